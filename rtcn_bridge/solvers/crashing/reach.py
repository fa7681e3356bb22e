"""How early a deadline a network can be shown to meet."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...graph.precedence import Precedence
from ...model.network import Network
from ...model.question import Answer, Mode, Question, Verdict
from ...simulation.blocks import quantile
from .. import method
from ..sampling.certificate import certifiable_risk, trial
from ..sampling.effort import is_worth_sampling

QUICK_TO_PROVE = 15  # Links.


def earliest_deadline(network: Network, name: str, question: Question) -> float | None:
    """A makespan that the method could confirm, by proof or by sampling. None if it finds no rules."""
    question = replace(question, deadline=None, minimize="makespan")
    samples = name in ("auto", "sampling") and is_worth_sampling(network, question)
    precedence = Precedence.of(network) if question.mode is not Mode.STRONG else None
    if samples and precedence and len(network.links) > QUICK_TO_PROVE:
        answer = Answer(Verdict.CONTROLLABLE, name, rules=precedence.early_rules())
    else:
        answer = method(name).solve(network, question)
    if answer.rules is None or answer.verdict is not Verdict.CONTROLLABLE or not samples:
        return answer.proved
    runs = trial(network, answer.rules, question)
    aim = certifiable_risk(network.with_deadline(0.0), question)
    sampled = quantile(np.where(runs.failed, math.inf, runs.makespans), 1 - aim)
    finishes = (time for time in (answer.proved, sampled) if time is not None and time < math.inf)
    return min(finishes, default=None)


def without_deadlines(network: Network) -> Network:
    """Drop the upper bounds from the origin: the deadlines, and also those that are random or on a clock."""
    kept = (c for c in network.constraints if c.source != network.origin or not c.upper or c.lower)
    return replace(network, constraints=tuple(kept))
