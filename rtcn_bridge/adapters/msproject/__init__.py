"""MS Project XML (MSPDI): see formats/msproject.md."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...model.notes import Notes
from ...model.plan import Plan
from ...model.result import Result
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


def pin_starts(plan: Plan, result: Result) -> tuple[Plan, tuple[str, ...]]:
    from . import changes
    from .reader import XmlPlan

    assert isinstance(plan, XmlPlan)
    notes = Notes()
    return changes.pin_starts(plan, result.tasks or (), notes), tuple(notes)


def write(job: WriteJob) -> Written:
    from .reader import XmlPlan
    from .writer import write_plan

    if isinstance(job.model, XmlPlan):
        return write_plan(job.model, job.result)
    from . import export

    return export.write(job)
