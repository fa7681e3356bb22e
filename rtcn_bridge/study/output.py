"""Writing. Every file is made in memory first, so that a fault in making one leaves all untouched."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..adapters import Format, render, writer_for
from ..adapters.base import WriteJob, Written
from ..adapters.files import Content, write_atomically
from ..adapters.tables.analysis import samples_page
from ..adapters.tables.risks import read_table
from ..adapters.tables.spreadsheet import as_csv
from ..model.errors import InputError, OutputError, located
from ..model.loosening import MAKESPAN
from ..model.notes import Note
from ..model.plan import Plan
from ..model.progress import stage, stop_if_cancelled
from ..model.result import Result
from ..options import OPTIONS, FilePath, Kind, Need
from ..project.plan import ProjectPlan
from .saving import is_study, render_study
from .scenario import Scenario
from .settings import Settings
from .study import Study

_PLAN_FORMATS = ("msproject", "xer", "p6", "pddl")
_PAGES = (".html", ".htm")
_CHARTS = (".svg", ".png", ".pdf")


def require_writable(study: Study) -> None:
    """Refuse before the work is done, not after it."""
    output, report, source = study.settings["output"], study.settings["report"], study.model.source
    writer, samples = _find_writer(study), study.settings["samples"]
    if samples is not None and any(
        same_file(samples, other) for other in (source and source.name, *study.paths, output, report)
    ):
        raise InputError(f"{samples}: the samples would overwrite this file. Name another.")
    summary, saved = study.settings["summary"], study.settings["save"]
    if summary is not None and any(
        same_file(summary, other) for other in (source and source.name, *study.paths, output, report)
    ):
        raise InputError(f"{summary}: the summary would overwrite this file. Name another.")
    if summary is not None:
        from ..report.summary import require_room

        require_room(study.settings["title"], study.settings["commentary"], study.settings["milestones"])
    if saved is not None and not is_study(saved):
        raise InputError(f"{saved}: a study is TOML. End its name in .toml.")
    if output is not None and any(same_file(output, other) for other in study.paths):
        raise InputError(f"{output}: the answer would overwrite this input. Name another.")
    if report is not None and Path(report).suffix.lower() in _CHARTS:
        raise InputError(f"{report}: the report is HTML. For a chart in this format, use -o.")
    if study.settings["pin"] and not (isinstance(study.model, ProjectPlan) and output):
        raise InputError("--pin writes start dates into a dated plan. Give such a plan, and -o OUT.xml.")
    if study.settings["pin"] and study.settings["risk_adjusted"]:
        raise InputError(
            "--pin and --risk-adjusted each put the contingency into the plan. Give one of the two."
        )
    if writer and writer.path.startswith("primavera.") and not (source and source.format == writer.name):
        raise InputError(
            f"{output}: {writer.title} is written only from a plan in that format. Write .xml or .xlsx."
        )
    for path in (output, report, samples, summary, saved):
        if path is not None and (Path(path).is_dir() or not Path(path).absolute().parent.is_dir()):
            raise InputError(f"{path}: cannot be written. Name a file in a folder that exists.")
    others = (source and source.name, *study.paths, output)
    if report is not None and any(same_file(report, other) for other in others):
        raise InputError(f"{report}: the report would overwrite this file. Name another.")


def require_no_filled_table(path: FilePath) -> None:
    """A blank table must not replace somebody's estimates, even those with a typing error in them."""
    try:
        is_blank = not Path(path).is_file() or not Path(path).stat().st_size
        is_blank = is_blank or all(row.says_nothing for row in read_table(path).rows)
    except InputError:
        is_blank = False
    if not is_blank:
        raise InputError(
            f"{os.fspath(path)}: it exists and is not a blank table. Name another file, or delete it."
        )


def same_file(path: FilePath, other: object) -> bool:
    if not isinstance(other, str | os.PathLike):
        return False
    if Path(path).exists() and Path(other).exists():
        return Path(path).samefile(other)
    return os.path.realpath(path) == os.path.realpath(other)


def _find_writer(study: Study) -> Format | None:
    """None if there is no output, or it is a page or a chart."""
    path, to = study.settings["output"], study.settings["to"]
    if path is None or _is_drawn(path, to):
        return None
    with located(path):
        return writer_for(study.model, path, to, converting=False)


def writes_own_plan(study: Study) -> bool:
    """Whether the output is a plan's own file with the answer in it."""
    writer = _find_writer(study)
    return writer is not None and writer.name in _PLAN_FORMATS and isinstance(study.model, Plan)


def find_pinning_writer(study: Study) -> Format | None:
    """That of the output, if it can hold the plan's pinned starts."""
    writer = _find_writer(study)
    return (
        writer
        if writer and Need.PLAN_OUTPUT in writer.meets and isinstance(study.model, ProjectPlan)
        else None
    )


def save(scenario: Scenario, result: Result | None) -> tuple[str, ...]:
    """Write the output and the report, where they are asked for. Gives what the user should know of them."""
    settings = scenario.study.settings
    files: dict[str, Content] = {}
    notes: tuple[str, ...] = ()
    with stage("Writing"):
        if (path := settings["output"]) is not None:
            written = _render_output(scenario, result, path, settings["to"])
            files, notes = {path: written.content}, written.notes
            for suffix, data in written.beside.items():
                beside = path.removesuffix(".gz") + suffix
                if same_file(beside, scenario.name):
                    raise InputError(
                        f"{beside}: it would be overwritten by a file that goes beside {path}. Name another."
                    )
                files[beside] = data
        if settings["report"] is not None and result is not None:
            from ..report.html import page

            files[settings["report"]] = page(result)
        if settings["samples"] is not None and result is not None:
            files[settings["samples"]] = as_csv(samples_page(result))
        if settings["summary"] is not None and result is not None:
            from ..report.summary import render_summary

            files[settings["summary"]] = render_summary(result, settings["title"], settings["commentary"])
        if settings["save"] is not None:
            files[settings["save"]] = render_saved(scenario.study)
        stop_if_cancelled()
        faults = _write_each(files)
    if faults:
        noted = result and result.with_warnings(*notes)
        raise OutputError(
            " ".join(faults.values()), noted, tuple(path for path in files if path not in faults)
        )
    return notes


def render_saved(study: Study) -> bytes:
    """Its settings have each file as a name. A file that was given in memory takes that name's place."""
    options = {
        name: [study.held.get(file, file) for file in value]
        if OPTIONS[name].kind is Kind.INPUT_FILE
        else value
        for name, value in study.settings.given.items()
    }
    for change in (change for change in study.loosenings if change.target == MAKESPAN):
        options["deadline"] = change.dates[0] if change.dates else change.old  # As asked, not as loosened.
    return render_study(
        study.held.get(study.name, study.name), options, Path(study.settings["save"]).absolute().parent
    )


def _write_each(files: dict[str, Content]) -> dict[str, str]:
    """A file that is open in Excel must not cost the others. Gives what went wrong, by path."""
    faults = {}
    for path, content in files.items():
        try:
            write_atomically(path, content)
        except InputError as fault:
            faults[path] = str(fault)
    return faults


def shows_ranking(settings: Settings) -> bool:
    """Whether a report or a workbook is to be written."""
    to = settings["to"]
    suffix = Path(settings["output"] or "").suffix.lower() if to is None else f".{to.lower()}"
    return bool(settings["report"] or settings["summary"]) or suffix in (*_PAGES, ".xlsx")


def _is_drawn(path: FilePath, to: str | None) -> bool:
    return to is None and Path(path).suffix.lower() in (*_PAGES, *_CHARTS)


def _note_lost_past(scenario: Scenario, result: Result | None, path: str, to: str | None) -> Iterator[str]:
    """A plan's own file is edited, and not made from the network of what remains."""
    if scenario.remainder is None or scenario.plan is None:
        return
    if writer_for(scenario.model, path, to, converting=result is None).name in _PLAN_FORMATS:
        if result is None:
            raise InputError(f"{path}: it cannot hold what has happened. Convert what remains to .json.")
        yield Note(
            "observations_not_written",
            "The observations are not written as progress, so give them again with any later question.",
        )


def _render_output(scenario: Scenario, result: Result | None, path: str, to: str | None) -> Written:
    if not _is_drawn(path, to):
        notes = tuple(_note_lost_past(scenario, result, path, to))
        job = WriteJob(scenario.model, scenario.network, scenario.layout if scenario.plan else None, result)
        written = render(job, path, to)
        return replace(written, notes=(*written.notes, *notes))
    if result is None:
        raise InputError(f"{path}: a page or a chart shows a result. Use schedule, not convert.")
    if (suffix := Path(path).suffix.lower()) in _PAGES:
        from ..report.html import page

        return Written(page(result))
    from ..report.figures import chart_file

    return Written(chart_file(result, suffix))
