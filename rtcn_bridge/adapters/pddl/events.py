"""A plan as events, which read and write facts at an instant, and invariants, which must hold in between."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from typing import Any

from .formulas import Fact, Formula, State, Value, constant_value
from .steps import ORIGIN, ZERO, Step, decimals, refusal
from .syntax import DURATION

BEFORE_ALL = Fraction(-1)


@dataclass(frozen=True)
class BoundStep:
    """A step with its action, or its activity, and the values of that one's parameters."""

    step: Step
    action: Any
    binding: Mapping[Any, Value]


@dataclass(eq=False)
class Event:
    """It happens `offset` after `point`, which in the plan is at `time`. Effects come with their binding."""

    point: str
    offset: Fraction
    time: Fraction
    step: Step | None
    conditions: list[Formula] = field(default_factory=list)
    effects: list[tuple[Any, Formula]] = field(default_factory=list)
    duration: tuple[Formula, Formula] | None = None

    def cases(self) -> Iterator[tuple[Any, Formula]]:
        """Each effect with its condition, once for each choice of its variables."""
        for effect, scope in self.effects:
            for case in scope.for_each(effect.condition, effect.forall):
                yield effect, case

    @property
    def in_words(self) -> str:
        """As in "before ..."."""
        if self.step is None:
            return f"time {decimals(self.time)}"
        if self.step.duration is None:
            return str(self.step)
        part = "end" if self.point == self.step.end_point else "start"
        return f"{decimals(self.offset)} into {self.step}" if self.offset else f"the {part} of {self.step}"


@dataclass(frozen=True)
class Invariant:
    """`condition` holds strictly between two events. None is the beginning of time, or its end."""

    condition: Formula
    first: Event | None
    last: Event | None
    owner: str

    @property
    def begin(self) -> Fraction:
        return self.first.time if self.first else BEFORE_ALL

    @property
    def end(self) -> Fraction | None:
        return self.last.time if self.last else None


class Events:
    """Everything that happens in a plan, or is asked of it.

    Attributes
    ----------
    fixed
        By step number, why a duration cannot be made uncertain.
    open_ends
        By step number, whether the least and the greatest duration are themselves left out.
    trajectory
        PDDL 3 constraints on the sequence of states, but for `always`, which is an invariant.
    """

    def __init__(self, problem: Any, steps: Sequence[BoundStep], variables: Mapping[Any, Value]) -> None:
        self.problem = problem
        self.steps = [bound.step for bound in steps]
        self.invariants: list[Invariant] = []
        self.goals: list[Formula] = []
        self.trajectory: list[Formula] = []
        self.fixed: dict[int, str] = {}
        self.open_ends: dict[int, tuple[bool, bool]] = {}
        self._events: dict[tuple[str, Fraction], Event] = {}
        self._activities = {bound.action.name: bound.step for bound in steps}
        self.scope = scope_of(problem, variables)
        if getattr(problem, "processes", None) or getattr(problem, "events", None):
            raise refusal("processes or events")
        for bound in steps:
            self._add_step(bound)
        self._add_problem()

    @property
    def is_discrete(self) -> bool:
        """Whether time runs in whole units. A scheduling problem does by default, and is not held to it."""
        return bool(self.problem.discrete_time) and not hasattr(self.problem, "activities")

    @property
    def least_gap(self) -> Fraction:
        """What the problem asks for between events that interfere, or 0 if it does not say."""
        stated = Fraction(self.problem.epsilon or 0)
        return Fraction(max(math.ceil(stated), 1)) if self.is_discrete else stated

    @property
    def in_order(self) -> list[Event]:
        return sorted(self._events.values(), key=lambda event: event.time)

    def until(self, time: Fraction) -> Events:
        """What has happened by then, and what has been asked of it so far."""
        past = copy(self)
        past._events = {key: event for key, event in self._events.items() if event.time <= time}
        past.goals, past.trajectory = [], []
        past.invariants = [
            invariant if invariant.last and invariant.last.time <= time else replace(invariant, last=None)
            for invariant in self.invariants
            if invariant.begin <= time
        ]
        return past

    def _add_step(self, bound: BoundStep) -> None:
        step, action = bound.step, bound.action
        binding = {**self.scope.binding, **bound.binding, DURATION: step.number}
        scope = Formula(None, binding, self.scope.objects)
        start = self._event(step, step.start_point, ZERO, step.start)
        if getattr(action, "simulated_effect", None) or getattr(action, "simulated_effects", None):
            raise refusal(f"the simulated effect of '{step.action}'")
        if step.has_failed:
            self.fixed[step.number] = "it has failed"
            self._add_start_of(step, action, scope)
            return
        if step.duration is None:
            self.fixed[step.number] = "it is instantaneous"
            start.conditions += map(scope.of, action.preconditions)
            start.effects += [(effect, scope) for effect in action.effects]
            return
        if getattr(action, "continuous_effects", None):
            raise refusal(f"continuous change (#t), as in '{step.action}'")
        if reason := why_fixed(action) or (None if step.duration else "it takes no time"):
            self.fixed[step.number] = reason
        start.duration = scope.of(action.duration.lower), scope.of(action.duration.upper)
        self.open_ends[step.number] = action.duration.is_left_open(), action.duration.is_right_open()
        self._add_timed(scope, step, _pairs(action.conditions), _pairs(action.effects))

    def _add_start_of(self, step: Step, action: Any, scope: Formula) -> None:
        """The effects that came before it failed. Its conditions may be why it did, so none is asked."""
        effects = _pairs(action.effects) if step.duration is not None else ()
        begun = ((t, effect) for t, effect in effects if t.is_from_start() and t.delay <= step.length)
        self._add_timed(scope, step, (), begun)

    def _add_problem(self) -> None:
        problem, scope = self.problem, self.scope
        if hasattr(problem, "activities"):
            self._add_timed(scope, None, problem.base_conditions, problem.base_effects)
            return
        self._add_timed(scope, None, _pairs(problem.timed_goals), _pairs(problem.timed_effects))
        self.goals += map(scope.of, problem.goals)
        for constraint in problem.trajectory_constraints:
            for part in scope.of(constraint).conjuncts():
                if part.kind == "ALWAYS":
                    self.invariants.append(Invariant(part.arguments[0], None, None, "the problem"))
                else:
                    self.trajectory.append(part)

    def _add_timed(
        self, scope: Formula, step: Step | None, conditions: Iterable[Any], effects: Iterable[Any]
    ) -> None:
        for interval, node in conditions:
            condition = scope.of(node)
            first, last = self._event_at(interval.lower, step), self._event_at(interval.upper, step)
            for event, is_open in ((first, interval.is_left_open()), (last, interval.is_right_open())):
                if not is_open:
                    (event.conditions if event else self.goals).append(condition)
            if first and first is not last:
                self.invariants.append(Invariant(condition, first, last, str(step or "a timed goal")))
        for timing, effect in effects:
            if (event := self._event_at(timing, step)) is None:
                raise refusal("an effect at the end of the plan")
            event.effects.append((effect, scope))

    def _event_at(self, timing: Any, step: Step | None) -> Event | None:
        """None stands for the end of the plan."""
        timepoint, delay = timing.timepoint, Fraction(timing.delay)
        if timepoint.container is not None:
            step = self._activities[timepoint.container]
        if step is None or timing.is_global():
            if timing.is_from_start():
                return self._event(None, ORIGIN, delay, delay)
            if delay:
                raise refusal("a time that is counted back from the end of the plan")
            return None
        if timing.is_from_start():
            return self._event(step, step.start_point, delay, step.start + delay)
        if delay < 0 and step.number in self.fixed:
            return self._event(step, step.start_point, step.length + delay, step.end + delay)
        return self._event(step, step.end_point, delay, step.end + delay)

    def _event(self, step: Step | None, point: str, offset: Fraction, time: Fraction) -> Event:
        return self._events.setdefault((point, offset), Event(point, offset, time, step))


def scope_of(problem: Any, variables: Mapping[Any, Value]) -> Formula:
    """No expression yet, but what is needed to bind one."""

    @cache
    def objects(kind: Any) -> list[str]:
        return [item.name for item in problem.objects(kind)]

    return Formula(None, variables, objects)


def initial_state(problem: Any) -> Any:
    """A function from a fact to its first value."""
    stated = {
        (node.fluent().name, *map(constant_value, node.args)): constant_value(value)
        for node, value in problem.explicit_initial_values.items()
    }
    defaults = {fluent.name: constant_value(value) for fluent, value in problem.fluents_defaults.items()}

    def value(fact: Fact) -> Value:
        return stated.get(fact, defaults.get(fact[0]))

    return value


def static_state(problem: Any) -> State:
    """The facts of the fluents that nothing in the problem changes. Any other has the value None."""
    actions = [*getattr(problem, "actions", ()), *getattr(problem, "activities", ())]
    timed = getattr(problem, "timed_effects", None)
    effects = [effect for _, effect in (problem.base_effects if timed is None else _pairs(timed))]
    for action in actions:
        effects += (
            action.effects if isinstance(action.effects, list) else [e for _, e in _pairs(action.effects)]
        )
    changing = {DURATION, *(effect.fluent.fluent().name for effect in effects)}
    first = initial_state(problem)
    return lambda fact: None if fact[0] in changing or None in fact else first(fact)


def why_fixed(action: Any) -> str | None:
    """Why a durative action's duration cannot be made uncertain, if it cannot."""
    timings = [*action.effects, *(end for span in action.conditions for end in (span.lower, span.upper))]
    if any(timing.is_from_end() and timing.delay < 0 for timing in timings):
        return "something in it happens a set time before its end"
    return None


def _pairs(by_time: Mapping[Any, Iterable[Any]]) -> list[tuple[Any, Any]]:
    return [(time, item) for time, items in by_time.items() for item in items]
