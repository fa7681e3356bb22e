"""What a register's rows mean: which risk each belongs to, whether it is open, and its units and signs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ...model.notes import Notes
from ...risks.amounts import PERCENT, UNITS, Amount, as_text, fold, quote
from ...risks.listed import is_closed
from ...risks.table import COST_POINTS, POINTS, POINTS_AFTER
from .entries import NOTHING, Entry, is_sum
from .register_headings import RegisterColumns

GREATEST_SCORE = 10
_LEAST_SHARE = 50  # Per cent of the plan. Less is far likelier to be an increase that has lost its sign.
_IMPACTS = (*POINTS, *POINTS_AFTER)
_NAMES = ("code", "title", "description")
_NO = ("no", "n", "false", "0", "off")
_OCCURRED = re.compile(r"occurred|reali[sz]ed|materiali[sz]ed|happened|impacted")
_CALENDAR_DAYS = ("calendar days", "calendar day", "cal days", "cd")
ROW_UNITS = {spelling: unit for spelling, unit in UNITS.items() if spelling != "m"} | dict.fromkeys(
    ("working days", "working day", "work days", *_CALENDAR_DAYS), "day"
)

CLOSED = "The register's closed risks were left out: {}."
CONTINUED = "Rows of the register that name only tasks, or tasks and impacts, belong to the risk above: {}."
NO_IMPACT = "These risks of the register give no impact on the schedule, and were left out: {}."
NO_PROBABILITY = "With no probability in the register, these risks were taken as certain: {}."
OCCURRED = (
    "The register says that these risks have occurred, but gives them a chance below 100 %, which was "
    "used: {}. Give 100%, or close them if the plan already has their delay."
)
OTHER_TITLE = "Rows of the register that share an id are one risk, although their titles differ: {}."
GAINS = "The register's opportunities shorten their tasks: {}."
CHANGES = "Percentages that start at or below 0 were read as changes, so that 20% is a fifth longer: {}."
AS_WEEKS = (
    "Seven of the register's calendar days were read as one working week of the plan, which is too little "
    "for a task that works longer weeks: {}."
)


def open_risks(entries: Sequence[Entry], warnings: Notes, assumptions: Notes) -> list[Entry]:
    """Makes each row a driver with a title. Those that are left out are emptied."""
    _continue_risks(entries, assumptions)
    titles: dict[str, str] = {}
    kinds: dict[str, str] = {}
    closed: dict[str, bool] = {}
    risks = []
    for entry in entries:
        values = entry.values
        code, title = values.pop("code", ""), values.pop("title", "") or values.pop("description", "")
        title = " ".join(title.split())
        known = titles.setdefault(fold(code), title) if code else title
        name = f"{code} {known}".strip()
        status, active = values.pop("status", ""), fold(values.pop("active", ""))
        if status or active:
            closed[fold(name)] = is_closed(status) or active in _NO
        if closed.get(fold(name)) and (name or status):
            entry.note(assumptions, "closed_risks", CLOSED, quote(name))
        elif not _has_impact(entry) and not _keep_only_cost(entry):
            if name and entry.has("task", "probability"):
                entry.note(warnings, "no_impact", NO_IMPACT, quote(name))
        elif entry.has("task") or not is_sum(name):
            if title and fold(title) != fold(known):
                entry.note(warnings, "titles_differ", OTHER_TITLE, quote(code))
            if _OCCURRED.match(fold(status)) and values.get("probability", 1) < 1:
                entry.note(warnings, "risk_occurred", OCCURRED, quote(name))
            if name:
                values |= {"driver": name, "title": known or code}
                values["kind"] = kinds[fold(name)] = values.get("kind", kinds.get(fold(name), ""))
            else:
                entry.bad["driver"] = "", "it names no risk. Give its id or title."
            risks.append(entry)
            continue
        entry.values, entry.bad = {}, {}
    with_chance = {fold(entry.values.get("driver", "")) for entry in risks if entry.has("probability")}
    for entry in risks:
        if (driver := entry.values.get("driver")) and fold(driver) not in with_chance:
            entry.note(warnings, "no_probability", NO_PROBABILITY, quote(driver))
    return risks


def _continue_risks(entries: Sequence[Entry], assumptions: Notes) -> None:
    """Merged cells leave a risk's later rows empty, but for what differs."""
    for above, entry in pairwise(entries):
        if entry.number != above.number + 1 or not entry.has("task") or not above.has(*_NAMES):
            continue
        if not entry.has(*_NAMES, "probability", "status"):
            shared = (*_NAMES, "unit", *(() if entry.has(*POINTS) else _IMPACTS))
            entry.values = {c: above.values[c] for c in shared if c in above.values} | entry.values
            entry.note(assumptions, "continued_risk", CONTINUED)


def _keep_only_cost(entry: Entry) -> bool:
    """Whether a risk with no impact on the schedule has one on cost. Its tasks and its zeros then go."""
    if not any(amount.value for amount in entry.amounts(COST_POINTS).values()):
        return False
    for column in (*_IMPACTS, "task", "name"):
        entry.values.pop(column, None)
    entry.bad = {column: fault for column, fault in entry.bad.items() if column not in _IMPACTS}
    return True


def _has_impact(entry: Entry) -> bool:
    """Zeros on a task exempt it from a risk. Zeros on no task are a risk to cost alone."""
    if fold(entry.values.get("task", "")) not in (*NOTHING, "none"):
        return entry.has(*POINTS)
    return not entry.bad.keys().isdisjoint(POINTS) or any(a.value for a in entry.amounts(POINTS).values())


def settle_units(entry: Entry, columns: RegisterColumns, warnings: Notes) -> None:
    """A column may give each row's unit. Calendar days become weeks, which any calendar can count."""
    stated = fold(entry.values.pop("unit", ""))
    for column, amount in entry.amounts(_IMPACTS).items():
        position = columns.positions.get(column, len(entry.cells))  # A scale gives ends that have no cell.
        typed = fold(as_text(entry.cells[position])) if position < len(entry.cells) else ""
        if re.search(r"\d ?m$", typed):
            figure = f"{amount.value:g}"
            message = f"{quote(typed)} could be minutes or months. Write {figure}min or {figure}mo."
            entry.doubt(column, "minutes or months?", message)
        elif stated and not amount.unit and stated not in ROW_UNITS:
            message = f"its unit, {quote(stated)}, is not understood. Use hours, days, weeks, months or %."
            entry.doubt(column, f"in {stated}?", message)
        else:
            amount = replace(amount, unit=amount.unit or ROW_UNITS.get(stated))
            if (column in columns.elapsed or stated in _CALENDAR_DAYS) and amount.unit in (None, "day"):
                amount = replace(amount, value=amount.value / 7, unit="week", elapsed=False)
                entry.note(warnings, "calendar_days", AS_WEEKS)
            entry.values[column] = amount


def refuse_scores(risks: Sequence[Entry]) -> None:
    """A single column of impacts with small bare numbers is the usual scale from 1 to 5."""
    impacts = [entry for entry in risks if "likely" in entry.values]
    if all(not e.values["likely"].unit and e.values["likely"].value <= GREATEST_SCORE for e in impacts):
        for entry in impacts:
            value = entry.values["likely"]
            message = f"'{value}' could be days or a score. Write {value}d, or add (days) to the heading."
            entry.doubt("likely", "days or a score?", message)


def _sign_changes(entry: Entry, assumptions: Notes) -> None:
    """In -5%, 10%, 30% all are changes. A spreadsheet drops the plus signs."""
    percentages = {c: a for c, a in entry.amounts(_IMPACTS).items() if a.unit == PERCENT}
    unsigned = {column: amount for column, amount in percentages.items() if not amount.signed}
    first = percentages.get("optimistic")
    if first and first.value <= 0 and any(0 < amount.value < _LEAST_SHARE for amount in unsigned.values()):
        entry.values |= {column: replace(amount, signed=True) for column, amount in unsigned.items()}
        entry.note(assumptions, "read_as_changes", CHANGES)


def settle_signs(entry: Entry, assumptions: Notes) -> None:
    """An opportunity may come as its size or with a minus, and with its least gain first."""
    kind = fold(as_text(entry.values.pop("kind", "")))
    costs = entry.amounts(COST_POINTS)
    if (kind == "o" or kind.startswith("opp")) or all(amount.value <= 0 for amount in costs.values()):
        gains = sorted(0.0 - abs(amount.value) for amount in costs.values())
        entry.values |= {column: Amount(gain) for column, gain in zip(costs, gains, strict=True)}
    _sign_changes(entry, assumptions)
    for column, amount in entry.amounts(_IMPACTS).items():
        is_share = amount.unit == PERCENT and not amount.signed
        if is_share and amount.value < _LEAST_SHARE:
            both = f"{amount} of the planned duration, or a change by that much"
            message = f"it could be {both}. For that much longer, write +{amount} or {100 + amount.value:g}%."
            entry.doubt(column, "of the plan, or a change?", message)
    amounts = entry.amounts(_IMPACTS)
    if any(amount.unit == PERCENT and not amount.signed for amount in amounts.values()) or not amounts:
        return
    if (kind == "o" or kind.startswith("opp")) and all(amount.value >= 0 for amount in amounts.values()):
        amounts = {column: replace(a, value=0.0 - a.value, signed=True) for column, a in amounts.items()}
        entry.values |= amounts
    if all(amount.value <= 0 for amount in amounts.values()) and any(a.value for a in amounts.values()):
        entry.note(assumptions, "opportunities", GAINS, quote(entry.values.get("driver", "")))
        first, last = amounts.get("optimistic"), amounts.get("pessimistic")
        if first and last and first.unit == last.unit and first.value > last.value:
            for minimum, maximum in (POINTS[::2], POINTS_AFTER[::2]):
                swapped = {
                    b: entry.values.pop(a)
                    for a, b in ((minimum, maximum), (maximum, minimum))
                    if a in entry.values
                }
                entry.values |= swapped
