"""A family of dynamic rules whose delays can be tuned: how they run, and how failure changes with each delay.

A point fires at  max(floors, min(caps, max(holds, waits))).  Each of these reads one earlier point and adds a
delay. Floors are what the constraints demand. A wait is the first of two: the end of a link, and a time-out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.laws import Array, Flags, Indices
from ...model.rules import Linear, Max, Min, Rule, after


class LinkEnd(NamedTuple):
    """Nature's step: `point` is `source` plus the durations in `row`."""

    point: int
    source: int
    row: int


@dataclass(frozen=True)
class Choice:
    """Our step. `reads` lists the floors, the caps, the holds, the waits' ends and then their time-outs."""

    point: int
    reads: Indices
    floors: int
    caps: int
    holds: int

    @cached_property
    def sections(self) -> tuple[slice, slice, slice, slice, slice]:
        a, b, c = self.floors, self.floors + self.caps, self.floors + self.caps + self.holds
        d = (c + len(self.reads)) // 2
        return slice(0, a), slice(a, b), slice(b, c), slice(c, d), slice(d, None)

    def fire(self, moments: Array) -> Array:
        """`moments` has a row for each entry of `reads`: the time of that point plus the delay."""
        floors, caps, holds, ends, timeouts = (moments[section] for section in self.sections)
        moment = holds.max(axis=0, initial=0.0)
        if len(ends):
            moment = np.maximum(moment, np.minimum(ends, timeouts).max(axis=0))
        if len(caps):
            moment = np.minimum(moment, caps.min(axis=0))
        return np.maximum(moment, floors.max(axis=0)) if len(floors) else moment

    def terms(self) -> list[list[int]]:
        """The rows that stand or fall together."""
        single, waits = self.sections[3].start, (len(self.reads) - self.sections[3].start) // 2
        pairs = [[row, row + waits] for row in range(single, single + waits)]
        return [[row] for row in range(single)] + pairs

    def select_terms(self, kept: Flags) -> Choice:
        floors, caps, holds = (int(kept[section].sum()) for section in self.sections[:3])
        return Choice(self.point, self.reads[kept], floors, caps, holds)


@dataclass(frozen=True)
class Policy:
    """`delays` has an entry for each read of each choice. A negative one switches its hold or wait off."""

    steps: tuple[LinkEnd | Choice, ...]
    delays: Array

    @cached_property
    def spans(self) -> dict[int, slice]:
        """Where each choice's delays lie, by its point."""
        spans, start = {}, 0
        for choice in self.choices:
            spans[choice.point] = slice(start, start := start + len(choice.reads))
        return spans

    @cached_property
    def choices(self) -> list[Choice]:
        return [step for step in self.steps if isinstance(step, Choice)]

    def in_sections(self, *sections: int) -> Flags:
        """Which delays belong to the given sections."""
        marked = np.zeros(len(self.delays), bool)
        for choice in self.choices:
            for section in sections:
                marked[self.spans[choice.point]][choice.sections[section]] = True
        return marked

    def working_delays(self) -> Array:
        """As a column, with -∞ for those that are switched off."""
        return np.where(self.delays < 0, -np.inf, self.delays)[:, None]

    def run(self, durations: Array) -> Array:
        """Each point's time in each run. Point 0 is the origin."""
        times = np.zeros((len(self.steps) + 1, durations.shape[1]))
        delays = self.working_delays()
        for step in self.steps:
            if isinstance(step, LinkEnd):
                np.add(times[step.source], durations[step.row], out=times[step.point])
            else:
                times[step.point] = step.fire(times[step.reads] + delays[self.spans[step.point]])
        return times

    def slopes(self, times: Array, time_slopes: Array, smoothing: float) -> Array:
        """How the loss changes with each delay, given how it changes with each time alone.

        On return `time_slopes` counts the effects on later points too. A term within `smoothing` of deciding
        its point shares in the slope: otherwise one that decides no run could never come into play.
        """
        slopes = np.zeros(len(self.delays))
        for step in reversed(self.steps):
            if isinstance(step, LinkEnd):
                time_slopes[step.source] += time_slopes[step.point]
                continue
            runs = np.flatnonzero(time_slopes[step.point])
            if not len(runs) or not len(step.reads):
                continue
            time_slope, span = time_slopes[step.point, runs], self.spans[step.point]
            ahead = times[step.reads[:, None], runs] + self.delays[span, None] - times[step.point, runs]
            away = np.abs(ahead)
            ends, timeouts = step.sections[3:]
            away[ends] -= np.minimum(ahead[timeouts], 0)
            away[timeouts] -= np.minimum(ahead[ends], 0)
            time_slopes[step.reads[away.argmin(axis=0)], runs] += time_slope
            slopes[span] = np.exp(away * (-1 / smoothing)) @ time_slope
        return slopes

    def select_terms(self, kept: Flags) -> Policy:
        steps = (
            s if isinstance(s, LinkEnd) else s.select_terms(kept[self.spans[s.point]]) for s in self.steps
        )
        return Policy(tuple(steps), self.delays[kept])

    def with_delays(self, delays: Array) -> Policy:
        return replace(self, delays=delays)

    def rules(self, points: tuple[str, ...]) -> dict[str, Rule]:
        return {points[choice.point]: self._rule(choice, points) for choice in self.choices}

    def _rule(self, choice: Choice, points: tuple[str, ...]) -> Rule:
        delays = self.delays[self.spans[choice.point]].tolist()
        moments = [
            None if delay < 0 else after(points[read], delay) if read else delay
            for read, delay in zip(choice.reads, delays, strict=True)
        ]
        floors, caps, holds, ends, timeouts = (moments[section] for section in choice.sections)
        waits = [_join_rules(Min, [*pair]) for pair in zip(ends, timeouts, strict=True) if None not in pair]
        optional = [term for term in (*holds, *waits) if term is not None]
        if caps and optional:
            optional = [_join_rules(Min, [_join_rules(Max, [*optional]), *caps])]
        return _join_rules(Max, [*floors, *optional])


def _join_rules(kind: type[Max | Min], parts: list[Rule | None]) -> Rule:
    present: tuple[Rule, ...] = tuple(
        part for i, part in enumerate(parts) if isinstance(part, Linear | Max | Min) and part not in parts[:i]
    )
    if dates := [part for part in parts if isinstance(part, float)]:
        present += (max(dates) if kind is Max else min(dates),)
    return kind(present) if len(present) > 1 else next(iter(present), 0.0)
