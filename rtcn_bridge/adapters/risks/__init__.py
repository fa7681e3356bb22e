"""Uncertainty from the user: the risks table, the plan's own estimates and the spread."""

from __future__ import annotations

from contextlib import nullcontext
from typing import Any

from ...model.errors import located
from ...model.plan import Plan, Uncertainty
from .amounts import Spread, parse_spread
from .blank import template
from .durations import OWN_FACTOR, Durations
from .statements import applying_to
from .table import Table, read_table

__all__ = [
    "Spread",
    "Table",
    "applying_to",
    "parse_spread",
    "read_table",
    "task_of_factor",
    "template",
    "uncertainty_for",
]


def uncertainty_for(plan: Plan, spread: Spread | None = None, risks: Any = None) -> Uncertainty:
    """Every leaf task's remaining duration, and how far it can be crashed.

    Parameters
    ----------
    spread
        For tasks with no stated range: "10%,30%", "20%", a fraction, or a pair. By default 10 % and 30 %.
    risks
        The risks table: the path of a CSV or XLSX file, a list of dicts, or a data frame.
    """
    sides = None if spread is None else parse_spread(spread)
    table = Table("") if risks is None else read_table(risks)
    with located(table.name) if table.rows else nullcontext():
        return Durations(plan, sides, table).uncertainty()


def task_of_factor(name: str) -> str | None:
    """The id of the task whose own range this factor is, or None for a driver."""
    return name.removesuffix(OWN_FACTOR) if name.endswith(OWN_FACTOR) else None
