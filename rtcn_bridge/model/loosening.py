"""The bounds that must be moved for a "no" to become a "yes"."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal

from .network import Constraint, Network

Side = Literal["lower", "upper"]
MAKESPAN = "makespan"
"""Stands for the point that the deadline asked for bounds."""


@dataclass(frozen=True)
class Loosening:
    """A `bound` of the constraint from `source` to `target` goes from `old` to `new`.

    For a bound with factors in it, those are its constant part. A dated plan's has `dates` too.
    """

    source: str
    target: str
    bound: Side
    old: float
    new: float
    label: str | None = None
    dates: tuple[datetime, datetime] | None = None

    def to_dict(self) -> dict[str, Any]:
        written = {
            "from": self.source,
            "to": self.target,
            "bound": self.bound,
            "old": self.old,
            "new": self.new,
        }
        return (
            written
            | {"label": self.label}
            | dict(zip(("old_date", "new_date"), self.dates or (), strict=False))
        )


@dataclass(frozen=True)
class Relaxation:
    cost: float
    changes: tuple[Loosening, ...]


def loosen(network: Network, changes: Iterable[Loosening]) -> Network:
    moved: dict[tuple[str, str, str, float], float] = {
        (change.source, change.target, change.bound, change.old): change.new for change in changes
    }

    def loosen_constraint(c: Constraint) -> Constraint:
        for side, bound in (("lower", c.lower), ("upper", c.upper)):
            if bound and (new := moved.get((c.source, c.target, side, bound.constant))) is not None:
                c = replace(c, **{side: replace(bound, constant=new)})  # type: ignore[arg-type]
        return c

    return (
        replace(network, constraints=tuple(map(loosen_constraint, network.constraints))) if moved else network
    )
