"""The table of rules: a row for each task of a plan, or for each point of a network."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import NamedTuple

from markupsafe import escape

from ..model.result import Result, TaskResult, When
from ..model.rules import Linear, Max, Min, Rule
from . import text
from .axes import to_number
from .rankings import by_criticality

_MARKUP_A_ROW, _MARKUP_A_CELL = 64, 16  # Bytes, as templates/schedule.html writes them.
_MOST_TERMS = 8


class TableCell(NamedTuple):
    """`key` is what it sorts by."""

    words: str
    key: float | None


class TableRow(NamedTuple):
    id: str
    name: str
    where: str
    rule: str
    cells: Sequence[TableCell]


@dataclass(frozen=True)
class RuleTable:
    """`subject` is what a row is, and `total` how many there would be if the page had room for all."""

    subject: str
    columns: Sequence[str]
    rows: Sequence[TableRow]
    total: int
    has_safe_starts: bool = False


def build_rule_table(result: Result, summaries: Mapping[str, str], room: int) -> RuleTable | None:
    """With as many rows as fit in `room` bytes: the most critical tasks, or the earliest points."""
    if result.tasks:
        return _tabulate_tasks(result, result.tasks, summaries, room)
    return _tabulate_points(result, room) if result.rules else None


def _tabulate_tasks(
    result: Result, tasks: Sequence[TaskResult], summaries: Mapping[str, str], room: int
) -> RuleTable:
    columns = {
        "start": "Planned start",
        "finish": "Planned finish",
        "robust_start": "Fixed start" if result.mode == "strong" else "Robust start",
        "robust_finish": "Robust finish",
        "latest_safe_start": "Latest safe start",
        "criticality": "Critical",
    }
    fields = [field for field in columns if any(getattr(task, field) is not None for task in tasks)]
    format_time = text.date_formatter(result, weekday=False) if result.finish else text.start_time
    time = partial(_time_cell, format_time=format_time)

    def row(task: TaskResult) -> TableRow:
        cells = [(_share_cell if f == "criticality" else time)(getattr(task, f)) for f in fields]
        where = summaries.get(task.id, "")
        return TableRow("" if task.code else task.id, task.title, where, task.rule or "", cells)

    ranked = sorted(tasks, key=by_criticality)
    kept = dict(zip((task.id for task in ranked), _take_rows(map(row, ranked), room), strict=False))
    rows = [kept[task.id] for task in tasks if task.id in kept]
    return RuleTable("task", [columns[f] for f in fields], rows, len(tasks), "latest_safe_start" in fields)


def _tabulate_points(result: Result, room: int) -> RuleTable:
    rules, times = result.rules or {}, result.evidence.point_times if result.evidence else {}
    columns = ["As planned", "Robust time"][: 2 if result.simulation else 1] if times else []

    def row(point: str) -> TableRow:
        cells = [_time_cell(time) for time in times.get(point, ())[: len(columns)]]
        return TableRow("", point, "", f"At {_describe_rule(rules[point])}.", cells)

    rows = map(row, sorted(rules, key=lambda point: times.get(point, ())))
    return RuleTable("point", columns, list(_take_rows(rows, room)), len(rules))


def _take_rows(rows: Iterator[TableRow], room: int) -> Iterator[TableRow]:
    for row in rows:
        words = row.id + row.name + row.where + row.rule + "".join(f"{c.words}{c.key}" for c in row.cells)
        room -= len(escape(text.printable(words)).encode(errors="backslashreplace"))
        room -= _MARKUP_A_ROW + _MARKUP_A_CELL * len(row.cells)
        if room < 0:
            return
        yield row


def _time_cell(when: When | None, format_time: Callable[[When], str] = text.start_time) -> TableCell:
    if when is None:
        return TableCell("", None)
    return TableCell(format_time(when), round(to_number(when), 4 if isinstance(when, datetime) else 6))


def _share_cell(share: float | None) -> TableCell:
    return TableCell("", None) if share is None else TableCell(text.percent(share), round(share, 6))


def _describe_rule(rule: Rule, *, inner: bool = False) -> str:
    if isinstance(rule, Max | Min):
        if len(rule.parts) == 1:
            words = _describe_rule(rule.parts[0], inner=inner)
        else:
            parts = _abbreviate([_describe_rule(part, inner=True) for part in rule.parts])
            which = "last" if isinstance(rule, Max) else "first"
            words = f"the {which} of {', '.join(parts[:-1])} and {parts[-1]}"
            words = f"({words})" if inner else words
        return f"{words}, once the clock {rule.clock} runs" if isinstance(rule, Max) and rule.clock else words
    if not isinstance(rule, Linear):
        return f"time {text.number(rule)}"
    named = [
        *((f"“{p}”", w) for p, w in rule.times.items()),
        *((f"the value of “{f}”", w) for f, w in rule.factors.items()),
    ]
    if not named:
        return _describe_rule(rule.constant)
    words = " + ".join(_abbreviate([name if w == 1 else f"{text.number(w)} × {name}" for name, w in named]))
    if rule.constant:
        words += f" {'+' if rule.constant > 0 else '−'} {text.number(abs(rule.constant))}"
    return f"{words} on the clock {rule.clock}" if rule.clock else words


def _abbreviate(parts: list[str]) -> list[str]:
    left_out = len(parts) - _MOST_TERMS + 1
    return parts if left_out <= 1 else [*parts[: _MOST_TERMS - 1], f"{left_out:,} more"]
