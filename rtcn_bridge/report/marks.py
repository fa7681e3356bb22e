"""The finishes worth naming: planned, P50, P80, robust, proved, worst case, experience and the deadline."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from typing import Literal

import numpy as np

from ..model.expressions import TOLERANCE
from ..model.result import Evidence, Result, When
from . import text
from .axes import differ, to_number
from .finishes import MEANINGS, experience_finish, experience_note

MarkKind = Literal[
    "nominal", "p50", "p80", "p95", "sampled", "proved", "worst_case", "experience", "deadline",
    "before", "after",
]  # fmt: skip
_COLOURS = {
    "nominal": "ink", "sampled": "blue", "proved": "green", "experience": "amber", "deadline": "red",
    "before": "amber", "after": "blue",
}  # fmt: skip


@dataclass(frozen=True)
class Mark:
    """A named finish. Its `kind` is the same at any confidence, while its `name` may change.

    `time` is on the network's axis, and `share` of the runs end by then. `at` is its position on a chart.
    """

    kind: MarkKind
    name: str
    time: float
    when: When
    meaning: str
    share: float | None = None
    at: float = 0.0
    contingency: float | None = None
    is_money: bool = False

    @property
    def colour(self) -> str:
        return _COLOURS.get(self.kind, "grey")

    @property
    def label(self) -> str:
        if isinstance(self.when, datetime):
            is_midnight = self.kind == "deadline" and self.when.time() == datetime.min.time()
            return text.day(self.when - timedelta(seconds=is_midnight), weekday=False)
        if self.is_money:
            return text.short_money(self.when)
        return text.number(self.when) if abs(self.when) < 1e9 else f"{self.when:.6g}"  # It must fit its slot.


def finish_marks(result: Result) -> list[Mark]:
    """The marks of the subject, or else of the whole plan, the earliest first."""
    candidates = _mark_subject(result) if result.subject else (*_mark_plan(result), deadline_mark(result))
    marks = sorted(filter(None, candidates), key=lambda mark: mark.time)
    if result.evidence is None or (makespans := result.evidence.finishes) is None:
        return marks
    return [replace(mark, share=float((makespans <= mark.time + TOLERANCE).mean())) for mark in marks]


def finish_varies(result: Result) -> bool:
    makespans = result.evidence.finishes if result.evidence else None
    return makespans is not None and differ(makespans.min(), makespans.max())


def _sampled_name(result: Result) -> str:
    """No sample shows P100: the worst case is later than its latest run."""
    return text.percentile(result) if result.epsilon else "Latest run"


def _describe_planned(result: Result) -> str:
    return f"If everything goes as planned{text.levelling_clause(result)}"


def _mark_subject(result: Result) -> Iterator[Mark]:
    subject, layout = result.subject, result.evidence and result.evidence.layout
    if not (subject and layout and layout.timeline):
        return
    sampled_meaning = f"At the confidence asked for{text.proviso(result)}"
    # By name, so that the sampled finish replaces a percentile of the same name.
    dates: dict[str, tuple[MarkKind, datetime | None, str]] = {
        "Planned": ("nominal", subject.finish, _describe_planned(result)),
        "P50": ("p50", subject.p50, MEANINGS["p50"].capitalize()),
        "P80": ("p80", subject.p80, MEANINGS["p80"].capitalize()),
        "P95": ("p95", subject.p95, "Missed one time in twenty"),
        _sampled_name(result): ("sampled", subject.sampled, sampled_meaning),
        "Deadline": ("deadline", subject.deadline, "From the file"),
    }
    for name, (kind, date, meaning) in dates.items():
        if date is not None:
            yield Mark(kind, name, layout.timeline.time_of(date), date, meaning)


def _mark_plan(result: Result) -> Iterator[Mark]:
    times, dates, evidence = result.makespan, result.finish or result.makespan, result.evidence
    sure = text.percent(1 - result.epsilon)
    robust, days = _sampled_name(result), result.contingency or {}

    def mark(kind: MarkKind, name: str, meaning: str) -> Iterator[Mark]:
        if (time := getattr(times, kind)) is not None:
            yield Mark(kind, name, time, getattr(dates, kind), meaning, contingency=days.get(kind))

    yield from mark("nominal", "Planned", _describe_planned(result))
    if result.simulation and evidence and evidence.makespans is not None and finish_varies(result):
        for key, meaning in MEANINGS.items():
            if key.upper() != robust:
                time = float(np.quantile(evidence.makespans, int(key[1:]) / 100, method="inverted_cdf"))
                date = result.simulation.quantiles[key]
                yield Mark(key, key.upper(), time, date, meaning.capitalize(), contingency=days.get(key))
    meaning = "At the confidence asked for" if result.epsilon else "The latest of the runs"
    yield from mark("sampled", robust, meaning)
    chance = f"with a chance of at least {sure}" if result.epsilon else "in every case"
    if text.shows_bounds(result):
        yield from mark("proved", "Proved", f"Holds, with every constraint, {chance}{text.proviso(result)}")
        yield from mark("worst_case", "Worst case", "If everything takes its longest")
    if (row := experience_finish(result)) and evidence and evidence.layout and evidence.layout.timeline:
        name, forecast, meaning, _ = row
        assert isinstance(forecast, datetime)
        meaning = f"{meaning.capitalize()}. {experience_note(result)}"
        time = evidence.layout.timeline.time_of(forecast)
        yield Mark("experience", name, time, forecast, meaning, contingency=days.get("experience"))


def deadline_mark(result: Result) -> Mark | None:
    """The earlier of the deadline asked for, and the file's deadline on the end of the plan."""
    marks = (_mark_deadline(result, result.deadline), _mark_deadline(result, None))
    return min(filter(None, marks), key=lambda mark: mark.time, default=None)


def _mark_deadline(result: Result, asked: When | None) -> Mark | None:
    if (evidence := result.evidence) is None:
        return None
    timeline = evidence.layout and evidence.layout.timeline
    mark = partial(Mark, "deadline", "Deadline")
    if isinstance(asked, datetime):
        return mark(timeline.time_of(asked), asked, "As asked for") if timeline else None
    if asked is not None:
        time, meaning = asked, "As asked for"
    elif own := min(_find_final_deadlines(evidence), default=None):
        time, meaning = own[0], f"From the file: {own[1]}"
    elif timeline and (dues := list(_find_summary_deadlines(result))):
        return mark(timeline.time_of(min(dues)), min(dues), "From the file")
    else:
        return None
    return mark(time, timeline.finish_date(time) if timeline else time, meaning)


def _find_summary_deadlines(result: Result) -> Iterator[datetime]:
    """The deadlines of summary tasks that end the plan, such as the project's own row."""
    planned = result.finish and result.finish.nominal
    return (row.deadline for row in result.milestones or () if row.deadline and row.finish == planned)


def _find_final_deadlines(evidence: Evidence) -> Iterator[tuple[float, str]]:
    network, layout = evidence.network, evidence.layout
    if layout and layout.tasks:
        finish = max(to_number(task.finish) for task in layout.tasks)
        final = layout.with_delayed(
            task.end_point for task in layout.tasks if to_number(task.finish) == finish
        )
    else:
        final = set(network.last_points) if len(network.last_points) == 1 else set()
    return ((due.time, str(due.constraint)) for due in network.deadlines if due.point in final)
