"""What one cell of the risks table can hold: a number, a share or an amount of time."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ..model import limits
from ..model.errors import InputError

Cell: TypeAlias = str | float
"""An empty cell is the empty string."""

Spread: TypeAlias = str | float | Sequence[str | float]

PERCENT = "%"
_SPELLINGS = {
    PERCENT: "% percent pct",
    "minute": "m min mins minute minutes",
    "hour": "h hr hrs hour hours",
    "day": "d dy dys day days wd workday workdays",
    "week": "w wk wks week weeks",
    "month": "mo mos mon mons month months",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_SHORTEST = {PERCENT: PERCENT, "minute": "min", "hour": "h", "day": "d", "week": "w", "month": "mo"}
_ELAPSED_DAYS = {"minute": 1 / 1440, "hour": 1 / 24, "day": 1, "week": 7, "month": 30}
_LONGEST = 60
_QUANTITY = re.compile(r"([+-]?) ?([.,]?\d(?:[\d.,' ]*\d)?)\.?(e[+-]?\d+)? ?(%|[a-z][a-z ]*)?\.?\??")
_TYPOGRAPHY = str.maketrans("‘’“”−–—", "''\"\"---")
_CURRENCY = re.compile(r"^(?:[A-Z]{3}|[A-Z]{0,2}[$€£¥₹]) ?|(?: ?[$€£¥₹]| [A-Z]{3})$")
_PER_DAY = re.compile(r"(?i) ?(?:/|per) ?d(?:ay)?$")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,' ])\d{3})(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3}")
_SURELY_DECIMAL = re.compile(r"\d([.,])(?:\d{1,2}|\d{4,})(?![\d.,])|(?<![\d.,])0([.,])\d")


@dataclass(frozen=True, slots=True)
class Amount:
    """`unit` is None for a bare number. With a sign, the amount is a change to the planned duration."""

    value: float
    unit: str | None = None
    signed: bool = False
    elapsed: bool = False

    def __str__(self) -> str:
        """As it can be typed again."""
        unit = _SHORTEST[self.unit] if self.unit else ""
        return f"{self.value:{'+' * self.signed}.12g}{'e' * self.elapsed}{unit}"

    def size(self, planned: float, units: Mapping[str, float], elapsed: bool) -> float:
        """In the plan's unit, for a task that is `planned` long and counts `elapsed` time or working time."""
        if self.unit == PERCENT:
            return self.value * planned / 100
        if not units:
            if self.unit:
                raise InputError(
                    f"this plan counts time units, not {self.unit}s. Give a bare number or a percentage."
                )
            return self.value
        if self.elapsed and not elapsed:
            raise InputError("the amount is elapsed time, but the task counts working time. Drop the 'e'.")
        unit = self.unit or "day"
        return self.value * (_ELAPSED_DAYS[unit] * units["day"] if elapsed else units[unit])


@dataclass(frozen=True)
class Notation:
    """Whether `.` and `,` mark decimals, which decides what 1.200 and 1,200 mean. Absent where unknown."""

    is_decimal: Mapping[str, bool]
    is_guessed: bool = False

    @classmethod
    def of(cls, cells: Iterable[Cell], separator: str | None = None) -> Notation:
        """By the table's other numbers, and failing those by the separator that a spreadsheet chose."""
        text = "\n".join({cell for cell in cells if isinstance(cell, str)})
        seen = {"".join(marks) for marks in _SURELY_DECIMAL.findall(text)}
        if not seen and separator == ",":
            seen = {"."}
        if len(seen) == 1:
            return cls({mark: mark in seen for mark in ".,"})
        return cls({} if seen else {"," if separator == ";" else ".": True}, is_guessed=True)

    def amount(self, cell: Cell, bare_unit: str | None = None) -> Amount:
        if not isinstance(cell, str):
            return Amount(_require_in_range(cell, cell), bare_unit, signed=cell < 0)
        text = fold(cell)
        match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST else None
        if not match or re.search("[²³¹⁰-₉]", cell):  # Folding would make 8² into 82.
            raise InputError(f"{quote(cell)} is not understood. Write it like 8d, 16h, 2.5, 90% or +30%.")
        sign, digits, exponent, word = match.groups(default="")
        word = word.replace(" ", "").removeprefix("working")
        spelling = re.sub("^e(?:lapsed)?(?=.)", "", word)
        if word and spelling not in UNITS:
            raise InputError(f"{quote(cell)} has an unknown unit. Use min, h, d, w, mo or %.")
        unit = UNITS[spelling] if word else bare_unit
        may_be_grouped = unit != PERCENT and (not exponent or any(mark in digits for mark in self.is_decimal))
        value = float(sign + self._normalise_digits(digits, cell, may_be_grouped) + exponent)
        return Amount(_require_in_range(value, cell), unit, bool(sign), elapsed=spelling != word)

    def _normalise_digits(self, digits: str, cell: str, may_be_grouped: bool) -> str:
        """The digits with no grouping, and a point for the decimal mark."""
        whole, mark, fraction = re.split(r"([.,])(?=\d+$)|$", digits, maxsplit=1)
        if mark and _GROUPED.fullmatch(digits) and may_be_grouped:
            is_decimal = whole.isdecimal() and self.is_decimal.get(mark)
            if is_decimal is None:
                raise InputError(
                    f"{quote(cell)} could be {whole}{fraction} or {float(f'{whole}.{fraction}'):g}. "
                    "Write it with no thousands separator, or with another number of decimals."
                )
            if not is_decimal:
                whole, mark, fraction = digits, "", ""
        if whole and not whole.isdecimal() and (not _GROUPED.fullmatch(whole) or (mark and mark in whole)):
            raise InputError(f"{quote(cell)} is not one number. Write it like 1200 or 2.5.")
        return re.sub(r"\D", "", whole) + "." + fraction

    def share(self, cell: Cell, bare_unit: str | None = None) -> float:
        """0.2 or 20%."""
        if not isinstance(cell, str) or _QUANTITY.fullmatch(fold(cell)[:_LONGEST]):
            amount = self.amount(cell, bare_unit)
            if amount.unit == PERCENT:
                return amount.value / 100
            if not amount.unit and abs(amount.value) <= 1:
                return amount.value
        raise InputError(f"{quote(cell)} is not a share. Write it like 20% or 0.2.")

    def money(self, cell: Cell) -> float:
        bare = _CURRENCY.sub("", _PER_DAY.sub("", " ".join(cell.split()))) if isinstance(cell, str) else cell
        if isinstance(bare, str) and re.search(r"\d ?[kKM]$", bare):
            return self.money(bare[:-1]) * (1e6 if bare.endswith("M") else 1e3)
        if isinstance(bare, str) and not re.fullmatch(r"[\d.,'’ +eE-]+", bare):
            raise InputError(f"{quote(cell)} is not a cost. Give a plain number, such as 1200.")
        # A cost seldom has three decimals and often has thousands, so a guess will not do.
        cost = (Notation({}) if self.is_guessed else self).amount(bare).value
        if cost < 0:
            raise InputError(f"{quote(cell)} is negative. Give a cost of 0 or more.")
        return cost


def day_of(units: Mapping[str, float]) -> float:
    """What a bare 1 means: a day, or the time unit of an undated plan."""
    return units.get("day", 1.0)


def _require_in_range(value: float, cell: Cell) -> float:
    if not abs(value) <= limits.MAGNITUDE:
        raise InputError(f"{quote(cell)} is too large. Give a number below {limits.MAGNITUDE:g}.")
    return value


def fold(text: str) -> str:
    """The text without what typing or saving may change: letter case, spacing, and the form of accents."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).casefold().split())


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quote(cell: Cell) -> str:
    text = as_text(cell)
    return f"'{text}'" if len(text) <= 2 * _LONGEST else f"'{text[: 2 * _LONGEST]}…'"


def parse_spread(spread: Spread) -> tuple[float, float]:
    """How much shorter and how much longer a duration can be, as fractions of it.

    >>> parse_spread("10%,30%"), parse_spread(0.2)
    ((0.1, 0.3), (0.2, 0.2))
    """
    if isinstance(spread, str):
        parts: list[Cell] = list(re.split(";" if ";" in spread else r"[,/]|(?<=%)\s+(?=[+\d])", spread))
    else:
        parts = list(spread) if isinstance(spread, Iterable) else [spread]
    try:
        sides = [
            Notation({".": True, ",": True}).share(
                part.strip().removeprefix("±") if isinstance(part, str) else float(part)
            )
            for part in parts
        ]
    except (ValueError, TypeError, OverflowError):
        sides = []
    if len(sides) not in (1, 2) or sides[-1] < 0 or abs(sides[0]) > 1:
        raise InputError(
            f"the spread {quote(str(spread))} is not understood. Give how much shorter (at most 100%) and "
            "how much longer, such as 10%,30%; or 20% for both ways; or 0 for none."
        )
    return abs(sides[0]), sides[-1]
