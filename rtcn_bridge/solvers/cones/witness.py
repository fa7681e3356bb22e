"""From a solver's approximate optimum to rules that are proved."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...model.expressions import TOLERANCE
from ...model.laws import Array
from ...model.question import Answer, Basis, Question, Verdict
from ...model.rules import Rules
from .backends import SolverOutput, StandardForm, solvers_for
from .programme import Goal, Programme, Solution
from .proof import risk_at_most
from .rows import Rows

Backend = Callable[[str, Question, StandardForm], SolverOutput]


@dataclass(frozen=True)
class Witness:
    """Rules that the closed-form check has accepted, with the makespan that it accepted."""

    rules: Rules
    makespan: float | None

    def meets(self, deadline: float | None) -> bool:
        return deadline is None or (self.makespan is not None and self.makespan <= deadline)

    def answer(self, method: str, question: Question) -> Answer:
        worst_case = None if question.epsilon else self.makespan
        return Answer(Verdict.CONTROLLABLE, method, Basis.PROOF, self.rules, self.makespan, worst_case)


def solutions(
    programme: Programme, omega: Array, goal: Goal, question: Question, backend: Backend
) -> Iterator[Solution]:
    """Optima, for as long as the caller cannot prove one: then with a cushion, and then by another solver."""
    for solver in solvers_for(question):
        solve = partial(backend, solver, question)
        for cushion in (0.0, 1e-5):
            solution = programme.solve(omega, goal, solve, cushion)
            if isinstance(solution, Solution):
                yield solution
            elif solution.infeasible and not cushion:
                return
            else:
                break


def roundings(solution: Solution) -> Iterator[Solution]:
    """Rounded first: where a row has no room at all, a weight must be 1 and not 0.99999999."""
    for digits in (6, 17, 3):
        weights, amounts = (
            _round_to_digits(solution.weights, digits),
            _round_to_digits(solution.amounts, digits + 2),
        )
        yield replace(solution, weights=weights, amounts=amounts)


def _round_to_digits(values: Array, digits: int) -> Array:
    return np.array([float(f"{value:.{digits}g}") for value in values.tolist()])


def certify(rules: Rules, means: Array, rows: Rows, question: Question) -> Witness | None:
    """The rules, under which the points should have these mean times, if they pass the closed-form check."""
    makespan = None if rows.finish is None else float(means[rows.finish])
    deadline = question.deadline
    if makespan is not None and deadline is not None and deadline < makespan <= deadline + TOLERANCE / 4:
        makespan = deadline
    is_proved = risk_at_most(rows, rules, makespan, question) <= question.epsilon
    return Witness(rules, makespan) if is_proved else None
