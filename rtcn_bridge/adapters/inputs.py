"""The ways to hand over a file: its path, its bytes, or a stream."""

from __future__ import annotations

import io
import os
from dataclasses import dataclass, field
from typing import IO, TypeAlias, TypeGuard

from ..model import limits
from ..model.errors import InputError, located
from .files import InputFile
from .packing import unpack


@dataclass(frozen=True)
class NamedBytes:
    """A file in memory. Messages and results call it `name`, and no file of that name is opened."""

    name: str
    data: bytes = field(repr=False)


Readable: TypeAlias = str | os.PathLike[str] | bytes | NamedBytes | IO[bytes] | InputFile


def is_readable(given: object) -> TypeGuard[Readable]:
    kinds = (str, os.PathLike, bytes, bytearray, memoryview, NamedBytes, io.IOBase, InputFile)
    return isinstance(given, kinds) or (hasattr(given, "readinto") and hasattr(given, "read"))


def name_of(given: Readable, unnamed: str = "input") -> str:
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    return name if isinstance(name := getattr(given, "name", None), str) else unnamed


def open_input(given: Readable, unnamed: str = "input") -> InputFile:
    """A stream is read from its start where it can be, so that it serves a second question too."""
    name = name_of(given, unnamed)
    with located(name):
        if isinstance(given, str | os.PathLike):
            return InputFile.open(given)
        if isinstance(given, InputFile):
            return InputFile(name, given.data)
        if isinstance(given, NamedBytes):
            data = given.data
        elif isinstance(given, bytes | bytearray | memoryview):
            data = given
        else:
            data = _read(given)
        if isinstance(data, str):
            raise InputError("it is text. Give its bytes, or open the file with the mode 'rb'.")
        return InputFile(name, unpack(bytes(data)))


def _read(stream: IO[bytes]) -> bytes:
    try:
        if stream.seekable():
            stream.seek(0)
        if not (data := stream.read(limits.FILE_BYTES + 1)):
            return data
        # A pipe that is not buffered gives only what has arrived.
        pieces, size = [data], len(data)
        while size <= limits.FILE_BYTES and (piece := stream.read(limits.FILE_BYTES + 1 - size)):
            pieces.append(piece)
            size += len(piece)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({error}). Give a stream that is open, in the mode 'rb'.") from None
    return data[:0].join(pieces)
