"""Finish against ε, and cost against deadline."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..graph.precedence import Precedence
from ..model.errors import InputError
from ..model.progress import stage, steps
from ..model.question import Answer, Basis, Mode, Verdict
from ..model.result import Result, TradeOff, When
from ..solvers import paths, solve_by
from .analyses.finishes import OUT_OF_TIME
from .answering import answer_question
from .crashing import Crasher, crash_limits
from .runs import Runs
from .scenario import Scenario
from .settings import parse_epsilon
from .verdict import settle_verdict

EPSILONS = (0.5, 0.2, 0.1, 0.05, 0.01, 0.001)
_DEADLINES = 5


def sweep_trade_offs(scenario: Scenario) -> Result:
    """The schedule of a `scenario` that has been levelled, with a row for each value that its study lists."""
    if scenario.setback:
        return answer_question(scenario)
    settings = scenario.study.settings
    epsilons, deadlines = settings["epsilons"] or (), settings["deadlines"] or ()
    chances = [parse_epsilon(epsilon) for epsilon in epsilons or (() if deadlines else EPSILONS)]
    dues = [due for given in deadlines if (due := scenario.parse_time(given, "the deadline")) is not None]
    can_crash = crash_limits(scenario.network) and settings["method"] not in ("exact", "conic")
    crasher = Crasher(scenario) if deadlines or (can_crash and not epsilons) else None
    result = answer_question(scenario)
    rows = list(_sweep_epsilons(scenario, chances))
    if crasher:
        rows += _price_deadlines(scenario, crasher, dues or _choose_deadlines(scenario, crasher))
    return _with_trade_offs(result.with_warnings(*(crasher.warnings if crasher else ())), rows, scenario)


def find_cheapest_crash(scenario: Scenario) -> Result:
    """Of a `scenario` that has been levelled. A report also shows what other deadlines would cost."""
    if scenario.setback:
        return answer_question(scenario)
    crasher, deadline = Crasher(scenario), scenario.deadline
    if deadline is None and all(c.upper is None for c in scenario.network.constraints):
        raise InputError(f"{scenario.name}: it has no deadline to meet. Give one with --deadline.")
    with stage("Finding what to shorten"):
        result = crasher.result(deadline)
    if scenario.study.settings["report"] is None:
        return result
    rows = _price_deadlines(scenario, crasher, _choose_deadlines(scenario, crasher, deadline))
    return _with_trade_offs(result, rows, scenario)


def _sweep_epsilons(scenario: Scenario, epsilons: Sequence[float]) -> Iterator[TradeOff]:
    name, question = scenario.study.settings["method"], scenario.question()
    precedence = (
        Precedence.of(scenario.network)
        if name in ("auto", "paths") and question.mode is not Mode.STRONG
        else None
    )
    bounds = paths.proved_at_each(precedence, question, epsilons) if precedence else {}
    for epsilon in steps("Sweeping ε", epsilons):
        asked = replace(question, epsilon=epsilon)
        if precedence and (bound := bounds.get(epsilon)) is not None:
            answer = Answer(Verdict.CONTROLLABLE, "paths", Basis.PROOF, precedence.early_rules(), bound)
        else:
            answer = solve_by(name, scenario.network, asked)
        runs = Runs(scenario, asked, answer)
        answer = settle_verdict(runs)
        sampled, proved = (
            None if t is None else scenario.finish_at(t) for t in (runs.sampled, answer.proved)
        )
        yield TradeOff(
            epsilon,
            answer.verdict,
            sampled=sampled,
            proved=proved,
            basis=answer.basis,
            total_cost=runs.sampled_cost,
        )


def _choose_deadlines(scenario: Scenario, crasher: Crasher, priced: When | None = None) -> list[When]:
    """Evenly from the earliest to the cheapest. One that is `priced` already stands for its neighbour."""
    if (reach := crasher.reach()) is None:
        return []
    times = np.unique(np.linspace(*reach, _DEADLINES)) * (1 + 1e-3)
    deadlines = [scenario.finish_at(float(f"{time:.6g}")) for time in times]
    if priced is not None and len(times) > 2 and times[0] < (own := scenario.time_of(priced)) < times[-1]:
        deadlines[1 + int(np.abs(times[1:-1] - own).argmin())] = priced
    return deadlines


def _price_deadlines(scenario: Scenario, crasher: Crasher, deadlines: Sequence[When]) -> list[TradeOff]:
    # The latest go first: they are the quickest, and what is learnt of them serves the others.
    latest_first = sorted(set(deadlines), key=scenario.time_of, reverse=True)
    rows = {deadline: crasher.price(deadline) for deadline in steps("Sweeping deadlines", latest_first)}
    for earlier, later in pairwise(reversed(latest_first)):  # What meets a deadline meets every later one.
        cost, own = rows[earlier].cost, rows[later].cost
        if cost is not None and (own is None or own > cost):
            rows[later] = replace(rows[earlier], deadline=later)
    if totals := {due: row.total_cost for due, row in reversed(rows.items()) if row.total_cost is not None}:
        cheapest = min(totals, key=totals.__getitem__)
        rows[cheapest] = replace(rows[cheapest], is_cheapest=True)
    return [rows[deadline] for deadline in deadlines]


def _with_trade_offs(result: Result, rows: Sequence[TradeOff], scenario: Scenario) -> Result:
    late = [OUT_OF_TIME] * (scenario.study.settings.question().seconds_left <= 0)
    return replace(result, trade_offs=tuple(rows)).with_warnings(*late)
