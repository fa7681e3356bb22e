"""A project's WBS and activities in their order, with their relationships."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count
from unicodedata import normalize

from ...model import limits
from ...model.errors import InputError, located
from ...project.calendars import ALWAYS, Calendar
from ...project.outline import FF, FS, SF, SS, Activity, Dependency
from ..msproject.tasks import STALE_CRASH
from .activities import ActivityReader, Stated
from .fields import Order, read_crash
from .records import Record, Tables

_TYPES = {
    spelling: kind
    for kind, words in (
        (FS, "Finish to Start"),
        (SS, "Start to Start"),
        (FF, "Finish to Finish"),
        (SF, "Start to Finish"),
    )
    for spelling in (f"PR_{kind}", f"PR_{kind}1", words)
}
_LAG_CALENDARS = {
    "rcal_Predecessor": "PREDECESSOR", "Predecessor Activity Calendar": "PREDECESSOR",
    "rcal_Successor": "SUCCESSOR", "Successor Activity Calendar": "SUCCESSOR",
    "rcal_24Hour": "TWENTY_FOUR_HOUR", "24 Hour Calendar": "TWENTY_FOUR_HOUR",
    "rcal_ProjDefault": "PROJECT_DEFAULT", "rcal_Project": "PROJECT_DEFAULT",
    "Project Default Calendar": "PROJECT_DEFAULT",
}  # fmt: skip
_TICK = 6  # A lag is kept to a tenth of a minute, which MS Project XML can hold too.
_LOST_LINK = "A link into {} comes from another project, and no date stands for it. Schedule the plan in P6."


class Outline:
    """`rows` are in outline order. `positions` has each activity's by its task_id, and `stated` is by our
    id.
    """

    def __init__(self, tables: Tables, project: Record, reader: ActivityReader) -> None:
        self._tables, self._project, self._reader = tables, project, reader
        self.rows: list[Activity] = []
        self.stated: dict[str, Stated] = {}
        self.positions: dict[str, int] = {}
        self.lags_on = reader.options.choice(
            "sched_calendar_on_relationship_lag", _LAG_CALENDARS, "rcal_Predecessor"
        )
        key = project.get("proj_id", "")
        self._nodes = {
            n["wbs_id"]: n for n in tables.group("PROJWBS", "proj_id").get(key, ()) if "wbs_id" in n
        }
        records = tables.group("TASK", "proj_id")[key]
        limits.require_at_most(len(records), limits.TASKS, "activities")
        self._ids = _choose_ids(records, self._nodes)
        self._activities: dict[str | None, list[Record]] = defaultdict(list)
        self._branches: dict[str | None, dict[str, None]] = defaultdict(dict)
        for record in sorted(records, key=lambda record: record.get("task_code", "")):
            self._activities[self._enter_branch(record.get("wbs_id"))].append(record)
        self._add_rows(None, None)
        for link in tables["TASKPRED"]:
            self._add_link(link)

    def _enter_branch(self, key: str | None) -> str | None:
        """So that only the parts of the WBS that have activities become rows."""
        own = key = key if key in self._nodes else None
        for _ in range(limits.NESTING):
            if key is None:
                return own
            parent = self._nodes[key].get("parent_wbs_id")
            parent = parent if parent in self._nodes else None
            self._branches[parent][key], key = None, parent
        raise InputError(
            f"the WBS is more than {limits.NESTING} deep, or lies inside itself. Correct it in P6."
        )

    def _add_rows(self, key: str | None, parent: int | None) -> None:
        for record in self._activities[key]:
            with located(_describe_activity(record)):
                task, self.stated[task.id] = self._reader.read(self._ids[record["task_id"]], record)
            task.parent, self.positions[record["task_id"]] = parent, len(self.rows)
            self.rows.append(task)
        above = (
            self._project.get("name") and self._project.get("proj_short_name")
            if parent is None
            else self.rows[parent].wbs
        )
        for node in sorted(map(self._nodes.__getitem__, self._branches[key]), key=_rank_node):
            code = node.get("wbs_short_name", node["wbs_id"])
            name, calendar = (
                normalize("NFC", node.get("wbs_name", code)),
                self._reader.calendars.project.calendar,
            )
            wbs = f"{above}.{code}" if above else code
            self.rows.append(Activity(node["wbs_id"], name, calendar, wbs, parent, is_summary=True))
            self._add_rows(node["wbs_id"], len(self.rows) - 1)

    def _add_link(self, link: Record) -> None:
        with located("a relationship"):
            place = self.positions.get(link.key("task_id"))
        if place is None:
            return
        task = self.rows[place]
        stated = self.stated[task.id]
        with located(f"a link into {_describe_activity(stated.record)}"):
            source, kind = self.positions.get(link.key("pred_task_id")), link.choice("pred_type", _TYPES)
            lag = _TICK * round((link.seconds("lag_hr_cnt", may_be_negative=True) or 0) / _TICK)
        if source is not None:
            task.dependencies.append(Dependency(source, *kind, lag, 0.0, self._lag_calendar(source, place)))
        elif not self._reader.ignores_external:
            date = stated.record.stored_moment("restart_date", "early_start_date") or task.stored_start
            self._reader.hold_from_outside(task, stated, date)
            task.has_lost_link = date is None
            if date is None:
                self._reader.unmodelled.add(_LOST_LINK, task, code="missing_predecessor")

    def _lag_calendar(self, predecessor: int, successor: int) -> Calendar:
        calendars = self._reader.calendars
        if self.lags_on == "TWENTY_FOUR_HOUR":
            return ALWAYS
        record = self.stated[self.rows[predecessor if self.lags_on == "PREDECESSOR" else successor].id].record
        own = None if self.lags_on == "PROJECT_DEFAULT" else calendars.get(record.get("clndr_id"))
        return (own or calendars.project).calendar

    def take_in_fields(self, fields: Mapping[str, Mapping[str, str]]) -> Iterator[tuple[str, Order]]:
        """What an earlier run wrote, by task id. Gives the order of each activity that has one."""
        places = {row.code: place for place, row in enumerate(self.rows)}
        for task in (row for row in self.rows if not row.is_summary):
            self.stated[task.id].dependencies = task.dependencies
            if own := fields.get(task.id):
                self._restore_crash(task, *read_crash(own))
                if any(order := Order.read(own)):
                    yield task.id, self._restore_order(task, order, places)
            task.dependencies = list(task.dependencies)

    def _restore_crash(self, task: Activity, before: int, amount: int) -> None:
        if amount > 0 and self.stated[task.id].drivers and abs(before - task.remaining) < 60:
            task.remaining -= amount  # Its resources' units still say what it took before.
            task.crews = tuple((calendar, min(work, task.remaining)) for calendar, work in task.crews)
        if amount > 0 and abs(before - amount - task.remaining) < 60:
            task.crashed = amount
        elif amount and task.actual_finish is None:
            self._reader.notes.add(STALE_CRASH, task, code="stale_crash")

    def _restore_order(self, task: Activity, order: Order, places: Mapping[str | None, int]) -> Order:
        """A link of ours that the user has changed or removed is no longer ours."""
        plain = {self.rows[d.source].code: d for d in task.dependencies if d[1:4] == (*FS, 0)}
        added = tuple(code for code in order.added if code in plain)
        users = [d for d in task.dependencies if not any(d is plain[code] for code in added)]
        own = tuple(code for code in order.own if any(self.rows[d.source].code == code for d in users))
        self.stated[task.id].dependencies, task.dependencies = users, list(users)
        for source in sorted({places[code] for code in (*added, *own)}):
            shared = tuple(name for name in task.uses if name in self.rows[source].uses)
            task.dependencies.append(Dependency(source, *FS, 0, 0.0, ALWAYS, shared))
        return Order(added, own)


def _describe_activity(record: Record) -> str:
    return f"activity “{record.get('task_code', '')} {record.get('task_name', '')}”"


def _rank_node(node: Record) -> tuple[int, str]:
    number = node.get("seq_num", "")
    return int(number) if number.isdecimal() and len(number) < 20 else 0, node.get("wbs_short_name", "")


def _choose_ids(records: list[Record], nodes: Mapping[str, Record]) -> dict[str, str]:
    """An activity whose number is taken gets the lowest that is free, as it does in files that MPXJ
    writes.
    """
    ids, taken = dict[str, str](), set(nodes)
    free = (key for key in map(str, count(1)) if key not in taken)
    for record in records:
        with located(_describe_activity(record)):
            if (key := record.key("task_id")) in ids:
                raise InputError("its number is another activity's too. Export the file again.")
        ids[key] = next(free) if key in taken else key
        taken.add(ids[key])
    return ids
