"""Random plans: layered graphs with about 1.6 links a task, and triangular durations."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from rtcn_bridge.model.expressions import Expression
from rtcn_bridge.model.factors import Factor
from rtcn_bridge.model.laws import Triangular
from rtcn_bridge.model.network import Constraint, Crash, Network

Tasks = list[tuple[int, list[int]]]
"""Each task's planned days, and the positions of its predecessors."""


def layered(count: int, seed: int = 0) -> Tasks:
    rng, width = np.random.default_rng(seed), round(math.sqrt(count))
    tasks = []
    for position in range(count):
        layer_before = range((position // width - 1) * width, position // width * width)
        links = rng.choice([1, 2, 3], p=[0.5, 0.4, 0.1]) if position >= width else 0
        predecessors = sorted({layer_before[i] for i in rng.choice(width, links, replace=False)})
        tasks.append((int(rng.integers(1, 11)), predecessors))
    return tasks


def as_network(tasks: Tasks) -> Network:
    """Each duration lies between 80 % and 150 % of plan, and can be halved at a cost of 1 a day."""
    factors, constraints = {}, []
    for i, (days, predecessors) in enumerate(tasks):
        factors[f"t{i}"] = Factor(Triangular(0.8 * days, days, 1.5 * days))
        constraints += [Constraint(f"{j}.end", f"{i}.start", Expression(0.0)) for j in predecessors]
        duration = Expression(0.0, {f"t{i}": 1.0})
        constraints.append(Constraint(f"{i}.start", f"{i}.end", duration=duration, crash=Crash(days / 2)))
    return Network(tuple(constraints), factors)


def with_drivers(network: Network, seed: int = 0) -> Network:
    """Three drivers of -10 %, 0, +30 %, each on a random 40 % of the tasks."""
    rng = np.random.default_rng(seed)
    drivers = {f"driver {k}": Factor(Triangular(-0.1, 0, 0.3), planned=0.0) for k in range(3)}

    def driven(c: Constraint) -> Constraint:
        if c.duration is None:
            return c
        planned = c.duration.nominal(network.factors)
        loads = {name: planned for name in drivers if rng.random() < 0.4}
        return replace(c, duration=c.duration + Expression(0.0, loads))

    return replace(
        network, constraints=tuple(map(driven, network.constraints)), factors={**network.factors, **drivers}
    )
