"""Scales and their ticks. A position is a percentage of the axis, so that a chart can take any width."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from ..model.plan import Timeline
from ..model.result import When

# The lengths of an axis, in pixels, at which page.css switches to a finer set of ticks.
_LENGTHS = (230, 390, 540)
_HEIGHT = 190
_LETTER_WIDTH, _LINE_HEIGHT, _GAP, _OVERHANG = 7.7, 22, 10, 12  # Pixels.
_MOST_TICKS = 11


class Tick(NamedTuple):
    at: float
    label: str


Labels = Sequence[tuple[float, str]]


@dataclass(frozen=True)
class ChartAxis:
    """Each of the `sets` of ticks is for a longer axis than the one before."""

    sets: Sequence[Sequence[Tick]]
    title: str = ""

    @property
    def ticks(self) -> Sequence[Tick]:
        return self.sets[-1]


@dataclass(frozen=True)
class Scale:
    """Puts `low` at the position `first`, and `high` at `last`."""

    low: float
    high: float
    first: float = 0.0
    last: float = 100.0

    @classmethod
    def around(cls, values: Iterable[float], margin: float = 0.04) -> Scale:
        low, *_, high = sorted([*values] * 2)
        room = (high - low) * margin if differ(low, high) else max(1.0, abs(low) * 1e-6)
        return cls(low - room, high + room)

    def at(self, value: float) -> float:
        return round(self.first + (self.last - self.first) * (value - self.low) / (self.high - self.low), 2)


def differ(low: float, high: float) -> bool:
    """Whether the gap is more than rounding."""
    return high - low > 1e-9 * max(1.0, abs(low), abs(high))


def to_number(when: When) -> float:
    """A number as it is, and a date as days on the calendar."""
    return (when - datetime.min) / timedelta(days=1) if isinstance(when, datetime) else when


def fit_horizontal(scale: Scale, choices: Iterable[Labels], title: str = "") -> ChartAxis:
    """A horizontal axis with the first of `choices`, from fine to coarse, whose labels stay apart."""
    choices = list(choices)
    return ChartAxis(
        [_fit_ticks(scale, choices, length, lambda label: len(label) * _LETTER_WIDTH) for length in _LENGTHS],
        title,
    )


def fit_vertical(
    scale: Scale, choices: Iterable[Labels], title: str = "", height: int = _HEIGHT
) -> ChartAxis:
    return ChartAxis([_fit_ticks(scale, choices, height, lambda label: _LINE_HEIGHT)], title)


def _fit_ticks(
    scale: Scale, choices: Iterable[Labels], length: int, size: Callable[[str], float]
) -> list[Tick]:
    def extent(tick: Tick) -> tuple[float, float]:
        middle, half = tick.at * length / 100, size(tick.label) / 2
        return middle - half, middle + half

    fallback: list[Tick] = []
    for labels in choices:
        ticks = [Tick(scale.at(value), label) for value, label in labels if scale.low <= value <= scale.high]
        ticks = [t for t in ticks if extent(t)[0] >= -_OVERHANG and extent(t)[1] <= length + _OVERHANG]
        if 1 < len(ticks) <= _MOST_TICKS and all(
            extent(a)[1] + _GAP <= extent(b)[0] for a, b in pairwise(ticks)
        ):
            return ticks
        fallback = ticks[len(ticks) // 2 :][:1] or fallback
    return fallback


def thin_out(labels: Labels, strides: Iterable[int]) -> Iterator[Labels]:
    return (labels[::stride] for stride in strides)


def round_steps(least: float) -> Iterator[float]:
    """1, 2 and 5 times the powers of ten, from `least` up."""
    power = math.floor(math.log10(least))
    steps = (digit * 10.0**exponent for exponent in range(power, power + 3) for digit in (1, 2, 5))
    return (step for step in steps if step >= least)


def number_ticks(scale: Scale) -> Iterator[Labels]:
    least = (scale.high - scale.low) / _MOST_TICKS
    odd = 3 * 10.0 ** round(math.log10(least))  # For labels so long that no round step fits two.
    for step in (*round_steps(least), odd):
        decimals = max(0, -math.floor(math.log10(step)))
        values = (i * step for i in range(math.ceil(scale.low / step), math.floor(scale.high / step) + 1))
        yield [(value, f"{value:,.{decimals}f}") for value in values]


def money_ticks(scale: Scale) -> Iterator[Labels]:
    """In thousands or millions, where that is shorter."""
    size, letter = (1e6, "M") if scale.high >= 2e6 else (1e3, "k") if scale.high >= 2e4 else (1, "")
    for labels in number_ticks(Scale(scale.low / size, scale.high / size)):
        yield [(value * size, label + letter) for value, label in labels]


def date_ticks(scale: Scale, timeline: Timeline | None = None) -> Iterator[Labels]:
    """Sets of ticks, from fine to coarse. The scale is the `timeline`'s axis, or else calendar days."""
    if timeline is None:
        last_day = to_number(datetime.max) - 1
        first, last = (
            datetime.min + timedelta(min(max(end, 0), last_day)) for end in (scale.low, scale.high)
        )
    else:
        first, last = timeline.finish_date(scale.low), timeline.start_date(scale.high)
    for moments, strides in _round_dates(first, last):
        # Days off take no working time. Of the dates at one position, only the last is a working day.
        by_time = {(timeline.time_of if timeline else to_number)(moment): label for moment, label in moments}
        yield from thin_out([pair for pair in by_time.items() if scale.low <= pair[0] <= scale.high], strides)


def _round_dates(
    first: datetime, last: datetime
) -> Iterator[tuple[list[tuple[datetime, str]], Sequence[int]]]:
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)

    def step_through(step: timedelta, start: datetime = midnight) -> Iterator[datetime]:
        return (start + i * step for i in range((first - start) // step, (last - start) // step + 1))

    days = (last - first) / timedelta(days=1)
    for minutes, longest in ((1, 0.02), (5, 0.1), (15, 0.3), (60, 2.5)):
        if days < longest:
            yield (
                [(m, f"{m.day} {m:%b %H:%M}") for m in step_through(timedelta(minutes=minutes))],
                range(1, 13),
            )
    if days < 40:
        yield [(m, f"{m.day} {m:%b}") for m in step_through(timedelta(days=1))], range(1, 5)
    if days < 200:
        monday = midnight - timedelta(days=midnight.weekday())
        yield [(m, f"{m.day} {m:%b}") for m in step_through(timedelta(weeks=1), monday)], range(1, 5)
    years = range(first.year, last.year + 1)
    for stride in (1, 2, 3, 4, 6) if days < 2500 else ():
        months = (datetime(year, month, 1) for year in years for month in range(1, 13, stride))
        yield [(m, f"{m:%b %Y}") for m in months], (1,)
    yield [(datetime(year, 1, 1), str(year)) for year in years[:: len(years) // 40 + 1]], range(1, 20)
