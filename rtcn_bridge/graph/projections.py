"""The earliest schedule of many projections at once: Bellman–Ford with one column a run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.laws import Array, Flags, Indices
from ..model.streams import Stream, generator

_NO_ARC = -1


@dataclass(frozen=True)
class Adjacency:
    """Arcs between `count` numbered nodes, without their gaps. Paths begin at node 0."""

    count: int
    earlier: Indices
    later: Indices

    @cached_property
    def into(self) -> list[Indices]:
        """For each node, the arcs that hold it back."""
        return self._group_by(self.later)

    @cached_property
    def followers(self) -> list[Indices]:
        """For each node, the nodes that it holds back."""
        return [self.later[out] for out in self._group_by(self.earlier)]

    def _group_by(self, ends: Indices) -> list[Indices]:
        order = np.argsort(ends, kind="stable")
        return np.split(order, np.searchsorted(ends[order], np.arange(1, self.count)))

    def reverse_from(self, node: int) -> tuple[Adjacency, Indices]:
        """The arcs turned round, so that paths lead back from `node`; and the new number of each node."""
        number = (node - np.arange(self.count)) % self.count
        return Adjacency(self.count, number[self.later], number[self.earlier]), number


@dataclass(frozen=True)
class Schedules:
    """A run is `settled` (it has a schedule), `circular` (it has none), or was given up on.

    `times` and `held_by` have a row for each node: its earliest time, and the arc that holds it there.
    """

    arcs: Adjacency
    times: Array
    held_by: Indices
    settled: Flags
    circular: Flags

    def trace(self, starts: Indices, runs: Indices, stops: Flags | None = None) -> Iterator[Indices]:
        """Step back from a node in each of `runs`, until the walk is at its start again or at one of `stops`.

        Each step gives the arc that every walk takes, or -1 for a walk that has ended.
        """
        at, walking = starts, np.ones(len(runs), bool)
        for _ in range(self.arcs.count):
            taken = np.where(walking, self.held_by[at, runs], _NO_ARC)
            yield taken
            at = self.arcs.earlier[taken]
            walking &= at != starts if stops is None else ~stops[at]
            if not walking.any():
                return

    def distinct_walks(
        self, starts: Indices, runs: Indices, stops: Flags | None = None
    ) -> Iterator[tuple[Indices, Indices]]:
        """The arcs of each different walk of `trace`, with the runs that take it, the commonest first."""
        if not len(runs):
            return
        steps = np.array(list(self.trace(starts, runs, stops)))
        hashes = np.append(
            generator(0, Stream.PATH_HASHES).integers(2**63, size=len(self.arcs.earlier), dtype=np.uint64),
            np.uint64(0),
        )
        _, first, kind, counts = np.unique(
            hashes[steps].sum(axis=0), return_index=True, return_inverse=True, return_counts=True
        )
        for common in np.argsort(-counts, kind="stable"):
            walk = steps[:, first[common]]
            yield walk[walk != _NO_ARC], runs[kind == common]

    def on_cycle(self, runs: Indices) -> Indices:
        """A node on the cycle of each of these circular runs."""
        ends = _chain_ends(self.arcs, self.held_by[:, runs])
        return ends[np.where(self.held_by[0, runs] != _NO_ARC, 0, ends.argmax(axis=0)), np.arange(len(runs))]


def earliest(arcs: Adjacency, gaps: Array, slack: float) -> Schedules:
    """Solve each column of `gaps`, where every gap may fall short by `slack`. The effort is bounded."""
    shape = arcs.count, gaps.shape[1]
    times, held_by = np.full(shape, -np.inf), np.full(shape, _NO_ARC, np.intp)
    times[0] = 0.0
    settled, circular = np.zeros(shape[1], bool), np.zeros(shape[1], bool)
    # Rounding must not turn a rigid pair of arcs into a cycle that gains time.
    gaps = gaps - (slack + 1e-13 * np.abs(gaps))
    runs, stale, sweeps = np.arange(shape[1]), np.ones(shape[0], bool), 2
    visits = 20_000 + 6 * arcs.count
    while len(runs) and visits > 0:
        part, held = times.take(runs, axis=1), held_by.take(runs, axis=1)
        for _ in range(sweeps):
            moved, visited = _sweep(arcs, gaps, part, held, stale)
            visits -= visited
            if visits <= 0 or not moved.any():
                break
        times[:, runs], held_by[:, runs] = part, held
        doubtful = np.flatnonzero(moved)
        cycles = (held[0, doubtful] != _NO_ARC) | _chain_ends(arcs, held[:, doubtful]).any(axis=0)
        settled[runs[~moved]], circular[runs[doubtful[cycles]]] = True, True
        runs, gaps, sweeps = runs[doubtful[~cycles]], gaps.take(doubtful[~cycles], axis=1), sweeps * 2
    return Schedules(arcs, times, held_by, settled, circular)


def _sweep(arcs: Adjacency, gaps: Array, times: Array, held_by: Indices, stale: Flags) -> tuple[Flags, int]:
    """Push back each `stale` node, the origin last. Returns the runs that moved, and the nodes visited."""
    moved, visited = np.zeros(times.shape[1], bool), 0
    for node in (*range(1, len(times)), 0):
        into = arcs.into[node]
        if not (stale[node] and len(into)):
            continue
        stale[node] = False
        visited += 1
        reached = times[arcs.earlier[into]] + gaps[into]
        latest = reached.max(axis=0)
        pushed = np.flatnonzero(latest > times[node])
        if len(pushed):
            times[node, pushed] = latest[pushed]
            held_by[node, pushed] = into[reached.T[pushed].argmax(axis=1)]
            moved[pushed] = stale[arcs.followers[node]] = True
    return moved, visited


def _chain_ends(arcs: Adjacency, held_by: Indices) -> Indices:
    """Where stepping back from each node leads: to the origin, or onto a cycle."""
    ends = np.append(arcs.earlier, 0)[held_by]
    for _ in range(len(ends).bit_length()):
        ends = np.take_along_axis(ends, ends, axis=0)
    return ends
