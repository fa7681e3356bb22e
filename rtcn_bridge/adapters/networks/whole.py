"""A network in whole numbers with Z for its origin, as GraphML and plain text hold it."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from ...model.builder import unused_name
from ...model.notes import Note
from ...model.result import Result
from .flat import Flat
from .reading import ZERO, Edges, keep_tighter
from .tightening import Tightening, tighten

_LARGEST = 2**31 - 1
_SCALES = [10**digits for digits in range(7)]


class IntegerNetwork:
    """`edges` and `links` use the names in `names`, and count in steps, `scale` to the network's unit.

    `forbidden` matches the characters that a name cannot have. Losses are added to the notes of `flat`.
    `whole` are further times that the file will hold, and `least_scale` is the coarsest scale that will do.
    """

    def __init__(
        self, flat: Flat, forbidden: str, whole: Iterable[float] = (), least_scale: float = 1
    ) -> None:
        self._network = flat.network
        self.names = _names(flat, forbidden)
        edges: Edges = {}
        for r in flat.requirements:
            keep_tighter(edges, self.names[r.source], self.names[r.target], r.upper)
            keep_tighter(edges, self.names[r.target], self.names[r.source], -r.lower)
        for link in flat.links:  # A bound that the link keeps by itself would only be a second edge.
            source, target = self.names[link.source], self.names[link.target]
            for ends, own in (((source, target), link.high), ((target, source), -link.low)):
                if edges.get(ends, -math.inf) >= own:
                    del edges[ends]
        amounts = {
            *whole,
            *edges.values(),
            *(bound for link in flat.links for bound in (link.low, link.high)),
        }
        self.scale, self._is_exact = _scale(amounts, least_scale, flat.notes)
        self.edges: Edges = {ends: round(weight * self.scale) for ends, weight in edges.items()}
        self.links = [
            replace(
                link,
                source=self.names[link.source],
                target=self.names[link.target],
                low=round(link.low * self.scale),
                high=round(link.high * self.scale),
            )
            for link in flat.links
        ]
        flat.note_shared_factors()
        flat.note_labels()

    def tighten(self, result: Result | None) -> Tightening:
        """In the file's names. Nothing is tightened after rounding, which the rules knew nothing of."""
        return tighten(self._network, result if self._is_exact else None, self.scale).rename_points(
            self.names
        )


def _names(flat: Flat, forbidden: str) -> dict[str, str]:
    origin, *points = flat.network.points
    names, taken = {origin: ZERO}, {ZERO, *points}
    alike: Counter[str] = Counter()
    for point in points:
        name = re.sub(forbidden, "_", point)
        alike[name] += 1
        numbered = name if alike[name] == 1 else f"{name}_{alike[name]}"
        names[point] = point if name == point != ZERO else unused_name(numbered, taken)
        taken.add(names[point])
    renamed = [f"{point}' as '{name}" for point, name in names.items() if name != point]
    flat.note("points_renamed", "Points were renamed for the format, though not in the rules", renamed)
    return names


def _scale(amounts: set[float], least_scale: float, notes: list[Note]) -> tuple[int, bool]:
    """The least power of ten that makes every amount whole, or failing that the greatest that fits."""
    largest = max(map(abs, amounts), default=0.0)
    fitting = [scale for scale in _SCALES if largest * scale <= _LARGEST] or [1]
    fitting = [scale for scale in fitting if scale >= least_scale] or fitting[-1:]
    exact = (
        scale
        for scale in fitting
        if all(
            math.isclose(a * scale, round(a * scale), rel_tol=1e-14, abs_tol=1e-9 * scale) for a in amounts
        )
    )
    least = next(exact, None)
    scale = least or fitting[-1]
    if scale > 1:
        statement = f"The format holds whole numbers, so every time in it is multiplied by {scale:,}."
        notes.append(Note("times_scaled", statement, scale=scale))
    if least is None:
        statement = f"Times were rounded to {1 / scale:g}. A verdict that depends on less can differ."
        notes.append(Note("times_rounded", statement, scale=scale))
    if largest > _LARGEST:
        statement = f"The time {largest:g} does not fit in 32 bits, which other tools need."
        notes.append(Note("time_too_large", statement))
    return scale, least is not None
