"""From the terms that the search found to rules, without the terms that others imply."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.rules import Linear, Max, Min, Rule, Rules, after
from .graph import FOREVER, ORIGIN, Graph, from_ticks
from .search import Strategy, Term

MOST_POINTS_PRUNED = 3000
"""Finding implied terms takes memory that grows with the square of the points."""


def times_at_longest(graph: Graph, strategy: Strategy) -> list[float]:
    """When each point happens if every link takes its longest. No other outcome makes any point later."""
    link_to = {link.end: link for link in graph.links}
    times = [0] * len(strategy.terms)
    for point in strategy.order[1:]:
        if link := link_to.get(point):
            times[point] = times[link.start] + strategy.gaps[link.longest]
        else:
            times[point] = max(times[term.source] + term.gap for term in strategy.terms[point])
    return [from_ticks(time) for time in times[: len(graph.points)]]


def write_rules(graph: Graph, strategy: Strategy, least: Sequence[int]) -> Rules:
    """`least` is each link's least possible duration, which may lie below the interval that was searched.

    Terms are dropped only on the strength of it, so the rules stay sensible outside the intervals.
    """
    floors = {
        link.end: min(max(floor, 0), -strategy.gaps[link.shortest])
        for link, floor in zip(graph.links, least, strict=True)
    }
    terms = [[_plainest(term, strategy, floors) for term in found] for found in strategy.terms]
    if len(terms) <= MOST_POINTS_PRUNED:
        terms = _without_implied(graph, replace(strategy, terms=terms), floors)

    def parts(term: Term, delay: int = 0) -> list[Rule]:
        if term.source >= len(graph.points):
            return [part for inner in terms[term.source] for part in parts(inner, delay + term.gap)]
        gap = from_ticks(term.gap + delay)
        timed: float | Linear = gap if term.source == ORIGIN else after(graph.points[term.source], gap)
        return [Min((after(graph.points[term.wait.end], from_ticks(delay)), timed)) if term.wait else timed]

    return {
        name: last_of([part for term in terms[point] for part in parts(term)])
        for point, name in enumerate(graph.points)
        if terms[point]
    }


def last_of(parts: Sequence[Rule]) -> Rule:
    return parts[0] if len(parts) == 1 else Max(tuple(parts))


def _plainest(term: Term, strategy: Strategy, floors: dict[int, int]) -> Term:
    """A wait that always ends the same way is no wait."""
    if term.wait is None or term.gap <= floors[term.wait.end]:
        return Term(term.source, term.gap)
    if term.gap >= min(strategy.gaps[term.wait.longest], FOREVER // 2):
        return Term(term.wait.end, 0)
    return term


def _without_implied(graph: Graph, strategy: Strategy, floors: dict[int, int]) -> list[list[Term]]:
    size = len(strategy.terms)
    link_to = {link.end: link for link in graph.links}
    wait_column = {link.end: size + index for index, link in enumerate(graph.links)}
    place = {point: index for index, point in enumerate(strategy.order)}
    # Row X: how long after each point X is sure to be, and then how long it is sure to wait for each link.
    sure = np.full((size, size + len(link_to)), -np.inf)

    def follow(point: int, source: int, gap: int) -> None:
        width = size if gap < 0 else None
        np.maximum(sure[point, :width], sure[source, :width] + float(gap), out=sure[point, :width])

    kept: list[list[Term]] = [[] for _ in range(size)]
    for point in strategy.order:
        row = sure[point]
        if link := link_to.get(point):
            follow(point, link.start, floors[point])
            row[wait_column[point]], row[ORIGIN] = np.inf, max(row[ORIGIN], 0)
        for term in sorted(strategy.terms[point], key=lambda t: (-place[t.source], -t.gap, bool(t.wait))):
            column = wait_column[term.wait.end] if term.wait else term.source
            if max(row[term.source], row[column]) < float(term.gap):
                kept[point].append(term)
                follow(point, term.source, floors[term.wait.end] if term.wait else term.gap)
                row[column] = float(term.gap)
        row[point] = 0
    return kept
