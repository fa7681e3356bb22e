"""The distribution bound: Kleindorfer's (1971), with drivers and risk events cut into cells."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ...model.expressions import TOLERANCE
from ...model.factors import Factor
from ...model.laws import Array
from .boxes import Box, cut_into_boxes
from .calendars import lateness_on_clocks
from .cells import Cell, bounded_range
from .circuit import Circuit, Kind, PartialRun
from .drivers import FEW_BOXES, PathFactor, find_drivers, find_repeated
from .grid import Bound, Duration, Grid
from .outline import Outline
from .sharing import Memory, Sharing
from .sketch import Sketcher
from .tails import Capped, LastDelay

Risk = Callable[[Mapping[str | None, float]], float]
"""An upper bound on the chance of missing any of these deadlines, by point. The makespan's is at None."""

CUT_SHARE = 1e-4
"""The share of ε that pays for all the tails that are cut off."""

_LINK_PASSES = 12_000  # Links times boxes: about a second.
_FEWEST_CELLS = 32


class Links:
    """Each link's own factors on the grid, to be shared by the passes over the boxes."""

    def __init__(self, outline: Outline, drivers: Sequence[PathFactor], grid: Grid) -> None:
        self.grid = grid
        self._factors = outline.network.factors
        self._laws: dict[tuple[Factor, float, float], Duration] = {}
        self.own: dict[str, tuple[float, list[tuple[str, float]]]] = {}
        self.driven: dict[str, list[tuple[str, float]]] = {}
        names = {driver.name for driver in drivers}
        for end, duration in outline.durations.items():
            constant, own = duration.constant, []
            for name, weight in duration.weights.items():
                low, high = self._factors[name].support
                if name in names:
                    self.driven.setdefault(end, []).append((name, weight))
                elif weight and low < high:
                    own.append((name, weight))
                elif weight:
                    constant += weight * low
            self.own[end] = constant, own

    def add(self, bound: Bound, end: str, narrowed: Mapping[str, Factor]) -> Bound:
        constant, own = self.own[end]
        for name, weight in own:
            factor = narrowed.get(name, self._factors[name])
            low, high = factor.support
            if low == high:
                constant += weight * low
            else:
                bound, constant = self.grid.add(bound, self._law(factor, weight, constant)), 0.0
        return self.grid.shift(bound, constant) if constant else bound

    def _law(self, factor: Factor, weight: float, constant: float) -> Duration:
        key = factor, weight, constant
        if key not in self._laws:
            if len(self._laws) > 4000:
                self._laws.clear()

            def survival(time: Array) -> Array:
                above = factor.survival((time - constant) / weight)
                return above if weight > 0 else 1 - above

            low, high = sorted(constant + weight * end for end in bounded_range(factor, self.grid.negligible))
            self._laws[key] = self.grid.duration(survival, low, high)
        return self._laws[key]


class OnGrid:
    """The algebra of one pass. A driver counts at its cell's anchor, or else at the cell's worst end."""

    def __init__(self, links: Links, cells: Sequence[Cell], *, at_anchors: bool) -> None:
        self.grid, self._links = links.grid, links
        self._narrowed = {cell.driver.name: cell.factor for cell in cells if cell.driver.stays_on_links}
        self._values = {
            cell.driver.name: (cell.anchor,) * 2
            if at_anchors
            else (float(cell.lows[0]), float(cell.highs[-1]))
            for cell in cells
        }

    def zero(self) -> Bound:
        return Bound(0.0)

    def shift(self, value: Bound, amount: float) -> Bound:
        return self.grid.shift(value, amount)

    def through(self, value: Bound, link_end: str) -> Bound:
        value = self._links.add(value, link_end, self._narrowed)
        if driven := self._links.driven.get(link_end):
            return self.shift(value, sum(w * self._values[name][w > 0] for name, w in driven))
        return value

    def sum(self, first: Bound, second: Bound) -> Bound:
        return self.grid.sum(first, second)

    def latest(self, values: list[Bound]) -> Bound:
        return self.grid.latest(values)


class DistributionBound:
    """`risk` leaves out `CUT_SHARE` of ε. `is_coarse` says that the network was too long for a fine grid."""

    def __init__(self, outline: Outline, epsilon: float, stop_at: float) -> None:
        self._delay = LastDelay.of(outline, CUT_SHARE * epsilon)
        self._outline = outline = outline.without(self._delay.ends) if self._delay else outline
        self._circuit = circuit = None if outline.network.has_clocks else Circuit(outline)
        drivers = find_drivers(outline)
        work = (len(outline.durations) + 10) * (1 if circuit else 3) + 10 * len(outline.deadlines)
        has_time = stop_at > time.monotonic() + 3
        passes = min(max(_LINK_PASSES // work, 2 if drivers else 1), 150) if has_time else 1
        repeated = find_repeated(outline, drivers, circuit, passes) if passes > 1 else []
        negligible = CUT_SHARE * epsilon / self._most_cuts(len(drivers) + len(repeated))
        factors = outline.network.factors
        cut = [*drivers, *repeated]
        whole = tuple(Cell.whole(factor, factors[factor.name], negligible) for factor in cut)
        good_enough = max(outline.at_means.values()) / 1000 if cut else 0.0
        sketcher = Sketcher(outline, circuit if passes >= FEW_BOXES else None, cut)
        boxes = cut_into_boxes(whole, sketcher, passes, good_enough, at_worst_corner=circuit is None)
        uncut = set(whole[len(drivers) :])  # These keep their own laws.
        self._boxes = [tuple(cell for cell in box if cell not in uncut) for box in boxes]
        links = len(outline.durations) * len(boxes)
        step, self.is_coarse = _choose_step(outline, links + 20 * len(outline.deadlines), negligible)
        self.grid = Grid(step, negligible)
        self._links, self._memory = Links(outline, drivers, self.grid), Memory()
        self._remainders: dict[Cell, Duration] = {}
        self._passes: dict[Box, tuple[float, Risk]] = {}

    def risk(self, dues: Mapping[str | None, float], allowed: float) -> float:
        """1 as soon as it is above `allowed`. So a proof that fails needs only the latest boxes."""
        total = 0.0
        for box in self._boxes:
            if box not in self._passes:
                self._passes[box] = math.prod(cell.chance for cell in box), self._pass(box)
            chance, risk = self._passes[box]
            if (total := total + chance * risk(dues)) > allowed:
                return 1.0
        return total

    def _most_cuts(self, drivers: int) -> int:
        """How many times a pass can cap a distribution or a law."""
        terms = {end: 2 * len(duration.weights) for end, duration in self._outline.durations.items()}
        if self._circuit is None:
            arcs = len(self._outline.network.constraints) + 2 * len(self._outline.precedence.order)
            return sum(terms.values()) + 6 * arcs * (2 * len(self._outline.network.clocks) + 1) + 2 * drivers
        gates = self._circuit.gates
        return sum(terms[g.detail] if g.kind is Kind.LINK else len(g.inputs) for g in gates) + 5 * drivers + 2

    def _remainder(self, cell: Cell) -> Duration:
        if cell not in self._remainders:
            values, masses = cell.remainder
            tails = np.append(np.cumsum(masses[::-1])[::-1], 0.0)
            self._remainders[cell] = self.grid.duration(
                lambda time: tails[values.searchsorted(time, "right")], values[0], values[-1]
            )
        return self._remainders[cell]

    def _pass(self, cells: Box) -> Risk:
        grid, algebra = self.grid, OnGrid(self._links, cells, at_anchors=self._circuit is not None)
        if self._circuit is None:
            return lateness_on_clocks(self._outline, grid, algebra.through, self._delay)
        sharing = Sharing(algebra, self._memory, self._outline, cells) if len(self._boxes) > 2 else algebra
        lateness, remainder = PartialRun(self._circuit, sharing), Bound(0.0)
        for cell in cells:
            if not cell.driver.stays_on_links:
                remainder = grid.add(remainder, self._remainder(cell))
        if self._outline.deadlines:
            return lambda dues: self._chance_above(grid.sum(lateness.finish_with(dues), remainder), 0.0)
        makespan = grid.sum(lateness.finish_with({None: 0.0}), remainder)
        return lambda dues: self._chance_above(makespan, dues[None])

    def _chance_above(self, bound: Bound, due: float) -> float:
        due += TOLERANCE / 2
        if self._delay is None:
            return self.grid.chance_above(bound, due)
        return self._delay.mean(self.grid.chances_above(bound, self._delay.latest_starts(due)))


def _choose_step(outline: Outline, work: int, negligible: float) -> tuple[float, bool]:
    """A fraction of the usual link's range on the most uncertain path, unless that takes too many cells.

    A link that is narrower than a cell errs by a whole one, so the path with most links has a say too.
    """
    network = outline.network
    paths = {network.origin: (0.0, 0.0, 0)}  # The sum of squared ranges, the sum of ranges, and their number.
    chains = {network.origin: (0, 0.0)}  # The most uncertain links on one path, and the sum of their ranges.
    widest = 0.0
    for point in outline.precedence.order[1:]:
        if point in outline.waits:
            paths[point] = max(paths[lag.source] for lag in outline.waits[point])
            chains[point] = max(chains[lag.source] for lag in outline.waits[point])
            continue
        low, high = outline.ranges[point]
        whole = width = high - low
        if math.isinf(width):
            terms = [(network.factors[name], abs(w)) for name, w in outline.durations[point].weights.items()]
            whole, width = (
                sum(w * float(np.ptp(bounded_range(f, cut))) for f, w in terms) for cut in (negligible, 0.001)
            )
        elif any(isinstance(network.factors[name], Capped) for name in outline.durations[point].weights):
            width = 0.0  # It reaches the horizon, and is no guide to the usual link.
        widest = max(widest, whole)
        squares, total, count = paths[network.links[point].source]
        paths[point] = squares + width**2, total + width, count + (width > 0)
        count, total = chains[network.links[point].source]
        chains[point] = count + (width > 0), total + width
    squares, total, count = max(paths.values())
    if not count:
        return max(widest / 4096, 1e-6), False
    fineness = min(max(math.sqrt(200 / work), _FEWEST_CELLS / 128), 8)
    most, together = max(chains.values())
    wanted = min(total / count, 2 * together / most) / (128 * fineness)
    affordable = (3 * math.sqrt(squares) + widest) / (8192 * min(fineness, max(1, fineness / 3)))
    return max(wanted, affordable, 1e-12 * max(outline.best.values())), affordable > 1.5 * wanted
