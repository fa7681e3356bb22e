"""The cheapest amounts whose sampled lateness is rarely above 0, by cutting planes on its tail mean.

The mean lateness of the worst runs is convex in the amounts, so each evaluation gives a plane below it. The
chance constraint concerns a quantile instead. The tail is made twice as wide as the allowed risk, so that it
lies about that quantile, and its mean may exceed 0 by as much as it was last seen to exceed the quantile.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import linprog

from ...model.expressions import TOLERANCE
from ...model.laws import Array
from ...model.question import Question
from .lateness import Lateness
from .problem import CrashProblem

_CLOSE = 0.002  # The share of the cost that is not worth more rounds.


class Planes:
    """They are kept from one call to the next, whatever its deadline and its risk."""

    def __init__(self, problem: CrashProblem, lateness: Lateness, tail: float, rounds: int) -> None:
        self._problem, self._lateness, self._tail, self._rounds = problem, lateness, tail, rounds
        self._slopes: list[Array] = []
        self._heights: list[float] = []
        self._last = 0 * problem.limits

    def _cut(self, amounts: Array, risk: float, question: Question) -> tuple[float, float]:
        """Add the plane at `amounts`. Gives the tail mean and the quantile there."""
        setting = self._lateness.setting(amounts, question.deadline)
        late = self._lateness.at(setting)
        tail, allowed = (min(int(share * len(late)), len(late) - 1) for share in (self._tail, risk))
        worst = np.argpartition(-late, [tail, allowed])
        mean = float(late[worst[: tail + 1]].mean())
        self._slopes.append(self._lateness.slopes(worst[: tail + 1]))
        self._heights.append(mean - float(self._slopes[-1] @ setting))
        return mean, float(late[worst[allowed]])

    def cheapest(self, risk: float, question: Question) -> Array:
        """Amounts that nearly hold the failure rate to `risk`, or come as near as the limits allow."""
        limits, prices = self._problem.limits, self._problem.prices / self._problem.prices.max()
        bounds = np.column_stack([np.zeros(len(limits)), limits])
        rounds = self._rounds // 3 if self._slopes else self._rounds
        mean, quantile = self._cut(self._last, risk, question)
        deadline = self._lateness.setting(limits, question.deadline)[-1]
        safe = bold = self._last if quantile <= TOLERANCE / 2 else limits
        for _ in range(rounds):
            planes, allowance = np.array(self._slopes)[:, :-1], mean - quantile
            heights = self._heights + np.array(self._slopes)[:, -1] * deadline
            optimum = linprog(prices, planes, allowance - heights, bounds=bounds)
            if optimum.status != 0:  # The tail is narrower at other amounts, or the risk is out of reach.
                allowance = float((planes @ safe + heights).max())
                optimum = linprog(prices, planes, allowance - heights, bounds=bounds)
            if optimum.status != 0 or question.seconds_left <= 0:
                break
            bold = np.clip(optimum.x, 0, limits)
            # Planes near the best safe amounts say more than planes at the programme's erratic corners.
            between = safe + (0.5 if len(limits) < 200 else 0.25) * (bold - safe)
            mean, quantile = self._cut(between, risk, question)
            if quantile <= TOLERANCE / 2 or mean <= allowance:
                safe = between
            at_bold = mean + self._slopes[-1][:-1] @ (bold - between)
            stalled = safe is not between and at_bold <= allowance * 1.01
            if stalled or prices @ (safe - bold) <= _CLOSE * (prices @ safe):
                mean, quantile = self._cut(bold, risk, question)
                if quantile <= TOLERANCE / 2 or mean <= allowance + 0.02 * abs(allowance):
                    safe = bold
                    break
        # The search began at every limit, and has left traces of that on links that it does not need.
        self._last = np.where((bold == 0) & (safe < 0.01 * limits), 0.0, safe)
        return self._last
