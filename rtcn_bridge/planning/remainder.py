"""The problem that is left part-way through a plan, as a planner can take it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from enum import IntEnum
from fractions import Fraction
from typing import Any

from unified_planning.model import (
    DurativeAction,
    EndTiming,
    Fluent,
    GlobalStartTiming,
    MinimizeActionCosts,
    StartTiming,
    TimeInterval,
)

from ..adapters.pddl.events import BEFORE_ALL, BoundStep, scope_of
from ..adapters.pddl.formulas import Formula, Value
from ..adapters.pddl.steps import MOST_SEPARATION
from ..adapters.pddl.syntax import ADDED_SUFFIX, DURATION
from ..adapters.pddl.under_way import UnderWay


class Firmness(IntEnum):
    """When the planner may start the rest of a running step. Each limit can slow its search a hundredfold."""

    ANY_TIME = 0
    FIRST = 1
    AT_ONCE = 2


def leeway(under_way: UnderWay, tick: Fraction) -> Fraction:
    """The time that a planner needs to start the rest of every running step."""
    return 2 * len(under_way.running) * max(tick, MOST_SEPARATION, under_way.history.events.least_gap)


def rest_name(number: int) -> str:
    """Of the action that stands for the rest of a running step."""
    return f"rest-of-step-{number}{ADDED_SUFFIX}"


class Remainder:
    """A copy of `original` that starts at the time `begin`, in the state that `under_way` has reached.

    Each running step becomes an action with what is left of its conditions and effects, which the goal
    needs. `rests` has the least and the most that each has still to take. `tick` is the least time that the
    planner tells apart.
    """

    def __init__(
        self,
        original: Any,
        under_way: UnderWay,
        begin: Fraction,
        rests: Mapping[int, tuple[Fraction, Fraction]],
        tick: Fraction,
        firmness: Firmness,
    ) -> None:
        self.problem = problem = original.clone()
        self._original, self._under_way, self._begin, self._tick = original, under_way, begin, tick
        self._make = problem.environment.expression_manager
        self._set_state()
        self._move_timed_effects()
        self._move_timed_goals()
        problem.clear_trajectory_constraints()
        for constraint in original.trajectory_constraints:
            for part in scope_of(original, {}).of(constraint).conjuncts():
                for left in self._left_of(part):
                    problem.add_trajectory_constraint(left)
        others = list(problem.actions)
        for number, bound in under_way.running.items():
            rest = self._rest_of(bound, *rests[number])
            self._forbid_repeat(bound, rest)
            self._commit(rest, others, firmness)
        self._keep_costs()

    def _constant(self, value: Value) -> Any:
        if isinstance(value, str):
            return self._make.ObjectExp(self.problem.object(value))
        is_whole = isinstance(value, Fraction) and value.denominator == 1
        return self._make.auto_promote(int(value) if is_whole else value)[0]

    def _set_state(self) -> None:
        history = self._under_way.history
        state = history.after(self._under_way.now)
        for fact, touches in history.touches.items():
            if any(touch.writes for touch in touches):
                fluent = self.problem.fluent(fact[0])(*map(self._constant, fact[1:]))
                self.problem.set_initial_value(fluent, self._constant(state(fact)))

    def _shift_time(self, time: Fraction) -> Fraction:
        return max(time - self._begin, self._tick)

    def _move_timed_effects(self) -> None:
        self.problem.clear_timed_effects()
        for timing, effects in self._original.timed_effects.items():
            for effect in effects if timing.delay > self._under_way.now else ():
                add_effect(
                    self.problem, GlobalStartTiming(self._shift_time(timing.delay)), effect, lambda e: e
                )

    def _move_timed_goals(self) -> None:
        def shift_timing(timing: Any) -> Any:
            if timing.is_from_end():
                return timing
            return GlobalStartTiming(
                self._shift_time(timing.delay) if timing.delay > self._under_way.now else 0
            )

        self.problem.clear_timed_goals()
        for span, goals in self._original.timed_goals.items():
            if span.upper.is_from_end() or span.upper.delay > self._under_way.now:
                left = TimeInterval(
                    shift_timing(span.lower),
                    shift_timing(span.upper),
                    span.is_left_open(),
                    span.is_right_open(),
                )
                for goal in goals:
                    self.problem.add_timed_goal(left, goal)

    def _left_of(self, constraint: Formula) -> Iterator[Any]:
        """What a PDDL 3 constraint still asks, given the states so far."""
        history, make, kind = self._under_way.history, self._make, constraint.kind
        if kind == "BOOL_CONSTANT":
            return
        node = constraint.node.substitute({v: self._constant(o) for v, o in constraint.binding.items()})
        parts = constraint.arguments
        times = sorted({time for part in parts for time, _ in history.course(part, BEFORE_ALL, None)[1]})
        first, *rest = ([bool(part.value(history.after(time))) for time in times] for part in parts)
        if (kind == "SOMETIME" and any(first)) or (kind == "SOMETIME_BEFORE" and any(rest[0])):
            return
        is_used_up = kind == "AT_MOST_ONCE" and any(first) and not first[-1]
        yield make.Always(make.Not(node.arg(0))) if is_used_up else node
        if kind == "SOMETIME_AFTER" and any(was and not any(rest[0][n:]) for n, was in enumerate(first)):
            yield make.Sometime(node.arg(1))

    def _rest_of(self, bound: BoundStep, least: Fraction, most: Fraction) -> Any:
        step, now, action = bound.step, self._under_way.now, self._original.action(bound.action.name)
        arguments = {action.parameter(name): self._constant(value) for name, value in bound.binding.items()}
        whole = self._constant(self._begin + least - step.start)

        def ground(node: Any) -> Any:
            node = node.substitute(arguments)
            fluents = node.environment.free_vars_extractor.get(node)
            return node.substitute({f: whole for f in fluents if f.fluent().name.endswith(f"-{DURATION}")})

        def shift_timing(timing: Any) -> Any:
            """None if it is past."""
            time = timing.delay + (step.start if timing.is_from_start() else step.end)
            if time <= now:
                return None
            if timing.is_from_start():
                return StartTiming(min(self._shift_time(time), least))
            return EndTiming() - min(-timing.delay, least) if timing.delay else timing

        rest = DurativeAction(rest_name(step.number), _env=self.problem.environment)
        rest.set_closed_duration_interval(self._constant(least), self._constant(most))
        for span, conditions in action.conditions.items():
            if (upper := shift_timing(span.upper)) is not None:
                lower = shift_timing(span.lower)
                is_open = lower is None or span.is_left_open()
                for condition in conditions:
                    left = TimeInterval(lower or StartTiming(), upper, is_open, span.is_right_open())
                    rest.add_condition(left, ground(condition))
        for timing, effects in action.effects.items():
            for effect in effects if (when := shift_timing(timing)) is not None else ():
                add_effect(rest, when, effect, ground)
        return rest

    def _forbid_repeat(self, bound: BoundStep, rest: Any) -> None:
        """A planner that is free to put the rest off would as soon start the whole step again."""
        problem, action = self.problem, self.problem.action(bound.action.name)
        if problem.self_overlapping or not all(p.type.is_user_type() for p in action.parameters):
            return
        name = f"running-{action.name}{ADDED_SUFFIX}"
        if not problem.has_fluent(name):
            added = Fluent(name, None, action.parameters, problem.environment)
            problem.add_fluent(added, default_initial_value=False)
            action.add_condition(StartTiming(), self._make.Not(added(*action.parameters)))
        running = problem.fluent(name)(*(self._constant(bound.binding[p.name]) for p in action.parameters))
        problem.set_initial_value(running, True)
        rest.add_effect(EndTiming(), running, False)

    def _commit(self, rest: Any, others: list[Any], firmness: Firmness) -> None:
        problem = self.problem
        due, begun, ended = (
            Fluent(f"{state}-{rest.name}", environment=problem.environment)
            for state in ("due", "begun", "ended")
        )
        for fluent in (due, begun, ended):
            problem.add_fluent(fluent, default_initial_value=fluent is due)
        rest.add_condition(StartTiming(), due)
        rest.add_effect(StartTiming(), due, False)
        rest.add_effect(StartTiming(), begun, True)
        rest.add_effect(EndTiming(), ended, True)
        problem.add_action(rest)
        problem.add_goal(ended)
        for action in others if firmness >= Firmness.FIRST else ():
            if hasattr(action, "duration"):
                action.add_condition(StartTiming(), begun)
            else:
                action.add_precondition(begun)
        if firmness is Firmness.AT_ONCE:
            problem.add_timed_effect(GlobalStartTiming(leeway(self._under_way, self._tick)), due, False)

    def _keep_costs(self) -> None:
        """An action's hash changes with it, which loses its cost."""
        problem = self.problem
        problem.clear_quality_metrics()
        for metric in self._original.quality_metrics:
            if metric.is_minimize_action_costs():
                costs = {problem.action(action.name): cost for action, cost in metric.costs.items()}
                costs |= {problem.action(rest_name(n)): self._make.Int(0) for n in self._under_way.running}
                metric = MinimizeActionCosts(costs, metric.default, problem.environment)
            problem.add_quality_metric(metric)


def add_effect(owner: Any, timing: Any, effect: Any, ground: Any) -> None:
    """`owner` is a problem or an action. An instantaneous one has no `timing`."""
    assign = getattr(owner, "add_timed_effect", None) or owner.add_effect
    add = {"INCREASE": owner.add_increase_effect, "DECREASE": owner.add_decrease_effect}
    parts = map(ground, (effect.fluent, effect.value, effect.condition))
    add.get(effect.kind.name, assign)(*[timing] * (timing is not None), *parts, effect.forall)
