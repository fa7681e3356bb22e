"""What the runs say of each milestone, each summary and the subject."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

import numpy as np

from ...model.analysis import Milestone, Subject
from ...model.expressions import TOLERANCE
from ...model.laws import Array
from ...model.result import Result, When
from ...project.plan import ProjectPlan
from ...simulation.blocks import quantile
from ..runs import Runs
from ..scenario import Scenario
from ..targets import Target, find_subject, find_summaries


def add_milestones(result: Result, runs: Runs) -> Result:
    if runs.scenario.timeline is None:
        return result
    kept, subject = runs.simulation.kept if runs.simulation else {}, runs.scenario.subject
    if subject and runs.finishes is not None:
        kept = {**kept, subject.id: runs.finishes}
    rows = tuple(_describe_target(runs, target, kept.get(target.id)) for target in runs.milestones)
    return replace(result, milestones=rows, subject=_describe_subject(runs))


def list_summaries(runs: Runs) -> list[Milestone]:
    """The finish of each summary that has work left. Its percentiles are later than any one task's."""
    plan, layout = runs.scenario.model, runs.scenario.layout
    if not isinstance(plan, ProjectPlan) or runs.simulation is None:
        return []
    with_deadlines = {target.id: target for target in runs.milestones}
    targets = [with_deadlines.get(target.id, target) for target in find_summaries(plan, layout)]
    finishes = runs.finishes_of(targets) if targets else {}
    return [_describe_target(runs, target, finishes[target.id]) for target in targets]


def list_chosen_milestones(runs: Runs) -> list[Milestone]:
    targets = find_chosen(runs.scenario)
    finishes = runs.finishes_of(targets) if targets else {}
    return [_describe_target(runs, target, finishes[target.id]) for target in targets]


def find_chosen(scenario: Scenario) -> list[Target]:
    """What the option `milestones` names."""
    layout, given = scenario.layout, scenario.study.settings["milestones"] or ()
    names = [
        str(name) for name in (given.split(";") if isinstance(given, str) else given) if str(name).strip()
    ]
    targets = (find_subject(scenario.plan, layout, name) for name in names)
    return [replace(target, points=tuple(layout.with_delayed(target.points))) for target in targets]


def date_percentile(runs: Runs, finishes: Array, share: float) -> When:
    """That percentile of the subject's runs, or the plan's. A proof caps only its own runs."""
    is_proved = runs.finishes is not None and np.array_equal(finishes, runs.finishes)
    time = runs.percentile(finishes, share) if is_proved else quantile(finishes, share)
    return _date(runs, time, runs.scenario.subject) if runs.scenario.timeline else time


def _describe_subject(runs: Runs) -> Subject | None:
    if (target := runs.scenario.subject) is None:
        return None
    row = Subject(**vars(_describe_target(runs, target, runs.finishes)))
    if (times := runs.finishes) is None:
        return row
    sampled = _date(runs, runs.percentile(times, 1 - runs.question.epsilon), target)
    return replace(
        row, sampled=sampled, planned_finish_chance=_chance(times, runs.scenario.time_of(row.finish))
    )


def _describe_target(runs: Runs, target: Target, times: Array | None) -> Milestone:
    due = target.due
    p50, p80, p95 = (
        None if times is None else _date(runs, runs.percentile(times, share), target)
        for share in (0.5, 0.8, 0.95)
    )
    deadline = None if due is None else _date(runs, due, None)
    chance = None if due is None or times is None else _chance(times, due)
    return Milestone(target.id, target.name, target.finish, p50, p80, p95, deadline, chance, target.code)


def _date(runs: Runs, time: float, target: Target | None) -> datetime:
    scenario = runs.scenario
    assert scenario.timeline is not None
    is_last = target is not None and target.finish == runs.planned_finish  # Rounded as the plan's finish is.
    return scenario.timeline.finish_date(time, target.id if target and not is_last else None)


def _chance(times: Array, due: float) -> float:
    return float((times <= due + TOLERANCE).mean())
