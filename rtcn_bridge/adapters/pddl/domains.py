"""A domain and a problem, read through unified-planning."""

from __future__ import annotations

import warnings
from typing import Any

from ...model import limits
from ...model.errors import InputError, located
from ..files import InputFile
from .rewriting import Rewriter
from .steps import MOST_BYTES
from .syntax import DURATION, Tree, head, parse, unparse


def load_problem(
    domain: InputFile, problem: InputFile, *, for_planner: bool = False
) -> tuple[Any, list[str]]:
    """The unified-planning `Problem`, and warnings."""
    trees = _definition(domain, "domain"), _definition(problem, "problem")
    with located(f"{domain.name} with {problem.name}"):
        try:
            rewriter = Rewriter(*trees, for_planner=for_planner)
            domain_text, problem_text = map(unparse, rewriter.rewrite_files())
        except InputError:
            raise
        except (ArithmeticError, LookupError, StopIteration, TypeError, ValueError):
            raise InputError(
                "a declaration or a formula has parts missing or out of place. Check both with a validator."
            ) from None
    try:
        with located(problem.name):
            loaded = _read(domain_text, problem_text)
    except InputError:
        with located(domain.name):
            _read(domain_text, None)
        raise
    for fluent in loaded.fluents:
        if fluent.name.endswith(f"-{DURATION}"):
            loaded.fluents_defaults[fluent] = loaded.environment.expression_manager.Int(0)
    return loaded, list(dict.fromkeys([*domain.warnings, *problem.warnings, *rewriter.warnings]))


def _definition(file: InputFile, kind: str) -> Tree:
    with located(file.name):
        limits.require_at_most(len(file.data), MOST_BYTES, "bytes")
        tree = parse(file.text)
        if len(tree) < 2 or head(tree[1]) != kind:
            raise InputError(f"it defines no {kind}. Check whether the domain and the problem are swapped.")
        return tree


def _read(domain: str, problem: str | None) -> Any:
    from unified_planning.io import PDDLReader

    try:
        with warnings.catch_warnings(action="ignore"):  # It uses names that pyparsing has deprecated.
            return PDDLReader().parse_problem_string(domain, problem)
    except Exception as error:  # Its refusals come as anything from AssertionError to KeyError.
        detail = f"{error} is not declared" if isinstance(error, KeyError) else str(error)
        detail = " ".join(detail.split())[:300] or type(error).__name__
        raise InputError(f"unified-planning cannot read it ({detail}). Mend that place.") from None
