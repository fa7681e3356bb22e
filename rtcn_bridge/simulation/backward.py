"""Latest safe starts: the backward pass of the critical path method, in every run."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from ..model.laws import Array
from ..model.network import Constraint, Network
from ..model.progress import steps
from ..model.streams import Stream
from .blocks import POINT_RUNS, Block, Draws, Mapper, pool_quantiles, quantile, split

_RUNS_IN_THE_TAIL = 250


class _Paths:
    """The links and lags that lead forward along `order`, and each point's own deadline."""

    def __init__(
        self, network: Network, order: Sequence[str], finish_by: float, fixed: Mapping[str, float]
    ) -> None:
        self.network, self.order, self.finish_by, self.fixed = network, order, finish_by, fixed
        position = {point: i for i, point in enumerate(order)}
        self.into: dict[str, list[Constraint]] = {}
        self.due: dict[str, float] = {}
        self.uses: Counter[str] = Counter()
        furthest: dict[str, int] = {}
        for c in network.constraints:
            least = c.duration or c.lower
            if c.source == network.origin:
                if c.upper is not None and c.upper.is_constant:
                    due = c.upper.constant
                    if c.clock is not None:
                        due = float(network.clocks[c.clock].advance(0.0, due))
                    self.due[c.target] = min(due, self.due.get(c.target, math.inf))
            elif least is not None and position[c.source] < position[c.target]:
                self.into.setdefault(c.target, []).append(c)
                self.uses.update(least.weights.keys())
                furthest[c.source] = max(furthest.get(c.source, 0), position[c.target])
        opened = np.bincount(list(furthest.values()), minlength=len(order))
        self.vectors_held = int(np.cumsum(np.array([point in furthest for point in order]) - opened).max())


def latest_safe_times(
    network: Network,
    order: Sequence[str],
    points: Iterable[str],
    *,
    finish_by: float,
    epsilon: float,
    runs: int,
    seed: int,
    mapper: Mapper = map,
    fixed: Mapping[str, float] | None = None,
) -> Mapping[str, float]:
    """For each point, the latest time from which the paths through it are late with a chance of at most ε.

    A path is late if it misses a deadline on its way, or ends after `finish_by`. `order` is that of the plan.
    A point with a `fixed` time does not slip, so that time is a deadline for the paths into it.
    """
    wanted = frozenset(points)
    paths = _Paths(network, order, finish_by, fixed or {})
    runs = min(runs, max(int(_RUNS_IN_THE_TAIL / (epsilon or 1e-9)), POINT_RUNS // len(order)))
    blocks = split(runs, paths.vectors_held, seed, Stream.LATEST_STARTS)
    outcomes = mapper(partial(_run_block, paths, wanted, epsilon), blocks)
    times = pool_quantiles(list(steps("Finding latest safe starts", outcomes, len(blocks))), epsilon)
    return dict(zip((point for point in reversed(order) if point in wanted), times.tolist(), strict=True))


def _run_block(paths: _Paths, wanted: frozenset[str], epsilon: float, block: Block) -> Array:
    network = paths.network
    draws = Draws(network.factors, paths.uses, block)
    clocks = draws.bind_clocks(network.clocks)
    # For each point, its latest time so far on each clock that limits it; None is the axis.
    limits: dict[str, dict[str | None, Any]] = {}
    share = (math.floor(epsilon * block.runs + 1e-9) + 1) / block.runs
    safe_times = []
    for point in reversed(paths.order):
        own = limits.pop(point, None) or {None: paths.finish_by}
        if point in paths.due:
            own[None] = np.minimum(own.get(None, paths.finish_by), paths.due[point])
        if point in wanted:
            clock = next(iter(own)) if len(own) == 1 else None
            clock = None if clock and network.clocks[clock].weather else clock
            time = quantile(_least_on_clock(own, clock, clocks), share)
            safe_times.append(
                min(float(_least_on_clock({clock: time}, None, clocks)) if clock else time, paths.finish_by)
            )
        if point in paths.fixed:
            own = {None: paths.fixed[point]}
        for c in paths.into.get(point, ()):
            amount = draws.of(c.duration or c.lower)  # type: ignore[arg-type]
            if not getattr(amount, "ndim", 0) and (amount == 0 or (amount < 0 and c.duration is None)):
                passed = own  # No rule fires before a point that it reads, so a negative lag counts as 0.
            else:
                passed = {c.clock: _least_on_clock(own, c.clock, clocks) - amount}
            earlier = limits.setdefault(c.source, {})
            for clock, latest in passed.items():
                earlier[clock] = np.minimum(earlier[clock], latest) if clock in earlier else latest
    return np.array(safe_times)


def _least_on_clock(limits: Mapping[str | None, Any], clock: str | None, clocks: Mapping[str, Any]) -> Any:
    """The least of `limits`, as work on `clock` or as time on the axis."""
    times = [
        latest if own is None else clocks[own].latest(latest)
        for own, latest in limits.items()
        if own != clock
    ]
    if not times:
        return limits[clock]
    least = reduce(np.minimum, times)
    least = least if clock is None else _work(clocks[clock], least)
    return np.minimum(least, limits[clock]) if clock in limits else least


def _work(clock: Any, time: Any) -> Any:
    """Work that goes on falling before the first shift, since a latest start may lie before the plan."""
    first = clock.shifts[0][0]
    return clock.work(time) + (np.minimum(time - first, 0) * clock.rate if np.min(time) < first else 0.0)
