"""MS Project XML (MSPDI): see formats/msproject.md."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...model.plan import Plan
from ...model.source import Source
from ..base import ReadOptions, WriteJob, Written
from ..files import InputFile

if TYPE_CHECKING:
    from .reader import XmlPlan


def recognises(file: InputFile) -> bool:
    return file.xml_root_name == "Project"


def read(file: InputFile, options: ReadOptions) -> Plan:
    xml = file.xml_bytes()
    return read_converted(xml, file.as_source("msproject"), options, warnings=file.warnings)


def read_converted(
    xml: bytes,
    source: Source,
    options: ReadOptions,
    *,
    warnings: Sequence[str] = (),
) -> XmlPlan:
    """The plan in `xml`, which is UTF-8 and was made from `source`. Writing the plan gives that XML back."""
    from .reader import read_plan

    return read_plan(xml, source, options.status_date, warnings)


def write(job: WriteJob) -> Written:
    from ..primavera.conversion import as_ms_project
    from ..primavera.reader import PrimaveraPlan
    from .reader import XmlPlan
    from .writer import write_plan

    if isinstance(job.model, PrimaveraPlan):
        return write_plan(as_ms_project(job.model), job.result)
    if isinstance(job.model, XmlPlan):
        return write_plan(job.model, job.result)
    from . import export

    return export.write(job)
