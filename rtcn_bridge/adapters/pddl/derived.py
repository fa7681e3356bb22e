"""Derived predicates that are not recursive. A use is replaced by the rules, and reads what they read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from ...graph.reach import reachable
from ...model import limits
from ...model.errors import InputError
from .syntax import ADDED_SUFFIX, Tree, head, is_timed, parse_typed_list

_MOST_USES = 20_000  # Rules that each use the one before twice double at every level.
_ANY = ("object",)


class _Rule(NamedTuple):
    parameters: list[tuple[str, tuple[str, ...]]]
    body: Tree


class DerivedPredicates:
    """`sections` are the domain's `(:derived (name ...) body)`."""

    def __init__(self, sections: Sequence[Tree]) -> None:
        self._rules: dict[str, list[_Rule]] = defaultdict(list)
        for _, (name, *parameters), body in sections:
            self._rules[name].append(_Rule(parse_typed_list(parameters), body))
        self._uses = count(1)

    def is_use(self, tree: Tree) -> bool:
        return head(tree) in self._rules and not is_timed(tree)

    def recursive(self) -> list[str]:
        """The names of those that rest on themselves."""
        rests_on = {
            name: {use[0] for rule in rules for use in self._uses_in(rule.body)}
            for name, rules in self._rules.items()
        }
        pairs = [(name, other) for name, others in rests_on.items() for other in others]
        return [name for name, others in rests_on.items() if name in reachable(others, pairs)]

    def narrows(self, predicates: Sequence[Tree]) -> bool:
        """Whether a rule is for other types than its predicate is declared with."""
        declared = {
            name: [kinds for _, kinds in parse_typed_list(parameters)] for name, *parameters in predicates
        }
        return any(
            kinds != _ANY and [kinds] != declared.get(name, [])[place : place + 1]
            for name, rules in self._rules.items()
            for rule in rules
            for place, (_, kinds) in enumerate(rule.parameters)
        )

    def require_unset(self, effect: Tree, owner: str) -> None:
        for use in self._uses_in(effect, in_conditions=False):
            raise InputError(
                f"{owner} sets the derived predicate '{use[0]}', which only its rules decide. "
                "Set what it rests on instead."
            )

    def expand_use(self, use: Tree, guard: Callable[[str, tuple[str, ...]], Tree] | None) -> Tree:
        """What its rules say of these arguments. `guard` gives the condition that an argument has a type."""
        name, *arguments = use
        number = next(self._uses)
        limits.require_at_most(number, _MOST_USES, "uses of derived predicates, once they are written out")
        cases = []
        for parameters, body in self._rules[name]:
            if len(parameters) != len(arguments):
                raise InputError(
                    f"the derived predicate '{name}' is given {len(arguments)} arguments, and its rule has "
                    f"{len(parameters)}. Mend one of them."
                )
            binding: dict[str, Tree] = {}
            parts = []
            for (parameter, kinds), argument in zip(parameters, arguments, strict=True):
                if parameter in binding or not parameter.startswith("?"):
                    parts.append(["=", argument, binding.get(parameter, parameter)])
                else:
                    binding[parameter] = argument
                if guard and kinds != _ANY:
                    parts.append(guard(argument, kinds))
            cases.append(_join_formulas("and", [*parts, _bound(body or ["and"], binding, number)]))
        return _join_formulas("or", cases)

    def _uses_in(self, tree: Tree, *, in_conditions: bool = True) -> Iterator[Tree]:
        if self.is_use(tree):
            yield tree
        elif isinstance(tree, list):
            is_skipped = head(tree) in ("forall", "exists") or (head(tree) == "when" and not in_conditions)
            for part in tree[2:] if is_skipped else tree:
                yield from self._uses_in(part, in_conditions=in_conditions)


def _join_formulas(junction: str, parts: list[Tree]) -> Tree:
    return parts[0] if len(parts) == 1 else [junction, *parts]


def _bound(tree: Tree, binding: dict[str, Tree], number: int) -> Tree:
    """Quantified variables get names of their own, so that none captures an argument."""
    if isinstance(tree, str):
        return binding.get(tree, str(tree))  # Without its line, so that messages name the line of the use.
    if head(tree) in ("forall", "exists"):
        binding = binding | {
            name: f"{name}-use{number}{ADDED_SUFFIX}" for name, _ in parse_typed_list(tree[1])
        }
    return [_bound(part, binding, number) for part in tree]
