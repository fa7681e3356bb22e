"""A copy of a problem in which a planner leaves room for overruns."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from unified_planning.model import DurationInterval, EndTiming, Fluent, GlobalStartTiming

from ..adapters.pddl.formulas import Value, constant_value
from ..adapters.pddl.syntax import ADDED_SUFFIX
from ..adapters.pddl.timed_plan import TimedPlan
from ..model.expressions import Expression
from ..model.factors import Factor
from ..model.plan import Uncertainty
from ..risks import Table, applying_to, uncertainty_for
from .catalogue import Catalogue, Family
from .planners import Planner

_Key = tuple[Value, ...]
_LEAST_TAIL = 1e-3
WORST_CASE = math.inf
"""The level at which each action takes its longest."""


class Reach(NamedTuple):
    """A planned duration, and how far from it the two quantiles and the two extremes lie."""

    planned: float
    low: float
    high: float
    lowest: float
    highest: float


@dataclass(frozen=True)
class Padding:
    """What is added to durations: by action, its cases and the amount for each.

    `rests` has the least and the most that each running step, by number, has still to take.
    """

    amounts: Mapping[str, tuple[Family, Mapping[_Key, Fraction]]] = field(default_factory=dict)
    rests: Mapping[int, tuple[Fraction, Fraction]] = field(default_factory=dict)

    def of(self, instance: Any) -> Fraction:
        if instance.action.name not in self.amounts:
            return Fraction(0)
        family, amounts = self.amounts[instance.action.name]
        given = dict(zip(instance.action.parameters, instance.actual_parameters, strict=True))
        return amounts[tuple(constant_value(given[p]) for p in family.parameters)]


class Padder:
    """At level 1 each action takes its 1 - ε quantile; one that must outlast another takes its ε quantile."""

    def __init__(self, catalogue: Catalogue, planner: Planner, spread: Any, epsilon: float) -> None:
        self._catalogue, self._planner, self._spread = catalogue, planner, spread
        self._tail = min(max(epsilon, _LEAST_TAIL), 0.25)
        self._seen: dict[tuple[str, _Key], Reach] = {}
        self._enclosing: set[str] = set()
        self.tick = planner.find_unit(catalogue.problem)
        self._is_whole = self.tick == 1

    @cached_property
    def _possible(self) -> Uncertainty:
        return self._uncertainty(self._catalogue.as_plan)

    def _uncertainty(self, plan: TimedPlan) -> Uncertainty:
        table = applying_to(self._catalogue.table or Table(""), plan.tasks)
        return uncertainty_for(plan, self._spread, replace(table, log=self._catalogue.log))

    def learn(self, plan: TimedPlan) -> None:
        """A plan shows the durations that depend on the state, and which actions hold others inside them."""
        uncertainty = self._uncertainty(plan)
        families = {
            task.group: family for family in self._catalogue.families for task in family.tasks.values()
        }
        for step, task in zip(plan.steps, plan.tasks, strict=True):
            family = families[step.action]
            given = dict(zip(family.action.parameters, step.arguments, strict=True))
            key = family.action.name, tuple(given[p] for p in family.parameters)
            spread = self._range(uncertainty, task.id, task.duration)
            self._seen[key] = max(spread, self._seen.get(key, spread), key=lambda reach: reach.high)
        pairs = {(o.earlier, o.later) for o in plan.orderings}
        ends = {step.end_point: step for step in plan.steps}
        for inner, outer in ((ends[a], ends[b]) for a, b in pairs if a in ends and b in ends):
            if (outer.start_point, inner.start_point) in pairs:
                self._enclosing.add(families[outer.action].action.name)

    def _range(self, uncertainty: Uncertainty, task: str, planned: float) -> Reach:
        return self.reach(uncertainty.durations[task], uncertainty.factors, planned)

    def reach(self, amount: Expression, factors: Mapping[str, Factor], planned: float) -> Reach:
        sides = np.full(4, amount.constant - planned)
        for name, weight in amount.weights.items():
            factor = factors[name]
            ends = factor.quantile([self._tail, 1 - self._tail, _LEAST_TAIL, 1 - _LEAST_TAIL])
            ends[2:] = np.where(np.isfinite(factor.support), factor.support, ends[2:])
            sides += np.sort(weight * ends.reshape(2, 2)).ravel()
        return Reach(planned, *sides.tolist())

    def extra(self, action: str, reach: Reach, level: float) -> Fraction:
        low, high = reach[3:] if level == WORST_CASE else (level * reach.low, level * reach.high)
        amount = max(min(low, 0) if action in self._enclosing else max(high, 0), -reach.planned / 2)
        return round(amount / self.tick) * self.tick

    def lasting(self, duration: float | Fraction) -> Fraction:
        """The nearest duration above 0 that the planner takes."""
        return max(round(duration / self.tick), 1) * self.tick

    def padding(self, level: float) -> Padding:
        amounts = {}
        for family in self._catalogue.families:
            cases = {key: self._amount(family, key, level) for key in family.tasks}
            if any(cases.values()):
                amounts[family.action.name] = family, cases
        return Padding(amounts)

    def _amount(self, family: Family, key: _Key, level: float) -> Fraction:
        task, name = family.tasks[key], family.action.name
        reach = self._seen.get((name, key)) or self._range(self._possible, task.id, task.duration)
        return self.extra(name, reach, level)

    def problem(self, original: Any, padding: Padding, deadline: float | None) -> Any:
        problem = original.clone()
        for family, amounts in padding.amounts.values():
            self._lengthen(problem, family, amounts)
        if deadline is not None and self._planner.supports("TIMED_EFFECTS"):
            self._add_deadline(problem, deadline)
        # An action's hash changes with it, which loses its cost. A clone finds the costs again by name.
        return problem.clone() if problem.quality_metrics else problem

    def _lengthen(self, problem: Any, family: Family, amounts: Mapping[_Key, Fraction]) -> None:
        action, make = problem.action(family.action.name), problem.environment.expression_manager
        old = action.duration
        read = {node.fluent() for node in problem.environment.free_vars_extractor.get(old.lower)}
        if old.lower == old.upper and family.lengths and read <= problem.get_static_fluents():
            # Aries can crash on a sum in a duration, so the sum is worked out here where it can be.
            padded = {key: length + amounts[key] for key, length in family.lengths.items()}
            action.set_fixed_duration(self._table(problem, family, padded))
            return
        extra = self._table(problem, family, amounts)
        lower, upper = (make.Plus(bound, extra).simplify() for bound in (old.lower, old.upper))
        action.set_duration_constraint(
            DurationInterval(lower, upper, old.is_left_open(), old.is_right_open())
        )

    def _table(self, problem: Any, family: Family, values: Mapping[_Key, Fraction]) -> Any:
        """A number if all cases agree, and otherwise a new fluent. A case left out stays undefined."""
        number = round if self._is_whole else Fraction
        [(usual, count)] = Counter(values.values()).most_common(1)
        if count == len(family.tasks):
            return number(usual)
        types = problem.environment.type_manager
        kind = types.IntType() if self._is_whole else types.RealType()
        table = Fluent(
            f"padded-{family.action.name}{ADDED_SUFFIX}", kind, family.parameters, problem.environment
        )
        is_complete = len(values) == len(family.tasks)
        problem.add_fluent(table, default_initial_value=number(usual) if is_complete else None)
        for key, value in values.items():
            if value != usual or not is_complete:
                problem.set_initial_value(table(*map(problem.object, key)), number(value))
        return table(*family.parameters)

    def _add_deadline(self, problem: Any, deadline: float) -> None:
        in_time = Fluent(f"in-time{ADDED_SUFFIX}", environment=problem.environment)
        problem.add_fluent(in_time, default_initial_value=True)
        tick = self.tick
        # A little later, since the last step must end before the effect.
        closes = max(math.floor(deadline / tick + 1e-6), 0) * tick + max(tick, problem.epsilon or 0)
        problem.add_timed_effect(GlobalStartTiming(closes), in_time, False)
        for action in problem.actions:
            if hasattr(action, "duration"):
                action.add_condition(EndTiming(), in_time)
            else:
                action.add_precondition(in_time)
