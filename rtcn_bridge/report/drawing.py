"""A network drawn down the page: a row for each point, and an arc beside them for each constraint.

Words stand only in the rows, so none can collide however dense the network or narrow the page.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..graph.order import topological_order
from ..model.expressions import Expression
from ..model.network import Constraint, Network
from ..model.result import Result
from . import text
from .overview import Overview, draw_overview

_FEW_POINTS = 40  # Up to so many, none is left out.
_MOST_POINTS, _MOST_MARKED = 60, 150
_NEIGHBOURS, _WITHOUT_A_CONFLICT = 6, 20
_FEW_ARCS, _MOST_INTO_A_POINT = 80, 3  # With more than a few arcs, only the shortest are drawn.


class DrawnArc(NamedTuple):
    """Between two rows, by their positions. `bulge` is its width as a percentage of the widest."""

    source: int
    target: int
    bulge: float
    is_link: bool
    in_conflict: bool
    words: str


class DrawnPoint(NamedTuple):
    """`arcs` end here."""

    name: str
    is_contingent: bool
    in_conflict: bool
    arcs: Sequence[DrawnArc]


@dataclass(frozen=True)
class Drawing:
    """`left_out` counts the constraints that are not drawn, though they end at a point that is."""

    points: Sequence[DrawnPoint]
    all_points: int
    left_out: int
    holds_the_conflict: bool
    overview: Overview | None


def draw_network(result: Result) -> Drawing | None:
    if result.tasks is not None or result.evidence is None:
        return None
    network = result.evidence.network
    conflicting, others = _split_constraints(result, network)
    involved = dict.fromkeys(point for c in conflicting for point in (c.source, c.target))
    order = _sort_points(network)
    shown = _choose_points(order, involved, others)
    rows = {point: row for row, point in enumerate(shown)}
    into: dict[str, list[DrawnArc]] = {point: [] for point in rows}

    def add(c: Constraint, *, in_conflict: bool) -> None:
        source, target = rows[c.source], rows[c.target]
        bulge = round(100 * (abs(source - target) / max(len(rows) - 1, 10)) ** 0.6, 1)
        into[c.target].append(
            DrawnArc(
                source, target, bulge, c.duration is not None, in_conflict, _describe_constraint(c, network)
            )
        )

    marked = [c for c in conflicting if c.source in rows and c.target in rows][:_MOST_MARKED]
    for c in marked:
        add(c, in_conflict=True)
    near = [c for c in others if c.source in rows and c.target in rows]
    for c in sorted(near, key=lambda c: (c.duration is None, abs(rows[c.source] - rows[c.target]))):
        if len(into[c.target]) < _MOST_INTO_A_POINT or len(near) <= _FEW_ARCS:
            add(c, in_conflict=False)
    ends = [(c.source, c.target) for c in conflicting]
    return Drawing(
        [DrawnPoint(point, point in network.links, point in involved, arcs) for point, arcs in into.items()],
        len(order),
        sum(c.target in rows for c in (*conflicting, *others)) - sum(map(len, into.values())),
        len(marked) == len(conflicting),
        draw_overview(network, order, ends) if len(order) > _FEW_POINTS else None,
    )


def _split_constraints(result: Result, network: Network) -> tuple[list[Constraint], list[Constraint]]:
    """The constraints in the conflict, and the others. The deadline's are among them."""
    deadline = result.deadline if isinstance(result.deadline, float | int) else None
    conflicting = [item.constraint for item in result.conflict_items]
    by_ends: dict[tuple[str, str], list[Constraint]] = {}
    for c in network.with_deadline(deadline).constraints:
        by_ends.setdefault((c.source, c.target), []).append(c)
    for c in conflicting:
        ends, bounds = (c.source, c.target), (c.lower, c.upper, c.duration)
        by_ends[ends] = [o for o in by_ends.get(ends, ()) if (o.lower, o.upper, o.duration) != bounds]
    return conflicting, [c for between in by_ends.values() for c in between]


def _sort_points(network: Network) -> list[str]:
    """Each point after those that it must follow, and chains unbroken, so that most arcs are short."""
    earlier: dict[str, list[str]] = {p: [] for p in (network.origin, *network.last_points, *network.points)}
    for first, second in network.forced_orders():
        earlier[second].append(first)
    for end, link in network.links.items():  # Last, so that a link's two ends are neighbours.
        earlier[end] = [*(p for p in earlier[end] if p != link.source), link.source]
    return topological_order(earlier | {network.origin: []}, break_cycles=True)


def _choose_points(
    order: Sequence[str], involved: Collection[str], others: Sequence[Constraint]
) -> Sequence[str]:
    if len(order) <= _FEW_POINTS:
        return order
    if not involved:
        return order[:_WITHOUT_A_CONFLICT]
    if len(conflict := [point for point in order if point in involved]) > _MOST_POINTS:
        return conflict[: _MOST_POINTS // 2] + conflict[-_MOST_POINTS // 2 :]
    rank = {point: position for position, point in enumerate(order)}
    shown = set(involved)
    inner = shown - {order[0]}  # Nearly everything is next to the origin.
    touching = (c for c in others if c.source in inner or c.target in inner)
    for c in sorted(touching, key=lambda c: abs(rank[c.source] - rank[c.target])):
        if len(shown) < len(involved) + _NEIGHBOURS:
            shown |= {c.source, c.target}
    return [point for point in order if point in shown]


def _describe_constraint(c: Constraint, network: Network) -> str:
    def amount(expression: Expression) -> str:
        return text.extent(*expression.support(network.factors), expression.mean(network.factors))

    def bound(expression: Expression) -> str:
        return amount(expression) + ("" if expression.is_constant else " (uncertain)")

    if c.duration is not None:
        gap = f"takes {amount(c.duration)} from"
    elif c.lower and c.upper and c.lower.is_constant and c.upper.is_constant:
        gap = (
            f"exactly {bound(c.lower)} after"
            if c.lower == c.upper
            else f"{bound(c.lower)} to {bound(c.upper)} after"
        )
    elif c.lower == Expression(0) and c.upper is None:
        gap = "not before"
    else:
        sides = [
            f"{word} {bound(side)}" for word, side in (("at least", c.lower), ("at most", c.upper)) if side
        ]
        gap = f"{' and '.join(sides) or 'any time before or'} after"
    return (
        f"{gap} {c.source}"
        + (f", on the clock {c.clock}" if c.clock else "")
        + (f" ({c.label})" if c.label else "")
    )
