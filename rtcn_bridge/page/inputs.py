"""What a tab has been given, as the keywords of a verb and as the command that does the same."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from typing import Any, Literal

from pydantic import ConfigDict, create_model

from ..api.files import NamedBytes, Role, Row, write_grid
from ..options import OPTIONS, Kind

_FOR_READING = [name for name, option in OPTIONS.items() if option.is_for_reading]
_FIELDS: dict[str, Any] = {
    name: (bool, False) if option.kind is Kind.FLAG else (str, "")
    for name, option in OPTIONS.items()
    if option.on_page
}
_STRICT = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True, str_max_length=1000)


class Choices(create_model("Fields", __config__=_STRICT, **_FIELDS)):  # type: ignore[misc]
    """The options that a browser may set. None of them is a path. Empty leaves an option out."""


@dataclass(frozen=True)
class Inputs:
    """`rows` are those of the grid. They reach the verbs as the very file that can be downloaded."""

    files: Mapping[Role, NamedBytes] = field(default_factory=dict)
    rows: tuple[Row, ...] = ()
    choices: Choices = field(default_factory=Choices)

    @property
    def plan(self) -> NamedBytes:
        return self.files["plan"]

    def name(self, ending: str) -> str:
        """For a file that is made from the plan."""
        return PurePath(re.sub(r"(?i)\.gz$", "", self.plan.name)).stem + ending

    @cached_property
    def risks(self) -> NamedBytes | None:
        return NamedBytes(self.name("-risks.csv"), write_grid(self.rows)) if self.rows else None

    @property
    def has_mitigation(self) -> bool:
        return any(cell for row in self.rows for key, cell in row.items() if key.endswith("_after"))

    @property
    def reading_options(self) -> dict[str, Any]:
        return {name: value for name, value in self._options.items() if name in _FOR_READING}

    def verb_options(self, verb: str) -> dict[str, Any]:
        """The keywords beside the `reading_options`."""
        own = (name for name in self._options if verb in OPTIONS[name].verbs and name not in _FOR_READING)
        return {name: self._options[name] for name in own}

    def has_same_question(self, other: Inputs) -> bool:
        """Whether `schedule` gives both the same answer."""
        return {**self._options, "whole_days": None} == {**other._options, "whole_days": None} and (
            self.files == other.files
        )

    @cached_property
    def _options(self) -> dict[str, Any]:
        given: dict[Any, Any] = {**self.files, "plan": None, "risks": self.risks, **self.choices.model_dump()}
        return {name: value for name, value in given.items() if value}


@dataclass(frozen=True)
class Download:
    """The file `name`, which the `verb` writes when it is given that name as its `option`."""

    verb: str
    option: Literal["output", "report"]
    name: str

    def command(self, inputs: Inputs) -> str:
        words = ["rtcn", self.verb, inputs.plan.name]
        for name, value in {
            **inputs.reading_options,
            **inputs.verb_options(self.verb),
            self.option: self.name,
        }.items():
            words.append(OPTIONS[name].short_flag or OPTIONS[name].flag)
            if value is not True:
                words.append(value.name if isinstance(value, NamedBytes) else value)
        return " ".join(map(_quote, words))


def downloads(inputs: Inputs, suffix: str) -> dict[str, Download]:
    """`suffix` is that of the format in which the plan is written."""
    return {
        "plan": Download("schedule", "output", inputs.name(f"-robust{suffix}")),
        "workbook": Download("schedule", "output", inputs.name("-schedule.xlsx")),
        "report": Download("schedule", "report", inputs.name("-report.html")),
        "shortened": Download("crash", "output", inputs.name(f"-shortened{suffix}")),
        "template": Download("template", "output", inputs.name("-risks.xlsx")),
    }


def _quote(word: str) -> str:
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"[\w.%-]+", word):
        return word
    # Double quotes serve cmd and PowerShell alike, but within them PowerShell would run a $(...) in a name.
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'" if re.search('[$`"“”„]', word) else f'"{word}"'
