"""The method `paths`: start each point when its predecessors are done, and prove that rule."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from ...graph.precedence import Precedence
from ...model.network import Network
from ...model.question import Answer, Basis, Mode, Question, Verdict
from ...model.rules import Rules
from ..declining import NOT_INDEPENDENT, WEATHER
from .baseline import fixed_dates
from .outline import Outline
from .proof import Prover
from .refutation import refute_by_proof

_LINKS_FOR_A_SECOND_BOUND = 2000
NOT_A_PRECEDENCE_NETWORK = Answer.undecided(
    "paths",
    "The method paths needs a network without cycles whose only bounds are constant lags and deadlines.",
    advice="Use --method auto.",
)


def solve(network: Network, question: Question) -> Answer:
    precedence = Precedence.of(network)
    if precedence is None:
        return NOT_A_PRECEDENCE_NETWORK
    return (
        Answer.undecided("paths", WEATHER) if network.has_weather else solve_precedence(precedence, question)
    )


def solve_precedence(precedence: Precedence, question: Question) -> Answer:
    """The answer has rules, whatever its verdict."""
    outline = Outline(precedence)
    rules: Rules | None
    if question.mode is Mode.STRONG:
        rules, proved = fixed_dates(outline, question)
        proved = None if precedence.network.copulas and question.epsilon else proved
    else:
        prover = Prover(outline, question)
        rules, proved = precedence.early_rules(), prover.least_makespan()
        is_small = len(outline.durations) <= _LINKS_FOR_A_SECOND_BOUND
        if prover.is_rough and is_small and not precedence.has_leads:
            # A very long tail defeats both bounds. The early rules are no later than any fixed dates.
            by_dates = fixed_dates(outline, replace(question, minimize=None))[1]
            proved = min((time for time in (proved, by_dates) if time is not None), default=None)
    has_worst_case = outline.worst_makespan < math.inf and not outline.risk_of_preceding_the_origin
    worst_case = outline.worst_makespan if has_worst_case else None
    if proved is not None:
        return Answer(Verdict.CONTROLLABLE, "paths", Basis.PROOF, rules, proved, worst_case)
    reason = f"The bound on the risk of these rules is above {question.epsilon * 100:g} %."
    reason = NOT_INDEPENDENT if precedence.network.copulas else reason
    answer = refute_by_proof(precedence, question) or Answer.undecided("paths", reason)
    return replace(answer, rules=rules, worst_case=worst_case)


def proved_at_each(
    precedence: Precedence, question: Question, epsilons: Iterable[float]
) -> dict[float, float | None]:
    """The early rules' makespan at several ε, from one set of bounds, or at none if one will not do."""
    rising = sorted(epsilon for epsilon in epsilons if epsilon)
    if len(rising) < 2 or precedence.network.has_weather:
        return {}
    prover = Prover(Outline(precedence), replace(question, epsilon=rising[0]))
    return {epsilon: prover.least_makespan() for epsilon in rising if prover.relax_to(epsilon)}
