"""Many files at once. Each travels to its worker as bytes, since workers need share no disk."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..adapters.files import InputFile
from ..adapters.inputs import Readable, open_input
from ..adapters.tables.history import read_history
from ..adapters.tables.log import read_log
from ..adapters.tables.observed import read_observed
from ..adapters.tables.risks import read_table
from ..adapters.tables.weather import read_weather
from ..model.errors import InputError, InternalError, RtcnError
from ..model.progress import steps
from ..model.result import Result
from ..parallel.workers import start_workers
from .answering import answer_question
from .delivery import deliver
from .settings import Settings
from .steps import build_scenario
from .study import read_study, wants_no_history

_READERS: dict[str, Callable[[Any], Any]] = {
    "domain": partial(open_input, unnamed="domain"),
    "problem": partial(open_input, unnamed="problem"),
    "risks": read_table,
    "history": lambda history: history if wants_no_history(history) else read_history(history),
    "observed": read_observed,
    "durations": read_log,
    "weather": read_weather,
}


def check_each(paths: Sequence[Readable], settings: Settings) -> Iterator[Result | RtcnError]:
    if settings["output"] is not None or settings["report"] is not None:
        raise InputError("an output file or a report is for one plan. Give one file at a time.")
    for name in ("samples", "summary", "save", "update"):
        if name in settings.given:
            raise InputError(f"the option '{name}' is for one plan. Give one file at a time.")
    contents = {name: read(settings[name]) for name, read in _READERS.items() if name in settings.given}
    packed = settings.with_options(**contents, jobs=1, cluster=None)
    with start_workers(
        min(settings["jobs"] or 1, len(paths)), settings["cluster"], if_fatal=_fatal
    ) as mapper:
        outcomes = mapper(partial(_check, packed), map(_bytes_of, paths))
        yield from steps("Checking", outcomes, len(paths))


def _bytes_of(path: Readable) -> InputFile | RtcnError:
    try:
        return open_input(path)
    except InputError as error:
        return error


def _fatal(file: InputFile | RtcnError) -> RtcnError:
    if isinstance(file, RtcnError):
        return file
    return InternalError(f"{file.name}: the worker that checked it died twice. It may need more memory.")


def _check(settings: Settings, file: InputFile | RtcnError) -> Result | RtcnError:
    if isinstance(file, RtcnError):
        return file
    try:
        result = deliver(answer_question(build_scenario(read_study(file, None, settings.restart_clock()))))
        # The evidence holds the whole plan and every run, which is too much to send back for each file.
        return replace(result, evidence=None)
    except RtcnError as error:
        return error
    except Exception as error:  # A fault of ours on one file must not cost the others their answers.
        return InternalError(f"{file.name}: internal error: {error!r}. Please report it with the file.")
