"""pstnlib's JSON, with its correlated normal durations: see formats/pstnlib.md."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..model.errors import InputError, located
from ..model.expressions import Expression
from ..model.laws import Array, Normal
from ..model.network import Network
from .base import ReadOptions
from .files import InputFile
from .networks import fields
from .networks.fields import Record
from .networks.reading import Draft

_START = "0"
_INFINITY = 1e9
_ROUNDING = 1e-3  # Files round correlations, which can leave a matrix this far from a possible one.

_Ends = tuple[str, str]


def recognises(file: InputFile) -> bool:
    return fields.has_keys(file, "timepoints", "constraints")


def read(file: InputFile, options: ReadOptions) -> Network:
    draft = Draft(_START)
    points = {_START: _START}
    for place, record in fields.records(file.json, "timepoints"):
        with located(place):
            point = fields.name(record, "id")
            points[point] = point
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
    correlated = _correlated(draft, file.json, {ends: law for ends, law, _ in links}, points)
    for ends, law, label in links:
        draft.link(*ends, correlated.get(ends, law), label=label)
    return draft.finish(file, "pstnlib")


def _ends(record: Record, points: dict[str, str]) -> _Ends:
    source, sink = (fields.listed(record, key, points, "timepoints") for key in ("source", "sink"))
    return source, sink


def _law(record: Record) -> Normal | None:
    kind = fields.name(record, "type").lower()
    if kind == "stc":
        return None
    if kind != "pstc":
        raise InputError(f"its type is '{kind[:40]}'. Give stc or pstc.")
    distribution = fields.child(record, "distribution")
    return Normal(fields.number(distribution, "mean"), fields.number(distribution, "sd"))


def _correlated(
    draft: Draft, document: Record, laws: dict[_Ends, Normal], points: dict[str, str]
) -> dict[_Ends, Expression]:
    """The durations of each group's links, as sums of standard normal factors that the group shares."""
    durations: dict[_Ends, Expression] = {}
    groups = fields.records(document, "correlations") if document.get("correlations") else ()
    for number, (place, group) in enumerate(groups, 1):
        with located(place):
            members = [_ends(record, points) for _, record in fields.records(group, "constraints")]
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
            draft.warnings.append(f"The means in {place} differ from its constraints' own, which were used.")
