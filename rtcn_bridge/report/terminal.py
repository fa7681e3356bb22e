"""The summary in a terminal: one screen, for someone who has never seen the paper."""

from __future__ import annotations

import re
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from functools import partial

from ..model.lessons import Lessons
from ..model.result import Result, SimulationSummary
from . import conflicts, loads, opening, text
from .columns import align_columns, count_the_rest, shorten
from .terminal_tables import (
    tabulate_crash,
    tabulate_finishes,
    tabulate_loosenings,
    tabulate_milestones,
    tabulate_responses,
    tabulate_risks,
    tabulate_tasks,
    tabulate_trade_offs,
)

_DOUBT = "Doubtful import:"
_STYLES = {"ink": "bold", "green": "bold green", "red": "bold red", "amber": "bold yellow"}


def print_summary(result: Result, written: Sequence[str] = ()) -> None:
    whole = summary(result, min(shutil.get_terminal_size((110, 24)).columns, 120))
    whole += f"\n\nWrote {text.printable(' and '.join(written))}." if written else ""
    if not sys.stdout.isatty():
        print(whole, end="\n\n", flush=True)
        return
    from rich.console import Console
    from rich.text import Text

    styled = Text(whole + "\n")
    lead = text.printable(opening.headline_parts(result)[0])
    styled.highlight_regex(f"(?m)^{re.escape(lead)}:", _STYLES[opening.colour(result)])
    styled.highlight_regex(f"(?m)^{_DOUBT}", "bold yellow")
    Console(soft_wrap=True).print(styled)


def summary(result: Result, width: int = 110) -> str:
    doubt = opening.describe_import_doubt(result)
    first = [
        result.file,
        doubt and f"{_DOUBT} {doubt}",
        opening.headline(result),
        opening.lede(result),
        opening.describe_plan_trouble(result),
        opening.compare_with_experience(result),
    ]
    parts = (
        partial(tabulate_finishes, width=width),
        partial(tabulate_milestones, width=width),
        loads.summary_lines,
        _tabulate_costs,
        _describe_conflict,
        _list_chances if result.finish else _list_failures,
        _point_to_relax,
        tabulate_loosenings,
        tabulate_crash,
        tabulate_trade_offs,
        tabulate_risks,
        tabulate_responses,
        partial(tabulate_tasks, width=width),
        _list_notes,
    )
    lines = [line for paragraph in first for line in _wrap(paragraph or "", width, "")]
    for part in parts:
        if section := list(part(result)):
            lines += ["", *(piece for line in section for piece in _wrap(line, width, "    "))]
    return "\n".join(lines)


def lessons_summary(lessons: Lessons) -> str:
    count = len(lessons.projects)
    projects = [
        (shorten(p.name), text.number(p.planned), text.number(p.actual), f"{p.actual / p.planned:.2f}")
        for p in lessons.projects
    ]
    tests = [
        (
            test.date,
            "" if test.chance is None else text.percent(test.chance),
            f"{test.held:,} of {count:,}",
            text.percent(round(test.held / count, 2)),
        )
        for test in lessons.back_test
    ]
    lines = [
        f"{count:,} finished projects, in working days",
        *align_columns([("Project", "Planned", "Actual", "Ratio"), *projects]),
        "",
        "Back-test: how often each date, worked out from the baseline, would have held",
        *align_columns([("Date", "Claims", "Held", ""), *tests]),
        *([""] if lessons.skipped else []),
        *(f"Skipped {reason}" for reason in lessons.skipped),
    ]
    return "\n".join(map(text.printable, lines))


def _wrap(line: str, width: int, indent: str) -> list[str]:
    line = text.printable(line).replace(" %", "\0%")  # A number stays with its sign.
    pieces = textwrap.wrap(
        line, max(width, 40), subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return [piece.replace("\0", " ") for piece in pieces]


def _describe_conflict(result: Result) -> Iterator[str]:
    if path := conflicts.find_path(result):
        yield f"{path} {path.excess}".rstrip()
        return
    if not result.conflict:
        return
    lack = f", and are {text.span(result, result.shortfall)} short" if result.shortfall else ""
    yield f"These cannot all be kept{lack}"
    lines = list(dict.fromkeys(conflicts.describe_items(result)))
    shown = lines if len(lines) <= 8 else [*lines[:3], f"… {len(lines) - 7:,} more …", *lines[-4:]]
    yield from (f"  {line}" for line in shown)


def _tabulate_costs(result: Result) -> Iterator[str]:
    if rows := text.list_costs(result):
        yield from align_columns([("Cost at completion", "", ""), *rows])
    if result.crash and result.crash.responses:
        yield f"Risk responses bought: {', '.join(result.crash.responses)}."


def _point_to_relax(result: Result) -> Iterator[str]:
    has_tried = any(note.code == "no_loosening" for note in result.notes)
    if result.conflict and result.now is None and not has_tried:
        bounds = "deadlines" if result.finish else "windows" if result.tasks else "bounds"
        yield f"To see how far the {bounds} must move, run rtcn relax with the same options."


def _list_chances(result: Result) -> Iterator[str]:
    """The chances of the requirements that the table of milestones does not show."""
    shown = {row.deadline for row in result.milestones or ()} - {None} if not result.trade_offs else set()
    breaches = result.simulation.requirements if result.simulation else ()
    # A dependency that rarely breaks is listed only if nothing else explains the verdict.
    is_explained = result.verdict == "controllable" or any(b.rate > result.epsilon for b in breaches)
    listed = [
        b for b in breaches if b.due not in shown and (b.due or b.rate > result.epsilon or not is_explained)
    ]
    if listed:
        yield "Chance of keeping"
    for breach in listed[:4]:
        due = "" if breach.due is None else f", due {text.due_date(result, breach.due)}"
        yield f"  {text.percent(1 - breach.rate):>6}  {breach.label}{due}"
    yield from count_the_rest(len(listed), 4)


def _list_failures(result: Result) -> Iterator[str]:
    simulation = result.simulation
    if simulation is None or not (simulation.requirements or simulation.failure_rate or not result.tasks):
        return
    yield _describe_failure_rate(simulation)
    if result.verdict == "controllable" and simulation.failure_rate > result.epsilon:
        yield f"  The excess over {text.percent(result.epsilon)} is within the noise of so many runs."
    listed = [breach for breach in simulation.requirements if breach.rate or result.tasks]
    for breach in listed[:4]:
        due = "" if breach.due is None else f", due {text.when(breach.due, result.unit)}"
        yield f"  missed in {text.percent(breach.rate):>6}: {breach.label}{due}"
    yield from count_the_rest(len(listed), 4)


def _describe_failure_rate(simulation: SimulationSummary) -> str:
    return (
        f"The rules fail in {text.percent(simulation.failure_rate)} of runs "
        f"(at most {text.percent(simulation.failure_rate_at_most)}, at 99.9 % confidence)"
    )


def _list_notes(result: Result) -> Iterator[str]:
    yield from (f"Assumed: {assumption}" for assumption in result.assumptions)
    if (check := result.import_check) and check.compared:
        yield f"Import check: {check.agreeing:,} of {check.compared:,} tasks come out at the file's dates."
        for mismatch in check.mismatches[:2]:
            yield f"  {shorten(mismatch.name)}: {mismatch.cause}"
        yield from count_the_rest(len(check.mismatches), 2)
    if result.finish:
        runs = result.simulation
        yield f"Details: {opening.details(result)}" + (
            f" {_describe_failure_rate(runs)}."
            if runs and runs.failure_rate and len(runs.requirements) > 1
            else ""
        )
    yield from (f"Warning: {warning}" for warning in result.warnings)
