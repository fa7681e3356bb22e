"""A log of past executions: a row for each, with its action and how long it took."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...model.errors import InputError, located
from ...model.notes import Notes
from ...risks.amounts import Cell, Notation, as_text, quote
from ...risks.logs import DurationLog, Execution, name_action
from ..inputs import is_readable, open_input
from .entries import NOTHING
from .headings import MOST_COLUMNS, Header, describe_duplicate, key_of, only_sheet, possible_headers, unit_in
from .sheets import Sheet, sheet_of_rows, sheets_in_file

_HEADINGS = {
    "action": "action actions task activity step operator actionname",
    "duration": "duration durations took elapsed actual",
    "start": "start started starttime begin began",
    "end": "end ended endtime finish finished",
    "planned": "planned nominal expected",
}
_COLUMNS = {heading: column for column, headings in _HEADINGS.items() for heading in headings.split()}


def read_log(durations: Any) -> DurationLog:
    """`durations` is a CSV, TSV or XLSX file, or rows. Its times are in the plan's own unit."""
    if isinstance(durations, DurationLog):
        return durations
    file = open_input(durations, "the log") if is_readable(durations) else None
    name, notes = file.name if file else "the log", Notes()
    with located(name):
        headers = list(
            filter(None, map(_find_header, sheets_in_file(file) if file else [sheet_of_rows(durations)]))
        )
        if not headers:
            raise InputError(
                "no header row was found. Start the log with action,duration or action,start,end."
            )
        executions = tuple(_read_rows(headers[0].read_lines(), notes))
        if not executions:
            raise InputError("no row has a duration. Give a row for each past execution.")
    unread = (only_sheet(headers[0].sheet.title, other.sheet.title, name) for other in headers[1:])
    return DurationLog(name, executions, (*(file.warnings if file else ()), *unread, *notes))


def _find_header(sheet: Sheet) -> Header | None:
    for header in possible_headers(sheet):
        known = {_COLUMNS.get(key_of(cell)) for cell in header.cells[:MOST_COLUMNS]}
        if "action" in known and ("duration" in known or {"start", "end"} <= known):
            return header
    return None


def _read_rows(header: Header, notes: Notes) -> Iterator[Execution]:
    columns: dict[str, int] = {}
    for position, heading in enumerate(header.cells[:MOST_COLUMNS]):
        if heading == "":
            continue
        if (column := _COLUMNS.get(key_of(heading))) is None:
            notes.add("These columns of the log were not read: {}.", quote(heading), code="unread_column")
        elif columns.setdefault(column, position) != position:
            raise InputError(describe_duplicate(header.cells[columns[column]], heading, column))
        elif unit_in(heading):
            remark = "The log's numbers are taken to be in the plan's own unit, whatever {} says."
            notes.add(remark, quote(heading), code="log_unit_ignored")
    timed = ["duration"] if "duration" in columns else ["start", "end"]
    numeric = [columns[column] for column in (*timed, "planned") if column in columns]
    notation = Notation.of((cell for at in numeric for cell in header.column(at)), header.sheet.separator)

    def read_number(cell: Cell) -> float | None:
        if as_text(cell).lower() in NOTHING:
            return None
        if (amount := notation.amount(cell)).unit:
            raise InputError(f"{quote(cell)} has a unit. Give plain numbers, in the plan's own unit.")
        return amount.value

    for number, cells in header.fitting_lines():
        row = {column: cells[at] if at < len(cells) else "" for column, at in columns.items()}
        with located(f"row {number}"):
            *start, end = (read_number(row[column]) for column in timed)
            if end is None or None in start:
                notes.add(
                    "These rows of the log have no duration, and were left out: {}.", number, code="log_gaps"
                )
                continue
            duration, planned = end - sum(filter(None, start)), read_number(row.get("planned", ""))
            if not (action := name_action(as_text(row["action"]))):
                raise InputError("it names no action. Fill in that cell.")
            if duration < 0 or (planned is not None and planned <= 0):
                raise InputError("a duration is below 0, or a planned one is not above 0. Correct it.")
            yield Execution(action, duration, planned)
