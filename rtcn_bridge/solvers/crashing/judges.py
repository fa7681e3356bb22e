"""Whether amounts are enough once they are in the plan: by a proof, or by a trial and then a certificate."""

from __future__ import annotations

from collections.abc import Callable
from statistics import NormalDist
from typing import Protocol, TypeAlias

from ...graph.precedence import Precedence
from ...model.laws import Array
from ...model.network import Network
from ...model.progress import stage
from ...model.question import Answer, Mode, Question, Verdict
from .. import method, paths
from ..declining import Declined
from ..rounding import with_room_for_rounding
from ..sampling import tuning
from ..sampling.certificate import TWO_ATTEMPTS, certifiable_risk, certify, trial_risk
from ..sampling.search import Found, find_rules

AsWritten: TypeAlias = Callable[[Array], tuple[Network, Question]]
"""The plan's network with these amounts in it, and the question on its axis."""


class Judge(Protocol):
    precision: float
    """The share of the cost that is not worth another try."""

    def excess(self, vector: Array) -> float:
        """Above 0 if the amounts are not enough, and 0 if nothing can be gained by going on."""

    def answer(self, vector: Array) -> Answer: ...


class ByProof:
    """`name` is a method that proves; `auto` stands for `paths` and, where that cannot know best, `exact`."""

    precision = 1e-3

    def __init__(self, name: str, as_written: AsWritten) -> None:
        self._name, self._as_written = name, as_written
        self._answers: dict[bytes, Answer] = {}

    def excess(self, vector: Array) -> float:
        return -1.0 if self.answer(vector).verdict is Verdict.CONTROLLABLE else 1.0

    def answer(self, vector: Array) -> Answer:
        if (key := vector.tobytes()) not in self._answers:
            with stage("Proving a crash"):
                self._answers[key] = with_room_for_rounding(self._prove, *self._as_written(vector))
        return self._answers[key]

    def _prove(self, network: Network, question: Question) -> Answer:
        if self._name == "auto" and (precedence := Precedence.of(network)):
            answer = paths.solve_precedence(precedence, question)
            knows_best = not precedence.has_leads and (question.mode is not Mode.STRONG or network.is_certain)
            if answer.verdict is not Verdict.UNDECIDED or knows_best or len(network.points) > tuning.LARGEST:
                return answer
        proved: Answer = method("exact" if self._name == "auto" else self._name).solve(network, question)
        return proved


def _find_best_rules(network: Network, question: Question) -> Found:
    if network.has_weather:  # The tuning knows no weather, under which the early rules stay the best.
        rules = precedence.early_rules() if (precedence := Precedence.of(network)) else {}
        return Found(rules, trial_risk(network, rules, question) if rules else 1.0)
    try:
        return find_rules(network, question, work=tuning.WORK / 8)
    except Declined:
        return Found({}, 1.0)


class ByTrial:
    """Every trial has the same runs. An `attempt` gives one answer, which uses its fresh runs up."""

    precision = 1e-3

    def __init__(self, as_written: AsWritten) -> None:
        self.attempt, self._as_written = TWO_ATTEMPTS[0], as_written
        self._trials: dict[bytes, tuple[Network, Question, Found]] = {}

    def _trial(self, vector: Array) -> tuple[Network, Question, Found]:
        if (key := vector.tobytes()) not in self._trials:
            network, question = self._as_written(vector)
            network = network.with_deadline(question.deadline)
            self._trials[key] = network, question, _find_best_rules(network, question)
        return self._trials[key]

    def excess(self, vector: Array) -> float:
        """On a normal scale, where it is nearly linear in the amounts."""
        network, question, (_, risk) = self._trial(vector)
        aim, scale = certifiable_risk(network, question, self.attempt), NormalDist().inv_cdf
        if 0.992 * aim <= risk <= aim:
            return 0.0
        return scale(min(max(risk, aim / 1000), 0.9999)) - scale(0.996 * aim)

    def answer(self, vector: Array) -> Answer:
        network, question, (rules, risk) = self._trial(vector)
        return certify(network, rules, question, risk, self.attempt)
