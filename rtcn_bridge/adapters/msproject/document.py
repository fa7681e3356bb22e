"""One pass over the XML, keeping only what scheduling needs."""

from __future__ import annotations

from dataclasses import dataclass
from unicodedata import normalize

from lxml.etree import _Element

from ...model import limits
from ...model.errors import InputError
from ...model.notes import Notes
from ...model.progress import strides
from ..files import local_name
from .calendars import Calendars
from .costs import FIELDS as COST_FIELDS
from .crews import Assignment, is_nobody, read_assignment
from .fields import DURATIONS, IN_NOTES, LIST_OF_UIDS, RECORDS, TEXTS, Fields
from .primavera import ACTIVITY_ID, SETTINGS, settings_in
from .records import XmlRecord, stream
from .resources import Worker, read_resource

MOST_DEPENDENCIES = _MOST_RECORDS = 1_000_000
_TASK = (
    "UID", "Name", "WBS", "OutlineLevel", "OutlineNumber", "Type", "IsNull", "Active", "Manual", "Summary",
    "ExternalTask", "IsSubproject", "Milestone",
    "Start", "Finish", "Duration", "DurationFormat", "PercentComplete",
    "ActualStart", "ActualFinish", "ActualDuration", "RemainingDuration", "Stop", "Resume", "ConstraintType",
    "ConstraintDate", "Deadline", "CalendarUID", "IgnoreResourceCalendar", "LevelingDelay",
    "LevelingDelayFormat", *COST_FIELDS,
)  # fmt: skip
_DEPENDENCY = ("PredecessorUID", "Type", "CrossProject", "LinkLag", "LagFormat")

NO_SUCH_TASK = "An assignment is not counted, since no task has its TaskUID: {}. Correct that."
NO_SUCH_RESOURCE = "An assignment on {} is not counted, since no resource has its ResourceUID. Correct that."


@dataclass(slots=True)
class XmlTask:
    """A task as written. `custom` has the values of its Duration and Text fields, by FieldID.

    What we keep in its notes is there too, by its role.
    `code` and `primavera` are the Activity ID and the settings that it had in P6.
    """

    uid: str
    record: XmlRecord
    dependencies: list[XmlRecord]
    custom: dict[str, str]
    code: str | None = None
    primavera: XmlRecord | None = None
    baselines: tuple[XmlRecord, ...] = ()

    @property
    def name(self) -> str:
        return normalize("NFC", self.record.get("Name") or f"Task {self.uid}")

    def __str__(self) -> str:
        return f"“{self.code} {self.name}”" if self.code else f"“{self.name}” (UID {self.uid})"

    def __hash__(self) -> int:
        return hash(self.uid)


def may_have_notes(xml: bytes) -> bool:
    """Whether any task's notes can hold a record of ours."""
    return b"RTCN " in xml and any(f"{role}: ".encode() in xml for role in RECORDS)


class XmlProject:
    def __init__(self, xml: bytes, notes: Notes) -> None:
        self.header = XmlRecord()
        self.calendars = Calendars(notes)
        self.fields = Fields()
        self.rows: list[XmlTask] = []
        self.assignments: dict[str | None, list[Assignment]] = {}
        self.workers: dict[str | None, Worker] = {}
        self._resources: dict[str, list[Worker | None]] = {}
        self._dependencies = 0
        self._may_have_notes = may_have_notes(xml)
        readers = {
            "Tasks": self._add_task,
            "Assignments": self._add_assignment,
            "Resources": self._add_resource,
            "Calendars": self.calendars.add,
            "ExtendedAttributes": self._add_field,
            "": self._add_setting,
        }
        tasks = xml.count(b"</Task>")
        limits.require_at_most(tasks, limits.TASKS, "tasks")  # Before any is parsed.
        records = strides("Reading the records", stream(xml), tasks + xml.count(b"</Assignment>"))
        for count, (section, element) in enumerate(records):
            limits.require_at_most(count, _MOST_RECORDS, "records")
            if section in readers and (not section or local_name(element) == section[:-1]):
                readers[section](element)
        self._check_assignments(notes)

    def _check_assignments(self, notes: Notes) -> None:
        rows = {row.uid: row for row in self.rows}
        ambiguous = {
            uid
            for uid, resource_uids in self._resources.items()
            if resource_uids.count(resource_uids[0]) < len(resource_uids)
        }
        for uid, assignments in self.assignments.items():
            for assignment in (
                assignment for assignment in assignments if not is_nobody(assignment.resource)
            ):
                if uid not in rows:
                    notes.add(NO_SUCH_TASK, f"'{(uid or '')[:60]}'", code="assignment_without_task")
                elif assignment.resource not in self._resources:
                    notes.add(NO_SUCH_RESOURCE, rows[uid], code="assignment_without_resource")
                elif assignment.resource in ambiguous:
                    raise InputError(
                        f"two resources have the UID {assignment.resource[:60]}. Give each its own."
                    )

    def _add_setting(self, element: _Element) -> None:
        if text := (element.text or "").strip():
            self.header[local_name(element)] = text

    def _add_field(self, element: _Element) -> None:
        settings = element.iterchildren("{*}Formula", "{*}ValueList", "{*}Ltuid")
        self.fields.define(XmlRecord.of(element, "FieldID", "Alias"), next(settings, None) is not None)

    def _add_task(self, element: _Element) -> None:
        record = XmlRecord.of(element, *_TASK)
        row = XmlTask(record.get("UID", ""), record, [], {})
        for child in element.iterchildren("{*}PredecessorLink", "{*}ExtendedAttribute", "{*}Baseline"):
            if child.tag.endswith("Link"):
                row.dependencies.append(XmlRecord.of(child, *_DEPENDENCY))
            elif child.tag.endswith("Baseline"):
                row.baselines += (XmlRecord.of(child, "Number", "Start", "Finish", "Duration", "Cost"),)
            elif field := (attribute := XmlRecord.of(child, "FieldID", "Value")).get("FieldID"):
                self.fields.taken.add(field)
                value = attribute.get("Value", "")
                alias = self.fields.aliases.get(field)
                if alias == ACTIVITY_ID:
                    row.code = value or None
                elif alias == SETTINGS:
                    # Once MS Project has saved the plan, the dates are by its rules.
                    row.primavera = None if "BuildNumber" in self.header else settings_in(value)
                elif field in DURATIONS or (field in TEXTS and value.startswith(("PT", LIST_OF_UIDS))):
                    row.custom[field] = value
        if self._may_have_notes:
            row.custom.update(IN_NOTES.findall(element.findtext("{*}Notes") or ""))
        self.rows.append(row)
        self._dependencies += len(row.dependencies)
        limits.require_at_most(len(self.rows), limits.TASKS, "tasks")
        limits.require_at_most(self._dependencies, MOST_DEPENDENCIES, "links")

    def _add_resource(self, element: _Element) -> None:
        uid, worker = read_resource(element)
        if uid is None:  # Its assignments are warned of, if it has any.
            return
        self._resources.setdefault(uid, []).append(worker)
        if worker:
            self.workers[uid] = worker

    def _add_assignment(self, element: _Element) -> None:
        if assignment := read_assignment(element):
            self.assignments.setdefault(assignment.task, []).append(assignment)
