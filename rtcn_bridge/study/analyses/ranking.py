"""What each risk costs in time, and what each response saves: the same runs again with that one change."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from heapq import nlargest

from ...model.analysis import Mitigation, RankedRisk, Response
from ...model.laws import Array
from ...model.progress import steps
from ...model.register import StatedRisk
from ...model.result import Influence, Result
from ...risks import task_of_factor
from ...simulation.blocks import quantile
from ...simulation.influence import measure_swings
from ..runs import Runs
from ..steps import rebuild
from .milestones import date_percentile

_MOST_SWINGS = 20
_NOTHING = 0.002  # Of the finish's standard deviation. A saving below it is noise, and has no price.


def add_ranking(result: Result, runs: Runs) -> Result:
    if runs.by_logic is None:
        return result
    factors, register = runs.network.used_factors, runs.scenario.layout.register
    stated = {risk.factor: risk for risk in register.risks} if register else {}
    mitigated = {r.name: r.saves for r in result.mitigation.responses} if result.mitigation else {}
    drivers: dict[str, list[str]] = {}
    for name, factor in factors.items():
        if factor.is_driver:  # A risk whose impacts differ has a factor for each.
            is_one_risk = factor.copula and factor.copula.loading == 1
            drivers.setdefault(factor.copula.name if factor.copula and is_one_risk else name, []).append(name)
    as_it_is, risks = runs.with_delay(runs.by_logic.finishes), []
    for (name, own), without in zip(
        drivers.items(), runs.finishes_without(list(drivers.values())), strict=True
    ):
        saves, days = _measure_saving(runs, as_it_is, without)
        title = stated[name].title if name in stated else None
        risks.append(RankedRisk(name, factors[own[0]].probability, saves, mitigated.get(name), days, title))
    return replace(result, risks=tuple(sorted(risks, key=lambda risk: -risk.saves)))


def add_mitigation(result: Result, runs: Runs) -> Result:
    register = runs.scenario.layout.register
    if runs.by_logic is None or register is None or not register.responses:
        return result

    def finishes(risks: Sequence[StatedRisk]) -> Array:
        return runs.finishes_on(rebuild(runs.scenario, responses=tuple(risks)).network)

    def response(risk: StatedRisk) -> Response:
        saves, days = _measure_saving(runs, before, finishes([risk]))
        chance = risk.probability if risk.probability_after is None else risk.probability_after
        cost, saved = risk.mitigation_cost, saves if days is None else days
        price = cost / saved if cost is not None and saved > _NOTHING * float(before.std()) else None
        return Response(risk.name, risk.probability, chance, saves, days, cost, price, risk.title)

    assert result.evidence is not None
    before, after, share = finishes(()), finishes(register.responses), 1 - runs.question.epsilon
    responses = sorted(map(response, steps("Trying responses", register.responses)), key=lambda r: -r.saves)
    costs = [response.cost for response in responses if response.cost is not None]
    mitigation = Mitigation(
        date_percentile(runs, before, share),
        date_percentile(runs, after, share),
        sum(costs) if costs else None,
        tuple(responses),
        register.is_mitigated,
    )
    evidence = replace(result.evidence, before_and_after=(before, after))
    return replace(result, mitigation=mitigation, evidence=evidence)


def _measure_saving(runs: Runs, before: Array, after: Array) -> tuple[float, float | None]:
    """At 1 - ε: on the axis, and in working days."""
    late, early = (quantile(finishes, 1 - runs.question.epsilon) for finishes in (before, after))
    days = round(runs.scenario.count_working_days(early, late), 9) if runs.scenario.is_open_project else None
    return round(late - early, 9), days


def list_influences(runs: Runs) -> list[Influence]:
    """Of the factors that are most often and most widely on the critical path. A driver is ranked instead."""
    if (simulation := runs.by_logic) is None or (sd := float(simulation.finishes.std())) < 1e-9:
        return []
    network, reach = runs.network, defaultdict[str, float](float)
    ends = [task.work_end for task in runs.tasks] if runs.scenario.plan else list(network.links)
    for end, share in zip(ends, runs.subject_criticality, strict=True):
        duration = network.links[end].duration if end in network.links else None
        for name, weight in duration.weights.items() if duration else ():
            if not network.factors[name].is_driver:
                reach[name] += share * abs(weight) * network.factors[name].sd
    if not (
        factors := [name for name in nlargest(_MOST_SWINGS, reach, reach.__getitem__) if reach[name] > 1e-9]
    ):
        return []
    assert runs.finishes is not None
    names, mean, influences = {task.id: task.title for task in runs.tasks}, float(runs.finishes.mean()), []
    for factor, (low, high) in zip(factors, measure_swings(simulation, factors, runs.subject), strict=True):
        task = task_of_factor(factor)
        is_shared = task not in names if runs.scenario.plan else simulation.program.uses[factor] > 1
        correlation = min(reach[factor] / sd, 1.0)
        influences.append(
            Influence(names.get(task or "", factor), is_shared, mean + low, mean + high, correlation)
        )
    return sorted(influences, key=lambda influence: -round(abs(influence.high - influence.low), 6))
