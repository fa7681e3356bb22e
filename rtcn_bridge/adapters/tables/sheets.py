"""CSV, XLSX and rows in memory, each as numbered lines of cells."""

from __future__ import annotations

import csv
import io
import math
import numbers
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import islice, starmap, zip_longest
from typing import Any, TypeAlias

from ...model import limits
from ...model.errors import InputError
from ...risks.amounts import UNITS, Cell
from ..files import InputFile

Line: TypeAlias = tuple[int, list[Cell]]

IS_A_DATE = " (a date or time: format the cell as text)"
"""It follows such a cell's value, so that it explains itself in a message where a number was wanted."""

_SEPARATORS = ",;\t|"
_ROWS = 1_048_576  # As many as a worksheet holds.
_CELLS = 5_000_000
_TAGS_IN_A_ROW = 200_000
_XML_ELEMENTS = 3_000_000
_STYLE_ELEMENTS = 300_000  # Outside the sheets and their text, each element becomes a heavy object.
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or a text as split at `separator`. Empty lines are left out."""

    lines: Iterator[Line]
    title: str | None = None
    separator: str | None = None


def sheets_in_file(file: InputFile) -> list[Sheet]:
    if file.data.startswith(b"PK\x03\x04"):
        return _worksheets(file.data)
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old .xls workbook, or one with a password. Save it as plain .xlsx or CSV.")
    limits.require_at_most(file.text.count("\n"), _ROWS, "rows")
    limits.require_at_most(max(map(file.text.count, _SEPARATORS)), _CELLS, "cells")
    return [Sheet(_filled_rows(_split(file.text, mark)), separator=mark) for mark in _SEPARATORS]


def sheet_of_rows(rows: Any) -> Sheet:
    """Dicts, lists under a header, a dict of columns, or a data frame. Records are numbered from 1."""
    if hasattr(rows, "to_pydict"):
        rows = rows.to_pydict()
    if hasattr(rows, "columns"):
        index = getattr(rows, "index", None)
        frame = rows.reset_index() if getattr(index, "name", None) not in (None, *rows.columns) else rows
        rows = {name: frame[name] for name in frame.columns}
    if isinstance(rows, Mapping):
        columns = [column if _is_list(column) else [column] for column in rows.values()]
        rows = [list(rows), *zip_longest(*columns)]
    records = list(rows) if _is_list(rows) else [rows]
    if all(isinstance(record, Mapping) for record in records):
        header = list(dict.fromkeys(key for record in records for key in record)) or ["task"]
        records = [header, *([record.get(key) for key in header] for record in records)]
    if not all(_is_list(record) and not isinstance(record, Mapping) for record in records):
        raise InputError("give a path, a data frame, or a list of dicts such as [{'task': 'Dig', ...}].")
    return Sheet(_filled_rows(([_cell(value) for value in record] for record in records), first=0))


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _filled_rows(rows: Iterable[list[Cell]], first: int = 1) -> Iterator[Line]:
    cells = 0
    for number, row in enumerate(rows, first):
        cells += len(row)
        limits.require_at_most(number, _ROWS, "rows")
        limits.require_at_most(cells, _CELLS, "cells")
        if row.count("") < len(row):
            yield number, row


def _split(text: str, separator: str) -> Iterator[list[Cell]]:
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))  # Lazily: most separators are soon ruled out.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if row and row[-1].endswith("\n") and text.count('"') % 2:
                raise csv.Error("a quotation mark is never closed")
            yield [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV ({error}). Check the quotes.") from None


def _cell(value: Any) -> Cell:
    if value is None or isinstance(value, str):
        return (value or "").strip()
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        number = float(str(value)) if isinstance(value, int) else float(value)  # A huge int becomes inf.
        return "" if math.isnan(number) else number
    if str(value) in ("<NA>", "NaT"):
        return ""
    if isinstance(value, date | time | timedelta):
        return f"{value}{IS_A_DATE}"
    return str(value)


def _worksheets(data: bytes) -> list[Sheet]:
    from openpyxl import load_workbook

    with _reading_workbook():
        has_formulas = _inspect_archive(data)
        values = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        typed = load_workbook(io.BytesIO(data), read_only=True, keep_links=False) if has_formulas else None
        return [
            Sheet(_filled_rows(_rows(sheet, typed[sheet.title] if typed else None)), title=sheet.title)
            for sheet in values.worksheets
            if sheet.sheet_state == "visible"
        ]


@contextmanager
def _reading_workbook() -> Iterator[None]:
    """openpyxl warns of features that it skips, and raises whatever a damaged file happens to cause."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception:
        raise InputError("it is not an .xlsx workbook, or it is damaged. Save it as .xlsx or CSV.") from None


def _inspect_archive(data: bytes) -> bool:
    """Refuse a workbook that would swell in memory. Says whether it holds formulas."""
    has_formulas, elements, style_elements = False, 0, 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        limits.require_at_most(len(parts), 10_000, "parts in the workbook")
        limits.require_at_most(sum(part.file_size for part in parts), limits.TEXT_BYTES, "bytes unpacked")
        for part in parts:
            with archive.open(part) as stream:
                content = stream.read(part.file_size).replace(b"\0", b"")  # So that UTF-16 is seen too.
            if content.lstrip(b" \t\r\n\xef\xbb\xbf\xff\xfe")[:1] != b"<":
                continue
            if b"<!ENTITY" in content:
                raise InputError("it declares XML entities, which are not read. Save it again as .xlsx.")
            count = content.count(b"<") - content.count(b"</")
            elements += count
            style_elements += 0 if re.search(r"(?i)worksheets/|strings|calcchain", part.filename) else count
            limits.require_at_most(elements, _XML_ELEMENTS, "cells and values in the workbook")
            limits.require_at_most(style_elements, _STYLE_ELEMENTS, "styles and names in the workbook")
            if "worksheets/" in part.filename:  # A row is held whole.
                widest = max(row.count(b"<") for row in re.split(rb"<(?:\w+:)?row\b", content))
                limits.require_at_most(widest, _TAGS_IN_A_ROW, "cells and values in one row")
            has_formulas = has_formulas or bool(_FORMULA.search(content))
    return has_formulas


def _rows(sheet: Any, as_typed: Any) -> Iterator[list[Cell]]:
    for view in filter(None, (sheet, as_typed)):
        view.reset_dimensions()  # Some writers state too small a size.
    rows = zip_longest(sheet.rows, as_typed.rows if as_typed else (), fillvalue=())
    while True:
        with _reading_workbook():
            batch = [list(starmap(_read_as_shown, zip_longest(*pair))) for pair in islice(rows, 100)]
        if not batch:
            return
        yield from batch


def _read_as_shown(cell: Any, typed: Any) -> Cell:
    """What the user sees in the cell: 0.9 in a percent format is 90%."""
    if cell.value is None:
        if typed is not None and typed.data_type == "f" and cell.data_type not in ("s", "str"):
            return f"{typed.value} (a formula with no result: open the workbook and save it)"
        return ""
    value = _cell(cell.value)
    if isinstance(value, str) or cell.number_format == "General":
        return value
    layout = re.sub(r"\[.*?\]|[_*].", "", cell.number_format.split(";")[0])
    sign = "+" if layout.lstrip('\\"').startswith("+") else ""
    if "%" in re.sub(r'".*?"|\\.', "", layout):
        return f"{value * 100:{sign}.12g}%"
    unit = re.search(r'(?i)[0#][\\ "]+(%|(?:\\?[a-z])+)"?$', layout)  # Such as 0 "h".
    suffix = unit[1].replace("\\", "") if unit else ""
    return f"{value:{sign}.12e}{suffix}" if sign or suffix.lower() in UNITS else value
