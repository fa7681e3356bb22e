"""From the runs to the result, through one list of analyses. Each gives the result one more part."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from ...model.analysis import Milestone, Mitigation
from ...model.errors import InputError
from ...model.laws import Array
from ...model.result import Evidence, Influence, Result, When
from ..runs import PointTimes, Runs
from ..verdict import add_certificate, settle_verdict
from .costs import add_cost
from .finishes import add_contingency, add_experience, add_finish_dates, add_simulation, start_result
from .inputs import add_inputs
from .loads import add_order, add_overloads
from .milestones import add_milestones, date_percentile, list_chosen_milestones, list_summaries
from .obstacles import add_obstacle
from .ranking import add_mitigation, add_ranking, list_influences
from .tasks import add_latest_safe_starts, add_planned_tasks, add_task_dates, list_medians
from .waterfall import list_stages


class Depth(IntEnum):
    """How much of a result has been worked out. A deeper analysis waits until somebody asks for it."""

    NONE = 0
    DATES = 1
    BRIEF = 2
    FULL = 3
    RANKED = 4


ANALYSES: tuple[tuple[Depth, Callable[[Result, Runs], Result]], ...] = (
    (Depth.DATES, add_inputs),
    (Depth.DATES, add_finish_dates),
    (Depth.DATES, add_simulation),
    (Depth.DATES, add_planned_tasks),
    (Depth.DATES, add_experience),
    (Depth.DATES, add_obstacle),
    (Depth.DATES, add_milestones),
    (Depth.DATES, add_order),
    (Depth.DATES, add_contingency),
    (Depth.DATES, add_cost),
    (Depth.BRIEF, add_task_dates),
    (Depth.FULL, add_latest_safe_starts),
    (Depth.FULL, add_overloads),
    (Depth.RANKED, add_mitigation),
    (Depth.RANKED, add_ranking),
)


@dataclass(frozen=True, kw_only=True)
class StudyEvidence(Evidence):
    """It keeps the `runs`, and through them the study, for the analyses and the writing that come later."""

    runs: Runs
    depth: Depth = Depth.NONE
    mitigation: Mitigation | None = None

    def waterfall(self) -> Sequence[tuple[str, When]]:
        return list_stages(self.runs, self.mitigation)

    def influences(self) -> Sequence[Influence]:
        return list_influences(self.runs)

    def summaries(self) -> Sequence[Milestone]:
        return list_summaries(self.runs)

    def chosen_milestones(self) -> Sequence[Milestone]:
        return list_chosen_milestones(self.runs)

    def drivers(self) -> Mapping[str, Array]:
        simulation, factors = self.runs.simulation, self.network.used_factors
        return (
            {name: simulation.driver(name) for name in factors if factors[name].is_driver}
            if simulation
            else {}
        )

    def medians(self) -> Mapping[str, tuple[When, When]]:
        return list_medians(self.runs)

    def finish_at(self, finishes: Array, share: float) -> When:
        return date_percentile(self.runs, finishes, share)


def build_result(runs: Runs, deadline: When | None, depth: Depth = Depth.FULL) -> Result:
    scenario, result = (
        runs.scenario,
        start_result(runs, add_certificate(runs, settle_verdict(runs)), deadline),
    )
    evidence = StudyEvidence(
        scenario.model,
        scenario.network,
        scenario.layout if scenario.plan else None,
        runs.simulation.makespans if runs.simulation else None,
        PointTimes(runs),
        runs.finishes,
        remainder=scenario.remainder,
        runs=runs,
    )
    result = deepen(replace(result, evidence=evidence), depth)
    runs.mapper = map  # The workers will be gone by the time that anything more is asked.
    return result


def deepen(result: Result, depth: Depth) -> Result:
    """With the analyses down to `depth` that it still lacks."""
    evidence = get_evidence(result)
    if depth <= evidence.depth:
        return result
    result = replace(result, evidence=replace(evidence, depth=depth))
    for needed, analyse in ANALYSES:
        if evidence.depth < needed <= depth:
            result = analyse(result, evidence.runs)
    return replace(result, evidence=replace(get_evidence(result), mitigation=result.mitigation))


def get_evidence(result: Result) -> StudyEvidence:
    if not isinstance(result.evidence, StudyEvidence):
        raise InputError(
            f"{result.file}: this result does not hold its plan. Use one from check or schedule."
        )
    return result.evidence
