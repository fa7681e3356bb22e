"""The dates that a plan is judged by on its way: its milestones, and the one that is made the subject."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from ..model.errors import InputError, located
from ..model.plan import Layout, Plan
from ..project.calendars import date_of
from ..project.outline import CAPS_FINISH
from ..project.plan import ProjectPlan
from ..risks.amounts import quote
from ..risks.matching import TaskIndex


@dataclass(frozen=True)
class Target:
    """A task or summary whose finish is reported: the last of `points`. `due` is its deadline on the axis."""

    id: str
    name: str
    code: str | None
    finish: datetime
    points: tuple[str, ...]
    due: float | None = None


def find_milestones(plan: Plan | None, layout: Layout) -> Iterator[Target]:
    """Each unfinished milestone and each row with a deadline, at the point that bears any unplanned delay."""
    if not isinstance(plan, ProjectPlan):
        return
    dues, placed = _find_dues(layout), {task.id: task for task in layout.tasks}
    rows, finishes = plan.project.activities, plan.dates.finish
    for index, row in enumerate(rows):
        task, ends = placed.get(row.id), [f"{row.id}.end"]
        is_instant = task is not None and task.is_milestone
        is_empty_summary = plan.project.primavera is not None and not row.code  # Which takes no time either.
        is_milestone = task is not None and (is_instant or row.is_marked_milestone) and not is_empty_summary
        has_deadline = row.deadline is not None or row.constraint in CAPS_FINISH
        if not (is_milestone or has_deadline) or (task and task.settled_finish):
            continue
        if is_instant:
            ends.append(f"{row.id}.start")
        elif row.is_summary and ends[0] not in dues:  # It has no point of its own where one task ends it.
            tasks = (i for i in plan.project.rows_under(index) if not rows[i].is_summary)
            ends = [f"{rows[i].id}.end" for i in tasks if finishes[i] == finishes[index]]
        due, point = min(((dues[end], end) for end in ends if end in dues), default=(None, f"{row.id}.end"))
        if due is not None or is_milestone:
            point = layout.delayed.get(point, point)
            yield Target(row.id, row.name, row.code, date_of(finishes[index]), (point,), due)


def find_summaries(plan: ProjectPlan, layout: Layout) -> Iterator[Target]:
    rows, placed = plan.project.activities, {task.id: task for task in layout.tasks}
    for index, row in enumerate(rows):
        under = plan.project.rows_under(index) if row.is_summary and row.is_listed else ()
        tasks = [placed[rows[i].id] for i in under if rows[i].id in placed]
        if not all(task.settled_finish for task in tasks):
            points = layout.with_delayed(task.end_point for task in tasks)
            yield Target(row.id, row.name, row.code, date_of(plan.dates.finish[index]), tuple(points))


def find_subject(plan: Plan | None, layout: Layout, named: str) -> Target:
    """What `--milestone` names. A summary, or a pattern, finishes with the last of its tasks."""
    if not isinstance(plan, ProjectPlan):
        raise InputError("--milestone names a task of an MS Project or Primavera plan. Leave it out.")
    index, named = TaskIndex(plan.tasks), named.strip()
    with located("the milestone"):
        matches = index.require_tasks(named)
        if len(matches) > 1 and "*" not in named:
            ids = ", ".join(task.code or task.id for task in matches[:8])
            raise InputError(f"{len(matches):,} tasks are named {quote(named)}. Give the id of one: {ids}.")
        under = {task.id for task in index.leaves(matches)}
        tasks = [task for task in layout.tasks if task.id in under]
        if all(task.settled_finish for task in tasks):
            raise InputError(f"{quote(named)} has no work left. Name a task that is not finished.")
    finish, points = max(task.finish for task in tasks), tuple(task.end_point for task in tasks)
    assert isinstance(finish, datetime)
    if len(matches) > 1:
        return Target(named, named, None, finish, points)
    due = next((target.due for target in find_milestones(plan, layout) if target.id == matches[0].id), None)
    return Target(matches[0].id, matches[0].name, matches[0].code, finish, points, due)


def _find_dues(layout: Layout) -> dict[str, float]:
    """The earliest deadline on each point, wherever the unplanned delay has moved it."""
    dues: dict[str, float] = {}
    for point, due, _ in layout.network.deadlines:
        dues[point] = min(due, dues.get(point, due))
    return dues | {point: dues[later] for point, later in layout.delayed.items() if later in dues}
