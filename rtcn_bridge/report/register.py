"""The risks table as it was read, with the tasks that each row reached, as far as a page has room."""

from __future__ import annotations

from typing import NamedTuple

from ..model.register import Impact, StatedRisk
from ..model.result import Result
from .outline import outline_of

_MOST_ROWS, _MOST_NAMES, _NAMES_A_ROW, _ALWAYS_NAMED = 1000, 4000, 200, 3


class RegisterRow(NamedTuple):
    """`titles` are those of the first of the impact's tasks."""

    risk: StatedRisk
    impact: Impact
    titles: list[str]


class RegisterListing(NamedTuple):
    """`left_out` counts rows."""

    drivers: list[RegisterRow]
    ranges: list[RegisterRow]
    stoppages: list[RegisterRow]
    left_out: int


def list_register(result: Result) -> RegisterListing | None:
    if not (register := result.evidence and result.evidence.register) or not register.risks:
        return None
    titles = {task.id: task.title for task in outline_of(result)}
    drivers_first = sorted(register.risks, key=lambda risk: not risk.is_driver)
    impacts = [(risk, impact) for risk in drivers_first for impact in risk.impacts]
    rows, room = [], _MOST_NAMES
    for risk, impact in impacts[:_MOST_ROWS]:
        named = impact.tasks[: max(min(room, _NAMES_A_ROW), _ALWAYS_NAMED)]
        rows.append(RegisterRow(risk, impact, [titles.get(task, task) for task in named]))
        room -= len(named)
    drivers = [row for row in rows if row.risk.is_driver]
    ranges, stoppages = (
        [row for row in rows[len(drivers) :] if bool(row.risk.stoppage) == kind] for kind in (False, True)
    )
    return RegisterListing(drivers, ranges, stoppages, len(impacts) - len(rows))
