"""Everyday commands as whole processes, beside an earlier release. None may have become slower."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from .figures import Figure, at_most
from .plans import as_project_xml, layered
from .registers import RELEASE
from .timing import rtcn_in_turns

_EXAMPLES = Path(__file__).parents[1] / "examples"
_NOISE = 1.15


def measure() -> Iterator[Figure]:
    clinic = (_EXAMPLES / "clinic.xml", "--risks", _EXAMPLES / "clinic-risks.csv")
    van = _EXAMPLES / "mountain_clinic"
    with tempfile.TemporaryDirectory() as folder:
        (plan := Path(folder, "plan.xml")).write_text(as_project_xml(layered(5000)))
        commands = {
            "The example with its report": ("schedule", *clinic, "--report", Path(folder, "report.html")),
            "The example, levelled and with experience": ("check", *clinic, "--level=keep", "--experience"),
            "Crashing the example": ("crash", *clinic),
            "5,000 tasks, from XML to XML": ("schedule", plan, "-o", Path(folder, "out.xml")),
            "An STNU": ("check", _EXAMPLES / "handover.stnu", "--epsilon=0"),
            "A PDDL plan": ("schedule", van / "fastest.plan", "--domain", van / "domain.pddl",
                            "--problem", van / "problem.pddl"),
        }  # fmt: skip
        for what, command in commands.items():
            ours, theirs = rtcn_in_turns(command, (RELEASE, *command), tries=5)
            yield at_most(what, ours, RELEASE, theirs, _NOISE)
