"""The table of observations: a row for each point that has happened, with its time."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Real
from typing import Any, NamedTuple

from ...model.errors import InputError, located
from ...model.notes import Note
from ...risks.amounts import Cell, Notation, as_text, fold, quote
from ..dates import DayOrder
from ..inputs import is_readable, open_input
from .headings import MOST_COLUMNS, Header, only_sheet, possible_headers
from .sheets import IS_A_DATE, Sheet, sheet_of_rows, sheets_in_file

_WORDS = {"point": "point points timepoint event node", "time": "time times at when date timestamp"}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_IDLE_WORDS = frozenset({"observed", "actual", "happened", "name", "id", "of", "the"})
_NOT_YET = ("", "-", "–", "—", "n/a", "na", "none", "null", "nan", "not yet", "pending", "running")
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,' ]*(?:e[+-]?\d+)?")
_DOTTED_OR_PACKED_DATE = re.compile(r"\d\d?\. ?\d\d?\. ?(\d\d|\d{4})|\d{4}\.\d\d?\.\d\d?|(19|20|21)\d{6}")


class Observation(NamedTuple):
    """`time` is text where it is no number, and may then be a date. `place` says where it stands."""

    point: str
    time: float | str | date
    place: str


@dataclass(frozen=True)
class ObservedTable:
    rows: tuple[Observation, ...] = ()
    warnings: tuple[str, ...] = ()


def read_observed(observed: Any) -> ObservedTable:
    """`observed` is a CSV, TSV or XLSX file, rows, or a mapping from points to times."""
    if isinstance(observed, ObservedTable):
        return observed
    if isinstance(observed, Mapping) and not any(map(_is_column, observed.values())):
        given = ((str(point), time) for point, time in observed.items() if time is not None)
        return ObservedTable(
            tuple(Observation(point, _normalise_time(time), "observed") for point, time in given)
        )
    if isinstance(observed, list | tuple) and not observed:
        return ObservedTable()
    file = open_input(observed, "observed") if is_readable(observed) else None
    name = file.name if file else "observed"
    with located(name):
        sheets = sheets_in_file(file) if file else [sheet_of_rows(observed)]
        tables = list(filter(None, map(_header, sheets)))
        if not tables:
            raise InputError("no header row was found. Start the table with point,time.")
        rows = tuple(_rows(name, tables[0].read_lines()))
    titles = [header.sheet.title for header in tables if header.sheet.title]
    unread = [only_sheet(titles[0], title, name) for title in titles[1:2]]
    empty = Note("no_observations", f"No row of {name} has a time, so nothing is taken to have happened.")
    return ObservedTable(rows, (*(file.warnings if file else ()), *unread, *([] if rows else [empty])))


def _is_column(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def _normalise_time(time: Any) -> float | str | date:
    if isinstance(time, date):
        return time
    try:
        return float(time) if isinstance(time, Real) and not isinstance(time, bool) else str(time)
    except OverflowError:
        return math.inf


def _column(heading: Cell) -> str | None:
    """So "Time point" is the point, and "Actual time (min)" the time."""
    words = re.findall(r"[a-z]+", fold(re.sub(r"[(\[].*|(?<=[a-z])(?=[A-Z])", " ", as_text(heading)[:100])))
    meanings = {_MEANINGS.get(word, word) for word in words if word not in _IDLE_WORDS}
    if meanings == {"point", "time"} and _MEANINGS.get(words[-1]) == "point":
        return "point"
    return meanings.pop() if len(meanings) == 1 and meanings <= _WORDS.keys() else None


def _header(sheet: Sheet) -> Header | None:
    for header in possible_headers(sheet):
        columns = list(map(_column, header.cells[:MOST_COLUMNS]))
        if _WORDS.keys() <= set(columns):
            for column in (column for column in _WORDS if columns.count(column) > 1):
                both = " and ".join(
                    quote(c) for c, its in zip(header.cells, columns, strict=False) if its == column
                )
                raise InputError(f"the columns {both} each give '{column}'. Remove or rename all but one.")
            return header
    return None


def _rows(name: str, header: Header) -> Iterator[Observation]:
    columns = list(map(_column, header.cells[:MOST_COLUMNS]))
    places = columns.index("point"), columns.index("time")
    times = list(header.column(places[1]))
    notation, order = Notation.of(times, header.sheet.separator), DayOrder(map(as_text, times))
    for number, cells in header.fitting_lines():
        point, time = (cells[place] if place < len(cells) else "" for place in places)
        with located(f"row {number}"):
            if as_text(time).lower() in _NOT_YET:
                continue
            if point == "":
                raise InputError(f"the time {quote(time)} has no point. Name one, or remove the row.")
            yield Observation(as_text(point), _time(time, notation, order), f"{name}: row {number}")


def _time(cell: Cell, notation: Notation, order: DayOrder) -> float | str:
    if not isinstance(cell, str):
        return cell
    if cell.endswith(IS_A_DATE):  # A spreadsheet gives a day as its midnight.
        return cell.removesuffix(IS_A_DATE).removesuffix(" 00:00:00")
    is_number = _NUMBER.fullmatch(fold(cell)) and not _DOTTED_OR_PACKED_DATE.fullmatch(cell)
    return notation.amount(cell).value if is_number else order.spell_month(cell)
