"""A precedence network as the search sees it: jobs in arrays, on one axis.

A job is a point that can be made to wait, with all that merely follows from it. This is close, not exact:
a calendar counts at its pace, and claims that begin together count as one.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ...graph.precedence import Precedence
from ...model.laws import Array, Indices
from ...model.network import Constraint
from .problem import Problem


class Lists(NamedTuple):
    """The entries of job j are `items[first[j]:first[j + 1]]`."""

    first: Indices
    items: Indices

    @classmethod
    def of(cls, lists: Iterable[Iterable[int]]) -> Lists:
        rows = [list(row) for row in lists]
        items = np.array([item for row in rows for item in row], np.intp)
        return cls(np.cumsum([0, *map(len, rows)], dtype=np.intp), items)

    @property
    def owners(self) -> Indices:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))


class Timing(NamedTuple):
    """Times from a job's start, with a column for each run.

    `gaps` has a row for each entry of `Jobs.before`. The others have one for each job: how long it holds its
    resources, when its last point is, and by how much it would miss its deadlines if it began at 0.
    """

    gaps: Array
    lengths: Array
    tails: Array
    lateness: Array


class Jobs:
    """Job 0 is the origin, and each comes after those `before` it. `roots` are the points that begin them."""

    def __init__(self, problem: Problem, precedence: Precedence) -> None:
        self._problem, self._precedence = problem, precedence
        network = precedence.network
        self.resources = list(network.resources)
        self.capacities = np.array([resource.capacity for resource in network.resources.values()], float)
        claims = [(c, need) for c, need in zip(problem.claims, problem.needs, strict=True) if need]
        starts = {claim.source for claim, _ in claims}
        self.roots, self._job = [network.origin], {network.origin: 0}
        before: list[dict[int, None]] = [{}]
        for point in precedence.order[1:]:
            sources = precedence.sources(point)
            if point in network.links or (len(sources) == 1 and point not in starts):
                self._job[point] = self._job[sources[0]]
            else:
                self._job[point] = len(self.roots)
                self.roots.append(point)
                before.append(dict.fromkeys(self._job[source] for source in sources))
        self._claims: list[tuple[int, Constraint]] = []
        needs: list[dict[int, float]] = [{} for _ in self.roots]
        self._branches = len(self.roots)  # From here on, the claims that nature or the origin begins.
        for claim, need in claims:
            job = self._job[claim.source]
            if not job or self.roots[job] != claim.source:
                before.append({job: None})
                job = len(self.roots)
                self.roots.append(claim.source)
                needs.append({})
            self._claims.append((job, claim))
            for name, units in need.items():
                k = self.resources.index(name)
                needs[job][k] = min(needs[job].get(k, 0.0) + units, self.capacities[k])
        self.before, self.needs = Lists.of(before), Lists.of(needs)
        self.units = np.array([units for need in needs for units in need.values()], float)
        self.has_needs = np.diff(self.needs.first) > 0
        self.cannot_wait = np.array(
            [root in problem.settled or root == network.origin for root in self.roots]
        )

    def timing(self, durations: Mapping[str, Array], deadline: float | None) -> Timing:
        """`durations` are those of the links, by their ends, in each run."""
        precedence = self._precedence
        runs = len(next(iter(durations.values()), [0]))
        row = {pair: k for k, pair in enumerate(zip(self.before.items, self.before.owners, strict=True))}
        gaps = np.zeros((len(row), runs))
        lengths, tails = np.zeros((2, len(self.roots), runs))
        offsets: dict[str, Array] = {}
        for point in precedence.order:
            job, offsets[point] = self._job[point], np.zeros(runs)
            for source, amount in self._steps_to(point, durations):
                if self.roots[job] == point:
                    k = row[self._job[source], job]
                    gaps[k] = np.maximum(gaps[k], offsets[source] + amount)
                else:
                    offsets[point] = offsets[source] + amount
            tails[job] = np.maximum(tails[job], offsets[point])
        place = {point: k for k, point in enumerate(precedence.order)}
        for job, claim in self._claims:
            lengths[job] = np.maximum(lengths[job], self._length(claim, durations, place))
            if job >= self._branches:
                gaps[row[self._job[claim.source], job]] = offsets[claim.source]
        lateness = tails - (np.inf if deadline is None else deadline)
        for point, due, _ in precedence.deadlines:
            lateness[self._job[point]] = np.maximum(lateness[self._job[point]], offsets[point] - due)
        return Timing(gaps, lengths, tails, lateness)

    def _steps_to(self, point: str, durations: Mapping[str, Array]) -> list[tuple[str, Array | float]]:
        pace = self._problem.pace
        if link := self._precedence.network.links.get(point):
            return [(link.source, np.maximum(durations[point], 0) / pace(link.clock))]
        lags = self._precedence.lags.get(point, ())
        return [(lag.source, max(lag.amount, 0) / pace(lag.clock)) for lag in lags]

    def _length(self, claim: Constraint, durations: Mapping[str, Array], place: Mapping[str, int]) -> Array:
        """The longest path from its start to its end."""
        between, stack = set(), [claim.target]
        while stack:
            if place[point := stack.pop()] > place[claim.source] and point not in between:
                between.add(point)
                stack += self._precedence.sources(point)
        times = {claim.source: np.zeros(1)}
        for point in sorted(between, key=place.__getitem__):
            for source, amount in self._steps_to(point, durations):
                if source in times:
                    times[point] = np.maximum(times.get(point, 0.0), times[source] + amount)
        return times.get(claim.target, np.zeros(1))
