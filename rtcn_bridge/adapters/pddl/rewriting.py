"""Rewrites a domain and a problem into the PDDL that unified-planning reads, with the same valid plans."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import product

from ...graph.reach import reachable
from ...model.errors import InputError
from ...model.notes import Note
from .derived import DerivedPredicates
from .steps import decimals, refusal
from .syntax import (
    ADDED_SUFFIX,
    DURATION,
    IN_TIME,
    JUST_AFTER,
    Tree,
    head,
    is_timed,
    mentions,
    parse_typed_list,
    substitute_words,
)
from .timings import assigned_fluents, at_the_end, plain_whens

_ACTIONS = (":action", ":durative-action")
_SECTIONS = (
    *_ACTIONS, ":requirements", ":types", ":constants", ":predicates", ":functions", ":constraints",
    ":domain", ":objects", ":init", ":goal", ":metric", ":length", ":derived",
)  # fmt: skip
_REFUSED = {
    ":process": "processes",
    ":event": "events",
    **dict.fromkeys((":task", ":method", ":htn"), "hierarchical tasks"),
    "always-within": "always-within constraints",
    "hold-during": "hold-during constraints",
    "hold-after": "hold-after constraints",
}
_LONGEST = "1000000000000000"
_NO_PREFERENCES = Note(
    "preferences_ignored", "Preferences are ignored, so re-timing may change which of them hold."
)
_NO_METRIC = Note(
    "metric_replaced", "The planner was asked for the shortest plan, in place of the problem's metric."
)


class Rewriter:
    """With `for_planner`, ?duration becomes a value that a planner can work out, and not a placeholder."""

    def __init__(self, domain: Tree, problem: Tree, *, for_planner: bool) -> None:
        self.warnings: list[str] = []
        self._for_planner = for_planner
        self._title = problem[1]
        self._sections: dict[str, list[Tree]] = defaultdict(list)
        self._actions = [section for section in domain[2:] if head(section) in _ACTIONS]
        for section in domain[2:] + problem[2:]:
            if isinstance(section, str):
                raise InputError(
                    f"the word '{section}' stands between sections. Remove it, or put ';' before it."
                )
            if (key := section[0]) in _REFUSED:
                raise refusal(_REFUSED[key])
            if key not in _SECTIONS:
                raise InputError(f"the section '{key}' is not read. Remove it, or mend its name.")
            self._sections[key] += section[1:]
        self._derived = DerivedPredicates([section for section in domain[2:] if head(section) == ":derived"])
        for name in self._derived.recursive():
            raise refusal(f"recursive derived predicates, such as '{name}'")
        self._parents = self._group_by_name(s[1:] for s in domain if head(s) == ":types")
        self._parents = {kind: [p for p in parents if p != kind] for kind, parents in self._parents.items()}
        self._objects = self._group_by_name(
            s[1:] for s in domain + problem if head(s) in (":constants", ":objects")
        )
        self._constants = self._group_by_name(s[1:] for s in domain if head(s) == ":constants")
        # unified-planning's types form a tree. Where these do not, each becomes a predicate.
        self._untyped = any(len(kinds) > 1 for kinds in (*self._parents.values(), *self._objects.values()))
        self._untyped |= mentions([self._actions, self._sections[":goal"]], "either")
        self._untyped |= mentions([self._sections[":constraints"], self._sections[":derived"]], "either")
        self._predicates = self._sections[":predicates"]
        self._untyped |= self._derived.narrows(self._predicates)
        self._functions = [item for item in self._sections[":functions"] if isinstance(item, list)]
        self._fluents = {fluent[0] for fluent in self._predicates + self._functions}
        self._taken = self._fluents | self._objects.keys() | {action[1] for action in self._actions}
        self._added_predicates: dict[str, Tree] = {}
        self._added_functions: list[Tree] = []
        self._added_facts: list[Tree] = []

    @staticmethod
    def _group_by_name(lists: Iterable[list[Tree]]) -> dict[str, list[str]]:
        kinds_of: dict[str, list[str]] = {}
        for items in lists:
            for name, kinds in parse_typed_list(items):
                known = kinds_of.setdefault(name, [])
                known += [kind for kind in kinds if kind not in (*known, "object")]
        return kinds_of

    def rewrite_files(self) -> tuple[Tree, Tree]:
        actions = [self._action(action) for action in self._actions]
        self._derived.require_unset(self._sections[":init"], "the problem's :init")
        init = [self._initial(fact) for fact in self._sections[":init"]]
        stated = ["and", *self._sections[":constraints"]]
        goal = ["and", *map(self._formula, [*self._sections[":goal"], at_the_end(stated, wanted=True)])]
        constraints = self._conjuncts(self._formula(at_the_end(stated, wanted=False)))
        metric = self._metric()
        # Expanded quantifiers name objects inside actions, which only constants allow.
        constants = self._objects if self._untyped else self._constants
        objects = {name: kinds for name, kinds in self._objects.items() if name not in constants}
        if not all(self._objects.values()):
            self._guard("?x", ("object",))  # unified-planning has no root type unless a predicate uses it.
        domain = {
            ":types": self._declare_names({} if self._untyped else self._parents, self._type_name),
            ":constants": self._declare_names(constants),
            ":predicates": [*map(self._signature, self._predicates), *self._added_predicates.values()],
            ":functions": [*map(self._signature, self._functions), *self._added_functions],
        }
        problem = [
            [":domain", "any"],
            [":objects", *self._declare_names(objects)],
            [":init", *init, *self._added_facts],
            [":goal", goal],
            *([[":constraints", *constraints]] if constraints else []),
            *([[":metric", *metric]] if metric else []),
        ]
        sections = [[key, *items] for key, items in domain.items() if items]
        return ["define", ["domain", "any"], *sections, *actions], ["define", self._title, *problem]

    def _type_name(self, kind: str) -> str:
        return f"{kind}-type{ADDED_SUFFIX}" if kind in self._taken and kind != "object" else kind

    def _fluent_name(self, name: str) -> str:
        return name + ADDED_SUFFIX if name in self._fluents and name in self._objects else name

    def _declare_names(self, kinds_of: dict[str, list[str]], rename: Tree = lambda name: name) -> list[Tree]:
        return self._typed_list((rename(name), tuple(kinds)) for name, kinds in kinds_of.items())

    def _typed_list(self, pairs: Iterable[tuple[str, tuple[str, ...]]]) -> list[Tree]:
        words = []
        for name, kinds in pairs:
            words += [name, "-", "object" if self._untyped or len(kinds) != 1 else self._type_name(kinds[0])]
        return words

    def _signature(self, fluent: Tree) -> Tree:
        # Some domains repeat a parameter's name, which says nothing here.
        pairs = ((f"?x{place}", kinds) for place, (_, kinds) in enumerate(parse_typed_list(fluent[1:])))
        return [self._fluent_name(fluent[0]), *self._typed_list(pairs)]

    def _members(self, kinds: tuple[str, ...]) -> list[str]:
        below = reachable(kinds, ((p, kind) for kind, parents in self._parents.items() for p in parents))
        return [name for name, own in self._objects.items() if below.intersection((*own, "object"))]

    def _guard(self, variable: str, kinds: tuple[str, ...]) -> Tree:
        name = f"is-{'-or-'.join(kinds)}-type{ADDED_SUFFIX}"
        if name not in self._added_predicates:
            self._added_predicates[name] = [name, "?x", "-", "object"]
            self._added_facts += [[name, member] for member in self._members(kinds)]
        return [name, variable]

    def _action(self, action: Tree) -> Tree:
        kind, name = action[:2]
        parts = dict(zip(action[2::2], action[3::2], strict=True))
        durative = kind == ":durative-action"
        needs = ":condition" if durative else ":precondition"
        for key in parts.keys() - {":parameters", needs, ":effect", ":duration" if durative else needs}:
            raise InputError(
                f"the action '{name}' has the part '{key}', which is not read. Remove or mend it."
            )
        self._derived.require_unset(parts.get(":effect"), f"the action '{name}'")
        parameters = parse_typed_list(parts.get(":parameters", []))
        guards = [self._guard(*parameter) for parameter in parameters] if self._untyped else []
        if durative:
            guards = [["at", "start", guard] for guard in guards]
        condition = ["and", *guards, self._formula(parts.get(needs) or ["and"])]
        effect = ["and", self._formula(plain_whens(parts.get(":effect") or ["and"]))]
        rewritten = [
            kind,
            f"{name}-action{ADDED_SUFFIX}" if name in self._fluents or name in self._objects else name,
        ]
        rewritten += [":parameters", self._typed_list(parameters)]
        if durative:
            duration, limits = self._duration(name, parts.get(":duration", []))
            condition += limits
            rewritten += [":duration", duration]
            if mentions([condition, effect], "?duration"):
                condition, effect = self._with_duration_named(name, parameters, duration, condition, effect)
        return [*rewritten, needs, condition, ":effect", effect]

    def _duration(self, action: str, constraint: Tree) -> tuple[Tree, list[Tree]]:
        """An equality, or else a range; and as conditions, what the constraint says beyond that."""
        parts, last = [], []
        for when, (relation, subject, value) in self._timed_conjuncts(constraint, "start"):
            if subject != "?duration" or relation[0] not in "<=>":
                raise refusal(f"a duration constraint like that of '{action}'")
            part = [relation, subject, self._formula(value)]
            if when == "start" or not any(mentions(value, name) for name in self._changing):
                parts.append(part)
            elif relation == "=":
                raise refusal(f"the duration of '{action}', which equals what a fluent comes to at its end")
            else:
                last.append(["at", "end", part])
        first = {part[0][0]: part for part in reversed(parts)}
        lower, upper = first.get(">", [">=", "?duration", "0"]), first.get("<", ["<=", "?duration", _LONGEST])
        used = [first["="]] if "=" in first else [lower, upper]
        limits = [["at", "start", part] for part in parts if part not in used]
        return first.get("=", ["and", *used]), limits + last

    def _timed_conjuncts(self, tree: Tree, when: str) -> Iterator[tuple[str, Tree]]:
        for part in self._conjuncts(tree):
            yield from self._timed_conjuncts(part[2], part[1]) if head(part) == "at" else [(when, part)]

    @cached_property
    def _changing(self) -> set[str]:
        """The functions that an effect or a timed fluent sets."""
        timed = [fact for fact in self._sections[":init"] if is_timed(fact)]
        return set(assigned_fluents([self._actions, substitute_words(timed, {"=": "assign"})]))

    def _with_duration_named(
        self, action: str, parameters: Tree, duration: Tree, condition: Tree, effect: Tree
    ) -> Tree:
        if not self._for_planner:
            self._added_functions = [[DURATION]]
            return substitute_words([condition, effect], {"?duration": [DURATION]})
        if head(duration) != "=":
            raise InputError(
                f"unified-planning cannot hand '{action}' to a planner: it uses ?duration and leaves the "
                "duration open. Run the planner yourself, and give its plan to: rtcn schedule"
            )
        # The duration is worked out at the start, so the end needs that value kept.
        kept = [f"{action}-{DURATION}", *(name for name, _ in parameters)]
        self._added_functions.append([kept[0], *self._typed_list(parameters)])

        def name_duration(tree: Tree) -> Tree:
            if isinstance(tree, str):
                return kept if tree == "?duration" else tree
            if tree[:2] == ["at", "start"]:
                return substitute_words(tree, {"?duration": duration[2]})
            return [name_duration(part) for part in tree]

        return name_duration(condition), [
            *name_duration(effect),
            ["at", "start", ["assign", kept, duration[2]]],
        ]

    def _conjuncts(self, tree: Tree) -> list[Tree]:
        if head(tree) == "and":
            return [conjunct for part in tree[1:] for conjunct in self._conjuncts(part)]
        return [tree] if tree else []

    def _formula(self, tree: Tree) -> Tree:
        """A condition, an effect or an amount."""
        key = head(tree)
        if key is None:
            return tree
        if self._derived.is_use(tree):
            return self._formula(self._derived.expand_use(tree, self._guard if self._untyped else None))
        if key not in self._fluents:
            if key in _REFUSED:
                raise refusal(_REFUSED[key])
            if key in ("forall", "exists"):
                return self._expand_quantifier(*tree)
            if key == "preference":
                self.warnings.append(_NO_PREFERENCES)
                return ["and"]
            if key == "within":
                return self._rewrite_within(Fraction(tree[1]), self._formula(tree[2]))
            if key in ("scale-up", "scale-down"):
                return self._formula(["assign", tree[1], ["*" if key == "scale-up" else "/", *tree[1:]]])
        return [key if is_timed(tree) else self._fluent_name(key), *map(self._formula, tree[1:])]

    def _expand_quantifier(self, quantifier: str, variables: Tree, body: Tree) -> Tree:
        pairs, body = parse_typed_list(variables), self._formula(body)
        if body == ["and"] and quantifier == "forall":
            return body
        if not self._untyped:
            if any(kinds == ("object",) for _, kinds in pairs):
                self._guard("?x", ("object",))
            return [quantifier, self._typed_list(pairs), body]
        names = [name for name, _ in pairs]
        choices = product(*(self._members(kinds) for _, kinds in pairs))
        cases = (substitute_words(body, dict(zip(names, choice, strict=True))) for choice in choices)
        return ["and" if quantifier == "forall" else "or", *cases]

    def _rewrite_within(self, time: Fraction, condition: Tree) -> Tree:
        name = f"{IN_TIME}{decimals(time).replace('.', '_')}{ADDED_SUFFIX}"
        if name not in self._added_predicates:
            self._added_predicates[name] = [name]
            self._added_facts += [[name], ["at", decimals(time + JUST_AFTER), ["not", [name]]]]
        return ["sometime", ["and", condition, [name]]]

    def _initial(self, fact: Tree) -> Tree:
        if head(fact) == "at" and head(fact[-1]):
            change = ["assign", *fact[2][1:]] if head(fact[2]) == "=" else fact[2]
            return [fact[0], decimals(Fraction(fact[1])), self._formula(change)]
        return self._formula(fact)

    def _metric(self) -> Tree:
        """Only a planner has a use for the metric."""
        metric = self._sections[":metric"]
        if not metric or not self._for_planner:
            return None
        if not mentions(metric, "total-time") and not mentions(metric, "is-violated"):
            return [metric[0], self._formula(metric[1])]
        if metric[1] not in ("total-time", ["total-time"]):
            self.warnings.append(_NO_METRIC)
        return ["minimize", ["total-time"]]
