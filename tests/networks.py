"""Small networks for tests, and random ones for properties."""

import numpy as np

from rtcn_bridge.model.clocks import Clock
from rtcn_bridge.model.expressions import Expression
from rtcn_bridge.model.factors import Factor
from rtcn_bridge.model.laws import Discrete, LogNormal, Normal, Pert, Triangular, Uniform
from rtcn_bridge.model.network import Constraint, Network

WEEKDAYS = Clock(tuple((day + 8 / 24, day + 16 / 24) for day in range(5)), 7.0, 7.0, 3.0)
LONG_WEEK = Clock(tuple((day + 6 / 24, day + 18 / 24) for day in range(6)), 7.0, 7.0, 2.0)


def project(laws, links=(), *, extra=(), crashes=None, factors=None, loads=None):
    """Tasks by name with their laws; links as (a, b) or (a, b, lag); `loads` add shared `factors`."""
    constraints = []
    for name in laws:
        duration = Expression(0.0, {name: 1.0, **(loads or {}).get(name, {})})
        crash = (crashes or {}).get(name)
        constraints.append(Constraint(f"{name}.start", f"{name}.end", duration=duration, crash=crash))
    for a, b, *lag in links:
        constraints.append(Constraint(f"{a}.end", f"{b}.start", Expression(float(lag[0]) if lag else 0.0)))
    own = {name: law if isinstance(law, Factor) else Factor(law) for name, law in laws.items()}
    return Network((*constraints, *extra), {**own, **(factors or {})})


def due(point, time):
    return Constraint("origin", point, upper=Expression(float(time)), label=f"{point} is due")


def random_factor(rng):
    size = float(rng.choice([0.3, 1, 3, 7, 20]))
    match rng.integers(8):
        case 0:
            return Factor(Uniform(size / 2, size))
        case 1:
            return Factor(Pert(0.7 * size, size, 2 * size))
        case 2:
            return Factor(Normal(size, size / 4, low=0.1 * size))
        case 3:
            return Factor(LogNormal(float(np.log(size)), 0.3))
        case 4:
            return Factor(Discrete((size, 1.37 * size, 3 * size), (5, 3, 0.4)))
        case 5:
            return Factor(Triangular(size, 2 * size, 3 * size), probability=float(rng.choice([0.03, 0.3])))
    return Factor(Triangular(0.8 * size, size, 1.5 * size))


def random_project(seed, *, drivers=True, clocks=False):
    """Branches, lags, leads, release dates, fixed durations, every law, and drivers of either sign."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 12))
    factors = {f"t{i}": random_factor(rng) for i in range(count)}
    shared = {f"d{k}": Factor(Triangular(-0.1, 0, 0.3), float(rng.choice([1, 0.4]))) for k in range(2)}
    calendars = {"weekdays": WEEKDAYS, "long": LONG_WEEK} if clocks else {}
    constraints, openings, exits = [], {}, []
    for i in range(count):
        clock = [None, "weekdays", "weekdays", "long"][rng.integers(4)] if clocks else None
        duration = (
            Expression(0.0, {f"t{i}": 1.0}) if rng.random() < 0.85 else Expression(float(rng.integers(4)))
        )
        for name in shared:
            if drivers and rng.random() < 0.35:
                duration += Expression(3.0, {name: float(rng.choice([-4, 2, 4, 9]))})
        start = f"{i}.start"
        if clock:
            openings[start] = clock
        for source in rng.choice(exits, min(len(exits), rng.integers(4)), replace=False) if exits else ():
            lag = float(rng.choice([0, 0, 0, 1.3, -1]))
            constraints.append(Constraint(str(source), start, Expression(lag), clock=clock))
        if rng.random() < 0.2:
            constraints.append(Constraint("origin", start, Expression(float(rng.uniform(0, 20)))))
        constraints.append(Constraint(start, f"{i}.end", duration=duration, clock=clock))
        exits += [f"{i}.end", f"{i}.end", start]
        if rng.random() < 0.2:
            constraints.append(Constraint(start, f"{i}.part", duration=duration * 0.6, clock=clock))
            exits.append(f"{i}.part")
    return Network(tuple(constraints), {**factors, **shared}, clocks=calendars, openings=openings)
