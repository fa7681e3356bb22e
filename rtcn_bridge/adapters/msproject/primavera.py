"""What a plan from P6 says beyond MS Project's own fields. The conversion puts it in two Text fields."""

from __future__ import annotations

import re

from ...model.errors import InputError
from ...model.notes import Notes
from ...project.outline import (
    FNET,
    FNLT,
    MFO,
    MSO,
    SNET,
    SNLT,
    Activity,
    ConstraintType,
    OutOfSequence,
    PrimaveraOptions,
    TimeUnits,
)
from .records import XmlRecord

ACTIVITY_ID, SETTINGS = "P6 Activity ID", "P6 Settings"

LEVEL_OF_EFFORT = (
    "The level of effort or WBS summary {} takes its dates from the activities around it, and delays none."
)
OUTSIDE = "An activity in another project comes before {}. The date that it gave in P6 is taken as certain."
EXPECTED = "The remaining duration of {} is used as P6 last worked it out, and not its expected finish."

_CHANGED = f"the field “{SETTINGS}” has been changed. Convert the P6 file again."
_DRIVER = re.compile(r"(-?\d+):(1|0\.\d+|\d(?:\.\d+)?e-\d+)")
_SECOND_CONSTRAINTS = {
    "START_NO_EARLIER_THAN": SNET,
    "START_NO_LATER_THAN": SNLT,
    "FINISH_NO_EARLIER_THAN": FNET,
    "FINISH_NO_LATER_THAN": FNLT,
}


def settings_in(text: str) -> XmlRecord:
    """The settings in a text such as "type=START_MILESTONE; mandatory=1"."""
    pairs = (part.partition("=") for part in text.split(";"))
    return XmlRecord({name.strip(): value.strip() for name, _, value in pairs if value.strip()})


def options_in(settings: XmlRecord, start: int) -> PrimaveraOptions:
    rule = settings.get("progress", "RETAINED_LOGIC")
    if rule not in OutOfSequence.__members__:
        raise InputError(_CHANGED)
    return PrimaveraOptions(
        settings.moment("data_date") or start,
        OutOfSequence[rule],
        lags_from_actual_start=settings.flag("lags_from_actual_start"),
    )


def drivers_in(settings: XmlRecord) -> dict[str, float]:
    """By UID, the resources on whose calendars it is worked, and the share of its duration for each."""
    matches = [_DRIVER.fullmatch(part) for part in settings.get("drivers", "").split()]
    if None in matches:
        raise InputError(_CHANGED)
    return {driver[1]: float(driver[2]) for driver in matches if driver}


def read_progress(task: Activity, record: XmlRecord) -> None:
    """Only actual dates and the remaining duration count in P6, whatever percentage is done."""
    duration, start, finish = (
        record.seconds("Duration") or 0,
        record.moment("ActualStart"),
        record.moment("ActualFinish"),
    )
    if start and record.flag("Milestone") and not duration:  # A milestone has only one of the two dates.
        finish = max(finish or start, start)
    if start and finish and finish < start:
        raise InputError("its actual finish is before its actual start. Correct one of them.")
    task.actual_start, task.actual_finish = start or finish, finish
    left = record.seconds("RemainingDuration") if start else duration
    if left is None:
        left = max(duration - (record.seconds("ActualDuration") or 0), 0)
    task.remaining = 0 if finish else left
    task.done = max(duration - task.remaining, 0)


def apply_settings(task: Activity, settings: XmlRecord, notes: Notes) -> None:
    kind = settings.get("type")
    if units := re.fullmatch(r"([1-9]\d{0,9}) (\d{1,9}) (\d{1,9})", settings.get("units", "")):
        task.units = TimeUnits(*map(int, units.groups()))
    task.is_level_of_effort = kind in ("LEVEL_OF_EFFORT", "WBS_SUMMARY")
    task.waits_for_shift = kind != "FINISH_MILESTONE"
    task.resume = settings.moment("resume")  # The file's own Resume is a result of P6's, kept for MS Project.
    if date := settings.moment("outside"):  # It passes through finished work too.
        task.start_floor = date
        notes.add(OUTSIDE, task, code="external_predecessor")
    if task.actual_finish is not None:
        return
    if kind in ("START_MILESTONE", "FINISH_MILESTONE"):
        task.remaining = task.done = 0
    binds = (MFO,) if task.actual_start else (MSO, MFO)
    task.is_mandatory = settings.flag("mandatory") and task.constraint in binds
    for name, constraint in _SECOND_CONSTRAINTS.items():
        if date := settings.moment(name):
            add_second_constraint(task, constraint, date)
    if task.is_level_of_effort:
        notes.add(LEVEL_OF_EFFORT, task, code="level_of_effort")
    if settings.flag("expected_finish"):
        notes.add(EXPECTED, task, code="expected_finish")


def add_second_constraint(task: Activity, constraint: ConstraintType, date: int) -> None:
    if constraint is FNET:
        task.finish_floor = date
    elif constraint is FNLT:
        task.deadline = min(date, task.deadline or date)
    elif task.actual_start is None and constraint is SNET:
        task.start_floor = max(date, task.start_floor or 0)
    elif task.actual_start is None:
        task.start_deadline = date
