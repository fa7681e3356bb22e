"""Plan, check, and plan again with more or less padding, until a plan holds or the time is up."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from unified_planning.engines.results import POSITIVE_OUTCOMES
from unified_planning.engines.results import PlanGenerationResultStatus as Status
from unified_planning.plans import PlanKind

from ..adapters.pddl.objects import at_domain_durations
from ..adapters.pddl.steps import InvalidPlanError
from ..adapters.pddl.timed_plan import TimedPlan
from ..model.errors import InputError
from ..model.progress import stage
from ..model.question import Basis, Verdict
from ..model.result import Finishes, Result
from ..study.scenario import Scenario, parse_time
from ..study.settings import Settings
from ..study.steps import build_scenario
from ..study.study import make_study
from .catalogue import Catalogue
from .padding import Padder, Padding
from .whole_times import schedule_plan

_HIGHEST_LEVEL = 4
_FINEST_STEP = 0.07
_SHARE_OF_TIME = 0.85  # The rest is for planners that overshoot, and for the last check.
_SHARE_OF_A_RUN = 1 / 3
_SHORTEST_RUN = 0.5
_UNTIMED_RUN = 10.0  # A padded problem may have no plan, and few planners can prove that.


@dataclass(frozen=True)
class CandidatePlan:
    """A plan that the planner gave, at the problem's own durations, and what was found of it."""

    instances: list[Any]
    plan: TimedPlan
    result: Result

    @property
    def holds(self) -> bool:
        return self.result.verdict is Verdict.CONTROLLABLE

    @property
    def ends_the_search(self) -> bool:
        """It holds, or lacks only a law for a step that is overdue, which no other plan would have either."""
        result = self.result
        is_overdue = bool(result.evidence and result.evidence.remainder and result.evidence.remainder.doubts)
        is_safe = result.verdict is Verdict.UNDECIDED and self.risk[0] <= result.epsilon
        return self.holds or (is_overdue and is_safe)

    @property
    def risk(self) -> tuple[float, float]:
        simulation = self.result.simulation
        return simulation.failure_rate if simulation else 1.0, self.result.makespan.nominal or 0.0


@dataclass(frozen=True)
class SearchReport:
    """`best` is the plan that holds, or else the least risky. `log` has a line for each plan tried."""

    status: Status
    message: str
    result: Result
    best: CandidatePlan | None
    log: list[str]
    planner_runs: int


def without_a_plan(name: str, options: Mapping[str, Any], reason: str, *, is_proved: bool) -> Result:
    question = Settings.of(options).question()
    verdict, basis = (Verdict.NOT_CONTROLLABLE, Basis.PROOF) if is_proved else (Verdict.UNDECIDED, None)
    return Result(
        name, verdict, basis, question.epsilon, question.mode, "planning", Finishes(), reason=reason
    )


def status_after(error: InputError) -> Status:
    """The status for a plan that could not be read."""
    return (
        Status.UNSOLVABLE_INCOMPLETELY if isinstance(error, InvalidPlanError) else Status.UNSUPPORTED_PROBLEM
    )


class Search:
    """`options` are those of `schedule`. Plans are judged against `problem`; the planner sees `solvable`."""

    def __init__(
        self,
        engine: Any,
        problem: Any,
        options: Mapping[str, Any],
        timeout: float | None,
        solvable: Any = None,
    ) -> None:
        self._stop_at = time.monotonic() + (math.inf if timeout is None else timeout * _SHARE_OF_TIME)
        self._engine, self._problem, self._options = engine, problem, options
        self._solvable = problem if solvable is None else solvable
        self._settings = Settings.of(options)
        self._deadline = parse_time(self._settings["deadline"], "the deadline", has_dates=False)
        self._catalogue = Catalogue(problem, self._settings["risks"])
        self._candidates: list[CandidatePlan] = []
        self._log: list[str] = []
        self._runs = 0
        self._status = Status.TIMEOUT
        self._untimed_limit: float | None = None
        self._solve_with: dict[str, Any] = {}

    @property
    def _seconds_left(self) -> float:
        return self._stop_at - time.monotonic()

    def run(self, warm_start_plan: Any = None, **solve_with: Any) -> SearchReport:
        """A warm start that holds is the answer. Any other goes to the planner, with the problem as it is."""
        if warm_start_plan is None:
            return self._from(None, solve_with, solve_with)
        given = self._make_candidate("The warm start:", warm_start_plan, Padding())
        return self._from(given, {**solve_with, "warm_start_plan": warm_start_plan}, solve_with)

    def _from(
        self, given: CandidatePlan | None, at_first: dict[str, Any], solve_with: dict[str, Any]
    ) -> SearchReport:
        """`at_first` is what the planner is called with for the problem as it is."""
        if given and given.ends_the_search:
            return self._report("")
        self._solve_with, began = at_first, time.monotonic()
        first = self._attempt("the problem as it is", self._solvable, self._padding(0))
        if first is None and self._could_use_more_time:
            first = self._attempt("the problem, for longer", self._solvable, self._padding(0), share=1)
        self._solve_with, first = solve_with, first or given
        if first is None:
            message = f"The planner found no plan, even at the planned durations. {self._log[-1]}"
            is_proved = self._status is Status.UNSOLVABLE_PROVEN
            result = without_a_plan(self._problem.name or "plan", self._options, message, is_proved=is_proved)
            return SearchReport(self._status, message, result, None, self._log, self._runs)
        self._untimed_limit = max(_UNTIMED_RUN, 3 * (time.monotonic() - began))
        cause = "" if first.ends_the_search else self._pad_until_it_holds(first)
        return self._report(cause)

    @cached_property
    def _padder(self) -> Padder:
        epsilon = self._settings.epsilon
        return Padder(self._catalogue, self._engine, self._settings["spread"], epsilon)

    def _build_scenario(self, plan: TimedPlan) -> Scenario:
        return build_scenario(
            make_study(plan, self._settings.with_options(risks=self._catalogue.risks_of(plan)))
        )

    def _padding(self, level: float) -> Padding:
        return self._padder.padding(level) if level else Padding()

    def _for_planner(self, problem: Any, padding: Padding) -> Any:
        return problem

    def _pad_until_it_holds(self, first: CandidatePlan) -> str:
        """Bisects between padding that is too risky and padding that leaves no plan. Says why it ended."""
        padder = self._padder
        padder.learn(first.plan)
        deadline = self._deadline if isinstance(self._deadline, float) else None
        is_late = deadline is not None and (first.result.makespan.nominal or 0) > deadline
        tried: list[tuple[Padding, CandidatePlan | None]] = [] if is_late else [(self._padding(0), first)]

        def attempt(level: float, share: float = _SHARE_OF_A_RUN) -> CandidatePlan | None:
            padding = self._padding(level)
            for earlier, candidate in tried:
                if earlier == padding and share < 1:  # Rounding can make two levels one.
                    return candidate
            words = f"durations padded at level {level:g}" if level else "the deadline added"
            candidate = self._attempt(
                words, padder.problem(self._solvable, padding, deadline), padding, share
            )
            tried.append((padding, candidate))
            return candidate

        risky, too_much, level = 0.0, math.inf, 0.0 if is_late else 0.5
        while too_much - risky > _FINEST_STEP and level <= _HIGHEST_LEVEL:
            if self._seconds_left < _SHORTEST_RUN:
                return "The time ran out."
            if (candidate := attempt(level)) is None:
                if self._status is Status.INTERNAL_ERROR:
                    return self._log[-1]
                too_much = level
            elif candidate.ends_the_search:
                return ""
            else:
                padder.learn(candidate.plan)
                risky = level
            level = (risky + too_much) / 2 if too_much < math.inf else max(2 * level, 0.5)
        if too_much < math.inf and self._could_use_more_time and attempt(too_much, share=1):
            too_much = math.inf
        if too_much:
            return "With more room for overruns, the planner found no better plan."
        return "The planner found none that meets it even at the planned durations."

    @property
    def _could_use_more_time(self) -> bool:
        return self._status is Status.TIMEOUT and _SHORTEST_RUN < self._seconds_left < math.inf

    def _attempt(
        self, words: str, problem: Any, padding: Padding, share: float = _SHARE_OF_A_RUN
    ) -> CandidatePlan | None:
        left = max(self._seconds_left, 0.01)
        timeout = self._untimed_limit if math.isinf(left) else min(left, max(left * share, 2 * _SHORTEST_RUN))
        self._runs += 1
        prefix, problem = f"Run {self._runs}, with {words}:", self._for_planner(problem, padding)
        try:
            with stage(f"Planning with {words}"):
                answer = self._engine.solve(problem, timeout=timeout, **self._solve_with)
        except Exception as error:  # A planner that crashes raises whatever its wrapper does.
            self._log_failure(Status.INTERNAL_ERROR, f"{prefix} the planner failed ({_one_line(error)}).")
            return None
        if answer.status not in POSITIVE_OUTCOMES and answer.plan is None:
            errors = (_one_line(m.message) for m in answer.log_messages or () if m.level.name == "ERROR")
            self._log_failure(answer.status, " ".join([f"{prefix} {answer.status.name}.", *errors]))
            return None
        return self._make_candidate(prefix, answer.plan, padding)

    def _make_candidate(self, prefix: str, proposal: Any, padding: Padding) -> CandidatePlan | None:
        try:
            instances, plan, happened = self._read(proposal, padding)
        except InputError as error:
            self._log_failure(status_after(error), f"{prefix} {error}")
            return None
        return self._log_candidate(prefix, CandidatePlan(instances, plan, self._judge_plan(plan, **happened)))

    def _read(self, proposal: Any, padding: Padding) -> tuple[list[Any], TimedPlan, dict[str, Any]]:
        """The planner's steps, their plan, and the options that differ for it."""
        timed = timed_actions_of(proposal, self._problem)
        instances = [instance for _, instance, _ in timed]
        return instances, at_domain_durations(self._problem, timed, list(map(padding.of, instances))), {}

    def _log_candidate(self, prefix: str, candidate: CandidatePlan) -> CandidatePlan:
        self._candidates.append(candidate)
        self._log.append(
            f"{prefix} {candidate.result.verdict.replace('_', ' ')}. {_describe_plan(candidate)}"
        )
        return candidate

    def _log_failure(self, status: Status, line: str) -> None:
        self._status = status
        self._log.append(line)

    def _judge_plan(self, plan: TimedPlan, **happened: Any) -> Result:
        for earlier in self._candidates:
            if earlier.plan.steps == plan.steps:
                return earlier.result
        limit = min(max(self._seconds_left / 2, 0.1), self._settings["time_limit"] or math.inf)
        options: Any = {**self._options, "risks": self._catalogue.risks_of(plan), "time_limit": limit}
        return schedule_plan(self._problem, plan, options | happened)

    def _report(self, cause: str) -> SearchReport:
        best = min(self._candidates, key=lambda candidate: (not candidate.holds, candidate.risk))
        at = f"at ε = {best.result.epsilon:g}"
        if best.holds:
            message = f"Found a plan that holds {at}. {_describe_plan(best)}"
            return SearchReport(Status.SOLVED_SATISFICING, message, best.result, best, self._log, self._runs)
        due = "" if self._deadline is None else f" with the deadline of {self._deadline:g}"
        message = f"No plan was found that holds {at}{due}. {cause} {_describe_plan(best, 'The best plan')}"
        doubt = best.result.reason if best.result.verdict is Verdict.UNDECIDED else None
        message = " ".join(f"{message} {doubt or ''}".split())
        ran_out = self._seconds_left < _SHORTEST_RUN
        status = Status.TIMEOUT if ran_out else Status.UNSOLVABLE_INCOMPLETELY
        return SearchReport(status, message, best.result, best, self._log, self._runs)


def _one_line(message: object) -> str:
    return " ".join(str(message).split())[:300]


def timed_actions_of(plan: Any, problem: Any) -> list[Any]:
    if plan.kind in (PlanKind.TIME_TRIGGERED_PLAN, PlanKind.STN_PLAN):
        timed = plan.convert_to(PlanKind.TIME_TRIGGERED_PLAN, problem).timed_actions
        return sorted(timed, key=lambda timed: timed[0])
    if plan.kind not in (PlanKind.SEQUENTIAL_PLAN, PlanKind.PARTIAL_ORDER_PLAN):
        raise InputError(f"a plan of the kind {plan.kind.name} is not read. Give a TimeTriggeredPlan.")
    actions, apart = (
        plan.convert_to(PlanKind.SEQUENTIAL_PLAN, problem).actions,
        math.ceil(problem.epsilon or 1),
    )
    return [(Fraction(place * apart), instance, None) for place, instance in enumerate(actions)]


def _describe_plan(candidate: CandidatePlan, subject: str = "The plan") -> str:
    result, count = candidate.result, len(candidate.plan.steps)
    risk = f", and fails in {result.simulation.failure_rate:.1%} of runs" if result.simulation else ""
    steps = f"{count} step{'s' * (count != 1)}"
    return f"{subject} has {steps}, ends at {result.makespan.nominal or 0:g} as planned{risk}."
