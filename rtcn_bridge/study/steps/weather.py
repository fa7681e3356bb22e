"""Put the tasks that weather or a shutdown can stop on clocks that lose those days."""

from __future__ import annotations

from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import cast

import numpy as np

from ...model.clocks import Weather
from ...model.errors import InputError, located
from ...model.laws import Flags
from ...model.notes import Note
from ...model.plan import Stoppage
from ..scenario import Scenario

_SPARE_DAYS = 3 * 366
_MOST_DAYS = 60 * 366
_UNUSED = Note(
    "unused_option",
    "The weather did nothing: no row of the risks table has a 'weather'.",
    "Leave out --weather.",
    option="weather",
)


def apply_weather(scenario: Scenario) -> Scenario:
    study, network, uncertainty = scenario.study, scenario.network, scenario.layout.uncertainty
    if not (uncertainty and uncertainty.stoppages):
        return scenario.with_notes(warnings=[_UNUSED]) if study.weather and scenario.timeline else scenario
    with located(study.name):
        if study.observed is not None:
            raise InputError(
                "weather does not go with --observed or --now. Enter the progress in the plan instead."
            )
        days = _list_days(scenario)
        stoppages = dict.fromkeys(stoppage for own in uncertainty.stoppages.values() for stoppage in own)
        lost = {stoppage: _find_lost_days(scenario, stoppage, days) for stoppage in stoppages}
    first, clocks, constraints = (
        scenario.time_of(datetime.combine(days[0], time.min)),
        dict(network.clocks),
        [],
    )
    outcomes = max(map(len, lost.values()))
    for c in network.constraints:
        own = uncertainty.stoppages.get(c.target.rpartition(".")[0])
        if own and c.duration and c.clock:
            name = f"{c.clock}, but for {' or '.join(map(_describe_stoppage, own))}"
            if name not in clocks:
                flags = np.logical_or.reduce([np.broadcast_to(lost[s], (outcomes, len(days))) for s in own])
                clocks[name] = replace(clocks[c.clock], weather=Weather(first, flags))
            c = replace(c, clock=name)
        constraints.append(c)
    notes = [
        note for s in stoppages if study.weather and isinstance(s, str) for note in study.weather.describe(s)
    ]
    return scenario.with_network(replace(network, constraints=tuple(constraints), clocks=clocks)).with_notes(
        assumptions=[note for note in notes if note.code == "weather"],
        warnings=[
            *(study.weather.warnings if study.weather else ()),
            *(n for n in notes if n.code != "weather"),
        ],
    )


def _list_days(scenario: Scenario) -> list[date]:
    """From when work can begin, until long after any run has ended."""
    begin = cast(datetime, scenario.start_at(0.0))
    first = max(begin, scenario.project.status_date or begin).date()
    last = max(cast(datetime, task.finish) for task in scenario.tasks).date()
    count = min(3 * max((last - first).days, 0) + _SPARE_DAYS, _MOST_DAYS, (date.max - first).days)
    return [first + timedelta(day) for day in range(count)]


def _find_lost_days(scenario: Scenario, stoppage: Stoppage, days: list[date]) -> Flags:
    if not isinstance(stoppage, str):
        return np.array([[stoppage[0] <= day <= stoppage[1] for day in days]])
    if scenario.study.weather is None:
        raise InputError(
            f"the risks table stops work when '{stoppage}', but no weather was given. Give --weather FILE."
        )
    return scenario.study.weather.find_lost_days(stoppage, days)


def _describe_stoppage(stoppage: Stoppage) -> str:
    return stoppage if isinstance(stoppage, str) else f"{stoppage[0]} to {stoppage[1]}"
