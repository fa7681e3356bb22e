"""From a study to its scenario, through one list of steps. Each takes a scenario and gives the next."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...model.network import Network
from ...model.plan import Layout
from ..scenario import Scenario
from ..study import Study
from .costs import apply_costs
from .decisions import apply_crash, apply_loosenings, apply_order
from .experience import apply_experience
from .new_work import apply_new_work
from .progress import apply_progress
from .risks import apply_risks
from .subject import choose_subject
from .weather import apply_weather

Step = Callable[[Scenario], Scenario]

STEPS: tuple[Step, ...] = (
    apply_risks,
    apply_new_work,
    apply_weather,
    apply_experience,
    apply_progress,
    apply_costs,
    apply_order,
    apply_crash,
    apply_loosenings,
    choose_subject,
)


def build_scenario(study: Study, base: Scenario | None = None) -> Scenario:
    return _run_steps(Scenario(study, study.model, Layout(Network(()), (), {}), base=base), STEPS)


def rebuild(scenario: Scenario, **changes: Any) -> Scenario:
    """The scenario of its study with these fields changed. The unplanned delay stays as it was sized."""
    return build_scenario(replace(scenario.study, **changes), scenario)


def resume_at(step: Step, scenario: Scenario, **changes: Any) -> Scenario:
    """The same, and quicker, where neither `step` nor a later one has changed the network yet."""
    changed = replace(scenario, study=replace(scenario.study, **changes))
    return _run_steps(changed, STEPS[STEPS.index(step) :])


def _run_steps(scenario: Scenario, steps: tuple[Step, ...]) -> Scenario:
    for step in steps:
        scenario = step(scenario)
    return replace(scenario, base=None)
