"""Every range and risk of the risks table as it was read, and what mitigating it changes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from .expressions import Expression
from .factors import Factor

Stoppage = str | tuple[date, date]
"""A condition on the weather, or the first and the last day of a shutdown."""


@dataclass(frozen=True, slots=True)
class Impact:
    """One row. It `named` these `tasks`, by id, less those that are finished or that a later row took over.

    `values` are the optimistic, likely and pessimistic one as read, such as "10d" or "95%", and "" if empty.
    `table` names its file or sheet, if there are several.
    """

    row: int
    named: str
    tasks: tuple[str, ...]
    values: tuple[str, ...]
    values_after: tuple[str, ...] | None = None
    table: str = ""


@dataclass(frozen=True)
class Effect:
    """A risk's own `factors`, and by task id its part of each duration, or all that stops the task."""

    factors: Mapping[str, Factor]
    durations: Mapping[str, Expression]
    stoppages: Mapping[str, tuple[Stoppage, ...]] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class StatedRisk:
    """A driver or a `stoppage` with all its rows, or one row that gives a range and is named by its tasks.

    `factor` is a driver's name in the network, if it changes anything.
    `before` and `after` are set if it has a response: some value that mitigation changes.
    """

    name: str
    is_driver: bool
    law: str
    impacts: tuple[Impact, ...]
    title: str | None = None
    factor: str | None = None
    probability: float = 1.0
    probability_after: float | None = None
    mitigation_cost: float | None = None
    before: Effect | None = field(default=None, compare=False, repr=False)
    after: Effect | None = field(default=None, compare=False, repr=False)
    stoppage: Stoppage | None = None
    owner: str | None = None

    @property
    def tasks(self) -> tuple[str, ...]:
        return tuple(task for impact in self.impacts for task in impact.tasks)

    @property
    def has_response(self) -> bool:
        return self.after is not None


@dataclass(frozen=True)
class Register:
    """`file` is None for rows given in memory. `is_mitigated` says that the `_after` values are used."""

    file: str | None
    risks: tuple[StatedRisk, ...]
    is_mitigated: bool = False

    @property
    def responses(self) -> tuple[StatedRisk, ...]:
        return tuple(risk for risk in self.risks if risk.has_response)
