"""P6's calendars, each with its own idea of a day."""

from __future__ import annotations

import re
from collections import Counter
from datetime import date
from functools import reduce
from typing import NamedTuple

from ...model import limits
from ...model.errors import InputError, located
from ...model.notes import Notes
from ...project.calendars import DAY, Calendar, Shifts, merge_shifts
from ...project.outline import TimeUnits
from ..msproject.calendars import EXCEPTION_DAYS, ONLY_EXCEPTIONS
from .records import Record, Tables

FIRST_SERIAL = date(1899, 12, 30)
WEEKDAYS = ("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
_USUAL_WEEK: tuple[Shifts, ...] = ((), *[((8 * 3600, 16 * 3600),)] * 5, ())
_NODE = re.compile(r"\(\d{1,9}\|\|(\w{0,40})\(([^()]{0,200})\)")
_TIME = re.compile(r"(\d\d?):(\d\d)(?: ?([AP])M)?")
_OTHER_DAY = (
    "The calendar {}, but works other hours on most days. A day in a range or in a result is the stated "
    "one, as in P6."
)


class NamedCalendar(NamedTuple):
    calendar: Calendar
    units: TimeUnits
    is_damaged: bool = False


class _Hours(NamedTuple):
    week: dict[int, Shifts]
    exceptions: dict[int, Shifts]
    is_damaged: bool


class Calendars:
    """Calendars are worked out when first used, and those with the same hours are one object."""

    def __init__(self, tables: Tables, own: str | None, notes: Notes) -> None:
        self._records, self._notes = tables.index("CALENDAR", "clndr_id"), notes
        self._by_id: dict[str, NamedCalendar] = {}
        self._known: dict[Calendar, Calendar] = {}
        self._days = 0
        defaults = (key for key, record in self._records.items() if record.get("default_flag") in ("Y", "1"))
        key = own if own in self._records else next(defaults, next(iter(self._records), None))
        usual = NamedCalendar(
            Calendar("Standard", _USUAL_WEEK, {}), TimeUnits(8 * 3600, 40 * 3600, 160 * 3600)
        )
        self.project = self.get(key) or usual

    def get(self, key: str | None) -> NamedCalendar | None:
        if key is None or key not in self._records:
            return None
        if key not in self._by_id:
            name = self._records[key].get("clndr_name", f"Calendar {key}")
            with located(f"calendar “{name}”"):
                self._by_id[key] = self._resolve(self._records[key], name)
        return self._by_id[key]

    def union(self, calendars: list[Calendar]) -> Calendar:
        joined = reduce(Calendar.union, dict.fromkeys(calendars))
        return self._known.setdefault(joined, joined)

    def _resolve(self, record: Record, name: str) -> NamedCalendar:
        lineage = [record]
        while (base := self._records.get(lineage[-1].get("base_clndr_id", ""))) and base is not lineage[-1]:
            lineage.append(base)
            limits.require_at_most(len(lineage), limits.NESTING, "calendars that are based on each other")
        parts = [_parse_hours(own.get("clndr_data", "")) for own in reversed(lineage)]
        stated = {day: shifts for part in parts for day, shifts in part.week.items()}
        week = [stated.get(day, ()) for day in range(7)] if stated else _USUAL_WEEK
        calendar = Calendar(
            name, week, {day: shifts for part in parts for day, shifts in part.exceptions.items()}
        )
        if not calendar.weekly_work:
            if not calendar.exceptions:
                raise InputError("it has no working time. Give it working hours on some day.")
            self._notes.add(ONLY_EXCEPTIONS, f"“{name}”", code="calendar_without_week")
            calendar = calendar.followed_by(_USUAL_WEEK)
        self._days += len(calendar.exceptions)
        limits.require_at_most(
            self._days, EXCEPTION_DAYS, "days of exceptions in the calendars that are used"
        )
        is_damaged = not stated or any(part.is_damaged for part in parts)
        return NamedCalendar(
            self._known.setdefault(calendar, calendar), self._find_units(record, calendar), is_damaged
        )

    def _find_units(self, record: Record, calendar: Calendar) -> TimeUnits:
        lengths = Counter(sum(end - start for start, end in shifts) for shifts in calendar.week if shifts)
        day = record.seconds("day_hr_cnt") or lengths.most_common(1)[0][0]
        if day not in lengths:
            self._notes.add(
                _OTHER_DAY, f"“{calendar.name}” has a day of {day / 3600:g} hours", code="day_unlike_shifts"
            )
        week = record.seconds("week_hr_cnt") or calendar.weekly_work
        return TimeUnits(day, week, record.seconds("month_hr_cnt") or 4 * week)


def _parse_hours(text: str) -> _Hours:
    """The nested brackets are read as a flat list of nodes, so no depth can harm."""
    week, exceptions = dict[int, Shifts](), dict[int, Shifts]()
    is_damaged, section, day = text.count("(") > text.count(")"), None, None
    for name, text_of_values in _NODE.findall(text):
        words = text_of_values.split("|")
        values = dict(zip(words[::2], words[1::2], strict=False))
        if not name.isdecimal():
            section, day = {"DaysOfWeek": week, "Exceptions": exceptions}.get(name), None
        elif section is None:
            continue
        elif "s" in values or "f" in values:
            start, end = (_parse_time(values.get(side, "")) for side in "sf")
            if day is None or start is None or end is None:
                is_damaged = True
                continue
            end = end or DAY
            section[day] = merge_shifts(
                [*section[day], *([(start, end)] if start <= end else [(0, end), (start, DAY)])]
            )
        else:
            number = name if section is week else values.get("d", "")
            is_valid = re.fullmatch("[1-7]" if section is week else r"\d{1,5}", number)
            day = int(number) + (-1 if section is week else FIRST_SERIAL.toordinal()) if is_valid else None
            is_damaged |= day is None
            section.update({} if day is None else {day: ()})
    if is_damaged and week and not any(week.values()):
        week.clear()
    return _Hours(week, exceptions, is_damaged)


def _parse_time(text: str) -> int | None:
    if not (match := _TIME.fullmatch(text.strip())):
        return None
    hour = int(match[1]) % 12 + 12 * (match[3] == "P") if match[3] else int(match[1])
    return second if (second := 3600 * hour + 60 * int(match[2])) <= DAY else None
