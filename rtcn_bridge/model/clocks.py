"""A calendar as a network sees it: a rising map from time on the axis to work done."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .clock_table import ClockTable, find_step
from .errors import InputError
from .expressions import Expression
from .laws import Array, Flags
from .lookup import Lookup

# Work that rounding carries this far past the end of a shift does not wait for the next shift.
SLACK = 1e-8
_MOST_STEPS = 2**18


class Season(NamedTuple):
    """From `first` to `last` on the axis, work takes longer by the share `slowdown`."""

    first: float
    last: float
    slowdown: Expression


@dataclass(frozen=True, eq=False)
class Weather:
    """Each row of `lost` is an equally likely outcome, and each column a unit of the axis from `first` on."""

    first: float
    lost: Flags
    seasons: tuple[Season, ...] = ()


@dataclass(frozen=True)
class Clock:
    """Runs during `shifts`, counting `rate` units of work for each unit of the axis.

    The shifts are sorted (start, end) pairs that end by `horizon`. From there on, the last `period`
    of the axis repeats for ever. Methods take a number or an array, and give an array.
    One number is searched for in plain Python, an array in a `ClockTable`, or else by a `Lookup`.
    They leave out the `weather`, which only the simulator applies.
    """

    shifts: tuple[tuple[float, float], ...]
    horizon: float
    period: float
    rate: float = 1.0
    weather: Weather | None = None

    def __post_init__(self) -> None:
        edges = [edge for shift in self.shifts for edge in shift]
        if not all(a <= b for a, b in pairwise([*edges, self.horizon])) or any(
            a >= b for a, b in self.shifts
        ):
            raise InputError(
                "a clock's shifts must be sorted, must not overlap, and must end by its horizon."
            )
        if not (self.rate > 0 and self.period > 0 and edges and edges[-1] > self.horizon - self.period):
            raise InputError("a clock has no working time in its repeating period. Give it a shift there.")

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        """Each shift's start, and the work done before it and by its end."""
        starts, ends = np.array(self.shifts, float).T
        done = np.cumsum((ends - starts) * self.rate)
        return starts, np.concatenate([[0.0], done[:-1]]), done

    @cached_property
    def _lists(self) -> list[list[float]]:
        return [column.tolist() for column in self._table]

    @cached_property
    def _lookups(self) -> tuple[Lookup, Lookup]:
        """Of a time among the shifts' starts, and of an amount of work among their ends."""
        starts, _, done = self._table
        return Lookup(starts, counts_equal=True), Lookup(done, counts_equal=False)

    @cached_property
    def _step(self) -> float | None:
        return find_step(np.append(self.shifts, self.period))

    @cached_property
    def _tables(self) -> list[ClockTable]:
        """The longest that was needed so far, if any."""
        return []

    def _tabulate(self, time: float = -math.inf, work: float = -math.inf) -> ClockTable | None:
        """A table that reaches this `time` and this `work`, unless it would be too long."""
        for table in self._tables:
            if time <= table.last_time and work <= table.last_work:
                return table
        if (step := self._step) is None or not (time < math.inf and work < math.inf):
            return None
        start = self.shifts[0][0]
        last = max(time, self._find_time_of_one(work, SLACK) if work > 0 else start, start)
        first = min(round(start / step) - 1, 0)
        count = (last + self.period) / step - first + 3
        if not count < _MOST_STEPS:
            return None
        times = np.arange(first, first + min(math.ceil(2 * count), _MOST_STEPS), dtype=np.float64) * float(
            step
        )
        self._tables[:] = [table := ClockTable(times, self._search_work(times), step, self.rate)]
        return table if work <= table.last_work else None

    @cached_property
    def _work_in_a_period(self) -> float:
        return float(self._table[2][-1] - self._search_work(np.asarray(self.horizon - self.period)))

    @property
    def seasons(self) -> tuple[Season, ...]:
        return self.weather.seasons if self.weather else ()

    @property
    def pace(self) -> float:
        """The work done in a unit of the axis, on average."""
        return self._work_in_a_period / self.period

    def work(self, time: ArrayLike) -> Array:
        """The work done from the first shift until `time`."""
        time = np.asarray(time, float)
        if not time.ndim and math.isfinite(time):
            return np.asarray(self._find_work_of_one(float(time)))[()]
        table = self._tabulate(time=time.max()) if time.ndim and time.size else None
        return table.find_work(time) if table else self._search_work(time)

    def _search_work(self, time: Array) -> Array:
        if time.size and time.max() > self.horizon:
            laps = np.maximum(np.ceil((time - self.horizon) / self.period), 0)
            within = np.minimum(time - laps * self.period, self.horizon)
            return self._search_work(within) + laps * self._work_in_a_period
        starts, before, done = self._table
        shift = self._lookups[0].count_below(time) - 1
        work = np.maximum(time - starts.take(shift, mode="clip"), 0)
        work *= self.rate
        work += before.take(shift, mode="clip")
        return np.minimum(work, done.take(shift, mode="clip"))

    def _find_work_of_one(self, time: float) -> float:
        starts, before, done = self._lists
        laps = max(math.ceil((time - self.horizon) / self.period), 0)
        within = min(time - laps * self.period, self.horizon)
        shift = max(bisect_right(starts, within) - 1, 0)
        work = min(before[shift] + max(within - starts[shift], 0) * self.rate, done[shift])
        return work + laps * self._work_in_a_period

    def earliest(self, work: ArrayLike) -> Array:
        """The first time at which `work` is done: the end of a shift, not the start of the next."""
        return self._find_time(np.asarray(work, float), -SLACK)

    def latest(self, work: ArrayLike) -> Array:
        """The last time at which no more than `work` is done: the start of the next shift."""
        return self._find_time(np.asarray(work, float), SLACK)

    def _find_time(self, work: Array, nudge: float) -> Array:
        if not work.ndim and math.isfinite(work):
            return np.asarray(self._find_time_of_one(float(work), nudge))[()]
        table = self._tabulate(work=work.max()) if work.ndim and work.size else None
        return table.find_time(work, nudge) if table else self._search_time(work, nudge)

    def _search_time(self, work: Array, nudge: float) -> Array:
        starts, before, done = self._table
        offset: Array | float = 0.0
        if work.size and work.max() + nudge > done[-1]:
            laps = np.maximum(np.ceil((work + nudge - done[-1]) / self._work_in_a_period), 0)
            work, offset = work - laps * self._work_in_a_period, laps * self.period
        shift = self._lookups[1].count_below(np.asarray(work + nudge))
        into = np.minimum(work, done.take(shift, mode="clip"))
        into -= before.take(shift, mode="clip")
        if into.size and into.min() < 0:
            into = np.where(shift > 0, np.maximum(into, 0), into)
        into /= self.rate
        into += starts.take(shift, mode="clip")
        return into + offset

    def _find_time_of_one(self, work: float, nudge: float) -> float:
        starts, before, done = self._lists
        laps = max(math.ceil((work + nudge - done[-1]) / self._work_in_a_period), 0)
        work -= laps * self._work_in_a_period
        shift = min(bisect_left(done, work + nudge), len(done) - 1)
        into = min(work, done[shift]) - before[shift]
        return starts[shift] + (max(into, 0) if shift else into) / self.rate + laps * self.period

    def advance(self, time: ArrayLike, amount: ArrayLike) -> Array:
        """When `amount` of work begun at `time` is done. No work takes no time, even out of hours."""
        amount = np.asarray(amount, float)
        work = self.work(time) + amount
        reached = self.earliest(work)
        if amount.min(initial=1) > 0 if amount.ndim else amount > 0:
            return np.maximum(reached, time)
        # Going back to before the first shift reaches the origin, since no work lies between the two.
        back = np.minimum(np.where(work > 0, reached, np.minimum(reached, 0)), time)
        return np.where(amount < 0, back, np.where(amount > 0, np.maximum(reached, time), time))

    def advance_one(self, time: float, amount: float) -> float:
        """`advance` for one number, to the last bit, and without NumPy."""
        if amount <= 0:
            return float(self.advance(time, amount))
        return max(self._find_time_of_one(self._find_work_of_one(time) + amount, -SLACK), time)

    def retreat(self, time: ArrayLike, amount: ArrayLike) -> Array:
        """The last moment to begin `amount` of work so that it is done by `time`."""
        begun = self.latest(self.work(time) - np.asarray(amount, float))
        return np.where(np.asarray(amount) < 0, begun, np.minimum(begun, time))

    def opening(self, time: ArrayLike) -> Array:
        """`time` if the clock is running then, and otherwise the start of the next shift."""
        return np.maximum(self.latest(self.work(time)), time)
