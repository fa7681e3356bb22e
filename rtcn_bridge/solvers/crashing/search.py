"""The cheapest crash that can be certified on the plan as it will be written."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...graph.precedence import Precedence
from ...model.errors import InputError
from ...model.expressions import TOLERANCE
from ...model.laws import Array
from ...model.network import Amounts, Network
from ...model.question import Answer, Mode, Question, Verdict
from .. import method, paths
from ..declining import Declined
from ..sampling.certificate import TWO_ATTEMPTS, require_laws
from ..sampling.effort import is_worth_sampling
from .judges import AsWritten, ByProof, ByTrial, Judge
from .problem import CrashProblem, with_usable_limits
from .proposals import Proposals
from .reach import QUICK_TO_PROVE
from .route import Route
from .weather import with_weather_as_driver

_WORTH_OF_A_PROOF = 0.005  # A proved crash is preferred if it is dearer by no more than this share.
_TRIES = 6000  # To take less off single links. Divided by the number of links.


class CrashSearch:
    """`rewrite` gives a plan's network with amounts in it, where leads move with their tasks."""

    def __init__(
        self,
        network: Network,
        name: str,
        epsilon: float,
        rewrite: Callable[[Amounts], Network] | None = None,
        *,
        whole_days: bool = False,
    ) -> None:
        if name not in ("auto", "paths", "sampling", "paper"):
            raise InputError(f"the method {name} cannot crash. Use paths, sampling or paper.")
        network = with_usable_limits(network, epsilon, whole_days=whole_days)
        self._name, self._rewrite = name, rewrite or network.crashed
        self._has_weather = network.has_weather
        if network.has_weather and (precedence := Precedence.of(network)):
            self._name, network = "sampling", with_weather_as_driver(precedence)
        self.problem = CrashProblem(network, whole_days=whole_days)
        if rewrite and (parts := self._parts()):
            self.problem = CrashProblem(replace(network, parts=parts), whole_days=whole_days)
        self._proposals: dict[bool, Proposals] = {}
        self._proofs_are_tight = True

    def _parts(self) -> dict[str, tuple[str, float]]:
        """How each progress point moves with its task, seen by shortening every task a little."""
        problem, network = self.problem, self.problem.network
        crashable = {network.links[end].source: end for end in problem.ends}
        beside = [link for link in network.links.values() if link.source in crashable and not link.crash]
        if not beside:
            return {}
        after = self._rewrite(problem.amounts(problem.limits / 10))

        def time_saved(end: str) -> float:
            old, new = network.links[end].duration, after.links.get(end, network.links[end]).duration
            return old.nominal(network.factors) - new.nominal(after.factors) if old and new else 0.0

        pairs = ((link.target, crashable[link.source]) for link in beside)
        return {
            end: (whole, min(time_saved(end) / time_saved(whole), 1.0))
            for end, whole in pairs
            if min(time_saved(end), time_saved(whole)) > TOLERANCE
        }

    def cheapest(self, question: Question, asked_of: Callable[[Amounts], Question] | None = None) -> Answer:
        """Controllable or undecided. `asked_of` gives the question on the axis of the plan as rewritten."""

        def as_written(vector: Array) -> tuple[Network, Question]:
            amounts = self.problem.amounts(vector)
            return self._rewrite(amounts), asked_of(amounts) if asked_of else question

        try:
            answer = (self._by_paper if self._name == "paper" else self._by_routes)(question, as_written)
        except Declined as declined:
            return declined.answer(self._name)
        if answer is None and question.seconds_left <= 0:
            reason = "The time ran out before a crash was found. Raise --time-limit."
            return Answer.undecided(self._name, reason)
        return answer or Answer.undecided(self._name, "No amounts were found that hold.")

    def _by_paper(self, question: Question, as_written: AsWritten) -> Answer | None:
        problem = self.problem
        answer: Answer = method("paper").crash(problem.network, question)
        if answer.verdict is not Verdict.CONTROLLABLE:
            return replace(answer, rules=None, crashed=None)
        vector = problem.vector(answer.crashed or {})
        crashed = problem.network.crashed(problem.amounts(vector))
        if not problem.whole_days and as_written(vector)[0] == crashed:
            return answer
        judge, route = ByProof("paper", as_written), Route.around(problem, vector, is_exact=True)
        return self._answer(judge, self._search_routes([route], judge, question))

    def _by_routes(self, question: Question, as_written: AsWritten) -> Answer | None:
        problem, network, name = self.problem, self.problem.network, self._name
        if name == "paths" and not Precedence.of(network):
            return paths.NOT_A_PRECEDENCE_NETWORK
        if name == "sampling":
            require_laws(network)
            if not question.epsilon:
                raise Declined("Sampling cannot show that no run fails.", "Use --method paths, or ε above 0.")
        samples = name == "sampling" or (name == "auto" and is_worth_sampling(network, question))
        proof, trial = ByProof(name, as_written), ByTrial(as_written)
        proposals, nothing = self._proposals_for(question), 0 * problem.limits
        may_be_free = not proposals.rules_out(nothing, question)
        if name != "sampling" and may_be_free and (free := self._answer(proof, nothing)):
            return free
        routes = cache(lambda: self._routes(question))
        in_ranges = cache(lambda: [proposals.for_ranges(question)])

        def search_with(judge: Judge) -> Array | None:
            if may_be_free and judge.excess(nothing) <= 0:
                return nothing
            can_search = question.seconds_left > 0 and problem.ends
            own = in_ranges if judge is proof and proposals.has_ranges else routes
            return self._search_routes(own(), judge, question) if can_search else None

        proved = cache(lambda: search_with(proof) if name != "sampling" else None)
        # Fixed dates are quick to prove and slow to try, and their proof often leaves nothing to gain.
        ranged = proved() if proposals.has_ranges else None
        if ranged is not None and samples and trial.excess(ranged / (1 + _WORTH_OF_A_PROOF)) > 0:
            return self._answer(proof, ranged)
        for attempt in TWO_ATTEMPTS if samples else ():
            trial.attempt = attempt
            if (vector := search_with(trial)) is None:
                break
            rival = proved() if vector.any() and name == "auto" and self._may_prove(vector, proof) else None
            affordable = problem.prices @ vector * (1 + _WORTH_OF_A_PROOF)
            if rival is not None and problem.prices @ rival <= affordable:
                break
            if sampled := self._answer(trial, vector):
                return sampled
        return self._answer(proof, proved())

    def _routes(self, question: Question) -> list[Route]:
        problem, routes = self.problem, list(self._proposals_for(question).routes(question))
        if self._name == "auto" and question.mode is Mode.WEAK and not Precedence.of(problem.network):
            by_paper: Answer = method("paper").crash(problem.network, question)
            routes.append(Route.around(problem, problem.vector(by_paper.crashed or {})))
        return routes

    def _proposals_for(self, question: Question) -> Proposals:
        if (is_timed := question.deadline is not None) not in self._proposals:
            self._proposals[is_timed] = Proposals(self.problem, question)
        return self._proposals[is_timed]

    def _may_prove(self, vector: Array, proof: ByProof) -> bool:
        """Where proofs are slow, one is tried near the sampled amounts. A miss answers for a sweep."""
        problem = self.problem
        if len(problem.network.links) > QUICK_TO_PROVE and self._proofs_are_tight:
            more = np.minimum(vector * (1 + _WORTH_OF_A_PROOF), problem.limits)
            self._proofs_are_tight = proof.excess(vector if problem.whole_days else more) <= 0
        return self._proofs_are_tight

    def _search_routes(self, routes: Sequence[Route], judge: Judge, question: Question) -> Array | None:
        best, prices = None, self.problem.prices
        for route in routes:
            precision = 1e-6 if self.problem.network.is_certain else judge.precision
            vector = route.first_enough(judge.excess, precision, question)
            is_optimal = route.is_exact and vector is not None and vector is route.stop(0)
            if vector is not None and not (is_optimal and self._is_whole(vector)):
                vector = self._trim_amounts(vector, route, judge, question)
            if vector is not None and (best is None or prices @ vector < prices @ best):
                best = vector
        return best

    def _is_whole(self, vector: Array) -> bool:
        return not self.problem.whole_days or np.allclose(vector, vector.round(), rtol=0, atol=TOLERANCE)

    def _trim_amounts(self, vector: Array, route: Route, judge: Judge, question: Question) -> Array | None:
        """In whole days if need be, and with nothing taken off a link that does not help."""
        problem, proposals = self.problem, self._proposals_for(question)
        safe = vector if not problem.whole_days else np.ceil(vector - TOLERANCE) + 0.0
        # The sample is far quicker than the judge, who has the last word anyway.
        by_sample = proposals.has_sample and Precedence.of(problem.network) and self._name != "paper"
        by_sample = by_sample and not self._has_weather  # It has only a stand-in for that.
        allowed = proposals.failure_rate(vector, question) if by_sample else 0.0

        def holds(less: Array) -> bool:
            return (proposals.failure_rate(less, question) if by_sample else judge.excess(less)) <= allowed

        trimmed = safe.copy()
        waste = problem.prices * (safe - vector if problem.whole_days else safe)
        may_be_idle = safe > 0 if problem.whole_days else route.may_be_idle(safe)
        tries = [k for k in np.argsort(-waste, kind="stable") if may_be_idle[k]]
        for k in tries[: _TRIES // len(problem.network.links)]:
            if question.seconds_left > 0:
                trimmed[k] = self._least_amount(trimmed, k, holds)
        return next((option for option in (trimmed, safe) if judge.excess(option) <= 0), None)

    def _least_amount(self, vector: Array, k: int, holds: Callable[[Array], bool]) -> float:
        """None at all if that holds; else a day less; or, where calendars leave slack, as little as holds."""

        def holds_with(amount: float) -> bool:
            return holds(np.where(np.arange(len(vector)) == k, amount, vector))

        low, high, network = 0.0, float(vector[k]), self.problem.network
        if holds_with(0.0):
            return 0.0
        if self.problem.whole_days:
            return high - 1 if high > 1 and holds_with(high - 1) else high
        if network.is_certain and network.has_clocks and holds_with(high * (1 - 1e-3)):
            for _ in range(10):
                middle = (low + high) / 2
                low, high = (low, middle) if holds_with(middle) else (middle, high)
        return high

    def _answer(self, judge: Judge, vector: Array | None) -> Answer | None:
        if vector is None or (answer := judge.answer(vector)).verdict is not Verdict.CONTROLLABLE:
            return None
        return replace(answer, crashed=self.problem.amounts(vector))
