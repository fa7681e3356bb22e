"""Sharing ε among the rows: evenly at first, and then to those that bind."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from ....model.laws import Array
from ....model.question import Question
from ..backends import solve_directly
from ..programme import Makespan, Programme, Shortfall, Solution
from ..witness import Witness, certify, roundings, solutions

_SMALL = 250  # Terms. Up to here an exact optimum takes milliseconds, so nothing is skimped.
_ROUNDS = 4
_ROUNDS_TO_FIT = 6
_STEPS_TO_FILL = 5
_KEPT = 0.1  # Of its share, by a row that does not bind: it may do so in the next round.
_SPARE = 1e-4  # Of ε, against rounding.


class Allocation:
    """Each uncertain row's share of `budget`: what the cut tails and the fixed rows leave of ε."""

    def __init__(self, programme: Programme, epsilon: float) -> None:
        self.policy = programme.policy
        uncertainty = self.policy.rows.uncertainty
        self._is_worst_case = not epsilon
        self._is_uncertain = programme.rows_with(uncertainty.scale > 0)
        self._is_normal = ~programme.rows_with(~uncertainty.is_normal)
        self._shares = self._is_uncertain / max(self._is_uncertain.sum(), 1)
        self.budget = (epsilon - uncertainty.cut.sum() - programme.fixed_risk()) * (1 - _SPARE)

    def omega(self, stretch: float = 1.0) -> Array:
        risk = np.clip(stretch * self.budget * self._shares, 1e-300, 0.45)
        omega = np.where(self._is_normal, -ndtri(risk), np.sqrt(-2 * np.log(risk)))
        return np.where(self._is_uncertain, np.inf if self._is_worst_case else omega, 0.0)

    def move(self, solution: Solution) -> bool:
        """Step towards the shares at which one more unit of risk buys the same on every row.

        Return whether that changed much.
        """
        worth = solution.prices / np.where(self._is_uncertain, self.omega(), 1)
        if self._is_worst_case or worth.sum() < 1e-7:
            return False
        old, self._shares = self._shares, _KEPT * self._shares + (1 - _KEPT) * worth / worth.sum()
        return bool(abs(self._shares - old).sum() > 0.02)

    def earliest(self, weights: Array) -> Array | None:
        """The earliest mean times for these weights that stay within the budget.

        A row with time to spare does not use its share, so all shares are stretched until ε is spent.
        """
        rows = self.policy.rows
        exposure = rows.exposure(self.policy.slopes(weights))
        if self._is_worst_case or not self._is_uncertain.any():
            return rows.earliest(exposure.margins(self.omega()))
        best, stretch, safe, too_far = None, 1.0, 1.0, math.inf
        for _ in range(_STEPS_TO_FILL):
            means = rows.earliest(exposure.margins(self.omega(stretch)))
            spent = 0.0
            if means is not None:
                spent = exposure.risks(rows.slack(means))[self._is_uncertain].sum() / self.budget
            if spent > 1 + _SPARE / 2:
                too_far = stretch
            else:
                best, safe = means, stretch
            if 0.97 < spent <= 1 + _SPARE / 2:
                break
            stretch = safe / max(spent, 0.25) if math.isinf(too_far) else math.sqrt(safe * too_far)
        return best


def witnesses(programme: Programme, question: Question) -> Iterator[Witness]:
    """Proved rules, from each round of solving and then sharing ε anew.

    One round comes within about 1 % of what more can reach. So a large programme is solved once, and
    roughly, unless that leaves the deadline unmet.
    """
    allocation = Allocation(programme, question.epsilon)
    if question.epsilon and allocation.budget <= 0 and programme.terms:
        return
    if (
        question.epsilon
        and programme.terms > _SMALL
        and (witness := _rough_witness(programme, allocation, question))
    ):
        yield witness
        if witness.meets(question.deadline):
            return
    outcome = _round(programme, allocation, question)
    if outcome is None and question.epsilon and _make_room(programme, allocation, question):
        outcome = _round(programme, allocation, question)
    for rounds_left in reversed(range(_ROUNDS)):
        if outcome is None:
            return
        yield outcome[0]
        outcome = (
            _round(programme, allocation, question) if rounds_left and allocation.move(outcome[1]) else None
        )


def _rough_witness(programme: Programme, allocation: Allocation, question: Question) -> Witness | None:
    backend = partial(solve_directly, roughly=True)
    optimum = next(solutions(programme, allocation.omega(), Makespan(), question, backend), None)
    if optimum is None:
        return None
    allocation.move(optimum)
    witness = _prove_optimum(allocation, optimum, question)
    if witness is None or witness.makespan is None:
        return witness
    # Where reading the past gains nothing, rough weights would do a little worse than none.
    unweighted = replace(optimum, weights=np.zeros(len(optimum.weights)))
    means = allocation.earliest(unweighted.weights)
    if means is not None and means[-1] < witness.makespan:
        return _prove_optimum(allocation, unweighted, question) or witness
    return witness


def _round(
    programme: Programme, allocation: Allocation, question: Question
) -> tuple[Witness, Solution] | None:
    for optimum in solutions(programme, allocation.omega(), Makespan(), question, solve_directly):
        if witness := _prove_optimum(allocation, optimum, question):
            return witness, optimum
    return None


def _prove_optimum(allocation: Allocation, optimum: Solution, question: Question) -> Witness | None:
    policy = allocation.policy
    for solution in roundings(optimum):
        means = allocation.earliest(solution.weights)
        if means is None:
            continue
        if witness := certify(policy.rules(solution.weights, means), means, policy.rows, question):
            return witness
    return None


def _make_room(programme: Programme, allocation: Allocation, question: Question) -> bool:
    """Move ε to the rows that fall short. Return whether it is worth solving for the makespan again."""
    last = math.inf
    for _ in range(_ROUNDS_TO_FIT):
        solution = next(solutions(programme, allocation.omega(), Shortfall(), question, solve_directly), None)
        if solution is None or solution.objective > 0.98 * last:
            return False
        if solution.objective < 1e-6 or not allocation.move(solution):
            break
        last = solution.objective
    return True
