"""A clock that loses other days in each run, and is slowed in its seasons by other shares."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.clocks import SLACK, Clock
from ..model.laws import Array
from ..model.lookup import Lookup


class _Tables:
    """By outcome and day, end to end. Each outcome ends with a day that is never lost and never ends."""

    def __init__(self, clock: Clock) -> None:
        assert clock.weather is not None
        lost = clock.weather.lost
        self.outcomes, self.days = len(lost), lost.shape[1] + 1
        by_day = clock.work(clock.weather.first + np.arange(self.days))
        kept = np.diff(by_day) * ~lost
        done = np.pad(np.cumsum(kept, axis=1), ((0, 0), (1, 0))) + by_day[0]
        self.lost_before = (by_day - done).ravel()
        self.done_by_end = np.pad(done[:, 1:], ((0, 0), (0, 1)), constant_values=np.inf).ravel()
        self.most, self.stride = by_day[-1] + 1, by_day[-1] + 4
        is_worked = np.pad(kept > 0, ((0, 0), (0, 1)), constant_values=True).ravel()
        ends = (
            np.minimum(self.done_by_end, self.most + 1)
            + np.repeat(np.arange(self.outcomes), self.days) * self.stride
        )
        self.worked_days = Lookup(ends[is_worked], counts_equal=False)
        self.lost_before_worked = self.lost_before[is_worked]


@lru_cache(maxsize=32)
def _tabulate(clock: Clock) -> _Tables:
    return _Tables(clock)


class ClockInRuns:
    """Has the methods of a `Clock` that the passes use. `ranks`, from 0 to 1, pick each run's weather."""

    def __init__(self, clock: Clock, ranks: Array, slowdowns: Sequence[Any]) -> None:
        assert clock.weather is not None
        self._clock, self._first, self._tables = clock, clock.weather.first, _tabulate(clock)
        outcomes = (ranks * self._tables.outcomes).astype(np.intp)
        self._rows, self._offsets = outcomes * self._tables.days, outcomes * self._tables.stride
        self.shifts, self.rate = clock.shifts, clock.rate
        # For each season, the work done before it, the work that it would have had, and its slowdown.
        self._seasons: list[tuple[Array, Array, Any]] = []
        for season, slowdown in zip(clock.seasons, slowdowns, strict=True):
            before = self.work(season.first)
            self._seasons.append((before, self.work(season.last) - before, slowdown))

    def work(self, time: ArrayLike) -> Array:
        tables = self._tables
        days = self._rows + np.clip(np.subtract(time, self._first), 0, tables.days - 1).astype(np.intp)
        work: Array = np.minimum(
            self._clock.work(time) - tables.lost_before.take(days), tables.done_by_end.take(days)
        )
        for before, within, slowdown in self._seasons:
            work -= np.clip(work - before, 0, within) * (slowdown / (1 + slowdown))
        return work

    def _add_losses(self, work: Any, nudge: float) -> Any:
        tables = self._tables
        for before, within, slowdown in reversed(self._seasons):
            work = work + np.clip(work - before, 0, within / (1 + slowdown)) * slowdown
        day = tables.worked_days.count_below(np.clip(work + nudge, 0, tables.most) + self._offsets)
        return work + tables.lost_before_worked.take(day)

    def latest(self, work: ArrayLike) -> Array:
        return self._clock.latest(self._add_losses(work, SLACK))

    def advance(self, time: ArrayLike, amount: Any) -> Array:
        reached = self._clock.earliest(self._add_losses(self.work(time) + amount, -SLACK))
        return np.where(np.asarray(amount) > 0, np.maximum(reached, time), time)
