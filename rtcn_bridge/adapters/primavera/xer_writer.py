"""The .xer file that was read, with the answer in it. A line that need not change keeps its bytes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from ..files import InputFile
from .edits import PINNED, Edits, Value
from .reader import PrimaveraPlan
from .xer_tables import without_unused_table

_KINDS = {
    "text": ("FT_TEXT", "udf_text"),
    "number": ("FT_FLOAT_2_DECIMALS", "udf_number"),
    "start": ("FT_START_DATE", "udf_date"),
    "finish": ("FT_END_DATE", "udf_date"),
}
_COLUMNS = {
    "UDFTYPE": "udf_type_id table_name udf_type_name udf_type_label logical_data_type super_flag "
    "indicator_expression summary_indicator_expression",
    "UDFVALUE": "udf_type_id fk_id proj_id udf_date udf_number udf_text udf_code_id",
    "TASKPRED": (
        "task_pred_id task_id pred_task_id proj_id pred_proj_id pred_type lag_hr_cnt float_path aref arls"
    ),
}
_NEEDED = (
    "remain_drtn_hr_cnt",
    "cstr_type",
    "cstr_date",
)  # Other cells are changed only if the file has them.
_PLAIN_QUOTES = str.maketrans("“”…\t", '"". ')


@dataclass
class _Table:
    """Its `lines` begin with %T, and keep their ends."""

    name: str
    lines: list[bytes] = field(default_factory=list)

    @property
    def header(self) -> int:
        return next(place for place, line in enumerate(self.lines) if line.startswith(b"%F"))

    @property
    def columns(self) -> list[str]:
        return [name.strip() for name in self.lines[self.header].decode("latin-1").lower().split("\t")[1:]]


class Writer:
    def __init__(self, plan: PrimaveraPlan, edits: Edits) -> None:
        assert plan.source is not None
        self._document, self._edits, data = plan.document, edits, plan.source.data
        self._encoding, self._wide = without_unused_table(InputFile.of(plan.source)).encoding, None
        if re.match("utf-(16|32)", self._encoding):
            self._wide, data, self._encoding = self._encoding, data.decode(self._encoding).encode(), "utf-8"
        elif self._encoding == "utf-8" and data.isascii():
            self._encoding = "cp1252"  # P6 reads it in the computer's own code page.
        self._encoding = self._encoding.removesuffix("-sig")
        self._tables = [_Table("")]
        for line in data.splitlines(keepends=True):
            if line.startswith((b"%T", b"%E")):
                self._tables.append(_Table(line[2:].strip(b"\0\t\r\n ").decode("latin-1").upper()))
            self._tables[-1].lines.append(line)
        self._newline = b"\r\n" if b"\r\n" in data[:4096] else b"\n" if b"\n" in data[:4096] else b"\r"

    def write(self) -> bytes:
        edits, document = self._edits, self._document
        own = {stated.record["task_id"] for stated in document.stated.values()}
        ours = set(document.fields.values())
        self._remove("UDFVALUE", lambda row: row.get("udf_type_id") in ours and row.get("fk_id") in own)
        used = {
            row.get("udf_type_id") for table in self._find("UDFVALUE") for _, row in self._list_rows(table)
        }
        unused = ours - used - {number for number, _ in edits.types.values()}
        self._remove("UDFTYPE", lambda row: row.get("udf_type_id") in unused)
        self._remove("TASKPRED", self._is_stale_link)
        self._append("UDFTYPE", self._list_types(), before="PROJECT")
        self._append("TASKPRED", self._list_links(), after="TASK")
        self._append("UDFVALUE", self._list_values(), before="")
        for table in self._find("TASK") if edits.values else ():
            self._change_activities(table)
        data = b"".join(line for table in self._tables for line in table.lines)
        return data.decode().encode(self._wide) if self._wide else data

    def _is_stale_link(self, row: Mapping[str, str]) -> bool:
        pair = row.get("pred_task_id", ""), row.get("task_id", "")
        return pair in self._edits.removed and row.get("pred_type") == "PR_FS"

    def _list_types(self) -> Iterable[Mapping[str, Value]]:
        for title, (number, kind) in self._edits.types.items():
            if title not in self._document.fields:
                cells = (number, "TASK", f"user_field_{number}", title, _KINDS[kind][0], "N")
                yield dict(zip(_COLUMNS["UDFTYPE"].split(), cells, strict=False))

    def _list_links(self) -> Iterable[Mapping[str, Value]]:
        project = self._document.project
        for number, (source, target) in enumerate(self._edits.added, self._document.free_link):
            cells = (str(number), target, source, project, project, "PR_FS", "0")
            yield dict(zip(_COLUMNS["TASKPRED"].split(), cells, strict=False))

    def _list_values(self) -> Iterable[Mapping[str, Value]]:
        for key, fields in self._edits.fields.items():
            for title, value in fields.items():
                number, kind = self._edits.types[title]
                shown = round(value, 2) if isinstance(value, float) else value
                yield {
                    "udf_type_id": number,
                    "fk_id": key,
                    "proj_id": self._document.project,
                    _KINDS[kind][1]: shown,
                }

    def _find(self, name: str) -> list[_Table]:
        return [t for t in self._tables if t.name == name and any(line.startswith(b"%F") for line in t.lines)]

    def _list_rows(self, table: _Table) -> Iterable[tuple[int, dict[str, str]]]:
        columns = table.columns
        for place, line in enumerate(table.lines):
            if line.startswith(b"%R"):
                yield (
                    place,
                    dict(zip(columns, map(str.strip, line.decode("latin-1").split("\t")[1:]), strict=False)),
                )

    def _remove(self, name: str, is_stale: Callable[[Mapping[str, str]], bool]) -> None:
        for table in self._find(name):
            stale = {place for place, row in self._list_rows(table) if is_stale(row)}
            table.lines = [line for place, line in enumerate(table.lines) if place not in stale]

    def _append(
        self, name: str, rows: Iterable[Mapping[str, Value]], before: str = "", after: str = ""
    ) -> None:
        """To the file's own table if it has one, since a second of that name would replace the first."""
        if not (rows := list(rows)):
            return
        if not self._find(name):
            names = [table.name for table in self._tables]
            place = names.index(after, 1) + 1 if after else names.index(before, 1)
            lines = [f"%T\t{name}", "\t".join(["%F", *_COLUMNS[name].split()])]
            self._tables.insert(place, _Table(name, [line.encode() + self._newline for line in lines]))
        table = self._find(name)[-1]
        columns = self._require_columns(table, {column: None for row in rows for column in row})
        cells = ([b"%R", *(self._spell(row.get(column, "")) for column in columns)] for row in rows)
        table.lines += (b"\t".join(row) + self._newline for row in cells)

    def _require_columns(self, table: _Table, wanted: Iterable[str]) -> list[str]:
        if missing := [column.encode() for column in wanted if column not in table.columns]:
            table.lines[table.header] = (
                b"\t".join([table.lines[table.header].rstrip(b"\r\n "), *missing]) + self._newline
            )
        return table.columns

    def _change_activities(self, table: _Table) -> None:
        changed = {column for values in self._edits.values.values() for column in values}
        columns = self._require_columns(table, (column for column in _NEEDED if column in changed))
        for place, row in self._list_rows(table):
            if values := self._edits.values.get(row.get("task_id", "")):
                cells = table.lines[place].rstrip(b"\r\n").split(b"\t")
                cells += [b""] * (len(columns) + 1 - len(cells))
                for column in values.keys() & columns:
                    cells[columns.index(column) + 1] = self._spell(
                        "CS_MSOA" if values[column] == PINNED else values[column]
                    )
                table.lines[place] = b"\t".join(cells) + self._newline

    def _spell(self, value: Value) -> bytes:
        if isinstance(value, datetime):
            return f"{value:%Y-%m-%d %H:%M}".encode()
        if not isinstance(value, str):
            text = f"{value:.6f}".rstrip("0").rstrip(".")
            return (text.replace(".", ",") if self._document.has_decimal_commas else text).encode()
        text = re.sub(r"[\x00-\x1f\x7f]+", " ", value.translate(_PLAIN_QUOTES))
        return text.replace('"', '""').encode(self._encoding, "replace")
