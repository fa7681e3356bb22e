"""A plan that the user hands over: a file, unified-planning's plan, or a result that holds one."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from unified_planning.plans import ActionInstance, TimeTriggeredPlan

from ..adapters.inputs import open_input
from ..adapters.pddl.events import BoundStep
from ..adapters.pddl.plan_text import parse_plan
from ..adapters.pddl.reading import bound_by_name
from ..adapters.pddl.steps import Step
from ..adapters.pddl.timed_plan import TimedPlan
from ..model.errors import InputError, located
from ..model.result import Result


def as_plan(problem: Any, given: Any) -> Any:
    """unified-planning's plan, with the steps in their places. None stays None."""
    if given is None or hasattr(given, "kind"):
        return given
    if hasattr(given, "engine_name") and (
        inner := getattr(given, "plan", None) or getattr(given, "rtcn", None)
    ):
        return as_plan(problem, inner)
    if isinstance(given, str | os.PathLike):
        file = open_input(given)
        with located(file.name):
            return bind_steps(problem, parse_plan(file.text)[0])
    if isinstance(given, Result) and given.evidence and isinstance(given.evidence.model, TimedPlan):
        return bind_steps(problem, given.evidence.model.retimed(given, exactly=True)[0])
    if isinstance(given, TimedPlan):
        return bind_steps(problem, given.steps)
    raise InputError(
        f"this {type(given).__name__} holds no plan. Give a TimeTriggeredPlan, its file, or a result."
    )


def bind_steps(problem: Any, steps: Sequence[Step]) -> Any:
    timed = [(b.step.start, instance_of(problem, b), b.step.duration) for b in bound_by_name(problem, steps)]
    return TimeTriggeredPlan(timed, problem.environment)


def instance_of(problem: Any, bound: BoundStep) -> Any:
    values = (bound.binding[parameter.name] for parameter in bound.action.parameters)
    return ActionInstance(bound.action, [problem.object(v) if isinstance(v, str) else v for v in values])
