"""A network as the JSON of formats/network.md."""

from __future__ import annotations

import math
from dataclasses import fields
from typing import Any

from ...model.clocks import Clock
from ...model.expressions import Expression
from ...model.factors import Factor
from ...model.laws import Empirical
from ...model.network import Constraint, Network
from .stated import with_stated_laws


def network_to_json(network: Network) -> dict[str, Any]:
    network = with_stated_laws(network)
    written: dict[str, Any] = {
        "format": "rtcn",
        "version": _choose_version(network),
        "origin": network.origin,
    }
    clocks = {name: _clock_to_json(clock) for name, clock in network.clocks.items()}
    optional = {
        "unit": network.unit,
        "assumptions": list(map(str, network.assumptions)),
        "unmodelled": list(map(str, network.unmodelled)),
        "clocks": clocks,
        "openings": dict(network.openings),
        "resources": {
            name: {"capacity": float(resource.capacity)} for name, resource in network.resources.items()
        },
    }
    written.update({key: value for key, value in optional.items() if value})
    written["factors"] = {name: _factor_to_json(factor) for name, factor in network.factors.items()}
    written["constraints"] = [constraint_to_json(constraint) for constraint in network.constraints]
    return written


def constraint_to_json(constraint: Constraint) -> dict[str, Any]:
    written: dict[str, Any] = {"from": constraint.source, "to": constraint.target}
    for key in ("lower", "upper", "duration"):
        if (expression := getattr(constraint, key)) is not None:
            written[key] = _expression_to_json(expression)
    if constraint.crash:
        written["crash"] = {"limit": constraint.crash.limit, "cost": constraint.crash.cost}
    for key in ("label", "clock"):
        if (text := getattr(constraint, key)) is not None:
            written[key] = text
    if constraint.uses:
        written["uses"] = {name: float(units) for name, units in constraint.uses.items()}
    return written


def _choose_version(network: Network) -> int:
    """The first that holds it all. An older reader must refuse what it does not know."""
    if any(clock.seasons for clock in network.clocks.values()):
        return 4
    if network.has_weather or any(f.copula or isinstance(f.law, Empirical) for f in network.factors.values()):
        return 3
    return 2 if network.resources else 1


def _clock_to_json(clock: Clock) -> dict[str, Any]:
    shifts = [list(shift) for shift in clock.shifts]
    written: dict[str, Any] = {
        "shifts": shifts,
        "horizon": clock.horizon,
        "period": clock.period,
        "rate": clock.rate,
    }
    if clock.weather:
        lost = [(row + ord("0")).astype("u1").tobytes().decode() for row in clock.weather.lost]
        written["weather"] = {"first": clock.weather.first, "lost": lost}
    if clock.seasons:
        written["weather"]["seasons"] = [
            {**season._asdict(), "slowdown": _expression_to_json(season.slowdown)} for season in clock.seasons
        ]
    return written


def _expression_to_json(expression: Expression) -> Any:
    if not expression.weights:
        return float(expression.constant)
    weights = {"factors": {name: float(weight) for name, weight in expression.weights.items()}}
    return {"constant": float(expression.constant), **weights} if expression.constant else weights


def _factor_to_json(factor: Factor) -> dict[str, Any]:
    written: dict[str, Any] = {"law": factor.law.name}
    for field in fields(factor.law):  # type: ignore[arg-type]
        value = getattr(factor.law, field.name)
        if isinstance(value, tuple):
            written[field.name] = [float(number) for number in value]
        elif math.isfinite(value):
            written[field.name] = float(value)
    if factor.probability != 1:
        written["probability"] = float(factor.probability)
    if factor.planned is not None:
        written["planned"] = float(factor.planned)
    if factor.copula:
        written["copula"] = {"name": factor.copula.name, "loading": float(factor.copula.loading)}
    return written
