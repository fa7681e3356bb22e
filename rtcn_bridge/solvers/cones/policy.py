"""Families of linear rules: which points are tied to others, and what the rest may read.

A *tie* makes one point follow another at a set gap. Every link is one. Tied points form a group that
moves with its *anchor*, so only anchors have unknowns: a constant, and a weight on each *signal* they read.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...model.laws import Array, Flags, Indices
from ...model.rules import Linear, Rule, Rules
from .rows import Edges, Rows


class Tie(NamedTuple):
    earlier: int
    later: int
    mean: float
    slopes: Array

    @classmethod
    def from_edge(cls, edges: Edges, row: int) -> Tie:
        return cls(int(edges.earlier[row]), int(edges.later[row]), float(edges.mean[row]), edges.slopes[row])


class LinearPolicy(ABC):
    """Time = `offset` + `offset_slopes`·z - `offset_links`·(crash amounts) + the time of its `anchor`.

    A subclass adds its ties, and then calls `_settle`.
    """

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self.anchor: Indices = np.arange(rows.size)
        self.ties: list[Tie] = []
        self._fixed = [0] if rows.finish is None else [0, rows.finish]
        for link in range(len(rows.links)):
            self._tie(Tie.from_edge(rows.links, link))

    @abstractmethod
    def rules(self, weights: Array, means: Array) -> Rules:
        """The rules with these weights, under which the points have these mean times."""

    def slopes(self, weights: Array) -> Array:
        """How each point moves with the factors."""
        table = np.zeros((self.rows.size, len(self.signals)))
        table[self.reader, self.signal] = weights
        return self.offset_slopes + (table @ self.signals)[self.anchor]

    @property
    def free_anchors(self) -> Indices:
        """Those that may read something. The origin and the makespan are constants."""
        return np.setdiff1d(self.anchor, self._fixed)

    def _tie(self, tie: Tie, *, backwards: bool = False) -> bool:
        """Hang the later point's group on the earlier's, or the reverse. False if it cannot move."""
        holding, moving = self.anchor[[tie.later, tie.earlier] if backwards else [tie.earlier, tie.later]]
        if holding == moving or moving in self._fixed:
            return False
        self.anchor[self.anchor == moving] = holding
        self.ties.append(tie)
        return True

    def _sole_rows(self, *, backwards: bool = False) -> Iterator[Tie]:
        """Rows that alone keep a group from being earlier or, `backwards`, from being later."""
        bounds = self.rows.bounds
        between = np.flatnonzero(self.anchor[bounds.earlier] != self.anchor[bounds.later])
        held = self.anchor[(bounds.earlier if backwards else bounds.later)[between]]
        return (Tie.from_edge(bounds, row) for row in between[np.bincount(held)[held] == 1])

    def _settle(self, signals: Array, reads: Flags) -> None:
        """Fix the family. `signals` are slopes, one row each; `reads` is [free anchor, signal]."""
        self.signals = signals
        position, self.signal = np.nonzero(reads & signals.any(axis=1))
        self.reader = self.free_anchors[position]
        size, links = self.rows.size, len(self.rows.links)
        self.offset, self.offset_links = np.zeros(size), np.zeros((size, links))
        self.offset_slopes = np.zeros((size, signals.shape[1]))
        neighbours: list[list[tuple[int, int, int]]] = [[] for _ in range(size)]
        for number, tie in enumerate(self.ties):
            neighbours[tie.earlier].append((tie.later, number, 1))
            neighbours[tie.later].append((tie.earlier, number, -1))
        stack = [(int(anchor), -1) for anchor in np.unique(self.anchor)]
        while stack:
            point, came_by = stack.pop()
            for other, number, sign in neighbours[point]:
                if number != came_by:
                    self.offset[other] = self.offset[point] + sign * self.ties[number].mean
                    self.offset_slopes[other] = self.offset_slopes[point] + sign * self.ties[number].slopes
                    self.offset_links[other] = self.offset_links[point]
                    if number < links:
                        self.offset_links[other, number] = sign
                    stack.append((other, number))


class FactorPolicy(LinearPolicy):
    """The paper's linear decision rules, V⁰ + Σ V^k z_k. They read the future, so they are for weak mode.

    With `foresight` every point may read every factor, and the ties change no optimum: a group that one
    row alone holds back can be moved up against that row, on all of G_Ω, and no other row suffers.
    Without it a point reads only the factors of what comes before it, which is far smaller.
    """

    def __init__(self, rows: Rows, *, foresight: bool) -> None:
        super().__init__(rows)
        self._tie_equalities()
        directions = (False, True) if foresight else (False,)
        while sum(self._tie(t, backwards=b) for b in directions for t in self._sole_rows(backwards=b)):
            pass
        factors, anchors = len(rows.uncertainty.names), self.free_anchors
        reads = np.full((len(anchors), factors), foresight)
        if not foresight:
            for edges in (rows.links, rows.bounds):
                reads |= rows.comes_before[np.ix_(edges.later, anchors)].T @ abs(edges.slopes) > 0
        self._settle(np.diag(rows.uncertainty.scale > 0).astype(float), reads)

    def _tie_equalities(self) -> None:
        """A cone solver needs room inside each row, and an equality leaves none."""
        bounds, seen = self.rows.bounds, set()
        for tie in (Tie.from_edge(bounds, row) for row in range(len(bounds))):
            seen.add((tie.earlier, tie.later, tie.mean, (tie.slopes + 0.0).tobytes()))
            is_mirrored = (tie.later, tie.earlier, -tie.mean, (0.0 - tie.slopes).tobytes()) in seen
            closes_cycle = not tie.slopes.any() and self.rows.is_rigid[tie.earlier, tie.later]
            if is_mirrored or (closes_cycle and tie.mean >= self.rows.least_gaps[tie.earlier, tie.later]):
                _ = self._tie(tie) or self._tie(tie, backwards=True)

    def rules(self, weights: Array, means: Array) -> Rules:
        rows, slopes = self.rows, self.slopes(weights)
        constants = means - slopes @ rows.uncertainty.mean

        def rule(point: int) -> Rule:
            factors = name_weights(rows.uncertainty.names, slopes[point])
            return Linear(float(constants[point]), factors=factors) if factors else float(constants[point])

        return {point: rule(rows.index[point]) for point in rows.network.controllable_points}


def name_weights(names: tuple[str, ...], weights: Array) -> Mapping[str, float]:
    return {names[k]: float(weights[k]) for k in np.flatnonzero(weights)}
