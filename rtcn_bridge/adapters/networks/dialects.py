"""Putting a result into a document of one of the JSON dialects."""

from __future__ import annotations

import re
from typing import TypeAlias

from ...model.notes import Note
from ..base import WriteJob, Written
from ..files import InputFile
from .fields import JsonObject
from .reading import pair_edges
from .tightening import tighten
from .writing import json_bytes

Slot: TypeAlias = tuple[str, str, JsonObject, str, str]
"""A requirement in a document: its source and target, the object with its bounds, and their two keys."""

_PER_UNIT = 1000


def tighten_slots(
    job: WriteJob, slots: list[Slot], *, has_origin: bool
) -> tuple[list[tuple[str, str, float, float]], tuple[Note, ...]]:
    """Tighten the requirements in place. Returns those that the document still lacks, and notes."""
    tightening = tighten(job.network, job.result, _PER_UNIT, has_origin=has_origin)
    edges = {ends: steps / _PER_UNIT for ends, steps in tightening.as_edges().items()}
    for source, target, bounds, lower, upper in slots:
        if (source, target) in edges:
            bounds[upper] = edges.pop((source, target))
        if (target, source) in edges:
            bounds[lower] = 0.0 - edges.pop((target, source))
    added = [(a, b, low + 0.0, high) for a, b, low, high in pair_edges(edges, job.network.origin)]
    return added, tightening.notes


def written_json(job: WriteJob, document: JsonObject, file: InputFile | None, notes: list[Note]) -> Written:
    """The document with the result in it, indented as the user's `file` was."""
    if job.result:
        document["rtcn_result"] = job.result.to_dict()
    indent: int | None = 1
    if file:
        second_line = re.match(r"\s*\{[^\n]*\n+([ \t]*)\S", file.text)
        indent = len(second_line[1].expandtabs(4)) if second_line else None
    return Written(json_bytes(document, indent), tuple(notes))
