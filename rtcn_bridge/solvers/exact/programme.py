"""The linear programme that chooses where to cut the tails. It only proposes: a check and the risk decide."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from ...graph.arcs import ORIGIN
from ...model.laws import Array
from .box import Box, Curve, Tail, Tails
from .checks import Need
from .graph import FINISH

_COST_SCALE = 1e3  # The solver takes costs below 1e-7 for nothing.


class Proposal(NamedTuple):
    box: Box
    makespan: float


class CutProgramme:
    """Collects needs, and finds boxes that meet them all while no tail loses more than `deepest`."""

    def __init__(self, tails: Tails, deepest: float) -> None:
        self._tails, self._deepest = tails, deepest
        self._rows: dict[frozenset[tuple[Hashable, float]], float] = {}
        self._curves: dict[Tail, Curve] = {}

    def add(self, needs: Iterable[Need]) -> bool:
        """Whether any of them is new. A row says that its weights times cuts and times reach its excess."""
        grown = False
        for need in needs:
            weights: dict[Hashable, float] = defaultdict(float)
            excess = 0.0
            for expression, multiple in need.parts:
                excess += multiple * Box(self._tails).greatest(expression)
                for tail, weight in self._tails.of(expression):
                    weights[tail] += multiple * weight
            weights[need.later] += 1
            weights[need.earlier] -= 1
            row = frozenset((key, weight) for key, weight in weights.items() if weight and key != ORIGIN)
            if excess > self._rows.get(row, -math.inf):
                self._rows[row], grown = excess, True
        return grown

    def solve(self, budget: float | None, margin: float, seconds: float) -> Proposal | None:
        """The least risk, or with a `budget` of risk the least makespan. None if there is no such box.

        Each cut goes deeper by `margin`, as a share of its size, to make up for the solver's tolerance.
        """
        from scipy.optimize import linprog
        from scipy.sparse import coo_array

        rows = [(dict(row), excess) for row, excess in self._rows.items()]
        if any(excess >= 1e19 for _, excess in rows):
            return None
        keys = sorted({key for row, _ in rows for key in row} | {FINISH}, key=repr)
        column = {key: index for index, key in enumerate(keys)}
        curves = {tail: self._curve(tail, len(keys)) for tail in keys if isinstance(tail, Tail)}
        for tail in curves:
            if tail.side > 0 and tail.opposite in curves:
                width = self._tails.outer_end(tail) + self._tails.outer_end(tail.opposite)
                rows.append(({tail: -1.0, tail.opposite: -1.0}, -width))
        entries = [(i, column[key], weight) for i, (row, _) in enumerate(rows) for key, weight in row.items()]
        least = [excess for _, excess in rows]
        # A cut is at most the sum of the pieces of its curve that are bought, each a share from 0 to 1.
        costs = [0.0] * len(keys)
        for tail, curve in curves.items():
            entries.append((len(least), column[tail], -1.0))
            entries += [(len(least), len(costs) + i, length) for i, length in enumerate(curve.lengths)]
            least.append(0.0)
            costs += (curve.costs * _COST_SCALE / self._deepest).tolist()
        objective = np.array(costs)
        if budget is not None:
            entries += [(len(least), index, -cost) for index, cost in enumerate(costs) if cost]
            least.append(math.log1p(-budget) * _COST_SCALE / self._deepest)
            objective = np.zeros(len(costs))
            objective[column[FINISH]] = 1
        if not entries:
            return None
        row_of, column_of, values = zip(*entries, strict=True)
        matrix = coo_array((values, (row_of, column_of)), (len(least), len(costs)))
        bounds = [(0, None)] * len(keys) + [(0, 1)] * (len(costs) - len(keys))
        options = {"time_limit": min(max(seconds, 0.1), 1e6)}
        solved = linprog(objective, -matrix, -np.array(least), bounds=bounds, options=options)
        if not solved.success:
            return None
        ends = {tail: _end(curve.marks, solved.x[column[tail]], margin) for tail, curve in curves.items()}
        return Proposal(Box(self._tails, ends), solved.x[column[FINISH]])

    def _curve(self, tail: Tail, columns: int) -> Curve:
        if tail not in self._curves:
            self._curves[tail] = self._tails.curve(tail, self._deepest, columns)
        return self._curves[tail]


def _end(marks: Array, cut: float, margin: float) -> float:
    """An end that all but meets a mark is put on it, since the chance may jump just beyond."""
    end = marks[0] - cut
    nearest = marks[np.abs(marks - end).argmin()]
    noise = 1e-9 + 1e-14 * max(abs(end), abs(marks[0]))
    return float(nearest if abs(nearest - end) <= noise else end - noise - margin * cut)
