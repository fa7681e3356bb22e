"""Each run's total cost, from its charges, its finish and the risks that struck."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property, lru_cache
from typing import cast

import numpy as np

from ..model.expressions import TOLERANCE
from ..model.factors import Factor
from ..model.laws import Array
from ..simulation.blocks import Block, draw_risk_cost
from .scenario import Scenario

_STEPS_IN_A_DAY = 48


class Pricing:
    def __init__(self, scenario: Scenario, blocks: Sequence[Block]) -> None:
        assert scenario.costs is not None
        self._scenario, self._costs, self._blocks = scenario, scenario.costs, blocks
        self._count_days_late = lru_cache(maxsize=None)(self._count_days)

    def add_up(self, makespans: Array, charges: Array) -> Array:
        costs, scenario = self._costs, self._scenario
        total: Array = costs.certain + charges + self._risks
        if costs.overhead:
            total = total + costs.overhead * (scenario.work_until(makespans) - scenario.work_until(0.0))
        if costs.damages:
            times, places = np.unique(np.ceil(makespans * _STEPS_IN_A_DAY - 1e-3), return_inverse=True)
            days = np.array([self._count_days_late(time / _STEPS_IN_A_DAY) for time in times.tolist()])
            total = total + costs.damages * days[places] * (makespans > self._due[0] + TOLERANCE)
        return total

    def draw_risk(self, name: str, factors: Iterable[Factor] | None = None) -> Array:
        """What it costs in each run."""
        own = list(self._costs.risks.get(name, ()) if factors is None else factors)
        return np.concatenate([draw_risk_cost(name, own, block) for block in self._blocks])

    @cached_property
    def _risks(self) -> Array | float:
        return sum(map(self.draw_risk, self._costs.risks), 0.0)

    @cached_property
    def _due(self) -> tuple[float, datetime]:
        """The deadline asked for, or else the file's last."""
        scenario = self._scenario
        time = (
            scenario.time_of(scenario.deadline)
            if scenario.deadline
            else max(d.time for d in scenario.network.deadlines)
        )
        return time, cast(
            datetime,
            scenario.deadline if isinstance(scenario.deadline, datetime) else scenario.finish_at(time),
        )

    def _count_days(self, finish: float) -> int:
        """A day that is begun counts whole."""
        return max((cast(datetime, self._scenario.finish_at(finish)).date() - self._due[1].date()).days, 1)
