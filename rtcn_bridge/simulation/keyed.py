"""Runs in which each factor has random numbers of its own, so that two versions of a plan share them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..model.laws import Array
from ..model.streams import Stream, generator
from .blocks import Block, Draws, hash_name
from .forward import Watch, run_block
from .program import Program


class _KeyedDraws(Draws):
    def __init__(self, program: Program, block: Block, keys: Mapping[str, str]) -> None:
        super().__init__(program.network.factors, program.uses, block)
        self._keys = keys

    def draw_scaled(self, name: str, weight: float, constant: float) -> Array:
        key = hash_name(self._keys.get(name, name))
        self._rng = generator(self._block.seed, Stream.UPDATES, self._block.number, key)
        return super().draw_scaled(name, weight, constant)


def simulate_by_keys(
    program: Program, watch: Watch, blocks: Sequence[Block], keys: Mapping[str, str]
) -> tuple[Array, Array]:
    """Each run's makespan and charges. A factor goes by its name, unless `keys` gives it another."""
    parts = [run_block(program, watch, block, _KeyedDraws(program, block, keys)) for block in blocks]
    return np.concatenate([part.makespans for part in parts]), np.concatenate(
        [part.charges for part in parts]
    )
