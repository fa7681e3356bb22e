"""HEATlab's JSON, in its STNU and its PSTN dialect: see formats/heatlab.md."""

from __future__ import annotations

import math

from ...graph.reach import reachable
from ...model.builder import unused_name
from ...model.errors import InputError, located
from ...model.expressions import TOLERANCE
from ...model.laws import Law, Normal, Uniform
from ...model.network import Network
from ...model.notes import Note
from ..base import ReadOptions, WriteJob, Written
from ..files import InputFile
from . import fields
from .dialects import Slot, tighten_slots, written_json
from .fields import JsonObject
from .flat import Flat, FlatLink
from .reading import Draft, parse_number, some_of
from .writing import own_file

_NAME_SCALE = 1000  # Numbers in a law's name are seconds, and all others milliseconds.


def recognises(file: InputFile) -> bool:
    return fields.has_keys(file, "nodes", "constraints")


def read(file: InputFile, options: ReadOptions) -> Network:
    names = fields.point_names(file.json, "nodes", "node_id")
    zero = names["0"]
    draft = Draft(unused_name("origin", set(names.values())))
    undomained = _add_nodes(draft, file.json, names)
    for place, record in fields.records(file.json, "constraints"):
        with located(place):
            _add_constraint(draft, record, names)
    network = draft.build()
    after_zero = reachable([zero, *undomained], network.forced_orders())
    if zero not in network.links and after_zero.issuperset(network.points[1:]):
        draft.origin = zero
    else:
        for point in undomained:
            draft.require(zero, point, 0)
        draft.assume(
            "origin_added",
            f"Node '{zero}' need not come first here, so times count from a point before all nodes.",
        )
    return draft.finish(file, "heatlab")


def _add_nodes(draft: Draft, document: JsonObject, names: dict[str, str]) -> list[str]:
    """Add the domains. Returns the nodes that state no least time, which may not precede node 0."""
    undomained, executed, untimed = [], [], []
    for place, node in fields.records(document, "nodes"):
        point = names[fields.name(node, "node_id")]
        with located(place):
            fields.require_spelling(node, "min_domain", "max_domain")
            low, high = fields.bounds(
                {"min_domain": None, "max_domain": None} | node, "min_domain", "max_domain"
            )
        if point == names["0"] and low <= 0 <= high:
            continue
        if "min_domain" not in node:
            undomained.append(point)
        if node.get("executed"):
            executed.append(point)
            if low < high:
                untimed.append(point)
        draft.require(names["0"], point, low, high)
    if executed:
        draft.warn(
            "executed_nodes",
            f"Nodes marked as executed were read as still to come, in their domains: {some_of(executed)}.",
        )
    if untimed:
        draft.note_unmodelled(
            "untimed_nodes",
            f"The file does not say when these nodes were executed: {some_of(untimed)}. "
            "Give each that time as both its min_domain and its max_domain.",
        )
    return undomained


def _ends(record: JsonObject, names: dict[str, str]) -> tuple[str, str]:
    first, second = (fields.read_point(record, key, names, "nodes") for key in ("first_node", "second_node"))
    return first, second


def _add_constraint(draft: Draft, record: JsonObject, names: dict[str, str]) -> None:
    fields.require_spelling(record, "type", "distribution")
    source, target = _ends(record, names)
    low, high = fields.bounds(record, "min_duration", "max_duration")
    if record.get("distribution") is not None:
        law = _law(fields.name(fields.child(record, "distribution"), "name"))
        draft.link(source, target, law)
        least, most = law.support
        low = low if low > least + TOLERANCE else -math.inf
        draft.require(source, target, low, high if high < most - TOLERANCE else math.inf)
        draft.assume(
            "dream_sampling",
            "As in DREAM, a negative duration is drawn again, and one outside its constraint's bounds "
            "is a failure. Durations are not rounded to whole units.",
        )
        return
    kind = _kind(record)
    if kind == "stcu":
        draft.interval_link(source, target, low, high)
    elif kind == "stc":
        draft.require(source, target, low, high)
    else:
        raise InputError(f"its type is '{kind[:40]}'. Give stc or stcu, or add a 'distribution'.")


def _kind(record: JsonObject) -> str:
    return fields.keyword(record, "type") if "type" in record else "stc"


def _law(name: str) -> Law:
    letter, *numbers = name.strip().upper().split("_")
    if letter not in ("N", "U") or len(numbers) != 2:
        raise InputError(f"the distribution '{name[:40]}' is not read. Write N_mean_sd or U_low_high.")
    first, second = (parse_number(number) * _NAME_SCALE for number in numbers)
    return Normal(first, second, low=0.0) if letter == "N" else Uniform(max(first, 0.0), second)


def write(job: WriteJob) -> Written:
    file = own_file(job, "heatlab", read)
    document, notes = (file.json, []) if file else _new_document(Flat(job.network))
    names = fields.point_names(document, "nodes", "node_id")
    ids = {names[fields.name(node, "node_id")]: node["node_id"] for node in document["nodes"]} | {
        names["0"]: 0
    }
    slots: list[Slot] = [
        (*_ends(record, names), record, "min_duration", "max_duration")
        for record in document["constraints"]
        if record.get("distribution") is None and _kind(record) == "stc"
    ]
    for node in document["nodes"]:
        if "min_domain" in node and "max_domain" in node:
            slots.append((names["0"], names[fields.name(node, "node_id")], node, "min_domain", "max_domain"))
    added, remarks = tighten_slots(job, slots, has_origin=job.network.origin in ids)
    document["constraints"] += (_record(ids[a], ids[b], "stc", low, high) for a, b, low, high in added)
    return written_json(job, document, file, [*notes, *remarks])


def _new_document(flat: Flat) -> tuple[JsonObject, list[Note]]:
    ids = fields.number_points(flat.network)
    is_pstn = any(map(_keeps_normal, flat.links))
    flat.note_intervals(_keeps_normal)
    flat.note(
        "law_changed",
        "A normal law now stops at 0, for the links that end at",
        [link.target for link in flat.links if _keeps_normal(link) and link.law and link.law.support[0] < 0],
    )
    flat.note_shared_factors()
    flat.note_labels()
    links = {(link.source, link.target): _link_record(link, ids, is_pstn) for link in flat.links}
    constraints = list(links.values())
    for r in flat.requirements:
        link = links.pop((r.source, r.target), {})
        if "distribution" in link:  # The PSTN dialect reads a link's bounds as a requirement.
            link |= {"min_duration": _bound(r.lower), "max_duration": _bound(r.upper)}
        else:
            constraints.append(_record(ids[r.source], ids[r.target], "stc", r.lower, r.upper))
    origin, *points = flat.network.points
    nodes = [{"node_id": ids[point]} | fields.name_field(point, ids) for point in points]
    document = fields.name_field(origin, ids) | {"nodes": nodes, "constraints": constraints}
    if is_pstn:
        document["num_agents"] = 1
        for place, node in enumerate(nodes):
            node |= {"owner_id": 0, "local_id": place, "min_domain": 0, "max_domain": "inf"}
    return document, flat.notes


def _keeps_normal(link: FlatLink) -> bool:
    law = link.law
    return isinstance(law, Normal) and law.high == math.inf and (law.low == 0 or (law.low < 0 <= law.mean))


def _link_record(link: FlatLink, ids: dict[str, int], is_pstn: bool) -> JsonObject:
    record = _record(ids[link.source], ids[link.target], "stcu", link.low, link.high)
    if isinstance(link.law, Normal) and _keeps_normal(link):
        record |= {"min_duration": 0, "max_duration": "inf"}
        name = f"N_{link.law.mean / _NAME_SCALE!r}_{link.law.sd / _NAME_SCALE!r}"
    elif is_pstn and link.low >= 0:
        name = f"U_{link.low / _NAME_SCALE!r}_{link.high / _NAME_SCALE!r}"
    else:
        return record
    del record["type"]
    return record | {"distribution": {"type": "Empirical", "name": name}}


def _record(first: object, second: object, kind: str, low: float, high: float) -> JsonObject:
    bounds = {"min_duration": _bound(low), "max_duration": _bound(high)}
    return {"first_node": first, "second_node": second, "type": kind, **bounds}


def _bound(value: float) -> float | str:
    return value if math.isfinite(value) else str(value)
