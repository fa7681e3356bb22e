"""Weak controllability: rules that know every factor, by eliminating points (Fourier–Motzkin)."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ...graph.arcs import ORIGIN
from ...graph.paths import close_paths
from ...model.expressions import TOLERANCE, Expression
from ...model.laws import Array
from ...model.network import Network
from ...model.rules import Linear, Rule, after
from ..declining import Declined
from .box import Box, Tail
from .checks import MOST_CYCLES, BoxWitness, Need
from .graph import FINISH, TICKS, DerivedArc, Graph, to_ticks
from .search import Allowance
from .strategy import last_of

MOST_POINTS = 1000
MOST_KEY_POINTS = 300
MOST_FACTORS = 300
_MOST_STEPS = 4e8
"""The numbers that elimination may compute, over all the boxes that it is asked about."""
_STEPS_PER_CALL = 3000


GapRows: TypeAlias = dict[tuple[int, int], Array]
"""For an earlier and a later point, the gaps that must all fit between them, as rows."""


class Weak:
    """Paths of constant arcs are summed first. That leaves a small `core` around what is uncertain."""

    def __init__(self, network: Network) -> None:
        self._graph = Graph.of(network)
        self._network = network
        self._allowance = Allowance(_MOST_STEPS)
        uncertain = [arc for arc in self._graph.arcs if arc.gap.weights]
        linked = [(link.start, link.end) for link in self._graph.links]
        self._keys = sorted({ORIGIN}.union(*linked, *((arc.earlier, arc.later) for arc in uncertain)))

    @cached_property
    def _longest(self) -> Array | None:
        """The longest constant paths through no key point. The last row and column are the finish."""
        size, factors = len(self._graph.points), len(self._network.used_factors)
        if size > MOST_POINTS or len(self._keys) > MOST_KEY_POINTS or factors > MOST_FACTORS:
            return None
        ticks = np.full((size + 1, size + 1), -np.inf)
        ticks[ORIGIN] = 0
        link_arcs = self._graph.link_arcs
        for index, arc in enumerate((*self._graph.arcs, *self._graph.finishes)):
            if not arc.gap.weights and index not in link_arcs:
                ticks[arc.earlier, arc.later] = max(ticks[arc.earlier, arc.later], to_ticks(arc.gap.constant))
        others = sorted(set(range(size)).difference(self._keys))
        with np.errstate(over="ignore", invalid="ignore"):  # A cycle that gains time doubles at each point.
            close_paths(ticks, through=others)
        if not (ticks[others, others] <= 0).all():
            return None
        return ticks / TICKS

    @cached_property
    def core(self) -> Graph | None:
        """Arcs among key points that are ours to choose. None if the network is too large."""
        if self._longest is None:
            return None
        link_arcs = self._graph.link_arcs
        paths = [
            DerivedArc(earlier, later, Expression(float(self._longest[earlier, later])), ())
            for earlier in self._keys
            for later in (*self._keys, FINISH)
            if self._longest[earlier, later] > -np.inf
        ]
        # Links know their arcs by number, so constant arcs keep their places, emptied.
        kept = (
            arc if arc.gap.weights or index in link_arcs else DerivedArc(ORIGIN, ORIGIN, Expression(), ())
            for index, arc in enumerate(self._graph.arcs)
        )
        return replace(self._graph, arcs=(*kept, *paths), finishes=()).contract_links()

    def outline(self) -> Sequence[Need]:
        return ()

    def __call__(self, box: Box) -> BoxWitness | list[Need]:
        try:
            return self._eliminate(self.core, box) if self.core else []
        except Declined:
            return []

    def _eliminate(self, core: Graph, box: Box) -> BoxWitness | list[Need]:
        """A point is as early as the points that are left allow, and they take over its other arcs."""
        sums = _Sums(list(self._network.used_factors), box, self._allowance)
        ours = {key for key in self._keys[1:] if self._graph.points[key] not in self._network.links}
        edges: GapRows = {}
        rules: dict[str, Rule] = {}
        broken = sums.merge(edges, sums.edges(core.arcs))
        while ours and not broken:
            point = _next_to_eliminate(ours, edges)
            ours.remove(point)
            before = {a: edges.pop((a, b)) for a, b in list(edges) if b == point}
            behind = {b: edges.pop((a, b)) for a, b in list(edges) if a == point}
            parts = [self._term(a, sums.expression(row)) for a, rows in before.items() for row in rows]
            rules[self._graph.points[point]] = last_of(parts)
            through = {(a, b): sums.add(into, out) for a, into in before.items() for b, out in behind.items()}
            broken = sums.merge(edges, through)
        if broken:
            return [Need([(loop, 1)]) for loop in broken]
        last = edges[ORIGIN, FINISH]
        needs = [Need([(sums.expression(row), 1)], later=FINISH) for row in last]
        return BoxWitness(box, rules | dict(self._outer_rules()), float(sums.greatest(last).max()), needs)

    def _term(self, source: int, gap: Expression) -> Rule:
        if source == ORIGIN:
            return Linear(gap.constant, factors=gap.weights) if gap.weights else gap.constant
        return replace(after(self._graph.points[source], gap.constant), factors=gap.weights)

    def _outer_rules(self) -> Iterator[tuple[str, Rule]]:
        """Every other point follows the key points, but for those that another one outdoes."""
        assert self._longest is not None
        among_keys = self._longest[np.ix_(self._keys, self._keys)]
        np.fill_diagonal(among_keys, -np.inf)
        for point in sorted(set(range(len(self._graph.points))).difference(self._keys)):
            gaps = self._longest[self._keys, point]
            needed = np.flatnonzero(gaps + TOLERANCE > (among_keys + gaps).max(axis=1))
            parts = [self._term(self._keys[key], Expression(float(gaps[key]))) for key in needed]
            yield self._graph.points[point], last_of(parts)


def _next_to_eliminate(points: set[int], edges: GapRows) -> int:
    """The point whose elimination makes the fewest sums."""
    into, out = Counter[int](), Counter[int]()
    for (earlier, later), rows in edges.items():
        out[earlier] += len(rows)
        into[later] += len(rows)
    return min(points, key=lambda point: (into[point] * out[point], point))


class _Sums:
    """Expressions as rows: a weight for each factor, and then the constant."""

    def __init__(self, names: Sequence[str], box: Box, allowance: Allowance) -> None:
        self._names, self._allowance = names, allowance
        self._high, self._low = (np.array([s * box.end(Tail(k, s)) for k in names] + [1.0]) for s in (1, -1))
        self._middle = (np.clip(self._high, -1e9, 1e9) + np.clip(self._low, -1e9, 1e9)) / 2

    def edges(self, arcs: Sequence[DerivedArc]) -> GapRows:
        self._allowance.spend(20 * len(arcs) * len(self._high))
        rows = defaultdict(list)
        for arc in arcs:
            weights = [arc.gap.weights.get(name, 0.0) for name in self._names]
            rows[arc.earlier, arc.later].append([*weights, arc.gap.constant])
        return {pair: np.array(sums, float) for pair, sums in rows.items()}

    def expression(self, row: Array) -> Expression:
        *weights, constant = row.tolist()
        return Expression(constant, {k: w for k, w in zip(self._names, weights, strict=True) if w})

    def greatest(self, rows: Array) -> Array:
        self._allowance.spend(_STEPS_PER_CALL + rows.size)
        return (rows * np.where(rows > 0, self._high, np.where(rows < 0, self._low, 0))).sum(axis=1)

    def add(self, first: Array, second: Array) -> Array:
        self._allowance.spend(_STEPS_PER_CALL + 20 * len(first) * second.size)  # Dear, as it takes memory.
        return (first[:, None] + second).reshape(-1, first.shape[1])

    def merge(self, edges: GapRows, more: GapRows) -> list[Expression]:
        """Adds `more` to `edges`, unless some point comes after itself: then returns the worst such gaps."""
        loops = np.vstack([np.zeros_like(self._high), *(rows for (a, b), rows in more.items() if a == b)])
        excess = self.greatest(loops)
        if excess.max() > TOLERANCE / 2:
            worst = np.argsort(-excess, kind="stable")[:MOST_CYCLES]
            return [self.expression(loops[index]) for index in worst if excess[index] > TOLERANCE / 2]
        for pair, rows in more.items():
            if pair[0] != pair[1]:
                edges[pair] = self._drop_dominated(np.vstack([edges[pair], rows]) if pair in edges else rows)
        return []

    def _drop_dominated(self, rows: Array) -> Array:
        """Without the rows that a single other one reaches everywhere in the box."""
        rows = rows[np.argsort(-(rows @ self._middle), kind="stable")]
        kept = []
        while len(rows) > 1:
            kept.append(rows[0].copy())
            rows = rows[1:][self.greatest(rows[1:] - rows[0]) > 1e-10]
        return np.array([*kept, *rows])
