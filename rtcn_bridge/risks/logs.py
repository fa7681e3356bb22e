"""A log of past executions, and the law that it gives each task."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..model.laws import Empirical
from ..model.notes import Note, Notes
from ..model.plan import Task
from .amounts import fold
from .wording import format_count

_UNUSED = "The log has no rows that apply to the durations of this plan for {}."
_UNLIKE = (
    "The steps of {} are planned to take different times, but the log gives them all the same law. "
    "Add a column 'planned' to the log, to learn each duration as a share of that."
)


class Execution(NamedTuple):
    """`action` is a name or a ground action, as `name_action` spells it."""

    action: str
    duration: float
    planned: float | None = None


@dataclass(frozen=True)
class DurationLog:
    name: str
    executions: tuple[Execution, ...]
    warnings: tuple[str, ...] = ()


class Learnt(NamedTuple):
    """If it `is_ratio`, the `law` is that of the duration over the planned one."""

    law: Empirical
    is_ratio: bool


def name_action(text: str) -> str:
    """Without brackets, in lower case."""
    return " ".join(fold(text).strip("() ").split())


def learn_laws(
    log: DurationLog, tasks: Sequence[Task], warnings: Notes
) -> tuple[dict[str, Learnt], list[Note]]:
    """By task id; and a note that counts each action's rows."""
    by_key: dict[str, list[Execution]] = defaultdict(list)
    by_action: dict[str, list[Execution]] = defaultdict(list)
    for execution in log.executions:
        by_key[execution.action].append(execution)
        by_action[execution.action.partition(" ")[0]].append(execution)
    users: dict[tuple[str, bool, str], list[Task]] = defaultdict(list)
    for task in tasks:
        ground, action = name_action(task.name), name_action(task.group or task.name)
        pooled = by_action.get(action, []) if task.group else by_key.get(action, [])
        if any(execution.planned for execution in pooled):
            users[action, True, "pooled" if task.group else "own"].append(task)
        elif key := next((key for key in (ground, action) if key in by_key), None):
            users[key, False, "own"].append(task)
        elif pooled:
            users[action, False, "pooled"].append(task)
    learnt, counts = dict[str, Learnt](), dict[str, int]()
    for (key, is_ratio, scope), alike in users.items():
        rows = (by_action if scope == "pooled" else by_key)[key]
        past = (
            [row.duration / row.planned for row in rows if row.planned]
            if is_ratio
            else [row.duration for row in rows]
        )
        if not is_ratio and len({task.duration + task.crashed + task.done for task in alike}) > 1:
            warnings.add(_UNLIKE, f"'{key}'", code="log_without_planned")
        # The cases that a problem allows are named for themselves, and are not steps that add up.
        repeats = 1 if alike[0].id == alike[0].name and alike[0].group else len(alike)
        learnt |= dict.fromkeys(
            (task.id for task in alike), Learnt(Empirical.predicting(past, repeats), is_ratio)
        )
        counts[key] = len(past)
    used = {key.partition(" ")[0] for key in counts}
    for action in (action for action in by_action if action not in used):
        warnings.add(_UNUSED, f"'{action}'", code="log_unused")
    return learnt, list(_describe_counts(counts))


def _describe_counts(counts: dict[str, int]) -> Iterator[Note]:
    if counts:
        listed = ", ".join(f"'{key}' ({format_count(count, 'row')})" for key, count in counts.items())
        statement = f"The log gives the durations of {listed}. The fewer the rows, the wider the law."
        yield Note("durations_from_log", statement, rows_by_action=counts)
