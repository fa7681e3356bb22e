"""What one run of a planner gave, and how that is handed from one process to another."""

from __future__ import annotations

from typing import Any, NamedTuple

from unified_planning.engines.results import PlanGenerationResultStatus as Status
from unified_planning.plans import ActionInstance, TimeTriggeredPlan

from ..adapters.pddl.formulas import constant_value
from .candidates import timed_actions_of


class Proposal(NamedTuple):
    """The planner's `plan`, and that plan without its needless steps if it has any. Or else a `failure`."""

    plan: Any = None
    lean: Any = None
    status: Status = Status.SOLVED_SATISFICING
    failure: str = ""

    def unbind(self, problem: Any) -> Proposal:
        """With names for actions and objects, which belong to one process's environment."""

        def list_steps(plan: Any) -> list[Any]:
            return [
                (start, instance.action.name, list(map(constant_value, instance.actual_parameters)), length)
                for start, instance, length in timed_actions_of(plan, problem)
            ]

        return self._convert(list_steps)

    def bind(self, problem: Any) -> Proposal:
        def make_instance(name: str, values: list[Any]) -> Any:
            arguments = [problem.object(value) if isinstance(value, str) else value for value in values]
            return ActionInstance(problem.action(name), arguments)

        def make_plan(steps: list[Any]) -> Any:
            timed = [(start, make_instance(name, values), length) for start, name, values, length in steps]
            return TimeTriggeredPlan(timed, problem.environment)

        return self._convert(make_plan)

    def _convert(self, convert: Any) -> Proposal:
        plan, lean = (None if plan is None else convert(plan) for plan in (self.plan, self.lean))
        return self._replace(plan=plan, lean=lean)
