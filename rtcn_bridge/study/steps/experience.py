"""Add the unplanned delay: what past projects show, and the stated risks do not explain."""

from __future__ import annotations

from dataclasses import replace

from ...model.factors import Factor
from ...model.notes import Note
from ...model.plan import DELAY
from ...model.streams import Stream
from ...project.points import precedence_of
from ...project.versions import before_crash
from ...risks.delay import SHARES, size_delay
from ...simulation.simulate import simulate
from ..forecast import ReferenceClassForecast
from ..scenario import Scenario
from .new_work import apply_new_work
from .progress import apply_progress
from .risks import add_delay, apply_risks
from .weather import apply_weather

_SIZING_RUNS = 4000


def apply_experience(scenario: Scenario) -> Scenario:
    study, history = scenario.study, scenario.study.history
    if history is None or not scenario.is_open_project:
        return scenario
    scenario = scenario.with_notes(warnings=history.warnings)
    # Each order has a delay of its own, and none is known to be the least.
    if not study.settings["experience"] or (study.is_relaxed and study.levelling and study.levelling.order):
        return scenario
    delay = scenario.base.delay if scenario.base else _size_delay(scenario)
    past = f"{history.projects:,} past projects ({history.source})"
    if delay is None:
        statement = f"No {DELAY} was added: the plan's own risks reach those of {past}."
        return scenario.with_notes(assumptions=[Note("no_delay_added", statement)])
    statement = (
        f"An {DELAY} comes before the finish and each deadline, to match {past}. It is {delay.mean:,.0f} "
        f"working days on average, and over {float(delay.quantile(0.95)):,.0f} one time in twenty."
    )
    return add_delay(scenario, delay).with_notes(assumptions=[Note("delay_added", statement)])


def _size_delay(scenario: Scenario) -> Factor | None:
    """The delay is part of the model, so the question's seed and number of runs do not move it.

    It is sized before any crash, so that a crashed plan that is read again gets the delay it was crashed for.
    """
    if (uncrashed := before_crash(scenario.project)) is not scenario.project:
        scenario = apply_weather(apply_new_work(apply_risks(replace(scenario, model=uncrashed))))
    if not (scenario := apply_progress(scenario)).is_open_project:
        return None
    network, forecast = scenario.network, ReferenceClassForecast(scenario)
    runs = simulate(
        network, precedence_of(network).early_rules(), runs=_SIZING_RUNS, stream=Stream.SIZE_DELAY
    )
    targets = [forecast.time_at(share) for share in SHARES]
    return size_delay(scenario.work_until(runs.makespans), scenario.work_until(targets))
