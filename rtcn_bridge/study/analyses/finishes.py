"""The verdict and the plan's finish: as planned, in the runs, and by experience."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import astuple, replace
from datetime import datetime
from typing import Any, cast

from ...adapters.rtcn import constraint_to_json
from ...model.analysis import BaselineFinish
from ...model.expressions import TOLERANCE
from ...model.network import Constraint, Network
from ...model.notes import Note
from ...model.question import Answer, Basis, Mode, Verdict
from ...model.result import Breach, ConflictItem, Experience, Finishes, Result, SimulationSummary, When
from ...project.calendars import date_of
from ...project.versions import list_baselines
from ...report import text
from ...simulation.confidence import rate_at_most
from ...simulation.simulate import Simulation
from ..forecast import ReferenceClassForecast
from ..runs import Runs

_MOST_REQUIREMENTS = 50  # Listed for a network, where every bound is one.
OUT_OF_TIME = Note("time_limit", "The time limit was reached, so this is the best answer found until then.")
_NOT_SIMULATED = Note(
    "not_simulated", "Nothing was simulated, since a factor is known only by its deviations."
)
_SAMPLED = Note("sampled_verdict", "This verdict is not proved: it rests on sampling, at 99.9 % confidence.")


def start_result(runs: Runs, answer: Answer, deadline: When | None) -> Result:
    """All that the settled `answer` and the scenario give, before any analysis."""
    scenario, network, conflict, rules = runs.scenario, runs.network, answer.conflict, answer.rules
    plan, remainder = scenario.plan, scenario.remainder
    items = tuple(_describe_conflict(c, network) for c in conflict.constraints) if conflict else ()
    return Result(
        file=scenario.name,
        verdict=answer.verdict,
        basis=answer.basis,
        epsilon=runs.question.epsilon,
        mode=runs.question.mode,
        method=answer.method,
        makespan=Finishes(runs.nominal, runs.sampled, answer.proved, answer.worst_case, answer.certified),
        unit=network.unit,
        deadline=deadline,
        reason=answer.explanation,
        omega=answer.omega,
        conflict=tuple(map(_conflict_to_json, items)) if conflict else None,
        conflict_items=items,
        shortfall=conflict.shortfall if conflict else None,
        import_check=plan.import_check() if plan else None,
        health=plan.health() if plan else None,
        status_date=plan.status_date if plan else None,
        rules=remainder.with_past(rules) if remainder and rules is not None else rules,
        now=scenario.finish_at(remainder.observations.now) if remainder else None,
        assumptions=network.assumptions,
    ).with_warnings(*network.warnings, *answer.warnings, *_list_warnings(runs, answer, deadline))


def _describe_conflict(constraint: Constraint, network: Network) -> ConflictItem:
    if (duration := constraint.duration) and duration.weights:
        return ConflictItem(constraint, duration.support(network.factors), duration.mean(network.factors))
    return ConflictItem(constraint)


def _conflict_to_json(item: ConflictItem) -> dict[str, Any]:
    written = constraint_to_json(item.constraint)
    if item.range:
        written |= {"range": [end if math.isfinite(end) else None for end in item.range], "mean": item.mean}
    return written


def _list_warnings(runs: Runs, answer: Answer, deadline: When | None) -> Iterator[str]:
    question, layout = runs.question, runs.scenario.layout
    if runs.simulation is not None and 0 < question.epsilon * question.runs < 10:
        statement = f"{question.runs:,} runs say little about a chance of {question.epsilon:g}."
        yield Note("few_runs", statement, "Raise --runs.", option="runs")
    if answer.rules is not None and runs.simulation is None:
        yield _NOT_SIMULATED
    if answer.verdict is Verdict.CONTROLLABLE and answer.basis is Basis.SAMPLING:
        yield _SAMPLED
    if layout.timeline and isinstance(deadline, float) and deadline in range(1990, 2100):
        yield Note(
            "deadline_in_days", f"The deadline {deadline:g} was read as a number of days, not as a year."
        )
    if question.seconds_left < 0:
        yield OUT_OF_TIME
    if answer.verdict is not Verdict.CONTROLLABLE and layout.advice:
        yield layout.advice


def add_finish_dates(result: Result, runs: Runs) -> Result:
    planned, timeline, makespan = runs.planned_finish, runs.scenario.timeline, result.makespan
    if timeline is None or not isinstance(planned, datetime):
        return result

    def to_date(time: float | None) -> datetime | None:
        if time is None:
            return None
        if isinstance(result.deadline, datetime) and abs(time - (runs.question.deadline or 0)) <= TOLERANCE:
            return min(timeline.finish_date(time), result.deadline)  # Rounding up must not pass it.
        return planned if abs(time - (makespan.nominal or 0)) <= TOLERANCE else timeline.finish_date(time)

    finish = Finishes(planned, *map(to_date, astuple(makespan)[1:]))
    if baselines := list_baselines(runs.scenario.project):
        last = date_of(max(baseline.finish for baseline in baselines.values()))
        result = replace(result, baseline=BaselineFinish(last, (planned.date() - last.date()).days))
    if result.mode is not Mode.STRONG or runs.by_logic is None:
        return replace(result, finish=finish)
    # Beside fixed dates stands the finish if each task starts as soon as it can.
    dynamic = timeline.finish_date(runs.percentile(runs.by_logic.makespans, 1 - result.epsilon))
    return replace(result, finish=finish, dynamic_finish=dynamic)


def add_simulation(result: Result, runs: Runs) -> Result:
    if (simulation := runs.simulation) is None:
        return result
    count, makespans, nominal = simulation.runs, simulation.makespans, runs.nominal
    failures = simulation.failures(runs.question.deadline)
    shares = {p: runs.percentile(makespans, p / 100) for p in (10, 50, 80, 90, 95, 99)}
    requirements = sorted(
        _list_requirements(runs, simulation, result.deadline), key=lambda breach: -breach.rate
    )
    summary = SimulationSummary(
        runs=count,
        failure_rate=failures / count,
        failure_rate_at_most=rate_at_most(failures, count),
        seed=runs.question.seed,
        quantiles={f"p{p}": runs.scenario.finish_at(time) for p, time in shares.items()},
        planned_finish_chance=None if nominal is None else float((makespans <= nominal + TOLERANCE).mean()),
        requirements=tuple(requirements if runs.scenario.plan else requirements[:_MOST_REQUIREMENTS]),
    )
    return replace(result, simulation=summary)


def _list_requirements(runs: Runs, simulation: Simulation, deadline: When | None) -> Iterator[Breach]:
    scenario, network, events = runs.scenario, runs.network, runs.scenario.layout.events
    if runs.question.deadline is not None:
        late = simulation.makespans > runs.question.deadline + TOLERANCE
        yield Breach("The deadline", float(late.mean()), deadline)
    starts = scenario.layout.with_delayed(task.start_point for task in runs.tasks)
    for index, c in enumerate(network.constraints):
        rate = simulation.broken.get(index, 0) / simulation.runs
        if (due := network.due_time(c)) is not None:
            yield Breach(str(c), rate, (scenario.start_at if c.target in starts else scenario.finish_at)(due))
        elif rate and not c.label and c.source in events and c.target in events:
            yield Breach(f"{events[c.source]} before {events[c.target]}", rate)
        elif rate:
            yield Breach(str(c), rate)


def add_experience(result: Result, runs: Runs) -> Result:
    scenario, study = runs.scenario, runs.scenario.study
    if study.history is None or not scenario.is_open_project:
        return result
    forecast = ReferenceClassForecast(scenario)

    def to_date(share: float) -> datetime:
        return cast(datetime, scenario.finish_at(forecast.time_at(share)))

    experience = Experience(
        study.history.projects,
        study.history.source,
        bool(study.settings["experience"]),
        {f"p{percent}": to_date(percent / 100) for percent in (50, 80, 95)},
        to_date(1 - result.epsilon) if 1 - result.epsilon < 1 else None,
    )
    return replace(result, experience=experience)


def add_contingency(result: Result, runs: Runs) -> Result:
    """Working days from the planned finish to each of the others, as a reader would count the dates shown."""
    scenario, finish = runs.scenario, result.finish
    if not scenario.is_open_project or finish is None or finish.nominal is None:
        return result
    dates = {"sampled": finish.sampled, "proved": finish.proved, "worst_case": finish.worst_case}
    dates |= {"certified": finish.certified, "dynamic": result.dynamic_finish}
    if experience := result.experience:
        dates["experience"] = experience.finish or experience.quantiles["p95"]
    every = {**(result.simulation.quantiles if result.simulation else {}), **dates}
    is_exact = text.is_short(result)

    def count_days(*ends: When) -> float:
        shown = (when if is_exact else cast(datetime, when).replace(hour=23, minute=59) for when in ends)
        return round(scenario.count_working_days(*map(scenario.time_of, shown)), 6 if is_exact else 0)

    days = {name: count_days(finish.nominal, date) for name, date in every.items() if date is not None}
    if (row := result.subject) and row.sampled:
        days["subject"] = count_days(row.finish, row.sampled)
    return replace(result, contingency=days)
