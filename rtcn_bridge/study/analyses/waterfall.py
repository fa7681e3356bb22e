"""From the planned finish, through the ranges and the risks, to the finish after mitigation."""

from __future__ import annotations

from ...model.analysis import Mitigation
from ...model.result import When
from ...simulation.forward import Watch
from ...simulation.replay import Change, replay_changes
from ..runs import Runs


def list_stages(runs: Runs, mitigation: Mitigation | None) -> list[tuple[str, When]]:
    """Of the whole plan. Each date includes all that stands before it."""
    if runs.by_logic is None or runs.planned_finish is None or runs.sampled is None:
        return []
    planned, sampled = runs.planned_finish, runs.scenario.finish_at(runs.sampled)
    drivers = [name for name, factor in runs.network.used_factors.items() if factor.is_driver]
    stages: list[tuple[str, When]] = [("As planned", planned)]
    ranges = "Ranges and weather" if runs.network.has_weather else "Ranges"
    if not drivers:
        return [*stages, (ranges, sampled)]
    [[time]] = replay_changes(
        runs.by_logic,
        Watch(),
        [Change(drivers)],
        lambda _, outcome: [outcome.makespans],
        1 - runs.question.epsilon,
    )
    stages.append((ranges, runs.scenario.finish_at(time)))
    if mitigation is None or runs.subject:
        return [*stages, ("Risks", sampled)]
    if mitigation.is_counted:
        return [*stages, ("Risks", mitigation.before), ("Responses", sampled)]
    return [*stages, ("Risks", sampled), ("Responses, if all are made", mitigation.after)]
