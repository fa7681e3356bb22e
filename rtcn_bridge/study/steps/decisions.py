"""Apply the order, the crash and the loosenings that were chosen. A dated plan holds the first two itself."""

from __future__ import annotations

from dataclasses import replace

from ...model.loosening import loosen
from ...model.network import Network
from ...project.capacities import with_greatest_capacities
from ...project.plan import ProjectPlan
from ..scenario import Scenario


def apply_order(scenario: Scenario) -> Scenario:
    study, model = scenario.study, scenario.model
    if study.levelling is None:
        return scenario
    if not isinstance(model, ProjectPlan) and not study.is_relaxed:
        return scenario.with_network(scenario.network.ordered(study.levelling.order))
    if isinstance(model, ProjectPlan) and study.is_relaxed:  # With all that there ever is of each resource.
        return scenario.with_network(with_greatest_capacities(model.dates, scenario.network))
    return scenario


def apply_crash(scenario: Scenario) -> Scenario:
    if not (amounts := scenario.study.amounts):
        return scenario
    if isinstance(scenario.model, Network):
        model, remainder = scenario.model.crashed(amounts), scenario.remainder
        remainder = remainder and replace(remainder, whole=model, network=remainder.network.crashed(amounts))
        scenario = replace(scenario, model=model, remainder=remainder)
    return scenario.with_network(scenario.network.crashed(amounts))


def apply_loosenings(scenario: Scenario) -> Scenario:
    if not (changes := scenario.study.loosenings):
        return scenario
    if isinstance(
        scenario.model, Network
    ):  # Without its source, so that no writer gives the old bounds back.
        scenario = replace(scenario, model=replace(loosen(scenario.model, changes), source=None))
    return scenario.with_network(loosen(scenario.network, changes))
