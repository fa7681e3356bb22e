"""What finished plans teach: their durations, and how often each kind of date would have held on them."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class PastProject:
    """Its two durations are in one unit."""

    name: str
    planned: float
    actual: float
    planned_cost: float | None = None
    actual_cost: float | None = None


@dataclass(frozen=True)
class BackTest:
    """A kind of `date`, the `chance` that it claims if any, and on how many of the projects it `held`."""

    date: str
    chance: float | None
    held: int


@dataclass(frozen=True)
class Lessons:
    """Durations are in working days. Each of `skipped` names a file, and says why it was not used."""

    projects: tuple[PastProject, ...]
    back_test: tuple[BackTest, ...]
    skipped: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)
