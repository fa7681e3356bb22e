"""A stand-in for the weather, on which amounts are proposed. Only runs in the real weather judge them."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ...graph.precedence import Precedence
from ...model.expressions import TOLERANCE, Expression
from ...model.factors import Factor
from ...model.laws import Discrete
from ...model.network import Network
from ...model.streams import Stream
from ...simulation.blocks import Block, Draws

_NAME = "the weather's share"
_RUNS, _LEVELS = 400, 40


def with_weather_as_driver(precedence: Precedence) -> Network:
    """Each link is longer by what it loses at its usual time, times one factor for good and bad years."""
    network = precedence.network
    means = {end: link.duration.mean(network.factors) for end, link in network.links.items() if link.duration}
    starts, lost = precedence.earliest(means), {}
    in_runs = Draws(network.factors, Counter(), Block(0, Stream.TUNE, 0, _RUNS)).bind_clocks(network.clocks)
    for end, link in network.links.items():
        if link.clock and (clock := network.clocks[link.clock]).weather:
            start = np.full(_RUNS, starts[link.source])
            lost[end] = (
                clock.work(in_runs[link.clock].advance(start, means[end])) - clock.work(start) - means[end]
            )
    lost = {end: days for end, days in lost.items() if days.mean() > TOLERANCE}
    totals = np.sum([*lost.values()] or [np.ones(_RUNS)], axis=0)
    shares, counts = np.unique(
        np.sort(totals).reshape(_LEVELS, -1).mean(axis=1) / totals.mean(), return_counts=True
    )
    factor = Factor(Discrete(tuple(shares.tolist()), tuple((counts / _LEVELS).tolist())), planned=0.0)
    constraints = (
        replace(c, duration=c.duration + Expression(0.0, {_NAME: float(lost[c.target].mean())}))
        if c.duration and c.target in lost
        else c
        for c in network.constraints
    )
    clocks = {name: replace(clock, weather=None) for name, clock in network.clocks.items()}
    return replace(
        network, constraints=tuple(constraints), factors={**network.factors, _NAME: factor}, clocks=clocks
    )
