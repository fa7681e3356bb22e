"""Several updates of one plan: the answer for each, and what changed between neighbours."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
from typing import cast

from ..model.analysis import Milestone
from ..model.comparison import Change, Comparison
from ..model.errors import InputError
from ..model.notes import Note
from ..model.progress import steps
from ..model.result import Result
from ..project.plan import ProjectPlan
from ..project.updates import Update, name_row
from .analyses import get_evidence
from .answering import answer_question
from .causes import measure_causes, share_out
from .steps import build_scenario
from .study import Study


def compare_studies(studies: Sequence[Study]) -> Comparison:
    if len(studies) < 2:
        raise InputError("a comparison needs two plans or more. Give them from the oldest to the newest.")
    for study in (study for study in studies if not isinstance(study.model, ProjectPlan) or study.observed):
        raise InputError(
            f"{study.name}: only MS Project and Primavera plans are compared, and without --observed."
        )
    studies = [study.allowing_lost_tasks().with_options(brief=True, minimize="makespan") for study in studies]
    epsilon = studies[-1].settings.epsilon
    others = [study for study in studies if study.settings.epsilon != epsilon]
    studies = [study.with_options(epsilon=epsilon, confidence=None) if others else study for study in studies]
    results = [answer_question(build_scenario(study)) for study in steps("Running the updates", studies)]
    warnings = [
        Note(note.code, f"{result.file}: {note.statement}", note.advice)
        for result in results
        for note in result.notes
        if note.code in ("task_gone", "row_without_effect", "file_changed", "several_projects")
    ]
    for study in others:
        warnings.append(
            Note(
                "other_confidence",
                f"{study.name}: it was run at the newest study's confidence, and not its own.",
            )
        )
    changes = [
        _explain(*pair, *answers, warnings)
        for pair, answers in zip(pairwise(studies), pairwise(results), strict=True)
    ]
    return Comparison(tuple(results), tuple(changes), tuple(warnings))


def _explain(old: Study, new: Study, before: Result, after: Result, warnings: list[Note]) -> Change:
    update = Update(cast(ProjectPlan, old.model).project, cast(ProjectPlan, new.model).project)
    stages = list(update.list_stages())
    causes = measure_causes(old, new, update, {cause: project for cause, _, project in stages if project})
    for cause in causes.merged:
        statement = (
            f"{new.name}: the changes of {cause} make no valid plan alone, so they count with the next cause."
        )
        warnings.append(Note("causes_merged", statement))
    shift = _count_days(_get_finish(before), _get_finish(after))
    costs = [
        result.cost.sampled for result in (before, after) if result.cost and result.cost.sampled is not None
    ]
    cost_shift = costs[1] - costs[0] if len(costs) == 2 else None
    was, now = _list_risks(before), _list_risks(after)
    listed = (*(rows for _, rows, _ in stages), update.rewritten, update.relinked, update.constrained)
    return Change(
        tuple(map(name_row, update.added)),
        tuple(map(name_row, update.removed)),
        shift,
        share_out(shift, causes.days),
        {cause: tuple(map(name_row, rows)) for cause, rows, _ in stages},
        tuple(map(name_row, update.rewritten)),
        _move_milestones(update, before, after),
        tuple(name for name in now if name not in was),
        tuple(name for name in was if name not in now),
        cost_shift,
        None if cost_shift is None else share_out(cost_shift, causes.costs),
        tuple(map(name_row, update.relinked)),
        tuple(map(name_row, update.constrained)),
        {name_row(row): row.name for rows in listed for row in rows},
    )


def _move_milestones(update: Update, before: Result, after: Result) -> dict[str, float]:
    """By its present title, since a milestone may have been renamed."""
    ids = {
        update.new.activities[new].id: update.old.activities[old].id for new, old in update.matches.items()
    }
    dates = {row.id: row.p80 for row in _list_milestones(before)}
    rows = ((row, dates.get(ids.get(row.id, ""))) for row in _list_milestones(after))
    return {row.title: _count_days(date, row.p80) for row, date in rows if date and row.p80}


def _list_milestones(result: Result) -> list[Milestone]:
    listed = list(result.milestones or ())
    with suppress(InputError):  # One that was chosen for the summary may be new.
        listed += get_evidence(result).chosen_milestones()
    return listed


def _get_finish(result: Result) -> datetime:
    if result.finish is None or result.finish.sampled is None:
        raise InputError(
            f"{result.file}: nothing was simulated, so it cannot be compared. {result.reason or ''}"
        )
    return result.finish.sampled


def _list_risks(result: Result) -> list[str]:
    register = get_evidence(result).register
    return [risk.name for risk in register.risks if risk.is_driver and risk.tasks] if register else []


def _count_days(earlier: datetime, later: datetime) -> float:
    return (later - earlier) / timedelta(days=1)
