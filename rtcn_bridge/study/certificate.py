"""The earliest finish that fresh runs guarantee: an order statistic, at 99.9 % confidence."""

from __future__ import annotations

import math

import numpy as np

from ..model.laws import Array
from ..model.streams import Stream
from ..simulation.blocks import quantile
from ..simulation.confidence import most_failures
from ..simulation.simulate import Simulation, simulate
from .runs import Runs

_CHEAP = 2e7  # Points × runs.
_MOST_RUNS_AS_MULTIPLE = 10
_WORTH_MORE_RUNS = 0.001  # The share of the makespan that they must stand to gain.


def bound_makespan(runs: Runs, to_beat: float = math.inf) -> float:
    """By this time the rules have ended and kept every constraint, with a chance of at least 1 - ε.

    It is infinite if the runs cannot show that, or are unlikely to for a time before `to_beat`.
    It does not depend on the deadline asked for, so a deadline at this very time is met.
    """
    simulation, question, network = runs.simulation, runs.question, runs.network
    if simulation is None or runs.answer.rules is None or not question.epsilon:
        return math.inf
    affordable = int(_CHEAP / len(network.points) / (4 if network.has_clocks else 1))
    more = min(affordable, _MOST_RUNS_AS_MULTIPLE * simulation.runs) - simulation.runs
    count = simulation.runs + more * (more >= simulation.runs)
    remainder = runs.scenario.remainder
    draws = remainder.independent_draws if remainder else None  # They are a sample themselves.
    worth = int(1 / (1 / count + 1 / draws)) if draws else count
    if (allowed := most_failures(worth, question.epsilon)) < 0:
        return math.inf
    share, finishes = 1 - allowed / worth, _list_finishes(simulation)
    if runs.scenario.study.settings["budget"] is not None:  # Fresh runs would have no costs.
        allowed = most_failures(simulation.runs, question.epsilon)
        return (
            quantile(np.where(runs.over_budget, math.inf, finishes), 1 - allowed / simulation.runs)
            if allowed >= 0
            else math.inf
        )
    if to_beat < math.inf and quantile(finishes, share) > to_beat * (1 - _WORTH_MORE_RUNS):
        return math.inf
    if count > simulation.runs:
        rules, stream = runs.answer.rules, Stream.CERTIFY_FINISH
        fresh = simulate(network, rules, mode=question.mode, runs=more, seed=question.seed, stream=stream)
        finishes = np.concatenate([finishes, _list_finishes(fresh)])
    return quantile(finishes, share)


def _list_finishes(simulation: Simulation) -> Array:
    return np.where(simulation.failed, math.inf, simulation.makespans)
