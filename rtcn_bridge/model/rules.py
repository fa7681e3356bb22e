"""Start-time rules: when each point happens, as a function of what has happened so far."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias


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
    if isinstance(rule, Linear):
        return list(rule.times)
    return list(dict.fromkeys(point for term in terms(rule) for point in term.times))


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
