"""A GraphML tree, whatever its namespace, with its data looked up by the key's name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....model.builder import unused_name
from ....model.errors import InputError
from ...files import local_name
from ..reading import ZERO

if TYPE_CHECKING:
    from lxml.etree import _Element

SCALE = "TimeScale"
"""Our own graph data: every value in the file is this many times the real one."""

NAME = "RTCNName"
"""Our own node data: the point's name, where the CSTNU Tool would refuse it as an id."""

_KEYS = {
    key.lower(): key for key in ("Type", "Value", "LabeledValue", "NetworkType", "LogNormalDistribution")
}


class GraphmlTree:
    def __init__(self, root: _Element) -> None:
        self.root = root
        graphs = list(root.iter("{*}graph"))
        if len(graphs) != 1:
            raise InputError(f"it holds {len(graphs)} graphs. Save one network in a file, with no groups.")
        self.graph = graphs[0]
        self._names: dict[str, str] = {}
        self._ids: dict[tuple[str, str], str] = {}
        self._defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.iterchildren("{*}key"):
            # The CSTNU Tool names a key by its id. Other programs number the ids and use attr.name.
            name = self._names[key.get("id", "")] = _normalise_key(key.get("attr.name") or key.get("id", ""))
            for kind, defaults in self._defaults.items():
                if key.get("for", "all") in (kind, "all"):
                    self._ids[kind, name] = key.get("id", "")
                    defaults[name] = (key.findtext("{*}default") or "").strip()

    def elements(self, kind: str) -> Iterator[_Element]:
        return self.graph.iterchildren(f"{{*}}{kind}")

    def point_names(self) -> dict[str, str]:
        """The nodes that stand for a point of another name, by id. A name that is in use is passed over."""
        nodes = {node.get("id", ""): self.own_data(node).get(NAME) for node in self.elements("node")}
        uses = Counter([ZERO, *nodes, *nodes.values()])
        return {node: name for node, name in nodes.items() if name and uses[name] == 1 and node != ZERO}

    def own_data(self, element: _Element) -> dict[str, str]:
        """The element's own data that is not blank."""
        texts = ((self._name(data), _text(data)) for data in element.iterchildren("{*}data"))
        return {name: text for name, text in texts if text}

    def data(self, element: _Element) -> dict[str, str]:
        """The element's data over its keys' defaults."""
        return self._defaults[local_name(element)] | self.own_data(element)

    def add(self, kind: str, **attributes: str) -> _Element:
        """A new node, after the last one, or a new edge."""
        element = self._new_element(kind, **attributes)
        last = next(self.graph.iterchildren("{*}node", reversed=True), None) if kind == "node" else None
        if last is None:
            self.graph.append(element)
        else:
            last.addnext(element)
        return element

    def put(self, element: _Element, name: str, value: object) -> None:
        """Set one piece of data, declaring its key if the file has none."""
        data = next((data for data in element.iterchildren("{*}data") if self._name(data) == name), None)
        if data is None:
            data = self._new_element("data", key=self._key(name, local_name(element)))
            element.text = element.text or "\n"
            element.insert(len(list(element.iterchildren("{*}desc", "{*}data"))), data)
        data[:] = []
        data.text = str(value)

    def _key(self, name: str, kind: str) -> str:
        if (kind, name) not in self._ids:
            key_id = self._ids[kind, name] = unused_name(name, self._names)
            self._names[key_id] = name
            key = self._new_element(
                "key", **{"id": key_id, "for": kind, "attr.name": name, "attr.type": "string"}
            )
            self.graph.addprevious(key)
        return self._ids[kind, name]

    def _new_element(self, kind: str, **attributes: str) -> _Element:
        element = self.graph.makeelement(self.graph.tag.removesuffix("graph") + kind, attributes)
        element.tail = "\n"
        return element

    def _name(self, data: _Element) -> str:
        key = data.get("key", "")
        return self._names.get(key) or _normalise_key(key)


def _normalise_key(name: str) -> str:
    return _KEYS.get(name.lower(), name)


def _text(data: _Element) -> str:
    return ((data.text or "") + "".join(inner.tail or "" for inner in data)).strip()
