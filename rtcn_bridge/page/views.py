"""What a worker sends back of a plan or a result: words and the report's sections, ready to be shown."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Literal

from ..api import files
from ..model.network import Network
from ..model.notes import Note
from ..model.plan import Plan, Task
from ..model.result import Result, When
from ..report import html, opening, text
from ..report.marks import MarkKind, finish_marks
from .controls import ADVICE

_COMPARED: tuple[MarkKind, ...] = ("nominal", "p50", "sampled", "proved", "experience", "deadline")
_ABOUT_THE_GRID = ("empty_table", "read_as_durations")  # Beside the notes that name rows or a column.


@dataclass(frozen=True)
class Pick:
    """A task in a picker. `value` names it, and it alone, in a risks table or an option."""

    value: str
    title: str
    note: str = ""
    is_milestone: bool = False
    planned: str = ""


@dataclass(frozen=True)
class PlanView:
    """`suffix` is that of the format in which it is written. The import check leaves out the `unchecked`.

    `project` says which was read, if the file has several.
    """

    file: files.NamedBytes
    title: str
    size: str
    suffix: str
    picks: tuple[Pick, ...]
    is_dated: bool
    is_pddl: bool
    is_network: bool
    import_check: str = ""
    is_doubtful: bool = False
    unchecked: int = 0
    project: str = ""

    def resembles(self, other: PlanView) -> bool:
        """As a plan does when it is saved again a week later."""
        mine, others = ({pick.title for pick in view.picks} for view in (self, other))
        is_same_kind = (self.is_dated, self.is_network) == (other.is_dated, other.is_network)
        return is_same_kind and 2 * len(mine & others) >= len(others)


@dataclass(frozen=True)
class Finish:
    """`kind` is the same at any confidence, where the `name` is not."""

    kind: str
    name: str
    when: When
    words: str

    def change_from(self, before: Finish) -> str:
        if isinstance(self.when, datetime) and isinstance(before.when, datetime):
            days = (self.when.date() - before.when.date()).days
            return f"{text.count_of(abs(days), 'day')} {'later' if days > 0 else 'earlier'}" if days else ""
        if isinstance(self.when, datetime) or isinstance(before.when, datetime) or self.words == before.words:
            return ""
        change = self.when - before.when
        return f"{text.number(float(f'{abs(change):.3g}'))} {'later' if change > 0 else 'earlier'}"


@dataclass(frozen=True)
class AnswerView:
    """`kept` is the share of runs that keep every constraint. `doubts` are the warnings on the risks."""

    verdict: str
    colour: str
    subject: str
    finishes: tuple[Finish, ...]
    kept: str
    body: str
    notes: str
    cost: str
    health: str
    loads: str
    has_resources: bool
    doubts: tuple[str, ...]

    def finish(self, kind: str) -> Finish | None:
        return next((finish for finish in self.finishes if finish.kind == kind), None)

    def change(self, finish: Finish, before: AnswerView | None) -> str:
        """Nothing has moved if the answer before was about another milestone."""
        earlier = before.finish(finish.kind) if before and before.subject == self.subject else None
        return finish.change_from(earlier) if earlier else ""


@dataclass(frozen=True)
class CrashView:
    """`missing` is what the user must give before there can be an answer."""

    body: str = ""
    notes: str = ""
    is_shortened: bool = False
    missing: Literal["crash_limit", "deadline"] | None = None


def plan_view(model: Plan | Network, file: files.NamedBytes) -> PlanView:
    plan = files.as_plan(model)
    check = plan.import_check()
    count = len(model.points) if isinstance(model, Network) else sum(not t.is_summary for t in model.tasks)
    return PlanView(
        file=file,
        title=text.printable(model.name) if isinstance(model, Plan) and model.name else file.name,
        size=text.count_of(count, "point" if isinstance(model, Network) else "task"),
        suffix=files.choose_suffix(model),
        picks=tuple(_list_picks(plan)),
        is_dated=files.is_dated(model),
        is_pddl=model.source is not None and model.source.format == "pddl",
        is_network=isinstance(model, Network),
        import_check=html.render_import_check(check) if check and check.compared else "",
        is_doubtful=bool(check and check.mismatches),
        unchecked=count - check.compared if check else 0,
        project=" ".join(
            note.statement for note in map(Note.of, model.warnings) if note.code == "several_projects"
        ),
    )


def _list_picks(plan: Plan) -> Iterator[Pick]:
    tasks = plan.tasks
    names, by_id = files.name_tasks(tasks), {task.id: task for task in tasks}
    for action in dict.fromkeys(task.group for task in tasks if task.group):
        yield Pick(action, action, "every such step")
    for task in tasks:
        is_milestone = not (task.is_summary or task.duration or task.done)
        kind = "every task under it" if task.is_summary else "milestone" if is_milestone else ""
        above = by_id.get(task.parent or "")
        place = f"in {above.name}" if above and names[task.id] == task.id else ""
        planned = _format_duration(task, plan)
        note = ", ".join(filter(None, (place, task.fixed or kind or planned)))
        yield Pick(names[task.id], task.title, note, is_milestone, planned)


def _format_duration(task: Task, plan: Plan) -> str:
    if task.is_summary or not (length := files.measure_task(task, plan)):
        return ""
    return text.amount(round(length, 2), "day") if plan.units else text.number(length)


def answer_view(result: Result) -> AnswerView:
    format_date = text.date_formatter(result)
    marks = {mark.kind: mark for mark in finish_marks(result)}
    return AnswerView(
        verdict=_name_verdict(result),
        colour=opening.colour(replace(result, subject=None)),
        subject=result.subject.title if result.subject else "",
        finishes=tuple(
            Finish(kind, mark.name, mark.when, format_date(mark.when))
            for kind in _COMPARED
            if (mark := marks.get(kind))
        ),
        kept=text.percent(1 - result.simulation.failure_rate) if result.simulation else "",
        body=sections(result, "header", "chances", "finish", "milestones", "conflict"),
        has_resources=bool(result.evidence and result.evidence.network.resources),
        cost=sections(result, "cost"),
        health=sections(result, "health"),
        loads=sections(result, "loads"),
        notes=sections(result, "notes"),
        doubts=tuple(note.statement for note in map(Note.of, result.warnings) if _is_about_grid(note)),
    )


def _is_about_grid(note: Note) -> bool:
    return (
        "rows" in note.about
        or not note.about.keys().isdisjoint(("column", "columns"))
        or note.code in _ABOUT_THE_GRID
    )


def _name_verdict(result: Result) -> str:
    """With nothing to be on time for, "Holds" would be taken for a word on the planned finish."""
    has_none = (runs := result.simulation) and all(breach.due is None for breach in runs.requirements)
    if result.finish and result.verdict == "controllable" and has_none:
        return "No deadline"
    return text.verdict_name(result, result.verdict).capitalize()


def crash_view(result: Result) -> CrashView:
    """Its notes get another anchor than the answer's, which are on the page too."""
    render = partial(sections, result, notes_id="crash-notes")
    is_shortened = result.rules is not None and bool(result.crash and result.crash.items)
    return CrashView(render("header", "crash"), render("notes"), is_shortened)


def sections(result: Result, *names: str, notes_id: str = "notes") -> str:
    """With their headings moved down, under those of the page's steps."""
    parts = html.sections(result, *names, advice=ADVICE, notes_id=notes_id)
    body = "".join(f"<header>{part}</header>" if name == "header" else part for name, part in parts.items())
    return re.sub(r"(?<=[</])h([123])(?=[ >])", lambda tag: "h4" if tag[1] == "3" else "h3", body)
