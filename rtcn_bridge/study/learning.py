"""From finished plans to a history, and to a test of our own dates on them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..adapters.inputs import Readable, name_of
from ..model.errors import InputError, located
from ..model.expressions import TOLERANCE
from ..model.lessons import BackTest, Lessons, PastProject
from ..model.progress import steps
from ..project.calendars import date_of
from ..project.plan import ProjectPlan
from ..project.versions import at_baseline, list_baselines
from ..risks.experience import PUBLISHED, Overruns, require_enough
from ..solvers import method
from .runs import Runs
from .settings import Settings
from .steps import build_scenario
from .study import make_study, read_model

_SURE = 0.95


@dataclass(frozen=True)
class _Outcome:
    """`held` says whether it ended by the sampled, the proved and the worst-case finish of its baseline."""

    project: PastProject
    held: tuple[bool, ...]


def learn_lessons(paths: Sequence[Readable], settings: Settings) -> Lessons:
    outcomes: list[_Outcome] = []
    skipped: list[str] = []
    seen: dict[int, str] = {}
    for given in steps("Learning", paths):
        path = name_of(given)
        try:
            with located(path):
                plan = read_model(given, None, settings)
                if not isinstance(plan, ProjectPlan) or plan.source is None:
                    raise InputError("it is no MS Project or Primavera plan.")
                if hash(plan.source.data) in seen:
                    raise InputError(f"it is the same plan as {seen[hash(plan.source.data)]}.")
                outcomes.append(_measure_outcome(plan, Path(path.removesuffix(".gz")).stem, settings))
                seen[hash(plan.source.data)] = path
        except InputError as fault:
            skipped.append(str(fault))
    require_enough(len(outcomes), " ".join(["Give more.", *(f"Skipped {reason}" for reason in skipped)]))
    return Lessons(
        tuple(outcome.project for outcome in outcomes), tuple(_back_test(outcomes)), tuple(skipped)
    )


def _measure_outcome(plan: ProjectPlan, name: str, settings: Settings) -> _Outcome:
    project = plan.project
    tasks = [project.activities[index] for index in project.leaves]
    # A milestone that nobody ticked off does not keep a project open.
    unfinished = [task for task in tasks if task.actual_finish is None and task.remaining]
    finishes = [task.actual_finish for task in tasks if task.actual_finish is not None]
    if unfinished or not finishes:
        raise InputError(f"it is not finished: {(unfinished or tasks)[0]} has no actual finish.")
    if not (baselines := list_baselines(plan)):
        raise InputError(
            "it has no baseline, so what was first planned is not known. From P6, export XML with it."
        )
    start = min(baseline.start for baseline in baselines.values())
    planned = project.calendar.between(start, max(baseline.finish for baseline in baselines.values()))
    actual = project.calendar.between(min(t.actual_start for t in tasks if t.actual_start), max(finishes))
    if min(planned, actual) <= 0:
        raise InputError("its baseline or its actual dates span no working time.")
    scenario = build_scenario(make_study(at_baseline(plan, baselines), settings))
    question = replace(settings.question(), minimize="makespan")
    runs = Runs(scenario, question, method("paths").solve(scenario.network, question))
    ended = scenario.time_of(date_of(project.calendar.advance(start, actual)))
    dates = runs.sampled, runs.answer.proved, runs.answer.worst_case
    held = tuple(time is not None and ended <= time + TOLERANCE for time in dates)
    costs = [
        round(sum(b.cost for b in baselines.values())),
        round(sum(sum(r.cost) for r in project.activities)),
    ]
    return _Outcome(PastProject(name, planned / project.day, actual / project.day, *costs * all(costs)), held)


def _back_test(outcomes: Sequence[_Outcome]) -> Iterator[BackTest]:
    past = [outcome.project for outcome in outcomes]
    yield BackTest("Planned", None, sum(project.actual <= project.planned for project in past))
    for column, (date, chance) in enumerate((("Sampled P95", _SURE), ("Proved", _SURE), ("Worst case", 1.0))):
        yield BackTest(date, chance, sum(outcome.held[column] for outcome in outcomes))
    # No project may vouch for itself, so each is forecast from the others.
    others = [Overruns.of(past[:index] + past[index + 1 :], "") for index in range(len(past))]
    for source, views in (("published", [PUBLISHED] * len(past)), ("your other projects", others)):
        for share in (0.5, 0.8, _SURE):
            pairs = zip(past, views, strict=True)
            held = sum(p.actual <= p.planned * view.ratio(share) + TOLERANCE for p, view in pairs)
            yield BackTest(f"Experience P{share * 100:.0f}, {source}", share, held)
