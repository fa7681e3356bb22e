"""A precedence network at its extremes, and with every wait that can never matter left out."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from ...graph.precedence import Lag, Precedence
from ...model.expressions import TOLERANCE, Expression
from ...model.factors import Factor
from ...model.progress import strides


class Outline:
    """`best` and `worst` bound each point in every run that puts no point before the origin."""

    def __init__(self, precedence: Precedence) -> None:
        self.precedence, self.network = precedence, precedence.network
        self.durations = {end: link.duration for end, link in self.network.links.items() if link.duration}
        self.ranges = {end: d.support(self.network.factors) for end, d in self.durations.items()}
        self.best = precedence.earliest({end: low for end, (low, _) in self.ranges.items()})
        self.worst = precedence.earliest({end: high for end, (_, high) in self.ranges.items()})
        self.worst_makespan = max(self.worst.values())

    @cached_property
    def deadlines(self) -> dict[str, float]:
        """Those that some run could miss, by point."""
        live: dict[str, float] = {}
        for point, due, _ in self.precedence.deadlines:
            if self.worst[point] > due + TOLERANCE:
                live[point] = min(due, live.get(point, due))
        return live

    @cached_property
    def waits(self) -> dict[str, list[Lag]]:
        """For each controllable point the lags that can set it: at least one, and none negative."""
        origin, links = self.network.origin, self.network.links
        readers = Counter(
            source for point in self.precedence.order for source in self.precedence.sources(point)
        )
        index = {point: i for i, point in enumerate(self.precedence.order)}
        behind = {origin: 0}  # For each point still to be read, the points that are never later, as bits.
        waits = {}
        for point in strides("Finding the links that matter", self.precedence.order[1:]):
            sources = self.precedence.sources(point)
            earlier = 0
            if point not in links or self.ranges[point][0] >= 0:
                for source in sources:
                    earlier |= behind[source]
                if point not in links:
                    lags = self.precedence.lags[point]
                    unimplied = [
                        lag for lag in lags if lag.amount > 0 or not earlier >> index[lag.source] & 1
                    ]
                    waits[point] = self._binding(unimplied)
                for source in sources:
                    earlier |= 1 << index[source]
            if readers[point]:
                behind[point] = earlier
            for source in sources:
                readers[source] -= 1
                if not readers[source]:
                    del behind[source]
        return waits

    def _binding(self, lags: list[Lag]) -> list[Lag]:
        longest: dict[tuple[str, str | None], Lag] = {}
        for lag in lags:
            lag = lag if lag.amount > 0 else Lag(lag.source, 0.0, None, lag.constraint)
            if lag.amount >= longest.setdefault((lag.source, lag.clock), lag).amount:
                longest[lag.source, lag.clock] = lag
        if len(longest) < 2:
            return list(longest.values()) or [Lag(self.network.origin, 0.0, None, None)]
        surest = max(longest.values(), key=lambda lag: self.precedence.reach(lag, self.best))
        least = self.precedence.reach(surest, self.best)
        return [
            lag for lag in longest.values() if lag is surest or self.precedence.reach(lag, self.worst) > least
        ]

    @cached_property
    def last_points(self) -> list[str]:
        """The points that can be the makespan."""
        followed = {lag.source for lags in self.precedence.lags.values() for lag in lags}
        followed.update(link.source for end, link in self.network.links.items() if self.ranges[end][0] >= 0)
        last = [point for point in self.precedence.order if point not in followed]
        surest = max(last, key=self.best.__getitem__)
        return [point for point in last if point == surest or self.worst[point] > self.best[surest]]

    @cached_property
    def sources(self) -> dict[str, list[str]]:
        """For each point but the origin, those that can set it."""
        sources = {point: [lag.source for lag in lags] for point, lags in self.waits.items()}
        return sources | {end: [link.source] for end, link in self.network.links.items()}

    @cached_property
    def ends(self) -> list[str]:
        """The points whose lateness matters."""
        return list(dict.fromkeys([*self.last_points, *self.deadlines]))

    def without(self, ends: Collection[str]) -> Outline:
        """The same waits, deadlines and last points, but the links with these `ends` take no time."""
        other = copy(self)
        other.waits, other.deadlines, other.last_points = self.waits, self.deadlines, self.last_points
        other.durations = self.durations | dict.fromkeys(ends, Expression())
        other.ranges = self.ranges | dict.fromkeys(ends, (0.0, 0.0))
        for stale in ("at_means", "spread"):
            vars(other).pop(stale, None)
        return other

    def walk(self, held: dict[str, Any]) -> Iterator[str]:
        """Each point after the origin. What `held` has on a point is dropped once nothing needs it."""
        readers = Counter(source for listed in (*self.sources.values(), self.ends) for source in listed)
        for point in strides("Following the links", self.precedence.order[1:]):
            yield point
            for source in self.sources[point]:
                readers[source] -= 1
                if not readers[source]:
                    del held[source]

    @cached_property
    def at_means(self) -> dict[str, float]:
        means = {end: duration.mean(self.network.factors) for end, duration in self.durations.items()}
        return self.precedence.earliest(means)

    @cached_property
    def spread(self) -> float:
        """The greatest standard deviation of a path, were its links independent."""
        variances = {self.network.origin: 0.0}
        for point in self.precedence.order[1:]:
            variances[point] = max(variances[source] for source in self.sources[point])
            for name, weight in self.durations[point].weights.items() if point in self.durations else ():
                if math.isfinite(sd := self.network.factors[name].sd):
                    variances[point] += (weight * sd) ** 2
        return math.sqrt(max(variances.values()))

    @cached_property
    def risk_of_preceding_the_origin(self) -> float:
        """A link that can be negative, as a normal one can, breaks the rule that nothing comes before 0."""
        return self.risk_before(self.best)

    def risk_before(self, earliest: Mapping[str, float]) -> float:
        """That risk, if no point is earlier than `earliest` says."""
        risk = 0.0
        for end, link in self.network.links.items():
            room = earliest[link.source] if link.clock is None else 0.0
            if self.ranges[end][0] < -room - TOLERANCE:
                risk += _chance_below(self.durations[end], -room - TOLERANCE, self.network.factors)
        return risk


def _chance_below(duration: Expression, time: float, factors: Mapping[str, Factor]) -> float:
    terms = [(factors[name], weight) for name, weight in duration.weights.items() if weight]
    if len(terms) == 1 and terms[0][0].can_be_sampled:
        above = float(terms[0][0].survival((time - duration.constant) / terms[0][1]))
        return 1 - above if terms[0][1] > 0 else above
    sd = math.sqrt(sum((factor.sd * weight) ** 2 for factor, weight in terms))
    if not 0 < sd < math.inf:
        return 1.0
    s = np.geomspace(0.01, 100, 60) / sd
    cumulants = sum(factor.cumulant(-s * weight) for factor, weight in terms)
    exponent = cumulants - s * (duration.mean(factors) - time)
    return float(np.exp(min(exponent.min(), 0.0)))
