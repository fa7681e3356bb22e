"""The one place where files are opened, decoded and safely replaced."""

from __future__ import annotations

import codecs
import gzip
import json
import os
import re
import secrets
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ..model import limits
from ..model.errors import InputError
from ..model.notes import Note
from ..model.source import Source
from .code_pages import likely_code_pages
from .packing import CHUNK, _size_error, unpack

if TYPE_CHECKING:
    from lxml.etree import _Element

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(r"\s*<\?xml[^>]*?\?>")
_DECLARED_ENCODING = re.compile(r"""encoding\s*=\s*["']([\w.:-]+)["']""")
_ROOT = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+<(?:[\w.-]+:)?([\w.-]+)", re.S
)
_NOT_A_BRACKET = re.compile(r"""(?:"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++)++""", re.S)

Content: TypeAlias = bytes | Sequence[bytes | memoryview]
"""A file to be written. In pieces, it can borrow from the input and need not be held twice."""

XML_SAFETY: dict[str, Any] = {"resolve_entities": False, "no_network": True, "load_dtd": False}
"""Keywords for every lxml parser."""

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass
class InputFile:
    """A file's unpacked bytes, with views of them. Errors leave the file's name to the caller.

    `names` are expected in it, and help to tell its code page if that `is_guessed`.
    """

    name: str
    data: bytes = field(repr=False)
    warnings: list[Note] = field(default_factory=list)
    names: Sequence[str] = field(default=(), repr=False)
    is_guessed: bool = field(default=False, init=False)
    _errors: str = field(default="strict", init=False, repr=False)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> InputFile:
        try:
            with Path(path).open("rb") as stream:
                if os.fstat(stream.fileno()).st_size > limits.FILE_BYTES:
                    raise _size_error(limits.FILE_BYTES)
                data = stream.read(limits.FILE_BYTES + 1)
        except OSError as error:
            if re.search(r"[*?]", Path(path).name) and not os.path.lexists(path):
                raise InputError("no file has such a name. Check the path.") from None
            raise InputError(f"cannot be read ({error.strerror or error}). Check the path.") from None
        return cls(os.fspath(path), unpack(data))

    @classmethod
    def of(cls, source: Source) -> InputFile:
        return cls(source.name, source.data)

    def as_source(self, format_name: str) -> Source:
        return Source(self.name, format_name, self.data)

    @cached_property
    def _marked_encoding(self) -> str | None:
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        even, odd = self.data[0:200:2], self.data[1:200:2]
        for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
            if zeros.count(0) > len(zeros) / 2 and not letters.count(0):
                return encoding
        return None

    @cached_property
    def head(self) -> str:
        """The first 64 kB as text, roughly decoded: enough to tell a format by."""
        return self.data[:65536].decode(self._marked_encoding or "utf-8", "replace")

    @cached_property
    def encoding(self) -> str:
        """By its mark; else UTF-8 if it is; else as its XML declaration says; else a guess and a warning."""
        if self._marked_encoding:
            return self._marked_encoding
        declaration = _DECLARATION.match(self.head)
        declared = _DECLARED_ENCODING.search(declaration[0]) if declaration else None
        for encoding in ("utf-8", *(declared.groups() if declared else ())):
            if not re.match(r"(?i)utf.?(16|32)", encoding) and self._decodes_as(encoding):
                return encoding
        name = Path(self.name).name
        if damaged := self._stray_bytes_in_utf8():
            statement = (
                f"{name} is UTF-8, but damaged in {damaged:,} of its letters. Check the names that show �."
            )
            self.warnings.append(Note("damaged_text", statement, file=name, count=damaged))
            self._errors = "replace"
            return "utf-8"
        guess, self.is_guessed = self._guess_code_page(), True
        statement = (
            f"{name} is not UTF-8 and does not say what it is, so it was read as {guess}. "
            "If names look wrong, save it as UTF-8."
        )
        self.warnings.append(Note("guessed_encoding", statement, file=name, encoding=guess))
        return guess

    def _decodes_as(self, encoding: str) -> bool:
        try:
            b" ".decode(encoding, "ignore")  # Refuses codecs that do not give text.
            decoder = codecs.getincrementaldecoder(encoding)()
            for start in range(0, len(self.data), CHUNK):
                decoder.decode(self.data[start : start + CHUNK])
            decoder.decode(b"", final=True)
        except (LookupError, UnicodeError):
            return False
        return True

    def _stray_bytes_in_utf8(self) -> int:
        """How many, if good UTF-8 letters far outnumber them. A legacy code page seldom forms any."""
        good = stray = 0
        decoder = codecs.getincrementaldecoder("utf-8")("replace")
        for start in range(0, len(self.data), CHUNK):
            text = decoder.decode(self.data[start : start + CHUNK])
            stray += text.count("\ufffd")
            good += len(text) - len(text.encode("ascii", "ignore")) - text.count("\ufffd")
        return stray if good >= 4 * stray else 0

    def _guess_code_page(self) -> str:
        return next(filter(self._decodes_as, likely_code_pages(self.data, self.names)), "latin-1")

    def _decode_text(self) -> str:
        try:
            return self.data.decode(self.encoding, self._errors).lstrip("\ufeff")
        except UnicodeError:
            raise InputError(f"it starts as {self.encoding} but is cut or damaged. Save it again.") from None

    @cached_property
    def text(self) -> str:
        """The whole file as text, with plain newlines."""
        if len(self.data) > limits.TEXT_BYTES:
            raise _size_error(limits.TEXT_BYTES)
        return self._decode_text().replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")

    @property
    def looks_like_json(self) -> bool:
        return self.head.lstrip()[:1] == "{"

    @cached_property
    def json(self) -> Any:
        """The parsed JSON. The bare words Infinity and NaN are let through, and a repeated key is not."""
        values = self.text.count(",") + 4 * (self.text.count("{") + self.text.count("["))
        limits.require_at_most(values, limits.JSON_VALUES, "JSON values (an object or a list counts as four)")
        # Before parsing: where a program has raised the recursion limit, the parser would overflow the stack.
        brackets = _NOT_A_BRACKET.sub("", self.text)
        if any(depth > limits.NESTING for depth in accumulate(1 if b in "[{" else -1 for b in brackets)):
            raise _too_deep()
        try:
            return json.loads(self.text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            raise InputError(
                f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
                "Mend that place, or save the file again if it was cut short."
            ) from None
        except InputError:
            raise
        except ValueError:
            raise InputError("it holds a number with thousands of digits. Mend that number.") from None

    @cached_property
    def xml_root_name(self) -> str | None:
        """The name of the root element without its prefix, or None if this is not XML."""
        match = _ROOT.match(self.head)
        return match[1] if match else None

    def xml_bytes(self) -> bytes:
        """The XML as UTF-8 that says so, whatever it was saved in: safe to hand to any parser."""
        if "<!ENTITY" in self.head:
            raise InputError("it declares XML entities, which are not read. Save it again without them.")
        declaration = _DECLARATION.match(self.head)
        declared = declaration[0] if declaration else ""
        corrected = _DECLARED_ENCODING.sub('encoding="UTF-8"', declared.lstrip())
        says_so = corrected.lower().replace("'", '"') == declared.lower().replace("'", '"')
        if self.encoding == "utf-8" and self._errors == "strict" and says_so:
            return self.data
        return (corrected + self._decode_text()[len(declared) :]).encode()

    def parse_xml(self) -> _Element:
        """A fresh tree, parsed with entities and network access off."""
        from lxml import etree

        try:
            return etree.fromstring(self.xml_bytes(), etree.XMLParser(**XML_SAFETY))
        except etree.XMLSyntaxError as error:
            raise bad_xml(error) from None


def local_name(element: _Element) -> str:
    return element.tag.rpartition("}")[2]


def bad_xml(error: Exception) -> InputError:
    detail = getattr(error, "msg", error)
    if "Excessive depth" in str(detail):
        return _too_deep()
    return InputError(f"not well-formed XML ({detail}). If the file was cut short, save it again.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key '{key}' stands twice in one object. Remove or rename one.")
            seen.add(key)
    return mapping


def _too_deep() -> InputError:
    return InputError(
        f"it is nested more than {limits.NESTING} deep, which is the limit. Check that it is a plan."
    )


def join_chunks(content: Content) -> bytes:
    return content if isinstance(content, bytes) else b"".join(content)


def write_atomically(path: str | os.PathLike[str], content: Content) -> None:
    """Replace the file whole or not at all. A name that ends in .gz is packed."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".rtcn-{secrets.token_hex(6)}.tmp")
    if os.fspath(path).lower().endswith(".gz"):
        content = gzip.compress(join_chunks(content), compresslevel=6, mtime=0)
    try:
        if Path(path).exists() and not Path(path).is_file() and not Path(path).is_dir():
            Path(path).write_bytes(join_chunks(content))  # A pipe or a device must not be replaced by a file.
            return
        # Windows would refuse to replace it, and then to delete the draft that was given its mode.
        if target.is_file() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
            raise InputError(
                f"{path}: cannot be written, as it is read-only. Allow writing, or name another."
            )
        try:
            with draft.open("xb") as stream:
                stream.writelines([content] if isinstance(content, bytes) else content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            if draft.exists():
                draft.unlink()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). "
            "Check that the folder exists and has room, and that the file is not open elsewhere."
        ) from None
