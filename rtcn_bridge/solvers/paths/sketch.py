"""The lateness in many boxes at once, with every time taken as normal (Clark, 1961).

It only says where to cut, and proves nothing.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...model.laws import Array
from .circuit import Circuit, PartialRun
from .drivers import PathFactor
from .outline import Outline


class Sketch(NamedTuple):
    """A time in each box. `weights` and `excess` have a row for each factor that is cut.

    `excess` is how much too late the merges make the time, for each unit of the factor's variance.
    """

    mean: Array
    variance: Array
    weights: Array
    excess: Array


class Sketcher:
    """`means` and `variances` are those of cells, with a row for each factor and a column for each box."""

    def __init__(self, outline: Outline, circuit: Circuit | None, cut: Sequence[PathFactor]) -> None:
        self._outline, self._cut = outline, cut
        self._circuit = circuit if any(factor.stays_on_links for factor in cut) else None
        self._rows = {factor.name: k for k, factor in enumerate(cut)}
        self._links = {end: self._split_link(end) for end in outline.durations} if self._circuit else {}

    def sketch(self, means: Array, variances: Array) -> Sketch:
        if self._circuit is None:
            return self._along_usual_paths(means, variances)
        outline = self._outline
        dues: dict[str | None, float] = {None: max(outline.at_means.values()) + outline.spread}
        dues.update(outline.deadlines.items())
        run = PartialRun(self._circuit, _AsNormal(self._links, self._cut, means, variances))
        lateness = run.finish_with(dues)
        drivers = [k for k, factor in enumerate(self._cut) if not factor.stays_on_links]
        added_last = (lateness.weights**2 * variances)[drivers].sum(axis=0)
        return lateness._replace(variance=lateness.variance + added_last)

    def _along_usual_paths(self, means: Array, variances: Array) -> Sketch:
        """As if the same paths were the longest in every box."""
        spread = self._outline.spread
        usual = np.array([[factor.usual] for factor in self._cut])
        greatest = np.array([[max(-factor.least, factor.greatest)] for factor in self._cut])
        variance = spread**2 + (usual**2 * variances).sum(axis=0)
        return Sketch((usual * means).sum(axis=0), variance, usual, abs(usual) * greatest / (2 * spread or 1))

    def _split_link(self, end: str) -> _Link:
        duration, factors = self._outline.durations[end], self._outline.network.factors
        rows = self._rows
        others = [(factors[name], weight) for name, weight in duration.weights.items() if name not in rows]
        return _Link(
            duration.constant + sum(weight * factor.mean for factor, weight in others),
            sum((weight * factor.sd) ** 2 for factor, weight in others if math.isfinite(factor.sd)),
            [(rows[name], weight) for name, weight in duration.weights.items() if name in rows],
        )


class _Link(NamedTuple):
    """The moments of all but the factors that are cut, and those by their rows."""

    mean: float
    variance: float
    terms: list[tuple[int, float]]


class _AsNormal:
    def __init__(
        self, links: dict[str, _Link], cut: Sequence[PathFactor], means: Array, variances: Array
    ) -> None:
        self._links, self._means = links, means
        self._variances = variances * [[factor.stays_on_links] for factor in cut]

    def zero(self) -> Sketch:
        nothing = np.zeros_like(self._means)
        return Sketch(nothing[0], nothing[0], nothing, nothing)

    def shift(self, value: Sketch, amount: float) -> Sketch:
        return value._replace(mean=value.mean + amount)

    def through(self, value: Sketch, link_end: str) -> Sketch:
        link = self._links[link_end]
        mean, variance = value.mean + link.mean, value.variance + link.variance
        weights = value.weights.copy() if link.terms else value.weights
        for row, weight in link.terms:
            mean += weight * self._means[row]
            variance += weight**2 * self._variances[row]
            weights[row] += weight
        return Sketch(mean, variance, weights, value.excess)

    def sum(self, first: Sketch, second: Sketch) -> Sketch:
        return Sketch(*(a + b for a, b in zip(first, second, strict=True)))

    def latest(self, values: list[Sketch]) -> Sketch:
        return reduce(_later, values)


def _later(left: Sketch, right: Sketch) -> Sketch:
    lead, spread = left.mean - right.mean, np.sqrt(left.variance + right.variance + 1e-18)
    score = lead / spread
    share = 0.5 + 0.5 * np.tanh(score * (0.79788 + 0.03568 * score**2))  # Φ, to three places.
    density = np.exp(score**2 / -2) / math.sqrt(math.tau)
    gain = lead * share + spread * density
    square = right.variance + (lead**2 + left.variance - right.variance) * share + lead * spread * density
    # The mean of the later falls by density / spread for each unit of covariance, which a merge leaves out.
    repeated = density / spread * left.weights * right.weights
    return Sketch(
        right.mean + gain,
        np.maximum(square - gain**2, 0.0),
        right.weights + share * (left.weights - right.weights),
        right.excess + share * (left.excess - right.excess) + repeated,
    )
