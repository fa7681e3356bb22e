"""Files that are handed to the page: what to call each, and which part it plays."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path

from ..api.files import NamedBytes, Role, detect_role, read_bytes, read_study, write_study
from ..model.errors import InputError

Offer = Mapping[Role, Sequence[NamedBytes]]

_EXAMPLES = {"plan": "clinic.xml", "risks": "clinic-risks.csv"}
_LONGEST_NAME = 150  # In bytes. A download's name adds to it.


def plain_name(name: str) -> str:
    """A browser's name for a file is only a label: no folder, and nothing that reads as an option."""
    name = re.sub(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]', "_", re.split(r"[/\\]", name)[-1])
    return name.encode()[-_LONGEST_NAME:].decode(errors="ignore").lstrip("-.~ ").rstrip(". ") or "plan"


def sort_by_role(files: Iterable[NamedBytes]) -> Offer:
    """Only tables of risks may be several."""
    roles: dict[Role, list[NamedBytes]] = {}
    for file in files:
        own = roles.setdefault(role := detect_role(file), [])
        if own and role != "risks":
            raise InputError(f"{own[0].name} and {file.name} each look like a {role}. Give one at a time.")
        own.append(file)
    return roles


def read_from_disk(paths: Mapping[Role, str | list[str]]) -> Offer:
    def read(path: str) -> NamedBytes:
        name = plain_name(Path(path).name)
        if not name.lower().endswith(".toml"):
            return NamedBytes(name, read_bytes(path))
        plan, options, _ = read_study(path)  # Its files are found only from here, where it has a folder.
        return NamedBytes(name, write_study(plan, options))

    files = {role: list(map(read, [own] if isinstance(own, str) else own)) for role, own in paths.items()}
    if "plan" in files and detect_role(files["plan"][0]) == "study":
        if len(files) > 1:
            raise InputError("a study names its own files. Give it alone, and add the others on the page.")
        return {"study": files["plan"]}
    return files


@cache
def example(role: Role) -> NamedBytes:
    """A wheel holds the examples beside this module, and a checkout at its top."""
    name = _EXAMPLES[role]
    here = Path(__file__).parent
    folder = here / "examples" if (here / "examples").is_dir() else here.parent.parent / "examples"
    return NamedBytes(name, (folder / name).read_bytes())
