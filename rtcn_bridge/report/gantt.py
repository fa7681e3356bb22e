"""Planned against robust dates: every task of a small plan, the phases and critical tasks of a large one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from ..model.plan import Task
from ..model.result import Result, TaskResult, When
from . import axes
from .axes import ChartAxis, Scale, to_number
from .outline import outline_of
from .rankings import by_criticality

_FEW_ROWS = 200  # Up to so many, none is left out.
_MOST_PHASES, _MOST_TASKS = 40, 40


class GanttBar(NamedTuple):
    left: float
    width: float


class GanttRow(NamedTuple):
    task: TaskResult
    depth: int
    is_summary: bool
    is_done: bool
    planned: GanttBar
    robust: GanttBar | None


@dataclass(frozen=True)
class Gantt:
    axis: ChartAxis
    rows: Sequence[GanttRow]
    tasks_shown: int


def draw_gantt(result: Result) -> Gantt | None:
    if not result.tasks:
        return None
    outline, leaves = outline_of(result), {task.id: task for task in result.tasks}
    dated = _add_summaries(outline, leaves)
    listed = [task for task in outline if task.id in dated]
    depths = _depths(outline)
    if len(listed) > _FEW_ROWS:
        levels = _count_fitting_levels([depths[task.id] for task in listed if task.id not in leaves])
        critical = {task.id for task in sorted(result.tasks, key=by_criticality)[:_MOST_TASKS]}
        listed = [t for t in listed if (t.id in critical if t.id in leaves else depths[t.id] < levels)]
        depths = {task: min(depth, levels) for task, depth in depths.items()}
    layout = result.evidence and result.evidence.layout
    done = {task.id for task in layout.tasks if task.settled_finish} if layout else set()
    ends = (when for t in result.tasks for when in (t.start, t.finish, t.robust_start, t.robust_finish))
    scale = Scale.around((to_number(when) for when in ends if when is not None), 0.02)

    def bar(start: When, finish: When | None) -> GanttBar:
        left = scale.at(to_number(start))
        return GanttBar(left, 0 if finish is None else round(max(scale.at(to_number(finish)) - left, 0), 2))

    def row(task: TaskResult) -> GanttRow:
        robust = None if task.robust_start is None else bar(task.robust_start, task.robust_finish)
        planned = bar(task.start, task.finish)
        return GanttRow(task, depths[task.id], task.id not in leaves, task.id in done, planned, robust)

    axis = axes.fit_horizontal(scale, axes.date_ticks(scale) if result.finish else axes.number_ticks(scale))
    return Gantt(axis, [row(dated[task.id]) for task in listed], sum(task.id in leaves for task in listed))


def _add_summaries(outline: Sequence[Task], leaves: Mapping[str, TaskResult]) -> dict[str, TaskResult]:
    """A summary spans the bars under it."""
    dated = dict(leaves)
    under: dict[str | None, list[TaskResult]] = {}
    for task in reversed(outline):
        if task.id not in leaves and (parts := under.get(task.id)):
            dated[task.id] = TaskResult(
                task.id,
                task.name,
                min((part.start for part in parts), key=to_number),
                max((part.finish for part in parts), key=to_number),
                min(
                    (p.robust_start for p in parts if p.robust_start is not None), key=to_number, default=None
                ),
                max(
                    (p.robust_finish for p in parts if p.robust_finish is not None),
                    key=to_number,
                    default=None,
                ),
            )
        if task.id in dated:
            under.setdefault(task.parent, []).append(dated[task.id])
    return dated


def _depths(outline: Sequence[Task]) -> dict[str | None, int]:
    depths: dict[str | None, int] = {}
    for task in outline:
        depths[task.id] = depths.get(task.parent, -1) + 1
    return depths


def _count_fitting_levels(summary_depths: Sequence[int]) -> int:
    counts = Counter(summary_depths)
    return sum(total <= _MOST_PHASES for total in accumulate(counts[depth] for depth in sorted(counts)))
