"""Dynamic controllability, by Morris's cubic algorithm (2014) turned to give the earliest rules.

A demand "X >= S + gap" is met in one of two ways. With a positive gap, X's rule reads S: a *term*. Otherwise X
may have to go before S, so the demand is a *pull*, passed on to whatever S's own time depends on.
The argument is in docs/methods/exact.md.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import NamedTuple, TypeAlias

from .graph import FOREVER, ORIGIN, Graph, Link

Trail: TypeAlias = "int | tuple[Trail, ...]"
"""The arcs behind a demand, as a tree whose branches are shared."""
Demands: TypeAlias = dict[int, tuple[int, Trail]]
"""The gap and its trail, by the point that must keep it."""
Cycle: TypeAlias = Counter[int]
"""Arcs that together put a point after itself, and how often each is used."""

_NO_DEMAND = (-(FOREVER**2), ())


class Term(NamedTuple):
    """`gap` ticks after `source`; with `wait`, a link from `source`, only until that link ends."""

    source: int
    gap: int
    wait: Link | None = None


@dataclass(frozen=True)
class Strategy:
    """Each point that is ours happens at the last of its terms. `order` has each point after those it reads.

    Numbers past the graph's own points are helpers: the earliest end of a link that may be negative.
    """

    terms: Sequence[Sequence[Term]]
    order: Sequence[int]
    gaps: Sequence[int]


def search(graph: Graph, gaps: Sequence[int | None], most_cycles: int = 1) -> Strategy | list[Cycle]:
    """The earliest strategy, or cycles that show that there is none. An arc whose gap is None is left out."""
    known = [gap or 0 for gap in gaps]
    longest = {link.longest for link in graph.links}
    endless = [i for i, gap in enumerate(known) if gap > FOREVER // 2 and i not in longest]
    if endless:
        return [Counter([arc]) for arc in endless[:most_cycles]]
    state = _Search(graph, known, {i for i, gap in enumerate(gaps) if gap is None})
    cycles = []
    for trail in state.run():
        cycles.append(_count_arcs(trail))
        if len(cycles) == most_cycles:
            break
    return cycles or Strategy(state.terms, state.finished[::-1], known)


class _Search:
    def __init__(self, graph: Graph, gaps: list[int], left_out: set[int]) -> None:
        self.gaps = gaps
        negative = [link for link in graph.links if gaps[link.shortest] > 0]
        size = len(graph.points) + len(negative)
        self.pushes: list[Demands] = [{} for _ in range(size)]
        self.pulls: list[Demands] = [{} for _ in range(size)]
        self.terms: list[list[Term]] = [[] for _ in range(size)]
        self.links_from: list[list[Link]] = [[] for _ in range(size)]
        self.finished: list[int] = []
        # A demand on the end of a link goes back to this point, changed by this much.
        self.stand_in: dict[int, tuple[int, int, Trail]] = {}
        for link in graph.links:
            self.links_from[link.start].append(link)
            self.stand_in[link.end] = (link.start, gaps[link.shortest], link.shortest)
        for helper, link in enumerate(negative, len(graph.points)):
            self.stand_in[link.end] = (helper, 0, ())
            self._demand(helper, link.start, gaps[link.shortest], link.shortest)
        left_out = left_out | graph.link_arcs
        for index, arc in enumerate(graph.arcs):
            if index not in left_out:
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
        for point in _postorder([[link.end for link in links] for links in self.links_from])[::-1]:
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
        rank = {point: place for place, point in enumerate(_postorder(followers))}
        for source, point in pairs:
            if rank[point] < rank[root[source]]:
                self.pushes[source].setdefault(point, self.pulls[source].pop(point))

    def run(self) -> Iterator[Trail]:
        """Finish every point after those that read it. Yields the trail of each circle that it meets."""
        done = [False] * len(self.pulls)
        stack = [(ORIGIN, self._finish(ORIGIN, done))]
        depth = {ORIGIN: 0}
        trails: list[Trail] = []
        while stack:
            source, work = stack[-1]
            needed = next(work, None)
            if needed is None:
                stack.pop()
                del depth[source], trails[-1:]
                done[source] = True
                self.finished.append(source)
            elif needed[0] in depth:
                yield (*trails[depth[needed[0]] :], needed[1])
            else:
                depth[needed[0]] = len(stack)
                trails.append(needed[1])
                stack.append((needed[0], self._finish(needed[0], done)))

    def _finish(self, source: int, done: list[bool]) -> Iterator[tuple[int, Trail]]:
        """Find every term and pull on `source`. Yields each point that must be finished first, and why."""
        yield from self._spread(source, self.pushes[source], None, done)
        for link in self.links_from[source]:
            if not done[link.end]:
                yield link.end, link.longest
            longest = max(self.gaps[link.longest], 0)
            if done[link.end] and self.pulls[link.end]:
                waits: Demands = {
                    point: (gap + longest, (link.longest, trail))
                    for point, (gap, trail) in self.pulls[link.end].items()
                }
                yield from self._spread(source, waits, link, done)
        if source == ORIGIN and ORIGIN in self.pulls[ORIGIN]:
            yield ORIGIN, self.pulls[ORIGIN][ORIGIN][1]

    def _spread(
        self, source: int, seeds: Demands, wait: Link | None, done: list[bool]
    ) -> Iterator[tuple[int, Trail]]:
        """Dijkstra's search along the pulls, for as long as the gap from `source` stays positive."""
        awaited = wait.end if wait else None  # It meets a wait for itself, whatever happens.
        best = dict(seeds)
        heap = sorted((-gap, point) for point, (gap, _) in seeds.items() if gap > 0 or wait is None)
        settled: set[int | None] = {awaited}
        while heap:
            point = heappop(heap)[1]
            if point in settled or point == ORIGIN:
                continue
            settled.add(point)
            gap, trail = best[point]
            if point == source or not (done[point] or point in self.stand_in):
                yield point, trail
                if not done[point]:
                    continue
            if point in self.stand_in:
                start, change, step = self.stand_in[point]
                onward = {start: (change, step)}
            else:
                self.terms[point].append(Term(source, gap, wait))
                onward = self.pulls[point]
            for other, (change, step) in onward.items():
                if gap + change > best.get(other, _NO_DEMAND)[0]:
                    best[other] = (gap + change, (trail, step))
                    if gap + change > 0:
                        heappush(heap, (-gap - change, other))
        for point, (gap, trail) in best.items():
            if point not in settled:
                self._demand(source, point, gap, trail)


def _postorder(successors: Sequence[Sequence[int]]) -> list[int]:
    """Every node, each after its successors except where they form a circle."""
    order, seen = [], [False] * len(successors)
    stack = [(-1, iter(range(len(successors))))]
    while stack:
        node = next((n for n in stack[-1][1] if not seen[n]), None)
        if node is None:
            order.append(stack.pop()[0])
        else:
            seen[node] = True
            stack.append((node, iter(successors[node])))
    return order[:-1]


def _count_arcs(trail: Trail) -> Cycle:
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
    for index in _postorder(children)[::-1]:
        for step in branches[index]:
            if isinstance(step, tuple):
                uses[number[id(step)]] += uses[index]
            else:
                cycle[step] += uses[index]
    return cycle
