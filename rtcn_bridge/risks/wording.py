"""How messages name tasks and counts."""

from ..model.plan import Task


def mention(task: Task) -> str:
    return f"“{task.title}”" if task.code else f"“{task.name}” (id {task.id})"


def format_count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
