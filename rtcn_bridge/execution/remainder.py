"""The network of what remains. It has the same points, and every method takes it as it is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..graph.precedence import Precedence
from ..model.expressions import TOLERANCE, Expression
from ..model.laws import Joint
from ..model.network import Constraint, Network
from ..model.notes import Notes
from ..model.observations import Observations
from ..model.rules import Rules
from .inference import Inference, Reading
from .past import complete_observations, overloads

ROWS = 200_000
"""How often factors that depend on each other are drawn."""

_OUT_OF_ORDER = "These happened before the plan allowed, which is taken as fact: {}."
_OVERLOADED = "These resources have been over their capacity, which is taken as fact: {}."


@dataclass(frozen=True)
class Remainder:
    """What is left of the `whole` network. `observations` include the origin, and links that take no time.

    In `network`, a link from the origin fixes each point that has happened, and another ends each running
    link. The other points come no earlier than now.

    Attributes
    ----------
    broken
        The constraints of the whole that are broken already. In `network` each has one of the `stand_ins`,
        a deadline that every run misses.
    doubts
        What no law covers and had to be guessed, each a sentence with its remedy.
    is_exact, ranges_hold
        Whether its factors are independent with these very laws; and whether at least their ranges are true.
    times_left, outlasted
        If overdue links are the only doubt: the factors that guess what they have left, and those that
        they had and that still count elsewhere.
    signs_of_delay
        What suggests that some work is slower than its law now says. A no holds in spite of it.
    """

    whole: Network = field(repr=False)
    observations: Observations
    network: Network = field(repr=False)
    broken: tuple[Constraint, ...] = ()
    stand_ins: tuple[Constraint, ...] = field(default=(), repr=False)
    doubts: tuple[str, ...] = ()
    is_exact: bool = True
    ranges_hold: bool = True
    has_capacities: bool = True
    times_left: frozenset[str] = frozenset()
    outlasted: frozenset[str] = frozenset()
    signs_of_delay: tuple[str, ...] = ()

    @cached_property
    def running(self) -> tuple[str, ...]:
        """The ends of the links that have begun and are known not to have ended."""
        times, unseen = self.observations.times, self.observations.unseen
        begun = (end for end, link in self.whole.links.items() if link.source in times)
        return tuple(end for end in begun if end not in times and end not in unseen)

    @property
    def independent_draws(self) -> float | None:
        """What the draws of the factors that depend on each other are worth. None if there are none."""
        laws = (factor.law for factor in self.network.used_factors.values())
        worth = {law.draws: law.draws.independent for law in laws if isinstance(law, Joint)}
        return min(worth.values(), default=None)

    def without_broken_constraints(self, network: Network) -> Network:
        """The network of what remains, perhaps with an order, less what is broken already."""
        if not self.stand_ins:
            return network
        gone = set(map(id, self.stand_ins))
        return replace(network, constraints=tuple(c for c in network.constraints if id(c) not in gone))

    def with_past(self, rules: Rules) -> Rules:
        """Rules for the whole network: what has been started has its time for a rule."""
        times = self.observations.times
        return {p: times[p] if p in times else rules[p] for p in self.whole.controllable_points}


def remainder_of(
    network: Network, observations: Observations, *, rows: int = ROWS, has_capacities: bool = True
) -> Remainder:
    """What remains of the network, given what has happened. If it `has_capacities`, an overload counts.

    Raises
    ------
    InputError
        For an observation that is impossible, which it names.

    Examples
    --------
    >>> from rtcn_bridge.model.builder import NetworkBuilder
    >>> trip = NetworkBuilder().link("origin", "arrive", (10, 20)).build()
    >>> left = remainder_of(trip, Observations(now=15)).network
    >>> round(left.links["arrive"].duration.mean(left.factors), 6)
    17.5
    """
    return _Builder(network, complete_observations(network, observations), rows).build(has_capacities)


class _Builder:
    def __init__(self, whole: Network, observations: Observations, rows: int) -> None:
        self.whole, self.observations, self.origin = whole, observations, whole.origin
        self.times, self.now, self.unseen = observations.times, observations.now, observations.unseen
        self.notes = Notes()
        self.broken: dict[int, tuple[Constraint, Constraint]] = {}
        seen = [c for end, c in whole.links.items() if c.source in self.times and end not in self.unseen]
        # Where finished links contradict each other, the first is believed: the latest.
        over = sorted((c for c in seen if c.target in self.times), key=lambda c: -self.times[c.target])
        finished = [Reading(c, self._elapsed_since_source(c, self.times[c.target])) for c in over]
        self.running = {
            c.target: Reading(c, self._elapsed_since_source(c, self.now))
            for c in seen
            if c.target not in self.times
        }
        ahead = (c for c in whole.constraints if c.duration is None or c.target not in self.times)
        wanted = (amount for c in ahead for amount in c.expressions)
        self.inference = Inference(whole.used_factors, finished, list(self.running.values()), wanted, rows)

    def build(self, has_capacities: bool) -> Remainder:
        whole, known = self.whole, self.inference
        kept = [
            *self._pin_past_points(),
            *(reduced for c in whole.constraints for reduced in self._reduce_constraint(c)),
        ]
        kept += self._release_at_now(kept)
        for resource, claim in overloads(whole, self.times) if has_capacities else ():
            self._record_overload(resource, claim)
        stand_ins = tuple(stand_in for _, stand_in in self.broken.values())
        broken = tuple(constraint for constraint, _ in self.broken.values())
        used = {name for c in kept for amount in c.expressions for name in amount.weights}
        # A conflict shows what is broken as it was stated.
        blamed = {name: whole.factors[name] for c in broken for x in c.expressions for name in x.weights}
        network = replace(
            whole,
            constraints=(*kept, *stand_ins),
            factors=blamed | {name: factor for name, factor in known.factors.items() if name in used},
            openings={point: clock for point, clock in whole.openings.items() if point not in self.times},
            parts={
                end: part for end, part in whole.parts.items() if whole.links[end].source not in self.times
            },
            warnings=(*whole.warnings, *known.warnings, *self.notes),
        )
        doubts = (*known.doubts, *known.overdue)
        if doubts and not ((precedence := Precedence.of(network)) and not precedence.deadlines):
            network = network.noting(unmodelled=doubts)
        return Remainder(
            whole,
            self.observations,
            network,
            broken,
            stand_ins,
            doubts,
            known.is_exact,
            known.ranges_hold,
            has_capacities,
            frozenset(known.times_left if known.ranges_hold and not any(known.doubts) else ()),
            frozenset(known.outlasted & used),
        )

    def _elapsed_until(self, constraint: Constraint, time: float) -> float:
        """How much the constraint would count from the origin until `time`."""
        if constraint.clock is None:
            return time
        clock = self.whole.clocks[constraint.clock]
        return float(clock.work(time) - clock.work(0.0))

    def _elapsed_since_source(self, constraint: Constraint, time: float) -> float:
        return self._elapsed_until(constraint, time) - self._elapsed_until(
            constraint, self.times[constraint.source]
        )

    def _pin_past_points(self) -> Iterator[Constraint]:
        for point in self.whole.points[1:]:
            if point in self.times:
                link = self.whole.links.get(point)
                label = str(link) if link else f"{point} has happened"
                yield Constraint(self.origin, point, duration=Expression(self.times[point]), label=label)

    def _reduce_constraint(self, c: Constraint) -> Iterator[Constraint]:
        if c.duration is not None and c.target in self.times:
            return
        new = c
        if any(amount.weights for amount in c.expressions):
            lower, upper, duration = (
                x and self.inference.rewrite_amount(x) for x in (c.lower, c.upper, c.duration)
            )
            if (lower, upper, duration) != (c.lower, c.upper, c.duration):
                new = replace(c, lower=lower, upper=upper, duration=duration)
        if c.source not in self.times and c.target not in self.times:
            yield new
        elif new.duration is not None:
            yield self._restart_link(new, new.duration)
        elif c.source in self.times and c.target in self.times:
            yield from self._reduce_past_constraint(c, new)
        else:
            yield from self._convert_to_dates(c, new)

    def _restart_link(self, link: Constraint, duration: Expression) -> Constraint:
        """From the origin, so that no order can put anything before it. It can no longer be crashed."""
        duration = self.inference.lasting.get(link.target, duration)
        restarted = replace(link, source=self.origin, crash=None, label=str(link))
        if (reading := self.running.get(link.target)) and duration == Expression(reading.amount):
            return replace(restarted, duration=Expression(self.now), clock=None)
        crash = link.crash if self.times[link.source] >= self.now and not self._is_truncated(link) else None
        return replace(
            restarted, duration=duration + self._elapsed_until(link, self.times[link.source]), crash=crash
        )

    def _is_truncated(self, link: Constraint) -> bool:
        assert link.duration is not None
        return (
            link.target in self.inference.lasting
            or link.duration.support(self.inference.factors)[0] <= TOLERANCE
        )

    def _reduce_past_constraint(self, c: Constraint, new: Constraint) -> Iterator[Constraint]:
        """Both ends have happened. A random bound that may or may not have held is still a risk."""
        gap, point = (
            self._elapsed_since_source(c, self.times[c.target]),
            c.source if c.target == self.origin else c.target,
        )
        for excess in (new.lower and new.lower - gap, new.upper and -new.upper + gap):
            if excess is None or (ends := excess.support(self.inference.factors))[1] <= TOLERANCE:
                continue
            if self.observations.overrides_lags and c.upper is None:
                if self.unseen.isdisjoint((c.source, c.target)) and c.source != self.origin:
                    self.notes.add(_OUT_OF_ORDER, f"'{point}'", code="observed_out_of_order")
                continue
            due = -(Expression(ends[0]) if ends[0] > TOLERANCE else excess) + self.times[point]
            bound = Constraint(self.origin, point, upper=due, label=str(c))
            if ends[0] > TOLERANCE:
                self.broken[id(c)] = c, bound
            else:
                yield bound

    def _convert_to_dates(self, c: Constraint, new: Constraint) -> Iterator[Constraint]:
        """One end has happened, so the bounds are dates for the other."""
        if c.source in self.times:
            point, since, uses = c.target, self._elapsed_until(c, self.times[c.source]), c.uses
            lower, upper = new.lower and new.lower + since, new.upper and new.upper + since
        elif self.observations.overrides_lags:
            if self.unseen.isdisjoint((c.source, c.target)):
                self.notes.add(_OUT_OF_ORDER, f"'{c.target}'", code="observed_out_of_order")
            return
        else:
            point, until, uses = c.source, self._elapsed_until(c, self.times[c.target]), None
            lower, upper = new.upper and -new.upper + until, new.lower and -new.lower + until
        dated = replace(
            c, source=self.origin, target=point, lower=lower, upper=upper, label=str(c), uses=uses
        )
        if self._is_ahead(point):
            now, factors = self._elapsed_until(c, self.now), self.inference.factors
            if lower and lower.support(factors)[1] <= now:
                dated = replace(dated, lower=None)
            if upper and (due := upper.support(factors)[1]) < now - TOLERANCE:
                self.broken[id(c)] = c, replace(dated, lower=None, upper=Expression(due), uses=None)
                dated = replace(dated, upper=None)
        if dated.uses or any(dated.expressions):
            yield dated

    def _is_ahead(self, point: str) -> bool:
        """Whether the network of what remains never has the point before now."""
        if point in self.unseen:
            return False
        while link := self.whole.links.get(point):
            if link.source in self.times:
                return point in self.running
            if link.duration and link.duration.support(self.whole.factors)[0] < 0:
                return False
            point = link.source
        return point not in self.unseen

    def _release_at_now(self, kept: list[Constraint]) -> list[Constraint]:
        """A point that waits for the end of a link which takes time needs no bound of its own."""
        factors, links = self.inference.factors, self.whole.links
        lasting = {
            c.target
            for c in kept
            if c.duration and c.target not in self.times and c.duration.support(factors)[0] > TOLERANCE
            if self._is_ahead(c.target)
        }
        held = {
            c.target for c in kept if c.source in lasting and c.lower and c.lower.support(factors)[0] >= 0
        }
        named = {point for c in kept for point in (c.source, c.target)}
        return [
            Constraint(
                self.origin, p, Expression(0.0 if p in self.unseen else self.now), label=f"{p} is to come"
            )
            for p in self.whole.points
            if p not in links and p not in self.times and p not in held
            if p not in named or (self.now and p not in self.unseen)
        ]

    def _record_overload(self, resource: str, claim: Constraint) -> None:
        if self.observations.overrides_lags:
            self.notes.add(_OVERLOADED, resource, code="observed_overload")
            return
        label = f"the capacity of {resource}, when {claim} began"
        never = Constraint(self.origin, claim.target, upper=Expression(-1.0), label=label)
        self.broken[id(claim)] = replace(claim, label=label), never
