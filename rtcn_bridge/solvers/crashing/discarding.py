"""The cheapest amounts for a small network, by an integer programme that chooses which runs may fail.

With rare risks the chance constraint is not convex: it pays to give one risk up wholly and to cover another.
Each cycle is then bounded by its worst run that is kept (Luedtke, Ahmed and Nemhauser, 2010).
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...model.laws import Array
from ...model.question import Question
from .lateness import Cycles
from .problem import CrashProblem
from .programmes import cheapest_within

_DISCARDS = 100  # A larger sample is thinned, so that each of these stands for several of its runs.
_MOST_ROUNDS = 12


def cheapest_by_discarding(
    problem: CrashProblem, cycles: Cycles, risk: float, question: Question
) -> Array | None:
    """None if no amounts hold the failure rate on the sample to `risk`."""
    vector: Array | None = 0 * problem.limits
    allowed = int(min(risk, 0.999) * cycles.sums.shape[1])
    for discards in (0, min(_DISCARDS, allowed)):  # The first, a plain programme, finds most cycles cheaply.
        for round_ in range(_MOST_ROUNDS):
            if vector is None or question.seconds_left <= 0:
                return vector
            if not cycles.gather(cycles.setting(vector, question.deadline)) and round_:
                break
            needs = cycles.sums + cycles.effects[:, -1:] * (question.deadline or 0.0)
            if len(needs):
                vector = _solve(problem, -cycles.effects[:, :-1], needs, allowed, discards)
    return vector


def _solve(problem: CrashProblem, gains: Array, needs: Array, allowed: int, discards: int) -> Array | None:
    # No cycle can fail in more runs than are allowed, so only what lies above that level is in question.
    floors = -np.partition(-needs, allowed, axis=1)[:, allowed]
    floors = np.maximum(floors, np.minimum(gains, 0) @ problem.limits)
    above = np.maximum(needs - floors[:, None], 0)
    above = _thin_runs(above[:, above.any(axis=0)], allowed / discards) if discards else above[:, :0]
    count, runs = len(problem.limits), above.shape[1]
    # The unknowns: the amounts; whether each run is discarded; and for each cycle, how far down its runs are.
    rows: list[tuple[list[int], list[float], float]] = [
        ([*range(count, count + runs)], [-1.0] * runs, -discards)
    ]
    width = count + runs
    for gain, floor, own in zip(gains, floors, above, strict=True):
        worst = np.argsort(-own, kind="stable")[: np.count_nonzero(own)]
        steps = range(width, width := width + len(worst))
        drops = -np.diff(own[worst], append=0.0)
        rows.append(([*range(count), *steps], [*gain, *drops], floor + drops.sum()))
        rows += [([count + run, step], [1.0, -1.0], 0.0) for run, step in zip(worst, steps, strict=True)]
        rows += [([step - 1, step], [1.0, -1.0], 0.0) for step in steps[1:]]
    columns, weights, least = zip(*rows, strict=True)
    starts = np.cumsum([0, *map(len, columns)])
    matrix = sparse.csr_array(
        (np.concatenate(weights), np.concatenate(columns).astype(int), starts), (len(rows), width)
    )
    ceilings = np.append(problem.limits, np.ones(width - count))
    return cheapest_within(problem, matrix, np.array(least), ceilings, whole=True)


def _thin_runs(above: Array, every: float) -> Array:
    """Runs at even steps, once they are sorted by the cycles that they strain and by how much."""
    order = np.lexsort((above.sum(axis=0), *(above > 0)))
    return above[:, order[np.arange(every / 2, len(order), every).astype(int)]]
