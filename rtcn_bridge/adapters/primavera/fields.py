"""The activity UDFs that we write, and those of them that the file would be misread without."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from ...project.outline import Activity
from ..msproject.fields import Role

PREFIX = "RTCN "
TEXT_LENGTH = 255
_ENTRY = re.compile(r"(\+?)((?:[^;]|;;)+);(?: |$)")


class Order(NamedTuple):
    """The Activity IDs that an activity waits for to have their resources: by our link, or the user's
    `own`.
    """

    added: tuple[str, ...] = ()
    own: tuple[str, ...] = ()

    @classmethod
    def read(cls, fields: Mapping[str, str]) -> Order:
        entries = [
            e for title, text in fields.items() if title.startswith(Role.ORDER) for e in _ENTRY.findall(text)
        ]
        return cls(
            *(tuple(code.replace(";;", ";") for mark, code in entries if mark == kind) for kind in ("+", ""))
        )

    def to_fields(self) -> dict[str, str]:
        """As many as it takes."""
        texts = [""]
        for mark, code in (*(("+", code) for code in self.added), *(("", code) for code in self.own)):
            entry = f"{mark}{code.replace(';', ';;')}; "
            texts += [""] * (len(texts[-1] + entry) > TEXT_LENGTH)
            texts[-1] += entry
        return {f"{Role.ORDER}{f' {n}' * (n > 1)}": text.strip() for n, text in enumerate(texts, 1) if text}


def spell_hours(seconds: int) -> str:
    return f"{seconds / 3600:.6f}".rstrip("0").rstrip(".")


def describe_crash(task: Activity) -> dict[str, str]:
    amounts = {Role.OLD_DURATION: task.remaining + task.crashed, Role.CRASHED: task.crashed}
    return {role.value: f"{spell_hours(seconds)} h" for role, seconds in amounts.items() if task.crashed}


def read_crash(fields: Mapping[str, str]) -> Iterable[int]:
    """The remaining duration before it, and the amount."""
    with suppress(ValueError, OverflowError):
        return [
            round(3600 * float(fields.get(role, "0").removesuffix(" h")))
            for role in (Role.OLD_DURATION, Role.CRASHED)
        ]
    return 0, 0
