"""First drafts of a policy: which points each rule reads, and delays that suit one projection."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...graph.arcs import arcs_of
from ...graph.paths import close_paths
from ...model.expressions import TOLERANCE
from ...model.laws import Array, Flags, Indices
from .gaps import Gaps
from .policy import Choice, LinkEnd, Policy

_NEIGHBOURS = 20


@dataclass(frozen=True)
class Sample:
    """A row for each link and for each gap whose amount is random, and a column for each run."""

    durations: Array
    amounts: Array

    @property
    def runs(self) -> int:
        return self.durations.shape[1]

    def take(self, runs: Indices) -> Sample:
        return Sample(self.durations.take(runs, axis=1), self.amounts.take(runs, axis=1))

    def mean(self) -> Sample:
        return Sample(self.durations.mean(axis=1, keepdims=True), self.amounts.mean(axis=1, keepdims=True))


class Arrays:
    """The network in arrays, with points numbered as in `network.points`."""

    def __init__(self, gaps: Gaps) -> None:
        self.gaps, self.points = gaps, gaps.network.points
        number = arcs_of(gaps.network).number
        self.earlier = np.array([number[arc.earlier] for arc in gaps.gaps], np.intp)
        self.later = np.array([number[arc.later] for arc in gaps.gaps], np.intp)
        self.constants = np.array([arc.gap.constant for arc in gaps.gaps])
        self.random = np.flatnonzero([not arc.gap.is_constant for arc in gaps.gaps])
        self.ends = np.array([number[end] for end in gaps.links], np.intp)
        self.starts = np.array([number[link.source] for link in gaps.links.values()], np.intp)
        self.roots = [number[root] for root in gaps.roots]
        self.row_of = {int(end): row for row, end in enumerate(self.ends)}
        self.links_of: dict[int, list[LinkEnd]] = {root: [] for root in self.roots}
        for row, (end, link) in enumerate(gaps.links.items()):
            self.links_of[number[gaps.root_of[end]]].append(LinkEnd(number[end], number[link.source], row))
        self.tied = np.zeros((len(self.points),) * 2, bool)
        self.tied[self.earlier, self.later] = self.tied[self.starts, self.ends] = True
        self.tied |= self.tied.T

    def sample(self, values: Mapping[str, Array], runs: int) -> Sample:
        rows = [*self.gaps.durations.values(), *(self.gaps.gaps[index].gap for index in self.random)]
        drawn = np.array([np.broadcast_to(row.at(values), runs) for row in rows]).reshape(len(rows), runs)
        return Sample(drawn[: len(self.ends)], drawn[len(self.ends) :])

    def excess(self, times: Array, sample: Sample) -> Array:
        """By how much each gap is missed in each run."""
        excess = times[self.earlier] - times[self.later]
        excess[self.random] += sample.amounts - self.constants[self.random, None]
        excess += self.constants[:, None] - TOLERANCE / 2
        return excess

    def failed_runs(self, times: Array, sample: Sample) -> Flags:
        return self.excess(times, sample).max(axis=0, initial=0.0) > 0

    def failures(self, policy: Policy, sample: Sample) -> int:
        return int(self.failed_runs(policy.run(sample.durations), sample).sum())

    def certain_gaps(self) -> Array:
        """For each two points, how far the second is after the first at least, in any schedule at all."""
        factors = self.gaps.network.factors
        amounts = np.array([arc.gap.support(factors)[0] for arc in self.gaps.gaps])
        ranges = np.array([duration.support(factors) for duration in self.gaps.durations.values()])
        return self._closure(amounts, *ranges.reshape(-1, 2).T)

    def gaps_in(self, run: Sample) -> Array:
        """The same, in the schedules of one projection."""
        amounts = self.constants.copy()
        amounts[self.random] = run.amounts[:, 0]
        return self._closure(amounts, run.durations[:, 0], run.durations[:, 0])

    def _closure(self, amounts: Array, shortest: Array, longest: Array) -> Array:
        least = np.full(self.tied.shape, -np.inf)
        np.fill_diagonal(least, 0.0)
        np.maximum.at(least, (self.earlier, self.later), amounts)
        np.maximum.at(least, (self.starts, self.ends), shortest)
        np.maximum.at(least, (self.ends, self.starts), -longest)
        close_paths(least, slack=TOLERANCE / 100)
        return least

    def nearest(self, point: int) -> Iterator[int]:
        """The other points by the number of constraints between, not counting ways through the origin."""
        queue, seen = [point], {0, point}
        for reached in queue:
            fresh = [p for p in np.flatnonzero(self.tied[reached]).tolist() if p not in seen]
            seen.update(fresh)
            queue += fresh
            yield from fresh


def draft(arrays: Arrays, certain: Array, typical: Array, when: Array, hold: float, wait: float) -> Policy:
    """A policy whose rules read only the roots that come before them by `when`, and those roots' links.

    `certain` and `typical` are the least gaps of all projections and of one. Holds and time-outs begin at
    what that one asks for, plus `hold` and `wait`.
    """
    steps: list[LinkEnd | Choice] = [*arrays.links_of[0]]
    delays: list[float] = []
    known = {0, *(link.point for link in arrays.links_of[0])}
    for point in sorted(arrays.roots[1:], key=lambda root: round(float(when[root]), 6)):
        bound = [p for p in np.flatnonzero(arrays.tied[point]).tolist() if p in known]
        near = islice((p for p in arrays.nearest(point) if p in known), _NEIGHBOURS)
        reads = list(dict.fromkeys([0, *bound, *near]))
        floors = _drop_dominated(certain, [p for p in reads if certain[p, point] >= -TOLERANCE / 100], point)
        caps = _drop_dominated(certain.T, [p for p in reads if -np.inf < certain[point, p] <= 0], point)
        holds = [
            p
            for p in reads[: 2 * _NEIGHBOURS]
            if typical[p, point] > -np.inf and certain[point, p] + certain[p, point] < 0
        ]
        ends = [p for p in holds if p in arrays.row_of]
        starts = [int(arrays.starts[arrays.row_of[end]]) for end in ends]
        sources = np.array(floors + caps + holds + ends + starts, np.intp)
        steps.append(Choice(point, sources, len(floors), len(caps), len(holds)))
        delays += [max(round(certain[p, point], 9), 0.0) for p in floors] + [-certain[point, p] for p in caps]
        delays += [typical[p, point] + hold for p in holds]
        delays += [max(typical[end, point], 0.0) for end in ends]
        delays += [typical[start, point] + wait for start in starts]
        steps += arrays.links_of[point]
        known.update([point, *(link.point for link in arrays.links_of[point])])
    return Policy(tuple(steps), np.array(delays) + 0.0)


def _drop_dominated(least: Array, reads: list[int], point: int) -> list[int]:
    """Leaves out each read whose bound on `point` follows from the bound of one that is kept."""
    among = np.array(reads, np.intp)
    follows = least[np.ix_(among, among)] + least[among, point] >= least[among, point, None] - TOLERANCE / 100
    np.fill_diagonal(follows, False)
    kept = np.ones(len(reads), bool)
    for row in reversed(range(len(reads))):
        kept[row] = not (follows[row] & kept).any()
    return among[kept].tolist()
