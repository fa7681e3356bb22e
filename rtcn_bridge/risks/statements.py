"""What the risks table says of each task, once later rows have overridden earlier ones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, filterfalse
from typing import Any

from ..model import limits
from ..model.notes import Notes
from ..model.plan import NewWork, Plan, SlowSeason, Task
from ..model.register import Stoppage
from .amounts import PERCENT, Amount, fold, quote
from .faults import Faults
from .logs import Learnt
from .matching import TaskIndex
from .ranges import DEFAULT_LAW
from .table import POINTS, POINTS_AFTER, Row, Table
from .wording import mention

_HINTS = 20  # Each searches all the names.
NO_EFFECT = "The risks table has no effect in {}."
GONE = "The risks table names tasks that this version of the plan does not have, so they are left out: {}."
OTHER_NAME = "The risks table gives an id with another name than the plan's, and the id was followed: {}."
ID_IS_A_NAME = "In the risks table, the id of one task is the name of another, and was read as the id: {}."
NOT_A_ROW_NUMBER = (
    "The register's numbers were read as Unique IDs, which are not this plan's row numbers: {}."
)
SHARED_NAME = "Several tasks share a name in the risks table, and the row applies to all of them: {}."
RANGE_ON_SUMMARY = (
    "The risks table gives a summary a range in time, which applies to each task under it and not to "
    "the whole: {}. Use percentages to scale the whole."
)
DELAY_ON_SUMMARY = (
    "The risks table puts an amount of time on a group of tasks, which is added to each of them and not once "
    "to the whole: {}. To add it once, write 'after' in a column 'applies'."
)
OTHER_WEATHER = (
    "A task has one weather condition, so in the risks table a later row replaces an earlier one: {}. "
    "To count both, join them with 'or' in one cell."
)
MILESTONES_LEFT = (
    "The risks table's {} leaves its group's milestones as they are. Name one to give it a duration."
)


@dataclass
class Statements:
    """The row that stands for each task id. `drivers` has one such mapping a driver, by its folded name.

    A range, a crash limit and a crash cost are overridden separately, so an empty cell undoes nothing.
    `learnt` has the laws that a log gives to tasks with no range.
    """

    ranges: dict[str, Row] = field(default_factory=dict)
    laws: dict[str, str] = field(default_factory=dict)
    crash_limits: dict[str, Row] = field(default_factory=dict)
    crash_costs: dict[str, Row] = field(default_factory=dict)
    drivers: dict[str, dict[str, Row]] = field(default_factory=dict)
    learnt: Mapping[str, Learnt] = field(default_factory=dict)
    correlations: dict[str, Row] = field(default_factory=dict)
    weather: dict[str, Row] = field(default_factory=dict)
    shutdowns: dict[str, tuple[Row, ...]] = field(default_factory=dict)
    new_work: list[NewWork] = field(default_factory=list)
    seasons: list[SlowSeason] = field(default_factory=list)

    def take(self, row: Row, ids: Sequence[str]) -> None:
        if row.correlation is not None:
            self.correlations.update(dict.fromkeys(ids, row))
        if row.weather:
            self.weather.update(dict.fromkeys(ids, row))
        for id_ in ids if row.days and not row.driver else ():
            self.shutdowns[id_] = (*self.shutdowns.get(id_, ()), row)
        if row.driver and not row.days and self.seasons:
            self.seasons = [
                replace(s, tasks=tuple(filterfalse({*ids}.__contains__, s.tasks)))
                if s.driver == fold(row.driver)
                else s
                for s in self.seasons
            ]
        if row.driver:
            self.drivers.setdefault(fold(row.driver), {}).update(dict.fromkeys(ids, row))
        elif row.factor:
            self.ranges.update(dict.fromkeys(ids, row))
        elif any(row.points) or row.law:
            self.laws.update(dict.fromkeys(ids, row.law or DEFAULT_LAW))
            self.ranges.update(dict.fromkeys(ids if any(row.points) else (), row))
        if row.crash_limit:
            self.crash_limits.update(dict.fromkeys(ids, row))
        if row.crash_cost is not None:
            self.crash_costs.update(dict.fromkeys(ids, row))

    def add_work(self, row: Row, after: Sequence[str], before: Sequence[str]) -> None:
        name = (
            f"{row.driver} {row.title}" if row.title and row.title not in (row.driver or "") else row.driver
        )
        self.new_work.append(
            NewWork(f"new work {len(self.new_work) + 1}", name or "", tuple(after), tuple(before))
        )
        self.take(row, [self.new_work[-1].id])

    def add_season(self, row: Row, ids: Sequence[str]) -> None:
        """The driver's percentages become the extra time that one day's work takes."""
        assert row.days and row.driver
        for id_ in ids:
            self.drivers.get(fold(row.driver), {}).pop(id_, None)
        self.seasons.append(
            SlowSeason(f"season {len(self.seasons) + 1}", fold(row.driver), tuple(ids), row.days)
        )
        amounts = {column: amount for column in (*POINTS, *POINTS_AFTER) if (amount := getattr(row, column))}
        extra: dict[str, Any] = {
            c: Amount(a.value / 100 - (a.unit == PERCENT and not a.signed), signed=True)
            for c, a in amounts.items()
        }
        self.take(replace(row, **extra), [self.seasons[-1].id])

    @property
    def stoppages(self) -> dict[str, tuple[Stoppage, ...]]:
        conditions = {
            id_: row.weather for id_, row in self.weather.items() if fold(row.weather or "") != "none"
        }
        return {
            id_: tuple(
                filter(None, (conditions.get(id_), *(row.days for row in self.shutdowns.get(id_, ()))))
            )
            for id_ in (*self.weather, *self.shutdowns)
        }

    def with_mitigation(self) -> Statements:
        def mitigate_rows(rows: dict[str, Row]) -> dict[str, Row]:
            changed = {
                place: row.with_mitigation() for place, row in {r.place: r for r in rows.values()}.items()
            }
            return {id_: changed[row.place] for id_, row in rows.items()}

        drivers = {name: mitigate_rows(rows) for name, rows in self.drivers.items()}
        return replace(
            self, ranges=mitigate_rows(self.ranges), drivers=drivers, weather=mitigate_rows(self.weather)
        )


def is_settled(task: Task) -> bool:
    return task.fixed is not None or (task.done > 0 and task.duration <= 0)


def statements_of(
    rows: Sequence[Row], plan: Plan, notes: Notes, faults: Faults, *, allows_lost_tasks: bool = False
) -> Statements:
    statements, index, driven = (
        Statements(),
        TaskIndex(plan.tasks if rows else (), plan.selectors if rows else None),
        0,
    )
    for row in (row for row in rows if row.task):
        items = index.find_listed(row.task)
        for text in [text for text, named in items.items() if not named and allows_lost_tasks]:
            notes.add(GONE, f"{quote(text)} in {row}", code="task_gone", row=row.number)
            del items[text]
        if unknown := [text for text, named in items.items() if not named]:
            hint = f" {index.hint(unknown[0])}" if len(faults) < _HINTS else ""
            faults.add(row, "task", f"no task matches {' or '.join(map(quote, unknown[:5]))}.{hint}")
        elif row.is_new_work and any(row.points):
            _add_work(
                row, [task for named in items.values() for task in named], statements, index, notes, faults
            )
        elif row.is_about_time:
            in_season: list[str] = []
            for text, named in items.items():
                _check_name(row, text, named, index, notes)
                ids = [task.id for task in _affected_tasks(row, text, named, index.leaves(named), notes)]
                driven += len(ids) if row.driver else 0
                limits.require_at_most(driven, limits.CONSTRAINTS, "pairs of a driver and a task")
                earlier = (statements.weather.get(id_) for id_ in (ids if row.weather else ()))
                if other := next((r for r in earlier if r and r.weather != row.weather), None):
                    notes.add(OTHER_WEATHER, f"{row} over {other}", code="weather_replaced", row=row.number)
                if row.driver and row.days:
                    in_season += ids
                else:
                    statements.take(row, ids)
            if in_season:
                statements.add_season(row, in_season)
    return statements


def _add_work(
    row: Row, named: list[Task], statements: Statements, index: TaskIndex, notes: Notes, faults: Faults
) -> None:
    later = index.find_listed(row.before) if row.before else {}
    for text in (text for text, tasks in later.items() if not tasks):
        faults.add(row, "before", f"no task matches {quote(text)}. {index.hint(text)}")
    after, before = (
        [t.id for t in index.leaves(tasks) if not is_settled(t)] for tasks in (named, chain(*later.values()))
    )
    if after and (before or not later):
        statements.add_work(row, after, before)
    else:
        notes.add(NO_EFFECT, f"{row} (its tasks are finished)", code="row_without_effect", row=row.number)


def applying_to(table: Table, tasks: Sequence[Task]) -> Table:
    """The table without the rows that match none of these tasks."""
    index = TaskIndex(tasks)
    return replace(table, rows=tuple(row for row in table.rows if index.find(row.task)))


def _check_name(row: Row, text: str, named: list[Task], index: TaskIndex, notes: Notes) -> None:
    """Ids are easily confused with row numbers, or taken from another plan."""
    task, warn = named[0], partial(notes.add, row=row.number)
    if text in (task.id, task.code):
        if (
            row.name
            and text == row.task
            and index.label(row.name).lstrip("' ") != index.label(task.name).lstrip("' ")
        ):
            warn(OTHER_NAME, f"{row} says {quote(row.name)} for {mention(task)}", code="name_mismatch")
        if (
            row.title
            and not (row.name or task.code or task.group)
            and text != index.row_numbers.get(text, text)
        ):
            warn(NOT_A_ROW_NUMBER, f"{text} is {quote(task.name)}", code="id_not_row_number")
        if index.namesakes(text) and text != task.code:
            warn(ID_IS_A_NAME, row, code="id_is_a_name")
    elif len(named) > 1 and "*" not in text and not task.group and not index.is_activity_code(text):
        warn(SHARED_NAME, f"{quote(text)} in {row}", code="shared_name")


def _affected_tasks(row: Row, text: str, named: list[Task], leaves: list[Task], notes: Notes) -> list[Task]:
    warn = partial(notes.add, row=row.number)
    place = row if text == row.task else f"{row} on {quote(text)}"
    tasks = [task for task in leaves if not is_settled(task)]
    if not tasks:
        why = (leaves[0].fixed or "it is finished") if leaves else "it has no tasks"
        warn(NO_EFFECT, f"{place} ({why.rstrip('.')})", code="row_without_effect")
        return []
    in_time = any(amount and amount.value and amount.unit != PERCENT for amount in row.points)
    lasting = [task for task in tasks if task.duration + task.crashed > 0]
    if not lasting and not in_time and not row.has_costs:
        warn(NO_EFFECT, f"{place} (a milestone needs an amount such as 5d)", code="row_without_effect")
    if in_time and len(lasting) > 1 and (row.driver or len(named) == 1) and not lasting[0].group:
        remark = DELAY_ON_SUMMARY if row.driver else RANGE_ON_SUMMARY
        warn(remark, f"{place} ({len(lasting):,} tasks)", code="time_on_summary")
    if in_time and 0 < len(lasting) < len(tasks):
        warn(MILESTONES_LEFT, row, code="milestones_unchanged")
    return lasting or tasks
