"""A factor: one source of uncertainty, with the deviations of section 3.2 of the paper."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .laws import Array, Deviations, Discrete, Joint, Law, Normal, Pert, Tabulated, Triangular, Uniform
from .progress import strides


@dataclass(frozen=True)
class Copula:
    """Factors with a copula of the same `name` strike together, and their ranks follow one common normal.

    With a `loading` of 1 they have the same rank in every run.
    """

    name: str
    loading: float = 1.0

    def __post_init__(self) -> None:
        if not 0 <= self.loading <= 1:
            raise InputError(f"the loading is {self.loading:g}. Give a number from 0 to 1.")


class CommonDraws(NamedTuple):
    """What the factors of one copula share in each run."""

    strike: Array
    normal: Array

    @classmethod
    def draw(cls, rng: np.random.Generator, runs: int) -> CommonDraws:
        return cls(rng.random(runs), rng.standard_normal(runs))


@dataclass(frozen=True)
class Factor:
    """Follows `law` with chance `probability`, and is otherwise 0. `planned` is what the plan assumed.

    It is independent of every other factor, unless the two share a `copula`.
    """

    law: Law
    probability: float = 1.0
    planned: float | None = None
    copula: Copula | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not 0 <= self.probability <= 1:
            raise InputError(f"the probability is {self.probability:g}. Give a number from 0 to 1.")

    @property
    def nominal(self) -> float:
        if self.planned is not None:
            return self.planned
        return self.law.typical if self.law.name in ("triangular", "pert") else self.mean

    @property
    def is_driver(self) -> bool:
        """Whether it is a change to the plan, which assumed that there would be none."""
        return self.planned == 0 or (self.planned is None and self.probability < 1)

    @property
    def mean(self) -> float:
        return self.probability * self.law.expectation

    @property
    def sd(self) -> float:
        p = self.probability
        return math.sqrt(p * self.law.variance + p * (1 - p) * self.law.expectation**2) if p else 0.0

    @property
    def support(self) -> tuple[float, float]:
        if self.probability == 1:
            return self.law.support
        low, high = self.law.support if self.probability else (0.0, 0.0)
        return min(low, 0.0), max(high, 0.0)

    @property
    def can_be_sampled(self) -> bool:
        return not isinstance(self.law, Deviations)

    @property
    def fills_its_support(self) -> bool:
        """Whether it is known to come arbitrarily close to every value between its least and its greatest."""
        low, high = self.support
        return low == high or (
            self.law.support == (low, high)
            and not isinstance(self.law, Discrete | Deviations | Tabulated | Joint)
        )

    def survival(self, x: ArrayLike) -> Array:
        """P(X > x)."""
        if self.probability == 1:
            return self.law.survival(x)
        return self.probability * self.law.survival(x) + (1 - self.probability) * (np.asarray(x) < 0)

    def quantile(self, share: ArrayLike) -> Array:
        """The least x with P(X <= x) >= share."""
        p, share = self.probability, np.asarray(share, float)
        if p == 1:
            return self.law.quantile(share)
        if p == 0:
            return np.zeros_like(share)
        below = self.law.quantile(np.minimum(share / p, 1))
        above = self.law.quantile(np.clip(1 - (1 - share) / p, 0, 1))
        return np.where((below < 0) & (share <= p), below, np.where(share > 1 - p, np.maximum(above, 0), 0.0))

    def tail_start(self, chance: ArrayLike, *, upper: bool) -> Array:
        """The value beyond which it lies with at most this chance, by its law or else by its deviations."""
        if self.can_be_sampled:
            return self.quantile(1 - np.asarray(chance) if upper else chance)
        distance: Array = self.deviations[not upper] * np.sqrt(-2 * np.log(chance))
        return self.mean + distance if upper else self.mean - distance

    def draw(self, rng: np.random.Generator, runs: int) -> Array:
        values = self.law.draw(rng, runs)
        return values if self.probability == 1 else values * (rng.random(runs) < self.probability)

    def draw_given(self, common: CommonDraws, rng: np.random.Generator) -> Array:
        """By its own law, at the rank that its copula gives it."""
        from scipy.special import ndtr

        assert self.copula is not None
        loading, normal = self.copula.loading, common.normal
        if loading < 1:
            normal = loading * normal + math.sqrt(1 - loading**2) * rng.standard_normal(len(normal))
        values = self.law.quantile(ndtr(normal))
        return values if self.probability == 1 else values * (common.strike < self.probability)

    def cumulant(self, s: Array) -> Array:
        """ln E exp(s (X - mean)), or an upper bound on it."""
        p = self.probability
        if p in (0, 1):
            return self.law.cumulant(s) if p else np.zeros_like(s)
        struck = self.law.cumulant(s) + s * self.law.expectation
        return np.maximum(np.logaddexp(math.log1p(-p), math.log(p) + struck) - s * self.mean, 0)

    @cached_property
    def deviations(self) -> tuple[float, float]:
        """The forward and the backward deviation, p and q. Infinite where a tail is too heavy."""
        if isinstance(self.law, Deviations) and self.probability == 1:
            return self.law.stated
        law = self.law
        if isinstance(law, Uniform | Triangular | Pert) and self.probability == 1:
            # They scale with the range, so the tasks of a plan mostly share one computation.
            shape = () if isinstance(law, Uniform) else (round(law.peak, 12),)
            forward, backward = _unit_deviations(type(law), shape)
            return forward * (law.high - law.low), backward * (law.high - law.low)
        return self._deviation(1), self._deviation(-1)

    def _deviation(self, side: int) -> float:
        """The supremum over s > 0 of sqrt(2 ln E exp(side s z)) / s, with its limits at both ends."""
        best = self.sd
        if best == 0 or math.isinf(best):
            return best
        if math.isinf(self.support[side > 0]):
            if isinstance(self.law, Normal):
                best = max(best, self.law.sd)
            elif isinstance(self.law, Deviations):
                best = max(best, self.law.stated[side < 0])
        s = np.geomspace(1e-3, 1e3, 97) / self.sd
        if self.probability < 1e-4:  # A rare event peaks at a far smaller s than its sd suggests.
            s = np.geomspace(1e-3 * math.sqrt(self.probability), 1e3, 193) / self.sd
        for _ in range(4):
            ratio = np.sqrt(2 * np.maximum(self.cumulant(side * s), 0)) / s
            top = int(ratio.argmax())
            best = max(best, float(ratio[top]))
            s = np.linspace(s[max(top - 1, 0)], s[min(top + 1, len(s) - 1)], 25)
        return best


def draw_together(factors: Mapping[str, Factor], rng: np.random.Generator, runs: int) -> dict[str, Array]:
    """Each factor in turn. Those that were drawn jointly take the same rows of their draws."""
    values, rows, common = {}, {}, {}
    for name, factor in strides("Drawing the runs", factors.items()):
        if isinstance(law := factor.law, Joint):
            if law.draws not in rows:
                rows[law.draws] = rng.integers(law.draws.rows, size=runs)
            values[name] = law.column[rows[law.draws]]
        elif factor.copula:
            if factor.copula.name not in common:
                common[factor.copula.name] = CommonDraws.draw(rng, runs)
            values[name] = factor.draw_given(common[factor.copula.name], rng)
        else:
            values[name] = factor.draw(rng, runs)
    return values


@lru_cache(maxsize=1024)
def _unit_deviations(kind: Callable[..., Law], shape: tuple[float, ...]) -> tuple[float, float]:
    factor = Factor(kind(0.0, *shape, 1.0))
    return factor._deviation(1), factor._deviation(-1)
