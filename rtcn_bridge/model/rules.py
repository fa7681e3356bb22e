"""Start-time rules: when each point happens, as a function of what has happened so far."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from .errors import InputError
from .network import Network


@dataclass(frozen=True, slots=True)
class Linear:
    """constant + Σ weight × time + Σ weight × factor; outside weak mode, never before a point that it reads.

    With `clock` it reads one point with weight 1, and `constant` is work on that clock since that point.
    Only weak rules may read factors.
    """

    constant: float = 0.0
    times: Mapping[str, float] = field(default_factory=dict)
    factors: Mapping[str, float] = field(default_factory=dict)
    clock: str | None = None


@dataclass(frozen=True, slots=True)
class Max:
    """The last of its parts; with `clock`, moved on to the next moment at which that clock runs."""

    parts: tuple[Rule, ...]
    clock: str | None = None


@dataclass(frozen=True, slots=True)
class Min:
    """The first of its parts. "Wait for a, but not past 13" is `Min((after("a"), 13.0))`."""

    parts: tuple[Rule, ...]


Rule: TypeAlias = float | Linear | Max | Min
Rules: TypeAlias = Mapping[str, Rule]


def after(point: str, delay: float = 0.0, clock: str | None = None) -> Linear:
    return Linear(delay, {point: 1.0}, clock=clock)


def terms(rule: Rule) -> Iterator[Linear]:
    """Every linear term in a rule, however deep."""
    if isinstance(rule, Linear):
        yield rule
    elif isinstance(rule, Max | Min):
        for part in rule.parts:
            yield from terms(part)


def points_read(rule: Rule) -> list[str]:
    return list(dict.fromkeys(point for term in terms(rule) for point in term.times))


def execution_order(network: Network, rules: Rules) -> list[str]:
    """Every point, each after those that its rule or its link reads."""

    def needs(point: str) -> Iterator[str]:
        if point in network.links:
            return iter((network.links[point].source,))
        if point not in rules:
            raise InputError(
                f"there is no rule for the point '{point}'. Use the rules found for this network."
            )
        return iter(points_read(rules[point]))

    done = {network.origin: None}
    for root in network.points:
        if root in done:
            continue
        open_points = {root: needs(root)}
        while open_points:
            point = next(reversed(open_points))
            waiting = next((p for p in open_points[point] if p not in done), None)
            if waiting is None:
                done[open_points.popitem()[0]] = None
            elif waiting in open_points:
                raise InputError(f"the rules read each other in a circle at '{waiting}'.")
            else:
                open_points[waiting] = needs(waiting)
    return list(done)


def rule_to_json(rule: Rule) -> Any:
    if isinstance(rule, Min):
        return {"min": [rule_to_json(part) for part in rule.parts]}
    if not isinstance(rule, Linear | Max):
        return float(rule)
    written: dict[str, Any] = {}
    if isinstance(rule, Max):
        written["max"] = [rule_to_json(part) for part in rule.parts]
    elif not rule.times and not rule.factors:
        return float(rule.constant)
    else:
        if rule.constant:
            written["constant"] = float(rule.constant)
        for key, weights in (("times", rule.times), ("factors", rule.factors)):
            if weights:
                written[key] = {name: float(weight) for name, weight in weights.items()}
    return written if rule.clock is None else {**written, "clock": rule.clock}


def rule_from_json(written: Any) -> Rule:
    if not isinstance(written, dict):
        return float(written)
    if "min" in written:
        return Min(tuple(map(rule_from_json, written["min"])))
    if "max" in written:
        return Max(tuple(map(rule_from_json, written["max"])), written.get("clock"))
    return Linear(
        written.get("constant", 0.0),
        written.get("times", {}),
        written.get("factors", {}),
        written.get("clock"),
    )
