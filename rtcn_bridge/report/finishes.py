"""The finishes as the rows of a table, for the terminal and a notebook."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import Literal, NamedTuple

from ..model.result import Result, When
from . import text

MEANINGS: dict[Literal["p50", "p80"], str] = {
    "p50": "as likely to be missed as met",
    "p80": "met four times in five",
}


class Finish(NamedTuple):
    """`key` is its name in the result's `contingency`."""

    name: str
    when: When | None
    meaning: str
    key: str = ""


def list_finishes(result: Result) -> list[Finish]:
    """A network's bounds; a dated plan's percentiles and its finish by experience."""
    return [row for row in _list_candidates(result) if row.when is not None]


def _list_candidates(result: Result) -> Iterator[Finish]:
    dates, simulation = result.finish or result.makespan, result.simulation
    forecast = experience_finish(result)
    sure, planned = text.percent(1 - result.epsilon), f"as planned{text.levelling_clause(result)}"
    if simulation and simulation.planned_finish_chance is not None:
        planned += f"; met in {text.percent(simulation.planned_finish_chance)} of runs"
    yield Finish("Planned", dates.nominal, planned)
    if result.finish and simulation and simulation.quantiles["p10"] != simulation.quantiles["p99"]:
        for key, meaning in MEANINGS.items():
            if int(key[1:]) < 100 * (1 - result.epsilon) - 1e-9:
                yield Finish(f"Sampled {key.upper()}", simulation.quantiles[key], meaning, key)
    if result.epsilon:
        meaning = f"{sure} of {simulation.runs if simulation else 0:,} simulated runs end by then"
        yield Finish(f"Sampled {text.percentile(result)}", dates.sampled, meaning, "sampled")
        holds = f"{'' if result.finish else 'holds with '}a chance of at least {sure}"
    else:
        yield Finish("Sampled", dates.sampled, "the latest of the simulated runs", "sampled")
        holds = "holds in every case"
    if text.shows_bounds(result):
        if dates.certified != dates.proved:
            yield Finish("Certified", dates.certified, f"{holds}, by sampling", "certified")
        yield Finish("Proved", dates.proved, holds + text.proviso(result), "proved")
        if result.epsilon or dates.proved is None:
            yield Finish("Worst case", dates.worst_case, "if everything takes its longest", "worst_case")
    yield from [forecast] if forecast else ()


def experience_finish(result: Result) -> Finish | None:
    """The reference class forecast at 1 - ε. At ε = 0 it has no date, so P95 is given."""
    if (experience := result.experience) is None:
        return None
    name = f"Experience {text.percentile(result) if experience.finish else 'P95'}"
    meaning = f"if it runs against its plan as {experience.projects:,} past projects did"
    return Finish(name, experience.finish or experience.quantiles["p95"], meaning, "experience")


def experience_note(result: Result) -> str:
    """The forecast's other percentiles, and where its projects come from."""
    if (experience := result.experience) is None:
        return ""
    shown: datetime = experience.finish or experience.quantiles["p95"]
    others = (f"{p.upper()} {text.day(date)}" for p, date in experience.quantiles.items() if date != shown)
    return f"{', '.join(others)}. From {experience.source}.".removeprefix(". ")


def milestones_note(result: Result) -> str:
    """What the milestones' dates assume."""
    if result.experience and result.experience.counted:
        subject = "the subject, " if result.subject else ""
        return f"Only {subject}the last milestones and those with a deadline allow for unplanned delay."
    return "The dates hold if tasks keep to their ranges."
