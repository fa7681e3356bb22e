"""What a point must wait for, whatever its rule says: the lower bounds that hold in every projection."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from ..graph.order import ranks
from ..model.expressions import TOLERANCE
from ..model.network import Network
from ..model.rules import Linear, Max, Rule, Rules, after, points_read
from .losses import SureArc, sure_arcs


def list_waits(network: Network) -> list[SureArc]:
    """Nobody can hold back the end of a link. So what waits for that end also waits for what it should."""
    arcs = [arc for arc in sure_arcs(network) if arc.least >= 0 and arc.constraint.duration is None]
    into_ends: dict[str, list[SureArc]] = {}
    for arc in arcs:
        if arc.later in network.links and arc.clock is None:
            into_ends.setdefault(arc.later, []).append(arc)
    known = {(arc.earlier, arc.later) for arc in arcs}
    for arc in arcs:  # It grows as it is read.
        for first in (
            into_ends.get(arc.earlier, ()) if arc.later not in network.links and not arc.clock else ()
        ):
            if (pair := (first.earlier, arc.later)) not in known and first.earlier != arc.later:
                known.add(pair)
                arcs.append(replace(first, later=arc.later, least=first.least + arc.least))
    return arcs


def with_waits(network: Network, rules: Rules) -> Rules:
    """Rules that start no point before one that it follows. A run that kept every constraint is unchanged."""
    arcs = list_waits(network)
    read = ((source, point) for point, rule in rules.items() for source in points_read(rule))
    linked = ((link.source, link.target) for link in network.links.values())
    rank = ranks(network.points, chain(read, ((arc.earlier, arc.later) for arc in arcs), linked))
    changed = dict(rules)
    for arc in arcs:
        # Points of one rank would wait for each other.
        if arc.later in rules and arc.earlier != network.origin and rank[arc.earlier] < rank[arc.later]:
            rule, wait = (
                changed[arc.later],
                after(arc.earlier, arc.least, arc.constraint.clock if arc.least else None),
            )
            if not any(_waits_as_long(part, wait) for part in _list_parts(rule)):
                parts, clock = (rule.parts, rule.clock) if isinstance(rule, Max) else ((rule,), None)
                changed[arc.later] = Max((*parts, wait), clock)
    return changed


def _list_parts(rule: Rule) -> Iterator[Rule]:
    if isinstance(rule, Max):
        yield from chain.from_iterable(map(_list_parts, rule.parts))
    else:
        yield rule


def _waits_as_long(part: Rule, wait: Linear) -> bool:
    if not isinstance(part, Linear) or part.times != wait.times:
        return False
    return part.clock == wait.clock and part.constant >= wait.constant - TOLERANCE
