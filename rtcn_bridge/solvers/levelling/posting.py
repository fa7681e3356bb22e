"""A schedule of one projection that overloads nothing, where there are upper bounds.

At the first overload one claim is put after another, and if that leads nowhere, another pair is tried.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from ...graph.arcs import ORIGIN, arcs_of
from ...graph.paths import longest_paths
from ...model.expressions import TOLERANCE
from ...model.laws import Array
from ...model.progress import steps
from ...model.question import Question
from ...model.resources import SPARE
from .problem import Problem

_SLACK = TOLERANCE / 1000
_INSTANT = 10 * TOLERANCE  # A claim that takes no time here may take some in another projection.


def post_precedences(
    problem: Problem, gaps: Array, question: Question, tries: int, noise: np.random.Generator | None = None
) -> dict[str, float] | None:
    """`gaps` are those of the arcs. Claims go by their own dates, or with `noise` by least delay."""
    arcs = arcs_of(problem.network)
    gaps = gaps / [problem.pace(arc.constraint.clock) for arc in arcs]
    times = longest_paths(len(problem.network.points), arcs.earlier, arcs.later, gaps, _SLACK)
    if times is None:
        return None
    search = _Search(problem, gaps, times, noise)
    for _ in steps("Resolving overloads", range(tries)):
        if not (clash := search.first_clash()):
            return dict(zip(problem.network.points, search.times.tolist(), strict=True))
        if not search.resolve(clash) or question.seconds_left <= 0:
            break
    return None


class _Search:
    def __init__(
        self, problem: Problem, gaps: Array, times: Array, noise: np.random.Generator | None
    ) -> None:
        arcs, resources = arcs_of(problem.network), problem.network.resources
        self.times, self.noise = times, noise
        self.after: list[list[tuple[int, float]]] = [[] for _ in times]
        for earlier, later, gap in zip(*(a.tolist() for a in (arcs.earlier, arcs.later, gaps)), strict=True):
            self.after[earlier].append((later, gap))
        self.starts = np.array([arcs.number[claim.source] for claim in problem.claims], np.intp)
        self.ends = np.array([arcs.number[claim.target] for claim in problem.claims], np.intp)
        self.own = [problem.dates.get(c.source, times[arcs.number[c.source]]) for c in problem.claims]
        self.needs = np.array([[need.get(name, 0.0) for name in resources] for need in problem.needs])
        self.room = np.array([resource.capacity * (1 + SPARE / 100) for resource in resources.values()])
        # For each overload met so far: the times then, the pairs yet to try, and the points given an arc.
        self.trail: list[tuple[Array, Iterator[tuple[int, int]], list[int]]] = []

    def first_clash(self) -> list[int]:
        """As few claims as make the earliest overload."""
        starts = self.times[self.starts]
        ends = np.maximum(self.times[self.ends], starts + _INSTANT) - 10 * _SLACK
        events = np.argsort(np.concatenate([ends, starts]), kind="stable")
        over = np.concatenate([-self.needs, self.needs])[events].cumsum(axis=0) > self.room
        if not over.any():
            return []
        event, resource = np.unravel_index(over.argmax(), over.shape)
        now, needs = starts[events[event] - len(starts)], self.needs[:, resource]
        running = np.flatnonzero((starts <= now) & (ends > now) & (needs > 0))
        running = running[np.argsort(-needs[running], kind="stable")]
        return running[: np.searchsorted(needs[running].cumsum(), self.room[resource], "right") + 1].tolist()

    def resolve(self, clash: list[int]) -> bool:
        """Put one of these claims after another; failing that, go back on earlier choices."""
        self.trail.append((self.times, iter(sorted(permutations(clash, 2), key=self._rank)), []))
        while self.trail:
            times, pairs, posted = self.trail[-1]
            for first, second in pairs:
                self._retract(posted)
                self.times, start = times.copy(), int(self.starts[second])
                for source, gap in ((int(self.ends[first]), 0.0), (int(self.starts[first]), _INSTANT)):
                    self.after[source].append((start, gap))
                    posted.append(source)
                    if not self._push(source):
                        break
                else:
                    return True
            self._retract(posted)
            self.trail.pop()
        return False

    def _rank(self, pair: tuple[int, int]) -> tuple[bool, float]:
        first, second = pair
        delay = self.times[self.ends[first]] - self.times[self.starts[second]]
        if self.noise is None:
            return self.own[first] > self.own[second], delay
        return False, delay * self.noise.lognormal(0, 0.5)

    def _retract(self, posted: list[int]) -> None:
        while posted:
            self.after[posted.pop()].pop()

    def _push(self, source: int) -> bool:
        """Follow up a new arc from `source`. If that moves it, or the origin, there is no schedule."""
        times, queue = self.times, deque([source])
        while queue:
            point = queue.popleft()
            for later, gap in self.after[point]:
                if times[point] + gap > times[later] + _SLACK:
                    if later in (source, ORIGIN):
                        return False
                    times[later] = times[point] + gap
                    queue.append(later)
        return True
