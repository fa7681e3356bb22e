"""`rtcn dispatch`: one line of JSON in, one line out. See docs/dispatch.md."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import IO, Any

from ..model import limits
from ..model.errors import InputError, RtcnError
from .session import Message, Session, begin_session

_MOST_BYTES = 2**24
_FORMS = {
    "happened": (dict, 'an object such as {"1.start": 0}'),
    "failed": (list, 'a list of steps such as ["3"]'),
    "state": (dict, 'an object such as {"(battery r1)": 12}'),
}


def serve(file: str, options: Mapping[str, Any], source: IO[bytes], sink: IO[str], log: IO[str]) -> None:
    session = begin_session(file, options)
    print(*session.result.warnings, sep="\n", end="\n" * bool(session.result.warnings), file=log, flush=True)
    for line in _read_lines(source):
        session, reply = answer_line(session, line)
        print(json.dumps(reply, allow_nan=False), file=sink, flush=True)


def answer_line(session: Session, line: bytes) -> tuple[Session, dict[str, Any]]:
    """The session as it then stands, and the reply. After a bad line it is the same session."""
    try:
        return session.advance(_parse_message(line))
    except RtcnError as error:
        return session, {"error": str(error)}


def _read_lines(source: IO[bytes]) -> Iterator[bytes]:
    while line := (rest := source.readline(_MOST_BYTES)):
        while len(rest) == _MOST_BYTES and not rest.endswith(b"\n"):
            rest = source.readline(_MOST_BYTES)
        yield line


def _parse_message(line: bytes) -> Message:
    if len(line) >= _MOST_BYTES:
        raise InputError(f"the line has more than {_MOST_BYTES:,} bytes, which is the limit.")
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or "now" not in fields:
        raise InputError('the line is not a JSON object with "now". Send one such as {"now": 0}.')
    for key in fields.keys() - {"now", *_FORMS}:
        raise InputError(f"'{key}' is not known. Use now, {', '.join(_FORMS)}.")
    given: dict[str, Any] = {key: form() for key, (form, _) in _FORMS.items()}
    given |= {key: fields[key] for key in _FORMS if fields.get(key) is not None}
    for key, (form, example) in _FORMS.items():
        if not isinstance(given[key], form):
            raise InputError(f"'{key}' is not understood. Give {example}.")
    for fact in (fact for fact, value in given["state"].items() if isinstance(value, dict | list)):
        raise InputError(f"the state's '{fact}' is not one value. Give a number, true or false.")
    happened = {point: _parse_time(time, point) for point, time in given["happened"].items()}
    return Message(
        _parse_time(fields["now"], "now"), happened, tuple(map(str, given["failed"])), given["state"]
    )


def _parse_time(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= limits.MAGNITUDE:
        raise InputError(f"'{name}' is not a time. Give a number, counted from the origin, which is 0.")
    return float(value)
