"""The study file: the paths of the files, and every option that shapes the question. See formats/study.md."""

from __future__ import annotations

import hashlib
import json
import os
import tomllib
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from ..adapters.files import InputFile
from ..adapters.inputs import open_input
from ..model.errors import InputError, located
from ..model.notes import Note
from ..options import OPTIONS, Kind
from .settings import Settings

_FORMAT, _VERSION = "rtcn-study", 1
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


def is_study(source: Any) -> bool:
    source = source.name if isinstance(source, InputFile) else source
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


def open_study(path: Any, settings: Settings) -> tuple[Any, Settings, list[Note]]:
    """The plan, the options with those of `settings` on top, and a warning for each file that has changed."""
    with located(os.fspath(path)):
        saved, folder = _parse_study(open_input(path).text), Path(path).parent
        options = saved.get("options", {})
        for name in options.keys() - set(_SAVED):
            raise InputError(
                f"a study has no option '{name}'. Remove it; files to write and commands are never saved."
            )
        given = {
            name: value
            for name, value in settings.given.items()
            if name not in options or value != OPTIONS[name].default
        }
        dropped = given.keys() | (_ONE_QUESTION if _ONE_QUESTION & settings.given.keys() else set())
        # One that only another verb has is left out.
        kept = {
            n: v
            for n, v in options.items()
            if n not in dropped and ("check" in OPTIONS[n].verbs or n in settings.given)
        }
        names = [] if settings["update"] else [saved["plan"]]
        for name in (name for name in kept if _names_files(name, kept[name])):
            own = kept[name] if isinstance(kept[name], list) else [kept[name]]
            names += own
            kept[name] = [folder / str(each) for each in own] if len(own) > 1 else folder / str(own[0])
        notes = list(_check_files(folder, names, saved.get("sha256", {})))
        plan = settings["update"] or os.path.normpath(folder / saved["plan"])
        return plan, settings.with_options(**kept), notes


def _parse_study(text: str) -> dict[str, Any]:
    try:
        saved = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"it is not valid TOML ({error}). Mend that place.") from None
    if saved.get("format") != _FORMAT or not isinstance(saved.get("plan"), str):
        raise InputError(f'it is no study, which has format = "{_FORMAT}" and a plan. Write one with --save.')
    if saved.get("version") != _VERSION:
        raise InputError(f"it is a study of version {saved.get('version')}, which needs a later release.")
    for key, value in saved.items():
        if key not in ("format", "version", "plan") and not (
            key in ("options", "sha256") and isinstance(value, dict)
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


def _names_files(option: str, value: Any) -> bool:
    return OPTIONS[option].kind is Kind.INPUT_FILE and value not in ("none", ["none"])


def _check_files(folder: Path, names: list[Any], sums: Mapping[str, Any]) -> Iterator[Note]:
    for name in map(str, names):
        if not (folder / name).is_file():
            raise InputError(f"it names '{name}', which is missing. Put that back, or correct the path.")
        if name in sums and sums[name] != _digest(folder / name):
            yield Note("file_changed", f"{name} has changed since the study was saved.", file=name)


def _digest(path: Path) -> str:
    """The same whichever line ends a checkout gave it."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def render_study(plan: str, settings: Settings) -> bytes:
    """`settings` are a study's, which has each file option as a list of names."""
    folder, sums = Path(settings["save"]).absolute().parent, {}

    def locate(name: str) -> str:
        if not Path(name).is_file():
            raise InputError(
                f"a study holds only the paths of files, and '{name}' is none. Save it as a file first."
            )
        relative = Path(os.path.relpath(name, folder)).as_posix()
        sums[relative] = _digest(Path(name))
        return relative

    lines = [
        f'format = "{_FORMAT}"',
        f"version = {_VERSION}",
        f"plan = {_spell(locate(plan))}",
        "",
        "[options]",
    ]
    for name in (
        name
        for name in _SAVED
        if settings[name] != OPTIONS[name].default or (name == "epsilon" and name in settings.given)
    ):
        value = settings[name]
        if OPTIONS[name].kind is Kind.INPUT_FILE:
            value = list(map(locate, value)) if _names_files(name, value) else value
            value = value if len(value) > 1 else value[0]
        lines.append(f"{name} = {_spell(value)}")
    lines += [
        "",
        "# To tell when a file has changed.",
        "[sha256]",
        *(f"{_spell(n)} = {_spell(s)}" for n, s in sums.items()),
    ]
    return "".join(f"{line}\n" for line in lines).encode()


def _spell(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_spell, value))}]"
    value = json.dumps(value) if isinstance(value, Mapping) else value
    return value.isoformat() if isinstance(value, date) else json.dumps(value, ensure_ascii=False)
