"""A network as arrays: one row for each lower and each upper bound."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ...graph.arcs import arcs_of
from ...graph.order import ranks
from ...graph.paths import all_longest_paths, longest_paths
from ...model.expressions import TOLERANCE, Expression
from ...model.laws import Array, Flags, Indices
from ...model.network import Network
from ..declining import Declined, TooLarge
from .uncertainty import Exposure, UncertaintySet

MAX_POINTS = 2_000
MAX_CONSTRAINTS = 50_000
MAX_CELLS = 4_000_000  # Constraints times factors, which are held as a full matrix.
_SAME_TIME = 1e-8  # Times this close count as equal when points are put in order.


@dataclass(frozen=True)
class Edges:
    """Gaps between pairs of points: `mean` + `slopes`·z, and never less than `least` or more than `most`."""

    earlier: Indices
    later: Indices
    mean: Array
    slopes: Array
    least: Array
    most: Array

    def __len__(self) -> int:
        return len(self.mean)

    def select_rows(self, kept: Flags) -> Edges:
        return Edges(*(getattr(self, field.name)[kept] for field in fields(self)))


class Rows:
    """`bounds` say that later - earlier >= gap, and `links` that it equals the gap.

    Points are numbered as in the network. With `timed`, one more point, `finish`, stands for the makespan T.
    With `crashable`, what is said of order holds however much the links are crashed.

    Attributes
    ----------
    edge_count
        The paper's |E|. It counts also the bounds that are left out because others imply them.
    least_gaps
        [i, j] is how long after i the point j comes at the least, in any projection where the rows hold.
    """

    def __init__(
        self, network: Network, uncertainty: UncertaintySet, *, timed: bool, crashable: bool = False
    ) -> None:
        self.network, self.uncertainty = network, uncertainty
        arcs = arcs_of(network)
        self.index = arcs.number
        self.finish = len(self.index) if timed else None
        self.size = len(self.index) + timed
        limits = {end: c.crash.limit if crashable and c.crash else 0.0 for end, c in network.links.items()}
        shortest, zero = network.crashed(limits) if crashable else network, Expression()
        gaps = [(0, point, zero) for point in self._first_points(shortest)]
        if timed:
            gaps += [(self.index[point], len(self.index), zero) for point in shortest.last_points]
        self.edge_count = len(network.constraints) + len(gaps)
        durations: list[tuple[int, int, Expression]] = []
        for arc in arcs:
            if not (arc.is_link and arc.is_upper):
                edges = durations if arc.is_link else gaps
                edges.append((self.index[arc.earlier], self.index[arc.later], arc.gap))
        self.bounds, self.links = self._edges(gaps), self._edges(durations)
        self.crash_limits = np.array(list(limits.values()))
        self.least_gaps = self._least_gaps()
        self.bounds = self.bounds.select_rows(~self._are_implied())

    def _first_points(self, network: Network) -> list[int]:
        """Points that need a row to keep them from preceding the origin. Every other follows one of them."""
        orders = list(network.forced_orders())
        rank = ranks(network.points, orders)
        following = {rank[later] for earlier, later in orders if rank[earlier] != rank[later]}
        following.add(rank[network.origin])
        first = {rank[point]: self.index[point] for point in reversed(network.points)}
        return sorted(point for group, point in first.items() if group not in following)

    def _edges(self, gaps: Sequence[tuple[int, int, Expression]]) -> Edges:
        column = {name: k for k, name in enumerate(self.uncertainty.names)}
        slopes = np.zeros((len(gaps), len(column)))
        for row, (_, _, gap) in enumerate(gaps):
            for name, weight in gap.weights.items():
                slopes[row, column[name]] = weight
        mean = np.array([gap.constant for _, _, gap in gaps]) + slopes @ self.uncertainty.mean
        slopes[:, self.uncertainty.scale == 0] = 0
        ends = np.array([gap[:2] for gap in gaps], np.intp).reshape(-1, 2).T
        support = np.array([gap.support(self.network.factors) for _, _, gap in gaps]).reshape(-1, 2).T
        return Edges(ends[0], ends[1], mean, slopes, support[0], support[1])

    def slack(self, means: Array) -> Array:
        """Each row's y0, given each point's mean time."""
        return means[self.bounds.later] - means[self.bounds.earlier] - self.bounds.mean

    def slopes(self, point_slopes: Array) -> Array:
        """Each row's y, given how each point moves with the factors."""
        return point_slopes[self.bounds.later] - point_slopes[self.bounds.earlier] - self.bounds.slopes

    def exposure(self, point_slopes: Array) -> Exposure:
        return Exposure(self.uncertainty, self.slopes(point_slopes))

    def earliest(self, margins: Array | float) -> Array | None:
        """The least mean times that leave each row its margin, or None if there are none.

        With the slopes fixed this is a plain temporal network, so it is solved exactly, and no
        solver's rounding reaches the rules' constants.
        """
        return self._longest_from_origin(self.bounds.mean + margins, self.links.mean, self.links.mean)

    def _graph(self, gaps: Array, least: Array, most: Array) -> tuple[Indices, Indices, Array]:
        earlier = np.concatenate([self.bounds.earlier, self.links.earlier, self.links.later])
        later = np.concatenate([self.bounds.later, self.links.later, self.links.earlier])
        return earlier, later, np.concatenate([gaps, least, -most])

    def _longest_from_origin(self, gaps: Array, least: Array, most: Array) -> Array | None:
        if np.isposinf(gaps).any():
            return None
        arcs = self._graph(gaps, least, most)
        times = longest_paths(self.size, *arcs, slack=1e-11)
        # A cycle that binds may be too long by the solver's rounding.
        return longest_paths(self.size, *arcs, slack=TOLERANCE / 5) if times is None else times

    def _least_gaps(self) -> Array:
        weights = self.bounds.least, self.links.least - self.crash_limits, self.links.most
        times = self._longest_from_origin(*weights)
        if times is None:
            raise Declined(
                "The constraints seem to contradict each other.", "Use --method exact to see which."
            )
        return all_longest_paths(times, *self._graph(*weights))

    def _are_implied(self) -> Flags:
        """Which bounds follow from a path through a third point.

        That point must be free to move against both ends, or two bounds could each vouch for the other.
        """
        gaps, bounds = self.least_gaps, self.bounds
        is_loose = gaps + gaps.T < -TOLERANCE
        paths = (
            (gaps[i] + gaps[:, j]).max(where=is_loose[i] & is_loose[j], initial=-np.inf)
            for i, j in zip(bounds.earlier, bounds.later, strict=True)
        )
        return np.fromiter(paths, float) >= bounds.most - 1e-12

    @cached_property
    def is_rigid(self) -> Flags:
        """[i, j]: whether the rows leave only one gap between the two."""
        return self.least_gaps + self.least_gaps.T >= -_SAME_TIME

    @cached_property
    def comes_before(self) -> Flags:
        """[i, j]: whether i is certain to be no later than j, where the rows hold."""
        return self.least_gaps >= -_SAME_TIME


def require_fit(network: Network) -> None:
    """Decline, before any real work, a network that the rows cannot express or hold."""
    if network.has_clocks:
        raise Declined(
            "Several calendars make time non-linear, and a cone programme needs it linear.",
            "Use --method paths or --method sampling.",
        )
    if len(network.points) > MAX_POINTS:
        raise TooLarge(len(network.points), MAX_POINTS, "points")
    if len(network.constraints) > MAX_CONSTRAINTS:
        raise TooLarge(len(network.constraints), MAX_CONSTRAINTS, "constraints")
    if (cells := len(network.constraints) * len(network.used_factors)) > MAX_CELLS:
        raise TooLarge(cells, MAX_CELLS, "pairs of a constraint and a factor")
