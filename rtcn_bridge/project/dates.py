"""The planned dates, from dependencies, calendars and constraints, as MS Project computes them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

from ..model.errors import InputError
from ..model.progress import strides
from .calendars import FIRST_MOMENT, LAST_MOMENT
from .outline import ALAP, CAPS_FINISH, CAPS_START, FNLT, HARD, MFO, MSO, SNLT, Activity, Dependency, Project

NEVER = 2**62


class PlannedDates:
    """Lists of moments, by the row's position.

    Attributes
    ----------
    begin, span
        When a task's remaining work begins, and how much of its calendar that takes, rests included.
    delay
        The working time that levelling adds before a task's start.
    gate
        For a summary, the moment before which no task under it starts.
    first
        For a summary, the task under it that starts first.
    """

    tolerance = 60
    """A stored date that is off by less working time than this agrees."""

    def __init__(self, project: Project) -> None:
        self.project = project
        count = len(project.activities)
        self.start, self.finish, self.begin, self.span, self.delay = ([0] * count for _ in range(5))
        self.gate: dict[int | None, int] = {}
        self.first: dict[int, int] = {}
        self.project_start = self.project_finish = project.start
        self._schedule()
        for index in project.leaves:
            if not FIRST_MOMENT < self.start[index] <= self.finish[index] < LAST_MOMENT:
                raise InputError(
                    f"task {project.activities[index]} falls outside the years 1 to 9999. "
                    "Check its duration and its lags, and those of the tasks before it."
                )

    @cached_property
    def before_crash(self) -> PlannedDates:
        """The dates with the durations that the tasks had before any crash."""
        rows = self.project.activities
        if not any(row.crashed for row in rows):
            return self
        restored = [replace(row, remaining=row.remaining + row.crashed, crashed=0) for row in rows]
        return type(self)(replace(self.project, activities=restored))

    @cached_property
    def release(self) -> int:
        """When work may begin. Unlike the start of a plan scheduled from its finish, no crash moves it."""
        return min(self.project_start, self.before_crash.project_start)

    def follows_dependencies(self, task: Activity) -> bool:
        """Whether its dependencies decide when its remaining work begins."""
        return task.is_automatic

    def overrides_dependencies(self, task: Activity) -> bool:
        """Whether its constraint wins over its dependencies."""
        return task.constraint in HARD

    def binding(self, task: Activity) -> Sequence[Dependency]:
        """The dependencies that still hold it back."""
        return task.dependencies if task.actual_start is None else ()

    def lag(self, dependency: Dependency) -> int:
        if not dependency.share:
            return dependency.lag
        source = self.project.activities[dependency.source]
        duration = source.done + source.remaining
        if source.is_summary:
            duration = source.calendar.between(self.start[dependency.source], self.finish[dependency.source])
        return round(dependency.share * duration)

    def bound(self, dependency: Dependency) -> int:
        """The moment before which the dependency does not let its successor start, or finish."""
        lag = self.lag(dependency)
        moment = (self.finish if dependency.from_finish else self.start)[dependency.source]
        # Counted back from a start or to one, it lands on the start of a shift.
        if lag < 0 and not (dependency.from_finish and dependency.to_finish):
            return dependency.calendar.retreat(moment, -lag)
        return dependency.calendar.advance(moment, lag)

    def _schedule(self) -> None:
        self._forward({})
        if self.project.finish is not None or any(a.constraint is ALAP for a in self.project.activities):
            self._place_late_tasks()

    def _forward(self, late_starts: dict[int, int]) -> None:
        activities = self.project.activities
        for index in strides("Working out the dates", self.project.order):
            if index < 0:
                self._close_summary(~index)
            elif (activity := activities[index]).is_summary:
                self._open_summary(index, activity)
            else:
                self._place_task(index, activity, late_starts.get(index))
        self.project_finish = max(self.finish[index] for index in self.project.leaves)

    def _open_summary(self, index: int, summary: Activity) -> None:
        bounds = [self.bound(dependency) for dependency in summary.dependencies]
        if summary.parent in self.gate:
            bounds.append(self.gate[summary.parent])
        bounds += (max(date, self.project_start) for date in summary.start_floors())
        if bounds:
            self.gate[index] = max(bounds)

    def _close_summary(self, index: int) -> None:
        children = self.project.children[index]
        first = min(children, key=self.start.__getitem__)
        self.first[index] = self.first.get(first, first)
        self.start[index] = self.start[first]
        floor = self.project.activities[index].finish_floor
        self.finish[index] = max(floor or 0, *(self.finish[child] for child in children))

    def _place_task(self, index: int, task: Activity, late_start: int | None) -> None:
        if task.is_automatic:
            self._place(index, task, late_start)
        else:
            self._place_fixed(index, task)

    def _place(self, index: int, task: Activity, late_start: int | None) -> None:
        starts, finishes = task.start_floors(), task.finish_floors()
        for dependency in task.dependencies:
            (finishes if dependency.to_finish else starts).append(self.bound(dependency))
            if dependency.to_finish and dependency.from_finish:
                starts.append(self.project_start)
        if task.parent in self.gate:
            starts.append(self.gate[task.parent])
        for finish in finishes:
            starts.append(start_for(task, finish))
        start = opening(task, max(starts)) if starts else task.calendar.opening(self.project_start)
        if task.delay_calendar is not None:
            delayed = opening(task, task.delay_calendar.advance(start, task.delay))
            self.delay[index], start = task.calendar.between(start, delayed), delayed
        if late_start is not None:
            start = max(start, late_start)
        cap = start_cap(task)
        if cap is not None and (start > cap or task.constraint in (MSO, MFO)):
            start, self.delay[index] = cap, 0
            finishes = [task.constraint_date] if task.constraint is MFO else []
        self.start[index] = start
        self._work(index, task, start, finishes)

    def _place_fixed(self, index: int, task: Activity) -> None:
        start = task.actual_start or task.manual_start
        assert start is not None
        self.start[index] = start
        if task.actual_finish is not None:
            self.begin[index] = self.finish[index] = task.actual_finish
        else:
            begin = task.fixed_begin
            if task.actual_start is not None:
                begin = max(
                    [
                        begin,
                        *(
                            self.bound(dependency)
                            for dependency in task.dependencies
                            if dependency.is_handover
                        ),
                    ]
                )
            floors = task.finish_floors() if task.manual_start is None else [task.finish_floor or 0]
            self._work(index, task, begin, floors)

    def _work(self, index: int, task: Activity, begin: int, finishes: list[int]) -> None:
        span = task.remaining + task.gap
        done = task.calendar.advance(begin, span)
        if task.crews or task.late_crews:
            ends = [calendar.advance(begin, work) for calendar, work in task.crews]
            ends += (calendar.advance(begin + delay, work) for calendar, delay, work in task.late_crews)
            done = max(done, *ends)
            span = task.calendar.between(begin, done)
        self.begin[index], self.span[index] = begin, span
        self.finish[index] = max(done, *finishes) if finishes else done

    def _place_late_tasks(self) -> None:
        project = self.project
        late_starts = self.backward(project.finish or self.project_finish, self._latest)
        late_types = [ALAP]
        if project.finish is not None:
            self.project_start = min(late_starts.values())
            late_types += [SNLT, FNLT]
        self._forward(
            {i: start for i, start in late_starts.items() if project.activities[i].constraint in late_types}
        )

    def backward(
        self, project_finish: int, latest: Callable[[int, Activity, int, int], tuple[int, int]]
    ) -> dict[int, int]:
        """Each task's latest start that keeps the finish and the deadlines.

        `latest` gives a task's start and finish from the moments by which its successors need them.
        """
        activities = self.project.activities
        start_by, finish_by = [NEVER] * len(activities), [project_finish] * len(activities)
        late_starts: dict[int, int] = {}
        gate_by: dict[int | None, int] = {}
        for step in reversed(self.project.order):
            index = max(step, ~step)
            row = activities[index]
            if step < 0 or not row.is_summary:
                finish_by[index] = min(finish_by[index], row.deadline or NEVER)
                if row.constraint in CAPS_FINISH:
                    finish_by[index] = min(finish_by[index], row.constraint_date)
                if row.parent is not None:
                    finish_by[index] = min(finish_by[index], finish_by[row.parent])
            if step < 0:
                first = self.first[index]
                start_by[first] = min(start_by[first], start_by[index])
                continue
            if row.is_summary:
                start = finish = gate_by.get(index, NEVER)
            else:
                start, finish = latest(index, row, start_by[index], finish_by[index])
                late_starts[index] = start
            if start == NEVER:
                continue
            if row.actual_start is None:
                gate_by[row.parent] = min(gate_by.get(row.parent, NEVER), start)
            for dependency in self.binding(row):
                limits = finish_by if dependency.from_finish else start_by
                held = finish if dependency.to_finish else start
                limit = dependency.calendar.retreat(held, self.lag(dependency))
                limits[dependency.source] = min(limits[dependency.source], limit)
        return late_starts

    def _latest(self, index: int, task: Activity, start_by: int, finish_by: int) -> tuple[int, int]:
        if not task.is_automatic or task.constraint in (MSO, MFO):
            return self.start[index], self.finish[index]
        start = min(start_for(task, finish_by), start_by, start_cap(task) or NEVER)
        start = opening(task, start)
        return start, task.calendar.advance(start, task.remaining + task.gap)


def opening(task: Activity, moment: int) -> int:
    return task.calendar.opening(moment) if task.opens else moment


def start_for(task: Activity, finish: int) -> int:
    parts = ((task.calendar, task.remaining + task.gap), *task.crews)
    return min(calendar.retreat(finish, work) for calendar, work in parts)


def start_cap(task: Activity) -> int | None:
    """The latest start that the task's constraint allows."""
    if task.constraint in CAPS_START:
        return opening(task, task.constraint_date)
    return start_for(task, task.constraint_date) if task.constraint in CAPS_FINISH else None
