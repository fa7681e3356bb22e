"""A risks table to fill in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...model.errors import InputError
from ...model.laws import LAWS
from ...model.plan import ListedRisk, Plan, Task
from ...risks.amounts import day_of
from ...risks.listed import label_of
from ...risks.ranges import CHOSEN, TRIGEN
from ...risks.statements import is_settled
from .headings import COLUMNS, FURTHER, MITIGATION, is_ours
from .spreadsheet import TEXT, Column, Page, Value, as_csv, as_xlsx

_HEADINGS = {"first_day": "from", "last_day": "to"}
_FOR_DATES = set(FURTHER) - {"correlation", "group"}
_HELP = (
    ("task", "An id, a name, or a pattern with * over names or WBS codes. A summary means each task under "
     "it. Resource=Crane, or an activity code such as Trade=ROOF, picks its tasks. Separate several "
     "with a semicolon. "
     "Add rows freely: a later row overrides an earlier one, and an empty cell changes nothing."),
    ("name, wbs, planned, note", "For your information only."),
    ("optimistic, likely, pessimistic", "The whole task's duration: 8d, 16h, 3 weeks, a bare number, 90% of "
     "the planned duration, or a change such as +30%. 'likely' defaults to the planned duration."),
    ("law", "Triangular unless you choose another."),
    ("driver", "A cause that several tasks share, such as weather, on a row of its own. The three values are "
     "then a change to the task's duration, from one draw for all of them: -5%, 0, +20%."),
    ("probability", "For a driver: the chance that it strikes at all, such as 20%."),
    ("crash_limit, crash_cost", "How much shorter the task can be made (2d, 25%), and the cost of each day "
     "or time unit."),
    ("title", "A driver with a title is a risk as in a register: its rows may give different impacts."),
    ("the _after columns, mitigation_cost", "The values once a risk is mitigated, each as before where "
     "empty, and what that costs. --mitigated uses them."),
    ("correlation, group", "How closely the ranges of the row's tasks move together, from 0 to 1. Rows with "
     "the same group move with each other too."),
    ("applies, before", "With a driver, 'after' makes it new work that follows the row's tasks, and 'before' "
     "names the tasks that wait for it. With a range, 'remaining' makes it one for the work that is left."),
    ("weather, weather_after", "When the row's tasks lose a day, such as rain > 5, by the record that is "
     "given as --weather; and the same once they are protected, or none."),
    ("from, to", "The days of a shutdown. With a driver, the season in which it slows the work."),
    ("fixed_cost, daily_cost, the cost_ columns", "A task's costs, and a range on them such as 90% to 130%. "
     "With a driver, what it costs if it strikes."),
    ("To use it", "rtcn schedule PLAN --risks THIS_FILE"),
)  # fmt: skip


def template(plan: Plan, path_suffix: str, carried: Sequence[Mapping[str, str]] = ()) -> bytes:
    """A row for each task that can still vary, and each listed risk. Unfilled, these change nothing.

    The rows that are `carried` over from a register follow, as `read_grid` gives them.
    """
    suffix = path_suffix.lower().removesuffix(".gz").rpartition(".")[2]
    if suffix not in ("csv", "xlsx"):
        raise InputError("a risks table is written as .xlsx or .csv. End the name in one of those.")
    tasks = [task for task in plan.tasks if task.is_summary or not is_settled(task)]
    actions = list(dict.fromkeys(task.group for task in tasks if task.group))
    described: list[tuple[Value, ...]] = [(action, None, None, None, "every such step") for action in actions]
    described += [
        (_name_task(task, plan), task.name, task.wbs, _planned_length(task, plan), _note(task, plan))
        for task in tasks
    ]
    laws = (*LAWS, TRIGEN, *[CHOSEN] * bool(actions))
    # Text cells keep what is typed: Excel would turn +30% into 0.3, and the WBS code 1.10 into 1.1.
    columns = [
        Column("task", 20 if actions else 10, TEXT),
        Column("name", 44, TEXT),
        Column("wbs", 10, TEXT),
        Column("planned", 11, TEXT),
        *(Column(name, 14, TEXT, laws if name == "law" else ()) for name in COLUMNS[1:]),
        *(Column(name, 18, TEXT) for name in ("title", *MITIGATION, "owner")),
        *(
            Column(_HEADINGS.get(name, name), 16, TEXT)
            for name in FURTHER
            if plan.units or name not in _FOR_DATES
        ),
        Column("note", 48),
    ]
    rows = [(*row[:-1], *[None] * (len(columns) - len(row)), row[-1]) for row in described]
    codes = {task.id: task.code or task.id for task in plan.tasks}
    listed = [*(_listed_risk_row(risk, codes) for risk in plan.listed_risks), *map(_carry_row, carried)]
    rows += [tuple(cells.get(column.heading) for column in columns) for cells in listed]
    groups = [*range(len(actions)), *(i for i, task in enumerate(tasks, len(actions)) if task.is_summary)]
    page = Page("Risks", columns, rows, bold=frozenset(groups))
    if suffix == "csv":
        return as_csv(page)
    help_columns = (Column("Column", 32, wraps=True), Column("What to enter", 100, wraps=True))
    return as_xlsx([page, Page("How to fill it in", help_columns, _HELP)])


def _carry_row(row: Mapping[str, str]) -> dict[str, str]:
    """The register's own columns go into the note."""
    ours = {_HEADINGS.get(key, key): cell for key, cell in row.items() if is_ours(key)}
    others = (cell if key == "note" else f"{key}: {cell}" for key, cell in row.items() if not is_ours(key))
    return {**ours, "note": "; ".join(others)}


def _listed_risk_row(risk: ListedRisk, codes: dict[str, str]) -> dict[str, str]:
    facts = (("status", risk.status), ("probability", risk.probability), ("impact", risk.impact))
    kind = "opportunity, so give negative days" if risk.is_opportunity else "risk"
    ends = risk.days and [
        f"{day:.4g}d" for day in sorted(-d if risk.is_opportunity else d for d in risk.days)
    ]
    middle = risk.days and f"{(-1) ** risk.is_opportunity * sum(risk.days) / 2:.4g}d"
    numbers = {"optimistic": ends[0], "likely": middle, "pessimistic": ends[1]} if ends and middle else {}
    return {
        **(
            numbers | {"probability": f"{100 * risk.chance:.4g}%"}
            if numbers and risk.chance is not None
            else {}
        ),
        "task": "; ".join(codes[id_] for id_ in risk.tasks),
        "driver": label_of(risk),
        "title": risk.name or risk.id,
        "note": "; ".join([f"the plan's own {kind}", *(f"{fact} {value}" for fact, value in facts if value)]),
    }


def _name_task(task: Task, plan: Plan) -> str:
    """P6 renumbers what is copied or imported, so its Activity IDs and WBS codes stand in."""
    return task.code or (task.wbs if plan.tasks[-1].code else None) or task.id


def _length(amount: float, task: Task, plan: Plan) -> str:
    unit = ("ed" if task.elapsed else "d") if plan.units else ""
    return f"{amount / day_of(task.units or plan.units):.6g}{unit}"


def _planned_length(task: Task, plan: Plan) -> str | None:
    return None if task.is_summary else _length(task.duration + task.done + task.crashed, task, plan)


def _note(task: Task, plan: Plan) -> str | None:
    if task.is_summary:
        return "summary: applies to each task under it"
    notes = [] if task.duration or task.crashed else ["milestone"]
    if task.done:
        notes.append(f"{_length(task.done, task, plan)} done")
    if task.crashed:
        notes.append(f"crashed by {_length(task.crashed, task, plan)}")
    if task.estimate:
        notes.append("the plan estimates " + " / ".join(_length(x, task, plan) for x in task.estimate))
    codes = (f"{kind}={value}" for kind, value in plan.activity_codes.get(task.id, {}).items())
    return "; ".join(filter(None, (" and ".join(notes), *codes))) or None
