"""What the commands print, and the status that they exit with."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, TextIO

from ..model.errors import OutputError, RtcnError

if TYPE_CHECKING:
    from ..model.result import Result

BAD_INPUT = 2
_STATUS = {"controllable": 0, "not_controllable": 1, "undecided": 3}
_GRAVEST_FIRST = (BAD_INPUT, 1, 3, 0)


def say(text: str, stream: TextIO | None = None) -> None:
    """Print what may hold names from a file."""
    from ..report.text import printable

    print(printable(text), file=stream)


def show(result: Result, *, as_json: bool, written: Iterable[str | None] = ()) -> int:
    """Print the result, and give its exit status."""
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False), flush=True)
    else:
        from ..report.terminal import print_summary

        print_summary(result, [path for path in written if path])
    return _STATUS[result.verdict]


def show_error(error: RtcnError, *, file: str | None = None, as_json: bool = False) -> int:
    say(f"rtcn: {error}", sys.stderr)
    if as_json:
        print(json.dumps({"file": file, "error": str(error)}), flush=True)
    return BAD_INPUT


def gravest(statuses: Iterable[int]) -> int:
    return min(statuses, key=_GRAVEST_FIRST.index)


@contextmanager
def running(file: str | None = None, *, as_json: bool = False) -> Iterator[None]:
    """Show progress in a terminal, allow forks, and turn our errors into a message and an exit status."""
    try:
        from ..parallel.forking import forks_allowed

        with ExitStack() as stack:
            threads = []
            if sys.stderr.isatty():
                from .bars import Bars

                threads.append(stack.enter_context(Bars()).thread)
            with forks_allowed(*threads):
                yield
    except RtcnError as error:
        if isinstance(error, OutputError) and error.result is not None:
            show(error.result, as_json=as_json, written=error.written)
            sys.exit(show_error(error))
        sys.exit(show_error(error, file=file, as_json=as_json))
    except KeyboardInterrupt:
        print("rtcn: stopped. No file was left half written.", file=sys.stderr)
        sys.exit(130)
