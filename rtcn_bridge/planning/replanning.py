"""The search from part-way through a plan. What it finds is the started steps joined with new ones."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, cast

from unified_planning.engines.results import PlanGenerationResultStatus as Status
from unified_planning.plans import PlanKind

from ..adapters.pddl.events import BoundStep
from ..adapters.pddl.objects import as_given, bound_steps, exactly
from ..adapters.pddl.reading import separate_events
from ..adapters.pddl.replay import invalid
from ..adapters.pddl.setbacks import LatePlanError, Setbacks, carry_on, take_in_setbacks
from ..adapters.pddl.steps import ENDLESS, ZERO, InvalidPlanError
from ..adapters.pddl.timed_plan import TimedPlan, task_of
from ..adapters.pddl.under_way import UnderWay
from ..model.errors import InputError
from ..model.network import Network
from ..model.observations import Observations
from .candidates import CandidatePlan, Reading, SearchReport, timed_actions_of, without_a_plan
from .given import instance_of
from .padding import Padding
from .planners import Planner
from .remainder import Firmness, Remainder, leeway, rest_name
from .search import Search

HAPPENED = ("observed", "now", "failed", "state")
_LONGEST_CHOICE = Fraction(10**5)  # Aries counts in 32 bits.
_RENUMBERED = "The new plan is shorter, so {}. Use these numbers for what is observed from here on."
_ONLY_AS_IT_RAN = (
    "This plan holds because of the time that its finished steps really took. A validator goes by the "
    "domain's durations, and will object that {}."
)


def is_under_way(options: Mapping[str, Any]) -> bool:
    return any(options.get(name) is not None for name in HAPPENED)


def search_for(options: Mapping[str, Any]) -> type[Search]:
    return Replanning if is_under_way(options) else Search


def as_it_stands(problem: Any, given: Any, options: Mapping[str, Any]) -> SearchReport:
    """The plan under way, judged on what has happened. No planner is run."""
    search = Replanning(cast(Planner, None), problem, options, None)
    return search.take_in_plan(given) or search.report_given_plan()


class Replanning(Search):
    """`options` have some of `HAPPENED`, which speak of the plan that `run` is given."""

    _under_way: UnderWay
    _seen: Observations
    _left: Network
    _given: CandidatePlan | None = None
    _firmness = Firmness.ANY_TIME
    _is_late = False  # At its planned durations, which proves nothing.

    def __init__(self, planner: Planner, problem: Any, options: Mapping[str, Any], *more: Any) -> None:
        # Setbacks become part of the problem and the steps, and so of every plan that is judged.
        self._failed, self._state = options.get("failed"), options.get("state")
        asking = {**options, "observed": options.get("observed") or {}, "failed": None, "state": None}
        super().__init__(planner, problem, asking, *more)

    def run(self, warm_start_plan: Any = None, **solve_with: Any) -> SearchReport:
        """If the plan under way still holds, that is the answer."""
        return self.take_in_plan(warm_start_plan) or self._from(self._given, solve_with, solve_with)

    def _report(self, cause: str) -> SearchReport:
        report = super()._report(cause)
        if not (report.best and report.best.holds) or self._failed or self._state:
            return report
        result = report.result
        result = replace(result, warnings=(*result.warnings, *self._unless_valid(report.best)))
        return replace(report, result=result, best=replace(report.best, result=result))

    def take_in_plan(self, given: Any) -> SearchReport | None:
        """Takes in the plan under way. Gives a report only if what has happened is beyond mending."""
        problem = self._problem
        if given is None and self._settings["observed"] not in (None, {}):
            raise InputError(
                "what was observed belongs to a plan. Give the plan under way, as --plan or warm_start_plan."
            )
        steps = bound_steps(problem, _in_place(given, problem))
        self._observe(steps)
        setbacks = Setbacks.of(self._failed, self._state, self._seen.now)
        try:
            has_any = setbacks.failed or setbacks.sensed
            plan = self._replay_with(setbacks, steps) if has_any else self._replay(steps)
        except InvalidPlanError as error:
            return self._beyond_mending(f"Nothing can mend what has happened. As it ran, {error.fault}.")
        if plan is not None:
            result = self._judge_plan(plan, observed=dict(self._seen.times), now=self._seen.now)
            instances = [instance_of(problem, bound) for bound in steps]
            self._given = self._log_candidate("The plan under way:", CandidatePlan(instances, plan, result))
        return None

    def _replay(self, steps: list[BoundStep]) -> TimedPlan | None:
        """None if the plan no longer solves the problem. The goal may have changed, for one."""
        plan: TimedPlan | None = None
        try:
            plan = as_given(self._problem, steps)
        except InvalidPlanError as error:
            self._log += [f"The plan under way: {error}"] * bool(steps)
        self._under_way = UnderWay(self._problem, steps, plan.orderings if plan else None, self._seen)
        return plan and replace(plan, past=self._under_way.observed)

    def _replay_with(self, setbacks: Setbacks, steps: list[BoundStep]) -> TimedPlan | None:
        self._seen = setbacks.end_failed_steps(self._seen, [bound.step for bound in steps])
        self._under_way, steps, orderings = take_in_setbacks(self._problem, steps, setbacks, self._seen)
        self._problem, self._solvable = self._under_way.problem, setbacks.override_facts(self._solvable)
        try:
            return carry_on(self._under_way, steps, orderings)
        except InvalidPlanError as error:
            self._log.append(f"The plan no longer works: {error.fault}.")
        except LatePlanError as error:
            self._log.append(str(error))
            self._is_late = True
        return None

    def report_given_plan(self) -> SearchReport:
        return super()._report("") if self._given else self._beyond_mending(" ".join(self._log))

    def _beyond_mending(self, message: str) -> SearchReport:
        result = without_a_plan(
            self._problem.name or "plan", self._options, message, is_proved=not self._is_late
        )
        return SearchReport(Status.UNSOLVABLE_INCOMPLETELY, message, result, None, [message], 0)

    def _observe(self, steps: list[BoundStep]) -> None:
        """The steps without their orderings are enough to tell how long the running ones have left."""
        alone = [bound.step for bound in steps]
        tasks = [task_of(step, None if step.duration else "it takes no time") for step in alone]
        ranges = {b.step.number: (ZERO, ENDLESS) for b in steps if b.step.duration and _has_range(b.action)}
        plan = TimedPlan(self._problem.name or "plan", alone, tasks, (), ranges=ranges)
        scenario = self._build_scenario(plan)
        assert scenario.remainder is not None
        self._seen, self._left = scenario.remainder.observations, scenario.network

    @cached_property
    def _begin(self) -> Fraction:
        """The planner's time 0."""
        return (math.floor(self._under_way.now / self._padder.tick) + 1) * self._padder.tick

    def _rests(self, level: float) -> dict[int, tuple[Fraction, Fraction]]:
        """The least and the most that the planner is to allow for the rest of each running step."""
        rests, padder, factors = {}, self._padder, self._left.factors
        for number, bound in self._under_way.running.items():
            step = bound.step
            if (link := self._left.links.get(step.end_point)) and (end := link.duration):
                planned = end.nominal(factors)
                left = planned - float(self._begin)
                reach = padder.reach(end, factors, planned)._replace(planned=left)
                left += padder.extra(bound.action.name, reach, level)
                rests[number] = (padder.lasting(left),) * 2
            else:
                least, most = (step.start + d - self._begin for d in self._under_way.history.allowed[number])
                rests[number] = padder.lasting(least), padder.lasting(min(most, _LONGEST_CHOICE))
        return rests

    def _find_end(self, proposal: Any) -> float:
        return float(self._begin) + super()._find_end(proposal)

    def make_padding(self, level: float) -> Padding:
        padding = super().make_padding(level)
        return replace(padding, rests=self._rests(level))

    def _for_planner(self, problem: Any, padding: Padding) -> Any:
        tick, firmness = self._padder.tick, self._firmness
        return Remainder(problem, self._under_way, self._begin, padding.rests, tick, firmness).problem

    def _attempt(self, *arguments: Any, **keywords: Any) -> CandidatePlan | None:
        """Again, for as long as a plan that puts off a running step has called for more firmness."""
        while True:
            firmness, candidate = self._firmness, super()._attempt(*arguments, **keywords)
            if candidate or self._firmness is firmness:
                return candidate

    def _read(self, proposal: Any, padding: Padding) -> Reading:
        problem, under_way = self._problem, self._under_way
        rests = {rest_name(number): number for number in under_way.running}
        timed = [(self._begin + exactly(t), i, d) for t, i, d in timed_actions_of(proposal, problem)]
        ends = {rests[i.action.name]: t + exactly(d) for t, i, d in timed if i.action.name in rests}
        if len(ends) < len(rests):
            raise invalid(None, "it does not finish the steps that are running")
        new = [step for step in timed if step[1].action.name not in rests]
        expected = {n: self._begin + least for n, (least, most) in self._rests(0).items() if least == most}
        extras = [padding.of(instance) for _, instance, _ in new]
        try:
            joined = under_way.join_steps(bound_steps(problem, new), extras, ends, expected)
            for old, (_, most) in padding.rests.items():
                step = joined.plan.steps[joined.numbers[old] - 1]
                if step.end > self._begin + most + leeway(under_way, self._padder.tick):
                    fault = f"it needs {step} to run on for longer than it is expected to"
                    raise invalid(step, fault, "The planner started the rest of that step late.")
        except InvalidPlanError:
            has_windows = self._planner.supports("TIMED_EFFECTS")
            if under_way.running and self._firmness < (Firmness.AT_ONCE if has_windows else Firmness.FIRST):
                self._firmness = Firmness(self._firmness + 1)
            raise
        observed = {joined.points[point]: time for point, time in self._seen.times.items()}
        moved = [f"step {old} is now step {n}" for old, n in joined.numbers.items() if old != n]
        plan = replace(joined.plan, warnings=(_RENUMBERED.format(", ".join(moved)),) * bool(moved))
        instances = [instance_of(problem, bound) for bound in joined.steps]
        return Reading(instances, plan, {"observed": observed, "now": self._seen.now}, joined.numbers)

    def _log_failure(self, status: Status, line: str) -> None:
        """The running steps may end at other times than the planner was told, so it proves nothing."""
        is_proof = status is Status.UNSOLVABLE_PROVEN
        super()._log_failure(Status.UNSOLVABLE_INCOMPLETELY if is_proof else status, line)

    def _unless_valid(self, candidate: CandidatePlan) -> list[str]:
        steps, _ = candidate.plan.retimed(candidate.result, exactly=True)
        timed = [(s.start, i, s.duration) for s, i in zip(steps, candidate.instances, strict=True)]
        try:
            separate_events(self._problem, bound_steps(self._problem, timed), {})
        except InvalidPlanError as error:
            return [_ONLY_AS_IT_RAN.format(error.fault)]
        return []


def _in_place(plan: Any, problem: Any) -> Any:
    """The timed actions in the order that gives them their ids."""
    if plan is None:
        return []
    if plan.kind in (PlanKind.TIME_TRIGGERED_PLAN, PlanKind.STN_PLAN):
        return plan.convert_to(PlanKind.TIME_TRIGGERED_PLAN, problem).timed_actions
    return timed_actions_of(plan, problem)


def _has_range(action: Any) -> bool:
    return bool(action.duration.lower != action.duration.upper)
