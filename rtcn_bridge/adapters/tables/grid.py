"""Any risks table or register as rows that can be edited, and such rows as a file that means the same."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from ...risks.amounts import Amount, as_text
from . import headings
from .entries import CHANCES, COSTS, Entry, Reading
from .risks import read_sheets

COLUMNS = (*headings.COLUMNS, "title", *headings.MITIGATION)


def editable_rows(risks: Any, names: Iterable[str] = ()) -> list[dict[str, str]]:
    """Each row has all of `COLUMNS`, and then any columns that are for people. A bad cell stays as typed.

    `risks` and `names` are as for `read_table`. A register's closed risks remain only as a note.
    """
    readings = ((reading, _other_columns(reading)) for reading in read_sheets(risks, names)[1])
    return [_row(entry, reading, others) for reading, others in readings for entry in reading.entries]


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
