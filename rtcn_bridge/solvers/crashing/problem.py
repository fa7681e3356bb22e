"""What can be shortened, by how much and at what cost, as vectors."""

from __future__ import annotations

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
from scipy import sparse

from ...model.expressions import TOLERANCE
from ...model.laws import Array
from ...model.network import Amounts, Constraint, Crash, Network
from ...model.notes import Notes


class CrashProblem:
    """A vector has an entry for each of `ends`.

    Attributes
    ----------
    prices
        The costs, scaled for a solver, and never 0: what is free is still not shortened for nothing.
    losses
        How much each link loses for each amount: its own, and that of the link that it is a part of.
    """

    def __init__(self, network: Network, *, whole_days: bool = False) -> None:
        self.network, self.whole_days = network, whole_days
        crashes = {end: link.crash for end, link in network.links.items() if link.crash and link.crash.limit}
        self.ends = list(crashes)
        self.limits = np.array([crash.limit for crash in crashes.values()], float)
        self._costs = {end: crash.cost for end, crash in crashes.items()}
        costs = np.array(list(self._costs.values()), float)
        self.prices = np.maximum(costs / min(costs[costs > 0], default=1.0), 1e-5)
        column = {end: k for k, end in enumerate(self.ends)}
        shares = [network.parts.get(end, (end, 1.0)) for end in network.links]
        losses = sparse.lil_array((len(shares), len(column)))
        for row, (whole, share) in enumerate(shares):
            if whole in column:
                losses[row, column[whole]] = share
        self.losses = losses.tocsr()

    def amounts(self, vector: Array) -> dict[str, float]:
        rounded = np.minimum(vector.round(9), self.limits).tolist()
        return {end: amount for end, amount in zip(self.ends, rounded, strict=True) if amount > 0}

    def vector(self, amounts: Amounts) -> Array:
        return np.array([amounts.get(end, 0.0) for end in self.ends])

    def cost(self, amounts: Amounts) -> float:
        return math.fsum(self._costs[end] * amount for end, amount in amounts.items())


def with_usable_limits(network: Network, epsilon: float, *, whole_days: bool) -> Network:
    """No link may be shortened to below 0, and with `whole_days` by part of a day."""
    notes = Notes()

    def usable(link: Constraint) -> Constraint:
        if link.crash is None:
            return link
        limit = link.crash.limit
        if limit > (shortest := max(_shortest(link, network, epsilon), 0.0)) + TOLERANCE:
            remark = "The crash limit was cut to the shortest duration for {}."
            notes.add(remark, f"'{link}'", code="crash_limit_cut")
            limit = shortest
        limit = math.floor(limit + TOLERANCE) if whole_days else limit
        return replace(link, crash=Crash(limit, link.crash.cost))

    constraints = tuple(map(usable, network.constraints))
    if constraints == network.constraints:
        return network
    return replace(network, constraints=constraints).noting(warnings=notes)


def _shortest(link: Constraint, network: Network, epsilon: float) -> float:
    assert link.duration is not None
    shortest, longest = link.duration.support(network.factors)
    if link.source == network.origin:  # A run in which it is negative fails, so ε already guards it.
        return longest
    if shortest > -math.inf:
        return shortest
    deviations = -NormalDist().inv_cdf(min(max(epsilon, 1e-3), 0.5))
    return link.duration.mean(network.factors) - deviations * link.duration.sd(network.factors)
