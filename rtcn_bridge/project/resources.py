"""How much a project has of each work resource, which can change with time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .calendars import FIRST_MOMENT, LAST_MOMENT


class Period(NamedTuple):
    start: int
    end: int
    units: float


class Availability(NamedTuple):
    """Outside its `periods`, which are sorted, there is none of the resource."""

    periods: Sequence[Period]

    def amounts(self, now: int) -> set[float]:
        """The capacities that it has from `now` on, while it is there at all."""
        return {period.units for period in self.periods if period.end > now and period.units > 0}

    def absences(self) -> Iterator[tuple[int, int]]:
        reached = FIRST_MOMENT
        for start, end, units in self.periods:
            if units > 0:
                if start > reached:
                    yield reached, start
                reached = max(reached, end)
        if reached < LAST_MOMENT:
            yield reached, LAST_MOMENT
