"""The XML as a stream of records, so that a large plan is never held as a tree, and the values in them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from typing import cast

from lxml import etree
from lxml.etree import _Element

from ...model import limits
from ...model.errors import InputError
from ...project.calendars import DAY, date_of, moment_of
from ..files import XML_SAFETY, bad_xml, local_name

RECORD_BYTES = 16 * 2**20
_CHUNK = 2**18
_LONGEST = 10_000 * 366 * DAY
_AMOUNT = r"(?:(\d{1,15}(?:[.,]\d{1,20})?)%s)?"
_DURATION = re.compile(
    r"(-?)P(?=.)(?:0+Y)?(?:0+M)?{}(?:T{}{}{})?".format(*(_AMOUNT % unit for unit in "DHMS"))
)
_TIME = re.compile(r"(?:.*T)?(\d\d?):(\d\d)(?::(\d\d))?(?:\.\d*)?(?:Z|[+-]\d\d:?\d\d)?")


def stream(xml: bytes) -> Iterator[tuple[str, _Element]]:
    """Each child of the root with "", and before it each of its own children with its name.

    An element is whole when it is given, and is thrown away after.
    """
    parser = etree.XMLPullParser(
        ["start"],
        tag="{*}Project",
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
        **XML_SAFETY,
    )
    root, held = None, 0
    try:
        for offset in range(0, len(xml), _CHUNK):
            parser.feed(xml[offset : offset + _CHUNK])
            for _, element in parser.read_events():
                root = cast(_Element, element) if root is None else root
            held += _CHUNK
            for record in () if root is None else _take(root, keep=1):
                held = 0
                yield record
            if held > RECORD_BYTES:
                raise InputError(
                    f"one record is larger than {RECORD_BYTES // 2**20} MiB, which is the limit. "
                    "Check that this is a plan, and save it again without its time-phased data."
                )
        root = parser.close()
    except etree.XMLSyntaxError as error:
        raise bad_xml(error) from None
    yield from _take(root, keep=0)


def _take(root: _Element, keep: int) -> Iterator[tuple[str, _Element]]:
    """All that is whole. While parsing goes on, the last section and its last record may not be."""
    sections = list(root.iterchildren("*"))
    for section in sections:
        is_open = keep and section is sections[-1]
        name, count = local_name(section), len(section) - bool(is_open)
        if count > 0:
            yield from ((name, record) for record in list(section)[:count] if isinstance(record.tag, str))
            del section[:count]
        if not is_open:
            yield "", section
    del root[: max(len(root) - keep, 0)]


class XmlRecord(dict[str, str]):
    """The text of an element's children, by name. An empty child counts as missing."""

    __slots__ = ()

    @classmethod
    def of(cls, element: _Element, *names: str) -> XmlRecord:
        """The children with these names, or all if none are given."""
        wanted = _names_by_tag(element.tag, names or tuple(map(local_name, element.iterchildren("*"))))
        record = cls()
        # Setting up lxml's own filter pays only where there are many children to skip.
        for child in element.iterchildren(*wanted) if len(element) > 40 else element:
            if (name := wanted.get(child.tag)) and (text := child.text) and (text := text.strip()):
                record[name] = text
        return record

    def _value_error(self, name: str, wanted: str) -> InputError:
        return InputError(f"<{name}> is '{self[name][:60]}'. Give {wanted}.")

    def flag(self, name: str, default: bool = False) -> bool:
        text = self.get(name)
        if text is None:
            return default
        if text.lower() not in ("0", "1", "false", "true"):
            raise self._value_error(name, "0 or 1")
        return text.lower() in ("1", "true")

    def number(self, name: str, default: float = 0.0) -> float:
        if name not in self:
            return default
        try:
            number = float(self[name])
        except ValueError:
            number = math.nan
        if not abs(number) <= limits.MAGNITUDE:
            raise self._value_error(name, "a number, with a point for decimals")
        return number

    def code(self, name: str, default: int, allowed: range) -> int:
        if name not in self:
            return default
        number = self.number(name)
        if number != int(number) or int(number) not in allowed:
            raise self._value_error(name, f"a whole number from {allowed[0]} to {allowed[-1]}")
        return int(number)

    def moment(self, name: str) -> int | None:
        """The local time as written; a time zone is ignored."""
        try:
            return _moment(self[name]) if name in self else None
        except ValueError:
            raise self._value_error(name, "a date and time such as 2027-03-01T08:00:00") from None

    def states(self, name: str) -> bool:
        """Whether a date that may be missing is there. Aspose.Tasks writes the year 2000's first for none."""
        return self.get(name) not in (None, "2000-01-01T00:00:00", "NA", "0001-01-01T00:00:00")

    def stated_moment(self, name: str) -> int | None:
        return self.moment(name) if self.states(name) else None

    def seconds(self, name: str) -> int | None:
        if name not in self:
            return None
        seconds = parse_duration(self[name])
        if seconds is None or not 0 <= seconds <= _LONGEST:
            raise self._value_error(name, "a duration of 0 or more, such as PT40H0M0S")
        return seconds

    def time_of_day(self, name: str) -> int:
        match = _TIME.fullmatch(self[name])
        second = int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0) if match else DAY + 1
        if second > DAY:
            raise self._value_error(name, "a time such as 08:00:00")
        return second


def children(element: _Element, path: str) -> Iterator[_Element]:
    """The elements at `path`, such as "WeekDays/WeekDay", in any namespace."""
    return element.iterfind("{*}" + path.replace("/", "/{*}"))


@lru_cache(maxsize=64)
def _names_by_tag(parent_tag: str, names: tuple[str, ...]) -> dict[str, str]:
    namespace = parent_tag[: parent_tag.rfind("}") + 1]
    return {namespace + name: name for name in names}


@lru_cache(maxsize=8192)
def _moment(text: str) -> int | None:
    if text.upper() in ("NA", "N/A"):
        return None
    day, midnight, _ = text.partition("T24:00")
    date = datetime.fromisoformat(day)
    # Some tools write the year 1 for no date.
    return moment_of(date) + DAY * bool(midnight) if date.year >= 1900 else None


@lru_cache(maxsize=8192)
def parse_duration(text: str) -> int | None:
    match = _DURATION.fullmatch(text.upper())
    if match is None:
        return None
    sign, *amounts = match.groups()
    lengths = zip(amounts, (DAY, 3600, 60, 1), strict=True)
    seconds = round(sum(float(amount.replace(",", ".")) * length for amount, length in lengths if amount))
    return -seconds if sign else seconds


def duration_text(seconds: int) -> str:
    return f"PT{seconds // 3600}H{seconds // 60 % 60}M{seconds % 60}S"


def date_text(moment: int) -> str:
    return date_of(moment).isoformat()


def is_elapsed(format_code: float) -> bool:
    """Whether a DurationFormat or a LagFormat counts clock time. Adding 32 marks an estimate."""
    return format_code % 32 in (4, 6, 8, 10, 12, 20)
