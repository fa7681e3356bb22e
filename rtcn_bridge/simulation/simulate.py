"""Run rules many times, in blocks, and sum up what happened."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..model.expressions import TOLERANCE
from ..model.factors import Factor
from ..model.laws import Array, Flags
from ..model.network import Network
from ..model.progress import steps
from ..model.question import Mode
from ..model.rules import Rules
from ..model.streams import Stream
from .blocks import POINT_RUNS, Block, Mapper, draw_driver, pool_quantiles, quantile, split
from .forward import BlockRuns, Watch, run_block
from .program import Program

_NOTHING = Watch()
_FEWEST_FOR_DATES = 10_000
_VALUES_KEPT = 5_000_000


@dataclass(frozen=True)
class Simulation:
    """`makespans` and `failed` have one entry a run. `broken` counts runs, by the position of the constraint.

    A run fails if it breaks a bound, or puts a point before the origin.
    `quantiles` and `criticality` are for the points and the groups that were watched.
    `finishes` are the runs of the watched subject, or without one the makespans.
    """

    makespans: Array
    failed: Flags
    broke_a_bound: Flags
    broken: Mapping[int, int]
    quantiles: Mapping[str, float]
    criticality: tuple[float, ...]
    program: Program = field(repr=False)
    blocks: Sequence[Block]
    finishes: Array
    kept: Mapping[str, Array]
    charges: Array

    @property
    def runs(self) -> int:
        return len(self.failed)

    def driver(self, name: str, factor: Factor | None = None) -> Array:
        """Its value in each of the runs that the user sees, or what that would be as another `factor`."""
        factor = factor or self.program.network.factors[name]
        return np.concatenate([draw_driver(name, factor, block) for block in self.blocks])

    def failures(self, deadline: float | None = None) -> int:
        """How many runs break a constraint, or end after `deadline`."""
        late = False if deadline is None else self.makespans > deadline + TOLERANCE
        return int(np.count_nonzero(self.failed | late))


def simulate(
    network: Network,
    rules: Rules,
    *,
    mode: Mode = Mode.DYNAMIC,
    runs: int = 10_000,
    seed: int = 0,
    stream: Stream = Stream.RESULT,
    watch: Watch = _NOTHING,
    mapper: Mapper = map,
) -> Simulation:
    program = Program(network, rules, mode)
    watch = replace(watch, part=min(max(_FEWEST_FOR_DATES, POINT_RUNS / len(network.points)) / runs, 1.0))
    watch = replace(watch, kept_part=min(_VALUES_KEPT / max(len(watch.kept), 1) / runs, 1.0))
    blocks = split(runs, program.vectors_held, seed, stream)
    parts: list[BlockRuns] = list(
        steps("Simulating", mapper(partial(run_block, program, watch), blocks), len(blocks))
    )
    makespans = np.concatenate([part.makespans for part in parts])
    times = pool_quantiles([part.quantiles for part in parts], watch.share)
    # The blocks' mean is not quite the quantile of all runs. A point that ends the plan must show the latter.
    finish = quantile(makespans, watch.share)
    finish_by_blocks = pool_quantiles([np.array(watch.quantile(p.makespans)) for p in parts], watch.share)
    times = np.where(times >= finish_by_blocks - TOLERANCE, finish, np.minimum(times, finish))
    watched = (point for point in program.instructions if point in watch.points)
    return Simulation(
        makespans,
        np.concatenate([part.failed for part in parts]),
        np.concatenate([part.broke_a_bound for part in parts]),
        sum((part.broken for part in parts), Counter()),
        dict(zip(watched, times.tolist(), strict=True)),
        tuple((np.sum([part.critical_runs for part in parts], axis=0) / runs).tolist()),
        program,
        blocks,
        np.concatenate([part.subject for part in parts]) if watch.subject else makespans,
        {name: np.concatenate([part.kept[name] for part in parts]) for name in watch.kept},
        np.concatenate([part.charges for part in parts]),
    )
