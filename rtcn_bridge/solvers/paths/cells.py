"""A factor's range cut into cells."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.factors import Factor
from ...model.laws import Array, Discrete
from .drivers import PathFactor

_SLICES = 1024


@dataclass(frozen=True, eq=False)
class Cell:
    """A stretch of a driver's range, as thin slices from `lows` to `highs`, none of them empty."""

    driver: PathFactor
    lows: Array
    highs: Array
    masses: Array

    @classmethod
    def whole(cls, driver: PathFactor, factor: Factor, negligible: float) -> Cell:
        """All but `negligible` at each unbounded end."""
        low, high = bounded_range(factor, negligible)
        edges = np.append(np.linspace(low, high, _SLICES + 1), 0)
        if (low, high) != factor.support:  # A long tail must not leave the bulk with only a few slices.
            bulk = factor.quantile([0.001, 0.995])
            edges = np.append(edges, np.linspace(bulk[0], bulk[1], _SLICES))
        edges = np.unique(np.clip(edges, low, high))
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
    def mean(self) -> float:
        return float(self.highs @ self.masses) / self.chance

    @cached_property
    def variance(self) -> float:
        return float((self.highs - self.mean) ** 2 @ self.masses) / self.chance

    @cached_property
    def anchor(self) -> float:
        """The value left on the links. It balances the error above it against the error below."""
        _, least, greatest, usual, _ = self.driver
        share = min(max((greatest - usual) / (greatest - least), 0.2), 0.8) if greatest > least else 0.5
        return float(self.highs[np.searchsorted(np.cumsum(self.masses), share * self.chance)])

    @cached_property
    def remainder(self) -> tuple[Array, Array]:
        """The law of what is added at the end for the distance from the anchor: rising values, and masses."""
        effect = self.driver.effect
        values = np.maximum(effect(self.lows - self.anchor), effect(self.highs - self.anchor))
        order = np.argsort(values)
        return values[order], self.masses[order] / self.chance

    @cached_property
    def factor(self) -> Factor:
        """The factor within this cell, each slice at the end that lengthens its links."""
        values = self.highs if self.driver.greatest > 0 else self.lows
        return Factor(Discrete(tuple(values.tolist()), tuple(self.masses.tolist())))

    def error(self, *, at_worst_corner: bool) -> float:
        """Roughly how much too late this cell makes the bound, on average over all runs.

        For a factor that stays on its links, that is this figure times its `Sketch.excess`.
        """
        _, least, greatest, usual, _ = self.driver
        if len(self.masses) < 2:
            return 0.0
        if self.driver.stays_on_links:
            return self.variance * self.chance
        if at_worst_corner:
            return max(-least, greatest) * self.chance * float(self.highs[-1] - self.lows[0]) / 2
        change = self.highs - self.anchor
        unsure = (greatest - least) / 20 * abs(change)  # The longest path is not always the usual one.
        return float((self.driver.effect(change) - usual * change + unsure) @ self.masses)

    @cached_property
    def halves(self) -> list[Cell]:
        cut = min(max(int(np.searchsorted(self.highs, self.mean)), 1), len(self.masses) - 1)
        parts = slice(cut), slice(cut, None)
        return [replace(self, lows=self.lows[p], highs=self.highs[p], masses=self.masses[p]) for p in parts]


def bounded_range(factor: Factor, negligible: float) -> tuple[float, float]:
    """Its support, with an unbounded end cut where `negligible` lies beyond."""
    low, high = factor.support
    if math.isinf(low) or math.isinf(high):
        least, greatest = factor.quantile([negligible, 1 - negligible]).tolist()
        low, high = low if low > -math.inf else least, high if high < math.inf else greatest
    return low, high
