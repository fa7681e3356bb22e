"""The cells of a risks table, each read as its column asks."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from ...model.errors import InputError
from ...model.notes import Note, Notes
from ...risks.amounts import PERCENT, Amount, Cell, Notation, as_text, quote
from ...risks.ranges import law_named
from ...risks.table import COST_POINTS, POINTS, POINTS_AFTER
from ..dates import DayOrder, parse_date
from .headings import Header, size_in

Reader = Callable[[Cell], Any]

CHANCES = ("probability", "probability_after")
AMOUNTS = (*POINTS, *POINTS_AFTER, "crash_limit")
COSTS = ("crash_cost", "mitigation_cost", "fixed_cost", "daily_cost", *COST_POINTS)
NOTHING = ("", "-", "–", "—", "n/a")
NO_COST = "The mitigation cost is not understood, and was left out, in the risks table's {}."
_DOUBT = re.compile(
    r"(.*?) ?\(([^()]+\?)\)"
)  # A register's cell that was in doubt, once it has been rewritten.
_ANSWERS = {
    "what chance?": "It could be a percentage or a score on a scale. Write the chance with a % sign.",
    "of which risk?": "Name the risk under 'driver', and write the chance again.",
}
HAS_SIZE = re.compile(r"(?<=\d) ?(k|m|bn)\W*$", re.I)
_SUMS = ("total", "totals", "grand total", "subtotal", "sum", "average", "mean", "median")


class LevelError(InputError):
    """What is wrong with a level of a scale. It is raised only for a cell that uses the level."""


def is_sum(name: str) -> bool:
    """Whether a row so named sums up others."""
    return name.lower().rstrip(":") in _SUMS


@dataclass(slots=True)
class Entry:
    """A line's `values` by column. A cell that is at fault has its text and a message in `bad` instead."""

    number: int
    cells: list[Cell]
    values: dict[str, Any] = field(default_factory=dict)
    bad: dict[str, tuple[str, str]] = field(default_factory=dict)

    def has(self, *columns: str) -> bool:
        return any(column in self.values or column in self.bad for column in columns)

    def amounts(self, columns: tuple[str, ...]) -> dict[str, Amount]:
        return {column: self.values[column] for column in columns if column in self.values}

    def note(self, notes: Notes, code: str, remark: str, subject: str | None = None) -> None:
        """Adds a remark about this row, which is named by its number if there is no `subject`."""
        notes.add(remark, subject or f"row {self.number}", code=code, row=self.number)

    def doubt(self, column: str, question: str, message: str) -> None:
        """The `question` stays with the value, so that it is still refused once it has been rewritten."""
        self.bad[column] = f"{self.values.pop(column)} ({question})", message


@dataclass
class Reading:
    """What was made of a header's lines. `columns` has the position of each that was read."""

    header: Header
    columns: Mapping[str, int]
    entries: list[Entry]
    warnings: list[Note]
    unmodelled: list[Note]
    assumptions: list[Note] = field(default_factory=list)


def readers_of(
    header: Header, columns: Mapping[str, int], units: Mapping[str, str | None]
) -> dict[str, Reader]:
    """`units` are those that the headings give to bare numbers."""
    notation = notation_of(header, columns)

    def reader(column: str) -> Reader:
        unit, size = units.get(column), size_in(header.cells[columns[column]])
        if column == "crash_cost" and unit not in (None, "day"):
            heading = quote(header.cells[columns[column]])
            raise InputError(f"the column {heading} is not a cost for each day. Give it by the day.")
        if column == "crash_cost":
            return lambda cell: size * notation.money(cell)
        if column in COSTS:  # 15.000 may be thousands, whatever marks the decimals of days.
            grouping = {mark: False for mark, is_decimal in notation.is_decimal.items() if not is_decimal}
            money = replace(notation, is_decimal=grouping)
            return (
                partial(read_cost, money, size)
                if column in COST_POINTS
                else lambda cell: size * money.money(cell)
            )
        if column == "correlation":
            return notation.share
        if column in ("first_day", "last_day"):
            order = DayOrder(
                as_text(c)
                for day in ("first_day", "last_day")
                if day in columns
                for c in header.column(columns[day])
            )
            return lambda cell: parse_date(order.spell_month(as_text(cell)), end_of_day=False).date()
        if column == "applies":
            return _read_applies
        if column in (*CHANCES, *AMOUNTS):
            parse = notation.share if column in CHANCES else notation.amount
            return cache(lambda cell: parse(cell, unit))
        return (lambda cell: law_named(as_text(cell))) if column == "law" else as_text

    return {column: reader(column) for column in columns}


def read_cost(notation: Notation, size: float, cell: Cell) -> Amount:
    """An amount of money, which may be a gain, or a percentage. A bare number counts in `size`."""
    text = as_text(cell).strip()
    if text.endswith(PERCENT):
        return notation.amount(cell)
    size = 1 if HAS_SIZE.search(text) else size
    return Amount(size * (-notation.money(text[1:]) if text.startswith(("-", "−")) else notation.money(cell)))


def _read_applies(cell: Cell) -> str:
    if (word := as_text(cell).strip().lower()) not in ("each", "after", "remaining"):
        raise InputError(f"{quote(cell)} is not understood. Write each, after or remaining.")
    return word


def notation_of(header: Header, columns: Mapping[str, int]) -> Notation:
    numeric = [columns[column] for column in (*AMOUNTS, *CHANCES, *COSTS) if column in columns]
    return Notation.of((cell for at in numeric for cell in header.column(at)), header.sheet.separator)


def entries_of(
    header: Header, columns: Mapping[str, int], readers: Mapping[str, Reader], notes: Notes
) -> Iterator[Entry]:
    for number, cells in header.fitting_lines():
        entry = Entry(number, cells)
        for column, position in columns.items():
            cell = cells[position] if position < len(cells) else ""
            if cell == "" or (column != "task" and as_text(cell).lower() in NOTHING):
                continue
            if column != "task" and isinstance(cell, str) and re.match("'[=+@-]", cell):
                cell = cell[1:]  # A spreadsheet's mark for "this is text".
            if column in (*CHANCES, *AMOUNTS) and (doubt := _DOUBT.fullmatch(as_text(cell))):
                advice = _ANSWERS.get(
                    doubt[2], "Write it again with its unit or its sign, such as 5d or +20%."
                )
                entry.bad[column] = doubt[0], f"{quote(doubt[1])} is unclear: {doubt[2]} {advice}"
                continue
            try:
                entry.values[column] = readers[column](cell)
            except InputError as error:
                is_unused = columns.keys().isdisjoint(("probability_after", *POINTS_AFTER))
                if column == "mitigation_cost" and (is_unused or not re.search(r"\d", as_text(cell))):
                    entry.note(notes, "unread_mitigation_cost", NO_COST)
                elif (
                    column in COST_POINTS
                    and not isinstance(error, LevelError)
                    and not re.search(r"\d", as_text(cell))
                ):
                    entry.note(
                        notes,
                        "unread_cost",
                        "A cost is no number, and was left out, in the risks table's {}.",
                    )
                else:
                    entry.bad[column] = as_text(cell), str(error)
        _sign_zeros(entry)
        yield entry


def _sign_zeros(entry: Entry) -> None:
    """In -5%, 0%, +15% the zero is no change, and not a duration of nothing."""
    shares = {c: a for c, a in entry.amounts((*POINTS, *POINTS_AFTER)).items() if a.unit == PERCENT}
    if any(amount.signed for amount in shares.values()):
        entry.values |= {c: replace(amount, signed=True) for c, amount in shares.items() if not amount.value}
