"""What the risks table says of money."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..model.errors import InputError, located
from ..model.laws import Law
from ..model.plan import Plan
from .amounts import PERCENT, fold
from .matching import TaskIndex
from .ranges import DEFAULT_LAW, Range, fit
from .statements import is_settled
from .table import Row, Table


@dataclass
class RiskCost:
    """It costs one draw of each of the `laws`, if it strikes."""

    laws: list[Law] = field(default_factory=list)
    probability: float = 1.0
    probability_after: float | None = None
    mitigation_cost: float = 0.0


class StatedCosts(NamedTuple):
    """By task id, but for the `risks`, which are by their drivers' names."""

    fixed: dict[str, float]
    daily: dict[str, float]
    spreads: dict[str, Row]
    risks: dict[str, RiskCost]
    crash: dict[str, float]


def read_costs(plan: Plan, table: Table | None) -> StatedCosts:
    costs, rows = (
        StatedCosts({}, {}, {}, {}, {}),
        [row for row in table.rows if row.has_costs or row.crash_cost] if table else [],
    )
    index, names, seen = (
        TaskIndex(plan.tasks if rows else (), plan.selectors if rows else None),
        dict[str, str](),
        set(),
    )
    for row in rows:
        named = [task for tasks in index.find_listed(row.task).values() for task in tasks] if row.task else []
        leaves = [task for task in index.leaves(named) if task.fixed != "it is finished"]
        ids = [task.id for task in [task for task in leaves if task.duration or is_settled(task)] or leaves]
        costs.fixed.update(dict.fromkeys(ids, row.fixed_cost) if row.fixed_cost is not None else {})
        costs.daily.update(dict.fromkeys(ids, row.daily_cost) if row.daily_cost is not None else {})
        costs.crash.update(dict.fromkeys(ids, row.crash_cost) if row.crash_cost else {})
        if any(row.cost_points) and not row.driver:
            costs.spreads.update(dict.fromkeys(ids, row))
        elif any(row.cost_points) and row.driver and (ids or not row.task):
            risk = costs.risks.setdefault(name := names.setdefault(fold(row.driver), row.driver), RiskCost())
            if (name, row.cost_points) not in seen:  # One that is repeated on each row counts once.
                risk.laws.append(fit_spread(row, None))
            seen.add((name, row.cost_points))
            risk.probability = risk.probability if row.probability is None else row.probability
            risk.probability_after = (
                risk.probability_after if row.probability_after is None else row.probability_after
            )
            risk.mitigation_cost = row.mitigation_cost or risk.mitigation_cost
    return costs


def fit_spread(row: Row, planned: float | None) -> Law:
    """The law of a task's cost as a multiple of the `planned` one; or, with none, of the amount itself."""
    with located(f"the risks table's {row}"):
        values: list[Any] = []
        for amount in row.cost_points:
            if amount and amount.unit == PERCENT and planned is None:
                raise InputError("a risk's cost is an amount of money, and no percentage. Give the amount.")
            is_share = amount and amount.unit == PERCENT
            values.append(
                amount
                and (
                    amount.value / 100 * bool(planned) + amount.signed * bool(planned)
                    if is_share
                    else amount.value / (planned or 1)
                )
            )
        default = 1.0 if planned else min(max(0.0, values[0] or 0.0), values[2] or 0.0)
        if (ordered := Range.around(default, *values).in_order()) is None:
            raise InputError(
                "its costs do not rise from optimistic to pessimistic. Check whether columns are swapped."
            )
        return fit(row.law if row.law in ("pert", "uniform", "normal", "trigen") else DEFAULT_LAW, ordered)
