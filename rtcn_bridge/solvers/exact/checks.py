"""Strong and dynamic controllability within a box, and what the box must give up where they fail."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ...graph.arcs import ORIGIN
from ...model.expressions import Expression
from ...model.network import Network
from ...model.rules import Rules
from .box import Box
from .dynamic import settle
from .graph import DerivedArc, Graph
from .search import Cycle, Strategy, count_arcs
from .strategy import times_at_longest, write_rules

MOST_CYCLES = 100
"""How many conflicts one search collects, so that one programme can resolve them together."""


class Need(NamedTuple):
    """The parts, each at its greatest and times its multiple, must fit between two points' latest times."""

    parts: Sequence[tuple[Expression, float]]
    earlier: int = ORIGIN
    later: int = ORIGIN


@dataclass(frozen=True)
class BoxWitness:
    """Rules that keep every constraint, and `makespan`, within `box`. `needs` are what set the makespan."""

    box: Box
    rules: Rules
    makespan: float
    needs: Iterable[Need] = ()


class Check(Protocol):
    def __call__(self, box: Box) -> BoxWitness | list[Need]:
        """A witness, or needs that the box does not meet. An empty list means that the check gave up."""

    def outline(self) -> Iterable[Need]:
        """Needs that are known beforehand. They sum up many paths that would otherwise be met one by one."""


class Dynamic:
    def __init__(self, network: Network) -> None:
        self.graph = Graph.of(network)

    def __call__(self, box: Box) -> BoxWitness | list[Need]:
        outcome = settle(self.graph, self.graph.gaps(box.greatest), MOST_CYCLES)
        if not isinstance(outcome, Strategy):
            return [Need(self._parts(cycle)) for cycle in outcome]
        times = times_at_longest(self.graph, outcome)
        makespan = max(*times, *(times[arc.earlier] + box.greatest(arc.gap) for arc in self.graph.finishes))
        return self._witness(box, outcome, times, makespan)

    def outline(self) -> Iterator[Need]:
        ends = {link.end: link.longest for link in self.graph.links}
        backwards = {link.shortest for link in self.graph.links}
        arcs: list[DerivedArc] = [
            arc
            for index, arc in enumerate(self.graph.arcs)
            if ends.get(arc.later, index) == index and index not in backwards
        ]
        return (Need([(arc.gap, 1)], arc.earlier, arc.later) for arc in (*arcs, *self.graph.finishes))

    def _witness(self, box: Box, strategy: Strategy, times: Sequence[float], makespan: float) -> BoxWitness:
        needs = (
            Need(self._parts(count_arcs(term.trail)), term.source, point)
            for point, terms in enumerate(strategy.terms)
            for term in terms
        )
        return BoxWitness(box, write_rules(self.graph, strategy), makespan, needs)

    def _parts(self, arcs: Cycle) -> list[tuple[Expression, float]]:
        return [(self.graph.arcs[arc].gap, uses) for arc, uses in sorted(arcs.items())]


class Strong(Dynamic):
    """With the links contracted nothing is left to observe, and the earliest strategy is a list of dates."""

    def __init__(self, network: Network) -> None:
        self.graph = Graph.of(network).contract_links()
        self._ours = set(network.controllable_points)

    def _witness(self, box: Box, strategy: Strategy, times: Sequence[float], makespan: float) -> BoxWitness:
        dates = {
            point: time for point, time in zip(self.graph.points, times, strict=True) if point in self._ours
        }
        return BoxWitness(box, dates, makespan)
