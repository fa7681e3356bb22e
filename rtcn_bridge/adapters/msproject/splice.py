"""Edits to well-formed XML as bytes, so that all the rest of a file stays exactly as it was."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from html import unescape
from operator import itemgetter
from typing import NamedTuple

from ..files import NOT_IN_XML

_OPAQUE = re.compile(rb"<!--.*?-->|<!\[CDATA\[(.*?)\]\]>|<\?.*?\?>", re.S)
_TAG_REST = rb"""(?:\s(?:[^>"'/]|"[^"]*"|'[^']*')*+)?(/?)>"""
_OPENING = re.compile(rb"<([^\s<>/!?]+)" + _TAG_REST)


class Extent(NamedTuple):
    """An element runs from `start` to `end`, and its content from `inside` to `closing`."""

    name: str
    start: int
    inside: int
    closing: int
    end: int


class Editor:
    """Finds elements by name, which is enough because no element that is edited holds one of its own name."""

    def __init__(self, xml: bytes) -> None:
        self._xml = xml
        # Searching is done in a copy where comments and the like cannot be mistaken for tags.
        has_opaque = b"<!" in xml or xml.find(b"<?", 1) > 0
        self._tags = _mask_comments(xml) if has_opaque else xml
        self._edits: list[tuple[int, int, bytes]] = []
        opening = _OPENING.search(self._tags)
        assert opening is not None
        self._prefix = opening[1][: opening[1].find(b":") + 1]
        self.root = Extent("Project", opening.start(), opening.end(), self._tags.rfind(b"</"), len(xml))

    def children(self, parent: Extent) -> Iterator[Extent]:
        return self._find_elements(_OPENING, parent)

    def find(self, parent: Extent, *names: str) -> Iterator[Extent]:
        """The elements with these names at any depth, but not inside one another."""
        return self._find_elements(_opening_of(self._prefix, names), parent)

    def first(self, parent: Extent, *names: str) -> Extent | None:
        opening = _opening_of(self._prefix, names).search(self._tags, parent.inside, parent.closing)
        return self._extent(opening) if opening else None

    def _find_elements(self, pattern: re.Pattern[bytes], parent: Extent) -> Iterator[Extent]:
        position = parent.inside
        while opening := pattern.search(self._tags, position, parent.closing):
            yield (extent := self._extent(opening))
            position = extent.end

    def _extent(self, opening: re.Match[bytes]) -> Extent:
        closing = end = inside = opening.end()
        if not opening[2]:
            closing = self._find_closing_tag(opening[1], inside)
            end = self._tags.index(b">", closing) + 1
        return Extent(opening[1][len(self._prefix) :].decode(), opening.start(), inside, closing, end)

    def _find_closing_tag(self, name: bytes, position: int) -> int:
        while True:
            position = self._tags.index(b"</" + name, position) + len(name) + 2
            if self._tags[position] in b"> \t\r\n":
                return position - len(name) - 2

    def text(self, parent: Extent, name: str) -> str:
        """Of the first element of that name, which holds a number or a date."""
        extent = self.first(parent, name)
        return "" if extent is None else self.content(extent)

    def content(self, extent: Extent) -> str:
        raw = self._xml[extent.inside : extent.closing]
        text = (_OPAQUE.sub(rb"\1", raw) if b"<" in raw else raw).decode()
        return (unescape(text) if "&" in text else text).strip()

    def markup(self, extent: Extent) -> str:
        """Its content as it is written."""
        return self._xml[extent.inside : extent.closing].decode()

    def element(self, name: str, content: str) -> str:
        tag = self._prefix.decode() + name
        return f"<{tag}>{content}</{tag}>"

    def set_text(self, extent: Extent, text: str) -> None:
        self._edits.append((extent.start, extent.end, self.element(extent.name, text).encode()))

    def remove(self, extent: Extent) -> None:
        self._edits.append((self._space_before(extent.start), extent.end, b""))

    def insert(self, parent: Extent, before: Extent | None, elements: list[str]) -> None:
        """Each on a line of its own, if that is how the parent's children stand. With no `before`, last."""
        if parent.inside == parent.end:
            self.set_text(parent, "".join(elements))
            return
        first = self._tags.index(b"<", parent.inside)
        indent = self._xml[self._space_before(first) : first]
        position = self._space_before(before.start if before else parent.closing)
        self._edits.append((position, position, indent.decode().join(["", *elements]).encode()))

    def _space_before(self, position: int) -> int:
        while self._xml[position - 1] in b" \t\r\n":
            position -= 1
        return position

    def result(self) -> list[bytes | memoryview]:
        """The edited file in pieces, most of them views of the old one, so that it is not held twice."""
        view, position = memoryview(self._xml), 0
        pieces: list[bytes | memoryview] = []
        for start, end, text in sorted(self._edits, key=itemgetter(0, 1)):
            # A view takes more memory than a short copy does.
            pieces += (view[position:start] if start - position > 200 else self._xml[position:start], text)
            position = end
        return [*pieces, view[position:]]


@lru_cache(maxsize=256)
def _opening_of(prefix: bytes, names: tuple[str, ...]) -> re.Pattern[bytes]:
    choice = b"|".join(re.escape(prefix) + name.encode() for name in names)
    return re.compile(b"<(" + choice + b")" + _TAG_REST)


def _mask_comments(xml: bytes) -> bytes:
    """The same bytes, unless a comment or the like holds something that looks like a tag."""
    if not any(b"<" in match[0][1:] for match in _OPAQUE.finditer(xml)):
        return xml
    return _OPAQUE.sub(lambda match: b"_" * len(match[0]), xml)


def escape_text(text: str) -> str:
    return NOT_IN_XML.sub(" ", text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
