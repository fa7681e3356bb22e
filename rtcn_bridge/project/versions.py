"""A plan at other times: before it was crashed, when its baseline was set, and when it is finished."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from .outline import Activity, Baseline
from .plan import ProjectPlan


def list_baselines(plan: ProjectPlan) -> dict[str, Baseline]:
    return {row.id: row.baseline for row in plan.project.activities if row.baseline and not row.is_summary}


def before_crash(plan: ProjectPlan) -> ProjectPlan:
    restored = {
        row.id: replace(row, remaining=row.remaining + row.crashed, crashed=0)
        for row in plan.project.activities
        if row.crashed
    }
    return plan.with_rows(restored) if restored else plan


def at_baseline(plan: ProjectPlan, baselines: Mapping[str, Baseline]) -> ProjectPlan:
    """With no progress, and the baseline's durations by task id. A task that came later takes no time.

    A baseline keeps no links or constraints. Today's links stand in, and a date holds any start that they
    do not explain.
    """
    project = plan.project
    rows = [
        _clear_progress(row, None if row.is_summary else baselines.get(row.id)) for row in project.activities
    ]
    start = min(baseline.start for baseline in baselines.values())
    project = replace(project, activities=rows, start=start, finish=None, status_date=None, primavera=None)
    held = ProjectPlan(project, plan.source, ())
    dates, freed = held.dates, {}
    for index in project.leaves:
        for dependency in project.all_dependencies(index):
            planned = dates.finish[index] if dependency.to_finish else dates.start[index]
            if rows[index].calendar.between(dates.bound(dependency), planned) <= 0:
                freed[rows[index].id] = replace(rows[index], start_floor=None)
    return held.with_rows(freed)


def _clear_progress(row: Activity, baseline: Baseline | None) -> Activity:
    bare = Activity(
        row.id,
        row.name,
        row.calendar,
        parent=row.parent,
        is_summary=row.is_summary,
        is_listed=row.is_listed,
        elapsed=row.elapsed,
        dependencies=row.dependencies,
    )
    if baseline is not None and not row.is_level_of_effort:
        bare.remaining = baseline.duration or row.calendar.between(baseline.start, baseline.finish)
        bare.start_floor = baseline.start
    return bare
