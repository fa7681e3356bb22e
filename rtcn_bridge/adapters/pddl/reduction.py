"""Drops the orderings that the others imply for every duration."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from .steps import ORIGIN, Ordering, Step

_Edges = Mapping[str, list[tuple[str, float]]]


def essential(
    steps: Sequence[Step], orderings: Sequence[Ordering], shortest: Mapping[int, float], separation: Fraction
) -> list[Ordering]:
    """`shortest` is the least that each step, by number, can take."""
    points = _in_time_order(steps)
    place = {point: index for index, point in enumerate(points)}
    links = {step.end_point: (step.start_point, shortest[step.number]) for step in steps}
    between = [o for o in orderings if ORIGIN not in (o.earlier, o.later)]
    forward = [o for o in between if place[o.earlier] < place[o.later] and o.gap >= 0]
    implied = _implied(place, links, forward, separation)
    into: dict[str, list[tuple[str, float]]] = defaultdict(list)
    out_of: dict[str, list[tuple[str, float]]] = defaultdict(list)
    edges = [(o.earlier, o.later, float(o.gap)) for o in forward if o not in implied]
    for earlier, later, gap in edges + [(start, end, least) for end, (start, least) in links.items()]:
        into[later].append((earlier, gap))
        out_of[earlier].append((later, gap))
    releases = {o.later: o for o in orderings if o.earlier == ORIGIN}
    deadlines = {o.earlier: o for o in orderings if o.later == ORIGIN}
    implied |= _implied_dates(points, into, releases, 0.0)
    implied |= _implied_dates(reversed(points), out_of, deadlines, -math.inf)
    return [ordering for ordering in orderings if ordering not in implied]


def _in_time_order(steps: Sequence[Step]) -> list[str]:
    """At one instant ends come first, but that of a step which takes no time follows its own start."""
    keys = {}
    for step in steps:
        keys[step.start_point] = step.start, True, step.number, 0
        keys[step.end_point] = step.end, not step.length, step.number, 1
    return sorted(keys, key=keys.__getitem__)


def _implied(
    place: Mapping[str, int],
    links: Mapping[str, tuple[str, float]],
    orderings: Sequence[Ordering],
    separation: Fraction,
) -> set[Ordering]:
    """A transitive reduction on bit sets: the points known to be no later, and those a separation earlier."""
    incoming: dict[str, list[tuple[int, Fraction | float, Ordering | None]]] = defaultdict(list)
    for end, (start, least) in links.items():
        if least >= 0:
            incoming[end].append((place[start], least, None))
    for o in orderings:
        incoming[o.later].append((place[o.earlier], o.gap, o))
    no_later: list[int] = []
    apart: list[int] = []
    implied = set()
    for index, point in enumerate(place):
        weak = strict = 0
        # Any other path from a point arrives through a later one, so the latest are taken first.
        for earlier, gap, ordering in sorted(incoming[point], key=lambda edge: -edge[0]):
            if ordering and gap <= separation and (strict if gap else weak) >> earlier & 1:
                implied.add(ordering)
            else:
                weak |= no_later[earlier]
                strict |= no_later[earlier] if gap >= separation else apart[earlier]
        no_later.append(weak | 1 << index)
        apart.append(strict)
    return implied


def _implied_dates(
    points: Iterable[str], edges: _Edges, dates: Mapping[str, Ordering], floor: float
) -> set[Ordering]:
    """Releases that follow from earlier ones or, with time reversed, deadlines from later ones."""
    bound: dict[str, float] = {}
    implied = set()
    for point in points:
        bound[point] = max([floor, *(bound[other] + gap for other, gap in edges[point])])
        if date := dates.get(point):
            if date.gap <= bound[point]:
                implied.add(date)
            bound[point] = max(bound[point], float(date.gap))
    return implied
