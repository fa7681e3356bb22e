"""What the user states of a plan's risks, whichever file it came from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from ..model.errors import BadCell
from ..model.factors import Factor
from ..model.notes import Note
from ..model.source import Source
from .amounts import Amount
from .logs import DurationLog

POINTS = ("optimistic", "likely", "pessimistic")
POINTS_AFTER = ("optimistic_after", "likely_after", "pessimistic_after")
COST_POINTS = ("cost_optimistic", "cost_likely", "cost_pessimistic")
Place = tuple[str, int]
Scale = Mapping[str, Mapping[str, Any]]
"""By each word or score of a firm's scale, the values that it stands for, by their columns."""
IN_MEMORY = "the risks table"
"""The name of a table that came from no file."""


@dataclass(frozen=True, slots=True)
class Row:
    """A row as typed; None where its cell is empty. `name` is only there to check `task` against.

    `first_day` and `last_day` are those of a shutdown, or of a driver's season.
    A register's risk is a driver with a `title`.
    `table` names its file or sheet, if there are several.
    A program may give a task's duration as a `factor`, in place of three values.
    """

    number: int
    task: str
    name: str | None = None
    optimistic: Amount | None = None
    likely: Amount | None = None
    pessimistic: Amount | None = None
    law: str | None = None
    driver: str | None = None
    probability: float | None = None
    crash_limit: Amount | None = None
    crash_cost: float | None = None
    title: str | None = None
    probability_after: float | None = None
    optimistic_after: Amount | None = None
    likely_after: Amount | None = None
    pessimistic_after: Amount | None = None
    mitigation_cost: float | None = None
    table: str = ""
    factor: Factor | None = None
    correlation: float | None = None
    group: str | None = None
    applies: str | None = None
    before: str | None = None
    weather: str | None = None
    first_day: date | None = None
    last_day: date | None = None
    fixed_cost: float | None = None
    daily_cost: float | None = None
    cost_optimistic: Amount | None = None
    cost_likely: Amount | None = None
    cost_pessimistic: Amount | None = None
    weather_after: str | None = None
    owner: str | None = None

    @property
    def cost_points(self) -> tuple[Amount | None, Amount | None, Amount | None]:
        return self.cost_optimistic, self.cost_likely, self.cost_pessimistic

    @property
    def has_costs(self) -> bool:
        return any(self.cost_points) or self.fixed_cost is not None or self.daily_cost is not None

    @property
    def is_new_work(self) -> bool:
        return self.applies == "after" or (self.applies is None and self.before is not None)

    @property
    def days(self) -> tuple[date, date] | None:
        return (self.first_day, self.last_day) if self.first_day and self.last_day else None

    @property
    def place(self) -> Place:
        return self.table, self.number

    @property
    def points(self) -> tuple[Amount | None, Amount | None, Amount | None]:
        return self.optimistic, self.likely, self.pessimistic

    @property
    def points_after(self) -> tuple[Amount | None, Amount | None, Amount | None]:
        return self.optimistic_after, self.likely_after, self.pessimistic_after

    @property
    def has_response(self) -> bool:
        return any(self.points_after) or self.probability_after is not None or bool(self.weather_after)

    @property
    def says_nothing(self) -> bool:
        return not (self.is_about_time or self.has_costs)

    @property
    def is_about_time(self) -> bool:
        is_range = any(self.points) or self.factor or (self.law and not self.has_costs)
        return bool(is_range or self.crash_limit or self.weather or self.first_day) or not (
            self.crash_cost is self.correlation is None
        )

    def with_mitigation(self) -> Row:
        """With its three values as they are after mitigation. The probability is its whole driver's."""
        return replace(
            self,
            optimistic=self.optimistic_after or self.optimistic,
            likely=self.likely_after or self.likely,
            pessimistic=self.pessimistic_after or self.pessimistic,
            weather=self.weather_after or self.weather,
        )

    def __str__(self) -> str:
        return f"row {self.number}" + f" of {self.table}" * bool(self.table)


@dataclass(frozen=True)
class Table:
    """`guessed_from` is the file, if its code page was guessed: a plan's names may tell it better.

    `faults` wait to be reported together with those that only the plan can show.
    `parts` are its files, if several.
    """

    name: str
    rows: tuple[Row, ...] = ()
    warnings: tuple[str, ...] = ()
    guessed_from: Source | None = field(default=None, compare=False, repr=False)
    unmodelled: tuple[str, ...] = ()
    faults: tuple[BadCell, ...] = ()
    is_mitigated: bool = False
    assumptions: tuple[str, ...] = ()
    parts: tuple[Table, ...] = field(default=(), compare=False, repr=False)
    log: DurationLog | None = None
    allows_lost_tasks: bool = False  # As when it was made for an earlier version of the plan.
    scale: Scale = field(default_factory=dict, compare=False, repr=False)


def join_tables(name: str, tables: Mapping[str, Table]) -> Table:
    """As one table, in this order. Each row and each fault says which of them it is from."""

    def locate(label: str, own: str) -> str:
        return f"{own} in {label}" if own else label

    def gather(notes: str) -> tuple[str, ...]:
        noted = ((label, Note.of(text)) for label, table in tables.items() for text in getattr(table, notes))
        return tuple(Note(n.code, f"In {label}: {n.statement}", n.advice, **n.about) for label, n in noted)

    return Table(
        name,
        tuple(replace(row, table=locate(label, row.table)) for label, t in tables.items() for row in t.rows),
        gather("warnings"),
        unmodelled=gather("unmodelled"),
        faults=tuple(
            replace(c, table=locate(label, c.table)) for label, t in tables.items() for c in t.faults
        ),
        assumptions=gather("assumptions"),
    )
