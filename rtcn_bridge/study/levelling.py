"""From a scenario with resources to one with an order, which every method and writer takes as it is."""

from __future__ import annotations

from ..adapters import writer_for
from ..model.errors import InputError, located
from ..model.progress import stage
from ..model.resources import Level
from ..project.ordering import without_order
from ..project.plan import ProjectPlan
from .scenario import Scenario
from .steps import apply_order, rebuild, resume_at
from .study import Levelling


def level_resources(scenario: Scenario) -> Scenario:
    """With its order, unless it has one already or needs none."""
    study = scenario.study
    if study.levelling or study.level is Level.OFF or not scenario.network.resources:
        return scenario
    if isinstance(scenario.model, ProjectPlan):
        from .crews import level_project

        with stage("Levelling"):
            return level_project(scenario)
    from ..solvers.levelling import Problem, find_order

    problem = Problem(
        scenario.network,
        {task.start_point: scenario.time_of(task.start) for task in scenario.tasks},
        frozenset(task.start_point for task in scenario.tasks if task.settled_start),
    )
    question = scenario.question()
    with located(study.name), stage("Levelling"):
        best = find_order(problem, study.level, study.settings["method"], question)
    return resume_at(
        apply_order, scenario, levelling=Levelling(study.level, best.order, best.unmet, best.warnings)
    )


def level_for_conversion(scenario: Scenario) -> Scenario:
    """A file that holds resources gets them and no order, to ask the same. Another gets the order."""
    study, settings = scenario.study, scenario.study.settings
    if not scenario.network.resources:
        return scenario
    if study.level is Level.OFF:
        return scenario.with_network(scenario.network.without_resources())
    if settings["level"] is None:
        return scenario
    if writer_for(scenario.model, settings["output"], settings["to"], converting=True).name == "rtcn":
        if not isinstance(scenario.model, ProjectPlan):
            return scenario
        base = level_resources(scenario) if settings["experience"] else scenario  # For the size of its delay.
        return rebuild(base, model=without_order(scenario.model), levelling=None)
    scenario = level_resources(scenario)
    if (levelling := scenario.study.levelling) and levelling.unmet:
        raise InputError(f"{study.name}: {levelling.unmet} Convert it to .json, or give --level off.")
    return scenario
