"""Each resource's load over time, and the order in which it passes from task to task."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.expressions import TOLERANCE
from ..model.laws import Array
from ..model.resources import Level, Resource, ResourceLoad
from ..model.result import Evidence, Result
from . import axes, text
from .axes import ChartAxis, Scale

_MOST_RESOURCES, _MOST_HANDOVERS = 40, 300
_COLUMNS = 400  # Each shows the most that is held within it, so that no short overload is lost.


class Load(NamedTuple):
    """`outline` is its load as an SVG path, and `limit` its capacity, both as percentages of the height."""

    resource: ResourceLoad
    peak: float
    outline: str
    excess: str
    limit: float


class HandoverRow(NamedTuple):
    task: str
    after: str
    resources: Sequence[str]


@dataclass(frozen=True)
class Loads:
    """The most overloaded resource comes first. `handovers` are the earliest of `all_handovers`."""

    axis: ChartAxis
    rows: Sequence[Load]
    handovers: Sequence[HandoverRow]
    all_handovers: int


def draw_loads(result: Result) -> Loads | None:
    evidence = result.evidence
    if not (result.resources and evidence and evidence.network.claims and evidence.point_times):
        return None
    held: dict[str, list[tuple[float, float, float]]] = {resource.name: [] for resource in result.resources}
    for claim in evidence.network.claims:
        start, end = (evidence.point_times[point][0] for point in (claim.source, claim.target))
        for name, units in (claim.uses or {}).items():
            held[name].append((start, end, units))
    scale = Scale.around((time for spans in held.values() for span in spans for time in span[:2]), 0.02)
    used = (resource for resource in result.resources if held[resource.name])
    shown = sorted(used, key=lambda resource: (-(resource.overloaded or 0), -len(held[resource.name])))[
        :_MOST_RESOURCES
    ]
    timeline = evidence.layout.timeline if evidence.layout else None
    axis = axes.fit_horizontal(
        scale, axes.date_ticks(scale, timeline) if timeline else axes.number_ticks(scale)
    )
    handovers = _list_handovers(result, evidence)
    rows = [_draw_load(resource, _peak_loads(held[resource.name], scale)) for resource in shown]
    return Loads(axis, rows, handovers[:_MOST_HANDOVERS], len(handovers))


def _peak_loads(spans: Sequence[tuple[float, float, float]], scale: Scale) -> Array:
    changes = sorted(
        change
        for start, end, units in spans
        if end > start + 2 * TOLERANCE
        for change in ((start + TOLERANCE, units), (end - TOLERANCE, -units))
    )
    columns, load = np.zeros(_COLUMNS), 0.0
    places = [int(scale.at(time) * _COLUMNS / 100) for time, _ in changes]
    for (_, change), first, last in zip(changes, places, places[1:], strict=False):
        load += change
        columns[first : last + 1] = np.maximum(columns[first : last + 1], load)
    return columns


def _draw_load(resource: ResourceLoad, columns: Array) -> Load:
    peak, capacity = float(columns.max()), resource.capacity
    top = 1.1 * max(peak, capacity) or 1.0
    limit = round(100 * capacity / top, 1)
    over = np.array([Resource(capacity).is_exceeded_by(load) for load in columns])
    heights = np.round(100 * columns / top, 1)
    return Load(
        resource, peak, _trace_steps(heights, 0), _trace_steps(np.where(over, heights, limit), limit), limit
    )


def _trace_steps(heights: Array, base: float) -> str:
    edges = np.flatnonzero(np.diff(heights, prepend=base))
    steps = "".join(f"H{100 * edge / _COLUMNS:g}V{heights[edge]:g}" for edge in edges)
    return f"M0 {base:g}{steps}H100V{base:g}Z" if steps else ""


def _list_handovers(result: Result, evidence: Evidence) -> list[HandoverRow]:
    claims, tasks = evidence.network.claims, evidence.layout.tasks if evidence.layout else ()
    names = {point: str(claim) for claim in claims for point in (claim.source, claim.target)}
    takers = names | {claim.source: str(claim) for claim in claims}
    givers = names | {task.end_point: task.title for task in tasks}
    passed: dict[tuple[str, str], list[str]] = {}
    for handover in sorted(result.order or (), key=lambda h: evidence.point_times[h.target][0]):
        passed.setdefault((handover.target, handover.source), []).append(handover.resource)
    return [HandoverRow(takers.get(to, to), givers.get(by, by), what) for (to, by), what in passed.items()]


def describe_levelling(result: Result) -> str | None:
    """What resource levelling has done, in a sentence."""
    if result.level in (None, Level.OFF) or not result.resources:
        return None
    if not result.order:
        return "No task has to wait for a resource beyond what its links ask."
    how = "the order of the plan's own dates" if result.level is Level.KEEP else "the best order found"
    waiting = text.count_of(len({handover.target for handover in result.order}), "task")
    shared = text.count_of(len({handover.resource for handover in result.order}), "resource")
    return f"Levelled in {how}, which makes {waiting} wait for {shared}."


def summary_lines(result: Result) -> Iterator[str]:
    if result.order and (sentence := describe_levelling(result)):
        yield sentence
