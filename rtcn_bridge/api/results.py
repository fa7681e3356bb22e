"""From a method's answer to the user's result: simulate the rules, cross-check, and go back to dates."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property, partial
from typing import Any

from ..adapters.risks import task_of_factor
from ..adapters.rtcn import constraint_to_json
from ..model.errors import InternalError
from ..model.expressions import TOLERANCE
from ..model.network import Constraint, Network
from ..model.plan import PlacedTask, Plan
from ..model.question import Answer, Basis, Mode, Question, Verdict
from ..model.result import (
    Breach,
    Evidence,
    Finishes,
    Influence,
    Result,
    SimulationSummary,
    TaskResult,
    When,
)
from ..model.rules import Rules
from ..simulation.backward import latest_safe_times
from ..simulation.blocks import Mapper, quantile
from ..simulation.confidence import rate_at_least, rate_at_most
from ..simulation.forward import Watch
from ..simulation.influence import strongest_factors
from ..simulation.planned import earliest_planned_finish, planned_times
from ..simulation.simulate import Simulation, simulate
from ..solvers.precedence import Precedence
from .case import Case
from .sentences import Sentences

_CLEARLY = 1e-7  # The chance that sound rules look contradicted.
_MOST_REQUIREMENTS = 50


class Findings:
    """Everything that follows from an answer, each part worked out when it is first needed."""

    def __init__(
        self, case: Case, question: Question, answer: Answer, deadline: When | None, mapper: Mapper
    ) -> None:
        self.case, self.question, self.answer, self.deadline = case, question, answer, deadline
        self.network, self._mapper = case.network, mapper
        self._placed = case.layout.tasks if case.layout else ()

    def result(self) -> Result:
        answer, question, case = self._cross_checked(), self.question, self.case
        makespan = Finishes(self.nominal, self.sampled, answer.proved, answer.worst_case)
        conflict = answer.conflict
        return Result(
            file=case.name,
            verdict=answer.verdict,
            basis=answer.basis,
            epsilon=question.epsilon,
            mode=question.mode,
            method=answer.method,
            makespan=makespan,
            finish=self._dated(makespan),
            unit=self.network.unit,
            deadline=self.deadline,
            reason=answer.reason,
            simulation=self._summary(),
            omega=answer.omega,
            conflict=tuple(map(self._blamed, conflict.constraints)) if conflict else None,
            shortfall=conflict.shortfall if conflict else None,
            import_check=case.model.import_check() if isinstance(case.model, Plan) else None,
            tasks=tuple(self._tasks()) if case.layout else None,
            rules=answer.rules,
            assumptions=self.network.assumptions,
            warnings=tuple(dict.fromkeys((*self.network.warnings, *answer.warnings, *self._warnings()))),
            evidence=self._evidence(),
        )

    @cached_property
    def simulation(self) -> Simulation | None:
        if self.answer.rules is None or not self.network.can_be_sampled:
            return None
        ends = (point for task in self._placed for point in (task.start_point, task.end_point))
        points = frozenset(ends if self.case.layout else self.network.points)
        watch = Watch(points, 1 - self.question.epsilon, critical_groups(self.case))
        return self._simulate(self.network, self.answer.rules, mode=self.question.mode, watch=watch)

    @property
    def _simulate(self) -> partial[Simulation]:
        return partial(simulate, runs=self.question.runs, seed=self.question.seed, mapper=self._mapper)

    @cached_property
    def _precedence(self) -> Precedence | None:
        return Precedence.of(self.network)

    @cached_property
    def criticality(self) -> Sequence[float]:
        """One for each of `critical_groups`, or none."""
        if self.simulation is None:
            return ()
        if self._precedence is None or (
            self.answer.method == "paths" and self.question.mode is not Mode.STRONG
        ):
            return self.simulation.criticality
        # Fixed dates and linear rules break the chain from task to task, so follow the plan's own logic.
        rules = self._precedence.early_rules()
        if rules == self.answer.rules:
            return self.simulation.criticality
        return self._simulate(self.network, rules, watch=Watch(groups=critical_groups(self.case))).criticality

    @cached_property
    def _point_times(self) -> _PointTimes:
        return _PointTimes(self.network, self.answer.rules, self.question.mode, self._robust)

    @cached_property
    def nominal(self) -> float | None:
        if self._placed:
            return self.case.time_of(max(task.finish for task in self._placed))  # type: ignore[type-var]
        if self._precedence:
            return max(
                planned_times(self.network, self._precedence.early_rules(foresight=True), Mode.WEAK).values()
            )
        earliest = None if self.network.has_clocks else earliest_planned_finish(self.network)
        return max(self._point_times.planned.values(), default=None) if earliest is None else earliest

    @cached_property
    def sampled(self) -> float | None:
        if self.simulation is None:
            return None
        return self._capped(quantile(self.simulation.makespans, 1 - self.question.epsilon))

    def _capped(self, time: float) -> float:
        """Sampling noise must not put a quantile above a bound."""
        return time if self.answer.proved is None else min(time, self.answer.proved)

    def _cross_checked(self) -> Answer:
        answer, simulation = self.answer, self.simulation
        if simulation is None or answer.verdict is not Verdict.CONTROLLABLE:
            return answer
        bounds = [time for time in (answer.proved, self.question.deadline) if time is not None]
        failures = simulation.failures(min(bounds, default=None))
        if not failures or rate_at_least(failures, simulation.runs, _CLEARLY) <= self.question.epsilon:
            return answer
        finding = f"{failures:,} of {simulation.runs:,} fresh runs fail"
        if answer.basis is Basis.PROOF:
            raise InternalError(
                f"{self.case.name}: internal error: the method {answer.method} proved a risk of at most "
                f"{self.question.epsilon:g}, but {finding}. No answer is given. Please report this with the file."
            )
        return replace(
            answer, verdict=Verdict.UNDECIDED, basis=None, reason=f"One sample agreed, but {finding}."
        )

    def _blamed(self, constraint: Constraint) -> dict[str, Any]:
        written = constraint_to_json(constraint)
        if constraint.duration and constraint.duration.weights:
            ends = constraint.duration.support(self.network.factors)
            written["range"] = [end if math.isfinite(end) else None for end in ends]
        return written

    def _warnings(self) -> Iterator[str]:
        question, answer = self.question, self.answer
        if self.simulation is not None and 0 < question.epsilon * question.runs < 10:
            yield f"{question.runs:,} runs say little about a chance of {question.epsilon:g}. Raise --runs."
        if answer.rules is not None and self.simulation is None:
            yield "Nothing was simulated, since a factor is known only by its deviations."
        if answer.verdict is Verdict.CONTROLLABLE and answer.basis is Basis.SAMPLING:
            yield "This verdict is not proved: it rests on sampling, at 99.9 % confidence."
        if question.seconds_left < 0:
            yield "The time limit was reached, so this is the best answer found until then."

    def _dated(self, makespan: Finishes[float]) -> Finishes[datetime] | None:
        if (timeline := self.case.timeline) is None or not self._placed:
            return None
        planned = max(task.finish for task in self._placed)  # type: ignore[type-var]
        assert isinstance(planned, datetime)

        def dated(time: float | None) -> datetime | None:
            if time is None:
                return None
            return planned if abs(time - (makespan.nominal or 0)) <= TOLERANCE else timeline.finish_date(time)

        return Finishes(planned, dated(makespan.sampled), dated(makespan.proved), dated(makespan.worst_case))

    def _summary(self) -> SimulationSummary | None:
        if (simulation := self.simulation) is None:
            return None
        runs, makespans = simulation.runs, simulation.makespans
        failures = simulation.failures(self.question.deadline)
        quantiles = {
            f"p{p}": self.case.finish_at(quantile(makespans, p / 100)) for p in (10, 50, 80, 90, 95, 99)
        }
        on_plan = None if self.nominal is None else float((makespans <= self.nominal + TOLERANCE).mean())
        requirements = sorted(self._requirements(simulation), key=lambda breach: -breach.rate)
        return SimulationSummary(
            runs, failures / runs, rate_at_most(failures, runs), self.question.seed, quantiles, on_plan,
            tuple(requirements if self.case.layout else requirements[:_MOST_REQUIREMENTS]),
        )  # fmt: skip

    def _requirements(self, simulation: Simulation) -> Iterator[Breach]:
        if self.question.deadline is not None:
            late = simulation.makespans > self.question.deadline + TOLERANCE
            yield Breach("The deadline", float(late.mean()), self.deadline)
        for index, c in enumerate(self.network.constraints):
            rate = simulation.broken.get(index, 0) / simulation.runs
            if (
                c.source == self.network.origin
                and c.upper is not None
                and c.upper.is_constant
                and not c.clock
            ):
                at = self.case.start_at if c.target.endswith(".start") else self.case.finish_at
                yield Breach(str(c), rate, at(c.upper.constant))
            elif rate:
                yield Breach(str(c), rate)

    def _tasks(self) -> Iterator[TaskResult]:
        case, rules = self.case, self.answer.rules
        if rules is None:
            yield from (TaskResult(task.id, task.name, task.start, task.finish) for task in self._placed)
            return
        sentences, robust, latest = Sentences(case), self._robust, self._latest_safe_starts()
        for task, criticality in zip(
            self._placed, self.criticality or [None] * len(self._placed), strict=True
        ):
            start, finish = robust.get(task.start_point), robust.get(task.end_point)
            start_at = case.finish_at if task.is_milestone and start == finish and start else case.start_at
            safe, rule = latest.get(task.start_point), rules.get(task.start_point)
            yield TaskResult(
                task.id,
                task.name,
                task.start,
                task.finish,
                task.start if task.settled_start else None if start is None else start_at(start, task.id),
                task.finish
                if task.settled_finish
                else None
                if finish is None
                else case.finish_at(finish, task.id),
                None if safe is None or task.settled_start else start_at(safe, task.id),
                criticality,
                _settled(task) or (None if rule is None else sentences.of(rule, task.id)),
            )

    @cached_property
    def _robust(self) -> dict[str, float]:
        if self.simulation is None:
            return {
                point: rule for point, rule in (self.answer.rules or {}).items() if isinstance(rule, float)
            }
        return {point: self._capped(time) for point, time in self.simulation.quantiles.items()}

    def _latest_safe_starts(self) -> Mapping[str, float]:
        if self.sampled is None:
            return {}
        question, precedence = self.question, self._precedence
        order = (
            precedence.order
            if precedence
            else sorted(self._point_times, key=lambda p: self._point_times[p][0])
        )
        return latest_safe_times(
            self.network,
            order,
            (task.start_point for task in self._placed if not task.settled_start),
            finish_by=self._due_date(self.sampled),
            epsilon=question.epsilon,
            runs=question.runs,
            seed=question.seed,
            mapper=self._mapper,
        )

    def _due_date(self, robust_finish: float) -> float:
        """The deadline asked for; else the file's own on a task that ends the plan; else the robust finish."""
        if self.question.deadline is not None:
            return self.question.deadline
        finish = max(task.finish for task in self._placed)  # type: ignore[type-var]
        final = {task.end_point for task in self._placed if task.finish == finish}
        own = (
            c.upper.constant
            for c in self.network.constraints
            if c.source == self.network.origin and c.target in final and c.upper and c.upper.is_constant
        )
        return max(own, default=robust_finish)

    def _evidence(self) -> Evidence:
        case, simulation = self.case, self.simulation
        evidence = Evidence(case.model, self.network, case.layout, point_times=self._point_times)
        if simulation is None:
            return evidence
        return replace(
            evidence, makespans=simulation.makespans, influences=partial(_influences, case, simulation)
        )


class _PointTimes(Mapping[str, tuple[float, float]]):
    """Each point's planned and robust time. Few writers ask, so the rules are run only if one does."""

    def __init__(
        self, network: Network, rules: Rules | None, mode: Mode, robust: Mapping[str, float]
    ) -> None:
        self._network, self._rules, self._mode, self._robust = network, rules, mode, robust

    @cached_property
    def planned(self) -> dict[str, float]:
        return {} if self._rules is None else planned_times(self._network, self._rules, self._mode)

    def __getitem__(self, point: str) -> tuple[float, float]:
        return self.planned[point], self._robust.get(point, self.planned[point])

    def __iter__(self) -> Iterator[str]:
        return iter(self.planned)

    def __len__(self) -> int:
        return len(self.planned)


def critical_groups(case: Case) -> list[tuple[str, ...]]:
    """The points of each leaf task of a plan, or the end of each link of a network."""
    if case.layout is None:
        return [(end,) for end in case.network.links]
    return [(task.start_point, task.work_end, task.end_point) for task in case.layout.tasks]


def _settled(task: PlacedTask) -> str | None:
    return "Finished." if task.settled_finish else "Already started." if task.settled_start else None


def _influences(case: Case, simulation: Simulation) -> list[Influence]:
    names = {task.id: task.name for task in case.layout.tasks} if case.layout else {}
    found = []
    for factor, low, high, correlation in strongest_factors(simulation, 20):
        task = task_of_factor(factor)
        is_driver = task not in names if case.layout else simulation.program.uses[factor] > 1
        found.append(Influence(names.get(task or "", factor), is_driver, low, high, correlation))
    return found
