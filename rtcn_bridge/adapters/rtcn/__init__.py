"""Our own JSON files: the network, and the result with its network inside."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

from ...model.errors import InputError
from ...model.network import Network
from ...model.resources import Level
from ..base import ReadOptions, WriteJob, Written
from ..files import InputFile
from .stated import with_stated_laws
from .writer import constraint_to_json, network_to_json

__all__ = ["constraint_to_json", "network_from_json", "network_to_json", "read", "recognises", "write"]


def recognises(file: InputFile) -> bool:
    if not file.looks_like_json:
        return False
    if "format" in file.json:
        return str(file.json["format"]).lower() in ("rtcn", "rtcn-result")
    constraints = file.json.get("constraints")
    first = constraints[0] if isinstance(constraints, list) and constraints else None
    return isinstance(first, dict) and "from" in first and "to" in first and "nodes" not in file.json


def network_from_json(written: Any) -> Network:
    from .reader import build_network

    return build_network(written)


def read(file: InputFile, options: ReadOptions) -> Network:
    written = file.json
    if written.get("format") == "rtcn-result":
        if "network" not in written:
            raise InputError("it is a result without its network. Give the plan that it was made from.")
        written = written["network"]
    network = network_from_json(written)
    return replace(network, warnings=(*file.warnings, *network.warnings), source=file.as_source("rtcn"))


def write(job: WriteJob) -> Written:
    network, level = job.network, job.result and job.result.level
    if level is Level.OFF:
        network = network.without_resources()
    elif level and isinstance(job.model, Network):
        # The order is part of the answer, so reading the file again asks the same.
        remainder = job.result and job.result.evidence and job.result.evidence.remainder
        network = remainder.network if remainder else job.model
    network = with_stated_laws(network)
    written = network_to_json(network)
    notes = tuple(note for note in network.assumptions if note not in job.network.assumptions)
    if job.result is not None:
        written = {**job.result.to_dict(), "network": written}
    return Written((_laid_out(written, depth=2) + "\n").encode(errors="backslashreplace"), notes)


def _laid_out(value: Any, depth: int, indent: str = "") -> str:
    """JSON with one line for each constraint, factor, task or rule, so that files compare well."""
    inner = indent + " "
    if depth and value and isinstance(value, list) and isinstance(value[0], dict | str):
        return "[\n" + ",\n".join(inner + _laid_out(item, 0) for item in value) + f"\n{indent}]"
    if depth and value and isinstance(value, dict):
        lines = (
            f"{inner}{_laid_out(key, 0)}: {_laid_out(item, depth - (key != 'network'), inner)}"
            for key, item in value.items()
        )
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
