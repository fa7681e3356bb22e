"""Columns of text for a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

_NAME_WIDTH = 44


def align_columns(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def shorten(name: str, width: int = _NAME_WIDTH) -> str:
    tail = width * 3 // 8
    return name if len(name) <= width else f"{name[: width - tail - 1]}…{name[-tail:]}"


def count_the_rest(total: int, shown: int) -> Iterator[str]:
    if total > shown:
        yield f"  … and {total - shown:,} more: see --report or --json."


def fit_columns(rows: Sequence[Sequence[str]], width: int, spare: Sequence[int]) -> list[str]:
    """Aligns the rows, and drops the `spare` columns one by one until they fit the `width`."""
    for count in range(len(spare) + 1):
        lines = [*align_columns([[c for i, c in enumerate(row) if i not in spare[:count]] for row in rows])]
        if max(map(len, lines)) <= width:
            break
    return lines


def format_table(rows: Sequence[Sequence[str]], width: int = 0, spare: Sequence[int] = ()) -> list[str]:
    """A table whose first heading is its title, and stands out to the left."""
    indented = [rows[0], *((f"  {name}", *cells) for name, *cells in rows[1:])]
    return [line[2:] for line in fit_columns(indented, width + 2, spare)]
