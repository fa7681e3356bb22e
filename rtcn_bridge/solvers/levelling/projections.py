"""The durations on which orders are sought."""

from __future__ import annotations

import math

import numpy as np

from ...model.expressions import Expression
from ...model.laws import Array
from ...model.network import Network
from ...model.question import Mode, Question

_RAREST = 1e-4


def reads_the_runs(network: Network, question: Question) -> bool:
    """Whether long and short durations can offset each other, so that an order is judged on many runs."""
    can_offset = question.mode is not Mode.STRONG and question.epsilon > 0
    return can_offset and network.can_be_sampled and not network.is_certain


def at_most(amount: Expression, network: Network, chance: float) -> float:
    """With each factor as far out as it goes but with this chance. At 0, its greatest value, if any."""
    if not chance and (greatest := amount.support(network.factors)[1]) < math.inf:
        return greatest
    return amount.constant + sum(
        weight * float(network.factors[name].tail_start(chance or _RAREST, upper=weight > 0))
        for name, weight in amount.weights.items()
        if weight
    )


def decisive_durations(network: Network, question: Question) -> dict[str, Array]:
    """One projection for all: the means, or the durations that fixed dates must leave room for."""
    durations = {end: link.duration for end, link in network.links.items() if link.duration}
    if question.mode is not Mode.STRONG and question.epsilon:
        return {end: np.array([duration.mean(network.factors)]) for end, duration in durations.items()}
    chance = question.epsilon / max(len(durations), 1)
    return {end: np.array([at_most(duration, network, chance)]) for end, duration in durations.items()}


def sampled_durations(network: Network, runs: int, rng: np.random.Generator) -> dict[str, Array]:
    """A Latin hypercube sample: each factor takes evenly spaced quantiles, in an order of its own."""
    shares = (np.arange(runs) + 0.5) / runs
    values = {name: rng.permutation(factor.quantile(shares)) for name, factor in network.used_factors.items()}
    return {end: c.duration.at(values) + np.zeros(runs) for end, c in network.links.items() if c.duration}


def gaps_at(network: Network, chance: float) -> Array:
    """The arcs' gaps where each link is as long, and each bound as tight, as it is but with this chance."""
    gaps = []
    for c in network.constraints:
        if c.duration is None:
            gaps += [at_most(arc.gap, network, chance) for arc in c.arcs]
        else:
            gaps += [took := at_most(c.duration, network, chance), -took]
    return np.array(gaps)
