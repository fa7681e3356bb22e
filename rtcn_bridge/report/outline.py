"""A plan's title and outline, and where in it the tasks lie that share a name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath

from ..model.plan import Plan, Task
from ..model.result import Result

_MOST_SUMMARIES = 4


def title_of(result: Result) -> str:
    model = result.evidence and result.evidence.model
    if isinstance(model, Plan) and model.name not in ("", result.file):
        return model.name
    return PurePath(result.file).name


def outline_of(result: Result) -> Sequence[Task]:
    """In the file's order, summaries included."""
    model = result.evidence and result.evidence.model
    if isinstance(model, Plan):
        return model.tasks
    return [Task(t.id, t.name, 0, code=t.code) for t in result.tasks or ()]


def summary_paths(result: Result) -> dict[str, str]:
    """For each task with a namesake, by id, the nearest summaries that tell it apart: "Floor 2 › East"."""
    tasks = {task.id: task for task in outline_of(result)}
    # Each task's names from the top down, and the summary to add next.
    paths: dict[str, tuple[tuple[str, ...], Task | None]] = {
        task.id: ((task.title,), tasks.get(task.parent or ""))
        for task in tasks.values()
        if not task.is_summary
    }
    for _ in range(_MOST_SUMMARIES):
        counts = Counter(names for names, _ in paths.values())
        for task, (names, above) in paths.items():
            if above and counts[names] > 1:
                paths[task] = (above.name, *names), tasks.get(above.parent or "")
    return {task: " › ".join(names[:-1]) for task, (names, _) in paths.items() if len(names) > 1}
