"""The table of what each bound costs to loosen, and how far it may be."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from ...model.errors import InputError, located
from ...risks.amounts import Notation, as_text, quote
from ..inputs import is_readable, open_input
from .headings import Header, key_of, possible_headers
from .sheets import sheet_of_rows, sheets_in_file

_COLUMNS = ("from", "to", "bound", "cost", "limit")


class Price(NamedTuple):
    """`values` are its `cost` and `limit`, where given. A point may be a pattern. No `side` is both."""

    source: str
    target: str
    side: str
    values: Mapping[str, float]
    place: str

    def applies_to(self, source: str, target: str, side: str) -> bool:
        pairs = ((source, self.source), (target, self.target))
        is_named = all(fnmatchcase(point, pattern.replace("[", "[[]") or "*") for point, pattern in pairs)
        return is_named and self.side in ("", side)


def read_prices(table: Any) -> list[Price]:
    file = open_input(table, "loosen") if is_readable(table) else None
    name = file.name if file else "loosen"
    with located(name):
        for header in possible_headers((sheets_in_file(file) if file else [sheet_of_rows(table)])[0]):
            if {"cost", "limit"} & set(map(key_of, header.cells)):
                return list(_read_rows(name, header.read_lines()))
        raise InputError(f"no header row was found. Start the table with {','.join(_COLUMNS)}.")


def _read_rows(name: str, header: Header) -> Iterator[Price]:
    keys = list(map(key_of, header.cells))
    for heading, key in zip(header.cells, keys, strict=True):
        if key not in (*_COLUMNS, "", "note", "comment"):
            raise InputError(f"there is no column {quote(heading)}. Choose from: {', '.join(_COLUMNS)}.")
    numbers = (cell for at, key in enumerate(keys) if key in ("cost", "limit") for cell in header.column(at))
    notation = Notation.of(numbers, header.sheet.separator)
    for number, cells in header.fitting_lines():
        row = {key: cell for key, cell in zip(keys, cells, strict=False) if cell != ""}
        source, target, side = (as_text(row.get(key, "")) for key in _COLUMNS[:3])
        with located(f"row {number}"):
            values: dict[str, float] = {
                key: notation.money(row[key]) for key in ("cost", "limit") if key in row
            }
            if side.lower() not in ("", "lower", "upper") or min(values.values(), default=0) < 0:
                raise InputError("its bound is neither lower nor upper, or a number is below 0. Correct it.")
        yield Price(source, target, side.lower(), values, f"{name}: row {number}")
