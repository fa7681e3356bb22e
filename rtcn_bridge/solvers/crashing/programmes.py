"""Proposals that need no sample: the classical linear programme, and a smooth stand-in for the risk."""

from __future__ import annotations

import math

import numpy as np
from scipy import optimize, sparse

from ...graph.precedence import Precedence
from ...model.laws import Array, Indices
from ...model.question import Question
from ..paths.outline import Outline
from ..paths.smooth import SmoothPaths, dues_of
from ..sampling.gaps import Gaps
from .problem import CrashProblem
from .route import Route

_MARGINS = 24  # Each is twice the one before, up to all that can be gained.
_WORTHS = 128


def cheapest_within(
    problem: CrashProblem, rows: sparse.sparray, least: Array, ceilings: Array, *, whole: bool = False
) -> Array | None:
    """Unknowns from 0 to `ceilings` with `rows` · unknowns >= `least`. The amounts come first."""
    count, others = len(problem.limits), len(ceilings) - len(problem.limits)
    rows = sparse.csc_array(rows)
    rows.indices, rows.indptr = rows.indices.astype(np.int32), rows.indptr.astype(np.int32)  # For SciPy 1.13.
    solved = optimize.milp(
        np.append(problem.prices, np.zeros(others)),
        constraints=optimize.LinearConstraint(rows, least),
        integrality=np.append(np.full(count, problem.whole_days), np.full(others, whole)),
        bounds=optimize.Bounds(0, ceilings),
        options={"mip_rel_gap": 2e-3 if whole else 1e-7, "node_limit": 100 if whole else 2000},
    )
    return None if solved.x is None else solved.x[:count]


def _difference_matrix(count: int, earlier: Indices, later: Indices) -> sparse.csr_array:
    """The time from the earlier node of each arc to its later one."""
    nodes = sparse.eye_array(count, format="csr")
    return nodes[later] - nodes[earlier]


def room_in_gaps(problem: CrashProblem, gaps: Gaps) -> sparse.sparray:
    """What the amounts, and the date of each root but the origin, leave for each gap."""
    times = _difference_matrix(gaps.arcs.count, gaps.arcs.earlier, gaps.arcs.later)[:, 1:]
    return sparse.hstack([-gaps.crash_effects(list(gaps.network.links)) @ problem.losses, times])


def for_every_projection(problem: CrashProblem, question: Question) -> Route:
    """The cheapest amounts with which fixed dates always hold. Without uncertainty, that is the optimum."""
    network = problem.network.with_deadline(question.deadline)
    gaps = Gaps(network)
    needs = np.array([gaps.exact_need(index).support(network.factors)[1] for index in range(len(gaps))])
    rows = room_in_gaps(problem, gaps)
    ceilings = np.append(problem.limits, np.full(len(gaps.roots) - 1, np.inf))
    vector = cheapest_within(problem, rows, needs, ceilings) if np.isfinite(needs).all() else None
    is_exact = vector is not None and network.is_certain
    return Route.around(problem, problem.limits if vector is None else vector, is_exact=is_exact)


def along_paths(problem: CrashProblem, precedence: Precedence, question: Question) -> Route:
    """The classical time-cost trade-off at safe durations, for deadlines a little earlier or later."""
    outline = Outline(precedence)
    paths = SmoothPaths(outline, dues_of(outline, question.deadline))
    durations, network = _safe_durations(outline, question.epsilon), problem.network
    shortest = np.array([low if low >= 0 else math.inf for low, _ in outline.ranges.values()])
    limits = np.minimum(problem.limits, problem.vector(dict(zip(network.links, shortest, strict=True))))
    latest, earliest = paths.longest(durations), paths.longest(durations - problem.losses @ limits)
    levels = paths.levels
    gains = sparse.diags_array(1 / paths.paces, shape=(len(levels.later), len(paths.paces))) @ problem.losses
    rows = sparse.hstack([gains, _difference_matrix(levels.count, levels.earlier, levels.later)[:, 1:-1]])
    ceilings = np.append(limits, np.full(levels.count - 2, np.inf))

    def propose(number: int) -> Array | None:
        margin = math.copysign((latest - earliest) * 2.0 ** (abs(number) - _MARGINS), number) * bool(number)
        lateness = max(min(max(0.0, earliest), latest) - margin, earliest)
        least = paths.gaps(durations) - lateness * (levels.later == levels.count - 1)
        return cheapest_within(problem, rows, least, ceilings)

    is_exact = network.is_certain and not network.has_clocks
    return Route(problem, propose, _MARGINS, _MARGINS, is_exact=is_exact)


def _safe_durations(outline: Outline, epsilon: float) -> Array:
    """Each link with its factors at the start of tails that all together have a chance of about ε."""
    factors = outline.network.used_factors
    chance = max(epsilon / (len(factors) or 1), 1e-12)

    def end(name: str, weight: float) -> float:
        worst = factors[name].support[weight > 0]
        if not epsilon and math.isfinite(worst):
            return worst
        return float(np.clip(factors[name].tail_start(chance, upper=weight > 0), *factors[name].support))

    durations = outline.durations.values()
    return np.array([d.constant + sum(w * end(k, w) for k, w in d.weights.items() if w) for d in durations])


def by_smoothing(problem: CrashProblem, precedence: Precedence, question: Question) -> Route:
    """The least cost plus a rising worth times the moment bound at one λ, which is smooth and convex."""
    outline, factors = Outline(precedence), problem.network.factors
    paths = SmoothPaths(outline, dues_of(outline, question.deadline))
    # Twice the best λ for one normal path, since many paths compete.
    rate = 2 * math.sqrt(2 * math.log(1 / question.epsilon)) / (outline.spread or 1.0)
    spreads = np.nan_to_num([duration.sd(factors) for duration in outline.durations.values()], posinf=0.0)
    means = np.array([duration.mean(factors) for duration in outline.durations.values()])
    durations = np.minimum(means + rate * spreads**2 / 4, _safe_durations(outline, question.epsilon))
    prices, gains = problem.prices / problem.prices.mean(), problem.losses.T.tocsr()
    cheapest, dearest = float(prices.min() * paths.paces.min()), 100 * float(prices.sum())
    start = 0 * problem.limits

    def propose(number: int) -> Array:
        nonlocal start
        worth = cheapest * (dearest / cheapest) ** ((1 + number / _WORTHS) / 2)  # Of a unit less of lateness.

        def objective(scaled: Array) -> tuple[float, Array]:
            lateness, criticality = paths.lateness(durations - problem.losses @ scaled / rate, rate)
            return prices @ scaled + worth * lateness * rate, prices - worth * (gains @ criticality)

        bounds = optimize.Bounds(0, problem.limits * rate)
        settings = {"maxiter": 300, "ftol": 1e-12, "gtol": 1e-3}
        start = optimize.minimize(
            objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=settings
        ).x
        return start / rate

    return Route(problem, propose, _WORTHS, _WORTHS)
