"""Upper bounds on distributions, as survival functions that are linear between the nodes of a grid.

Every operation errs only towards late. docs/methods/paths.md gives the argument for each.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.laws import Array

_NEARLY_CERTAIN = 1 - 1e-7
_ON_A_NODE = 1e-9


class Bound(NamedTuple):
    """The later of `floor` and a variable with P(Y > (first + j) · step) = survival[j], from 1 down to 0.

    The floor keeps a fixed date exact, so that a task which waits for it can still meet it.
    """

    floor: float
    first: float = 0.0
    survival: Array | None = None


class Kernel(NamedTuple):
    """A duration: each cell's mass from `first` on, and that mass times its distance from the top."""

    first: float
    mass: Array
    headroom: Array


@dataclass(frozen=True)
class Duration:
    """A law as `samples` of its survival function, `fine` of them to a cell, from the node `first` on."""

    first: int
    samples: Array
    fine: int

    @cached_property
    def kernel(self) -> Kernel:
        cells = self.samples[:-1].reshape(-1, self.fine)
        nodes = self.samples[:: self.fine]
        return Kernel(self.first, nodes[:-1] - nodes[1:], nodes[:-1] - cells.mean(axis=1))

    @cached_property
    def alone(self) -> Bound:
        """From each node, the steepest line that stays above the law until the next."""
        left = np.concatenate([[1.0], self.samples[self.fine - 1 :: self.fine], [0.0]])
        inside = np.concatenate([self.samples, np.zeros(self.fine - 1)]).reshape(-1, self.fine)
        left = left[: len(inside), None]
        right = (left + (inside - left) * (self.fine / np.arange(1, self.fine + 1))).max(axis=1)
        return Bound(-math.inf, self.first, np.concatenate([[1.0], right, [0.0]]))


@dataclass(frozen=True)
class Grid:
    """An operation may cap its result where at most `negligible` lies above. The caller charges that."""

    step: float
    negligible: float

    def duration(self, survival: Callable[[Array], Array], low: float, high: float) -> Duration:
        """The law with this survival function, raised to `low` and capped at `high`."""
        first = math.ceil(low / self.step - _ON_A_NODE) - 1
        cells = math.floor(high / self.step + _ON_A_NODE) + 1 - first
        fine = min(max(2048 // cells, 4), 32)
        at = (first + np.arange(cells * fine + 1) / fine) * self.step
        samples = np.where(at < low, 1.0, np.where(at >= high, 0.0, survival(at)))
        samples[0], samples[-1] = 1.0, 0.0
        return Duration(first, samples, fine)

    def shift(self, bound: Bound, amount: float) -> Bound:
        if amount == -math.inf:
            return Bound(amount)
        return Bound(bound.floor + amount, bound.first + amount / self.step, bound.survival)

    def add(self, bound: Bound, duration: Duration) -> Bound:
        if bound.survival is None:
            return self.shift(duration.alone, bound.floor)
        return self._trim_tails(*_convolve(*self._without_floor(bound), duration.kernel))

    def sum(self, left: Bound, right: Bound) -> Bound:
        """Of two independent times."""
        if left.survival is None or right.survival is None:
            return self.shift(right, left.floor) if left.survival is None else self.shift(left, right.floor)
        # The first is lifted by its own curvature, so the flatter one goes there.
        wide, narrow = (left, right) if len(left.survival) >= len(right.survival) else (right, left)
        first, survival = self._without_floor(narrow)
        mass = survival[:-1] - survival[1:]
        return self._trim_tails(*_convolve(*self._without_floor(wide), Kernel(first, mass, mass / 2)))

    def latest(self, bounds: Iterable[Bound]) -> Bound:
        """Of times that all rise with the same independent factors."""
        floor, last = -math.inf, None
        for bound in bounds:
            floor = max(floor, bound.floor)
            if bound.survival is not None:
                last = bound if last is None else self._later(last, bound)
        if last is None or floor >= self.top(last):
            return Bound(floor)
        return Bound(floor, last.first, last.survival)

    def top(self, bound: Bound) -> float:
        cells = -math.inf if bound.survival is None else bound.first + len(bound.survival) - 1
        return cells * self.step

    def chance_above(self, bound: Bound, time: float) -> float:
        if bound.floor > time:
            return 1.0
        return 0.0 if bound.survival is None else float(self._survival_at(bound, np.array(time)))

    def chances_above(self, bound: Bound, times: Array) -> Array:
        above = 0.0 if bound.survival is None else self._survival_at(bound, times)
        return np.where(bound.floor > times, 1.0, above)

    def map_bound(
        self, bound: Bound, rising: Callable[[Array], Array], inverse: Callable[[Array], Array]
    ) -> Bound:
        """Of rising(X). `inverse(y)` is the greatest x that `rising` takes to no more than y."""
        floor = float(rising(np.array(bound.floor))) if bound.floor > -math.inf else -math.inf
        if bound.survival is None:
            return Bound(floor)
        low, high = rising(np.array([bound.first * self.step, self.top(bound)])).tolist()
        law = self.duration(lambda time: self._survival_at(bound, inverse(time)), low, high)
        assert law.alone.survival is not None
        return self._trim_tails(law.first, law.alone.survival)._replace(floor=floor)

    def _survival_at(self, bound: Bound, time: Array) -> Array:
        assert bound.survival is not None
        return np.interp(time / self.step - bound.first, np.arange(len(bound.survival)), bound.survival)

    def _without_floor(self, bound: Bound) -> tuple[float, Array]:
        """The mass below the floor goes into the cell that begins there."""
        assert bound.survival is not None
        floor = bound.floor / self.step
        if floor <= bound.first:
            return bound.first, bound.survival
        first, survival = _align_to_node(bound.first, bound.survival, floor)
        above = survival[round(floor - first) + 1 :]
        return floor, np.concatenate([[1.0], above if len(above) else [0.0]])

    def _later(self, left: Bound, right: Bound) -> Bound:
        if left.first < right.first:
            left, right = right, left
        assert left.survival is not None and right.survival is not None
        if right.first + len(right.survival) - 1 <= left.first:
            return left
        first, survival = _align_to_node(right.first, right.survival, left.first)
        overlap = survival[round(left.first - first) :]
        a, b = (left.survival, overlap) if len(left.survival) >= len(overlap) else (overlap, left.survival)
        merged, near = a.copy(), a[: len(b)]
        merged[: len(b)] += b * (1 - near)
        # Two times in one cell have a maximum that leans to its top, so that mass moves up a cell.
        merged[1 : len(b)] += (near[:-1] - near[1:]) * (b[:-1] - b[1:])
        if merged[-1] > 0:
            merged = np.append(merged, 0.0)
        return self._trim_tails(left.first, merged)

    def _trim_tails(self, first: float, survival: Array) -> Bound:
        """Takes `survival` over, and may change it."""
        levels = self.negligible, _NEARLY_CERTAIN
        small, uncertain = survival[::-1].searchsorted(levels, side="right").tolist()
        start = max(len(survival) - uncertain - 1, 0)
        kept = survival[start : len(survival) - small + 2]
        kept[0], kept[-1] = 1.0, 0.0
        return Bound(-math.inf, first + start, kept)


def _convolve(first: float, survival: Array, kernel: Kernel) -> tuple[float, Array]:
    mass = survival[:-1] - survival[1:]
    cells = len(kernel.mass)
    result = np.convolve(np.concatenate([np.ones(cells), survival]), kernel.mass)[cells - 1 :]
    if len(mass) > 1:
        # Taking the lesser of two neighbouring slopes keeps each line above the corner that it spans.
        result[2:-1] -= np.convolve(np.minimum(mass[1:], mass[:-1]), kernel.headroom)
    return first + kernel.first, result


def _align_to_node(first: float, survival: Array, node: float) -> tuple[float, Array]:
    """The same bound on a grid that has a node at `node`."""
    part = (first - node) % 1
    if min(part, 1 - part) < _ON_A_NODE:
        return first, survival
    moved = np.concatenate([[1.0], survival])
    mass = survival[:-1] - survival[1:]
    moved[2:-1] -= (1 - part) * np.minimum(mass[1:], mass[:-1])
    return first - part, moved
