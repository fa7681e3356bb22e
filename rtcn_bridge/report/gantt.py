"""Planned against robust dates: every task of a small plan, the phases and critical tasks of a large one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from ..model.plan import Plan, Task
from ..model.result import Result, TaskResult
from . import axes
from .axes import Axis, Scale, place
from .charts import axis_unit
from .rankings import by_criticality

_WHOLE = 120  # Up to so many rows, nothing is left out.
_MOST_PHASES, _MOST_TASKS = 40, 50


class Span(NamedTuple):
    left: float
    width: float


class Row(NamedTuple):
    task: TaskResult
    depth: int
    is_summary: bool
    is_done: bool
    planned: Span
    robust: Span | None


@dataclass(frozen=True)
class Gantt:
    axis: Axis
    rows: Sequence[Row]
    tasks_shown: int


def gantt(result: Result) -> Gantt | None:
    if not result.tasks:
        return None
    model, layout = (result.evidence.model, result.evidence.layout) if result.evidence else (None, None)
    outline = model.tasks if isinstance(model, Plan) else [Task(t.id, t.name, 0) for t in result.tasks]
    leaves = {task.id: task for task in result.tasks}
    dated = _with_summaries(outline, leaves)
    depths: dict[str | None, int] = {}
    for task in outline:
        depths[task.id] = depths.get(task.parent, -1) + 1
    listed = [task for task in outline if task.id in dated]
    if len(listed) > _WHOLE:
        listed = list(_chosen(listed, leaves, depths))
    done = {task.id for task in layout.tasks if task.settled_finish} if layout else set()

    ends = (when for t in result.tasks for when in (t.start, t.finish, t.robust_start, t.robust_finish))
    scale = Scale.around((place(when) for when in ends if when is not None), 0.02)

    def row(task: TaskResult) -> Row:
        planned, robust = (
            None
            if a is None or b is None
            else Span(scale.at(place(a)), round(max(scale.at(place(b)) - scale.at(place(a)), 0), 2))
            for a, b in (
                (task.start, task.finish),
                (task.robust_start, task.robust_finish or task.robust_start),
            )
        )
        assert planned is not None
        return Row(task, depths[task.id], task.id not in leaves, task.id in done, planned, robust)

    axis = axes.across(
        scale, axes.times(scale, result.tasks[0].start), "" if result.finish else axis_unit(result)
    )
    return Gantt(axis, [row(dated[task.id]) for task in listed], sum(task.id in leaves for task in listed))


def _with_summaries(outline: Sequence[Task], leaves: Mapping[str, TaskResult]) -> dict[str, TaskResult]:
    """A summary spans the bars under it."""
    dated = dict(leaves)
    under: dict[str | None, list[TaskResult]] = {}
    for task in reversed(outline):
        if task.id not in leaves and (parts := under.get(task.id)):
            dated[task.id] = TaskResult(
                task.id,
                task.name,
                min((part.start for part in parts), key=place),
                max((part.finish for part in parts), key=place),
                min((p.robust_start for p in parts if p.robust_start is not None), key=place, default=None),
                max((p.robust_finish for p in parts if p.robust_finish is not None), key=place, default=None),
            )
        if task.id in dated:
            under.setdefault(task.parent, []).append(dated[task.id])
    return dated


def _chosen(
    outline: Sequence[Task], leaves: Mapping[str, TaskResult], depths: Mapping[str | None, int]
) -> Iterator[Task]:
    """The top levels of the outline, and the most critical tasks, each under all its summaries."""
    at_depth = Counter(depths[task.id] for task in outline if task.id not in leaves)
    levels = sum(count <= _MOST_PHASES for count in accumulate(at_depth[d] for d in sorted(at_depth)))
    kept: set[str | None] = {
        task.id for task in outline if task.id not in leaves and depths[task.id] < levels
    }
    parents = {task.id: task.parent for task in outline}
    for task in sorted(leaves.values(), key=by_criticality)[:_MOST_TASKS]:
        above: str | None = task.id
        while above is not None and above not in kept:
            kept.add(above)
            above = parents.get(above)
        if len(kept) >= _WHOLE:
            break
    return (task for task in outline if task.id in kept)
