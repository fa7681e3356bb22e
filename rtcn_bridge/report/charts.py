"""The finish curve and the trade-offs as shapes in a square of 100 by 100, for the page and for files."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ..model.laws import Array
from ..model.result import Result, TradeOff, When
from . import axes, text
from .axes import ChartAxis, Scale
from .marks import Mark, deadline_mark, finish_marks

_BINS = 48
_SLOT = 14.0  # The width of a mark's name, in percent of the chart, as in page.css.
_GUTTER = 7.0  # The part of the axis, past a break, for dates that are far from every run.
SHARES = ChartAxis([[axes.Tick(share, f"{share} %") for share in range(0, 101, 25)]], "Runs finished by then")


class Line(NamedTuple):
    name: str
    colour: str
    points: Sequence[tuple[float, float]]
    dotted: bool = False


class Bar(NamedTuple):
    left: float
    width: float
    height: float


@dataclass(frozen=True)
class LineChart:
    """Marks are in order, and each is named in a slot of its own above the chart, so no two names collide."""

    title: str
    x: ChartAxis
    y: ChartAxis
    lines: Sequence[Line]
    bars: Sequence[Bar] = ()
    marks: Sequence[Mark] = ()
    breaks: Sequence[float] = ()
    bars_name: str = "How often it finishes then"
    cloud: Sequence[tuple[float, float]] = ()

    @property
    def slots(self) -> list[float]:
        """The middle of each slot, as near to its mark as its neighbours and the edges allow."""
        # An isotonic regression: once the widths of earlier slots are subtracted, positions must not fall.
        wanted = [mark.at - i * _SLOT for i, mark in enumerate(self.marks)]
        least, most = _SLOT / 2, 100 + _SLOT / 2 - len(wanted) * _SLOT
        slots = []
        for i in range(len(wanted)):
            pooled = max(min(fmean(wanted[a : b + 1]) for b in range(i, len(wanted))) for a in range(i + 1))
            slots.append(round(min(max(pooled, least), most) + i * _SLOT, 2))
        return slots


class TimeAxis:
    """The network's own axis. For a plan this is working time, so that weekends do not bend a curve."""

    def __init__(self, result: Result) -> None:
        self._result, evidence = result, result.evidence
        self._timeline = evidence.layout.timeline if evidence and evidence.layout else None
        self.by_calendar = bool(result.finish) and (evidence is None or evidence.network.has_clocks)

    def position(self, when: When) -> float:
        return (
            self._timeline.time_of(when)
            if self._timeline and isinstance(when, datetime)
            else axes.to_number(when)
        )

    def labels(self, scale: Scale) -> Iterator[axes.Labels]:
        return axes.date_ticks(scale, self._timeline) if self._result.finish else axes.number_ticks(scale)

    def title(self, what: str) -> str:
        if self._result.finish:
            return what if self.by_calendar else f"{what} (days off are left out)"
        return f"{what}, in {text.axis_unit(self._result)}" if self._result.unit else what


def finish_chart(result: Result) -> LineChart | None:
    """The share of runs that have ended by each time, over their histogram."""
    if (evidence := result.evidence) is None or evidence.finishes is None:
        return None
    makespans = np.sort(evidence.finishes)
    marks = finish_marks(result)
    if len(marks) * _SLOT > 100:  # The table under the chart still has it.
        marks = [mark for mark in marks if mark.kind != "worst_case"]
    scale, marks = place_marks(makespans, marks)
    times = TimeAxis(result)
    return LineChart(
        "When the milestone finishes" if result.subject else "When it finishes",
        axes.fit_horizontal(scale, times.labels(scale), times.title("Finish")),
        SHARES,
        [Line("Runs finished by then", "blue", trace_curve(makespans, scale))],
        draw_histogram(makespans, scale, by_calendar=times.by_calendar),
        marks,
        [edge for edge in (scale.first, scale.last) if 0 < edge < 100],
    )


def mitigation_chart(result: Result) -> LineChart | None:
    """The curves before and after every response, each marked at 1 - ε."""
    if not (result.mitigation and result.evidence and result.evidence.before_and_after):
        return None
    before, after = map(np.sort, result.evidence.before_and_after)
    both, times = np.concatenate([before, after]), TimeAxis(result)
    if not axes.differ(both.min(), both.max()):
        return None
    dates, share = result.mitigation, 1 - result.epsilon
    marks = [
        Mark("before", "Before", times.position(dates.before), dates.before, "", share),
        Mark("after", "After", times.position(dates.after), dates.after, "", share),
    ]
    scale, marks = place_marks(both, sorted(marks, key=lambda mark: mark.time))
    return LineChart(
        "Before and after mitigation",
        axes.fit_horizontal(scale, times.labels(scale), times.title("Finish")),
        SHARES,
        [
            Line("Before mitigation", "amber", trace_curve(before, scale)),
            Line("After mitigation", "blue", trace_curve(after, scale)),
        ],
        marks=marks,
        breaks=[edge for edge in (scale.first, scale.last) if 0 < edge < 100],
    )


def trace_curve(ordered: Array, scale: Scale) -> list[tuple[float, float]]:
    steps = np.linspace(scale.low, scale.high, 400)
    shares = np.round(100 * np.searchsorted(ordered, steps, side="right") / len(ordered), 2)
    return list(zip(map(scale.at, steps.tolist()), shares.tolist(), strict=True))


def place_marks(makespans: Array, marks: Sequence[Mark]) -> tuple[Scale, list[Mark]]:
    """A scale that the runs fill, and the marks placed on it or, if they are far off, in a gutter."""
    low, nearly_all, high = map(float, np.quantile(makespans, [0, 0.998, 1]))
    if axes.differ(low, nearly_all):  # An outlier must not squeeze all other runs into a corner.
        high = min(high, nearly_all + (nearly_all - low) / 2)
    reach = (high - low) * 0.6 if axes.differ(low, high) else math.inf
    scale = Scale.around([low, high, *(m.time for m in marks if low - reach <= m.time <= high + reach)])
    before = sorted({mark.time for mark in marks if mark.time < scale.low})
    after = sorted({mark.time for mark in marks if mark.time > scale.high}, reverse=True)
    scale = replace(scale, first=_GUTTER * bool(before), last=100 - _GUTTER * bool(after))
    far = {time: (i + 1) * _GUTTER / (len(before) + 2) for i, time in enumerate(before)}
    far |= {time: 100 - (i + 1) * _GUTTER / (len(after) + 2) for i, time in enumerate(after)}
    return scale, [replace(mark, at=round(far.get(mark.time, scale.at(mark.time)), 2)) for mark in marks]


def draw_histogram(makespans: Array, scale: Scale, *, by_calendar: bool) -> list[Bar]:
    least = (scale.high - scale.low) / _BINS
    width = next(axes.round_steps(least * 0.7))
    if by_calendar and least > 0.25:  # Bins of other widths would hold unequal amounts of working time.
        width = 1 if least < 2 else 7 * math.ceil(least / 7)
    bins, counts = np.unique(np.ceil(makespans / width - 1e-9), return_counts=True)
    bars = []
    for index, count in zip(bins.tolist(), counts.tolist(), strict=True):
        left, right = max((index - 1) * width, scale.low), min(index * width, scale.high)
        if left < right:
            size = round(scale.at(right) - scale.at(left), 2)
            bars.append(Bar(scale.at(left), size, round(60 * count / int(counts.max()), 2)))
    return bars


def risk_rows(result: Result) -> list[TradeOff]:
    return sorted(
        (row for row in result.trade_offs or () if row.deadline is None), key=lambda row: -row.epsilon
    )


def cost_rows(result: Result) -> list[TradeOff]:
    rows = (row for row in result.trade_offs or () if row.deadline is not None)
    return sorted(rows, key=lambda row: axes.to_number(row.deadline or 0))


def risk_chart(result: Result) -> LineChart | None:
    """Finish against ε, which falls to the right on a logarithmic scale that ends with 0."""
    rows = risk_rows(result)
    finishes = [when for row in rows for when in (row.sampled, row.proved) if when is not None]
    if not finishes:
        return None
    times = TimeAxis(result)
    in_place_of_zero = min((row.epsilon for row in rows if row.epsilon), default=1.0) / 10
    log_risks = [-math.log10(row.epsilon or in_place_of_zero) for row in rows]
    x, y = Scale.around(log_risks, 0.08), Scale.around(map(times.position, finishes), 0.08)

    def line(name: str, colour: str, whens: Sequence[When | None]) -> Line:
        pairs = zip(log_risks, whens, strict=True)
        return Line(
            name, colour, [(x.at(s), y.at(times.position(w))) for s, w in pairs if w is not None], True
        )

    lines = (
        line("Proved", "green", [row.proved for row in rows]),
        line("Sampled", "blue", [row.sampled for row in rows]),
    )
    title = "Confidence" if result.finish else "Chance of failure allowed (ε)"
    labels = [
        (s, text.percentile(row) if result.finish else text.percent(row.epsilon))
        for s, row in zip(log_risks, rows, strict=True)
    ]
    return LineChart(
        "Finish against risk",
        axes.fit_horizontal(x, axes.thin_out(labels, range(1, len(rows) + 1)), title),
        axes.fit_vertical(y, times.labels(y), times.title("Finish")),
        [line for line in lines if line.points],
    )


def cost_chart(result: Result) -> LineChart | None:
    """The cost of each deadline that can be met, and of the one that a crash was asked to meet."""
    costs = [(r.deadline, r.cost) for r in cost_rows(result) if r.deadline is not None and r.cost is not None]
    if not costs:
        return None
    series = [("Cheapest shortening found", "blue", costs)]
    if totals := [
        (r.deadline, r.total_cost)
        for r in cost_rows(result)
        if r.deadline is not None and r.total_cost is not None
    ]:
        least = min(total for _, total in totals)
        series.append(
            ("Total cost, above the least", "green", [(due, total - least) for due, total in totals])
        )
    if result.crash and result.verdict == "controllable" and (due := deadline_mark(result)):
        series.append(("This plan", "red", [(due.when, result.crash.cost)]))
    points = [point for *_, pairs in series for point in pairs]
    times = TimeAxis(result)
    x = Scale.around((times.position(when) for when, _ in points), 0.06)
    y = Scale(0, max(cost for _, cost in points) * 1.08 or 1)
    return LineChart(
        "Cost against deadline",
        axes.fit_horizontal(x, times.labels(x), times.title("Deadline")),
        axes.fit_vertical(y, axes.number_ticks(y), "Cost"),
        [
            Line(name, colour, [(x.at(times.position(when)), y.at(cost)) for when, cost in pairs], True)
            for name, colour, pairs in series
        ],
    )
