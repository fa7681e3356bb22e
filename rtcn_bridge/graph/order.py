"""Topological orders."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Hashable, Iterable, Mapping
from graphlib import CycleError
from typing import Any, TypeVar

from ..model.errors import InputError
from ..model.network import Network
from ..model.progress import strides
from ..model.rules import Rules, points_read

Node = TypeVar("Node", bound=Hashable)


def topological_order(before: Mapping[Node, Iterable[Node]], *, break_cycles: bool = False) -> list[Node]:
    """Each node after those `before` it, and otherwise in the mapping's order. Every node must be a key.

    Raises
    ------
    graphlib.CycleError
        Its second argument lists the nodes of a cycle, each before the next. With `break_cycles`,
        the arc that would close the cycle is passed over instead.
    """
    done: dict[Node, None] = {}
    for root in strides("Following the links", before):
        if root in done:
            continue
        path, stack = {root: None}, [iter(before[root])]
        while stack:
            for node in stack[-1]:
                if node in done:
                    continue
                if node not in path:
                    path[node] = None
                    stack.append(iter(before[node]))
                    break
                if not break_cycles:
                    nodes = list(path)
                    raise CycleError("the nodes form a cycle", nodes[nodes.index(node) :][::-1])
            else:
                stack.pop()
                done[path.popitem()[0]] = None
    return list(done)


def priority_order(before: Mapping[Node, Iterable[Node]], key: Callable[[Node], Any]) -> list[Node]:
    """The order that always takes next the free node with the least `key`. No two keys may be equal."""
    followers: dict[Node, list[Node]] = {node: [] for node in before}
    blockers = dict.fromkeys(before, 0)
    for node, earlier in before.items():
        for other in earlier:
            followers[other].append(node)
            blockers[node] += 1
    free, order = sorted((key(node), node) for node in before if not blockers[node]), []
    while free:
        order.append(node := heapq.heappop(free)[1])
        for follower in followers[node]:
            blockers[follower] -= 1
            if not blockers[follower]:
                heapq.heappush(free, (key(follower), follower))
    return order


def ranks(nodes: Iterable[Node], pairs: Iterable[tuple[Node, Node]]) -> dict[Node, int]:
    """The second of each pair ranks above the first, except that the nodes of a cycle share a rank."""
    before: dict[Node, list[Node]] = {node: [] for node in nodes}
    after: dict[Node, list[Node]] = {node: [] for node in before}
    for first, second in pairs:
        before[second].append(first)
        after[first].append(second)
    rank: dict[Node, int] = {}
    for place, root in enumerate(reversed(topological_order(after, break_cycles=True))):  # Kosaraju's method.
        stack = [root]
        while stack:
            if (node := stack.pop()) not in rank:
                rank[node] = place
                stack += before[node]
    return rank


def execution_order(network: Network, rules: Rules) -> list[str]:
    """Every point, the origin first, each after those that its rule or its link reads."""
    read: dict[str, Iterable[str]] = {network.origin: ()}
    for point in network.points[1:]:
        if link := network.links.get(point):
            read[point] = (link.source,)
        elif point in rules:
            read[point] = points_read(rules[point])
        else:
            raise InputError(
                f"there is no rule for the point '{point}'. Use the rules found for this network."
            )
    try:
        return topological_order(read)
    except CycleError as cycle:
        raise InputError(f"the rules read each other in a circle at '{cycle.args[1][-1]}'.") from None
    except KeyError as unknown:
        reader = next(point for point, others in read.items() if unknown.args[0] in others)
        raise InputError(f"the rule for '{reader}' reads {unknown}, which is not in the network.") from None
