"""The study file: the files or their paths, and every option that shapes the question.

See formats/study.md.
"""

from __future__ import annotations

import base64
import gzip
import hashlib
import json
import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path, PurePath, PurePosixPath
from typing import Any, NamedTuple

from ..adapters.files import InputFile
from ..adapters.inputs import NamedBytes, name_of, open_input
from ..adapters.packing import unpack
from ..model.errors import InputError, located
from ..model.notes import Note
from ..options import OPTIONS, Kind
from .settings import Settings

File = str | NamedBytes

_FORMAT, _VERSIONS = "rtcn-study", (1, 2)
_LARGEST_TEXT = 200_000
_NEVER_SAVED = (
    "update",
    "to",
    "pin",
    "risk_adjusted",
    "jobs",
    "cluster",
    "planner",
    "planner_command",
    "plan",
)
_SAVED = [
    name
    for name, o in OPTIONS.items()
    if o.verbs and o.kind is not Kind.OUTPUT_FILE and name not in _NEVER_SAVED
]
_ONE_QUESTION = {"epsilon", "confidence"}


class _Missing(str):
    """A name in a study that has no folder to look in."""


class SavedStudy(NamedTuple):
    """Each file is a path, or is held in the study. One that is an option stands in a list."""

    plan: File
    options: dict[str, Any]
    sums: Mapping[File, Any]


def is_study(source: Any) -> bool:
    source = source.name if isinstance(source, InputFile | NamedBytes) else source
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


def load_study(source: Any, beside: Iterable[NamedBytes] = ()) -> SavedStudy:
    """A study in memory has no folder. So it must hold its files, or they must come `beside` it."""
    with located(name_of(source)):
        saved = _parse_study(open_input(source).text)
        held = {name: _unpack_file(name, entry) for name, entry in saved.get("files", {}).items()}
        given = {file.name: file for file in beside}

        def locate(name: Any) -> File:
            if file := held.get(str(name)) or given.get(PurePosixPath(str(name)).name):
                return file
            is_in_memory = isinstance(source, NamedBytes)
            return (
                _Missing(name) if is_in_memory else os.path.normpath(Path(name_of(source)).parent / str(name))
            )

        options = dict(saved.get("options", {}))
        for name in options.keys() - set(_SAVED):
            raise InputError(
                f"a study has no option '{name}'. Remove it; files to write and commands are never saved."
            )
        for name, value in options.items():
            if names_files(name, value):
                options[name] = list(map(locate, value if isinstance(value, list) else [value]))
        sums = {locate(name): digest for name, digest in saved.get("sha256", {}).items()}
        return SavedStudy(locate(saved["plan"]), options, sums)


def open_study(source: Any, settings: Settings) -> tuple[Any, Settings, list[Note]]:
    """The plan, the options with those of `settings` on top, and a warning for each file that has changed."""
    plan, options, sums = load_study(source)
    with located(name_of(source)):
        given = {n for n, value in settings.given.items() if n not in options or value != OPTIONS[n].default}
        dropped = given | (_ONE_QUESTION if _ONE_QUESTION & settings.given.keys() else set())
        # One that only another verb has is left out.
        kept = {
            n: v
            for n, v in options.items()
            if n not in dropped and ("check" in OPTIONS[n].verbs or n in settings.own)
        }
        files = [] if settings["update"] else [plan]
        for name in (name for name in kept if names_files(name, kept[name])):
            files += kept[name]
            kept[name] = kept[name] if len(kept[name]) > 1 else kept[name][0]
        notes = list(check_files(files, sums))
        return settings["update"] or plan, settings.with_options(**kept), notes


def _parse_study(text: str) -> dict[str, Any]:
    try:
        saved = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"it is not valid TOML ({error}). Mend that place.") from None
    if saved.get("format") != _FORMAT or not isinstance(saved.get("plan"), str):
        raise InputError(f'it is no study, which has format = "{_FORMAT}" and a plan. Write one with --save.')
    if saved.get("version") not in _VERSIONS:
        raise InputError(f"it is a study of version {saved.get('version')}, which needs a later release.")
    for key, value in saved.items():
        if key not in ("format", "version", "plan") and not (
            key in ("options", "sha256", "files") and isinstance(value, dict)
        ):
            raise InputError(f"'{key}' is not understood. Put options under [options].")
    for name, value in saved.get("options", {}).items():
        if (
            value == []
            or isinstance(value, dict)
            or (name in OPTIONS and OPTIONS[name].kind is Kind.FLAG) != isinstance(value, bool)
        ):
            raise InputError(f"the option '{name}' cannot be {value!r}. Correct it.")
    return saved


def names_files(option: str, value: Any) -> bool:
    return OPTIONS[option].kind is Kind.INPUT_FILE and value not in ("none", ["none"])


def check_files(files: Iterable[File], sums: Mapping[File, Any]) -> Iterator[Note]:
    for file in files:
        name = PurePath(name_of(file)).name
        if isinstance(file, _Missing):
            raise InputError(
                f"it names '{name}', and does not hold it. Give that file together with the study."
            )
        if not (isinstance(file, NamedBytes) or Path(file).is_file()):
            raise InputError(
                f"it names '{name_of(file)}', which is missing. Put that back, or correct the path."
            )
        if file in sums and sums[file] != _digest(file):
            yield Note("file_changed", f"{name} has changed since the study was saved.", file=name)


def _digest(file: File) -> str:
    """The same whichever line ends a checkout gave it."""
    data = file.data if isinstance(file, NamedBytes) else Path(file).read_bytes()
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def render_study(plan: File, options: Mapping[str, Any], folder: Path) -> bytes:
    """`options` are as in a `SavedStudy`. Paths count from `folder`."""
    sums, held = dict[str, str](), dict[str, bytes]()

    def locate(file: File) -> str:
        if isinstance(file, NamedBytes):
            if held.setdefault(file.name, file.data) != file.data:
                raise InputError(f"two of the study's files are named '{file.name}'. Rename one.")
            return file.name
        if not Path(file).is_file():
            raise InputError(
                f"a study holds files or their paths, and '{file}' is neither. Save it as a file first."
            )
        sums[relative := Path(os.path.relpath(file, folder)).as_posix()] = _digest(file)
        return relative

    lines = [f"plan = {_spell(locate(plan))}", "", "[options]"]
    for name in _SAVED:
        if (value := options.get(name)) is not None and (value != OPTIONS[name].default or name == "epsilon"):
            if OPTIONS[name].kind is Kind.INPUT_FILE:
                value = list(map(locate, value)) if names_files(name, value) else ["none"]
                value = value if len(value) > 1 else value[0]
            lines.append(f"{name} = {_spell(value)}")
    if sums:
        lines += ["", "# To tell when a file has changed.", "[sha256]"]
        lines += (f"{_spell(name)} = {_spell(digest)}" for name, digest in sums.items())
    for name, data in sorted(held.items(), key=lambda pair: len(pair[1])):
        key, pieces = _pack_file(data)
        lines += [
            "",
            f"[files.{_spell(name)}]",
            f"{key} = [",
            *(f"  {_spell(piece)}," for piece in pieces),
            "]",
        ]
    opening = [f'format = "{_FORMAT}"', f"version = {2 if held else 1}"]
    return "".join(f"{line}\n" for line in (*opening, *lines)).encode(errors="replace")


def _pack_file(data: bytes) -> tuple[str, list[str]]:
    """A small text stays readable."""
    with suppress(UnicodeDecodeError):
        if len(data) <= _LARGEST_TEXT:
            return "lines", data.decode().splitlines(keepends=True)
    is_packed = data.startswith((b"\x1f\x8b", b"PK"))
    packed = data if is_packed else gzip.compress(data, 6, mtime=0)
    return "base64" if is_packed else "gzip", base64.encodebytes(packed).decode().split()


def _unpack_file(name: str, entry: Any) -> NamedBytes:
    with suppress(AttributeError, TypeError, ValueError):
        [(key, pieces)] = entry.items()
        if key == "lines":
            return NamedBytes(name, "".join(pieces).encode())
        if key in ("base64", "gzip"):
            data = base64.b64decode("".join(pieces), validate=True)
            return NamedBytes(name, unpack(data) if key == "gzip" else data)
    raise InputError(f"the file '{name}' that it holds is damaged. Save the study again.")


def _spell(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_spell, value))}]"
    if isinstance(value, date):
        return value.isoformat()
    value = json.dumps(value) if isinstance(value, Mapping) else value
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
