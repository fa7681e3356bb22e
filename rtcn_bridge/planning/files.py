"""The planning loop for a domain and a problem in files, as `rtcn plan` runs it."""

from __future__ import annotations

import math
import time
import warnings
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from ..adapters.inputs import open_input
from ..adapters.pddl.domains import load_problem
from ..adapters.pddl.timed_plan import TimedPlan
from ..adapters.tables.risks import list_tables
from ..model.errors import InputError
from ..model.progress import stage
from ..model.result import Result
from ..options import OPTIONS, Kind
from ..study.analyses import get_evidence
from ..study.delivery import note_unused_options
from ..study.output import require_writable, same_file, save
from ..study.settings import Settings
from ..study.study import Study
from .candidates import SearchReport
from .given import as_plan
from .planners import choose_planner
from .replanning import search_for
from .search import Search

_LEAST_TIME = 2.0  # However long the reading took.
_SAVING = ("output", "to", "report")


def plan_from_files(
    domain: str,
    problem: str,
    *,
    began: float,
    planner: str | None = None,
    planner_command: str | None = None,
    anytime: bool = False,
    timeout: float = OPTIONS["timeout"].default,
    plan: str | None = None,
    **options: Any,
) -> Result:
    """The result for the plan that holds, or else the least risky. The timeout counts from `began`."""
    require_timeout(timeout)
    settings, empty = Settings.of(options), TimedPlan(problem, (), (), ())
    given_files = (file for name, file in settings.given.items() if OPTIONS[name].kind is Kind.INPUT_FILE)
    tables = (path for file in given_files for path in list_tables(file))
    study = Study(empty, empty, settings, paths=(domain, problem, *tables))
    require_writable(study)
    if plan and any(path and same_file(path, plan) for path in (settings["output"], settings["report"])):
        raise InputError(f"{plan}: the answer would overwrite the plan that was given. Name another file.")
    with stage("Reading"):
        files = open_input(domain), open_input(problem)
        judged, _ = load_problem(*files)
        solvable, notes = load_problem(*files, for_planner=True)
        given = as_plan(solvable, plan)
    asking = {name: value for name, value in options.items() if name not in _SAVING}
    left = max(timeout - (time.monotonic() - began), min(timeout, _LEAST_TIME))
    engine = choose_planner(planner, planner_command)
    search = search_for(asking)(engine, judged, asking, left, solvable)
    # Only here has no planner run yet. One that has may have left threads that a fork would lack.
    with search.padding_aside() if anytime else nullcontext():
        report = run_search(search, given, is_anytime=anytime)
    if report.best is None and report.status.name in ("UNSUPPORTED_PROBLEM", "INTERNAL_ERROR"):
        raise InputError(
            f"{problem}: {engine.name} gave no usable plan. {report.log[-1]} Try another --planner."
        )
    result = replace(
        report.result, file=problem, warnings=(*notes, *report.result.warnings, *note_unused_options(study))
    )
    if not (report.best and report.best.holds):
        result = replace(result, reason=report.message)
    if result.evidence is None:
        return result
    study = study if result.rules is not None else study.with_options(output=None)
    return result.with_warnings(*save(replace(get_evidence(result).runs.scenario, study=study), result))


def plan_text(result: Result) -> str:
    """The steps alone, as a plan file has them."""
    assert result.evidence is not None and isinstance(result.evidence.model, TimedPlan)
    steps, _ = result.evidence.model.retimed(result, exactly=False)
    return "".join(f"{step.line}\n" for step in steps)


def require_timeout(timeout: float) -> float:
    if not 0 < timeout < math.inf:
        raise InputError(f"the timeout is {timeout:g}. Give a number of seconds above 0.")
    return timeout


def read_solvable(domain: Any, problem: Any) -> tuple[Any, list[str]]:
    """The problem as a planner is given it, and warnings."""
    return load_problem(open_input(domain), open_input(problem), for_planner=True)


def run_search(search: Search, given: Any, *, is_anytime: bool) -> SearchReport:
    # The planner's refusal of a feature comes back as a status, so unified-planning's warning adds nothing.
    with warnings.catch_warnings(action="ignore"):
        report = search.run(given)
        return list(search.improve(report))[-1] if is_anytime else report
