"""The tables of an .xer file."""

from __future__ import annotations

import re
from dataclasses import replace

from ...model import limits
from ...model.errors import InputError
from ..files import InputFile
from .records import MOST_RECORDS, Record, Tables

# P6 never shows this table, and it gathers garbled text from every database that the plan has been in.
_UNUSED_TABLE = re.compile(rb"(?m)^%T\tPOBS\s*\n(?:%[FR].*\n)*")
_READ = {
    "PROJECT", "SCHEDOPTIONS", "CALENDAR", "PROJWBS", "TASK", "TASKPRED", "RSRC", "RSRCRATE", "TASKRSRC",
    "PROJCOST", "ACTVTYPE", "ACTVCODE", "TASKACTV", "UDFTYPE", "UDFVALUE", "PROJRISK", "TASKRISK",
}  # fmt: skip


def without_unused_table(file: InputFile) -> InputFile:
    return replace(file, data=_UNUSED_TABLE.sub(b"", file.data))


def read_tables(file: InputFile) -> Tables:
    text = file.text.strip("\0\t\n ")
    limits.require_at_most(text.count("\n"), MOST_RECORDS, "lines")
    lines = text.split("\n")
    if lines[-1].strip() != "%E":
        raise InputError("the .xer file is cut short: its last line is not %E. Export it again.")
    tables, table, columns = Tables(), "", list[str]()
    for number, line in enumerate(lines[1:-1], 2):
        mark = line[:2]
        if mark == "%T":
            table, columns = line[2:].strip().upper(), []
        elif table not in _READ or not line.strip():
            continue
        elif mark == "%F":
            columns = [name.strip() for name in line.lower().split("\t")[1:]]
        elif mark == "%R" and columns:
            cells = line.replace('""', '"').replace("\x7f\x7f", " ").split("\t")[1:]
            if any(map(str.strip, cells[len(columns) :])):
                raise InputError(
                    f"line {number} has more cells than its table has columns. Remove the stray tab."
                )
            tables[table].append(
                Record(pair for pair in zip(columns, map(str.strip, cells), strict=False) if pair[1])
            )
        elif table in ("TASK", "TASKPRED", "TASKRSRC", "PROJECT", "SCHEDOPTIONS", "CALENDAR"):
            raise InputError(f"line {number} is no row of the table {table}. Export the file again.")
    return tables
