"""The steps that a plan for a problem could have, so that the risks table can speak of them beforehand."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

from ..adapters.pddl.events import initial_state, scope_of, why_fixed
from ..adapters.pddl.formulas import Formula, Value
from ..adapters.pddl.syntax import own_name
from ..adapters.pddl.timed_plan import TimedPlan
from ..adapters.tables.log import read_log
from ..adapters.tables.risks import read_table
from ..model.plan import Task
from ..risks import Table, applying_to

_MOST_CASES = 5000  # For one action. Each is a fact that the planner is handed.


@dataclass(frozen=True, eq=False)
class Family:
    """An action's ground cases, told apart by `parameters`: all of them, unless that makes too many."""

    action: Any
    parameters: list[Any]
    tasks: dict[tuple[Value, ...], Task]
    lengths: dict[tuple[Value, ...], Fraction]  # In the initial state, where they are defined.


class Catalogue:
    def __init__(self, problem: Any, risks: Any, durations: Any = None) -> None:
        self.problem = problem
        self._scope, self._state = scope_of(problem, {}), initial_state(problem)
        self.table = None if risks is None else read_table(risks)
        self.log = None if durations is None else read_log(durations)

    @cached_property
    def families(self) -> list[Family]:
        problem = self.problem
        return list(map(self._family, problem.actions if hasattr(problem, "actions") else problem.activities))

    @cached_property
    def as_plan(self) -> TimedPlan:
        return TimedPlan("", (), [task for family in self.families for task in family.tasks.values()], ())

    def risks_of(self, plan: TimedPlan) -> Table | None:
        """The table less the rows for actions that this plan lacks. A row for no action at all stays in."""
        if self.table is None:
            return None
        wanted = set(applying_to(self.table, plan.tasks).rows)
        if len(wanted) == len(self.table.rows):
            return self.table
        possible = set(applying_to(self.table, self.as_plan.tasks).rows)
        in_part = [f.action.name for f in self.families if len(f.parameters) < len(f.action.parameters)]
        starts = tuple(own_name(name).lower() for name in in_part) + ("*",) * bool(in_part)
        possible |= {row for row in self.table.rows if row.task.lower().lstrip("( ").startswith(starts)}
        return replace(self.table, rows=tuple(r for r in self.table.rows if r in wanted or r not in possible))

    def _family(self, action: Any) -> Family:
        duration = getattr(action, "duration", None)
        named = self.problem.environment.names_extractor.extract_names(duration.lower) if duration else ()
        choices: tuple[list[Any], ...] = (
            list(action.parameters),
            [p for p in action.parameters if p.name in named],
            [],
        )
        parameters = next(choice for choice in choices if self._count(choice) <= _MOST_CASES)
        fixed = why_fixed(action) if duration else "it is instantaneous"
        is_known = duration and all(p in parameters for p in choices[1])
        tasks, lengths = {}, {}
        for values in product(*(self._scope.objects(p.type) for p in parameters)):
            binding = {p.name: value for p, value in zip(parameters, values, strict=True)}
            words = (binding.get(p.name, f"?{p.name}") for p in action.parameters)
            name = f"({' '.join([own_name(action.name), *words])})"
            if is_known:
                length = Formula(action.duration.lower, binding, self._scope.objects).value(self._state)
                if length is not None:
                    lengths[values] = Fraction(length)
            planned = max(float(lengths.get(values, 0)), 0.0)
            why = fixed or (None if planned else "its duration is not known")
            tasks[values] = Task(name, name, planned, fixed=why, group=own_name(action.name))
        return Family(action, parameters, tasks, lengths)

    def _count(self, parameters: list[Any]) -> float:
        return math.prod(
            len(self._scope.objects(p.type)) if p.type.is_user_type() else math.inf for p in parameters
        )
