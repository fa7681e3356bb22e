"""The cost's curve, and each run's date against its cost."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..model.costs import list_joint_pairs
from ..model.laws import Array
from ..model.result import Result
from . import axes, text
from .axes import ChartAxis, Scale
from .charts import SHARES, Line, LineChart, TimeAxis, draw_histogram, place_marks, trace_curve
from .marks import Mark, MarkKind, deadline_mark

_MOST_DOTS = 1000


def cost_curve(result: Result) -> LineChart | None:
    """The share of runs that cost no more than each total, over their histogram."""
    if (costs := _get_varying_costs(result)) is None:
        return None
    costs = np.sort(costs)
    scale, marks = place_marks(costs, sorted(_mark_costs(result, costs), key=lambda mark: mark.time))
    return LineChart(
        "What it will cost",
        axes.fit_horizontal(scale, axes.money_ticks(scale), "Cost at completion"),
        ChartAxis(SHARES.sets, "Runs that cost no more"),
        [Line("Runs that cost no more", "blue", trace_curve(costs, scale))],
        draw_histogram(costs, scale, by_calendar=False),
        marks,
        [edge for edge in (scale.first, scale.last) if 0 < edge < 100],
        bars_name="How often it costs that",
    )


def _get_varying_costs(result: Result) -> Array | None:
    costs = result.evidence.costs if result.evidence and result.cost else None
    return costs if costs is not None and np.ptp(costs) >= 1 else None


def _mark_costs(result: Result, costs: Array) -> Iterator[Mark]:
    cost = result.cost
    assert cost and cost.quantiles
    # By name, so that the sampled cost replaces a percentile of the same name.
    totals: dict[str, tuple[MarkKind, float | None]] = {
        "Planned": ("nominal", cost.planned),
        "P50": ("p50", cost.quantiles["p50"]),
        text.percentile(result): ("sampled", cost.sampled),
        "Experience P80": ("experience", cost.experience.quantiles["p80"] if cost.experience else None),
        "Budget": ("deadline", cost.budget),
    }
    for name, (kind, total) in totals.items():
        if total is not None:
            yield Mark(kind, name, total, total, "", float((costs <= total).mean()), is_money=True)


def joint_chart(result: Result) -> LineChart | None:
    """A dot for each run, and the curve of the dates and budgets that hold together at 1 - ε."""
    costs, makespans = _get_varying_costs(result), result.evidence.makespans if result.evidence else None
    if costs is None or makespans is None or not axes.differ(makespans.min(), makespans.max()):
        return None
    pairs = list_joint_pairs(makespans, costs, 1 - result.epsilon)
    due, budget = deadline_mark(result), result.cost.budget if result.cost else None
    x, y = (
        _fit_scale(makespans, pairs[0][0], due.time if due else None),
        _fit_scale(costs, pairs[-1][1], budget),
    )

    def place(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        return [(x.at(t), y.at(c)) for t, c in points if x.low <= t <= x.high and y.low <= c <= y.high]

    curve = place([(pairs[0][0], y.high), *pairs, (x.high, pairs[-1][1])])
    lines = [
        Line(f"Pairs that hold together in {text.percent(1 - result.epsilon)} of runs", "green", curve),
        Line("Deadline", "red", place([(due.time, y.low), (due.time, y.high)]) if due else []),
        Line("Budget", "amber", [] if budget is None else place([(x.low, budget), (x.high, budget)])),
    ]
    times = TimeAxis(result)
    return LineChart(
        "Date against cost",
        axes.fit_horizontal(x, times.labels(x), times.title("Finish")),
        axes.fit_vertical(y, axes.money_ticks(y), "Cost at completion"),
        [line for line in lines if line.points],
        cloud=place(list(zip(makespans[:_MOST_DOTS].tolist(), costs[:_MOST_DOTS].tolist(), strict=True))),
    )


def _fit_scale(values: Array, needed: float, limit: float | None) -> Scale:
    """Nearly all runs, and the `limit` if it is near them."""
    low, high = map(float, np.quantile(values, [0.001, 0.999]))
    is_near = limit is not None and 2 * low - high <= limit <= 2 * high - low
    return Scale.around([low, high, needed, *([limit] if limit is not None and is_near else [])])
