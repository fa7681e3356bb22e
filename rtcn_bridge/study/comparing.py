"""Why the finish has moved: each kind of change is applied in turn, and the plan is run after each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import cast

from ..model.comparison import CAUSES, Change, Comparison
from ..model.errors import InputError
from ..model.notes import Note
from ..model.progress import steps
from ..model.result import Result
from ..project.outline import Project
from ..project.plan import ProjectPlan
from ..project.points import precedence_of
from ..project.updates import Update, name_row
from ..simulation.blocks import quantile
from ..simulation.simulate import simulate
from .analyses import get_evidence
from .answering import answer_question
from .levelling import level_resources
from .steps import build_scenario
from .study import Study

_NOT_ASKED = ("output", "report", "summary", "title", "commentary", "save", "update", "samples")


def compare_studies(studies: Sequence[Study]) -> Comparison:
    if len(studies) < 2:
        raise InputError("a comparison needs two plans or more. Give them from the oldest to the newest.")
    for study in (study for study in studies if not isinstance(study.model, ProjectPlan) or study.observed):
        raise InputError(
            f"{study.name}: only MS Project and Primavera plans are compared, and without --observed."
        )
    studies = [study.allowing_lost_tasks().with_options(brief=True, minimize="makespan") for study in studies]
    results = [answer_question(build_scenario(study)) for study in steps("Running the updates", studies)]
    warnings = [
        Note(note.code, f"{result.file}: {note.statement}", note.advice)
        for result in results
        for note in result.notes
        if note.code in ("task_gone", "file_changed", "several_projects")
    ]
    changes = [
        _explain(*pair, *answers, warnings)
        for pair, answers in zip(pairwise(studies), pairwise(results), strict=True)
    ]
    return Comparison(tuple(results), tuple(changes), tuple(warnings))


def _explain(old: Study, new: Study, before: Result, after: Result, warnings: list[Note]) -> Change:
    plan = cast(ProjectPlan, new.model)
    update = Update(cast(ProjectPlan, old.model).project, plan.project)
    stages = list(update.list_stages())
    changed = [(cause, project) for cause, _, project in stages if project]
    causes, reached, last = dict.fromkeys(CAUSES, 0.0), _get_finish(before), _get_finish(after)
    # The last change leads to the new plan itself. Whatever is left then comes from the tables.
    with_old_tables = (
        last
        if _describe_question(old) == _describe_question(new)
        else _run_plan(old, plan)
        if changed
        else reached
    )
    for number, (cause, project) in enumerate(steps("Finding the causes", changed), 1):
        try:
            finish = (
                with_old_tables if number == len(changed) else _run_plan(old, _make_plan(old, plan, project))
            )
        except InputError:
            warnings.append(
                Note(
                    "causes_merged",
                    f"{new.name}: the changes of {cause} make no valid plan alone, so they count "
                    "with the next cause.",
                )
            )
            continue
        causes[cause], reached = _count_days(reached, finish), finish
    causes["risks"] = _count_days(reached, last)
    was, now = _list_risks(before), _list_risks(after)
    dates = {row.title: row.p80 for row in before.milestones or ()}
    return Change(
        tuple(map(name_row, update.added)),
        tuple(map(name_row, update.removed)),
        _count_days(_get_finish(before), last),
        causes,
        {cause: tuple(map(name_row, rows)) for cause, rows, _ in stages},
        tuple(map(name_row, update.rewritten)),
        {
            m.title: _count_days(date, m.p80)
            for m in after.milestones or ()
            if m.p80 and (date := dates.get(m.title))
        },
        tuple(name for name in now if name not in was),
        tuple(name for name in was if name not in now),
        after.cost.sampled - before.cost.sampled
        if before.cost and after.cost and before.cost.sampled and after.cost.sampled
        else None,
    )


def _make_plan(old: Study, new: ProjectPlan, project: Project) -> ProjectPlan:
    """Its tasks keep the codes that the risks table may pick them by."""
    own = cast(ProjectPlan, old.model)
    plan = ProjectPlan(project, new.source, ())
    by_name = {name_row(row): p.selectors.get(row.id, {}) for p in (new, own) for row in p.project.activities}
    plan.selectors = {row.id: by_name.get(name_row(row), {}) for row in project.activities}
    return plan


def _run_plan(study: Study, plan: ProjectPlan) -> datetime:
    study = replace(study, model=plan, stated_model=plan).with_options(
        milestone=None, budget=None, damages=None
    )
    scenario = level_resources(build_scenario(study))
    question, network = scenario.question(), scenario.network
    runs = simulate(network, precedence_of(network).early_rules(), runs=question.runs, seed=question.seed)
    return cast(datetime, scenario.finish_at(quantile(runs.makespans, 1 - question.epsilon)))


def _describe_question(study: Study) -> tuple[object, ...]:
    options = {
        name: value for name, value in study.settings.given.items() if name not in (*_NOT_ASKED, "risks")
    }
    return study.risks and (study.risks.rows, study.risks.is_mitigated), options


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
