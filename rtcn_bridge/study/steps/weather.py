"""Put the tasks that weather, a shutdown or a season holds up on clocks that lose that time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import reduce
from itertools import pairwise
from typing import cast

import numpy as np

from ...model.clocks import Season, Weather
from ...model.errors import InputError, located
from ...model.expressions import Expression
from ...model.laws import Flags
from ...model.network import Network
from ...model.notes import Note
from ...model.plan import SlowSeason, Uncertainty
from ...model.register import Stoppage
from ...risks.amounts import day_of
from ...risks.records import describe_stoppage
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
    study, uncertainty, register = scenario.study, scenario.layout.uncertainty, scenario.layout.register
    is_named = register and any(isinstance(risk.stoppage, str) for risk in register.risks)
    if study.weather and scenario.timeline and not is_named:
        scenario = scenario.with_notes(warnings=[_UNUSED])
    if not (uncertainty and (any(uncertainty.stoppages.values()) or uncertainty.seasons)):
        return scenario
    with located(study.name):
        if study.observed is not None:
            raise InputError(
                "weather, shutdowns and seasons do not go with --observed or --now. "
                "Enter the progress in the plan instead."
            )
        days = _list_days(scenario)
        stoppages = dict.fromkeys(stoppage for own in uncertainty.stoppages.values() for stoppage in own)
        lost = {stoppage: _find_lost_days(scenario, stoppage, days) for stoppage in stoppages}
    notes = [
        note for s in stoppages if study.weather and isinstance(s, str) for note in study.weather.describe(s)
    ]
    return scenario.with_network(_move_to_clocks(scenario, uncertainty, lost, days)).with_notes(
        assumptions=[note for note in notes if note.code == "weather"],
        warnings=[
            *(study.weather.warnings if study.weather else ()),
            *(n for n in notes if n.code != "weather"),
        ],
    )


def _move_to_clocks(
    scenario: Scenario, uncertainty: Uncertainty, lost: Mapping[Stoppage, Flags], days: list[date]
) -> Network:
    network, seasons = scenario.network, defaultdict[str, list[SlowSeason]](list)
    clocks, constraints = dict(network.clocks), []
    for season in uncertainty.seasons:
        for task in season.tasks:
            seasons[task].append(season)
    nothing = np.zeros((max(map(len, lost.values()), default=1), len(days)), bool)
    for c in network.constraints:
        task = c.target.rpartition(".")[0]
        own = [s for s in uncertainty.stoppages.get(task, ()) if s != scenario.study.lifted]
        if (
            c.duration
            and c.clock
            and (causes := [*map(describe_stoppage, own), *(s.id for s in seasons[task])])
        ):
            name = f"{c.clock}, but for {' or '.join(causes)}"
            if name not in clocks:
                flags = reduce(np.logical_or, (lost[stoppage] for stoppage in own), nothing)
                slowed = tuple(_merge_seasons(scenario, uncertainty, seasons[task]))
                clocks[name] = replace(
                    clocks[c.clock], weather=Weather(_time_of(scenario, days[0]), flags, slowed)
                )
            c = replace(c, clock=name)
        constraints.append(c)
    return replace(network, constraints=tuple(constraints), clocks=clocks)


def _merge_seasons(
    scenario: Scenario, uncertainty: Uncertainty, seasons: list[SlowSeason]
) -> Iterator[Season]:
    """As with drivers that have no season: different ones add up, and a driver's later row overrides its
    earlier.
    """
    spans = [(_time_of(scenario, s.days[0]), _time_of(scenario, s.days[1]) + 1) for s in seasons]
    for first, last in pairwise(sorted({edge for span in spans for edge in span})):
        acting = {
            s.driver: s.id for s, span in zip(seasons, spans, strict=True) if span[0] <= first < span[1]
        }
        if acting:
            extra = sum((uncertainty.durations[id_] for id_ in acting.values()), Expression())
            yield Season(first, last, extra * (1 / day_of(scenario.project.units)))


def _time_of(scenario: Scenario, day: date) -> float:
    return scenario.time_of(datetime.combine(day, time.min))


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
