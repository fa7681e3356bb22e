"""Consistency and controllability, with waits: exact at ε = 0, and on shrunk intervals above it."""

from __future__ import annotations

from ...model.network import Network
from ...model.question import Answer, Question
from ..declining import Declined, for_independent_factors
from ..rounding import with_room_for_rounding
from .decide import METHOD, Decision
from .dynamic import control

__all__ = ["control", "solve"]


@for_independent_factors(METHOD)
def solve(network: Network, question: Question) -> Answer:
    """Rules that hold for every duration but those in tails of chance ε, or a conflict, or `undecided`."""
    if network.has_clocks:
        return Answer.undecided(
            METHOD, "The exact method does not follow calendars.", advice="Use --method paths."
        )
    try:
        return with_room_for_rounding(_decide, network, question)
    except Declined as declined:
        return declined.answer(METHOD)


def _decide(network: Network, question: Question) -> Answer:
    return Decision(network.with_deadline(question.deadline), question).answer()
