"""The files that the page offers, each with the command that writes the same."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..api.files import NamedBytes
from ..options import OPTIONS
from .inputs import Inputs


@dataclass(frozen=True)
class Download:
    """The file `name`, which the `verb` writes from the `sources` when it is given that name as its
    `option`.
    """

    verb: str
    option: str
    name: str
    sources: tuple[Inputs, ...]

    @property
    def options(self) -> Mapping[str, Any]:
        """`compare` finds its own in the studies."""
        inputs = self.sources[-1]
        own = {
            **inputs.reading_options,
            **inputs.verb_options(self.verb, has_summary=self.option == "summary"),
        }
        return {**({} if self.verb == "compare" else own), self.option: self.name}

    @property
    def command(self) -> str:
        last = self.sources[-1]
        files = last.name_studies() if self.verb == "compare" else [last.plan.name]
        words = ["rtcn", self.verb, *files]
        for name, value in self.options.items():
            words.append(OPTIONS[name].short_flag or OPTIONS[name].flag)
            words += [] if value is True else [_spell(value)]
        return " ".join(map(_quote, words))


def list_downloads(inputs: Inputs, last_month: Inputs | None, suffix: str) -> dict[str, Download]:
    """`suffix` is that of the format in which the plan is written."""
    kinds = {
        "plan": ("schedule", "output", f"-robust{suffix}"),
        "workbook": ("schedule", "output", "-schedule.xlsx"),
        "report": ("schedule", "report", "-report.html"),
        "summary": ("compare" if last_month else "schedule", "summary", "-summary.html"),
        "shortened": ("crash", "output", f"-shortened{suffix}"),
        "template": ("template", "output", "-risks.xlsx"),
    }
    return {
        kind: Download(
            verb,
            option,
            inputs.name(ending),
            (last_month, inputs) if last_month and verb == "compare" else (inputs,),
        )
        for kind, (verb, option, ending) in kinds.items()
    }


def _spell(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_spell, value))
    return (
        value.name
        if isinstance(value, NamedBytes)
        else f"{value:.15g}"
        if isinstance(value, float)
        else str(value)
    )


def _quote(word: str) -> str:
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"[\w.%-]+", word):
        return word
    # Double quotes serve cmd and PowerShell alike, but within them PowerShell would run a $(...) in a name.
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'" if re.search('[$`"“”„]', word) else f'"{word}"'
