"""Intervals for the uncertain quantities, and the chance that some quantity falls outside its own."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model.expressions import Expression
from ...model.factors import Factor
from ...model.laws import Array, Discrete, Normal
from ..hull import lower_hull


class Tail(NamedTuple):
    """One end of a quantity's interval: a bound on `side` × the quantity, with `side` 1 or -1.

    The quantity is a factor, or a weighted sum of several normal ones.
    """

    quantity: str | tuple[tuple[str, float], ...]
    side: int

    @property
    def opposite(self) -> Tail:
        return Tail(self.quantity, -self.side)


class Curve(NamedTuple):
    """A tail's possible ends, and a convex outline of -ln(1 - chance beyond the end) against the cut."""

    marks: Array
    lengths: Array
    costs: Array


class Tails:
    """The laws of the tails. An unbounded one starts out cut where a chance of `far` lies beyond it.

    With `merge`, the normal factors of an expression count as one quantity, whose interval is far narrower
    than the sum of theirs.
    """

    def __init__(self, factors: Mapping[str, Factor], far: float = 0.0, *, merge: bool = False) -> None:
        self.far = far
        self._factors = factors
        self._normal = {
            name: law
            for name, factor in factors.items()
            if merge and factor.probability == 1 and isinstance(law := factor.law, Normal)
            if law.support == (-math.inf, math.inf)
        }
        self.outermost: dict[Tail, float] = {}
        """The end of each tail that was asked about."""

    def of(self, expression: Expression) -> list[tuple[Tail, float]]:
        """The greatest value of an expression is its constant, plus these tails' ends times these weights."""
        weights = {name: weight for name, weight in expression.weights.items() if weight}
        parts = []
        if len(normal := sorted(weights.keys() & self._normal.keys())) > 1:
            scale = weights[normal[0]]
            quantity = tuple((name, weights.pop(name) / scale) for name in normal)
            parts.append((Tail(quantity, 1 if scale > 0 else -1), abs(scale)))
        return parts + [
            (Tail(name, 1 if weight > 0 else -1), abs(weight)) for name, weight in weights.items()
        ]

    def outer_end(self, tail: Tail) -> float:
        if tail not in self.outermost:
            end = tail.side * self._factor(tail).support[tail.side > 0]
            self.outermost[tail] = float(self._ends(tail, self.far)) if math.isinf(end) and self.far else end
        return self.outermost[tail]

    def chance_beyond(self, tail: Tail, end: ArrayLike) -> Array:
        """The chance that the quantity passes `end`, or an upper bound on it."""
        factor, end = self._factor(tail), np.asarray(end, float)
        inside = end < tail.side * factor.support[tail.side > 0]
        if not inside.any():
            return np.zeros(end.shape)
        if not factor.can_be_sampled:
            excess = np.maximum(end - tail.side * factor.mean, 0)
            chance = np.exp(-((excess / max(factor.deviations[tail.side < 0], 1e-100)) ** 2) / 2)
        elif tail.side > 0:
            chance = factor.survival(end)
        else:
            chance = 1 - factor.survival(np.nextafter(-end, -np.inf))
        return np.where(inside, np.clip(chance, 0, 1), 0.0)

    def marks(self, tail: Tail, chances: Array) -> Array:
        """Ends that leave out about these chances, and any at which the chance jumps; the outermost first."""
        factor, outer = self._factor(tail), self.outer_end(tail)
        jumps = [*(factor.law.values if isinstance(factor.law, Discrete) else ())]
        jumps += [0.0] * (factor.probability < 1)
        ends = np.concatenate([[outer], self._ends(tail, chances), tail.side * np.array(jumps)])
        return np.unique(ends[ends <= outer])[::-1]

    def curve(self, tail: Tail, deepest: float, columns: int) -> Curve:
        """Down to a chance of `deepest`, and as fine as a programme with so many `columns` can afford."""
        shallowest = min(deepest, 0.05) * 0.01 / columns
        count = min(max(8000 // columns, 12), 60)
        odds = np.geomspace(shallowest, deepest / (1 - deepest), count)
        marks = self.marks(tail, odds / (1 + odds))
        chances = self.chance_beyond(tail, marks)
        allowed = (chances <= deepest * (1 + 1e-9)) & (chances < 1)
        allowed[0] = True
        marks, costs = marks[allowed], -np.log1p(-chances[allowed])
        hull = lower_hull(-marks, costs)
        return Curve(marks, -np.diff(marks[hull]), np.diff(costs[hull]))

    def _ends(self, tail: Tail, chances: ArrayLike) -> Array:
        return tail.side * self._factor(tail).tail_start(chances, upper=tail.side > 0)

    def _factor(self, tail: Tail) -> Factor:
        if isinstance(tail.quantity, str):
            return self._factors[tail.quantity]
        laws = [(self._normal[name], weight) for name, weight in tail.quantity]
        return Factor(
            Normal(sum(law.mean * w for law, w in laws), math.hypot(*(law.sd * w for law, w in laws)))
        )


@dataclass(frozen=True)
class Box:
    """An interval for each quantity. `cuts` holds the ends that were moved in from the outermost."""

    tails: Tails
    cuts: Mapping[Tail, float] = field(default_factory=dict)

    def end(self, tail: Tail) -> float:
        return self.cuts[tail] if tail in self.cuts else self.tails.outer_end(tail)

    def greatest(self, expression: Expression) -> float:
        return expression.constant + sum(
            weight * self.end(tail) for tail, weight in self.tails.of(expression)
        )

    def risk(self) -> float:
        """At least the chance that a quantity passes an end that anything has relied on so far."""
        outside: dict[object, float] = defaultdict(float)
        for tail in self.tails.outermost:
            outside[tail.quantity] += float(self.tails.chance_beyond(tail, self.end(tail)))
        risk = 0.0
        for chance in (c for quantity, c in outside.items() if isinstance(quantity, str)):
            risk += (1 - risk) * min(chance, 1)  # Factors are independent. Sums of them need not be.
        return min(1.0, risk + sum(c for quantity, c in outside.items() if not isinstance(quantity, str)))
