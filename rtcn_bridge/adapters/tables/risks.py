"""The risks table: a table of ranges and drivers, or a register, as rows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from datetime import date
from itertools import tee
from pathlib import PurePath
from typing import Any, NamedTuple, NoReturn

from ...model.errors import InputError, located
from ...model.factors import Factor
from ...model.laws import Law
from ...model.notes import Note, Notes
from ...risks.amounts import PERCENT, quote
from ...risks.faults import Faults
from ...risks.listed import is_closed
from ...risks.table import COST_POINTS, IN_MEMORY, POINTS, POINTS_AFTER, Row, Scale, Table, join_tables
from ..files import InputFile
from ..inputs import is_readable, open_input
from .bare_numbers import warn_of_factors
from .entries import AMOUNTS, CHANCES, Entry, Reading, entries_of, readers_of
from .headings import (
    COLUMNS,
    FURTHER,
    columns_of,
    find_header,
    unit_in,
    unread_correlations,
    unread_durations,
)
from .register import read_register, register_in_doubt
from .scale import Scaling, join_scales, read_scale
from .sheets import Sheet, sheet_of_rows, sheets_in_file

_EMPTY = Note("empty_table", "The risks table has no rows under its header, so it changes nothing.")
_NO_TASKS = (
    "this register does not say which tasks each risk strikes. Add a column 'Activities', or let "
    "'rtcn template PLAN --risks THIS_FILE -o risks.xlsx' carry its rows over, and fill in 'task' there."
)


def read_table(risks: Any, names: Iterable[str] = ()) -> Table:
    """`risks` is a CSV or XLSX file, rows, or a list of those. The plan's `names` tell a code page."""
    table = read_with_faults(risks, names)
    with located(table.name):
        Faults(table.faults).require_none()
    return table


def list_tables(risks: Any) -> Sequence[Any]:
    """Each of the tables that were given. A list of rows is one."""
    if isinstance(risks, Table):
        return risks.parts or [risks]
    is_several = isinstance(risks, list | tuple) and any(
        is_readable(x) or isinstance(x, Table) for x in risks
    )
    return list(risks) if is_several else [risks]


def read_with_faults(risks: Any, names: Iterable[str] = ()) -> Table:
    """The table with its bad cells in `faults`, to be reported along with any that the plan shows."""
    if isinstance(risks, Table) and (risks.log or not any(part.guessed_from for part in list_tables(risks))):
        return risks
    opened, scale = open_tables(risks, names)
    parts = [_read_file(part, scale) for part in opened]
    if len(parts) == 1:
        return parts[0]
    labels = [PurePath(part.name).name for part in parts]
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({number})" for number, label in enumerate(labels, 1)]
    return replace(
        join_tables(" and ".join(labels), dict(zip(labels, parts, strict=True))), parts=tuple(parts)
    )


class OpenTable(NamedTuple):
    """A file, or rows in memory, with its `sheets` but for those that hold its `scale`."""

    file: InputFile | None
    sheets: list[Sheet]
    scale: Scale


def open_tables(risks: Any, names: Iterable[str]) -> tuple[list[OpenTable | Table], Scale]:
    """Each of the tables, and the scale that any of them gives to all."""
    names = tuple(names)
    opened = [_open_table(part, names) for part in list_tables(risks)]
    return opened, join_scales(part.scale for part in opened)


def _open_table(risks: Any, names: tuple[str, ...]) -> OpenTable | Table:
    if isinstance(risks, Table):
        if risks.guessed_from is None:
            return risks
        risks = InputFile.of(risks.guessed_from)
    if isinstance(risks, Mapping) and any(isinstance(law, Law | Factor) for law in risks.values()):
        return Table(
            IN_MEMORY, tuple(_state_law(n, task, law) for n, (task, law) in enumerate(risks.items(), 1))
        )
    file = open_input(risks, IN_MEMORY) if is_readable(risks) else None
    with located(file.name if file else IN_MEMORY):
        if file:
            file.names = names
        copies = [
            _copy_sheet(sheet, 2) for sheet in (sheets_in_file(file) if file else [sheet_of_rows(risks)])
        ]
        if {"Schedule", "Percentiles"} <= {sheet.title for sheet, _ in copies}:
            raise InputError(
                "it is a workbook of results, and no risks table. Give the table that it was made with."
            )
        scales = [read_scale(sheet) for sheet, _ in copies]
        sheets = [sheet for (_, sheet), scale in zip(copies, scales, strict=True) if scale is None]
        is_only_scale = any(scales) and all(sheet.separator for sheet in sheets)
        return OpenTable(file, [] if is_only_scale else sheets, join_scales(filter(None, scales)))


def _copy_sheet(sheet: Sheet, count: int) -> list[Sheet]:
    return [replace(sheet, lines=lines) for lines in tee(sheet.lines, count)]


def _read_file(opened: OpenTable | Table, scale: Scale) -> Table:
    if isinstance(opened, Table):
        return opened
    file, readings = opened.file, read_sheets(opened, scale)
    if not readings:
        return Table(file.name if file else IN_MEMORY, scale=opened.scale)
    name = file.name if file else IN_MEMORY
    with located(name):
        sheets = {
            f"the sheet '{reading.header.sheet.title}'": _make_table(name, reading) for reading in readings
        }
    table = replace(join_tables(name, sheets) if len(sheets) > 1 else sheets.popitem()[1], scale=opened.scale)
    if file is None:
        return table
    warnings = (*file.warnings, *table.warnings, *[_EMPTY] * (not table.rows))
    return replace(table, warnings=warnings, guessed_from=file.as_source("csv") if file.is_guessed else None)


def _state_law(number: int, task: object, law: object) -> Row:
    if not isinstance(law, Law | Factor):
        raise InputError(
            f"{IN_MEMORY}: '{task}' has no law. Give each task one, such as Triangular(3, 4, 9)."
        )
    return Row(number, str(task), factor=law if isinstance(law, Factor) else Factor(law))


def _make_table(name: str, reading: Reading) -> Table:
    faults = Faults()
    rows = tuple(row for entry in reading.entries if (row := _row(entry, faults)))
    unread = (*reading.unmodelled, *unread_correlations(reading.header, reading.columns))
    return Table(
        name, rows, tuple(reading.warnings), None, unread, tuple(faults), False, tuple(reading.assumptions)
    )


def read_sheets(opened: OpenTable, scale: Scale, *, may_lack_tasks: bool = False) -> list[Reading]:
    """Every visible sheet that states something; or, if none does, the first that could."""
    file, sheets, _ = opened
    readings, unmapped = list[Reading](), list[Reading]()
    with located(file.name if file else IN_MEMORY):
        for sheet in [sheet for sheet in sheets if not is_closed(sheet.title or "")] or sheets:
            first, second = _copy_sheet(sheet, 2)
            with located(f"the sheet '{sheet.title}'") if sheet.title and len(sheets) > 1 else nullcontext():
                if reading := _of_either_kind(first, scale):
                    readings.append(reading)
                    continue
            with suppress(InputError):  # It may be anything else.
                unmapped += filter(None, [read_register(second, scale, lacks_tasks=True)])
        unmapped = [reading for reading in unmapped if "probability" in reading.columns]
        readings += unmapped if may_lack_tasks else ()
        stating = [reading for reading in readings if reading.unmodelled or _states_anything(reading)]
        if unmapped and not may_lack_tasks:
            if not stating:
                raise InputError(_NO_TASKS)
            title = unmapped[0].header.sheet.title
            stating[0].warnings.append(
                Note(
                    "unread_sheet",
                    f"The sheet '{title}' names no tasks, so its risks are not counted.",
                    sheet=title,
                )
            )
        return stating or readings[:1] or ([] if opened.scale else _refuse_for_no_header())


def _refuse_for_no_header() -> NoReturn:
    raise InputError(
        f"no header row with a 'task' column was found. Start the table with: {','.join(COLUMNS)}. "
        "A register needs the headings: Risk, Activities, Probability, Min, Most likely, Max."
    )


def _states_anything(reading: Reading) -> bool:
    """A sheet may only list the tasks, for a register to look up."""
    return any(entry.has(*AMOUNTS, "law", "crash_cost", *FURTHER) for entry in reading.entries)


def _of_either_kind(sheet: Sheet, scale: Scale) -> Reading | None:
    """Only what cannot be a table of ranges and drivers is a register, so that none changes meaning."""
    first, second = _copy_sheet(sheet, 2)
    try:
        reading = _ranges_and_drivers(first, scale)
    except InputError:
        if register := read_register(second, scale):
            return register
        raise
    if reading is None or _has_chances_without_drivers(reading):
        return read_register(second, scale) or reading
    return reading


def _ranges_and_drivers(sheet: Sheet, scale: Scale) -> Reading | None:
    if (header := find_header(sheet)) is None:
        return None
    warnings: list[Note] = []
    columns, notes = columns_of(header.cells, warnings), Notes(examples=3)
    readers = readers_of(header, columns, {c: unit_in(header.cells[i]) for c, i in columns.items()})
    scaling = Scaling(scale, header, columns)
    entries = list(entries_of(header, columns, scaling.extend_readers(readers), notes))
    scaling.add_ends(entries)
    warn_of_factors(entries, notes)
    reading = Reading(header, columns, entries, [*warnings, *notes], list(unread_durations(header, columns)))
    reading.assumptions += scaling.describe(header)
    register_in_doubt(reading)
    return reading


def _has_chances_without_drivers(reading: Reading) -> bool:
    return not any(entry.has("driver") for entry in reading.entries) and any(
        "probability" in entry.bad or entry.values.get("probability", 1) != 1 for entry in reading.entries
    )


def _row(entry: Entry, faults: Faults) -> Row | None:
    """A row that is at fault keeps only its tasks, which can still be checked."""
    values = dict(entry.values)
    # The template lists a plan's own risks so, for the user to fill in.
    blank = (
        {"name", "title", "task", "driver", "owner"}
        if {"title", "driver"} <= values.keys()
        else {"name", "title", "owner"}
    )
    if not entry.bad and values.keys() <= blank:
        return None
    task = values.pop("task", None) or values.pop("name", "")
    messages = {column: message for column, (_, message) in entry.bad.items()}
    messages = dict(_faults(entry, task)) | messages
    for column, message in messages.items():
        faults.add(entry.number, column, message)
    if not task and messages:
        return None
    return Row(entry.number, task) if messages else Row(entry.number, task, **values)


def _find_misfits(entry: Entry) -> Iterator[tuple[str, str]]:
    values, is_driver = entry.values, entry.has("driver")
    if values.get("correlation", 0) and (is_driver or not 0 <= values["correlation"] <= 1):
        yield (
            "correlation",
            "it is for the ranges of tasks, on a row with no driver. Give a number from 0 to 1.",
        )
    if values.get("applies") == "after" or entry.has("before"):
        if not is_driver or values.get("applies", "after") != "after":
            yield (
                "applies",
                "new work needs a driver, and 'after' in this column. Name the risk that adds it.",
            )
        elif any(amount.unit == PERCENT for amount in entry.amounts((*POINTS, *POINTS_AFTER)).values()):
            yield (
                "applies",
                "new work has no planned duration to take a percentage of. Give an amount such as 10d.",
            )
    if entry.has("first_day", "last_day"):
        amounts = entry.amounts((*POINTS, *POINTS_AFTER)).values()
        if amounts and not is_driver:
            yield (
                "driver",
                "a range cannot be limited to a season, but a driver can. Name one, such as Winter.",
            )
        elif any(a.value < (0 if a.signed else 100) if a.unit == PERCENT else a.value for a in amounts):
            yield "first_day", "in a season a driver can only slow the work. Give percentages such as +20%."
        elif not entry.bad and not values.get("first_day", date.max) <= values.get("last_day", date.min):
            yield (
                "first_day",
                "a shutdown or a season needs a first and a last day, in that order. Fill in 'from' "
                "and 'to'.",
            )
    if is_driver and entry.has("weather"):
        yield "weather", "it goes on a row with no driver. Give it a row of its own."
    if entry.has("weather_after") and (not entry.has("weather") or entry.has(*POINTS)):
        yield (
            "weather_after",
            "it goes on a row with a 'weather' and no range. Give the weather a row of its own.",
        )
    if re.fullmatch(r"[+-]?[\d.,]+ ?(%|d|days?|h|w)", values.get("driver", ""), re.I):
        yield (
            "driver",
            f"{quote(values['driver'])} is an amount, and no name. Check whether columns have shifted.",
        )


def _faults(entry: Entry, task: str) -> Iterator[tuple[str, str]]:
    values = entry.values
    yield from _find_misfits(entry)
    is_about_money = entry.has("driver") and entry.has(*COST_POINTS) and not entry.has(*POINTS)
    if not task and not is_about_money:
        yield "task", "it names no task. Fill in this cell; merged cells are not read."
    for column in CHANCES:
        if not 0 <= values.get(column, 1) <= 1:
            yield column, f"it has a probability of {values[column]:.0%}. Give one from 0% to 100%."
        elif values.get(column, 1) != 1 and not entry.has("driver"):
            yield "driver", "it has a probability but no driver. Name the event in this column."
    if not entry.has(*POINTS) and not is_about_money:
        if "driver" in values:
            driver = quote(values["driver"])
            yield "likely", f"it does not say what {driver} changes. Give an amount, or 0 to exempt the task."
        elif entry.has(*POINTS_AFTER):
            yield "likely", "it has values after mitigation, but none before. Give those too."
    if "crash_limit" in values and values["crash_limit"].value < 0:
        yield "crash_limit", "it is a negative crash limit. Give how much shorter the task can be: 2d or 25%."
