"""The ranking of risks and the responses to them, in the words that the terminal and the report share."""

from __future__ import annotations

from collections.abc import Iterator

from ..model.analysis import RankedRisk, Response
from ..model.plan import DELAY
from ..model.result import Result
from . import text


def saving(entry: RankedRisk | Response) -> float:
    """In working days, where the plan has them."""
    return entry.saves if entry.working_days is None else entry.working_days


def label(entry: RankedRisk | Response) -> str:
    """A register's risk has its title in its name already."""
    return entry.name if not entry.title or entry.title in entry.name else f"{entry.name} {entry.title}"


def sort_risks(result: Result) -> list[RankedRisk]:
    return sorted(result.risks or (), key=lambda risk: -saving(risk))


def unit(result: Result) -> str:
    return "working days" if result.finish else text.axis_unit(result) or "time"


def format_saving(result: Result, time: float) -> str:
    """A tenth of a day is the most precision that the runs support."""
    if result.finish and not text.is_short(result):
        return f"{time:z,.1f}".replace("-", "−")
    return text.number(float(f"{time:.3g}") + 0.0).replace("-", "−")


def describe_measure(result: Result) -> str:
    finish = f"“{result.subject.title}”" if result.subject else "the finish"
    return f"{finish} at {text.percentile(result)}" if result.epsilon else f"{finish} in the latest run"


def caveats(result: Result) -> Iterator[str]:
    """What would otherwise be misread in the savings."""
    if any(risk.name == DELAY for risk in result.risks or ()) and len(result.risks or ()) > 1:
        yield (
            f"The {DELAY} is held at its size. A new run without a risk would enlarge it again, to match "
            "past projects, so the date would gain less than is shown here, and perhaps nothing."
        )
    if result.mode == "strong" and result.tasks:
        yield "The savings are those of starting each task as soon as it can, since fixed dates do not move."
    elif not result.tasks:
        yield "The rules are kept as they were found."


def describe_responses(result: Result) -> str:
    """What all the responses together gain and cost."""
    if (mitigation := result.mitigation) is None:
        return ""
    when, count = text.date_formatter(result), len(mitigation.responses)
    cost = "" if mitigation.cost is None else f", at a cost of {text.money(mitigation.cost)}"
    before, after = when(mitigation.before), when(mitigation.after)
    verb, dates = ("move", f"from {before} to {after}") if before != after else ("leave", f"on {before}")
    who = f"The response {verb}s" if count == 1 else f"{text.all_of(count)} responses together {verb}"
    return f"{who} {describe_measure(result)} {dates}{cost}."


def cost_a_day(response: Response) -> str:
    if response.cost_a_day is None:
        return "" if response.cost is None else "saves nothing"
    return text.money(float(f"{response.cost_a_day:.3g}"))
