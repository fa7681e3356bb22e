"""Boxes differ in few cells, so most steps of one pass have been taken by another."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

from .boxes import Box
from .circuit import Algebra
from .grid import Bound
from .outline import Outline

_NUMBERS_HELD = 3_000_000


class Memory:
    """Each step's result, by the identity of its inputs.

    It holds those too, so that no identity is reused.
    """

    def __init__(self) -> None:
        self._steps: dict[Hashable, tuple[Bound, Sequence[Bound]]] = {}
        self._held = 0

    def recall(self, step: Hashable, inputs: Sequence[Bound], take: Callable[[], Bound]) -> Bound:
        key = step, *map(id, inputs)
        if known := self._steps.get(key):
            return known[0]
        if self._held > _NUMBERS_HELD:
            self._steps, self._held = {}, 0
        result = take()
        self._steps[key] = result, inputs
        self._held += 60 + (0 if result.survival is None else len(result.survival))
        return result


class Sharing:
    """The `algebra` of one box. Only a link's step depends on the box, and only by its own factors' cells."""

    def __init__(self, algebra: Algebra[Bound], memory: Memory, outline: Outline, box: Box) -> None:
        self._algebra, self._recall, self._durations = algebra, memory.recall, outline.durations
        self._cells = {cell.driver.name: cell for cell in box}

    def zero(self) -> Bound:
        return self._recall("zero", (), self._algebra.zero)

    def shift(self, value: Bound, amount: float) -> Bound:
        return self._recall(amount, (value,), lambda: self._algebra.shift(value, amount))

    def through(self, value: Bound, link_end: str) -> Bound:
        step = link_end, *map(self._cells.get, self._durations[link_end].weights)
        return self._recall(step, (value,), lambda: self._algebra.through(value, link_end))

    def sum(self, first: Bound, second: Bound) -> Bound:
        return self._recall("sum", (first, second), lambda: self._algebra.sum(first, second))

    def latest(self, values: list[Bound]) -> Bound:
        return self._recall("latest", values, lambda: self._algebra.latest(values))
