"""The report's bar lists: the chance of each date, what moves the finish, and what is critical."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ..model.analysis import Milestone
from ..model.result import Breach, Result, TaskResult, When
from . import text
from .axes import Scale, to_number
from .marks import finish_marks, finish_varies

_MOST_BARS, _FEW = 12, 3
_MOST_MILESTONES = 300


class Chance(NamedTuple):
    """`binding` says that missing the date is a failure. Missing the planned finish is not one."""

    label: str
    due: When | None
    share: float
    binding: bool = True


class Swing(NamedTuple):
    """The change in the mean finish with a cause in its lowest and its highest tenth."""

    name: str
    is_driver: bool
    low: float
    high: float


class Tornado(NamedTuple):
    swings: Sequence[Swing]
    scale: Scale


class Critical(NamedTuple):
    """`peers` counts the tasks that are as critical as this one, and left out."""

    task: TaskResult
    peers: int


class Milestones(NamedTuple):
    """Both lists are in order of date."""

    leading: list[Milestone]
    others: list[Milestone]


def list_chances(result: Result) -> Iterator[Chance]:
    """The planned finish and every deadline. With no requirement to miss, the robust finish is added."""
    if (simulation := result.simulation) is None:
        return
    dates, on_plan = result.finish or result.makespan, simulation.planned_finish_chance
    if (subject := result.subject) and subject.planned_finish_chance is not None:
        label = f"The planned finish of “{subject.title}”"
        yield Chance(label, subject.finish, subject.planned_finish_chance, binding=False)
    if on_plan is not None:
        yield Chance("The planned finish", dates.nominal, on_plan, binding=False)
    deadlines = [breach for breach in simulation.requirements if breach.due is not None]
    yield from (Chance(breach.label, breach.due, 1 - breach.rate) for breach in deadlines)
    if (
        not simulation.requirements
        and on_plan != 1
        and result.epsilon
        and finish_varies(result)
        and not subject
    ):
        # The runs may fall short of a chance that was proved, by noise.
        shares = (mark.share or 0 for mark in finish_marks(result) if mark.time == result.makespan.sampled)
        label = f"The {text.percentile(result) if result.finish else 'robust'} finish"
        yield Chance(label, dates.sampled, max([1 - result.epsilon, *shares]), binding=False)


def choose_milestones(result: Result, leading: int = _MOST_BARS) -> Milestones:
    """The milestones least likely to meet a deadline come first, and then the latest ones."""
    latest_first = sorted(result.milestones or (), key=lambda row: row.finish, reverse=True)
    rows = sorted(latest_first, key=lambda row: 2.0 if row.chance is None else row.chance)[:_MOST_MILESTONES]
    return Milestones(
        *(sorted(part, key=lambda row: row.finish) for part in (rows[:leading], rows[leading:]))
    )


def other_breaches(result: Result) -> list[Breach]:
    """The broken constraints that are not deadlines."""
    return [b for b in result.simulation.requirements if b.due is None] if result.simulation else []


def draw_tornado(result: Result) -> Tornado | None:
    if (evidence := result.evidence) is None or evidence.finishes is None:
        return None
    mean = float(evidence.finishes.mean())
    causes = sorted(evidence.influences(), key=lambda cause: -abs(cause.high - cause.low))[:_MOST_BARS]
    swings = [Swing(cause.name, cause.is_driver, cause.low - mean, cause.high - mean) for cause in causes]
    ends = [0, *(end for swing in swings for end in (swing.low, swing.high))]
    return Tornado(swings, Scale.around(ends, 0)) if swings else None


def by_criticality(task: TaskResult) -> tuple[float, float]:
    """A sort key: the most critical first, and of equals the longest."""
    return -(task.criticality or 0), to_number(task.start) - to_number(task.finish)


def choose_critical_tasks(result: Result) -> list[Critical]:
    """A few tasks of each criticality, so that one long path does not hide its rivals.

    Milestones and finished tasks are left out, since nothing can be done about them.
    """
    layout = result.evidence and result.evidence.layout
    idle = {task.id for task in layout.tasks if task.is_milestone or task.settled_finish} if layout else ()
    tasks = sorted((t for t in result.tasks or () if t.criticality and t.id not in idle), key=by_criticality)
    groups = [list(group) for _, group in groupby(tasks, key=lambda task: round(task.criticality or 0, 2))]
    enough = (n for n in range(_FEW, _MOST_BARS) if sum(min(len(alike), n) for alike in groups) >= _MOST_BARS)
    each, listed = next(enough, _MOST_BARS), list[Critical]()
    for alike in groups:
        if len(listed) < _MOST_BARS:
            *first, last = alike[:each]
            listed += [*(Critical(task, 0) for task in first), Critical(last, len(alike[each:]))]
    return listed
