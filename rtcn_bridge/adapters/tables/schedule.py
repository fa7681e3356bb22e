"""The schedule as a table, which the CSV and XLSX exports share. See formats/spreadsheets.md."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import fields
from datetime import datetime

from ...model.expressions import Expression
from ...model.network import Network
from ...model.notes import Note
from ...model.plan import Layout, Plan
from ...model.result import Result, TradeOff
from ...model.rules import rule_to_json
from ..base import WriteJob
from .spreadsheet import PERCENT, TIME_WIDTH, Column, Page, Value

_TASK = (Column("id", 8), Column("name", 44), Column("wbs", 12))
_PLANNED = (Column("start", TIME_WIDTH), Column("finish", TIME_WIDTH))
_ROBUST = (
    Column("robust_start", TIME_WIDTH),
    Column("robust_finish", TIME_WIDTH),
    Column("latest_safe_start", TIME_WIDTH),
    Column("criticality", 12, PERCENT),
    Column("rule", 80),
)
_CRASH = (Column("crashed_by"), Column("crash_cost"))
_VERDICT = (Column("verdict", 17), Column("epsilon", 10))
_MEANINGS = {
    "nominal": "Planned finish",
    "sampled": "Robust finish, by simulation",
    "proved": "Proved finish",
    "worst_case": "Worst-case finish",
    "certified": "Certified finish",
}


def schedule_page(job: WriteJob) -> Page:
    """A row for each task, or for each point of a network. Every row of a result carries the verdict."""
    result = job.result
    if isinstance(job.model, Plan) and job.layout:
        page = _tasks(job.model, job.layout, result)
    else:
        page = _points(job.network, result) if result else _constraints(job.network)
    if result is None:
        return page
    columns, rows = list(page.columns), [list(row) for row in page.rows]
    if result.crash:
        cuts = {item.id: (item.amount, item.cost) for item in result.crash.items}
        columns += _CRASH
        rows = [[*row, *cuts.get(str(row[0]), (0.0, 0.0))] for row in rows]
    return Page(
        page.title, [*columns, *_VERDICT], [[*row, result.verdict.value, result.epsilon] for row in rows]
    )


def _tasks(plan: Plan, layout: Layout, result: Result | None) -> Page:
    codes = {task.id: task.wbs for task in plan.tasks}
    task_results = result.tasks if result else None
    times = (*_PLANNED, *_ROBUST) if task_results else _PLANNED
    rows = [
        [task.id, task.name, codes.get(task.id), *(getattr(task, column.heading) for column in times)]
        for task in task_results or layout.tasks
    ]
    return Page("Schedule", (*_TASK, *times), rows)


def _points(network: Network, result: Result) -> Page:
    times = result.evidence.point_times if result.evidence else {}
    rules = result.rules or {}
    rows: list[list[Value]] = []
    for point in network.points[1:]:
        link = network.links.get(point)
        rule = json.dumps(rule_to_json(rules[point]), ensure_ascii=False) if point in rules else None
        rows.append([point, *times.get(point, (None, None)), rule, link.source if link else None])
    columns = (
        Column("point", 28),
        Column("planned"),
        Column("robust"),
        Column("rule", 70),
        Column("link_from", 28),
    )
    return Page("Schedule", columns, rows)


def _constraints(network: Network) -> Page:
    headings = ("from", "to", "lower", "upper", "duration", "clock", "label")
    rows = [
        [c.source, c.target, _amount(c.lower), _amount(c.upper), _amount(c.duration), c.clock, c.label]
        for c in network.constraints
    ]
    return Page("Constraints", [Column(heading, 24) for heading in headings], rows)


def _amount(amount: Expression | None) -> Value:
    if amount is None or amount.is_constant:
        return None if amount is None else amount.constant
    terms = [name if weight == 1 else f"{weight:.12g} × {name}" for name, weight in amount.weights.items()]
    return " + ".join([f"{amount.constant:.12g}", *terms] if amount.constant else terms)


def trade_off_page(result: Result) -> Page:
    headings = [
        f.name for f in fields(TradeOff) if result.cost or f.name not in ("total_cost", "is_cheapest")
    ]
    rows = [
        [row.verdict.value if heading == "verdict" else getattr(row, heading) for heading in headings]
        for row in result.trade_offs or ()
    ]
    return Page("Trade-offs", [Column(heading, TIME_WIDTH) for heading in headings], rows)


def pages(job: WriteJob) -> list[Page]:
    """The one that was asked for comes first: the trade-offs of a sweep, and otherwise the schedule."""
    result, schedule = job.result, schedule_page(job)
    if result is None:
        return [schedule]
    if not result.trade_offs:
        return [schedule, summary_page(result)]
    both = [schedule, trade_off_page(result)]
    return [*(both if result.crash else both[::-1]), summary_page(result)]


def summary_page(result: Result) -> Page:
    rows = [(label, value) for label, value in _facts(result) if value is not None]
    columns = (Column("Item", 34, wraps=True), Column("Value", 110, wraps=True))
    return Page("Summary", columns, rows, bold=frozenset({0}))


def _facts(result: Result) -> Iterator[tuple[str, str | float | datetime | None]]:
    yield "Verdict", result.verdict.value
    yield "Basis", result.basis.value if result.basis else None
    yield "Reason", result.reason
    yield "Allowed chance of failure", result.epsilon
    yield "Percentile of the robust dates", f"P{100 * (1 - result.epsilon):.10g}"
    yield "Mode", result.mode.value
    yield "Method", result.method
    yield from result.evidence.inputs if result.evidence else ()
    yield "Status date", result.status_date
    yield "Deadline", result.deadline
    finishes = result.finish or result.makespan
    yield from ((_MEANINGS[field.name], getattr(finishes, field.name)) for field in fields(finishes))
    yield "Baseline finish", result.baseline.finish if result.baseline else None
    yield "Robust finish without fixed dates", result.dynamic_finish
    days = result.contingency or {}
    yield "Contingency, in working days", days.get("sampled", days.get("proved"))
    if subject := result.subject:
        yield "Milestone", subject.title
        yield "Its robust finish", subject.sampled
    if experience := result.experience:
        yield "Finish by experience", experience.finish
        yield from ((f"{p.upper()} by experience", date) for p, date in experience.quantiles.items())
        yield "Experience", f"{experience.projects:,} past projects ({experience.source})"
        counted = "allow for unplanned delay" if experience.counted else "hold if tasks keep to their ranges"
        yield "The other dates", counted
    yield "Unit", result.unit
    yield "Crash cost", result.crash.cost if result.crash else None
    if cost := result.cost:
        yield from (
            ("Planned cost", cost.planned),
            ("Spent", cost.spent),
            ("Robust cost, by simulation", cost.sampled),
        )
        yield from (
            (f"{p.upper()} cost by experience", total)
            for p, total in (cost.experience.quantiles if cost.experience else {}).items()
        )
        yield from (("Budget", cost.budget), ("Chance of the budget", cost.chance))
        yield "Chance of the budget and the deadlines", cost.joint_chance
    if result.simulation:
        yield "Simulated runs", result.simulation.runs
        yield "Share of runs that failed", result.simulation.failure_rate
    yield from (("Assumption", text) for text in result.assumptions)
    yield from (("Warning", text) for text in result.warnings)


def losses(job: WriteJob) -> tuple[Note, ...]:
    notes = []
    if job.result is None:
        kept = "the planned dates only" if job.layout else "the constraints, without the factors' laws"
        notes.append(Note("export_only", f"The spreadsheet holds {kept}, and cannot be read back as a plan."))
    return tuple(notes)
