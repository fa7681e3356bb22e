"""Factors that a path meets twice, or that pull both ways. The bounds cannot carry them along the links."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.factors import Factor
from ...model.laws import Array
from .outline import Outline

_SLICES = 1024


class Driver(NamedTuple):
    """`least` and `greatest` are the total weights that paths give it; `usual` is that of the long paths."""

    name: str
    least: float
    greatest: float
    usual: float

    def effect(self, change: Array) -> Array:
        """The most that any path lengthens when the driver changes by this much."""
        return np.maximum(self.least * change, self.greatest * change)


def find_drivers(outline: Outline) -> list[Driver]:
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
        Driver(name, least[k], greatest[k], usual[k])
        for k, name in enumerate(shared)
        if meetings[k] > 1 or len({rises for _, rises in uses[name]}) > 1
    ]


def _path_totals(outline: Outline, names: list[str]) -> tuple[list[float], ...]:
    """Over all paths to an end: each factor's least and greatest weight, most meetings, and usual weight."""
    network, column = outline.network, {name: k for k, name in enumerate(names)}
    totals = {network.origin: np.zeros((4, len(names)))}
    blur = outline.spread / 2 or 1.0

    def merged(points: list[str]) -> Array:
        if len(points) == 1:
            return totals[points[0]].copy()
        stacked = np.array([totals[point] for point in points])
        times = np.array([outline.at_means[point] for point in points])
        total: Array = stacked.max(axis=0)
        total[3] = np.average(stacked[:, 3], axis=0, weights=np.exp((times - times.max()) / blur))
        return total

    for point in outline.walk(totals):
        totals[point] = total = merged(outline.sources[point])
        for name, weight in outline.durations[point].weights.items() if point in network.links else ():
            if name in column and weight:
                total[:, column[name]] += (-weight, weight, 1, weight)
    lightest, greatest, meetings, usual = merged(outline.ends)
    return (-lightest).tolist(), greatest.tolist(), meetings.tolist(), usual.tolist()


@dataclass(frozen=True)
class Cell:
    """A stretch of a driver's range, as thin slices from `lows` to `highs`, none of them empty."""

    driver: Driver
    lows: Array
    highs: Array
    masses: Array

    @classmethod
    def whole(cls, driver: Driver, factor: Factor, negligible: float) -> Cell:
        """All but `negligible` at each unbounded end."""
        low, high = bounded_range(factor, negligible)
        edges = np.unique(np.append(np.linspace(low, high, _SLICES + 1), np.clip(0, low, high)))
        # Each edge is a slice of its own, so that a driver that does not strike is exactly 0.
        above, at_or_above = factor.survival(edges), factor.survival(np.nextafter(edges, -np.inf))
        tails = np.column_stack([at_or_above, above]).ravel()
        tails[0], tails[-1] = 1.0, 0.0
        masses, ends = tails[:-1] - tails[1:], np.repeat(edges, 2)
        return cls(driver, ends[:-1][masses > 0], ends[1:][masses > 0], masses[masses > 0])

    @cached_property
    def chance(self) -> float:
        return float(self.masses.sum())

    @cached_property
    def anchor(self) -> float:
        """The value left on the links. It balances the error above it against the error below."""
        _, least, greatest, usual = self.driver
        share = min(max((greatest - usual) / (greatest - least), 0.2), 0.8) if greatest > least else 0.5
        return float(self.highs[np.searchsorted(np.cumsum(self.masses), share * self.chance)])

    @cached_property
    def remainder(self) -> tuple[Array, Array]:
        """The law of what is added at the end for the distance from the anchor: rising values, and masses."""
        effect = self.driver.effect
        values = np.maximum(effect(self.lows - self.anchor), effect(self.highs - self.anchor))
        order = np.argsort(values)
        return values[order], self.masses[order] / self.chance

    def error(self, *, at_worst_corner: bool) -> float:
        """Roughly how much too late this cell makes the bound, on average over all runs."""
        _, least, greatest, usual = self.driver
        if len(self.masses) < 2:
            return 0.0
        if at_worst_corner:
            return max(-least, greatest) * self.chance * float(self.highs[-1] - self.lows[0]) / 2
        change = self.highs - self.anchor
        unsure = (greatest - least) / 20 * abs(change)  # The longest path is not always the usual one.
        return float((self.driver.effect(change) - usual * change + unsure) @ self.masses)

    def halves(self) -> list[Cell]:
        middle = self.highs @ self.masses / self.chance
        cut = min(max(int(np.searchsorted(self.highs, middle)), 1), len(self.masses) - 1)
        parts = slice(cut), slice(cut, None)
        return [Cell(self.driver, self.lows[part], self.highs[part], self.masses[part]) for part in parts]


def bounded_range(factor: Factor, negligible: float) -> tuple[float, float]:
    """Its support, with an unbounded end cut where `negligible` lies beyond."""
    low, high = factor.support
    if math.isinf(low) or math.isinf(high):
        least, greatest = factor.quantile([negligible, 1 - negligible]).tolist()
        low, high = low if low > -math.inf else least, high if high < math.inf else greatest
    return low, high


def cut_into_cells(
    wholes: list[Cell], passes: int, good_enough: float, *, at_worst_corner: bool
) -> list[list[Cell]]:
    """Each driver's cells, as fine as `passes` combinations of them allow, and no finer than is of use."""

    def weighed(cell: Cell, whole: Cell) -> tuple[float, Cell]:
        # Late runs come mostly from the end of the range that lengthens the longest path.
        place = (cell.anchor - whole.lows[0]) / (whole.highs[-1] - whole.lows[0] or 1)
        lean = 0.5 + 2 * (place if cell.driver.usual >= 0 else 1 - place)
        return lean * cell.error(at_worst_corner=at_worst_corner), cell

    cells = [[weighed(whole, whole)] for whole in wholes]
    while sum(error for own in cells for error, _ in own) > good_enough:
        count = math.prod(map(len, cells))
        options = [
            (error / math.log1p(1 / len(own)), k, j)
            for k, own in enumerate(cells)
            for j, (error, _) in enumerate(own)
            if error > 0 and count // len(own) * (len(own) + 1) <= passes
        ]
        if not options:
            break
        _, k, j = max(options)
        cells[k][j : j + 1] = [weighed(half, wholes[k]) for half in cells[k][j][1].halves()]
    return [[cell for _, cell in own] for own in cells]
