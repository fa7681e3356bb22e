"""A "no" that holds however the resources are shared: from one claim alone, or from the sum of the work."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...graph.precedence import Precedence
from ...model.expressions import TOLERANCE, Expression
from ...model.network import Constraint, Network
from ...model.question import Answer, Basis, Conflict, Question, Verdict
from ...model.streams import Stream
from ...simulation.blocks import Block, Draws
from ...simulation.confidence import SIGNIFICANCE, rate_at_least
from .problem import NAME, excessive_claims, lasting_claims

_RUNS = 10_000
_MOST_DEADLINES = 20


def describe_excess(network: Network, claim: Constraint, name: str) -> str:
    units, capacity = (claim.uses or {})[name], network.resources[name].capacity
    return f"“{claim}” alone needs {units:g} of {name}, which has a capacity of {capacity:g}."


def refute_by_excess(network: Network, question: Question) -> Answer | None:
    """A run fails if a claim that needs more than there is takes any time at all."""
    excessive = excessive_claims(network)
    for claim, name in excessive:
        length = _least_length(network, claim)
        if basis := _is_likely_above(length, 2 * TOLERANCE, network, question, len(excessive)):
            reason = f"{describe_excess(network, claim, name)} Raise the capacity, or give the task less."
            return Answer(Verdict.NOT_CONTROLLABLE, NAME, basis, conflict=Conflict((claim,)), reason=reason)
    return None


def refute_by_work(network: Network, question: Question) -> Answer | None:
    """The claims that must end by a deadline ask more of a resource than it can give until then."""
    bounds = list(_bounds(network.with_deadline(question.deadline)))
    for name, claims, time, due, deadline in bounds:
        allowed = due + (len(network.points) + 1) * 2 * TOLERANCE  # Each constraint may give a little.
        if basis := _is_likely_above(time, allowed, network, question, len(bounds)):
            reason = f"In no order can {name} do all its work in time for {deadline}."
            conflict = Conflict((*claims, deadline))
            return Answer(Verdict.NOT_CONTROLLABLE, NAME, basis, conflict=conflict, reason=reason)
    return None


def _least_length(network: Network, claim: Constraint) -> Expression:
    """On the axis: that of the links which lead from the claim's start to its end, or else 0."""
    length, point = Expression(), claim.target
    while point != claim.source and (link := network.links.get(point)) and link.duration:
        if link.clock and link.duration.support(network.factors)[0] < 0:
            break
        length += link.duration * (1 / network.clocks[link.clock].rate if link.clock else 1)
        point = link.source
    return length if point == claim.source else Expression()


def _bounds(network: Network) -> Iterator[tuple[str, list[Constraint], Expression, float, Constraint]]:
    """A resource, some claims, the least time that they take together, and when and why they are due."""
    precedence = Precedence.of(network)
    deadlines = precedence.deadlines if precedence else network.deadlines
    earlier: dict[str, list[str]] = {point: [] for point in network.points}
    for first, second in network.forced_orders():
        earlier[second].append(first)
    by_time: dict[float, list[tuple[str, Constraint]]] = {}
    for point, due, constraint in deadlines:
        by_time.setdefault(due, []).append((point, constraint))
    claims = [(claim, _least_length(network, claim)) for claim in lasting_claims(network)]
    bound: set[str] = set()
    for place, due in enumerate(sorted(by_time)):
        stack = [point for point, _ in by_time[due]]
        while stack:
            if (point := stack.pop()) not in bound:
                bound.add(point)
                stack += earlier[point]
        for name, resource in network.resources.items() if len(by_time) - place <= _MOST_DEADLINES else ():
            shares = [
                (claim, length, units / resource.capacity)
                for claim, length in claims
                if resource.capacity and claim.target in bound and (units := (claim.uses or {}).get(name))
            ]
            # No two of those that need more than half can overlap, so each counts in full.
            for counted in (shares, [(c, length, 1.0) for c, length, share in shares if share > 0.5 + 1e-6]):
                if counted:
                    time = _total([length * min(share, 1.0) for _, length, share in counted])
                    yield name, [claim for claim, _, _ in counted], time, due, by_time[due][0][1]


def _total(parts: list[Expression]) -> Expression:
    weights: dict[str, float] = {}
    for part in parts:
        for name, weight in part.weights.items():
            weights[name] = weights.get(name, 0.0) + weight
    return Expression(math.fsum(part.constant for part in parts), weights)


def _is_likely_above(
    amount: Expression, limit: float, network: Network, question: Question, tests: int
) -> Basis | None:
    """How it is shown that `amount` exceeds `limit` with a chance above ε, if it is."""
    least, most = amount.support(network.factors)
    if least > limit:
        return Basis.PROOF
    if most <= limit or not all(network.factors[name].can_be_sampled for name in amount.weights):
        return None
    draws = Draws(
        network.factors, Counter(amount.weights.keys()), Block(question.seed, Stream.REFUTE_WORK, 0, _RUNS)
    )
    values = np.full(_RUNS, amount.constant)
    for name, weight in amount.weights.items():
        values += weight * draws[name]
    above = int(np.count_nonzero(values > limit))
    is_shown = above and rate_at_least(above, _RUNS, SIGNIFICANCE / tests) > question.epsilon
    return Basis.SAMPLING if is_shown else None
