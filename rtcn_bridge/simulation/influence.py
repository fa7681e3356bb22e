"""Which factors move the finish most, drivers aside: a rare one would mislead here, so they are ranked."""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import numpy as np

from ..model.laws import Array
from ..model.rules import terms
from .blocks import Draws
from .simulate import Simulation


def strongest_factors(simulation: Simulation, count: int) -> Iterator[tuple[str, float, float, float]]:
    """Each one's name, the mean makespan with it in its lowest and its highest tenth, and the correlation."""
    makespans = simulation.finishes[: simulation.blocks[0].runs]
    centred = makespans - makespans.mean()
    if centred.std() < 1e-9:
        return
    centred /= centred.std() * len(centred)
    factors = simulation.program.network.factors
    scored = (
        (float(values @ centred / values.std()), name, values)
        for name, values in _redraw_factors(simulation)
        if not factors[name].is_driver and np.ptp(values) > 0  # Rounding can give a constant a deviation.
    )
    for correlation, name, values in heapq.nlargest(count, scored, key=lambda entry: abs(entry[0])):
        if abs(correlation) > 3.5 / np.sqrt(len(centred)):  # Below that it may be noise.
            low, high = np.quantile(values, [0.1, 0.9])
            # A rare event is 0 in both tenths: compare the runs that it strikes with the others.
            lowest, highest = (values <= low, values >= high) if low < high else (values <= low, values > low)
            if not highest.any():
                lowest, highest = values < low, values >= low
            yield name, float(makespans[lowest].mean()), float(makespans[highest].mean()), correlation


def _redraw_factors(simulation: Simulation) -> Iterator[tuple[str, Array]]:
    """The first block's draws, in the order in which its pass made them."""
    program = simulation.program
    names: list[str] = []
    for instruction in program.instructions.values():
        if instruction.rule is not None:
            names += (name for term in terms(instruction.rule) for name in term.factors)
        constraints = [instruction.link] if instruction.link else []
        for constraint in constraints + [program.network.constraints[index] for index in instruction.checks]:
            names += (name for part in constraint.expressions for name in part.weights)
    draws = Draws(program.network.factors, program.uses, simulation.blocks[0])
    return ((name, draws.draw_scaled(name, 1.0, 0.0)) for name in dict.fromkeys(names))
