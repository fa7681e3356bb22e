"""The tables of the terminal summary."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import ceil, hypot

from ..model.result import Result
from . import rankings, risks, text
from .columns import align_columns, count_the_rest, fit_columns, format_table, shorten
from .finishes import MEANINGS, experience_note, list_finishes, milestones_note

_FEW = 5


def tabulate_finishes(result: Result, width: int) -> Iterator[str]:
    when, days = text.date_formatter(result), result.contingency or {}
    rows = [
        (name, when(time), f"{days[key]:+z,.{1 if days[key] % 1 else 0}f}" if key in days else "", meaning)
        for name, time, meaning, key in list_finishes(result)
        if not (key in MEANINGS and _ends_with_a_milestone(result))
    ]
    if not rows or text.is_finished(result):  # Finished, so all would be one date.
        return
    if days:
        yield f"Finish{' of the whole plan' * bool(result.subject)}, with the contingency in working days"
        yield from fit_columns(rows, width, spare=[3])
    else:
        yield "Finish"
        yield from align_columns([(name, time, meaning) for name, time, _, meaning in rows])
    if note := experience_note(result):
        yield f"    {note}"


def _ends_with_a_milestone(result: Result) -> bool:
    """Whether the table of milestones gives the finish's percentiles already."""
    if result.trade_offs or result.simulation is None:
        return False
    shown, quantiles = rankings.choose_milestones(result, _FEW).leading, result.simulation.quantiles
    return any((row.p50, row.p80) == (quantiles["p50"], quantiles["p80"]) for row in shown)


def tabulate_milestones(result: Result, width: int) -> Iterator[str]:
    if result.simulation is None or result.trade_offs:
        return
    subject, when = result.subject, text.date_formatter(result, weekday=False)
    shown = rankings.choose_milestones(result, _FEW).leading
    left_out = len({row.id for row in result.milestones or ()} - {row.id for row in (*shown, subject) if row})
    if subject:
        shown = [subject, *(row for row in shown if row.id != subject.id)]
    rows = [("Milestones", "Planned", "P50", "P80", "P95", "Deadline", "Chance")]
    for row in shown:
        planned, p50, p80, p95 = map(when, (row.finish, row.p50, row.p80, row.p95))
        due = text.due_date(result, row.deadline, weekday=False) if row.deadline else ""
        chance = "" if row.chance is None else text.percent(row.chance)
        rows.append((shorten(row.title, width // 3 + 2), planned, p50, p80, p95, due, chance))
    if shown:
        columns = 7 if any(row.deadline for row in shown) else 5
        spare = (2, 4 if text.percentile(result) == "P80" else 3, 1)
        yield from format_table([row[:columns] for row in rows], width, spare)
        yield from count_the_rest(len(shown) + left_out, len(shown))
        if result.experience and result.experience.counted:
            yield f"    {milestones_note(result)}"


def tabulate_risks(result: Result) -> Iterator[str]:
    if not result.risks:
        return
    rows = [("Risks", "Probability", f"{risks.unit(result).capitalize()} saved without it", "Money")]
    for risk in risks.sort_risks(result)[: 2 * _FEW]:
        rows.append(
            (
                shorten(risks.label(risk)),
                text.percent(risk.probability),
                risks.format_saving(result, risks.saving(risk)),
                text.money(risk.saves_cost or 0),
            )
        )
    yield from format_table(_with_money(result, rows))
    yield from count_the_rest(len(result.risks), 2 * _FEW)
    yield " ".join((f"    Each alone, for {risks.describe_measure(result)}.", *risks.caveats(result)))


def _with_money(result: Result, rows: Sequence[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """The last column is for a plan that has costs."""
    return [row if result.cost else row[:-1] for row in rows]


def tabulate_responses(result: Result) -> Iterator[str]:
    if result.mitigation is None:
        return
    listed, each = result.mitigation.responses, "day" if result.finish else "unit"
    rows = [
        ("Responses", f"{risks.unit(result).capitalize()} saved", "Cost", f"Cost a {each}", "Money saved")
    ]
    for response in listed[:_FEW]:
        cost = "" if response.cost is None else text.money(response.cost)
        saved = risks.format_saving(result, risks.saving(response))
        rows.append(
            (
                shorten(risks.label(response)),
                saved,
                cost,
                risks.cost_a_day(response),
                text.money(response.saves_cost or 0),
            )
        )
    yield from format_table(_with_money(result, rows))
    yield from count_the_rest(len(listed), _FEW)
    yield f"    {risks.describe_responses(result)}"


def tabulate_crash(result: Result) -> Iterator[str]:
    if (plan := result.crash) is None:
        return
    if plan.earliest is not None:
        earliest, sure = text.date_formatter(result)(plan.earliest), text.percent(1 - result.epsilon)
        yield f"The earliest finish that can be guaranteed with a chance of {sure} is {earliest}."
    if not plan.items:
        yield from ["Nothing needs to be shortened."] if result.verdict == "controllable" else ()
        return
    count, cost = text.count_of(len(plan.items), "task"), text.number(round(plan.cost, 2))
    yield f"Shorten {count}, at a cost of {cost}"
    rows = [("Task", "By", "Cost", "Critical before", "after")]
    for item in sorted(plan.items, key=lambda item: -item.cost):
        before, after = (
            "" if c is None else text.percent(round(c, 2))
            for c in (item.criticality_before, item.criticality_after)
        )
        # Rounded up, since less than the amount would not be enough.
        by = ceil(item.amount * 100 - 1e-6) / 100 if result.finish else item.amount
        amount, cost = text.amount(by, result.unit), text.number(round(item.cost, 2))
        rows.append((shorten(item.name), amount, cost, before, after))
    yield from align_columns(rows[:41])
    yield from count_the_rest(len(plan.items), 40)


def tabulate_loosenings(result: Result) -> Iterator[str]:
    if (relaxation := result.relaxation) is None:
        return
    if not relaxation.changes:
        yield "Nothing needs to be loosened."
        return
    bounds = text.count_of(len(relaxation.changes), "bound")
    yield f"Loosen {bounds}, at a cost of {text.number(relaxation.cost)}"
    rows = [
        (shorten(name, 60), *rest) for name, *rest in map(text.describe_loosening, relaxation.changes[:40])
    ]
    yield from align_columns([("Constraint", "Bound", "From", "To"), *rows])
    yield from count_the_rest(len(relaxation.changes), 40)


def tabulate_trade_offs(result: Result) -> Iterator[str]:
    when, against = text.date_formatter(result), "Confidence" if result.finish else "ε"
    if rows := [row for row in result.trade_offs or () if row.deadline is None]:
        yield f"Finish against {against.lower()}"
        cells = [
            (
                text.percentile(r) if result.finish else text.percent(r.epsilon),
                when(r.sampled),
                when(r.proved),
                text.verdict_name(result, r.verdict),
                text.total_cost(r),
            )
            for r in rows
        ]
        yield from align_columns(
            _with_money(result, [(against, "Sampled", "Proved", "Verdict", "Total cost"), *cells])
        )
    if rows := [row for row in result.trade_offs or () if row.deadline is not None]:
        yield "Cost against deadline"
        costs = [(when(r.deadline), text.price(r), r.basis or "", text.total_cost(r)) for r in rows]
        yield from align_columns(
            _with_money(result, [("Deadline", "Cost", "Shown by", "Total cost"), *costs])
        )


def tabulate_tasks(result: Result, width: int) -> Iterator[str]:
    """The tasks whose own spread most often reaches the finish: criticality times standard deviation."""
    evidence = result.evidence
    if not result.tasks or evidence is None or evidence.layout is None or result.crash or result.trade_offs:
        return
    if result.risks or result.subject:
        return
    network, scores = evidence.network, []
    for task, placed in zip(result.tasks, evidence.layout.tasks, strict=True):
        link = network.links.get(placed.work_end)
        if (share := task.criticality or 0) >= 0.01 and link and link.duration and not placed.settled_finish:
            sd = hypot(*(weight * network.factors[name].sd for name, weight in link.duration.weights.items()))
            scores.append((share * sd, share * link.duration.constant, task))
    is_fixed, when = (
        result.mode == "strong",
        text.date_formatter(result) if result.finish else text.start_time,
    )
    start_heading = "Fixed start" if is_fixed else "Latest safe start"
    rows = [("Tasks that matter most", "Critical", "Planned start", start_heading)]
    scores.sort(key=lambda entry: entry[:2], reverse=True)
    for *_, task in scores[: 3 if result.milestones else _FEW]:
        critical = text.percent(round(task.criticality or 0, 2))
        start = when(task.robust_start if is_fixed else task.latest_safe_start)
        rows.append((shorten(task.title), critical, when(task.start), start))
    if len(rows) > 1:
        yield from format_table(rows, width, spare=[2])
