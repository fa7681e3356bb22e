"""All that the user stated, read once."""

from __future__ import annotations

import os
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

from ..adapters import read_file
from ..adapters.base import ReadOptions
from ..adapters.dates import parse_date
from ..adapters.inputs import NamedBytes, is_readable, name_of, open_input
from ..adapters.tables.history import read_history
from ..adapters.tables.log import read_log
from ..adapters.tables.observed import ObservedTable, read_observed
from ..adapters.tables.risks import list_tables, read_with_faults
from ..adapters.tables.weather import read_weather
from ..model.errors import InputError, located
from ..model.loosening import Loosening
from ..model.network import Amounts, Network
from ..model.plan import Plan
from ..model.register import StatedRisk, Stoppage
from ..model.resources import Level, Order
from ..options import OPTIONS, Kind
from ..project.plan import ProjectPlan
from ..risks import Table
from ..risks.experience import PUBLISHED, Overruns
from ..risks.logs import DurationLog
from ..risks.weather import Weather
from .saving import is_study, open_study
from .settings import Settings

_FILE_OPTIONS = [name for name, option in OPTIONS.items() if option.kind is Kind.INPUT_FILE]


@dataclass(frozen=True)
class Levelling:
    """The `order` that was chosen. `unmet` says why it does not keep the capacities, if it does not."""

    level: Level
    order: Order
    unmet: str | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Study:
    """A plan or network, its tables and the question. Levelling, crashing and pinning each give a new study.

    Attributes
    ----------
    model, stated_model
        With the links and the shorter durations that we have given it so far; and without them.
    settings
        Each file option is there as a list of names. The content is in `risks`, `history` or `observed`.
        There is no `history` if the outside view is to be left out.
    paths
        The tables and PDDL files that were read, which no output may replace.
    amounts
        The crash of a model that cannot hold shorter durations itself.
    may_crash
        Whether a "no" must hold for every crash as well.
    responses
        If not None, just these of the register's risks are mitigated.
    is_relaxed
        Whether to leave out all that we added to be safe, as a "no" requires.
    loosenings
        The bounds that `relax` has moved.
    lifted
        A stoppage that is left out, to see what it costs.
    held, is_saved
        The files that were given in memory, by name; and whether it all came from a study file.
    """

    model: Plan | Network
    stated_model: Plan | Network
    settings: Settings
    risks: Table | None = None
    history: Overruns | None = PUBLISHED
    observed: ObservedTable | None = None
    paths: tuple[str, ...] = ()
    levelling: Levelling | None = None
    amounts: Amounts = field(default_factory=dict)
    may_crash: bool = False
    responses: tuple[StatedRisk, ...] | None = None
    is_relaxed: bool = False
    loosenings: tuple[Loosening, ...] = ()
    weather: Weather | None = None
    warnings: tuple[str, ...] = ()
    lifted: Stoppage | None = None
    held: Mapping[str, NamedBytes] = field(default_factory=dict, repr=False)
    is_saved: bool = False

    @property
    def name(self) -> str:
        return _name(self.model)

    @property
    def level(self) -> Level:
        """In a plan, many resources are only labels, so levelling it is the user's choice."""
        return Level(self.settings["level"] or (Level.BEST if isinstance(self.model, Network) else Level.OFF))

    def allowing_lost_tasks(self) -> Study:
        return replace(self, risks=self.risks and replace(self.risks, allows_lost_tasks=True))

    def with_options(self, **options: Any) -> Study:
        return replace(self, settings=self.settings.with_options(**options))


def read_study(source: Any, plan: Any, settings: Settings) -> Study:
    if not is_study(source):
        if settings["update"] is not None:
            raise InputError("--update puts a later plan into a study. Give the study's .toml file first.")
        return _hold_plan(make_study(read_model(source, plan, settings), settings), source)
    paths = () if isinstance(source, NamedBytes) else (os.path.realpath(name_of(source)),)
    source, settings, notes = open_study(source, settings)
    study = _hold_plan(
        make_study(read_model(source, None, settings), settings.with_options(update=None)), source
    )
    study = replace(study, paths=(*study.paths, *paths), warnings=tuple(notes), is_saved=True)
    return study.allowing_lost_tasks() if settings["update"] is not None or notes else study


def _hold_plan(study: Study, source: Any) -> Study:
    return (
        replace(study, held={**study.held, source.name: source}) if isinstance(source, NamedBytes) else study
    )


def read_model(source: Any, plan: Any, settings: Settings) -> Plan | Network:
    """A model as it is; a file; or unified-planning's problem with its plan."""
    if isinstance(source, Plan | Network):
        for name in (name for name in settings.given if OPTIONS[name].is_for_reading and settings[name]):
            raise InputError(f"{name} applies when a file is read. Give it to read().")
        return source
    if is_study(source):
        return read_study(source, None, settings).model
    if is_readable(source):
        with located("the status date"):
            status = parse_date(settings["status_date"], end_of_day=True) if settings["status_date"] else None
        domain, problem = (
            open_input(settings[key], key) if settings[key] else None for key in ("domain", "problem")
        )
        options = ReadOptions(domain, problem, status, settings["select"], settings.has_setbacks)
        return read_file(open_input(source), options)
    if isinstance(source, tuple) and len(source) == 2:
        source, plan = source
    if plan is None:
        raise InputError(
            f"a {type(source).__name__} cannot be read. "
            "Give a path, bytes, or a unified-planning problem and its plan."
        )
    from ..adapters.pddl import read_objects

    return read_objects(source, plan, has_setbacks=settings.has_setbacks)


def make_study(model: Plan | Network, settings: Settings) -> Study:
    """Reads the tables that the `settings` name. Those that `read` was given stand in for the others."""
    has_history = settings["history"] is not None and not wants_no_history(settings["history"])
    if not isinstance(model, ProjectPlan) and (settings["experience"] or has_history):
        raise InputError(
            f"{_name(model)}: experience is that of projects, and applies to an MS Project or Primavera "
            "plan. Leave out --experience and --history. A converted network keeps its delay."
        )
    if isinstance(model, Plan):
        settings = settings.with_options(**{**model.read_with, **settings.given})
    files = {name: settings[name] for name in _FILE_OPTIONS if name in settings.given}
    each = {name: list_tables(file) if name == "risks" else [file] for name, file in files.items()}
    is_under_way = not settings.given.keys().isdisjoint(("observed", "now", "failed", "state"))
    if is_under_way and isinstance(model, ProjectPlan):
        model = copy(model)
        model.is_observed = True
    return Study(
        model,
        model,
        settings.with_options(**{name: list(map(_name_file, parts)) for name, parts in each.items()}),
        _read_risks(model, settings),
        choose_history(settings),
        read_observed(files.get("observed", {})) if is_under_way else None,
        tuple(os.path.realpath(path) for path in map(_find_path, chain(*each.values())) if path),
        weather=read_weather(files["weather"]) if "weather" in files else None,
        held={file.name: file for file in chain(*each.values()) if isinstance(file, NamedBytes)},
    )


def choose_history(settings: Settings) -> Overruns | None:
    if not wants_no_history(settings["history"]):
        return PUBLISHED if settings["history"] is None else read_history(settings["history"])
    if settings["experience"]:
        raise InputError("--experience counts what a history shows, so it cannot go with --history none.")
    return None


def wants_no_history(history: Any) -> bool:
    return isinstance(history, str) and history.strip().lower() == "none"


def _read_risks(model: Plan | Network, settings: Settings) -> Table | None:
    if isinstance(model, Plan):
        names = (task.name for task in model.tasks)
    else:
        names = (link.label or link.target for link in model.links.values())
    with located(_name(model)):
        table = None if settings["risks"] is None else read_with_faults(settings["risks"], names)
    if settings["durations"] is not None:
        table = replace(table or Table(""), log=read_log(settings["durations"]))
    return replace(table or Table(""), is_mitigated=True) if settings["mitigated"] else table


def _name(model: Plan | Network) -> str:
    return model.source.name if model.source else model.name if isinstance(model, Plan) else "network"


def _name_file(file: Any) -> str:
    return name_of(file, getattr(file, "source", "Given in a program"))


def _find_path(file: Any) -> str | None:
    """A table that `read` has read already knows its file by name."""
    return _name_file(file) if isinstance(file, str | os.PathLike | Table | Overruns | DurationLog) else None
