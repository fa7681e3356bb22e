"""Custom task fields: which hold three-point estimates, which are ours, and which are free."""

from __future__ import annotations

import re
from enum import StrEnum

from .records import XmlRecord


def _number_fields(kind: str, *offsets: int) -> dict[str, str]:
    return {str(188_743_680 + offset): f"{kind}{number}" for number, offset in enumerate(offsets, 1)}


# Each field's name by its FieldID. Files translate the names, so only the id tells a field.
_STARTS = (52, 55, 58, 61, 64, 282, 284, 286, 288, 290)
TEXTS = _number_fields("Text", *range(51, 67, 3), *range(67, 71), *range(317, 337))
NUMBERS = _number_fields("Number", *range(87, 92), *range(302, 317))
DURATIONS = _number_fields("Duration", *range(103, 106), *range(275, 282))
DATES = {
    **_number_fields("Finish", *(offset + 1 for offset in _STARTS)),
    **_number_fields("Start", *_STARTS),
    **_number_fields("Date", *range(265, 275)),
}
NAMES = TEXTS | NUMBERS | DURATIONS | DATES


class Role(StrEnum):
    """The fields that are written, by the alias that tells them when the file comes back."""

    ROBUST_START = "RTCN Robust start"
    ROBUST_FINISH = "RTCN Robust finish"
    LATEST_SAFE_START = "RTCN Latest safe start"
    CRITICALITY = "RTCN Criticality"
    RULE = "RTCN Rule"
    VERDICT = "RTCN Verdict"
    OLD_DURATION = "RTCN Duration before crash"
    CRASHED = "RTCN Crashed by"
    ORDER = "RTCN Levelled after"
    SPLIT = "RTCN Split by levelling"


_AT_A_PERCENTILE = (Role.ROBUST_START, Role.ROBUST_FINISH, Role.LATEST_SAFE_START)


def name_field(role: Role, epsilon: float) -> str:
    return f"{role} (P{100 * (1 - epsilon):.10g})" if role in _AT_A_PERCENTILE else role.value


RECORDS = (Role.OLD_DURATION, Role.CRASHED, Role.ORDER, Role.SPLIT)
"""The file would be misread without these. Where no field is free, each is a line of its task's notes."""

IN_NOTES = re.compile(rf"\r?\n?({'|'.join(RECORDS)}): ([^\r\n<&\]]*)")
LIST_OF_UIDS = "UID"


_KINDS = {
    **dict.fromkeys(_AT_A_PERCENTILE, DATES),
    **dict.fromkeys((Role.OLD_DURATION, Role.CRASHED, Role.SPLIT), DURATIONS),
    Role.CRITICALITY: NUMBERS,
}

_OPTIMISTIC = (
    r"optimi|otimi|ottimi|optymi|iyimser|оптимі?и?ст|乐观|樂觀|楽観|낙관|best|\bopt\b|\bmin(imum|imal)?\b"
)
_PESSIMISTIC = (
    r"pess?imi|pesymi|kötümser|песс?имі?и?ст|悲观|悲觀|悲観|비관|worst|\bpess?\b|\bmax(imum|imal)?\b"
)
_LIKELY = (
    r"likely|\bml\b|probab|prov[aá]vel|wahrscheinlich|waarschijnlijk|reali[sz]t|вероятн|реалист|最可能|最頻",
    r"expected|esperad|attendu|erwartet|previst|ожидаем|预期|予測",
)


class Fields:
    """A file's custom fields. `aliases` has an entry for each field that the file defines."""

    def __init__(self) -> None:
        self.aliases: dict[str, str] = {}
        self.taken: set[str] = set()

    def define(self, definition: XmlRecord, has_settings: bool) -> None:
        field = definition.get("FieldID", "")
        self.aliases[field] = definition.get("Alias", "")
        if self.aliases[field] or has_settings:
            self.taken.add(field)

    @property
    def ours(self) -> dict[Role, str]:
        by_alias = {
            alias.partition(" (P")[0]: field for field, alias in self.aliases.items() if field in NAMES
        }
        return {role: by_alias[role.value] for role in Role if role.value in by_alias}

    def assign(self, roles: list[Role]) -> dict[Role, str]:
        """A field for each role that can have one: its own from before, or else the last that is free."""
        assigned = self.ours
        for role in roles:
            if role not in assigned:
                candidates = reversed(TEXTS | _KINDS.get(role, {}))
                free = [f for f in candidates if f not in self.taken and f not in assigned.values()]
                if free:
                    assigned[role] = free[0]
        return assigned

    def estimates(self) -> tuple[str, str | None, str] | None:
        """The optimistic, likely and pessimistic fields: by alias, or else Duration1 to 3 by convention."""
        best, worst = self._find_by_alias(_OPTIMISTIC), self._find_by_alias(_PESSIMISTIC)
        likely = next(filter(None, map(self._find_by_alias, _LIKELY)), None)
        if best and worst and best != worst:
            return best, likely, worst
        first, second, third = list(DURATIONS)[:3]
        usual = {first: best, second: likely, third: worst}
        if any(self.aliases.get(field) and field != named for field, named in usual.items()):
            return None
        return first, second, third

    def _find_by_alias(self, pattern: str) -> str | None:
        words = {field: self.aliases.get(field, "").replace("_", " ") for field in DURATIONS}
        return next((field for field, alias in words.items() if re.search(pattern, alias, re.I)), None)
