"""pstnlib's JSON, with its correlated normal durations: see formats/pstnlib.md."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model import limits
from ...model.errors import InputError, located
from ...model.expressions import Expression
from ...model.laws import Array, Normal
from ...model.network import Network
from ...model.notes import Note
from ..base import ReadOptions, WriteJob, Written
from ..files import InputFile
from . import fields
from .dialects import Slot, tighten_slots, written_json
from .fields import JsonObject
from .flat import Flat, FlatLink, is_whole_normal
from .reading import Draft
from .writing import own_file

_INFINITY = 1e9
_GROUP_SIZE = 1000
_ROUNDING = 1e-3  # Files round correlations, which can leave a matrix this far from a possible one.

_Ends = tuple[str, str]


def recognises(file: InputFile) -> bool:
    return fields.has_keys(file, "timepoints", "constraints")


def read(file: InputFile, options: ReadOptions) -> Network:
    fields.require_spelling(file.json, "correlations")
    points = fields.point_names(file.json, "timepoints", "id")
    draft = Draft(points["0"])
    for point in points.values():
        draft.point(point)
    links: list[tuple[_Ends, Normal, str | None]] = []
    for place, record in fields.records(file.json, "constraints"):
        with located(place):
            ends, label = _ends(record, points), fields.label(record, "label")
            if law := _law(record):
                links.append((ends, law, label))
            else:
                low, high = fields.bounds(fields.child(record, "duration_bound"), "lb", "ub")
                low, high = (
                    (-math.inf if low == -_INFINITY else low),
                    (math.inf if high == _INFINITY else high),
                )
                draft.require(*ends, low, high, label=label)
    correlated = _read_correlations(draft, file.json, {ends: law for ends, law, _ in links}, points)
    for ends, law, label in links:
        draft.link(*ends, correlated.get(ends, law), label=label)
    return draft.finish(file, "pstnlib")


def _ends(record: JsonObject, points: dict[str, str]) -> _Ends:
    source, sink = (fields.read_point(record, key, points, "timepoints") for key in ("source", "sink"))
    return source, sink


def _law(record: JsonObject) -> Normal | None:
    kind = fields.keyword(record, "type")
    if kind == "stc":
        return None
    if kind != "pstc":
        raise InputError(f"its type is '{kind[:40]}'. Give stc or pstc.")
    distribution = fields.child(record, "distribution")
    return Normal(fields.number(distribution, "mean"), fields.number(distribution, "sd"))


def _read_correlations(
    draft: Draft, document: JsonObject, laws: dict[_Ends, Normal], points: dict[str, str]
) -> dict[_Ends, Expression]:
    """The durations of each group's links, as sums of standard normal factors that the group shares."""
    durations: dict[_Ends, Expression] = {}
    groups = fields.records(document, "correlations") if document.get("correlations") else ()
    for number, (place, group) in enumerate(groups, 1):
        with located(place):
            members = [_ends(record, points) for _, record in fields.records(group, "constraints")]
            limits.require_at_most(len(members), _GROUP_SIZE, "correlated links in one group")
            root = _root(group.get("correlation"), len(members))
            names = [f"correlation {number}.{column + 1}" for column in range(len(members))]
            for name, column in zip(names, root.T, strict=True):
                if column.any():
                    draft.factor(name, Normal(0.0, 1.0))
            for ends, row in zip(members, root.tolist(), strict=True):
                if ends not in laws or ends in durations:
                    raise InputError(
                        f"{ends[0]} → {ends[1]} is no pstc constraint, or is in two groups. Remove it here."
                    )
                weights = {
                    name: laws[ends].sd * share for name, share in zip(names, row, strict=True) if share
                }
                durations[ends] = Expression(laws[ends].mean, weights)
            _compare_means(draft, place, group.get("mean"), [laws[ends].mean for ends in members])
    return durations


def _root(rows: Any, size: int) -> Array:
    """A matrix R with rows of length 1, such that R Rᵀ is the correlation matrix."""
    if not isinstance(rows, list) or [isinstance(r, list) and len(r) for r in rows] != [size] * size:
        raise InputError(
            f"'correlation' must be a {size} by {size} matrix, a row for each constraint. Mend it."
        )
    matrix = np.array([fields.as_number(x, "correlation") for row in rows for x in row]).reshape(size, size)
    impossible = InputError(
        "'correlation' is impossible. Make it symmetric and positive semidefinite, with 1 on its diagonal."
    )
    if (abs(matrix) > 1 + _ROUNDING).any() or not (
        np.allclose(matrix, matrix.T, atol=_ROUNDING) and np.allclose(matrix.diagonal(), 1, atol=_ROUNDING)
    ):
        raise impossible
    try:
        root = np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(matrix)
        if values[0] < -_ROUNDING:
            raise impossible from None
        root = vectors * np.sqrt(np.where(values > 1e-12, values, 0))
    return root / np.linalg.norm(root, axis=1, keepdims=True)


def _compare_means(draft: Draft, place: str, stated: Any, own: list[float]) -> None:
    if isinstance(stated, list):
        means = [fields.as_number(mean, "mean") for mean in stated]
        if len(means) != len(own) or not np.allclose(means, own):
            draft.warn(
                "means_differ", f"The means in {place} differ from its constraints' own, which were used."
            )
            draft.note_unmodelled(
                "ambiguous_mean", f"The file gives two means for a link in {place}. Make them agree."
            )


def write(job: WriteJob) -> Written:
    file = own_file(job, "pstnlib", read)
    document, notes = (file.json, []) if file else _new_document(Flat(job.network))
    points = fields.point_names(document, "timepoints", "id")
    ids = {points["0"]: 0} | {points[fields.name(p, "id")]: p["id"] for p in document["timepoints"]}
    slots: list[Slot] = [
        (*_ends(record, points), record["duration_bound"], "lb", "ub")
        for record in document["constraints"]
        if _law(record) is None
    ]
    added, remarks = tighten_slots(job, slots, has_origin=True)
    document["constraints"] += (_stc(ids, a, b, None, low, high) for a, b, low, high in added)
    return written_json(job, document, file, [*notes, *remarks])


def _new_document(flat: Flat) -> tuple[JsonObject, list[Note]]:
    network = flat.network
    ids = fields.number_points(network)
    flat.note(
        "law_changed",
        "The law became a normal one with the same mean and spread, so verdicts can differ, "
        "for the links that end at",
        [link.target for link in flat.links if not is_whole_normal(link.law) and link.low < link.high],
    )
    loads = {
        link.target: {
            name: load for name, w in link.duration.weights.items() if (load := w * network.factors[name].sd)
        }
        for link in flat.links
    }
    links = {link.target: _pstc(ids, link, link.duration.mean(network.factors), loads) for link in flat.links}
    constraints = [_stc(ids, r.source, r.target, r.label, r.lower, r.upper) for r in flat.requirements]
    document = {
        "name": "network",
        "timepoints": [{"id": ids[p], "label": p} | fields.name_field(p, ids) for p in network.points],
        "constraints": [*links.values(), *constraints],
        "correlations": list(_groups(links, loads)),
    }
    return document, flat.notes


def _constraint(ids: dict[str, int], source: str, sink: str, label: str | None, kind: str) -> JsonObject:
    return {"source": ids[source], "sink": ids[sink], "label": label or f"{source} → {sink}", "type": kind}


def _stc(
    ids: dict[str, int], source: str, sink: str, label: str | None, low: float, high: float
) -> JsonObject:
    bound = {
        "lb": low if math.isfinite(low) else -_INFINITY,
        "ub": high if math.isfinite(high) else _INFINITY,
    }
    return _constraint(ids, source, sink, label, "stc") | {"duration_bound": bound}


def _pstc(ids: dict[str, int], link: FlatLink, mean: float, loads: dict[str, dict[str, float]]) -> JsonObject:
    law = {"mean": mean, "sd": math.hypot(*loads[link.target].values())}
    if math.isinf(law["sd"]):
        raise InputError(
            f"the link that ends at '{link.target}' has no known spread. Give its factors a law."
        )
    return _constraint(ids, link.source, link.target, link.label, "pstc") | {"distribution": law}


def _groups(links: dict[str, JsonObject], loads: dict[str, dict[str, float]]) -> Iterator[JsonObject]:
    """A group for each set of links that factors join. A load is a factor's weight times its sd."""
    import networkx

    graph = networkx.Graph((end, (name,)) for end, own in loads.items() for name in own)
    place = {end: number for number, end in enumerate(links)}
    for joined in networkx.connected_components(graph):
        ends = sorted((node for node in joined if node in links), key=place.__getitem__)
        if len(ends) > 1:
            limits.require_at_most(len(ends), _GROUP_SIZE, "correlated links in one group")
            names = sorted(node[0] for node in joined if node not in links)
            rows = np.array([[loads[end].get(name, 0.0) for name in names] for end in ends])
            rows /= np.linalg.norm(rows, axis=1, keepdims=True)
            yield {
                "constraints": [links[end] for end in ends],
                "mean": [links[end]["distribution"]["mean"] for end in ends],
                "correlation": (rows @ rows.T).round(14).tolist(),
            }
