"""Laws that come of knowing something: a range, a table worked out by quadrature, or draws made jointly.

No file states them, so they are not in `LAWS`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from .base import Array, Law, cumulant_of_atoms
from .discrete import Discrete

_ALLOWANCE = 2e-4
_NOT_NEVER = 1e-300  # Inside its range, nothing may look impossible.


def slices(count: int) -> Array:
    """Edges from 0 to 1, of about 1.5 × `count` slices that grow thinner towards both ends."""
    tail = np.concatenate([[0.0], np.geomspace(1e-12, 0.02, count // 4, endpoint=False)])
    return np.concatenate([tail, np.linspace(0.02, 0.98, count + 1), 1 - tail[::-1]])


@cache
def _quadrature() -> tuple[Array, Array]:
    edges, (nodes, weights) = slices(200), np.polynomial.legendre.leggauss(2)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * (nodes + 1) / 2).ravel(), (widths * weights / 2).ravel()


class Derived(Law):
    """Its moments are integrals of its quantiles."""

    low: float
    high: float

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        shares, weights = _quadrature()
        return self.quantile(shares), weights

    def cap_at_tail(self, chance: float) -> Discrete:
        """The lesser of it and the value that it passes with this chance, as quadrature nodes."""
        shares, weights = _quadrature()
        values = self.quantile(np.concatenate([[0.0], shares, [1.0]]) * (1 - chance))
        return Discrete(tuple(values.tolist()), (1e-30, *(weights * (1 - chance)).tolist(), chance))

    @property
    def expectation(self) -> float:
        return float(self._atoms[0] @ self._atoms[1])

    @property
    def variance(self) -> float:
        return float((self._atoms[0] - self.expectation) ** 2 @ self._atoms[1])

    def cumulant(self, s: Array) -> Array:
        """Quadrature while the outermost slices do not matter; then the slope is the distance to the end."""
        values, weights = self._atoms
        reach = 20 / (float(np.ptp(values)) or 1.0)
        near, slope = np.clip(s, -reach, reach), np.where(s > 0, self.high, self.low) - self.expectation
        with np.errstate(invalid="ignore"):
            bound = cumulant_of_atoms(values, weights, near) + (s - near) * slope
        return np.where(s == 0, 0.0, np.where(np.isinf(slope), np.inf, bound))


@dataclass(frozen=True)
class Truncated(Derived):
    """A `law` with a density, given that it lies between `low` and `high`."""

    name = "truncated"
    law: Law
    low: float
    high: float

    @cached_property
    def _tails(self) -> tuple[float, float]:
        return float(self.law.survival(self.low)), float(self.law.survival(self.high))

    def survival(self, x: ArrayLike) -> Array:
        at_low, at_high = self._tails
        return (self.law.survival(np.clip(x, self.low, self.high)) - at_high) / (at_low - at_high)

    def quantile(self, share: ArrayLike) -> Array:
        (at_low, at_high), share = self._tails, np.asarray(share, float)
        inner = np.minimum(1 - at_high - (1 - share) * (at_low - at_high), 1 - 2**-53)
        values = np.clip(self.law.quantile(np.maximum(inner, 0)), self.low, self.high)
        return np.where(share >= 1, self.high, values)


@dataclass(frozen=True, eq=False)
class Tabulated(Derived):
    """P(X > x) is `tails` at the rising `values`, and linear between. The range may reach beyond them."""

    name = "tabulated"
    values: Array = field(repr=False)
    tails: Array = field(repr=False)
    low: float
    high: float

    @classmethod
    def of(cls, values: Array, weights_above: Array, low: float, high: float) -> Tabulated:
        """Both tails are made heavier by more than the quadrature's error, so that proofs stay safe."""
        tails = weights_above / weights_above[0]
        return cls(values, tails + _ALLOWANCE * tails * (1 - tails) * (1 - 2 * tails), low, high)

    def survival(self, x: ArrayLike) -> Array:
        x = np.asarray(x, float)
        return np.maximum(np.interp(x, self.values, self.tails), _NOT_NEVER * (x < self.high))

    def quantile(self, share: ArrayLike) -> Array:
        share = np.asarray(share, float)
        inner = np.interp(share - 1, -self.tails, self.values)
        return np.where(share <= 0, self.low, np.where(share >= 1, self.high, inner))


@dataclass(frozen=True, eq=False)
class JointDraws:
    """Factors that depend on each other, as `rows` draws of them all, worth so many `independent` ones.

    They go by the `name` of the first factor.
    """

    name: str
    rows: int
    independent: float


@dataclass(frozen=True, eq=False)
class Joint(Derived):
    """One factor's `column` of `draws`. No value lies outside its range, which it need not fill.

    A simulation takes the same row for every factor of the draws. A proof takes them as independent,
    so it shows nothing unless it rests on their ranges alone.
    """

    name = "joint"
    draws: JointDraws
    column: Array = field(repr=False)
    low: float = -math.inf
    high: float = math.inf

    @cached_property
    def _rising(self) -> Array:
        return np.sort(self.column)

    @cached_property
    def expectation(self) -> float:
        return float(self.column.mean())

    def survival(self, x: ArrayLike) -> Array:
        above = 1 - np.searchsorted(self._rising, np.asarray(x, float), side="right") / self.draws.rows
        return np.maximum(above, _NOT_NEVER * (np.asarray(x) < self.high))

    def quantile(self, share: ArrayLike) -> Array:
        share = np.asarray(share, float)
        inner = self._rising[
            np.clip(np.ceil(share * self.draws.rows).astype(int) - 1, 0, self.draws.rows - 1)
        ]
        return np.where(share <= 0, self.low, np.where(share >= 1, self.high, inner))
