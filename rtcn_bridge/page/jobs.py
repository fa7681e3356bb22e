"""What a worker can be asked to do. It keeps the plan as read, and the last result, for the next question."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from contextlib import chdir, suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from .. import api
from ..api.files import Grid, NamedBytes, detect_role, is_scale, read_grid, read_study
from ..model.errors import InputError
from ..model.network import Network
from ..model.notes import Note
from ..model.plan import Plan
from ..model.result import Result
from ..report.summary import render_change
from . import views
from .downloads import Download
from .inputs import Inputs
from .uploads import example

_TASKS_WORTH_BREVITY = 500

_results: list[tuple[Inputs, Result]] = []


@dataclass(frozen=True)
class Output:
    """The file that was asked for and any that go beside it, with the writer's `notes`."""

    files: tuple[NamedBytes, ...]
    notes: tuple[str, ...] = ()


class OpenStudy(NamedTuple):
    """`contents` are those of its own files."""

    inputs: Inputs
    plan: views.PlanView
    notes: tuple[str, ...]
    contents: set[bytes]


def warm_up() -> None:
    """Loads what a first answer needs, while the user is still looking for a file."""
    views.answer_view(api.schedule(example("plan"), runs=10))


@lru_cache(maxsize=1)
def _read(file: NamedBytes, **options: Any) -> Plan | Network:
    return api.read(file, **options)


def _read_model(inputs: Inputs) -> Plan | Network:
    return _read(inputs.plan, **inputs.reading_options)


def _schedule(inputs: Inputs) -> Result:
    if not (_results and _results[0][0].has_same_question(inputs)):
        model = _read_model(inputs)
        is_large = isinstance(model, Plan) and len(model.tasks) >= _TASKS_WORTH_BREVITY
        _results.insert(
            0,
            (
                inputs,
                api.schedule(model, brief="dates" if is_large else False, **inputs.verb_options("schedule")),
            ),
        )
    return _results[0][1]


def tidy() -> None:
    """Freeing a large result takes time, so that waits until the next one has been sent."""
    del _results[1:]


def _rank(inputs: Inputs) -> Result:
    result = api.rank(_schedule(inputs))
    _results[:] = [(inputs, result)]
    return result


def load_plan(inputs: Inputs) -> None:
    _read_model(inputs)


def _view_plan(inputs: Inputs) -> views.PlanView:
    return views.plan_view(_read_model(inputs), inputs.plan)


def read_plan(
    inputs: Inputs, known: Sequence[tuple[Inputs, views.PlanView]]
) -> tuple[Inputs, views.PlanView]:
    """With the project and the status date of a plan that is `known`, if it is another version of that."""
    for reading, other in known:
        chosen = inputs.with_choices(**reading.reading_choices)
        if inputs.plan == other.file:
            return chosen, _view_plan(chosen)
        for attempt in (
            chosen,
            chosen.with_choices(select=""),
        ):  # P6 often renames a project with each update.
            with suppress(InputError):
                if (view := _view_plan(attempt)).resembles(other):
                    return attempt, view
    return inputs, _view_plan(inputs)


def open_study(file: NamedBytes, beside: Sequence[NamedBytes]) -> OpenStudy:
    plan, options, notes = read_study(file, beside)
    tables = options.pop("risks", ())
    view = _view_plan(inputs := Inputs.of(plan, options, ()))
    grid = read_grid(tables, [pick.title for pick in view.picks]) if tables else Grid((), ())
    statements = tuple(note.statement for note in (*notes, *grid.notes))
    contents = {own.data for own in (*inputs.files.values(), *tables)}
    return OpenStudy(replace(inputs, rows=grid.rows), view, statements, contents)


def read_risks(
    files: Sequence[NamedBytes], earlier: Sequence[NamedBytes], names: Sequence[str]
) -> tuple[Sequence[NamedBytes], Grid | None]:
    """The files that were read, and their rows. A scale and a register find each other among the `earlier`
    ones.
    """
    kinds = set(map(is_scale, files))
    files = [*files, *(file for file in earlier if is_scale(file) not in kinds)]
    return files, None if all(map(is_scale, files)) else read_grid(files, names)


def read_earlier(files: Sequence[NamedBytes], now: Inputs) -> Inputs | NamedBytes:
    """A study, with any files that it names; or a plan alone."""
    if study := next((file for file in files if detect_role(file) == "study"), None):
        return open_study(study, files).inputs
    if len(files) > 1:
        raise InputError("give one plan, or a study with its files.")
    _read_model(now.with_files(plan=files[0]).with_choices(status_date=""))
    return files[0]


def compare(last_month: Inputs, inputs: Inputs) -> str:
    return render_change(api.compare(_save_studies(last_month, inputs)))


def _save_studies(last_month: Inputs, inputs: Inputs) -> list[NamedBytes]:
    return list(map(Inputs.save, (last_month, inputs), inputs.name_studies()))


def answer(inputs: Inputs) -> views.AnswerView:
    return views.answer_view(_schedule(inputs))


def rank(inputs: Inputs) -> tuple[views.AnswerView, str]:
    """With the answer again, since a brief one gains its warnings on resources only now."""
    result = _rank(inputs)
    return views.answer_view(result), views.sections(result, "ranking", "mitigation", "causes")


def crash(inputs: Inputs) -> views.CrashView:
    try:
        return views.crash_view(api.crash(_read_model(inputs), **inputs.verb_options("crash")))
    except InputError:
        # The error's advice names flags and columns. The page points to its own step instead.
        if (evidence := _schedule(inputs).evidence) is None:
            raise
        if not inputs.choices.responses and not any(
            link.crash and link.crash.limit for link in evidence.network.links.values()
        ):
            return views.CrashView(missing="crash_limit")
        if not inputs.choices.deadline and all(c.upper is None for c in evidence.network.constraints):
            return views.CrashView(missing="deadline")
        raise


def write_download(download: Download) -> Output:
    """Calls the verb just as the command does, in a folder of its own."""
    inputs = download.sources[-1]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        source = _save_studies(*download.sources) if download.verb == "compare" else inputs.plan
        result = getattr(api, download.verb)(source, **download.options)
        files = tuple(NamedBytes(path.name, path.read_bytes()) for path in sorted(Path().iterdir()))
    if not files:
        raise InputError("No rules were found, so there is nothing to write. The report says why.")
    if download.verb != "schedule" or download.option != "output":
        return Output(files)
    notes = (note for note in result.warnings if note not in _rank(inputs).warnings)
    return Output(files, tuple(Note.of(note).statement for note in notes))
