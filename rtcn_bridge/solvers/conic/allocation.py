"""Sharing ε among the rows: evenly at first, and then to those that bind."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from ...model.laws import Array
from ...model.question import Question
from ..robust.backends import directly
from ..robust.programme import Goal, Programme, Solution
from ..robust.witness import Witness, certify, roundings, solutions

_ROUNDS = 3
_ROUNDS_TO_FIT = 6
_KEPT = 0.1  # Of its share, by a row that does not bind: it may do so in the next round.
_SPARE = 1e-4  # Of ε, against rounding.


class Allocation:
    """Each uncertain row's share of what is left of ε once the cut tails and the fixed rows are paid for."""

    def __init__(self, programme: Programme, epsilon: float) -> None:
        rows = programme.policy.rows
        uncertainty = rows.uncertainty
        self._is_worst_case = not epsilon
        self._is_fixed = ~programme.is_adjustable
        self._is_uncertain = programme.rows_with(uncertainty.scale > 0)
        self._is_normal = ~programme.rows_with(~uncertainty.is_normal)
        self._shares = self._is_uncertain / max(self._is_uncertain.sum(), 1)
        self.budget = (epsilon - uncertainty.cut.sum() - programme.fixed_risk()) * (1 - _SPARE)

    @property
    def omega(self) -> Array:
        omega = np.zeros(len(self._shares))
        for row in np.flatnonzero(self._is_uncertain):
            risk = min(max(self.budget * self._shares[row], 1e-300), 0.45)
            omega[row] = (
                -NormalDist().inv_cdf(risk) if self._is_normal[row] else math.sqrt(-2 * math.log(risk))
            )
        return np.where(self._is_uncertain & self._is_worst_case, np.inf, omega)

    def move(self, solution: Solution) -> bool:
        """Step towards the shares at which one more unit of risk buys the same on every row."""
        omega = self.omega
        worth = np.divide(solution.prices, omega, out=np.zeros(len(omega)), where=omega > 0)
        if self._is_worst_case or worth.sum() < 1e-7:
            return False
        old, self._shares = self._shares, _KEPT * self._shares + (1 - _KEPT) * worth / worth.sum()
        return bool(abs(self._shares - old).sum() > 0.02)


def witnesses(programme: Programme, question: Question) -> Iterator[Witness]:
    """Proved rules, one set for each round of sharing ε. Later ones are nearly always sooner."""
    allocation = Allocation(programme, question.epsilon)
    if question.epsilon and allocation.budget <= 0 and programme.terms:
        return
    found = _proved(programme, allocation, question)
    if found is None and question.epsilon and _make_room(programme, allocation, question):
        found = _proved(programme, allocation, question)
    for rounds_left in reversed(range(_ROUNDS)):
        if found is None:
            return
        yield found[0]
        found = (
            _proved(programme, allocation, question) if rounds_left and allocation.move(found[1]) else None
        )


def _proved(
    programme: Programme, allocation: Allocation, question: Question
) -> tuple[Witness, Solution] | None:
    policy, omega = programme.policy, allocation.omega
    for optimum in solutions(programme, omega, Goal.MAKESPAN, question, directly):
        for solution in roundings(optimum):
            if witness := certify(policy, solution.weights, omega, policy.rows, question):
                return witness, optimum
    return None


def _make_room(programme: Programme, allocation: Allocation, question: Question) -> bool:
    """Move ε to the rows that fall short, until none does."""
    last = math.inf
    for _ in range(_ROUNDS_TO_FIT):
        solution = next(solutions(programme, allocation.omega, Goal.SHORTFALL, question, directly), None)
        if solution is None or solution.objective > 0.98 * last:
            return False
        if solution.objective < 1e-6:
            return True
        if not allocation.move(solution):
            return True  # The last small step may have been enough.
        last = solution.objective
    return True
