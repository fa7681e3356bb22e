"""One module or folder a format: tell it by content, read it, write it. Adapters never solve."""

from __future__ import annotations

from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ..model.errors import InputError, located
from ..model.network import Network
from ..model.notes import Note
from ..model.plan import Plan
from ..options import Need
from .base import ReadOptions, WriteJob, Written
from .files import InputFile


@dataclass(frozen=True)
class Format:
    """`path` is that of its module. `suffixes` are those that it writes, if it writes.

    A format that is not read has no `title`. `meets` tells which options it uses.
    """

    path: str
    title: str
    suffixes: tuple[str, ...] = ()
    meets: tuple[Need, ...] = ()

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    @property
    def module(self) -> ModuleType:
        return import_module(f"{__name__}.{self.path}")


# Files are offered to the formats in this order. Where several write one suffix, the input's own
# format is taken, and otherwise the first.
FORMATS = (
    Format("rtcn", "RTCN JSON", (".json",)),
    Format("msproject", "MS Project XML", (".xml",), (Need.PLAN_OUTPUT,)),
    Format("networks.graphml", "GraphML of the CSTNU Tool", (".stnu", ".stn", ".pstn", ".graphml")),
    Format("networks.plain", "plain STNU text", (".plainstnu", ".stnu", ".stn")),
    Format("networks.heatlab", "HEATlab JSON", (".json",)),
    Format("networks.mit", "MIT JSON", (".json",), (Need.CHOICE,)),
    Format("networks.pstnlib", "pstnlib JSON", (".json",)),
    Format("networks.psplib", "a PSPLIB or ProGen/max project"),
    Format("networks.cctp", ""),
    Format("networks.dot", "", (".dot", ".gv")),
    Format("primavera.xer", "Primavera .xer", (".xer",), (Need.CHOICE, Need.PLAN_OUTPUT)),
    Format("primavera.p6", "P6 XML", (".pmxml",), (Need.CHOICE, Need.PLAN_OUTPUT)),
    Format("mpxj", "MS Project .mpp"),
    Format("pddl", "a timed PDDL plan", (".plan", ".pddl", ".txt", ".sol"), (Need.PDDL,)),
    Format("tables.csv", "CSV", (".csv",)),
    Format("tables.xlsx", "Excel", (".xlsx",)),
)  # fmt: skip

_NO_RESOURCES = Note(
    "resources_dropped",
    "The resources are not written, since only the network file (.json) holds them.",
    "With --level keep or best, their order is written as constraints.",
)


def read_file(file: InputFile, options: ReadOptions) -> Plan | Network:
    readers = []
    with located(file.name):
        for entry in (entry for entry in FORMATS if hasattr(entry.module, "read")):
            readers.append(entry)
            if entry.module.recognises(file):
                model: Plan | Network = entry.module.read(file, options)
                return model
        if file.looks_like_json:
            _ = file.json  # A cut file gets its own, better message.
        known = ", ".join(entry.title for entry in readers if entry.title)
        raise InputError(f"its content is in no format that is read. Save it as one of: {known}.")


def render(job: WriteJob, path: str, to: str | None = None) -> Written:
    """The bytes for `path`, in the format named by `to` or else by the path's suffix."""
    with located(path):
        writer = writer_for(job.model, path, to, converting=job.result is None)
        written: Written = writer.module.write(job)
    is_exported = writer.path.startswith("networks.") or (writer.name == "msproject" and job.layout is None)
    if is_exported and job.network.resources:
        return replace(written, notes=(*written.notes, _NO_RESOURCES))
    return written


def writer_for(model: Plan | Network, path: str, to: str | None, *, converting: bool) -> Format:
    writers = {entry.name: entry for entry in FORMATS if entry.suffixes}
    if to is not None:
        if to not in writers:
            raise InputError(f"there is no writer '{to}'. Choose from: {', '.join(writers)}.")
        return writers[to]
    suffix = _suffix(path)
    fitting = [entry for entry in writers.values() if suffix in entry.suffixes]
    own = writers.get(model.source.format) if model.source else None
    # A conversion to .json always gives the network file, whichever JSON dialect came in.
    if own in fitting and own and not (converting and suffix == ".json"):
        return own
    if fitting:
        return fitting[0]
    if own and model.source and suffix == _suffix(model.source.name):
        return own
    suffixes = ", ".join(dict.fromkeys(s for entry in writers.values() for s in entry.suffixes))
    raise InputError(f"no format is written as '{suffix}'. End the name in one of {suffixes}, or give --to.")


def _suffix(path: str) -> str:
    return Path(path.lower().removesuffix(".gz")).suffix
