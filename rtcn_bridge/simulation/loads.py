"""How much of each resource the runs use."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..model.expressions import TOLERANCE
from ..model.laws import Array
from ..model.network import Network
from ..model.progress import steps
from ..model.question import Mode
from ..model.resources import SPARE
from ..model.rules import Rules
from ..model.streams import Stream
from .reference import draw_factors, execute, failed_runs

_VALUES_HELD = 3_000_000
_FEWEST_RUNS = 200


def peak_loads(network: Network, times: Mapping[str, Array]) -> dict[str, Array]:
    """The most of each resource that is held at once, in each run."""
    users: dict[str, list[tuple[str, str, float]]] = {name: [] for name in network.resources}
    for claim in network.claims:
        for name, units in (claim.uses or {}).items():
            users[name].append((claim.source, claim.target, units))
    peaks = {name: np.zeros(len(times[network.origin])) for name in users}
    for name, claims in steps("Adding up the resources", users.items()):
        if not claims:
            continue
        sources, targets, amounts = zip(*claims, strict=True)
        starts = np.stack([times[point] for point in sources], axis=1) + TOLERANCE
        ends = np.stack([times[point] for point in targets], axis=1)
        held = np.where(ends > starts, amounts, 0.0)
        events = np.argsort(np.hstack([ends, starts]), axis=1)
        peaks[name] = np.take_along_axis(np.hstack([-held, held]), events, axis=1).cumsum(axis=1).max(axis=1)
    return peaks


class Overloads(NamedTuple):
    """The share of runs that overload each resource, and of those that overload any but break nothing."""

    shares: Mapping[str, float]
    unnoticed: float = 0.0


def overloads(network: Network, rules: Rules, mode: Mode, runs: int, seed: int) -> Overloads:
    """Every time is held at once, so large plans get fewer runs."""
    size = len(network.points) + 2 * sum(len(claim.uses or ()) for claim in network.claims)
    runs = min(runs, max(_VALUES_HELD // size, _FEWEST_RUNS))
    values = draw_factors(network, runs, seed, Stream.LOADS)
    times = execute(network, rules, values, runs, mode)
    over = {
        name: peak > network.resources[name].capacity * (1 + SPARE) + SPARE
        for name, peak in peak_loads(network, times).items()
    }
    unnoticed = np.any([*over.values()], axis=0)
    if unnoticed.any():
        unnoticed &= ~failed_runs(network, times, values)
    return Overloads({name: float(np.mean(flags)) for name, flags in over.items()}, float(np.mean(unnoticed)))
