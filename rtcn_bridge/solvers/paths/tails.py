"""Factors with a long upper tail. A grid that reached its end would be too coarse for everything else."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...model.clocks import Clock
from ...model.expressions import Expression
from ...model.factors import Factor
from ...model.laws import Array
from .outline import Outline

_SLICES = 4000
_WORTH_A_CAP = 3  # How many times further out the tail would otherwise be cut.


@dataclass(frozen=True)
class LastDelay:
    """A factor that is the whole of the last link on every way to an end. It needs no grid.

    Each slice of it stands at its upper edge in `amounts`. The chance `beyond` them all counts as failure.
    """

    name: str
    ends: tuple[str, ...]
    clock: Clock | None
    amounts: Array
    masses: Array
    beyond: float

    @classmethod
    def of(cls, outline: Outline, negligible: float) -> LastDelay | None:
        network = outline.network
        if outline.worst_makespan < math.inf or not (last := network.links.get(outline.ends[0])):
            return None
        duration = outline.durations[last.target]
        if duration.constant or len(duration.weights) != 1:
            return None
        ((name, weight),) = duration.weights.items()
        factor = network.factors[name]
        links = [link for end, link in network.links.items() if name in outline.durations[end].weights]
        ends = {link.target for link in links}
        if (
            min(weight, factor.support[0]) < 0
            or factor.support[1] < math.inf
            or any((link.duration, link.clock) != (duration, last.clock) for link in links)
            or not ends.issuperset(outline.ends)
            or any(source in ends for sources in outline.sources.values() for source in sources)
        ):
            return None
        values = np.unique(factor.quantile(1 - np.geomspace(1, negligible, _SLICES)))
        tails = np.append(1.0, factor.survival(values))
        clock = None if last.clock is None else network.clocks[last.clock]
        return cls(name, tuple(ends), clock, weight * values, -np.diff(tails), float(tails[-1]))

    def latest_starts(self, due: float) -> Array:
        """For each slice, when it must begin so as to be over by `due`."""
        if self.clock is None:
            return due - self.amounts
        fits = (self.amounts <= self.clock.work(due)) | (self.amounts == 0)
        return np.where(fits, self.clock.retreat(due, self.amounts), -math.inf)

    def mean(self, risks: ArrayLike) -> float:
        """The whole risk, from that of each slice."""
        return float(np.sum(self.masses * np.asarray(risks, float))) + self.beyond


@dataclass(frozen=True)
class Capped(Factor):
    """The lesser of a factor and `cap`. Its mean and sd stay as they were, since they only guide the cuts."""

    cap: float = math.inf

    @property
    def support(self) -> tuple[float, float]:
        return super().support[0], self.cap

    def survival(self, x: ArrayLike) -> Array:
        return super().survival(x) * (np.asarray(x) < self.cap)

    def quantile(self, share: ArrayLike) -> Array:
        return np.minimum(super().quantile(share), self.cap)


def within_horizon(outline: Outline, chance: float, negligible: float) -> tuple[float, Outline] | None:
    """A time passed with at most this chance, and the network with its long tails capped, if that gains.

    A run that reaches a cap ends after that horizon, capped or not, and every other run is as it was.
    So up to the horizon, both networks have the same risk.
    """
    if outline.worst_makespan < math.inf:
        return None
    network, last = outline.network, LastDelay.of(outline, negligible)
    long = {name: factor for name, factor in network.used_factors.items() if factor.support[1] == math.inf}
    chance /= max(len(long), 1)
    tails = {factor: factor.quantile([1 - chance, 1 - negligible]).tolist() for factor in set(long.values())}
    cautious = {**network.factors} | {name: _cap_factor(f, max(tails[f][0], 0.0)) for name, f in long.items()}
    longest = {end: duration.support(cautious)[1] for end, duration in outline.durations.items()}
    horizon = max(outline.precedence.earliest(longest).values())
    if horizon == math.inf:
        return None
    capped = {
        name: _cap_factor(long[name], cap)
        for name, cap in _values_that_reach(outline, 1.001 * horizon + 0.001)
        if name in long and 0 < cap < tails[long[name]][1] / _WORTH_A_CAP and not (last and name == last.name)
    }
    if not capped:
        return None
    shorter = replace(network, factors={**network.factors, **capped})
    return horizon, Outline(replace(outline.precedence, network=shorter))


def _cap_factor(factor: Factor, cap: float) -> Factor:
    return Capped(factor.law, factor.probability, factor.planned, cap)


def _values_that_reach(outline: Outline, time: float) -> Iterator[tuple[str, float]]:
    """Factors, each with a value at which one of its links ends no earlier than `time` in every run."""
    network = outline.network
    for end, duration in outline.durations.items():
        link = network.links[end]
        needed = time - outline.best[link.source]
        if link.clock is not None:
            clock = network.clocks[link.clock]
            needed = float(clock.work(time + clock.period) - clock.work(outline.best[link.source]))
        for name, weight in duration.weights.items():
            if weight > 0:
                others = Expression(duration.constant, {**duration.weights, name: 0.0})
                yield name, (needed - others.support(network.factors)[0]) / weight
