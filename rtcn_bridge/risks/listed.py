"""The risks that a P6 file lists itself. They have bands, not numbers, so the user must state them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from ..model.notes import Note, Notes
from ..model.plan import ListedRisk, Plan
from ..model.register import StatedRisk
from .amounts import fold
from .wording import format_count

_NAMED = 20
_ADVICE = "'rtcn template' writes them with their activities, for you to give each a probability and days."
_CLOSED = re.compile(r"clos|reject|retire|expire|cancel|withdrawn|obsolete|resolved|deleted|inactive")


def is_closed(status: str) -> bool:
    return bool(_CLOSED.match(fold(status).removeprefix("managed").lstrip(" (-:")))


def label_of(risk: ListedRisk) -> str:
    return f"{risk.id} {risk.name}".strip()


def unused_risks(plan: Plan, stated: Iterable[StatedRisk]) -> Iterator[Note]:
    """A warning that names those that no driver is named after."""
    if not plan.listed_risks:
        return
    names = {
        name
        for risk in stated
        if risk.is_driver
        for name in (fold(risk.name), fold(risk.name).partition(" ")[0], fold(risk.title or risk.name))
    }
    unused = [r for r in plan.listed_risks if names.isdisjoint(map(fold, (label_of(r), r.id, r.name)))]
    notes, count = Notes(examples=_NAMED), format_count(len(unused), "risk")
    for risk in unused:
        notes.add(
            f"The plan lists {count} of its own that the dates do not count: {{}}.",
            f"“{label_of(risk)}”" + " (closed)" * is_closed(risk.status or ""),
            code="unused_plan_risks",
            advice=_ADVICE,
        )
    yield from notes
