"""From GraphML's edges to links and requirements."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

from ....model import limits
from ....model.errors import InputError, located
from ....model.laws import LogNormal
from ....model.network import Network
from ...base import ReadOptions
from ...files import InputFile
from ..reading import ZERO, Draft, Edges, conditional_network, keep_tighter, parse_number, some_of
from .document import SCALE, GraphmlTree

_CASE = re.compile(r"(LC|UC)\s*\((.+)\)\s*:([^:]+)", re.I | re.S)
_LOGNORMAL = re.compile(r"\w*\s*\[\s*location\s*=([^,]+),\s*scale\s*=([^,\]]+)(?:,\s*shift\s*=([^,\]]+))?\]")
_ORDINARY = ("requirement", "normal", "constraint", "derived", "internal")
_CONDITIONAL_DATA = ("Obs", "Label", "LabeledValues", "UpperCaseLabeledValues", "LowerCaseLabeledValues")


@dataclass(frozen=True, slots=True)
class _Case:
    """LC(node):value or UC(node):value."""

    is_upper: bool
    node: str
    value: float


@dataclass(frozen=True, slots=True)
class _Edge:
    source: str
    target: str
    type: str
    value: float | None
    case: _Case | None

    def rename_points(self, names: dict[str, str]) -> _Edge:
        case = self.case and replace(self.case, node=names.get(self.case.node, self.case.node))
        source, target = (names.get(end, end) for end in (self.source, self.target))
        return replace(self, source=source, target=target, case=case)

    def __str__(self) -> str:
        return f"the edge from '{self.source}' to '{self.target}'"


@dataclass(frozen=True, slots=True)
class _LinkBounds:
    source: str
    target: str
    low: float
    high: float


def read(file: InputFile, options: ReadOptions) -> Network:
    for element in ("node", "edge"):  # Counted in the bytes, since the tree takes many times their room.
        count = file.xml_bytes().count(f"<{element} ".encode())
        limits.require_at_most(count, limits.CONSTRAINTS, f"{element}s")
    document = GraphmlTree(file.parse_xml())
    kind = _kind_of_network(document)
    scale = scale_of(document)
    nodes = _nodes(document)
    edges = _edges(document, nodes, scale)
    if names := document.point_names():
        nodes = {names.get(node, node): data for node, data in nodes.items()}
        edges = [edge.rename_points(names) for edge in edges]
    draft = Draft(ZERO)
    for name in nodes:
        draft.point(name)
    links = _links(edges)
    for link in links:
        law = nodes.get(link.target, {}).get("LogNormalDistribution")
        if law and kind != "STNU":
            with located(f"node '{link.target}'"):
                draft.link(link.source, link.target, _lognormal(law, scale))
            draft.assume(
                "lognormal_uncut",
                "A link with a lognormal law follows it uncut; the bounds on its edges were not used.",
            )
        else:
            draft.interval_link(link.source, link.target, link.low, link.high)
    draft.add_edges(_requirements(edges, {link.target: link for link in links}, draft))
    return draft.finish(file, "graphml")


def scale_of(document: GraphmlTree) -> float:
    with located(SCALE):
        scale = parse_number(document.data(document.graph).get(SCALE) or "1")
        if not 1 <= scale <= limits.MAGNITUDE:
            raise InputError(f"it is {scale:g}. Give 1 or more.")
    return scale


def _kind_of_network(document: GraphmlTree) -> str:
    # The key's default is CSTNU whatever the file holds, so only a stated type counts.
    kind = document.own_data(document.graph).get("NetworkType", "").upper()
    if "CSTN" in kind:
        raise conditional_network(kind)
    if kind not in ("", "STN", "STNU", "PSTN"):
        raise InputError(
            f"its NetworkType is {kind[:40]}, which is not read. Save it as an STN, STNU or PSTN."
        )
    return kind


def _require_unconditional(data: dict[str, str]) -> None:
    for key in _CONDITIONAL_DATA:
        if key in data and data[key].strip("{}⊡ "):
            raise conditional_network(f"a CSTN or CSTNU, going by its '{key}' data")


def _nodes(document: GraphmlTree) -> dict[str, dict[str, str]]:
    nodes: dict[str, dict[str, str]] = {}
    for node in document.elements("node"):
        name = node.get("id")
        if not name or name in nodes:
            raise InputError(f"line {node.sourceline}: a node has no id of its own. Give it one.")
        nodes[name] = document.data(node)
        _require_unconditional(nodes[name])
    return nodes


def _edges(document: GraphmlTree, nodes: dict[str, dict[str, str]], scale: float) -> list[_Edge]:
    directed = "false" if document.graph.get("edgedefault") == "undirected" else "true"
    edges = []
    for element in document.elements("edge"):
        data = document.data(element)
        _require_unconditional(data)
        source, target = element.get("source", ""), element.get("target", "")
        with located(f"line {element.sourceline}, edge from '{source}' to '{target}'"):
            for end in (source, target):
                if end not in nodes and end != ZERO:
                    raise InputError(f"'{end}' is not a node. Add the node, or mend the name.")
            if element.get("directed", directed) == "false":
                raise InputError("it is undirected. Save the graph as a directed one.")
            edges.append(_edge(source, target, data, scale))
    if edges and all(edge.value is None and edge.case is None for edge in edges):
        raise InputError("no edge has 'Value' data, so it is no temporal network. Give each edge its bound.")
    return edges


def _edge(source: str, target: str, data: dict[str, str], scale: float) -> _Edge:
    kind = data.get("Type", "").lower() or "requirement"
    if kind != "contingent" and kind not in _ORDINARY:
        raise InputError(f"its Type is '{kind[:40]}'. Give requirement, contingent, derived or internal.")
    case = None
    if labeled := data.get("LabeledValue"):
        if not (match := _CASE.fullmatch(labeled)):
            raise InputError(
                f"its LabeledValue is '{labeled[:40]}'. Write LC(node):number or UC(node):number."
            )
        case = _Case(match[1].upper() == "UC", match[2], parse_number(match[3]) / scale)
    return _Edge(
        source, target, kind, parse_number(data["Value"]) / scale if data.get("Value") else None, case
    )


def _links(edges: list[_Edge]) -> list[_LinkBounds]:
    pairs: dict[frozenset[str], list[_Edge]] = {}
    for edge in edges:
        if edge.type == "contingent":
            pairs.setdefault(frozenset((edge.source, edge.target)), []).append(edge)
    for pair in pairs.values():
        if len(pair) != 2 or pair[0].source == pair[1].source:
            raise InputError(
                f"{pair[0]} is contingent, so it needs exactly one contingent edge back. Add that."
            )
    return [_link(*pair) for pair in pairs.values()]


def _link(edge: _Edge, other: _Edge) -> _LinkBounds:
    if edge.case and other.case:
        out, back = (other, edge) if edge.case.is_upper else (edge, other)
        assert out.case and back.case
        if back.case.is_upper and not out.case.is_upper and out.case.node == back.case.node == out.target:
            return _LinkBounds(out.source, out.target, out.case.value, -back.case.value)
    elif edge.value is not None and other.value is not None:
        out, back = (
            (edge, other) if (edge.value, other.target) >= (other.value, edge.target) else (other, edge)
        )
        if out.target == ZERO and edge.value == other.value:
            out, back = back, out
        assert out.value is not None and back.value is not None
        if back.value <= 0:
            return _LinkBounds(out.source, out.target, -back.value, out.value)
    raise InputError(
        f"{edge} and the edge back make no contingent link. For a link from A to C within [l, u], give the "
        "edge from A the Value u and the edge back -l, or the LabeledValues LC(C):l and UC(C):-u."
    )


def _lognormal(text: str, scale: float) -> LogNormal:
    match = _LOGNORMAL.fullmatch(text)
    if not match:
        raise InputError("its law is not read. Write LogNormalDistributionParameter[location=m, scale=s].")
    location, spread, shift = (parse_number(part or "0") for part in match.groups())
    return LogNormal(location - math.log(scale), spread, shift / scale)


def _requirements(edges: list[_Edge], links: dict[str, _LinkBounds], draft: Draft) -> Edges:
    weights: Edges = {}
    unused = []
    for edge in edges:
        if edge.type == "contingent":
            link = links.get(edge.target)
            is_out = link is not None and link.source == edge.source
            own = links[edge.target].high if is_out else -links[edge.source].low
            if edge.value is not None and edge.value < own:  # Beside a LabeledValue, it is a requirement.
                keep_tighter(weights, edge.source, edge.target, edge.value)
            continue
        if edge.value is not None:
            keep_tighter(weights, edge.source, edge.target, edge.value)
        if edge.case and edge.case.is_upper:
            _add_wait(weights, edge, edge.case, links)
            draft.assume(
                "wait_as_requirement",
                "A wait was read as the requirement that forces it: the link ends no later after the waiting "
                "point than its upper bound less the wait.",
            )
        elif edge.case or edge.value is None:
            unused.append(f"{edge.source} → {edge.target}")
    if unused:
        draft.warn(
            "unread_edge",
            f"An edge with no value, or with an LC value outside a link, bounds nothing: {some_of(unused)}.",
        )
    if any(edge.type in ("derived", "internal") for edge in edges):
        draft.assume(
            "derived_edges", "Edges that a checker derived were read as requirements like any other."
        )
    return weights


def _add_wait(weights: Edges, edge: _Edge, case: _Case, links: dict[str, _LinkBounds]) -> None:
    """Until C is seen it may come as late as A + u, so C - X <= u - w holds X until C or until A + w."""
    link = links.get(case.node)
    if link is None or link.source != edge.target:
        raise InputError(
            f"{edge} waits for '{case.node}', but no link runs from '{edge.target}' to it. Mend it."
        )
    wait = min(-case.value, link.high)
    if wait <= link.low:
        keep_tighter(weights, edge.source, edge.target, -wait)
    else:
        keep_tighter(weights, edge.source, link.target, link.high - wait)
