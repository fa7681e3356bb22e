"""From a sequence of claims to an order. Every order is made here, so only this file has to be sound.

Each unit of a resource passes along a chain of claims, and each waits for the one before it. So no two
claims have one unit at the same time, however long anything takes. The searches only propose sequences.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ...model.expressions import TOLERANCE
from ...model.network import Network
from ...model.progress import strides
from ...model.resources import SPARE, Handover
from .problem import Levelled, Problem

Wishes: TypeAlias = Mapping[tuple[str, str], Sequence[tuple[str | None, float]]]
"""For a start and a resource: the starts whose units to take (None: unused ones), and how many."""

_POINTS_BETWEEN_SWEEPS = 1000


@dataclass(slots=True)
class _Lot:
    """Units that are free once `waits` have happened: by the given dates at `due`, as levelled at `time`."""

    units: float
    giver: str | None = None
    waits: tuple[str, ...] = ()
    due: float = -math.inf
    time: float = -math.inf


def chain_claims(problem: Problem, dates: Mapping[str, float], wishes: Wishes | None = None) -> Levelled:
    """The order in which claims get their units by turns, as the `dates` of their starts have it.

    In a precedence network any dates will do. In another they must be a schedule that overloads nothing.
    """
    return _Chains(problem, dates, wishes or {}).run()


def _sure_sources(network: Network) -> dict[str, list[str]]:
    """For each point, those that a constraint puts no later than it in every projection."""
    sources: dict[str, list[str]] = {point: [network.origin] for point in network.points}
    for c in network.constraints:
        for arc in c.arcs:
            # No work lies between two moments of one night, so an upper bound on a clock orders nothing.
            if not (arc.is_upper and (arc.is_link or c.clock)) and arc.gap.support(network.factors)[0] >= 0:
                sources[arc.later].append(arc.earlier)
    return sources


class _Chains:
    def __init__(self, problem: Problem, dates: Mapping[str, float], wishes: Wishes) -> None:
        self.problem, self.dates, self.wishes = problem, dates, wishes
        self.network, self.precedence = problem.network, problem.precedence
        self.sure = self.network.derived(_sure_sources)
        self.beginning: dict[str, list[int]] = defaultdict(list)
        self.ending: dict[str, list[int]] = defaultdict(list)
        for index, claim in enumerate(problem.claims):
            if problem.needs[index]:
                self.beginning[claim.source].append(index)
                self.ending[claim.target].append(index)
        self.bit: dict[str, int] = {}  # For each start or end of a claim that has been passed.
        self.before: dict[str, int] = {}  # For each point passed, the bits of those that surely precede it.
        self.readers = Counter(source for point in self.network.points for source in self._read_by(point))
        self.times: dict[str, float] = {}
        self.free = {name: [_Lot(resource.capacity)] for name, resource in self.network.resources.items()}
        self.held: dict[int, dict[str, float]] = {}
        self.order: list[Handover] = []
        self.unmet: str | None = None

    def run(self) -> Levelled:
        for point in strides("Handing resources on", self._by_turns(), len(self.network.points)):
            self._pass(point)
            if not len(self.times) % _POINTS_BETWEEN_SWEEPS:
                self._forget_unread()
        return Levelled(tuple(self.order), self.unmet)

    def _by_turns(self) -> Iterator[str]:
        """Each point must be passed before the next is asked for."""
        points, precedence = self.network.points, self.precedence
        followers: dict[str, list[str]] = {point: [] for point in points}
        blockers = dict.fromkeys(points, 0)
        for point in points if precedence else ():
            for source in precedence.sources(point) if precedence else ():
                followers[source].append(point)
                blockers[point] += 1
        turn = {point: (*self._priority(point), place, point) for place, point in enumerate(points)}
        ready = sorted(turn[point] for point in points if not blockers[point])
        parked: list[str] = []
        while ready or parked:
            point = heapq.heappop(ready)[-1] if ready else parked.pop(0)
            if ready and self._can_wait(point) and self._lacks_units(point):
                parked.append(point)  # What it needs is with a claim whose end still waits for others.
                continue
            yield point
            for follower in followers[point]:
                blockers[follower] -= 1
                if not blockers[follower]:
                    heapq.heappush(ready, turn[follower])
            while parked and point in self.ending:
                heapq.heappush(ready, turn[parked.pop()])
            if not ready:  # Any that can go on must go before one that has to be forced.
                parked.sort(key=lambda point: (self._lacks_units(point), turn[point]))

    def _read_by(self, point: str) -> list[str]:
        return [*self.sure[point], *(self.problem.claims[k].target for k in self.beginning.get(point, ()))]

    def _forget_unread(self) -> None:
        """All the sets of bits together would grow with the square of the claims."""
        waited = {source for lots in self.free.values() for lot in lots for source in lot.waits}
        waited.update(self.problem.claims[index].source for index in self.held)
        self.before = {p: bits for p, bits in self.before.items() if self.readers[p] or p in waited}

    def _is_among(self, point: str, bits: int) -> bool:
        return bool(bits >> self.bit[point] & 1)

    def _priority(self, point: str) -> tuple[float, int]:
        takes = point in self.beginning
        if self.precedence is None:
            return round(self.dates[point], 7), takes + (point not in self.ending)
        return self.dates[point] if takes and self._can_wait(point) else -math.inf, takes

    def _can_wait(self, point: str) -> bool:
        return point != self.network.origin and point not in self.problem.settled

    def _lacks_units(self, point: str) -> bool:
        balance: dict[str, float] = defaultdict(float)
        for index in self.beginning.get(point, ()):
            for name, units in self.problem.needs[index].items():
                balance[name] += units
        for index in self.ending.get(point, ()) if balance else ():
            for name, units in self.held.get(index, {}).items():
                balance[name] -= units
        return any(
            units - sum(lot.units for lot in self.free[name]) > self._negligible_units(name)
            for name, units in balance.items()
        )

    def _negligible_units(self, name: str) -> float:
        return self.network.resources[name].capacity * SPARE / 100

    def _pass(self, point: str) -> None:
        self.before[point] = 0
        if point in self.beginning or point in self.ending:
            self.before[point] = 1 << self.bit.setdefault(point, len(self.bit))
        for source in self.sure[point]:
            if (source, point) not in self.problem.loose:
                self.before[point] |= self.before.get(source, 0)
        self.times[point] = self._earliest(point)
        for index in self.ending.get(point, ()):
            self._release(index)
        implied, first = self.before[point], len(self.order)
        for index in self.beginning.get(point, ()):
            needs = self.problem.needs[index]
            self.held[index] = {name: self._take(point, name, units) for name, units in needs.items()}
        self.order[first:] = self._drop_implied(self.order[first:], implied)
        for index in self.beginning.get(point, ()):
            if self.problem.claims[index].target in self.times:
                self._release(index)
        for source in self._read_by(point):
            self.readers[source] -= 1

    def _earliest(self, point: str) -> float:
        if self.precedence is None:
            return self.dates[point]
        pace, times = self.problem.pace, self.times
        if (link := self.network.links.get(point)) and link.duration:
            return times[link.source] + link.duration.nominal(self.network.factors) / pace(link.clock)
        lags = self.precedence.lags.get(point, ())
        return max((times[lag.source] + max(lag.amount, 0) / pace(lag.clock) for lag in lags), default=0.0)

    def _release(self, index: int) -> None:
        if index not in self.held:
            return
        start, end = self.problem.claims[index].source, self.problem.claims[index].target
        # If it can end before it starts, its end does not show that those before it are done.
        waits = (end,) if self._is_among(start, self.before[end]) else (end, start)
        due = self.dates.get(end, self.dates.get(start, 0.0) + self.times[end] - self.times[start])
        for name, units in self.held.pop(index).items():
            self.free[name].append(_Lot(units, start, waits, due, self.times[end]))

    def _take(self, point: str, name: str, wanted: float) -> float:
        left, crumb = wanted, self._negligible_units(name)
        for lot, most in self._offers(point, name):
            if left <= crumb:
                break
            if (units := min(left, lot.units, most)) <= 0:
                continue
            if not self._precedes(lot, point):
                if not self._can_wait(point):
                    continue
                for source in lot.waits:
                    self.before[point] |= self.before[source]
                self.times[point] = max(self.times[point], lot.time)
            self.order += (Handover(source, point, name) for source in lot.waits)
            lot.units -= units
            left -= units
        self.free[name] = [lot for lot in self.free[name] if lot.units > 0]
        if left > crumb and self.unmet is None:
            claim = self.problem.claims[self.beginning[point][0]]
            why = "no order was found that frees it" if self._can_wait(point) else "it cannot wait"
            self.unmet = f"“{claim}” needs more of {name} than other work leaves, and {why}."
        return wanted - left

    def _offers(self, point: str, name: str) -> Iterator[tuple[_Lot, float]]:
        lots, date = self.free[name], self.dates.get(point, 0.0)
        for giver, units in self.wishes.get((point, name), ()):
            yield from ((lot, units) for lot in lots if lot.giver == giver)

        def rank(lot: _Lot) -> tuple[int, float]:
            if self._precedes(lot, point):  # It costs nothing. The latest is of least use to others.
                return 0, -lot.time
            return 1 + (lot.due > date + TOLERANCE), lot.time

        yield from ((lot, math.inf) for lot in sorted(lots, key=rank))

    def _precedes(self, lot: _Lot, point: str) -> bool:
        return all(self._is_among(source, self.before[point]) for source in lot.waits)

    def _drop_implied(self, handovers: list[Handover], implied: int) -> list[Handover]:
        """Without those that the network, or another of them, already implies."""
        sources = dict.fromkeys(
            handover.source for handover in handovers if not self._is_among(handover.source, implied)
        )
        for source in list(sources):
            if any(other != source and self._is_among(source, self.before[other]) for other in sources):
                del sources[source]
        return [handover for handover in dict.fromkeys(handovers) if handover.source in sources]
