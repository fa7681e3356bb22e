"""Dates as people spell them. A spelling with two readings is refused, never guessed."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from ..model.errors import InputError

_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LONGEST = 80
_TIME = re.compile(
    r"(?:(?<=\d)t|[\s,]+(?:at\s+)?)(?P<hour>\d{1,2})"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?=\s*[ap]\.?m))"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_NUMERIC = re.compile(r"(\d\d?)(?:/|-(?=\d+-\d{4}))(\d\d?)[/-](\d{4}|\d\d)\b")
_REMEDY = "Write it as year-month-day, such as 2027-03-15 or 2027-03-15T17:00."


def parse_date(text_or_date: str | date, *, end_of_day: bool) -> datetime:
    """A local date-time. A date without a time is the end of that day if `end_of_day`, else its start.

    >>> parse_date("Mon 15 March 2027, 5 pm", end_of_day=True)
    datetime.datetime(2027, 3, 15, 17, 0)
    """
    no_time = time.max if end_of_day else time.min
    if isinstance(text_or_date, datetime):
        if text_or_date.tzinfo:
            raise _time_zone_error(text_or_date.isoformat())
        return text_or_date
    if isinstance(text_or_date, date):
        return datetime.combine(text_or_date, no_time)
    typed = " ".join(str(text_or_date).split())
    if len(typed) > _LONGEST:
        raise InputError(f"'{typed[:_LONGEST]}…' is not a date. {_REMEDY}")
    text = typed.lower()
    match = _TIME.search(text)
    if match is None:
        return datetime.combine(_day(text, typed), no_time)
    if match["zone"]:
        raise _time_zone_error(typed)
    return datetime.combine(_day(text[: match.start()], typed), time.min) + _since_midnight(match, typed)


class DayOrder:
    """Where the day stands in a table's dates, by those of its `texts` that can be read in only one way.

    >>> DayOrder(["25/03/2027"]).spelt_out("02/04/2027 17:00")
    '02 april 2027 17:00'
    """

    def __init__(self, texts: Iterable[str]) -> None:
        numeric = filter(None, map(_NUMERIC.match, texts))
        self._places = {at for match in numeric for at in (1, 2) if int(match[at]) > 12}

    def spell_month(self, text: str) -> str:
        """With its month by name, if the table shows which number that is."""
        if (match := _NUMERIC.match(text)) and len(self._places) == 1:
            day, month = (match[1], match[2]) if 1 in self._places else (match[2], match[1])
            if 1 <= int(month) <= 12:
                return f"{day} {_MONTHS[int(month) - 1]} {match[3]}{text[match.end() :]}"
        return text


def _time_zone_error(typed: str) -> InputError:
    return InputError(f"'{typed}' has a time zone, but a plan's times are local. Leave the zone out.")


def _since_midnight(match: re.Match[str], typed: str) -> timedelta:
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if (hour, minute, second) > (24, 0, 0) or max(minute, second) > 59 or (match["half"] and hour > 12):
        raise InputError(f"'{typed}' has a time of day that does not exist. {_REMEDY}")
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _day(text: str, typed: str) -> date:
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|the)\b", " ", text)
    text = re.sub("[‐‑‒–—−年月]", "-", text).removesuffix("日")
    words = re.findall(r"[^\W\d_]+|\d+|[^\s,./'’-]", text)
    weekday = _position(words[0], _WEEKDAYS) if words else None
    readings = sorted(_readings(words if weekday is None else words[1:], text))
    if not readings:
        raise InputError(f"'{typed}' is not a date with a day, a month and a year. {_REMEDY}")
    fitting = [day for day in readings if weekday in (None, day.weekday())]
    if not fitting:
        actual = " and ".join(
            f"{_format_day(day)} is a {_WEEKDAYS[day.weekday()].title()}" for day in readings
        )
        raise InputError(f"'{typed}' names the wrong weekday: {actual}. Mend the date or the weekday.")
    if len(fitting) > 1:
        raise InputError(
            f"'{typed}' could be {' or '.join(map(_format_day, fitting))}. "
            f"Write {' or '.join(day.isoformat() for day in fitting)}."
        )
    return fitting[0]


def _readings(words: list[str], text: str) -> set[date]:
    if len(words) == 1 and len(words[0]) == 8:
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    if len(words) != 3:
        return set()
    if len(words[0]) == 4 and words[0].isdecimal():
        return _valid_dates(words, "ymd")
    if not all(word.isdecimal() for word in words):
        return _valid_dates(words, "dmy", "mdy")
    if "." in text:  # Wherever dots are usual, the day comes first.
        return _valid_dates(words, "dmy") or _valid_dates(words, "mdy")
    return _valid_dates(words, "dmy", "mdy", *(["ymd"] if "-" in text else []))


def _valid_dates(words: list[str], *orders: str) -> set[date]:
    dates = set()
    for order in orders:
        year, month, day = (words[order.index(part)] for part in "ymd")
        named = _position(month, _MONTHS)
        with suppress(ValueError):
            number = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
            if len(year) in (2, 4) and len(day) <= 2 and 1900 <= number < 9999:
                dates.add(date(number, int(month) if named is None else named + 1, int(day)))
    return dates


def _position(word: str, names: tuple[str, ...]) -> int | None:
    return next((i for i, name in enumerate(names) if len(word) >= 3 and name.startswith(word)), None)


def _format_day(day: date) -> str:
    return f"{day.day} {_MONTHS[day.month - 1].title()} {day.year}"
