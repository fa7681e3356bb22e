"""The page's bar lists: the chance of each date, what moves the finish, and what is critical."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..model.result import Breach, Result, TaskResult, When
from .axes import Scale, place

_MOST_BARS = 12


class Chance(NamedTuple):
    """`binding` says that missing it is a failure, as missing the planned finish is not."""

    label: str
    due: When | None
    share: float
    binding: bool = True


class Swing(NamedTuple):
    """The change in the mean finish with a cause in its lowest and its highest tenth, and their positions."""

    name: str
    is_driver: bool
    low: float
    high: float
    low_at: float
    high_at: float


def chances(result: Result) -> Iterator[Chance]:
    """The planned finish, every deadline, and everything together where that says something more."""
    if (simulation := result.simulation) is None:
        return
    if simulation.planned_finish_chance is not None:
        planned = (result.finish or result.makespan).nominal
        yield Chance("The planned finish", planned, simulation.planned_finish_chance, binding=False)
    deadlines = [breach for breach in simulation.requirements if breach.due is not None]
    yield from (Chance(breach.label, breach.due, 1 - breach.rate) for breach in deadlines)


def other_breaches(result: Result) -> list[Breach]:
    return [b for b in result.simulation.requirements if b.due is None] if result.simulation else []


def swings(result: Result) -> list[Swing]:
    if (evidence := result.evidence) is None or evidence.makespans is None:
        return []
    mean = float(evidence.makespans.mean())
    found = sorted(evidence.influences(), key=lambda cause: -abs(cause.high - cause.low))[:_MOST_BARS]
    reach = max((abs(end - mean) for cause in found for end in (cause.low, cause.high)), default=0) or 1
    scale = Scale(mean - reach, mean + reach)
    return [
        Swing(c.name, c.is_driver, c.low - mean, c.high - mean, scale.at(c.low), scale.at(c.high))
        for c in found
    ]


def by_criticality(task: TaskResult) -> tuple[float, float]:
    """A sort key: the most critical first, and of equals the longest."""
    return -(task.criticality or 0), place(task.start) - place(task.finish)


def most_critical(result: Result) -> list[TaskResult]:
    """Milestones and finished tasks are left out, since nothing can be done about them."""
    layout = result.evidence and result.evidence.layout
    idle = {task.id for task in layout.tasks if task.is_milestone or task.settled_finish} if layout else ()
    tasks = (task for task in result.tasks or () if task.criticality and task.id not in idle)
    return sorted(tasks, key=by_criticality)[:_MOST_BARS]
