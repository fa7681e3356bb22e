"""The runs shared out among boxes. Each box is bounded alone, and weighted by its chance."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from .cells import Cell
from .sketch import Sketcher

Box: TypeAlias = tuple[Cell, ...]
"""One cell of each factor that is cut."""

# Standard deviations, which is near P90. It is the same for every ε, so that ε does not move the cuts.
_LATE = 1.3
_DOUBT = 0.4  # The share of the whole variance that is added to each box's, since a sketch is rough.


class _Weighed(NamedTuple):
    """A box's share in the bound's `error`, and the `gain` from halving its best cell, at `position`."""

    gain: float
    error: float
    position: int
    box: Box

    def halves(self) -> Iterator[Box]:
        k = self.position
        return ((*self.box[:k], half, *self.box[k + 1 :]) for half in self.box[k].halves)


def cut_into_boxes(
    whole: Box, sketcher: Sketcher, most: int, good_enough: float, *, at_worst_corner: bool
) -> list[Box]:
    """At most `most` boxes that share no run and leave none out, and no finer than is of use.

    A cut halves one cell of one box, so the size of an event is not cut up in the runs where it is absent.
    The latest boxes come first.
    """
    if not whole or most < 2:
        return [whole]
    scales = _Scales(whole, sketcher, at_worst_corner=at_worst_corner)
    boxes = scales.weigh([whole])
    while len(boxes) < most and sum(own.error for own in boxes) > good_enough:
        boxes.sort(key=lambda own: -own.gain)
        count = min(math.ceil(len(boxes) / 2), most - len(boxes))
        if not (chosen := [own for own in boxes[:count] if own.gain > 0]):
            break
        boxes[: len(chosen)] = scales.weigh([half for own in chosen for half in own.halves()])
    return sorted((own.box for own in boxes), key=lambda box: -sum(c.driver.usual * c.mean for c in box))


class _Scales:
    """An error counts as far as its box holds runs that end near the late dates which people ask for."""

    def __init__(self, whole: Box, sketcher: Sketcher, *, at_worst_corner: bool) -> None:
        self._sketcher, self._at_worst_corner = sketcher, at_worst_corner
        self._stay_on_links = np.array([[cell.driver.stays_on_links] for cell in whole])
        self._measure = cache(self._measure_cell)
        means, variances = np.array([[(cell.mean, cell.variance) for cell in whole]]).T
        mean, variance, _, _ = sketcher.sketch(means, variances)
        self._variance = float(variance[0]) + 1e-18
        self._late = float(mean[0]) + _LATE * math.sqrt(self._variance)

    def _measure_cell(self, cell: Cell) -> tuple[float, float, float, float, float]:
        """Its chance, mean and variance; its error in its own runs; and how much of that a cut removes."""
        error = cell.error(at_worst_corner=self._at_worst_corner)
        left = error and sum(half.error(at_worst_corner=self._at_worst_corner) for half in cell.halves)
        gain = max(error - left, error / 4)  # One cut may only prepare the next.
        return cell.chance, cell.mean, cell.variance, error / cell.chance, gain / cell.chance

    def weigh(self, boxes: list[Box]) -> list[_Weighed]:
        table = np.array([list(map(self._measure, box)) for box in boxes])
        chances, means, variances, errors, gains = table.T
        mean, variance, _, excess = self._sketcher.sketch(means, variances)
        variance = variance + _DOUBT * self._variance
        density = np.exp((_LATE**2 - (self._late - mean) ** 2 / variance) / 2) * np.sqrt(
            self._variance / variance
        )
        # The excess is that of the mean. A late quantile suffers about twice as much.
        weights = density * chances.prod(axis=0) * np.where(self._stay_on_links, 2 * excess, 1.0)
        gains, errors = weights * gains, (weights * errors).sum(axis=0)
        return list(map(_Weighed, gains.max(axis=0), errors, gains.argmax(axis=0), boxes))
