"""Choosing rules on a sample, by the means that suits the mode."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...graph.precedence import Precedence
from ...model.laws import Array
from ...model.network import Network
from ...model.question import Mode, Question
from ...model.rules import Rules
from ...model.streams import Stream
from ...simulation.reference import draw_factors
from .. import paths
from ..declining import Declined
from . import tuning
from .certificate import certifiable_risk, trial_risk
from .effort import NUMBERS_AT_ONCE, runs_within
from .foresight import weak_rules
from .gaps import Gaps
from .policy import Policy

_NO_SCHEDULE = "No sampled case has a schedule."
_NO_CLOCKS = "On several calendars, sampling needs a network whose only bounds are lags and deadlines."
_WEAK_POINTS = 10_000
_PLAN_POINTS = 400  # A larger plan spreads its risk too thinly for a sample to place the dates.


class Found(NamedTuple):
    """Rules, and the share of trial runs in which they fail."""

    rules: Rules
    risk: float


def early_rules(network: Network, mode: Mode) -> Rules | None:
    """The early-start rules, where the network is a precedence network and they are the best that we know."""
    precedence = None if mode is Mode.STRONG else Precedence.of(network)
    if precedence is None:
        return None
    tunable = not network.has_clocks and len(network.points) <= tuning.LARGEST
    if mode is Mode.DYNAMIC and precedence.has_leads and tunable:
        return None
    return precedence.early_rules(foresight=mode is Mode.WEAK)


def find_rules(
    network: Network, question: Question, *, work: float = tuning.WORK, hints: Sequence[Rules] = ()
) -> Found:
    """The best rules for a network that holds its deadline already. Raises `Declined` if there are none."""
    if (early := early_rules(network, question.mode)) is not None:
        return Found(early, trial_risk(network, early, question))
    if question.mode is Mode.STRONG:
        return _find_strong_rules(network, question)
    if network.has_clocks:
        raise Declined(_NO_CLOCKS)
    if question.mode is Mode.WEAK:
        return _find_weak_rules(network, question)
    return _find_dynamic_rules(network, question, work, hints)


def require_small(network: Network, largest: int) -> None:
    if len(network.points) > largest or len(network.constraints) > 10 * largest:
        raise Declined(
            f"Sampling chooses such rules for at most {largest:,} points and {10 * largest:,} constraints.",
            "Use --method exact or paths.",
        )


def _find_weak_rules(network: Network, question: Question) -> Found:
    require_small(network, _WEAK_POINTS)
    gaps = Gaps(network)
    runs = runs_within(NUMBERS_AT_ONCE, gaps.size, 500, 100_000)
    rules = weak_rules(gaps, draw_factors(network, runs, question.seed, Stream.TUNE), runs)
    if rules is None:
        raise Declined(_NO_SCHEDULE)
    return Found(rules, trial_risk(network, rules, question))


def _find_strong_rules(network: Network, question: Question) -> Found:
    if (network.has_clocks or len(network.points) > _PLAN_POINTS) and Precedence.of(network):
        aimed = replace(question, epsilon=certifiable_risk(network, question), deadline=None)
        if (baseline := paths.solve(network, aimed).rules) is not None:
            return Found(baseline, trial_risk(network, baseline, question))
    if network.has_clocks:
        raise Declined(_NO_CLOCKS)
    return _fixed_dates(network, question)


def _fixed_dates(network: Network, question: Question) -> Found:
    from . import dates  # SciPy is slow to import.

    require_small(network, dates.LARGEST)
    chooser = dates.DateChooser(network, question)
    safest = chooser.minimise_risk()
    if safest is None:
        raise Declined("No fixed start times were found that meet the constant constraints.")

    def run_trial(vector: Array) -> Found:
        rules = chooser.rules(vector)
        return Found(rules, trial_risk(network, rules, question))

    if question.minimize != "makespan":
        return run_trial(safest)
    return _spend_risk(
        network, question, run_trial(safest), lambda risk: run_trial(chooser.cheapest(safest, risk))
    )


def _find_dynamic_rules(network: Network, question: Question, work: float, hints: Sequence[Rules]) -> Found:
    require_small(network, tuning.LARGEST)
    tuner = tuning.Tuner(network, question, work)
    safest = tuner.minimise_risk(question.epsilon / 3 if question.minimize is None else 0.0, hints)
    if safest is None:
        raise Declined(_NO_SCHEDULE)

    def run_trial(policy: Policy) -> Found:
        rules = tuner.rules(policy)
        return Found(rules, trial_risk(network, rules, question))

    if question.minimize != "makespan":
        return run_trial(safest)
    return _spend_risk(
        network, question, run_trial(safest), lambda risk: run_trial(tuner.minimise_makespan(safest, risk))
    )


def _spend_risk(
    network: Network, question: Question, safest: Found, bolder: Callable[[float], Found]
) -> Found:
    """What `bolder` makes of as much risk as can still be certified."""
    aim = allowed = certifiable_risk(network, question)
    for _ in range(5):
        if safest.risk >= allowed or question.seconds_left <= 0:
            break
        candidate = bolder(aim)
        if candidate.risk <= allowed:
            return candidate
        aim *= 0.98 * allowed / candidate.risk  # Rules do better on the sample that chose them.
    return safest
