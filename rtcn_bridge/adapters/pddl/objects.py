"""unified-planning's own plans: a `TimeTriggeredPlan`, an `STNPlan` or a `Schedule`."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ...model.errors import InputError
from .events import BoundStep, Events, initial_state, scope_of
from .formulas import Formula, constant_value, value_text
from .reading import bind, deorder_history, retime_history, separate_events
from .replay import History, invalid
from .steps import (
    ORIGIN,
    SEPARATION,
    ZERO,
    InvalidPlanError,
    Ordering,
    Step,
    decimals,
    point_times,
    refusal,
    strongest,
)
from .syntax import own_name
from .timed_plan import TimedPlan

_ROUNDING = Fraction(1, 10**6)


def timed_plan_of(problem: Any, plan: Any) -> TimedPlan:
    kind = getattr(getattr(plan, "kind", None), "name", type(plan).__name__)
    if kind == "SCHEDULE" and hasattr(problem, "activities"):
        return _schedule(problem, plan)
    if kind == "TIME_TRIGGERED_PLAN" and hasattr(problem, "actions"):
        return separate_events(problem, bound_steps(problem, plan.timed_actions), {})
    if kind == "STN_PLAN" and hasattr(problem, "actions"):
        return _stn_plan(problem, plan)
    raise InputError(
        f"a {type(problem).__name__} with a plan of the kind {kind} is not read. "
        "Give a Problem with a TimeTriggeredPlan or an STNPlan, or a SchedulingProblem with a Schedule."
    )


def bound_steps(problem: Any, timed_actions: Sequence[Any]) -> list[BoundStep]:
    """Actions are found by name, so the plan may be one for a changed copy of the problem."""
    if hasattr(problem, "task_network"):
        raise refusal("hierarchical tasks")
    actions = {action.name: action for action in problem.actions}
    steps = []
    for number, (start, instance, duration) in enumerate(timed_actions, 1):
        if (action := actions.get(instance.action.name)) is None:
            raise invalid(
                None, f"step {number} names '{instance.action.name}', which the problem does not have"
            )
        values = [constant_value(argument) for argument in instance.actual_parameters]
        length = None if duration is None else exactly(duration)
        step = Step(number, own_name(action.name), tuple(map(value_text, values)), exactly(start), length)
        steps.append(bind(step, action, {p.name: v for p, v in zip(action.parameters, values, strict=True)}))
    return steps


def at_domain_durations(problem: Any, timed_actions: Sequence[Any], extras: Sequence[Any] = ()) -> TimedPlan:
    """The plan's order of events, at the durations that `problem` gives and as early as they can be.

    `extras` says by how much each step was lengthened for the planner.
    """
    return _at_domain_durations(problem, bound_steps(problem, timed_actions), extras)


def as_given(problem: Any, steps: list[BoundStep]) -> TimedPlan:
    """A plan whose order of events works is taken even if its durations are not the problem's."""
    try:
        return separate_events(problem, steps, {})
    except InvalidPlanError:
        return _at_domain_durations(problem, steps, ())


def _at_domain_durations(problem: Any, steps: list[BoundStep], extras: Sequence[Any]) -> TimedPlan:
    history, steps = replay_steps(problem, list(steps))
    for place, extra in enumerate(extras):
        if extra:
            step = steps[place].step
            steps[place] = replace(steps[place], step=replace(step, duration=step.length - extra))
    return deorder_history(retime_history(history, steps, {}, keep_starts=False))


def replay_steps(problem: Any, steps: list[BoundStep]) -> tuple[History, list[BoundStep]]:
    """The history of a planner's steps, and the steps as it has them."""
    try:
        return History(Events(problem, steps, {})), steps
    except InvalidPlanError:
        steps = _without_rounding(steps)
        return History(Events(problem, steps, {})), steps


def _without_rounding(steps: Sequence[BoundStep]) -> list[BoundStep]:
    """A planner's decimals can split one instant in two. Each step is moved to meet those before it."""
    instants, moved = [ZERO], {}
    for step in sorted((bound.step for bound in steps), key=lambda step: step.start):
        near = (instants[bisect_left(instants, t - _ROUNDING) :][:1] for t in (step.start, step.end))
        misses = (i - t for t, nearby in zip((step.start, step.end), near, strict=True) for i in nearby)
        shift = next((miss for miss in misses if miss <= _ROUNDING), ZERO)
        moved[step.number] = replace(step, start=step.start + shift)
        insort(instants, step.start + shift)
        insort(instants, step.end + shift)
    return [replace(bound, step=moved[bound.step.number]) for bound in steps]


def exactly(number: Any) -> Fraction:
    return Fraction(str(number))  # A float is taken as it prints.


def _stn_plan(problem: Any, stn: Any) -> TimedPlan:
    """Its earliest schedule is deordered, and its own constraints are kept too, but for the durations."""
    from unified_planning.plans import PlanKind

    if not stn.is_consistent():
        raise invalid(None, "the STNPlan's constraints contradict one another", "Loosen one of them.")
    timed = stn.convert_to(PlanKind.TIME_TRIGGERED_PLAN, problem).timed_actions
    plan = separate_events(problem, bound_steps(problem, timed), {})
    steps = {instance: step for (_, instance, _), step in zip(timed, plan.steps, strict=True)}

    def name_node(node: Any) -> tuple[str, str]:
        if (step := steps.get(node.action_instance)) is None:
            return ORIGIN, "time 0"
        if node.kind.name == "START":
            return step.start_point, f"the start of {step}"
        return step.end_point, f"the end of {step}"

    stated = []
    for earlier, later, gap in _differences(stn):
        if later.kind.name == "GLOBAL_END" or earlier.kind.name == "GLOBAL_END":
            continue
        if earlier.action_instance is not later.action_instance:
            (first, words), (second, other_words) = name_node(earlier), name_node(later)
            why = f"the STNPlan has {other_words} at least {decimals(gap)} after {words}"
            if gap < 0:
                why = f"the STNPlan has {words} at most {decimals(-gap)} after {other_words}"
            stated.append(Ordering(first, second, gap, why))
    return replace(plan, orderings=strongest([*plan.orderings, *stated]))


def _differences(stn: Any) -> list[tuple[Any, Any, Fraction]]:
    """Each bound as (earlier, later, gap), with those that pass through the end of the plan joined up."""
    bounds = []
    for first, constraints in stn.get_constraints().items():
        for lower, upper, second in constraints:
            bounds += [(first, second, exactly(lower))] if lower is not None else []
            bounds += [(second, first, -exactly(upper))] if upper is not None else []
    into = [(earlier, gap) for earlier, later, gap in bounds if later.kind.name == "GLOBAL_END"]
    out_of = [(later, gap) for earlier, later, gap in bounds if earlier.kind.name == "GLOBAL_END"]
    return bounds + [(earlier, later, gap + more) for earlier, gap in into for later, more in out_of]


def _schedule(problem: Any, schedule: Any) -> TimedPlan:
    values = {key: constant_value(value) for key, value in schedule.assignment.items()}
    variables = {getattr(key, "name", key): value for key, value in values.items()}
    steps, points = [], {}
    for number, activity in enumerate(problem.activities, 1):
        for needed in (activity.start, activity.end, *activity.parameters):
            if needed not in values:
                raise invalid(None, f"the schedule gives no value for {needed}")
        start, end = Fraction(values[activity.start]), Fraction(values[activity.end])
        arguments = tuple(value_text(values[parameter]) for parameter in activity.parameters)
        step = Step(number, activity.name, arguments, start, end - start)
        steps.append(bind(step, activity, {}))
        points[activity.start], points[activity.end] = step.start_point, step.end_point
    plan = _under_either_reading(problem, steps, variables)
    constraints = _Constraints(problem, points, plan.separation, point_times(bound.step for bound in steps))
    scope = scope_of(problem, variables)
    stated = [o for node, _ in problem.all_constraints() for o in constraints.orderings(scope.of(node))]
    return replace(plan, orderings=strongest([*stated, *plan.orderings]))


def _under_either_reading(problem: Any, steps: list[BoundStep], variables: Mapping[Any, Any]) -> TimedPlan:
    """In PDDL a condition reads the state before its instant. Schedulers let it see the effects too."""
    try:
        return separate_events(problem, steps, variables)
    except InvalidPlanError as fault:
        tick = 1 if problem.discrete_time else SEPARATION
        later = [replace(bound, action=_delay_conditions(bound.action, tick)) for bound in steps]
        try:
            return separate_events(problem, later, variables)
        except InvalidPlanError:
            raise fault from None


def _delay_conditions(activity: Any, tick: Fraction | int) -> Any:
    """The activity with each condition at an instant asked of the `tick` that follows it."""
    from unified_planning.model import TimeInterval

    changed = activity.clone()
    changed.clear_conditions()
    for span, conditions in activity.conditions.items():
        upper = span.upper if span.is_right_open() else span.upper + tick
        for condition in conditions:
            changed.add_condition(TimeInterval(span.lower, upper, True, True), condition)
    return changed


class _Constraints:
    """A scheduling problem's constraints as orderings. Of alternatives, the first that holds is kept."""

    def __init__(
        self, problem: Any, points: Mapping[Any, str], separation: Fraction, times: Mapping[str, Fraction]
    ) -> None:
        self._state = initial_state(problem)
        self._points, self._separation, self._times = points, separation, times

    def orderings(self, constraint: Formula) -> Iterator[Ordering]:
        constraint = self._with_origin(constraint)
        for part in constraint.conjuncts():
            if not part.value(self._state):
                raise invalid(None, f"it breaks the constraint {part}")
            if junction := part.junction():
                chosen = next(choice for choice in junction[1] if choice.value(self._state))
                yield from (replace(ordering, is_needed=False) for ordering in self.orderings(chosen))
            elif _timepoints(part.node):
                yield from self._comparison(part)

    def _with_origin(self, constraint: Formula) -> Formula:
        others = _timepoints(constraint.node) - self._points.keys()
        if any(timepoint.kind.name != "GLOBAL_START" for timepoint in others):
            raise refusal(f"the constraint {constraint}")
        return replace(constraint, binding={**constraint.binding, **dict.fromkeys(others, ZERO)})

    def _comparison(self, part: Formula) -> Iterator[Ordering]:
        def point(formula: Formula) -> str | None:
            is_time = formula.kind == "TIMING_EXP"
            return self._points.get(formula.node.timing().timepoint, ORIGIN) if is_time else None

        form = part.margin(point, self._state) or {}
        weights = {
            str(name): weight for name, weight in form.items() if weight and name not in (None, ORIGIN)
        }
        if not form or sorted(weights.values()) not in ([], [1], [-1], [-1, 1]):
            raise refusal(f"the constraint {part}, which is no bound on a time or on a difference of two")
        later, earlier = (next((p for p, w in weights.items() if w == sign), ORIGIN) for sign in (1, -1))
        gap, why = -form[None], f"the problem needs {part}"
        slack = self._times[later] - self._times[earlier] - gap
        if part.kind == "EQUALS" and not part.negated:
            yield Ordering(later, earlier, -gap, why)
        elif slack < 0:  # Unequal, and on the other side.
            later, earlier, gap, slack = earlier, later, -gap, -slack
        is_strict = (part.kind == "LT") != part.negated
        yield Ordering(earlier, later, gap + (min(slack, self._separation) if is_strict else ZERO), why)


def _timepoints(node: Any) -> set[Any]:
    if node.is_timing_exp():
        return {node.timing().timepoint}
    return {timepoint for argument in node.args for timepoint in _timepoints(argument)}
