"""Which tasks a row of the risks table means."""

from __future__ import annotations

import difflib
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from ..model import limits
from ..model.errors import InputError
from ..model.plan import Task
from .amounts import fold, quote

_VISITS = 3_000_000
_PATTERNS_BEFORE_INDEXING = 20
_LONGEST_LIST = 2_000
_COMMAS_IN_A_NAME = 8
_EDGE = "\n"  # Stands at both ends of a label, so that a pattern's ends are text like any other.


class TaskIndex:
    """Finds tasks by id, Activity ID, name, action, WBS code, pattern or activity code, in that order."""

    def __init__(
        self,
        tasks: Sequence[Task],
        activity_codes: Mapping[str, Mapping[str, str | tuple[str, ...]]] | None = None,
    ) -> None:
        self._activity_codes = activity_codes or {}
        self.by_id = {task.id: task for task in tasks}
        self._by_code = {task.code: task for task in tasks if task.code}
        self._has_actions = any(task.group for task in tasks)
        self._children: dict[str | None, list[Task]] = defaultdict(list)
        self._by_name: dict[str, list[Task]] = defaultdict(list)
        for task in tasks:
            self._children[task.parent].append(task)
            self._by_name[task.name.strip()].append(task)
        self._patterns = 0
        self._visits = 0

    def require_tasks(self, text: str) -> list[Task]:
        if tasks := self.find(text):
            return tasks
        raise InputError(f"no task matches {quote(text)}. {self.hint(text)}")

    def find_listed(self, text: str) -> dict[str, list[Task]]:
        """What each item of a cell names, which may be nothing. A name may itself hold a separator."""
        if (tasks := self.find(text)) or self._has_actions:  # A ground action has commas of its own.
            return {text: tasks}
        items: dict[str, list[Task]] = {}
        for part in filter(None, map(str.strip, re.split(r"[;；؛|\n]", text, maxsplit=_LONGEST_LIST))):
            tasks = self.find(part) if part != text else []
            items |= {part: tasks} if tasks else self._split_at_commas(part)
        return items or {text: []}

    def _split_at_commas(self, text: str) -> dict[str, list[Task]]:
        """The longest run of pieces that is a name is taken first."""
        pieces = re.split(r"([,，、،])", text, maxsplit=_LONGEST_LIST)
        items: dict[str, list[Task]] = {}
        start = 0
        while start < len(pieces):
            for end in range(min(len(pieces), start + 2 * _COMMAS_IN_A_NAME + 1), start, -2):
                item = "".join(pieces[start:end]).strip()
                if tasks := self.find(item) if item not in ("", text) else []:
                    break
            if not tasks and all(word in self.by_id or word in self._by_code for word in item.split()):
                items |= {word: self.find(word) for word in item.split()}
            else:
                items |= {item: tasks} if tasks else self._find_in_prose(item)
            start = end + 1
        return items if any(items.values()) else {text: []}

    def _find_in_prose(self, text: str) -> dict[str, list[Task]]:
        """Such as "A100 - Dig", or "Dig and Roof". It counts only if every part fits."""
        words = re.fullmatch(
            r"(\S+?)(?: - |: | )\(?(.+?)\)?", fold(text) if len(text) < _LONGEST_LIST else ""
        )
        if words:
            first = text.split()[0].rstrip(":")
            task = self.by_id.get(first) or self._by_code.get(first)
            if task and fold(task.name).rstrip(")") == words[2].rstrip(")"):
                return {first: [task]}
        parts = re.split(r" (?:and|&|\+) |/", text.removeprefix("and "), maxsplit=_LONGEST_LIST)
        items = {part: self.find(part) for part in map(str.strip, parts) if part != text}
        # Between activity codes, & means the tasks that have both.
        fits = items and all(items.values()) and not any(map(self.is_activity_code, items))
        return items if fits else {text: []}

    def find(self, text: str) -> list[Task]:
        """The tasks and summaries that `text` names itself."""
        if text in self.by_id:
            return [self.by_id[text]]
        if text in self._by_code:
            return [self._by_code[text]]
        if text in self._by_name and not self._has_actions and text != "*":
            return self._by_name[text]
        label = self.label(text)
        if label != "*":
            for tasks in self._by_label:
                if label in tasks:
                    return tasks[label]
        if matches := self._match_wildcard(label) if "*" in label else None:
            return matches
        if self._activity_codes and (matches := self._find_by_codes(label)):
            return matches
        if text.startswith("'") and len(text.lstrip("'")) == len(text) - 1:
            return self.find(text[1:])  # A spreadsheet's mark for "this is text".
        return []

    def leaves(self, tasks: Iterable[Task]) -> list[Task]:
        seen: dict[str, Task] = {}
        waiting = list(tasks)[::-1]
        while waiting:
            task = waiting.pop()
            if task.id not in seen:
                seen[task.id] = task
                waiting += self._children.get(task.id, ())[::-1]
        self._count(len(seen))
        return [task for task in seen.values() if not task.is_summary]

    def namesakes(self, text: str) -> list[Task]:
        """The other tasks whose name or Activity ID is this id."""
        coded = [self._by_code[text]] if text in self._by_code else []
        return [
            task for task in (*self._by_name.get(text, ()), *coded) if task.id != text and text in self.by_id
        ]

    def is_activity_code(self, text: str) -> bool:
        return bool(self._activity_codes and self._find_by_codes(self.label(text)))

    def label(self, text: str) -> str:
        """`(drive a b)`, `drive(a, b)` and `drive a b` are one action."""
        return fold(re.sub("[(),]", " ", text) if self._has_actions else text)

    @cached_property
    def row_numbers(self) -> dict[str, str]:
        """By id. They are what MS Project shows first, so people take them for the ids."""
        return {id_: str(row) for row, id_ in enumerate(filter("0".__ne__, self.by_id), 1)}

    @cached_property
    def _by_label(self) -> list[dict[str, list[Task]]]:
        indexes: list[dict[str, list[Task]]] = [{}, {}]
        for task in self.by_id.values():
            for text, index in ((task.name, indexes[0]), (task.group, indexes[0]), (task.wbs, indexes[1])):
                if text:
                    index.setdefault(self.label(text), []).append(task)
        return indexes

    @cached_property
    def _labels(self) -> list[tuple[str, list[Task]]]:
        return [(_EDGE + label + _EDGE, tasks) for index in self._by_label for label, tasks in index.items()]

    @cached_property
    def _labels_by_trigram(self) -> dict[str, set[int]]:
        index = defaultdict(set)
        for position, (label, _) in enumerate(self._labels):
            for trigram in _trigrams(label):
                index[trigram].add(position)
        return index

    def _match_wildcard(self, pattern: str) -> list[Task]:
        pieces = [piece for piece in (_EDGE + pattern + _EDGE).split("*") if piece]
        if pieces == [_EDGE, _EDGE]:
            return list(self.by_id.values())
        self._patterns += 1
        candidates: Collection[int] = range(len(self._labels))
        trigrams = {trigram for piece in pieces for trigram in _trigrams(piece)}
        if trigrams and self._patterns > _PATTERNS_BEFORE_INDEXING:
            holders = sorted((self._labels_by_trigram.get(trigram, set()) for trigram in trigrams), key=len)
            candidates = sorted(set.intersection(*holders))
        self._count(len(candidates))
        labelled = (self._labels[position] for position in candidates)
        return [task for label, tasks in labelled if _holds_in_order(label, pieces) for task in tasks]

    @cached_property
    def _by_activity_code(self) -> dict[str, dict[str, list[str]]]:
        index: dict[str, dict[str, list[str]]] = {}
        for id_, codes in self._activity_codes.items():
            for kind, values in codes.items() if id_ in self.by_id else ():
                for value in [values] if isinstance(values, str) else values:
                    index.setdefault(fold(kind), {}).setdefault(fold(value), []).append(id_)
        return index

    def _find_by_codes(self, label: str) -> list[Task]:
        """`Trade=ROOF` or `Trade: RO*`, and with `&` between two, the tasks that have both."""
        for terms in ([label], label.split("&")):
            first, *others = map(self._ids_with_code, terms)
            if shared := set(first).intersection(*others):
                return [self.by_id[id_] for id_ in first if id_ in shared]
        return []

    def _ids_with_code(self, term: str) -> list[str]:
        for kind, values in self._by_activity_code.items():
            if match := re.fullmatch(rf" ?{re.escape(kind)} ?[=:] ?(.+?) ?", term):
                self._count(len(values))
                pieces = [piece for piece in (_EDGE + match[1] + _EDGE).split("*") if piece]
                fitting = (value for value in values if _holds_in_order(_EDGE + value + _EDGE, pieces))
                return [id_ for value in fitting for id_ in values[value]]
        return []

    def _count(self, visits: int) -> None:
        self._visits += visits
        limits.require_at_most(self._visits, _VISITS, "pairs of a row and a task to match")

    def hint(self, text: str) -> str:
        """What may have been meant by a text that matches nothing."""
        label = self.label(text)
        if label in ("all", "all tasks", "all activities", "project", "whole project"):
            return "For a percentage on every task write *. For one delay to the whole, name the last task."
        for kind, values in self._by_activity_code.items():
            if label in values:
                return f"It is a value of an activity code: write {quote(f'{kind}={text}')}."
            if re.match(rf"{re.escape(kind)} ?[=:]", label):
                return f"That activity code has the values {quote(', '.join(values).upper())}."
        names = self._by_label[0]
        wanted = label.replace("*", "")[:100]
        shared = set(_trigrams(_EDGE + wanted + _EDGE))
        likeliest = sorted(names, key=lambda name: -len(shared.intersection(_trigrams(name[:100]))))[:200]
        nearest = difflib.get_close_matches(wanted, likeliest, n=1, cutoff=0)
        if not nearest or wanted.isdecimal():
            if self._by_code:
                return "Use an Activity ID; 'rtcn template' lists them."
            kind = "a step's position from 1" if self._has_actions else "the Unique ID, not the row number"
            return f"An id is {kind}; 'rtcn template' lists them."
        task = names[nearest[0]][0]
        name = task.group if task.group and self.label(task.group) == nearest[0] else task.name
        return f"The nearest name is {quote(name)}. Use an id, a name, or a pattern with *."


def _trigrams(text: str) -> Iterator[str]:
    return (text[start : start + 3] for start in range(len(text) - 2))


def _holds_in_order(label: str, pieces: Sequence[str]) -> bool:
    """Taking each piece as early as it comes never needs backtracking."""
    if pieces[0].startswith(_EDGE) and not label.startswith(pieces[0]):
        return False
    position = 0
    for piece in pieces:
        position = label.find(piece, position)
        if position < 0:
            return False
        position += len(piece)
    return True
