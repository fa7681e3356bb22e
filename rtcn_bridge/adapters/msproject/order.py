"""The order of the rows, which with their levels is the outline."""

from __future__ import annotations

from itertools import pairwise

from ...model.errors import InputError
from ...model.notes import Notes
from .document import XmlTask

REORDERED = "The rows are not in outline order, at {}. They were put in the order of their outline numbers."
DISORDERED = (
    "The rows may not be in outline order: {} is not marked as a summary, but the rows after it are "
    "indented under it. It is read as their summary."
)


def level_of(row: XmlTask) -> float:
    if "OutlineLevel" in row.record:
        return row.record.number("OutlineLevel")
    number = row.record.get("OutlineNumber", "0" if row.uid == "0" else "1")
    return 0 if number == "0" else number.count(".") + 1


def in_outline_order(rows: list[XmlTask], notes: Notes) -> list[XmlTask]:
    """The rows as they stand, unless the order of their numbers fits their marks as summaries better."""
    filled = [row for row in rows if row.record.get("IsNull", "0") in ("0", "false")]
    if not (misfits := _misfits(filled)):
        return rows
    numbers = {row: row.record.get("OutlineNumber", "").split(".") for row in filled}
    if all(part.isdecimal() and len(part) < 10 for number in numbers.values() for part in number):
        ordered = sorted(filled, key=lambda row: [*map(int, numbers[row])])
        if len(_misfits(ordered)) < len(misfits):
            for row in misfits:
                notes.add(REORDERED, row, code="rows_reordered")
            return [*ordered, *(row for row in rows if row not in numbers)]
    for row in misfits:
        if row.record["Summary"] == "0" and row.uid != "0":
            notes.add(DISORDERED, row, code="unmarked_summary")
    return rows


def _misfits(rows: list[XmlTask]) -> list[XmlTask]:
    """The summaries with nothing under them, and the tasks with something."""
    try:
        return [
            row
            for row, after in pairwise(rows)
            if (mark := row.record.get("Summary")) in ("0", "1")
            and (mark == "1") != (level_of(after) > level_of(row))
            and row.record.get("ExternalTask") != "1"
        ]
    except InputError:  # A level that cannot be read is refused later, with its task's name.
        return []
