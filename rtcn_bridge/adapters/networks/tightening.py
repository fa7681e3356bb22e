"""The bounds and waits that a result's rules keep in every run.

Adding them to the network makes no run fail that did not fail before, so the same rules stay a witness.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from ...graph.arcs import arcs_of
from ...graph.order import execution_order
from ...model.network import Network
from ...model.notes import Note
from ...model.question import Mode, Verdict
from ...model.result import Result
from ...model.rules import Linear, Max, Min, Rule, Rules
from .reading import Edges, keep_tighter

_Window = tuple[float, float]
_ROUNDING = 1e-9
_TIGHTENED = Note(
    "tightened", "Bounds were tightened to what these rules keep. For another ε or mode, use the original."
)
_NOT_TIGHTENED = Note(
    "not_tightened", "No bound was tightened, since no rules that can be followed were shown to hold."
)


@dataclass(frozen=True, slots=True)
class WaitConstraint:
    """`point` does not happen until `end` has, or until `length` after `start`, where that link begins."""

    point: str
    start: str
    end: str
    length: float


@dataclass
class Tightening:
    """Only what is tighter than the network's own edges, in steps that are rounded outwards.

    `waits` gives with each wait the weight of the edge from its point to its end that forces the same,
    which is infinite where the network has such an edge already.
    """

    edges: Edges = field(default_factory=dict)
    waits: dict[WaitConstraint, float] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def rename_points(self, names: Mapping[str, str]) -> Tightening:
        def rename(point: str) -> str:
            return names.get(point, point)

        return Tightening(
            {(rename(source), rename(target)): steps for (source, target), steps in self.edges.items()},
            {
                WaitConstraint(rename(w.point), rename(w.start), rename(w.end), w.length): steps
                for w, steps in self.waits.items()
            },
            self.notes,
        )

    def as_edges(self) -> Edges:
        edges = dict(self.edges)
        for wait, weight in self.waits.items():
            keep_tighter(edges, wait.point, wait.end, weight)
        return edges


def tighten(
    network: Network, result: Result | None, per_unit: float, *, has_origin: bool = True
) -> Tightening:
    """Amounts count steps, `per_unit` to the unit. Without `has_origin`, no edge names the origin."""
    if result is None or result.rules is None:
        return Tightening()
    if result.verdict is not Verdict.CONTROLLABLE or result.mode is Mode.WEAK:
        return Tightening(notes=(_NOT_TIGHTENED,))
    # Upper bounds narrow the choice of rules, so they are added only where the check of the file is exact.
    with_upper_bounds = result.mode is Mode.STRONG or result.epsilon == 0
    bounds = _RuleBounds(network, result.rules)
    stated = _stated_edges(network)
    tightening = Tightening()

    def steps_up(amount: float) -> float:
        return math.ceil(amount * per_unit - _ROUNDING * min(per_unit, 1000))

    def is_tighter(source: str, target: str, steps: float) -> bool:
        return steps < steps_up(stated[source, target]) if (source, target) in stated else True

    for source, target, weight in bounds.edges(has_origin, with_upper_bounds):
        if math.isfinite(weight) and is_tighter(source, target, steps_up(weight)):
            keep_tighter(tightening.edges, source, target, steps_up(weight))
    for wait, longest in bounds.waits():
        stepped, steps = replace(wait, length=-steps_up(-wait.length)), steps_up(longest - wait.length)
        tightening.waits[stepped] = steps if is_tighter(wait.point, wait.end, steps) else math.inf
    if tightening.edges or tightening.waits:
        tightening.notes = (_TIGHTENED,)
    return tightening


def _stated_edges(network: Network) -> Edges:
    edges: Edges = {(point, network.origin): 0.0 for point in network.points}
    for arc in arcs_of(network):
        if not arc.is_link:
            keep_tighter(edges, arc.later, arc.earlier, -arc.gap.support(network.factors)[0])
    return edges


class _RuleBounds:
    """Interval arithmetic on the rules, over the whole range of every duration."""

    def __init__(self, network: Network, rules: Rules) -> None:
        self.network = network
        self.rules = {point: rules[point] for point in network.controllable_points}
        self.ranges = {
            end: c.duration.support(network.factors) for end, c in network.links.items() if c.duration
        }
        self.windows: dict[str, _Window] = {network.origin: (0.0, 0.0)}
        for point in execution_order(network, rules)[1:]:
            if link := network.links.get(point):
                (early, late), (low, high) = self.windows[link.source], self.ranges[point]
                self.windows[point] = early + low, late + high
            else:
                self.windows[point] = self._window(rules[point])

    def edges(self, has_origin: bool, with_upper_bounds: bool) -> Iterator[tuple[str, str, float]]:
        origin = self.network.origin
        fixed = (point for point in self.rules if self.windows[point][0] == self.windows[point][1])
        anchor = origin if has_origin else min(fixed, key=self.windows.__getitem__, default=None)
        for point, rule in self.rules.items():
            for earlier, gap in self._least_gaps(rule).items():
                if earlier != origin:
                    yield point, earlier, -gap
            if anchor is not None and anchor != point:
                (early, late), (zero, _) = self.windows[point], self.windows[anchor]
                yield point, anchor, zero - early
                if with_upper_bounds:
                    yield anchor, point, late - zero

    def waits(self) -> Iterator[tuple[WaitConstraint, float]]:
        """Each wait that can bind, with the longest duration of its link."""
        for point, rule in self.rules.items():
            lengths: dict[str, float] = {}
            for minimum in _minima(rule):
                parts = [(self._least_gaps(part), self._window(part)[0]) for part in minimum.parts]
                for end in dict.fromkeys(p for gaps, _ in parts for p in gaps if p in self.ranges):
                    start = self.network.links[end].source
                    limits = [
                        max(gaps.get(start, -math.inf), early - self.windows[start][1])
                        for gaps, early in parts
                        if end not in gaps
                    ]
                    lengths[end] = max(lengths.get(end, -math.inf), min(limits, default=-math.inf))
            for end, length in lengths.items():
                low, high = self.ranges[end]
                if low >= 0 and length > low and high < math.inf:
                    yield WaitConstraint(point, self.network.links[end].source, end, min(length, high)), high

    def _window(self, rule: Rule) -> _Window:
        if isinstance(rule, Max | Min):
            pick = max if isinstance(rule, Max) else min
            earlies, lates = zip(*map(self._window, rule.parts), strict=True)
            return pick(earlies), pick(lates)
        if not isinstance(rule, Linear):
            return rule, rule
        early = late = rule.constant
        for point, weight in rule.times.items():
            if weight:
                ends = [weight * end for end in self.windows[point]]
                early, late = early + min(ends), late + max(ends)
        earlies, lates = zip((early, late), *(self.windows[point] for point in rule.times), strict=True)
        return max(earlies), max(lates)

    def _least_gaps(self, rule: Rule) -> dict[str, float]:
        """For each point that the rule is sure to follow, by how much at least."""
        if isinstance(rule, Linear):
            is_delay = list(rule.times.values()) == [1]
            return dict.fromkeys(rule.times, max(rule.constant, 0.0) if is_delay else 0.0)
        if isinstance(rule, Min):
            first, *others = map(self._least_gaps, rule.parts)
            common = (point for point in first if all(point in gaps for gaps in others))
            return {point: min(gaps[point] for gaps in (first, *others)) for point in common}
        merged: dict[str, float] = {}
        for part in rule.parts if isinstance(rule, Max) else ():
            for point, gap in self._least_gaps(part).items():
                merged[point] = max(merged.get(point, 0.0), gap)
        return merged


def _minima(rule: Rule) -> Iterator[Min]:
    """Each `Min` that the whole rule is sure to follow."""
    if isinstance(rule, Min):
        yield rule
    elif isinstance(rule, Max):
        for part in rule.parts:
            yield from _minima(part)
