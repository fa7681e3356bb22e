"""How a plan's finish has moved from one update to the next, and why."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .result import Result, to_plain

CAUSES = ("progress", "durations", "scope", "logic", "calendars", "risks")


@dataclass(frozen=True)
class Change:
    """`shift` is how much later the sampled finish is, in calendar days. The `causes` add up to it.

    `added` and `removed` are tasks, by Activity ID or UID, and `tasks` those behind each cause.
    `rewritten` had actual dates that now differ. `milestones` has the shift of each one's P80, by name.
    `relinked` have other links into them, and `constrained` another constraint or deadline.
    Where there are costs, the `cost_causes` add up to `cost_shift`. `names` has that of each task listed.
    """

    added: tuple[str, ...]
    removed: tuple[str, ...]
    shift: float
    causes: Mapping[str, float]
    tasks: Mapping[str, tuple[str, ...]]
    rewritten: tuple[str, ...]
    milestones: Mapping[str, float]
    risks_opened: tuple[str, ...]
    risks_closed: tuple[str, ...]
    cost_shift: float | None = None
    cost_causes: Mapping[str, float] | None = None
    relinked: tuple[str, ...] = ()
    constrained: tuple[str, ...] = ()
    names: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Comparison:
    """The `updates` from the oldest on, and the `changes` between neighbours."""

    updates: tuple[Result, ...]
    changes: tuple[Change, ...]
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        from ..report.updates import summarise_comparison

        return summarise_comparison(self)

    def to_dict(self) -> dict[str, Any]:
        updates = [
            {
                "file": u.file,
                "status_date": u.status_date,
                "finish": u.finish,
                "quantiles": u.simulation and u.simulation.quantiles,
                "baseline": u.baseline,
                "cost": u.cost and u.cost.sampled,
            }
            for u in self.updates
        ]
        written: dict[str, Any] = to_plain(
            {"updates": updates, "changes": self.changes, "warnings": self.warnings}
        )
        return written
