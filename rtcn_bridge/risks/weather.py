"""Which days are lost: by a daily record and a condition on it, or by a share of each month."""

from __future__ import annotations

import operator
import re
from calendar import monthrange
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from ..model.errors import InputError
from ..model.laws import Array, Flags
from ..model.notes import Note
from ..model.streams import Stream, generator
from .amounts import fold, quote

_COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "≤": operator.le,
    "≥": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "==": operator.eq,
    "=": operator.eq,
}
_TERM = re.compile(rf"(.+?) ?({'|'.join(_COMPARISONS)}) ?([-+]?\d*[.,]?\d+|true|false)")
_COMPLETE = 0.9  # Of a year's days.
_SHORT_RECORD = 10
_DAYS_DRAWN = 2_000_000
_MOST_OUTCOMES = 2000


def name_column(heading: str) -> str:
    """Without its unit."""
    return re.sub(r" ?[(\[].*", "", fold(heading))


@dataclass(frozen=True, eq=False)
class DailyRecord:
    """Each of the `columns` has a value, or NaN, for each day from the ordinal `first` on."""

    name: str
    first: int
    columns: Mapping[str, Array]
    is_listed: Flags
    warnings: tuple[str, ...] = ()

    @cached_property
    def years(self) -> list[int]:
        """Those that are complete, or nearly."""
        first, last = date.fromordinal(self.first), date.fromordinal(self.first + len(self.is_listed) - 1)
        spans = (
            (year, self._span(year))
            for year in range(first.year + (first.timetuple().tm_yday > 1), last.year + 1)
        )
        return [
            year
            for year, span in spans
            if span.stop <= len(self.is_listed) and self.is_listed[span].mean() >= _COMPLETE
        ]

    def _span(self, year: int) -> slice:
        return slice(
            date(year, 1, 1).toordinal() - self.first, date(year, 12, 31).toordinal() + 1 - self.first
        )

    def find_lost_days(self, condition: str, days: list[date]) -> Flags:
        """A row for each year that a run may begin in, and a column for each of the plan's `days`."""
        starts: Any = np.array([self._span(year).start for year in self.years])
        is_leap: Any = np.array([monthrange(year, 2)[1] == 29 for year in self.years])
        years: Any = (np.arange(len(starts))[:, None] + [day.year - days[0].year for day in days]) % len(
            starts
        )
        in_leap_year = np.array([day.replace(year=2000).timetuple().tm_yday - 1 for day in days])
        lost: Flags = self._evaluate(condition)[0][
            starts[years] + in_leap_year - (~is_leap[years] & (in_leap_year >= 59))
        ]
        return lost

    def _evaluate(self, condition: str) -> tuple[Flags, Flags]:
        """The days on which it holds, and those on which a value is missing. `and` binds before `or`."""
        lost, missing = np.zeros((2, len(self.is_listed)), bool)
        for choice in re.split(r" or |\|+", fold(condition)):
            holds = np.ones_like(lost)
            for term in map(str.strip, re.split(r" and |&+", choice)):
                match = _TERM.fullmatch(term[:200])
                heading, sign, number = match.groups() if match else (term, "=", "true")
                if (values := self.columns.get(name_column(heading.lstrip("( ")))) is None or term.count(
                    "("
                ) != term.count(")"):
                    raise InputError(
                        f"{quote(term)} is no comparison of a column of {self.name}, which has "
                        f"{', '.join(self.columns)}. "
                        "Write it like PRCP > 0.1 or TMAX < 35, without brackets."
                    )
                limit = float({"true": "1", "false": "0"}.get(number, number.replace(",", ".")))
                holds &= _COMPARISONS[sign](values, limit)
                missing |= np.isnan(values)
            lost |= holds
        return lost, missing

    def describe(self, condition: str) -> Iterator[Note]:
        lost, missing = (
            np.concatenate([flags[self._span(y)] for y in self.years]) for flags in self._evaluate(condition)
        )
        years, plain = len(self.years), [date(2001, 1, 1).toordinal() + day for day in range(365)]
        days = list(map(date.fromordinal, plain))
        by_month = np.bincount(
            [day.month - 1 for day in days], self.find_lost_days(condition, days).mean(axis=0)
        ).round(1)
        statement = (
            f"In {years} years of weather, {quote(condition)} loses these days a month from January: "
            f"{', '.join(f'{n:g}' for n in by_month)}."
        )
        yield Note("weather", statement, years=years, condition=condition, days_by_month=by_month.tolist())
        if years < _SHORT_RECORD:
            yield Note(
                "short_weather_record",
                f"The weather record has only {years} complete years, so it may lack the bad ones.",
            )
        if gaps := int((missing & ~lost).sum()):
            yield Note(
                "weather_gaps",
                f"The weather record lacks a value for {quote(condition)} on {gaps:,} days, which "
                "count as worked.",
                count=gaps,
            )


@dataclass(frozen=True, eq=False)
class MonthlyLosses:
    """Each of the `columns` has, for each month, the least and the greatest share of its days that is
    lost.
    """

    name: str
    columns: Mapping[str, Array]
    warnings: tuple[str, ...] = ()

    def find_lost_days(self, condition: str, days: list[date]) -> Flags:
        """All columns take the same draws, so a day that stops hardy work stops the rest too."""
        if (shares := self.columns.get(name_column(condition))) is None:
            raise InputError(
                f"{quote(condition)} is no column of {self.name}. Choose from: {', '.join(self.columns)}."
            )
        rng, outcomes = generator(0, Stream.WEATHER), min(max(_DAYS_DRAWN // len(days), 200), _MOST_OUTCOMES)
        months = np.array([12 * (day.year - days[0].year) + day.month - 1 for day in days])
        low, high = shares[months % 12].T
        severity = rng.random((outcomes, months[-1] + 1))[:, months]
        # Evenly over the outcomes, so that each day is lost in just its share of them.
        draws = rng.permuted(np.tile((np.arange(outcomes)[:, None] + 0.5) / outcomes, len(days)), axis=0)
        lost: Flags = draws < low + (high - low) * severity
        return lost

    def describe(self, condition: str) -> Iterator[Note]:
        share = self.columns[name_column(condition)].mean()
        yield Note(
            "weather",
            f"By month, {quote(condition)} loses {share:.0%} of the year's days.",
            condition=condition,
        )


Weather = DailyRecord | MonthlyLosses
