"""P6's tables as a plan."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ...model.errors import InputError, located
from ...model.notes import Note, Notes
from ...model.source import Source
from ...project.calendars import date_of
from ...project.outline import Activity, Baseline, OutOfSequence, PrimaveraOptions, Project, TimeUnits
from ...project.plan import ProjectPlan
from ...project.primavera import hang_levels_of_effort
from ..base import ReadOptions
from ..files import InputFile
from .activities import ActivityReader, Stated
from .calendars import Calendars
from .fields import PREFIX, Order
from .outline import Outline
from .records import Record, Tables
from .resources import Resource, Resources
from .risks import list_risks

_RULES = {rule.value: rule for rule in OutOfSequence}


@dataclass(frozen=True)
class Document:
    """What writing needs of the file. `stated` and `orders` are by task id, and `fields` our UDFs' ids by
    title.

    `free_field` and `free_link` are numbers from which on no UDF and no relationship has any.
    """

    project: str
    stated: Mapping[str, Stated]
    resources: Mapping[str, Resource]
    orders: Mapping[str, Order]
    lags_on: str
    fields: Mapping[str, str]
    free_field: int
    free_link: int
    has_decimal_commas: bool


@dataclass(eq=False, kw_only=True)
class PrimaveraPlan(ProjectPlan):
    document: Document = field(repr=False)


def read_plan(tables: Tables, file: InputFile, source: Source, options: ReadOptions) -> PrimaveraPlan:
    has_decimal_commas, notes, unmodelled = tables.has_decimal_commas(), Notes(), Notes()
    record, chosen = _choose_project(tables, options.select)
    key, name = record.get("proj_id", ""), _list_names(tables, record)[0]
    settings = next(iter(tables.group("SCHEDOPTIONS", "proj_id").get(key, ())), Record())
    with located(f"project '{name}'"):
        start, due, data_date = map(record.moment, ("plan_start_date", "plan_end_date", "last_recalc_date"))
    calendars = Calendars(tables, record.get("clndr_id"), notes)
    reader = ActivityReader(
        calendars, Resources(tables, calendars, notes), data_date, settings, notes, unmodelled
    )
    outline = Outline(tables, record, reader)
    rows, ids = outline.rows, {key: outline.rows[place].id for key, place in outline.positions.items()}
    titles = {
        number: kind.get("udf_type_label", "")
        for number, kind in tables.index("UDFTYPE", "udf_type_id").items()
        if kind.get("table_name") in ("TASK", "Activity")
    }
    fields = _read_fields(tables, titles, ids)
    orders = dict(outline.take_in_fields(fields))
    summaries = [i for i, row in enumerate(rows) if row.code and outline.stated[row.id].kind == "WBS_SUMMARY"]
    hang_levels_of_effort(rows, summaries)
    _add_baselines(tables, record, rows)
    if (start := start or min(filter(None, (row.stored_start for row in rows)), default=data_date)) is None:
        raise InputError(f"project '{name}' has no planned start. Give it one in P6.")
    for row in (row for row in rows if due and row.parent is None):
        row.deadline = min(filter(None, (due, row.deadline)))
    units = _find_main_units(rows) or calendars.project.units
    project = Project(
        _name_project(tables, record),
        rows,
        calendars.project.calendar,
        start,
        *units,
        status_date=options.status_moment or data_date,
        primavera=_read_options(settings, data_date or start),
        unmodelled=tuple(unmodelled),
        resources={r.name: r.availability for r in reader.resources.used.values() if r.availability},
        must_finish_by=due,
    )
    document = Document(
        key,
        outline.stated,
        reader.resources.used,
        orders,
        outline.lags_on,
        {title: number for number, title in titles.items() if title.startswith(PREFIX)},
        _find_free_number(tables, "UDFTYPE", "udf_type_id"),
        _find_free_number(tables, "TASKPRED", "task_pred_id"),
        has_decimal_commas,
    )
    return PrimaveraPlan(
        project,
        source,
        (*file.warnings, *chosen, *_note_due_date(due), *notes),
        activity_codes=_read_codes(tables, ids),
        user_fields={
            id_: {t: v for t, v in own.items() if not t.startswith(PREFIX)} for id_, own in fields.items()
        },
        listed_risks=tuple(list_risks(tables, key, ids, units.day)),
        document=document,
    )


def _list_names(tables: Tables, project: Record) -> list[str]:
    """Its Project ID first."""
    roots = (
        n
        for n in tables["PROJWBS"]
        if n.get("proj_node_flag") == "Y" and n.get("proj_id") == project.get("proj_id")
    )
    names = (project.get("proj_short_name"), project.get("name"), *(root.get("wbs_name") for root in roots))
    return [*filter(None, names), project.get("proj_id", "unnamed")]


def _name_project(tables: Tables, project: Record) -> str:
    return _list_names(tables, project)[:-1][-1] if len(_list_names(tables, project)) > 1 else "Project"


def _choose_project(tables: Tables, select: str | None) -> tuple[Record, list[Note]]:
    """The one asked for, or else the largest of those that were exported for their own sake."""
    sizes = Counter(task.get("proj_id") for task in tables["TASK"])
    projects = tables.index("PROJECT", "proj_id")
    for task in (task for task in tables["TASK"] if task.get("proj_id") not in projects):
        raise InputError(
            f"activity “{task.get('task_code', '')}” belongs to no project of the file. Export it again."
        )
    if not (filled := [project for key, project in projects.items() if sizes[key]]):
        raise InputError("it holds no project with any activities. Export a project, not only its resources.")
    own = [project for project in filled if "orig_proj_id" not in project] or filled
    listed = ", ".join(
        f"'{_list_names(tables, p)[0]}' ({sizes[p['proj_id']]:,} activities)" for p in own[:20]
    )
    if select is not None:
        own = [p for p in filled if select.strip().casefold() in map(str.casefold, _list_names(tables, p))]
        if not own:
            raise InputError(f"it holds no project '{select}' with activities. Choose from: {listed}.")
    chosen = max(own, key=lambda project: (project.get("export_flag") == "Y", sizes[project["proj_id"]]))
    name = _list_names(tables, chosen)[0]
    several = f"The file holds several projects: {listed}. Only '{name}' was read."
    return chosen, [Note("several_projects", several, "Choose another with --select.", project=name)] * (
        len(own) > 1
    )


def _read_options(settings: Record, data_date: int) -> PrimaveraOptions:
    """What is not stated is as P6 has it by default."""
    if "out_of_sequence" in settings:
        rule = settings.choice("out_of_sequence", _RULES)
    elif settings.flag("sched_progress_override"):
        rule = OutOfSequence.PROGRESS_OVERRIDE
    else:
        rule = (
            OutOfSequence.RETAINED_LOGIC
            if settings.flag("sched_retained_logic", True)
            else OutOfSequence.ACTUAL_DATES
        )
    return PrimaveraOptions(data_date, rule, not settings.flag("sched_lag_early_start_flag", True))


def _find_main_units(rows: list[Activity]) -> TimeUnits | None:
    """Those of the calendar with most work left, on which the result's working days are counted."""
    work: Counter[TimeUnits] = Counter()
    for row in rows:
        if row.units and row.remaining + row.crashed and not row.is_level_of_effort:
            work[row.units] += row.remaining + row.crashed
    return max(work, key=work.__getitem__, default=None)


def _note_due_date(due: int | None) -> Iterator[Note]:
    if due:
        yield Note(
            "must_finish_by",
            f"The project's Must Finish By date, {date_of(due):%Y-%m-%d %H:%M}, counts as a deadline.",
        )


def _read_fields(
    tables: Tables, titles: Mapping[str, str], ids: Mapping[str, str]
) -> dict[str, dict[str, str]]:
    """The activities' text UDFs, by task id and title."""
    fields: dict[str, dict[str, str]] = defaultdict(dict)
    for value in tables["UDFVALUE"]:
        if value.get("udf_type_id") in titles and value.get("fk_id") in ids and "udf_text" in value:
            fields[ids[value["fk_id"]]][titles[value["udf_type_id"]]] = value["udf_text"]
    return fields


def _read_codes(tables: Tables, ids: Mapping[str, str]) -> dict[str, dict[str, str]]:
    kinds, values = tables.index("ACTVTYPE", "actv_code_type_id"), tables.index("ACTVCODE", "actv_code_id")
    codes: dict[str, dict[str, str]] = {}
    for code in tables["TASKACTV"]:
        kind, value = kinds.get(code.get("actv_code_type_id", "")), values.get(code.get("actv_code_id", ""))
        if kind and value and code.get("task_id") in ids:
            codes.setdefault(ids[code["task_id"]], {})[kind.get("actv_code_type", "")] = value.get(
                "short_name", ""
            )
    return codes


def _add_baselines(tables: Tables, project: Record, rows: list[Activity]) -> None:
    """From the project's baseline, if the file holds it; or else from the first that was made of it."""
    copies = (
        other.get("proj_id") for other in tables["PROJECT"] if other.get("orig_proj_id") == project["proj_id"]
    )
    by_project = tables.group("TASK", "proj_id")
    keys = (
        key
        for key in (project.get("sum_base_proj_id"), *copies)
        if key in by_project and key != project["proj_id"]
    )
    records = {record.get("task_code"): record for record in by_project.get(next(keys, None) or "-", ())}
    costs: Counter[str] = Counter()
    for item in (*tables["TASKRSRC"], *tables["PROJCOST"]) if records else ():
        costs[item.get("task_id", "")] += item.number("target_cost")  # type: ignore[assignment]
    for row in rows:
        if row.code and (record := records.get(row.code)):
            start = record.stored_moment("start_date", "target_start_date")
            finish = record.stored_moment("end_date", "target_end_date")
            if start and finish and start <= finish:
                row.baseline = Baseline(
                    start, finish, record.seconds("target_drtn_hr_cnt"), costs[record.get("task_id", "")]
                )


def _find_free_number(tables: Tables, table: str, column: str) -> int:
    return (
        max((int(key) for key in tables.index(table, column) if key.isdecimal() and len(key) < 20), default=0)
        + 1
    )
