"""A row of one of P6's tables, and the values in it. None that dates depend on is ever taken as 0."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from typing import TypeVar

from ...model import limits
from ...model.errors import InputError
from ...project.calendars import moment_of

T = TypeVar("T")

MOST_RECORDS = 2_000_000
_LONGEST_HOURS = 1e8
_DATE = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)(?:[ T](\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?)?")
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.A)
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Record(dict[str, str]):
    """By an .xer file's column. An empty cell counts as missing. `spellings` are the file's own names."""

    spellings: Mapping[str, str] = {}

    def refuse(self, column: str, wanted: str) -> InputError:
        return InputError(
            f"{self.spellings.get(column, column)} is '{self.get(column, '')[:60]}', which is not {wanted}. "
            "Correct it, or export the file again."
        )

    def key(self, column: str) -> str:
        if not (text := self.get(column, "")).lstrip("+-").isdecimal() or len(text) > 20:
            raise self.refuse(column, "a whole number")
        return text

    def number(self, column: str, default: float = 0.0) -> float:
        if (text := self.get(column)) is None:
            return default
        number = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
        if not abs(number) <= limits.MAGNITUDE:
            raise self.refuse(column, "a number")
        return number

    def seconds(self, column: str, *, may_be_negative: bool = False) -> int | None:
        """From hours."""
        if column not in self:
            return None
        hours = self.number(column)
        if abs(hours) > _LONGEST_HOURS or (hours < 0 and not may_be_negative):
            raise self.refuse(column, "a number of hours" + ", 0 or more" * (not may_be_negative))
        return round(hours * 3600)

    def moment(self, column: str) -> int | None:
        if column in self and (moment := _parse_moment(self[column])) is not None:
            return moment
        if column in self:
            raise self.refuse(column, "a date such as 2027-03-01 08:00")
        return None

    def stored_moment(self, *columns: str) -> int | None:
        """The first that can be read, of dates that P6 has worked out and nothing depends on."""
        return next(filter(None, (_parse_moment(self.get(column, "")) for column in columns)), None)

    def flag(self, column: str, default: bool = False) -> bool:
        if (text := self.get(column, "").lower()) not in ("", "y", "n", "1", "0", "true", "false"):
            raise self.refuse(column, "Y or N")
        return text in ("y", "1", "true") if text else default

    def choice(self, column: str, choices: Mapping[str, T], default: str = "") -> T:
        """`choices` has the spellings of both formats."""
        text = self.get(column, default)
        for spelling, value in choices.items():
            if spelling == text or spelling.lower() == text.lower():
                return value
        own = (spelling for spelling in choices if spelling and ("_" in spelling) != bool(self.spellings))
        raise self.refuse(column, f"one of {', '.join(own)}")


class Tables(defaultdict[str, list[Record]]):
    def __init__(self) -> None:
        super().__init__(list)

    def index(self, table: str, column: str) -> dict[str, Record]:
        return {record[column]: record for record in self[table] if column in record}

    def group(self, table: str, column: str) -> dict[str, list[Record]]:
        groups = defaultdict(list)
        for record in self[table]:
            groups[record.get(column, "")].append(record)
        return groups

    def has_decimal_commas(self) -> bool:
        """P6 writes them in some languages, and never groups digits. A spreadsheet may have."""
        numbers = [pair for pair in self._list_commas() if _DECIMAL_COMMA.fullmatch(pair[1])]
        if all(_MAYBE_THOUSANDS.fullmatch(text) for _, text in numbers):
            for name, text in numbers[:1]:
                raise InputError(
                    f"{name} is '{text}', where the comma could mark decimals or thousands. Write "
                    "it without one."
                )
        return bool(numbers)

    def _list_commas(self) -> Iterable[tuple[str, str]]:
        for table in ("TASK", "TASKPRED", "TASKRSRC", "RSRCRATE", "PROJCOST", "CALENDAR", "PROJECT"):
            for record in self[table]:
                for column, text in record.items():
                    if "," in text and re.search("_cnt|qty|cost", column):
                        yield record.spellings.get(column, column), text


@lru_cache(maxsize=8192)
def _parse_moment(text: str) -> int | None:
    if match := _DATE.fullmatch(text):
        year, month, day, hour, minute = map(int, match.groups("0"))
        with suppress(ValueError):
            return moment_of(datetime(year, month, day, hour, minute))
    return None
