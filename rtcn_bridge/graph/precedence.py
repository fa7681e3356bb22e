"""Networks without cycles whose only bounds are constant lags and deadlines, such as project plans."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError
from typing import NamedTuple

from ..model import network as model
from ..model.network import Constraint, Network
from ..model.progress import strides
from ..model.rules import Max, Rule, Rules, after
from .order import topological_order


class Lag(NamedTuple):
    """A point is at least `amount` after `source`."""

    source: str
    amount: float
    clock: str | None
    constraint: Constraint | None = None


class Deadline(model.Deadline):
    """The model's deadline, for callers that still read `due`."""

    @property
    def due(self) -> float:
        return self.time


@dataclass(frozen=True)
class Precedence:
    """`order` starts at the origin and puts each point after all that it delays for.

    `lags` are by the point that delays, which is never the end of a link.
    """

    network: Network
    order: tuple[str, ...]
    lags: Mapping[str, list[Lag]]
    deadlines: tuple[Deadline, ...]

    @staticmethod
    def of(network: Network) -> Precedence | None:
        """None if the network has a cycle, a random bound, or a bound that nature's choice could break."""
        return network.derived(_as_precedence)

    def sources(self, point: str) -> list[str]:
        """The points that `point` delays for."""
        link = self.network.links.get(point)
        return [link.source] if link else [lag.source for lag in self.lags.get(point, ())]

    def propagate_marks(self, marks: Mapping[str, int], wanted: Container[str]) -> dict[str, int]:
        """For each `wanted` point, a bit at its own mark and at the marks of all that it waits for."""
        readers = Counter(source for point in self.order for source in self.sources(point))
        bits: dict[str, int] = {}
        for point in strides("Following the links", self.order):
            reached = 1 << marks[point] if point in marks else 0
            for source in self.sources(point):
                reached = reached | bits[source] if reached else bits[source]
                readers[source] -= 1
            bits[point] = reached
            for done in (point, *self.sources(point)):
                if not readers[done] and done not in wanted:
                    bits.pop(done, None)
        return bits

    @property
    def has_leads(self) -> bool:
        """Whether some lag is negative, so that rules cleverer than the early ones may do better."""
        origin = self.network.origin
        return any(lag.amount < 0 and lag.source != origin for lags in self.lags.values() for lag in lags)

    def early_rules(self, *, foresight: bool = False) -> Rules:
        """Each point as soon as its lags allow. A negative lag counts as 0, unless there is `foresight`.

        With foresight these are weak rules, and no schedule of any projection has an earlier point.
        """
        return self._rules(foresight=True) if foresight else self._causal_rules

    @cached_property
    def _causal_rules(self) -> Rules:
        return self._rules(foresight=False)

    def _rules(self, *, foresight: bool) -> Rules:
        rules: dict[str, Rule] = {}
        for point, lags in self.lags.items():
            release = 0.0
            delays: dict[tuple[str, str | None], float] = {}
            for source, amount, clock, _ in lags:
                if source == self.network.origin:
                    release = max(release, amount)
                else:
                    amount = amount if foresight else max(amount, 0.0)
                    key = source, clock if amount else None
                    delays[key] = max(amount, delays.get(key, amount))
            parts: list[Rule] = [after(source, amount, clock) for (source, clock), amount in delays.items()]
            if release or not delays or max(delays.values()) < 0:
                parts.append(release)
            opening = self.network.openings.get(point)
            rules[point] = parts[0] if len(parts) == 1 and opening is None else Max(tuple(parts), opening)
        return rules

    def earliest(
        self, durations: Mapping[str, float], *, foresight: bool = False, fixed: Mapping[str, float] = {}
    ) -> dict[str, float]:
        """The longest path to each point but the `fixed` ones, given each link's duration by its end.

        None is put before 0.
        """
        network = self.network
        times = {network.origin: 0.0}
        for point in strides("Following the links", self.order[1:]):
            if point in fixed:
                time = fixed[point]
            elif link := network.links.get(point):
                time = self._advance(times[link.source], durations[point], link.clock)
            else:
                time = max([self.reach(lag, times, foresight) for lag in self.lags[point]], default=0.0)
                if point in network.openings and time < math.inf:
                    time = float(network.clocks[network.openings[point]].opening(max(time, 0.0)))
            times[point] = max(time, 0.0)
        return times

    def reach(self, lag: Lag, times: Mapping[str, float], foresight: bool = False) -> float:
        """The time before which `lag` holds its point back."""
        return self._advance(times[lag.source], lag.amount if foresight else max(lag.amount, 0.0), lag.clock)

    def _advance(self, time: float, amount: float, clock: str | None) -> float:
        if clock is None or not amount or not math.isfinite(time + amount):
            return time + amount if amount > -math.inf else 0.0
        return float(self.network.clocks[clock].advance_one(time, amount))

    def longest_path(self, times: Mapping[str, float], point: str) -> list[Constraint]:
        """The constraints that set `point`, where `times` are the earliest with foresight."""
        path = []
        while point != self.network.origin:
            if link := self.network.links.get(point):
                path.append(link)
                point = link.source
                continue
            lag = max(self.lags[point], key=lambda lag: self.reach(lag, times, True), default=None)
            if lag is None or lag.constraint is None or self.reach(lag, times, True) < 0:
                break
            path.append(lag.constraint)
            point = lag.source
        return path[::-1]


def _as_precedence(network: Network) -> Precedence | None:
    lags: dict[str, list[Lag]] = {point: [] for point in network.controllable_points}
    deadlines = []
    for constraint in strides("Following the links", network.constraints):
        for source, target, gap, _, is_upper in constraint.arcs if constraint.duration is None else ():
            amount = gap.constant
            clock = None if constraint.clock is None else network.clocks[constraint.clock]
            if not gap.is_constant:
                return None
            if is_upper and (due := network.due_time(constraint)) is not None:
                deadlines.append(Deadline(source, due, constraint))
            elif clock and is_upper:
                # A clock counts no work overnight, so an upper bound on it is not a lag in reverse.
                if target != network.origin or amount > 0:
                    return None
                deadlines.append(Deadline(source, float(clock.latest(clock.work(0.0) - amount)), constraint))
            elif target == network.origin:  # A lower bound into the origin also limits its source.
                if clock:
                    return None
                deadlines.append(Deadline(source, -amount, constraint))
            elif target in lags and source == network.origin and clock:
                lags[target].append(Lag(source, float(clock.advance(0.0, amount)), None, constraint))
            elif target in lags:
                lags[target].append(Lag(source, amount, constraint.clock, constraint))
            elif not _always_holds(network, source, target, amount, constraint.clock):
                return None
    unordered = Precedence(network, (), lags, tuple(deadlines))
    try:
        order = topological_order({point: unordered.sources(point) for point in network.points})
    except CycleError:
        return None
    return replace(unordered, order=tuple(order))


def _always_holds(network: Network, source: str, link_end: str, amount: float, clock: str | None) -> bool:
    link = network.links[link_end]
    assert link.duration is not None
    if source == network.origin and amount <= 0:
        return True  # It asks no more than every network does.
    shortest = link.duration.support(network.factors)[0] - (link.crash.limit if link.crash else 0)
    return source == link.source and clock == link.clock and shortest >= amount
