"""How far single factors move the finish: the same runs again, with one at a time low, anywhere or high."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..model.laws import Array
from ..model.streams import Stream
from .blocks import Block, Draws
from .forward import Watch, run_block
from .program import Program
from .simulate import Simulation

_RANKS = ((0.0, 0.1), (0.0, 1.0), (0.9, 1.0))
_POINT_RUNS = 1e8
_FEWEST_RUNS, _MOST_RUNS = 200, 2000


class _Variants(Draws):
    """The same draws side by side: for each of the factors `varied`, once for each of the `_RANKS`."""

    def __init__(self, program: Program, block: Block, varied: Sequence[str]) -> None:
        super().__init__(program.network.factors, program.uses, block)
        self._places = {name: place for place, name in enumerate(varied)}

    def for_runs(self, values: Array) -> Array:
        return np.tile(values, len(self._places) * len(_RANKS))

    def draw_scaled(self, name: str, weight: float, constant: float) -> Array:
        values = np.tile(super().draw_scaled(name, weight, constant), (len(self._places), len(_RANKS), 1))
        if name in self._places:
            evenly = (np.arange(self._runs) + 0.5) / self._runs
            ranks = np.array([low + (high - low) * evenly for low, high in _RANKS])
            values[self._places[name]] = constant + weight * self._factors[name].quantile(ranks)
        return values.ravel()


def measure_swings(
    simulation: Simulation, factors: Sequence[str], subject: frozenset[str]
) -> Iterator[tuple[float, float]]:
    """For each factor, the change in the mean finish with it in its lowest tenth, and in its highest."""
    program, variants = simulation.program, len(factors) * len(_RANKS)
    runs = int(
        np.clip(
            _POINT_RUNS / (4 if program.network.has_clocks else 1) / len(program.instructions) / variants,
            _FEWEST_RUNS,
            _MOST_RUNS,
        )
    )
    block = Block(simulation.blocks[0].seed, Stream.SWINGS, 0, runs)
    wide = block._replace(runs=runs * variants)
    outcome = run_block(program, Watch(subject=subject), wide, _Variants(program, block, factors))
    means = (
        (outcome.subject if subject else outcome.makespans)
        .reshape(len(factors), len(_RANKS), runs)
        .mean(axis=2)
    )
    return ((low - anywhere, high - anywhere) for low, anywhere, high in means.tolist())
