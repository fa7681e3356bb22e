"""Robust starts as start-no-earlier-than constraints."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from statistics import median

from ..model.notes import Notes
from ..model.result import TaskResult
from .calendars import DAY, moment_of
from .outline import ALAP, ASAP, SNET, Activity
from .plan import ProjectPlan

KEPT_CONSTRAINT = "The start of {} was not pinned, because it has a stricter constraint."
KEPT_MANUAL = "The start of {} was not pinned, because it is set by hand."
KEPT_STARTED = "The start of {} was not pinned, because it has happened already."


def with_pins(plan: ProjectPlan, results: Sequence[TaskResult], notes: Notes) -> ProjectPlan:
    """The plan with each robust start as a start-no-earlier-than constraint."""
    starts = {task.id: task.robust_start for task in results}
    changed = {}
    lengths = [task.remaining for task in plan.project.activities if task.remaining and not task.is_summary]
    by_days = bool(lengths) and median(lengths) >= plan.project.day
    for task, planned in zip(plan.project.activities, plan.dates.start, strict=True):
        start = starts.get(task.id)
        if not isinstance(start, datetime):
            continue
        moment = _start_of_day(task, moment_of(start), planned) if by_days else moment_of(start)
        if not task.is_automatic:
            notes.add(KEPT_STARTED if task.actual_start else KEPT_MANUAL, task, code="not_pinned")
        elif task.constraint in (ASAP, ALAP) or (task.constraint is SNET and task.constraint_date <= moment):
            # The start already allows for any levelling delay, which would otherwise be added again.
            changed[task.id] = replace(
                task, constraint=SNET, constraint_date=moment, delay=0, delay_calendar=None
            )
        else:
            notes.add(KEPT_CONSTRAINT, task, code="not_pinned")
    return plan.with_rows(changed)


def _start_of_day(task: Activity, moment: int, planned: int) -> int:
    """The start of that working day; but no earlier than a constraint or a delay had put the task."""
    morning = min(task.calendar.opening(moment - moment % DAY), moment)
    return morning if task.constraint is ASAP and not task.delay else max(morning, min(planned, moment))
