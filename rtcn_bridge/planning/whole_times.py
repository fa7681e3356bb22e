"""Fixed starts in discrete time. Rounding them would take away the room that they leave for overruns."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..adapters.pddl.steps import ORIGIN, Ordering, earliest_starts, strongest
from ..adapters.pddl.timed_plan import TimedPlan
from ..api import schedule
from ..model.question import Mode, Verdict
from ..model.result import Result

_NOISE = 1e-6
_NONE_FOUND = "Fixed starts hold, but no whole ones were found that do. Use a finer unit, or dynamic mode."


def schedule_plan(problem: Any, plan: TimedPlan, options: Any) -> Result:
    """As `schedule`, but in strong mode and discrete time the result is for whole starts."""
    result = schedule(plan, **options)
    if not (problem.discrete_time and result.mode is Mode.STRONG and result.verdict is Verdict.CONTROLLABLE):
        return result
    if (starts := _whole_starts(plan, result)) is not None:
        fixed: list[Ordering] = []
        for step in plan.steps:
            start, why = starts[step.number], f"time is discrete, and {step} starts at {starts[step.number]}"
            fixed += (
                Ordering(ORIGIN, step.start_point, start, why),
                Ordering(step.start_point, ORIGIN, -start, why),
            )
        whole = schedule(replace(plan, orderings=strongest([*plan.orderings, *fixed])), **options)
        if whole.verdict is Verdict.CONTROLLABLE:
            return whole
    return replace(result, verdict=Verdict.UNDECIDED, basis=None, reason=_NONE_FOUND)


def in_whole_units(plan: TimedPlan) -> TimedPlan:
    """The plan with whole gaps between its events. A `Schedule` is read without them."""
    orderings = [replace(o, gap=Fraction(math.ceil(o.gap))) for o in plan.orderings]
    return replace(plan, orderings=orderings, separation=Fraction(1), is_discrete=True)


def _whole_starts(plan: TimedPlan, result: Result) -> dict[int, Fraction] | None:
    """Each leaves at least as much room after the ends that it waits for."""
    assert result.evidence is not None
    times = {point: planned for point, (planned, _) in result.evidence.point_times.items()}
    starts, ends = {s.start_point for s in plan.steps}, {s.end_point for s in plan.steps}

    def widen_ordering(o: Ordering) -> Ordering:
        room = (
            times[o.later] - times[o.earlier] - _NOISE if o.earlier in ends and o.later in starts else o.gap
        )
        return replace(o, gap=Fraction(math.ceil(max(o.gap, room))))

    steps, _ = plan.retimed(None, exactly=True)
    not_before = {s.number: Fraction(math.ceil(times[s.start_point] - _NOISE)) for s in steps}
    return earliest_starts(steps, map(widen_ordering, plan.orderings), not_before)
