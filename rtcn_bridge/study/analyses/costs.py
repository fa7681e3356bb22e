"""What the plan will cost, and the chance of meeting the budget and the deadlines together."""

from __future__ import annotations

from dataclasses import replace

from ...model.costs import CostExperience, CostResult
from ...model.result import Result
from ...risks.experience import PUBLISHED_COSTS
from ...simulation.blocks import quantile
from ..runs import Runs

_SHARES = {"p50": 0.5, "p80": 0.8, "p95": 0.95}


def add_cost(result: Result, runs: Runs) -> Result:
    scenario, study = runs.scenario, runs.scenario.study
    if (costs := scenario.costs) is None:
        return result
    budget, stated = study.settings["budget"], scenario.project.project.stated_cost
    cost = CostResult(
        round(costs.planned), round(costs.spent), budget=budget, stated=stated and round(stated)
    )
    # Past overruns are shares of a budget, and say nothing of a plan that has none.
    if study.history and scenario.is_open_project and costs.planned > 0:
        past, left = study.history.costs or PUBLISHED_COSTS, costs.planned - costs.spent
        outside = {
            name: round(costs.planned + past.overrun(p, left, costs.planned)) for name, p in _SHARES.items()
        }
        cost = replace(cost, experience=CostExperience(past.projects, outside))
    if (totals := runs.costs) is not None:
        inside = {name: round(quantile(totals, share)) for name, share in _SHARES.items()}
        cost = replace(cost, sampled=runs.sampled_cost, quantiles=inside)
        if budget is not None:
            cost = replace(
                cost,
                chance=1 - float(runs.over_budget.mean()),
                joint_chance=1 - runs.joint_failures / len(totals),
            )
    assert result.evidence is not None
    return replace(result, cost=cost, evidence=replace(result.evidence, costs=totals))
