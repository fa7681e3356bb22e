"""Proposals for a proof of fixed dates: one linear programme chooses amounts, dates and each factor's
range.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ...model.laws import Array
from ...model.question import Question
from ..exact.box import Box, Tails
from ..sampling.gaps import Gaps
from .problem import CrashProblem
from .programmes import cheapest_within, room_in_gaps

_SCALE = 1000.0  # Lifts the slopes of rare failures above the solver's tolerance.


def within_ranges(problem: CrashProblem, question: Question) -> Callable[[float], Array | None]:
    """For a risk, the cheapest amounts with which dates allow for ranges that all hold but for that risk.

    The factors are independent, so the -ln of each range's chance adds up.
    """
    network, epsilon = problem.network.with_deadline(question.deadline), question.epsilon
    gaps = Gaps(network)
    tails = Tails(network.factors, far=epsilon / 1000 / len(network.used_factors))
    needs = [gaps.exact_need(index) for index in range(len(gaps))]
    terms = [(row, tail, weight) for row, need in enumerate(needs) for tail, weight in tails.of(need)]
    used = list(dict.fromkeys(tail for _, tail, _ in terms))
    curves = [tails.curve(tail, min(1.5 * epsilon, 0.95), len(used)) for tail in used]
    lengths = np.concatenate([[], *(curve.lengths for curve in curves)])
    slopes = np.concatenate([[], *(curve.costs for curve in curves)]) / lengths
    # How far a range is drawn in has an unknown of its own, as many gaps may share it.
    room, column = room_in_gaps(problem, gaps), {tail: k for k, tail in enumerate(used)}
    gains = sparse.dok_array((len(gaps), len(used)))
    for row, tail, weight in terms:
        gains[row, column[tail]] = weight
    owners = np.repeat(np.arange(len(used)), [len(curve.lengths) for curve in curves])
    ranges = sparse.eye_array(len(used), format="csc")
    unit = _SCALE / epsilon
    rows = sparse.block_array(
        [
            [room, gains, None],
            [None, -ranges, ranges[:, owners]],
            [None, None, sparse.csr_array(-unit * slopes[None])],
        ]
    )
    least = np.append([Box(tails).greatest(need) for need in needs], np.zeros(len(used)))
    ceilings = np.concatenate([problem.limits, np.full(len(gaps.roots) - 1 + len(used), np.inf), lengths])

    beyond = Box(tails).risk()

    def cheapest(risk: float) -> Array | None:
        allowed = -math.log1p(-min(risk, 0.99)) - beyond
        return cheapest_within(problem, rows, np.append(least, -unit * max(allowed, 0.0)), ceilings)

    return cheapest
