"""Which line of a table is its header, and what each column of a risks table holds."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain, islice

from ...model.errors import InputError
from ...model.notes import Note
from ...risks.amounts import UNITS, Cell, as_text, fold, quote
from ...risks.table import COST_POINTS, POINTS, POINTS_AFTER
from .sheets import Line, Sheet

COLUMNS = ("task", *POINTS, "law", "driver", "probability", "crash_limit", "crash_cost")
MITIGATION = ("probability_after", *POINTS_AFTER, "mitigation_cost")
FURTHER = (
    "correlation", "group", "applies", "before", "weather", "weather_after", "first_day", "last_day",
    "fixed_cost",
    "daily_cost", *COST_POINTS,
)  # fmt: skip
SIZES = dict.fromkeys(("k", "000", "thousand", "thousands"), 1e3) | dict.fromkeys(
    ("m", "million", "millions"), 1e6
)
MOST_COLUMNS = 1000
_ABOVE_THE_HEADER = 50
_OTHER_HEADINGS = {
    "task": "tasks taskid activity activityid action uid uniqueid",
    "name": "name taskname activityname",
    "optimistic": "min minimum best bestcase low",
    "likely": "mostlikely expected",
    "pessimistic": "max maximum worst worstcase high",
    "law": "distribution",
    "driver": "drivers riskdriver",
    "probability": "prob chance likelihood",
    "crash_cost": "crashcostperday crashcostday",
}
HEADINGS = {column.replace("_", ""): column for column in COLUMNS} | {
    heading: column for column, headings in _OTHER_HEADINGS.items() for heading in headings.split()
}
_EXTRAS = {"title": "title", "owner": "owner", "mitigationcost": "mitigation_cost"} | {
    f"{heading}after": f"{column}_after"
    for heading, column in HEADINGS.items()
    if f"{column}_after" in MITIGATION
}
_EXTRAS |= {column.replace("_", ""): column for column in FURTHER} | {"from": "first_day", "to": "last_day"}
_FOR_THE_READER = {"", "id", "wbs", "planned", "done", "note", "notes", "comment", "comments", "description"}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]$|(%)$")
_BETWEEN = re.compile(r"(?<=[\w%€$£])\s?(?:[-–—]|to)\s?(?=[^\w\s]?\s?\d)", re.I)
_NUMBER = re.compile(r"[+-]?[.,]?\d")
_OF_A_LAW = re.compile(
    r"\b(p \d+|upper|longest|pess\w*|max\w*|worst\w*"
    r"|mean|average|avg|median|sd|std\w*|sigma|deviation|variance)\b"
)
_OF_TIME = re.compile(
    r"\b(durations?|time|took|days|hours|minutes|seconds|actual|estimate|delay|overrun|end)\b"
)
_NOT_OF_TIME = re.compile(r"cost|price|budget|unit|resource|crew|staff|score|rating|date|[$€£¥₹]")


@dataclass(frozen=True)
class Header:
    """`lines` are those of the sheet that follow it."""

    sheet: Sheet
    cells: list[Cell]
    lines: Iterable[Line]

    @property
    def known_columns(self) -> set[str]:
        return {HEADINGS[key] for key in map(key_of, self.cells[:MOST_COLUMNS]) if key in HEADINGS}

    def column(self, position: int) -> Iterator[Cell]:
        """Its filled cells."""
        return (cells[position] for _, cells in self.lines if position < len(cells) and cells[position] != "")

    def read_lines(self) -> Header:
        """With its lines read, but for those that repeat it, as at the top of each printed page."""
        lines = [line for line in self.lines if line[1] != self.cells]
        return replace(self, lines=lines)

    def fitting_lines(self) -> Iterator[Line]:
        width = max(at for at, heading in enumerate(self.cells) if heading != "") + 1
        for number, cells in self.lines:
            if self.sheet.separator and any(cells[width:]):
                raise InputError(
                    f"row {number} has more cells than the header. "
                    f"Put quotes around any name or number with a '{self.sheet.separator}' in it."
                )
            yield number, cells


def possible_headers(sheet: Sheet) -> list[Header]:
    """Each of its first lines, since titles may stand above the header. Only one's lines can be read."""
    top = list(islice(sheet.lines, _ABOVE_THE_HEADER))
    return [Header(sheet, cells, chain(top[i + 1 :], sheet.lines)) for i, (_, cells) in enumerate(top)]


def words_of(heading: Cell) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", as_text(heading)[:100])
    return re.findall(r"[^\W\d_]+|\d+|[%#$€£¥₹]", fold(spaced))


def key_of(heading: Cell) -> str:
    bare = _BRACKETS.sub("", fold(as_text(heading)[:100]))
    return re.sub(r"[\W_]|(?<=.)duration$", "", bare)


def size_in(heading: Cell) -> float:
    """What its amounts of money are counted in: 1,000 for "Cost (£k)"."""
    return max((SIZES.get(word, 1.0) for word in words_of(heading)), default=1.0)


def split_range(cell: Cell) -> tuple[Cell, Cell]:
    """The ends of 4-8, or of 4 to 8. A single value is both."""
    parts = _BETWEEN.split(cell, maxsplit=1) if isinstance(cell, str) else [cell]
    return parts[0], parts[-1]


def is_ours(heading: Cell) -> bool:
    return key_of(heading) in HEADINGS or key_of(heading) in _EXTRAS


def unit_in(heading: Cell) -> str | None:
    """A heading such as "likely (hours)" gives its bare numbers that unit."""
    bracket = _BRACKETS.search(fold(as_text(heading)[:100]))
    words = re.findall(r"[a-z]+|%", bracket[0]) if bracket else []
    return next((UNITS[word] for word in words if word in UNITS), None)


def find_header(sheet: Sheet) -> Header | None:
    """The first line with a heading for the tasks and another one, or failing that with just the first."""
    naming_tasks = [header for header in possible_headers(sheet) if header.known_columns & {"task", "name"}]
    best = max(naming_tasks, key=lambda header: len(header.known_columns) > 1, default=None)
    return best and best.read_lines()


def only_sheet(title: str | None, other: str | None, table: str) -> Note:
    return Note("unread_sheet", f"Only the sheet '{title}' of {table} was read, not '{other}'.", sheet=other)


def columns_of(headings: list[Cell], warnings: list[Note]) -> dict[str, int]:
    columns: dict[str, int] = {}
    unknown = []
    for position, heading in enumerate(headings):
        key = key_of(heading)
        if column := HEADINGS.get(key):
            if columns.setdefault(column, position) != position:
                raise InputError(describe_duplicate(headings[columns[column]], heading, column))
        elif key in _EXTRAS and _EXTRAS[key] not in columns:
            columns[_EXTRAS[key]] = position
        elif key not in _FOR_THE_READER:
            unknown.append(heading)
    if "correlation" not in columns and "group" in columns:  # Alone it is the user's own grouping.
        unknown.append(headings[columns.pop("group")])
    if "task" not in columns:
        columns["task"] = columns.pop("name")
    absent = [column for column in COLUMNS if column not in columns]
    for heading in unknown[:MOST_COLUMNS]:
        if meant := difflib.get_close_matches(key_of(heading), absent, n=1, cutoff=0.75):
            raise InputError(f"there is no column {quote(heading)}. Did you mean '{meant[0]}'?")
    if unknown:
        statement = (
            f"These columns of the risks table were not read: {', '.join(map(quote, unknown[:10]))}. "
            f"Its columns are {', '.join((*COLUMNS, *MITIGATION, *FURTHER))}."
        )
        warnings.append(Note("unread_column", statement, columns=list(map(as_text, unknown[:10]))))
    return columns


def describe_duplicate(heading: Cell, other: Cell, column: str) -> str:
    return f"the columns {quote(heading)} and {quote(other)} both give '{column}'. Remove or rename one."


def unread_durations(
    header: Header, columns: Mapping[str, int], *, are_delays: bool = False
) -> Iterator[Note]:
    """Columns that were not read, with numbers that look like durations where no pessimistic one was read."""
    longest = columns.get("pessimistic", len(header.cells))
    bare = replace(
        header, lines=[line for line in header.lines if line[1][longest : longest + 1] in ([], [""])]
    )
    has_ranges = are_delays or any(True for _ in header.column(longest))
    for position, heading in enumerate(header.cells[:MOST_COLUMNS]):
        words = " ".join(words_of(heading))
        # Beside ranges, a plain "duration" is the planned one, and is there for people.
        looks_like_it = _OF_A_LAW.search(words) or (not has_ranges and _OF_TIME.search(words))
        is_unread = position not in columns.values() and key_of(heading) not in _FOR_THE_READER
        if is_unread and looks_like_it and not _NOT_OF_TIME.search(words) and has_numbers(bare, position):
            yield Note(
                "unread_durations",
                f"The numbers in the risks table's column {quote(heading)} were not read. "
                "Head a range 'optimistic', 'likely' and 'pessimistic', or remove the column.",
                "Give a log of past executions as --durations.",
                column=as_text(heading),
            )


def unread_correlations(header: Header, columns: Mapping[str, int]) -> Iterator[Note]:
    for position, heading in enumerate(header.cells[:MOST_COLUMNS]):
        if (
            "correl" in key_of(heading)
            and position != columns.get("correlation")
            and has_numbers(header, position)
        ):
            yield Note(
                "unread_correlation",
                f"The risks table's column {quote(heading)} was not read, so ranges vary independently and "
                "the finish may spread wider than is shown. Head it 'correlation', in a table of ranges.",
                column=as_text(heading),
            )


def has_numbers(header: Header, position: int) -> bool:
    return any(_NUMBER.match(as_text(cell)) for cell in header.column(position))
