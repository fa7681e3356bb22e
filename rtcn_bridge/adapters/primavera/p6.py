"""Primavera P6 XML."""

from __future__ import annotations

from ...model.plan import Plan
from ..base import ReadOptions, WriteJob, Written
from ..files import InputFile


def recognises(file: InputFile) -> bool:
    return file.xml_root_name == "APIBusinessObjects"


def read(file: InputFile, options: ReadOptions) -> Plan:
    from .reader import read_plan
    from .xml_tables import read_tables

    return read_plan(read_tables(file), file, file.as_source("p6"), options)


def write(job: WriteJob) -> Written:
    from .edits import require_own_plan, write_edits
    from .xml_writer import Writer

    return write_edits(require_own_plan(job.model, "p6", "P6 XML"), job.result, Writer)
