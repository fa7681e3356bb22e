"""The arcs as the exact method needs them: in whole ticks, in parts, and with the links contracted."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ...graph.arcs import ORIGIN, arcs_of
from ...model.expressions import Expression
from ...model.network import Constraint, Network

FINISH = -1
"""Stands for the makespan, as the later end of an arc."""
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


def total(parts: Iterable[tuple[Expression, float]]) -> Expression:
    """The sum of each expression times its multiple. Weights that cancel but for rounding are dropped."""
    constant, weights = 0.0, dict[str, float]()
    for part, multiple in parts:
        constant += multiple * part.constant
        for name, weight in part.weights.items():
            summed = weights.pop(name, 0.0) + multiple * weight
            if abs(summed) > 1e-14 * abs(weight):
                weights[name] = summed
    return Expression(constant, weights)


@dataclass(frozen=True, slots=True)
class DerivedArc:
    """`later` >= `earlier` + `gap`, because of `constraints`. Its worst case is the gap's greatest value."""

    earlier: int
    later: int
    gap: Expression
    constraints: tuple[Constraint, ...]


@dataclass(frozen=True, slots=True)
class LinkArcs:
    """`longest` and `shortest` number its two arcs, whose gaps are its duration and minus its duration.

    `floor` is the least duration that its law allows, in ticks.
    """

    start: int
    end: int
    longest: int
    shortest: int
    floor: int


@dataclass(frozen=True)
class Graph:
    """Without `links`, every arc is a requirement. The arcs in `finishes` say what the makespan follows."""

    points: tuple[str, ...]
    arcs: tuple[DerivedArc, ...]
    links: tuple[LinkArcs, ...] = ()
    finishes: tuple[DerivedArc, ...] = ()

    @classmethod
    def of(cls, network: Network) -> Graph:
        lowered = arcs_of(network)
        number = lowered.number
        arcs = [DerivedArc(number[a.earlier], number[a.later], a.gap, (a.constraint,)) for a in lowered]
        links = [
            LinkArcs(
                arcs[index].earlier, arcs[index].later, index, index + 1, to_ticks(lowered.least.item(index))
            )
            for index, arc in enumerate(lowered)
            if arc.is_link and not arc.is_upper
        ]
        finishes = (DerivedArc(number[point], FINISH, Expression(), ()) for point in network.last_points)
        return cls(network.points, tuple(arcs), tuple(links), tuple(finishes))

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
                DerivedArc(point[a.earlier], point[a.later], a.gap, a.constraints)
                for a in (self.arcs[i] for i in kept)
            ),
            tuple(
                LinkArcs(point[k.start], point[k.end], arc[k.longest], arc[k.shortest], k.floor)
                for k in links
            ),
        )
        return part, kept

    def contract_links(self) -> Graph:
        """The graph without links: each arc is moved back along them, to points that are ours to choose.

        A factor that both ends of an arc depend on cancels in its gap.
        """
        link_to = {link.end: self.arcs[link.longest] for link in self.links}
        depth: dict[int, int] = {}
        root: dict[int, int] = {}
        for point in link_to:
            chain = []
            while point in link_to and point not in depth:
                chain.append(point)
                point = link_to[point].earlier
            for end in reversed(chain):
                depth[end], root[end], point = depth.get(point, 0) + 1, root.get(point, point), end

        def move(arc: DerivedArc) -> DerivedArc:
            ends, steps = [arc.earlier, arc.later], [(arc, 1)]
            while ends[0] != ends[1] and (ends[0] in link_to or ends[1] in link_to):
                side = int(depth.get(ends[1], 0) > depth.get(ends[0], 0))
                steps.append((link_to[ends[side]], -1 if side else 1))
                ends[side] = link_to[ends[side]].earlier
            gap = total((step.gap, sign) for step, sign in steps)
            blamed = tuple(c for step, _ in steps for c in step.constraints)
            return DerivedArc(root.get(ends[0], ends[0]), root.get(ends[1], ends[1]), gap, blamed)

        link_arcs = self.link_arcs
        arcs = [arc for index, arc in enumerate(self.arcs) if index not in link_arcs]
        arcs += [DerivedArc(ORIGIN, link.end, Expression(), ()) for link in self.links if link.floor < 0]
        return Graph(self.points, tuple(map(move, arcs)), (), tuple(map(move, self.finishes)))

    def gaps(self, value: Callable[[Expression], float]) -> list[int]:
        """Each arc's gap in ticks."""
        return [to_ticks(value(arc.gap) if arc.gap.weights else arc.gap.constant) for arc in self.arcs]
