"""The report: one page that needs no network. Its words are in templates/."""

from __future__ import annotations

import math
from functools import cache
from pathlib import PurePath
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ..model.plan import Plan
from ..model.result import Result
from . import charts, rankings, text
from .axes import differ
from .drawing import drawing
from .gantt import gantt
from .table import table


def page(result: Result) -> bytes:
    makespans = result.evidence.makespans if result.evidence else None
    varies = makespans is not None and differ(makespans.min(), makespans.max())
    written = _render(
        "page.html",
        result,
        chances=list(rankings.chances(result)),
        breaches=rankings.other_breaches(result),
        marks=charts.finish_marks(result),
        finish_chart=charts.finish_chart(result) if varies else None,
        risk_rows=charts.risk_rows(result),
        risk_chart=charts.risk_chart(result),
        cost_rows=charts.cost_rows(result),
        cost_chart=charts.cost_chart(result),
        unit=charts.axis_unit(result),
        swings=rankings.swings(result),
        critical=rankings.most_critical(result),
        gantt=gantt(result),
        drawing=drawing(result),
        table=table(result),
    )
    return written.encode(errors="backslashreplace")  # A file's name need not be valid Unicode.


def fragment(result: Result) -> str:
    """The summary for a notebook. It has no style sheet, which would leak into the page around it."""
    return _render("notebook.html", result)


def title_of(result: Result) -> str:
    model = result.evidence and result.evidence.model
    return (
        PurePath(result.file).name
        if not isinstance(model, Plan) or model.name in ("", result.file)
        else model.name
    )


def _render(template: str, result: Result, **parts: Any) -> str:
    # The folders that the file lies in are no business of whoever is sent the page.
    names = {"title": title_of(result), "file": PurePath(result.file).name}
    return _templates().get_template(template).render(result=result, **names, **parts)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: (
            text.printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
        ),
    )
    templates.globals["text"] = text
    templates.filters |= {
        "percent": lambda share: _unbroken(text.percent(share)),
        "unbroken": _unbroken,
        "money": lambda cost: text.number(round(cost, 2)),
        "counted": lambda count, noun: f"{count:,} {noun}{'s' * (count != 1)}",
        "upper_first": lambda words: words[:1].upper() + words[1:],
        "signed": _signed,
    }
    return templates


def _unbroken(words: str) -> str:
    return words.replace(" %", "\N{NO-BREAK SPACE}%")


def _signed(change: float, largest: float) -> str:
    """With as many decimals as give `largest` two or three digits, so that a column lines up."""
    decimals = max(0, 1 - math.floor(math.log10(largest / 3))) if largest else 0
    return f"{change:+z,.{decimals}f}".replace("-", "−")
