"""The one exception tree. A plan that does not hold is a result, never an exception."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from typing import Any


class RtcnError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(RtcnError, ValueError):
    """Bad input or usage. The message names the file, the item and the remedy."""


class MissingExtraError(InputError):
    """An optional part is needed and is not installed."""

    @classmethod
    def naming(cls, purpose: str, extra: str) -> "MissingExtraError":
        return cls(
            f"{purpose} needs the optional '{extra}' extra. In a checkout of rtcn-bridge, "
            f"run: pip install '.[{extra}]'"
        )


@dataclass(frozen=True)
class BadCell:
    """`row` counts as a spreadsheet does, and from 1 in a list of dicts. `column` is our name for it.

    `table` names its file or sheet, if there are several.
    """

    row: int
    column: str
    message: str
    table: str = ""

    def __str__(self) -> str:
        return f"row {self.row}{f' of {self.table}' * bool(self.table)}, {self.column}: {self.message}"


class TableError(InputError):
    """A table has bad `cells`. The message has a line for each."""

    cells: tuple[BadCell, ...] = ()

    @classmethod
    def of(cls, cells: Iterable[BadCell], *, is_cut_short: bool = False) -> "TableError":
        cells = tuple(cells)
        count = [f"{'at least ' * is_cut_short}{len(cells)} cells need mending."] if len(cells) > 1 else []
        error = cls("\n  ".join([*count, *map(str, cells)]))
        error.cells = cells
        return error


class OutputError(InputError):
    """A file could not be written. The others were, and `written` names them.

    `result` is the `Result` that the verb would have given, and can be passed to `write`.
    """

    def __init__(self, message: str, result: Any = None, written: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.result, self.written = result, written


class CancelledError(RtcnError):
    """The caller set the verb's `cancel` signal. No file was written."""


class InternalError(RtcnError):
    """Our own cross-check failed, so no answer is given."""


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put `where` (a file, a row, a task) in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{where}:"):
            raise
        placed = copy(error)
        placed.args = (f"{where}: {error}",)
        raise placed from None
