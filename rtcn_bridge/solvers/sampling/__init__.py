"""Rules chosen on one sample and certified on a fresh one. See docs/methods/sampling.md."""

from __future__ import annotations

from dataclasses import replace

from ...model.network import Network
from ...model.question import Answer, Question
from ..declining import Declined
from .certificate import certify, require_laws
from .effort import NAME
from .refutation import refute
from .search import find_rules

__all__ = ["refute", "solve"]


def solve(network: Network, question: Question) -> Answer:
    """Decide at 99.9 % confidence. Any rules that were found are returned, whatever the verdict."""
    refuted = refute(network, question)
    if refuted and question.minimize is None:
        return refuted
    network = network.with_deadline(question.deadline)
    try:
        require_laws(network)
        candidate = find_rules(network, question)
    except Declined as declined:
        return refuted or declined.answer(NAME)
    if refuted:
        return replace(refuted, rules=candidate.rules)
    return certify(network, candidate.rules, question, candidate.risk)
