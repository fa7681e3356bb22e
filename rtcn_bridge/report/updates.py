"""A comparison in the terminal, and the two printed pages for a director."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import PurePath
from typing import Any, cast

import numpy as np

from ..model.comparison import Change, Comparison
from ..model.errors import InputError
from ..model.result import Result
from . import text
from .columns import align_columns
from .html import render_template

_NAMED = 5
_WIDTH = 600


def summarise_comparison(comparison: Comparison) -> str:
    rows = [
        ("Update", "Status date", "Planned", text.percentile(comparison.updates[-1])),
        *map(_describe_update, comparison.updates),
    ]
    lines = list(align_columns(rows))
    for update, change in zip(comparison.updates[1:], comparison.changes, strict=True):
        lines += ["", f"{PurePath(update.file).name}: {_describe_shift(change)}", *_describe_change(change)]
    lines += [""] * bool(comparison.warnings) + [f"Warning: {warning}" for warning in comparison.warnings]
    return "\n".join(map(text.printable, lines))


def _describe_update(result: Result) -> tuple[str, ...]:
    assert result.finish is not None
    dates = (result.status_date, result.finish.nominal, result.finish.sampled)
    return PurePath(result.file).name, *(text.day(date, weekday=False) if date else "" for date in dates)


def _describe_shift(change: Change) -> str:
    if not change.shift:
        return "the finish has not moved."
    return (
        f"the finish is {text.days(abs(change.shift), 'calendar day')} "
        f"{'later' if change.shift > 0 else 'earlier'}."
    )


def _describe_change(change: Change) -> Iterator[str]:
    causes = ((cause, days, change.tasks.get(cause, ())) for cause, days in change.causes.items())
    if rows := [
        (f"  {cause.capitalize()}", f"{days:+z.1f}", _name_some(tasks))
        for cause, days, tasks in causes
        if days or tasks
    ]:
        yield from align_columns(rows)
    moved = sorted(change.milestones.items(), key=lambda pair: -abs(pair[1]))
    lists = {
        "Milestones moved": [f"{name} ({days:+.0f})" for name, days in moved if abs(days) >= 1],
        "Actual dates rewritten": change.rewritten,
        "Risks opened": change.risks_opened,
        "Risks closed": change.risks_closed,
    }
    yield from (f"  {label}: {_name_some(names)}" for label, names in lists.items() if names)
    if change.cost_shift:
        yield f"  Cost: {change.cost_shift:+,.0f}"


def _name_some(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)


def render_summary(
    result: Result, title: str | None, commentary: str | None, comparison: Comparison | None = None
) -> bytes:
    evidence = result.evidence
    if evidence is None or result.finish is None or result.finish.sampled is None:
        raise InputError(
            f"{result.file}: --summary needs a dated plan that was simulated. Use --report instead."
        )
    stages = cast(list[tuple[str, datetime]], evidence.waterfall())
    earlier = comparison.updates[-2:-1] if comparison else ()
    return render_template(
        "summary.html",
        result=result,
        title=title or getattr(evidence.model, "name", PurePath(result.file).name),
        commentary=commentary,
        chart=_draw_curves([*earlier, result]),
        waterfall=list(_list_bars(stages)),
        change=comparison and comparison.changes[-1],
        shift=comparison and _describe_shift(comparison.changes[-1]),
        trend=list(map(_describe_update, comparison.updates[-4:])) if comparison else [],
    ).encode()


def _list_bars(stages: Sequence[tuple[str, datetime]]) -> Iterator[dict[str, Any]]:
    """In whole calendar days from date to date, so that the steps add up."""
    days = [(date.date() - stages[0][1].date()).days for _, date in stages]
    least, span = min(days, default=0), max(max(days, default=0) - min(days, default=0), 1)
    for (name, date), (before, after) in zip(stages, pairwise([0, *days]), strict=True):
        left, width = 100 * (min(before, after) - least) / span, 100 * abs(after - before) / span
        yield {"name": name, "date": date, "days": after - before, "left": left, "width": width}


def _draw_curves(results: Sequence[Result]) -> dict[str, Any]:
    shares, curves = np.linspace(0.005, 0.995, 100), []
    for evidence in (result.evidence for result in results):
        assert (
            evidence is not None
            and evidence.makespans is not None
            and evidence.layout
            and evidence.layout.timeline
        )
        curves.append(
            [evidence.layout.timeline.finish_date(time) for time in np.quantile(evidence.makespans, shares)]
        )
    first, last = min(curve[0] for curve in curves), max(curve[-1] for curve in curves)
    span = max(last - first, timedelta(days=1))
    lines = [
        " ".join(
            f"{_WIDTH * ((date - first) / span):.1f},{200 * (1 - p):.1f}"
            for date, p in zip(curve, shares, strict=True)
        )
        for curve in curves
    ]
    return {
        "lines": lines,
        "ticks": [(_WIDTH * n / 4, text.day(first + span * n / 4, weekday=False)) for n in range(5)],
    }
