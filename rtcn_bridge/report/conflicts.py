"""A conflict in words: for a dated plan, one path to one deadline."""

from __future__ import annotations

from typing import NamedTuple

from ..model.network import Constraint
from ..model.result import ConflictItem, Result, TaskResult
from . import text

_LONGEST_NAMED = 3


class Step(NamedTuple):
    """`days` is what the path spends in the task, on average. It may leave a task before its end."""

    task: TaskResult
    days: float


class Path(NamedTuple):
    """`others` counts the conflict's other deadlines. `excess` says by how much the path is too long."""

    deadline: str
    steps: list[Step]
    others: int
    excess: str = ""

    def __str__(self) -> str:
        first, last, count = self.steps[0].task.title, self.steps[-1].task.title, len(self.steps)
        if count == 1:
            return f"The path to {self.deadline} is the one task “{first}”."
        sentence = f"The path to {self.deadline} runs through {count:,} tasks, from “{first}” to “{last}”."
        if count <= _LONGEST_NAMED:
            return sentence
        longest = sorted(self.steps, key=lambda step: -step.days)[:_LONGEST_NAMED]
        named = ", ".join(f"“{step.task.title}” ({text.days(step.days, 'day')})" for step in longest)
        return f"{sentence} The longest are, on average, {named}."


def find_path(result: Result) -> Path | None:
    """The path to the deadline that is missed most. Only a dated plan's conflict with a deadline has one."""
    if result.finish is None or not result.tasks:
        return None
    dues = [item.constraint for item in result.conflict_items if _is_deadline(item.constraint)]
    if not dues:
        return None
    tasks = {task.id: task for task in result.tasks}
    into = {i.constraint.target: i for i in reversed(result.conflict_items) if not _is_deadline(i.constraint)}
    steps, point = [], dues[0].target
    while item := into.pop(point, None):
        constraint, task = item.constraint, tasks.get(point.rpartition(".")[0])
        if constraint.duration is not None and task and (item.range or task.rule != "Finished."):
            days = item.mean if item.range else constraint.duration.constant
            steps += [Step(task, days)] if days else []
        point = constraint.source
    labels = list(dict.fromkeys(str(due) for due in dues))
    return Path(labels[0], steps[::-1], len(labels) - 1, _describe_excess(result)) if steps else None


def _describe_excess(result: Result) -> str:
    """An obstacle is measured on the planned dates and the shortfall is not, so only one is given."""
    if not result.shortfall or result.obstacle:
        return ""
    return f"It is {text.span(result, result.shortfall)} too long."


def _is_deadline(constraint: Constraint) -> bool:
    return constraint.upper is not None and constraint.lower is None


def describe_items(result: Result) -> list[str]:
    """A line for each constraint. In a plan the labels suffice, since they name the tasks."""
    labels = [item.constraint.label for item in result.conflict_items] if result.tasks else []
    return [label for label in labels if label] or [describe_item(item) for item in result.conflict_items]


def describe_item(item: ConflictItem) -> str:
    constraint = item.constraint
    if item.range is None:
        sides = ("at least", constraint.lower), ("at most", constraint.upper), ("takes", constraint.duration)
        bounds = ", ".join(f"{words} {text.expression(side)}" for words, side in sides if side is not None)
    else:
        bounds = f"takes {text.extent(*item.range, item.mean)}"
    sentence = f"{constraint.source} → {constraint.target}: {bounds}"
    return f"{constraint.label} ({sentence})" if constraint.label else sentence
