"""A network drawn down the page: a row for each point, and an arc beside them for each constraint.

Words stand only in the rows, so none can collide however dense the network or narrow the page.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..model.expressions import Expression
from ..model.network import Constraint, Network
from ..model.result import Result
from . import text

_WHOLE = 30  # Up to so many points, nothing is left out.
_MOST_POINTS = 60
_NEIGHBOURS = 6
_MOST_INTO_A_POINT = 4  # Beside those in the conflict.


class Arc(NamedTuple):
    """Between two rows, by their positions. `bulge` is its width as a percentage of the widest."""

    source: int
    target: int
    bulge: float
    is_link: bool
    in_conflict: bool
    words: str


class Point(NamedTuple):
    """`arcs` end here. `left_out` counts the other constraints that do."""

    name: str
    is_contingent: bool
    in_conflict: bool
    arcs: Sequence[Arc]
    left_out: int


@dataclass(frozen=True)
class Drawing:
    points: Sequence[Point]
    all_points: int
    holds_the_conflict: bool


def drawing(result: Result) -> Drawing | None:
    if result.tasks is not None or result.evidence is None:
        return None
    network = result.evidence.network
    blamed, constraints = _blamed(result, network)
    guilty = dict.fromkeys(point for c in constraints if id(c) in blamed for point in (c.source, c.target))
    order = _in_order(network)
    shown = _chosen(order, list(guilty), constraints)
    rows = {point: row for row, point in enumerate(point for point in order if point in shown)}
    into: dict[str, list[Constraint]] = {point: [] for point in rows}
    for c in constraints:
        if c.target in rows:
            into[c.target].append(c)

    def arcs(point: str) -> Iterator[Arc]:
        drawn = [c for c in into[point] if c.source in rows]
        drawn.sort(key=lambda c: (id(c) not in blamed, c.duration is None, abs(rows[c.source] - rows[point])))
        for c in drawn[: min(sum(id(c) in blamed for c in drawn), _MOST_POINTS) + _MOST_INTO_A_POINT]:
            bulge = round(100 * math.sqrt(abs(rows[c.source] - rows[point]) / max(len(rows) - 1, 6)), 1)
            yield Arc(
                rows[c.source],
                rows[point],
                bulge,
                c.duration is not None,
                id(c) in blamed,
                _words(c, network),
            )

    points = []
    for point in rows:
        ending = list(arcs(point))
        points.append(
            Point(point, point in network.links, point in guilty, ending, len(into[point]) - len(ending))
        )
    return Drawing(points, len(order), shown >= guilty.keys())


def _blamed(result: Result, network: Network) -> tuple[set[int], Sequence[Constraint]]:
    """The identities of the conflict's constraints, and all constraints with the deadline's among them."""
    deadline = result.deadline if isinstance(result.deadline, float | int) else None
    constraints = network.with_deadline(deadline).constraints
    between: dict[tuple[str, str], list[Constraint]] = {}
    for c in constraints:
        between.setdefault((c.source, c.target), []).append(c)
    blamed, implied = set(), []
    for written in result.conflict or ():
        bounds = {key: _expression(written[key]) for key in ("lower", "upper", "duration") if key in written}
        for c in between.get((written["from"], written["to"]), ()):
            if all(getattr(c, key) == bound for key, bound in bounds.items()):
                break
        else:  # Such as "no point precedes the origin", which no file states.
            c = Constraint(
                written["from"],
                written["to"],
                *map(bounds.get, ("lower", "upper", "duration")),
                label=written.get("label"),
            )
            implied.append(c)
        blamed.add(id(c))
    return blamed, (*constraints, *implied)


def _expression(written: float | Mapping) -> Expression:
    if isinstance(written, Mapping):
        return Expression(written.get("constant", 0.0), written["factors"])
    return Expression(written)


def _in_order(network: Network) -> list[str]:
    """Each point after those that it must follow, and chains unbroken, so that most arcs are short."""
    earlier: dict[str, list[str]] = {point: [] for point in network.points}
    for first, second in network.forced_orders():
        earlier[second].append(first)
    order, seen = [network.origin], {network.origin}
    for root in (*network.last_points, *network.points):
        stack = [] if root in seen else [(root, iter(earlier[root]))]
        seen.add(root)
        while stack:
            if (point := next((p for p in stack[-1][1] if p not in seen), None)) is None:
                order.append(stack.pop()[0])
            else:
                seen.add(point)
                stack.append((point, iter(earlier[point])))
    return order


def _chosen(order: Sequence[str], guilty: Sequence[str], constraints: Iterable[Constraint]) -> set[str]:
    if len(order) <= _WHOLE or not guilty:
        return set(order[:_WHOLE])
    if len(guilty) > _MOST_POINTS:
        return {*guilty[: _MOST_POINTS // 2], *guilty[-_MOST_POINTS // 2 :]}
    shown, inner = set(guilty), set(guilty) - {order[0]}  # Nearly everything is next to the origin.
    for c in constraints:
        if len(shown) < len(guilty) + _NEIGHBOURS and (c.source in inner or c.target in inner):
            shown |= {c.source, c.target}
    return shown


def _words(c: Constraint, network: Network) -> str:
    def amount(expression: Expression) -> str:
        low, high = expression.support(network.factors)
        if math.isinf(high - low):
            return f"about {text.number(expression.mean(network.factors))}"
        return text.number(low) if low == high else f"{text.number(low)} to {text.number(high)}"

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
