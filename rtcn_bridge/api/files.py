"""What a front end needs to know about files and tasks before it can call a verb."""

import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import Literal

from ..adapters import FORMATS
from ..adapters.inputs import NamedBytes, open_input
from ..adapters.tables import headings
from ..adapters.tables.grid import COLUMNS, Grid, read_grid
from ..adapters.tables.history import read_history
from ..adapters.tables.spreadsheet import Column, Page, as_csv
from ..model.network import Network
from ..model.plan import Plan, Task
from ..project.plan import ProjectPlan
from ..risks.amounts import day_of
from ..risks.links import LinksAsTasks
from ..risks.matching import TaskIndex

__all__ = ["COLUMNS", "Grid", "NamedBytes", "read_grid"]

Role = Literal["plan", "domain", "problem", "risks", "history"]
Row = dict[str, str]

_DEFINITION = re.compile(r"(?:\s|;[^\n]*)*+\(\s*define(?:\s|;[^\n]*)*+\(\s*(domain|problem)\b", re.I)
_TABLE = re.compile(r"\.(csv|tsv|xlsx|xlsm|xls)(\.gz)?$", re.I)


def read_bytes(path: str) -> bytes:
    return open_input(path).data


def detect_role(file: NamedBytes) -> Role:
    if _TABLE.search(file.name):
        return "risks"
    if definition := _DEFINITION.match(open_input(file).head.lstrip("\ufeff")):
        return "domain" if definition[1].lower() == "domain" else "problem"
    return "plan"


def check_history(file: NamedBytes) -> None:
    read_history(file)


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
