"""Shrinks the intervals until rules hold within them, letting each conflict say what to give up."""

from __future__ import annotations

from ...model.question import Question
from .box import Box, Tails
from .checks import BoxWitness, Check
from .programme import CutProgramme

MOST_ROUNDS = 100
MOST_ROUNDS_FOR_MAKESPAN = 25
_ROUNDS_WITHOUT_OUTLINE = 3
_DEEPEST_CUT = 0.9999


def is_within(risk: float, epsilon: float) -> bool:
    return risk <= epsilon * (1 + 1e-8)  # A risk that equals ε on paper must not fail by rounding.


class Shrinker:
    """Alternates between a check and the programme, which remembers every conflict so far."""

    def __init__(self, check: Check, tails: Tails, question: Question) -> None:
        self._check, self._tails, self._question = check, tails, question
        deepest = _DEEPEST_CUT if question.minimize == "risk" else question.epsilon
        self._programme = CutProgramme(tails, deepest)
        self._margin = 0.0

    def least_risk(self) -> BoxWitness | None:
        """Unless the question is for the least risk, gives up once the cuts cost clearly more than ε."""
        question, box = self._question, Box(self._tails)
        for round_ in range(MOST_ROUNDS):
            outcome = self._check(box)
            if isinstance(outcome, BoxWitness):
                return outcome
            if not outcome or question.seconds_left <= 0:
                break
            if not self._programme.add(outcome) and not self._widen_margin():
                break
            if round_ == _ROUNDS_WITHOUT_OUTLINE:
                self._programme.add(self._check.outline())
            proposal = self._programme.solve(None, self._margin, question.seconds_left)
            is_limited = question.minimize != "risk"
            if proposal is None or (is_limited and proposal.box.risk() > 1.5 * question.epsilon):
                break
            box = proposal.box
        return None

    def minimise_makespan(self, best: BoxWitness) -> BoxWitness:
        """Spends the rest of ε on the makespan, starting from a witness that is within ε."""
        epsilon = self._question.epsilon
        budget = epsilon - Box(self._tails).risk()
        self._programme.add(self._check.outline())
        self._programme.add(best.needs)
        for _ in range(MOST_ROUNDS_FOR_MAKESPAN):
            seconds = self._question.seconds_left
            proposal = self._programme.solve(budget, self._margin, seconds) if seconds > 0 else None
            if proposal is None or proposal.makespan >= best.makespan * (1 - 1e-6):
                break
            outcome = self._check(proposal.box)
            if not isinstance(outcome, BoxWitness):
                if not outcome or not (self._programme.add(outcome) or self._widen_margin()):
                    break
            elif not is_within(risk := outcome.box.risk(), epsilon):
                budget *= 0.9999 * epsilon / risk  # The programme's costs are only an outline.
            else:
                best = min(best, outcome, key=lambda witness: witness.makespan)
                if outcome.makespan <= proposal.makespan * (1 + 1e-6) or not self._programme.add(
                    outcome.needs
                ):
                    break
        return best

    def _widen_margin(self) -> bool:
        """For a conflict that comes back although the programme took it as resolved."""
        self._margin = max(100 * self._margin, 1e-8)
        return self._margin < 1e-3
