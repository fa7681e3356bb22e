"""The rules that fail least, and of those finish soonest: the best of several methods, by simulation."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from ..graph.precedence import Precedence
from ..model.network import Network
from ..model.question import Answer, Mode, Question, Verdict
from ..model.rules import Rules
from ..simulation.blocks import quantile
from . import exact, paths
from .declining import Declined
from .sampling import refute
from .sampling.certificate import certify, trial
from .sampling.effort import NAME
from .sampling.search import early_rules, find_rules
from .typical import rules_for_typical_runs

_LARGEST_FOR_CONES = 200  # Points. Beyond, the cone programmes take longer than all the rest.


class _Candidate(NamedTuple):
    answer: Answer
    rules: Rules
    failures: int
    runs: int
    finish: float


def solve(network: Network, question: Question) -> Answer:
    """The verdict is on ε. The answer has rules whatever its verdict, unless no case has a schedule."""
    question = replace(question, minimize="risk")
    if certain := _without_risk(network, question):
        return certain
    answers = _by_proving_methods(network, question)
    if not network.can_be_sampled:
        return min(answers, key=lambda answer: (answer.verdict is Verdict.UNDECIDED, answer.rules is None))
    timed = network.with_deadline(question.deadline)
    try:
        sampled = find_rules(timed, question, hints=[a.rules for a in answers if a.rules is not None])
        answers.append(Answer(Verdict.UNDECIDED, NAME, rules=sampled.rules))
    except Declined as declined:
        answers.append(declined.answer(NAME))
    if len(network.points) <= _LARGEST_FOR_CONES and early_rules(network, question.mode) is None:
        typical = rules_for_typical_runs(network, question)
        answers = [*(Answer(Verdict.UNDECIDED, NAME, rules=rules) for rules in typical), *answers]
    candidates = [_simulate_candidate(timed, a, a.rules, question) for a in answers if a.rules is not None]
    best = _choose_candidate(candidates)
    if best and best.answer.verdict is Verdict.CONTROLLABLE:
        return best.answer
    proved = _choose_candidate([c for c in candidates if c.answer.verdict is Verdict.CONTROLLABLE])
    certified = best and certify(timed, best.rules, question, best.failures / best.runs)
    if certified and certified.verdict is Verdict.CONTROLLABLE:
        return certified
    if proved:
        return proved.answer
    refuted = next((a for a in answers if a.verdict is Verdict.NOT_CONTROLLABLE), None)
    refuted = refuted or refute(network, question)
    return replace(refuted or certified or answers[-1], rules=best.rules if best else None)


def _without_risk(network: Network, question: Question) -> Answer | None:
    """Where some rules never fail, the soonest of them."""
    if question.mode is not Mode.STRONG and Precedence.of(network):
        return None
    answer = exact.solve(network, replace(question, epsilon=0.0, minimize="makespan"))
    return answer if answer.verdict is Verdict.CONTROLLABLE else None


def _by_proving_methods(network: Network, question: Question) -> list[Answer]:
    answers = [paths.solve(network, question)] if Precedence.of(network) else []
    if answers and (network.has_clocks or early_rules(network, question.mode) is not None):
        return answers
    answers.append(exact.solve(network, question))
    if len(network.points) <= _LARGEST_FOR_CONES or not network.can_be_sampled:
        from .cones import conic

        answers.append(conic.solve(network, question))
    return answers


def _simulate_candidate(network: Network, answer: Answer, rules: Rules, question: Question) -> _Candidate:
    runs = trial(network, rules, question)
    finish = quantile(runs.makespans, 1 - question.epsilon)
    return _Candidate(answer, rules, runs.failures(), runs.runs, finish)


def _choose_candidate(candidates: list[_Candidate]) -> _Candidate | None:
    """The soonest of those that the trial cannot tell from the safest; a proved one, if it is as soon."""
    if not candidates:
        return None
    least = min(candidates, key=lambda c: c.failures)
    noise = math.sqrt(least.failures * (1 - least.failures / least.runs))
    safest = [c for c in candidates if c.failures <= least.failures + noise]
    soonest = min(c.finish for c in safest)
    soon = [c for c in safest if c.finish <= soonest + 0.002 * abs(soonest)]
    return min(soon, key=lambda c: (c.answer.verdict is not Verdict.CONTROLLABLE, c.failures))
