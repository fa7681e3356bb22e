"""The finish curve and the trade-offs as shapes in a square of 100 by 100, for the page and for files."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ..model.expressions import TOLERANCE
from ..model.laws import Array
from ..model.result import Evidence, Result, TradeOff, When
from . import axes, text
from .axes import Axis, Scale

_BINS = 48
_GUTTER = 7.0  # The part of the axis, past a break, for dates that are far from every run.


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
class Mark:
    """A finish worth naming. `share` of the runs end by then, and `at` is its position on the chart."""

    name: str
    colour: str
    time: float
    when: When
    meaning: str
    share: float | None = None
    at: float = 0.0

    @property
    def label(self) -> str:
        return axes.day(self.when) if isinstance(self.when, datetime) else text.number(self.when)


@dataclass(frozen=True)
class Chart:
    """Marks are in order, and each is named in a slot of its own above the chart, so no two names collide."""

    title: str
    x: Axis
    y: Axis
    lines: Sequence[Line]
    bars: Sequence[Bar] = ()
    marks: Sequence[Mark] = ()
    breaks: Sequence[float] = ()

    @property
    def slots(self) -> list[float]:
        return [round((i + 0.5) * 100 / len(self.marks), 2) for i in range(len(self.marks))]


def axis_unit(result: Result) -> str:
    """What a span of the network's axis is counted in, in the plural."""
    if result.finish is None:
        return text.amount(2, result.unit).removeprefix("2").strip() or "time units"
    return "calendar days" if result.evidence and result.evidence.network.has_clocks else "working days"


def finish_marks(result: Result) -> list[Mark]:
    marks = sorted(_marks(result), key=lambda mark: mark.time)
    if result.evidence is None or (makespans := result.evidence.makespans) is None:
        return marks
    return [replace(mark, share=float((makespans <= mark.time + TOLERANCE).mean())) for mark in marks]


def _marks(result: Result) -> Iterator[Mark]:
    times, dates, evidence = result.makespan, result.finish or result.makespan, result.evidence
    sure = text.percent(1 - result.epsilon)
    own = f"P{sure.removesuffix(' %')}"
    if times.nominal is not None and dates.nominal is not None:
        yield Mark("Planned", "ink", times.nominal, dates.nominal, "If everything goes as planned")
    if result.simulation and evidence and evidence.makespans is not None:
        for share, meaning in ((50, "As likely to be missed as met"), (80, "Met four times in five")):
            if f"P{share}" != own:
                time = float(np.quantile(evidence.makespans, share / 100, method="inverted_cdf"))
                yield Mark(f"P{share}", "grey", time, result.simulation.quantiles[f"p{share}"], meaning)
    if times.sampled is not None and dates.sampled is not None:
        meaning = f"The robust finish: {sure} of the runs end by then"
        yield Mark(own, "blue", times.sampled, dates.sampled, meaning)
    if times.proved is not None and dates.proved is not None:
        meaning = f"Holds, with every constraint, with a chance of at least {sure}"
        yield Mark("Proved", "green", times.proved, dates.proved, meaning)
    if times.worst_case is not None and dates.worst_case is not None:
        yield Mark(
            "Worst case", "grey", times.worst_case, dates.worst_case, "If everything takes its longest"
        )
    if evidence and (deadline := _deadline(result, evidence)):
        yield deadline


def _deadline(result: Result, evidence: Evidence) -> Mark | None:
    """The deadline asked for, or else the file's own on what ends the plan."""
    network, layout, asked = evidence.network, evidence.layout, result.deadline
    timeline = layout and layout.timeline
    if asked is not None:
        time = timeline.time_of(asked) if timeline and isinstance(asked, datetime) else axes.place(asked)
        return Mark(
            "Deadline",
            "red",
            time,
            timeline.finish_date(time) if timeline and time == asked else asked,
            "The finish asked for",
        )
    if layout and layout.tasks:
        finish = max(axes.place(task.finish) for task in layout.tasks)
        final = {task.end_point for task in layout.tasks if axes.place(task.finish) == finish}
    else:
        final = set(network.last_points) if len(network.last_points) == 1 else set()
    dues = [
        (c.upper.constant, str(c))
        for c in network.constraints
        if c.source == network.origin
        and c.target in final
        and c.upper
        and c.upper.is_constant
        and not c.clock
    ]
    if not dues:
        return None
    time, label = min(dues)
    return Mark(
        "Deadline", "red", time, timeline.finish_date(time) if timeline else time, f"From the file: {label}"
    )


def finish_chart(result: Result) -> Chart | None:
    """The share of runs that have ended by each time, over their histogram."""
    if (evidence := result.evidence) is None or evidence.makespans is None:
        return None
    makespans, marks = np.sort(evidence.makespans), finish_marks(result)
    # One freak run of a long-tailed law must not squeeze all the others into a corner.
    low, nearly_all, high = map(float, np.quantile(makespans, [0, 0.998, 1]))
    if axes.differ(low, nearly_all):
        high = min(high, nearly_all + (nearly_all - low) / 2)
    reach = (high - low) * 0.8 if axes.differ(low, high) else math.inf
    scale = Scale.around([low, high, *(m.time for m in marks if low - reach <= m.time <= high + reach)])
    before = sorted({mark.time for mark in marks if mark.time < scale.low})
    after = sorted({mark.time for mark in marks if mark.time > scale.high})
    scale = replace(scale, first=_GUTTER * bool(before), last=100 - _GUTTER * bool(after))
    far = {time: (i + 1) * _GUTTER / (len(before) + 2) for i, time in enumerate(before)}
    far |= {time: 100 - (i + 1) * _GUTTER / (len(after) + 2) for i, time in enumerate(reversed(after))}

    steps = np.linspace(scale.low, scale.high, 400)
    shares = np.searchsorted(makespans, steps, side="right") / len(makespans)
    curve = [
        (scale.at(time), round(100 * share, 2))
        for time, share in zip(steps.tolist(), shares.tolist(), strict=True)
    ]
    if timeline := evidence.layout and evidence.layout.timeline:
        title = "Finish date" if evidence.network.has_clocks else "Finish date (days off are left out)"
        x = axes.across(scale, axes.dates(scale, timeline), title)
    else:
        x = axes.across(scale, axes.numbers(scale), f"Finish, in {axis_unit(result)}")
    quarters = [axes.Tick(share, f"{share} %") for share in range(0, 101, 25)]
    return Chart(
        "When it finishes",
        x,
        Axis(quarters, quarters, "Finished by then"),
        [Line("Share of runs finished by then", "blue", curve)],
        _histogram(makespans, scale, by_calendar=bool(timeline) and evidence.network.has_clocks),
        [replace(mark, at=far.get(mark.time, scale.at(mark.time))) for mark in marks],
        [edge for edge, beyond in ((scale.first, before), (scale.last, after)) if beyond],
    )


def _histogram(makespans: Array, scale: Scale, *, by_calendar: bool) -> list[Bar]:
    least = (scale.high - scale.low) / _BINS
    width = next(axes.round_steps(least * 0.7))
    if by_calendar and least > 0.25:  # Other widths would beat against nights and weekends.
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
    return sorted(rows, key=lambda row: axes.place(row.deadline or 0))


def risk_chart(result: Result) -> Chart | None:
    """Finish against ε, which falls to the right on a logarithmic scale that ends with 0."""
    rows = risk_rows(result)
    finishes = [when for row in rows for when in (row.sampled, row.proved) if when is not None]
    if not finishes:
        return None
    nil = min((row.epsilon for row in rows if row.epsilon), default=1.0) / 10
    surety = [-math.log10(row.epsilon or nil) for row in rows]
    x, y = Scale.around(surety, 0.08), Scale.around(map(axes.place, finishes), 0.08)

    def line(name: str, colour: str, whens: Sequence[When | None]) -> Line:
        pairs = zip(surety, whens, strict=True)
        return Line(name, colour, [(x.at(s), y.at(axes.place(w))) for s, w in pairs if w is not None], True)

    lines = (
        line("Proved", "green", [row.proved for row in rows]),
        line("Sampled", "blue", [row.sampled for row in rows]),
    )
    labels = [(s, text.percent(row.epsilon)) for s, row in zip(surety, rows, strict=True)]
    return Chart(
        "Finish against risk",
        axes.across(x, axes.thinned(labels, range(1, len(rows) + 1)), "Chance of failure allowed (ε)"),
        axes.upward(y, axes.times(y, finishes[0]), _titled("Finish", finishes[0], result)),
        [line for line in lines if line.points],
    )


def cost_chart(result: Result) -> Chart | None:
    """The cost of each deadline that can be met, and of the one that a crash was asked to meet."""
    costs = [(r.deadline, r.cost) for r in cost_rows(result) if r.deadline is not None and r.cost is not None]
    if not costs:
        return None
    series = [("Cheapest shortening found", "blue", costs)]
    if result.crash and result.crash.items and result.verdict == "controllable":
        asked = [mark.when for mark in finish_marks(result) if mark.name == "Deadline"]
        series += [("This plan", "red", [(when, result.crash.cost)]) for when in asked]
    points = [point for *_, listed in series for point in listed]
    x = Scale.around((axes.place(when) for when, _ in points), 0.06)
    y = Scale(0, max(cost for _, cost in points) * 1.08 or 1)
    return Chart(
        "Cost against deadline",
        axes.across(x, axes.times(x, costs[0][0]), _titled("Deadline", costs[0][0], result)),
        axes.upward(y, axes.numbers(y), "Cost"),
        [
            Line(name, colour, [(x.at(axes.place(when)), y.at(cost)) for when, cost in listed], True)
            for name, colour, listed in series
        ],
    )


def _titled(what: str, example: When, result: Result) -> str:
    return what if isinstance(example, datetime) else f"{what}, in {axis_unit(result)}"
