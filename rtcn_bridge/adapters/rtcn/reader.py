"""From the network file's JSON to a network."""

from __future__ import annotations

import math
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np
from pydantic import ValidationError

from ...model import limits
from ...model.clocks import Clock, Season, Weather
from ...model.errors import InputError, located
from ...model.expressions import Expression
from ...model.factors import Copula, Factor
from ...model.laws import LAWS
from ...model.network import Constraint, Crash, Network
from ...model.notes import Note, Notes, find_look_alikes
from ...model.resources import Resource
from . import schema

# Keys that people use for notes. Any other unknown key may be a bound that they meant to count.
_NOTES = frozenset(
    {"$schema", "name", "title", "description", "comment", "note", "notes", "source", "id", "range", "mean"}
)
_UNREAD_NUMBERS = "The numbers under {} were not read. Make them constraints, or move them under 'notes'."
_Unknown = dict[str, bool]
"""The keys that were ignored, and whether each held a number."""


def build_network(written: Any) -> Network:
    file = _validate_schema(written)
    unknown: _Unknown = {}
    _note_unknown_keys(file, unknown)
    factors, constraints, clocks, resources = {}, [], {}, {}
    for name, record in file.factors.items():
        with located(f"factor '{name}'"):
            factors[name] = _factor(record, unknown)
    for position, entry in enumerate(file.constraints, 1):
        with located(f"constraint {position}"):
            constraints.append(_constraint(entry, unknown))
    for name, clock in file.clocks.items():
        with located(f"clock '{name}'"):
            _note_unknown_keys(clock, unknown)
            clocks[name] = Clock(
                tuple(clock.shifts),
                clock.horizon,
                clock.period,
                clock.rate,
                _weather(clock.weather, factors, unknown),
            )
    for name, resource in file.resources.items():
        with located(f"resource '{name}'"):
            _note_unknown_keys(resource, unknown)
            resources[name] = Resource(resource.capacity)
    network = Network(
        tuple(constraints),
        factors,
        file.origin,
        file.unit,
        clocks,
        file.openings,
        (),
        tuple(map(Note.of, file.assumptions)),
        resources=resources,
    )
    notes, doubts = Notes(), Notes()
    for key in sorted(unknown):
        notes.add("These keys mean nothing here and were ignored: {}.", key, code="unread_key")
        if unknown[key]:
            doubts.add(_UNREAD_NUMBERS, key, code="unread_numbers")
    for point in find_look_alikes(network.points):
        notes.add("These names look alike, but are different points: {}.", f"'{point}'", code="similar_names")
    return network.noting(warnings=notes, unmodelled=(*map(Note.of, file.unmodelled), *doubts))


def _validate_schema(written: Any) -> schema.NetworkFile:
    if isinstance(written, dict):
        if isinstance(written.get("version"), int) and written["version"] > 4:
            raise InputError(f"it is version {written['version']} of the network file. Upgrade rtcn-bridge.")
        if isinstance(written.get("constraints"), list):
            limits.require_at_most(len(written["constraints"]), limits.CONSTRAINTS, "constraints")
    try:
        return schema.NetworkFile.model_validate(written)
    except ValidationError as error:
        fault = error.errors()[0]
        place = [f"entry {step + 1}" if isinstance(step, int) else step for step in fault["loc"]]
        where = ", ".join(step for step in place if step not in ("number", "sum")) or "the network"
        if fault["type"].startswith("union_tag"):
            raise InputError(
                f"{where}: the law is missing or unknown. Use one of {', '.join(LAWS)}."
            ) from None
        if fault["type"] == "missing":
            raise InputError(f"{where} is missing. Add it.") from None
        raise InputError(f"{where}: {fault['msg'].lower()}. Correct it; see formats/network.md.") from None


def _note_unknown_keys(record: schema.Record, unknown: _Unknown) -> None:
    extra = record.model_extra or {}
    for key in extra.keys() - _NOTES:
        known = [field.alias or name for name, field in type(record).model_fields.items()]
        if near := get_close_matches(key.lower(), known, 1, cutoff=0.75):
            raise InputError(f"the key '{key}' is unknown. Did you mean '{near[0]}'?")
        unknown[f"'{key}'"] = unknown.get(f"'{key}'") or _holds_a_number(extra[key])


def _holds_a_number(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_holds_a_number, value.values() if isinstance(value, dict) else value))
    return type(value) in (int, float)


def _weather(
    record: schema.Weather | None, factors: Mapping[str, Factor], unknown: _Unknown
) -> Weather | None:
    if record is None:
        return None
    if len(set(map(len, record.lost))) != 1 or not record.lost[0] or "".join(record.lost).strip("01"):
        raise InputError(
            "the weather's outcomes must be texts of one length, with a 1 for each day lost and a 0 "
            "for any other."
        )
    for part in (record, *record.seasons):
        _note_unknown_keys(part, unknown)
    seasons = tuple(
        Season(s.first, s.last, _expression(s.slowdown, unknown) or Expression()) for s in record.seasons
    )
    for first, last, slowdown in seasons:
        if missing := slowdown.weights.keys() - factors.keys():
            raise InputError(f"a season names the factor '{min(missing)}', which is not listed. Add it.")
        if not (
            -limits.MAGNITUDE <= first <= last <= limits.MAGNITUDE and slowdown.support(factors)[0] >= -1e-9
        ):
            raise InputError(
                "a season must not end before it begins, and its slowdown must not fall below 0."
            )
    lost = np.array([np.frombuffer(row.encode(), np.uint8) == ord("1") for row in record.lost])
    return Weather(record.first, lost, seasons)


def _factor(record: schema.AnyFactor, unknown: _Unknown) -> Factor:
    _note_unknown_keys(record, unknown)
    names = type(record).model_fields.keys() - {"law", "probability", "planned", "copula"}
    stated = {name: getattr(record, name) for name in names if getattr(record, name) is not None}
    stated = {name: tuple(value) if isinstance(value, list) else value for name, value in stated.items()}
    if record.planned is not None and not abs(record.planned) <= limits.MAGNITUDE:
        raise InputError(f"its planned value is {record.planned}. Give a finite number.")
    if record.copula:
        _note_unknown_keys(record.copula, unknown)
    copula = Copula(record.copula.name, record.copula.loading) if record.copula else None
    return Factor(LAWS[record.law](**stated), record.probability, record.planned, copula=copula)


def _expression(
    amount: float | schema.Sum | None, unknown: _Unknown, no_bound: float | None = None
) -> Expression | None:
    if isinstance(amount, schema.Sum):
        _note_unknown_keys(amount, unknown)
        return Expression(amount.constant, amount.factors)
    return None if amount is None or amount == no_bound else Expression(amount)


def _constraint(record: schema.Constraint, unknown: _Unknown) -> Constraint:
    for part in (record, record.crash):
        if part:
            _note_unknown_keys(part, unknown)
    strange = (record.model_extra or {}).keys() - _NOTES
    if strange and record.lower is None and record.upper is None and record.duration is None:
        raise InputError(f"it has the key '{min(strange)}' but no bound. Use lower, upper or duration.")
    return Constraint(
        record.source,
        record.target,
        _expression(record.lower, unknown, -math.inf),
        _expression(record.upper, unknown, math.inf),
        _expression(record.duration, unknown),
        Crash(record.crash.limit, record.crash.cost) if record.crash else None,
        record.label,
        record.clock,
        record.uses or None,
    )
