"""A new MS Project XML file for a PDDL plan or a network. See formats/msproject-export.md."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from pathlib import Path

from lxml import etree
from lxml.etree import _Element

from ...model.errors import InputError
from ...model.notes import Note
from ...model.plan import Plan
from ...project.outline import SNET
from ..base import WriteJob, Written
from ..tables.spreadsheet import xml_safe
from .export_tasks import ExportedPlan, ExportedTask, export_plan
from .fields import DURATIONS, NAMES
from .records import duration_text
from .tasks import CONSTRAINT_TYPES, DEPENDENCY_TYPES

_NAMESPACE = "http://schemas.microsoft.com/project"
_START = datetime(2030, 1, 1)
_LONGEST = 100 * 365 * 1440  # Minutes. MS Project's calendar ends in 2149.
_MINUTES = {"day": 1440.0, "hour": 60.0, "minute": 1.0, "second": 1 / 60}
_FORMATS = {"day": 7, "hour": 5, "minute": 3, "second": 3}
_FIELD_IDS = {name: field for field, name in NAMES.items()}
_FIELDS = {
    "Optimistic duration": "Duration1",
    "Most likely duration": "Duration2",
    "Pessimistic duration": "Duration3",
    "Robust start": "Start1",
    "Robust finish": "Finish1",
    "Start rule": "Text1",
    "Verdict": "Text2",
}
_ACTIONS_LOST = "The actions' conditions, effects and uncertainty are not written: check the PDDL plan."
_LAWS_LOST = "A bounded duration is written as a three-point estimate. Laws and shared factors are lost."


def write(job: WriteJob) -> Written:
    """The calendar never stops, so that time is as linear as it is in the source."""
    plan = export_plan(job.network, job.layout)
    unit = _unit(job.network.unit, plan)
    document = _ProjectXml(job, plan, unit)
    data = etree.tostring(document.build(), encoding="UTF-8", xml_declaration=True, pretty_print=True)
    time_axis = (
        f"Time 0 is written as {_START:%Y-%m-%d} and one time unit as one {unit}, on a 24-hour calendar. "
        "Durations and lags are rounded to the minute."
    )
    notes = [Note("exported_time_axis", time_axis), *plan.losses]
    if job.layout or job.network.used_factors:
        notes.append(Note("uncertainty_not_exported", _ACTIONS_LOST if job.layout else _LAWS_LOST))
    return Written(data, tuple(notes))


def _unit(stated: str | None, plan: ExportedPlan) -> str:
    """The network's own unit, or else the longest in which the plan fits MS Project's calendar."""
    span = max(max(a.start + a.duration, abs(a.deadline or 0)) for a in plan.tasks)
    word = re.sub("s$", "", (stated or "").lower())
    named = [unit for unit in _MINUTES if word and unit.startswith(word) and word != "m"]
    for unit in named or _MINUTES:
        if span * _MINUTES[unit] <= _LONGEST:
            return unit
    raise InputError(
        "the plan lasts over 100 years, which MS Project cannot hold. Write it as .json instead."
    )


def _add(parent: _Element, tag: str, children: Mapping[str, object] | None = None) -> _Element:
    element = etree.SubElement(parent, f"{{{_NAMESPACE}}}{tag}")
    _fill(element, children or {})
    return element


def _fill(parent: _Element, children: Mapping[str, object]) -> None:
    for tag, value in children.items():
        if value is not None:
            _add(parent, tag).text = xml_safe(str(value))


def _date(minutes: int) -> str:
    return (_START + timedelta(minutes=min(minutes, _LONGEST))).isoformat()


def _length(minutes: int) -> str:
    return duration_text(60 * minutes)


class _ProjectXml:
    def __init__(self, job: WriteJob, plan: ExportedPlan, unit: str) -> None:
        self._job, self._plan = job, plan
        self._scale, self._format = _MINUTES[unit], _FORMATS[unit]
        self._uids = {activity: uid for uid, activity in enumerate(plan.tasks, 1)}
        self._task_results = {task.id: task for task in (job.result.tasks if job.result else None) or ()}
        # Dates follow from the rounded amounts, so that MS Project computes the very same.
        self._starts: dict[ExportedTask, int] = {}
        self._held: set[ExportedTask] = set()
        for activity in plan.in_order:
            linked = [
                dependency.earliest(self._starts[dependency.before], self._minutes)
                for dependency in activity.dependencies
            ]
            self._starts[activity] = round(max([self._minutes(activity.not_before), *linked]))
            # A dependency on the finish can pull a task to before the project's start.
            if activity.not_before > 0 or max(linked, default=0) < 0:
                self._held.add(activity)

    def _minutes(self, amount: float) -> int:
        return round(amount * self._scale)

    def _finish(self, activity: ExportedTask) -> int:
        return self._starts[activity] + self._minutes(activity.duration)

    def build(self) -> _Element:
        model = self._job.model
        title = (
            model.name if isinstance(model, Plan) else Path(model.source.name).name if model.source else None
        )
        root = etree.Element(f"{{{_NAMESPACE}}}Project", nsmap={None: _NAMESPACE})  # type: ignore[dict-item]
        header = {
            "SaveVersion": 14,
            "Title": title,
            "ScheduleFromStart": 1,
            "StartDate": _date(0),
            "FinishDate": _date(max(map(self._finish, self._plan.tasks))),
            "CalendarUID": 1,
            "DefaultStartTime": "00:00:00",
            "MinutesPerDay": 1440,
            "MinutesPerWeek": 7 * 1440,
            "DaysPerMonth": 30,
            "DurationFormat": self._format,
        }
        _fill(root, header)
        fields = {activity: dict(self._fields(activity)) for activity in self._plan.tasks}
        used = {alias for values in fields.values() for alias in values}
        definitions = _add(root, "ExtendedAttributes")
        for alias, name in _FIELDS.items():
            if alias in used:
                definition = {"FieldID": _FIELD_IDS[name], "FieldName": name, "Alias": alias}
                _add(definitions, "ExtendedAttribute", definition)
        self._calendar(_add(root, "Calendars"))
        tasks = _add(root, "Tasks")
        for activity, values in fields.items():
            self._task(tasks, activity, values)
        return root

    def _calendar(self, calendars: _Element) -> None:
        about = {"UID": 1, "Name": "24 Hours", "IsBaseCalendar": 1, "BaseCalendarUID": -1}
        days = _add(_add(calendars, "Calendar", about), "WeekDays")
        for number in range(1, 8):
            day = _add(days, "WeekDay", {"DayType": number, "DayWorking": 1})
            _add(_add(day, "WorkingTimes"), "WorkingTime", {"FromTime": "00:00:00", "ToTime": "00:00:00"})

    def _task(self, tasks: _Element, activity: ExportedTask, fields: Mapping[str, str]) -> None:
        duration, held = self._minutes(activity.duration), activity in self._held
        about = {
            "UID": self._uids[activity],
            "ID": self._uids[activity],
            "Name": activity.name[:255],
            "Active": 1,
            "Manual": 0,
            "OutlineLevel": 1,
            "Start": _date(self._starts[activity]),
            "Finish": _date(self._finish(activity)),
            "Duration": _length(duration),
            "DurationFormat": self._format,
            "Milestone": int(not duration),
            "Summary": 0,
            "ActualDuration": _length(0),
            "RemainingDuration": _length(duration),
            "ConstraintType": CONSTRAINT_TYPES.index(SNET) if held else 0,
            "CalendarUID": -1,
            "ConstraintDate": _date(self._minutes(activity.not_before)) if held else None,
            "Deadline": None if activity.deadline is None else _date(self._minutes(activity.deadline)),
        }
        task = _add(tasks, "Task", about)
        for dependency in activity.dependencies:
            linked = {
                "PredecessorUID": self._uids[dependency.before],
                "Type": DEPENDENCY_TYPES.index(dependency.kind),
                "LinkLag": 10 * self._minutes(dependency.lag),
                "LagFormat": self._format,
            }
            _add(task, "PredecessorLink", linked)
        for alias, value in fields.items():
            field = _FIELD_IDS[_FIELDS[alias]]
            shown_in = self._format if field in DURATIONS else None
            _add(task, "ExtendedAttribute", {"FieldID": field, "Value": value, "DurationFormat": shown_in})

    def _fields(self, activity: ExportedTask) -> Iterator[tuple[str, str]]:
        for alias, amount in zip(_FIELDS, activity.estimate or (), strict=False):
            yield alias, _length(self._minutes(amount))
        if not (result := self._job.result):
            return
        task_result = self._task_results.get(activity.id)
        times = result.evidence.point_times if result.evidence else {}
        robust = (
            (task_result.robust_start, task_result.robust_finish)
            if task_result
            else [times[point][1] if point in times else None for point in activity.points]
        )
        for alias, time in zip(("Robust start", "Robust finish"), robust, strict=True):
            if isinstance(time, float | int):
                yield alias, _date(self._minutes(time))
        if task_result and task_result.rule:
            yield "Start rule", task_result.rule[:255]
        yield "Verdict", f"{result.verdict.value} at ε = {result.epsilon:g}"
