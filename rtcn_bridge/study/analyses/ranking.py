"""What each risk costs in time, and what each response saves: the same runs again with that one change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...model.analysis import Mitigation, RankedRisk, Response
from ...model.laws import Array
from ...model.progress import steps
from ...model.register import StatedRisk
from ...model.result import Influence, Result
from ...risks import task_of_factor
from ...simulation.blocks import quantile
from ...simulation.influence import strongest_factors
from ..runs import Runs
from ..steps import rebuild
from .milestones import date_percentile

_NOTHING = 0.002  # Of the finish's standard deviation. A saving below it is noise, and has no price.


def add_ranking(result: Result, runs: Runs) -> Result:
    if runs.by_logic is None:
        return result
    factors, register = runs.network.used_factors, runs.scenario.layout.register
    stated = {risk.factor: risk.name for risk in register.risks} if register else {}
    mitigated = {r.name: r.saves for r in result.mitigation.responses} if result.mitigation else {}
    as_it_is = runs.with_delay(runs.by_logic.finishes)
    drivers, risks = [name for name, factor in factors.items() if factor.is_driver], []
    for driver, without in zip(drivers, runs.finishes_without(drivers), strict=True):
        name, (saves, days) = stated.get(driver, driver), _measure_saving(runs, as_it_is, without)
        risks.append(RankedRisk(name, factors[driver].probability, saves, mitigated.get(name), days))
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
        return Response(risk.name, risk.probability, chance, saves, days, cost, price)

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
    if (simulation := runs.simulation) is None:
        return []
    names, influences = {task.id: task.title for task in runs.tasks}, []
    for factor, low, high, correlation in strongest_factors(simulation, 20):
        task = task_of_factor(factor)
        is_driver = task not in names if runs.scenario.plan else simulation.program.uses[factor] > 1
        influences.append(Influence(names.get(task or "", factor), is_driver, low, high, correlation))
    return influences
