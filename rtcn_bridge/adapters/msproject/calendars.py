"""A file's calendars: base and derived ones, both styles of exception, and work weeks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import reduce

from lxml.etree import _Element

from ...model import limits
from ...model.errors import InputError, located
from ...model.notes import Notes
from ...project.calendars import DAY, Calendar, Shifts, merge_shifts
from .records import XmlRecord, children
from .recurrence import days_of, strength

EXCEPTION_DAYS = 2_000_000
_LAST_DAY = date(2199, 12, 31).toordinal()  # MS Project's own dates end in 2149.
_OFFICE_DAY: Shifts = ((8 * 3600, 12 * 3600), (13 * 3600, 17 * 3600))
STANDARD = Calendar("Standard", [(), *[_OFFICE_DAY] * 5, ()], {})

MISSING = "The file has no calendar with the UID {}. The project's is used, or else a 40-hour week."
ONLY_EXCEPTIONS = (
    "The calendar {} works on listed days only. After the last of them it is given a usual week."
)
NO_OVERLAP = "The calendar of {} shares no working time with that of a resource, so the task's own is used."

_Hours = Shifts | None
"""None is a working day whose hours are not stated."""


@dataclass
class _Entry:
    """A calendar as written. Each exception is its record, the days within which it recurs, and its hours."""

    name: str
    base: str | None
    week: dict[int, _Hours]
    exceptions: list[tuple[XmlRecord, range, _Hours]] = field(default_factory=list)
    work_weeks: list[tuple[range, dict[int, _Hours]]] = field(default_factory=list)


class Calendars:
    """Calendars are worked out when first used, and those with the same hours are one object."""

    def __init__(self, notes: Notes) -> None:
        self.project = STANDARD
        self._notes = notes
        self._entries: dict[str, _Entry] = {}
        self._by_uid: dict[str, Calendar] = {}
        self._known: dict[Calendar, Calendar] = {}
        self._combined: dict[tuple[Calendar, ...] | frozenset[Calendar], Calendar | None] = {}
        self._days = 0

    def add(self, element: _Element) -> None:
        record = XmlRecord.of(element, "UID", "Name", "BaseCalendarUID")
        uid, base = record.get("UID", ""), record.get("BaseCalendarUID")
        name = record.get("Name", f"Calendar {uid}")
        limits.require_at_most(len(self._entries), limits.TASKS, "calendars")
        with located(f"calendar “{name}”"):
            entry = self._entries[uid] = _Entry(name, None if base in ("-1", uid) else base, _week(element))
            # MS Project writes each exception in both styles, so the old one counts only when it is alone.
            listed = list(children(element, "Exceptions/Exception")) or children(element, "WeekDays/WeekDay")
            for exception in listed:
                if (record := XmlRecord.of(exception)).get("DayType", "0") == "0":
                    entry.exceptions.append((record, _period(exception), _hours(exception, record)))
            entry.work_weeks += (
                (_period(week), _week(week)) for week in children(element, "WorkWeeks/WorkWeek")
            )

    def choose_project_calendar(self, uid: str | None) -> None:
        self.project = self.get(uid or next(iter(self._entries), "1")) or STANDARD

    def get(self, uid: str | None) -> Calendar | None:
        """None if there is no such calendar."""
        if uid not in self._entries:
            if uid not in (None, "-1", "0"):
                self._notes.add(MISSING, uid, code="missing_calendar")
            return None
        if uid not in self._by_uid:
            self._by_uid[uid] = self._resolve(uid)
        return self._by_uid[uid]

    def _lineage(self, uid: str) -> list[_Entry]:
        """From the base of all to the calendar itself."""
        lineage = [self._entries[uid]]
        while (base := lineage[-1].base) in self._entries:
            if len(lineage) > limits.NESTING:
                raise InputError(
                    f"calendar “{lineage[0].name}” is based on itself. Give it another base calendar."
                )
            lineage.append(self._entries[base])
        if base not in (None, "0"):
            self._notes.add(MISSING, base, code="missing_calendar")
        return lineage[::-1]

    def _resolve(self, uid: str) -> Calendar:
        lineage = self._lineage(uid)
        own = lineage[-1]
        if not (own.week or own.exceptions or own.work_weeks) and own.base in self._entries:
            return self.get(own.base) or self.project
        week = list(self.project.week)
        for entry in lineage:
            for weekday, hours in entry.week.items():
                week[weekday] = _hours_or_default(hours, week[weekday])
        days = {day: _hours_or_default(hours, week[day % 7]) for day, hours in self._special_days(lineage)}
        calendar = self._usable(Calendar(own.name, week, days))
        if calendar is None:
            raise InputError(f"calendar “{own.name}” has no working time. Give it working hours on some day.")
        return calendar

    def _special_days(self, lineage: list[_Entry]) -> Iterator[tuple[int, _Hours]]:
        """The weakest first: work weeks, then each calendar's recurring exceptions, then its single ones."""
        for entry in lineage:
            for period, week in entry.work_weeks:
                self._count(len(period))
                yield from ((day, week[day % 7]) for day in period if day % 7 in week)
        for entry in lineage:
            with located(f"calendar “{entry.name}”"):
                for record, within, hours in sorted(entry.exceptions, key=lambda listed: strength(listed[0])):
                    days = list(days_of(record, within))
                    self._count(max(len(days), len(within) // 30))
                    yield from ((day, hours) for day in days)

    def _count(self, days: int) -> None:
        self._days += days
        limits.require_at_most(
            self._days, EXCEPTION_DAYS, "days of exceptions in the calendars that are used"
        )

    def _usable(self, calendar: Calendar) -> Calendar | None:
        """Work has to be able to go on for ever, however late a run is."""
        if not calendar.weekly_work:
            if not calendar.exceptions:
                return None
            self._notes.add(ONLY_EXCEPTIONS, f"“{calendar.name}”", code="calendar_without_week")
            calendar = calendar.followed_by(self.project.week)
            self._count(len(calendar.exceptions))
        return self._known.setdefault(calendar, calendar)

    def overlap(self, own: Calendar, resource: Calendar, task: object) -> Calendar:
        """When a resource can work on a task that has a calendar of its own."""
        if (own, resource) not in self._combined:
            self._count(len(own.exceptions) + len(resource.exceptions))
            self._combined[own, resource] = self._usable(own.overlap(resource))
        if self._combined[own, resource] is None:
            self._notes.add(NO_OVERLAP, task, code="disjoint_calendars")
        return self._combined[own, resource] or own

    def union(self, calendars: list[Calendar]) -> Calendar:
        key = frozenset(calendars)
        if len(key) > 1 and key not in self._combined:
            self._count(sum(len(calendar.exceptions) for calendar in key))
            self._combined[key] = self._usable(reduce(Calendar.union, dict.fromkeys(calendars)))
        return self._combined.get(key) or calendars[0]


def _hours_or_default(hours: _Hours, usual: Shifts) -> Shifts:
    return (usual or _OFFICE_DAY) if hours is None else hours


def _week(element: _Element) -> dict[int, _Hours]:
    """The days that it names, from Sunday."""
    days = ((day, XmlRecord.of(day)) for day in children(element, "WeekDays/WeekDay"))
    return {
        number - 1: _hours(day, record)
        for day, record in days
        if (number := record.code("DayType", 0, range(8)))
    }


def _hours(element: _Element, record: XmlRecord) -> _Hours:
    shifts = []
    for times in map(XmlRecord.of, children(element, "WorkingTimes/WorkingTime")):
        if ("FromTime" in times) != ("ToTime" in times):
            raise InputError("a working time has only one of <FromTime> and <ToTime>. Give both.")
        if "FromTime" in times:
            start, end = times.time_of_day("FromTime"), times.time_of_day("ToTime") or DAY
            # MS Project ends a night shift at midnight. Other tools let it wrap round.
            shifts += [(start, end)] if start <= end else [(0, end), (start, DAY)]
    return (merge_shifts(shifts) or None) if record.flag("DayWorking", bool(shifts)) else ()


def _period(element: _Element) -> range:
    period = next(map(XmlRecord.of, children(element, "TimePeriod")), XmlRecord())
    first, last = period.moment("FromDate"), period.moment("ToDate")
    if "ToDate" in period and "FromDate" not in period:
        raise InputError("a period has a <ToDate> and no <FromDate>. Give both.")
    if first is None:
        return range(0)
    return range(first // DAY, min((last or first) // DAY, _LAST_DAY) + 1)
