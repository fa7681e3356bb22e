"""The least makespan that the bounds can prove for the early rules, together with every deadline."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from ...model.expressions import TOLERANCE
from ...model.question import Question
from .circuit import Circuit
from .distribution import CUT_SHARE, DistributionBound, Risk
from .drivers import find_drivers
from .moments import MomentBound
from .outline import Outline
from .tails import within_horizon

_SMALLEST_EPSILON = 1e-7  # Below it, the share of each cut tail is lost in a float's last digits.
# The chances of passing each horizon, as shares of ε. The second is for deadlines that take nearly all of ε.
_BEYOND_THE_HORIZONS = (0.2, 0.005)


class Prover:
    """`is_rough` says that there is uncertainty, and that no fine grid could hold it."""

    def __init__(self, outline: Outline, question: Question) -> None:
        self._outline, self._deadline = outline, question.deadline
        self._stop_at = question.stop_at
        self._outlines = {math.inf: outline}  # By the horizon up to which each has the real network's risk.
        self._on_grids: dict[float, DistributionBound] = {}
        self._allowed = question.epsilon - outline.risk_of_preceding_the_origin
        self._bounds: list[Risk] = []
        self._precision, self.is_rough = 0.0, False
        network = outline.network
        # The bounds take the factors as independent. Without them, only the worst case is proved.
        if self._allowed <= 0 or network.copulas or all(low == high for low, high in outline.ranges.values()):
            return
        self.is_rough = True
        if network.can_be_sampled and self._allowed >= _SMALLEST_EPSILON:
            negligible = CUT_SHARE * self._allowed / len(outline.ranges)
            capped = (within_horizon(outline, s * self._allowed, negligible) for s in _BEYOND_THE_HORIZONS)
            self._outlines.update(filter(None, capped))
            bound = self._on_grid(0.0)
            self._bounds.append(self._distribution_risk)
            self.is_rough = bound.is_coarse
            self.is_rough |= bound.grid.step > max(outline.at_means.values()) / 100
            self._precision = bound.grid.step / 50 if outline.deadlines else 0.0
        if self.is_rough and not network.has_clocks:
            self._bounds.append(MomentBound(outline, find_drivers(outline), Circuit(outline)).risk)

    def relax_to(self, epsilon: float) -> bool:
        """Keep the bounds for a larger ε. False if they were fitted to this one, or there are none."""
        if len(self._outlines) > 1 or not self._bounds or self.is_rough:
            return False
        self._allowed = epsilon - self._outline.risk_of_preceding_the_origin
        return True

    def _distribution_risk(self, dues: Mapping[str | None, float]) -> float:
        return self._on_grid(dues[None]).risk(dues, self._allowed) + CUT_SHARE * self._allowed

    def _on_grid(self, makespan: float) -> DistributionBound:
        """The nearer the horizon, the finer the grid."""
        horizon = min(time for time in self._outlines if time >= makespan)
        if horizon not in self._on_grids:
            self._on_grids[horizon] = DistributionBound(self._outlines[horizon], self._allowed, self._stop_at)
        return self._on_grids[horizon]

    def candidates(self) -> list[float]:
        """Rising makespans. If the deadlines can be proved at all, they can with one of these."""
        outline = self._outline
        limit = min(outline.worst_makespan, math.inf if self._deadline is None else self._deadline)
        final = sorted(outline.deadlines[p] for p in outline.last_points if p in outline.deadlines)
        return [due for due in sorted([*final[-3:], *self._outlines]) if due < limit] + [limit]

    def holds(self, makespan: float) -> bool:
        """Whether the chance of missing a deadline, or of ending after `makespan`, is at most ε."""
        outline = self._outline
        # A deadline no earlier than the makespan is implied by it, and would be counted twice.
        dues: dict[str | None, float] = {
            p: t if t < makespan else math.inf for p, t in outline.deadlines.items()
        }
        dues[None] = makespan if makespan < outline.worst_makespan - TOLERANCE / 2 else math.inf
        if dues[None] == math.inf:
            dues.update(outline.deadlines.items())
        if min(dues.values()) == math.inf:
            return self._allowed >= 0
        return any(risk(dues) <= self._allowed for risk in self._bounds)

    def least_makespan(self) -> float | None:
        """None if the deadlines cannot be proved."""
        low = max(self._outline.best.values())
        high = next(filter(self.holds, self.candidates()), None)
        if high == math.inf:
            high = next(filter(self.holds, ((low + 1) * 2.0**doubling for doubling in range(1, 60))), None)
        return None if high is None else _bisect_least(self.holds, min(low, high), high, self._precision)


def _bisect_least(holds: Callable[[float], bool], low: float, high: float, precision: float) -> float:
    """By bisection. Whatever is returned has been checked."""
    if holds(low):
        return low
    limit = high
    while high - low > max(precision, 1e-9 * high, 1e-12):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return min(high + TOLERANCE / 2, limit)  # The tolerance that a deadline enjoys is no part of a bound.
