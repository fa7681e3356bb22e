"""Programme (11) for a family of rules, as sparse matrices.

Each row has the auxiliaries of Theorem 2. At an optimum at most one of s_k and t_k is positive, so one
unknown r_k = t_k hi_k + s_k lo_k stands for both, and (8) becomes

    y0 >= Ω‖u‖ + Σ r_k,    y_k <= u_k / q_k + r_k / lo_k,    -y_k <= u_k / p_k + r_k / hi_k,    r >= 0.

Where the ball of radius Ω lies inside a factor's support there is no r_k, and where it holds the support
of all of a row's factors there is no u.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...model.laws import Array, Flags, Indices
from ..declining import TooLarge
from .assembly import Affine, Assembly
from .backends import SolverOutput, StandardForm
from .policy import LinearPolicy

# How large a programme of `conic` may be, in terms.
MAX_TERMS = 15_000
MAX_TERMS_WITH_FORESIGHT = 5_000  # Past this, a weak rule reads only the factors of what comes before it.
_BELOW_MEAN = 100.0  # How much worse it is for a row to fail at the mean than to lack margin.


class Makespan(NamedTuple):
    """The least T; or any rules that hold, if the rows have no finish."""


class CrashCost(NamedTuple):
    deadline: float | None


class Shortfall(NamedTuple):
    """Let the rows lack margin, as little as can be.

    With `steps`, what a row lacks costs more the more it is: `costs`[i] for the i-th of its steps of time.
    """

    steps: Array | None = None
    costs: Sequence[float] = (1.0,)


Goal = Makespan | CrashCost | Shortfall


@dataclass(frozen=True)
class Solution:
    """`prices` say how fast the objective rises with each row's Ω. They are 0 without the solver's duals."""

    weights: Array
    means: Array
    amounts: Array
    prices: Array
    objective: float


class Programme:
    """The parts that do not depend on Ω. A *term* is one factor in one row.

    Time is counted from the schedule at the mean and in units of a typical spread, so that the solver
    sees the same numbers whatever the network's unit or epoch.
    """

    def __init__(self, policy: LinearPolicy, max_terms: int) -> None:
        self.policy, rows = policy, policy.rows
        bounds, self._scale = rows.bounds, rows.uncertainty.scale
        self._anchors = np.unique(policy.anchor)[1:]
        by_anchor = _incidence(policy.anchor[bounds.later], policy.anchor[bounds.earlier], rows.size)
        self._crashable = np.flatnonzero(rows.crash_limits)
        shortening = policy.offset_links[:, self._crashable]
        by_amount = sparse.csr_matrix(shortening[bounds.earlier] - shortening[bounds.later])
        self._mean_matrix = sparse.hstack([by_anchor[:, self._anchors], by_amount], format="csr")
        self.is_adjustable: Flags = self._mean_matrix.getnnz(axis=1) > 0
        """Which rows the unknowns can change. The others are left to the proof."""
        self._set_units()
        self._set_terms(by_anchor, max_terms)

    def _set_units(self) -> None:
        policy, rows = self.policy, self.policy.rows
        gaps = abs(np.concatenate([rows.links.slopes, rows.bounds.slopes]))
        spreads = np.concatenate([gaps @ self._scale, rows.crash_limits])
        self._unit = float(spreads[spreads > 0].mean()) if spreads.any() else 1.0
        at_mean = rows.earliest(0.0)
        self._base = policy.offset + (0 if at_mean is None else at_mean[policy.anchor])
        slack = rows.slack(self._base)
        # No row can use more slack than this, and a bound such as 1e9 would swamp the solver.
        ends = np.concatenate([rows.uncertainty.reach, 8 * rows.uncertainty.deviation])
        widest = (gaps @ ends.max(axis=0, where=np.isfinite(ends), initial=0)).sum()
        self._most_slack = 4 * (widest + spreads.sum() - slack[slack < 0].sum() + self._unit)
        self._slack = np.minimum(slack, self._most_slack) / self._unit

    def _set_terms(self, by_anchor: sparse.csr_matrix, max_terms: int) -> None:
        """y = `_fixed` + `_term_matrix` · weights, for each term that can be other than 0."""
        policy, count = self.policy, len(self._scale)
        signals = policy.signals * self._scale / self._unit
        fixed = policy.rows.slopes(policy.offset_slopes) * self._scale / self._unit
        reads = sparse.csr_matrix(
            (np.ones(len(policy.reader)), (policy.reader, policy.signal)), (policy.rows.size, len(signals))
        )
        moved = abs(by_anchor) @ (reads @ abs(signals)) > 0
        terms = np.flatnonzero((moved | (fixed != 0)) & self.is_adjustable[:, None])
        # A term that no weight moves costs the solver far less.
        if (size := max(int(moved.sum()), len(terms) // 10)) > max_terms:
            raise TooLarge(size, max_terms, "terms")
        self._sizes = np.linalg.norm(signals, axis=1)[policy.signal]
        by_weight = by_anchor[:, policy.reader].tocoo()
        spread = sparse.csr_matrix(signals)[policy.signal[by_weight.col]].tocoo()
        weight = by_weight.col[spread.row]
        term = np.searchsorted(terms, by_weight.row[spread.row].astype(np.intp) * count + spread.col)
        values = by_weight.data[spread.row] * spread.data / self._sizes[weight]
        self._term_matrix = sparse.csr_matrix((values, (term, weight)), (len(terms), len(policy.reader)))
        self._row, self._factor = np.divmod(terms, max(count, 1))
        self._fixed, self._is_moved = fixed.ravel()[terms], moved.ravel()[terms]

    @property
    def terms(self) -> int:
        return len(self._row)

    def rows_with(self, factors: Flags) -> Flags:
        """Which adjustable rows can hold one of these factors."""
        return np.bincount(self._row, factors[self._factor], len(self._slack)) > 0

    def fixed_risk(self) -> float:
        """The sum of the risks of the rows that no unknown can change."""
        rows = self.policy.rows
        risks = rows.exposure(self.policy.offset_slopes).risks(rows.slack(self._base))
        return float(risks[~self.is_adjustable].sum())

    def solve(
        self, omega: Array, goal: Goal, backend: Callable[[StandardForm], SolverOutput], cushion: float
    ) -> Solution | SolverOutput:
        """The optimum, or the backend's outcome if there is none. `cushion` widens margins by that share."""
        form, columns = Assembly(), len(self._anchors)
        shifts = form.unknowns(self._mean_matrix.shape[1])
        weights = form.unknowns(len(self._sizes))
        head, body, coned = self._add_rows(form, shifts, weights, omega, 1 + cushion)
        if isinstance(goal, Shortfall):
            head = self._add_shortfalls(form, shifts, head, goal)
        elif isinstance(goal, CrashCost):
            self._add_crashing(form, shifts, goal.deadline, cushion)
        elif self.policy.rows.finish is not None:
            form.minimise(shifts[columns - 1 : columns], 1.0)
        form.at_least_zero(head.select_rows(self.is_adjustable & ~coned))
        tops = form.cones(head.select_rows(coned).times(1 / omega[coned]), *body)
        if not form.width:
            return self._solution(np.zeros(0), np.zeros(0), np.zeros(len(omega)), 0.0)
        standard = form.standard()
        outcome = backend(standard)
        if outcome.x is None or not np.isfinite(outcome.x).all():
            return SolverOutput(infeasible=outcome.infeasible)
        prices = np.zeros(len(omega))
        if outcome.duals is not None:
            radii = (standard.matrix @ outcome.x + standard.constant)[tops]
            prices[coned] = np.maximum(outcome.duals[tops] * radii / omega[coned], 0)
        objective = float(standard.cost @ outcome.x)
        return self._solution(outcome.x[shifts], outcome.x[weights], prices, objective)

    def _add_rows(
        self, form: Assembly, shifts: Indices, weights: Indices, omega: Array, widening: float
    ) -> tuple[Affine, tuple[Indices, Indices], Flags]:
        """Add the inequalities on each y_k. Return y0 - Σ r, each u and its row, and which rows have one."""
        uncertainty, row = self.policy.rows.uncertainty, self._row
        scale = self._scale[self._factor]
        deviation = uncertainty.deviation[:, self._factor] / scale
        reach = uncertainty.reach[:, self._factor] / scale
        # Side 0 guards against the factor's fall and side 1 against its rise. A fixed y needs only one.
        needed = self._is_moved | np.array([self._fixed > 0, self._fixed < 0])
        with np.errstate(invalid="ignore"):
            room = np.where(needed & np.isfinite(deviation), reach / deviation, 0)
        coned = np.bincount(row, room.max(axis=0) ** 2, len(omega)) > omega**2
        by_ball = needed & coned[row] & np.isfinite(deviation)
        by_support = needed & np.isfinite(reach) & (~coned[row] | (room < omega[row]))
        has_u, has_r = by_ball.any(axis=0), by_support.any(axis=0)
        u, r = form.unknowns(has_u.sum()), form.unknowns(has_r.sum())
        y = Affine.of(self._term_matrix, weights, self._fixed).times(widening)
        for side, sign in enumerate((-1.0, 1.0)):
            cover = y.times(sign).plus(np.flatnonzero(has_u), u, (by_ball[side] / deviation[side])[has_u])
            cover = cover.plus(np.flatnonzero(has_r), r, (by_support[side] / reach[side])[has_r])
            form.at_least_zero(cover.select_rows(needed[side]))
        form.at_least_zero(Affine.unknown(r))
        head = Affine.of(self._mean_matrix, shifts, self._slack).plus(row[has_r], r, -1.0)
        return head, (u, row[has_u]), coned

    def _add_shortfalls(self, form: Assembly, shifts: Indices, head: Affine, goal: Shortfall) -> Affine:
        rows = np.flatnonzero(self.is_adjustable)
        step = np.ones(len(rows)) if goal.steps is None else np.maximum(goal.steps[rows] / self._unit, 1e-3)
        for number, cost in enumerate(goal.costs, start=1):
            lack = form.unknowns(len(rows))
            form.minimise(lack, cost / step)
            form.at_least_zero(Affine.unknown(lack))
            if number < len(goal.costs):
                form.at_least_zero(Affine.unknown(lack, -1.0, step))
            head = head.plus(rows, lack, 1.0)
        below_mean = form.unknowns(len(rows))
        form.minimise(below_mean, _BELOW_MEAN)
        form.at_least_zero(Affine.unknown(below_mean))
        mean = Affine.of(self._mean_matrix, shifts, self._slack).plus(rows, below_mean, 1.0)
        form.at_least_zero(mean.select_rows(self.is_adjustable))
        return head

    def _add_crashing(self, form: Assembly, shifts: Indices, deadline: float | None, cushion: float) -> None:
        rows, columns = self.policy.rows, len(self._anchors)
        amounts, links = shifts[columns:], list(rows.network.links.values())
        costs = np.array([crash.cost for link in self._crashable if (crash := links[link].crash)])
        # What is free still counts a little, so that no more of it is taken than is needed.
        form.minimise(amounts, np.maximum(costs / (costs.max(initial=0) or 1), 1e-6))
        form.at_least_zero(Affine.unknown(amounts))
        form.at_least_zero(Affine.unknown(amounts, -1.0, rows.crash_limits[self._crashable] / self._unit))
        if deadline is not None:
            room = min(deadline - self._base[-1], self._most_slack) / self._unit - cushion
            form.at_least_zero(Affine.unknown(shifts[columns - 1 : columns], -1.0, room))

    def _solution(self, shifts: Array, weights: Array, prices: Array, objective: float) -> Solution:
        policy, rows = self.policy, self.policy.rows
        moved, amounts = np.zeros(rows.size), np.zeros(len(rows.links))
        moved[self._anchors], amounts[self._crashable] = np.split(shifts * self._unit, [len(self._anchors)])
        means = self._base + moved[policy.anchor] - policy.offset_links @ amounts
        amounts = np.where(amounts < 1e-6 * self._unit, 0, np.minimum(amounts, rows.crash_limits))
        weights = np.where(abs(weights) < 1e-7, 0, weights) / self._sizes
        return Solution(weights, means, amounts, prices, objective)


def _incidence(later: Indices, earlier: Indices, size: int) -> sparse.csr_matrix:
    identity = sparse.identity(size, format="csr")
    return identity[later] - identity[earlier]
