"""PDDL as nested lists, and back to text with each word on the line that it came from."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, TypeAlias

from ...model import limits
from ...model.errors import InputError

Tree: TypeAlias = Any
"""A word, or a list of trees."""

ADDED_SUFFIX = "--rtcn"
"""Ends the names that rewriting adds, or changes because they were used twice."""

DURATION = f"duration{ADDED_SUFFIX}"
"""The function that stands for ?duration, which unified-planning reads in neither condition nor effect."""

IN_TIME = "not-past-"
"""Begins the name of a fact that is true until the time that a `within` names."""

JUST_AFTER = Fraction(1, 10**8)
"""How long after that time the fact is deleted, since the time itself still counts."""


def own_name(name: str) -> str:
    """The name as the domain has it."""
    return "?duration" if name == DURATION else re.sub(rf"(-type|-action|-use\d+)?{ADDED_SUFFIX}$", "", name)


class _Word(str):
    line: int


def parse(text: str) -> Tree:
    """The file's one `(define ...)`, in lower case."""
    open_lists: list[tuple[int, list[Tree]]] = [(0, [])]
    for number, line in enumerate(text.lower().split("\n"), 1):
        # A dash that starts a word and is no sign stands before a type, as in "?x -truck".
        for token in re.findall(r"[()]|-(?=[a-z])|\??[^\s()?]+", line.partition(";")[0]):
            if token == "(":
                open_lists.append((number, []))
                limits.require_at_most(len(open_lists), limits.NESTING, "levels of parentheses")
            elif token != ")":
                word = _Word(token)
                word.line = number
                open_lists[-1][1].append(word)
            elif len(open_lists) == 1:
                raise InputError(f"line {number}: a ')' closes nothing. Remove it, or add the missing '('.")
            else:
                closed = open_lists.pop()[1]
                open_lists[-1][1].append(closed)
    if len(open_lists) > 1:
        raise InputError(f"line {open_lists[-1][0]}: a '(' is never closed. Check that the file is whole.")
    definitions = [tree for tree in open_lists[0][1] if head(tree) == "define"]
    if len(definitions) != 1:
        raise InputError("it must hold exactly one (define ...). Check that it is the right file.")
    return definitions[0]


def unparse(tree: Tree) -> str:
    pieces, line = [], 1
    for token in _tokens(tree):
        if isinstance(token, _Word) and token.line > line:
            pieces.append("\n" * (token.line - line))
            line = token.line
        pieces.append(token)
    return " ".join(pieces)


def _tokens(tree: Tree) -> Iterator[str]:
    if isinstance(tree, str):
        yield tree
        return
    yield "("
    for part in tree:
        yield from _tokens(part)
    yield ")"


def head(tree: Tree) -> str | None:
    return tree[0] if isinstance(tree, list) and tree and isinstance(tree[0], str) else None


def is_timed(tree: Tree) -> bool:
    """Whether it is `(at start ...)`, `(over all ...)` or the like, and not a fact whose name is `at`."""
    return head(tree) in ("at", "over") and isinstance(tree[-1], list)


def mentions(tree: Tree, word: str) -> bool:
    return word in _tokens(tree)


def substitute_words(tree: Tree, words: dict[str, Tree]) -> Tree:
    return (
        words.get(tree, tree) if isinstance(tree, str) else [substitute_words(part, words) for part in tree]
    )


def parse_typed_list(items: list[Tree]) -> list[tuple[str, tuple[str, ...]]]:
    """The names of a list such as `a b - t c - (either u v) d`, each with the types that it may have."""
    pairs: list[tuple[str, tuple[str, ...]]] = []
    waiting: list[str] = []
    words = iter(items)
    for word in words:
        if word == "-":
            kind = next(words)
            pairs += [(name, tuple(kind[1:]) if head(kind) == "either" else (kind,)) for name in waiting]
            waiting = []
        else:
            waiting.append(word)
    return pairs + [(name, ("object",)) for name in waiting]
