"""File names as typed. The shells of Windows hand over wildcards and ~ as they are."""

from __future__ import annotations

import glob
import os
import sys
from pathlib import Path

import click


def expand_path(name: str) -> str:
    """With the home folder, and on Windows any variable, filled in. A file really named so wins."""
    if os.path.lexists(name):
        return name
    name = os.path.expandvars(name) if sys.platform == "win32" else name
    return os.path.expanduser(name)  # noqa: PTH111  A Path would respell the name, which results repeat.


def matches(name: str) -> list[str]:
    """The files that a pattern names, or else the name itself. Brackets are first taken as they stand."""
    name = expand_path(name)
    if not os.path.lexists(name):
        for pattern in (name.replace("[", "[[]"), name):
            found = glob.glob(pattern, recursive=True)  # noqa: PTH207  Path.glob takes no absolute pattern.
            if files := sorted(path for path in found if Path(path).is_file()):
                return files
    return [name]


def many_inputs(_context: click.Context, _parameter: click.Parameter, names: tuple[str, ...]) -> list[str]:
    return [path for name in names for path in matches(name)]


def one_input(_context: click.Context, _parameter: click.Parameter, name: str | None) -> str | None:
    if name is None:
        return None
    first, *others = matches(name)
    if others:
        raise click.BadParameter(f"{name!r} matches {len(others) + 1:,} files, such as {first!r}. Name one.")
    return first


def one_output(_context: click.Context, _parameter: click.Parameter, name: str | None) -> str | None:
    """Never a pattern, which would choose a file to overwrite."""
    return None if name is None else expand_path(name)
