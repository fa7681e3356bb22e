"""Files that are handed to the page: what to call each, and which part it plays."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from ..api.files import NamedBytes, Role, detect_role, read_bytes
from ..model.errors import InputError

_EXAMPLES = {"plan": "clinic.xml", "risks": "clinic-risks.csv"}
_LONGEST_NAME = 150  # In bytes. A download's name adds to it.


def plain_name(name: str) -> str:
    """A browser's name for a file is only a label: no folder, and nothing that reads as an option."""
    name = re.sub(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]', "_", re.split(r"[/\\]", name)[-1])
    return name.encode()[-_LONGEST_NAME:].decode(errors="ignore").lstrip("-.~ ").rstrip(". ") or "plan"


def sort_by_role(files: Iterable[NamedBytes]) -> dict[Role, NamedBytes]:
    roles: dict[Role, NamedBytes] = {}
    for file in files:
        if (other := roles.setdefault(role := detect_role(file), file)) is not file:
            kind = "risks table" if role == "risks" else role
            raise InputError(f"{other.name} and {file.name} each look like a {kind}. Give one at a time.")
    return roles


def read_from_disk(path: str) -> NamedBytes:
    return NamedBytes(plain_name(Path(path).name), read_bytes(path))


@cache
def example(role: Role) -> NamedBytes:
    """A wheel holds the examples beside this module, and a checkout at its top."""
    name = _EXAMPLES[role]
    here = Path(__file__).parent
    folder = here / "examples" if (here / "examples").is_dir() else here.parent.parent / "examples"
    return NamedBytes(name, (folder / name).read_bytes())
