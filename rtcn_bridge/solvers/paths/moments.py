"""The moment bound. It needs only each factor's deviations, and loses nothing on very long paths."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...model.expressions import TOLERANCE
from ...model.factors import Factor
from ...model.laws import Array
from .cells import Cell
from .circuit import Circuit, PartialRun
from .drivers import PathFactor
from .outline import Outline


class MomentBound:
    """Carries K(λ) = ln E exp(λ · time) / λ for each λ in `rates`. The drivers' means stay on the links."""

    def __init__(self, outline: Outline, drivers: Sequence[PathFactor], circuit: Circuit) -> None:
        self._outline, self._factors = outline, outline.network.factors
        self._drivers = {driver.name for driver in drivers}
        self._premiums: dict[tuple[Factor, float], Array] = {}
        self.rates = np.geomspace(0.1, 1000, 96) / (outline.spread or 1.0)
        self._remainder = sum((self._driver_premium(driver) for driver in drivers), self.zero())
        self._lateness = PartialRun(circuit, self)

    def risk(self, dues: Mapping[str | None, float]) -> float:
        exponents = self.rates * (self._lateness.finish_with(dues) + self._remainder - TOLERANCE / 2)
        return math.exp(min(float(np.nan_to_num(exponents, nan=0.0).min()), 0.0))

    def zero(self) -> Array:
        return np.zeros_like(self.rates)

    def shift(self, value: Array, amount: float) -> Array:
        return value + amount

    def through(self, value: Array, link_end: str) -> Array:
        duration = self._outline.durations[link_end]
        for name, weight in duration.weights.items():
            if name not in self._drivers:
                value = value + self._premium(self._factors[name], weight)
        return value + duration.mean(self._factors)

    def sum(self, first: Array, second: Array) -> Array:
        with np.errstate(invalid="ignore"):  # Infinitely early, for a deadline left out, wins.
            return np.where(np.isneginf(first) | np.isneginf(second), -np.inf, first + second)

    def latest(self, values: list[Array]) -> Array:
        merged = np.logaddexp.reduce(np.array(values) * self.rates) / self.rates
        # The true K rises with λ, so a bound at a larger λ serves the smaller ones too.
        least: Array = np.minimum.accumulate(merged[::-1])[::-1]
        return least

    def _premium(self, factor: Factor, weight: float) -> Array:
        if (factor, weight) not in self._premiums:
            self._premiums[factor, weight] = factor.cumulant(self.rates * weight) / self.rates
        return self._premiums[factor, weight]

    def _driver_premium(self, driver: PathFactor) -> Array:
        factor = self._factors[driver.name]
        if driver.least == driver.greatest:
            return self._premium(factor, driver.greatest)
        if factor.can_be_sampled and all(map(math.isfinite, factor.support)):
            cell = Cell.whole(driver, factor, 0.0)
            effect = np.maximum(
                driver.effect(cell.lows - factor.mean), driver.effect(cell.highs - factor.mean)
            )
            exponents = np.multiply.outer(effect, self.rates) + np.log(cell.masses)[:, None]
        else:
            exponents = np.array([factor.cumulant(self.rates * w) for w in (driver.least, driver.greatest)])
        premium: Array = np.logaddexp.reduce(exponents) / self.rates
        return premium
