"""A table's bad cells are gathered, so that the user can mend them all in one go."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..model.errors import BadCell, InputError, TableError
from .table import Row

_MOST = 100  # A file with more is wrong as a whole, and is not read to its end.


class Faults:
    """Keeps the first fault of each cell."""

    def __init__(self, cells: Iterable[BadCell] = ()) -> None:
        self._cells = {(cell.table, cell.row, cell.column): cell for cell in cells}

    def __iter__(self) -> Iterator[BadCell]:
        return iter(sorted(self._cells.values(), key=lambda cell: (cell.table, cell.row)))

    def __len__(self) -> int:
        return len(self._cells)

    def add(self, row: Row | int, column: str, message: str) -> None:
        table, number = row.place if isinstance(row, Row) else ("", row)
        self._cells.setdefault((table, number, column), BadCell(number, column, message, table))
        if len(self._cells) >= _MOST:
            raise TableError.of(self, is_cut_short=True)

    @contextmanager
    def at(self, row: Row, column: str) -> Iterator[None]:
        """An input error inside is that cell's fault, and the work goes on after the block."""
        try:
            yield
        except TableError:
            raise
        except InputError as error:
            self.add(row, column, str(error))

    def require_none(self) -> None:
        if self._cells:
            raise TableError.of(self)
