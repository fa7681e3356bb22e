"""Any risks table or register as rows that can be edited, and such rows as a file that means the same."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...model.notes import Note
from ...risks.amounts import Amount, as_text
from . import headings
from .entries import CHANCES, COSTS, Entry, Reading
from .headings import unread_correlations
from .risks import OpenTable, open_tables, read_sheets

COLUMNS = (*headings.COLUMNS, "title", *headings.MITIGATION, *headings.FURTHER, "owner")


class Grid(NamedTuple):
    """Tables as rows to edit, with the notes on how they were read. A row has only its filled cells."""

    rows: tuple[dict[str, str], ...]
    notes: tuple[Note, ...]


def read_grid(risks: Any, names: Iterable[str] = ()) -> Grid:
    """`risks` and `names` are as for `read_table`, and a register may name no tasks.

    A bad cell stays as typed. A register's closed risks remain only as a note.
    """
    opened, scale = open_tables(risks, names)
    rows, notes = list[dict[str, str]](), list[str]()
    for part in (part for part in opened if isinstance(part, OpenTable)):
        for reading in read_sheets(part, scale, may_lack_tasks=True):
            others = _other_columns(reading)
            rows += (
                {k: cell for k, cell in _row(e, reading, others).items() if cell} for e in reading.entries
            )
            unread = unread_correlations(reading.header, reading.columns)
            notes += (*reading.unmodelled, *unread, *reading.warnings, *reading.assumptions)
        notes += part.file.warnings if part.file else ()
    return Grid(tuple(rows), tuple(map(Note.of, notes)))


def _other_columns(reading: Reading) -> dict[str, int]:
    """A register's own heading may read as one of ours, as "Max (cost)" does, and is then marked."""
    others: dict[str, int] = {}
    for position, cell in enumerate(reading.header.cells[: headings.MOST_COLUMNS]):
        if cell != "" and position not in reading.columns.values():
            heading = as_text(cell)
            while heading in others or headings.is_ours(heading):
                heading = f"other {heading}"
            others[heading] = position
    return others


def _row(entry: Entry, reading: Reading, others: dict[str, int]) -> dict[str, str]:
    row = dict.fromkeys(COLUMNS, "")
    row |= {column: _text(column, value) for column, value in entry.values.items()}
    row |= {column: typed for column, (typed, _) in entry.bad.items()}
    # These are at fault only in a register, and must not pass now that the rows have left it.
    for column in entry.bad.keys() & CHANCES:
        row[column] += " (what chance?)" * bool(re.fullmatch(r"[\d.,]+", row[column]))
    if "driver" in entry.bad and row["probability"] in ("", "100%"):
        row["probability"] += " (of which risk?)"
    row |= {key: as_text(entry.cells[at]) if at < len(entry.cells) else "" for key, at in others.items()}
    if (
        not entry.values
        and not entry.bad
        and any(at < len(entry.cells) and entry.cells[at] != "" for at in reading.columns.values())
    ):
        row["note"] = "Left out: " + ", ".join(as_text(cell) for cell in entry.cells if cell != "")
    return row


def _text(column: str, value: Any) -> str:
    if column in CHANCES:
        return f"{value * 100:.12g}%"
    text = as_text(value) if column in COSTS and not isinstance(value, Amount) else str(value)
    # Three decimals could be taken for thousands.
    whole, _, fraction = text.partition(".")
    digits = len(fraction) - len(fraction.lstrip("0123456789"))
    is_number = not isinstance(value, str)
    return f"{whole}.{fraction[:3]}0{fraction[3:]}" if is_number and digits == 3 else text
