"""The fast pass: one block of runs, from the origin to the makespan and back along the critical paths."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from ..model.costs import Charge
from ..model.expressions import TOLERANCE
from ..model.laws import Array, Flags
from ..model.rules import Linear, Max, Min, Rule
from .blocks import Block, Draws, quantile
from .charges import Ledger
from .frames import Times
from .program import Instruction, Lag, Program
from .reference import fire, is_broken

_TIE = TOLERANCE / 10
_EVERY_RUN = -1  # Sets of runs are the bits of Python integers.


@dataclass(frozen=True)
class Watch:
    """The points whose `share` quantile is wanted, and the groups of points whose criticality is.

    The quantiles are taken over the first `part` of each block. The runs themselves are given for the
    last of the points in `subject`, and over the first `kept_part` of each block for the last of each
    set of points in `kept`. If it `is_critical_for_subject`, the subject's last point stands
    for the makespan. The `charges` are added up in each run. A link whose end is in `events` is critical
    only in the runs where it takes time.
    """

    points: frozenset[str] = frozenset()
    share: float = 0.95
    groups: Sequence[Sequence[str]] = ()
    part: float = 1.0
    subject: frozenset[str] = frozenset()
    kept: Mapping[str, Sequence[str]] = field(default_factory=dict)
    kept_part: float = 1.0
    is_critical_for_subject: bool = False
    charges: Sequence[Charge] = ()
    events: frozenset[str] = frozenset()

    def quantile(self, times: Any) -> float:
        return quantile(
            times[: math.ceil(self.part * len(times))] if getattr(times, "ndim", 0) else times, self.share
        )


@dataclass(frozen=True)
class BlockRuns:
    makespans: Array
    failed: Flags
    broke_a_bound: Flags
    broken: Counter[int]
    quantiles: Array
    critical_runs: Array
    subject: Array
    kept: dict[str, Array]
    charges: Array


def run_block(program: Program, watch: Watch, block: Block, draws: Draws | None = None) -> BlockRuns:
    return _Pass(program, watch, block, draws or Draws(program.network.factors, program.uses, block)).run()


class _Pass:
    def __init__(self, program: Program, watch: Watch, block: Block, draws: Draws) -> None:
        self.program, self.watch, self.runs = program, watch, block.runs
        self.clocks = draws.bind_clocks(program.network.clocks)
        self.ledger = Ledger(watch.charges, draws, block.runs)
        self.times = Times(self.clocks, program.frames)
        self.draws = draws
        self.makespans = np.zeros(block.runs)
        self.tied_from = self.makespans - _TIE
        self.too_early, self.broke_a_bound = np.zeros((2, block.runs), bool)
        self.broken: Counter[int] = Counter()
        self.quantiles: dict[str, float] = {}
        self.subject = np.zeros(block.runs)
        self.kept = {name: np.zeros(math.ceil(watch.kept_part * block.runs)) for name in watch.kept}
        self.kept_in: dict[str, list[Array]] = {}
        for name, points in watch.kept.items():
            for point in points:
                self.kept_in.setdefault(point, []).append(self.kept[name])
        self.set_by: dict[str, list[tuple[str, int]]] = {}
        self.struck: dict[str, int] = {}
        self.leaders: list[tuple[str, int, int]] = []

    def run(self) -> BlockRuns:
        times, watched, charged = self.times, self.watch.points, self.ledger.points
        for point, instruction in self.program.instructions.items():
            if instruction.link:
                times.held[point] = self._end_of_link(instruction)
            elif instruction.rule is None:
                times.held[point] = self._last_lag(instruction)
            else:
                times.held[point], self.set_by[point] = self._fire(instruction.rule)
            if point in charged:
                self.ledger.note_point(point, times)
            if point in watched:
                self.quantiles[point] = self._quantile(instruction)
            if point in self.watch.subject:
                np.maximum(self.subject, times[point], out=self.subject)
            for last in self.kept_in.get(point, ()):
                np.maximum(last, np.broadcast_to(times[point], self.runs)[: len(last)], out=last)
            if point in self.watch.subject if self.watch.is_critical_for_subject else instruction.may_be_last:
                self._offer_as_last(point)
            if instruction.may_be_negative:
                self.too_early |= times[point] < -TOLERANCE
            for index in instruction.checks:
                self._check(index)
            for spent in instruction.spent:
                times.forget(spent)
        quantiles = np.array([times.on_axis(point, value) for point, value in self.quantiles.items()], float)
        failed = self.too_early | self.broke_a_bound
        return BlockRuns(
            self.makespans,
            failed,
            self.broke_a_bound,
            self.broken,
            quantiles,
            self._critical_runs(),
            self.subject,
            self.kept,
            self.ledger.total,
        )

    def _end_of_link(self, instruction: Instruction) -> Any:
        link = instruction.link
        assert link is not None and link.duration is not None
        took = self.draws.of(link.duration, link.target)
        if link.target in self.watch.events:
            self.struck[link.target] = _bits(took > TOLERANCE)
        if link.clock is not None and instruction.point not in self.program.frames:
            return self.clocks[link.clock].advance(self.times[link.source], took)
        took += self.times.on(link.source, link.clock)
        return took

    def _last_lag(self, instruction: Instruction) -> Any:
        frame = self.program.frames.get(instruction.point)
        clock = frame.clock if frame else None
        ends = [self._end_of_lag(lag, clock) for lag in instruction.lags]
        if instruction.release is not None:
            ends.append(
                instruction.release if clock is None else self.clocks[clock].work(instruction.release)
            )
        last = reduce(np.maximum, ends)
        if len(ends) > 1 and self.watch.groups:
            tied_from = last - _TIE
            self.set_by[instruction.point] = [
                (lag.source, _bits(end >= tied_from))
                for lag, end in zip(instruction.lags, ends, strict=False)
            ]
        return last

    def _end_of_lag(self, lag: Lag, clock: str | None) -> Any:
        if not lag.amount:
            return self.times.on(lag.source, clock)
        if lag.clock == clock:
            return self.times.on(lag.source, clock) + lag.amount
        since = self.times[lag.source]
        end = since + lag.amount if lag.clock is None else self.clocks[lag.clock].advance(since, lag.amount)
        return end if clock is None else self.clocks[clock].work(end)

    def _fire(self, rule: Rule) -> tuple[Any, list[tuple[str, int]]]:
        """When the rule fires, and for each point that it reads the runs in which that point decided it."""
        if not isinstance(rule, Max | Min):
            moment = fire(rule, self.times, self.draws, self.clocks, self.program.mode)  # type: ignore[arg-type]
            read = rule.times if isinstance(rule, Linear) else {}
            return moment, [(point, _EVERY_RUN) for point, weight in read.items() if weight > 0]
        fired = [self._fire(part) for part in rule.parts]
        moment = reduce(np.maximum if isinstance(rule, Max) else np.minimum, (end for end, _ in fired))
        set_by = []
        for end, inner in fired if self.watch.groups else ():
            deciding = _bits(abs(end - moment) <= _TIE)
            set_by += [(point, runs & deciding) for point, runs in inner]
        if isinstance(rule, Max) and rule.clock is not None:
            moment = self.clocks[rule.clock].opening(moment)
        return moment, set_by

    def _quantile(self, instruction: Instruction) -> float:
        """A point that only follows another has that one's, moved by the lag."""
        if len(instruction.lags) == 1 and instruction.release is None:
            (source, delay, *_), frame = instruction.lags[0], self.program.frames.get(instruction.point)
            if source in self.quantiles and not self.clocks:
                return self.quantiles[source] + delay
            own = self.program.frames.get(source)
            if source in self.quantiles and frame and own and own.clock == frame.clock and not delay:
                return self.quantiles[source]
        return self.watch.quantile(self.times.held[instruction.point])

    def _offer_as_last(self, point: str) -> None:
        time = self.times[point]
        tied = time >= self.tied_from
        if tied.any():
            if self.watch.groups:
                self.leaders.append((point, _bits(tied), _bits(time > self.makespans + _TIE)))
            np.maximum(self.makespans, time, out=self.makespans)
            np.subtract(self.makespans, _TIE, out=self.tied_from)

    def _check(self, index: int) -> None:
        c, times = self.program.network.constraints[index], self.times
        broken = is_broken(c, times[c.source], times[c.target], self.draws, self.clocks)  # type: ignore[arg-type]
        if count := np.count_nonzero(broken):
            self.broken[index] = int(count) if np.ndim(broken) else self.runs
            self.broke_a_bound |= broken

    def _critical_runs(self) -> Array:
        """For each group, in how many runs one of its points is on a path that sets the makespan."""
        if not self.watch.groups:
            return np.zeros(0)
        critical = dict.fromkeys(self.program.instructions, 0)
        overtaken = 0
        for point, tied, ahead in reversed(self.leaders):
            critical[point] = tied & ~overtaken
            overtaken |= ahead
        for point, instruction in reversed(self.program.instructions.items()):
            if runs := critical[point]:
                set_by = self.set_by.get(point)
                for source, deciding in (
                    [(s, _EVERY_RUN) for s in instruction.sources] if set_by is None else set_by
                ):
                    critical[source] |= runs & deciding
        for end, runs in self.struck.items():
            critical[end] &= runs
        unions = (reduce(int.__or__, (critical[point] for point in group)) for group in self.watch.groups)
        return np.array([runs.bit_count() for runs in unions], float)


def _bits(flags: Any) -> int:
    if not getattr(flags, "ndim", 0):
        return _EVERY_RUN if flags else 0
    return int.from_bytes(np.packbits(flags).tobytes())
