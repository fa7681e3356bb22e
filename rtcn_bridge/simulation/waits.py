"""What a point must wait for, whatever its rule says: the lower bounds that hold in every projection."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from ..graph.order import ranks
from ..model.expressions import TOLERANCE
from ..model.network import Network
from ..model.rules import Linear, Max, Rule, Rules, after, points_read
from .losses import sure_arcs


def with_waits(network: Network, rules: Rules) -> Rules:
    """Rules that start no point before one that it follows. A run that kept every constraint is unchanged."""
    arcs = [arc for arc in sure_arcs(network) if arc.least >= 0]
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
