"""Warnings about many tasks or rows, each said once."""

from __future__ import annotations

from ...model.plan import Task

_EXAMPLES = 3


class Notes:
    def __init__(self) -> None:
        self._subjects: dict[str, dict[str, None]] = {}

    def add(self, remark: str, subject: str) -> None:
        """`remark` is a sentence with {} where its subjects are to be listed."""
        self._subjects.setdefault(remark, {})[subject] = None

    def sentences(self) -> tuple[str, ...]:
        return tuple(
            remark.replace("{}", _listed(list(items)), 1) for remark, items in self._subjects.items()
        )


def _listed(items: list[str]) -> str:
    more = len(items) - _EXAMPLES
    return ", ".join(items[:_EXAMPLES]) + (f" and {more:,} more" if more > 0 else "")


def mention(task: Task) -> str:
    return f"“{task.name}” (id {task.id})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
