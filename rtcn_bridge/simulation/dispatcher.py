"""Follows start-time rules as events come in, for an executive that carries a plan out."""

from __future__ import annotations

import math
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain
from types import MappingProxyType
from typing import Any

from ..execution import remainder_of
from ..graph.order import execution_order, ranks
from ..model.errors import InputError
from ..model.expressions import TOLERANCE, Expression
from ..model.network import Constraint, Network
from ..model.observations import Observations
from ..model.question import Mode
from ..model.resources import Level
from ..model.result import Result
from ..model.rules import Linear, Max, Min, Rule, Rules, after, points_read, terms
from .losses import SureArc, lost_arcs, next_loss, sure_arcs
from .reference import fire
from .risk import failure_rate
from .waits import list_waits

_FEWEST_ROWS = 2000
_READS_THE_FUTURE = "weak rules read the future, so nobody can follow them. Solve in dynamic or strong mode."


@dataclass(frozen=True)
class Directions:
    """What to do now.

    Attributes
    ----------
    start
        The points that are due. Record each once it is done, and ask again: others may follow at once.
    ask_again
        When a point falls due or a constraint is lost, if nothing happens before. None if neither can.
    broken
        The constraints that are broken, or will be whatever is done and however the durations fall.
        A link is listed if its duration has left the range of its law.
    running
        The ends of the links that have begun and not ended.
    """

    start: tuple[str, ...]
    ask_again: float | None
    broken: tuple[Constraint, ...]
    running: tuple[str, ...]
    finished: bool


class Dispatcher:
    """Told what has happened and the time, says what to start. Times are numbers on the network's axis.

    Whatever its rule says, a point is held until its lower bounds are met and its clock runs. So the times
    are those of the simulator in every run that keeps the constraints. If the executive starts something at
    another time, the rules go on from the real times. Only `chance_of_failure` then says what the risk is.

    Examples
    --------
    >>> from rtcn_bridge.model.builder import NetworkBuilder
    >>> from rtcn_bridge.model.rules import after
    >>> builder = NetworkBuilder().link("origin", "arrive", (10, 20)).require("arrive", "unload", 2, 5)
    >>> dispatcher = Dispatcher(builder.build(), {"unload": after("arrive", 2)})
    >>> dispatcher.record("arrive", 12)
    >>> dispatcher.step(12).ask_again, dispatcher.step(14).start
    (14.0, ('unload',))
    """

    network: Network

    def __init__(self, source: Result | Network, rules: Rules | None = None) -> None:
        self._times: dict[str, float] = {}
        self._observed = Observations()
        self._failed: list[int] = []
        self._sensed: dict[float, dict[str, Any]] = {}
        self.follow(source, rules)

    @classmethod
    def halted(cls, network: Network) -> Dispatcher:
        """One that only keeps the record, until it is given rules to `follow`."""
        dispatcher = cls(network, dict.fromkeys(network.controllable_points, 0.0))
        dispatcher._is_halted = True
        return dispatcher

    def __copy__(self) -> Dispatcher:
        """With a record of its own."""
        twin = object.__new__(type(self))
        own = {name: copy(vars(self)[name]) for name in ("_times", "_due", "_failed", "_sensed")}
        vars(twin).update(vars(self) | own)
        return twin

    def follow(self, source: Result | Network | Rules, rules: Rules | None = None) -> None:
        """Go on by other rules, and keep the record. If they are refused, nothing changes.

        A result or a network replaces the network too, and must have every point that was recorded.
        What a result was told had happened is recorded. A point that has happened needs no rule.
        """
        if isinstance(source, Result):
            network, observed = _network_of(source), _observations_of(source)
            rules = source.rules if rules is None else rules
        elif isinstance(source, Network):
            network, observed = source, Observations()
        else:
            network, observed, rules = self.network, self._observed, source
        if rules is None:
            raise InputError(
                "there are no rules to follow. Give rules, or a result in which some were found."
            )
        times = _merge_times(network, self._times, observed.times)
        self._rules = _validate_rules(network, {**rules, **times})
        self.network, self._times, self._observed = network, times, observed
        self._is_halted = False
        self._readers: dict[str, list[str]] = {point: [] for point in network.points}
        for point, rule in self._rules.items():
            for read in points_read(rule):
                self._readers[read].append(point)
        self._index_arcs()
        self._due = {point: self._fires_at(point) for point in self._rules if point not in times}
        if isinstance(source, Result | Network):
            layout = source.evidence.layout if isinstance(source, Result) and source.evidence else None
            self._separation = layout.separation if layout else 0.0
        for point in times:
            self._excuse_coincidences(point)

    @property
    def times(self) -> Mapping[str, float]:
        """When each point that was recorded happened."""
        return MappingProxyType(self._times)

    @property
    def is_halted(self) -> bool:
        """Whether it waits for new rules, after a failure or a sensed state."""
        return self._is_halted

    def record(self, point: str, time: float) -> None:
        """Note that a link ended, or that the executive started a point, on time or not."""
        if point not in self._rank:
            raise InputError(f"there is no point '{point}'. Use a name from the network.")
        if point in self._times:
            raise InputError(f"'{point}' happened at {self._times[point]:g} already. Record each point once.")
        if not 0 <= time < math.inf:
            raise InputError(f"'{point}' cannot happen at {time}. Count times from the origin, which is 0.")
        link = self.network.links.get(point)
        if link and link.source not in self._times:
            raise InputError(f"'{point}' ends a link that has not begun. Record '{link.source}' first.")
        self._due.pop(point, None)
        self._times[point] = float(time)
        self._excuse_coincidences(point)
        for reader in self._readers[point]:
            if reader in self._due:
                self._due[reader] = self._fires_at(reader)

    def record_failure(self, step: int | str, time: float) -> None:
        """Note that a step of a PDDL plan has ended without its end effects.

        Nothing more is started until it is given a result to `follow`, which is found from its `report`.
        """
        start, end = f"{step}.start", f"{step}.end"
        if start not in self._times or not str(step).isdecimal():
            raise InputError(f"step {step} cannot fail, since it has not started. Record '{start}' first.")
        if end not in self._times:
            self.record(end, time)
        self._failed += {int(step)}.difference(self._failed)
        self._is_halted = True

    def record_state(self, state: Mapping[str, Any], time: float) -> None:
        """Note the facts that are sensed, such as {"(battery r1)": 12}. It then waits, as after a failure."""
        self._require_present(time)
        self._sensed[float(time)] = {**self._sensed.get(time, {}), **state}
        self._is_halted = True

    def report(self, now: float | None = None) -> dict[str, Any]:
        """All that was recorded, as keywords for `check`, `schedule` or a planner's `solve`."""
        observations = self.observations(now)
        report = {"observed": dict(observations.times), "now": max([observations.now, *self._sensed])}
        return report | {"failed": list(self._failed) or None, "state": dict(self._sensed) or None}

    def step(self, now: float) -> Directions:
        """What to do at `now`, given that all that has happened by then is recorded. Changes nothing."""
        self._require_present(now)
        times = self._times
        due = {
            point: self._hold(point, max(time, now))
            for point, time in self._due.items()
            if time < math.inf and not self._is_halted
        }
        lost = {id(arc): arc for arc in lost_arcs(self._arcs, times, now)}
        alarm = next_loss([arc for arc in self._arcs if id(arc) not in lost], times, now)
        wake = min([alarm, *(time for time in due.values() if time > now)])
        links = self.network.links.values()
        return Directions(
            start=tuple(point for point, time in due.items() if time <= now),
            ask_again=wake if wake < math.inf else None,
            broken=tuple({id(arc.constraint): arc.constraint for arc in lost.values()}.values()),
            running=tuple(c.target for c in links if c.source in times and c.target not in times),
            finished=len(times) == len(self.network.points) and not self._is_halted,
        )

    def observations(self, now: float | None = None) -> Observations:
        """The record as it stands at `now`, which is by default the time of the last point recorded."""
        now = max(self._times.values()) if now is None else now
        self._require_present(now)
        return replace(self._observed, times=dict(self._times), now=now)

    def chance_of_failure(self, now: float | None = None, *, runs: int = 10_000, seed: int = 0) -> float:
        """The share of `runs` that break a constraint, given the record, if `step` is obeyed from `now` on.

        It is 1 once a constraint is broken, and after a setback until new rules are followed.
        In a dated plan, work that began out of turn is taken as fact, as `check` takes it.
        For a link that has outlasted its law, which `step` lists,
        the time left is a guess. Changes nothing.
        """
        observations = self.observations(now)
        remainder = remainder_of(self.network, observations, rows=max(runs, _FEWEST_ROWS))
        if remainder.broken or self._is_halted:
            return 1.0
        points = remainder.network.controllable_points
        rules = {point: self._rule_from_now(point, observations.now) for point in points}
        return failure_rate(remainder.network, rules, runs, seed)

    def _require_present(self, now: float) -> None:
        if not (last := max(self._times.values())) <= now < math.inf:
            raise InputError(
                f"the time is given as {now}, but a point happened at {last:g}. Give the present."
            )

    def _excuse_coincidences(self, point: str) -> None:
        """An executive's clock may be too coarse to tell two events apart. They keep the plan's order."""
        times, excused = self._times, set()
        for later in (point, *self._followers[point]) if self._separation else ():
            for arc in self._holds[later] if later in times else ():
                lack = times.get(arc.earlier, math.inf) + arc.least - times[later]
                if (
                    arc.constraint.upper is None
                    and TOLERANCE < lack <= min(arc.least, self._separation) + TOLERANCE
                ):
                    excused.add(id(arc.constraint))
        if excused:
            kept = (
                replace(c, lower=Expression()) if id(c) in excused else c for c in self.network.constraints
            )
            self.network = replace(self.network, constraints=tuple(kept))
            self._index_arcs()

    def _index_arcs(self) -> None:
        arcs = list(sure_arcs(self.network))
        self._rank = self._rank_points(arcs)
        self._arcs = sorted(arcs, key=lambda arc: self._rank[arc.earlier])
        self._holds: dict[str, list[SureArc]] = {point: [] for point in self.network.points}
        self._followers: dict[str, list[str]] = {point: [] for point in self.network.points}
        for arc in list_waits(self.network):
            self._holds[arc.later].append(arc)
            self._followers[arc.earlier].append(arc.later)

    def _fires_at(self, point: str) -> float:
        return _fires_at(self._rules[point], self._times, self.network)

    def _rule_from_now(self, point: str, now: float) -> Rule:
        """What `_hold` does, as a rule."""
        holds = (
            after(arc.earlier, arc.least, arc.constraint.clock)
            for arc in self._holds[point]
            if arc.earlier in self._times or self._rank[arc.earlier] < self._rank[point]
        )
        rule = self._rules[point]
        parts = (
            rule.parts if isinstance(rule, Max) and rule.clock in (None, self._opening(point)) else (rule,)
        )
        return Max((*parts, float(now), *holds), self._opening(point))

    def _opening(self, point: str) -> str | None:
        rule = self._rules[point]
        return self.network.openings.get(point, rule.clock if isinstance(rule, Max) else None)

    def _hold(self, point: str, time: float) -> float:
        for arc in self._holds[point]:
            if arc.earlier in self._times:
                if time < arc.earliest(self._times[arc.earlier]):
                    time = arc.earliest(self._times[arc.earlier], slack=0.0)
            elif self._rank[arc.earlier] < self._rank[point]:  # Points of one rank would wait for each other.
                return math.inf
        clock = self._opening(point)
        return time if clock is None or time == math.inf else float(self.network.clocks[clock].opening(time))

    def _rank_points(self, arcs: list[SureArc]) -> dict[str, int]:
        """A point ranks above those that it follows or reads. Points in a circle of these share a rank."""
        read = ((point, reader) for point, readers in self._readers.items() for reader in readers)
        followed = ((arc.earlier, arc.later) for arc in arcs if arc.least >= 0)
        linked = ((link.source, link.target) for link in self.network.links.values())
        return ranks(self.network.points, chain(read, followed, linked))


def _network_of(result: Result) -> Network:
    if result.mode is Mode.WEAK:
        raise InputError(_READS_THE_FUTURE)
    if result.evidence is None:
        raise InputError("the result does not hold its network. Give the network and the rules instead.")
    deadline, layout = result.deadline, result.evidence.layout
    if isinstance(deadline, datetime):
        assert layout and layout.timeline
        deadline = layout.timeline.time_of(deadline)
    network, remainder = result.evidence.network, result.evidence.remainder
    if remainder:
        network = remainder.whole.ordered(result.order or ())
    return (network.without_resources() if result.level is Level.OFF else network).with_deadline(deadline)


def _observations_of(result: Result) -> Observations:
    evidence = result.evidence
    if evidence and evidence.remainder:
        return evidence.remainder.observations
    return Observations(overrides_lags=bool(evidence and evidence.layout and evidence.layout.timeline))


def _merge_times(
    network: Network, recorded: Mapping[str, float], observed: Mapping[str, float]
) -> dict[str, float]:
    points = set(network.points)
    for point, time in recorded.items():
        if point not in points:
            raise InputError(
                f"'{point}' has happened, but is not in the new network. Keep the names of the past."
            )
        if abs(observed.get(point, time) - time) > TOLERANCE:
            raise InputError(
                f"'{point}' happened at {time:g}, but the result has it at {observed[point]:g}. "
                "Ask again with observed=dispatcher.times."
            )
    return {network.origin: 0.0, **observed, **recorded}


def _fires_at(rule: Rule, times: Mapping[str, float], network: Network) -> float:
    known = _known_part(rule, times)
    return math.inf if known is None else float(fire(known, times, {}, network.clocks, Mode.DYNAMIC))


def _validate_rules(network: Network, rules: Rules) -> dict[str, Rule]:
    """The rule of each point that needs one, each after those that it reads."""
    if any(term.factors for rule in rules.values() for term in terms(rule)):
        raise InputError(_READS_THE_FUTURE)
    return {
        point: rules[point] for point in execution_order(network, rules)[1:] if point not in network.links
    }


def _known_part(rule: Rule, times: Mapping[str, float]) -> Rule | None:
    """The rule without the parts that still wait for a point, none of which can fire before now."""
    if isinstance(rule, Linear):
        return rule if all(point in times for point in rule.times) else None
    if not isinstance(rule, Max | Min):
        return rule
    parts = tuple(known for part in rule.parts if (known := _known_part(part, times)) is not None)
    if isinstance(rule, Min):
        return Min(parts) if parts else None
    return Max(parts, rule.clock) if len(parts) == len(rule.parts) else None
