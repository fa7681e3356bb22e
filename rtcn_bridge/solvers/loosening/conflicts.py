"""The cheapest loosening for durations in a box, by learning conflicts until none is left.

Yu, Fang and Williams, "Resolving Uncontrollable Conditional Temporal Problems Using Continuous Relaxations"
(2014); Bhargava, Vaquero and Williams, "Faster Conflict Generation for Dynamic Controllability" (2017).
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...model.laws import Array
from ...model.loosening import MAKESPAN
from ...model.network import Constraint, Network
from ...model.question import Mode, Question
from .. import method
from ..declining import Declined
from ..exact.dynamic import settle
from ..exact.graph import Graph, from_ticks, to_ticks
from ..exact.search import Strategy
from .bounds import Bound, greatest_at
from .reductions import list_ways_out

_MOST_ROUNDS = 3000
_CYCLES_A_ROUND = 50

Remedy = tuple[frozenset[tuple[int, int]], float]
"""Bounds by number, each with a multiple; and what those multiples of their amounts must add up to."""
Conflict = frozenset[Remedy]
"""It is gone once any of its remedies is met."""


def loosen_for_box(
    network: Network, bounds: Sequence[Bound], question: Question, tail: float
) -> Array | None:
    """None if no loosening within the limits is enough."""
    learner, conflicts = _Learner(network, bounds, question, tail), dict[Conflict, None]()
    amounts: Array | None = np.zeros(len(bounds))
    for _ in range(_MOST_ROUNDS):
        if amounts is None or question.seconds_left <= 0:
            return None
        try:
            new = [conflict for conflict in learner.find_conflicts(amounts) if conflict not in conflicts]
        except Declined:
            return None
        if not new:
            return amounts
        conflicts.update(dict.fromkeys(new))
        amounts = _resolve(list(conflicts), bounds)
    return None


class _Learner:
    def __init__(self, network: Network, bounds: Sequence[Bound], question: Question, tail: float) -> None:
        places = {bound[:4]: place for place, bound in enumerate(bounds)}
        self._bounds, self._question = bounds, replace(question, epsilon=0.0, deadline=None, minimize=None)
        # With one bound to a constraint, a conflict tells which side is to blame.
        self._places: dict[int, int] = {}
        halves: list[Constraint] = []
        for index, c in enumerate(network.with_deadline(question.deadline).constraints):
            target = MAKESPAN if index >= len(network.constraints) else c.target
            for half in (replace(c, upper=None), replace(c, lower=None)) if c.lower and c.upper else (c,):
                halves.append(half)
                if bound := half.lower or half.upper:
                    key = c.source, target, "lower" if half.lower else "upper", bound.constant
                    self._places |= {id(half): places[key]} if key in places else {}
        self._network = replace(network, constraints=tuple(halves))
        self._is_weak = question.mode is Mode.WEAK and not tail
        graph = Graph.of(self._network)
        self._graph = graph.contract_links() if question.mode is Mode.STRONG else graph
        self._gaps = self._graph.gaps(lambda gap: greatest_at(gap, network, tail))
        self._owners = [
            self._places.get(id(arc.constraints[0])) if arc.constraints else None for arc in self._graph.arcs
        ]

    def find_conflicts(self, amounts: Array) -> Iterator[Conflict]:
        if self._is_weak:
            yield from self._find_projection(amounts)
            return
        pairs = zip(self._gaps, self._owners, strict=True)
        gaps = [gap if owner is None else gap - to_ticks(amounts[owner]) for gap, owner in pairs]
        outcome = settle(self._graph, gaps, _CYCLES_A_ROUND)
        for cycle in () if isinstance(outcome, Strategy) else outcome:
            yield frozenset(map(self._make_remedy, list_ways_out(self._graph, gaps, cycle)))

    def _make_remedy(self, path: Counter[int]) -> Remedy:
        multiples = Counter[int]()
        for arc, uses in path.items():
            if (owner := self._owners[arc]) is not None:
                multiples[owner] += uses
        return frozenset(multiples.items()), from_ticks(
            sum(self._gaps[arc] * uses for arc, uses in path.items())
        )

    def _find_projection(self, amounts: Array) -> Iterator[Conflict]:
        """With foresight, a conflict is a simple cycle at one corner of the box."""
        moved, owners = [], {}
        for c in self._network.constraints:
            if (place := self._places.get(id(c))) is not None:
                amount = float(amounts[place])
                c = replace(c, lower=c.lower and c.lower - amount, upper=c.upper and c.upper + amount)
                owners[id(c)] = place
            moved.append(c)
        conflict = (
            method("exact").solve(replace(self._network, constraints=tuple(moved)), self._question).conflict
        )
        if conflict:
            multiples = Counter(owners[id(c)] for c in conflict.constraints if id(c) in owners)
            given = sum(amounts[place] * count for place, count in multiples.items())
            yield frozenset(
                {(frozenset(multiples.items()), round((conflict.shortfall or math.inf) + given, 9))}
            )


def _resolve(conflicts: Sequence[Conflict], bounds: Sequence[Bound]) -> Array | None:
    """A mixed-integer programme, with a switch for each remedy."""
    from scipy import optimize, sparse

    usable = [
        sorted((sorted(parts), need) for parts, need in c if parts and need < math.inf) for c in conflicts
    ]
    if not all(usable):
        return None
    remedies, count = [(k, *remedy) for k, own in enumerate(usable) for remedy in own], len(bounds)
    matrix = sparse.lil_array((len(remedies) + len(usable), count + len(remedies)))
    for row, (conflict, parts, need) in enumerate(remedies):
        for place, multiple in parts:
            matrix[row, place] = multiple
        matrix[row, count + row], matrix[len(remedies) + conflict, count + row] = -need, 1
    rows = optimize.LinearConstraint(matrix.tocsr(), [0] * len(remedies) + [1] * len(usable))
    # A bound that costs nothing is still moved no further than it must be.
    costs = [max(bound.cost, 1e-6) for bound in bounds] + [0] * len(remedies)
    most = np.array([bound.limit for bound in bounds] + [1] * len(remedies))
    is_switch = np.arange(len(most)) >= count
    mixed = optimize.milp(
        costs, constraints=rows, integrality=is_switch, bounds=(0, most), options={"mip_rel_gap": 0}
    )
    if mixed.x is None:
        return None
    # With the switches fixed, no tolerance on them is left in the amounts.
    fixed = np.where(is_switch, mixed.x.round(), 0), np.where(is_switch, mixed.x.round(), most)
    exact = optimize.milp(costs, constraints=rows, bounds=fixed)
    amounts: Array = (mixed if exact.x is None else exact).x[:count].round(9).clip(0)
    return amounts
