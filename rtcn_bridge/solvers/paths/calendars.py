"""The distribution bound through calendars. Each is a rising map, so a bound passes through it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from ...model.expressions import TOLERANCE
from ...model.laws import Array
from ...simulation.frames import Frame
from .grid import Bound, Grid
from .outline import Outline
from .tails import LastDelay

Moment: TypeAlias = dict[Frame | None, Bound]
"""The latest of several times, each held as work on its own clock until another clock needs it."""


def lateness_on_clocks(
    outline: Outline, grid: Grid, through: Callable[[Bound, str], Bound], delay: LastDelay | None
) -> Callable[[Mapping[str | None, float]], float]:
    """The chance of missing any of the deadlines given. `through` adds the link that ends at a point."""
    network, clocks = outline.network, _Clocks(outline, grid)
    moments: dict[str, Moment] = {network.origin: {None: Bound(0.0)}}
    for point in outline.walk(moments):
        if link := network.links.get(point):
            moments[point] = moments[link.source]
            if outline.ranges[point] != (0, 0):
                # No work takes no time, so then the end can be as late as the start of the next shift.
                frame = None if link.clock is None else Frame(link.clock, opens=outline.ranges[point][0] <= 0)
                moments[point] = {frame: through(clocks.on(moments[link.source], link.clock), point)}
        else:
            waits = [
                clocks.add_lag(moments[lag.source], lag.amount, lag.clock) for lag in outline.waits[point]
            ]
            moments[point] = clocks.latest(waits)
            if opening := network.openings.get(point):
                moments[point] = {Frame(opening, opens=True): clocks.on(moments[point], opening)}
    last = set(outline.last_points)
    undated = clocks.latest(
        [moments[point] for point in outline.last_points if point not in outline.deadlines]
    )
    dated = {point: moments[point] for point in outline.deadlines}

    def risk(dues: Mapping[str | None, float]) -> float:
        limits = [(undated, dues[None])]
        limits += ((dated[p], min(dues[p], dues[None] if p in last else math.inf)) for p in dated)
        held = math.prod(
            clocks.chance_by(moment, delay.latest_starts(due) if delay else np.asarray(due))
            for moment, due in limits
            if due < math.inf
        )
        return delay.mean(1 - held) if delay else float(1 - held)

    return risk


class _Clocks:
    def __init__(self, outline: Outline, grid: Grid) -> None:
        self._clocks, self._grid = outline.network.clocks, grid

    def latest(self, moments: list[Moment]) -> Moment:
        if len(moments) == 1:
            return moments[0]
        frames = dict.fromkeys(frame for moment in moments for frame in moment)
        return {frame: self._grid.latest(m[frame] for m in moments if frame in m) for frame in frames}

    def add_lag(self, moment: Moment, amount: float, clock: str | None) -> Moment:
        if not amount:
            return moment
        frame = None if clock is None else Frame(clock, opens=False)
        return {frame: self._grid.shift(self.on(moment, clock), amount)}

    def on(self, moment: Moment, clock: str | None) -> Bound:
        """As work on `clock`, or as time on the axis."""
        return self._grid.latest(self._convert_bound(bound, frame, clock) for frame, bound in moment.items())

    def _convert_bound(self, bound: Bound, frame: Frame | None, clock: str | None) -> Bound:
        if clock == (frame.clock if frame else None):
            return bound

        def rising(value: Array) -> Array:
            time = self._time(value, frame)
            return time if clock is None else self._clocks[clock].work(time)

        def inverse(value: Array) -> Array:
            time = value if clock is None else self._clocks[clock].latest(value)
            return time if frame is None else self._clocks[frame.clock].work(time)

        return self._grid.map_bound(bound, rising, inverse)

    def _time(self, work: Array, frame: Frame | None) -> Array:
        return work if frame is None else frame.time(work, self._clocks)

    def chance_by(self, moment: Moment, dues: Array) -> Array:
        """A lower bound on the chance that the moment has come by each of `dues`."""
        held = np.asarray(dues > -math.inf, float)
        for frame, bound in moment.items():
            if bound.floor > -math.inf:
                held = held * (self._time(np.asarray(bound.floor), frame) <= dues + TOLERANCE / 2)
            work = dues if frame is None else self._clocks[frame.clock].work(dues)
            held = held * (1 - self._grid.chances_above(bound._replace(floor=-math.inf), work))
        return held
