"""A large network at a glance, left to right and without words, with its conflict marked."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import add
from statistics import fmean

from ..graph.paths import push_later
from ..model.network import Network

_MOST_POINTS, _MOST_LINES = 2000, 6000

Spot = tuple[float, float]


@dataclass(frozen=True)
class Overview:
    """Positions in a square of 100 by 100. `lines` are the constraints that put two points in order."""

    spots: Sequence[Spot]
    lines: Sequence[tuple[Spot, Spot]]
    conflict: Sequence[tuple[Spot, Spot]]
    widest_layer: int


def draw_overview(
    network: Network, order: Sequence[str], conflict: Collection[tuple[str, str]]
) -> Overview | None:
    if len(order) > _MOST_POINTS:
        return None
    rank = {point: position for position, point in enumerate(order)}
    earlier: dict[str, list[str]] = {point: [] for point in order}
    for first, second in dict.fromkeys(network.forced_orders()):
        if rank[first] < rank[second] and first != network.origin:
            earlier[second].append(first)
    layers = _group_layers(order, earlier)
    spots: dict[str, Spot] = {}
    for depth, layer in enumerate(layers):
        # Level with the points before it, which keeps parallel chains from crossing.
        layer.sort(key=lambda point: fmean([spots[p][1] for p in earlier[point]] or [50]))
        for position, point in enumerate(layer):
            spots[point] = (
                round(100 * (depth + 0.5) / len(layers), 2),
                round(100 * (position + 0.5) / len(layer), 2),
            )
    lines = [(spots[p], spots[point]) for point in order[1:] for p in earlier[point] or order[:1]]
    if len(lines) > _MOST_LINES:
        return None
    marked = [(spots[a], spots[b]) for a, b in conflict if a in spots and b in spots]
    return Overview(list(spots.values()), lines, marked, max(map(len, layers)))


def _group_layers(order: Sequence[str], earlier: Mapping[str, Sequence[str]]) -> list[list[str]]:
    """A point's layer is the number of arcs on the longest path to it. The origin has the first to itself."""
    depths = dict.fromkeys(order, 1) | {order[0]: 0}
    push_later(depths, [(p, point, 1) for point in order for p in earlier[point]], add, sweeps=1)
    return [list(layer) for _, layer in groupby(sorted(order, key=depths.__getitem__), depths.__getitem__)]
