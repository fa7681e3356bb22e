"""Each task's duration as an expression: its own range, plus its drivers, less what was crashed."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..model.errors import InputError, located
from ..model.expressions import Expression
from ..model.factors import Copula, Factor
from ..model.network import Crash
from ..model.notes import Note, Notes
from ..model.plan import Plan, Task, Uncertainty
from .amounts import Amount, day_of, fold, quote
from .drivers import OWN_FACTOR, SIGN_HINT, Driver, Drivers, column_at_fault
from .faults import Faults
from .ranges import DEFAULT_LAW, READINGS, TRIGEN, Range, fit
from .statements import Statements, is_settled
from .table import Row
from .wording import format_count, mention

DEFAULT_SPREAD = (0.1, 0.3)
_ROUNDING = 1e-9
_SOURCES = {"table": "The risks table gives", "plan": "The plan's own three-point estimates give"}

CUT_AT_ZERO = "A crash took off more than the optimistic duration, so the range is cut at 0 for {}."
DISORDERED = "The plan's three-point estimate is out of order, so the spread was used, for {}."
NO_PESSIMISTIC = "With no pessimistic duration, a task never overruns in the risks table's {}."
CENTRED = (
    "A normal law is symmetric, so it is centred on the range and not on the likely value, in "
    "the risks table's {}."
)
BELOW_PLAN = "Even the pessimistic duration is below the planned one for {}."
NO_CRASH_LIMIT = "A crash cost without a crash limit shortens nothing: {}."
CRASH_LIMIT_CUT = "The crash limit was cut to the shortest duration, which cannot go below 0, for {}."


class Durations:
    """Puts the table, the file's estimates and the spread on a plan's tasks, in that order of preference."""

    def __init__(
        self,
        plan: Plan,
        spread: tuple[float, float] | None,
        statements: Statements,
        faults: Faults,
        *,
        is_after: bool = False,
    ) -> None:
        self._units = plan.units
        self._day = day_of(plan.units)
        self._spread_is_assumed = spread is None
        self._shorter, self._longer = spread or DEFAULT_SPREAD
        self._spread = Range(1 - self._shorter, 1.0, 1 + self._longer)
        self._tasks = {task.id: task for task in plan.tasks if not task.is_summary}
        self._tasks |= {work.id: Task(work.id, work.name, 0.0) for work in statements.new_work}
        self._tasks |= {season.id: Task(season.id, season.id, 0.0) for season in statements.seasons}
        self._notes = Notes(examples=3)
        self._statements = statements.with_mitigation() if is_after else statements
        self._faults, self._is_after = faults, is_after
        self._sources: Counter[str] = Counter()
        self._factors: dict[str, Factor] = {}
        self._alike: dict[tuple[str, Range, float, float], Factor] = {}  # A factor remembers its deviations.

    def uncertainty(self) -> Uncertainty:
        """It is of no use if any faults were added."""
        durations = {id_: self._own_or_planned(task) for id_, task in self._tasks.items()}
        self._correlate()
        touched = {id_ for rows in self._statements.drivers.values() for id_ in rows}
        room = {id_: durations[id_].support(self._factors)[0] for id_ in touched}
        making = Drivers(self._tasks, self._units, room, self._notes, self._faults, self._is_after)
        drivers = {
            driver.name: driver for driver in map(making.of, self._statements.drivers.values()) if driver
        }
        for id_, weights in self._apply_drivers(drivers.values()).items():
            durations[id_] = Expression(durations[id_].constant, {**durations[id_].weights, **weights})
            self._require_not_negative(self._tasks[id_], durations[id_], drivers.values())
        crashes = {
            id_: crash for id_, task in self._tasks.items() if (crash := self._crash(task, durations[id_]))
        }
        return Uncertainty(
            self._factors,
            durations,
            crashes,
            tuple(self._assumptions(list(drivers.values()))),
            tuple(self._notes),
            has_spread=bool(self._shorter or self._longer),
            new_work=tuple(self._statements.new_work),
            stoppages=self._statements.stoppages,
            seasons=tuple(self._statements.seasons),
        )

    def _correlate(self) -> None:
        """Two normals with the correlation 2 sin(πρ/6) have the rank correlation ρ."""
        for id_, row in self._statements.correlations.items():
            if row.correlation and (factor := self._factors.get(id_ + OWN_FACTOR)):
                loading = (
                    1.0 if row.correlation == 1 else math.sqrt(2 * math.sin(math.pi * row.correlation / 6))
                )
                name = f"correlation of {fold(row.group) if row.group else row}"
                self._factors[id_ + OWN_FACTOR] = replace(factor, copula=Copula(name, loading))

    def _own_or_planned(self, task: Task) -> Expression:
        row = self._statements.ranges.get(task.id)
        if row is None:
            return self._own_duration(task)
        with self._faults.at(row, column_at_fault(row, self._is_after)):
            return self._own_duration(task)
        return Expression.of(task.duration)

    def _own_duration(self, task: Task) -> Expression:
        planned = task.duration + task.crashed
        if not is_settled(task) and (by_law := self._by_given_law(task)):
            return by_law
        stated = None if is_settled(task) else self._stated_range(task)
        if is_settled(task) or (stated is None and planned <= 0):
            return Expression.of(task.duration)
        self._sources["spread"] += stated is None
        row = self._statements.ranges.get(task.id)
        values = stated or self._spread.times(planned)
        if values.low < task.crashed * (1 - _ROUNDING):
            self._notes.add(
                CUT_AT_ZERO, mention(task), code="range_cut_at_zero", row=row.number if row else None
            )
            values = Range(*(max(value, task.crashed) for value in values))
        elif stated is None and values.low < values.high:
            return self._on_factor(task, self._spread, weight=planned, planned=1.0)
        is_as_planned = values.low == values.high and abs(values.low - planned) <= _ROUNDING * planned
        # With a response it keeps its factor, so that the factors are the same before and after.
        if is_as_planned and not (row and row.has_response):
            return Expression.of(task.duration)
        return self._on_factor(task, values, weight=1.0, planned=planned)

    def _by_given_law(self, task: Task) -> Expression | None:
        """From a program or from a log. Like a range, it is for the whole task."""
        row, whole = self._statements.ranges.get(task.id), task.duration + task.crashed + task.done
        if row and row.factor:
            factor, scale = row.factor, 1.0
            self._sources["table"] += 1
        elif learnt := self._statements.learnt.get(task.id):
            factor, scale = Factor(learnt.law), whole if learnt.is_ratio else 1.0
        else:
            return None
        weight = scale * (1 - task.done / whole if task.done else 1)
        if weight * factor.support[0] < task.crashed:
            raise InputError(f"its law lets {mention(task)} take less than no time. Give it a lower limit.")
        self._factors[task.id + OWN_FACTOR] = replace(factor, planned=whole / scale or None)
        return Expression(0.0 - task.crashed, {task.id + OWN_FACTOR: weight})

    def _on_factor(self, task: Task, values: Range, weight: float, planned: float) -> Expression:
        key = self._statements.laws.get(task.id, DEFAULT_LAW), values, planned, task.crashed / weight
        if key not in self._alike:
            with located(mention(task)):
                self._alike[key] = Factor(fit(key[0], values, floor=key[3]), planned=planned)
        self._factors[task.id + OWN_FACTOR] = self._alike[key]
        return Expression(0.0 - task.crashed, {task.id + OWN_FACTOR: weight})

    def _stated_range(self, task: Task) -> Range | None:
        """The range of the work that remains, if the table or the file gives one for the whole task."""
        whole = task.duration + task.crashed + task.done
        if row := self._statements.ranges.get(task.id):
            whole -= task.done if row.applies == "remaining" else 0
            values = self._range_in(row, task, whole)
            self._sources["table"] += 1
        elif task.estimate:
            estimate = Range(*task.estimate).in_order()
            if estimate is None or estimate.low < 0:
                self._notes.add(DISORDERED, mention(task), code="estimate_out_of_order")
                return None
            values = estimate
            self._sources["plan"] += 1
        else:
            return None
        if values.high < whole * (1 - _ROUNDING):
            remark = f"{BELOW_PLAN} {SIGN_HINT}" if row else BELOW_PLAN
            self._notes.add(remark, mention(task), code="range_below_plan", row=row.number if row else None)
        return (
            values.times(1 - task.done / whole)
            if task.done and not (row and row.applies == "remaining")
            else values
        )

    def _range_in(self, row: Row, task: Task, whole: float) -> Range:
        def length(amount: Amount) -> float:
            return amount.size(whole, task.units or self._units, task.elapsed) + (
                whole if amount.signed else 0
            )

        typed = Range.around(whole, *(length(amount) if amount else None for amount in row.points))
        if not row.optimistic and not row.pessimistic:  # A likely value alone states no uncertainty.
            typed = self._spread.times(typed.likely)
        elif not row.pessimistic:
            self._notes.add(NO_PESSIMISTIC, row, code="no_pessimistic", row=row.number)
        values = typed.in_order()
        if values is None or values.low < -_ROUNDING * whole:
            listed = ", ".join(f"{value / self._day:g}" for value in typed) + (" days" if self._units else "")
            raise InputError(
                f"the optimistic, likely and pessimistic durations of {mention(task)} come to {listed}. "
                f"They must not fall, nor be below 0: check whether columns are swapped. {SIGN_HINT}"
            )
        if row.law == "normal" and abs(values.low + values.high - 2 * values.likely) > 1e-6 * values.high:
            self._notes.add(CENTRED, row, code="normal_centred", row=row.number)
        return values._replace(low=max(values.low, 0.0))

    def _apply_drivers(self, drivers: Iterable[Driver]) -> dict[str, dict[str, float]]:
        weights: dict[str, dict[str, float]] = {}
        for driver in drivers:
            if driver.name.endswith(OWN_FACTOR):
                message = f"the driver {quote(driver.name)} is named like a task's own factor. Rename it."
                self._faults.add(driver.row, "driver", message)
                continue
            if taken := driver.factors.keys() & self._factors.keys():
                self._faults.add(driver.row, "driver", f"the name {quote(min(taken))} is taken. Rename it.")
            self._factors.update(driver.factors)
            for id_, (factor, weight) in driver.weights.items():
                weights.setdefault(id_, {})[factor] = weight
        return weights

    def _require_not_negative(self, task: Task, duration: Expression, drivers: Iterable[Driver]) -> None:
        least = duration.support(self._factors)[0]
        if least < -_ROUNDING * (task.duration + task.crashed):
            shortening = [d for d in drivers if task.id in d.weights and d.least_change(task.id) < 0]
            self._faults.add(
                shortening[-1].row,
                "optimistic",
                f"{' and '.join(quote(driver.name) for driver in shortening[:5])} can take more off "
                f"{mention(task)} than its shortest duration, leaving {least / self._day:.4g}"
                f"{' days' if self._units else ''}. Make the change smaller, or raise the task's optimistic "
                f"duration. {SIGN_HINT}",
            )

    def _crash(self, task: Task, duration: Expression) -> Crash | None:
        row, cost_row = self._statements.crash_limits.get(task.id), self._statements.crash_costs.get(task.id)
        cost = cost_row.crash_cost if cost_row else None
        if row is None or row.crash_limit is None:
            if cost_row:
                self._notes.add(NO_CRASH_LIMIT, mention(task), code="no_crash_limit", row=cost_row.number)
            return None
        planned = task.duration + task.crashed
        with self._faults.at(row, "crash_limit"):
            wanted = row.crash_limit.size(planned, task.units or self._units, task.elapsed) - task.crashed
            limit = min(wanted, task.duration, duration.support(self._factors)[0])
            if limit < wanted - _ROUNDING * planned and planned > 0:
                self._notes.add(CRASH_LIMIT_CUT, mention(task), code="crash_limit_cut", row=row.number)
            if limit <= _ROUNDING * planned:
                return None
            if cost is None:
                each = "day" if self._units else "time unit"
                remark = f"With no crash cost given, each {each} costs 1 for {{}}."
                self._notes.add(remark, mention(task), code="no_crash_cost", row=row.number)
            return Crash(limit, (1.0 if cost is None else cost) / day_of(task.units or self._units))
        return None

    def _assumptions(self, drivers: list[Driver]) -> Iterator[Note]:
        for source, phrase in _SOURCES.items():
            if count := self._sources[source]:
                statement = f"{phrase} the range of {format_count(count, 'task')}."
                yield Note(f"ranges_from_{source}", statement, count=count)
        if count := self._sources["spread"]:
            yield self._describe_spread(count)
        if drivers:
            touched = len({id_ for driver in drivers for id_ in driver.weights})
            events = sum(driver.factors[driver.name].probability < 1 for driver in drivers)
            kinds = ((len(drivers) - events, "driver"), (events, "risk event"))
            listed = " and ".join(format_count(count, kind) for count, kind in kinds if count)
            yield Note(
                "drivers", f"The risks table puts {listed} on {format_count(touched, 'task')}.", count=touched
            )
        laws = {factor.law.name for factor in self._factors.values()}
        if TRIGEN in (*self._statements.laws.values(), *(driver.law for driver in drivers)):
            laws.add(TRIGEN)
        yield from (Note("law_definition", text, law=law) for law, text in READINGS.items() if law in laws)

    def _describe_spread(self, count: int) -> Note:
        tasks = f"{format_count(count, 'task')} with no stated range"
        if not self._shorter and not self._longer:
            return Note("zero_spread", f"The spread is 0, so it adds no uncertainty to {tasks}.", count=count)
        has_other_laws = any(
            law != DEFAULT_LAW and id_ not in self._statements.ranges
            for id_, law in self._statements.laws.items()
        )
        law = "triangular unless the risks table names a law" if has_other_laws else "triangular"
        extent = f"up to {self._shorter * 100:g} % shorter and {self._longer * 100:g} % longer ({law})"
        if self._spread_is_assumed:
            advice = "State your own with --spread or --risks."
            return Note("assumed_spread", f"A spread was assumed for {tasks}: {extent}.", advice, count=count)
        return Note("spread", f"The spread applies to {tasks}: {extent}.", count=count)
