"""Rules that fail seldom, whether or not that can be proved."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ....model.laws import Array
from ....model.network import Network
from ....model.question import Mode, Question
from ....model.rules import Rules
from ....model.streams import Stream
from ....simulation.reference import draw_factors, execute, failed_runs
from ...declining import OutOfTime, TooLarge
from ..backends import solve_directly
from ..policy import FactorPolicy, LinearPolicy
from ..programme import MAX_TERMS, MAX_TERMS_WITH_FORESIGHT, Programme, Shortfall, Solution
from ..proof import risk_at_most
from ..rows import Rows
from ..uncertainty import UncertaintySet
from ..witness import roundings, solutions
from .past import FixedPolicy, PastPolicy, with_links_in_order

_OMEGAS = (4.5, 2.5, 1.0)
_STEPS = 18
_CUT = 1e-3  # The chance in the lognormal tails that the margins ignore.
_RUNS = 4_000


class BoundedRules(NamedTuple):
    """`risk` is the proved bound on the chance of failure."""

    rules: Rules
    risk: float


def least_risk(network: Network, question: Question, proved: Rules | None) -> BoundedRules | None:
    """The candidate that fails least on a sample or, if there can be no sample, has the least bound.

    `proved` are rules that are known to hold at the question's ε. They are a candidate too.
    """
    network = network.with_deadline(question.deadline)
    values = (
        draw_factors(network, _RUNS, question.seed, Stream.COMPARE_CONES) if network.can_be_sampled else None
    )

    def score(candidate: BoundedRules) -> tuple[float, float]:
        if values is None:
            return candidate.risk, candidate.risk
        times = execute(network, candidate.rules, values, _RUNS, question.mode)
        return float(failed_runs(network, times, values).mean()), candidate.risk

    known = [] if proved is None else [BoundedRules(proved, question.epsilon)]
    best: tuple[tuple[float, float], BoundedRules] | None = None
    try:
        for candidate in chain(known, _candidates(network, question)):
            scored = score(candidate), candidate
            best = scored if best is None or scored[0] < best[0] else best
            if not candidate.risk:
                break
    except OutOfTime:
        if best is None:
            raise
    return best and best[1]


def _candidates(network: Network, question: Question) -> Iterator[BoundedRules]:
    """For each Ω in turn, the rules whose rows lack the least of their margins."""
    is_bounded = all(math.isfinite(end) for factor in network.used_factors.values() for end in factor.support)
    for programme in _programmes(network, question.mode):
        policy, widest = programme.policy, None
        for omega in (math.inf,) * is_bounded + _OMEGAS:
            if solution := _least_shortfall(programme, omega, Shortfall(), question):
                widest = solution if omega == _OMEGAS[0] else widest
                yield _candidate(policy, solution, omega, question)
        if widest is not None:
            goal = _by_risk(policy.rows.exposure(policy.slopes(widest.weights)).margins(_OMEGAS[0]))
            if solution := _least_shortfall(programme, _OMEGAS[0], goal, question):
                yield _candidate(policy, solution, _OMEGAS[0], question)


def _by_risk(margins: Array) -> Shortfall:
    """Charge each step of lacking margin what it would cost a normal row in -ln(chance of holding)."""
    costs = -np.diff(log_ndtr(np.linspace(_OMEGAS[0], 0, _STEPS + 1)))
    return Shortfall(np.where(np.isfinite(margins), margins, 0) / _STEPS, costs.tolist())


def _least_shortfall(
    programme: Programme, omega: float, goal: Shortfall, question: Question
) -> Solution | None:
    omegas = np.full(len(programme.is_adjustable), omega)
    optimum = next(solutions(programme, omegas, goal, question, solve_directly), None)
    return optimum and next(roundings(optimum))


def _programmes(network: Network, mode: Mode) -> Iterator[Programme]:
    uncertainty = UncertaintySet.of(network.used_factors, _CUT)
    if mode is Mode.STRONG:
        yield Programme(FixedPolicy(Rows(network, uncertainty, timed=False)), MAX_TERMS)
        return
    rows = Rows(with_links_in_order(network, math.inf), uncertainty, timed=False)
    yield Programme(PastPolicy(rows), MAX_TERMS)
    if mode is Mode.WEAK:
        with suppress(TooLarge):
            yield Programme(FactorPolicy(rows, foresight=True), MAX_TERMS_WITH_FORESIGHT)


def _candidate(policy: LinearPolicy, solution: Solution, omega: float, question: Question) -> BoundedRules:
    rows = policy.rows
    wanted = rows.exposure(policy.slopes(solution.weights)).margins(omega)
    slack = rows.slack(solution.means)
    # The earliest times that keep what the solver gave each row, rid of the solver's rounding.
    rounding = 1e-5 * (abs(slack) + 1)
    kept = np.where(slack > wanted - rounding, wanted, slack - rounding)
    means = rows.earliest(kept)
    if means is None:
        means = rows.earliest(np.where(kept > 0, kept * (1 - 1e-4), kept))
    rules = policy.rules(solution.weights, solution.means if means is None else means)
    risk = risk_at_most(rows, rules, None, question)
    return BoundedRules(policy.with_predecessors(rules) if isinstance(policy, PastPolicy) else rules, risk)
