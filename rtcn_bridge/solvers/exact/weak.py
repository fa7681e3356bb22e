"""Weak controllability: rules that know every factor, by eliminating points (Fourier–Motzkin)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...model.expressions import TOLERANCE, Expression
from ...model.laws import Array
from ...model.network import Network
from ...model.rules import Linear, Rule, after
from .box import Box, Tail
from .checks import MOST_CYCLES, Need, Witness
from .graph import FINISH, ORIGIN, TICKS, Arc, Graph, to_ticks
from .strategy import last_of

MOST_POINTS = 800
MOST_FACTORS = 300
MOST_TERMS = 100_000
"""The sums that elimination may try, over all the boxes that it is asked about."""


class Weak:
    """Paths of constant arcs are summed first. That leaves a small `core` around what is uncertain."""

    def __init__(self, network: Network) -> None:
        self.names = list(network.used_factors)
        self._graph = Graph.of(network)
        self._network = network
        self._terms_left = MOST_TERMS
        uncertain = [arc for arc in self._graph.arcs if arc.gap.weights]
        linked = [(link.start, link.end) for link in self._graph.links]
        self._keys = sorted({ORIGIN}.union(*linked, *((arc.earlier, arc.later) for arc in uncertain)))

    @cached_property
    def _longest(self) -> Array | None:
        """The longest constant paths through no key point. The last row and column are the finish."""
        size = len(self._graph.points)
        if size > MOST_POINTS or len(self.names) > MOST_FACTORS:
            return None
        ticks = np.full((size + 1, size + 1), -np.inf)
        ticks[ORIGIN] = 0
        link_arcs = self._graph.link_arcs
        for index, arc in enumerate((*self._graph.arcs, *self._graph.finishes)):
            if not arc.gap.weights and index not in link_arcs:
                ticks[arc.earlier, arc.later] = max(ticks[arc.earlier, arc.later], to_ticks(arc.gap.constant))
        for point in sorted(set(range(size)).difference(self._keys)):
            if ticks[point, point] > 0:
                return None
            rows = np.flatnonzero(ticks[:, point] > -np.inf)
            ticks[rows] = np.maximum(ticks[rows], ticks[rows, point, None] + ticks[point])
        return ticks / TICKS

    @cached_property
    def core(self) -> Graph | None:
        """Arcs among key points that are ours to choose. None if the network is too large."""
        if self._longest is None:
            return None
        link_arcs = self._graph.link_arcs
        paths = [
            Arc(earlier, later, Expression(float(self._longest[earlier, later])), ())
            for earlier in self._keys
            for later in (*self._keys, FINISH)
            if self._longest[earlier, later] > -np.inf
        ]
        # Links know their arcs by number, so constant arcs keep their places, emptied.
        kept = (
            arc if arc.gap.weights or index in link_arcs else Arc(ORIGIN, ORIGIN, Expression(), ())
            for index, arc in enumerate(self._graph.arcs)
        )
        return replace(self._graph, arcs=(*kept, *paths), finishes=()).contracted()

    def outline(self) -> Sequence[Need]:
        return ()

    def __call__(self, box: Box) -> Witness | list[Need]:
        if self.core is None:
            return []
        sums = _Sums(self.names, box)
        edges: dict[tuple[int, int], Array] = {}
        found: dict[tuple[int, int], list[Array]] = {}
        for arc in self.core.arcs:
            found.setdefault((arc.earlier, arc.later), []).append(sums.row(arc.gap)[None])
        rules: dict[str, Rule] = {}
        ours = {key for key in self._keys[1:] if self._graph.points[key] not in self._network.links}
        while True:
            loops = [rows for (a, b), parts in found.items() if a == b for rows in parts]
            if broken := [row for rows in loops for row in rows[sums.greatest(rows) > TOLERANCE / 2]]:
                broken.sort(key=lambda row: -sums.greatest(row))
                return [Need([(sums.expression(row), 1)]) for row in broken[:MOST_CYCLES]]
            for pair in (pair for pair in found if pair[0] != pair[1]):
                edges[pair] = sums.undominated(np.vstack([*found[pair], edges.get(pair, found[pair][0][:0])]))
            if not ours:
                break
            point, work = _cheapest(ours, edges)
            self._terms_left -= work
            if self._terms_left < 0:
                return []
            ours.remove(point)
            before = {a: edges.pop((a, b)) for a, b in list(edges) if b == point}
            behind = {b: edges.pop((a, b)) for a, b in list(edges) if a == point}
            parts = [self._term(a, sums.expression(row)) for a, rows in before.items() for row in rows]
            rules[self._graph.points[point]] = last_of(parts)
            found = {
                (a, b): [(into[:, None] + out).reshape(-1, into.shape[1])]
                for a, into in before.items()
                for b, out in behind.items()
            }
        last = edges[ORIGIN, FINISH]
        needs = [Need([(sums.expression(row), 1)], later=FINISH) for row in last]
        return Witness(box, rules | dict(self._outer_rules()), float(sums.greatest(last).max()), needs)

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


def _cheapest(points: set[int], edges: dict[tuple[int, int], Array]) -> tuple[int, int]:
    """The point whose elimination makes the fewest sums, and their number."""
    into, out = dict.fromkeys(points, 0), dict.fromkeys(points, 0)
    for (earlier, later), rows in edges.items():
        out[earlier] = out.get(earlier, 0) + len(rows)
        into[later] = into.get(later, 0) + len(rows)
    work, point = min((into[point] * out[point], point) for point in points)
    return point, work


class _Sums:
    """Expressions as rows: a weight for each factor, and then the constant."""

    def __init__(self, names: Sequence[str], box: Box) -> None:
        self._column = {name: index for index, name in enumerate(names)}
        self._names = names
        self._high, self._low = (np.array([s * box.end(Tail(k, s)) for k in names] + [1.0]) for s in (1, -1))

    def row(self, expression: Expression) -> Array:
        row = np.zeros(len(self._names) + 1)
        row[[self._column[name] for name in expression.weights]] = list(expression.weights.values())
        row[-1] = expression.constant
        return row

    def expression(self, row: Array) -> Expression:
        return Expression(
            float(row[-1]), {k: w for k, w in zip(self._names, row.tolist(), strict=False) if w}
        )

    def greatest(self, rows: Array) -> Array:
        return (rows * np.where(rows > 0, self._high, np.where(rows < 0, self._low, 0))).sum(axis=-1)

    def undominated(self, rows: Array) -> Array:
        """Without the rows that a single other one reaches everywhere in the box."""
        if len(rows) == 1:
            return rows
        middle = (np.clip(self._high, -1e9, 1e9) + np.clip(self._low, -1e9, 1e9)) / 2
        rows = rows[np.argsort(-(rows @ middle), kind="stable")]
        kept = []
        while len(rows):
            kept.append(rows[0])
            rows = rows[1:][self.greatest(rows[1:] - rows[0]) > 1e-10]
        return np.array(kept)
