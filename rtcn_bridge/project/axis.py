"""A network's time axis: the working days of the plan's one calendar, or calendar days if it has several."""

from __future__ import annotations

import math
from datetime import datetime
from functools import cached_property

from ..model.clocks import Clock
from ..model.expressions import TOLERANCE
from .calendars import ALWAYS, DAY, LAST_MOMENT, Calendar, date_of, merge_shifts, moment_of
from .dates import PlannedDates


class Axis:
    """The plan's `Timeline`. `shared` is the calendar of all its work, or None if there is no such one."""

    def __init__(self, dates: PlannedDates, shared: Calendar | None) -> None:
        self.shared = shared
        self.clocks: dict[str, Clock] = {}
        self._clock_names: dict[Calendar, str] = {}
        self._dates = dates
        self._calendar = shared or ALWAYS
        self._unit = dates.project.day if shared else DAY
        self._origin = min(dates.release, *dates.start, *dates.before_crash.start)
        self._zero = self._calendar.work(self._origin)

    def time(self, moment: int) -> float:
        return (self._calendar.work(moment) - self._zero) / self._unit

    def amount(self, seconds: int, calendar: Calendar) -> tuple[float, str | None]:
        """Working time as a constraint holds it: a number of days, and the clock that counts them."""
        if self.shared or not seconds or calendar == ALWAYS:
            return seconds / self._unit, None
        return seconds / self._dates.project.day, self.clock(calendar)

    def clock(self, calendar: Calendar) -> str | None:
        if self.shared:
            return None
        if calendar not in self._clock_names:
            name = calendar.name
            if name in self.clocks:
                name = f"{name} ({len(self.clocks) + 1})"
            self._clock_names[calendar] = name
            self.clocks[name] = self._as_clock(calendar)
        return self._clock_names[calendar]

    def _as_clock(self, calendar: Calendar) -> Clock:
        # It begins with the last shift before the origin, and ends with a week free of exceptions.
        first_day = (calendar.earliest(calendar.work(self._origin)) - 1) // DAY
        end_day = max(self._origin // DAY, *calendar.exceptions, 0) + 8
        shifts = merge_shifts(calendar.shifts_between(first_day, end_day))
        return Clock(
            tuple(((start - self._origin) / DAY, (end - self._origin) / DAY) for start, end in shifts),
            horizon=(end_day * DAY - self._origin) / DAY,
            period=7.0,
            rate=DAY / self._dates.project.day,
        )

    def time_of(self, moment: datetime) -> float:
        return self.time(moment_of(moment))

    def start_date(self, time: float, task: str | None = None) -> datetime:
        work = self._work_at(time)
        if task not in self._rows:
            return date_of(self._calendar.latest(_nearest_minute(work)))
        index, start, _ = self._rows[task]
        if abs(work - start) <= 30:
            return date_of(self._dates.start[index])
        activity = self._dates.project.activities[index]
        if not activity.opens:
            return self.finish_date(time, task)
        moment = self._calendar.latest(_nearest_minute(work))
        return date_of(moment if self.shared else activity.calendar.opening(moment))

    def finish_date(self, time: float, task: str | None = None) -> datetime:
        work = self._work_at(time)
        if task in self._rows:
            index, _, finish = self._rows[task]
            if abs(work - finish) <= 30:
                return date_of(self._dates.finish[index])
            activity = self._dates.project.activities[index]
            if activity.waits_for_shift and self._dates.start[index] == self._dates.finish[index]:
                return self.start_date(time, task)
            return date_of(self._calendar.earliest(_nearest_minute(work)))
        planned = self._dates.project_finish
        if abs(work - self._calendar.work(planned)) < 0.5:
            return date_of(planned)
        # A bound on the whole plan is rounded up, so that the date is a bound too.
        minutes = math.ceil((work - TOLERANCE * self._unit) / 60)
        moment = self._calendar.earliest(minutes * 60)
        return date_of(max(moment, self._origin) if time >= 0 else moment)

    def _work_at(self, time: float) -> float:
        work = time * self._unit
        return self._zero + (math.copysign(LAST_MOMENT, work) if abs(work) > LAST_MOMENT else work)

    @cached_property
    def _rows(self) -> dict[str | None, tuple[int, int, int]]:
        """By a task's id: its position, and the work done by its planned start and finish."""
        dates, work = self._dates, self._calendar.work
        return {
            dates.project.activities[index].id: (index, work(dates.start[index]), work(dates.finish[index]))
            for index in dates.project.leaves
        }


def _nearest_minute(work: float) -> int:
    return round(work / 60) * 60
