"""Writes a timed plan that validators accept, with each step's rule and robust times in comments."""

from __future__ import annotations

from collections.abc import Iterator

from ...model.errors import InputError
from ...model.notes import Note
from ...model.result import Result, TaskResult
from ..base import WriteJob, Written
from .steps import Step, decimals
from .timed_plan import TimedPlan

_RULES_NOT_FOLLOWED = Note(
    "rules_not_followed",
    "At the planned durations the rules break the plan, so its steps start as early as they can.",
)
_CRASH_IN_COMMENTS = Note(
    "crash_in_comments", "Steps are written with the domain's durations. Comments say which to shorten."
)


def write(job: WriteJob) -> Written:
    plan, result = job.model, job.result
    if not isinstance(plan, TimedPlan):
        raise InputError("only a PDDL plan can be written as one. Choose another format, such as .json.")
    steps, follows_rules = plan.retimed(result, exactly=False)
    notes = []
    if result and result.rules and not follows_rules:
        notes.append(_RULES_NOT_FOLLOWED)
    if any(task.crashed for task in plan.tasks):
        notes.append(_CRASH_IN_COMMENTS)
    by_id = {task.id: task for task in result.tasks or ()} if result else {}
    lines = [_comment(line) for line in (*(_summary(result) if result else ()), *notes)]
    # The steps keep their places, so that their numbers mean the same when the plan is read again.
    for step, task in zip(steps, plan.tasks, strict=True):
        lines += map(_comment, _advice(step, by_id.get(task.id), task.crashed))
        lines += [_comment(f"step {step.number}: It failed, and had no end effects.")] * step.has_failed
        lines.append(step.line)
    return Written("".join(f"{line}\n" for line in lines).encode(), tuple(notes))


def _comment(text: str) -> str:
    """On a line of its own, since unified-planning refuses a comment after a step."""
    return f"; {' '.join(text.split())}"


def _summary(result: Result) -> Iterator[str]:
    basis = f", by {result.basis}" if result.basis else ""
    yield f"rtcn: {result.verdict} at epsilon {result.epsilon:g} in {result.mode} mode{basis}."
    finishes = result.makespan
    named = {"planned": finishes.nominal, "robust": finishes.sampled, "proved": finishes.proved}
    if known := [f"{name} {_format_time(time)}" for name, time in named.items() if time is not None]:
        yield f"Finish: {', '.join(known)}."
    if result.rules:
        yield "The times below are for the planned durations. When durations differ, follow each step's rule."
    yield from (*filter(None, [result.reason]), *result.assumptions)
    yield from (f"Warning: {warning}" for warning in result.warnings)


def _advice(step: Step, task_result: TaskResult | None, crashed: float) -> Iterator[str]:
    if task_result is None:
        return
    if task_result.rule:
        yield f"step {step.number}: {task_result.rule}"
    named = {
        "robust start": task_result.robust_start,
        "robust finish": task_result.robust_finish,
        "latest safe start": task_result.latest_safe_start,
        "shorten by": crashed or None,
    }
    if known := [
        f"{name} {_format_time(time)}" for name, time in named.items() if isinstance(time, int | float)
    ]:
        yield f"step {step.number}: {', '.join(known)}"


def _format_time(time: float) -> str:
    return decimals(round(time, 6))
