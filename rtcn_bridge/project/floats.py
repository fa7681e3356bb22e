"""Total float: how long a task can slip before it moves the finish, or breaks a deadline or constraint."""

from __future__ import annotations

from typing import NamedTuple

from .dates import NEVER, PlannedDates, start_cap, start_for
from .outline import Activity


class Float(NamedTuple):
    """In working time. `of_finish` is for a longer duration, and `total` for a later start too."""

    total: int
    of_finish: int


def total_floats(dates: PlannedDates) -> dict[int, Float]:
    """By position, for each task that is unfinished and no level of effort."""
    floats: dict[int, Float] = {}

    def latest(index: int, task: Activity, start_by: int, finish_by: int) -> tuple[int, int]:
        if task.is_level_of_effort:
            return NEVER, NEVER
        if task.actual_finish is not None:  # P6 may pass logic through it.
            return min(start_by, finish_by), finish_by
        if dates.project.primavera and not task.opens:  # P6 reaches a finish milestone in its own hours.
            due = min(start_by, finish_by)
            finish_by = max(task.calendar.earliest(task.calendar.work(due)), min(due, dates.finish[index]))
        start = start_for(task, finish_by)
        of_finish = task.calendar.between(dates.finish[index], finish_by)
        if task.actual_start is None:
            start = min(start, start_by, start_cap(task) or NEVER)
        elif dates.project.primavera and not dates.project.primavera.lags_from_actual_start:
            start = min(start, start_by)
        total = min(task.calendar.between(dates.begin[index], start), of_finish)
        floats[index] = Float(total if dates.project.primavera else _as_shown(dates, index, total), of_finish)
        return start, min(finish_by, task.calendar.advance(start, task.remaining + task.gap))

    dates.backward(dates.project.finish or dates.project.must_finish_by or dates.project_finish, latest)
    return floats


def _as_shown(dates: PlannedDates, index: int, total: int) -> int:
    """MS Project counts a link that a constraint overrides, but not a crew's round-the-clock hours."""
    task, begin = dates.project.activities[index], dates.begin[index]
    if task.is_automatic and dates.overrides_dependencies(task):
        ends = (
            (dates.bound(dependency), dates.finish[index] if dependency.to_finish else begin)
            for dependency in task.dependencies
        )
        room = min((task.calendar.between(*pair) for pair in ends), default=0)
        total = min(total, room) if room < 0 else total
    if total <= 0:
        return total
    return min(total, dates.project.calendar.between(begin, task.calendar.advance(begin, total)))
