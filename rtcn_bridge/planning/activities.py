"""What the search for a schedule does to the activities of a `SchedulingProblem`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from unified_planning.model import DurationInterval
from unified_planning.plans import Schedule

from ..adapters.pddl.steps import Ordering, Step, earliest_steps
from ..adapters.pddl.timed_plan import TimedPlan
from ..model.resources import Resource
from .catalogue import Family
from .padding import Padder, Padding, Reach
from .whole_times import in_whole_units


class ActivityPadder(Padder):
    """An activity happens once, so the first schedule shows every duration."""

    _ranges: Sequence[Reach] = ()

    def learn(self, plan: TimedPlan) -> None:
        uncertainty = self._uncertainty(plan)
        self._ranges = [self._range(uncertainty, task.id, task.duration) for task in plan.tasks]
        pairs = {(o.earlier, o.later) for o in plan.orderings}
        ends = {step.end_point: step for step in plan.steps}
        for inner, outer in ((ends[a], ends[b]) for a, b in pairs if a in ends and b in ends):
            if (outer.start_point, inner.start_point) in pairs:
                self._enclosing.add(outer.action)

    def padding(self, level: float) -> Padding:
        amounts = {}
        for activity, reach in zip(self._catalogue.problem.activities, self._ranges, strict=True):
            if amount := self.extra(activity.name, reach, level):
                amounts[activity.name] = Family(activity, [], {}, {}), {(): amount}
        return Padding(amounts)

    def problem(self, original: Any, padding: Padding, deadline: float | None) -> Any:
        problem, make = original.clone(), original.environment.expression_manager
        for activity in problem.activities:
            if extra := added_to(activity, padding):
                old, number = activity.duration, int(extra) if self._is_whole else extra
                lower, upper = (make.Plus(bound, number).simplify() for bound in (old.lower, old.upper))
                activity._set_duration_constraint(
                    DurationInterval(lower, upper, old.is_left_open(), old.is_right_open())
                )
            if deadline is not None:
                activity.add_constraint(make.LE(activity.end, math.floor(deadline + 1e-6)))
        return problem


def added_to(activity: Any, padding: Padding) -> Fraction:
    return padding.amounts[activity.name][1][()] if activity.name in padding.amounts else Fraction(0)


def with_times(problem: Any, given: Schedule, steps: Sequence[Step]) -> Schedule:
    """The variables that are not times keep their values."""
    assignment = dict(given.assignment)
    for activity, step in zip(problem.activities, steps, strict=True):
        assignment[activity.start], assignment[activity.end] = step.start, step.end
    return Schedule(problem.activities, assignment, problem.environment)


def as_early_as_possible(
    problem: Any, given: Schedule, plan: TimedPlan, steps: Sequence[Step], more: Iterable[Ordering] = ()
) -> Schedule | None:
    """At the durations of `steps`, under the orderings of `plan` and any `more`."""
    orderings = (in_whole_units(plan) if problem.discrete_time else plan).orderings
    moved = earliest_steps(steps, [*orderings, *more], {})
    return None if moved is None else with_times(problem, given, moved)


def unpadded_steps(problem: Any, plan: TimedPlan, padding: Padding) -> list[Step]:
    pairs = zip(problem.activities, plan.steps, strict=True)
    return [replace(step, duration=step.length - added_to(activity, padding)) for activity, step in pairs]


class Shared(NamedTuple):
    """`unlimited` is the problem without the `resources`. `uses` has an entry for each activity."""

    unlimited: Any
    resources: Mapping[str, Resource]
    uses: Sequence[Mapping[str, float]]


def shared_resources(problem: Any) -> Shared:
    """The numbers with a lower bound that activities only borrow, from their starts until their ends."""
    others = {effect.fluent.fluent() for _, effect in problem.base_effects}
    borrowed = []
    for activity in problem.activities:
        taken: dict[Any, Fraction] = {}
        returned: dict[Any, Fraction] = {}
        for timing, effects in activity.effects.items():
            for effect in effects:
                is_taken = timing.timepoint == activity.start and effect.is_decrease()
                is_returned = timing.timepoint == activity.end and effect.is_increase()
                is_plain = all(node.is_constant() for node in (effect.value, *effect.fluent.args))
                if (is_taken or is_returned) and is_plain and not (timing.delay or effect.is_conditional()):
                    side = taken if is_taken else returned
                    side[effect.fluent] = side.get(effect.fluent, 0) + effect.value.constant_value()
                else:
                    others.add(effect.fluent.fluent())
        others |= {n.fluent() for n in (*taken, *returned) if not 0 <= taken.get(n, -1) == returned.get(n)}
        borrowed.append(taken)
    capacities = {
        node: float(problem.initial_value(node).constant_value() - node.type.lower_bound)
        for taken in borrowed
        for node in taken
        if node.fluent() not in others and node.type.lower_bound is not None
    }
    unlimited = problem.clone()
    for activity, original in zip(unlimited.activities, problem.activities, strict=True):
        activity.clear_effects()
        for timing, effects in original.effects.items():
            for effect in (effect for effect in effects if effect.fluent not in capacities):
                activity._add_effect_instance(timing, effect.clone())
    return Shared(
        unlimited,
        {str(node): Resource(capacity) for node, capacity in capacities.items()},
        [
            {str(node): float(units) for node, units in taken.items() if node in capacities}
            for taken in borrowed
        ],
    )
