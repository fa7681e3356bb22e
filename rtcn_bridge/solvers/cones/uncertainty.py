"""The paper's model of uncertainty U, and Theorem 2 in closed form.

A row is y0 + y·z >= 0, where z is the factors less their means. Its *margin* at Ω is the most that y·z
falls below 0 on the set G_Ω, which is the least y0 that (8) accepts.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from ...model.expressions import TOLERANCE
from ...model.factors import Factor
from ...model.laws import Array, Discrete, Flags, Indices, LogNormal, Normal
from ...model.laws.conditioned import Derived

_SLACK_IN_ALL = 0.4 * TOLERANCE  # How much all the rows together may lack, and still count as met.
_ROUNDING = 1e-10  # Of time, for each deviation of a factor: what is left when float weights cancel.


@dataclass(frozen=True)
class UncertaintySet:
    """One column a factor. `deviation` is (q, p) and `reach` is (lo, hi): how it falls, then how it rises.

    `cut` is the chance that a factor passes the top that was put on it. The other figures are for the
    factor held at that top.
    """

    names: tuple[str, ...]
    mean: Array
    deviation: Array
    reach: Array
    cut: Array
    is_normal: Flags

    @classmethod
    def of(cls, factors: Mapping[str, Factor], cut: float = 0.0) -> UncertaintySet:
        """`cut` is the chance, shared evenly, that may be spent on cutting lognormal tails."""
        heavy = {name for name, factor in factors.items() if _has_heavy_tail(factor)} if cut else set()
        cuts = [cut / len(heavy) if name in heavy else 0.0 for name in factors]
        held = [
            _cap_factor(f, chance) if chance else f for f, chance in zip(factors.values(), cuts, strict=True)
        ]
        mean = np.array([factor.mean for factor in held], float)
        deviation = np.array([factor.deviations[::-1] for factor in held], float).reshape(-1, 2).T
        reach = abs(np.array([factor.support for factor in held], float).reshape(-1, 2).T - mean)
        # With a mean of 0, what never goes one way never goes the other.
        is_constant = (deviation.min(axis=0) == 0) | (reach.min(axis=0) == 0)
        deviation[:, is_constant] = reach[:, is_constant] = 0
        is_normal = np.array([isinstance(f.law, Normal) and f.probability == 1 for f in held], bool)
        is_normal &= np.isinf(reach).all(axis=0)
        return cls(tuple(factors), mean, deviation, reach, np.array(cuts), is_normal)

    @property
    def scale(self) -> Array:
        """A typical distance from the mean: 0 for a constant, and 1 where nothing is known."""
        least = np.minimum(self.deviation, self.reach).min(axis=0)
        return np.where(np.isfinite(least), least, 1.0)

    def cuts_relied_on(self, slopes: Array) -> float:
        """A factor past its top harms only the rows in which it has a negative weight."""
        return float(self.cut[(slopes < 0).any(axis=0)].sum())


def _has_heavy_tail(factor: Factor) -> bool:
    low, high = factor.support
    return isinstance(factor.law, LogNormal | Derived) and math.isfinite(low) and math.isinf(high)


def _cap_factor(factor: Factor, chance: float) -> Factor:
    """min(factor, top), for the top that it passes with at most this chance, as quadrature nodes."""
    law, chance = factor.law, min(chance, 0.5)
    if isinstance(law, Derived):
        return replace(factor, law=law.cap_at_tail(chance))
    assert isinstance(law, LogNormal)
    bottom, top = -12.0, -float(Normal(0, 1).quantile(chance))
    nodes, weights = np.polynomial.legendre.leggauss(128)
    z = bottom + (top - bottom) * (nodes + 1) / 2
    weights = weights * np.exp(-z * z / 2)
    values = (law.shift, *(law.shift + np.exp(law.mu + law.sigma * np.append(z, top))))
    return replace(factor, law=Discrete(values, (1e-30, *(weights * (1 - chance) / weights.sum()), chance)))


class Exposure:
    """How far each row y·z can fall as Ω grows.

    The worst point of G_Ω moves each factor in proportion to its harm, until it meets the end of its
    support. A row's stage is how many of its factors have done so; they are sorted in that order.
    """

    def __init__(self, uncertainty: UncertaintySet, slopes: Array) -> None:
        self._is_normal = ~slopes[:, ~uncertainty.is_normal & (uncertainty.scale > 0)].any(axis=1)
        width = int(np.count_nonzero(slopes, axis=1).max(initial=0))
        column = np.argsort(slopes == 0, axis=1, kind="stable")[:, :width]
        y = np.take_along_axis(slopes, column, axis=1)
        side, size = (y < 0).astype(np.intp), abs(y)
        deviation, reach = uncertainty.deviation[side, column], uncertainty.reach[side, column]
        absent = size * uncertainty.scale[column] <= np.where(np.isinf(reach), _ROUNDING, 0)
        only_support = ~absent & np.isinf(deviation)
        moves = ~absent & ~only_support
        with np.errstate(divide="ignore", invalid="ignore"):
            certain = np.where(only_support, size * reach, 0).sum(axis=1, keepdims=True)
            harm, room = np.where(moves, size * deviation, 0), np.where(moves, reach / deviation, 0)
            stops_at = np.where(moves, room / harm, 0)
            order = np.argsort(stops_at, axis=1)
            harm, room, stops_at = (np.take_along_axis(a, order, axis=1) for a in (harm, room, stops_at))
            self._taken = certain + _running_totals(harm * room)
            self._used = _running_totals(room**2)
            self._free = _running_totals(harm[:, ::-1] ** 2)[:, ::-1]
            # A factor with no end to its support never stops, and NaN compares as false.
            stops_at = np.where(np.isinf(stops_at), np.nan, stops_at)
            self._radii_squared = self._used[:, 1:] + stops_at**2 * self._free[:, 1:]
            self._depths = self._taken[:, 1:] + stops_at * self._free[:, 1:]

    def margins(self, omega: Array | float) -> Array:
        """For each row, the greatest fall on G_Ω. An infinite Ω stands for the whole support."""
        squared = np.broadcast_to(omega, len(self._taken)) ** 2
        taken, used, free = self._totals_at((self._radii_squared <= squared[:, None]).sum(axis=1))
        with np.errstate(invalid="ignore"):
            return taken + np.where(free > 0, np.sqrt(free * np.maximum(squared - used, 0)), 0)

    @cached_property
    def _greatest(self) -> Array:
        """The margins at an Ω for which exp(-Ω²/2) is 0 in floating point."""
        return self.margins(39.0)

    def risks(self, slack: Array) -> Array:
        """For each row, a bound on the chance that it falls by more than `slack`.

        It is exp(-Ω²/2) at the greatest Ω whose margin fits. A row of normal factors is normal itself,
        and gets its exact tail. A row that is sure to hold has no risk.
        """
        taken, used, free = self._totals_at((self._depths <= slack[:, None]).sum(axis=1))
        with np.errstate(divide="ignore", invalid="ignore"):
            omega = np.where(free > 0, np.sqrt(used + (slack - taken) ** 2 / free), np.inf)
        risks = np.where(self._is_normal, ndtr(-omega), np.exp(-(omega**2) / 2))
        return np.where(
            are_sure(self._greatest - slack), 0.0, np.where(slack >= self._taken[:, 0], risks, 1.0)
        )

    def _totals_at(self, stage: Indices) -> tuple[Array, Array, Array]:
        """The fall due to the stopped factors, the Ω² that they use, and the others' squared harm."""
        row = np.arange(len(stage))
        return self._taken[row, stage], self._used[row, stage], self._free[row, stage]


def are_sure(lack: Array) -> Flags:
    """Which rows count as met but for rounding. That adds up along a path, so the sum is limited."""
    order = np.argsort(lack)
    is_sure = np.zeros(len(lack), bool)
    is_sure[order] = np.maximum(lack[order], 0).cumsum() <= _SLACK_IN_ALL
    return is_sure


def _running_totals(values: Array) -> Array:
    return np.concatenate([np.zeros((len(values), 1)), values.cumsum(axis=1)], axis=1)
