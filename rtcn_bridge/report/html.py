"""The report: one HTML page that loads nothing from elsewhere. Its words are in templates/."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import PurePath
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.meta import find_undeclared_variables
from markupsafe import Markup

from ..model.notes import Note
from ..model.plan import ImportCheck
from ..model.result import Result
from . import charts, conflicts, cost_charts, finishes, opening, rankings, risks, text
from .drawing import draw_network
from .gantt import draw_gantt
from .loads import describe_levelling, draw_loads
from .marks import finish_marks, finish_varies
from .outline import summary_paths, title_of
from .register import list_register
from .rule_table import RuleTable, build_rule_table

_MOST_BYTES = 4_990_000

# What a template may ask for by name. Each is worked out only if one does.
_PARTS: Mapping[str, Callable[[Result], Any]] = {
    "chances": lambda result: list(rankings.list_chances(result)),
    "breaches": rankings.other_breaches,
    "marks": finish_marks,
    "finish_chart": lambda result: charts.finish_chart(result) if finish_varies(result) else None,
    "milestones": rankings.choose_milestones,
    "mitigation_chart": charts.mitigation_chart,
    "risk_rows": charts.risk_rows,
    "risk_chart": charts.risk_chart,
    "cost_rows": charts.cost_rows,
    "cost_chart": charts.cost_chart,
    "cost_curve": cost_charts.cost_curve,
    "joint_chart": cost_charts.joint_chart,
    "unit": text.axis_unit,
    "when": text.date_formatter,
    "brief": partial(text.date_formatter, weekday=False),
    "tornado": rankings.draw_tornado,
    "critical": rankings.choose_critical_tasks,
    "path": conflicts.find_path,
    "register": list_register,
    "gantt": draw_gantt,
    "loads": draw_loads,
    "levelling": describe_levelling,
    "drawing": draw_network,
    "places": summary_paths,
    "title": title_of,
    # The folders that the file lies in are private, and the report may be sent to others.
    "file": lambda result: PurePath(result.file).name,
}


def page(result: Result) -> bytes:
    parts = {name: part(result) for name, part in _PARTS.items()}

    def with_table(listing: RuleTable | None) -> bytes:
        # A file's name need not be valid Unicode.
        return _render("page", result, table=listing, **parts).encode(errors="backslashreplace")

    # Every other part has a bounded number of rows, and the table takes the room that they leave.
    return with_table(build_rule_table(result, parts["places"], _MOST_BYTES - len(with_table(None))))


def sections(result: Result, *names: str, **settings: Any) -> dict[str, str]:
    """Single sections of the report, by the names of their templates. One with nothing to show is empty.

    The setting `advice` maps a note's code to what follows its statement. `notes_id` is the notes' anchor.
    """
    parts = {name: _PARTS[name](result) for name in _PARTS.keys() & set().union(*map(_find_variables, names))}
    return {name: _render(name, result, table=None, **parts, **settings).strip() for name in names}


def render_template(name: str, **values: object) -> str:
    return _load_templates().get_template(name).render(**{"text": text, **values})


def render_import_check(check: ImportCheck) -> str:
    """The import check alone, which can be shown before there is a result."""
    return _load_templates().get_template("import_check.html").render(check=check)


def fragment(result: Result) -> str:
    """The summary for a notebook. It has no style sheet, which would leak into the page around it."""
    return sections(result, "notebook")["notebook"]


def _render(template: str, result: Result, **parts: Any) -> str:
    return _load_templates().get_template(f"{template}.html").render(result=result, **parts)


@cache
def _find_variables(template: str) -> set[str]:
    templates = _load_templates()
    assert templates.loader is not None
    source, *_ = templates.loader.get_source(templates, f"{template}.html")
    return find_undeclared_variables(templates.parse(source))


@cache
def _load_templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    for module in (conflicts, finishes, opening, risks, text):
        templates.globals[module.__name__.rpartition(".")[2]] = module
    templates.globals |= {"advice": {}, "notes_id": "notes"}
    templates.filters |= {
        "percent": lambda share: _keep_percent_sign(text.percent(share)),
        "unbroken": _keep_percent_sign,
        "money": text.money,
        "count_of": text.count_of,
        "upper_first": lambda words: words[:1].upper() + words[1:],
        "signed": _format_change,
        "as_note": Note.of,
    }
    return templates


def _printable(value: object) -> object:
    return text.printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _keep_percent_sign(words: str) -> str:
    return words.replace(" %", "\N{NO-BREAK SPACE}%")


def _format_change(change: float, largest: float) -> str:
    """With as many decimals as give `largest` two or three digits, so that a column lines up."""
    decimals = max(0, 1 - math.floor(math.log10(largest / 3))) if largest else 0
    return f"{change:+z,.{decimals}f}".replace("-", "−")
