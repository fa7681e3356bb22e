"""The method `auto`: the cheapest method that decides, and a proof before sampling."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from ..graph.precedence import Precedence
from ..model.expressions import TOLERANCE
from ..model.network import Network
from ..model.question import Answer, Basis, Mode, Question, Verdict
from ..model.streams import Stream
from ..simulation.confidence import rate_at_most
from ..simulation.simulate import simulate
from . import method, paths
from .declining import WEATHER
from .paths.refutation import refute_by_proof, refute_by_sampling

_GENERAL_POINTS = 1500  # A precedence network beyond this is left to the methods made for it.
_SECOND_OPINION_POINTS = 150


def solve(network: Network, question: Question) -> Answer:
    precedence = Precedence.of(network)
    if network.has_weather:
        return _under_weather(precedence, question)
    if precedence is None:
        return first_decided(_try_general_methods(network, question))
    attempts = _for_precedence(precedence, question)
    first = next(attempts)
    answer = first_decided(chain([first], attempts))
    if answer.verdict is Verdict.CONTROLLABLE or first.rules is None:
        return answer
    # Rules bent towards a deadline that they miss anyway serve nobody. These keep everything else.
    return replace(answer, rules=first.rules)


def _under_weather(precedence: Precedence | None, question: Question) -> Answer:
    """A later start never finishes earlier, so the early rules stay the best. The runs decide on them."""
    if precedence is None or question.mode is Mode.STRONG:
        return Answer.undecided("sampling", WEATHER)
    doubt = Answer.undecided("sampling", "Under weather only sampling decides, and the runs leave it open.")
    answer = refute_by_proof(precedence, question) or refute_by_sampling(precedence, question) or doubt
    network, rules, runs = precedence.network, precedence.early_rules(), question.runs
    if answer is doubt and network.can_be_sampled:
        can_fail = bool(precedence.deadlines) or question.deadline is not None
        fresh = can_fail and simulate(network, rules, runs=runs, seed=question.seed, stream=Stream.CERTIFY)
        if rate_at_most(fresh.failures(question.deadline) if fresh else 0, runs) <= question.epsilon:
            answer = Answer(Verdict.CONTROLLABLE, "sampling", Basis.SAMPLING)
    return replace(answer, rules=rules)


def _for_precedence(precedence: Precedence, question: Question) -> Iterator[Answer]:
    network = precedence.network
    # No rules beat the early ones, unless dates are fixed or a point may precede one that it follows.
    goes_back = any(c.duration and c.duration.support(network.factors)[0] < 0 for c in network.links.values())
    can_do_better = question.mode is Mode.STRONG or precedence.has_leads or goes_back
    if can_do_better and question.minimize == "risk" and network.can_be_sampled:
        yield method("least_risk").solve(network, question)
        return
    yield paths.solve_precedence(precedence, question)
    if refuted := refute_by_sampling(precedence, question):
        yield refuted
    suits_general = not network.has_clocks and len(network.points) <= _GENERAL_POINTS
    if suits_general and (can_do_better or not question.epsilon):
        yield from _try_general_methods(network, question)
    elif question.epsilon and network.can_be_sampled:
        yield method("sampling").solve(network, question)


def _try_general_methods(network: Network, question: Question) -> Iterator[Answer]:
    if question.minimize == "risk" and network.can_be_sampled:
        yield method("least_risk").solve(network, question)
        return
    exact = method("exact").solve(network, question)
    if exact.verdict is Verdict.CONTROLLABLE and _could_end_sooner(network, question):
        conic = method("conic").solve(network, question)
        if _proved_makespan(conic) < _proved_makespan(exact) - TOLERANCE:
            yield replace(conic, worst_case=conic.worst_case or exact.worst_case)
    yield exact
    if question.seconds_left > 0:
        yield method("conic").solve(network, question)
    if network.can_be_sampled and question.seconds_left > 0:
        yield method("sampling").solve(network, question)
    if question.mode is Mode.WEAK and question.seconds_left > 0:
        yield method("paper").solve(network, question)


def _could_end_sooner(network: Network, question: Question) -> bool:
    """Intervals add up each link's worst case, while a cone lets long and short ones offset each other."""
    wanted = question.minimize == "makespan" and question.epsilon > 0 and question.seconds_left > 0
    return wanted and len(network.links) > 1 and len(network.points) <= _SECOND_OPINION_POINTS


def _proved_makespan(answer: Answer) -> float:
    return answer.proved if answer.verdict is Verdict.CONTROLLABLE and answer.proved is not None else math.inf


def first_decided(attempts: Iterator[Answer]) -> Answer:
    """A "no", or an "undecided", still carries the last rules that were found."""
    tried: list[Answer] = []
    for answer in attempts:
        tried.append(answer)
        if answer.verdict is not Verdict.UNDECIDED:
            break
    last = tried[-1]
    with_rules = next((answer for answer in reversed(tried) if answer.rules is not None), last)
    bounds = (answer.worst_case for answer in reversed(tried) if answer.worst_case is not None)
    worst_case = next((bound for bound in bounds if bound >= (last.proved or 0) - TOLERANCE), None)
    if last.verdict is Verdict.UNDECIDED:
        reasons = dict.fromkeys(answer.reason for answer in (tried[0], with_rules, last) if answer.reason)
        # The methods that each one advises have been tried by now.
        return replace(with_rules, reason=" ".join(reasons), advice=None, worst_case=worst_case)
    return replace(last, rules=with_rules.rules, crashed=with_rules.crashed, worst_case=worst_case)
