"""Warnings and assumptions. Each has a code, so that no program depends on its wording."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from typing import Any


class Note(str):
    """A sentence for the user, with a `code` and what it is `about`, such as a `row` or an `option`.

    The string is the `statement` followed by the `advice`. Only the advice names commands and flags,
    so that a page can put its own controls in their place and a report can leave them out.
    """

    code: str
    statement: str
    advice: str
    about: Mapping[str, Any]

    def __new__(cls, code: str, statement: str, advice: str = "", **about: Any) -> Note:
        note = super().__new__(cls, f"{statement} {advice}" if advice else statement)
        note.code, note.statement, note.advice, note.about = code, statement, advice, about
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Note, self.code, self.statement, self.advice, **self.about), ()

    @classmethod
    def of(cls, text: str) -> Note:
        """A note as it is. Plain text, as a network file or a user's program holds it, has no code."""
        return text if isinstance(text, Note) else cls("stored", text)

    def to_dict(self) -> dict[str, Any]:
        return {"code": self.code, "text": str(self), **self.about}


class Notes:
    """Collects remarks on many tasks or rows. Iterating gives one note for each remark."""

    def __init__(self, examples: int = 5) -> None:
        self._examples = examples
        self._subjects: dict[tuple[str, str, str], dict[object, None]] = {}
        self._rows: dict[tuple[str, str, str], dict[int, None]] = {}

    def add(
        self, remark: str, subject: object, *, code: str, advice: str = "", row: int | None = None
    ) -> None:
        """`remark` has {} where its first subjects are to be listed. `row` is that of the risks table."""
        self._subjects.setdefault((code, remark, advice), {})[subject] = None
        if row is not None:
            self._rows.setdefault((code, remark, advice), {})[row] = None

    def __iter__(self) -> Iterator[Note]:
        for (code, remark, advice), subjects in self._subjects.items():
            named = list(map(str, islice(subjects, self._examples)))
            more = f" and {len(subjects) - len(named):,} more" * (len(subjects) > len(named))
            about: dict[str, Any] = {"subjects": named, "count": len(subjects)}
            if rows := self._rows.get((code, remark, advice)):
                about["rows"] = list(rows)
            yield Note(code, remark.replace("{}", ", ".join(named) + more, 1), advice, **about)


def find_look_alikes(points: Iterable[str]) -> list[str]:
    """Where points exist by being named, a slip in one name would cut the network in two unseen."""
    spellings: dict[str, list[str]] = {}
    for point in points:
        spellings.setdefault(unicodedata.normalize("NFKC", point).casefold().strip(" ."), []).append(point)
    return [point for group in spellings.values() if len(group) > 1 for point in group]
