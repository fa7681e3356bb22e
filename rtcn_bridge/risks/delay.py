"""The unplanned delay: what past projects show and the stated risks do not explain, as one more factor."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..graph.precedence import Precedence
from ..model.errors import InputError
from ..model.expressions import TOLERANCE, Expression
from ..model.factors import Factor
from ..model.laws import Array, LogNormal
from ..model.network import Constraint
from ..model.plan import DELAY, Layout

SHARES = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99)
"""The percentiles at which the finish is held to the outside view."""

_WELL_KNOWN = 0.95  # Further out, the outside view rests on too few projects to overrule the stated risks.
_PROBABILITIES = np.linspace(0.05, 1, 20)
_SIGMAS = np.linspace(0.1, 2, 20)
_ATOMS = 200
_DONE, _FINISH = "work.done", "finish"


def size_delay(finishes: Array, targets: Array) -> Factor | None:
    """The delay that brings sampled `finishes` up to `targets`, one for each of `SHARES`, and least beyond.

    It is a lognormal that strikes with some chance. None if the finishes reach the targets as they are.
    """
    from scipy.special import ndtr

    shares = np.array(SHARES)
    if (np.quantile(finishes, shares) >= targets - TOLERANCE)[shares <= _WELL_KNOWN].all():
        return None
    atoms = np.quantile(finishes, (np.arange(_ATOMS) + 0.5) / _ATOMS)
    probability, sigma = (grid.reshape(-1, 1) for grid in np.meshgrid(_PROBABILITIES, _SIGMAS))

    def lateness(mu: Array, times: Array) -> Array:
        """For each shape of delay, the chance of ending after each of its `times`."""
        room = times[..., None] - atoms
        struck = ndtr((mu[..., None] - np.log(np.maximum(room, 1e-300))) / sigma[..., None])
        late: Array = np.where(room < 0, 1.0, probability[..., None] * struck).mean(axis=-1)
        return late

    # The least scale of each shape that is late enough at every percentile, by bisection.
    low, high = (np.full_like(sigma, np.log(np.max(targets - atoms[0])) + reach) for reach in (-12, 4))
    for _ in range(14):
        middle = (low + high) / 2
        is_enough = (lateness(middle, targets) >= 1 - shares).all(axis=1, keepdims=True)
        low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
    excess = lateness(high, targets) / (1 - shares) - 1
    misfit = np.where((excess >= 0).all(axis=1), excess.sum(axis=1), np.inf)
    best = int(misfit.argmin())
    mu, spread, chance = (round(float(column[best, 0]), 4) for column in (high, sigma, probability))
    return Factor(LogNormal(mu, spread), chance, planned=0.0)


def with_delay(layout: Layout, delay: Factor, clock: str | None) -> Layout:
    """The whole delay comes once before the finish, and once before each deadline that work leads up to.

    Nothing follows it, so no path meets it twice, and the rules for the tasks stay as they are.
    """
    network = layout.network
    if DELAY in network.factors:
        raise InputError(f"a driver is named '{DELAY}', as the risk that --experience adds is. Rename it.")
    precedence = Precedence.of(network)
    assert precedence is not None
    exposed = _after_work(precedence, layout)
    dues = [due for due in precedence.deadlines if due.point in exposed]
    delayed = {due.point: f"{due.point}.delayed" for due in dues} | {_DONE: _FINISH}
    moved = {id(due.constraint): replace(due.constraint, target=delayed[due.point]) for due in dues}
    duration = Expression(0.0, {DELAY: 1.0})
    constraints = (
        *(moved.get(id(constraint), constraint) for constraint in network.constraints),
        *(Constraint(point, _DONE, Expression()) for point in network.last_points),
        *(Constraint(p, end, duration=duration, label=DELAY, clock=clock) for p, end in delayed.items()),
    )
    planned_finish = max(task.finish for task in layout.tasks)
    last = (t.end_point for t in layout.tasks if t.finish == planned_finish and not t.settled_finish)
    return replace(
        layout,
        network=replace(network, constraints=constraints, factors={**network.factors, DELAY: delay}),
        events=_with_events({**layout.events, _DONE: "all the work is done"}, delayed),
        delayed=dict.fromkeys(last, _FINISH) | delayed,
    )


def _after_work(precedence: Precedence, layout: Layout) -> set[str]:
    """The points that wait for some work that is still to be done."""
    exposed = {task.work_end for task in layout.tasks if not (task.settled_finish or task.is_milestone)}
    working = {precedence.network.links[end].source for end in exposed}
    exposed.update(end for end, link in precedence.network.links.items() if link.source in working)
    for point in precedence.order:
        if not exposed.isdisjoint(precedence.sources(point)):
            exposed.add(point)
    return exposed


def _with_events(events: dict[str, str], delayed: Mapping[str, str]) -> dict[str, str]:
    return events | {end: f"{events[point]}, with any {DELAY}" for point, end in delayed.items()}
