"""The risks table: a table of ranges and drivers, or a register, as rows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import tee
from typing import Any

from ...model.errors import InputError, located
from ...model.notes import Note, Notes
from ...risks.amounts import quote
from ...risks.faults import Faults
from ...risks.table import IN_MEMORY, POINTS, POINTS_AFTER, Row, Table
from ..files import InputFile
from ..inputs import is_readable, open_input
from .bare_numbers import warn_of_factors
from .entries import AMOUNTS, CHANCES, Entry, Reading, entries_of, readers_of
from .headings import best_header, columns_of, unit_in, unread_correlations, unread_overruns
from .register import read_register, register_in_doubt, unread_registers
from .sheets import Sheet, sheet_of_rows, sheets_in_file


def read_table(risks: Any, names: Iterable[str] = ()) -> Table:
    """`risks` is a CSV or XLSX file, or rows. The plan's `names` help to tell its code page."""
    table = read_with_faults(risks, names)
    with located(table.name):
        Faults(table.faults).require_none()
    return table


def read_with_faults(risks: Any, names: Iterable[str] = ()) -> Table:
    """The table with its bad cells in `faults`, to be reported along with any that the plan shows."""
    if isinstance(risks, Table):
        if risks.guessed_from is None:
            return risks
        risks = InputFile.of(risks.guessed_from)
    file, reading = reading_of(risks, names)
    name, faults = file.name if file else IN_MEMORY, Faults()
    with located(name):
        rows = tuple(row for entry in reading.entries if (row := _row(entry, faults)))
    warnings = [*(file.warnings if file else ()), *reading.warnings]
    if not rows and file:
        warnings.append(
            Note("empty_table", "The risks table has no rows under its header, so it changes nothing.")
        )
    return Table(
        name,
        rows,
        tuple(warnings),
        file.as_source("csv") if file and file.is_guessed else None,
        (
            *reading.unmodelled,
            *unread_overruns(reading.header, reading.columns),
            *unread_correlations(reading.header),
        ),
        tuple(faults),
        assumptions=tuple(reading.assumptions),
    )


def reading_of(risks: Any, names: Iterable[str] = ()) -> tuple[InputFile | None, Reading]:
    file = open_input(risks, IN_MEMORY) if is_readable(risks) else None
    with located(file.name if file else IN_MEMORY):
        if file:
            file.names = tuple(names)
        return file, _of_either_kind(sheets_in_file(file) if file else [sheet_of_rows(risks)])


def _of_either_kind(sheets: list[Sheet]) -> Reading:
    """Only what cannot be a table of ranges and drivers is a register, so that none changes meaning."""
    twins = [[replace(sheet, lines=lines) for lines in tee(sheet.lines)] for sheet in sheets]
    first, second = [pair[0] for pair in twins], [pair[1] for pair in twins]
    try:
        reading = _ranges_and_drivers(first)
    except InputError:
        if register := read_register(second):
            return register
        raise
    if _has_chances_without_drivers(reading):
        return read_register(second) or reading
    beside = [sheet for sheet in second if sheet.title != reading.header.sheet.title]
    if not any(entry.has(*AMOUNTS, "law", "crash_cost") for entry in reading.entries):
        return read_register(beside) or reading  # It only lists the tasks, for the register to look up.
    reading.unmodelled += [note for note in unread_registers(beside) if note not in reading.unmodelled]
    return reading


def _ranges_and_drivers(sheets: list[Sheet]) -> Reading:
    warnings: list[Note] = []
    unmodelled: list[Note] = []
    header = best_header(sheets, warnings, unmodelled).read_lines()
    columns, notes = columns_of(header.cells, warnings), Notes(examples=3)
    readers = readers_of(header, columns, {c: unit_in(header.cells[i]) for c, i in columns.items()})
    entries = list(entries_of(header, columns, readers, notes))
    warn_of_factors(entries, notes)
    reading = Reading(header, columns, entries, [*warnings, *notes], unmodelled)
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
    blank = {"name", "title", "task", "driver"} if {"title", "driver"} <= values.keys() else {"name", "title"}
    if not entry.bad and values.keys() <= blank:
        return None
    task = values.pop("task", None) or values.pop("name", "")
    messages = {column: message for column, (_, message) in entry.bad.items()}
    messages = dict(_faults(entry, task)) | messages
    for column, message in messages.items():
        faults.add(entry.number, column, message)
    if not task:
        return None
    return Row(entry.number, task) if messages else Row(entry.number, task, **values)


def _faults(entry: Entry, task: str) -> Iterator[tuple[str, str]]:
    values = entry.values
    if not task:
        yield "task", "it names no task. Fill in this cell; merged cells are not read."
    for column in CHANCES:
        if not 0 <= values.get(column, 1) <= 1:
            yield column, f"it has a probability of {values[column]:.0%}. Give one from 0% to 100%."
        elif values.get(column, 1) != 1 and not entry.has("driver"):
            yield "driver", "it has a probability but no driver. Name the event in this column."
    if not entry.has(*POINTS):
        if "driver" in values:
            driver = quote(values["driver"])
            yield "likely", f"it does not say what {driver} changes. Give an amount, or 0 to exempt the task."
        elif entry.has(*POINTS_AFTER):
            yield "likely", "it has values after mitigation, but none before. Give those too."
    if "crash_limit" in values and values["crash_limit"].value < 0:
        yield "crash_limit", "it is a negative crash limit. Give how much shorter the task can be: 2d or 25%."
