"""The order that keeps the capacities, and how often the runs overload each resource."""

from __future__ import annotations

from dataclasses import replace

from ...model.notes import Note, Notes
from ...model.resources import Level, ResourceLoad
from ...model.result import Result
from ...project.ordering import LEVELLED_ELSEWHERE, was_levelled
from ...project.plan import ProjectPlan
from ...report import text
from ...solvers.levelling.problem import excessive_claims
from ...solvers.levelling.refutation import describe_excess
from ..runs import Runs

_MOST_NAMED = 5
_ONE_ORDER = Note(
    "crash_of_one_order",
    "Costs and dates are for one order of the tasks. Another order may be cheaper, or end sooner.",
)


def add_order(result: Result, runs: Runs) -> Result:
    study, network = runs.scenario.study, runs.network
    if (levelling := study.levelling) is None or not network.resources:
        return result
    excessive = excessive_claims(network)
    warnings = [
        Note("claim_too_large", describe_excess(network, *claim)) for claim in excessive[:_MOST_NAMED]
    ]
    if (more := len(excessive) - _MOST_NAMED) > 0:
        warnings += [
            Note("claim_too_large", f"In {more:,} more cases a task alone needs more than a capacity.")
        ]
    warnings += [_ONE_ORDER] * bool(study.may_crash and levelling.order)
    # Under an order that is enough, only runs that fail anyway overload. Otherwise they are failures too.
    summary, share = result.simulation, max(runs.overloads.shares.values(), default=0.0)
    if summary and share > summary.failure_rate and (levelling.unmet or excessive):
        summary = replace(summary, failure_rate=share, failure_rate_at_most=1.0)
    return replace(
        result, simulation=summary, resources=_list_loads(runs), level=levelling.level, order=levelling.order
    ).with_warnings(*levelling.warnings, *warnings)


def add_overloads(result: Result, runs: Runs) -> Result:
    """Where the capacities were ignored."""
    if runs.scenario.study.levelling or not runs.network.resources:
        return result
    notes, shares, plan = Notes(), runs.overloads.shares, runs.scenario.model
    for name in sorted(filter(shares.__getitem__, shares), key=lambda name: -shares[name]):
        notes.add(
            "Capacities were ignored, and some runs overload {}.",
            f"{name} ({text.percent(shares[name])})",
            code="capacities_ignored",
            advice="For dates that keep them, give --level keep or --level best.",
        )
    elsewhere = [LEVELLED_ELSEWHERE] * (isinstance(plan, ProjectPlan) and was_levelled(plan.dates))
    return replace(result, resources=_list_loads(runs), level=Level.OFF, order=()).with_warnings(
        *notes, *elsewhere
    )


def _list_loads(runs: Runs) -> tuple[ResourceLoad, ...]:
    shares = runs.overloads.shares
    return tuple(
        ResourceLoad(name, r.capacity, shares.get(name)) for name, r in runs.network.resources.items()
    )
