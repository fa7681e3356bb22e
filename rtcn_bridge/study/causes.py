"""Why the finish and the cost have moved: each kind of change is applied in turn, on the same random
numbers.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from itertools import pairwise
from typing import NamedTuple, cast

from ..model.comparison import CAUSES
from ..model.errors import InputError
from ..model.progress import steps
from ..model.question import Mode
from ..model.streams import Stream
from ..parallel.forking import forked_map
from ..project.outline import Project
from ..project.plan import ProjectPlan
from ..project.points import precedence_of
from ..project.updates import Update, name_row
from ..risks.drivers import OWN_FACTOR
from ..simulation.blocks import Block, quantile, split
from ..simulation.forward import Watch
from ..simulation.keyed import simulate_by_keys
from ..simulation.program import Program
from .levelling import level_resources
from .pricing import Pricing
from .steps import build_scenario
from .study import Study

# Options that move neither the finish nor the cost of a plan once it has been read.
_NOT_ASKED = (
    "output", "report", "summary", "title", "commentary", "milestones", "save", "update", "samples", "risks",
    "status_date", "select", "budget", "milestone", "rank",
)  # fmt: skip
_BEFORE_SCOPE = CAUSES[: CAUSES.index("scope")]


class _Stage(NamedTuple):
    """The plan once the changes of `cause` are in it. `names` tell its rows from one stage to the next."""

    cause: str
    study: Study
    plan: ProjectPlan | Project
    names: Sequence[str]


class _Outcome(NamedTuple):
    finish: datetime
    cost: float


@dataclass(frozen=True)
class Causes:
    """What each cause did on the shared random numbers. Those that are `merged` count with the next."""

    days: Mapping[str, float]
    costs: Mapping[str, float]
    merged: tuple[str, ...] = ()


def measure_causes(old: Study, new: Study, update: Update, changed: Mapping[str, Project]) -> Causes:
    """`changed` has the project after each kind of change that there is."""
    before, after = cast(ProjectPlan, old.model), cast(ProjectPlan, new.model)
    old_names = [f"{row.is_summary} {name_row(row)}" for row in update.old.activities]
    new_names = [
        old_names[update.matches[place]] if place in update.matches else f"new {name_row(row)}"
        for place, row in enumerate(update.new.activities)
    ]
    stages = [
        _Stage(c, old, project, old_names if c in _BEFORE_SCOPE else new_names)
        for c, project in changed.items()
    ]
    if stages:  # The last change leads to the new plan itself.
        stages[-1] = stages[-1]._replace(plan=after, names=new_names)
    if _describe_question(old) != _describe_question(new):
        stages.append(_Stage("risks", new, after, new_names))
    if len(stages) < 2:
        unmeasured = {stage.cause: 0.0 for stage in stages}
        return Causes(unmeasured, unmeasured)
    stages.insert(0, _Stage("", old, before, old_names))
    # Every stage must have the same blocks. A plan seldom holds more times at once than a third of its rows.
    blocks = split(old.settings["runs"], len(new_names) / 3, old.settings["seed"], Stream.RESULT)
    outcomes = steps(
        "Finding the causes", forked_map(partial(_run_stage, before, after, blocks), stages), len(stages)
    )
    reached = {stage.cause: outcome for stage, outcome in zip(stages, outcomes, strict=True)}
    moves = list(pairwise((cause, outcome) for cause, outcome in reached.items() if outcome))
    return Causes(
        {cause: (b.finish - a.finish) / timedelta(days=1) for (_, a), (cause, b) in moves},
        {cause: b.cost - a.cost for (_, a), (cause, b) in moves},
        tuple(cause for cause, outcome in reached.items() if outcome is None),
    )


def share_out(shift: float, parts: Mapping[str, float]) -> dict[str, float]:
    """The `parts` as they were measured, made to add up to a `shift` that comes from other runs.

    What is missing is sampling noise, and each part takes a share of it by its size.
    """
    sizes = {cause: abs(part) for cause, part in parts.items()}
    sizes = sizes if any(sizes.values()) else {next(reversed(sizes), "risks"): 1.0}
    missing, whole = shift - sum(parts.values()), sum(sizes.values())
    return {cause: parts.get(cause, 0.0) + missing * sizes.get(cause, 0.0) / whole for cause in CAUSES}


def _run_stage(
    before: ProjectPlan, after: ProjectPlan, blocks: Sequence[Block], stage: _Stage
) -> _Outcome | None:
    """None if its changes alone make no valid plan."""
    try:
        plan = stage.plan if isinstance(stage.plan, ProjectPlan) else _make_plan(before, after, stage.plan)
        study = replace(stage.study, model=plan, stated_model=plan).with_options(milestone=None, budget=None)
        scenario = level_resources(build_scenario(study))
    except InputError:
        return None
    network, share = scenario.network, 1 - study.settings.epsilon
    keys = {row.id + OWN_FACTOR: name for row, name in zip(plan.project.activities, stage.names, strict=True)}
    program = Program(network, precedence_of(network).early_rules(), Mode.DYNAMIC)
    makespans, charges = simulate_by_keys(program, Watch(charges=scenario.charges), blocks, keys)
    cost = quantile(Pricing(scenario, blocks).add_up(makespans, charges), share) if scenario.costs else 0.0
    return _Outcome(cast(datetime, scenario.finish_at(quantile(makespans, share))), cost)


def _make_plan(before: ProjectPlan, after: ProjectPlan, project: Project) -> ProjectPlan:
    """Its tasks keep the codes that the risks table may pick them by."""
    plan = ProjectPlan(project, after.source, ())
    by_name = {
        name_row(row): p.selectors.get(row.id, {}) for p in (after, before) for row in p.project.activities
    }
    plan.selectors = {row.id: by_name.get(name_row(row), {}) for row in project.activities}
    return plan


def _describe_question(study: Study) -> tuple[object, ...]:
    options = {name: value for name, value in study.settings.given.items() if name not in _NOT_ASKED}
    return study.risks and (study.risks.rows, study.risks.is_mitigated), options
