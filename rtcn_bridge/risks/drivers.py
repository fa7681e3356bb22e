"""A driver: one draw that changes the duration of every task that it touches."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ..model.factors import Copula, Factor
from ..model.notes import Notes
from ..model.plan import Task
from .amounts import PERCENT, Amount, quote
from .faults import Faults
from .ranges import DEFAULT_LAW, Range, fit
from .table import Row

OWN_FACTOR = ".duration"
_PROPORTIONAL_WITHIN = 1e-6
_MOST_COMPARED = 20  # Shapes. An impact that fits none of these gets a factor of its own, which is as exact.
_NO_CHANGE = Range(0.0, 0.0, 0.0)
SIGN_HINT = "Mind that 30% means 30 % of the plan, not +30%; Excel drops a + unless the cell is text."
FALLING = "In the risks table's {} the values fall, so its tasks shorten as the others lengthen."
ONLY_SHORTENS = f"The driver in the risks table's {{}} only shortens tasks. {SIGN_HINT}"


@dataclass(frozen=True)
class Driver:
    """It has one of its `factors` for each shape of impact, and the first goes by its `name`.

    `weights` gives each task, by id, the factor that changes it and by what multiple. `row` is the one to
    blame for a fault.
    """

    name: str
    factors: Mapping[str, Factor]
    weights: Mapping[str, tuple[str, float]]
    row: Row
    law: str

    def least_change(self, task: str) -> float:
        name, weight = self.weights[task]
        return weight * self.factors[name].support[weight < 0]


def _name(rows: Mapping[str, Row], first: str) -> str:
    """Rows may spell it in different cases. One with a response is the same before and after mitigation."""
    return next((row for row in rows.values() if row.has_response), rows[first]).driver or ""


@dataclass(frozen=True)
class Drivers:
    """Makes drivers from their rows. `room` is how much each task can still lose, and is kept up to date."""

    tasks: Mapping[str, Task]
    units: Mapping[str, float]
    room: dict[str, float]
    notes: Notes
    faults: Faults
    is_after: bool

    def of(self, rows: Mapping[str, Row]) -> Driver | None:
        """The driver that these rows, by task id, describe. None if it changes nothing, or is at fault."""
        known = len(self.faults)
        changes = {}
        for id_, row in rows.items():
            with self._catch_faults(row):
                changes[id_] = _change(row, self.tasks[id_], self.units)
        changes = {id_: change for id_, change in changes.items() if any(change)}
        standing = {row.place: row for row in rows.values()}.values()
        acting = {rows[id_].place: rows[id_] for id_ in changes}.values()
        law = self._common_value("law", acting, DEFAULT_LAW)
        probability = self._common_value("probability", acting, 1.0)
        if self.is_after:
            probability = self._common_value("probability_after", standing, probability)
        # With a response it stays, so that the factors are the same before and after.
        if len(self.faults) > known or not (
            (changes and probability) or any(row.has_response for row in standing)
        ):
            return None
        if not changes:
            factor = Factor(fit(DEFAULT_LAW, _NO_CHANGE), 0.0, planned=0.0)
            name = _name(rows, first := next(iter(rows)))
            return Driver(name, {name: factor}, dict.fromkeys(rows, (name, 1.0)), rows[first], law)
        first = next((id_ for id_, change in changes.items() if change.in_order()), next(iter(changes)))
        with self._catch_faults(rows[first]):
            if driver := self._fit_driver(rows, changes, first, law, probability):
                for id_ in driver.weights:
                    self.room[id_] += min(0.0, driver.least_change(id_))
            return driver
        return None

    def _catch_faults(self, row: Row) -> AbstractContextManager[None]:
        return self.faults.at(row, column_at_fault(row, self.is_after))

    def _fit_driver(
        self, rows: Mapping[str, Row], changes: Mapping[str, Range], first: str, law: str, probability: float
    ) -> Driver | None:
        """Impacts that are multiples of one another share a factor. All its factors have the same rank."""
        name, shapes = _name(rows, first), dict[Range, dict[str, float]]()
        known: dict[Range, tuple[Range, float]] = {}
        for id_, change in {first: changes[first], **changes}.items():
            if change not in known:
                multiples = ((shape, _multiple(change, shape)) for shape in islice(shapes, _MOST_COMPARED))
                known[change] = next(
                    (pair for pair in multiples if pair[1]), (change.in_order() or change, 1.0)
                )
            shape, weight = known[change]
            if not shape.in_order():
                self.faults.add(
                    rows[id_], column_at_fault(rows[id_], self.is_after), _describe_disorder(name)
                )
            shapes.setdefault(shape, {})[id_] = weight
        if not all(shape.in_order() for shape in shapes):
            return None
        factors, weights, copula = {}, {}, Copula(name) if len(shapes) > 1 else None
        for number, (shape, tasks) in enumerate(shapes.items(), 1):
            factor = name if number == 1 else f"{name} #{number}"
            floor = max(-self.room[id_] / weight for id_, weight in tasks.items() if weight > 0)
            factors[factor] = Factor(fit(law, shape, floor), probability, 0.0, copula=copula)
            for id_, weight in tasks.items():
                weights[id_] = factor, weight
                self._remark(rows[id_], changes[id_], weight)
        return Driver(name, factors, weights, rows[first], law)

    def _remark(self, row: Row, change: Range, weight: float) -> None:
        if weight < 0 and change.low > change.high:
            self.notes.add(FALLING, row, code="falling_impact", row=row.number)
        elif change.high < 0 and any(amount and not amount.signed for amount in row.points):
            self.notes.add(ONLY_SHORTENS, row, code="driver_only_shortens", row=row.number)

    def _common_value(self, column: str, rows: Iterable[Row], default: Any) -> Any:
        """The one value that a driver's rows give in this column."""
        given = [(row, value) for row in rows if (value := getattr(row, column)) is not None]
        if not given:
            return default
        first, agreed = given[0]
        for row, value in given:
            if value != agreed:
                self.faults.add(
                    row,
                    column,
                    f"{quote(row.driver or '')} has the {column} {value}, but {agreed} in {first}. "
                    f"A driver has one {column}: make them agree, or name another driver.",
                )
        for row in rows if agreed != default else ():
            if getattr(row, column) is None and not row.title:  # A register often says it only once.
                remark = "is empty in the risks table's {}, and was taken from the driver's other rows."
                self.notes.add(f"The {column} {remark}", row, code="empty_driver_cell", row=row.number)
        return agreed


def column_at_fault(row: Row, is_after: bool) -> str:
    """The column to mark when a row's three values do not go together: its last that is filled."""
    points = row.points_after if is_after and any(row.points_after) else row.points
    column = "pessimistic" if points[2] else "likely" if points[1] else "optimistic"
    return f"{column}_after" if is_after and any(row.points_after) else column


def _describe_disorder(name: str) -> str:
    return (
        f"the changes by {quote(name)} do not rise from optimistic to pessimistic. "
        f"Check whether the columns are swapped. {SIGN_HINT}"
    )


def _change(row: Row, task: Task, units: Mapping[str, float]) -> Range:
    """A percentage is of the work that remains. An amount of time is added whole, whatever is done."""
    planned = task.duration + task.crashed

    def size(amount: Amount) -> float:
        if amount.unit == PERCENT and not amount.signed:
            return (amount.value - 100) * planned / 100
        return amount.size(planned, task.units or units, task.elapsed)

    return Range.around(0.0, *(size(amount) if amount else None for amount in row.points))


def _multiple(change: Range, base: Range) -> float:
    """0 if it is none."""
    largest = max(range(3), key=lambda point: abs(base[point]))
    weight = change[largest] / base[largest]
    misfit = max(abs(value - weight * unit) for value, unit in zip(change, base, strict=True))
    return weight if misfit <= _PROPORTIONAL_WITHIN * abs(change[largest]) else 0.0
