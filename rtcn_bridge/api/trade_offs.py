"""Finish against ε, and cost against deadline."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..model.progress import steps
from ..model.question import Question, Verdict
from ..model.result import TradeOff, When
from ..simulation.blocks import quantile
from ..simulation.simulate import simulate
from ..solvers import method
from .case import Case
from .crashing import Crasher

EPSILONS = (0.5, 0.2, 0.1, 0.05, 0.01, 0.001)
_DEADLINES = 6


def finish_against_epsilon(
    case: Case, name: str, question: Question, epsilons: Sequence[float]
) -> Iterator[TradeOff]:
    rules, makespans = None, None
    for epsilon in steps("Sweeping ε", epsilons):
        answer = method(name).solve(case.network, replace(question, epsilon=epsilon))
        if answer.rules != rules:
            rules, makespans = answer.rules, None
            if rules is not None and case.network.can_be_sampled:
                runs = simulate(
                    case.network, rules, mode=question.mode, runs=question.runs, seed=question.seed
                )
                makespans = runs.makespans
        sampled = (
            None if makespans is None else min(quantile(makespans, 1 - epsilon), answer.proved or np.inf)
        )
        sampled_at, proved_at = (
            None if time is None else case.finish_at(time) for time in (sampled, answer.proved)
        )
        yield TradeOff(epsilon, answer.verdict, sampled=sampled_at, proved=proved_at)


def cost_against_deadline(
    case: Case, crasher: Crasher, question: Question, deadlines: Sequence[When] | None
) -> Iterator[TradeOff]:
    """Without `deadlines`, they run evenly from the earliest that can be reached to the first that is free."""
    if deadlines is None:
        # Where the file's own deadlines call for crashing anyway, the curve ends at what that achieves.
        earliest = crasher.earliest(question)
        free = (
            crasher.finish(case.network, question) or crasher.meet(replace(question, deadline=None))[1].proved
        )
        if earliest is None:
            return
        times = np.unique(
            np.linspace(earliest * (1 + 2e-4), max(free or 0, earliest) * (1 + 2e-4), _DEADLINES)
        )
        deadlines = [case.finish_at(float(f"{time:.6g}")) for time in times]
    for deadline in steps("Sweeping deadlines", deadlines):
        answer = crasher.meet(replace(question, deadline=case.time_of(deadline), minimize=None))[1]
        cost = crasher.cost(answer.crashed or {}) if answer.verdict is Verdict.CONTROLLABLE else None
        proved = None if answer.proved is None else case.finish_at(answer.proved)
        yield TradeOff(question.epsilon, answer.verdict, deadline, cost, proved=proved)
