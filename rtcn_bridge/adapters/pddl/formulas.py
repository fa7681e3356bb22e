"""unified-planning's expressions, with parameters bound: their value, their parts and their PDDL text."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any, TypeAlias

from .steps import decimals, refusal
from .syntax import DURATION, own_name

Value: TypeAlias = Any
"""A truth value, a number, an object's name, or None where it is undefined."""

Fact: TypeAlias = tuple[Any, ...]
"""A fluent's name and its arguments."""

State: TypeAlias = Callable[[Fact], Value]
LinearForm: TypeAlias = dict[Hashable, Fraction]
"""Weights by unknown, with the constant under None."""

_STRICT: dict[str, Callable[..., Value]] = {
    "NOT": operator.not_,
    "IFF": operator.eq,
    "EQUALS": operator.eq,
    "LE": operator.le,
    "LT": operator.lt,
    "PLUS": lambda *terms: sum(terms),
    "MINUS": operator.sub,
    "TIMES": lambda *terms: math.prod(terms),
    "DIV": lambda above, below: Fraction(above) / below if below else None,
}
_SYMBOLS = {
    "IMPLIES": "imply", "EQUALS": "=", "LE": "<=", "LT": "<",
    "PLUS": "+", "MINUS": "-", "TIMES": "*", "DIV": "/",
}  # fmt: skip
_JUNCTIONS = {"AND": True, "FORALL": True, "OR": False, "EXISTS": False, "IMPLIES": False}


def value_text(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else decimals(value)


def fact_text(fact: Fact) -> str:
    return f"({' '.join([own_name(fact[0]), *map(value_text, fact[1:])])})"


def record_reads(state: State, read: dict[Fact, Value]) -> State:
    """The same state, which notes in `read` what it is asked for."""
    return lambda fact: read.setdefault(fact, state(fact))


def constant_value(node: Any) -> Value:
    return node.object().name if node.is_object_exp() else node.constant_value()


@dataclass(frozen=True, slots=True)
class Formula:
    """`binding` holds parameters by name, variables and the step's number. `objects` lists a type's."""

    node: Any
    binding: Mapping[Any, Value]
    objects: Callable[[Any], list[str]]
    negated: bool = False

    @property
    def kind(self) -> str:
        return str(self.node.node_type.name)

    @property
    def arguments(self) -> list[Formula]:
        return [self.of(node) for node in self.node.args]

    @property
    def has_nested_fluents(self) -> bool:
        """Whether the state decides which facts it reads."""
        fluents = self.node.environment.free_vars_extractor.get(self.node)
        return any(a.args or a.is_fluent_exp() for fluent in fluents for a in fluent.args)

    @property
    def is_literal(self) -> bool:
        return self.kind == "FLUENT_EXP" and not self.has_nested_fluents

    def of(self, node: Any, negated: bool = False) -> Formula:
        """Another expression under the same binding."""
        return Formula(node, self.binding, self.objects, negated)

    def for_each(self, node: Any, variables: Any, negated: bool = False) -> Iterator[Formula]:
        for choice in product(*(self.objects(variable.type) for variable in variables)):
            binding = {**self.binding, **dict(zip(variables, choice, strict=True))}
            yield Formula(node, binding, self.objects, negated)

    def junction(self) -> tuple[bool, list[Formula]] | None:
        """Whether all its parts must hold (or else one), and those parts. None if it has no such parts."""
        kind, nodes = self.kind, self.node.args
        if kind == "NOT":
            return True, [self.of(nodes[0], not self.negated)]
        if kind not in _JUNCTIONS:
            return None
        if kind in ("FORALL", "EXISTS"):
            parts = list(self.for_each(nodes[0], self.node.variables(), self.negated))
        elif kind == "IMPLIES":
            parts = [self.of(nodes[0], not self.negated), self.of(nodes[1], self.negated)]
        else:
            parts = [self.of(node, self.negated) for node in nodes]
        return _JUNCTIONS[kind] != self.negated, parts

    def conjuncts(self) -> Iterator[Formula]:
        needs_all, parts = self.junction() or (False, [])
        if needs_all:
            for part in parts:
                yield from part.conjuncts()
        else:
            yield self

    def grounds(self, state: State, static: State) -> Iterator[tuple[Formula, bool]]:
        """Plain parts that suffice for it to hold in `state`, and whether each is without an alternative."""
        for part in self.conjuncts():
            if part.value(static):
                continue
            if junction := part.junction():
                choices = [choice for choice in junction[1] if choice.value(static) is None]
                chosen = next(choice for choice in choices if choice.value(state))
                yield from (
                    (plain, alone and len(choices) == 1) for plain, alone in chosen.grounds(state, static)
                )
            else:
                yield part, True

    def fact(self, state: State) -> Fact:
        if self.node.fluent().name == DURATION:
            return DURATION, self.binding[DURATION]
        return (self.node.fluent().name, *(argument.value(state) for argument in self.arguments))

    def value(self, state: State, static: State | None = None) -> Value:
        """Reads every fluent that it names, needed or not, since validators count each as interference.

        But it reads nothing of a part that is decided by `static`, which has only what never changes.
        """
        if junction := self.junction():
            if static and (decided := self.value(static)) is not None:
                return decided
            needs_all, values = junction[0], [part.value(state, static) for part in junction[1]]
            return (not needs_all) if (not needs_all) in values else None if None in values else needs_all
        value = self._plain_value(state)
        return (not value) if self.negated and value is not None else value

    def look_up(self, state: State, static: State) -> None:
        """Reads what a validator may: the parts from left to right, until one that `static` decides."""
        if (junction := self.junction()) is None:
            self.value(state)
            return
        for part in junction[1]:
            part.look_up(state, static)
            if part.value(static) is (not junction[0]):
                return

    def _plain_value(self, state: State) -> Value:
        kind, node = self.kind, self.node
        if kind == "FLUENT_EXP":
            return state(self.fact(state))
        if kind in _STRICT:
            values = [argument.value(state) for argument in self.arguments]
            return None if None in values else _STRICT[kind](*values)
        if kind == "PARAM_EXP":
            return self.binding[node.parameter().name]
        if kind == "VARIABLE_EXP":
            return self.binding[node.variable()]
        if kind == "TIMING_EXP":
            return self.binding[node.timing().timepoint] + node.timing().delay
        if node.is_constant():
            return constant_value(node)
        raise refusal(f"the expression {self}")

    def margin(self, unknown: Callable[[Formula], Hashable], state: State) -> LinearForm | None:
        """For an inequality, the amount that it keeps from falling below 0. None if that is not linear.

        `unknown` names the parts that vary, and gives None for others, which take their value in `state`.
        """
        if self.kind not in ("LE", "LT", "EQUALS"):
            return None
        less, more = (side.linear(unknown, state) for side in self.arguments)
        sign = -1 if self.negated else 1
        return None if less is None or more is None else _combine_forms((sign, more), (-sign, less))

    def linear(self, unknown: Callable[[Formula], Hashable], state: State) -> LinearForm | None:
        if (name := unknown(self)) is not None:
            return {
                name: Fraction(1),
                None: Fraction(self.node.timing().delay if self.kind == "TIMING_EXP" else 0),
            }
        forms = [form for part in self.arguments if (form := part.linear(unknown, state)) is not None]
        varying = [form for form in forms if len(form) > 1]
        if len(forms) < len(self.node.args):
            return None
        if not varying:
            value = self.value(state)
            return None if value is None or isinstance(value, str) else {None: Fraction(value)}
        if self.kind in ("PLUS", "MINUS"):
            sign = -1 if self.kind == "MINUS" else 1
            return _combine_forms((1, forms[0]), *((sign, form) for form in forms[1:]))
        if self.kind == "TIMES" and len(varying) == 1:
            return _combine_forms((math.prod(form[None] for form in forms if len(form) == 1), varying[0]))
        if self.kind == "DIV" and len(forms[1]) == 1 and forms[1][None]:
            return _combine_forms((1 / forms[1][None], forms[0]))
        return None

    def __str__(self) -> str:
        kind, node = self.kind, self.node
        if kind == "PARAM_EXP":
            text = value_text(self.binding.get(node.parameter().name, f"?{node.parameter().name}"))
        elif kind == "VARIABLE_EXP":
            text = value_text(self.binding.get(node.variable(), f"?{own_name(node.variable().name)}"))
        elif kind == "TIMING_EXP":
            text = str(node)
        elif kind == "FLUENT_EXP" and node.fluent().name == DURATION:
            text = "?duration"
        elif node.is_constant():
            text = value_text(constant_value(node))
        else:
            words = [
                own_name(node.fluent().name) if kind == "FLUENT_EXP" else _SYMBOLS.get(kind, kind.lower())
            ]
            if kind in ("FORALL", "EXISTS"):
                words.append(f"({' '.join(f'?{own_name(variable.name)}' for variable in node.variables())})")
            text = f"({' '.join([*words, *map(str, self.arguments)])})"
        return f"(not {text})" if self.negated else text


def _combine_forms(*terms: tuple[Fraction | int, LinearForm]) -> LinearForm:
    total: LinearForm = {}
    for scale, form in terms:
        for name, weight in form.items():
            total[name] = total.get(name, Fraction(0)) + scale * weight
    return total
