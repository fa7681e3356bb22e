"""Building a cone programme in standard form, a whole block of rows at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...model.laws import Array, Flags, Indices
from .backends import StandardForm


@dataclass(frozen=True)
class Affine:
    """A vector that is affine in the unknowns: the entries of a sparse matrix, and a constant."""

    row: Indices
    column: Indices
    value: Array
    constant: Array

    @classmethod
    def of(cls, matrix: sparse.csr_matrix, unknowns: Indices, constant: Array) -> Affine:
        entries = matrix.tocoo()
        return cls(entries.row, unknowns[entries.col], entries.data, constant)

    @classmethod
    def unknown(cls, unknowns: Indices, weight: float = 1.0, constant: Array | float = 0.0) -> Affine:
        count = len(unknowns)
        return cls(np.arange(count), unknowns, np.full(count, weight), np.zeros(count) + constant)

    def plus(self, rows: Indices, unknowns: Indices, weights: Array | float) -> Affine:
        """With weight × unknown added to each of these rows."""
        value = np.concatenate([self.value, np.broadcast_to(weights, len(rows))])
        return Affine(np.append(self.row, rows), np.append(self.column, unknowns), value, self.constant)

    def times(self, scale: Array | float) -> Affine:
        scale = np.broadcast_to(scale, len(self.constant))
        return Affine(self.row, self.column, self.value * scale[self.row], self.constant * scale)

    def select_rows(self, kept: Flags) -> Affine:
        entry = kept[self.row] & (self.value != 0)
        row = (kept.cumsum() - 1)[self.row[entry]]
        return Affine(row, self.column[entry], self.value[entry], self.constant[kept])


class Assembly:
    """Add the linear constraints first, and the cones last."""

    def __init__(self) -> None:
        self.width = 0
        self._costs: list[tuple[Indices, Array | float]] = []
        self._blocks: list[Affine] = []
        self._cones: list[int] = []

    def unknowns(self, count: int) -> Indices:
        self.width += int(count)
        return np.arange(self.width - count, self.width)

    def minimise(self, unknowns: Indices, cost: Array | float) -> None:
        self._costs.append((unknowns, cost))

    def at_least_zero(self, expression: Affine) -> None:
        self._blocks.append(expression)

    def cones(self, radii: Affine, members: Indices, owners: Indices) -> Indices:
        """Each radius is at least the norm of its members, and each has some. Return the radii's rows.

        `owners` are rising labels, one for each radius, which say whose each member is.
        """
        _, owner, counts = np.unique(owners, return_inverse=True, return_counts=True)
        tops = (counts + 1).cumsum() - counts - 1
        constant = np.zeros(len(members) + len(tops))
        constant[tops] = radii.constant
        block = Affine(tops[radii.row], radii.column, radii.value, constant)
        start = sum(len(earlier.constant) for earlier in self._blocks)
        self._blocks.append(block.plus(np.arange(len(members)) + owner + 1, members, 1.0))
        self._cones = (counts + 1).tolist()
        return start + tops

    def standard(self) -> StandardForm:
        cost = np.zeros(self.width)
        for unknowns, weight in self._costs:
            cost[unknowns] = weight
        starts = np.cumsum([0, *(len(block.constant) for block in self._blocks)])
        row = np.concatenate([block.row + start for block, start in zip(self._blocks, starts, strict=False)])
        column = np.concatenate([block.column for block in self._blocks])
        value = np.concatenate([block.value for block in self._blocks])
        constant = np.concatenate([block.constant for block in self._blocks])
        matrix = sparse.csc_matrix((value, (row, column)), (len(constant), self.width))
        return StandardForm(cost, matrix, constant, len(constant) - sum(self._cones), self._cones)
