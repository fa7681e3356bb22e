"""The moment bound at one λ: a smooth longest path, whose gradient is how critical each link is.

It only guides the search for crash amounts and fixed dates. What is found is then proved on the real network.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby

import numpy as np

from ...model.laws import Array
from .outline import Outline


class SmoothPaths:
    """Arcs run from `tails` to `heads`, and the last node is the lateness. Lengths are on the axis.

    A clock counts at its average `pace`, in axis time for each unit of work.
    """

    def __init__(self, outline: Outline, dues: Mapping[str, float]) -> None:
        network, precedence = outline.network, outline.precedence
        paces = {None: 1.0} | {
            name: c.period / float(c.work(c.horizon) - c.work(c.horizon - c.period))
            for name, c in network.clocks.items()
        }
        index = {point: i for i, point in enumerate(precedence.order)}
        self.links = list(network.links)
        self.pace = np.array([paces[link.clock] for link in network.links.values()])
        arcs = [(index[link.source], index[end], 0.0) for end, link in network.links.items()]
        for point, lags in precedence.lags.items():
            waits = [(index[lag.source], max(lag.amount, 0) * paces[lag.clock]) for lag in lags]
            arcs += [(source, index[point], amount) for source, amount in waits or [(0, 0.0)]]
        arcs += [(index[point], len(index), -due) for point, due in dues.items()]
        self.tails, self.heads = (np.array([arc[end] for arc in arcs]) for end in (0, 1))
        self.constants = np.array([arc[2] for arc in arcs])
        self.nodes = len(index) + 1
        depth = [0] * self.nodes
        for tail, head, _ in sorted(arcs, key=lambda arc: arc[1]):
            depth[head] = max(depth[head], depth[tail] + 1)
        self._levels = []
        by_depth = sorted(range(len(arcs)), key=lambda i: (depth[arcs[i][1]], arcs[i][1]))
        for _, group in groupby(by_depth, key=lambda i: depth[arcs[i][1]]):
            level = np.fromiter(group, int)
            heads, starts = np.unique(self.heads[level], return_index=True)
            self._levels.append((level, self.tails[level], self.heads[level], heads, starts))

    def lengths(self, durations: Array) -> Array:
        lengths = self.constants.copy()
        lengths[: len(self.links)] = durations * self.pace
        return lengths

    def longest(self, durations: Array) -> float:
        lengths, times = self.lengths(durations), np.zeros(self.nodes)
        for level, tails, _, heads, starts in self._levels:
            times[heads] = np.maximum.reduceat(times[tails] + lengths[level], starts)
        return float(times[-1])

    def lateness(self, durations: Array, rate: float) -> tuple[float, Array]:
        """ln Σ exp(rate · lateness of a path) / rate, and its gradient in the links' durations."""
        lengths, times = self.lengths(durations) * rate, np.zeros(self.nodes)
        for level, tails, _, heads, starts in self._levels:
            times[heads] = np.logaddexp.reduceat(times[tails] + lengths[level], starts)
        shares = np.exp(np.minimum(times[self.tails] + lengths - times[self.heads], 0))
        through = np.zeros(self.nodes)
        through[-1] = 1.0
        for level, tails, heads, _, _ in reversed(self._levels):
            np.add.at(through, tails, through[heads] * shares[level])
        return float(times[-1]) / rate, through[self.heads[: len(self.links)]] * self.pace


def dues_of(outline: Outline, makespan: float | None) -> dict[str, float]:
    """The deadlines, with `makespan` as that of every point that nothing follows."""
    dues = dict(outline.deadlines)
    if makespan is not None:
        dues |= {point: min(makespan, dues.get(point, makespan)) for point in outline.network.last_points}
    return dues
