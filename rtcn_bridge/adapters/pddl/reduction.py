"""Drops the orderings that the others imply for every duration."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from ...graph.paths import push_later
from .steps import ORIGIN, Ordering, Step

_Arc = tuple[str, str, float]


def reduce_orderings(
    steps: Sequence[Step], orderings: Sequence[Ordering], shortest: Mapping[int, float], separation: Fraction
) -> list[Ordering]:
    """`shortest` is the least that each step, by number, can take."""
    place = {point: index for index, point in enumerate(_in_time_order(steps))}
    links = {step.end_point: (step.start_point, shortest[step.number]) for step in steps}
    between = [o for o in orderings if ORIGIN not in (o.earlier, o.later)]
    forward = [o for o in between if place[o.earlier] < place[o.later] and o.gap >= 0]
    implied = _implied_orderings(place, links, forward, separation)
    arcs = [(o.earlier, o.later, float(o.gap)) for o in forward if o not in implied]
    arcs += [(start, end, least) for end, (start, least) in links.items()]
    arcs.sort(key=lambda arc: place[arc[0]])
    releases = {o.later: o for o in orderings if o.earlier == ORIGIN}
    deadlines = {o.earlier: o for o in orderings if o.later == ORIGIN}
    implied |= _implied_dates(arcs, releases, 0.0)
    implied |= _implied_dates([(b, a, gap) for a, b, gap in reversed(arcs)], deadlines, -math.inf)
    return [ordering for ordering in orderings if ordering not in implied]


def _in_time_order(steps: Sequence[Step]) -> list[str]:
    """At one instant ends come first, but that of a step which takes no time follows its own start."""
    keys = {}
    for step in steps:
        keys[step.start_point] = step.start, True, step.number, 0
        keys[step.end_point] = step.end, not step.length, step.number, 1
    return sorted(keys, key=keys.__getitem__)


def _implied_orderings(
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
        for earlier, gap, ordering in sorted(incoming[point], key=lambda arc: -arc[0]):
            if ordering and gap <= separation and (strict if gap else weak) >> earlier & 1:
                implied.add(ordering)
            else:
                weak |= no_later[earlier]
                strict |= no_later[earlier] if gap >= separation else apart[earlier]
        no_later.append(weak | 1 << index)
        apart.append(strict)
    return implied


def _implied_dates(arcs: Sequence[_Arc], dates: Mapping[str, Ordering], floor: float) -> set[Ordering]:
    """Releases that follow from earlier ones or, with time reversed, deadlines from later ones."""
    bound = defaultdict(lambda: floor, {point: max(floor, float(o.gap)) for point, o in dates.items()})
    push_later(bound, arcs, operator.add, sweeps=1)
    implied = {dates[b] for a, b, gap in arcs if b in dates and dates[b].gap <= bound[a] + gap}
    return implied | {date for date in dates.values() if date.gap <= floor}
