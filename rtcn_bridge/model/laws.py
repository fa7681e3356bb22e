"""Probability laws. SciPy is imported late: the common laws do not need it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cache, cached_property
from itertools import pairwise
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import limits
from .errors import InputError

Array = NDArray[np.float64]


class Law(ABC):
    """What every law offers. Functions take a number or an array, and give an array."""

    name: ClassVar[str]

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The least and the greatest value, infinite where there is none."""

    @property
    @abstractmethod
    def expectation(self) -> float: ...

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @property
    def typical(self) -> float:
        """The value that a plan assumes unless it says otherwise."""
        return self.expectation

    @abstractmethod
    def survival(self, x: ArrayLike) -> Array:
        """P(X > x)."""

    @abstractmethod
    def quantile(self, share: ArrayLike) -> Array:
        """The least x with P(X <= x) >= share."""

    @abstractmethod
    def cumulant(self, s: Array) -> Array:
        """ln E exp(s (X - mean)), or an upper bound on it."""

    def draw(self, rng: np.random.Generator, runs: int) -> Array:
        return self.quantile(rng.random(runs))

    def _require_numbers(self, may_be_infinite: tuple[str, ...] = ()) -> None:
        for field in fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            for number in value if isinstance(value, tuple) else (value,):
                if not abs(number) <= limits.MAGNITUDE and not (
                    math.isinf(number) and field.name in may_be_infinite
                ):
                    raise InputError(
                        f"the {self.name} law's '{field.name}' is {number}. "
                        f"Give a number no larger than {limits.MAGNITUDE:g}."
                    )

    def _require_ordered(self, *names: str) -> None:
        for first, second in pairwise(names):
            a, b = getattr(self, first), getattr(self, second)
            if a > b:
                raise InputError(
                    f"the {self.name} law's {first} ({a:g}) is above its {second} ({b:g}). "
                    "Check whether the two are swapped."
                )


@cache
def _legendre() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(128)
    return (nodes + 1) / 2, weights / 2


def _cumulant_of_atoms(values: Array, weights: Array, s: Array) -> Array:
    weights = weights / weights.sum()
    exponents = np.multiply.outer(s, values - values @ weights)
    top = exponents.max(axis=-1)
    large = top + np.log(np.exp(exponents - top[..., None]) @ weights)
    small = np.log1p(np.expm1(np.minimum(exponents, 1)) @ weights)  # Keeps its digits as s nears 0.
    return np.where(top < 1, small, large)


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
        return _cumulant_of_atoms(*self._unit_atoms(), near * width) + (s - near) * slope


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
        return _legendre()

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
        (x, w), peak = _legendre(), self.peak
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
        (x, w), (a, b) = _legendre(), self.shape
        return x, w * x ** (a - 1) * (1 - x) ** (b - 1)

    def _unit_survival(self, x: Array) -> Array:
        from scipy.special import betainc

        return betainc(*self.shape[::-1], 1 - x)

    def _unit_quantile(self, share: Array) -> Array:
        from scipy.special import betaincinv

        return betaincinv(*self.shape, share)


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
        (a, b), (x, w) = self._cut, _legendre()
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
            return _cumulant_of_atoms(*atoms, near) + (s - near) * slope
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
        below = _cumulant_of_atoms(np.exp(self.mu + self.sigma * z), np.exp(-z * z / 2), np.minimum(s, 0))
        return np.where(s > 0, np.inf, below)


@dataclass(frozen=True)
class Discrete(Law):
    """The weights need not sum to 1."""

    name = "discrete"
    values: tuple[float, ...]
    weights: tuple[float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", tuple(self.values))
        object.__setattr__(self, "weights", tuple(self.weights))
        self._require_numbers()
        if len(self.values) != len(self.weights) or sum(self.weights) <= 0 or min(self.weights) < 0:
            raise InputError("the discrete law needs one weight for each value, none negative and not all 0.")

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        """The values that can occur, rising, and their probabilities."""
        values, weights = np.array(sorted(zip(self.values, self.weights, strict=True)), float).T
        return values[weights > 0], weights[weights > 0] / weights.sum()

    @property
    def support(self) -> tuple[float, float]:
        return float(self.atoms[0][0]), float(self.atoms[0][-1])

    @property
    def expectation(self) -> float:
        return float(self.atoms[0] @ self.atoms[1])

    @property
    def variance(self) -> float:
        return float((self.atoms[0] - self.expectation) ** 2 @ self.atoms[1])

    def survival(self, x: ArrayLike) -> Array:
        values, weights = self.atoms
        tails = np.concatenate([[1], np.cumsum(weights[::-1])[::-1][1:], [0]])
        return tails[np.searchsorted(values, np.asarray(x, float), side="right")]

    def quantile(self, share: ArrayLike) -> Array:
        values, weights = self.atoms
        return values[np.searchsorted(np.cumsum(weights)[:-1], np.asarray(share, float))]

    def cumulant(self, s: Array) -> Array:
        return _cumulant_of_atoms(*self.atoms, s)


@dataclass(frozen=True)
class Deviations(Law):
    """Only what the paper assumes known. It allows proofs, but no simulation.

    A deviation that is not given is half the width of the range (Hoeffding's lemma).
    """

    name = "deviations"
    mean: float
    low: float = -math.inf
    high: float = math.inf
    forward: float = math.inf
    backward: float = math.inf

    def __post_init__(self) -> None:
        self._require_numbers(may_be_infinite=("low", "high", "forward", "backward"))
        self._require_ordered("low", "high")
        self._require_ordered("low", "mean", "high")
        if min(self.forward, self.backward) < 0:
            raise InputError("a forward or backward deviation is negative. Give 0 or more.")

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def expectation(self) -> float:
        return self.mean

    @property
    def stated(self) -> tuple[float, float]:
        half_width = (self.high - self.low) / 2
        return min(self.forward, half_width), min(self.backward, half_width)

    @property
    def variance(self) -> float:
        """An upper bound: no deviation is below the standard deviation."""
        return min(self.stated) ** 2

    def survival(self, x: ArrayLike) -> Array:
        raise InputError("a factor known only by its deviations has no distribution. Give it a law.")

    quantile = survival

    def cumulant(self, s: Array) -> Array:
        forward, backward = self.stated
        with np.errstate(invalid="ignore"):
            by_deviation = (s * np.where(s > 0, forward, backward)) ** 2 / 2
            by_support = s * (np.where(s > 0, self.high, self.low) - self.mean)
        return np.where(s == 0, 0.0, np.minimum(by_deviation, by_support))


LAWS: dict[str, type[Law]] = {
    law.name: law for law in (Uniform, Triangular, Pert, Normal, LogNormal, Discrete, Deviations)
}
