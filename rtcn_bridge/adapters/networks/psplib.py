"""PSPLIB's single-mode projects (.sm), and ProGen/max's with bounds between starts (.SCH)."""

from __future__ import annotations

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from ...model import limits
from ...model.errors import InputError
from ...model.network import Network
from ..base import ReadOptions
from ..files import InputFile
from .reading import Draft

if TYPE_CHECKING:
    from psplib import ProjectInstance

_PSPLIB = re.compile(r"(?:^|[\r\n])[ \t]*(jobs \(incl\. supersource/sink *\) *:|PRECEDENCE RELATIONS:)")
_PROGEN_MAX = re.compile(r"\s*\d+([ \t]+\d+){1,3}\s*[\r\n]\s*0[ \t]+\d+([ \t]+\d+)+[ \t]+\[")
_SAVE_WHOLE = "Check that the file was saved whole."


def recognises(file: InputFile) -> bool:
    return bool(_PSPLIB.search(file.head) or _PROGEN_MAX.match(file.head))


def read(file: InputFile, options: ReadOptions) -> Network:
    has_lags = bool(_PROGEN_MAX.match(file.head))
    lines = [line.strip() for line in file.text.splitlines() if line.strip()]
    limits.require_at_most(len(lines) // 2, limits.TASKS, "jobs")
    project = _parse_instance(lines, has_lags)
    first = 0 if has_lags else 1  # As the file numbers its jobs.
    _require_one_mode(project, lines, has_lags)
    _require_whole_rows(project, lines, has_lags)
    draft = Draft("origin")
    names = [f"R{k}" for k in range(1, len(project.resources) + 1)]
    for name, resource in zip(names, project.resources, strict=True):
        if resource.renewable:
            draft.resource(name, resource.capacity)
    for number, job in enumerate(project.activities, first):
        asked = zip(names, project.resources, job.modes[0].demands, strict=True)
        uses = {name: units for name, resource, units in asked if units and resource.renewable}
        draft.link(
            f"{number}.start", f"{number}.end", job.modes[0].duration, label=f"job {number}", uses=uses
        )
    for number, job in enumerate(project.activities, first):
        for place, successor in enumerate(job.successors):
            if not 0 <= successor < len(project.activities):
                raise InputError(
                    f"job {number} has the successor {successor + first}, which is no job. Correct it."
                )
            lag = job.delays[place] if job.delays else 0
            draft.require(f"{number}.{'start' if has_lags else 'end'}", f"{successor + first}.start", lag)
    for k, resource in enumerate(project.resources):
        if (
            not resource.renewable
            and sum(j.modes[0].demands[k] for j in project.activities) > resource.capacity
        ):
            draft.note_unmodelled(
                "resource_exhausted",
                f"The jobs use up more of resource {k + 1} than there is. Raise its amount.",
            )
    return draft.finish(file, "psplib")


def _parse_instance(lines: list[str], has_lags: bool) -> ProjectInstance:
    import psplib

    with TemporaryDirectory() as folder:  # The library reads only from a path.
        path = Path(folder, "project")
        path.write_bytes("\n".join(lines).encode("ascii", "replace"))
        try:
            return psplib.parse(path, "rcpsp_max" if has_lags else "psplib")
        except (ValueError, IndexError, StopIteration):
            kind = "ProGen/max" if has_lags else "PSPLIB"
            raise InputError(
                f"a table of this {kind} project is missing, cut short, or has more than whole numbers. "
                + _SAVE_WHOLE
            ) from None


def _require_one_mode(project: ProjectInstance, lines: list[str], has_lags: bool) -> None:
    if has_lags and any(int(count) for count in lines[0].split()[2:]):
        raise InputError("it has resources that are not renewable, which are not read. Leave them out.")
    if any(len(job.modes) != 1 for job in project.activities):
        raise InputError("its jobs have several modes, which are not read. Keep one mode for each job.")


def _require_whole_rows(project: ProjectInstance, lines: list[str], has_lags: bool) -> None:
    """The library goes by position alone, so it would misread a row that is short, or out of its place."""
    count, first = len(project.activities), 0 if has_lags else 1
    if has_lags:
        relations, requests = 1, 1 + count
        is_complete = len(project.resources) == int(lines[0].split()[1]) and len(lines) == 2 * count + 2
    else:
        relations = next(k for k, line in enumerate(lines) if "PRECEDENCE RELATIONS" in line) + 2
        requests = next(k for k, line in enumerate(lines) if "REQUESTS/DURATIONS" in line) + 3
        is_complete = lines[requests + count].startswith("*")
    for k, job in enumerate(project.activities):
        relation, request = lines[relations + k].split(), lines[requests + k].split()
        successors = relation[2:3] == [str(len(job.successors))] and len(relation) == 3 + len(
            job.successors
        ) * (1 + has_lags)
        is_in_place = relation[:2] == request[:2] == [str(k + first), "1"]
        if job.modes[0].duration < 0:
            raise InputError(f"job {k + first} has a duration below 0. Correct it.")
        if not (successors and is_in_place and len(request) == 3 + len(project.resources)):
            raise InputError(
                f"the rows of job {k + first} are out of order, have several modes, or have too few or "
                "too many numbers. Correct them."
            )
    if not is_complete:
        raise InputError(f"its tables do not end as they should. {_SAVE_WHOLE}")
