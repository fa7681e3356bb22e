"""From steps and a problem to a checked, deordered plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product
from typing import Any

from ...model import limits
from ...model.notes import Note
from .deorder import Deordering
from .durations import Unmodelled
from .events import BoundStep, Events
from .formulas import Value, fact_text
from .replay import History, invalid, phases
from .steps import MOST_STEPS, SEPARATION, Ordering, Step, decimals, earliest_starts
from .syntax import own_name
from .timed_plan import TimedPlan, task_of

_MOVED_APART = Note(
    "events_moved_apart",
    "Events that interfere stood at one instant, which PDDL does not allow, so they were moved apart.",
)


def validate_plan(problem: Any, steps: Sequence[Step]) -> TimedPlan:
    """The plan that a file's steps make. Raises `InvalidPlanError` where a validator would reject it."""
    return separate_events(problem, bound_by_name(problem, steps), {}, as_pddl=True)


def bound_by_name(problem: Any, steps: Sequence[Step]) -> list[BoundStep]:
    actions = by_spelling((own_name(action.name), action) for action in problem.actions)
    objects = by_spelling((item.name, item) for item in problem.all_objects)
    return [_bound(step, actions, objects) for step in steps]


def separate_events(
    problem: Any, steps: Sequence[BoundStep], variables: Mapping[Any, Value], *, as_pddl: bool = False
) -> TimedPlan:
    """unified-planning lets an event read a fact just as another changes it. PDDL does not."""
    limits.require_at_most(len(steps), MOST_STEPS, "steps")
    history = History(Events(problem, steps, variables))
    _require_durations(history)
    _require_gaps(history)
    if not history.interference or (as_pddl and not history.is_disputed):
        return deorder_history(history)
    plan = deorder_history(retime_history(history, steps, variables, keep_starts=True))
    return replace(plan, warnings=(*plan.warnings, _MOVED_APART))


def _require_durations(history: History) -> None:
    steps = history.events.steps
    for number, exact in nearest_allowed(history, steps).items():
        step, open_ends = steps[number - 1], history.events.open_ends[number]
        if any(open_ends) or abs(exact - step.length) > _rounding_allowed(step):
            least, most = map(decimals, history.allowed[number])
            above, below = (
                word * is_open for word, is_open in zip(("above ", "below "), open_ends, strict=True)
            )
            allowed = least if least == most else f"{above}{least} to {below}{most}"
            raise invalid(step, f"{step} takes {decimals(step.length)}, where the domain gives it {allowed}")


def _require_gaps(history: History) -> None:
    """At one instant unified-planning lets events interfere, and those are moved apart."""
    events = history.events
    for step in events.steps if events.is_discrete else ():
        if step.start % 1 or step.end % 1:
            fault = f"{step} runs from {decimals(step.start)} to {decimals(step.end)}, and time is discrete"
            raise invalid(step, fault, "Give whole numbers.")
    for fact, touches in history.touches.items() if events.least_gap else ():
        for before, after in pairwise(phases(touches)):
            for first, second in product((touch.event for touch in before), (touch.event for touch in after)):
                if 0 < second.time - first.time < events.least_gap and first.step is not second.step:
                    error = invalid(
                        second if second.step else first,
                        f"{first.in_words} and {second.in_words} interfere over {fact_text(fact)}, and are "
                        f"only {decimals(second.time - first.time)} apart",
                        f"The problem's epsilon asks for {decimals(events.least_gap)}.",
                    )
                    error.is_interference = True
                    raise error


def deorder_history(history: History) -> TimedPlan:
    events = history.events
    if history.interference:
        raise history.interference
    deordering = Deordering(history)
    orderings, durations = deordering.orderings(), deordering.durations
    return TimedPlan(
        events.problem.name or "plan",
        events.steps,
        [task_of(step, events.fixed.get(step.number)) for step in events.steps],
        orderings,
        deordering.separation,
        nearest_allowed(history, events.steps),
        [[event.point for event in group if not event.offset] for group in deordering.same_effects()],
        sharing=deordering.sharing(),
        limits=durations.limits,
        knock_on=durations.knock_on,
        unmodelled=[*durations.unmodelled, *_note_fixed_durations(events.steps, events.fixed)],
        is_discrete=events.is_discrete,
        ranges={n: _closed_range(history, n) for n, (least, most) in history.allowed.items() if least < most},
        problem=events.problem,
    )


def retime_history(
    history: History, steps: Sequence[BoundStep], variables: Mapping[Any, Value], *, keep_starts: bool
) -> History:
    """The history's order of events, for `steps` at the nearest durations allowed, and none interfering."""
    exact = nearest_allowed(history, [bound.step for bound in steps])
    lasting = [
        replace(bound.step, duration=exact.get(bound.step.number, bound.step.duration)) for bound in steps
    ]
    orderings = all_orderings(history)
    starts = (
        earliest_starts(lasting, orderings, {s.number: s.start for s in lasting}) if keep_starts else None
    )
    if starts is None and (starts := earliest_starts(lasting, orderings, {})) is None:
        raise history.interference or invalid(None, "its order cannot be kept at the domain's durations")
    moved = [replace(b, step=replace(s, start=starts[s.number])) for b, s in zip(steps, lasting, strict=True)]
    return History(Events(history.events.problem, moved, variables))


def all_orderings(history: History) -> list[Ordering]:
    """With those between events that need only be apart, in the plan's order."""
    deordering = Deordering(history)
    orderings = deordering.orderings()
    return orderings + [
        o for group in deordering.sharing() for o in group.orderings((), deordering.separation)
    ]


def nearest_allowed(history: History, steps: Sequence[Step]) -> dict[int, Fraction]:
    """The durations that the domain allows, for the steps that have another."""
    nearest = {}
    for step in steps:
        least, most = history.allowed.get(step.number, (step.length, step.length))
        above, below = history.events.open_ends.get(step.number, (False, False))
        if step.length < least or (above and step.length == least):
            nearest[step.number] = _closed_range(history, step.number)[0]
        elif step.length > most or (below and step.length == most):
            nearest[step.number] = _closed_range(history, step.number)[1]
    return nearest


def _closed_range(history: History, number: int) -> tuple[Fraction, Fraction]:
    """The least and the greatest duration that a step can be given, a little inside an open end."""
    (least, most), (above, below) = history.allowed[number], history.events.open_ends[number]
    inset = Fraction(1) if history.events.is_discrete else min(SEPARATION, (most - least) / 2)
    return max(least + inset * above, Fraction(0)), max(most - inset * below, Fraction(0))


def _rounding_allowed(step: Step) -> Fraction:
    """What validators allow; or more for a duration printed to two places, or to six digits as TFD does."""
    printed = step.rounding if step.rounding <= 10 * SEPARATION else step.length / 10**6
    return max(SEPARATION, printed)


def _note_fixed_durations(steps: Sequence[Step], fixed: Mapping[int, str]) -> list[Unmodelled]:
    return [
        Unmodelled(
            step.number,
            Note(
                "duration_kept_fixed",
                f"The duration of '{step.action}' is kept fixed, because {fixed[step.number]}, so its risk "
                "is not counted.",
                "Time that from its start, or split the action in two.",
            ),
        )
        for step in steps
        if step.length and step.number in fixed and not step.has_failed
    ]


def by_spelling(named: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Things by name; and by that name with underscores for dashes, as unified-planning may write it."""
    exact = dict(named)
    respelt = defaultdict(list)
    for name, item in exact.items():
        respelt[name.replace("-", "_")].append(item)
    return {name: items[0] for name, items in respelt.items() if len(items) == 1} | exact


def _bound(step: Step, actions: Mapping[str, Any], objects: Mapping[str, Any]) -> BoundStep:
    if (action := actions.get(step.action)) is None:
        raise invalid(step, f"{step} names an action that the domain does not have")
    if len(step.arguments) != len(action.parameters):
        raise invalid(step, f"{step} has {len(step.arguments)} arguments, and needs {len(action.parameters)}")
    binding = {}
    for parameter, name in zip(action.parameters, step.arguments, strict=True):
        if (item := objects.get(name)) is None:
            raise invalid(step, f"{step} names '{name}', which is no object of the problem")
        if not parameter.type.is_compatible(item.type):
            raise invalid(step, f"{step} has '{name}' where it needs a {own_name(parameter.type.name)}")
        binding[parameter.name] = item.name
    named = replace(step, action=own_name(action.name), arguments=tuple(binding.values()))
    return bind(named, action, binding)


def bind(step: Step, action: Any, binding: Mapping[Any, Value]) -> BoundStep:
    if not hasattr(action, "duration"):  # OPTIC prints a duration for instantaneous actions too.
        return BoundStep(replace(step, duration=None), action, binding)
    if step.duration is None:
        raise invalid(step, f"{step} is durative, and has no [duration]")
    if min(step.start, step.duration) < 0:
        raise invalid(step, f"{step} has a negative start or duration")
    return BoundStep(step, action, binding)
