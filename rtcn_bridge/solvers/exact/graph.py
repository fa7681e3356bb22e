"""A network as numbered points and arcs, each of which says that one point is at least so long after another."""

from __future__ import annotations

import math
from collections.abc import Callable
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
    """`longest` and `shortest` number its two arcs, whose gaps are its duration and minus its duration."""

    start: int
    end: int
    longest: int
    shortest: int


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
                links.append(Link(source, target, len(arcs), len(arcs) + 1))
            if least := c.duration or c.lower:
                arcs.append(Arc(source, target, least, (c,)))
            if most := c.duration or c.upper:
                arcs.append(Arc(target, source, -most, (c,)))
        return cls(network.points, tuple(arcs), tuple(links))

    @property
    def link_arcs(self) -> set[int]:
        return {arc for link in self.links for arc in (link.longest, link.shortest)}

    def gaps(self, value: Callable[[Expression], float]) -> list[int]:
        """Each arc's gap in ticks."""
        return [to_ticks(value(arc.gap) if arc.gap.weights else arc.gap.constant) for arc in self.arcs]
