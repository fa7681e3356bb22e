"""The study that a tab edits: as the keywords of a verb, and as one file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any

from pydantic import ConfigDict, Field, create_model

from ..api.files import NamedBytes, Row, write_grid, write_study
from ..options import OPTIONS, Kind, Need

_FOR_READING = [name for name, option in OPTIONS.items() if option.is_for_reading]
_FIELD_OF_KIND: dict[Kind, Any] = {
    Kind.FLAG: (bool, False),
    Kind.NUMBER: (str, Field("", pattern=r"^((\d+\.?\d*|\.\d+)([eE]\+?\d+)?)?$")),
}
_FIELDS = {name: _FIELD_OF_KIND.get(o.kind, (str, "")) for name, o in OPTIONS.items() if o.on_page}
_STRICT = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True, str_max_length=1200)


class Choices(create_model("Fields", __config__=_STRICT, **_FIELDS)):  # type: ignore[misc]
    """The options that a browser may set. None of them is a path. Empty leaves an option out."""


@dataclass(frozen=True)
class Inputs:
    """`files` go by their options. `others` are a saved study's options that the page has no control for.

    `rows` are those of the grid. They reach the verbs as the very file that can be downloaded.
    """

    files: Mapping[str, NamedBytes] = field(default_factory=dict)
    rows: tuple[Row, ...] = ()
    choices: Choices = field(default_factory=Choices)
    others: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _ = self._options  # One thread must not fill the caches while another pickles it.

    @classmethod
    def of(cls, plan: NamedBytes, options: Mapping[str, Any], rows: tuple[Row, ...]) -> Inputs:
        """From the `options` of a saved study, less its risks."""
        files = {name: value for name, value in options.items() if isinstance(value, NamedBytes)}
        choices = {name: _spell_choice(value) for name, value in options.items() if name in _FIELDS}
        others = {name: value for name, value in options.items() if name not in (*files, *choices)}
        return cls({"plan": plan, **files}, rows, Choices(**choices), others)

    @property
    def plan(self) -> NamedBytes:
        return self.files["plan"]

    def with_files(self, **files: NamedBytes | None) -> Inputs:
        """None takes one away."""
        return replace(self, files={role: file for role, file in {**self.files, **files}.items() if file})

    def with_choices(self, **choices: str) -> Inputs:
        return replace(self, choices=self.choices.model_copy(update=choices))

    def name(self, ending: str) -> str:
        """For a file that is made from the plan."""
        return PurePath(re.sub(r"(?i)\.gz$", "", self.plan.name)).stem + ending

    def name_studies(self) -> tuple[str, str]:
        """Last month's, and this one."""
        return self.name("-earlier.toml"), self.name("-study.toml")

    def save(self, name: str) -> NamedBytes:
        return NamedBytes(name, write_study(self.plan, self._options))

    @cached_property
    def risks(self) -> NamedBytes | None:
        return (
            NamedBytes(self.name("-risks.csv"), write_grid(self.rows)) if self.rows and self.files else None
        )

    @property
    def has_mitigation(self) -> bool:
        return any(cell for row in self.rows for key, cell in row.items() if key.endswith("_after"))

    @property
    def reading_choices(self) -> dict[str, str]:
        return {name: value for name, value in self.choices if name in _FOR_READING}

    @property
    def reading_options(self) -> dict[str, Any]:
        return {name: value for name, value in self._options.items() if name in _FOR_READING}

    def verb_options(self, verb: str, *, has_summary: bool = False) -> dict[str, Any]:
        """The keywords beside the `reading_options`.

        A crash is about the whole plan, and so has no milestone.
        """
        return {
            name: value
            for name, value in self._options.items()
            if verb in OPTIONS[name].verbs
            and name not in (*_FOR_READING, *["milestone"] * (verb == "crash"))
            and (has_summary or OPTIONS[name].needs is not Need.SUMMARY)
        }

    def has_same_question(self, other: Inputs) -> bool:
        """Whether `schedule` gives both the same answer."""
        asked = ((i.files, i.reading_options, i.verb_options("schedule")) for i in (self, other))
        return next(asked) == next(asked)

    def list_changes(self, other: Inputs) -> list[str]:
        """The options that differ, and the plan if it does."""
        mine, others = ({**inputs._options, **inputs.files, "risks": inputs.rows} for inputs in (self, other))
        return [name for name in {"plan": 0, **mine, **others} if mine.get(name) != others.get(name)]

    @cached_property
    def _options(self) -> dict[str, Any]:
        given = {**self.files, "plan": None, "risks": self.risks, **self.choices.model_dump()}
        chosen = {
            name: float(v) if OPTIONS[name].kind is Kind.NUMBER else v for name, v in given.items() if v
        }
        return {**self.others, **chosen}


def _spell_choice(value: Any) -> str | bool:
    if isinstance(value, list):
        return ",".join(map(str, value))
    return value if isinstance(value, bool) else f"{value:.15g}" if isinstance(value, float) else str(value)
