"""The law of the next duration, given a log of past ones."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .base import Array
from .conditioned import Derived, Tabulated

_MOST_KNOTS = 200
_TAIL_KNOTS = 40
_LAST_TAIL = 1e-7
_UNSEEN_OVERRUN = 4.0  # In medians. A short log may have missed a whole hump.


@dataclass(frozen=True)
class Empirical(Derived):
    """P(X > x) is `tails` at the rising `values`, and linear between. It has no greatest value."""

    name = "empirical"
    values: tuple[float, ...]
    tails: tuple[float, ...]

    def __post_init__(self) -> None:
        self._require_numbers()
        is_rising = len(self.values) == len(self.tails) > 1 and all(a < b for a, b in pairwise(self.values))
        if not (
            is_rising
            and all(a > b for a, b in pairwise(self.tails))
            and self.tails[:: len(self.tails) - 1] == (1, 0)
        ):
            raise InputError(
                "an empirical law needs rising values, and for each a tail that falls from 1 to 0."
            )

    @classmethod
    def predicting(cls, past: ArrayLike, repeats: int = 1) -> Empirical:
        """Whatever the true law, the next value is equally likely to fall in each gap between past ones.

        That leaves 1 / (n + 1) beyond each end. There the law goes on as the nearest values suggest.
        A log that errs does so for all the `repeats` that are added up, so the law is widened for those.
        """
        past = np.sort(np.asarray(past, float))
        count, median = len(past), float(np.median(past)) or float(past.mean()) or 1e-6
        past = np.maximum(
            past.mean() + (past - past.mean()) * math.sqrt(1 + (repeats - 1) / count), past[0] / 2
        )
        near = min(max(3, math.isqrt(count)), count - 1)
        least = max(past[0] - (past[near] - past[0]) / max(near, 1), past[0] / 2)
        # An exponential tail whose mean is known only from these few, and from one overrun that is assumed.
        excess = float((past[count - near :] - past[count - near - 1]).sum()) + _UNSEEN_OVERRUN * median
        chances = np.geomspace(1, _LAST_TAIL, _TAIL_KNOTS)[1:]
        beyond = past[-1] + excess * np.expm1(-np.log(chances) / (max(near, 3) + 1))
        ranks = np.unique(count - np.geomspace(1, count, _MOST_KNOTS // 2).round()).astype(int)
        ranks = np.union1d(ranks, np.linspace(0, count - 1, _MOST_KNOTS).round().astype(int))
        values = np.concatenate([[least], past[ranks], beyond])
        values += np.arange(len(values)) * 1e-9 * median  # Equal values must still rise.
        tails = np.concatenate([[1.0], (count - ranks) / (count + 1), chances[:-1] / (count + 1), [0.0]])
        return cls(tuple(values.tolist()), tuple(tails.tolist()))

    @cached_property
    def _table(self) -> Tabulated:
        return Tabulated(np.array(self.values), np.array(self.tails), *self.support)

    @property
    def support(self) -> tuple[float, float]:
        return self.values[0], math.inf

    @property
    def typical(self) -> float:
        return float(self.quantile(0.5))

    def survival(self, x: ArrayLike) -> Array:
        return self._table.survival(x)

    def quantile(self, share: ArrayLike) -> Array:
        return self._table.quantile(share)

    def cumulant(self, s: Array) -> Array:
        return self._table.cumulant(s)
