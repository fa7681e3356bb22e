"""Conflicts that prove "no". A failed check alone does not: it may grant nature more than it can do."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...graph.paths import close_paths
from ...model.expressions import TOLERANCE, Expression
from ...model.network import Network
from ...model.question import Conflict
from ...model.streams import Stream, generator
from .box import Box, Tail, Tails
from .checks import MOST_CYCLES, Need
from .dynamic import conflict_of, least_loosening, persists, settle
from .graph import FOREVER, Graph, total
from .search import Cycle, Strategy

MOST_CORNER_FACTORS = 14
"""Every corner is tried for up to this many factors."""
_CORNER_WORK = 3e8
_MOST_HINTS = 8
_FAR = 1e13  # Stands for the end of an unbounded law.


class Refuter:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._graph = Graph.of(network)
        self._projected = replace(self._graph, links=())
        self._support = Box(Tails(network.factors))

    def for_every_value(self) -> Conflict | None:
        """Constraints that clash even if each duration and bound is as convenient as it can be."""
        gaps = self._projected.gaps(lambda gap: gap.support(self._network.factors)[0])
        return self._first_conflict(self._projected, gaps, _cycles(self._projected, gaps))

    def refute_strong(self) -> Conflict | None:
        graph = self._graph.contract_links()
        gaps = graph.gaps(self._support.greatest)
        sure = (c for c in _cycles(graph, gaps) if all(self._reaches_its_ends(graph.arcs[a].gap) for a in c))
        return self._first_conflict(graph, gaps, sure)

    def refute_dynamic(self) -> Conflict | None:
        """Searches only the arcs whose every value is possible, and which no other link gives away."""
        graph = self._graph
        uses = Counter(
            name for link in graph.links for name in self._random_factors(graph.arcs[link.longest].gap)
        )
        trusted = {
            index
            for index, arc in enumerate(graph.arcs)
            if self._reaches_its_ends(arc.gap)
            and not any(uses[name] for name in self._random_factors(arc.gap))
        }
        gaps = graph.gaps(self._support.greatest)
        bottomless = []
        for link in graph.links:
            names = self._random_factors(graph.arcs[link.longest].gap)
            is_free = all(uses[name] == 1 and self._network.factors[name].fills_its_support for name in names)
            if link.floor < 0 and not (is_free and gaps[link.longest] > 0):
                return None  # A link that ends before it starts can show the future.
            if is_free:
                trusted.add(link.longest)
                if link.floor == -FOREVER:  # However late it starts, it may end before the origin.
                    bottomless.append(Conflict(graph.arcs[link.longest].constraints))
                gaps[link.shortest] = min(gaps[link.shortest], 0)
        part, arcs = graph.part(trusted)
        gaps = [gaps[arc] for arc in arcs]
        return self._first_conflict(part, gaps, _cycles(part, gaps)) or next(iter(bottomless), None)

    def by_projection(self, needs: Sequence[Need]) -> Conflict | None:
        """Looks for an outcome with no schedule at all, at the corners that are worst for these needs."""
        hints = sorted((total(need.parts) for need in needs), key=lambda hint: -self._support.greatest(hint))
        for hint in hints[:_MOST_HINTS]:
            if conflict := self._at_corner(hint.weights):
                return conflict
        return self._at_corner({}) or self._at_corner(dict.fromkeys(self._network.used_factors, -1))

    def by_corners(self, core: Graph) -> tuple[Conflict | None, bool]:
        """Tries every corner, or past the limit a fixed sample. Also says whether every corner holds."""
        names = list(dict.fromkeys(name for arc in core.arcs for name in arc.gap.weights))
        ends = sorted({end for arc in core.arcs for end in (arc.earlier, arc.later)})
        place = {point: index for index, point in enumerate(ends)}
        affordable = min(int(_CORNER_WORK / len(ends) ** 3), 2**MOST_CORNER_FACTORS)
        if every := 2 ** len(names) <= affordable:
            sides = np.arange(2 ** len(names))[:, None] >> np.arange(len(names)) & 1
        else:
            sides = generator(0, Stream.CORNERS).integers(2, size=(affordable, len(names)))
        ranges = {name: np.array([self._value(name, -1), self._value(name, 1)]) for name in names}
        values = {name: ranges[name][sides[:, k]] for k, name in enumerate(names)}
        longest = np.full((len(ends), len(ends), len(sides)), -np.inf)
        for arc in core.arcs:
            pair = longest[place[arc.earlier], place[arc.later]]
            np.maximum(pair, arc.gap.at(values), out=pair)
        close_paths(longest)
        excess = longest.diagonal().max(axis=1)
        if excess.max() <= TOLERANCE:
            return None, every and all(np.abs(ends).max() < _FAR for ends in ranges.values())
        return self._at_corner(dict(zip(names, sides[excess.argmax()] - 0.5, strict=True))), False

    def _at_corner(self, signs: Mapping[str, float]) -> Conflict | None:
        graph = self._projected
        values = {k: self._value(k, -1 if signs.get(k, 1) < 0 else 1) for k in self._network.used_factors}
        for cycle in _cycles(graph, graph.gaps(lambda gap: gap.at(values))):
            lack = total((graph.arcs[arc].gap, uses) for arc, uses in cycle.items())
            shortfall = self._support.greatest(lack)
            if self._reaches_its_ends(lack) and shortfall > TOLERANCE * cycle.total():
                return conflict_of(self._network, graph, cycle, shortfall)
        return None

    def _first_conflict(self, graph: Graph, gaps: Sequence[int], cycles: Iterable[Cycle]) -> Conflict | None:
        for cycle in cycles:
            if persists(graph, gaps, cycle):
                return conflict_of(self._network, graph, cycle, least_loosening(graph, gaps, cycle))
        return None

    def _value(self, name: str, side: int) -> float:
        return side * min(self._support.end(Tail(name, side)), _FAR)

    def _random_factors(self, expression: Expression) -> list[str]:
        supports = (
            (name, self._network.factors[name].support) for name, w in expression.weights.items() if w
        )
        return [name for name, (low, high) in supports if low < high]

    def _reaches_its_ends(self, expression: Expression) -> bool:
        """A factor known only by its deviations may stay well inside its range."""
        return all(self._network.factors[name].can_be_sampled for name in self._random_factors(expression))


def _cycles(graph: Graph, gaps: Sequence[int]) -> list[Cycle]:
    """The shortest first, as they are the easiest to read."""
    outcome = settle(graph, gaps, MOST_CYCLES)
    return [] if isinstance(outcome, Strategy) else sorted(outcome, key=len)
