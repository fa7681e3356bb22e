"""The normal law, perhaps truncated, and the lognormal."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..errors import InputError
from .base import Array, Law, cumulant_of_atoms, legendre


def _log_normal_mass(a: ArrayLike, b: ArrayLike) -> Array:
    """ln P(a < N < b) for a standard normal N, accurate in both tails."""
    from scipy.special import log_ndtr

    a, b = np.asarray(a, float), np.asarray(b, float)
    top, bottom = log_ndtr(np.where(a > 0, -a, b)), log_ndtr(np.where(a > 0, -b, a))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(a < b, top + np.log(-np.expm1(bottom - top)), -np.inf)


@dataclass(frozen=True)
class Normal(Law):
    """`mean` and `sd` are those before truncation to [low, high]."""

    name = "normal"
    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf

    def __post_init__(self) -> None:
        self._require_numbers(may_be_infinite=("low", "high"))
        self._require_ordered("low", "high")
        if self.sd < 0:
            raise InputError(f"the normal law's sd is {self.sd:g}. Give 0 or more.")
        if max(self.low - self.mean, self.mean - self.high) > 30 * self.sd and (
            self.low != self.high or math.isinf(self.low)
        ):
            raise InputError(
                f"the normal law's range [{self.low:g}, {self.high:g}] holds no probability for a mean of "
                f"{self.mean:g} and an sd of {self.sd:g}. Check that all four are in one unit."
            )

    @property
    def support(self) -> tuple[float, float]:
        return (self.mean, self.mean) if self.sd == 0 and self.low < self.high else (self.low, self.high)

    @property
    def _is_constant(self) -> bool:
        return self.sd == 0 or self.low == self.high

    @property
    def _cut(self) -> tuple[float, float]:
        return (self.low - self.mean) / self.sd, (self.high - self.mean) / self.sd

    def _narrow_atoms(self) -> tuple[Array, Array] | None:
        """Quadrature for a narrow window, where the closed forms lose their digits."""
        (a, b), (x, w) = self._cut, legendre()
        if b - a > 1:
            return None
        z = a + (b - a) * x
        weights = w * np.exp((a * a - z * z) / 2)
        return self.low + (self.high - self.low) * x, weights / weights.sum()

    @cached_property
    def _moments(self) -> tuple[float, float]:
        if self._is_constant:
            return self.support[0], 0.0
        a, b = self._cut
        if math.isinf(a) and math.isinf(b):
            return self.mean, self.sd**2
        if atoms := self._narrow_atoms():
            mean = float(atoms[0] @ atoms[1])
            return mean, float((atoms[0] - mean) ** 2 @ atoms[1])
        scale = float(_log_normal_mass(a, b)) + math.log(2 * math.pi) / 2
        at_a, at_b = math.exp(-a * a / 2 - scale), math.exp(-b * b / 2 - scale)
        spread = 1 + (a * at_a if at_a else 0) - (b * at_b if at_b else 0) - (at_a - at_b) ** 2
        return self.mean + self.sd * (at_a - at_b), self.sd**2 * spread

    @property
    def expectation(self) -> float:
        return self._moments[0]

    @property
    def variance(self) -> float:
        return self._moments[1]

    def survival(self, x: ArrayLike) -> Array:
        x = np.asarray(x, float)
        if self._is_constant:
            return np.asarray(x < self.support[0], float)
        a, b = self._cut
        return np.exp(_log_normal_mass(np.clip((x - self.mean) / self.sd, a, b), b) - _log_normal_mass(a, b))

    def quantile(self, share: ArrayLike) -> Array:
        from scipy.special import ndtr, ndtri

        share = np.asarray(share, float)
        if self._is_constant:
            return np.full(share.shape, float(self.support[0]))
        a, b = self._cut
        side = -1 if a > 0 else 1  # Work in the tail whose probabilities are small numbers.
        z = side * ndtri(ndtr(side * a) + share * (ndtr(side * b) - ndtr(side * a)))
        return np.clip(self.mean + self.sd * z, self.low, self.high)

    def draw(self, rng: np.random.Generator, runs: int) -> Array:
        if math.isinf(self.low) and math.isinf(self.high):
            return rng.normal(self.mean, self.sd, runs)
        return super().draw(rng, runs)

    def cumulant(self, s: Array) -> Array:
        if self._is_constant:
            return np.zeros_like(s)
        (a, b), t = self._cut, s * self.sd
        if math.isinf(a) and math.isinf(b):
            return t * t / 2
        if atoms := self._narrow_atoms():
            near = np.clip(s, -500 / (self.high - self.low), 500 / (self.high - self.low))
            slope = np.where(s > 0, self.high, self.low) - self.expectation
            return cumulant_of_atoms(*atoms, near) + (s - near) * slope
        shifted = _log_normal_mass(a - t, b - t) - _log_normal_mass(a, b)
        return np.clip(t * t / 2 + shifted + s * (self.mean - self.expectation), 0, t * t / 2)


@dataclass(frozen=True)
class LogNormal(Law):
    """shift + exp(Normal(mu, sigma))."""

    name = "lognormal"
    mu: float
    sigma: float
    shift: float = 0.0

    def __post_init__(self) -> None:
        self._require_numbers()
        if self.sigma < 0 or self.sigma > 10 or self.mu + self.sigma**2 / 2 > math.log(limits.MAGNITUDE):
            raise InputError(
                f"the lognormal law has mu {self.mu:g} and sigma {self.sigma:g}. "
                "They describe the logarithm of the value, and sigma lies between 0 and 10."
            )

    @property
    def support(self) -> tuple[float, float]:
        return (self.shift, math.inf) if self.sigma else (self.expectation, self.expectation)

    @property
    def expectation(self) -> float:
        return self.shift + math.exp(self.mu + self.sigma**2 / 2)

    @property
    def variance(self) -> float:
        return math.expm1(self.sigma**2) * math.exp(2 * self.mu + self.sigma**2)

    def survival(self, x: ArrayLike) -> Array:
        if not self.sigma:
            return np.asarray(np.asarray(x) < self.expectation, float)
        with np.errstate(divide="ignore"):
            return Normal(self.mu, self.sigma).survival(np.log(np.maximum(np.asarray(x) - self.shift, 0)))

    def quantile(self, share: ArrayLike) -> Array:
        return self.shift + np.exp(Normal(self.mu, self.sigma).quantile(share))

    def draw(self, rng: np.random.Generator, runs: int) -> Array:
        return self.shift + rng.lognormal(self.mu, self.sigma, runs)

    def cumulant(self, s: Array) -> Array:
        if not self.sigma:
            return np.zeros_like(s)
        z = np.linspace(-12, 12 + 2 * self.sigma, 801)
        below = cumulant_of_atoms(np.exp(self.mu + self.sigma * z), np.exp(-z * z / 2), np.minimum(s, 0))
        return np.where(s > 0, np.inf, below)
