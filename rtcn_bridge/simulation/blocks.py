"""What the forward and the backward pass share: blocks of runs, their draws, and their quantiles."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from hashlib import blake2b
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..model.clocks import Clock
from ..model.expressions import Expression
from ..model.factors import CommonDraws, Copula, Factor
from ..model.laws import Array, Joint, Law, Triangular
from ..model.streams import Stream, generator
from .weather import ClockInRuns

Mapper: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like `map`, and keeps the order. A process pool's or a cluster's spreads the blocks over its workers."""

_RUNS_IN_A_BLOCK = 10_000  # A few vectors of this length fit in a core's cache.
VALUES_HELD = 2**24


POINT_RUNS = 50_000_000
"""Past this many points × runs, the dates of single tasks, which no verdict rests on, use fewer runs."""


class Block(NamedTuple):
    """Its draws depend on nothing else, so it gives the same runs on whichever worker it lands."""

    seed: int
    stream: Stream
    number: int
    runs: int


def split(runs: int, vectors_held: float, seed: int, stream: Stream) -> list[Block]:
    most = max(500, min(_RUNS_IN_A_BLOCK, int(VALUES_HELD / max(vectors_held, 1))))
    count = math.ceil(runs / most)
    return [Block(seed, stream, i, runs // count + (i < runs % count)) for i in range(count)]


def draw_driver(name: str, factor: Factor, block: Block) -> Array:
    """From random numbers of its own, so that taking it away or mitigating it changes no other draw."""
    if isinstance(factor.law, Joint):
        return _draw_joint(factor.law, block)
    rng = generator(block.seed, Stream.DRIVERS, block.number, hash_name(name))
    if factor.copula:
        return factor.draw_given(_draw_common(factor.copula, block), rng)
    strikes = rng.random(block.runs) < factor.probability
    return factor.law.draw(rng, block.runs) * strikes


def draw_risk_cost(name: str, factors: Sequence[Factor], block: Block) -> Array:
    """It strikes in the same runs as the driver of that name does."""
    ranks = generator(block.seed, Stream.DRIVERS, block.number, hash_name(name)).random(block.runs)
    rng, cost = generator(block.seed, Stream.RISK_COSTS, block.number, hash_name(name)), np.zeros(block.runs)
    for factor in factors:
        cost += factor.law.draw(rng, block.runs) * (ranks < factor.probability)
    return cost


def _draw_common(copula: Copula, block: Block) -> CommonDraws:
    """In the runs that the user sees, a risk strikes in the same ones whether or not its impacts differ."""
    if block.stream is Stream.RESULT:
        rng = generator(block.seed, Stream.DRIVERS, block.number, hash_name(copula.name))
    else:
        rng = generator(block.seed, Stream.COPULAS, block.stream, block.number, hash_name(copula.name))
    return CommonDraws.draw(rng, block.runs)


def _draw_joint(law: Joint, block: Block) -> Array:
    """Every factor of the same draws gets the same rows."""
    rng = generator(block.seed, Stream.JOINT_ROWS, block.stream, block.number, hash_name(law.draws.name))
    return law.column[rng.integers(law.draws.rows, size=block.runs)]


def hash_name(name: str) -> int:
    return int.from_bytes(blake2b(name.encode(errors="surrogatepass"), digest_size=8).digest())


class Draws:
    """Draws each factor when it is first needed, and forgets it after its last use."""

    def __init__(self, factors: Mapping[str, Factor], uses: Counter[str], block: Block) -> None:
        self._factors, self._uses_left, self._runs = factors, dict(uses), block.runs
        self._rng = generator(block.seed, block.stream, block.number)
        self._block = block
        self._held: dict[str, Array] = {}
        self._common: dict[str, CommonDraws] = {}

    def __getitem__(self, name: str) -> Array:
        values = self._held.pop(name) if name in self._held else self.draw_scaled(name, 1.0, 0.0)
        self._uses_left[name] -= 1
        if self._uses_left[name]:
            self._held[name] = values
        return values

    def for_runs(self, values: Array) -> Array:
        """From one value for each run of the block, to one for each run of the pass."""
        return values

    def bind_clocks(self, clocks: Mapping[str, Clock]) -> Mapping[str, Any]:
        """With each run's own weather."""
        if not any(clock.weather for clock in clocks.values()):
            return clocks
        ranks = self.for_runs(self._make_generator(Stream.WEATHER).random(self._runs))
        self.expect_uses(
            name for c in clocks.values() for season in c.seasons for name in season.slowdown.weights
        )
        return {
            name: ClockInRuns(clock, ranks, [self.of(s.slowdown) for s in clock.seasons])
            if clock.weather
            else clock
            for name, clock in clocks.items()
        }

    def expect_uses(self, names: Iterable[str]) -> None:
        for name in names:
            self._uses_left[name] = self._uses_left.get(name, 0) + 1

    def draw_cost(self, law: Law) -> Array:
        return self.for_runs(law.draw(self._cost_rng, self._runs))

    @cached_property
    def _cost_rng(self) -> np.random.Generator:
        return self._make_generator(Stream.COSTS)

    def _make_generator(self, stream: Stream) -> np.random.Generator:
        return generator(self._block.seed, stream, self._block.stream, self._block.number)

    def of(self, expression: Expression, end: str = "") -> Any:
        """Its value in each run: a new array, or a number if it is constant. `end` is that of its link."""
        if len(expression.weights) == 1:
            ((name, weight),) = expression.weights.items()
            if self._uses_left[name] == 1 and name not in self._held:
                return self.draw_scaled(name, weight, expression.constant)
        total: Any = expression.constant
        for name, weight in expression.weights.items():
            term = weight * self[name]
            term += total
            total = term
        return total

    def draw_scaled(self, name: str, weight: float, constant: float) -> Array:
        """constant + weight × a fresh draw."""
        factor, runs = self._factors[name], self._runs
        if factor.is_driver and self._block.stream is Stream.RESULT:
            return constant + weight * draw_driver(name, factor, self._block)
        law = factor.law
        if isinstance(law, Joint):
            return constant + weight * _draw_joint(law, self._block)
        if copula := factor.copula:
            if copula.name not in self._common:
                self._common[copula.name] = _draw_common(copula, self._block)
            return constant + weight * factor.draw_given(self._common[copula.name], self._rng)
        if type(law) is not Triangular or factor.probability != 1:
            return constant + weight * factor.draw(self._rng, runs)
        # A triangular value is a weighted mean of the lesser and the greater of two uniform ones.
        # That needs no square root, and 16 bits for each resolve 1/65,536 of the range.
        bits = self._rng.bit_generator.random_raw((runs + 1) // 2).view(np.uint16)
        first, second = bits[:runs], bits[runs : 2 * runs]
        lesser = np.minimum(first, second).astype(np.float32)
        greater = np.maximum(first, second).astype(np.float32)
        lesser *= weight * (law.high - law.mode) / 65536
        greater *= weight * (law.mode - law.low) / 65536
        lesser += greater
        values: Array = lesser.astype(float)
        values += constant + weight * (law.low + (law.high - law.low) / 131072)
        return values


def quantile(values: Any, share: float) -> float:
    """The least of `values` that at least `share` of them do not exceed."""
    if not getattr(values, "ndim", 0):
        return float(values)
    rank = min(max(math.ceil(share * len(values) - 1e-9) - 1, 0), len(values) - 1)
    ordered = values.copy()
    ordered.partition(rank)
    return float(ordered[rank])


def pool_quantiles(quantiles: list[Array], share: float) -> Array:
    """One figure from each block's. Keeping every run of every point would make memory grow with the runs."""
    pooled: Array = {0: np.min, 1: np.max}.get(share, np.mean)(quantiles, axis=0)  # type: ignore[call-overload]
    return pooled
