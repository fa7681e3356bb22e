"""Do what the options ask for beyond the answer: rank, pin, write, and name any option that did nothing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ..adapters import FORMATS
from ..model.errors import InputError
from ..model.network import Network
from ..model.notes import Note
from ..model.plan import Plan
from ..model.resources import Level
from ..model.result import Result
from ..options import OPTIONS, Need
from ..project.plan import ProjectPlan
from .adjusting import adjust_durations
from .analyses import Depth, deepen, get_evidence
from .levelling import level_for_conversion
from .output import find_pinning_writer, require_writable, save, shows_ranking
from .pinning import pin_starts
from .settings import Settings
from .steps import build_scenario
from .study import Study


def deliver(result: Result) -> Result:
    scenario = get_evidence(result).runs.scenario
    study, settings = scenario.study, scenario.study.settings
    if result.rules is None and (output := settings["output"]) is not None:
        result = result.with_warnings(
            Note("not_written", f"No rules were found, so {output} was not written.")
        )
        scenario = replace(scenario, study=study.with_options(output=None))
    scenario, result = pin_starts(scenario, result)
    result = result.with_warnings(*note_unused_options(study))
    if result.epsilon > 0.5 and settings["confidence"] is None:
        risk = f"{result.epsilon * 100:.10g}"
        statement = f"An ε of {risk} % allows failure more often than not."
        doubt = Note("high_epsilon", statement, f"Did you mean --confidence P{risk}?", option="epsilon")
        result = replace(result, warnings=(doubt, *result.warnings))
    if settings["rank"] or shows_ranking(scenario.study.settings):
        result = deepen(result, Depth.RANKED)
    if settings["rank"] and not result.risks:
        why = "nothing was simulated" if result.risks is None else "no driver is named in a risks table"
        result = result.with_warnings(Note("no_risks_ranked", f"No risks were ranked, since {why}."))
    scenario, notes = adjust_durations(scenario, result)
    return result.with_warnings(*notes, *save(scenario, result))


def write_result(result: Result, settings: Settings) -> tuple[str, ...]:
    """Some time after the answer. The question is that of its study, and the `settings` give the output."""
    scenario = get_evidence(result).runs.scenario
    options = {
        name: settings[name]
        for name in (
            "output",
            "to",
            "pin",
            "risk_adjusted",
            "report",
            "samples",
            "summary",
            "save",
            "jobs",
            "cluster",
        )
    }
    study = replace(scenario.study, settings=scenario.study.settings.restart_clock().with_options(**options))
    require_writable(study)
    result = deepen(result, Depth.FULL)
    scenario, written = pin_starts(replace(scenario, study=study), result)
    written = deepen(written, Depth.RANKED) if shows_ranking(settings) else written
    scenario, adjusted = adjust_durations(scenario, written)
    notes = (*written.warnings, *note_unused_options(study), *adjusted)
    return (*(note for note in notes if note not in result.warnings), *save(scenario, written))


def write_model(study: Study) -> tuple[str, ...]:
    if study.settings["pin"]:
        raise InputError("pin writes robust starts, so it needs a result. Call schedule first.")
    scenario = build_scenario(study)
    require_writable(study)
    if scenario.setback:
        raise InputError(f"{study.name}: {scenario.setback.reason} So nothing remains to convert.")
    scenario = level_for_conversion(scenario)
    network = scenario.network
    return (*network.assumptions, *network.warnings, *note_unused_options(study), *save(scenario, None))


def note_unused_options(study: Study) -> Iterator[Note]:
    for name, value in study.settings.given.items():
        option = OPTIONS[name]
        is_off = isinstance(value, bool | str) and value in (False, "", Level.OFF)
        if option.needs and not is_off and not _meets_need(study, option.needs):
            statement = f"The option “{name.replace('_', ' ')}” did nothing: it needs {option.needs.value}."
            yield Note("unused_option", statement, f"Leave out {option.flag}.", option=name)


def _meets_need(study: Study, need: Need) -> bool:
    model = study.model
    match need:
        case Need.DATES:
            return isinstance(model, ProjectPlan)
        case Need.RESOURCES:
            return _has_resources(model)
        case Need.SUMMARY:  # A study keeps them for a later one.
            return study.is_saved or any(study.settings[name] for name in ("summary", "save"))
        case Need.OUTPUT:
            return study.settings["output"] is not None
        case Need.PLAN_OUTPUT:
            return find_pinning_writer(study) is not None
    return any(need in entry.meets for entry in FORMATS if model.source and entry.name == model.source.format)


def _has_resources(model: Plan | Network) -> bool:
    return bool(
        model.project.resources if isinstance(model, ProjectPlan) else getattr(model, "resources", ())
    )
