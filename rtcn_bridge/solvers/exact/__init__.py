"""Exact controllability, with waits."""

from __future__ import annotations

from ...model.network import Network
from ...model.question import Answer, Basis, Conflict, Mode, Question, Verdict
from .dynamic import control

__all__ = ["control", "solve"]


def solve(network: Network, question: Question) -> Answer:
    if network.has_clocks or question.mode is Mode.STRONG:
        return Answer.undecided("exact", "This needs dynamic mode and no calendars. Use --method paths.")
    found = control(network.with_deadline(question.deadline))
    if isinstance(found, Conflict):
        return Answer.undecided("exact", "No rules hold for every duration.")
    return Answer(Verdict.CONTROLLABLE, "exact", Basis.PROOF, found)
