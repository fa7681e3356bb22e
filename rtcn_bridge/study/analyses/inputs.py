"""What a result was worked out from, so that a reader can ask the same question again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from ... import __version__
from ...model.result import Result
from ...options import OPTIONS, Kind, Option
from ..runs import Runs
from ..study import Study

_FILES = {
    "risks": "Risks table",
    "durations": "Log of durations",
    "weather": "Weather",
    "history": "History",
    "domain": "Domain",
    "problem": "Problem",
}


def add_inputs(result: Result, runs: Runs) -> Result:
    assert result.evidence is not None
    return replace(result, evidence=replace(result.evidence, inputs=tuple(_list_inputs(runs.scenario.study))))


def _list_inputs(study: Study) -> Iterator[tuple[str, str]]:
    """Each with its label. Folders are left out: they are no business of whoever is sent the report."""
    given = study.settings.given
    yield "File", PurePath(study.name).name
    yield from ((label, _name_files(given[name])) for name, label in _FILES.items() if name in given)
    shown = (o for name, o in OPTIONS.items() if name in given and name not in _FILES and o.shapes_answer)
    typed = (_spell_option(option, given[option.name]) for option in shown)
    yield "Options", "; ".join(filter(None, typed)) or "The defaults"
    yield "Made by", f"RTCN Bridge {__version__}"


def _name_files(names: list[str]) -> str:
    return ", ".join(PurePath(name).name for name in names)


def _spell_option(option: Option, value: Any) -> str:
    name = option.name.replace("_", " ")
    value = _name_files(value) if option.kind is Kind.INPUT_FILE else value
    if isinstance(value, tuple | list):
        return f"{name} {','.join(map(str, value))}"
    if isinstance(value, str | int) and value == option.default and option.name != "epsilon":
        return ""
    return (
        name if value is True else f"{name} {value:.12g}" if isinstance(value, float) else f"{name} {value}"
    )
