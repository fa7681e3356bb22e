"""A few values, each with a weight."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .base import Array, Law, cumulant_of_atoms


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
        return cumulant_of_atoms(*self.atoms, s)
