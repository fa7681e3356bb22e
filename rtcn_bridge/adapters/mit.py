"""MIT's JSON for probabilistic networks, in which one file can hold several: see formats/mit.md."""

from __future__ import annotations

import math

from ..model.builder import unused_name
from ..model.errors import InputError, located
from ..model.laws import Law, Normal, Uniform
from ..model.network import Network
from .base import ReadOptions
from .files import InputFile
from .networks import fields
from .networks.fields import Record
from .networks.reading import Draft, some_of

_ENDS = ("start_event_name", "end_event_name")


def recognises(file: InputFile) -> bool:
    return fields.has_keys(file, "instances")


def read(file: InputFile, options: ReadOptions) -> Network:
    return _read_instance(file, *_select(_instances(file.json), options.select))


def _instances(document: Record) -> list[tuple[Record, str]]:
    """Each network, as the object that holds its edges and their key, which is its name."""
    return [(holder, name) for _, holder in fields.records(document, "instances") for name in holder]


def _select(instances: list[tuple[Record, str]], wanted: str | None) -> tuple[Record, str]:
    if not instances:
        raise InputError("'instances' lists no network. Check that it was saved whole.")
    fitting = [instance for instance in instances if wanted in (None, instance[1])]
    fitting = fitting or [instance for place, instance in enumerate(instances, 1) if str(place) == wanted]
    if len(fitting) != 1:
        raise InputError(
            f"it holds {len(instances)} networks: {some_of(name for _, name in instances)}. "
            "Choose one with --select, by its name or its position from 1."
        )
    return fitting[0]


def _read_instance(file: InputFile, holder: Record, name: str) -> Network:
    edges = []
    for place, edge in fields.records(holder, name):
        with located(place):
            edges.append((place, edge, [fields.name(edge, key) for key in _ENDS]))
    draft = Draft(unused_name("origin", {event for _, _, ends in edges for event in ends}))
    for place, edge, (source, target) in edges:
        with located(place):
            _add_edge(draft, edge, source, target)
    return draft.finish(file, "mit")


def _add_edge(draft: Draft, edge: Record, source: str, target: str) -> None:
    kind, label = fields.name(edge, "type").lower(), fields.label(edge, "name")
    properties = fields.child(edge, "properties")
    if kind == "controllable":
        draft.require(source, target, *fields.bounds(properties, "lb", "ub"), label=label)
    elif kind == "uncontrollable_bounded":
        draft.interval_link(source, target, *fields.bounds(properties, "lb", "ub"), label=label)
    elif kind == "uncontrollable_probabilistic":
        draft.link(source, target, _law(fields.child(properties, "distribution")), label=label)
    else:
        raise InputError(
            f"its type is '{kind[:40]}'. "
            "Give controllable, uncontrollable_bounded or uncontrollable_probabilistic."
        )


def _law(distribution: Record) -> Law:
    kind = fields.name(distribution, "type").lower()
    if kind == "uniform":
        return Uniform(*fields.bounds(distribution, "lb", "ub"))
    if kind != "gaussian":
        raise InputError(f"the distribution '{kind[:40]}' is not read. Give gaussian or uniform.")
    variance = fields.number(distribution, "variance")
    if variance < 0:
        raise InputError(f"the variance is {variance:g}. Give 0 or more.")
    return Normal(fields.number(distribution, "mean"), math.sqrt(variance))
