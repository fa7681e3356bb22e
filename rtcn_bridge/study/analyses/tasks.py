"""Each task's dates, criticality and rule."""

from __future__ import annotations

from dataclasses import replace
from itertools import starmap, zip_longest

from ...model.plan import PlacedTask
from ...model.progress import strides
from ...model.question import Verdict
from ...model.result import Result, TaskResult, When
from ..runs import Runs
from .sentences import Sentences


def add_planned_tasks(result: Result, runs: Runs) -> Result:
    bare = (TaskResult(task.id, task.name, task.start, task.finish, code=task.code) for task in runs.tasks)
    return result if runs.scenario.plan is None else replace(result, tasks=tuple(bare))


def add_task_dates(result: Result, runs: Runs) -> Result:
    scenario, rules = runs.scenario, runs.answer.rules
    if scenario.plan is None or rules is None:
        return result
    result = replace(result, new_work=tuple(runs.added_work) or None)
    robust, sentences = runs.robust, Sentences(scenario)

    def describe(task: PlacedTask, criticality: float | None) -> TaskResult:
        start, finish = robust.get(task.start_point), robust.get(task.end_point)
        robust_finish = None if finish is None else scenario.finish_at(finish, task.id)
        return TaskResult(
            task.id,
            task.name,
            task.start,
            task.finish,
            robust_start=task.start if task.settled_start else _date_start(runs, task, start),
            robust_finish=task.finish if task.settled_finish else robust_finish,
            criticality=criticality,
            rule=sentences.describe_task(task, rules),
            code=task.code,
        )

    return replace(
        result,
        tasks=tuple(
            starmap(describe, zip_longest(strides("Dating the tasks", runs.tasks), runs.criticality))
        ),
    )


def list_medians(runs: Runs) -> dict[str, tuple[When, When]]:
    times, scenario = runs.medians, runs.scenario
    return {
        task.id: (
            task.start
            if task.settled_start
            else _date_start(runs, task, times[task.start_point]) or task.start,
            task.finish if task.settled_finish else scenario.finish_at(times[task.end_point], task.id),
        )
        for task in runs.tasks
        if task.start_point in times and task.end_point in times
    }


def add_latest_safe_starts(result: Result, runs: Runs) -> Result:
    if not (latest := runs.latest_safe_starts):
        return result

    def complete(task: PlacedTask, row: TaskResult) -> TaskResult:
        if (safe := latest.get(task.start_point)) is None:
            return row
        if runs.answer.verdict is Verdict.CONTROLLABLE:
            safe = max(safe, runs.soonest[task.start_point])  # Only noise can have put it before that.
        return replace(row, latest_safe_start=_date_start(runs, task, safe))

    return replace(
        result,
        tasks=tuple(map(complete, strides("Dating the latest starts", runs.tasks), result.tasks or ())),
    )


def _date_start(runs: Runs, task: PlacedTask, time: float | None) -> When | None:
    """A milestone is shown in the evening on which it is reached, not on the next morning."""
    if time is None:
        return None
    is_reached = task.is_milestone and runs.robust.get(task.start_point) == runs.robust.get(task.end_point)
    return (runs.scenario.finish_at if is_reached and time else runs.scenario.start_at)(time, task.id)
