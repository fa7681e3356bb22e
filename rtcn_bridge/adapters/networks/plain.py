"""Hunsberger's plain text for STNs and STNUs: see formats/plain.md."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import islice

from ...model import limits
from ...model.errors import InputError, located
from ...model.network import Network
from ..base import ReadOptions, WriteJob, Written
from ..files import InputFile
from .flat import Flat
from .reading import ZERO, Draft, Edges, conditional_network, keep_tighter, parse_number
from .tightening import tighten
from .whole import IntegerNetwork
from .writing import json_bytes, own_file

KIND = "KIND OF NETWORK"
POINT_COUNT, EDGE_COUNT, LINK_COUNT = "Num Time-Points", "Num Ordinary Edges", "Num Contingent Links"
NAMES, EDGES, LINKS = "Time-Point Names", "Ordinary Edges", "Contingent Links"

_WORD = re.compile(r"'([^']+)'(?!\S)|(\S+)")


def _letters(heading: str) -> str:
    return re.sub(r"[^a-z]", "", heading.lower())


_HEADINGS = {_letters(h): h for h in (KIND, POINT_COUNT, EDGE_COUNT, LINK_COUNT, NAMES, EDGES, LINKS)}


@dataclass
class _Section:
    """Line numbers count from 1. Each row is a line's number and its words."""

    line: int
    rows: list[tuple[int, list[str]]] = field(default_factory=list)

    @property
    def words(self) -> list[str]:
        return [word for _, words in self.rows for word in words]


def _heading(line: str) -> str | None:
    return _HEADINGS.get(_letters(line)) if line.lstrip().startswith("#") else None


def recognises(file: InputFile) -> bool:
    return any(_heading(line) in (KIND, NAMES) for line in file.head.splitlines())


def read(file: InputFile, options: ReadOptions) -> Network:
    sections = _sections(file.text)
    for heading in (KIND, NAMES, EDGES):
        if heading not in sections:
            raise InputError(f"the heading '# {heading}' is missing. Add it, or save the whole file again.")
    _require_known_kind(sections[KIND])
    names = dict.fromkeys(sections[NAMES].words)
    draft = Draft(ZERO)
    for name in names:
        draft.point(name)
    edges: Edges = {}
    for line, words in sections[EDGES].rows:
        with located(f"line {line}"):
            source, (weight,), target = _row(words, names, "an edge is 'X weight Y'", 1)
            keep_tighter(edges, source, target, weight)
    draft.add_edges(edges)
    for line, words in sections.get(LINKS, _Section(0)).rows:
        with located(f"line {line}"):
            source, (low, high), target = _row(words, names, "a link is 'A lower upper C'", 2)
            draft.interval_link(source, target, low, high)
    _check_counts(sections, draft)
    return draft.finish(file, "plain")


def _sections(text: str) -> dict[str, _Section]:
    limits.require_at_most(text.count("\n"), limits.CONSTRAINTS, "lines")
    sections: dict[str, _Section] = {}
    current = _Section(0)  # Takes any title above the first heading.
    for number, line in enumerate(text.split("\n"), 1):
        if heading := _heading(line):
            if heading in sections:
                raise InputError(f"line {number}: '# {heading}' stands twice. Keep one network in a file.")
            current = sections[heading] = _Section(number)
        elif line.strip() and not line.lstrip().startswith("#"):
            words = [match[1] or match[2] for match in islice(_WORD.finditer(line), limits.CONSTRAINTS + 1)]
            limits.require_at_most(len(words), limits.CONSTRAINTS, "names")
            current.rows.append((number, words))
    return sections


def _require_known_kind(section: _Section) -> None:
    kind = " ".join(section.words)[:40]
    if kind.upper().startswith(("CSTN", "PCSTN")):
        raise conditional_network(kind)
    if kind.upper() not in ("STN", "STNU"):
        raise InputError(f"the kind of network is '{kind}'. Put STN or STNU alone under '# {KIND}'.")


def _row(words: list[str], names: dict[str, None], shape: str, numbers: int) -> tuple[str, list[float], str]:
    if len(words) != numbers + 2:
        raise InputError(f"it has {len(words)} words, but {shape}. Mend the line, or the heading above it.")
    for name in (words[0], words[-1]):
        if name not in names and name != ZERO:
            raise InputError(f"'{name[:40]}' is not listed under '# {NAMES}', and {shape}. Mend the name.")
    return words[0], [parse_number(word) for word in words[1:-1]], words[-1]


def _check_counts(sections: dict[str, _Section], draft: Draft) -> None:
    """Too few rows are the only sign of a file cut short, and a lost edge could turn a no into a yes."""
    for count, content in ((POINT_COUNT, NAMES), (EDGE_COUNT, EDGES), (LINK_COUNT, LINKS)):
        if count not in sections:
            continue
        with located(f"line {sections[count].line}, '# {count}'"):
            stated = parse_number(" ".join(sections[count].words))
            section = sections.get(content, _Section(0))
            actual = len(section.words if content == NAMES else section.rows)
            mismatch = f"states {stated:g} under '# {count}' but lists {actual}"
            if actual < stated and content != NAMES:
                raise InputError(f"the file {mismatch}. If it was not cut short, correct the count.")
            if actual != stated:
                draft.warn("wrong_count", f"The file {mismatch}. All that it lists were read.")


def write(job: WriteJob) -> Written:
    if file := own_file(job, "plain", read):
        tightening = tighten(job.network, job.result, per_unit=1)
        text, edges, notes = file.text, tightening.as_edges(), list(tightening.notes)
    else:
        flat = Flat(job.network)
        flat.note_intervals()
        whole = IntegerNetwork(flat, forbidden=r"[\s'#\x00-\x1f]")
        tightening = whole.tighten(job.result)
        text, edges, notes = _new_text(whole), tightening.as_edges(), [*flat.notes, *tightening.notes]
    text = _with_edges(text, edges) if edges else text
    if file and b"\r\n" in file.data:
        text = text.replace("\n", "\r\n")
    beside = {".result.json": json_bytes(job.result.to_dict())} if job.result else {}
    return Written(text.encode(), tuple(notes), beside)


def _new_text(whole: IntegerNetwork) -> str:
    sections: dict[str, list[object]] = {
        KIND: ["STNU" if whole.links else "STN"],
        POINT_COUNT: [len(whole.names)],
        EDGE_COUNT: [len(whole.edges)],
        LINK_COUNT: [len(whole.links)],
        NAMES: [" ".join(whole.names.values())],
        EDGES: [f"{source} {weight} {target}" for (source, target), weight in whole.edges.items()],
        LINKS: [f"{link.source} {link.low} {link.high} {link.target}" for link in whole.links],
    }
    if not whole.links:
        del sections[LINK_COUNT], sections[LINKS]
    return "".join(f"{line}\n" for heading, rows in sections.items() for line in (f"# {heading}", *rows))


def _with_edges(text: str, edges: Edges) -> str:
    """The text with each edge in the place of its looser self, or else after the last edge."""
    sections, lines = _sections(text), ["", *text.split("\n")]  # Line numbers count from 1.
    names, rows = sections[NAMES], sections[EDGES].rows
    last_names = names.rows[-1][0] if names.rows else names.line
    is_quoted = lines[last_names].lstrip().startswith("'")

    def word(name: str) -> str:
        return f"'{name}'" if (is_quoted and "'" not in name) or re.search(r"\s|^#", name) else name

    def row(source: str, target: str) -> str:
        return f"{word(source)} {edges[source, target]} {word(target)}"

    def recount(heading: str, count: int) -> None:
        if heading in sections:
            lines[sections[heading].rows[0][0]] = str(count)

    new = dict.fromkeys(edges)
    for line, (source, _, target) in rows:
        if (source, target) in edges:
            lines[line] = row(source, target)
            new.pop((source, target), None)
    lines[rows[-1][0] if rows else sections[EDGES].line] += "".join(f"\n{row(*ends)}" for ends in new)
    recount(EDGE_COUNT, len(rows) + len(new))
    if ZERO not in names.words and any(ZERO in ends for ends in edges):
        lines[last_names] += f" {word(ZERO)}"
        recount(POINT_COUNT, len(names.words) + 1)
    return "\n".join(lines[1:])
