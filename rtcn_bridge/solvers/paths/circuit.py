"""A network's lateness as sums and maxima, with every shared beginning taken out of the maxima."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from ...graph.dominators import Dominators
from ...model.progress import strides
from .outline import Outline

T = TypeVar("T")


class Algebra(Protocol[T]):
    """How one kind of bound adds and merges."""

    def zero(self) -> T: ...
    def shift(self, value: T, amount: float) -> T: ...
    def through(self, value: T, link_end: str) -> T: ...
    def sum(self, first: T, second: T) -> T: ...
    def latest(self, values: list[T]) -> T: ...


class Kind(Enum):
    ZERO = auto()
    SHIFT = auto()
    LINK = auto()
    SUM = auto()
    LATEST = auto()
    DUE = auto()  # Minus the deadline of a point; of the makespan if the point is None.


class Gate(NamedTuple):
    kind: Kind
    inputs: tuple[int, ...] = ()
    detail: Any = None


_ZERO = 0


class Circuit:
    """Gates in order. The last gives the latest of (time - deadline) over the deadlines and the makespan.

    Those from `first_ending` on depend on the deadlines, and are run again for each makespan that is tried.
    """

    def __init__(self, outline: Outline) -> None:
        self.gates = [Gate(Kind.ZERO)]
        self._points = outline.precedence.order
        index = {point: i for i, point in enumerate(self._points)}
        self._links = outline.network.links
        self._waits: list[list[tuple[int, float]]] = [[]]
        for point in self._points[1:]:
            link = self._links.get(point)
            lags = [(link.source, 0.0)] if link else [lag[:2] for lag in outline.waits[point]]
            self._waits.append([(index[source], amount) for source, amount in lags])
        self._waits.append([(index[point], 0.0) for point in outline.last_points])
        self._tree = Dominators()
        for waits in self._waits[1:]:
            self._tree.add(source for source, _ in waits)
        self._since_dominator: dict[int, int] = {}
        self._distances: dict[tuple[int, int], int] = {}
        # Many long stretches measured from different forks could cost the square of the size.
        self._gates_for_forks = 12 * len(self._points) + 5000
        for node, waits in enumerate(strides("Finding shared beginnings", self._waits)):
            if len(waits) > 1:
                self._since_dominator[node] = self._merge(waits, self._tree.parent[node])
        ends = {index[point]: point for point in outline.deadlines} | {len(self._points): None}
        branches = [(node, fork, self._distance(node, fork)) for node, fork in self._tree.branches(ends, 0)]
        self.first_ending = len(self.gates)
        self._join({node: [self._gate(Kind.DUE, (), point)] for node, point in ends.items()}, branches, 0)
        self._last_reader = {i: at for at, gate in enumerate(self.gates) for i in gate.inputs}

    def _gate(self, kind: Kind, inputs: tuple[int, ...], detail: Any = None) -> int:
        self.gates.append(Gate(kind, inputs, detail))
        return len(self.gates) - 1

    def _shift_gate(self, gate: int, amount: float) -> int:
        return self._gate(Kind.SHIFT, (gate,), amount) if amount else gate

    def _sum(self, first: int, second: int) -> int:
        return first or second if _ZERO in (first, second) else self._gate(Kind.SUM, (first, second))

    def _latest(self, gates: list[int]) -> int:
        return gates[0] if len(gates) == 1 else self._gate(Kind.LATEST, tuple(gates))

    def _merge(self, waits: list[tuple[int, float]], root: int) -> int:
        if len(waits) == 2 or len(self.gates) > self._gates_for_forks:
            return self._latest([self._shift_gate(self._distance(node, root), lag) for node, lag in waits])
        onward: dict[int, list[int]] = {}
        for node, lag in waits:
            onward.setdefault(node, []).append(self._shift_gate(_ZERO, lag))
        branches = [
            (node, fork, self._distance(node, fork)) for node, fork in self._tree.branches(onward, root)
        ]
        return self._join(onward, branches, root)

    def _join(self, onward: dict[int, list[int]], branches: list[tuple[int, int, int]], root: int) -> int:
        for node, fork, distance in branches:
            onward.setdefault(fork, []).append(self._sum(distance, self._latest(onward[node])))
        return self._latest(onward[root])

    def _distance(self, node: int, dominator: int) -> int:
        """The gate for the time from `dominator` to `node`."""
        stretch = []
        while node != dominator and (node, dominator) not in self._distances:
            stretch.append(node)
            node = self._tree.parent[node]
        gate = self._distances.get((node, dominator), _ZERO)
        for node in reversed(stretch):
            if node in self._since_dominator:
                gate = self._sum(gate, self._since_dominator[node])
            elif node < len(self._points) and self._points[node] in self._links:
                gate = self._gate(Kind.LINK, (gate,), self._points[node])
            else:
                gate = self._shift_gate(gate, self._waits[node][0][1])
            self._distances[node, dominator] = gate
        return gate

    def single_path_links(self) -> set[str]:
        """The links, by their ends, that reach the last gate along one way only."""
        ways = [0] * (len(self.gates) - 1) + [1]
        of_link: Counter[str] = Counter()
        for at in reversed(range(len(self.gates))):
            kind, inputs, detail = self.gates[at]
            for i in inputs:
                ways[i] = min(ways[i] + ways[at], 2)
            if kind is Kind.LINK:
                of_link[detail] += ways[at]
        return {end for end in self._links if of_link[end] < 2}

    def run(
        self, algebra: Algebra[T], values: dict[int, T], span: range, dues: Mapping[str | None, float]
    ) -> T:
        """The value of the last gate in `span`. `values` keeps only what later gates read."""
        last_reader = self._last_reader
        for at in strides("Bounding the risk", span):
            kind, inputs, detail = self.gates[at]
            if kind is Kind.LINK:
                value = algebra.through(values[inputs[0]], detail)
            elif kind is Kind.LATEST:
                value = algebra.latest([values[i] for i in inputs])
            elif kind is Kind.SHIFT:
                value = algebra.shift(values[inputs[0]], detail)
            elif kind is Kind.SUM:
                value = algebra.sum(values[inputs[0]], values[inputs[1]])
            else:
                value = algebra.shift(algebra.zero(), 0.0 if kind is Kind.ZERO else -dues[detail])
            values[at] = value
            for i in inputs:
                if last_reader[i] == at:
                    values.pop(i, None)
        return value


class PartialRun(Generic[T]):
    """A circuit that has been run as far as it can be without knowing the deadlines."""

    def __init__(self, circuit: Circuit, algebra: Algebra[T]) -> None:
        self._circuit, self._algebra = circuit, algebra
        self._values: dict[int, T] = {}
        circuit.run(algebra, self._values, range(circuit.first_ending), {})

    def finish_with(self, dues: Mapping[str | None, float]) -> T:
        ending = range(self._circuit.first_ending, len(self._circuit.gates))
        return self._circuit.run(self._algebra, dict(self._values), ending, dues)
