"""The runs of a simulation again, each time with one risk changed.

Only the runs that can matter are redone.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..model.expressions import Expression
from ..model.factors import Factor
from ..model.laws import Array, Flags
from ..model.progress import steps
from .blocks import VALUES_HELD, Block, Draws, Mapper, draw_driver, quantile
from .forward import Watch, run_block
from .program import Program
from .simulate import Simulation

_MOST_COLUMNS = 24_000
_VALUES_AT_ONCE = 2**21  # Changes × runs.


@dataclass(frozen=True)
class Change:
    """The drivers `gone` are at 0. Each link, by its end, is longer by what is `added`, in `factors`."""

    gone: Sequence[str]
    added: Mapping[str, Expression] = field(default_factory=dict)
    factors: Mapping[str, Factor] = field(default_factory=dict)


class Outcome(NamedTuple):
    """As in a `Simulation`. In a run that was not redone, each is an upper bound."""

    finishes: Array
    makespans: Array
    charges: Array


class _Part(NamedTuple):
    """The `runs` of one block that are redone for the change with that `number`."""

    number: int
    runs: Any


class _Replay(Draws):
    """A block's draws, with the runs of each part side by side."""

    def __init__(
        self, program: Program, block: Block, changes: Sequence[Change], parts: Sequence[_Part]
    ) -> None:
        super().__init__(program.network.factors, program.uses, block)
        self._plain = Draws(program.network.factors, program.uses, block)
        self._columns = np.concatenate([part.runs for part in parts]).astype(np.intp)
        self._gone: dict[str, list[tuple[slice, Array]]] = defaultdict(list)
        self._added: dict[str, list[tuple[slice, Expression, Mapping[str, Array]]]] = defaultdict(list)
        start = 0
        for number, runs in parts:
            place, change = slice(start, start := start + len(runs)), changes[number]
            for name in change.gone:
                self._gone[name].append((place, draw_driver(name, self._factors[name], block)[runs]))
            values = {name: draw_driver(name, factor, block)[runs] for name, factor in change.factors.items()}
            for end, expression in change.added.items():
                self._added[end].append((place, expression, values))

    def expect_uses(self, names: Iterable[str]) -> None:
        self._plain.expect_uses(names)

    def for_runs(self, values: Array) -> Array:
        return values.take(self._columns)

    def __getitem__(self, name: str) -> Array:
        values = self.for_runs(self._plain[name])
        for place, _ in self._gone.get(name, ()):
            values[place] = 0.0
        return values

    def of(self, expression: Expression, end: str = "") -> Any:
        took = self._plain.of(expression)
        if not np.ndim(took) and end not in self._added:
            return took
        took = self.for_runs(np.broadcast_to(took, self._runs))
        for name, weight in expression.weights.items():
            for place, values in self._gone.get(name, ()):
                took[place] -= weight * values
        for place, added, factors in self._added.get(end, ()):
            took[place] += added.at(factors)
        return took


def replay_changes(
    simulation: Simulation,
    watch: Watch,
    changes: Sequence[Change],
    measure: Callable[[int, Outcome], Sequence[Array]],
    share: float,
    mapper: Mapper = map,
) -> Iterator[list[float]]:
    """For each change, the `share` quantile of each array that `measure` makes of its number and its runs.

    If the program `is_monotone`, a run in which no duration grows cannot pass a quantile that it was below.
    """
    step = max(_VALUES_AT_ONCE // simulation.runs, 1)
    for first in range(0, len(changes), step):
        group = changes[first : first + step]
        outcomes = [
            Outcome(*map(np.copy, (simulation.finishes, simulation.makespans, simulation.charges)))
            for _ in group
        ]
        stale, lengthened = zip(*_find_changed_runs(simulation, group), strict=True)
        margin = max((1 - share) / 4, 0.02)
        for lower in (share - margin, share - 3 * margin, 0.0):
            wanted = []
            for number, outcome in enumerate(outcomes):
                measures = measure(first + number, outcome)
                due = stale[number] & (lengthened[number] | _find_above(measures, share))
                wanted.append(due | (stale[number] & _find_above(measures, lower)) if due.any() else due)
                stale[number][wanted[-1]] = False
            _redo_runs(simulation, watch, group, wanted, outcomes, mapper)
        for number, outcome in enumerate(outcomes, first):
            yield [quantile(values, share) for values in measure(number, outcome)]


def _find_above(measures: Sequence[Array], share: float) -> Flags:
    above: Flags = np.logical_or.reduce([values >= quantile(values, share) for values in measures])
    return above


def _find_changed_runs(simulation: Simulation, changes: Sequence[Change]) -> Iterator[tuple[Flags, Flags]]:
    """For each change, the runs in which it does anything, and those in which it may make something later."""
    network, users = simulation.program.network, defaultdict[str, dict[str, float]](dict)
    for end, link in network.links.items():
        for name, weight in link.duration.weights.items() if link.duration else ():
            users[name][end] = weight
    for change in changes:
        old = {name: simulation.driver(name) for name in change.gone}
        new = {name: simulation.driver(name, factor) for name, factor in change.factors.items()}
        changed = np.logical_or.reduce([np.zeros(simulation.runs), *old.values(), *new.values()])
        longer = np.zeros(simulation.runs, bool) if simulation.program.is_monotone else changed.copy()
        ends = {end for name in change.gone for end in users[name]} | change.added.keys()
        kinds = {
            _scale_weights([users[n].get(end, 0.0) for n in old], change.added.get(end), new) for end in ends
        }
        for weights in kinds:
            longer |= (
                sum(w * values for w, values in zip(weights, (*old.values(), *new.values()), strict=True))
                > 1e-9
            )
        yield changed, longer


def _scale_weights(
    lost: Sequence[float], added: Expression | None, names: Mapping[str, Array]
) -> tuple[float, ...]:
    """Of a link's change, in the old and the new factors. Many links differ only by a multiple."""
    weights = [
        *(-weight for weight in lost),
        *(added.weights.get(name, 0.0) if added else 0.0 for name in names),
    ]
    return tuple(round(weight / (max(map(abs, weights)) or 1), 12) for weight in weights)


def _redo_runs(
    simulation: Simulation,
    watch: Watch,
    changes: Sequence[Change],
    wanted: Sequence[Flags],
    outcomes: Sequence[Outcome],
    mapper: Mapper,
) -> None:
    most = min(_MOST_COLUMNS, VALUES_HELD / max(simulation.program.vectors_held, 1))
    jobs: list[tuple[Block, int, list[_Part]]] = []
    offset = 0
    for block in simulation.blocks:
        width = most
        for number, flags in enumerate(wanted):
            if len(runs := np.flatnonzero(flags[offset : offset + block.runs])):
                if width + len(runs) > most:
                    jobs.append((block, offset, []))
                    width = 0
                jobs[-1][2].append(_Part(number, runs))
                width += len(runs)
        offset += block.runs
    done = mapper(partial(_run_parts, simulation.program, watch, changes), jobs)
    for (_, offset, parts), outcome in zip(jobs, steps("Ranking risks", done, len(jobs)), strict=True):
        start = 0
        for number, runs in parts:
            for whole, values in zip(outcomes[number], outcome, strict=True):
                whole[offset + runs] = values[start : start + len(runs)]
            start += len(runs)


def _run_parts(
    program: Program, watch: Watch, changes: Sequence[Change], job: tuple[Block, int, list[_Part]]
) -> Outcome:
    block, _, parts = job
    wide = block._replace(runs=sum(len(part.runs) for part in parts))
    runs = run_block(program, watch, wide, _Replay(program, block, changes, parts))
    return Outcome(runs.subject if watch.subject else runs.makespans, runs.makespans, runs.charges)
