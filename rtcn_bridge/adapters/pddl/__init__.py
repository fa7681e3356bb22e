"""Timed PDDL plans and unified-planning's plans. See formats/pddl.md.

unified-planning takes seconds to load, so only a plan that comes with a domain loads it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...model.errors import InputError
from ...model.plan import Plan
from ..base import ReadOptions
from ..files import InputFile
from .domains import load_problem
from .events import BoundStep
from .objects import bound_steps, timed_plan_of
from .plan_text import looks_like_pddl, parse_plan
from .reading import bound_by_name, validate_plan
from .steps import MOST_BYTES, InvalidPlanError
from .timed_plan import TimedPlan
from .writer import write

__all__ = ["read", "read_objects", "recognises", "write"]


def recognises(file: InputFile) -> bool:
    if file.looks_like_json or file.xml_root_name:
        return False
    # A planner's log can run on for long before its first plan.
    return looks_like_pddl(file.head) or looks_like_pddl(file.data[:MOST_BYTES].decode("latin-1"))


def read(file: InputFile, options: ReadOptions) -> Plan:
    steps, warnings = parse_plan(file.text)
    if options.domain and options.problem:
        problem, problem_warnings = load_problem(options.domain, options.problem)
        try:
            plan = validate_plan(problem, steps)
        except InvalidPlanError as error:
            if not options.has_setbacks:
                hint = " LPG rounds what it prints on screen: use its .SOL file." * ("[D:" in file.text)
                raise InvalidPlanError(f"{error}{hint}") if hint else error from None
            plan = _without_validating(problem, bound_by_name(problem, steps))
        warnings += problem_warnings
    elif options.domain or options.problem:
        raise InputError("a domain and a problem are needed together. Give both --domain and --problem.")
    else:
        plan = TimedPlan.in_its_own_order(file.name, steps)
    return replace(plan, warnings=(*file.warnings, *warnings, *plan.warnings), source=file.as_source("pddl"))


def read_objects(problem: Any, plan: Any, *, has_setbacks: bool = False) -> Plan:
    """Read a unified-planning problem with its `TimeTriggeredPlan`, `Schedule` or `STNPlan`."""
    try:
        return timed_plan_of(problem, plan)
    except InvalidPlanError:
        if not (has_setbacks and hasattr(plan, "timed_actions")):
            raise
        return _without_validating(problem, bound_steps(problem, plan.timed_actions))


def _without_validating(problem: Any, steps: Sequence[BoundStep]) -> TimedPlan:
    plan = TimedPlan.in_its_own_order(problem.name or "plan", [bound.step for bound in steps])
    return replace(plan, warnings=(), problem=problem)
