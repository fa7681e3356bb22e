"""The two printed pages for a director."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np

from ..model.analysis import Milestone
from ..model.comparison import Comparison
from ..model.errors import InputError
from ..model.result import Result
from . import axes, charts, rankings, text, updates
from .axes import Scale
from .charts import Line, LineChart
from .html import render_template
from .marks import finish_varies
from .outline import title_of

_MOST_MILESTONES = 8
_LONGEST_TITLE, _LETTERS_IN_A_LINE, _MOST_LINES = 120, 100, 10


class Step(NamedTuple):
    """One bar of the waterfall. `days` are calendar days since the step before."""

    name: str
    date: datetime
    days: int
    left: float
    width: float


def require_room(
    title: str | None, commentary: str | None, milestones: str | Sequence[object] | None
) -> None:
    if (
        len(milestones.strip("; ").split(";") if isinstance(milestones, str) else milestones or ())
        > _MOST_MILESTONES
    ):
        raise InputError(f"the summary has room for {_MOST_MILESTONES} milestones. Name fewer.")
    lines = sum(len(line) // _LETTERS_IN_A_LINE + 1 for line in (commentary or "").splitlines())
    if lines > _MOST_LINES or len(title or "") > _LONGEST_TITLE:
        raise InputError(
            f"the summary has room for a title of {_LONGEST_TITLE} letters, and for {_MOST_LINES} lines of "
            f"commentary of {_LETTERS_IN_A_LINE} letters each. Shorten them."
        )


def render_summary(
    result: Result, title: str | None, commentary: str | None, comparison: Comparison | None = None
) -> bytes:
    evidence = result.evidence
    if evidence is None or result.finish is None or result.finish.sampled is None:
        raise InputError(
            f"{result.file}: --summary needs a dated plan that was simulated. Use --report instead."
        )
    milestones: Sequence[Milestone] = evidence.chosen_milestones()
    curves = compare_curves(comparison) if comparison else charts.finish_chart(result)
    return render_template(
        "summary.html",
        result=result,
        title=title or title_of(result)[:_LONGEST_TITLE],
        commentary=commentary,
        curves=curves if finish_varies(result) else None,
        milestones=milestones or rankings.choose_milestones(result, _MOST_MILESTONES).leading,
        waterfall=list(_list_steps(cast(list[tuple[str, datetime]], evidence.waterfall()))),
        change=comparison.changes[-1] if comparison else None,
        trend=trend_chart(comparison) if comparison else None,
        updates=updates,
    ).encode(errors="backslashreplace")


def render_change(comparison: Comparison) -> str:
    """The last change in full, as a part of a page."""
    parts = {"curves": compare_curves(comparison), "warnings": comparison.warnings, "updates": updates}
    return render_template(
        "change.html", result=comparison.updates[-1], change=comparison.changes[-1], **parts
    )


def _list_steps(stages: Sequence[tuple[str, datetime]]) -> Iterator[Step]:
    """In whole calendar days from date to date, so that the steps add up."""
    days = [(date.date() - stages[0][1].date()).days for _, date in stages]
    least, span = min(days, default=0), max(max(days, default=0) - min(days, default=0), 1)
    for (name, date), (before, after) in zip(stages, pairwise([0, *days]), strict=True):
        left, width = 100 * (min(before, after) - least) / span, 100 * abs(after - before) / span
        yield Step(name, date, after - before, round(left, 1), round(width, 1))


def compare_curves(comparison: Comparison) -> LineChart:
    """The last two updates' curves, by the calendar, since each has an axis of its own."""
    shares, curves = np.linspace(0.005, 0.995, 100), []
    for evidence in (result.evidence for result in comparison.updates[-2:]):
        assert evidence and evidence.makespans is not None and evidence.layout and evidence.layout.timeline
        dates = map(evidence.layout.timeline.finish_date, np.quantile(evidence.makespans, shares).tolist())
        curves.append(list(map(axes.to_number, dates)))
    scale = Scale.around(day for curve in curves for day in (curve[0], curve[-1]))
    lines = [
        Line(name, colour, list(zip(map(scale.at, curve), (100 * shares).round(1).tolist(), strict=True)))
        for name, colour, curve in zip(("Last time", "Now"), ("planned", "blue"), curves, strict=True)
    ]
    return LineChart(
        "When it finishes", axes.fit_horizontal(scale, axes.date_ticks(scale), "Finish"), charts.SHARES, lines
    )


def trend_chart(comparison: Comparison) -> LineChart | None:
    """Over three or more updates. Unless their status dates rise, they stand evenly in their order."""
    if len(results := comparison.updates) < 3:
        return None
    days = [axes.to_number(result.status_date) for result in results if result.status_date]
    is_dated = len(days) == len(results) and all(a < b for a, b in pairwise(days))
    places = days if is_dated else [float(number) for number in range(1, len(results) + 1)]
    series = {name: [axes.to_number(updates.list_dates(r)[name]) for r in results] for name in updates.TRENDS}
    x, y = Scale.around(places, 0.05), Scale.around((day for own in series.values() for day in own), 0.1)
    numbers = axes.thin_out([(place, text.number(place)) for place in places], range(1, len(places)))
    return LineChart(
        "The trend",
        axes.fit_horizontal(
            x, axes.date_ticks(x) if is_dated else numbers, "Status date" if is_dated else "Update"
        ),
        axes.fit_vertical(y, axes.date_ticks(y), "Finish", height=110),
        [
            Line(name, colour, list(zip(map(x.at, places), map(y.at, own), strict=True)), True)
            for (name, own), colour in zip(series.items(), ("ink", "green", "blue", "amber"), strict=True)
        ],
    )
