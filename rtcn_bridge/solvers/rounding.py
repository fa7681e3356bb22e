"""Proofs are exact, but whoever runs the rules counts in floats, which at large times miss the tolerance."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..model.expressions import TOLERANCE
from ..model.network import Constraint, Network
from ..model.question import Answer, Question, Verdict
from ..model.streams import Stream
from ..simulation.reference import draw_factors, execute, failed_runs

_RUNS = 500


def with_room_for_rounding(
    solve: Callable[[Network, Question], Answer], network: Network, question: Question
) -> Answer:
    """What `solve` answers; or, if rounding breaks its rules, what it answers for tighter bounds."""
    answer = solve(network, question)
    if answer.verdict is not Verdict.CONTROLLABLE:
        return answer
    constants = (abs(part.constant) for c in network.constraints for part in c.expressions)
    size = answer.proved or max(constants, default=0.0)
    margin, timed = math.ulp(size) * (4 + len(network.links)), network.with_deadline
    if math.ulp(size) < TOLERANCE / 16 or _survives(timed(question.deadline), answer, question, margin):
        return answer
    earlier = replace(question, deadline=question.deadline and question.deadline - margin)
    second = solve(_tighten_network(network, margin), earlier)
    if second.verdict is Verdict.CONTROLLABLE and _survives(
        timed(question.deadline), second, question, margin
    ):
        return second
    reason = (
        f"Rules exist, but at times as large as {size:.0e} rounding breaks a constraint by more than "
        f"{TOLERANCE:g}. Use a larger unit, or an origin nearer the plan."
    )
    return Answer.undecided(answer.method, reason, answer.rules)


def _survives(network: Network, answer: Answer, question: Question, margin: float) -> bool:
    """Whether no sampled run fails by rounding alone."""
    if answer.rules is None or not network.can_be_sampled:
        return True
    values = draw_factors(network, _RUNS, question.seed, Stream.ROUNDING)
    times = execute(network, answer.rules, values, _RUNS, question.mode)
    loosened = _tighten_network(network, -margin)
    return np.array_equal(failed_runs(network, times, values), failed_runs(loosened, times, values))


def _tighten_network(network: Network, margin: float) -> Network:
    def tighten_constraint(c: Constraint) -> Constraint:
        if c.lower == c.upper and margin > 0:  # An equality has no room to give.
            return c
        return replace(c, lower=c.lower and c.lower + margin, upper=c.upper and c.upper - margin)

    return replace(network, constraints=tuple(map(tighten_constraint, network.constraints)))
