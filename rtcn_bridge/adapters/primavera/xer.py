"""Primavera's .xer file."""

from __future__ import annotations

from ...model.plan import Plan
from ..base import ReadOptions, WriteJob, Written
from ..files import InputFile


def recognises(file: InputFile) -> bool:
    return file.head.lstrip("\ufeff \r\n").startswith("ERMHDR")


def read(file: InputFile, options: ReadOptions) -> Plan:
    from .reader import read_plan
    from .xer_tables import read_tables, without_unused_table

    useful = without_unused_table(file)
    return read_plan(read_tables(useful), useful, file.as_source("xer"), options)


def write(job: WriteJob) -> Written:
    from .edits import require_own_plan, write_edits
    from .xer_writer import Writer

    return write_edits(require_own_plan(job.model, "xer", "an .xer file"), job.result, Writer)
