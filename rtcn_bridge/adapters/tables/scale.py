"""A firm's scale: what a word or a score in its register stands for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ...model.errors import InputError
from ...model.notes import Note
from ...risks.amounts import PERCENT, Amount, Cell, Notation, as_text, fold, quote
from ...risks.table import COST_POINTS, POINTS, Scale
from .entries import HAS_SIZE, NOTHING, Entry, LevelError, Reader, read_cost
from .headings import MOST_COLUMNS, Header, key_of, possible_headers, size_in, split_range
from .register_headings import meaning_of
from .sheets import Sheet

_LEVELS = ("level", "score", "rating", "band", "scale", "word", "label")
_TRIPLES = {"impact": POINTS, "cost_impact": COST_POINTS}
_BELOW = re.compile(r"(<=?|≤|under|below|less than|up to) ?(.+)", re.I)
_ABOVE = re.compile(r"(>=?|≥|over|above|more than) ?(.+)", re.I)
_VALUES = ("probability", *POINTS, *COST_POINTS, *_TRIPLES)


def read_scale(sheet: Sheet) -> Scale | None:
    """None unless its first column names levels, and none names risks or tasks."""
    for header in possible_headers(sheet):
        keys = list(map(key_of, header.cells[:MOST_COLUMNS]))
        if next(filter(None, keys), "") not in _LEVELS:
            continue
        meanings = {
            at: meaning
            for at, cell in enumerate(header.cells[:MOST_COLUMNS])
            if (meaning := meaning_of(cell))
        }
        columns = {meaning.column for meaning in meanings.values()}
        if columns.isdisjoint(("task", "name", "code", "title", "driver")) and not columns.isdisjoint(
            _VALUES
        ):
            values = {at: (m.column, m.unit) for at, m in meanings.items() if m.column in _VALUES}
            return _read_levels(
                header.read_lines(), [at for at, key in enumerate(keys) if key in _LEVELS], values
            )
    return None


def _read_levels(
    header: Header, names: Sequence[int], columns: Mapping[int, tuple[str, str | None]]
) -> Scale:
    """A cell that is not understood stands as its error, since a scale may be there for people only."""
    parts = (part for at in columns for cell in header.column(at) for part in split_range(cell))
    notation, scales = Notation.of(parts, header.sheet.separator), []
    for number, cells in header.fitting_lines():
        filled = {at: cell for at, cell in enumerate(cells) if fold(as_text(cell)) not in NOTHING}
        for at in filled.keys() & columns.keys():
            column, unit = columns[at]
            try:
                level = _read_band(as_text(filled[at]), column, unit, size_in(header.cells[at]), notation)
            except InputError as error:
                level = dict.fromkeys(
                    _TRIPLES.get(column, (column,)), LevelError(f"in row {number} of the scale, {error}")
                )
            scales.append({fold(as_text(filled[place])): level for place in names if place in filled})
    return join_scales(scales)


def _read_band(cell: str, column: str, unit: str | None, size: float, notation: Notation) -> dict[str, Any]:
    """A band, such as 10-30%, stands for its middle. Under a single impact it gives the two ends too."""
    read: Callable[[Cell], Amount] = (
        partial(read_cost, notation, size) if "cost" in column else notation.amount
    )
    if (above := _ABOVE.fullmatch(cell)) and column != "probability":
        raise InputError(f"{quote(cell)} has no upper end. Give one, as in 20-60d.")
    if above:
        low = read(above[2])
        high = Amount(100, PERCENT) if low.unit or unit else Amount(1)
    elif below := _BELOW.fullmatch(cell):
        low, high = Amount(0), read(below[2])
    else:
        first, last = map(as_text, split_range(cell))
        low, high = read(first), read(last)
        if "cost" in column and (letter := HAS_SIZE.search(last)) and not HAS_SIZE.search(first):
            shared = read(first + letter[1])  # 50-100k begins at 50k, but 500-2k at 500.
            low = shared if shared.value <= high.value else low
    unit = high.unit or unit or (None if column == "probability" or "cost" in column else "day")
    if (low.unit or unit) != unit or low.value > high.value:
        raise InputError(f"{quote(cell)} is no band. Write one like 5-10d, in one unit.")
    ends = (low.value, (low.value + high.value) / 2, high.value)
    amounts = [replace(high, value=value, unit=unit, signed=low.signed or high.signed) for value in ends]
    if column != "probability":
        return (
            dict(zip(_TRIPLES[column], amounts, strict=True)) if column in _TRIPLES else {column: amounts[1]}
        )
    if unit not in (None, PERCENT) or not 0 <= (chance := ends[1] / (100 if unit else 1)) <= 1:
        raise InputError(f"{quote(cell)} is no chance. Write it like 30% or 20-40%.")
    return {column: chance}


def join_scales(scales: Iterable[Scale]) -> Scale:
    """One may be for the chances, and another for the impacts."""
    joined: dict[str, dict[str, Any]] = {}
    for name, level in (pair for scale in scales for pair in scale.items()):
        known = joined.setdefault(name, {})
        for column, value in level.items():
            if known.setdefault(column, value) != value:
                known[column] = LevelError(f"the scale has two values for the level {quote(name)}. Keep one.")
    return joined


def name_level(cell: Cell, scale: Scale) -> str:
    """A drop-down list often gives both names, as in "3 - High". Then the word counts."""
    text = fold(as_text(cell))
    both = re.fullmatch(r"\d+[-–.:) ]+\(?([^\d()]+)\)?|([^\d()]+?) ?\(\d+\)", text)
    return word if text not in scale and both and (word := both[1] or both[2]) in scale else text


class Scaling:
    """The levels in one table's columns. A number is a score only in the columns that `may_hold_scores`."""

    def __init__(
        self, scale: Scale, header: Header, columns: Mapping[str, int], may_hold_scores: Iterable[str] = ()
    ) -> None:
        self._columns, self._levels = columns, dict[str, dict[Cell, Mapping[str, Any]]]()
        for column in (column for column in columns if scale and column.removesuffix("_after") in _VALUES):
            own = {name: level for name, level in scale.items() if column.removesuffix("_after") in level}
            names = {cell: name_level(cell, scale) for cell in header.column(columns[column])}
            scores = {
                cell for cell, name in names.items() if re.fullmatch(r"[\d.,]+ ?%?", name) and name != "0"
            }
            are_scores = column in may_hold_scores and all(names[cell] in own for cell in scores)
            self._levels[column] = {
                cell: own[name]
                for cell, name in names.items()
                if name in own and (are_scores or cell not in scores)
            }

    def extend_readers(self, readers: Mapping[str, Reader]) -> dict[str, Reader]:
        def read(column: str, cell: Cell) -> Any:
            level = self._levels[column].get(cell)
            if isinstance(
                value := level[column.removesuffix("_after")] if level else readers[column](cell), InputError
            ):
                raise value
            return value

        return {
            **readers,
            **{column: partial(read, column) for column in self._levels if self._levels[column]},
        }

    def add_ends(self, entries: Sequence[Entry]) -> None:
        """A level that is a row's only impact stands for its whole range."""
        for points, suffix in ((POINTS, ""), (POINTS, "_after"), (COST_POINTS, "")):
            low, likely, high = (point + suffix for point in points)
            for entry in entries if self._levels.get(likely) else ():
                if likely in entry.values and not entry.has(low, high):
                    level = self._levels[likely].get(entry.cells[self._columns[likely]], {})
                    for point in level.keys() & points:
                        if isinstance(level[point], InputError):
                            entry.bad[point + suffix] = (
                                as_text(entry.cells[self._columns[likely]]),
                                str(level[point]),
                            )
                        else:
                            entry.values[point + suffix] = level[point]

    def describe(self, header: Header) -> list[Note]:
        headings = [as_text(header.cells[self._columns[c]]) for c, levels in self._levels.items() if levels]
        statement = (
            f"The scale gives the values in the risks table's columns {', '.join(map(quote, headings))}."
        )
        return [Note("scale", statement, columns=headings)] if headings else []
