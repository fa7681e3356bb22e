"""A clock at even steps. Where every shift starts and ends on one, an index takes the place of a search."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .laws import Array

_MINUTES = 1440


def find_step(edges: Array) -> float | None:
    """The longest step on which all of them fall, if that is whole minutes of a day."""
    minutes = np.round(edges * _MINUTES)
    if np.abs(minutes).max() > 2**40 or np.abs(minutes - edges * _MINUTES).max() > 1e-7:
        return None
    return int(np.gcd.reduce(minutes.astype(np.int64))) / _MINUTES


class ClockTable:
    """Holds the `work` done by each of the `times`, which are a `step` apart.
    No work is done in the first step.

    Each entry is an offset and a limit, as one complex number, so that one look-up fetches both.
    """

    def __init__(self, times: Array, work: Array, step: float, rate: float) -> None:
        self._step, self._rate, self._first = step, rate, round(times[0] / step)
        self.last_time, self.last_work = float(times[-2]), float(work[-2]) - step * rate
        runs = np.diff(work) > step * rate / 2
        self._by_time = _pair(np.where(runs, work[:-1] - times[:-1] * rate, np.inf), work[1:])
        offsets, before, after = (times[:-1] - work[:-1] / rate)[runs], np.roll(runs, 1), np.roll(runs, -1)
        self._ends = _pair(offsets, np.where(after, np.inf, times[1:])[runs])
        self._starts = _pair(offsets, np.where(before, -np.inf, times[:-1])[runs])
        self._starts.imag[:1] = -np.inf  # Less than no work lies before the first shift.

    def find_work(self, times: Array) -> Array:
        entries = _look_up(self._by_time, times * (1 / self._step), -self._first)
        work = times * self._rate
        with np.errstate(invalid="ignore"):
            work += entries.real
        return np.fmin(work, entries.imag, out=work)

    def find_time(self, work: Array, nudge: float) -> Array:
        """At the edge of two shifts, a `nudge` above 0 picks the later one."""
        scale = 1 / (self._step * self._rate)
        entries = _look_up(self._starts if nudge > 0 else self._ends, work * scale, nudge * scale)
        times = work * (1 / self._rate)
        times += entries.real
        return (np.maximum if nudge > 0 else np.minimum)(times, entries.imag, out=times)


def _pair(offsets: Array, limits: Array) -> NDArray[np.complex128]:
    return np.stack([offsets, limits], axis=1).view(np.complex128).ravel()


def _look_up(table: NDArray[np.complex128], places: Array, shift: float) -> NDArray[np.complex128]:
    if shift:
        places += shift
    with np.errstate(invalid="ignore"):
        return table.take(places.astype(np.intp), mode="clip")
