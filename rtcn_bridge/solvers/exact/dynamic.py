"""Rules or a conflict, for links that stay within given intervals."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ...model.expressions import TOLERANCE
from ...model.network import Network
from ...model.question import Conflict
from ...model.rules import Rules
from .graph import FOREVER, Graph, from_ticks, to_ticks
from .search import Cycle, Strategy, search
from .strategy import write_rules

_MOST_LOOSENED = 40  # Arcs. A longer cycle keeps its length as its shortfall.


def control(
    network: Network,
    links: Mapping[str, tuple[float, float]] | None = None,
    factors: Mapping[str, tuple[float, float]] | None = None,
) -> Rules | Conflict:
    """The earliest rules, with waits, that keep every constraint while each link stays in its interval.

    Parameters
    ----------
    links
        The shortest and the longest duration, by the point that ends the link.
    factors
        A range for each factor, for random bounds and the other links. The default is the factor's support.
    """
    graph = Graph.of(network)
    ranges = {name: factor.support for name, factor in network.used_factors.items()} | dict(factors or {})
    gaps = graph.gaps(
        lambda gap: gap.constant + sum(w * ranges[k][w > 0] for k, w in gap.weights.items() if w)
    )
    for link in graph.links:
        if interval := (links or {}).get(graph.points[link.end]):
            gaps[link.shortest], gaps[link.longest] = -to_ticks(interval[0]), to_ticks(interval[1])
    outcome = settle(graph, gaps)
    if isinstance(outcome, Strategy):
        return write_rules(graph, outcome)
    return conflict_of(network, graph, outcome[0], least_loosening(graph, gaps, outcome[0]))


def settle(graph: Graph, gaps: Sequence[int], most_cycles: int = 1) -> Strategy | list[Cycle]:
    """The search, allowed half of the tolerance where it would fail by no more than rounding."""
    outcome = search(graph, gaps, most_cycles)
    if isinstance(outcome, Strategy) or persists(graph, gaps, outcome[0], TOLERANCE / 2):
        return outcome
    eased = _relax_gaps(graph, gaps, TOLERANCE / 2)
    # Easing the upper bounds is nearly always enough, and it leaves the delays in the rules as given.
    outcome = search(graph, [less if gap < 0 else gap for gap, less in zip(gaps, eased, strict=True)])
    return outcome if isinstance(outcome, Strategy) else search(graph, eased, most_cycles)


def persists(graph: Graph, gaps: Sequence[int], cycle: Cycle, slack: float = TOLERANCE) -> bool:
    """Whether the cycle's arcs alone have no strategy, even if each requirement may be missed by `slack`."""
    part, arcs = graph.part(cycle)
    return not isinstance(search(part, _relax_gaps(part, [gaps[arc] for arc in arcs], slack)), Strategy)


def least_loosening(graph: Graph, gaps: Sequence[int], cycle: Cycle) -> float:
    """The least that one requirement must give for the cycle's arcs to have a strategy.

    It can be far below the cycle's length, since a little room may let a point wait to see a link end.
    """
    part, arcs = graph.part(cycle)
    own, least = [gaps[arc] for arc in arcs], sum(gaps[arc] * uses for arc, uses in cycle.items())

    def is_enough(arc: int, ticks: int) -> bool:
        return isinstance(search(part, [*own[:arc], own[arc] - ticks, *own[arc + 1 :]]), Strategy)

    if part.links and len(arcs) <= _MOST_LOOSENED and least < FOREVER:
        for arc in (arc for arc in range(len(arcs)) if arc not in part.link_arcs):
            too_little = 0 if least > 1 and is_enough(arc, least - 1) else least
            while least - too_little > 1:
                middle = (too_little + least) // 2
                too_little, least = (too_little, middle) if is_enough(arc, middle) else (middle, least)
    return from_ticks(least)


def _relax_gaps(graph: Graph, gaps: Sequence[int], slack: float) -> list[int]:
    ticks, fixed = to_ticks(slack), graph.link_arcs
    return [gap if arc in fixed else gap - ticks for arc, gap in enumerate(gaps)]


def conflict_of(network: Network, graph: Graph, cycle: Cycle, shortfall: float) -> Conflict:
    blamed = {id(c) for arc in cycle for c in graph.arcs[arc].constraints}
    constraints = tuple(c for c in network.constraints if id(c) in blamed)
    return Conflict(constraints, shortfall if 0 < shortfall < math.inf else None)
