"""Strong rules: fixed dates from a series of linear programmes.

Dates succeed when the random part of each gap stays below the level that they cover. The cost of a level
is -ln of the share of runs that it covers, among those that all other levels cover. These costs are convex
and have the slopes of -ln P(success) at the present dates, so solving again with fresh ones climbs on.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from weakref import WeakValueDictionary

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.special import ndtr

from ...model.expressions import TOLERANCE, Expression
from ...model.laws import Array, Flags
from ...model.network import Constraint, Network
from ...model.question import Question
from ...model.rules import Rule
from ...model.streams import Stream
from ...simulation.reference import draw_factors
from ..hull import lower_hull
from .effort import NUMBERS_AT_ONCE, runs_within
from .gaps import Gaps

LARGEST = 1500
"""The most points for which the programmes are attempted."""

_FINISH = "\0finish"
_SCALE = 1000.0  # Lifts the slopes of rare failures above the solver's tolerance.


@dataclass(frozen=True)
class _Cost:
    """A convex cost: 0 from `levels[0]` up, and rising through `costs` as the level falls."""

    levels: Array
    costs: Array

    @classmethod
    def of(cls, grid: Array, covered: Array) -> _Cost:
        """From a falling grid, and how many runs each of its levels covers."""
        costs = np.log((covered[0] + 0.5) / (covered + 0.5))
        hull = lower_hull(-grid[: max(int(np.count_nonzero(covered)), 2)], costs)
        return cls(grid[hull], costs[hull])

    def segments(self, spread: float) -> tuple[Array, Array]:
        """Widths and slopes. The last segment is steep and has no end, so that any dates have a cost."""
        widths = -np.diff(self.levels)
        slopes = np.diff(self.costs) / widths
        return np.append(widths, np.inf), np.append(slopes, 2 * slopes[-1] + 5 / spread)

    def at(self, level: float) -> float:
        return float(np.interp(-level, -self.levels, self.costs))


class _Sample:
    """Each random part's `values` in the runs, a falling grid of levels, and the runs' `bins` in that
    grid.
    """

    def __init__(self, network: Network, parts: list[Expression], seed: int) -> None:
        size = max(len(parts), len(network.used_factors), 1)
        runs = runs_within(NUMBERS_AT_ONCE, size, 2000, 200_000)
        values = draw_factors(network, runs, seed, Stream.TUNE)
        self.values = np.array([part.at(values) for part in parts]).reshape(len(parts), runs)
        self.spreads, self.grids = [], []
        ranks = (ndtr(np.linspace(4.5, -3.5, 80 if len(parts) < 200 else 30)) * runs).astype(int)
        for part, drawn in zip(parts, self.values, strict=True):
            ordered = np.sort(drawn)
            spread = max(float(ordered.std()), TOLERANCE)
            top = min(part.support(network.factors)[1], ordered[-1] + 2 * spread)
            grid = np.unique([ordered[0] - spread, *ordered[ranks], max(top, ordered[-1])])[::-1]
            self.spreads.append(spread)
            self.grids.append(grid)
        self.bins = [
            np.searchsorted(grid[::-1], drawn).astype(np.uint8)
            for grid, drawn in zip(self.grids, self.values, strict=True)
        ]


# A crash changes only constants, so its trials all use the sample that its proposals hold.
_samples: WeakValueDictionary[Hashable, _Sample] = WeakValueDictionary()


def _find_sample(network: Network, parts: Iterable[frozenset[tuple[str, float]]], seed: int) -> _Sample:
    terms = tuple(tuple(sorted(part)) for part in parts)
    key = terms, tuple(network.used_factors.items()), seed
    if (sample := _samples.get(key)) is None:
        sample = _samples[key] = _Sample(network, [Expression(0.0, dict(part)) for part in terms], seed)
    return sample


class DateChooser:
    """Chooses a vector: a date for each root and, with `crashing`, an amount for each link with a limit."""

    def __init__(self, network: Network, question: Question, *, crashing: bool = False) -> None:
        ending = (Constraint(point, _FINISH, lower=Expression()) for point in network.last_points)
        self.gaps = gaps = Gaps(replace(network, constraints=(*network.constraints, *ending)))
        self.question = question
        self.crashes = {end: link.crash for end, link in gaps.links.items() if crashing and link.crash}
        needs = [gaps.exact_need(index) for index in range(len(gaps))]
        parts: dict[frozenset[tuple[str, float]], int] = {}
        keys = [frozenset(need.weights.items()) if self._varies(need) else None for need in needs]
        self.part_of = np.array([-1 if key is None else parts.setdefault(key, len(parts)) for key in keys])
        self.constants = np.array(
            [n.mean(network.factors) if k is None else n.constant for n, k in zip(needs, keys, strict=True)]
        )
        self.matrix = self._matrix()
        self.sample = _find_sample(gaps.network, parts, question.seed)
        self.rounds = runs_within(2000, len(parts) + 1, 2, 8)

    def _varies(self, need: Expression) -> bool:
        least, greatest = need.support(self.gaps.network.factors)
        return greatest - least > TOLERANCE

    def _matrix(self) -> sparse.csr_array:
        """Gives the room that the vector leaves for each gap."""
        gaps = self.gaps
        ends = sparse.eye_array(len(gaps.roots), format="csr")
        effects = -gaps.crash_effects(list(self.crashes))
        return sparse.hstack([ends[gaps.arcs.later] - ends[gaps.arcs.earlier], effects], format="csr")

    def _levels(self, vector: Array) -> Array:
        """The level of each random part that the vector covers."""
        levels = np.full(len(self.sample.values) + 1, np.inf)
        np.minimum.at(levels, self.part_of, self.matrix @ vector - self.constants)
        return levels[:-1]

    def _find_misses(self, vector: Array) -> Flags:
        return self.sample.values > self._levels(vector)[:, None] + TOLERANCE / 2

    def failure_rate(self, vector: Array) -> float:
        return float(self._find_misses(vector).any(axis=0).mean())

    def _costs(self, vector: Array | None) -> list[_Cost]:
        """Each part's cost among the runs that `vector` covers otherwise; among all, if those are too few."""
        missed = np.zeros(self.sample.values.shape, bool) if vector is None else self._find_misses(vector)
        misses = missed.sum(axis=0, dtype=np.int16)
        if np.count_nonzero(misses == 0) < 100:
            missed[:], misses[:] = False, 0
        costs = []
        for grid, bins, own in zip(self.sample.grids, self.sample.bins, missed, strict=True):
            covered = np.bincount(bins[misses == own], minlength=len(grid)).cumsum()[::-1].astype(float)
            covered[1:] = np.minimum(covered[1:], covered[0] - 0.01)  # The sample has not seen the far tail.
            costs.append(_Cost.of(grid, covered))
        return costs

    def _solve(self, costs: list[_Cost], prices: Array | None = None, allowance: float = 0.0) -> Array | None:
        """The vector of least cost; or with `prices`, the cheapest whose cost is within `allowance`."""
        pieces = [cost.segments(spread) for cost, spread in zip(costs, self.sample.spreads, strict=True)]
        widths, slopes = (np.concatenate([[], *(piece[side] for piece in pieces)]) for side in (0, 1))
        edges = np.cumsum([0, *(len(piece[0]) for piece in pieces)])
        owner = np.repeat(np.arange(len(pieces)), np.diff(edges))
        sums = sparse.csr_array(
            (np.ones(len(owner)), (owner, np.arange(len(owner)))), (len(costs) + 1, len(owner))
        )
        tops = np.array([*(cost.levels[0] for cost in costs), 0.0])
        rows = -sparse.hstack([self.matrix, sums[self.part_of]])
        limits = -self.constants - tops[self.part_of]
        unit = float(np.median(self.sample.spreads)) if costs else 1.0
        risk = np.concatenate([np.zeros(self.matrix.shape[1]), slopes * unit * _SCALE])
        objective = risk
        if prices is not None:
            rows, limits = sparse.vstack([rows, risk[None]]), np.append(limits, allowance * unit * _SCALE)
            objective = np.concatenate([prices / max(prices.max(), 1e-300), np.zeros(len(slopes))])
        return self._programme(objective, rows, limits, np.append(self._ceilings(), widths))

    def _ceilings(self) -> Array:
        dates = [0.0] + [np.inf] * (len(self.gaps.roots) - 1)
        return np.array(dates + [crash.limit for crash in self.crashes.values()])

    def _programme(
        self, objective: Array, rows: sparse.sparray, limits: Array, ceilings: Array
    ) -> Array | None:
        bounds = np.column_stack([np.zeros(len(ceilings)), ceilings])
        options = {"time_limit": min(max(self.question.seconds_left, 0.1), 1e6)}
        optimum = linprog(objective, rows, limits, bounds=bounds, options=options)
        return optimum.x[: self.matrix.shape[1]] if optimum.status == 0 else None

    def minimise_risk(self) -> Array | None:
        """The vector that fails least. None if the constant constraints alone cannot be met."""
        best = self._solve(self._costs(None))
        for _ in range(self.rounds):
            if best is None or self.question.seconds_left <= 0:
                break
            aim = self._solve(self._costs(best))
            if aim is None:
                break
            start = best
            best = min((start + s * (aim - start) for s in (0, 1, 0.5, 0.25)), key=self.failure_rate)
            if np.array_equal(start, best):
                break
        return best

    def cheapest(self, start: Array, risk: float) -> Array:
        """The cheapest crash, or without crashing the soonest finish, that fails at a rate of `risk`."""
        prices = np.zeros(len(start))
        if self.crashes:
            prices[len(self.gaps.roots) :] = [crash.cost for crash in self.crashes.values()]
            prices[len(self.gaps.roots) :] += max(prices.max(), 1.0) * 1e-6  # Shorten no free link idly.
        else:
            prices[self.gaps.place[_FINISH]] = 1.0
        best = vector = start
        costs = self._costs(start)
        for number in range(self.rounds + 2):
            if number in (1, 2):
                costs = self._costs(vector)
            spent = sum(cost.at(level) for cost, level in zip(costs, self._levels(vector), strict=True))
            spare = math.log(max(1 - self.failure_rate(vector), 1e-9) / (1 - risk * (1 - 0.004 * number)))
            solution = self._solve(costs, prices, max(spent + spare, 0.0))
            if solution is None or self.question.seconds_left <= 0:
                break
            vector = solution
            if self.failure_rate(vector) <= risk and prices @ vector < prices @ best:
                best = vector
                if number >= 2:
                    break
        return best

    def amounts(self, vector: Array) -> Mapping[str, float]:
        amounts = zip(self.crashes.items(), vector[len(self.gaps.roots) :].tolist(), strict=True)
        return {
            end: min(amount, crash.limit) for (end, crash), amount in amounts if amount > TOLERANCE / 1000
        }

    def rules(self, vector: Array) -> dict[str, Rule]:
        """The earliest dates that cover as much as the vector does."""
        roots = self.gaps.roots
        levels = np.append(np.minimum(self._levels(vector), [grid[0] for grid in self.sample.grids]), 0.0)
        crashed = self.matrix[:, len(roots) :] @ vector[len(roots) :]
        limits = crashed - self.constants - levels[self.part_of]
        dates = self._programme(
            np.ones(len(roots)), -self.matrix[:, : len(roots)], limits, self._ceilings()[: len(roots)]
        )
        dates = vector[: len(roots)] if dates is None else dates
        return {
            root: round(date, 9) + 0.0
            for root, date in zip(roots[1:], dates[1:].tolist(), strict=True)
            if root != _FINISH
        }
