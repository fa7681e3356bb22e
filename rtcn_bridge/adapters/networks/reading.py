"""From a file's edges and intervals to a network: Observations 1 and 2 of the paper."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from ...model import limits
from ...model.builder import NetworkBuilder
from ...model.errors import InputError
from ...model.network import Network
from ...model.notes import Note
from ..files import InputFile

Edges: TypeAlias = dict[tuple[str, str], float]
"""A distance graph: the weight w at (source, target) says that target - source <= w."""

ZERO = "Z"
"""In GraphML and plain text, the node that is time zero and that none may precede."""

_NUMBER = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?|∞)", re.I | re.A)


class Draft(NetworkBuilder):
    """A builder that also keeps what the reader has to tell the user."""

    def __init__(self, origin: str) -> None:
        super().__init__(origin)
        self.warnings: list[Note] = []
        self.unmodelled: list[Note] = []
        self.assumptions: dict[Note, None] = {}

    def warn(self, code: str, statement: str) -> None:
        self.warnings.append(Note(code, statement))

    def assume(self, code: str, statement: str) -> None:
        self.assumptions[Note(code, statement)] = None

    def note_unmodelled(self, code: str, statement: str) -> None:
        self.unmodelled.append(Note(code, statement))

    def interval_link(
        self, source: str, target: str, low: float, high: float, label: str | None = None
    ) -> None:
        """A link of which the file gives only the bounds."""
        if not -limits.MAGNITUDE <= low <= high <= limits.MAGNITUDE:
            raise InputError(
                f"the link from '{source}' to '{target}' has the bounds [{low:g}, {high:g}]. "
                "Give two finite numbers, the smaller first."
            )
        if low < 0:
            self.warn(
                "negative_lower_bound",
                f"The link from '{source}' to '{target}' has the negative lower bound {low:g}, so it can end "
                "before it starts. It was read as it stands.",
            )
        if low < high:
            self.assume(
                "uniform_links",
                "The file gives links only as intervals, so each was taken as uniform on its own.",
            )
        self.link(source, target, (low, high), label=label)

    def add_edges(self, edges: Edges) -> None:
        for source, target, lower, upper in pair_edges(edges, self.origin):
            if source == target:
                self._add_loop(source, upper)
            else:
                self.require(source, target, lower, upper)

    def _add_loop(self, point: str, weight: float) -> None:
        self.point(point)
        if weight < 0:
            self.require(point, point, upper=weight)
            self.warn(
                "negative_loop",
                f"An edge from '{point}' to itself has the weight {weight:g}, which nothing can meet. "
                "Some tools drop such an edge; it was kept.",
            )

    def finish(self, file: InputFile, format_name: str) -> Network:
        network = self.build(
            warnings=(*file.warnings, *self.warnings),
            assumptions=tuple(self.assumptions),
            source=file.as_source(format_name),
        )
        if not network.constraints:
            raise InputError("the network has no points. Check that it was saved whole.")
        return network.noting(unmodelled=self.unmodelled)


def pair_edges(edges: Edges, origin: str) -> Iterator[tuple[str, str, float, float]]:
    """Source, target, lower and upper bound for each pair of points, facing the way that time runs."""
    done = set()
    for (source, target), upper in edges.items():
        if (target, source) not in done:
            done.add((source, target))
            back = edges.get((target, source), math.inf)
            runs_back = upper <= 0 if math.isinf(back) else upper < back
            if target == origin or (runs_back and source != origin):
                yield target, source, -upper, back
            else:
                yield source, target, -back, upper


def conditional_network(sign: str) -> InputError:
    return InputError(
        f"it is a conditional network ({sign}), which is not read. Save one scenario as an STNU."
    )


def keep_tighter(edges: Edges, source: str, target: str, weight: float) -> None:
    if weight < edges.get((source, target), math.inf):
        edges[source, target] = weight


def parse_number(text: str) -> float:
    """A number, or infinity in any of its usual spellings."""
    spelled = text.strip().replace("−", "-")
    if not _NUMBER.fullmatch(spelled):
        raise InputError(f"'{text[:40]}' is not a number. Write it with digits and at most a decimal point.")
    return float(spelled.replace("∞", "inf"))


def some_of(names: Iterable[str], most: int = 5) -> str:
    """The first few names, quoted, for a message."""
    quoted = [f"'{name}'" for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if len(quoted) > most else "")
