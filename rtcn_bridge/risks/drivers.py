"""A driver: one factor that changes the duration of every task that it touches."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from ..model.errors import InputError
from ..model.factors import Factor
from ..model.notes import Notes
from ..model.plan import Task
from .amounts import PERCENT, Amount, day_of, quote
from .faults import Faults
from .ranges import DEFAULT_LAW, TRIGEN, Range, fit, fit_p10_p90
from .shapes import fit_lower_shape, fit_upper_shape
from .table import Row
from .wording import mention

OWN_FACTOR = ".duration"
_PROPORTIONAL_WITHIN = 1e-6
_NO_CHANGE = Range(0.0, 0.0, 0.0)
SIGN_HINT = "Mind that 30% means 30 % of the plan, not +30%; Excel drops a + unless the cell is text."
FALLING = "In the risks table's {} the values fall, so its tasks shorten as the others lengthen."
ONLY_SHORTENS = f"The driver in the risks table's {{}} only shortens tasks. {SIGN_HINT}"
RAISED = (
    "One draw serves all of a risk's tasks, so impacts that are not in proportion were raised until they "
    "are, which errs on the late side: {}."
)


@dataclass(frozen=True)
class Driver:
    """Each task, by id, is longer by its weight times the factor. `row` is the one to blame for a fault."""

    name: str
    factor: Factor
    weights: Mapping[str, float]
    row: Row
    law: str
    is_raised: bool = False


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
    is_lenient: bool

    def of(self, rows: Mapping[str, Row]) -> Driver | None:
        """The driver that these rows, by task id, describe. None if it changes nothing, or is at fault."""
        known = len(self.faults)
        changes = {}
        for id_, row in rows.items():
            with self._catch_faults(row):
                changes[id_] = _change(row, self.tasks[id_], self.units)
        changes = {id_: change for id_, change in changes.items() if any(change)}
        standing = {row.number: row for row in rows.values()}.values()
        acting = {rows[id_].number: rows[id_] for id_ in changes}.values()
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
            first = next(iter(rows))
            return Driver(_name(rows, first), factor, dict.fromkeys(rows, 1.0), rows[first], law)
        first = next((id_ for id_, change in changes.items() if change.in_order()), next(iter(changes)))
        with self._catch_faults(rows[first]):
            driver = self._fit_driver(rows, changes, first, law, probability)
            if driver and (driver.factor.support[0] < 0 or min(driver.weights.values(), default=0) < 0):
                for id_, weight in driver.weights.items():
                    self.room[id_] += min(0.0, weight * driver.factor.support[weight < 0])
            return driver
        return None

    def _catch_faults(self, row: Row) -> AbstractContextManager[None]:
        return self.faults.at(row.number, column_at_fault(row, self.is_after))

    def _fit_driver(
        self, rows: Mapping[str, Row], changes: Mapping[str, Range], first: str, law: str, probability: float
    ) -> Driver | None:
        name, base = _name(rows, first), changes[first].in_order()
        if base is None:
            raise InputError(_describe_disorder(name))
        weights = {id_: _multiple(change, base) for id_, change in changes.items()}
        misfits = [id_ for id_, weight in weights.items() if not weight]
        if not misfits:
            for id_, change in changes.items():
                self._remark(rows[id_], change, weights[id_])
            floor = max(-self.room[id_] / weight for id_, weight in weights.items() if weight > 0)
            factor = Factor(fit(law, base, floor), probability, planned=0.0)
            return Driver(name, factor, weights, rows[first], law)
        may_differ = law != "lognormal" and (self.is_after or any(row.title for row in rows.values()))
        refused = [id_ for id_ in misfits if not may_differ or not changes[id_].in_order()]
        for id_ in refused:
            message = (
                f"the changes by {quote(name)} to {mention(self.tasks[id_])} are not a multiple of those to "
                f"{mention(self.tasks[first])} in {rows[first]}. One draw serves all of a driver's tasks: "
                "keep its three values in proportion, or name another driver."
            )
            with self._catch_faults(rows[id_]):
                raise InputError(_describe_disorder(name) if may_differ else message)
        if refused:
            return None
        shape, weights = self._cover_changes(rows, changes, law)
        factor = Factor(fit(DEFAULT_LAW if law == TRIGEN else law, shape), probability, planned=0.0)
        return Driver(name, factor, weights, rows[first], law, is_raised=True)

    def _cover_changes(
        self, rows: Mapping[str, Row], changes: Mapping[str, Range], law: str
    ) -> tuple[Range, dict[str, float]]:
        rising = {id_: Range(*sorted(change)) for id_, change in changes.items()}
        if law == TRIGEN:
            rising = {id_: fit_p10_p90(change, -self.room[id_]) for id_, change in rising.items()}
        shape, weights = (fit_lower_shape if self.is_lenient else fit_upper_shape)(rising)
        for id_, weight in weights.items():
            name = rows[id_].driver or ""
            used = Range(*sorted(shape.times(weight)))
            if sum(used) - sum(rising[id_]) > _PROPORTIONAL_WITHIN * max(map(abs, rising[id_])):
                listed = " / ".join(f"{value / day_of(self.units) + 0:.3g}" for value in used)
                listed += " days" * bool(self.units)
                subject = f"{quote(name)} on {mention(self.tasks[id_])} to {listed}"
                self.notes.add(RAISED, subject, code="impacts_raised", row=rows[id_].number)
        return shape, {id_: weight for id_, weight in weights.items() if weight}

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
                    row.number,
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
        return amount.size(planned, units, task.elapsed)

    return Range.around(0.0, *(size(amount) if amount else None for amount in row.points))


def _multiple(change: Range, base: Range) -> float:
    """0 if it is none."""
    largest = max(range(3), key=lambda point: abs(base[point]))
    weight = change[largest] / base[largest]
    misfit = max(abs(value - weight * unit) for value, unit in zip(change, base, strict=True))
    return weight if misfit <= _PROPORTIONAL_WITHIN * abs(change[largest]) else 0.0
