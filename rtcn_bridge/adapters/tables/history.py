"""The history table: a row for each finished project, with two durations or three dates."""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import PurePath
from typing import Any

from ...model.errors import InputError, located
from ...model.lessons import PastProject
from ...model.notes import Notes
from ...risks.amounts import PERCENT, UNITS, Cell, Notation, as_text, fold, quote
from ...risks.experience import FEWEST_PROJECTS, Overruns, require_enough
from ..dates import DayOrder, parse_date
from ..inputs import is_readable, open_input
from .entries import NOTHING, is_sum
from .headings import MOST_COLUMNS, Header, describe_duplicate, only_sheet, possible_headers, words_of
from .sheets import IS_A_DATE, Sheet, sheet_of_rows, sheets_in_file
from .spreadsheet import Column, Page, as_csv, as_xlsx

SUFFIXES = (".csv", ".tsv", ".xlsx")

_DURATIONS = ("planned", "actual")
_COSTS = ("planned_cost", "actual_cost")
_DATES = ("start", "planned_finish", "actual_finish")
_WORDS = {
    "planned": "planned plan baseline original target scheduled contractual agreed estimated",
    "actual": "actual actuals real final built achieved",
    "start": "start started begin",
    "finish": "finish finished end completion",
    "project": "project name job title",
    "status": "status state",
    "cost": "cost costs",
    "": "date duration of in the as total practical working calendar",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_UNITS = {word: unit for word, unit in UNITS.items() if unit != PERCENT} | {"year": "year", "years": "year"}
_COLUMNS = {
    frozenset(name.split("_")): name
    for name in ("project", "status", *_DURATIONS, *_DATES, "planned_start", "actual_start", *_COSTS)
}
_NOTHING = (*NOTHING, "na", "tbd", "tbc", "ongoing", "in progress", "cancelled", "canceled")
_NOT_FINISHED = re.compile(
    r"on-?going|in.progress|under.?way|active|live|open|current|running|started|not |plann|on.hold|suspend"
    r"|cancel|abandon|terminat"
)
# As MS Project and P6 show one.
_AROUND_A_DATE = re.compile(r"^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) (?=\d+/)| A$|\*$")
_SERIAL_DAYS, _DAY_ZERO = (10_000, 100_000), datetime(1899, 12, 30)  # As a spreadsheet counts dates.
_USUAL_RATIOS = (0.25, 4)

INCOMPLETE = "These rows of the history lack a planned or an actual figure, and were left out: {}."
UNFINISHED = "By their status these projects of the history did not finish, and were left out: {}."
REPEATED = "These rows of the history repeat an earlier one, and were left out: {}."
SUM = "These rows of the history sum up others, and were left out: {}."
UNUSUAL = "These projects in the history took under a quarter or over four times their plan: {}. Check them."


def read_history(history: Any) -> Overruns:
    """`history` is a CSV, TSV or XLSX file, or rows."""
    if isinstance(history, Overruns):
        return history
    file = open_input(history, "the history table") if is_readable(history) else None
    name, notes = file.name if file else "the history table", Notes()
    with located(name):
        tables = list(filter(None, map(_table, sheets_in_file(file) if file else [sheet_of_rows(history)])))
        if not tables:
            raise InputError(
                "no header row was found. Start the table with project,planned,actual for durations, "
                f"or with project,{','.join(_DATES)} for dates."
            )
        past = list(tables[0].projects(notes))
        require_enough(len(past), " ".join([*notes, "Add more, or leave out --history."]))
    unread = [only_sheet(tables[0].title, t.title, "the history") for t in tables[1:2] if tables[0].title]
    source = f"your own history, {PurePath(name).name}" if file else "your own history"
    priced = [
        PastProject(p.name, p.planned_cost, p.actual_cost) for p in past if p.planned_cost and p.actual_cost
    ]
    overruns = Overruns.of(past, source, (*(file.warnings if file else ()), *notes, *unread))
    return (
        replace(overruns, costs=Overruns.of(priced, source)) if len(priced) >= FEWEST_PROJECTS else overruns
    )


def history_table(past: Iterable[PastProject], suffix: str) -> bytes:
    rows = [(p.name, round(p.planned, 4), round(p.actual, 4), p.planned_cost, p.actual_cost) for p in past]
    columns = (Column("project", 40), *map(Column, _DURATIONS + _COSTS * any(row[3] for row in rows)))
    page = Page("History", columns, [row[: len(columns)] for row in rows])
    if suffix == ".xlsx":
        return as_xlsx([page])
    marked = as_csv(page, "\t" if suffix == ".tsv" else ",")
    return bare if (bare := marked.removeprefix(codecs.BOM_UTF8)).isascii() else marked


def _column(heading: Cell) -> str | None:
    """So "Baseline end date" is planned_finish, and "Actual (weeks)" is actual."""
    meanings = {_MEANINGS.get(word, word) for word in words_of(heading) if word not in _UNITS} - {""}
    if "contract" in meanings:  # "Contract name" is the project, and "Contract completion" the plan.
        is_name = meanings <= {"contract", "project"} and "duration" not in words_of(heading)
        meanings = meanings - {"contract"} | {"project" if is_name else "planned"}
        meanings -= {"planned"} if "actual" in meanings else set()
    return _COLUMNS.get(frozenset(meanings - {"project"} or meanings))


def _table(sheet: Sheet) -> _Table | None:
    for header in possible_headers(sheet):
        cells = header.cells
        named = [(column, at) for at, cell in enumerate(cells[:MOST_COLUMNS]) if (column := _column(cell))]
        columns = dict(reversed(named))
        for start in ("planned_start", "actual_start"):
            if start in columns:
                columns.setdefault("start", columns[start])
        if columns.keys() >= {*_DURATIONS} or columns.keys() >= {*_DATES}:
            for column, at in named:
                if column not in ("project", "status") and at != columns[column]:
                    raise InputError(describe_duplicate(cells[columns[column]], cells[at], column))
            return _Table(header.read_lines(), columns)
    return None


def _strip_date(date: Cell) -> str:
    return _AROUND_A_DATE.sub("", as_text(date).removesuffix(IS_A_DATE))


def _is_date(cell: Cell) -> bool:
    """No project lasts as many days as a spreadsheet's number for a date of our time."""
    text = as_text(cell)
    return bool(re.fullmatch(r"[345]\d{4}", text) or re.search(r"\d[-/. ]\w+[-/. ]\d|[a-z] \d+, \d{4}", text))


def _figures(header: Header, position: int) -> Iterator[Cell]:
    return (cell for cell in header.column(position) if as_text(cell).lower() not in _NOTHING)


class _Table:
    """The lines that follow a `header`."""

    def __init__(self, header: Header, columns: dict[str, int]) -> None:
        if columns.keys() >= {"start", *_DURATIONS} and all(
            map(_is_date, _figures(header, columns["planned"]))
        ):
            for column in _DURATIONS:  # "Start, Planned, Actual" over three dates.
                columns.setdefault(f"{column}_finish", columns.pop(column))
        self.title, self._header, self._columns = header.sheet.title, header.cells, columns
        self._rows = {number: self._cells(cells) for number, cells in header.fitting_lines()}
        cells = [(column, cell) for row in self._rows.values() for column, cell in row.items()]
        self._notation = Notation.of((cell for c, cell in cells if c in _DURATIONS), header.sheet.separator)
        self._order = DayOrder(_strip_date(cell) for c, cell in cells if c.endswith(("start", "finish")))

    def _cells(self, cells: list[Cell]) -> dict[str, Cell]:
        given = ((column, cells[at]) for column, at in self._columns.items() if at < len(cells))
        return {
            c: cell
            for c, cell in given
            if as_text(cell).lower() not in (NOTHING if c == "status" else _NOTHING)
        }

    def projects(self, notes: Notes) -> Iterator[PastProject]:
        seen: set[tuple[Cell, ...]] = set()
        totals = [0.0, 0.0]
        for number, row in self._rows.items():
            name = as_text(row.get("project", ""))
            mention = f"{quote(name)} (row {number})" if name else f"row {number}"
            if is_sum(name):
                notes.add(SUM, mention, code="history_total")
            elif _NOT_FINISHED.match(fold(as_text(row.get("status", "")))):
                notes.add(UNFINISHED, mention, code="history_unfinished")
            elif row.keys() >= {*_DURATIONS} or row.keys() >= {*_DATES}:
                with located(f"row {number}"):
                    planned, actual = (
                        self._durations(row) if row.keys() >= {*_DURATIONS} else self._spans(row)
                    )
                may_be_sum = "project" in self._columns and is_sum(name.partition(" ")[0] or "total")
                if may_be_sum and len(seen) > 1 and all(map(math.isclose, (planned, actual), totals)):
                    notes.add(SUM, mention, code="history_total")
                elif name and (name, *row.values()) in seen:
                    notes.add(REPEATED, mention, code="history_repeated")
                else:
                    if not _USUAL_RATIOS[0] <= actual / planned <= _USUAL_RATIOS[1]:
                        notes.add(UNUSUAL, mention, code="history_outlier")
                    seen.add((name or str(number), *row.values()))
                    totals = [totals[0] + planned, totals[1] + actual]
                    yield PastProject(name, planned, actual, *self._costs(row, number, notes))
            elif row:
                notes.add(INCOMPLETE, mention, code="history_incomplete")

    def _costs(self, row: Mapping[str, Cell], number: int, notes: Notes) -> list[float]:
        try:
            costs = [self._notation.money(row[column]) for column in _COSTS if column in row]
        except InputError:
            notes.add(
                "The costs in these rows of the history are not understood: {}.", number, code="history_cost"
            )
            return []
        return costs if len(costs) == len(_COSTS) and all(costs) else []

    def _durations(self, row: Mapping[str, Cell]) -> list[float]:
        values, units, kinds = [], set(), set()
        for column in _DURATIONS:
            heading = words_of(self._header[self._columns[column]])
            with located(column):
                if isinstance(cell := row[column], str) and not re.match(r"[+-]?[.,]?\d", cell):
                    raise InputError(
                        f"{quote(cell)} is no duration. Write it like 120, 26 weeks or 14 months."
                    )
                amount = self._notation.amount(cell)
                if amount.value <= 0 or amount.signed or amount.unit == PERCENT:
                    raise InputError(f"{quote(cell)} is no duration. Give a number above 0.")
            values.append(amount.value)
            kinds |= {"working", "calendar"}.intersection(heading)
            units.add(amount.unit or next((_UNITS[word] for word in heading if word in _UNITS), ""))
        if len(stated := sorted(units - {""})) > 1:
            raise InputError(f"one duration is in {stated[0]}s and the other in {stated[1]}s. Use one unit.")
        if len(kinds) > 1:
            raise InputError("one duration is in working time and the other in calendar time. Use one unit.")
        return values

    def _spans(self, row: Mapping[str, Cell]) -> list[float]:
        spans = []
        for finish, own_start in zip(_DATES[1:], ("planned_start", "actual_start"), strict=True):
            start = own_start if own_start in row else "start"
            span = self._date(row, finish) - self._date(row, start)
            if span <= timedelta():
                raise InputError(f"{finish} is not after {start}. Correct one of them.")
            spans.append(span / timedelta(days=1))
        return spans

    def _date(self, row: Mapping[str, Cell], column: str) -> datetime:
        text = _strip_date(row[column])
        if re.fullmatch(r"\d+(\.\d+)?", text) and _SERIAL_DAYS[0] < float(text) < _SERIAL_DAYS[1]:
            return _DAY_ZERO + timedelta(days=float(text))
        with located(column):
            return parse_date(self._order.spell_month(text), end_of_day=False)
