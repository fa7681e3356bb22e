"""A register's headings, which are phrases: "Post-mitigation schedule impact, worst case (days)"."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NamedTuple

from ...model.errors import InputError
from ...risks.amounts import PERCENT, UNITS, Cell, quote
from ...risks.table import COST_POINTS, POINTS
from .headings import HEADINGS, MOST_COLUMNS, SIZES, describe_duplicate, words_of

_AFTER = {"after", "post", "postmitigation", "mitigated", "postmitigated", "residual", "target"}
_BEFORE = {"before", "pre", "premitigation", "premitigated", "unmitigated", "current", "inherent", "initial"}
_RESPONSE = {"mitigation", "response", "treatment", "mitigate", "action"}
_MONEY = {"cost", "costs", "budget", "financial", "usd", "eur", "gbp", "aud", "cad", "chf", *"$€£¥₹"}
_IMPACT = {"impact", "delay", "duration", "schedule", "time", "effect", "consequence"}
_FILLERS = {"risk", "of", "the", "to", "in", "on", "case", "estimate", "value", "occurrence", "working", "s"}
_LINKED = {"affected", "impacted", "linked", "mapped", "related", "assigned", "p", "6", "schedule"}
_CALENDAR = {"calendar", "cal", "elapsed"}
_SCALES = {"score", "rating", "rank", "level", "band"}
_VALUES = {heading: column for heading, column in HEADINGS.items() if column in (*POINTS, "probability")}
_VALUES |= dict.fromkeys(("ml", "mode", "mostprobable"), "likely")
_VALUES |= {"opt": "optimistic", "pess": "pessimistic", "p10": "optimistic", "p90": "pessimistic"}
_TEXTS = {  # The earlier spelling wins where a register has two.
    "task": "taskuid taskuniqueid activityid activityids taskid taskids activities activity tasks "
    "task activitycode activitycodes uid uniqueid predecessor predecessors",
    "before": "before successor successors",
    "applies": "applies",
    "name": "activitynames activityname tasknames taskname",
    "code": "id ref reference no number nr code #",
    "title": "title name event threat summary",
    "description": "description",
    "law": "law distribution distributiontype dist shape",
    "status": "status state",
    "kind": "threatopportunity threatoropportunity opportunitythreat oropportunity opportunity type",
    "active": "active enabled include included modelled modeled",
    "unit": "timeunit timeunits durationunit durationunits impactunit impactunits unit units uom",
    "driver": "driver drivers",
    "owner": "owner responsible manager",
    "crash_limit": "crashlimit",
    "crash_cost": "crashcost crashcostperday",
}
_RANKED = {key: (column, rank) for column, keys in _TEXTS.items() for rank, key in enumerate(keys.split(), 1)}
_GROUPING = (
    _AFTER | _BEFORE | _RESPONSE | _MONEY | _IMPACT | _FILLERS | _CALENDAR | UNITS.keys() | {"assessment"}
)


class Meaning(NamedTuple):
    """Of two headings for one `column`, that of the lower `rank` is read."""

    column: str
    unit: str | None = None
    rank: int = 0
    elapsed: bool = False


@dataclass(frozen=True)
class RegisterColumns:
    positions: dict[str, int]
    units: dict[str, str | None]
    clashes: tuple[str, ...]
    has_lone_impact: bool
    has_lone_cost: bool
    elapsed: frozenset[str]

    @property
    def names_risks(self) -> bool:
        return "task" in self.positions and not self.positions.keys().isdisjoint(
            ("code", "title", "description")
        )

    @property
    def is_register(self) -> bool:
        return self.names_risks and not self.positions.keys().isdisjoint(POINTS)


def register_columns(
    headings: Sequence[Cell], above: Sequence[Cell] = (), *, has_scale: bool = False
) -> RegisterColumns:
    """The line `above` may group them: "Schedule impact" over three columns, and "Cost impact" over three."""
    candidates: dict[str, list[tuple[Meaning, int]]] = {}
    for position, (heading, group) in enumerate(zip(headings[:MOST_COLUMNS], _groups(above), strict=False)):
        if meaning := meaning_of(heading, group) or (
            _meaning_of_score(heading, group) if has_scale else None
        ):
            candidates.setdefault(meaning.column, []).append((meaning, position))
    best, clashes = {}, []
    for column, rivals in candidates.items():
        best[column], *others = sorted(rivals, key=lambda rival: rival[0].rank)
        is_number = column.removesuffix("_after").removeprefix("cost_") in (*POINTS, "probability")
        if is_number and others and others[0][0].rank == best[column][0].rank:
            clashes.append(describe_duplicate(headings[best[column][1]], headings[others[0][1]], column))
    if "name" in best and ("task" not in best or best["task"][0].rank >= _RANKED["uid"][1]):
        best["task"] = best.pop("name")  # A bare "UID" may as well be the risk's own.
    lone, lone_after = best.pop("impact", None), best.pop("impact_after", None)
    if lone and best.keys().isdisjoint(POINTS):  # Beside three values it is their score.
        best["likely"] = lone
        if lone_after:
            best.setdefault("likely_after", lone_after)
    if (lone_cost := best.pop("cost_impact", None)) and best.keys().isdisjoint(COST_POINTS):
        best["cost_likely"] = lone_cost
    return RegisterColumns(
        {column: position for column, (_, position) in best.items()},
        {column: meaning.unit for column, (meaning, _) in best.items()},
        tuple(clashes),
        has_lone_impact="likely" in best and best["likely"][0].column == "impact",
        has_lone_cost="cost_likely" in best and best["cost_likely"] is lone_cost,
        elapsed=frozenset(column for column, (meaning, _) in best.items() if meaning.elapsed),
    )


def meaning_of(heading: Cell, group: frozenset[str] = frozenset()) -> Meaning | None:
    words = words_of(heading)
    words = [word for word in words if word not in SIZES] if {*words} & _MONEY else words
    vocabulary = {*words}
    if (
        vocabulary & _MONEY
        and vocabulary & _RESPONSE
        and vocabulary <= _MONEY | _RESPONSE | _FILLERS | {"total", "estimated"}
    ):
        return Meaning("mitigation_cost")
    if vocabulary & _MONEY and vocabulary <= _MONEY and group and group <= _RESPONSE:
        return Meaning("mitigation_cost")
    if (value := _value(words, group)) is not None:
        return value
    if words == ["risk"]:
        return Meaning("title", rank=len(_RANKED))
    key = "".join(word for word in words if word not in _FILLERS | _LINKED | {"current"})
    if key in _RANKED:
        column, rank = _RANKED[key]
        return Meaning(column, rank=rank)
    return None


def _meaning_of_score(heading: Cell, group: frozenset[str]) -> Meaning | None:
    """Such as "Impact rating". A column of the values themselves comes first."""
    meaning = _value([word for word in words_of(heading) if word not in _SCALES], group)
    return meaning and meaning._replace(rank=meaning.rank + len(_RANKED))


def _value(words: list[str], group: frozenset[str]) -> Meaning | None:
    """A probability or one of the three values, before or after mitigation."""
    units = [word for word in words if word in UNITS and word not in ("min", "m")]
    vocabulary = {*words} | group
    idle = _AFTER | _BEFORE | _RESPONSE | _IMPACT | _FILLERS | _CALENDAR | {*units}
    rest, elapsed = [word for word in words if word not in idle], bool(vocabulary & _CALENDAR)
    column = _VALUES.get("".join(rest))
    money = _VALUES.get("".join(word for word in rest if word not in _MONEY))
    if vocabulary & _MONEY and money in POINTS and not vocabulary & (_AFTER | (_RESPONSE - {"mitigation"})):
        return Meaning(f"cost_{money}")
    unit = next((UNITS[word] for word in (*units, *sorted(group)) if word in UNITS), None)
    suffix = "_after" if vocabulary & _AFTER else ""
    if column == "probability":
        rank = 0 if rest[0].startswith("prob") else 1  # Beside a probability, a likelihood is a score.
        return Meaning(
            column + suffix, PERCENT if PERCENT in units else None, rank + 2 * (PERCENT not in units)
        )
    if vocabulary & _MONEY:
        is_impact = {*rest} <= _MONEY and (vocabulary & _IMPACT or rest[:1] == ["cost"])
        is_before = not vocabulary & (_AFTER | _RESPONSE)
        return (
            Meaning("cost_impact", rank=0 if vocabulary & _IMPACT else 1) if is_impact and is_before else None
        )
    if column:
        return Meaning(column + suffix, unit, 0 if unit or vocabulary & _IMPACT else 1, elapsed)
    is_response = vocabulary & _RESPONSE and not vocabulary & (_AFTER | _BEFORE)
    if rest or is_response or not {*words} & (_IMPACT - {"schedule", "time", "duration"}):
        return None
    unit = unit or ("day" if "delay" in vocabulary else None)
    return Meaning(
        "impact" + suffix, unit, 1 if unit else 2 if vocabulary & {"schedule", "time"} else 3, elapsed
    )


def is_cost_of_risk(heading: Cell) -> bool:
    return bool((words := {*words_of(heading)}) & _MONEY) and not words & (_AFTER | _RESPONSE)


def require_no_misspelling(headings: Sequence[Cell], columns: RegisterColumns) -> None:
    """A register has many columns of its own, so only a near miss of a missing one of ours is refused."""
    wanted = {key: column for key, column in _VALUES.items() if len(key) > 6} | {"distribution": "law"}
    for position, heading in enumerate(headings[:MOST_COLUMNS]):
        words = words_of(heading)
        if position in columns.positions.values() or {*words} & (_MONEY | _SCALES) or meaning_of(heading):
            continue
        suffix = "_after" if {*words} & _AFTER else ""
        key = "".join(w for w in words if w not in _AFTER | _BEFORE | _RESPONSE | _IMPACT and w not in UNITS)
        meant = get_close_matches(key, wanted, n=1, cutoff=0.82)
        if meant and wanted[meant[0]] + suffix not in columns.positions:
            raise InputError(
                f"there is no column {quote(heading)}. Did you mean '{wanted[meant[0]]}{suffix}'?"
            )


def _groups(above: Sequence[Cell]) -> Iterator[frozenset[str]]:
    """A merged cell stands over the empty ones to its right. A title is no group."""
    group: frozenset[str] = frozenset()
    for position in range(MOST_COLUMNS):
        if position < len(above) and above[position] != "":
            words = frozenset(words_of(above[position]))
            group = words if words <= _GROUPING and position else frozenset()
        yield group
