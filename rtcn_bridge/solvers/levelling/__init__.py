"""An order in which the claims can share the resources. See docs/methods/levelling.md."""

from __future__ import annotations

import time
from dataclasses import replace

from ...model import limits
from ...model.notes import Note
from ...model.question import Question
from ...model.resources import Level
from .keeping import keep_order
from .problem import Levelled, Problem

__all__ = ["Levelled", "Problem", "find_order"]

_SHARE_FOR_SEARCH, _SHARE_FOR_CHOICE = 0.55, 0.75  # Of a time limit. The rest is for the answer itself.
_SHORT_SEARCH = Note(
    "short_order_search",
    "The search for an order was short.",
    "For a better one, install rtcn-bridge[levelling].",
)
_CUT_SHORT = Note(
    "order_search_timed_out", "The time limit ended the search for an order, so another run may find another."
)


def find_order(problem: Problem, level: Level, method: str, question: Question) -> Levelled:
    """`method` is the one that will be asked about the ordered network."""
    limits.require_at_most(len(problem.claims), limits.CLAIMS, "tasks with resources to level")
    if not any(problem.needs):
        return Levelled()
    kept = keep_order(problem, question)
    if level is Level.KEEP or kept == Levelled():  # Nothing beats needing no order at all.
        return kept
    from .choosing import best_of

    searching, choosing = (
        _with_time_share(question, share) for share in (_SHARE_FOR_SEARCH, _SHARE_FOR_CHOICE)
    )
    orders: list[Levelled] = []
    is_short = False
    if problem.precedence is None:
        from . import bounded

        orders += bounded.orders_within_bounds(problem, searching)
        loose, is_short = bounded.without_few_bounds(problem), not bounded.has_solver()
    else:
        loose = problem
    if loose.precedence:
        from . import annealing, kernels

        orders += annealing.anneal_orders(loose, loose.precedence, searching)
        is_short |= not kernels.ARE_COMPILED
    warnings = (_SHORT_SEARCH,) * is_short + (_CUT_SHORT,) * (searching.seconds_left <= 0)
    return replace(best_of(problem, kept, orders, method, choosing), warnings=warnings)


def _with_time_share(question: Question, share: float) -> Question:
    return replace(question, stop_at=time.monotonic() + share * question.seconds_left)
