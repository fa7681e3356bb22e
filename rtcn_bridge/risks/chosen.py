"""The law `chosen`: the executive ends the step, so no range, driver or crash applies to it."""

from __future__ import annotations

import math
from copy import copy
from dataclasses import replace

from ..model.errors import InputError, located
from ..model.notes import Notes
from ..model.plan import Plan, Task
from .faults import Faults
from .ranges import CHOSEN
from .statements import statements_of
from .table import Row, Table


def chosen_durations(plan: Plan, table: Table) -> dict[str, tuple[float, float]]:
    """By task id, the least and the most that the table leaves the executive."""
    rows = [row for row in table.rows if row.law == CHOSEN]
    if not rows:
        return {}
    if not any(task.group for task in plan.tasks):
        raise InputError(f"{rows[0]}: only the duration of a PDDL action can be chosen. Give another law.")
    for row in (row for row in rows if row.driver):
        raise InputError(f"{row}: a driver cannot be chosen. Leave out the driver, or give another law.")
    faults = Faults(table.faults)
    statements = statements_of(table.rows, plan, Notes(examples=1), faults)
    faults.require_none()
    return {
        task.id: _range(statements.ranges.get(task.id), task)
        for task in plan.tasks
        if statements.laws.get(task.id) == CHOSEN
    }


def _range(row: Row | None, task: Task) -> tuple[float, float]:
    if row is None or row.law != CHOSEN:
        return 0.0, math.inf
    with located(str(row)):
        least, most = (
            amount.size(task.duration, {}, False) + task.duration * amount.signed if amount else default
            for amount, default in ((row.optimistic, 0.0), (row.pessimistic, math.inf))
        )
    return least, most


def fix_chosen_durations(
    plan: Plan, table: Table, chosen: dict[str, tuple[float, float]]
) -> tuple[Plan, Table]:
    """The plan with those tasks fixed, and the table without the rows that chose them."""
    if not any(row.law == CHOSEN for row in table.rows):
        return plan, table
    rest = copy(plan)
    rest.tasks = [replace(t, fixed="its duration is chosen") if t.id in chosen else t for t in plan.tasks]
    return rest, replace(table, rows=tuple(row for row in table.rows if row.law != CHOSEN))
