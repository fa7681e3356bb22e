"""What a format's module provides.

A module that reads defines::

    def recognises(file: InputFile) -> bool
    def read(file: InputFile, options: ReadOptions) -> Plan | Network

and one that writes::

    def write(job: WriteJob) -> Written

A module may be imported only to be asked about a file, so it imports its heavy parts late.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from ..model.network import Network
from ..model.plan import Layout, Plan
from ..model.result import Result
from ..project.calendars import moment_of
from .files import Content, InputFile, join_chunks


@dataclass(frozen=True)
class ReadOptions:
    """`select` names one of several projects or networks in a file.

    A PDDL plan that `has_setbacks` need not be valid without them.
    """

    domain: InputFile | None = None
    problem: InputFile | None = None
    status_date: datetime | None = None
    select: str | None = None
    has_setbacks: bool = False

    @property
    def status_moment(self) -> int | None:
        return moment_of(self.status_date) if self.status_date else None


@dataclass(frozen=True)
class WriteJob:
    """`result` is None for a plain conversion. `layout` is None when the model is a network."""

    model: Plan | Network
    network: Network
    layout: Layout | None = None
    result: Result | None = None


@dataclass(frozen=True)
class Written:
    """The bytes, what the user should know (such as what was lost), and files to put beside, by suffix."""

    content: Content
    notes: tuple[str, ...] = ()
    beside: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def data(self) -> bytes:
        return join_chunks(self.content)
