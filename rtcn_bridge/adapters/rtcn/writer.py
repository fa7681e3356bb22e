"""A network as the JSON of formats/network.md."""

from __future__ import annotations

import math
from dataclasses import fields
from typing import Any

from ...model.expressions import Expression
from ...model.factors import Factor
from ...model.laws import Empirical
from ...model.network import Constraint, Network
from .stated import with_stated_laws


def network_to_json(network: Network) -> dict[str, Any]:
    network = with_stated_laws(network)
    # A reader that knows no copulas, empirical laws or capacities must refuse them.
    version = (
        3
        if network.has_weather
        else (
            3
            if any(f.copula or isinstance(f.law, Empirical) for f in network.factors.values())
            else 2
            if network.resources
            else 1
        )
    )
    written: dict[str, Any] = {"format": "rtcn", "version": version, "origin": network.origin}
    clocks = {
        name: {
            "shifts": [list(s) for s in c.shifts],
            "horizon": c.horizon,
            "period": c.period,
            "rate": c.rate,
            **(
                {
                    "weather": {
                        "first": c.weather.first,
                        "lost": [(row + ord("0")).astype("u1").tobytes().decode() for row in c.weather.lost],
                    }
                }
                if c.weather
                else {}
            ),
        }
        for name, c in network.clocks.items()
    }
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
