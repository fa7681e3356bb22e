"""A comparison in words, for the terminal and the pages."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import PurePath
from typing import NamedTuple, cast

from ..model.comparison import Change, Comparison
from ..model.result import Result
from . import text
from .columns import align_columns, shorten

TRENDS = ("Planned", "P50", "P80", "P95")
_NAMED = 3


class Cause(NamedTuple):
    name: str
    days: str
    cost: str
    tasks: Sequence[str]


def summarise_comparison(comparison: Comparison) -> str:
    lines = list(align_columns(_tabulate_trend(comparison.updates)))
    for update, change in zip(comparison.updates[1:], comparison.changes, strict=True):
        lines += ["", f"{PurePath(update.file).name}: {describe_shift(update, change)}"]
        rows = [
            (c.name, c.days, *[c.cost] * bool(change.cost_causes), name_some(c.tasks))
            for c in list_causes(change)
        ]
        lines += align_columns(rows) if rows else ()
        lines += (f"  {label}: {name_some(names)}" for label, names in list_edits(change).items())
    lines += [""] * bool(comparison.warnings) + [f"Warning: {warning}" for warning in comparison.warnings]
    return "\n".join(map(text.printable, lines))


def list_dates(result: Result) -> Mapping[str, datetime]:
    """By the names in `TRENDS`, and by that of the confidence asked for."""
    assert result.finish and result.simulation
    dates = {name: result.simulation.quantiles.get(name.lower(), result.finish.nominal) for name in TRENDS}
    return cast(Mapping[str, datetime], dates | {text.percentile(result): result.finish.sampled})


def _tabulate_trend(updates: Sequence[Result]) -> list[tuple[str, ...]]:
    names = list(list_dates(updates[-1]))
    rows = [("Update", "Status date", *names, "Plan against baseline")]
    for update in updates:
        dates = (update.status_date, *map(list_dates(update).get, names))
        variance = f"{update.baseline.variance:+,} days" if update.baseline else ""
        rows.append(
            (PurePath(update.file).name, *(text.day(d, weekday=False) if d else "" for d in dates), variance)
        )
    return rows if any(update.baseline for update in updates) else [row[:-1] for row in rows]


def describe_shift(result: Result, change: Change) -> str:
    finish, way = f"the {text.percentile(result)} finish", "later" if change.shift > 0 else "earlier"
    words = (
        f"{finish} is {text.days(abs(change.shift), 'calendar day')} {way}"
        if change.shift
        else f"{finish} has not moved"
    )
    if change.cost_shift:
        words += (
            f", and the cost is {abs(change.cost_shift):,.0f} "
            f"{'higher' if change.cost_shift > 0 else 'lower'}"
        )
    return f"{words}."


def list_causes(change: Change) -> Iterator[Cause]:
    """Those under which anything was edited, or anything moved."""
    for cause, days in change.causes.items():
        cost, tasks = (change.cost_causes or {}).get(cause, 0.0), change.tasks.get(cause, ())
        if days or cost or tasks:
            yield Cause(cause.capitalize(), f"{days:+z.1f}", f"{cost:+z,.0f}", _title_tasks(change, tasks))


def list_edits(change: Change) -> dict[str, Sequence[str]]:
    moved = sorted(change.milestones.items(), key=lambda pair: -abs(pair[1]))
    lists = {
        "Tasks added": _title_tasks(change, change.added),
        "Tasks removed": _title_tasks(change, change.removed),
        "Links changed into": _title_tasks(change, change.relinked),
        "Constraints or deadlines changed": _title_tasks(change, change.constrained),
        "Actual dates rewritten": _title_tasks(change, change.rewritten),
        "Risks opened": change.risks_opened,
        "Risks closed": change.risks_closed,
        "Milestones moved": [f"{name} ({days:+.0f})" for name, days in moved if abs(days) >= 1],
    }
    return {label: names for label, names in lists.items() if names}


def _title_tasks(change: Change, tasks: Sequence[str]) -> list[str]:
    return [shorten(f"{task} {change.names.get(task, '')}".strip(), 40) for task in tasks]


def name_some(names: Sequence[str], most: int = _NAMED) -> str:
    return "; ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)
