"""The search for a `Schedule` that holds. Each candidate is judged as the validator would judge it."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from unified_planning.plans import Schedule

from ..adapters.pddl.objects import timed_plan_of
from ..adapters.pddl.steps import ZERO, Ordering
from ..adapters.pddl.timed_plan import TimedPlan
from ..model.errors import InputError
from ..model.network import Constraint
from ..model.question import Mode, Verdict
from ..model.resources import Level
from ..model.result import Result
from ..solvers.levelling import Problem, find_order
from .activities import ActivityPadder, as_early_as_possible, shared_resources, unpadded_steps, with_times
from .candidates import CandidatePlan, Reading, SearchReport
from .padding import Padder, Padding
from .search import Search
from .whole_times import in_whole_units

_ONE_SCHEDULE = "That is for the best schedule found, and does not show that every one fails."


class ScheduleSearch(Search):
    """A candidate's only instance is its `Schedule`. The planner's first is also tried in the best order."""

    @cached_property
    def _padder(self) -> Padder:
        epsilon = self._settings.epsilon
        return ActivityPadder(self._catalogue, self._planner, self._settings["spread"], epsilon)

    def _read(self, proposal: Any, padding: Padding) -> Reading:
        problem = self._problem
        if padding.amounts:
            plan = timed_plan_of(self._padder.problem(problem, padding, None), proposal)
            steps = unpadded_steps(problem, plan, padding)
            proposal = as_early_as_possible(problem, proposal, plan, steps) or with_times(
                problem, proposal, steps
            )
        return Reading([proposal], timed_plan_of(problem, proposal))

    def _drop_needless_steps(self, proposal: Any, problem: Any) -> None:
        """Every activity must happen."""

    def _find_end(self, proposal: Any) -> float:
        return float(max((proposal.get(a.end).constant_value() for a in proposal.activities), default=0))

    def vary_choices(self) -> Iterator[CandidatePlan | None]:
        """Other machines: each choice of the best schedule is forbidden in turn, the most critical first."""
        make, tried = self._problem.environment.expression_manager, set[Any]()
        forbidden: list[Any] = []
        while self.has_time:
            best = self._best
            [schedule] = best.instances
            shares = {task.id: task.criticality or 0.0 for task in best.result.tasks or ()}
            ranked = sorted(enumerate(self._problem.activities, 1), key=lambda a: -shares.get(str(a[0]), 0.0))
            others = (
                make.Not(make.Equals(parameter, schedule.get(parameter)))
                for _, activity in ranked
                for parameter in activity.parameters
                if parameter.type.is_user_type()
            )
            if (other := next((other for other in others if other not in tried), None)) is None:
                return
            tried.add(other)
            problem = self._padder.problem(self._solvable, Padding(), self._due)
            for constraint in (*forbidden, other):
                problem.add_constraint(constraint)
            yield self._attempt(f"the constraint {other}", problem, Padding())
            forbidden += [other] * (self._best is not best)

    def _make_candidate(self, prefix: str, proposal: Any, padding: Padding) -> CandidatePlan | None:
        candidate = super()._make_candidate(prefix, proposal, padding)
        if candidate and self._runs == 1 and (levelled := self._level_resources(proposal)):
            other = super()._make_candidate("The same, levelled:", levelled, padding)
            return other if other and other.holds else candidate
        return candidate

    def _level_resources(self, given: Schedule) -> Schedule | None:
        """A planner orders the resources for the planned durations, and may take the first order found."""
        shared = shared_resources(self._problem)
        try:
            plan = timed_plan_of(shared.unlimited, given)
        except InputError:  # Something else depends on the level of a resource.
            return None
        network = self._build_scenario(plan).network
        pairs = zip(plan.steps, shared.uses, strict=True)
        claims = [Constraint(s.start_point, s.end_point, uses=uses) for s, uses in pairs if uses and s.length]
        network = replace(network, constraints=(*network.constraints, *claims), resources=shared.resources)
        limit = min(self.seconds_left / 2, self._settings["time_limit"] or math.inf)
        question = self._settings.question(self._due)
        problem = Problem(network, {step.start_point: float(step.start) for step in plan.steps})
        levelled = find_order(
            problem, Level.BEST, self._settings["method"], replace(question, stop_at=time.monotonic() + limit)
        )
        if levelled.unmet or not levelled.order:
            return None
        order = (
            Ordering(handover.source, handover.target, ZERO, f"both use {handover.resource}")
            for handover in levelled.order
        )
        return as_early_as_possible(self._problem, given, plan, plan.steps, order)

    def _report(self, cause: str) -> SearchReport:
        report = super()._report(cause)
        if report.result.verdict is not Verdict.NOT_CONTROLLABLE:
            return report
        reason = f"{report.result.reason or ''} {_ONE_SCHEDULE}".strip()
        result = replace(
            report.result,
            verdict=Verdict.UNDECIDED,
            basis=None,
            conflict=None,
            conflict_items=(),
            reason=reason,
        )
        return replace(report, result=result)


def apply_starts(problem: Any, given: Schedule, plan: TimedPlan, result: Result) -> Schedule:
    """With each start where its rule puts it at the planned durations."""
    if problem.discrete_time:
        plan = in_whole_units(plan)
    steps, _ = plan.retimed(result, exactly=True)
    if problem.discrete_time and any(step.start % 1 for step in steps):
        return given  # Its events fit only where they stood, at one instant.
    return with_times(problem, given, steps)


def returned_schedule(problem: Any, best: CandidatePlan) -> Schedule:
    """Re-timed, unless the new times would be read as another order than the one that was shown to hold."""
    [given] = best.instances
    moved = apply_starts(problem, given, best.plan, best.result)
    if best.result.mode is Mode.STRONG:  # There the times are the rules.
        return moved
    ours, theirs = (
        {(o.earlier, o.later) for o in p.orderings} for p in (best.plan, timed_plan_of(problem, moved))
    )
    return moved if theirs <= ours else given
