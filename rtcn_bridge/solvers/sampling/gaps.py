"""A network as least gaps between the points that we control, with each link folded into the gaps it touches."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.expressions import Expression
from ...model.laws import Array
from ...model.network import Constraint, Network
from ...model.rules import execution_order

Indices = NDArray[np.intp]


class Gap(NamedTuple):
    """`later` is at least `amount` after `earlier`. With no constraint, it says that none precedes the origin."""

    earlier: str
    later: str
    amount: Expression
    constraint: Constraint | None


class Gaps:
    """The root of a point is the origin or the controllable point from which a chain of links leads to it.

    Attributes
    ----------
    roots
        The origin, and then each root after those that it must follow, as far as cycles allow.
    tails, heads
        For each gap, the place in `roots` of the roots of its earlier and its later point.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.gaps = list(_gaps_of(network))
        dates = dict.fromkeys(network.controllable_points, 0.0)
        self.links = {p: network.links[p] for p in execution_order(network, dates) if p in network.links}
        self.durations = {end: link.duration or Expression() for end, link in self.links.items()}
        self.root_of = {point: point for point in network.points}
        for end, link in self.links.items():
            self.root_of[end] = self.root_of[link.source]
        self.roots = self._ordered_roots()
        place = {root: i for i, root in enumerate(self.roots)}
        self.place = {point: place[root] for point, root in self.root_of.items()}
        self.tails = np.array([self.place[gap.earlier] for gap in self.gaps], np.intp)
        self.heads = np.array([self.place[gap.later] for gap in self.gaps], np.intp)

    def __len__(self) -> int:
        return len(self.gaps)

    @property
    def size(self) -> int:
        """How many numbers one run takes to hold."""
        return len(self.gaps) + len(self.links) + len(self.network.used_factors) + 1

    def _ordered_roots(self) -> list[str]:
        network = self.network
        before: dict[str, list[str]] = {root: [] for root in network.controllable_points}
        for earlier, later, amount, _ in self.gaps:
            if self.root_of[later] in before and amount.mean(network.factors) >= 0:
                before[self.root_of[later]].append(self.root_of[earlier])
        order, seen = [network.origin], {network.origin}
        for first in before:
            stack = [] if first in seen else [(first, iter(before[first]))]
            seen.add(first)
            while stack:
                fresh = next((root for root in stack[-1][1] if root not in seen), None)
                if fresh is None:
                    order.append(stack.pop()[0])
                else:
                    seen.add(fresh)
                    stack.append((fresh, iter(before[fresh])))
        return order

    @cached_property
    def into(self) -> list[Indices]:
        """For each root, the gaps that hold it back."""
        by_head = np.argsort(self.heads, kind="stable")
        return np.split(by_head, np.searchsorted(self.heads[by_head], np.arange(1, len(self.roots))))

    def chain(self, point: str) -> Iterator[str]:
        """The ends of the links between `point` and its root."""
        while point in self.links:
            yield point
            point = self.links[point].source

    def exact_need(self, index: int) -> Expression:
        """How far the root of a gap's later point must be after the root of its earlier one."""
        earlier, later, need, _ = self.gaps[index]
        for point, sign in ((earlier, 1.0), (later, -1.0)):
            for end in self.chain(point):
                need += self.durations[end] * sign
        return need

    def crash_effects(self, ends: Sequence[str]) -> Array:
        """How each gap's need changes when the link that ends at each of `ends` is made a unit shorter."""
        column = {end: i for i, end in enumerate(ends)}
        effects = np.zeros((len(self), len(ends)))
        for row, gap in zip(effects, self.gaps, strict=True):
            for point, sign in ((gap.earlier, -1.0), (gap.later, 1.0)):
                row[[column[end] for end in self.chain(point) if end in column]] += sign
        return effects

    def offsets(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """How long after its root each point comes."""
        offsets: dict[str, Any] = dict.fromkeys(self.roots, 0.0)
        for end, link in self.links.items():
            offsets[end] = offsets[link.source] + self.durations[end].at(values)
        return offsets

    def needs(self, values: Mapping[str, Any], runs: int) -> Array:
        """`exact_need` of each gap in each run."""
        offsets = self.offsets(values)
        needs = np.empty((len(self), runs))
        for row, (earlier, later, amount, _) in zip(needs, self.gaps, strict=True):
            row[:] = offsets[earlier] - offsets[later] + amount.at(values)
        return needs


def _gaps_of(network: Network) -> Iterator[Gap]:
    for c in network.constraints:
        if c.lower is not None:
            yield Gap(c.source, c.target, c.lower, c)
        if c.upper is not None:
            yield Gap(c.target, c.source, -c.upper, c)
    for point in network.points[1:]:
        link = network.links.get(point)
        shortest = link.duration.support(network.factors)[0] if link and link.duration else -1.0
        if shortest < (link.crash.limit if link and link.crash else 0.0):
            yield Gap(network.origin, point, Expression(), None)
