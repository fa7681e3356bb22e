"""Numbers with no unit, such as 0.95, 1.05 and 1.25: days, or factors on the planned duration?"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from ...model.notes import Notes
from ...risks.amounts import PERCENT, Amount
from ...risks.table import POINTS, POINTS_AFTER
from .entries import Entry

_LEAST_FACTOR, _GREATEST_FACTOR = 0.5, 3.0
AS_FACTORS = (
    "Bare numbers beside amounts with units were read as factors on the planned duration, not as days: {}."
)
AS_DAYS = (
    "Bare numbers were read as days (or time units), and not as factors on the planned duration: {}. "
    "Write 125% for a factor, or 1.25d to keep days."
)


def warn_of_factors(entries: Iterable[Entry], notes: Notes) -> None:
    """In a table of ranges and drivers they are always days."""
    for entry in entries:
        if _look_like_factors(amounts := entry.amounts(POINTS)):
            _warn_of_days(entry, amounts, notes)


def settle_bare_numbers(entries: Sequence[Entry], warnings: Notes, assumptions: Notes) -> None:
    """In a register they are factors if they look it, and other amounts have units."""
    has_units = any(amount.unit for entry in entries for amount in entry.amounts(POINTS).values())
    for entry in entries:
        before, after = entry.amounts(POINTS), entry.amounts(POINTS_AFTER)
        if _look_like_factors(before) and not has_units:
            for column, amount in before.items():
                both = f"{amount} days or {amount.value:.0%} of the planned duration"
                entry.doubt(
                    column, "days or a factor?", f"it could be {both}. Write {amount}d or {_factor(amount)}."
                )
        elif _look_like_factors(before) or _bare_beside_shares(before):
            _make_factors(entry, before, assumptions)
        elif has_units and _could_be_factors(before):
            _warn_of_days(entry, before, warnings)
        shares = entry.amounts(POINTS)
        if shares and _bare_beside_shares(shares | after):
            _make_factors(entry, after, assumptions)


def _make_factors(entry: Entry, amounts: Mapping[str, Amount], assumptions: Notes) -> None:
    bare = {column: amount for column, amount in amounts.items() if not amount.unit}
    entry.values.update({column: _factor(amount) for column, amount in bare.items()})
    shares = " / ".join(str(entry.values[column]) for column in bare)
    subject = f"row {entry.number} ({' / '.join(map(str, bare.values()))} is {shares})"
    entry.note(assumptions, "read_as_factors", AS_FACTORS, subject)


def _factor(amount: Amount) -> Amount:
    return Amount(round(amount.value * 100, 9), PERCENT)


def _could_be_factors(amounts: Mapping[str, Amount]) -> bool:
    return bool(amounts) and all(
        not amount.unit and not amount.signed and 0 < amount.value <= _GREATEST_FACTOR
        for amount in amounts.values()
    )


def _look_like_factors(amounts: Mapping[str, Amount]) -> bool:
    """Days come whole or in halves, and start anywhere. Factors start near 1."""
    if not _could_be_factors(amounts):
        return False
    values = [amount.value for amount in amounts.values()]
    if min(values) < _LEAST_FACTOR:
        return False
    return any(value % 0.5 for value in values) or (max(values) <= 2 and 1.5 in values)


def _bare_beside_shares(amounts: Mapping[str, Amount]) -> bool:
    bare = {column: amount for column, amount in amounts.items() if amount.unit != PERCENT or amount.signed}
    return len(bare) < len(amounts) and _could_be_factors(bare)


def _warn_of_days(entry: Entry, amounts: Mapping[str, Amount], notes: Notes) -> None:
    subject = f"row {entry.number} ({' / '.join(map(str, amounts.values()))})"
    entry.note(notes, "read_as_days", AS_DAYS, subject)
