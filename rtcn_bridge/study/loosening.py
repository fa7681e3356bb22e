"""After a "no", what to change: which bounds the user may move, and the answer once they are moved."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import cast

from ..adapters.tables.loosening import Price
from ..model.errors import InputError, located
from ..model.laws import Array
from ..model.loosening import MAKESPAN, Loosening, Relaxation
from ..model.network import DEADLINE
from ..model.notes import Note
from ..model.progress import stage
from ..model.question import Verdict
from ..model.result import Result
from ..project.plan import ProjectPlan
from ..solvers.loosening import Bound, find_loosening
from .answering import answer_question, run_method
from .levelling import level_resources
from .output import writes_own_plan
from .scenario import Scenario
from .steps import apply_loosenings, rebuild, resume_at
from .verdict import settle_verdict

_NOT_FOUND = Note("no_loosening", "No loosening of the bounds that may be moved was shown to be enough.")
_NOT_LEAST = Note("loosening_not_least", "Above ε = 0 the changes are enough, but smaller ones may be too.")


def find_relaxation(scenario: Scenario, prices: Sequence[Price]) -> Result:
    study = scenario.study
    if study.observed is not None:
        raise InputError(
            "relax does not take --observed or --now. Convert what remains to .json, and relax that."
        )
    if writes_own_plan(study):
        raise InputError(
            "relax does not change the plan's own file. Give -o OUT.json, .csv or .xlsx, or --report."
        )
    if hasattr(study.model, "keeps_every_date"):
        model = replace(study.model, keeps_every_date=True)  # type: ignore[type-var]
        scenario = rebuild(scenario, model=model, stated_model=model)
    with located(study.name):
        bounds = _apply_prices(list(_list_bounds(scenario)), prices)
    scenario = level_resources(scenario)
    if (result := answer_question(scenario)).verdict is Verdict.CONTROLLABLE:
        return replace(result, relaxation=Relaxation(0.0, ()))

    def holds(amounts: Array) -> bool:
        return settle_verdict(run_method(_loosen(scenario, bounds, amounts))).verdict is Verdict.CONTROLLABLE

    with stage("Finding what to loosen"):
        amounts = find_loosening(scenario.network, bounds, scenario.question(), holds) if bounds else None
    if amounts is None:
        return result.with_warnings(_NOT_FOUND)
    loosened = _loosen(scenario, bounds, amounts)
    cost = math.fsum(bound.cost * amount for bound, amount in zip(bounds, amounts, strict=True))
    result = replace(
        answer_question(loosened), relaxation=Relaxation(round(cost, 9), loosened.study.loosenings)
    )
    return result.with_warnings(*[_NOT_LEAST] * (result.epsilon > 0))


def _list_bounds(scenario: Scenario) -> Iterator[Bound]:
    """Every requirement of a network; a PDDL plan's windows; a dated plan's deadlines."""
    network, seen = scenario.network, set()
    for c in network.constraints:
        is_date = network.origin in (c.source, c.target)
        lower = None if isinstance(scenario.model, ProjectPlan) else c.lower
        bounds = [Bound(c.source, c.target, "lower", lower.constant, c.label)] if lower else []
        bounds += [Bound(c.source, c.target, "upper", c.upper.constant, c.label)] if c.upper else []
        for bound in bounds if is_date or scenario.plan is None else ():
            if bound[:4] not in seen:
                seen.add(bound[:4])
                yield bound
    if (deadline := scenario.question().deadline) is not None:
        yield Bound(network.origin, MAKESPAN, "upper", deadline, DEADLINE)


def _apply_prices(bounds: list[Bound], prices: Sequence[Price]) -> list[Bound]:
    for price in prices:
        places = [
            k for k, bound in enumerate(bounds) if price.applies_to(bound.source, bound.target, bound.side)
        ]
        if not places:
            raise InputError(f"{price.place}: it matches no bound that may be loosened. Correct its points.")
        for k in places:
            bounds[k] = bounds[k]._replace(**price.values)  # type: ignore[arg-type]
    return [bound for bound in bounds if bound.limit]


def _loosen(scenario: Scenario, bounds: Sequence[Bound], amounts: Array) -> Scenario:
    changes, settings = [], scenario.study.settings
    for bound, amount in zip(bounds, amounts.tolist(), strict=True):
        if amount:
            new = round(bound.moved_by(amount), 9)
            dates = scenario.finish_at(bound.value), scenario.finish_at(new)
            dated = cast(tuple[datetime, datetime], dates) if scenario.timeline else None
            changes.append(Loosening(*bound[:4], new, bound.label, dated))
            settings = settings.with_options(deadline=dates[1]) if bound.target == MAKESPAN else settings
    return resume_at(apply_loosenings, scenario, loosenings=tuple(changes), settings=settings)
