"""The order in which a project's tasks have their resources, as finish-to-start dependencies."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from ..model.notes import Note, Notes
from .calendars import ALWAYS
from .dates import PlannedDates, opening, start_for
from .outline import ALAP, ASAP, FS, Activity, Dependency, Project
from .plan import ProjectPlan

Pairs: TypeAlias = Mapping[tuple[int, int], Iterable[str]]
"""The resources that one task hands to another, by the positions of the two."""

MOVED = "The order moves the start of {}, which was set by hand."
PAUSED = "The rest of {} has to wait for a resource, though the task has started."
LEVELLED_ELSEWHERE = Note(
    "levelled_by_dates",
    "The plan has been levelled, but by its dates alone: once tasks slip, their order is not kept.",
    "Give --level keep to keep it.",
)


def without_order(plan: ProjectPlan) -> ProjectPlan:
    """Without what an earlier levelling added, ours or MS Project's. A new order takes the place of both."""
    changed = {}
    for row in plan.project.activities:
        own = [dependency for dependency in row.dependencies if not dependency.is_handover]
        if row.delay and row.uses and row.is_automatic:
            changed[row.id] = replace(row, dependencies=own, delay=0, delay_calendar=None)
        elif len(own) < len(row.dependencies):
            changed[row.id] = replace(row, dependencies=own)
    return plan.with_rows(changed) if changed else plan


def with_order(plan: ProjectPlan, pairs: Pairs) -> ProjectPlan:
    """The plan with a dependency for each pair."""
    added: dict[int, list[Dependency]] = {}
    for (source, target), names in pairs.items():
        added.setdefault(target, []).append(Dependency(source, *FS, 0, 0.0, ALWAYS, tuple(names)))
    rows = list(plan.project.activities)
    for target, dependencies in added.items():
        # As they will stand when the plan is read again: the user's first, and then by their sources.
        merged = sorted(
            [*rows[target].dependencies, *dependencies], key=lambda d: d.is_handover and d.source + 1
        )
        rows[target] = replace(rows[target], dependencies=merged)
    return plan.with_rows({row.id: row for row in _moving_manual_tasks(plan, rows)}) if added else plan


def with_manual_tasks_moved(plan: ProjectPlan) -> ProjectPlan:
    """With each after the tasks whose resources it takes, where a pin has put one of those later."""
    rows = plan.project.activities
    pairs = zip(rows, _moving_manual_tasks(plan, rows), strict=True)
    changed = {new.id: new for old, new in pairs if new is not old}
    return plan.with_rows(changed) if changed else plan


def _moving_manual_tasks(plan: ProjectPlan, rows: Sequence[Activity]) -> Sequence[Activity]:
    if not any(row.manual_start and not row.actual_start for row in rows):
        return rows
    return _MovingManualTasks(replace(plan.project, activities=rows), plan.dates).rows


def without_late_starts(plan: ProjectPlan) -> ProjectPlan:
    """With no task as late as possible. An order can make such a task start sooner, to be out of the way."""
    late = (row for row in plan.project.activities if row.constraint is ALAP)
    changed = {row.id: replace(row, constraint=ASAP) for row in late}
    return plan.with_rows(changed) if changed else plan


def note_moved_tasks(before: ProjectPlan, after: ProjectPlan) -> Iterator[Note]:
    """What the order changes beyond the dates that links set."""
    notes, as_read = Notes(), (before.as_read or before.dates).project
    for index, (old, new) in enumerate(zip(as_read.activities, after.project.activities, strict=True)):
        if new.manual_start != old.manual_start:
            notes.add(MOVED, new, code="manual_start_moved")
        waits = new.actual_start is not None and any(
            dependency.is_handover for dependency in new.dependencies
        )
        if waits and new.calendar.between(before.dates.begin[index], after.dates.begin[index]) > 0:
            notes.add(PAUSED, new, code="started_task_waits")
    return iter(notes)


def is_under_way(dates: PlannedDates, index: int) -> bool:
    """Whether a task has its resources now: it has started, and no pause lies ahead of it."""
    task = dates.project.activities[index]
    if task.actual_start is None or task.actual_finish is not None:
        return False
    now = max(task.calendar.advance(task.actual_start, task.done), dates.project.status_date or 0)
    return task.calendar.between(now, dates.begin[index]) < dates.tolerance


def was_levelled(dates: PlannedDates) -> bool:
    """Whether only its own program has delayed work for want of a resource. P6 shows that in dates alone."""
    if any(dependency.is_handover for row in dates.project.activities for dependency in row.dependencies):
        return False
    for index in dates.project.leaves:
        task = dates.project.activities[index]
        if task.uses and task.actual_finish is None:
            delay = task.calendar.between(dates.start[index], task.stored_start or dates.start[index])
            if task.was_levelled or (dates.project.primavera and delay >= dates.tolerance):
                return True
    return False


class _MovingManualTasks(PlannedDates):
    """No link moves a manual task, so one that stayed put would come to overlap what it has to follow."""

    def __init__(self, project: Project, before: PlannedDates) -> None:
        self.rows, self._before = list(project.activities), before
        super().__init__(project)

    def _place_fixed(self, index: int, task: Activity) -> None:
        task = self.rows[index]
        if task.actual_start is None and task.manual_start is not None:
            starts = (
                self._least_start(index, dependency) for dependency in self.project.all_dependencies(index)
            )
            if (start := max(starts, default=0)) > task.manual_start:
                task = self.rows[index] = replace(task, manual_start=opening(task, start), finish_floor=None)
        super()._place_fixed(index, task)

    def _least_start(self, index: int, dependency: Dependency) -> int:
        """A dependency that the dates broke before keeps that overlap, and no more."""
        task, before, bound = self.project.activities[index], self._before, self.bound(dependency)
        if dependency.is_handover:
            return bound
        if bound <= (old_bound := before.bound(dependency)):
            return 0
        planned = before.finish[index] if dependency.to_finish else before.start[index]
        bound = task.calendar.retreat(bound, max(task.calendar.between(planned, old_bound), 0))
        return start_for(task, bound) if dependency.to_finish else bound
