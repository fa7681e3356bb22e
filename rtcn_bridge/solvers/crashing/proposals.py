"""Which routes are worth following for a network and a question."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...graph.precedence import Precedence
from ...model.expressions import TOLERANCE
from ...model.laws import Array
from ...model.question import Mode, Question
from ...model.streams import Stream
from ...simulation.reference import draw_factors
from ..declining import Declined
from ..sampling import dates, tuning
from ..sampling.certificate import TWO_ATTEMPTS, certifiable_risk
from ..sampling.effort import NUMBERS_AT_ONCE, is_worth_sampling, runs_within
from ..sampling.search import require_small
from .cutting import Planes
from .discarding import cheapest_by_discarding
from .lateness import Cycles, EarlyStarts, Lateness
from .problem import CrashProblem
from .programmes import along_paths, by_smoothing, for_every_projection
from .ranges import within_ranges
from .route import Route

_FEW_LINKS, _FEW_POINTS = 12, 60  # Up to here the integer programme takes about a second.
_MANY_LINKS = 150  # Beyond, cutting planes converge slowly.
_NOISE = 0.003  # An amount below this share of the largest only fits the sample.
_FEWEST_FAILURES = 20  # That a sample must hold at ε to say where the amounts should go.


class Proposals:
    """The sample and its planes serve every deadline. `question` says only whether there is one."""

    def __init__(self, problem: CrashProblem, question: Question) -> None:
        self._problem, self._question = problem, question
        network = self._network = problem.network
        self._precedence = Precedence.of(network)
        self._is_small = (
            len(problem.ends) <= _FEW_LINKS and len(network.points) <= _FEW_POINTS and not network.has_clocks
        )
        self._size = (len(network.points) + len(network.constraints)) * (3 if network.has_clocks else 1)
        self._runs = runs_within(NUMBERS_AT_ONCE, self._size, 2000, 200_000 if self._is_small else 20_000)
        self._aim = certifiable_risk(network, question, TWO_ATTEMPTS[0])
        self.has_sample = (
            is_worth_sampling(network, question)
            and question.mode is not Mode.STRONG
            and bool(self._precedence or (not network.has_clocks and len(network.points) <= tuning.LARGEST))
        )
        self.has_ranges = (
            question.mode is Mode.STRONG
            and self._precedence is not None
            and is_worth_sampling(network, question)
            and not (network.has_clocks or network.copulas)
            and len(network.points) <= dates.LARGEST
        )

    @cached_property
    def _values(self) -> dict[str, Array]:
        return draw_factors(self._network, self._runs, self._question.seed, Stream.TUNE)

    @cached_property
    def _cycles(self) -> Cycles:
        return Cycles(self._problem, self._values, self._runs, is_timed=self._question.deadline is not None)

    @cached_property
    def _lateness(self) -> Lateness:
        if self._precedence is None:
            return self._cycles
        mode, is_timed = self._question.mode, self._question.deadline is not None
        return EarlyStarts(self._problem, self._precedence, mode, self._values, self._runs, is_timed=is_timed)

    @cached_property
    def _planes(self) -> Planes:
        rounds = runs_within(2.5e9, self._size * self._runs, 30, 300)
        return Planes(self._problem, self._lateness, 2 * self._aim, rounds)

    def failure_rate(self, vector: Array, question: Question) -> float:
        """On the sample. Outside precedence networks it counts only the runs that have no schedule at all."""
        lateness = self._lateness.at(self._lateness.setting(vector, question.deadline))
        return float(np.mean(lateness > TOLERANCE))

    def rules_out(self, vector: Array, question: Question) -> bool:
        """Whether the sample fails so often that no proof or trial is worth its time."""
        noise = 4 * math.sqrt(question.epsilon / self._runs)
        return self.has_sample and self.failure_rate(vector, question) > question.epsilon + noise

    def routes(self, question: Question) -> Iterator[Route]:
        problem, precedence, network = self._problem, self._precedence, self._network
        is_sampled = is_worth_sampling(network, question)
        # Smoothing takes every law for normal, so risk events keep the planes worth their time for longer.
        has_events = any(factor.probability < 1 for factor in network.used_factors.values())
        most_for_planes = _MANY_LINKS * (3 if has_events else 1)
        if self.has_sample and self._is_small:
            yield self._by_risk(lambda risk: cheapest_by_discarding(problem, self._cycles, risk, question))
        elif self.has_sample and (not precedence or len(problem.ends) <= most_for_planes):
            yield self._by_risk(lambda risk: self._planes.cheapest(risk, question))
        if is_sampled and not network.has_clocks and (question.mode is Mode.STRONG or not precedence):
            with suppress(Declined):
                yield self._for_fixed_dates(question)
        if not (is_sampled or network.has_clocks) and (not precedence or precedence.has_leads):
            yield for_every_projection(problem, question)
        is_thin = len(problem.ends) > _MANY_LINKS or question.epsilon * self._runs < _FEWEST_FAILURES
        if precedence and (is_thin or not self.has_sample):
            is_smooth = question.epsilon and not network.is_certain and question.mode is not Mode.STRONG
            if is_smooth:
                yield by_smoothing(problem, precedence, question)
            if not is_smooth or len(problem.ends) <= _MANY_LINKS:
                yield along_paths(problem, precedence, question)

    def for_ranges(self, question: Question) -> Route:
        """With `has_ranges`, the only route that a proof needs."""
        cheapest = within_ranges(self._problem, question)

        def propose(number: int) -> Array | None:
            return cheapest(question.epsilon * math.exp(-0.02 * number * abs(number)))

        return Route(self._problem, propose, 3, 12, is_lean=True)

    def _by_risk(self, cheapest: Callable[[float], Array | None], *, is_lean: bool = False) -> Route:
        """A certificate needs room below ε, and a proof does not."""
        risks = [share * self._question.epsilon for share in (1.5, 1.05, 0.99)]
        risks += [self._aim * math.exp(-0.08 * k * k) for k in range(8)]

        def propose(number: int) -> Array | None:
            vector = cheapest(risks[number + 3])
            return None if vector is None else np.where(vector < _NOISE * vector.max(), 0.0, vector)

        return Route(self._problem, propose, 3, 7, is_lean=is_lean)

    def _for_fixed_dates(self, question: Question) -> Route:
        require_small(self._network, dates.LARGEST)
        timed = self._network.with_deadline(question.deadline)
        chooser = dates.DateChooser(timed, replace(question, mode=Mode.STRONG), crashing=True)
        if (safest := chooser.minimise_risk()) is None:
            raise Declined("No fixed start times meet the constant constraints.")
        return self._by_risk(
            lambda risk: self._problem.vector(chooser.amounts(chooser.cheapest(safest, min(risk, 0.9)))),
            is_lean=self._precedence is not None,
        )
