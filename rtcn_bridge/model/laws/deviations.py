"""A factor of which no distribution is known."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .base import Array, Law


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

    def quantile(self, share: ArrayLike) -> Array:
        return self.survival(share)

    def cumulant(self, s: Array) -> Array:
        forward, backward = self.stated
        with np.errstate(invalid="ignore"):
            by_deviation = (s * np.where(s > 0, forward, backward)) ** 2 / 2
            by_support = s * (np.where(s > 0, self.high, self.low) - self.mean)
        return np.where(s == 0, 0.0, np.minimum(by_deviation, by_support))
