"""The Robust Temporal Constraint Network: Definition 1 of the paper, with contingent links."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar

from . import limits
from .clocks import Clock
from .errors import InputError
from .expressions import Expression
from .factors import Factor
from .progress import strides
from .resources import Handover, Resource
from .source import Source

T = TypeVar("T")

Amounts: TypeAlias = Mapping[str, float]
"""How much shorter each link is made, by the point that ends it."""

DEADLINE = "the deadline"
"""The label of the constraints that stand for a deadline on the whole network."""


@dataclass(frozen=True, slots=True)
class Crash:
    """A link can be made up to `limit` shorter, at `cost` for each unit."""

    limit: float
    cost: float = 1.0

    def __post_init__(self) -> None:
        if not (0 <= self.limit <= limits.MAGNITUDE and 0 <= self.cost <= limits.MAGNITUDE):
            raise InputError(f"a crash limit of {self.limit:g} at a cost of {self.cost:g}: give 0 or more.")


@dataclass(frozen=True, slots=True)
class Constraint:
    """`lower` <= target - source <= `upper`; or, with `duration`, a contingent link.

    Nature ends a link, and we see that when it happens. Nobody observes a random bound.
    With `clock`, the amounts count work on that clock and not time on the axis.
    With `uses` it is a claim: it holds so many units of each resource from `source` until `target`.
    A task that is a chain of links makes one claim, by a constraint that spans them and has no bounds.
    """

    source: str
    target: str
    lower: Expression | None = None
    upper: Expression | None = None
    duration: Expression | None = None
    crash: Crash | None = None
    label: str | None = None
    clock: str | None = None
    uses: Mapping[str, float] | None = None

    @property
    def expressions(self) -> Iterator[Expression]:
        return (part for part in (self.lower, self.upper, self.duration) if part is not None)

    @property
    def arcs(self) -> Iterator[Arc]:
        """One for each bound. A link has two, since its duration bounds it both ways."""
        if least := self.duration or self.lower:
            yield Arc(self.source, self.target, least, self)
        if most := self.duration or self.upper:
            yield Arc(self.target, self.source, -most, self, is_upper=True)

    def __str__(self) -> str:
        return self.label or f"{self.source} → {self.target}"


class Deadline(NamedTuple):
    point: str
    time: float
    constraint: Constraint


class Arc(NamedTuple):
    """`later` is at least `gap` after `earlier`. An upper bound runs against its `constraint`."""

    earlier: str
    later: str
    gap: Expression
    constraint: Constraint
    is_upper: bool = False

    @property
    def is_link(self) -> bool:
        return self.constraint.duration is not None


@dataclass(frozen=True)
class Network:
    """Points exist by being named. The origin is time 0, and no point precedes it.

    Attributes
    ----------
    openings
        For a point that can happen only while a clock runs (a task's start), that clock's name.
    warnings, assumptions
        What the reader dropped or approximated, and what it supplied that the file does not say.
    parts
        For a link that is a first part of another, such as the work before a lead: the end of that
        other link, and the share of its crash amount that the part loses too.
    unmodelled
        Ways in which the plan can fail that the network does not hold, each a sentence with its remedy.
        With any, the verdict is never "controllable".
    resources
        What the claims share. No method reads them: levelling turns them into constraints.
    """

    constraints: tuple[Constraint, ...]
    factors: Mapping[str, Factor] = field(default_factory=dict)
    origin: str = "origin"
    unit: str | None = None
    clocks: Mapping[str, Clock] = field(default_factory=dict)
    openings: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    assumptions: tuple[str, ...] = field(default=(), compare=False)
    source: Source | None = field(default=None, compare=False, repr=False)
    parts: Mapping[str, tuple[str, float]] = field(default_factory=dict, compare=False, repr=False)
    unmodelled: tuple[str, ...] = ()
    resources: Mapping[str, Resource] = field(default_factory=dict)

    def __post_init__(self) -> None:
        limits.require_at_most(len(self.constraints), limits.CONSTRAINTS, "constraints")
        for constraint in strides("Checking the constraints", self.constraints):
            if fault := self._fault(constraint):
                raise InputError(f"constraint '{constraint}' {fault}")
        for point, clock in self.openings.items():
            if clock not in self.clocks or point in self.links or point == self.origin:
                raise InputError(
                    f"'{point}' cannot wait for the clock '{clock}'. "
                    "Name a defined clock, and a point that is neither the origin nor the end of a link."
                )
        self._require_links_to_begin()

    def _fault(self, constraint: Constraint) -> str | None:
        for expression in constraint.expressions:
            if not abs(expression.constant) <= limits.MAGNITUDE:
                return f"has the amount {expression.constant}. Leave out a bound that is infinite."
            for name, weight in expression.weights.items():
                if name not in self.factors:
                    return f"uses the factor '{name}', which is not defined. Add it under 'factors'."
                if not abs(weight) <= limits.MAGNITUDE:
                    return f"gives '{name}' the weight {weight}. Give a finite number."
        if constraint.clock is not None and constraint.clock not in self.clocks:
            return f"uses the clock '{constraint.clock}', which is not defined. Add it under 'clocks'."
        for name, units in constraint.uses.items() if constraint.uses else ():
            if name not in self.resources:
                return f"uses the resource '{name}', which is not defined. Add it under 'resources'."
            if not 0 <= units <= limits.MAGNITUDE:
                return f"uses {units:g} of '{name}'. Give a finite number, 0 or more."
        if constraint.duration is None:
            return "can be crashed but has no duration. Give it one." if constraint.crash else None
        if constraint.lower is not None or constraint.upper is not None:
            return "has both a duration and bounds. Put the bounds in a constraint of their own."
        if constraint.target == self.origin:
            return "is a link that ends at the origin, which is fixed at 0. End it at another point."
        if self.links[constraint.target] is not constraint:
            return f"is one of two links that end at '{constraint.target}'. Give each link its own end."
        return None

    def _require_links_to_begin(self) -> None:
        reached_from: dict[str, str] = {}
        for end in self.links:
            point = end
            while point in self.links and point not in reached_from:
                reached_from[point] = end
                point = self.links[point].source
            if reached_from.get(point) == end:
                raise InputError(f"the links through '{point}' form a circle. Remove one of them.")

    @cached_property
    def points(self) -> tuple[str, ...]:
        """Every point in order of first mention, the origin first."""
        ends = (point for c in self.constraints for point in (c.source, c.target))
        return tuple(dict.fromkeys([self.origin, *ends]))

    @cached_property
    def links(self) -> Mapping[str, Constraint]:
        """The contingent links, by the point that ends each."""
        return {c.target: c for c in self.constraints if c.duration is not None}

    @cached_property
    def claims(self) -> tuple[Constraint, ...]:
        """The constraints that hold some of a resource."""
        return tuple(c for c in self.constraints if c.uses and any(c.uses.values()))

    @cached_property
    def controllable_points(self) -> tuple[str, ...]:
        """The points that need a rule."""
        return tuple(point for point in self.points[1:] if point not in self.links)

    @cached_property
    def used_factors(self) -> Mapping[str, Factor]:
        names = (name for c in self.constraints for part in c.expressions for name in part.weights)
        seasonal = (
            name for c in self.clocks.values() for season in c.seasons for name in season.slowdown.weights
        )
        return {name: self.factors[name] for name in (*names, *seasonal)}

    @cached_property
    def copulas(self) -> Mapping[str, Sequence[str]]:
        """The factors that depend on each other, by the name of their copula."""
        members: dict[str, list[str]] = {}
        for name, factor in self.used_factors.items():
            if factor.copula and factor.copula.loading:
                members.setdefault(factor.copula.name, []).append(name)
        return {copula: names for copula, names in members.items() if len(names) > 1}

    @property
    def can_be_sampled(self) -> bool:
        return all(factor.can_be_sampled for factor in self.used_factors.values())

    @cached_property
    def is_certain(self) -> bool:
        return all(low == high for low, high in (factor.support for factor in self.used_factors.values()))

    @cached_property
    def has_clocks(self) -> bool:
        return bool(self.openings) or any(c.clock is not None for c in self.constraints)

    @property
    def has_weather(self) -> bool:
        return any(clock.weather for clock in self.clocks.values())

    @cached_property
    def _cache(self) -> dict[Callable[[Network], Any], Any]:
        return {}

    def derived(self, make: Callable[[Network], T]) -> T:
        """`make(self)`, worked out once. It lets the layers above keep what they compute from a network."""
        if make not in self._cache:
            self._cache[make] = make(self)
        value: T = self._cache[make]
        return value

    def due_time(self, constraint: Constraint) -> float | None:
        """If `constraint` is a deadline, the time on the axis by which its target must happen."""
        upper = constraint.upper
        is_deadline = constraint.source == self.origin and constraint.clock is None
        return upper.constant if is_deadline and upper is not None and upper.is_constant else None

    @cached_property
    def deadlines(self) -> tuple[Deadline, ...]:
        dues = ((self.due_time(c), c) for c in self.constraints if c.upper is not None)
        return tuple(Deadline(c.target, due, c) for due, c in dues if due is not None)

    def forced_orders(self) -> Iterator[tuple[str, str]]:
        """Pairs (a, b) for which one constraint says that b is no earlier than a, in every projection."""
        for arc in (arc for c in self.constraints for arc in c.arcs):
            if not (arc.is_upper and arc.is_link) and arc.gap.support(self.factors)[0] >= 0:
                yield arc.earlier, arc.later

    @cached_property
    def last_points(self) -> tuple[str, ...]:
        """Points that nothing forces another to follow. If the constraints hold, one is the makespan."""
        before: dict[str, list[str]] = {point: [] for point in self.points}
        followed = {self.origin}
        for earlier, later in self.forced_orders():
            before[later].append(earlier)
            followed.add(earlier)
        last, covered = [], {self.origin}
        # The second sweep picks one of any points that are forced to coincide.
        for point in [p for p in self.points if p not in followed] + list(self.points[::-1]):
            if point not in covered:
                last.append(point)
                covered.add(point)
                stack = [point]
                while stack:
                    fresh = [p for p in before[stack.pop()] if p not in covered]
                    covered.update(fresh)
                    stack += fresh
        return tuple(last) or (self.origin,)

    def noting(
        self, *, warnings: Iterable[str] = (), assumptions: Iterable[str] = (), unmodelled: Iterable[str] = ()
    ) -> Network:
        """The same network with these before its own notes. Unlike `replace`, it does not check it again."""
        noted = copy(self)
        for name, added in (("warnings", warnings), ("assumptions", assumptions), ("unmodelled", unmodelled)):
            object.__setattr__(noted, name, tuple(dict.fromkeys([*added, *getattr(self, name)])))
        return noted

    def with_deadline(self, deadline: float | None) -> Network:
        """The same points, with constraints added so that none is later than `deadline`."""
        if deadline is None:
            return self
        due = Expression(deadline)
        added = (Constraint(self.origin, point, upper=due, label=DEADLINE) for point in self.last_points)
        return replace(self, constraints=(*self.constraints, *added))

    def ordered(self, order: Iterable[Handover]) -> Network:
        """The same points, with a constraint added for each pair of them that `order` hands over between."""
        passed: dict[tuple[str, str], list[str]] = {}
        for handover in order:
            passed.setdefault((handover.source, handover.target), []).append(handover.resource)
        added = (
            Constraint(source, target, Expression(), label=f"{source} → {target}, for {', '.join(names)}")
            for (source, target), names in passed.items()
        )
        return replace(self, constraints=(*self.constraints, *added)) if passed else self

    def without_resources(self) -> Network:
        if not self.resources:
            return self
        kept = (c for c in self.constraints if not c.uses or any(c.expressions))
        constraints = [replace(c, uses=None) if c.uses else c for c in kept]
        named = {self.origin, *(point for c in constraints for point in (c.source, c.target))}
        loose = (Constraint(self.origin, p, lower=Expression()) for p in self.points if p not in named)
        return replace(self, constraints=(*constraints, *loose), resources={})

    def with_parts(self, amounts: Amounts) -> dict[str, float]:
        """The amounts, and what the parts of those links lose. No part falls below 0."""
        lost = dict(amounts)
        for end, (whole, share) in self.parts.items():
            if amounts.get(whole) and (duration := self.links[end].duration):
                lost[end] = min(share * amounts[whole], max(duration.support(self.factors)[0], 0.0))
        return lost

    def crashed(self, amounts: Amounts) -> Network:
        """The network with each link shorter by the amount given for its end: equation (12) of the paper."""
        amounts = self.with_parts(amounts)

        def shorten(c: Constraint) -> Constraint:
            if c.duration is None or not amounts.get(c.target):
                return c
            left = c.crash and Crash(max(c.crash.limit - amounts[c.target], 0), c.crash.cost)
            return replace(c, duration=c.duration - amounts[c.target], crash=left)

        return replace(self, constraints=tuple(map(shorten, self.constraints))) if amounts else self
