"""The words and figures that the terminal summary and the page share."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..model.result import Result, When

_LONGEST = "if everything takes its longest"
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """A name from a file must not be able to move the cursor or recolour the terminal."""
    return _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)


def percent(share: float) -> str:
    """Never rounds a chance that is not nil to 0, or one that is not certain to 100."""
    if 0 < share < 0.01:
        return f"{share * 100:.2g} %"
    digits = next(d for d in range(1, 16) if share >= 1 or round(share * 100, d) < 100 or d == 15)
    return f"{round(share * 100, digits):.15g} %"


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{round(value, 9):,.6g}"


def when(value: When | None, unit: str | None = None) -> str:
    if isinstance(value, datetime):
        return f"{value:%a} {value.day} {value:%b %Y %H:%M}".removesuffix(" 23:59")
    return "none" if value is None else amount(value, unit)


def amount(value: float, unit: str | None) -> str:
    plural = "s" if unit in ("day", "hour", "minute", "second", "week") and value != 1 else ""
    return f"{number(value)} {unit}{plural}" if unit else number(value)


def headline(result: Result) -> str:
    """The answer in one sentence."""
    risk = (
        f"with a chance of failure of at most {percent(result.epsilon)}"
        if result.epsilon
        else "in every case"
    )
    finishes = result.finish or result.makespan
    deadline = "" if result.deadline is None else f" by {when(result.deadline, result.unit)}"
    how = (
        " on fixed dates" if result.mode == "strong" else " given foresight" if result.mode == "weak" else ""
    )
    if result.verdict == "not_controllable":
        return f"Not controllable: this cannot be carried out{how}{deadline} {risk}."
    if result.verdict == "undecided":
        return f"Undecided: neither shown nor ruled out that it can be carried out{how}{deadline} {risk}."
    by = deadline if finishes.proved is None else f" by {when(finishes.proved, result.unit)}"
    shortened = " once shortened" if result.crash and result.crash.amounts else ""
    return f"Controllable{shortened}: this can be carried out{how}{by} {risk}."


def basis(result: Result) -> str:
    found = {"proof": "Proved", "sampling": "Shown by sampling at 99.9 % confidence", None: "Tried"}[
        result.basis
    ]
    return f"{found}, with the method {result.method}."


def finishes(result: Result) -> list[tuple[str, When | None, str]]:
    """The four finishes, each with its name and what it means."""
    dates, simulation = result.finish or result.makespan, result.simulation
    sure = percent(1 - result.epsilon)
    planned = "as planned"
    if simulation and simulation.planned_finish_chance is not None:
        planned += f"; met in {percent(simulation.planned_finish_chance)} of runs"
    if not result.epsilon:
        return [
            ("Planned", dates.nominal, planned),
            ("Sampled", dates.sampled, "the latest of the simulated runs"),
            ("Proved", dates.proved, "holds in every case"),
            ("Worst case", dates.worst_case if dates.proved is None else None, _LONGEST),
        ]
    return [
        ("Planned", dates.nominal, planned),
        (
            f"Sampled P{sure[:-2]}",
            dates.sampled,
            f"{sure} of {simulation.runs if simulation else 0:,} simulated runs end by then",
        ),
        ("Proved", dates.proved, f"holds with a chance of at least {sure}"),
        ("Worst case", dates.worst_case, _LONGEST),
    ]


def constraint(written: Mapping[str, Any]) -> str:
    """One constraint of a conflict, from its JSON form."""

    def bound(value: Any) -> str:
        if not isinstance(value, Mapping):
            return number(value)
        terms = [name if w == 1 else f"{number(w)} × {name}" for name, w in value["factors"].items()]
        return " + ".join([number(value["constant"]), *terms] if "constant" in value else terms)

    words = {"lower": "at least", "upper": "at most", "duration": "takes"}
    bounds = ", ".join(f"{word} {bound(written[key])}" for key, word in words.items() if key in written)
    if "range" in written:
        low, high = written["range"]
        is_bounded = low is not None and high is not None
        bounds = (
            f"takes {number(low)} to {number(high)}"
            if is_bounded
            else f"takes about {number(written['mean'])}"
        )
    line = f"{written['from']} → {written['to']}: {bounds}"
    return f"{written['label']} ({line})" if written.get("label") else line
