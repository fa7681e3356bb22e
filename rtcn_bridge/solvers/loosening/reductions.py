"""The ways out of a semi-reducible negative cycle.

The cycle is gone if its length is no longer negative. It is gone too if a path by which it bypasses a link's
shortest duration is no longer negative: a point may then wait to see that link end.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count, pairwise
from typing import NamedTuple

from ...graph.arcs import ORIGIN
from ..exact.graph import Graph
from ..exact.search import Cycle


class _Path(NamedTuple):
    """In the distance graph. `moats` are the paths that had to be negative for it to be derived."""

    length: int
    arcs: tuple[int, ...] = ()
    moats: frozenset[tuple[int, ...]] = frozenset()

    def then(self, other: _Path) -> _Path:
        return _Path(self.length + other.length, self.arcs + other.arcs, self.moats | other.moats)


def list_ways_out(graph: Graph, gaps: Sequence[int], cycle: Cycle) -> list[Counter[int]]:
    """Paths, as arcs with their multiples. The gaps along one of them must come to 0 or less."""
    part, arcs = graph.part(cycle)
    derived = _Reductions(part, [gaps[arc] for arc in arcs]).find_cycle() if part.links else None
    if derived is None:
        return [cycle]
    return [Counter(arcs[arc] for arc in path) for path in (derived.arcs, *derived.moats)]


class _Reductions:
    """Morris's back-propagation (2014), in rounds, keeping how each edge came about."""

    def __init__(self, graph: Graph, gaps: Sequence[int]) -> None:
        self._into: dict[int, dict[int, _Path]] = defaultdict(dict)
        self._shortest = {
            link.end: (link.start, _Path(-gaps[link.shortest], (link.shortest,))) for link in graph.links
        }
        self._longest = [
            (link.start, link.end, _Path(-gaps[link.longest], (link.longest,))) for link in graph.links
        ]
        link_arcs = graph.link_arcs
        for index, arc in enumerate(graph.arcs):
            if index not in link_arcs:
                self._add_edge(arc.later, arc.earlier, _Path(-gaps[index], (index,)))
        for point in range(1, len(graph.points)):
            self._add_edge(point, ORIGIN, _Path(0))

    def _add_edge(self, source: int, target: int, path: _Path) -> bool:
        known = self._into[target].get(source)
        if is_new := (source != target or path.length < 0) and (known is None or path.length < known.length):
            self._into[target][source] = path
        return is_new

    def find_cycle(self) -> _Path | None:
        has_grown = True
        while has_grown:
            has_grown, negative = False, defaultdict[int, dict[int, _Path]](dict)
            for target, seeds, label in list(self._list_seeds()):
                for source, path in self._extend_back(seeds, label).items():
                    if path.length < 0:
                        negative[source].setdefault(target, path)
                    else:
                        has_grown |= self._add_edge(source, target, path)
            if cycle := _find_circle(negative):
                return cycle
        return None

    def _list_seeds(self) -> Iterator[tuple[int, dict[int, _Path], int | None]]:
        """The negative edges into each point. A link's longest duration is labelled by its end."""
        for target, edges in self._into.items():
            yield target, {source: path for source, path in edges.items() if path.length < 0}, None
        yield from ((start, {end: path}, end) for start, end, path in self._longest)

    def _extend_back(self, seeds: dict[int, _Path], label: int | None) -> dict[int, _Path]:
        best, turn = dict(seeds), count()
        heap = sorted((path.length, next(turn), point) for point, path in seeds.items())
        while heap:
            length, _, point = heappop(heap)
            if length >= 0 or length > best[point].length:
                continue
            edges = [(source, edge) for source, edge in self._into.get(point, {}).items() if edge.length >= 0]
            if point in self._shortest and point != label:
                start, edge = self._shortest[point]
                edges.append(
                    (start, edge._replace(length=max(edge.length, 0), moats=frozenset({best[point].arcs})))
                )
            for source, edge in edges:
                if source not in best or length + edge.length < best[source].length:
                    best[source] = edge.then(best[point])
                    heappush(heap, (best[source].length, next(turn), source))
        return best


def _find_circle(paths: dict[int, dict[int, _Path]]) -> _Path | None:
    """Points that lead nowhere are peeled off. From any that is left, a walk must come round."""
    left = {source: dict(onward) for source, onward in paths.items()}
    while dead := [source for source, onward in left.items() if left.keys().isdisjoint(onward)]:
        left = {source: onward for source, onward in left.items() if source not in dead}
    walk = list(left)[:1]
    while walk and walk.count(walk[-1]) < 2:
        walk.append(next(target for target in left[walk[-1]] if target in left))
    if not walk:
        return None
    circle = _Path(0)
    for source, target in pairwise(walk[walk.index(walk[-1]) :]):
        circle = circle.then(left[source][target])
    return circle
