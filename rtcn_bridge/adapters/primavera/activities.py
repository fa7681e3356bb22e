"""One activity: its calendar, its progress and its constraints."""

from __future__ import annotations

from dataclasses import dataclass, field
from unicodedata import normalize

from ...model.errors import InputError
from ...model.notes import Notes
from ...project.calendars import Calendar
from ...project.outline import ALAP, ASAP, FNET, FNLT, HARD, MFO, MSO, SNET, SNLT, Activity, Dependency
from ..msproject.primavera import EXPECTED, LEVEL_OF_EFFORT, OUTSIDE, add_second_constraint
from ..msproject.tasks import NO_DATE, NO_LENGTH, NO_LIMIT
from .calendars import Calendars
from .records import Record
from .resources import Assignment, Resources

_KINDS = {
    spelling: kind
    for kind, spellings in {
        "TASK_DEPENDENT": ("TT_Task", "Task Dependent"),
        "RESOURCE_DEPENDENT": ("TT_Rsrc", "Resource Dependent"),
        "LEVEL_OF_EFFORT": ("TT_LOE", "Level of Effort"),
        "START_MILESTONE": ("TT_Mile", "Start Milestone"),
        "FINISH_MILESTONE": ("TT_FinMile", "Finish Milestone"),
        "WBS_SUMMARY": ("TT_WBS", "WBS Summary"),
    }.items()
    for spelling in spellings
}
_CONSTRAINTS = {
    "": ASAP, "CS_ALAP": ALAP, "As Late As Possible": ALAP,
    "CS_MSO": MSO, "Start On": MSO, "CS_MANDSTART": MSO, "Mandatory Start": MSO,
    "CS_MEO": MFO, "Finish On": MFO, "CS_MANDFIN": MFO, "Mandatory Finish": MFO,
    "CS_MSOA": SNET, "Start On or After": SNET, "CS_MSOB": SNLT, "Start On or Before": SNLT,
    "CS_MEOA": FNET, "Finish On or After": FNET, "CS_MEOB": FNLT, "Finish On or Before": FNLT,
}  # fmt: skip
_WARNINGS = {
    "missing_calendar": "The calendar of {} is not in the file, so the project's is used.",
    "damaged_calendar": (
        "The calendar of {} is empty or damaged, so its hours or holidays may be wrong. Check it in P6."
    ),
    "missing_duration": (
        "No duration is stated for {}. The time between the stored dates is used, or else none."
    ),
    "missing_remaining_duration": (
        "No remaining duration is stated for {}, so the whole planned duration is taken to remain."
    ),
    "missing_actual_date": (
        "The status of {} lacks its actual date. Only actual dates and the remaining duration are read."
    ),
    "missing_data_date": (
        "The project has no data date, so the rest of {} is scheduled from the project's start."
    ),
    "start_after_data_date": (
        "The actual start of {} is after the data date. Its rest runs from the data date, as in P6."
    ),
}


@dataclass
class Stated:
    """What the file says of an activity beyond its `Activity`.

    `dependencies` are the user's, as they stand.
    """

    record: Record
    kind: str
    calendar: Calendar
    assignments: list[Assignment] = field(default_factory=list)
    drivers: dict[str, float] = field(default_factory=dict)
    dependencies: list[Dependency] = field(default_factory=list)
    is_held_from_outside: bool = False
    has_expected_finish: bool = False


@dataclass
class ActivityReader:
    calendars: Calendars
    resources: Resources
    data_date: int | None
    options: Record
    notes: Notes
    unmodelled: Notes

    @property
    def ignores_external(self) -> bool:
        return self.options.get("sched_outer_depend_type") == "SD_None" or self.options.flag(
            "ignores_external"
        )

    def read(self, id_: str, record: Record) -> tuple[Activity, Stated]:
        own, code = self.calendars.get(record.get("clndr_id")), record.get("task_code", id_)
        calendar, units, is_damaged = own or self.calendars.project
        name = normalize("NFC", record.get("task_name", code))
        task = Activity(id_, name, calendar, wbs=code, code=code, units=units)
        stated = Stated(record, record.choice("task_type", _KINDS, "TT_Task"), calendar)
        task.is_marked_milestone = stated.kind.endswith("MILESTONE")
        task.is_level_of_effort = stated.kind in ("LEVEL_OF_EFFORT", "WBS_SUMMARY")
        task.waits_for_shift = stated.kind != "FINISH_MILESTONE"
        self._read_dates(task, record)
        self._read_durations(task, record)
        self._read_constraints(task, record)
        stated.assignments = self.resources.assign(task, record["task_id"])
        if not self.ignores_external:
            if due := record.moment("external_late_end_date"):
                task.deadline = min(due, task.deadline or due)
            self.hold_from_outside(task, stated, record.moment("external_early_start_date"))
        if task.actual_finish is None:
            self._warn(task, missing_calendar="clndr_id" in record and not own, damaged_calendar=is_damaged)
            self._read_kind(task, stated)
        return task, stated

    def _read_kind(self, task: Activity, stated: Stated) -> None:
        record = stated.record
        if stated.kind == "RESOURCE_DEPENDENT":
            stated.drivers = self.resources.follow_drivers(
                task, record["task_id"], record.stored_moment("restart_date")
            )
        if task.is_level_of_effort:
            self.notes.add(LEVEL_OF_EFFORT, task, code="level_of_effort")
        if "expect_end_date" in record and self.options.flag("sched_use_expect_end_flag", True):
            stated.has_expected_finish = True
            self.notes.add(EXPECTED, task, code="expected_finish")

    def hold_from_outside(self, task: Activity, stated: Stated, date: int | None) -> None:
        if date and not stated.is_held_from_outside:
            task.start_floor, stated.is_held_from_outside = max(date, task.start_floor or 0), True
            self.notes.add(OUTSIDE, task, code="external_predecessor")

    def _warn(self, task: Activity, **faults: object) -> None:
        for code in filter(faults.get, faults):
            self.notes.add(_WARNINGS[code], task, code=code)

    def _read_dates(self, task: Activity, record: Record) -> None:
        start, finish = record.moment("act_start_date"), record.moment("act_end_date")
        if task.is_marked_milestone and start:  # A milestone has only one of the two dates.
            finish = max(finish or start, start)
        if start and finish and finish < start:
            raise InputError("its actual finish is before its actual start. Correct one of them.")
        task.actual_start, task.actual_finish = start or finish, finish
        early = record.stored_moment("early_start_date", "restart_date", "start_date", "target_start_date")
        task.stored_start = task.actual_start or early
        task.stored_finish = finish or record.stored_moment(
            "early_end_date", "reend_date", "end_date", "target_end_date"
        )
        task.resume = record.moment("resume_date") if record.moment("suspend_date") else None
        if finish:
            return
        status = record.get("status_code", "")
        is_ahead = start and self.data_date and task.calendar.between(self.data_date, start) > 0
        if is_ahead and start:
            task.stored_start = min(start, early or start)
        self._warn(
            task,
            missing_actual_date="Complete" in status
            or (status in ("TK_Active", "In Progress") and not start),
            missing_data_date=start and not self.data_date,
            start_after_data_date=is_ahead,
        )

    def _read_durations(self, task: Activity, record: Record) -> None:
        """Only actual dates and the remaining duration count in P6, whatever percentage is done."""
        planned, left = record.seconds("target_drtn_hr_cnt"), record.seconds("remain_drtn_hr_cnt")
        if task.is_marked_milestone:
            return
        if task.actual_start:
            stated = record.seconds("act_drtn_hr_cnt", may_be_negative=True)
            task.done = max(self._count_time_worked(task, record) if stated is None else stated, 0)
        if task.actual_finish:
            return
        if planned is None and left is None:
            self._warn(task, missing_duration=True)
            if task.stored_start and task.stored_finish:
                planned = max(task.calendar.between(task.stored_start, task.stored_finish) - task.done, 0)
            elif not task.is_level_of_effort:
                self.unmodelled.add(NO_LENGTH, task, code="unknown_duration")
        else:
            self._warn(task, missing_remaining_duration=task.actual_start and left is None)
        task.remaining = left if task.actual_start and left is not None else left or planned or 0

    def _count_time_worked(self, task: Activity, record: Record) -> int:
        start = task.actual_start or 0
        end = task.actual_finish or self.data_date or start
        stop = min(max(record.moment("suspend_date") or end, start), end)
        again = min(max(task.resume or end, stop), end)
        return task.calendar.between(start, stop) + task.calendar.between(again, end)

    def _read_constraints(self, task: Activity, record: Record) -> None:
        first, second = (record.choice(column, _CONSTRAINTS) for column in ("cstr_type", "cstr_type2"))
        date, second_date = record.moment("cstr_date"), record.moment("cstr_date2")
        if first in (ASAP, ALAP) or date:
            task.constraint, task.constraint_date = first, date or 0
        else:
            self.notes.add(NO_DATE, task, code="undated_constraint")
            if first in HARD and task.actual_finish is None:
                self.unmodelled.add(NO_LIMIT, task, code="unchecked_constraint")
        if task.actual_finish is not None:
            return
        binds = (MFO,) if task.actual_start else (MSO, MFO)
        task.is_mandatory = "mand" in record.get("cstr_type", "").lower() and task.constraint in binds
        if second not in (ASAP, ALAP):
            if second_date is None:
                raise InputError("its secondary constraint has no date. Give it one, or remove it.")
            for side in {MSO: (SNET, SNLT), MFO: (FNET, FNLT)}.get(second, (second,)):
                add_second_constraint(task, side, second_date)
