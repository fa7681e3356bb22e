"""Dynamic controllability, by Morris's cubic algorithm (2014) turned to give the earliest rules.

A demand "X >= S + gap" is met in one of two ways. With a positive gap, X's rule reads S: a *term*.
Otherwise X may have to go before S, so the demand is a *pull*, passed on to whatever S's own time depends on.
The argument is in docs/methods/exact.md.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator, Iterator, Sequence, Sized
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count, islice
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from ...graph.arcs import ORIGIN
from ...graph.order import topological_order
from ...model.progress import steps
from ..declining import Declined
from .graph import FOREVER, Graph, LinkArcs

Trail: TypeAlias = "int | tuple[Trail, ...]"
"""The arcs behind a demand, as a tree whose branches are shared."""
Demands: TypeAlias = dict[int, tuple[int, Trail]]
"""The gap and its trail, by the point that must keep it."""
T = TypeVar("T")
Work: TypeAlias = Generator[tuple[int, Trail], None, T]
"""Work that stops to name each point that must be finished first: recursion without Python's limit on it."""
Cycle: TypeAlias = Counter[int]
"""Arcs that together put a point after itself, and how often each is used."""

MOST_POINTS_PRUNED = 4000
"""Telling which terms others imply takes memory that grows with the square of the points."""
_MOST_STEPS = 2e7
_SHARES = 40  # Of an allowance. Each is one step of progress.
_NO_DEMAND = (-(FOREVER**2), ())


class Allowance:
    """The work that is left, counted in steps so that answers do not depend on the machine."""

    def __init__(self, steps: float) -> None:
        self._left, self._share = steps, max(steps / _SHARES, 1)

    def report_while(self, description: str, pending: Sized) -> Iterator[None]:
        """A turn for as long as anything is `pending`. Work that ends within one share makes no stage."""
        yield from self._take_share(pending)
        for _ in steps(description, count(), _SHARES) if pending else ():
            yield from self._take_share(pending)
            if not pending:
                return

    def _take_share(self, pending: Sized) -> Iterator[None]:
        until = self._left - self._share
        while pending and self._left > until:
            yield

    def spend(self, steps: float) -> None:
        self._left -= steps
        if self._left < 0:
            raise Declined(
                "The network is too large for the exact method.", "Use --method paths or sampling."
            )


class Term(NamedTuple):
    """`gap` ticks after `source`; with `wait`, a link from `source`, only until that link ends."""

    source: int
    gap: int
    trail: Trail
    wait: LinkArcs | None = None


@dataclass(frozen=True)
class Strategy:
    """Each point that is ours happens at the last of its terms. `order` has each point after those it reads.

    Numbers past the graph's own points are helpers: the earliest end of a link that may be negative.
    """

    terms: Sequence[Sequence[Term]]
    order: Sequence[int]
    gaps: Sequence[int]


def search(graph: Graph, gaps: Sequence[int], most_cycles: int = 1) -> Strategy | list[Cycle]:
    """The earliest strategy, or cycles that show that there is none. `gaps` has one entry for each arc."""
    longest = {link.longest for link in graph.links}
    endless = [arc for arc, gap in enumerate(gaps) if gap > FOREVER // 2 and arc not in longest]
    if endless:
        return [Counter([arc]) for arc in endless[:most_cycles]]
    state = _Search(graph, gaps)
    cycles = [count_arcs(trail) for trail in islice(state.run(), most_cycles)]
    return cycles or Strategy(state.terms, list(state.finished)[::-1], gaps)


class _Distances:
    """How long after some source each point is sure to be, by the terms found so far."""

    def __init__(self, size: int) -> None:
        self.ticks = np.full(size if size <= MOST_POINTS_PRUNED else 0, -np.inf)

    def imply(self, point: int, gap: int) -> bool:
        # Floats count ticks exactly only up to 2**53.
        return point < self.ticks.size and self.ticks.item(point) >= (
            gap if gap < 2**53 else gap * (1 + 1e-12)
        )

    def note(self, point: int, gap: int) -> None:
        if point < self.ticks.size and gap > self.ticks.item(point):
            self.ticks[point] = float(gap)

    def extend(self, gap: int, beyond: _Distances) -> None:
        """Take in the distances from a point that is itself `gap` after the source."""
        np.maximum(self.ticks, beyond.ticks + float(gap), out=self.ticks)


class _Search:
    """`pushes` and `pulls` are by the earlier point of each demand, and `terms` by the later."""

    def __init__(self, graph: Graph, gaps: Sequence[int]) -> None:
        self.gaps = gaps
        self.allowance = Allowance(_MOST_STEPS + 20 * len(gaps))
        negative = [link for link in graph.links if gaps[link.shortest] > 0]
        size = len(graph.points) + len(negative)
        self.pushes: list[Demands] = [{} for _ in range(size)]
        self.pulls: list[Demands] = [{} for _ in range(size)]
        self.terms: list[list[Term]] = [[] for _ in range(size)]
        self.links_from: list[list[LinkArcs]] = [[] for _ in range(size)]
        self.finished: dict[int, _Distances] = {}
        # A demand on the end of a link goes back to this point, changed by this much.
        self.stand_in: dict[int, Demands] = {}
        for link in graph.links:
            self.links_from[link.start].append(link)
            self.stand_in[link.end] = {link.start: (gaps[link.shortest], link.shortest)}
        for helper, link in enumerate(negative, len(graph.points)):
            self.stand_in[link.end] = {helper: (0, ())}
            self._demand(helper, link.start, gaps[link.shortest], link.shortest)
        link_arcs = graph.link_arcs
        for index, arc in enumerate(graph.arcs):
            if index not in link_arcs:
                self._demand(arc.earlier, arc.later, gaps[index], index)
        self._read_simultaneous_points(graph)
        for point in range(1, size):
            if point not in self.stand_in:
                self.pushes[ORIGIN].setdefault(point, (0, ()))

    def _demand(self, earlier: int, later: int, gap: int, trail: Trail) -> None:
        # The origin has no rule. Passing its demands on finds the whole of a missed deadline's path.
        demands = (self.pushes if gap > 0 and later != ORIGIN else self.pulls)[earlier]
        if gap > demands.get(later, _NO_DEMAND)[0] and (gap > 0 or later != earlier):
            demands[later] = (gap, trail)

    def _read_simultaneous_points(self, graph: Graph) -> None:
        """Make "X >= S" a term unless that closes a circle, so that plain precedence gives the plain rule."""
        root = list(range(len(self.pulls)))
        for point in _each_before_its([[link.end for link in links] for links in self.links_from]):
            for link in self.links_from[point]:
                root[link.end] = root[point]
        pairs = [
            (source, point)
            for source in range(len(graph.points))
            for point, (gap, _) in self.pulls[source].items()
            if gap == 0 and point != ORIGIN and point not in self.stand_in
        ]
        followers: list[list[int]] = [[] for _ in root]
        for source, point in pairs:
            followers[root[source]].append(point)
        rank = {point: place for place, point in enumerate(_each_before_its(followers))}
        for source, point in pairs:
            if rank[point] > rank[root[source]]:
                self.pushes[source].setdefault(point, self.pulls[source].pop(point))

    def run(self) -> Iterator[Trail]:
        """Finish every point after those that read it. Yields the trail of each circle that it meets."""
        stack = [self._finish(ORIGIN)]
        depth = {ORIGIN: 0}
        trails: list[Trail] = []
        for _ in self.allowance.report_while("Finding what each point waits for", stack):
            needed = next(stack[-1], None)
            if needed is None:
                del stack[-1], trails[-1:]
                depth.popitem()
            elif needed[0] in depth:
                yield (*trails[depth[needed[0]] :], needed[1])
            else:
                depth[needed[0]] = len(stack)
                trails.append(needed[1])
                stack.append(self._finish(needed[0]))

    def _finish(self, source: int) -> Iterator[tuple[int, Trail]]:
        """Find every term and pull on `source`. Yields each point that must be finished first, and why."""
        distances = _Distances(len(self.pulls))
        waits: list[tuple[int, Term]] = []
        for link in self.links_from[source]:
            yield link.end, link.longest
            if link.end in self.finished:
                waits += yield from self._wait_for(link, distances)
        delays = yield from self._spread(source, self.pushes[source], distances)
        for point, (gap, trail) in delays.items():
            self.terms[point].append(Term(source, gap, trail))
            distances.note(point, gap)
        for point, term in waits:
            if not distances.imply(point, term.gap):
                self.terms[point].append(term)
        if source == ORIGIN and ORIGIN in self.pulls[ORIGIN]:
            yield ORIGIN, self.pulls[ORIGIN][ORIGIN][1]
        self.finished[source] = distances

    def _wait_for(self, link: LinkArcs, distances: _Distances) -> Work[list[tuple[int, Term]]]:
        """Turn the pulls on a link's end into waits, and add to `distances` what they and the link ensure."""
        longest, floor = max(self.gaps[link.longest], 0), min(max(link.floor, 0), -self.gaps[link.shortest])
        waits: Demands = {}
        if self.pulls[link.end]:
            seeds: Demands = {
                point: (gap + longest, (link.longest, trail))
                for point, (gap, trail) in self.pulls[link.end].items()
            }
            waiting = _Distances(len(self.pulls))
            waiting.extend(2 * FOREVER, self.finished[link.end])
            waits = yield from self._spread(link.start, seeds, waiting, link.end, max(floor, 0) + 1)
        if floor >= 0:
            for point in (link.end, *waits):
                distances.extend(floor, self.finished[point])
                distances.note(point, floor)
        return [(point, Term(link.start, gap, trail, link)) for point, (gap, trail) in waits.items()]

    def _spread(
        self, source: int, seeds: Demands, distances: _Distances, awaited: int | None = None, least: int = 1
    ) -> Work[Demands]:
        """Dijkstra's search along the pulls, while the gap from `source` is at least `least`.

        Returns the demands that need a term. Smaller gaps become plain demands.
        """
        best = dict(seeds)
        heap = sorted((-gap, point) for point, (gap, _) in seeds.items() if gap >= least or awaited is None)
        settled = {awaited}  # The end of a link meets a wait for itself, whatever happens.
        reached = []
        while heap:
            point = heappop(heap)[1]
            if point in settled or point == ORIGIN:
                continue
            settled.add(point)
            gap, trail = best[point]
            if distances.imply(point, gap):
                continue
            if point == source or not (point in self.finished or point in self.stand_in):
                yield point, trail
                if point not in self.finished:
                    continue
            if point in self.stand_in:
                onward = self.stand_in[point]
            else:
                reached.append(point)
                distances.extend(gap, self.finished[point])
                onward = self.pulls[point]
            self.allowance.spend(5 + len(onward))
            for other, (change, step) in onward.items():
                if gap + change > best.get(other, _NO_DEMAND)[0]:
                    best[other] = (gap + change, (trail, step))
                    if gap + change >= least:
                        heappush(heap, (-gap - change, other))
        for point, (gap, trail) in best.items():
            if point not in settled and not distances.imply(point, gap):
                self._demand(source, point, gap, trail)
        return {point: best[point] for point in reached if not distances.imply(point, best[point][0])}


def _each_before_its(followers: Sequence[Sequence[int]]) -> list[int]:
    return topological_order(dict(enumerate(followers)), break_cycles=True)[::-1]


def count_arcs(trail: Trail) -> Cycle:
    """Visits a shared branch once: written out, a trail can be exponentially long."""
    branches: list[tuple[Trail, ...]] = [(trail,)]
    number: dict[int, int] = {}
    children = []
    for branch in branches:
        parts = [part for part in branch if isinstance(part, tuple)]
        for part in parts:
            if number.setdefault(id(part), len(branches)) == len(branches):
                branches.append(part)
        children.append([number[id(part)] for part in parts])
    uses = [1] + [0] * (len(branches) - 1)
    cycle: Cycle = Counter()
    for index in _each_before_its(children):
        for step in branches[index]:
            if isinstance(step, tuple):
                uses[number[id(step)]] += uses[index]
            else:
                cycle[step] += uses[index]
    return cycle
