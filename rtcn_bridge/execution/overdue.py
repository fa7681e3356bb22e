"""What a guess about an overdue link can reach, under given rules."""

from __future__ import annotations

from collections.abc import Set
from enum import Enum, auto

from ..graph.reach import reachable
from ..model.expressions import TOLERANCE
from ..model.network import Arc, Network
from ..model.rules import Linear, Max, Rule, Rules, points_read, terms


class Exposure(Enum):
    """Whether larger values of some factors can break a constraint."""

    NONE = auto()
    LARGER_IS_SAFER = auto()
    ANY = auto()


def exposure(network: Network, rules: Rules, guessed: Set[str]) -> Exposure:
    """A constraint is out of reach if the `guessed` factors move neither end, or if a rule keeps it."""
    links = network.links.values()
    roots = [c.target for c in links if c.duration and not guessed.isdisjoint(c.duration.weights)]
    roots += [p for p, rule in rules.items() if any(not guessed.isdisjoint(t.factors) for t in terms(rule))]
    follows = [(read, point) for point, rule in rules.items() for read in points_read(rule)]
    moved = reachable(roots, [*follows, *((c.source, c.target) for c in links)])
    worst = Exposure.NONE
    for arc in (arc for c in network.constraints if c.duration is None for arc in c.arcs):
        if not guessed.isdisjoint(arc.gap.weights):
            return Exposure.ANY
        if moved.isdisjoint((arc.earlier, arc.later)) or _keeps(rules.get(arc.later), arc, network):
            continue
        if _follows_closely(rules.get(arc.earlier), arc, network):
            continue
        if arc.earlier in moved:
            return Exposure.ANY
        worst = Exposure.LARGER_IS_SAFER
    read = (term for point in moved & rules.keys() for term in terms(rules[point]))
    falls = any(weight < 0 for term in read for weight in (*term.times.values(), *term.factors.values()))
    return Exposure.ANY if falls else worst


def _keeps(rule: Rule | None, arc: Arc, network: Network) -> bool:
    if isinstance(rule, Max):
        return any(_keeps(part, arc, network) for part in rule.parts)
    gap, clock = arc.gap.support(network.factors)[1] - TOLERANCE, arc.constraint.clock
    if isinstance(rule, float | int):
        return arc.earlier == network.origin and clock is None and rule >= gap
    if not isinstance(rule, Linear) or rule.factors or rule.times != {arc.earlier: 1}:
        return False
    return rule.constant >= gap if rule.clock == clock else rule.constant >= 0 >= gap


def _follows_closely(rule: Rule | None, arc: Arc, network: Network) -> bool:
    """An upper bound is kept by a rule that reads nothing but its source."""
    if not isinstance(rule, Linear) or rule.factors or rule.times != {arc.later: 1}:
        return False
    most = TOLERANCE - arc.gap.support(network.factors)[1]
    return rule.clock == arc.constraint.clock and max(rule.constant, 0) <= most
