"""The workbook's sheets for a risk analyst: percentiles, milestones, summaries, the ranking and responses."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...model.analysis import Milestone
from ...model.costs import list_joint_pairs
from ...model.plan import Plan
from ...model.result import Result
from .spreadsheet import PERCENT, TIME_WIDTH, Column, Page, Value

_PERCENTILES = (1, *range(5, 100, 5), 99)
_DAYS = "0.0"
_NAME = Column("name", 44)


def analysis_pages(result: Result) -> list[Page]:
    """Those that have rows."""
    return [page for page in _pages(result) if page.rows]


def samples_page(result: Result) -> Page:
    """A row for each run."""
    evidence = result.evidence
    if evidence is None or evidence.makespans is None:
        return Page("Samples", [Column("finish"), Column("makespan"), Column("cost")], ())
    timeline, makespans = evidence.layout and evidence.layout.timeline, evidence.makespans.tolist()
    columns: dict[str, Sequence[Value]] = {
        "finish": list(map(timeline.finish_date, makespans)) if timeline else makespans,
        "makespan": makespans,
        "cost": [None] * len(makespans) if evidence.costs is None else evidence.costs.round(2).tolist(),
    }
    drawn = [(name, values.tolist()) for name, values in evidence.drivers().items()]
    headings, values = zip(*columns.items(), *drawn, strict=True)
    return Page("Samples", list(map(Column, headings)), list(zip(*values, strict=True)))


def _pages(result: Result) -> Iterator[Page]:
    yield _percentiles(result)
    yield _milestones("Milestones", result.milestones or (), result)
    yield _milestones("Summary tasks", result.evidence.summaries() if result.evidence else (), result)
    yield _ranking(result)
    yield _responses(result)
    yield _as_read(result)
    yield _joint_pairs(result)
    yield _health(result)


def _percentiles(result: Result) -> Page:
    evidence = result.evidence
    if evidence is None or evidence.finishes is None:
        return Page("Percentiles", (), ())
    curves = {"milestone_finish" if result.subject else "finish": evidence.finishes}
    curves |= zip(("before_mitigation", "after_mitigation"), evidence.before_and_after or (), strict=False)
    rows = [[p, *(evidence.finish_at(runs, p / 100) for runs in curves.values())] for p in _PERCENTILES]
    columns = [Column("percentile"), *(Column(name, TIME_WIDTH) for name in curves)]
    if evidence.costs is not None:
        columns.append(Column("cost", 16, "#,##0"))
        rows = [
            [*row, round(float(np.quantile(evidence.costs, p / 100)))]
            for p, row in zip(_PERCENTILES, rows, strict=True)
        ]
    return Page("Percentiles", columns, rows)


def _joint_pairs(result: Result) -> Page:
    """The dates and budgets that hold together at 1 - ε."""
    evidence, rows = result.evidence, list[list[Value]]()
    if evidence and evidence.costs is not None and evidence.makespans is not None and evidence.layout:
        assert evidence.layout.timeline is not None
        pairs = list_joint_pairs(evidence.makespans, evidence.costs, 1 - result.epsilon)
        rows = [[evidence.layout.timeline.finish_date(time), math.ceil(cost)] for time, cost in pairs]
    return Page("Date and budget", [Column("finish", TIME_WIDTH), Column("budget", 16, "#,##0")], rows)


def _health(result: Result) -> Page:
    rows: list[list[Value]] = [
        [c.number, c.name, t.id, t.name, t.note] for c in result.health or () for t in c.tasks
    ]
    return Page(
        "Health", [Column("check", 8), Column("finds", 20), Column("id", 8), _NAME, Column("note", 50)], rows
    )


def _milestones(title: str, listed: Sequence[Milestone], result: Result) -> Page:
    model, times = result.evidence and result.evidence.model, ("finish", "p50", "p80", "p95", "deadline")
    places = {task.id: task.wbs for task in model.tasks} if isinstance(model, Plan) else {}
    rows: list[list[Value]] = [
        [row.id, row.title, places.get(row.id), *(getattr(row, time) for time in times), row.chance]
        for row in listed
    ]
    dated = (Column(time, TIME_WIDTH) for time in times)
    return Page(
        title, [Column("id", 8), _NAME, Column("wbs", 12), *dated, Column("chance", 10, PERCENT)], rows
    )


def _ranking(result: Result) -> Page:
    columns = [_NAME, Column("probability", 14, PERCENT), Column("saves", 12, _DAYS)]
    columns += [Column("working_days", 16, _DAYS)] * bool(result.finish)
    columns += [Column("mitigation_saves", 18, _DAYS)] * bool(result.mitigation)
    columns += [Column("saves_cost", 14, "#,##0")] * bool(result.cost)
    columns += [Column("title", 40)] * any(risk.title for risk in result.risks or ())
    columns += [Column("owner", 20)] * any(risk.owner for risk in result.risks or ())
    return Page("Ranking", columns, [[getattr(r, c.heading) for c in columns] for r in result.risks or ()])


def _responses(result: Result) -> Page:
    columns = [_NAME, *(Column(heading, 18, PERCENT) for heading in ("probability", "probability_after"))]
    columns += [Column("saves", 12, _DAYS), *[Column("working_days", 16, _DAYS)] * bool(result.finish)]
    columns += [Column("cost", 14, "#,##0"), Column("cost_a_day", 14, "#,##0")]
    columns += [Column("saves_cost", 14, "#,##0")] * bool(result.cost)
    listed = result.mitigation.responses if result.mitigation else ()
    columns += [Column("title", 40)] * any(response.title for response in listed)
    return Page("Responses", columns, [[getattr(r, c.heading) for c in columns] for r in listed])


def _as_read(result: Result) -> Page:
    """A row for each task that a row of the table reached, and one for a row that reached none."""
    evidence, points = result.evidence, ("optimistic", "likely", "pessimistic")
    if evidence is None or evidence.register is None or not isinstance(evidence.model, Plan):
        return Page("Risks as read", (), ())
    titles = {task.id: task.title for task in evidence.model.tasks}
    rows: list[list[Value]] = []
    for risk in evidence.register.risks:
        for impact in risk.impacts:
            cells = [
                risk.name if risk.is_driver or risk.stoppage else None,
                risk.law,
                risk.probability,
                *impact.values,
            ]
            after = [risk.probability_after, *(impact.values_after or [None] * 3), risk.mitigation_cost]
            row = f"{impact.row} of {impact.table}" if impact.table else impact.row
            rows += ([row, task, titles.get(task), *cells, *after] for task in impact.tasks or [""])
    columns = [Column("row", 8), Column("id", 8), _NAME, Column("driver", 30), Column("law")]
    for suffix in ("", "_after"):
        columns += [Column(f"probability{suffix}", 18, PERCENT), *(Column(p + suffix, 18) for p in points)]
    return Page("Risks as read", [*columns, Column("mitigation_cost", 18)], rows)
