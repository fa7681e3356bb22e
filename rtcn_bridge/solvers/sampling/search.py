"""Choosing rules on a sample, by the means that suits the mode."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ...model.network import Network
from ...model.question import Mode, Question
from ...model.rules import Rules
from ...simulation.runs import draw_factors
from ..precedence import Precedence
from . import tuning
from .certificate import certifiable_risk, trial_risk
from .effort import NUMBERS_AT_ONCE, Stream, runs_within
from .foresight import weak_rules
from .gaps import Gaps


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


def find_rules(network: Network, question: Question, work: float = tuning.WORK) -> Found | str:
    """The best rules for a network that holds its deadline already, or the reason why there are none."""
    if (early := early_rules(network, question.mode)) is not None:
        return Found(early, trial_risk(network, early, question))
    if network.has_clocks:
        return "Sampling cannot tune rules that run on several calendars. Use --method paths."
    if question.mode is Mode.WEAK:
        return _weak(network, question)
    return _strong(network, question) if question.mode is Mode.STRONG else _dynamic(network, question, work)


_NO_SCHEDULE = "No sampled case has a schedule."


def too_large(network: Network, largest: int) -> str | None:
    if len(network.points) <= largest:
        return None
    return f"Sampling tunes such rules for at most {largest:,} points. Use --method exact or paths."


def _weak(network: Network, question: Question) -> Found | str:
    gaps = Gaps(network)
    runs = runs_within(NUMBERS_AT_ONCE, gaps.size, 500, 100_000)
    rules = weak_rules(gaps, draw_factors(network, runs, question.seed, Stream.TUNE), runs)
    return _NO_SCHEDULE if rules is None else Found(rules, trial_risk(network, rules, question))


def _strong(network: Network, question: Question) -> Found | str:
    from . import dates  # SciPy is slow to import.

    if reason := too_large(network, dates.LARGEST):
        return reason
    chooser = dates.Dates(network, question)
    safest = chooser.safest()
    if safest is None:
        return "No fixed start times were found that meet the constant constraints."
    return _best(
        network, question, chooser.rules(safest), lambda r: chooser.rules(chooser.cheapest(safest, r))
    )


def _dynamic(network: Network, question: Question, work: float) -> Found | str:
    if reason := too_large(network, tuning.LARGEST):
        return reason
    tuner = tuning.Tuner(network, question, work)
    safest = tuner.safest(question.epsilon / 3 if question.minimize is None else 0.0)
    if safest is None:
        return _NO_SCHEDULE
    return _best(network, question, tuner.rules(safest), lambda r: tuner.rules(tuner.hastened(safest, r)))


def _best(network: Network, question: Question, safest: Rules, soonest: Callable[[float], Rules]) -> Found:
    """The safest rules; or, if they leave risk to spare and the makespan counts, the soonest that can be certified."""
    found = Found(safest, trial_risk(network, safest, question))
    aim = allowed = certifiable_risk(network, question)
    for _ in range(4):
        if question.minimize != "makespan" or aim <= found.risk or question.seconds_left <= 0:
            break
        rules = soonest(aim)
        risk = trial_risk(network, rules, question)
        if risk <= allowed:
            return Found(rules, risk)
        aim *= 0.98 * allowed / risk  # Rules do better on the sample that chose them.
    return found
