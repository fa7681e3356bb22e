"""The inner loops of the search. Numba compiles them if it is installed; otherwise they run as they are."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...model.laws import Array, Indices

Function = TypeVar("Function", bound=Callable[..., Any])
Runs: TypeAlias = NDArray[Any]
"""A column for each run, in single precision, which is twice as fast."""

try:
    import numba

    ARE_COMPILED = not numba.config.DISABLE_JIT
except ImportError:
    ARE_COMPILED = False

_ROOM = 1 + 1e-11  # Of a capacity, for rounding.


def _compile(function: Function) -> Function:
    if not ARE_COMPILED:
        return function
    options: dict[str, Any] = {"fastmath": {"reassoc", "nsz", "nnan"}, "error_model": "numpy", "nogil": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the installation nor the user's cache folder can be written.
        return numba.njit(**options)(function)


if ARE_COMPILED:

    @_compile
    def _delay(ends: Runs, giver: int, starts: Runs, job: int) -> float:
        total = np.float32(0)
        for run in range(ends.shape[1]):
            total += max(ends[giver, run] - starts[job, run], np.float32(0))
        return float(total)

    @_compile
    def _hold(times: Runs, row: int, since: Runs, source: int, gaps: Runs, gap: int) -> None:
        for run in range(times.shape[1]):
            times[row, run] = max(times[row, run], since[source, run] + gaps[gap, run])

else:

    def _delay(ends: Runs, giver: int, starts: Runs, job: int) -> float:
        return float(np.maximum(ends[giver] - starts[job], 0).sum())

    def _hold(times: Runs, row: int, since: Runs, source: int, gaps: Runs, gap: int) -> None:
        np.maximum(times[row], since[source] + gaps[gap], out=times[row])


@_compile
def arrange(wanted: Indices, first: Indices, before: Indices, sequence: Indices) -> None:
    """Fill `sequence` with the jobs as `wanted`, except that each draws those before it ahead."""
    looked, stack, count = np.zeros(len(wanted), np.intp), np.zeros(len(wanted), np.intp), 0
    for root in wanted:
        stack[0], depth = root, int(looked[root] >= 0)
        while depth:
            job = stack[depth - 1]
            entry = first[job] + looked[job]
            if entry == first[job + 1]:
                sequence[count], looked[job] = job, -1
                count, depth = count + 1, depth - 1
            else:
                looked[job] += 1
                if looked[before[entry]] >= 0:
                    stack[depth] = before[entry]
                    depth += 1


@_compile
def _step_at(at: Array, resource: int, count: int, time: float) -> int:
    """The last of a profile's `count` steps that begins by `time`."""
    low, high = 0, count
    while high - low > 1:
        middle = (low + high) // 2
        if at[resource, middle] <= time:
            low = middle
        else:
            high = middle
    return low


@_compile
def _split(at: Array, load: Array, counts: Indices, resource: int, time: float, slack: float) -> int:
    """The step that begins at `time`, which is made if there is none."""
    step = _step_at(at, resource, counts[resource], time + slack)
    if at[resource, step] >= time - slack:
        return step
    for k in range(counts[resource], step, -1):
        at[resource, k], load[resource, k] = at[resource, k - 1], load[resource, k - 1]
    at[resource, step + 1] = time
    counts[resource] += 1
    return step + 1


@_compile
def place(
    sequence: Indices,
    first: Indices,
    before: Indices,
    gaps: Array,
    lengths: Array,
    first_need: Indices,
    needs: Indices,
    units: Array,
    capacities: Array,
    slack: float,
    at: Array,
    load: Array,
    starts: Array,
) -> None:
    """Raise each of `starts` in turn to the first time at which its job fits: the serial scheme.

    `at` and `load` are room for each resource's profile.
    """
    counts = np.zeros(len(capacities), np.intp)
    for resource in range(len(capacities)):
        at[resource, 0], load[resource, 0], counts[resource] = 0.0, 0.0, 1
    for job in sequence:
        time, length = starts[job], lengths[job]
        for entry in range(first[job], first[job + 1]):
            time = max(time, starts[before[entry]] + gaps[entry])
        low, high = first_need[job], first_need[job + 1]
        need, fitting = low, 0
        while fitting < high - low:
            resource = needs[need]
            room, count = capacities[resource] * _ROOM - units[need], counts[resource]
            step = _step_at(at, resource, count, time + slack)
            fitting += 1
            while step < count - 1 and at[resource, step] < time + length - slack:
                step += 1
                if load[resource, step - 1] > room:
                    time, fitting = at[resource, step], 1
            need = need + 1 if need + 1 < high else low
        starts[job] = time
        for need in range(low, high):
            begin = _split(at, load, counts, needs[need], time, slack)
            for step in range(begin, _split(at, load, counts, needs[need], time + length, slack)):
                load[needs[need], step] += units[need]


@_compile
def chain(
    sequence: Indices,
    first: Indices,
    before: Indices,
    gaps: Runs,
    lengths: Runs,
    tails: Runs,
    lateness: Runs,
    first_need: Indices,
    needs: Indices,
    units: Array,
    capacities: Array,
    holders: Indices,
    held: Array,
    outcome: Runs,
    passed: Array,
) -> int:
    """Each job in turn takes its units from the jobs that delay it least over the runs.

    The rows of `outcome` become the runs' makespans and lateness. Those of `passed` get a taker, a giver, a
    resource and its units, and their number is returned. Job 0 gives the unused units. `holders` and `held`
    are room for each resource's lots.
    """
    starts, ends = np.zeros(lengths.shape, np.float32), np.zeros(lengths.shape, np.float32)
    nothing = np.zeros((1, lengths.shape[1]), np.float32)
    counts = np.zeros(len(capacities), np.intp)
    delays, typical = np.zeros(held.shape), np.zeros(len(sequence))
    for resource in range(len(capacities)):
        holders[resource, 0], held[resource, 0], counts[resource] = 0, capacities[resource], 1
    count = 0
    zero: Any = np.intp(0)  # For a literal, Numba would compile each helper once more.
    for job in sequence:
        for entry in range(first[job], first[job + 1]):
            _hold(starts, job, starts, before[entry], gaps, entry)
        # First wait for as little as frees enough of each resource.
        for need in range(first_need[job], first_need[job + 1]):
            resource, lacking = needs[need], units[need] - capacities[needs[need]] * (_ROOM - 1)
            for lot in range(counts[resource]):
                delays[resource, lot] = _delay(ends, holders[resource, lot], starts, job)
                if delays[resource, lot] == 0:
                    lacking -= held[resource, lot]
            while lacking > 0:
                best, least = -1, np.inf
                for lot in range(counts[resource]):
                    if 0 < delays[resource, lot] < least:
                        best, least = lot, delays[resource, lot]
                if best < 0:
                    break
                _hold(starts, job, ends, holders[resource, best], nothing, zero)
                delays[resource, best] = 0
                lacking -= held[resource, best]
        # Then take the latest of the units that cost no more, which leaves the earlier ones to others.
        for need in range(first_need[job], first_need[job + 1]):
            resource, lacking = needs[need], units[need]
            for lot in range(counts[resource]):
                if delays[resource, lot] > 0:
                    delays[resource, lot] = _delay(ends, holders[resource, lot], starts, job)
            while lacking > capacities[resource] * (_ROOM - 1):
                best, latest = -1, -1.0
                for lot in range(counts[resource]):
                    if delays[resource, lot] == 0 and typical[holders[resource, lot]] > latest:
                        best, latest = lot, typical[holders[resource, lot]]
                if best < 0:
                    break
                taken = min(lacking, held[resource, best])
                passed[count, 0], passed[count, 1] = job, holders[resource, best]
                passed[count, 2], passed[count, 3] = resource, taken
                count, lacking = count + 1, lacking - taken
                held[resource, best] -= taken
                if held[resource, best] <= 0:
                    last = counts[resource] = counts[resource] - 1
                    holders[resource, best] = holders[resource, last]
                    held[resource, best] = held[resource, last]
                    delays[resource, best] = delays[resource, last]
            holders[resource, counts[resource]], held[resource, counts[resource]] = job, units[need]
            counts[resource] += 1
        _hold(ends, job, starts, job, lengths, job)
        typical[job] = _delay(ends, job, nothing, zero)
        _hold(outcome, zero, starts, job, tails, job)
        if lateness[job, 0] > -np.inf:
            _hold(outcome, zero + 1, starts, job, lateness, job)
    return count
