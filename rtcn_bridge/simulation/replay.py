"""The runs of a simulation again, each time with one driver taken away."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..model.expressions import Expression
from ..model.laws import Array
from ..model.progress import steps
from .blocks import Block, Draws, draw_driver
from .forward import Watch, run_block
from .program import Program
from .simulate import Simulation

_VALUES_REMEMBERED = 2**24  # Past this, a block's durations are drawn anew for each driver.


class _Replay(Draws):
    """A block's draws with the factors `gone` at 0. `durations` keeps what was drawn for the next driver."""

    def __init__(
        self, program: Program, block: Block, gone: Sequence[str], durations: dict[int, Any] | None
    ) -> None:
        super().__init__(program.network.factors, program.uses, block)
        self._plain = Draws(program.network.factors, program.uses, block)
        self._gone = {name: draw_driver(name, program.network.factors[name], block) for name in gone}
        self._durations = durations

    def __getitem__(self, name: str) -> Array:
        return self._plain[name] * (name not in self._gone)

    def of(self, expression: Expression) -> Any:
        if self._durations is None:
            took = self._plain.of(expression)
        elif (took := self._durations.get(id(expression))) is None:
            took = self._durations[id(expression)] = self._plain.of(expression)
        return took - sum(
            w * self._gone[name] for name, w in expression.weights.items() if name in self._gone
        )


def without_each(simulation: Simulation, drivers: Sequence[Sequence[str]], subject: frozenset[str]) -> Array:
    """A row for each driver, given as its factors: the `finishes` of the same runs without it."""
    program, watch = simulation.program, Watch(subject=subject)
    links = program.network.links.values()
    # A bound or a rule that reads a factor would be drawn out of turn once the durations are skipped.
    only_links_draw = program.uses.total() == sum(len(c.duration.weights) for c in links if c.duration)
    finishes, done = np.empty((len(drivers), simulation.runs)), 0
    for block in simulation.blocks:
        fits = only_links_draw and len(links) * block.runs <= _VALUES_REMEMBERED
        durations: dict[int, Any] | None = {} if fits else None
        for row, driver in enumerate(steps("Ranking risks", drivers)):
            runs = run_block(program, watch, block, _Replay(program, block, driver, durations))
            finishes[row, done : done + block.runs] = runs.subject if subject else runs.makespans
        done += block.runs
    return finishes
