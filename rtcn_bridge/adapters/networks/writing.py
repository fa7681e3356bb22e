"""What every writer of a network format needs."""

from __future__ import annotations

import json
from collections.abc import Callable

from ...model.network import DEADLINE, Network
from ..base import ReadOptions, WriteJob
from ..files import InputFile


def own_file(
    job: WriteJob, format_name: str, read: Callable[[InputFile, ReadOptions], Network]
) -> InputFile | None:
    """The user's file, if it is in this format and still describes the network that is to be written."""
    source = job.model.source
    if source is None or source.format != format_name:
        return None
    file = InputFile.of(source)
    return file if is_unchanged(job, read(file, ReadOptions())) else None


def is_unchanged(job: WriteJob, as_read: Network) -> bool:
    network, count = job.network, len(as_read.constraints)
    return (
        (network.origin, network.factors) == (as_read.origin, as_read.factors)
        and network.constraints[:count] == as_read.constraints
        and all(c.label == DEADLINE for c in network.constraints[count:])
    )


def json_bytes(document: object, indent: int | None = 1) -> bytes:
    return (json.dumps(document, indent=indent, ensure_ascii=False) + "\n").encode(errors="backslashreplace")
