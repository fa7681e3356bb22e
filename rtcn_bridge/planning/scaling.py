"""A problem in whole numbers, for a planner that takes no others. Its plans are checked on the true one."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import product
from typing import Any

from unified_planning.model import (
    DurationInterval,
    Fluent,
    MinimizeActionCosts,
    Problem,
    TimeInterval,
    Timing,
)
from unified_planning.plans import ActionInstance, PlanKind, TimeTriggeredPlan

from ..adapters.pddl.events import initial_state, scope_of
from ..adapters.pddl.formulas import Formula
from ..adapters.pddl.syntax import ADDED_SUFFIX
from ..model.errors import InputError
from .remainder import add_effect

FINEST = 100  # Aries keeps events a tenth of its unit apart, and validators ask for 0.001.
_LARGEST = 10**7  # It counts those tenths in 31 bits, and must add them up.
_MOST_CASES = 100_000


class ScaledProblem:
    """`problem` has every time and every number of `original`, multiplied by `factor` and rounded."""

    def __init__(self, original: Any) -> None:
        self._original, self._make = original, original.environment.expression_manager
        self._static, self._state = original.get_static_fluents(), initial_state(original)
        self._objects = scope_of(original, {}).objects
        self._build(1)  # To see the numbers.
        largest = max(map(abs, self._numbers), default=0)
        fitting = [factor for factor in (1, 10, FINEST) if factor == 1 or largest * factor <= _LARGEST]
        exact = (factor for factor in fitting if not any(number * factor % 1 for number in self._numbers))
        if (factor := next(exact, fitting[-1])) > 1:
            self._build(factor)

    def restore_plan(self, plan: Any) -> Any:
        def restore(instance: Any) -> Any:
            return ActionInstance(self._original.action(instance.action.name), instance.actual_parameters)

        if plan.kind not in (PlanKind.TIME_TRIGGERED_PLAN, PlanKind.STN_PLAN):
            return plan.replace_action_instances(restore)
        timed = plan.convert_to(PlanKind.TIME_TRIGGERED_PLAN, self.problem).timed_actions
        return TimeTriggeredPlan(
            [(Fraction(t) / self.factor, restore(i), d and Fraction(d) / self.factor) for t, i, d in timed],
            self._original.environment,
        )

    def _build(self, factor: int) -> None:
        original = self._original
        self.factor, self._numbers, self._tables = factor, set[Fraction](), dict[Any, Any]()
        self.problem = problem = Problem(original.name, original.environment)
        problem.discrete_time, problem.self_overlapping = original.discrete_time, original.self_overlapping
        problem.epsilon = original.epsilon and original.epsilon * factor
        problem.add_objects(original.all_objects)
        for fluent in original.fluents:
            if not _is_number(fluent):
                problem.add_fluent(fluent, default_initial_value=original.fluents_defaults.get(fluent))
            elif fluent not in self._static:  # The others are read through tables.
                self._add_number(fluent)
        for node, value in original.explicit_initial_values.items():
            if problem.has_fluent(node.fluent().name):
                problem.set_initial_value(self._scale(node), self._scale(value))
        problem.add_actions(map(self._scale_action, original.actions))
        for timing, effects in original.timed_effects.items():
            for effect in effects:  # A window is rounded inwards.
                rounding = math.floor if effect.value.is_false() else math.ceil
                add_effect(problem, self._scale_timing(timing, rounding), effect, self._scale)
        for span, goals in original.timed_goals.items():
            for goal in goals:
                problem.add_timed_goal(self._scale_span(span), self._scale(goal))
        for goal in original.goals:
            problem.add_goal(self._scale(goal))
        for constraint in original.trajectory_constraints:
            problem.add_trajectory_constraint(self._scale(constraint))
        for metric in filter(None, map(self._scale_metric, original.quality_metrics)):
            problem.add_quality_metric(metric)

    def _round(self, number: Any, rounding: Callable[[Fraction], int] = round) -> int:
        """What is above 0 stays so."""
        self._numbers.add(Fraction(number))
        return rounding(Fraction(number) * self.factor) or int(number > 0)

    def _add_number(self, fluent: Any) -> None:
        environment, default = fluent.environment, self._original.fluents_defaults.get(fluent)
        bounds = (b and self._round(b) for b in (fluent.type.lower_bound, fluent.type.upper_bound))
        whole = Fluent(fluent.name, environment.type_manager.IntType(*bounds), fluent.signature, environment)
        self.problem.add_fluent(whole, default_initial_value=default and self._scale(default))

    def _scale(self, node: Any) -> Any:
        make = self._make
        if not _is_number(node):
            if node.is_fluent_exp() or not node.args:
                return node
            return make.create_node(node.node_type, tuple(map(self._scale, node.args)), node._content.payload)
        if node.is_constant():
            return make.Int(self._round(node.constant_value()))
        if node.is_parameter_exp():
            return make.Times(self.factor, node)
        if (table := self._tabulate(node)) is not None:
            return table
        if node.is_fluent_exp() and node.fluent() not in self._static:
            return self.problem.fluent(node.fluent().name)(*node.args)
        if node.is_plus() or node.is_minus():
            return make.create_node(node.node_type, tuple(map(self._scale, node.args)))
        others = [part for part in node.args if not part.is_int_constant()]
        if node.is_times() and len(others) == 1:
            return make.Times(*(self._scale(part) if part is others[0] else part for part in node.args))
        raise InputError(f"the planner takes only whole numbers, and {node} cannot be scaled to them.")

    def _tabulate(self, node: Any) -> Any:
        """For an amount that never changes, a new fluent with its value for each choice of its parameters."""
        environment = node.environment
        if node not in self._tables:
            if any(f.fluent() not in self._static for f in environment.free_vars_extractor.get(node)):
                return None
            unknowns = list(dict.fromkeys(_list_unknowns(node)))
            if not all(unknown.type.is_user_type() for unknown in unknowns):
                return None
            choices = [self._objects(unknown.type) for unknown in unknowns]
            if math.prod(map(len, choices)) > _MOST_CASES:
                return None
            keys = [u.parameter().name if u.is_parameter_exp() else u.variable() for u in unknowns]
            values = {}
            for choice in product(*choices):
                value = Formula(node, dict(zip(keys, choice, strict=True)), self._objects).value(self._state)
                values[choice] = None if value is None else self._round(value)
            if len(distinct := set(values.values())) == 1 and None not in distinct:
                self._tables[node] = self._make.Int(distinct.pop())  # Aries is far quicker without a table.
                return self._tables[node]
            signature: Any = {f"p{place}": unknown.type for place, unknown in enumerate(unknowns)}
            name, kind = f"table-{len(self._tables)}{ADDED_SUFFIX}", environment.type_manager.IntType()
            table = self.problem.add_fluent(Fluent(name, kind, environment=environment, **signature))
            for choice, value in values.items():
                if value is not None:
                    self.problem.set_initial_value(table(*map(self.problem.object, choice)), value)
            self._tables[node] = table(*unknowns)
        return self._tables[node]

    def _scale_timing(self, timing: Any, rounding: Callable[[Fraction], int] = round) -> Any:
        return Timing(self._round(timing.delay, rounding), timing.timepoint)

    def _scale_span(self, span: Any) -> Any:
        ends = map(self._scale_timing, (span.lower, span.upper))
        return TimeInterval(*ends, span.is_left_open(), span.is_right_open())

    def _scale_action(self, action: Any) -> Any:
        scaled = action.clone()
        scaled.clear_effects()
        if not hasattr(action, "duration"):
            scaled.clear_preconditions()
            for condition in action.preconditions:
                scaled.add_precondition(self._scale(condition))
            for effect in action.effects:
                add_effect(scaled, None, effect, self._scale)
            return scaled
        old = action.duration
        bounds = map(self._scale, (old.lower, old.upper))
        scaled.set_duration_constraint(DurationInterval(*bounds, old.is_left_open(), old.is_right_open()))
        scaled.clear_conditions()
        for span, conditions in action.conditions.items():
            for condition in conditions:
                scaled.add_condition(self._scale_span(span), self._scale(condition))
        for timing, effects in action.effects.items():
            for effect in effects:
                add_effect(scaled, self._scale_timing(timing), effect, self._scale)
        return scaled

    def _scale_metric(self, metric: Any) -> Any:
        """None for one that cannot be scaled. It only guides the planner."""
        try:
            if metric.is_minimize_action_costs():
                costs = {self.problem.action(a.name): self._scale(cost) for a, cost in metric.costs.items()}
                default = metric.default and self._scale(metric.default)
                return MinimizeActionCosts(costs, default, metric.environment)
            if hasattr(metric, "expression"):
                return type(metric)(self._scale(metric.expression), metric.environment)
        except InputError:
            return None
        return metric


def _is_number(typed: Any) -> bool:
    return bool(typed.type.is_real_type() or typed.type.is_int_type())


def _list_unknowns(node: Any) -> Iterable[Any]:
    if node.is_parameter_exp() or node.is_variable_exp():
        return [node]
    return [unknown for part in node.args for unknown in _list_unknowns(part)]
