"""A GraphML tree, whatever its namespace, with its data looked up by the key's name."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...model.errors import InputError

if TYPE_CHECKING:
    from lxml.etree import _Element

SCALE = "TimeScale"
"""Our own graph data: every value in the file is this many times the real one."""


class Document:
    def __init__(self, root: _Element) -> None:
        self.root = root
        graphs = list(root.iter("{*}graph"))
        if len(graphs) != 1:
            raise InputError(f"it holds {len(graphs)} graphs. Save one network in a file, with no groups.")
        self.graph = graphs[0]
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.iterchildren("{*}key"):
            # The CSTNU Tool names a key by its id. Other programs number the ids and use attr.name.
            name = self._names[key.get("id", "")] = key.get("attr.name") or key.get("id", "")
            for kind, defaults in self._defaults.items():
                if key.get("for", "all") in (kind, "all"):
                    defaults[name] = (key.findtext("{*}default") or "").strip()

    def each(self, kind: str) -> Iterator[_Element]:
        return self.graph.iterchildren(f"{{*}}{kind}")

    def stated(self, element: _Element) -> dict[str, str]:
        """The element's own data that is not blank."""
        texts = ((self._name(data), _text(data)) for data in element.iterchildren("{*}data"))
        return {name: text for name, text in texts if text}

    def data(self, element: _Element) -> dict[str, str]:
        """The element's data over its keys' defaults."""
        return self._defaults[_kind(element)] | self.stated(element)

    def _name(self, data: _Element) -> str:
        key = data.get("key", "")
        return self._names.get(key, key)


def _kind(element: _Element) -> str:
    return element.tag.rpartition("}")[2]


def _text(data: _Element) -> str:
    return ((data.text or "") + "".join(inner.tail or "" for inner in data)).strip()
