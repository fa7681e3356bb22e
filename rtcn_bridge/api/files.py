"""What a front end needs to know about files and tasks before it can call a verb."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path, PurePath
from typing import Any, Literal

from ..adapters import FORMATS
from ..adapters.inputs import NamedBytes, name_of, open_input
from ..adapters.tables import headings
from ..adapters.tables.grid import COLUMNS, Grid, read_grid
from ..adapters.tables.history import read_history
from ..adapters.tables.risks import open_tables
from ..adapters.tables.spreadsheet import Column, Page, as_csv
from ..adapters.tables.weather import read_weather
from ..model.errors import InputError, located
from ..model.network import Network
from ..model.notes import Note
from ..model.plan import Plan, Task
from ..project.plan import ProjectPlan
from ..risks.amounts import day_of
from ..risks.links import LinksAsTasks
from ..risks.matching import TaskIndex
from ..study.saving import check_files, is_study, load_study, names_files, render_study
from ..study.settings import Settings

__all__ = ["COLUMNS", "Grid", "NamedBytes", "read_grid"]

Role = Literal["plan", "domain", "problem", "risks", "history", "weather", "study", "earlier"]
Row = dict[str, str]

HEADINGS = (*headings.HEADINGS, "id", "risk", "riskid", "activities", "impact", "wbs", "planned")
"""By two of these, a front end can tell that a row is a header."""

_DEFINITION = re.compile(r"(?:\s|;[^\n]*)*+\(\s*define(?:\s|;[^\n]*)*+\(\s*(domain|problem)\b", re.I)
_TABLE = re.compile(r"\.(csv|tsv|xlsx|xlsm|xls)(\.gz)?$", re.I)


def read_bytes(path: str) -> bytes:
    return open_input(path).data


def detect_role(file: NamedBytes) -> Role:
    if is_study(file):
        return "study"
    if _TABLE.search(file.name):
        with suppress(InputError):
            read_weather(file)
            return "weather"
        return "risks"
    if definition := _DEFINITION.match(open_input(file).head.lstrip("\ufeff")):
        return "domain" if definition[1].lower() == "domain" else "problem"
    return "plan"


def is_scale(file: NamedBytes) -> bool:
    """Whether it holds a register's scale, and no risks."""
    return bool(open_tables(file, ())[1]) and not read_grid(file).rows


def check_table(role: Role, file: NamedBytes) -> None:
    (read_weather if role == "weather" else read_history)(file)


def read_study(
    source: str | NamedBytes, beside: Sequence[NamedBytes] = ()
) -> tuple[NamedBytes, dict[str, Any], list[Note]]:
    """The plan, the options and the warnings. Each file is read, and only `risks` is a list of them."""
    plan, options, sums = load_study(source, beside)
    listed = {name: value for name, value in options.items() if names_files(name, value)}
    with located(name_of(source)):
        notes = list(check_files([plan, *chain(*listed.values())], sums))
        stated = Settings({}).with_options(**options)

    def hold(file: str | NamedBytes) -> NamedBytes:
        return NamedBytes(
            PurePath(name_of(file)).name, file.data if isinstance(file, NamedBytes) else read_bytes(file)
        )

    options |= {
        name: list(map(hold, files)) if name == "risks" else hold(files[0]) for name, files in listed.items()
    }
    if options.pop("epsilon", None) is not None or "confidence" in options:
        options["confidence"] = f"{100 * (1 - stated.epsilon):.10g}%"
    return hold(plan), options, notes


def write_study(plan: NamedBytes, options: Mapping[str, Any]) -> bytes:
    """One that holds its files."""
    listed = {name: [value] if isinstance(value, NamedBytes) else value for name, value in options.items()}
    return render_study(plan, listed, Path())


def write_grid(rows: Sequence[Row]) -> bytes:
    """As CSV, cell for cell and with empty rows too, so that a note's row is that of the grid."""
    used = dict.fromkeys(key for row in rows for key in row)
    keys = [key for key in COLUMNS if key in used or key in headings.COLUMNS]
    keys += [key for key in used if key not in COLUMNS]
    return as_csv(Page("Risks", list(map(Column, keys)), [[row.get(key) for key in keys] for row in rows]))


def is_dated(model: Plan | Network) -> bool:
    return isinstance(model, ProjectPlan)


def choose_suffix(model: Plan | Network) -> str:
    """The suffix of the format in which the model is written back."""
    if is_dated(model):
        return ".xer" if model.source and model.source.format == "xer" else ".xml"
    assert model.source is not None
    suffix = PurePath(model.source.name.lower().removesuffix(".gz")).suffix
    suffixes = next(entry.suffixes for entry in FORMATS if entry.name == model.source.format) or (".json",)
    return suffix if suffix in suffixes else suffixes[0]


def as_plan(model: Plan | Network) -> Plan:
    """A risks table names a network's links as it does a plan's tasks."""
    return model if isinstance(model, Plan) else LinksAsTasks(model, list(model.links.values()))


def name_tasks(tasks: Sequence[Task]) -> dict[str, str]:
    """By id, the text that names each task, and no other, in a risks table or an option."""
    index = TaskIndex(tasks)

    def name_task(task: Task) -> str:
        names = (name for name in (task.code, task.name.strip()) if name and not re.search(r"[*\r\n]", name))
        return next((name for name in names if index.find(name) == [task]), task.id)

    return {task.id: name_task(task) for task in tasks}


def measure_task(task: Task, plan: Plan) -> float:
    """The whole planned duration, which a range is about. It is in days if the plan has units."""
    return (task.duration + task.done + task.crashed) / day_of(task.units or plan.units)
