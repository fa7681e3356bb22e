"""Programme (11) of "Robust Temporal Constraint Network", and its crashing model (12). See docs/paper.md."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...model.network import Network
from ...model.question import Answer, Mode, Question, Verdict
from ..declining import Declined, OutOfTime, for_independent_factors
from .backends import solve_with_cvxpy
from .policy import FactorPolicy, LinearPolicy, name_weights
from .programme import CrashCost, Goal, Makespan, Programme, Solution
from .rows import Rows, require_fit
from .uncertainty import UncertaintySet
from .witness import certify, roundings, solutions

METHOD = "paper"
MAX_TERMS = 40_000
_CUT_SHARE = 0.25  # Of ε, for lognormal tails: the paper's deviations do not exist for them.
_CAUTIOUS = "That does not rule it out, since the paper's bound is cautious: try --method auto."


@for_independent_factors(METHOD)
def solve(network: Network, question: Question) -> Answer:
    """The linear decision rules with the least makespan T, or failing a T, any that keep the constraints.

    A deadline takes the place of T, and so adds nothing to |E|.
    """
    return _answer(_least_makespan, network, question)


@for_independent_factors(METHOD)
def crash(network: Network, question: Question) -> Answer:
    """The cheapest shortening of links with which the programme meets `question.deadline`."""
    return _answer(_least_cost, network, question)


def _answer(
    find: Callable[[Network, UncertaintySet, Question], Answer], network: Network, question: Question
) -> Answer:
    try:
        if question.mode is not Mode.WEAK:
            raise Declined("The paper's rules read the future.", "Use --mode weak, or --method conic.")
        require_fit(network)
        return find(network, UncertaintySet.of(network.used_factors, _CUT_SHARE * question.epsilon), question)
    except Declined as declined:
        return declined.answer(METHOD)


def _omega(rows: Rows, epsilon: float) -> float:
    if not epsilon:
        return math.inf
    return math.sqrt(-2 * math.log((epsilon - rows.uncertainty.cut.sum()) / (2 * max(rows.edge_count, 1))))


def _least_makespan(network: Network, uncertainty: UncertaintySet, question: Question) -> Answer:
    answer = _optimum(Rows(network, uncertainty, timed=True), Makespan(), question)
    if answer.rules is None and question.deadline is None:
        untimed = _optimum(Rows(network, uncertainty, timed=False), Makespan(), question)
        return answer if untimed.rules is None else untimed
    return answer


def _least_cost(network: Network, uncertainty: UncertaintySet, question: Question) -> Answer:
    rows = Rows(network, uncertainty, timed=question.deadline is not None, crashable=True)
    return _optimum(rows, CrashCost(question.deadline), question)


def _optimum(rows: Rows, goal: Goal, question: Question) -> Answer:
    omega, policy = _omega(rows, question.epsilon), FactorPolicy(rows, foresight=True)
    programme = Programme(policy, MAX_TERMS)
    answer = Answer.undecided(METHOD, "The paper's programme has no solution at this ε.", advice=_CAUTIOUS)
    for optimum in solutions(programme, np.full(len(rows.bounds), omega), goal, question, solve_with_cvxpy):
        for solution in roundings(optimum):
            answer = _verify_solution(policy, solution, omega, goal, question) or answer
            if answer.verdict is Verdict.CONTROLLABLE:
                break
        if answer.rules is not None:
            break
    if answer.rules is None and question.seconds_left <= 0:
        raise OutOfTime
    return replace(answer, omega=omega if question.epsilon else None)


def _verify_solution(
    policy: LinearPolicy, solution: Solution, omega: float, goal: Goal, question: Question
) -> Answer | None:
    """What a solution proves, once its constants are worked out anew. None if it proves nothing."""
    rows, crashed = policy.rows, None
    if isinstance(goal, CrashCost):
        crashed = name_weights(tuple(rows.network.links), np.minimum(solution.amounts, rows.crash_limits))
        rows = Rows(rows.network.crashed(crashed), rows.uncertainty, timed=rows.finish is not None)
    means = rows.earliest(rows.exposure(policy.slopes(solution.weights)).margins(omega))
    witness = None if means is None else certify(policy.rules(solution.weights, means), means, rows, question)
    if witness and witness.meets(question.deadline):
        return replace(witness.answer(METHOD, question), crashed=crashed)
    if witness and crashed is None:
        reason = f"The paper's programme proves no makespan below {witness.makespan:g}."
        return Answer.undecided(METHOD, reason, witness.rules, _CAUTIOUS)
    return None
