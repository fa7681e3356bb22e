"""Factors that the observations have tied to each other, drawn together by importance sampling."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ..model.expressions import Expression
from ..model.factors import Factor
from ..model.laws import Array, Joint, JointDraws
from ..model.streams import Stream, generator
from .conditioning import Clue

_BINS = 64
_PILOTS, _PILOT_ROWS = 3, 3000
_VALUES = 10_000_000
_EVEN_SHARE = 0.1  # Of each proposal, so that no weight is very large.


def draw_jointly(
    factors: Mapping[str, Factor],
    clues: Sequence[Clue],
    positive: Sequence[Expression],
    rows: int,
    *,
    may_stray: bool = False,
) -> dict[str, Factor] | None:
    """The factors, given the `clues` and that each of `positive` is above 0. None if no draw fits."""
    sampler = _Sampler(factors, clues, positive, may_stray)
    for _ in range(_PILOTS if clues or len(sampler.last) < len(positive) else 0):
        sampler.draw(min(_PILOT_ROWS, max(rows // 8, 500)))
    rows = min(rows, max(_VALUES // max(len(factors), len(clues) // 20), _PILOT_ROWS))
    if (drawn := sampler.draw(rows)) is None:
        return None
    values, weights = drawn
    picked = np.minimum(weights.cumsum().searchsorted((np.arange(rows) + 0.5) / rows), rows - 1)
    draws = JointDraws(next(iter(factors)), rows, float(1 / (weights @ weights)))
    return {
        name: Factor(Joint(draws, values[name][picked], *old.support), planned=0.0 if old.is_driver else None)
        for name, old in factors.items()
    }


class _Sampler:
    """Each factor is drawn by its quantiles, from `bins` that move towards where the weight was.

    A factor that only one running link holds is drawn `last`, from just the part that keeps it running.
    """

    def __init__(
        self,
        factors: Mapping[str, Factor],
        clues: Sequence[Clue],
        positive: Sequence[Expression],
        may_stray: bool,
    ) -> None:
        self._factors, self._clues, self._positive, self._may_stray = factors, clues, positive, may_stray
        self._rng = generator(0, Stream.JOINT)  # The draws are part of the model, so no seed moves them.
        uses = Counter(name for part in (*positive, *(clue.value for clue in clues)) for name in part.weights)
        self.last = {
            place: max(own, key=lambda name: abs(part.weights[name]) * factors[name].sd)
            for place, part in enumerate(positive)
            if (own := [name for name in part.weights if uses[name] == 1])
        }
        last = set(self.last.values())
        self._bins = {name: np.full(_BINS, 1 / _BINS) for name in factors if name not in last}

    def draw(self, rows: int) -> tuple[dict[str, Array], Array] | None:
        values, places, logs = {}, {}, np.zeros(rows)
        for name, bins in self._bins.items():
            shares = np.interp(self._spread(rows), np.append(0, bins.cumsum()), np.linspace(0, 1, _BINS + 1))
            places[name] = np.minimum((shares * _BINS).astype(int), _BINS - 1)
            values[name] = self._quantile(name, shares)
            logs -= np.log(bins)[places[name]]
        for clue in self._clues:
            logs += clue.log_likelihood(values, may_stray=self._may_stray)
        for place, part in enumerate(self._positive):
            with np.errstate(divide="ignore"):
                logs += np.log(self._chance_of(part, self.last.get(place), values, rows))
        if logs.max() == -math.inf:
            return None
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        for name, place_of_row in places.items():
            density = np.convolve(np.bincount(place_of_row, weights, _BINS), [1, 4, 1], "same")
            self._bins[name] = (1 - _EVEN_SHARE) * density / density.sum() + _EVEN_SHARE / _BINS
        return values, weights

    def _chance_of(self, part: Expression, last: str | None, values: dict[str, Array], rows: int) -> Array:
        if last is None:
            return np.asarray(part.at(values) > 0, float)
        weight = part.weights[last]
        above = self._factors[last].survival(-part.at({**values, last: 0.0}) / weight)
        chance = np.clip(above if weight > 0 else 1 - above, 0, 1)
        shares = chance * self._spread(rows)
        values[last] = self._quantile(last, 1 - shares if weight > 0 else shares)
        return chance

    def _spread(self, rows: int) -> Array:
        """A Latin hypercube's column."""
        return (self._rng.permutation(rows) + self._rng.random(rows)) / rows

    def _quantile(self, name: str, shares: Array) -> Array:
        return self._factors[name].quantile(np.clip(shares, 1e-15, 1 - 1e-15))
