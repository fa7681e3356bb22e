"""Sorts the parts of a constraint or an effect by when they apply."""

from __future__ import annotations

from collections.abc import Iterator

from .steps import refusal
from .syntax import ADDED_SUFFIX, Tree, head, is_timed, mentions, parse_typed_list, substitute_words


def at_the_end(constraint: Tree, *, wanted: bool) -> Tree:
    """What a PDDL 3 constraint asks `at end`, which is a goal; or else all the rest of it."""
    if head(constraint) == "and":
        parts = (at_the_end(part, wanted=wanted) for part in constraint[1:])
        return ["and", *(part for part in parts if part != ["and"])]
    if head(constraint) == "forall":
        return [*constraint[:2], at_the_end(constraint[2], wanted=wanted)]
    if constraint[:2] == ["at", "end"]:
        return constraint[2] if wanted else ["and"]
    return ["and"] if wanted else constraint


def assigned_fluents(tree: Tree) -> Iterator[str]:
    if head(tree) in ("assign", "increase", "decrease", "scale-up", "scale-down"):
        yield head(tree[1]) or tree[1]
    elif isinstance(tree, list):
        for part in tree:
            yield from assigned_fluents(part)


def plain_whens(effect: Tree) -> Tree:
    """unified-planning wants one `at start` or `at end` on each side of a timed `when`."""
    key = head(effect)
    if key == "and":
        return [key, *map(plain_whens, effect[1:])]
    if key == "forall":
        return [*effect[:2], plain_whens(effect[2])]
    if key != "when" or not (timings := _timings(effect[2])):
        return effect
    _, condition, then = effect
    if head(then) == "and":
        return ["and", *(plain_whens([key, condition, part]) for part in then[1:])]
    if head(then) == "forall":
        fresh = {
            name: f"{name}{ADDED_SUFFIX}"
            for name, _ in parse_typed_list(then[1])
            if mentions(condition, name)
        }
        _, variables, body = substitute_words(then, fresh)
        return ["forall", variables, plain_whens([key, condition, body])]
    if _timings(condition) - timings:
        raise refusal("a conditional effect whose condition is at another time than its effect")
    return [key, [*then[:2], _strip_timings(condition)], then]


def _timings(tree: Tree) -> set[str]:
    if is_timed(tree):
        return {tree[1]}
    return set() if isinstance(tree, str) else {timing for part in tree for timing in _timings(part)}


def _strip_timings(tree: Tree) -> Tree:
    if head(tree) == "at" and isinstance(tree[-1], list):
        return tree[2]
    return tree if isinstance(tree, str) else [_strip_timings(part) for part in tree]
