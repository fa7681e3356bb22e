"""One row of the file as an activity: its calendar, duration, progress, constraint and estimates."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from ...model.errors import InputError
from ...model.notes import Notes
from ...project.calendars import ALWAYS, Calendar
from ...project.outline import ALAP, ASAP, FF, FS, HARD, SF, SS, Activity, Baseline, ConstraintType
from .costs import find_own_cost
from .crews import NOBODY, Assignment
from .document import XmlProject, XmlTask
from .fields import Role
from .primavera import apply_settings, drivers_in, read_progress
from .records import XmlRecord, is_elapsed, parse_duration
from .resources import distinct_names

# Each stands at the number that the file has for it.
CONSTRAINT_TYPES = tuple(ConstraintType)
DEPENDENCY_TYPES = (FF, FS, SF, SS)
_FIXED_DURATION = "1"
_Crew = tuple[Assignment, Calendar | None]
"""An assignment with its resource's calendar, if that counts."""

NO_DATE = "The constraint on {} has no date, so it is ignored."
NO_LIMIT = "The constraint that limits {} has no date, so it cannot be checked. Give it one, or remove it."
NO_DURATION = "No duration is stated for {}. The time between the stored dates is used, or else none."
NO_LENGTH = "Neither a duration nor both dates are stated for {}. Give each a duration."
NOT_BEGUN = (
    "Actual dates are stated for {}, but the whole plan is 0 % done, as some programs write a plan that has "
    "not begun. They are read as planned dates. If the work is done, enter its progress."
)
FINISHED_AT_ZERO = "An actual finish is stated for {}, at 0 % done. It is read as finished."
UNREADABLE = "A custom duration of {} cannot be read, so its estimate or its recorded crash is ignored."
SPLIT = "The splits and the assignment delays in {} are kept at their planned length."
CREWS = "The resources on {} keep different calendars. Extra time is counted whenever any of them works."
NEGATIVE_UNITS = "An assignment on {} has units below 0, so it is not counted as holding its resource."
SUBPROJECT = "The subproject {} is one task here, because its own tasks are in another file."
DISORDERED = (
    "The three-point estimate of {} is ignored: it needs an optimistic and a pessimistic duration, "
    "with the likely one between them."
)
OUTSIDE = (
    "The planned duration of {} lies outside the three-point estimate in its Duration fields. "
    "The estimate is used; if those fields mean something else, give them an alias."
)
STALE_CRASH = "The duration of {} was changed after it was crashed, so the recorded crash is ignored."


class TaskReader:
    def __init__(self, document: XmlProject, notes: Notes) -> None:
        self.document, self.calendars, self.notes = document, document.calendars, notes
        self.unmodelled = Notes()
        self.has_false_actuals = _has_false_actuals(document.rows)
        self.estimate_fields = document.fields.estimates()
        self.our_fields = document.fields.ours
        dated = (baseline for row in document.rows for baseline in row.baselines if "Finish" in baseline)
        self.baseline_number = min((baseline.get("Number", "0").zfill(2) for baseline in dated), default="")
        self.is_levelled = _is_levelled(document)
        self.unlisted_splits: set[str] = set()
        self.resource_names = distinct_names(document.workers)
        self.from_finish = not document.header.flag("ScheduleFromStart", True)

    def own_calendar(self, row: XmlTask) -> Calendar:
        return self.calendars.get(row.record.get("CalendarUID")) or self.calendars.project

    def read(self, row: XmlTask, is_summary: bool) -> Activity:
        record = row.record
        task = Activity(
            row.uid,
            row.name,
            self.own_calendar(row),
            wbs=record.get("WBS") or record.get("OutlineNumber"),
            is_summary=is_summary,
            deadline=record.stated_moment("Deadline"),
            stored_start=record.moment("Start"),
            stored_finish=record.moment("Finish"),
            code=row.code,
            is_marked_milestone=not is_summary and record.flag("Milestone"),
        )
        self._read_constraint(task, record)
        self._read_uses(task)
        task.resources, task.baseline = tuple(task.uses), _find_baseline(row, self.baseline_number)
        if is_summary:
            if record.flag("Manual") and row.uid != "0":
                task.start_floor, task.finish_floor = task.stored_start, task.stored_finish
            return task
        crews: list[_Crew] = []
        if row.primavera is None:
            crews = self._read_calendar(task, row)
            self._read_duration(task, record)
        else:
            read_progress(task, record)
            apply_settings(task, row.primavera, self.notes)
            self._read_drivers(task, row.primavera)
        if task.actual_finish is not None:
            return task
        if record.flag("Manual") and task.stored_start is not None:
            self._keep_dates(task)
        else:
            self._read_levelling(task, record)
            if task.remaining and row.primavera is None:
                self._read_rests(task, row, crews)
        if record.flag("IsSubproject"):
            self.notes.add(SUBPROJECT, task, code="subproject")
            task.start_floor = task.stored_start  # Its own file says when it starts.
        if row.custom:
            self._read_crash(task, row)
            self._read_estimate(task, row)
        return task

    def read_cost(self, task: Activity, row: XmlTask) -> None:
        assigned = [
            (a.resource in self.document.workers, a.cost, a.spent)
            for a in self.document.assignments.get(task.id, ())
        ]
        if assigned or row.record.get("Cost", "0") != "0" or row.record.get("FixedCost", "0") != "0":
            done = 1.0 if task.actual_finish else task.done / max(task.done + task.remaining, 1)
            task.cost = find_own_cost(row.record, assigned, task.is_summary, done)

    def _read_constraint(self, task: Activity, record: XmlRecord) -> None:
        code = record.code("ConstraintType", int(self.from_finish), range(len(CONSTRAINT_TYPES)))
        constraint = CONSTRAINT_TYPES[code]
        date = record.stated_moment("ConstraintDate")
        if constraint is ASAP or constraint is ALAP or date is not None:
            task.constraint, task.constraint_date = constraint, date or 0
        else:
            self.notes.add(NO_DATE, task, code="undated_constraint")
            if constraint in HARD and record.stated_moment("ActualFinish") is None:
                self.unmodelled.add(NO_LIMIT, task, code="unchecked_constraint")

    def _read_uses(self, task: Activity) -> None:
        for assignment in self.document.assignments.get(task.id, ()):
            if name := self.resource_names.get(assignment.resource):
                if assignment.units < 0:
                    self.notes.add(NEGATIVE_UNITS, task, code="negative_units")
                    continue
                task.uses[name] = task.uses.get(name, 0.0) + assignment.load
                task.was_levelled |= assignment.is_levelled

    def _read_calendar(self, task: Activity, row: XmlTask) -> list[_Crew]:
        """Put the task on its resources' calendars. Gives the assignments that can hold its finish."""
        record, workers = row.record, self.document.workers
        own = self.calendars.get(record.get("CalendarUID"))
        keeps_own = record.get("Type") == _FIXED_DURATION or bool(
            own and record.flag("IgnoreResourceCalendar")
        )
        if is_elapsed(record.number("DurationFormat")):
            task.elapsed, task.calendar, keeps_own = True, ALWAYS, True
        crews: list[_Crew] = []
        for assignment in self.document.assignments.get(task.id, ()):
            if assignment.resource in workers and assignment.units > 0 and not keeps_own:
                calendar = self.calendars.get(workers[assignment.resource].calendar) or task.calendar
                crews.append((assignment, self.calendars.overlap(own, calendar, task) if own else calendar))
            elif assignment.resource in workers or assignment.resource == NOBODY:
                crews.append((assignment, None))
            elif assignment.is_contoured or assignment.delay:  # Other materials stretch with the task.
                crews.append((assignment._replace(time=0), None))
        self._work_on(task, crews)
        return crews

    def _read_drivers(self, task: Activity, settings: XmlRecord) -> None:
        """In P6 each resource of a resource-dependent activity works on its own calendar alone."""
        workers, crews = self.document.workers, []
        for uid, share in drivers_in(settings).items():
            calendar = self.calendars.get(workers[uid].calendar) if uid in workers else None
            crews.append((calendar or task.calendar, round(share * task.remaining)))
        if crews:
            task.calendar = self.calendars.union([calendar for calendar, _ in crews])
        if any(calendar is not task.calendar for calendar, _ in crews):
            task.crews = tuple(crews)
            self.notes.add(CREWS, task, code="resource_calendars")

    def _work_on(self, task: Activity, crews: list[_Crew]) -> None:
        if calendars := [calendar for _, calendar in crews if calendar]:
            task.calendar = self.calendars.union(calendars)

    def _read_duration(self, task: Activity, record: XmlRecord) -> None:
        duration, remaining = record.seconds("Duration"), record.seconds("RemainingDuration")
        done = record.seconds("ActualDuration")
        if duration is None:
            duration = self._missing_duration(task, (done or 0) + (remaining or 0))
        percent = min(max(record.number("PercentComplete"), 0), 100)
        start, finish = record.stated_moment("ActualStart"), record.stated_moment("ActualFinish")
        if self.has_false_actuals and (start or finish):
            self.notes.add(NOT_BEGUN, task, code="actuals_without_progress")
            task.start_floor, start, finish = start, None, None
        elif finish and duration and _is_at_zero(record):
            self.notes.add(FINISHED_AT_ZERO, task, code="finished_without_progress")
        if start is None and (finish or done or percent):  # Other tools record progress without its dates.
            start = task.stored_start or (finish and task.calendar.retreat(finish, duration))
        if start is None:
            task.remaining = duration
            return
        if remaining is None or (percent and not done and remaining in (0, duration)):
            remaining = max(duration - done, 0) if done else round(duration * (1 - percent / 100))
        elif not (remaining or done or finish):
            remaining = duration
        if finish is None and not remaining and (duration or percent == 100):
            finish = max(task.stored_finish or task.calendar.advance(start, duration), start)
        if finish is not None and finish < start:
            raise InputError("its actual finish is before its actual start. Correct one of them.")
        task.actual_start, task.actual_finish = start, finish
        task.remaining = 0 if finish else remaining
        task.done = max(duration - task.remaining, 0)
        stop, resume = record.stated_moment("Stop"), record.stated_moment("Resume")
        # Work that was done out of hours can stop earlier than the calendar would have it.
        if resume and (
            start < (stop or 0) <= resume or resume > task.calendar.advance(start, task.done) - 60
        ):
            task.resume = max(resume, start)

    def _missing_duration(self, task: Activity, parts: int) -> int:
        start, finish = task.stored_start, task.stored_finish
        if parts or (start is not None and start == finish):
            return parts
        self.notes.add(NO_DURATION, task, code="missing_duration")
        if not (start and finish):
            self.unmodelled.add(NO_LENGTH, task, code="unknown_duration")
        return max(task.calendar.between(start, finish), 0) if start and finish else 0

    @staticmethod
    def _keep_dates(task: Activity) -> None:
        start = task.manual_start = task.actual_start or task.stored_start
        if start is not None and task.stored_finish is not None and task.stored_finish >= start:
            begin = task.fixed_begin
            span = max(task.calendar.between(begin, task.stored_finish), 0)
            task.remaining = min(task.remaining or span, span)
            task.gap = span - task.remaining
            if task.calendar.advance(begin, span) < task.stored_finish:  # It ends out of hours.
                task.finish_floor = task.stored_finish

    @staticmethod
    def _read_levelling(task: Activity, record: XmlRecord) -> None:
        if (delay := round(6 * record.number("LevelingDelay"))) > 0:
            in_clock_time = is_elapsed(record.number("LevelingDelayFormat", 8))
            task.was_levelled = True
            task.delay, task.delay_calendar = delay, ALWAYS if in_clock_time else task.calendar

    def _read_rests(self, task: Activity, row: XmlTask, crews: list[_Crew]) -> None:
        """The task ends with the last of its assignments."""
        begin, record = None, row.record
        if task.actual_start is not None:
            crews = [crew for crew in crews if not crew[0].is_done]
            begin = task.fixed_begin
            self._work_on(task, crews)
            first = min((work.phases.first if work.phases else 0 for work, _ in crews), default=0)
            task.resume = begin = first if first and task.calendar.between(begin, first) > 0 else begin
        if record.get("Type") == _FIXED_DURATION:  # Its duration includes its rests.
            if begin is not None and task.actual_start is not None and "Stop" in record:
                whole = task.done + task.remaining
                left = whole - task.calendar.between(task.actual_start, begin)
                if 0 < left <= task.remaining - 60:
                    task.done, task.remaining = whole - left, left
            return
        for assignment, calendar in crews:
            reach = assignment.reach(task, calendar or task.calendar, begin)
            # Anywhere else, dates that outlast the work are more likely a calendar that was misread.
            may_be_split = self.is_levelled or self.key(row, Role.SPLIT) in row.custom
            if may_be_split and (split := assignment.split_reach(task, calendar or task.calendar)) > reach:
                reach = split
                self.unlisted_splits.add(task.id)
            if reach and assignment.elapsed_delay and not (task.actual_start or task.stored_start):
                task.late_crews += ((calendar or task.calendar, assignment.elapsed_delay, reach),)
                self.notes.add(SPLIT, task, code="split_task")
            if calendar is not None and calendar is not task.calendar:
                task.crews += ((calendar, max(reach, 0)),)
                self.notes.add(CREWS, task, code="resource_calendars")
            elif reach - task.remaining >= max(task.gap, 60):
                task.gap = reach - task.remaining
                self.notes.add(SPLIT, task, code="split_task")

    def key(self, row: XmlTask, role: Role) -> str:
        """Where among the row's custom values a record of ours is."""
        return role if role in row.custom else self.our_fields.get(role, "")

    def _custom(self, task: Activity, row: XmlTask, fields: Iterable[str | None]) -> list[int]:
        """The durations in these fields, with 0 for none. If one cannot be read, all are none."""
        values = [parse_duration(row.custom.get(field or "") or "PT0S") for field in fields]
        if None in values:
            self.notes.add(UNREADABLE, task, code="unreadable_duration_field")
            return [0] * len(values)
        return [max(value or 0, 0) for value in values]

    def _read_crash(self, task: Activity, row: XmlTask) -> None:
        old, amount = self._custom(task, row, (self.key(row, Role.OLD_DURATION), self.key(row, Role.CRASHED)))
        if amount and abs(old - amount - task.done - task.remaining) < 60:
            task.crashed = amount
        elif amount:
            self.notes.add(STALE_CRASH, task, code="stale_crash")

    def _read_estimate(self, task: Activity, row: XmlTask) -> None:
        if self.estimate_fields is None:
            return
        best, likely, worst = self._custom(task, row, self.estimate_fields)
        if not (best or worst):
            return
        is_stated = best or likely  # MS Project leaves out a duration of 0, which can be the best case.
        planned = task.done + task.remaining + task.crashed
        likely = likely or min(max(planned, best), worst)
        if is_stated and best <= likely <= worst:
            task.estimate = best, likely, worst
            if not best <= planned <= worst:
                self.notes.add(OUTSIDE, task, code="duration_outside_estimate")
        else:
            self.notes.add(DISORDERED, task, code="invalid_estimate")


def _find_baseline(row: XmlTask, number: str) -> Baseline | None:
    """Of the set with that number, which is the lowest in the file. No date depends on it."""
    for record in (record for record in row.baselines if record.get("Number", "0").zfill(2) == number):
        with suppress(InputError):
            start, finish = record.moment("Start"), record.moment("Finish")
            if start and finish and start <= finish:
                return Baseline(start, finish, record.seconds("Duration"), record.number("Cost") / 100)
    return None


def _is_levelled(document: XmlProject) -> bool:
    return any(row.record.get("LevelingDelay", "").strip("0.") for row in document.rows) or any(
        assignment.is_levelled for listed in document.assignments.values() for assignment in listed
    )


def _is_at_zero(record: XmlRecord) -> bool:
    return "PercentComplete" in record and not record["PercentComplete"].strip("0.")


def _has_false_actuals(rows: list[XmlTask]) -> bool:
    """Whether most tasks have an actual start, though they say that nothing at all is done."""
    begun = [row.record for row in rows if row.record.states("ActualStart")]
    if len(begun) < 2:
        return False
    tasks = sum(row.record.get("Summary") != "1" and row.uid != "0" for row in rows)
    return 2 * len(begun) > tasks and all(
        _is_at_zero(record) and not parse_duration(record.get("ActualDuration", "")) for record in begun
    )
