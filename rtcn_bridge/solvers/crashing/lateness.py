"""How late each sampled run is for given crash amounts, and how that changes with each amount.

A `setting` is the amounts followed by the deadline, so that what is learnt of one deadline serves the next.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from itertools import islice
from typing import Any, Protocol

import numpy as np

from ...graph.precedence import Precedence
from ...graph.projections import earliest
from ...model.expressions import TOLERANCE
from ...model.laws import Array, Indices
from ...model.question import Mode
from ...model.rules import Linear, Max
from ...simulation.reference import fire, times_at
from ..sampling.effort import runs_within
from ..sampling.gaps import Gaps
from .problem import CrashProblem


class Lateness(Protocol):
    def setting(self, amounts: Array, deadline: float | None) -> Array: ...

    def at(self, setting: Array) -> Array:
        """One entry a run: above 0 where it fails."""

    def slopes(self, runs: Indices) -> Array:
        """The mean slope over these runs, at the setting last asked about."""


class EarlyStarts:
    """In a precedence network, the most by which a deadline is missed or a link ends before the origin."""

    def __init__(
        self,
        problem: CrashProblem,
        precedence: Precedence,
        mode: Mode,
        values: Mapping[str, Array],
        runs: int,
        *,
        is_timed: bool,
    ) -> None:
        self._problem, self._precedence, self._mode, self._runs = problem, precedence, mode, runs
        self._network = network = precedence.network
        self._rules = precedence.early_rules(foresight=mode is Mode.WEAK)
        self._durations = {
            end: link.duration.at(values) for end, link in network.links.items() if link.duration
        }
        clocks = dict.fromkeys(network.links[end].clock for end in problem.ends)
        self._clocks = [network.clocks[name] if name else None for name in clocks] or [None]
        # Calendars make a staircase of lateness. Its mean slope serves, since these are only proposals.
        self._paces = np.array(
            [network.clocks[c.clock].pace if c.clock else 1.0 for c in network.links.values()]
        )
        self._last = network.last_points if is_timed else ()
        most_lost = zip(self._durations.items(), problem.losses @ problem.limits, strict=True)
        self._may_go_back = [
            end
            for (end, took), lost in most_lost
            if network.links[end].source == network.origin and np.min(took) < lost
        ]
        self._times: dict[str, Any] = {}
        self._deadline = 0.0

    def setting(self, amounts: Array, deadline: float | None) -> Array:
        return np.append(amounts, self._smooth_time(deadline or 0.0))

    def at(self, setting: Array) -> Array:
        lost = zip(self._durations.items(), (self._problem.losses @ setting[:-1]).tolist(), strict=True)
        durations = {end: took - loss if loss else took for (end, took), loss in lost}
        times = times_at(self._network, self._rules, {}, self._mode, durations, self._precedence.order)
        self._times = {
            point: time if np.ndim(time) else np.full(self._runs, time) for point, time in times.items()
        }
        self._deadline = setting[-1]
        return reduce(np.maximum, self._overruns(slice(None)), np.full(self._runs, -np.inf))

    def _overruns(self, runs: Indices | slice) -> list[Array]:
        times, deadlines = self._times, self._precedence.deadlines
        return [
            *(self._smooth_time(times[point][runs]) - self._deadline for point in self._last),
            *(self._smooth_time(times[point][runs]) - self._smooth_time(due) for point, due, _ in deadlines),
            *(-times[end][runs] for end in self._may_go_back),
        ]

    def _smooth_time(self, time: Any) -> Any:
        """The time with nights and weekends spread over the week, so that lateness does not leap at them."""
        works = (time if clock is None else clock.work(time) / clock.pace for clock in self._clocks)
        return sum(works) / len(self._clocks)

    def slopes(self, runs: Indices) -> Array:
        links, worst = self._network.links, np.argmax(self._overruns(runs), axis=0)
        critical = {point: np.zeros(len(runs), bool) for point in self._precedence.order}
        due = [*self._last, *(deadline.point for deadline in self._precedence.deadlines)]
        for number, point in enumerate(due):
            critical[point] |= worst == number
        for point in reversed(self._precedence.order[1:]):
            if link := links.get(point):
                critical[link.source] |= critical[point]
            elif len(among := critical[point].nonzero()[0]):
                self._mark_critical(point, runs[among], among, critical)
        counts = {end: np.count_nonzero(critical[end]) for end in links}
        for number, end in enumerate(self._may_go_back, len(due)):
            counts[end] -= np.count_nonzero(worst == number)
        by_amount = self._problem.losses.T @ (np.array(list(counts.values())) / self._paces)
        return -np.append(by_amount, np.count_nonzero(worst < len(self._last))) / len(runs)

    def _mark_critical(self, point: str, runs: Indices, among: Indices, critical: dict[str, Any]) -> None:
        """Mark, in each of the runs, the point that holds `point` back."""
        rule = self._rules[point]
        parts = rule.parts if isinstance(rule, Max) else (rule,)
        moments = np.zeros((len(parts), len(runs)))
        if len(parts) > 1:
            times = {source: self._times[source][runs] for source in self._precedence.sources(point)}
            for row, part in zip(moments, parts, strict=True):
                row[:] = fire(part, times, {}, self._network.clocks, self._mode)
        last = moments.argmax(axis=0)
        for number, part in enumerate(parts):
            for source in part.times if isinstance(part, Linear) else ():
                critical[source][among[last == number]] = True


class Cycles:
    """In any network, the most by which a cycle of constraints is short. Cycles are kept as they turn up.

    A cycle is short by its row of `sums`, plus its row of `effects` times the setting.
    """

    _MOST = 400

    def __init__(
        self, problem: CrashProblem, values: Mapping[str, Array], runs: int, *, is_timed: bool
    ) -> None:
        network = problem.network.with_deadline(0.0 if is_timed else None)
        self._gaps = gaps = Gaps(network)
        self._needs = gaps.needs(values, runs)
        asked = {id(c) for c in network.constraints[len(problem.network.constraints) :]}
        by_amount = (gaps.crash_effects(list(network.links)) @ problem.losses).toarray()
        by_deadline = [-float(id(arc.constraint) in asked) for arc in gaps.gaps]
        self._effects = np.column_stack([by_amount, by_deadline])
        self.sums, self.effects = np.zeros((0, runs)), np.zeros((0, self._effects.shape[1]))
        self._shifts = np.zeros(0)

    def setting(self, amounts: Array, deadline: float | None) -> Array:
        return np.append(amounts, deadline or 0.0)

    def at(self, setting: Array) -> Array:
        self.gather(setting)
        return self._compute_shifts(setting)

    def _compute_shifts(self, setting: Array) -> Array:
        self._shifts = self.effects @ setting
        if not len(self.sums):
            return np.full(self._needs.shape[1], -TOLERANCE)
        late: Array = (self.sums + self._shifts[:, None]).max(axis=0)
        return late

    def gather(self, setting: Array) -> bool:
        """Look for new cycles in some of the runs that seem to hold. Gives whether there were any."""
        if len(self.sums) >= self._MOST:
            return False
        most_runs = runs_within(2e5, len(self._gaps), 1500, 20_000)
        runs = np.flatnonzero(self._compute_shifts(setting) <= TOLERANCE)[:most_runs]
        needs = self._needs[:, runs] + (self._effects @ setting)[:, None]
        schedules = earliest(self._gaps.arcs, needs, TOLERANCE)
        circular = np.flatnonzero(schedules.circular)
        walks = schedules.distinct_walks(schedules.on_cycle(circular), circular)
        cycles = [walk for walk, _ in islice(walks, 8)]
        for cycle in cycles:
            total, effect = self._needs[cycle].sum(axis=0), self._effects[cycle].sum(axis=0)
            if len(alike := np.flatnonzero((self.effects == effect).all(axis=1))):
                np.maximum(self.sums[alike[0]], total, out=self.sums[alike[0]])
            else:
                self.sums, self.effects = np.vstack([self.sums, total]), np.vstack([self.effects, effect])
        return bool(cycles)

    def slopes(self, runs: Indices) -> Array:
        if not len(self.sums):
            return np.zeros(self.effects.shape[1])
        slopes: Array = self.effects[(self.sums[:, runs] + self._shifts[:, None]).argmax(axis=0)].mean(axis=0)
        return slopes
