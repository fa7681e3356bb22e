"""A P6 project as a precedence network: P6's rules hold in every run, as they do in the planned dates."""

from __future__ import annotations

from functools import cached_property

from .calendars import ALWAYS, Calendar
from .layout import Holds, LayoutBuilder
from .outline import Activity, Dependency
from .points import ORIGIN, Hold
from .primavera import PrimaveraDates


class PrimaveraLayoutBuilder(LayoutBuilder):
    dates: PrimaveraDates

    @cached_property
    def _pass_through_activities(self) -> set[int]:
        """The finished activities through which unfinished work holds back other unfinished work."""
        rows, binding = self.rows, self.dates.binding
        order = [index for index in self.project.order if index >= 0 and not rows[index].is_summary]
        waiting: set[int] = set()
        for index in order:
            if rows[index].actual_finish is None or any(d.source in waiting for d in binding(rows[index])):
                waiting.add(index)
        awaited: set[int] = set()
        for index in reversed(order):
            if rows[index].actual_finish is None or index in awaited:
                awaited.update(dependency.source for dependency in binding(rows[index]))
        return {index for index in waiting & awaited if rows[index].actual_finish is not None}

    def _waits(self, index: int) -> bool:
        return super()._waits(index) or index in self._pass_through_activities

    def _add_finished(self, index: int, task: Activity) -> None:
        super()._add_finished(index, task)
        if index in self._pass_through_activities:
            holds = Holds([Hold(date) for date in self.dates.floors(task)])
            for dependency in self.dates.binding(task):
                self._add_holds(holds, dependency, self.dates.bound(dependency), task)
            event = f"the work that should have come before “{task.title}” is done"
            self.points.add(f"{task.id}.resume", event, holds.start + holds.finish)

    def _holds(self, index: int, task: Activity) -> Holds:
        holds = Holds()
        for dependency in self.dates.binding(task):
            self._follow(holds, dependency, index, task)
        self._hold_dates(holds, index, task, self.dates.floors(task))
        return holds

    def _add_holds(self, holds: Holds, dependency: Dependency, bound: int, row: Activity) -> None:
        if self.dates.has_happened(dependency):
            held = holds.finish if dependency.to_finish else holds.start
            point = self._remaining_start(dependency)
            held.append(Hold(bound, point, self.dates.lag(dependency), dependency.calendar))
        elif row.actual_finish is not None and dependency.lag < 0:
            # Finished work has no calendar to wait for, so the lead has to end at its very moment.
            holds.start += self._holds_until(bound, dependency, self.axis.shared or ALWAYS)
        else:
            super()._add_holds(holds, dependency, bound, row)

    def _holds_until(self, moment: int, dependency: Dependency, calendar: Calendar) -> list[Hold]:
        if not self.dates.has_happened(dependency):
            return super()._holds_until(moment, dependency, calendar)
        begin = self.dates.begin[dependency.source]
        point = self._remaining_start(dependency) if moment >= begin else ORIGIN
        return [self.points.add_lag(Hold(begin, point), moment, calendar)]

    def _remaining_start(self, dependency: Dependency) -> str:
        """The point that a link from an actual date counts from. The origin, if nothing can move it."""
        source = self.rows[dependency.source]
        can_move = self._waits(dependency.source) and not self.dates.counts_from_actual(dependency)
        return f"{source.id}.resume" if can_move else ORIGIN
