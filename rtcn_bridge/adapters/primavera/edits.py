"""What is to change in a P6 file, whichever of the two formats it has."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from ...model.errors import InputError
from ...model.notes import Notes
from ...model.result import Result
from ...project.calendars import date_of
from ...project.outline import FS, Activity
from ..base import Written
from ..msproject.fields import Role, name_field
from ..msproject.writer import describe_verdict
from .fields import PREFIX, TEXT_LENGTH, Order, describe_crash
from .reader import PrimaveraPlan

Value = str | float | datetime
PINNED = "pinned"
"""Stands for "Start On or After", which each format spells in its own way."""

_ONE_LINK = (
    "P6 allows one finish-to-start link between two activities, and that into {} has a lead. The "
    "order is kept in "
    f"“{Role.ORDER}”, but P6 itself will let the two overlap."
)
_BY_RESOURCES = "P6 works the duration of {} out from its resources. Change their remaining units to match."


@dataclass
class Edits:
    """All by the file's task_id. Durations among the `values` are in hours.

    Attributes
    ----------
    types
        Each of our UDFs by title: its number, and the kind of value that it holds.
    fields, values
        Each activity's UDFs by title, and its changed cells by column.
    added, removed
        Finish-to-start links, each as its predecessor and its successor.
    """

    types: dict[str, tuple[str, str]] = field(default_factory=dict)
    fields: dict[str, dict[str, Value]] = field(default_factory=dict)
    values: dict[str, dict[str, Value]] = field(default_factory=dict)
    added: list[tuple[str, str]] = field(default_factory=list)
    removed: set[tuple[str, str]] = field(default_factory=set)
    notes: Notes = field(default_factory=Notes)


def require_own_plan(plan: object, format_name: str, title: str) -> PrimaveraPlan:
    if not (isinstance(plan, PrimaveraPlan) and plan.source and plan.source.format == format_name):
        raise InputError(
            f"{title} is written only from a plan that was read from one. Write .xml or .xlsx instead."
        )
    return plan


def write_edits(
    plan: PrimaveraPlan, result: Result | None, make_writer: Callable[[PrimaveraPlan, Edits], Any]
) -> Written:
    assert plan.source is not None
    if result is None and plan.as_read is None:
        return Written(plan.source.data)
    edits = list_edits(plan, result)
    return Written(make_writer(plan, edits).write(), tuple(edits.notes))


def list_edits(plan: PrimaveraPlan, result: Result | None) -> Edits:
    edits, document, before = Edits(), plan.document, plan.as_read or plan.dates
    rows, answers = plan.project.activities, _list_answers(result) if result else {}
    keys = {row.code: document.stated[row.id].record["task_id"] for row in rows if row.code}
    for index in plan.project.leaves:
        row, old = rows[index], before.project.activities[index]
        key, order, was = (
            document.stated[row.id].record["task_id"],
            _find_order(plan, row, edits),
            document.orders.get(row.id, Order()),
        )
        edits.added += [(keys[code], key) for code in order.added if code not in was.added]
        edits.removed |= {(keys[code], key) for code in was.added if code not in order.added}
        edits.fields[key] = {**answers.get(row.id, {}), **describe_crash(row), **order.to_fields()}
        values = dict(_list_changed_inputs(old, row))
        if "remain_drtn_hr_cnt" in values and document.stated[row.id].drivers:
            edits.notes.add(_BY_RESOURCES, row, code="duration_by_resources")
        if (plan.dates.begin[index], plan.dates.finish[index]) != (before.begin[index], before.finish[index]):
            values |= _list_dates(plan, index) if row.actual_finish is None else {}
        edits.values |= {key: values} if values else {}
    if result:
        next(iter(edits.fields.values()))[Role.VERDICT.value] = describe_verdict(result)[:TEXT_LENGTH]
    edits.types = _number_fields(plan, edits.fields)
    return edits


def _list_answers(result: Result) -> dict[str, dict[str, Value]]:
    medians, answers = result.evidence.medians() if result.evidence else {}, {}
    roles = (Role.ROBUST_START, Role.ROBUST_FINISH, Role.LATEST_SAFE_START, Role.CRITICALITY, Role.RULE)
    titles = [
        f"{PREFIX}Start (P50)",
        f"{PREFIX}Finish (P50)",
        *(name_field(role, result.epsilon) for role in roles),
    ]
    for task in result.tasks or ():
        dates = (
            *medians.get(task.id, (None, None)),
            task.robust_start,
            task.robust_finish,
            task.latest_safe_start,
        )
        values = (*dates, task.criticality, task.rule and task.rule[:TEXT_LENGTH])
        answers[task.id] = {
            title: value for title, value in zip(titles, values, strict=True) if value is not None
        }
    return answers


def _find_order(plan: PrimaveraPlan, task: Activity, edits: Edits) -> Order:
    rows, added, own = plan.project.activities, list[str](), list[str]()
    users = {d.source: d for d in plan.document.stated[task.id].dependencies if d[1:3] == FS}
    for source in (dependency.source for dependency in task.dependencies if dependency.is_handover):
        (own if source in users else added).append(rows[source].code or "")
        if source in users and users[source].lag < 0:
            edits.notes.add(_ONE_LINK, task, code="second_dependency")
    return Order(tuple(added), tuple(own))


def _list_changed_inputs(old: Activity, new: Activity) -> Iterator[tuple[str, Value]]:
    if new.remaining != old.remaining:
        yield "remain_drtn_hr_cnt", new.remaining / 3600
        yield "total_drtn_hr_cnt", (new.done + new.remaining) / 3600
        if new.actual_start is None:
            yield "target_drtn_hr_cnt", new.remaining / 3600
    if (new.constraint, new.constraint_date) != (old.constraint, old.constraint_date):
        yield from (("cstr_type", PINNED), ("cstr_date", date_of(new.constraint_date)))


def _list_dates(plan: PrimaveraPlan, index: int) -> dict[str, Value]:
    """P6 works them out again when it schedules. Until then they should match the plan."""
    starts = [
        "early_start_date",
        "restart_date",
        *["start_date"] * (plan.project.activities[index].actual_start is None),
    ]
    finishes = dict.fromkeys(("early_end_date", "reend_date", "end_date"), date_of(plan.dates.finish[index]))
    return {**dict.fromkeys(starts, date_of(plan.dates.begin[index])), **finishes}


def _number_fields(
    plan: PrimaveraPlan, fields: Mapping[str, Mapping[str, Value]]
) -> dict[str, tuple[str, str]]:
    """A UDF keeps its number from an earlier run."""
    kinds = {title: _name_kind(title, value) for own in fields.values() for title, value in own.items()}
    known, free = plan.document.fields, plan.document.free_field
    fresh = {title: str(number) for number, title in enumerate((t for t in kinds if t not in known), free)}
    return {title: ({**known, **fresh}[title], kind) for title, kind in kinds.items()}


def _name_kind(title: str, value: Value) -> str:
    if isinstance(value, datetime):
        return "finish" if "finish" in title.lower() else "start"
    return "text" if isinstance(value, str) else "number"


def list_import_rows(plan: object, result: Result) -> list[list[Value | None]]:
    """As P6's spreadsheet import takes them: the fields' names, their titles, and then each activity."""
    if not isinstance(plan, PrimaveraPlan):
        return []
    answers, rows = _list_answers(result), plan.project.activities
    types = _number_fields(plan, answers)
    table: list[list[Value | None]] = [
        ["task_code", "task_name", *(f"user_field_{number}" for number, _ in types.values())],
        ["Activity ID", "Activity Name", *types],
    ]
    return table + [
        [row.code, row.name, *map(answers[row.id].get, types)] for row in rows if row.id in answers
    ]
