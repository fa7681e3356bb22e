"""Networks made in Python, and their conversion to and from networkx."""

from __future__ import annotations

import math
from collections.abc import Container, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

from .errors import InputError, located
from .expressions import Expression
from .factors import Factor
from .laws import Law, Uniform
from .network import Constraint, Crash, Network
from .resources import Resource

if TYPE_CHECKING:
    import networkx

Amount: TypeAlias = float | Expression
Duration: TypeAlias = Amount | tuple[float, float] | Law | Factor


class NetworkBuilder:
    """Collects links and requirements. Points exist by being named, and none precedes the origin.

    Examples
    --------
    >>> builder = NetworkBuilder(unit="minutes")
    >>> builder = builder.link("leave", "arrive", (10, 20)).require("arrive", "unload", 0, 5)
    >>> builder.build().points
    ('origin', 'leave', 'arrive', 'unload')
    """

    def __init__(self, origin: str = "origin", unit: str | None = None) -> None:
        self.origin = origin
        self.unit = unit
        self._points: dict[str, None] = {}
        self._constraints: list[Constraint] = []
        self._factors: dict[str, Factor] = {}
        self._resources: dict[str, Resource] = {}

    def point(self, name: str) -> NetworkBuilder:
        """Name a point that perhaps no constraint mentions."""
        if not isinstance(name, str) or not name:
            raise InputError(f"{name!r} cannot name a point. Give a text that is not empty.")
        self._points[name] = None
        return self

    def factor(self, name: str, law: Law | Factor) -> Expression:
        """A source of uncertainty. Durations and bounds that use the same one are correlated."""
        if name in self._factors:
            raise InputError(f"the factor '{name}' is defined twice. Give each factor its own name.")
        self._factors[name] = law if isinstance(law, Factor) else Factor(law)
        return Expression(0.0, {name: 1.0})

    def resource(self, name: str, capacity: float = 1.0) -> NetworkBuilder:
        """A crew or a machine, of which links can hold `capacity` units between them at any time."""
        if name in self._resources:
            raise InputError(f"the resource '{name}' is defined twice. Give each resource its own name.")
        with located(f"resource '{name}'"):
            self._resources[name] = Resource(_units(capacity))
        return self

    def claim(
        self, source: str, target: str, uses: Mapping[str, float], *, label: str | None = None
    ) -> NetworkBuilder:
        """Hold resources from `source` until `target`, whatever lies between, such as a chain of links."""
        self.point(source).point(target)
        self._constraints.append(Constraint(source, target, label=label, uses=_uses(uses)))
        return self

    def link(
        self,
        source: str,
        target: str,
        duration: Duration,
        *,
        label: str | None = None,
        crash: Crash | None = None,
        clock: str | None = None,
        uses: Mapping[str, float] | None = None,
    ) -> NetworkBuilder:
        """Nature sets `target`, `duration` after `source`. A pair (low, high) is uniform between the two.

        `uses` gives the units of each resource that it holds meanwhile.
        """
        if isinstance(duration, tuple | list) and len(duration) == 2:
            duration = Uniform(*(_number(end) for end in duration))
        if isinstance(duration, Law | Factor):
            duration = self.factor(unused_name(target, self._factors), duration)
        self.point(source).point(target)
        self._constraints.append(
            Constraint(source, target, None, None, _amount(duration), crash, label, clock, _uses(uses))
        )
        return self

    def require(
        self,
        source: str,
        target: str,
        lower: Amount | None = None,
        upper: Amount | None = None,
        *,
        label: str | None = None,
        clock: str | None = None,
    ) -> NetworkBuilder:
        """`lower` <= target - source <= `upper`. None, or an infinite number, is no bound."""
        least = None if lower is None or lower == -math.inf else _amount(lower)
        most = None if upper is None or upper == math.inf else _amount(upper)
        self.point(source).point(target)
        if least is not None or most is not None:
            self._constraints.append(Constraint(source, target, least, most, label=label, clock=clock))
        return self

    def build(self, **fields: Any) -> Network:
        """The network so far. `fields` are further fields of `Network`, such as `clocks`."""
        named = {self.origin, *(point for c in self._constraints for point in (c.source, c.target))}
        loose = (Constraint(self.origin, p, lower=Expression()) for p in self._points if p not in named)
        fields.setdefault("resources", dict(self._resources))
        return Network((*self._constraints, *loose), dict(self._factors), self.origin, self.unit, **fields)


def unused_name(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _number(value: object) -> float:
    if not isinstance(value, Real):
        raise InputError(f"{value!r} is no amount of time. Give a number.")
    return float(value) + 0.0  # Turns -0.0 into 0.0.


def _units(value: object) -> float:
    if not isinstance(value, Real):
        raise InputError(f"{value!r} is no number of units. Give a number.")
    return float(value)


def _uses(uses: Mapping[str, float] | None) -> dict[str, float] | None:
    if uses is not None and not isinstance(uses, Mapping):
        raise InputError(f"uses is {uses!r}. Give the units of each resource, as in {{'crane': 1}}.")
    return {name: _units(units) for name, units in uses.items()} if uses else None


def _amount(value: object) -> Expression:
    return value if isinstance(value, Expression) else Expression(_number(value))


def to_networkx(network: Network) -> networkx.MultiDiGraph:
    """A node for each point and an edge for each constraint, in the form that `from_networkx` reads.

    An amount is a number if it is constant, and otherwise an `Expression` in `graph.graph["factors"]`.
    """
    import networkx

    graph = networkx.MultiDiGraph(
        origin=network.origin, unit=network.unit, factors=dict(network.factors), clocks=dict(network.clocks)
    )
    if network.resources:
        graph.graph["resources"] = {name: resource.capacity for name, resource in network.resources.items()}
    graph.add_nodes_from((point, {"contingent": point in network.links}) for point in network.points)
    networkx.set_node_attributes(graph, dict(network.openings), "opening")
    for c in network.constraints:
        stated = {
            name: value.constant if isinstance(value, Expression) and value.is_constant else value
            for name in ("lower", "upper", "duration", "crash", "label", "clock", "uses")
            if (value := getattr(c, name)) is not None
        }
        graph.add_edge(c.source, c.target, **stated)
    return graph


def from_networkx(graph: networkx.DiGraph, origin: object = None) -> Network:
    """The network of a directed graph, whose nodes become points named `str(node)`.

    An edge has `duration` (as `NetworkBuilder.link` takes it), or `lower` and `upper`, or only `weight`,
    which is an upper bound as in a distance graph. `origin` is the node that none may precede. Without it
    `graph.graph["origin"]` is taken, and failing that a new point is put before all others.
    """
    if not graph.is_directed():
        raise InputError("the graph is undirected, so its edges do not say what comes first. Use a DiGraph.")
    names = dict.fromkeys(map(str, graph))
    if len(names) < len(graph):
        raise InputError("two nodes read the same as text, such as 1 and '1'. Rename one of them.")
    origin = graph.graph.get("origin") if origin is None else origin
    if origin is not None and str(origin) not in names:
        raise InputError(f"the origin '{origin}' is not a node of the graph. Name one that is.")
    first = unused_name("origin", names) if origin is None else str(origin)
    builder = NetworkBuilder(first, graph.graph.get("unit"))
    for name, factor in graph.graph.get("factors", {}).items():
        builder.factor(name, factor)
    for name, capacity in graph.graph.get("resources", {}).items():
        builder.resource(name, capacity)
    for name in names:
        builder.point(name)
    for source, target, edge in graph.edges(data=True):
        with located(f"edge {source} → {target}"):
            _add_edge(builder, str(source), str(target), edge)
    openings = {str(node): clock for node, clock in graph.nodes(data="opening") if clock}
    return builder.build(clocks=graph.graph.get("clocks", {}), openings=openings)


def _add_edge(builder: NetworkBuilder, source: str, target: str, edge: dict[str, Any]) -> None:
    shared = {"label": edge.get("label"), "clock": edge.get("clock")}
    if "duration" in edge:
        builder.link(
            source, target, edge["duration"], crash=edge.get("crash"), uses=edge.get("uses"), **shared
        )
    elif edge.get("uses"):
        builder.claim(source, target, edge["uses"], label=edge.get("label"))
    if "lower" in edge or "upper" in edge:
        builder.require(source, target, edge.get("lower"), edge.get("upper"), **shared)
    elif "duration" not in edge:
        if "weight" not in edge and not edge.get("uses"):
            raise InputError("it states no amount. Give it 'lower', 'upper', 'duration' or 'weight'.")
        builder.require(source, target, upper=edge.get("weight"), **shared)
