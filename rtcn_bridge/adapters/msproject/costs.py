"""Each task's own cost: what was spent, and what is to come. The file counts in hundredths."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from ...model.errors import InputError
from ...project.outline import Cost
from .records import XmlRecord

FIELDS = ("Cost", "ActualCost", "RemainingCost", "FixedCost")


def read_amount(record: XmlRecord, name: str) -> float:
    """No date depends on it. One that cannot be read shows when the totals are compared."""
    with suppress(InputError):
        return record.number(name) / 100
    return 0.0


def find_own_cost(
    task: XmlRecord, assigned: Iterable[tuple[bool, float, float]], is_summary: bool, share_done: float
) -> Cost:
    """`assigned` has for each assignment whether it is work, its total and what it has spent."""
    parts = [
        Cost(spent, 0.0, total - spent) if is_work else Cost(spent, total - spent)
        for is_work, total, spent in assigned
    ]
    own, fixed = Cost.of_all(parts), read_amount(task, "FixedCost")
    spent = fixed * share_done
    if not is_summary and (total := read_amount(task, "Cost")):  # A summary's total holds its tasks' too.
        fixed = total - sum(own)
        spent = read_amount(task, "ActualCost") - own.spent if "ActualCost" in task else fixed * share_done
    cost = Cost.of_all([own, Cost(spent, fixed - spent)])
    return Cost(sum(cost)) if share_done == 1 else cost
