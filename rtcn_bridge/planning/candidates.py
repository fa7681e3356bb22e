"""The plans that a search tries, and its report on them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from unified_planning.engines.results import PlanGenerationResultStatus as Status
from unified_planning.plans import PlanKind

from ..adapters.pddl.steps import InvalidPlanError
from ..adapters.pddl.timed_plan import TimedPlan
from ..model.errors import InputError
from ..model.question import Basis, Verdict
from ..model.result import Finishes, Result
from ..study.settings import Settings


@dataclass(frozen=True)
class CandidatePlan:
    """A plan that the planner gave, at the problem's own durations, and what was found of it.

    `padded_end` is its end as the planner saw it. After replanning, `numbers` has each started step's
    number by its old one.
    """

    instances: list[Any]
    plan: TimedPlan
    result: Result
    padded_end: float = math.inf
    numbers: Mapping[int, int] | None = None

    @property
    def holds(self) -> bool:
        return self.result.verdict is Verdict.CONTROLLABLE

    @property
    def ends_the_search(self) -> bool:
        """It holds, or lacks only a law for a step that is overdue, which no other plan would have either."""
        result = self.result
        is_overdue = bool(result.evidence and result.evidence.remainder and result.evidence.remainder.doubts)
        is_safe = result.verdict is Verdict.UNDECIDED and self.risk <= result.epsilon
        return self.holds or (is_overdue and is_safe)

    @property
    def risk(self) -> float:
        return self.result.simulation.failure_rate if self.result.simulation else 1.0

    @property
    def rank(self) -> tuple[float, ...]:
        """Plans that hold come first, by their finish at ε. The others go by their risk."""
        finish = self.result.makespan
        measure = (finish.sampled or 0.0) if self.holds else self.risk
        return not self.holds, measure, finish.nominal or 0.0, len(self.plan.steps)


class Reading(NamedTuple):
    """A planner's steps, their plan, the options that differ for it, and as for a `CandidatePlan`."""

    instances: list[Any]
    plan: TimedPlan
    happened: Mapping[str, Any] = {}
    numbers: Mapping[int, int] | None = None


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


def describe_plan(candidate: CandidatePlan, subject: str = "The plan") -> str:
    result, count = candidate.result, len(candidate.plan.steps)
    risk = f", and fails in {result.simulation.failure_rate:.1%} of runs" if result.simulation else ""
    steps = f"{count} step{'s' * (count != 1)}"
    return f"{subject} has {steps}, ends at {result.makespan.nominal or 0:g} as planned{risk}."
