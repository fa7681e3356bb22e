"""What each risk costs in time, and what each response saves: the same runs again with that one change."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from heapq import nlargest
from typing import NamedTuple

from ...model.analysis import Mitigation, RankedRisk, Response
from ...model.expressions import Expression
from ...model.laws import Array
from ...model.network import Constraint
from ...model.plan import DELAY
from ...model.progress import steps
from ...model.register import StatedRisk
from ...model.result import Influence, Result
from ...parallel.forking import forked_map
from ...project.plan import ProjectPlan
from ...risks import task_of_factor
from ...simulation.blocks import quantile
from ...simulation.forward import Watch
from ...simulation.influence import measure_swings
from ...simulation.replay import Change, Outcome, replay_changes
from ...simulation.simulate import Simulation
from ..pricing import Pricing
from ..runs import Runs
from ..scenario import Scenario
from ..steps import rebuild
from .milestones import date_percentile

_MOST_SWINGS = 20
_NOTHING = 0.002  # Of the finish's standard deviation. A saving below it is noise, and has no price.


class _Saving(NamedTuple):
    """At 1 - ε: on the axis, in working days and in money."""

    time: float
    days: float | None
    cost: float | None


class _Trials:
    """The runs of one scenario, against which changes are measured."""

    def __init__(self, runs: Runs, scenario: Scenario, simulation: Simulation) -> None:
        self._runs, self.scenario, self.simulation = runs, scenario, simulation
        self.pricing = Pricing(scenario, simulation.blocks) if scenario.costs else None
        self.share, self.finishes = 1 - runs.question.epsilon, runs.with_delay(simulation.finishes)
        outcome = Outcome(simulation.finishes, simulation.makespans, simulation.charges)
        self.quantiles = [quantile(values, self.share) for values in self._measure(outcome, 0.0, True)]

    def _measure(self, outcome: Outcome, saved: Array | float, has_delay: bool) -> list[Array]:
        finishes = self._runs.with_delay(outcome.finishes) if has_delay else outcome.finishes
        return [
            finishes,
            *([self.pricing.add_up(outcome.makespans, outcome.charges) - saved] if self.pricing else ()),
        ]

    def try_changes(self, changes: Sequence[Change], saved: Callable[[int], Array | float]) -> list[_Saving]:
        """`saved` gives, by a change's number, what it takes off the risks' own costs."""

        def measure(number: int, outcome: Outcome) -> list[Array]:
            return self._measure(outcome, saved(number), DELAY not in changes[number].gone)

        watch = Watch(subject=self._runs.subject, charges=self.scenario.charges)
        return list(
            map(
                self.compare, replay_changes(self.simulation, watch, changes, measure, self.share, forked_map)
            )
        )

    def compare(self, quantiles: Sequence[float]) -> _Saving:
        late, early, scenario = self.quantiles[0], quantiles[0], self.scenario
        days = round(scenario.count_working_days(early, late), 9) if scenario.is_open_project else None
        return _Saving(
            round(late - early, 9), days, round(self.quantiles[1] - quantiles[1]) if self.pricing else None
        )


def add_ranking(result: Result, runs: Runs) -> Result:
    if runs.by_logic is None:
        return result
    factors, register, costs = runs.network.used_factors, runs.scenario.layout.register, runs.scenario.costs
    stated = {risk.factor or risk.name: risk for risk in register.risks} if register else {}
    mitigated = {r.name: r.saves for r in result.mitigation.responses} if result.mitigation else {}
    drivers: dict[str, list[str]] = {}
    for name, factor in factors.items():
        if factor.is_driver:  # A risk whose impacts differ has a factor for each.
            is_one_risk = factor.copula and factor.copula.loading == 1
            drivers.setdefault(factor.copula.name if factor.copula and is_one_risk else name, []).append(name)
    chances = {name: own[0].probability for name, own in costs.risks.items()} if costs else {}
    chances |= {name: factors[own[0]].probability for name, own in drivers.items()}
    names, trials = list({**drivers, **chances}), _Trials(runs, runs.scenario, runs.by_logic)
    savings = trials.try_changes(
        [Change(drivers.get(name, ())) for name in names],
        lambda number: trials.pricing.draw_risk(names[number]) if trials.pricing else 0.0,
    )
    for name, remove in steps("Ranking risks", _list_conditions(runs.scenario)):
        names.append(name)
        scenario = remove()
        savings.append(trials.compare(_Trials(runs, scenario, runs.simulate_on(scenario)).quantiles))
    risks = (
        RankedRisk(
            name,
            chances.get(name, 1.0),
            time,
            mitigated.get(name),
            days,
            stated[name].title if name in stated else None,
            cost,
            stated[name].owner if name in stated else None,
        )
        for name, (time, days, cost) in zip(names, savings, strict=True)
    )
    return replace(result, risks=tuple(sorted(risks, key=lambda risk: -risk.saves)))


def _list_conditions(scenario: Scenario) -> list[tuple[str, Callable[[], Scenario]]]:
    """Each stoppage and each correlation, with a way to the scenario without it. No draw stands for these."""
    network, register, uncertainty = scenario.network, scenario.layout.register, scenario.layout.uncertainty

    def uncouple(members: Sequence[str]) -> Scenario:
        apart = {name: replace(network.factors[name], copula=None) for name in members}
        return scenario.with_network(replace(network, factors={**network.factors, **apart}))

    conditions: dict[str, Callable[[], Scenario]] = {
        name[0].upper() + name[1:]: partial(uncouple, members)
        for name, members in network.copulas.items()
        if not network.factors[members[0]].is_driver
    }
    for risk in register.risks if register and uncertainty else ():
        if risk.stoppage and uncertainty:
            # After its response, another condition stands in its place.
            held = (s for task in risk.tasks for s in uncertainty.stoppages.get(task, ()))
            if lifted := next(
                (s for s in held if s == risk.stoppage or type(s) is type(risk.stoppage) is str), None
            ):
                conditions[risk.name] = partial(rebuild, scenario, lifted=lifted)
    return list(conditions.items())


def add_mitigation(result: Result, runs: Runs) -> Result:
    register = runs.scenario.layout.register
    if runs.by_logic is None or register is None or not register.responses:
        return result

    def mitigate(risks: Sequence[StatedRisk]) -> _Trials:
        scenario = rebuild(runs.scenario, responses=tuple(risks))
        return _Trials(runs, scenario, runs.simulate_on(scenario))

    def describe(risk: StatedRisk, saving: _Saving) -> Response:
        cost, saved = risk.mitigation_cost, saving.time if saving.days is None else saving.days
        price = cost / saved if cost is not None and saved > _NOTHING * float(before.finishes.std()) else None
        return Response(
            risk.name,
            risk.probability,
            _chance_after(risk),
            saving.time,
            saving.days,
            cost,
            price,
            risk.title,
            saving.cost,
        )

    is_before = not (register.is_mitigated or runs.scenario.study.responses)
    before = _Trials(runs, runs.scenario, runs.by_logic) if is_before else mitigate(())
    after, changes = mitigate(register.responses), _list_changes(before.scenario, register.responses)
    savings = dict(
        zip(
            changes,
            before.try_changes(list(changes.values()), partial(_save_cost, before, list(changes))),
            strict=True,
        )
    )
    for risk in steps("Trying responses", [risk for risk in register.responses if risk not in changes]):
        saving = before.compare(mitigate([risk]).quantiles)
        savings[risk] = (
            saving if saving.cost is None else saving._replace(cost=saving.cost + (risk.mitigation_cost or 0))
        )
    responses = sorted((describe(risk, savings[risk]) for risk in register.responses), key=lambda r: -r.saves)
    costs = [response.cost for response in responses if response.cost is not None]
    mitigation = Mitigation(
        date_percentile(runs, before.finishes, before.share),
        date_percentile(runs, after.finishes, after.share),
        sum(costs) if costs else None,
        tuple(responses),
        register.is_mitigated,
    )
    assert result.evidence is not None
    evidence = replace(result.evidence, before_and_after=(before.finishes, after.finishes))
    return replace(result, mitigation=mitigation, evidence=evidence)


def _chance_after(risk: StatedRisk) -> float:
    return risk.probability if risk.probability_after is None else risk.probability_after


def _save_cost(trials: _Trials, risks: Sequence[StatedRisk], number: int) -> Array | float:
    pricing, costs, risk = trials.pricing, trials.scenario.costs, risks[number]
    if pricing is None or costs is None or risk.name not in costs.risks:
        return 0.0
    after = (replace(factor, probability=_chance_after(risk)) for factor in costs.risks[risk.name])
    return pricing.draw_risk(risk.name) - pricing.draw_risk(risk.name, after)


def _list_changes(scenario: Scenario, risks: Sequence[StatedRisk]) -> dict[StatedRisk, Change]:
    """For each driver whose response changes only its links' durations. The others need a new scenario."""
    if scenario.remainder or not isinstance(scenario.model, ProjectPlan):
        return {}
    network, links, changes = scenario.network, defaultdict[str, list[Constraint]](list), {}
    for end, link in network.links.items():
        links[end.rpartition(".")[0]].append(link)
    for risk in (
        risk
        for risk in risks
        if risk.is_driver and risk.before and risk.before.durations.keys() == {*risk.tasks}
    ):
        assert risk.before and risk.after
        added: dict[str, Expression] = {}
        for id_, part in risk.before.durations.items():
            for name, weight in list(part.weights.items())[:1]:  # A lead's link has a share of the task's.
                shares = (
                    (c.target, c.duration.weights.get(name, 0.0) / weight) for c in links[id_] if c.duration
                )
                added |= {end: risk.after.durations[id_] * share for end, share in shares if share}
        if {end.rpartition(".")[0] for end in added} >= {
            id_ for id_, part in risk.after.durations.items() if part.weights
        }:
            changes[risk] = Change(
                [name for name in risk.before.factors if name in network.used_factors],
                added,
                risk.after.factors,
            )
    return changes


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
