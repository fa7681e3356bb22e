"""Typed access to the JSON dialects, with errors that name the field."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from ...model import limits
from ...model.errors import InputError, located
from ...model.network import Network
from ..files import InputFile
from .reading import parse_number

JsonObject: TypeAlias = dict[str, Any]

_OWN_NAME = "rtcn_name"  # Keeps a point's name in a dialect that numbers its points.


def has_keys(file: InputFile, *keys: str) -> bool:
    return file.looks_like_json and all(key in file.json for key in keys)


def _value(record: JsonObject, key: str) -> Any:
    if key not in record:
        raise InputError(f"'{key}' is missing. Add it.")
    return record[key]


def _value_error(key: str, value: Any, wanted: str) -> InputError:
    return InputError(f"'{key}' is {json.dumps(value)[:40]}. Give {wanted}.")


def child(record: JsonObject, key: str) -> JsonObject:
    value = _value(record, key)
    if not isinstance(value, dict):
        raise _value_error(key, value, "an object")
    return value


def records(record: JsonObject, key: str) -> Iterator[tuple[str, JsonObject]]:
    """The objects listed under `key`, each with its place for a message."""
    items = _value(record, key)
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise _value_error(key, items, "a list of objects")
    limits.require_at_most(len(items), limits.CONSTRAINTS, f"entries in '{key}'")
    return ((f"entry {place} of '{key}'", item) for place, item in enumerate(items, 1))


def name(record: JsonObject, key: str) -> str:
    """A name or an id as text, so that 3, 3.0 and "3" are one point."""
    value = _value(record, key)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | int) or value == "":
        raise _value_error(key, value, "a name or a whole number")
    return _printable(str(value))


def keyword(record: JsonObject, key: str) -> str:
    if not isinstance(value := _value(record, key), str):
        raise _value_error(key, value, "a word")
    return _printable(value).strip().lower()


def require_spelling(record: JsonObject, *optional: str) -> None:
    """An optional field in another letter case would otherwise be passed over in silence."""
    for key in record:
        if key not in optional and (meant := key.strip().lower()) in optional:
            raise InputError(f"the field '{key}' is not read. Write it as '{meant}'.")


def label(record: JsonObject, key: str) -> str | None:
    value = record.get(key)
    return _printable(value) if value and isinstance(value, str) else None


def _printable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()  # JSON can spell half of a surrogate pair.


def as_number(value: Any, key: str, largest: float = limits.MAGNITUDE) -> float:
    if isinstance(value, str):
        with located(f"'{key}'"):
            value = parse_number(_printable(value))
    if isinstance(value, bool) or not isinstance(value, int | float) or value != value:
        raise _value_error(key, value, "a number")
    if abs(value) > largest:
        return math.inf if value > 0 else -math.inf  # Programs write their largest float for "no bound".
    return float(value)


def number(record: JsonObject, key: str, largest: float = limits.MAGNITUDE) -> float:
    return as_number(_value(record, key), key, largest)


def bounds(record: JsonObject, lower: str, upper: str) -> tuple[float, float]:
    """Both fields must be there, so that a misspelt one is not lost. `null` is no bound."""
    low = -math.inf if _value(record, lower) is None else number(record, lower)
    high = math.inf if _value(record, upper) is None else number(record, upper)
    if low == math.inf or high == -math.inf:
        raise InputError(f"the bounds are [{low:g}, {high:g}]. Check whether the two are swapped.")
    return low, high


def read_point(record: JsonObject, key: str, points: Mapping[str, str], under: str) -> str:
    """The point whose id stands under `key`."""
    point_id = name(record, key)
    if point_id not in points:
        raise InputError(f"'{key}' is {point_id[:40]}, which is not under '{under}'. Add it, or mend the id.")
    return points[point_id]


def point_names(document: JsonObject, under: str, id_key: str) -> dict[str, str]:
    """Each point's name, by its id. Point 0 is there without being listed."""
    names: dict[str, str] = {}
    for place, record in records(document, under):
        with located(place):
            point_id = name(record, id_key)
            if point_id in names:
                raise InputError(f"the {id_key} {point_id[:40]} stands twice. Give each point its own.")
            names[point_id] = label(record, _OWN_NAME) or point_id
    names.setdefault("0", label(document, _OWN_NAME) or "0")
    if len(set(names.values())) < len(names):
        raise InputError(f"two points have the same '{_OWN_NAME}'. Give each its own.")
    return names


def number_points(network: Network) -> dict[str, int]:
    """An id for each point, 0 for the origin. Points that are named by numbers keep them."""
    origin, *points = network.points
    if all(re.fullmatch("[1-9][0-9]{0,8}", point) for point in points):
        return {origin: 0} | {point: int(point) for point in points}
    return {point: place for place, point in enumerate(network.points)}


def name_field(point: str, ids: Mapping[str, int]) -> JsonObject:
    return {} if point == str(ids[point]) else {_OWN_NAME: point}
