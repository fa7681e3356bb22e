"""A task's assignments: the calendars that it is worked on, and when the last of its work ends.

Delays, levelling, splits and contours all come to one thing: how much of its calendar an assignment
takes from the moment at which the task's remaining work begins.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from lxml.etree import _Element

from ...model.errors import located
from ...project.calendars import Calendar
from ...project.outline import Activity
from .costs import read_amount
from .records import XmlRecord, is_elapsed, parse_duration

NOBODY = "-65535"
CONTOURED = "8"
_REMAINING_WORK = "1"
_FIELDS = (
    "TaskUID", "ResourceUID", "Units", "Work", "ActualWork", "RemainingWork", "OvertimeWork",
    "ActualOvertimeWork", "WorkContour", "Delay", "LevelingDelay", "LevelingDelayFormat", "Resume", "Finish",
    "Start", "PeakUnits", "Cost", "ActualCost",
)  # fmt: skip


class Phases(NamedTuple):
    """Where the time-phased remaining work is listed from, and where the work in it begins and ends."""

    listed: int
    first: int
    last: int


class Assignment(NamedTuple):
    """`time` is how long the remaining work takes if it is flat, or 0. `elapsed_delay` is in clock time.

    `load` is the most of its resource that the remaining work takes at once.
    """

    task: str | None
    resource: str | None
    units: float
    time: int
    delay: int
    elapsed_delay: int
    resume: int | None
    start: int | None
    finish: int | None
    is_done: bool
    is_contoured: bool
    phases: Phases | None
    load: float
    is_levelled: bool
    cost: float = 0.0
    spent: float = 0.0

    def reach(self, task: Activity, calendar: Calendar, begin: int | None) -> int:
        """The working time until it ends: from `begin` if the task has started, and else from its start.

        Without a start there is no telling what an elapsed delay spans, so that is left out.
        """
        start = task.actual_start or task.stored_start or 0
        delay = self.delay + (calendar.between(start, start + self.elapsed_delay) if start else 0)
        if self.phases:
            listed, first, last = self.phases
            if begin is not None:
                return calendar.between(begin, min(last, self.finish or last))
            reach = delay + calendar.between(first if delay else listed, last)
            # Some tools list whole weeks, or leave the list as it was when the task is shortened.
            return min(reach, calendar.between(start, self.finish)) if start and self.finish else reach
        if begin is not None:
            delay = max(calendar.between(begin, self.resume or calendar.advance(start, delay)), 0)
        # Units can be out of date, and nobody works for longer than the task does.
        return delay + min(self.time, task.remaining) if self.time else 0

    def split_reach(self, task: Activity, calendar: Calendar) -> int:
        """The working time until its stored finish, if only an unlisted split explains that. Or else 0."""
        if self.phases or task.actual_start or not (self.time and self.start and self.finish):
            return 0
        is_split = calendar.between(self.start, self.finish) - max(self.time, task.remaining) >= 60
        return calendar.between(task.stored_start or self.start, self.finish) if is_split else 0


def is_nobody(resource: str | None) -> bool:
    """Other programs mark a task without resources in their own ways."""
    return resource in (NOBODY, "-1", "0")


def read_assignment(element: _Element) -> Assignment | None:
    """None for the placeholder of a task without resources, unless it holds time-phased work."""
    record = XmlRecord.of(element, *_FIELDS)
    with located(f"an assignment of the task with UID {record.get('TaskUID')}"):
        phases = _phases(element)
        if record.get("ResourceUID") == NOBODY and phases is None:
            return None
        units, contour = record.number("Units", 1.0), record.get("WorkContour", "0")
        done = record.seconds("ActualWork") or 0
        left = record.seconds("RemainingWork") or (record.seconds("Work") or 0) - done
        overtime = (record.seconds("OvertimeWork") or 0) - (record.seconds("ActualOvertimeWork") or 0)
        delay, levelling = (max(round(6 * record.number(name)), 0) for name in ("Delay", "LevelingDelay"))
        elapsed = levelling if levelling and is_elapsed(record.number("LevelingDelayFormat")) else 0
        is_done = done > 0 and left <= 0
        # Since Project 2010, Units stay as first entered when the work or the duration is changed.
        peak = 0.0 if done else record.number("PeakUnits")
        return Assignment(
            record.get("TaskUID"),
            record.get("ResourceUID"),
            units,
            time=max(round((left - overtime) / units), 0) if contour == "0" and units > 1e-6 else 0,
            delay=delay + levelling - elapsed,
            elapsed_delay=elapsed,
            resume=record.moment("Resume") if done else None,
            start=record.moment("Start"),
            finish=record.moment("Finish"),
            is_done=is_done,
            is_contoured=contour == CONTOURED,
            phases=phases,
            load=0.0 if is_done else max(peak or units, 0.0),
            is_levelled=levelling > 0,
            cost=read_amount(record, "Cost"),
            spent=read_amount(record, "ActualCost"),
        )


def _phases(assignment: _Element) -> Phases | None:
    """A long assignment lists many days, so only its two ends are read."""
    listed, first = _first_work(assignment.iterchildren("{*}TimephasedData"))
    if not first:
        return None
    _, last = _first_work(assignment.iterchildren("{*}TimephasedData", reversed=True))
    opening, start, end = listed.moment("Start"), first.moment("Start"), last.moment("Finish")
    return Phases(opening or start, start, end) if start and end else None


def _first_work(periods: Iterable[_Element]) -> tuple[XmlRecord, XmlRecord]:
    """The first period of remaining work, and the first that is not a rest. Empty if there is none."""
    listed = XmlRecord()
    for period in periods:
        record = XmlRecord.of(period, "Type", "Start", "Finish", "Value")
        if record.get("Type") == _REMAINING_WORK:
            listed, value = listed or record, record.get("Value", "0")
            if parse_duration(value) != 0 and value.strip("0.,"):
                return listed, record
    return listed, XmlRecord()
