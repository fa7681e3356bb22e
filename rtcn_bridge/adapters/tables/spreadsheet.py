"""Writing tables as CSV and XLSX, such that a user's text is never taken for a formula."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeAlias
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from ..files import NOT_IN_XML

Value: TypeAlias = str | float | datetime | None

TEXT = "@"
PERCENT = "0.0%"
TIME_WIDTH = 18
_DATE = "yyyy-mm-dd hh:mm"
_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_LONGEST_CELL = 32_767


@dataclass(frozen=True)
class Column:
    """`layout` is an Excel number format. `choices` are offered in a drop-down list."""

    heading: str
    width: float = 14
    layout: str = "General"
    choices: Sequence[str] = ()
    wraps: bool = False


@dataclass(frozen=True)
class Page:
    """A worksheet. The rows at the positions in `bold` stand out."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]
    bold: frozenset[int] = frozenset()


def as_csv(page: Page, separator: str = ",") -> bytes:
    """UTF-8 with a byte-order mark, without which Excel misreads accents."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(_csv_field(column.heading) for column in page.columns)
    writer.writerows(map(_csv_field, row) for row in page.rows)
    return text.getvalue().encode("utf-8-sig", "replace")


def _csv_field(value: Value) -> str:
    if isinstance(value, str):
        return "'" + value if _FORMULA_START.match(value) else value
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return "" if value is None else f"{value:.12g}"


def xml_safe(text: str) -> str:
    return NOT_IN_XML.sub("\ufffd", text)


def as_xlsx(pages: Iterable[Page]) -> bytes:
    from openpyxl import Workbook

    workbook = Workbook(write_only=True)
    workbook.properties.creator = "RTCN Bridge"
    for page in pages:
        sheet = workbook.create_sheet(page.title)
        _lay_out(sheet, page)
        _fill(sheet, page)
    return _save_workbook(workbook)


def _save_workbook(workbook: Any) -> bytes:
    """With no time of day in it, so that the same input gives the same bytes."""
    from openpyxl.writer.excel import ExcelWriter

    workbook.properties.created = workbook.properties.modified = datetime(2000, 1, 1)
    stamped, data = io.BytesIO(), io.BytesIO()
    ExcelWriter(workbook, ZipFile(stamped, "w")).save()
    with ZipFile(stamped) as parts, ZipFile(data, "w") as archive:
        for name in parts.namelist():
            archive.writestr(ZipInfo(name), parts.read(name), ZIP_DEFLATED)
    return data.getvalue()


def _lay_out(sheet: Any, page: Page) -> None:
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    for position, column in enumerate(page.columns, 1):
        letter = get_column_letter(position)
        sheet.column_dimensions[letter].width = column.width
        sheet.column_dimensions[letter].number_format = column.layout  # For the cells still empty.
        if column.choices:
            choices = f'"{",".join(column.choices)}"'
            cells = f"{letter}2:{letter}1048576"
            sheet.data_validations.append(DataValidation("list", choices, allow_blank=True, sqref=cells))
    sheet.freeze_panes = "A2"
    if not any(column.wraps for column in page.columns):
        sheet.auto_filter.ref = f"A1:{letter}{len(page.rows) + 1}"


def _fill(sheet: Any, page: Page) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill

    strong, wrapped = Font(name="Calibri", size=11, bold=True), Alignment("left", "top", wrap_text=True)

    def cell_of(value: Value, column: Column, bold: bool) -> Any:
        if isinstance(value, str):
            cell = WriteOnlyCell(sheet, xml_safe(value)[:_LONGEST_CELL])
            cell.data_type = "s"
            if _FORMULA_START.match(value):
                cell.quotePrefix = True  # It stays text when the cell is edited, too.
        else:
            cell = WriteOnlyCell(sheet, value)
        if isinstance(value, datetime) or column.layout != "General":
            cell.number_format = _DATE if isinstance(value, datetime) else column.layout
        if bold:
            cell.font = strong
        if column.wraps:
            cell.alignment = wrapped
        return cell

    header = [cell_of(column.heading, column, bold=True) for column in page.columns]
    for cell in header:
        cell.fill = PatternFill("solid", fgColor="DDE6F0")
    sheet.append(header)
    for position, row in enumerate(page.rows):
        cells = zip(row, page.columns, strict=True)
        sheet.append([None if v is None else cell_of(v, c, position in page.bold) for v, c in cells])
