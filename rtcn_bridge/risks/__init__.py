"""A plan's uncertainty: ranges and drivers from the risks table, the plan's own estimates and the spread."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace

from ..model.errors import InputError, located
from ..model.notes import Note, Notes
from ..model.plan import Plan, Uncertainty
from ..model.register import Register
from .amounts import Spread, parse_spread
from .chosen import chosen_durations, fix_chosen_durations
from .drivers import OWN_FACTOR
from .durations import Durations
from .faults import Faults
from .listed import unused_risks
from .logs import learn_laws
from .records import stated_risks
from .statements import applying_to, is_settled, statements_of
from .table import IN_MEMORY, Table
from .wording import format_count

__all__ = [
    "Spread",
    "Table",
    "applying_to",
    "parse_spread",
    "task_of_factor",
    "uncertainty_for",
]


def uncertainty_for(plan: Plan, spread: Spread | None = None, table: Table | None = None) -> Uncertainty:
    """Every leaf task's remaining duration, and how far it can be crashed.

    Parameters
    ----------
    spread
        For tasks with no stated range: "10%,30%", "20%", a fraction, or a pair. By default 10 % and 30 %.
    """
    sides = None if spread is None else parse_spread(spread)
    table = table or Table("")
    notes, faults = Notes(examples=3), Faults(table.faults)
    with located(table.name) if table.rows or table.faults else nullcontext():
        chosen = chosen_durations(plan, table)
        plan, table = fix_chosen_durations(plan, table, chosen)
        statements = statements_of(table.rows, plan, notes, faults, allows_lost_tasks=table.allows_lost_tasks)
        if (statements.stoppages or statements.seasons) and not plan.units:
            raise InputError("weather, shutdowns and seasons need a plan with dates. Remove those columns.")
        logged: list[Note] = []
        if table.log:
            open_tasks = (
                t for t in plan.tasks if not (t.is_summary or is_settled(t)) and t.duration + t.crashed
            )
            unstated = [task for task in open_tasks if task.id not in statements.ranges]
            statements.learnt, logged = learn_laws(table.log, unstated, notes)
        before = after = Durations(plan, sides, statements, faults).uncertainty()
        faulty = {(cell.table, cell.row) for cell in faults}
        if any(row.has_response for row in table.rows):
            later = Faults()
            after = Durations(plan, sides, statements, later, is_after=True).uncertainty()
            faults = Faults([*faults, *(cell for cell in later if (cell.table, cell.row) not in faulty)])
        faults.require_none()
    risks = tuple(stated_risks(table.rows, statements, before, after))
    register = Register(None if table.name in ("", IN_MEMORY) else table.name, risks, table.is_mitigated)
    used = after if table.is_mitigated else before
    responses = len(register.responses)
    return replace(
        used,
        chosen=chosen,
        assumptions=(*table.assumptions, *logged, *used.assumptions, *_note_mitigation(table, responses)),
        warnings=(
            *table.warnings,
            *(table.log.warnings if table.log else ()),
            *notes,
            *used.warnings,
            *unused_risks(plan, risks),
        ),
        unmodelled=table.unmodelled,
        register=register if table.name else None,
    )


def _note_mitigation(table: Table, responses: int) -> Iterator[Note]:
    if responses:
        side = "after" if table.is_mitigated else "before"
        statement = (
            f"The values {side} mitigation are used for {format_count(responses, 'risk')} with a response."
        )
        yield Note(f"{side}_mitigation", statement, count=responses)
    elif table.is_mitigated:
        statement = "No risk has values after mitigation."
        yield Note("nothing_to_mitigate", statement, "So --mitigated changes nothing.", option="mitigated")


def task_of_factor(name: str) -> str | None:
    """The id of the task whose own range this factor is, or None for a driver."""
    return name.removesuffix(OWN_FACTOR) if name.endswith(OWN_FACTOR) else None
