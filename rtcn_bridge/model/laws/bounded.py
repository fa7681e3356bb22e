"""Laws with a density on an interval. SciPy is imported late: the common ones do not need it."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from .base import Array, Law, cumulant_of_atoms, legendre


class _OnAnInterval(Law):
    """A density on [low, high], integrated by quadrature."""

    low: float
    high: float

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @abstractmethod
    def _unit_atoms(self) -> tuple[Array, Array]: ...

    @abstractmethod
    def _unit_survival(self, x: Array) -> Array: ...

    @abstractmethod
    def _unit_quantile(self, share: Array) -> Array: ...

    def survival(self, x: ArrayLike) -> Array:
        x = np.asarray(x, float)
        if self.low == self.high:
            return np.asarray(x < self.low, float)
        return self._unit_survival(np.minimum(np.maximum((x - self.low) / (self.high - self.low), 0), 1))

    def quantile(self, share: ArrayLike) -> Array:
        share = np.asarray(share, float)
        if self.low == self.high:
            return np.full(share.shape, float(self.low))
        return self.low + (self.high - self.low) * self._unit_quantile(share)

    def cumulant(self, s: Array) -> Array:
        width = self.high - self.low
        if width == 0:
            return np.zeros_like(s)
        # Quadrature is accurate up to here. Beyond, the slope is at most the distance to the end.
        near = np.clip(s, -500 / width, 500 / width)
        slope = np.where(s > 0, self.high, self.low) - self.expectation
        return cumulant_of_atoms(*self._unit_atoms(), near * width) + (s - near) * slope


@dataclass(frozen=True)
class Uniform(_OnAnInterval):
    name = "uniform"
    low: float
    high: float

    def __post_init__(self) -> None:
        self._require_numbers()
        self._require_ordered("low", "high")

    @property
    def expectation(self) -> float:
        return (self.low + self.high) / 2

    @property
    def variance(self) -> float:
        return (self.high - self.low) ** 2 / 12

    def _unit_atoms(self) -> tuple[Array, Array]:
        return legendre()

    def _unit_survival(self, x: Array) -> Array:
        return 1 - x

    def _unit_quantile(self, share: Array) -> Array:
        return share


@dataclass(frozen=True)
class _ThreePoint(_OnAnInterval):
    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        if not -limits.MAGNITUDE <= self.low <= self.mode <= self.high <= limits.MAGNITUDE:
            self._require_numbers()
            self._require_ordered("low", "high")
            self._require_ordered("low", "mode", "high")

    @property
    def typical(self) -> float:
        return self.mode

    @property
    def peak(self) -> float:
        """Where the mode lies, from 0 at `low` to 1 at `high`."""
        return (self.mode - self.low) / (self.high - self.low) if self.high > self.low else 0.5


@dataclass(frozen=True)
class Triangular(_ThreePoint):
    name = "triangular"

    @property
    def expectation(self) -> float:
        return (self.low + self.mode + self.high) / 3

    @property
    def variance(self) -> float:
        return (self.high - self.low) ** 2 * (1 - self.peak + self.peak**2) / 18

    def _unit_atoms(self) -> tuple[Array, Array]:
        (x, w), peak = legendre(), self.peak
        values = np.concatenate([peak * x, peak + (1 - peak) * x])
        weights = np.concatenate([peak * x * w, (1 - peak) * (1 - x) * w])
        return values[weights > 0], weights[weights > 0]

    def _unit_survival(self, x: Array) -> Array:
        peak = self.peak
        return np.where(x < peak, 1 - x * x / (peak or 1), (1 - x) ** 2 / (1 - peak or 1))

    def _unit_quantile(self, share: Array) -> Array:
        peak = self.peak
        return np.where(share < peak, np.sqrt(share * peak), 1 - np.sqrt((1 - share) * (1 - peak)))


@dataclass(frozen=True)
class Pert(_ThreePoint):
    name = "pert"

    @property
    def shape(self) -> tuple[float, float]:
        """The two parameters of the beta law."""
        return 1 + 4 * self.peak, 5 - 4 * self.peak

    @property
    def expectation(self) -> float:
        return (self.low + 4 * self.mode + self.high) / 6

    @property
    def variance(self) -> float:
        return max(0.0, (self.expectation - self.low) * (self.high - self.expectation) / 7)

    def draw(self, rng: np.random.Generator, runs: int) -> Array:
        return self.low + (self.high - self.low) * rng.beta(*self.shape, runs)

    def _unit_atoms(self) -> tuple[Array, Array]:
        (x, w), (a, b) = legendre(), self.shape
        return x, w * x ** (a - 1) * (1 - x) ** (b - 1)

    def _unit_survival(self, x: Array) -> Array:
        from scipy.special import betainc

        return betainc(*self.shape[::-1], 1 - x)

    def _unit_quantile(self, share: Array) -> Array:
        from scipy.special import betaincinv

        return betaincinv(*self.shape, share)
