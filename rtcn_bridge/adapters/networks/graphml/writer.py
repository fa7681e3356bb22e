"""Writes GraphML by editing a tree: the user's own, or a new one."""

from __future__ import annotations

import json
import math
import re
from typing import TYPE_CHECKING

from ....model.builder import unused_name
from ....model.laws import LogNormal
from ...base import WriteJob, Written
from ..flat import Flat
from ..reading import ZERO, keep_tighter
from ..tightening import Tightening, tighten
from ..whole import IntegerNetwork
from ..writing import own_file
from .document import NAME, SCALE, GraphmlTree
from .reader import read, scale_of

if TYPE_CHECKING:
    from lxml.etree import _Element

_NOT_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_AN_ID = "[^A-Za-z0-9_ωΩ? ]"
_EMPTY = (
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns/graphml">\n'
    '<graph edgedefault="directed">\n</graph>\n</graphml>'
)


def write(job: WriteJob) -> Written:
    from lxml import etree

    if file := own_file(job, "graphml", read):
        editor, notes = _Editor(GraphmlTree(file.parse_xml())), []
        tightening = tighten(job.network, job.result, scale_of(editor.document))
        tightening = tightening.rename_points(
            {name: node for node, name in editor.document.point_names().items()}
        )
    else:
        flat = Flat(job.network)
        flat.note_intervals(lambda link: isinstance(link.law, LogNormal))
        whole = _in_whole_numbers(flat)
        editor, notes = _Editor(GraphmlTree(etree.fromstring(_EMPTY))), flat.notes
        editor.fill(whole)
        flat.note(
            "cstnu_tool_limit",
            "The CSTNU Tool does not take a requirement between the two ends of a link, as at",
            [
                k.target
                for k in whole.links
                if whole.edges.keys() & {(k.source, k.target), (k.target, k.source)}
            ],
        )
        tightening = whole.tighten(job.result)
    editor.tighten(tightening)
    document = editor.document
    if job.result:
        document.put(document.graph, "RTCNResult", json.dumps(job.result.to_dict()))
    data = etree.tostring(document.root.getroottree(), xml_declaration=True, encoding="UTF-8")
    return Written(data + b"\n", (*notes, *tightening.notes))


def _in_whole_numbers(flat: Flat) -> IntegerNetwork:
    """The CSTNU Tool wants a lognormal law to have a whole shift, and no number below 0."""
    laws = {link.target: link.law for link in flat.links if isinstance(link.law, LogNormal)}
    least_scale = math.exp(min(-min((law.mu for law in laws.values()), default=0), 50))
    whole = IntegerNetwork(flat, _NOT_IN_AN_ID, [law.shift for law in laws.values()], least_scale)
    flat.note(
        "cstnu_tool_limit",
        "The CSTNU Tool does not take a lognormal law with a negative shift or location, as at",
        [end for end, law in laws.items() if min(law.shift, law.mu + math.log(whole.scale)) < 0],
    )
    return whole


class _Editor:
    """The CSTNU Tool wants one edge from a node to another, so an edge that is there is used again."""

    def __init__(self, document: GraphmlTree) -> None:
        self.document = document
        self._ids = {edge.get("id", "") for edge in document.elements("edge")}
        self._nodes = {node.get("id"): node for node in document.elements("node")}
        self._ordinary = {
            (edge.get("source"), edge.get("target")): edge
            for edge in document.elements("edge")
            if document.data(edge).get("Type", "").lower() != "contingent"
        }

    def fill(self, whole: IntegerNetwork) -> None:
        put, graph = self.document.put, self.document.graph
        laws = {link.target: link.law for link in whole.links if isinstance(link.law, LogNormal)}
        put(graph, "NetworkType", "PSTN" if laws else "STNU" if whole.links else "STN")
        for name, count in (("nContingent", len(whole.links)), ("nVertices", 0), ("nEdges", 0)):
            put(graph, name, count)
        if whole.scale > 1:
            put(graph, SCALE, whole.scale)
        for point, name in whole.names.items():
            self._add_node(name)
            if name not in (point, ZERO) and point != ZERO and not _NOT_XML.search(point):
                put(self._nodes[name], NAME, point)
        for end, law in laws.items():
            shift = f", shift={round(law.shift * whole.scale)}" if law.shift else ""
            numbers = f"location={law.mu + math.log(whole.scale)!r}, scale={law.sigma!r}{shift}"
            put(self._nodes[end], "LogNormalDistribution", f"LogNormalDistributionParameter[{numbers}]")
        for link in whole.links:
            out = self._add_edge(link.source, link.target, "contingent")
            put(out, "LabeledValue", f"LC({link.target}):{link.low}")
            back = self._add_edge(link.target, link.source, "contingent")
            put(back, "LabeledValue", f"UC({link.target}):{-link.high}")
        for (source, target), weight in whole.edges.items():
            put(self._edge(source, target, "requirement"), "Value", weight)
        self._recount()

    def tighten(self, tightening: Tightening) -> None:
        document, edges = self.document, dict(tightening.edges)
        for wait, weight in tightening.waits.items():
            edge = self._edge(wait.point, wait.start, "derived")
            if document.own_data(edge).get("LabeledValue"):  # An edge holds one wait.
                keep_tighter(edges, wait.point, wait.end, weight)
            else:
                document.put(edge, "LabeledValue", f"UC({wait.end}):{-wait.length}")
        for (source, target), weight in edges.items():
            document.put(self._edge(source, target, "derived"), "Value", weight)
        if tightening.edges or tightening.waits:
            self._recount()

    def _edge(self, source: str, target: str, kind: str) -> _Element:
        if (source, target) not in self._ordinary:
            self._ordinary[source, target] = self._add_edge(source, target, kind)
        return self._ordinary[source, target]

    def _add_edge(self, source: str, target: str, kind: str) -> _Element:
        if ZERO in (source, target) and ZERO not in self._nodes:
            self._add_node(ZERO)
        edge_id = unused_name(f"e{len(self._ids) + 1}", self._ids)
        self._ids.add(edge_id)
        edge = self.document.add("edge", id=edge_id, source=source, target=target)
        self.document.put(edge, "Type", kind)
        return edge

    def _add_node(self, name: str) -> None:
        row, column = divmod(len(self._nodes), 10)
        node = self._nodes[name] = self.document.add("node", id=name)
        self.document.put(node, "x", 50.0 + 120 * column)
        self.document.put(node, "y", 50.0 + 120 * row)

    def _recount(self) -> None:
        document = self.document
        for name, kind in (("nVertices", "node"), ("nEdges", "edge")):
            if name in document.own_data(document.graph):
                document.put(document.graph, name, sum(1 for _ in document.elements(kind)))
