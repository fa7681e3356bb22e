"""A bound that may be loosened, and the box of durations for which it is."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...model.expressions import Expression
from ...model.loosening import Side
from ...model.network import Network


class Bound(NamedTuple):
    """`value` is its constant part. It may move by up to `limit`, at `cost` for each unit."""

    source: str
    target: str
    side: Side
    value: float
    label: str | None = None
    cost: float = 1.0
    limit: float = math.inf

    def moved_by(self, amount: float) -> float:
        return self.value + amount if self.side == "upper" else self.value - amount


def greatest_at(amount: Expression, network: Network, tail: float) -> float:
    """With each factor as far out as it lies with the chance `tail`."""
    if not tail:
        return amount.support(network.factors)[1]
    ends = (
        w * float(network.factors[name].tail_start(tail, upper=w > 0)) for name, w in amount.weights.items()
    )
    return amount.constant + sum(ends)
