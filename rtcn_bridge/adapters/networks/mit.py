"""MIT's JSON for probabilistic networks, in which one file can hold several: see formats/mit.md."""

from __future__ import annotations

import math
from contextlib import suppress

from ...graph.reach import reachable
from ...model import limits
from ...model.builder import unused_name
from ...model.errors import InputError, located
from ...model.laws import Law, Normal, Uniform
from ...model.network import Network
from ...model.notes import Note, find_look_alikes
from ..base import ReadOptions, WriteJob, Written
from ..files import InputFile
from . import fields
from .dialects import Slot, tighten_slots, written_json
from .fields import JsonObject
from .flat import Flat, FlatLink
from .reading import Draft, some_of
from .writing import is_unchanged

_ENDS = ("start_event_name", "end_event_name")


def recognises(file: InputFile) -> bool:
    return fields.has_keys(file, "instances")


def read(file: InputFile, options: ReadOptions) -> Network:
    return _read_instance(file, *_select(_instances(file.json), options.select))


def _instances(document: JsonObject) -> list[tuple[JsonObject, str]]:
    """Each network, as the object that holds its edges and their key, which is its name."""
    return [(holder, name) for _, holder in fields.records(document, "instances") for name in holder]


def _select(instances: list[tuple[JsonObject, str]], wanted: str | None) -> tuple[JsonObject, str]:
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


def _read_instance(file: InputFile, holder: JsonObject, name: str) -> Network:
    edges = []
    for place, edge in fields.records(holder, name):
        with located(place):
            edges.append((place, edge, [fields.name(edge, key) for key in _ENDS]))
    events = dict.fromkeys(event for _, _, ends in edges for event in ends)
    draft = Draft(unused_name("origin", events))
    if alike := find_look_alikes(events):
        draft.warn(
            "similar_names",
            f"These events were read as different, though their names are alike: {some_of(alike)}.",
        )
    for place, edge, (source, target) in edges:
        with located(place):
            _add_edge(draft, edge, source, target)
    return draft.finish(file, "mit")


def _add_edge(draft: Draft, edge: JsonObject, source: str, target: str) -> None:
    kind, label = fields.keyword(edge, "type"), fields.label(edge, "name")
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


def _law(distribution: JsonObject) -> Law:
    kind = fields.keyword(distribution, "type")
    if kind == "uniform":
        return Uniform(*fields.bounds(distribution, "lb", "ub"))
    if kind != "gaussian":
        raise InputError(f"the distribution '{kind[:40]}' is not read. Give gaussian or uniform.")
    variance = fields.number(distribution, "variance", largest=limits.MAGNITUDE**2)
    if variance < 0:
        raise InputError(f"the variance is {variance:g}. Give 0 or more.")
    return Normal(fields.number(distribution, "mean"), math.sqrt(variance))


def write(job: WriteJob) -> Written:
    file, edges = _own_edges(job)
    notes: list[Note] = []
    if file:
        document = file.json
    else:
        edges, notes = _new_edges(Flat(job.network))
        document = {"name": "network", "instances": [{"network": edges}]}
    slots: list[Slot] = [
        (fields.name(edge, _ENDS[0]), fields.name(edge, _ENDS[1]), edge["properties"], "lb", "ub")
        for edge in edges
        if fields.keyword(edge, "type") == "controllable"
    ]
    has_origin = any(job.network.origin == fields.name(edge, key) for edge in edges for key in _ENDS)
    added, remarks = tighten_slots(job, slots, has_origin=has_origin)
    edges += (_edge(a, b, None, "controllable", lb=low, ub=high) for a, b, low, high in added)
    return written_json(job, document, file, [*notes, *remarks])


def _own_edges(job: WriteJob) -> tuple[InputFile | None, list[JsonObject]]:
    """The user's file, and in it the edges of the network that was selected."""
    if job.model.source and job.model.source.format == "mit":
        file = InputFile.of(job.model.source)
        for holder, name in _instances(file.json):
            with suppress(InputError):  # A fault in another of the file's networks is no concern here.
                if is_unchanged(job, _read_instance(file, holder, name)):
                    return file, holder[name]
    return None, []


def _new_edges(flat: Flat) -> tuple[list[JsonObject], list[Note]]:
    network = flat.network
    flat.note_intervals(lambda link: isinstance(link.law, Normal))
    normal = {link.target: link.law for link in flat.links if isinstance(link.law, Normal)}
    flat.note(
        "law_changed",
        "A normal law is no longer truncated, so verdicts can differ, for the links that end at",
        [end for end, law in normal.items() if any(map(math.isfinite, law.support))],
    )
    flat.note_shared_factors()
    edges = [_link_edge(link) for link in flat.links]
    edges += (
        _edge(r.source, r.target, r.label, "controllable", lb=r.lower, ub=r.upper) for r in flat.requirements
    )
    if any(network.origin in (c.source, c.target) for c in network.constraints):
        # The format has no zero point, so the edges must say that nothing precedes ours.
        after = reachable([network.origin], network.forced_orders())
        loose = (point for point in network.points if point not in after)
        edges += (_edge(network.origin, point, None, "controllable", lb=0.0, ub=math.inf) for point in loose)
    return edges, flat.notes


def _link_edge(link: FlatLink) -> JsonObject:
    ends = link.source, link.target, link.label
    if isinstance(link.law, Normal):
        law = {"type": "gaussian", "mean": link.law.mean, "variance": link.law.sd**2}
        return _edge(*ends, "uncontrollable_probabilistic", distribution=law)
    return _edge(*ends, "uncontrollable_bounded", lb=link.low, ub=link.high)


def _edge(source: str, target: str, label: str | None, kind: str, **properties: object) -> JsonObject:
    name = label or f"{source} → {target}"
    return {"name": name, _ENDS[0]: source, _ENDS[1]: target, "type": kind, "properties": properties}
