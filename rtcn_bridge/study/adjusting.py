"""A risk-adjusted plan: durations under which the program's own scheduling ends at the chosen percentile."""

from __future__ import annotations

import math
from dataclasses import replace

from ..model.notes import Note
from ..model.result import Result
from ..project.calendars import date_of, moment_of
from ..project.outline import Activity
from ..project.primavera import dates_of
from ..report import text
from .output import find_pinning_writer
from .scenario import Scenario

_MOST_DEVIATIONS = 64.0
_HALVINGS = 24


def adjust_durations(scenario: Scenario, result: Result) -> tuple[Scenario, tuple[Note, ...]]:
    """The scenario to be written. Each task takes its mean, plus one multiple of its standard deviation."""
    study, finish, uncertainty = scenario.study, result.finish, scenario.layout.uncertainty
    if not (
        study.settings["risk_adjusted"]
        and find_pinning_writer(study)
        and finish
        and finish.sampled
        and uncertainty
    ):
        return scenario, ()
    plan, factors, due = scenario.project, uncertainty.factors, moment_of(finish.sampled)
    project, laws = plan.project, {}
    for row in (row for row in project.activities if row.remaining and not row.is_level_of_effort):
        if duration := uncertainty.durations.get(row.id):
            deviation = math.hypot(*(weight * factors[name].sd for name, weight in duration.weights.items()))
            laws[row.id] = [plan.day_of(row) * days for days in (duration.mean(factors), deviation)]
    if not any(
        deviation for _, deviation in laws.values()
    ):  # The time is lost in other ways, such as to weather.
        laws = {id_: [mean, mean / 10] for id_, (mean, _) in laws.items()}

    def adjust(multiple: float) -> list[Activity]:
        return [
            _resize(row, laws[row.id][0] + multiple * laws[row.id][1]) if row.id in laws else row
            for row in project.activities
        ]

    low, high = -_MOST_DEVIATIONS, _MOST_DEVIATIONS
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_late = dates_of(replace(project, activities=adjust(middle))).project_finish >= due
        low, high = (low, middle) if is_late else (middle, high)
    adjusted = plan.with_rows({row.id: row for row in adjust(high)})
    statement = (
        "The written plan has durations that end on "
        f"{text.day(date_of(adjusted.dates.project_finish))}, for the "
        f"{text.percentile(result)} finish. They include the risks, so analyse the original plan "
        "and not this one."
    )
    return replace(scenario, model=adjusted), (Note("risk_adjusted", statement),)


def _resize(task: Activity, seconds: float) -> Activity:
    remaining = max(60 * round(seconds / 60), 60)
    crews = tuple((calendar, round(work * remaining / task.remaining)) for calendar, work in task.crews)
    return replace(
        task, remaining=remaining, crews=crews, finish_floor=None if task.manual_start else task.finish_floor
    )
