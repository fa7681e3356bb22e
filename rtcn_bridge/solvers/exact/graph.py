"""A network as numbered points and arcs, each of which says that one point is at least so long after another."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ...model.expressions import Expression
from ...model.network import Constraint, Network

ORIGIN = 0
TICKS = 10**9
"""Ticks in a unit of time. The search counts in whole ticks, so that its sums are exact at any magnitude."""
FOREVER = 10**60
"""Stands for an unbounded amount. No sum of finite ones comes near its square root."""


def to_ticks(amount: float) -> int:
    if math.isinf(amount):
        return FOREVER if amount > 0 else -FOREVER
    whole = math.floor(amount)
    return whole * TICKS + round((amount - whole) * TICKS)


def from_ticks(ticks: int) -> float:
    return ticks / TICKS if ticks * ticks < FOREVER else math.copysign(math.inf, ticks)


@dataclass(frozen=True, slots=True)
class Arc:
    """`later` >= `earlier` + `gap`, because of `constraints`. Its worst case is the gap's greatest value."""

    earlier: int
    later: int
    gap: Expression
    constraints: tuple[Constraint, ...]


@dataclass(frozen=True, slots=True)
class Link:
    """`longest` and `shortest` number its two arcs, whose gaps are its duration and minus its duration.

    `floor` is the least duration that its law allows, in ticks, or 0 if that is negative.
    """

    start: int
    end: int
    longest: int
    shortest: int
    floor: int


@dataclass(frozen=True)
class Graph:
    """Without `links`, every point is ours to choose and every arc is a requirement."""

    points: tuple[str, ...]
    arcs: tuple[Arc, ...]
    links: tuple[Link, ...] = ()

    @classmethod
    def of(cls, network: Network) -> Graph:
        number = {point: index for index, point in enumerate(network.points)}
        arcs: list[Arc] = []
        links = []
        for c in network.constraints:
            source, target = number[c.source], number[c.target]
            if c.duration is not None:
                floor = to_ticks(max(c.duration.support(network.factors)[0], 0))
                links.append(Link(source, target, len(arcs), len(arcs) + 1, floor))
            if least := c.duration or c.lower:
                arcs.append(Arc(source, target, least, (c,)))
            if most := c.duration or c.upper:
                arcs.append(Arc(target, source, -most, (c,)))
        return cls(network.points, tuple(arcs), tuple(links))

    @property
    def link_arcs(self) -> set[int]:
        return {arc for link in self.links for arc in (link.longest, link.shortest)}

    def part(self, arcs: Iterable[int]) -> tuple[Graph, list[int]]:
        """These arcs alone, with the other arc of each link, and the numbers that they all have here."""
        wanted = set(arcs)
        links = [link for link in self.links if link.longest in wanted or link.shortest in wanted]
        kept = sorted(wanted.union(*((link.longest, link.shortest) for link in links)))
        ends = sorted({ORIGIN}.union(*((self.arcs[arc].earlier, self.arcs[arc].later) for arc in kept)))
        point, arc = ({old: new for new, old in enumerate(olds)} for olds in (ends, kept))
        part = Graph(
            tuple(self.points[end] for end in ends),
            tuple(
                Arc(point[a.earlier], point[a.later], a.gap, a.constraints)
                for a in (self.arcs[i] for i in kept)
            ),
            tuple(
                Link(point[k.start], point[k.end], arc[k.longest], arc[k.shortest], k.floor) for k in links
            ),
        )
        return part, kept

    def gaps(self, value: Callable[[Expression], float]) -> list[int]:
        """Each arc's gap in ticks."""
        return [to_ticks(value(arc.gap) if arc.gap.weights else arc.gap.constant) for arc in self.arcs]
