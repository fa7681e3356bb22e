"""Why a dated plan fails, where the ranges are not to blame: it is late as planned, or by its status date."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...graph.precedence import Precedence
from ...model.question import Mode, Verdict
from ...model.result import Obstacle, ObstacleKind, Result
from ...simulation.planned import planned_times
from ..runs import Runs

_SAME_TIME = 1e-4  # In days. Dates are rounded to the second, and times on the axis are not.


def add_obstacle(result: Result, runs: Runs) -> Result:
    """The deadline that is missed by most as planned; else the failing one that the status date hits most."""
    precedence, scenario = runs.precedence, runs.scenario
    if result.verdict is not Verdict.NOT_CONTROLLABLE or not (
        precedence and scenario.timeline and runs.tasks
    ):
        return result
    held = planned_times(runs.network, precedence.early_rules(foresight=True), Mode.WEAK)
    planned = _find_planned_times(runs, precedence, held)
    waiting = (planned[task.start_point] for task in runs.tasks if not task.settled_finish)
    holds_back = result.status_date and min(waiting, default=math.inf) < scenario.time_of(result.status_date)
    missed, delayed = [], []
    for label, points, due, rate in _list_deadlines(runs, precedence):
        as_planned, as_held = (max(times[point] for point in points) for times in (planned, held))
        if min(as_planned, as_held) > due + _SAME_TIME:
            missed.append(Obstacle(ObstacleKind.MISSED_AS_PLANNED, label, as_planned - due))
        elif holds_back and as_held > as_planned + _SAME_TIME and rate > runs.question.epsilon:
            delayed.append(Obstacle(ObstacleKind.STATUS_DATE, label, as_held - as_planned))
    return replace(
        result, obstacle=max(missed or delayed, key=lambda obstacle: obstacle.amount, default=None)
    )


def _find_planned_times(runs: Runs, precedence: Precedence, held: Mapping[str, float]) -> dict[str, float]:
    """Each point's time by the tasks' planned dates, which a status date does not move."""
    times = {}
    for task in runs.tasks:
        times[task.start_point] = runs.scenario.time_of(task.start)
        times[task.end_point] = runs.scenario.time_of(task.finish)
    for point in precedence.order:
        if point not in times and (link := runs.network.links.get(point)):
            times[point] = times[link.source] + held[point] - held[link.source]
        elif point not in times:  # Such as a summary's finish, which is that of its last task.
            lags = precedence.lags.get(point, ())
            times[point] = max((times[lag.source] + lag.amount for lag in lags), default=held[point])
    return times


def _list_deadlines(runs: Runs, precedence: Precedence) -> Iterator[tuple[str, list[str], float, float]]:
    """Each one's label, the points that it bounds, its time, and the share of runs that miss it."""
    simulation, asked = runs.simulation, runs.question.deadline
    if asked is not None:
        rate = float((simulation.makespans > asked).mean()) if simulation else 0.0
        yield "the deadline", [task.end_point for task in runs.tasks], asked, rate
    constraints = runs.network.constraints
    rates = (
        {id(constraints[i]): n / simulation.runs for i, n in simulation.broken.items()} if simulation else {}
    )
    for point, due, constraint in precedence.deadlines:
        yield str(constraint), [point], due, rates.get(id(constraint), 0.0)
