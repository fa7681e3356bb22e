"""What a plan costs in a run, and the figures that a result gives of that."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .factors import Factor
from .laws import Array, Law


class Charge(NamedTuple):
    """`fixed`, plus `daily` for each day on `clock` from `start` to the last of `ends`; all times
    `spread`.
    """

    start: str
    ends: tuple[str, ...]
    clock: str | None
    daily: float
    fixed: float = 0.0
    spread: Law | None = None


@dataclass(frozen=True)
class Costs:
    """`certain` is all that no run changes, with what was `spent`. `risks` have a cost for each impact.

    `planned` is the total as planned, with the overhead.
    """

    planned: float
    spent: float
    certain: float
    charges: tuple[Charge, ...]
    risks: Mapping[str, tuple[Factor, ...]]
    overhead: float = 0.0
    damages: float = 0.0


@dataclass(frozen=True)
class CostExperience:
    """The outside view: the total if it runs against its budget as `projects` past ones did."""

    projects: int
    quantiles: Mapping[str, float]


@dataclass(frozen=True)
class CostResult:
    """Totals at completion. `sampled` is at 1 - ε. `chance` is that of the `budget` alone, and `joint_chance`
    that of the budget and every deadline together. `stated` is the file's own total, if it has one.
    """

    planned: float
    spent: float
    sampled: float | None = None
    quantiles: Mapping[str, float] | None = None
    budget: float | None = None
    chance: float | None = None
    joint_chance: float | None = None
    experience: CostExperience | None = None
    stated: float | None = None


def list_joint_pairs(
    makespans: Array, costs: Array, share: float, count: int = 40
) -> list[tuple[float, float]]:
    """For finishes from the earliest that can, the least budget with which `share` of the runs meet both."""
    order, needed = np.argsort(makespans), min(max(math.ceil(share * len(costs) - 1e-9), 1), len(costs))
    # The budget falls fastest at first, so the finishes lie closest there.
    met = np.unique(needed + ((len(costs) - needed) * np.linspace(0, 1, count) ** 2).astype(int))
    return [(float(makespans[order[n - 1]]), float(np.sort(costs[order[:n]])[needed - 1])) for n in met]
