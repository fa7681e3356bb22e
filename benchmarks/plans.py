"""Random plans: layered graphs with about 1.6 links a task, and triangular durations."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from rtcn_bridge.model.expressions import Expression
from rtcn_bridge.model.factors import Factor
from rtcn_bridge.model.laws import Triangular
from rtcn_bridge.model.network import Constraint, Crash, Network

PUBLIC_DATA = Path(__file__).parents[2] / "shared" / "data"
"""Public files with known answers. Figures that need them are left out where they are absent."""

Tasks = list[tuple[int, list[int]]]
"""Each task's planned days, and the positions of its predecessors."""


def layered(count: int, seed: int = 0, width: int | None = None) -> Tasks:
    rng, width = np.random.default_rng(seed), width or round(math.sqrt(count))
    tasks = []
    for position in range(count):
        layer_before = range((position // width - 1) * width, position // width * width)
        links = rng.choice([1, 2, 3], p=[0.5, 0.4, 0.1]) if position >= width else 0
        predecessors = sorted({layer_before[i] for i in rng.choice(width, links, replace=False)})
        tasks.append((int(rng.integers(1, 11)), predecessors))
    return tasks


def as_network(tasks: Tasks) -> Network:
    """Each duration lies between 80 % and 150 % of plan, and can be halved at a cost of 1 a day."""
    factors, constraints = {}, []
    for i, (days, predecessors) in enumerate(tasks):
        factors[f"t{i}"] = Factor(Triangular(0.8 * days, days, 1.5 * days))
        constraints += [Constraint(f"{j}.end", f"{i}.start", Expression(0.0)) for j in predecessors]
        duration = Expression(0.0, {f"t{i}": 1.0})
        constraints.append(Constraint(f"{i}.start", f"{i}.end", duration=duration, crash=Crash(days / 2)))
    return Network(tuple(constraints), factors)


def with_drivers(network: Network, seed: int = 0) -> Network:
    """Three drivers of -10 %, 0, +30 %, each on a random 40 % of the tasks."""
    rng = np.random.default_rng(seed)
    drivers = {f"driver {k}": Factor(Triangular(-0.1, 0, 0.3), planned=0.0) for k in range(3)}

    def driven(c: Constraint) -> Constraint:
        if c.duration is None:
            return c
        planned = c.duration.nominal(network.factors)
        loads = {name: planned for name in drivers if rng.random() < 0.4}
        return replace(c, duration=c.duration + Expression(0.0, loads))

    return replace(
        network, constraints=tuple(map(driven, network.constraints)), factors={**network.factors, **drivers}
    )


def with_events(network: Network, count: int, seed: int = 0) -> Network:
    """Each strikes one task, with a chance of 5 % to 50 %, and most likely adds 3 to 15 days to it."""
    rng, constraints = np.random.default_rng(seed), list(network.constraints)
    links = [k for k, c in enumerate(constraints) if c.duration is not None]
    events = {}
    for k in rng.choice(links, count, replace=False):
        days = rng.uniform(3, 15)
        events[f"event {k}"] = Factor(
            Triangular(days / 2, days, 2 * days), rng.uniform(0.05, 0.5), planned=0.0
        )
        longer = constraints[k].duration + Expression(0.0, {f"event {k}": 1.0})
        constraints[k] = replace(constraints[k], duration=longer)
    return replace(network, constraints=tuple(constraints), factors={**network.factors, **events})


def as_project_xml(tasks: Tasks, calendars: int = 1) -> str:
    """An MS Project plan with no stored dates. With several calendars, each task has one at random."""
    records, rng = [], np.random.default_rng(0)
    for uid, (days, predecessors) in enumerate(tasks, 1):
        links = "".join(
            f"<PredecessorLink><PredecessorUID>{j + 1}</PredecessorUID><Type>1</Type></PredecessorLink>"
            for j in predecessors
        )
        own = f"<CalendarUID>{rng.integers(calendars) + 1}</CalendarUID>" * (calendars > 1)
        records.append(
            f"<Task><UID>{uid}</UID><ID>{uid}</ID><Name>Task {uid}</Name><OutlineLevel>1</OutlineLevel>"
            f"<Duration>PT{8 * days}H0M0S</Duration><DurationFormat>7</DurationFormat>{own}{links}</Task>\n"
        )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<Project xmlns="http://schemas.microsoft.com/project">'
        "<Name>Random plan</Name><StartDate>2027-01-04T08:00:00</StartDate><CalendarUID>1</CalendarUID>"
        f"<Calendars>{''.join(map(_write_calendar, range(calendars)))}</Calendars>\n"
        f"<Tasks>\n{''.join(records)}</Tasks></Project>\n"
    )


def _write_calendar(number: int) -> str:
    """The first is the standard one. The others differ in their hours and in their days off."""
    first, days_off = (
        8 + (0, -1, 1, -2, 2)[number % 5],
        ((1, 7), (1,), (), (6, 7), (6,), (1, 2))[number // 5 % 6],
    )
    hours = "".join(
        f"<WorkingTime><FromTime>{start:02}:00:00</FromTime><ToTime>{start + 4}:00:00</ToTime></WorkingTime>"
        for start in (first, first + 5)
    )
    week = "".join(
        f"<WeekDay><DayType>{day}</DayType><DayWorking>{int(day not in days_off)}</DayWorking>"
        f"{f'<WorkingTimes>{hours}</WorkingTimes>' * (day not in days_off)}</WeekDay>"
        for day in range(1, 8)
    )
    return (
        f"<Calendar><UID>{number + 1}</UID><Name>Calendar {number + 1}</Name>"
        f"<IsBaseCalendar>1</IsBaseCalendar><WeekDays>{week}</WeekDays></Calendar>"
    )


def as_register(tasks: int, risks: int) -> str:
    """Each risk adds time to one to five tasks, and has a response that halves its chance."""
    rng = np.random.default_rng(0)
    rows = (
        f"{'; '.join(map(str, rng.choice(tasks, rng.integers(1, 6), replace=False) + 1))},"
        f"R{risk},{(chance := rng.integers(5, 26) * 2)}%,1d,3d,9d,{chance // 2}%,1000\n"
        for risk in range(risks)
    )
    headings = "task,driver,probability,optimistic,likely,pessimistic,probability_after,mitigation_cost\n"
    return headings + "".join(rows)


def as_activities(tasks: Tasks) -> list[dict[str, object]]:
    """For pmcontrols."""
    return [
        {"id": str(i), "predecessors": list(map(str, before)), "a": 0.8 * days, "m": days, "b": 1.5 * days}
        for i, (days, before) in enumerate(tasks)
    ]
