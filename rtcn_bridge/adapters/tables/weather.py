"""A daily weather record, as weather services export it, or a table of the days lost in each month."""

from __future__ import annotations

import re
from calendar import monthrange
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from ...model.errors import InputError, located
from ...model.laws import Array
from ...risks.amounts import PERCENT, Cell, Notation, as_text, fold, quote
from ...risks.weather import DailyRecord, MonthlyLosses, Weather, name_column
from ..dates import DayOrder, parse_date
from ..inputs import is_readable, open_input
from .entries import NOTHING, is_sum
from .headings import MOST_COLUMNS, Header, key_of, possible_headers, split_range
from .sheets import sheet_of_rows, sheets_in_file

_DATES = ("date", "time", "day", "datetime", "datum", "fecha")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WORDS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0, "t": 0.0, "trace": 0.0}  # NOAA's T is a trace.
_MISSING = (*NOTHING, "nan", "na", "null", "m", "-9999", "-999", "-99.9")
_UNIT = re.compile(r"(?<=\d) ?(mm|cm|in|inch|°? ?[cf]|km/h|m/s|mph|kn|kt|hpa)$")
_MOST_DAYS = 200 * 366
_SERIAL_ZERO = date(1899, 12, 30).toordinal()


def read_weather(weather: Any) -> Weather:
    """`weather` is a CSV, TSV or XLSX file, or rows."""
    if isinstance(weather, Weather):
        return weather
    file = open_input(weather, "the weather") if is_readable(weather) else None
    name = file.name if file else "the weather"
    with located(name):
        for sheet in sheets_in_file(file) if file else [sheet_of_rows(weather)]:
            for header in possible_headers(sheet):
                keys = list(map(key_of, header.cells[:MOST_COLUMNS]))
                if sum(map(bool, keys)) > 1 and (
                    key := next((k for k in (*_DATES, "month") if k in keys), None)
                ):
                    read = _read_months if key == "month" else _read_days
                    header = _without_remarks(header.read_lines(), at := keys.index(key))
                    if key == "day" and {"year", "month"} <= {*keys}:
                        header = _join_dates(header, [keys.index(part) for part in ("year", "month", "day")])
                    return read(name, header, at, tuple(file.warnings if file else ()))
        raise InputError("no header row was found. Head one column 'date', or 'month' for shares by month.")


def _without_remarks(header: Header, at: int) -> Header:
    """Such as a row of units under the headings, or one of totals."""

    def is_remark(cells: list[Cell]) -> bool:
        first = as_text(cells[at]) if at < len(cells) else ""
        return is_sum(first) or not (first or any(re.search(r"\d", as_text(cell)) for cell in cells))

    if not (lines := [line for line in header.lines if not is_remark(line[1])]):
        raise InputError("it has no rows under its header. Give a row for each day, or for each month.")
    return replace(header, lines=lines)


def _join_dates(header: Header, parts: Sequence[int]) -> Header:
    """The year and the month go into the cell of the day, which is the last of the `parts`."""

    def join(cells: list[Cell]) -> list[Cell]:
        day = "-".join(as_text(cells[at]).zfill(2) for at in parts if at < len(cells))
        return [day if at == parts[-1] else cell for at, cell in enumerate(cells)]

    return replace(header, lines=[(number, join(cells)) for number, cells in header.lines])


def _list_columns(header: Header, skipped: int) -> dict[str, list[Cell]]:
    lines, columns = [cells for _, cells in header.fitting_lines()], {}
    for at, heading in enumerate(header.cells[:MOST_COLUMNS]):
        if at != skipped and (name := name_column(as_text(heading))):
            if name in columns:
                raise InputError(f"two columns are headed {quote(name)}. Rename one.")
            columns[name] = [cells[at] if at < len(cells) else "" for cells in lines]
    return columns


def _read_days(name: str, header: Header, at: int, warnings: tuple[str, ...]) -> DailyRecord:
    cells = [(number, cells[at] if at < len(cells) else "") for number, cells in header.lines]
    order, ordinals = DayOrder(as_text(cell) for _, cell in cells), []
    for number, cell in cells:
        try:
            ordinals.append(_parse_day(cell, order))
        except InputError as error:
            raise InputError(f"row {number}: {error}") from None
    if len(set(ordinals)) < len(ordinals):
        raise InputError("a day stands twice. Give one row for each day, and for one station.")
    days = np.array(ordinals or [1]) - (first := min(ordinals, default=1))
    if days.max() > _MOST_DAYS:
        raise InputError("it spans more than 200 years, which is the limit. Check its dates.")
    is_listed, columns = np.bincount(days) > 0, {}
    for heading, column in _list_columns(header, at).items():
        with located(f"the column {quote(heading)}"):
            if (values := _parse_numbers(column, header.sheet.separator)) is not None:
                columns[heading] = np.full(len(is_listed), np.nan)
                columns[heading][days] = values
    record = DailyRecord(name, first, columns, is_listed, warnings)
    if not record.years:
        raise InputError("it has no complete year. Give at least one from 1 January to 31 December.")
    return record


def _parse_day(cell: Cell, order: DayOrder) -> int:
    text = as_text(cell)
    if re.fullmatch(r"\d{5}(\.\d*)?", text):  # A spreadsheet's count of days.
        return _SERIAL_ZERO + int(float(text))
    with suppress(ValueError):
        return date.fromisoformat(re.split("[T ]", text)[0]).toordinal()
    return parse_date(order.spell_month(text), end_of_day=False).toordinal()


def _parse_numbers(cells: Sequence[Cell], separator: str | None) -> Array | None:
    """None for a column of text, such as the station's name."""
    notation, values, odd = Notation.of(cells, separator), dict[Cell, float](), []
    if len({unit[0].strip() for cell in set(cells) if (unit := _UNIT.search(fold(as_text(cell))))}) > 1:
        raise InputError("its cells have different units. Give all in one.")
    for cell in dict.fromkeys(cells):
        text = fold(as_text(cell))
        number = _UNIT.sub("", text) if isinstance(cell, str) else cell
        try:
            values[cell] = (
                np.nan
                if text in _MISSING
                else _WORDS[text]
                if text in _WORDS
                else notation.amount(number).value
            )
        except InputError:
            odd.append(cell)
    if odd and len(values) > 2 * len(odd):
        raise InputError(f"{quote(odd[0])} is no number. Correct it, or leave the cell empty.")
    return None if odd else np.array([values[cell] for cell in cells])


def _read_months(name: str, header: Header, at: int, warnings: tuple[str, ...]) -> MonthlyLosses:
    texts = [fold(as_text(cell)) for cell in header.column(at)]
    months = [
        _MONTHS.index(t[:3])
        if t[:3] in _MONTHS
        else int(float(t)) - 1
        if re.fullmatch(r"\d\d?(\.0+)?", t)
        else -1
        for t in texts
    ]
    columns = _list_columns(header, at)
    if sorted(months) != list(range(12)) or any(len(cells) != 12 for cells in columns.values()):
        raise InputError("it needs one row for each of the twelve months, by name or by number.")
    lengths = np.array([monthrange(2001, month + 1)[1] for month in months])[:, None]
    shares = {}
    for heading, cells in columns.items():
        if not any(re.search(r"\d", as_text(cell)) for cell in cells):  # Remarks, or nothing yet.
            continue
        with located(f"the column {quote(heading)}"):
            notation = Notation.of(cells, header.sheet.separator)
            ranges = [[notation.amount(part) for part in split_range(cell or "0")] for cell in cells]
            values, units = (
                np.array([[a.value for a in r] for r in ranges]),
                {a.unit for r in ranges for a in r},
            )
            is_share = PERCENT in units or ("day" not in units and values.max() <= 1)
            values = values / (100 if PERCENT in units else 1 if is_share else lengths)
            if values.min() < 0 or values.max() > 1 or values.min() == 1:
                raise InputError(
                    "give the share of days lost, such as 20%, or their number, such as 6 or 4-8."
                )
            shares[heading] = values[np.argsort(months)]
    return MonthlyLosses(name, shares, warnings)
