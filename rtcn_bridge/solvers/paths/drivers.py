"""Factors that a path meets twice, or that pull both ways. The bounds cannot carry them along the links."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.laws import Array
from .circuit import Circuit
from .outline import Outline

FEW_BOXES = 12
"""Fewer do not repay the search for the events that are best cut."""


class PathFactor(NamedTuple):
    """`least` and `greatest` are the total weights that paths give it; `usual` is that of the long paths."""

    name: str
    least: float
    greatest: float
    usual: float
    stays_on_links: bool = False

    def effect(self, change: Array) -> Array:
        """The most that any path lengthens when the driver changes by this much."""
        return np.maximum(self.least * change, self.greatest * change)


def find_drivers(outline: Outline) -> list[PathFactor]:
    network = outline.network
    uses: dict[str, set[tuple[str, bool]]] = {}
    for end, duration in outline.durations.items():
        for name, weight in duration.weights.items():
            if weight:
                uses.setdefault(name, set()).add((network.links[end].source, weight > 0))
    # A path leaves a point only once, so links from one point (a task and its progress points) are safe.
    shared = [name for name, places in uses.items() if len(places) > 1 and network.factors[name].sd > 0]
    if not shared:
        return []
    least, greatest, meetings, usual = _path_totals(outline, shared)
    return [
        PathFactor(name, least[k], greatest[k], usual[k])
        for k, name in enumerate(shared)
        if meetings[k] > 1 or len({rises for _, rises in uses[name]}) > 1
    ]


def find_repeated(
    outline: Outline, drivers: list[PathFactor], circuit: Circuit | None, boxes: int
) -> list[PathFactor]:
    """Other factors, such as risk events, that are wide enough to be worth cutting into cells.

    A merge takes its branches as independent, and so gives such a factor several chances to strike.
    Within a narrow cell that costs little. With few `boxes`, only a factor that alone can move the finish
    by much of its spread is worth one.
    """
    factors, taken = outline.network.factors, {driver.name for driver in drivers}
    counted_once = circuit.single_path_links() if circuit else ()
    weights: dict[str, float] = {}
    for end, duration in outline.durations.items():
        for name, weight in duration.weights.items() if end not in counted_once else ():
            if name not in taken and outline.spread / 10 < abs(weight) * factors[name].sd < math.inf:
                weights[name] = max(weight, weights.get(name, 0.0), key=abs)
    reach = {
        name: weight * (float(factors[name].quantile(0.99 if weight > 0 else 0.01)) - factors[name].mean)
        for name, weight in weights.items()
    }
    has_room = boxes >= FEW_BOXES
    names = [n for n in reach if reach[n] > outline.spread or (has_room and factors[n].probability < 1)]
    if not names:
        return []
    least, greatest, _, usual = _path_totals(outline, names)
    repeated = [PathFactor(name, least[k], greatest[k], usual[k], True) for k, name in enumerate(names)]
    moves = {name: reach[name] * usual[k] / weights[name] for k, name in enumerate(names)}
    repeated.sort(key=lambda factor: -moves[factor.name])
    return [factor for factor in repeated[:boxes] if has_room or moves[factor.name] > outline.spread / 2]


def _path_totals(outline: Outline, names: list[str]) -> tuple[list[float], ...]:
    """Over all paths to an end: each factor's least and greatest weight, most meetings, and usual weight."""
    network, column = outline.network, {name: k for k, name in enumerate(names)}
    totals = {network.origin: np.zeros((4, len(names)))}
    smoothing = outline.spread / 2 or 1.0

    def merge_totals(points: list[str]) -> Array:
        if len(points) == 1:
            return totals[points[0]]
        stacked = np.array([totals[point] for point in points])
        times = np.array([outline.at_means[point] for point in points])
        total: Array = stacked.max(axis=0)
        shares = np.exp((times - times.max()) / smoothing)
        total[3] = shares @ stacked[:, 3] / shares.sum()
        return total

    for point in outline.walk(totals):
        total = merge_totals(outline.sources[point])
        for name, weight in outline.durations[point].weights.items() if point in network.links else ():
            if name in column and weight:
                total = total.copy()
                total[:, column[name]] += (-weight, weight, 1, weight)
        totals[point] = total
    lightest, greatest, meetings, usual = merge_totals(outline.ends)
    return (-lightest).tolist(), greatest.tolist(), meetings.tolist(), usual.tolist()
