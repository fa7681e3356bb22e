"""MS Project works a task's dates out from its assignments, so they have to change with it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ...project.calendars import merge_shifts
from ...project.dates import PlannedDates
from .records import XmlRecord, date_text, duration_text, is_elapsed, parse_duration
from .splice import Editor, Extent

_REMAINING_WORK = "1"
_FLAT = ("0", None)
_WORK = ("Work", "RegularWork", "RemainingWork")
_TICK = 6  # A delay is in tenths of a minute.


class Values:
    """An element's own values, to read and to change. A baseline's are not among them."""

    def __init__(self, editor: Editor, element: Extent) -> None:
        self._editor = editor
        self.children = list(editor.children(element))
        self._named = {child.name: child for child in self.children}

    def record(self, *names: str) -> XmlRecord:
        texts = ((name, self._editor.content(self._named[name])) for name in names if name in self._named)
        return XmlRecord((name, text) for name, text in texts if text)

    def __contains__(self, name: str) -> bool:
        return name in self._named

    def set(self, values: dict[str, str]) -> None:
        """Only those that it has."""
        for name in values.keys() & self._named.keys():
            self._editor.set_text(self._named[name], values[name])

    def _seconds(self, name: str) -> int:
        return parse_duration(self.record(name).get(name, "")) or 0

    @property
    def work_left(self) -> int:
        """Some programs write no remaining work for a task that has not started."""
        return self._seconds("RemainingWork") or max(self._seconds("Work") - self._seconds("ActualWork"), 0)

    def save_work(self, saved: int) -> None:
        if not saved:
            return
        self.set({name: duration_text(max(self._seconds(name) - saved, 0)) for name in _WORK})
        if (done := self._seconds("ActualWork")) and (whole := self._seconds("Work") - saved) >= done:
            self.set({"PercentWorkComplete": percent(done, whole)})


def percent(done: float, whole: float) -> str:
    """Only what is finished is at 100."""
    return str(min(round(100 * done / whole), 99) if done < whole else 100)


class _Period(NamedTuple):
    """Time-phased work that remains."""

    element: Extent
    values: Values
    start: int | None
    finish: int | None
    work: int | None


class Assignment(Values):
    """`is_quantity` says that its work is a fixed amount of a material, or a cost."""

    def __init__(self, editor: Editor, element: Extent, not_workers: set[str]) -> None:
        super().__init__(editor, element)
        about = self.record(
            "ResourceUID", "HasFixedRateUnits", "RateScale", "WorkContour", "LevelingDelayFormat"
        )
        self.resource = about.get("ResourceUID", "")
        self.is_work = self.resource not in not_workers
        is_rate = not about.flag("HasFixedRateUnits", True) or about.number("RateScale") > 0
        self.is_quantity = not (self.is_work or is_rate)
        self.is_flat = about.get("WorkContour") in _FLAT
        self.levels_in_clock_time = is_elapsed(about.number("LevelingDelayFormat"))
        self.periods = []
        for child in self.children:
            if child.name == "TimephasedData" and editor.text(child, "Type") == _REMAINING_WORK:
                record = (values := Values(editor, child)).record("Start", "Finish", "Value")
                work = parse_duration(record.get("Value", ""))
                self.periods.append(
                    _Period(child, values, record.moment("Start"), record.moment("Finish"), work)
                )

    @property
    def busy(self) -> list[tuple[int, int]]:
        return [(p.start, p.finish) for p in self.periods if p.work and p.start and p.finish]


def _unwaiting_begin(dates: PlannedDates, index: int) -> int:
    """Where a started task waits for a resource, only the link says so. Its work stays where it was."""
    task = dates.project.activities[index]
    is_fixed = (
        task.actual_start is not None and task.actual_finish is None and not dates.follows_dependencies(task)
    )
    return task.fixed_begin if is_fixed else dates.begin[index]


def unwaiting_finish(dates: PlannedDates, index: int) -> int:
    task, begin = dates.project.activities[index], _unwaiting_begin(dates, index)
    if begin == dates.begin[index]:
        return dates.finish[index]
    return max(task.calendar.advance(begin, dates.span[index]), task.finish_floor or 0)


class Move:
    """From a moment of a task's remaining work to the same moment of the changed task.

    All that happens in it is moved and shortened alike, and the rests of a split keep their length.
    """

    def __init__(
        self,
        editor: Editor,
        index: int,
        before: PlannedDates,
        after: PlannedDates,
        assignments: Sequence[Assignment],
    ) -> None:
        self._editor = editor
        old, new = before.project.activities[index], after.project.activities[index]
        self._calendar, self._has_started = old.calendar, old.actual_start is not None
        # The assignments' dates go with the stored start, even where the computed one differs.
        self._old_begin = (not self._has_started and old.stored_start) or _unwaiting_begin(before, index)
        self._old_finish = old.stored_finish or before.finish[index]
        if _unwaiting_begin(before, index) != before.begin[index]:
            self._old_finish = unwaiting_finish(before, index)
        self._begin = after.start[index] if old.is_summary else _unwaiting_begin(after, index)
        self._finish = unwaiting_finish(after, index)
        self._share = new.remaining / old.remaining if old.remaining else 1.0
        busy = (
            period for assignment in assignments if assignment.is_work for period in self._busy(assignment)
        )
        self._rests = self._rests_between([(self._old_begin - 1, self._old_begin), *busy]) if old.gap else []
        resting = sum(length for _, length in self._rests)
        working = before.span[index] - resting
        self._pace = max(after.span[index] - resting, 0) / working if working > 0 else 1.0

    def _delays(self, assignment: Assignment) -> tuple[int, int]:
        """Its own delay and that from levelling, in working time."""
        stated = assignment.record("Delay", "LevelingDelay")
        own, levelling = (max(round(_TICK * stated.number(name)), 0) for name in ("Delay", "LevelingDelay"))
        if assignment.levels_in_clock_time:
            levelling = self._calendar.between(self._old_begin, self._old_begin + levelling)
        return own, levelling

    def _busy(self, assignment: Assignment) -> list[tuple[int, int]]:
        """Without time-phased data it works evenly, once its delays are over."""
        if listed := assignment.busy:
            return listed
        stated = assignment.record("Units", "Resume")
        resume = stated.moment("Resume") or 0
        delay = self._calendar.between(self._old_begin, resume) if self._has_started and resume else 0
        start = self._calendar.advance(
            self._old_begin, max(delay, 0) if self._has_started else sum(self._delays(assignment))
        )
        units = stated.number("Units", 1.0)
        return (
            [(start, self._calendar.advance(start, round(assignment.work_left / units)))]
            if units > 1e-6
            else []
        )

    def _rests_between(self, busy: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
        """Each as the working time before it, and its length."""
        between = self._calendar.between
        gaps = (
            (between(self._old_begin, end), between(end, start))
            for (_, end), (start, _) in pairwise(merge_shifts(busy))
        )
        return [gap for gap in gaps if gap[1]]

    def _elapsed_work(self, moment: int) -> int:
        return self._scale_work(max(self._calendar.between(self._old_begin, moment), 0))

    def _scale_work(self, passed: int) -> int:
        rested = sum(min(max(passed - start, 0), length) for start, length in self._rests)
        return round((passed - rested) * self._pace) + rested

    def _start(self, moment: int) -> int:
        if moment <= self._old_begin:
            return moment if self._has_started else self._begin
        return min(
            self._calendar.opening(self._calendar.advance(self._begin, self._elapsed_work(moment))),
            self._finish,
        )

    def _end(self, moment: int) -> int:
        if moment >= self._old_finish:
            return self._finish
        if moment <= self._old_begin and self._has_started:
            return moment
        return min(self._calendar.advance(self._begin, self._elapsed_work(moment)), self._finish)

    def _dates(self, start: int | None, finish: int | None) -> dict[str, str]:
        moved = {"Start": start and self._start(start), "Finish": finish and self._end(finish)}
        if moved["Start"] and moved["Finish"]:
            moved["Finish"] = max(moved["Start"], moved["Finish"])
        return {name: date_text(moment) for name, moment in moved.items() if moment}

    def apply(self, assignment: Assignment) -> int:
        """Gives the work that is saved."""
        stated = assignment.record("Start", "Finish")
        assignment.set(self._dates(stated.moment("Start"), stated.moment("Finish")))
        if not self._has_started:
            self._move_delays(assignment)
        share = 1.0 if assignment.is_quantity else self._share
        saved = assignment.work_left - round(assignment.work_left * share)
        assignment.save_work(saved)
        self._move_periods(assignment, share)
        return saved

    def _move_delays(self, assignment: Assignment) -> None:
        own, levelling = self._delays(assignment)
        if own:
            assignment.set({"Delay": str(round(self._scale_work(own) / _TICK))})
        if levelling:
            levelling = self._scale_work(own + levelling) - self._scale_work(own)
            if assignment.levels_in_clock_time:
                levelling = self._calendar.advance(self._begin, levelling) - self._begin
            assignment.set({"LevelingDelay": str(round(levelling / _TICK))})

    def _move_periods(self, assignment: Assignment, share: float) -> None:
        if assignment.is_flat and not (self._rests or self._rests_between(assignment.busy)):
            for period in assignment.periods:  # MS Project spreads it again, on the resource's own calendar.
                self._editor.remove(period.element)
            return
        done = 0
        for period in assignment.periods:
            values = self._dates(period.start, period.finish)
            if period.work:  # The running total is what is rounded, so that the periods add up.
                values["Value"] = duration_text(round((done + period.work) * share) - round(done * share))
                done += period.work
            if period.work == 0 and values.get("Start") == values.get("Finish"):
                self._editor.remove(period.element)
            else:
                period.values.set(values)
