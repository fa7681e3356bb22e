"""Showing that no amounts meet the deadlines. That the limits fail is not enough: shorter can be worse."""

from __future__ import annotations

from dataclasses import replace

from ...graph.precedence import Precedence
from ...model.network import Constraint, Network
from ...model.question import Answer, Mode, Question, Verdict
from .. import method
from ..paths.refutation import refute_by_proof, refute_by_sampling


def refute_every_crash(network: Network, at_limits: Network, question: Question) -> Answer | None:
    """`at_limits` is `network` with every link as short as it may be."""
    if (precedence := Precedence.of(at_limits)) and Precedence.of(network):
        # A shorter link never makes a deadline harder to meet, and these two count nothing else.
        if refuted := refute_by_proof(precedence, question) or refute_by_sampling(precedence, question):
            return refuted
        durations = (link.duration for link in at_limits.links.values() if link.duration)
        goes_back = any(duration.support(network.factors)[0] < 0 for duration in durations)
        return _try_refuting(at_limits, question) if question.mode is Mode.STRONG and not goes_back else None
    return _try_refuting(_with_free_amounts(network), replace(question, mode=Mode.WEAK))


def _try_refuting(network: Network, question: Question) -> Answer | None:
    answer: Answer = method("exact").solve(network, question)
    if answer.verdict is Verdict.UNDECIDED:
        answer = method("sampling").refute(network, question) or answer
    return replace(answer, rules=None) if answer.verdict is Verdict.NOT_CONTROLLABLE else None


def _with_free_amounts(network: Network) -> Network:
    """Each projection may have amounts of its own, so a link that can be crashed becomes a range."""
    lost = network.with_parts({end: link.crash.limit for end, link in network.links.items() if link.crash})

    def free_link(c: Constraint) -> Constraint:
        if c.duration is None or not lost.get(c.target):
            return c
        return replace(c, lower=c.duration - lost[c.target], upper=c.duration, duration=None, crash=None)

    return replace(network, constraints=tuple(map(free_link, network.constraints)), parts={})
