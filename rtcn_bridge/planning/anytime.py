"""After the first plan, the search for one that ends sooner at ε."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from .padding import WORST_CASE

if TYPE_CHECKING:
    from .candidates import CandidatePlan
    from .search import Search

_LEVELS = (1.0, WORST_CASE, 0.5, 0.0)
_SHARE_OF_A_FIRST_PLAN = 2 / 3  # Most planners stop long before.
_SHARE_OF_A_TRIAL = 1 / 6
_TIGHTER = 0.99


def find_more_plans(search: Search) -> Iterator[CandidatePlan | None]:
    """A first plan for each padding; a short time to improve each; and the rest for the most promising."""
    paddings = [search.make_padding(level) for level in _LEVELS]
    levels = [
        level for level, own in zip(_LEVELS, paddings, strict=True) if _LEVELS[paddings.index(own)] == level
    ]
    found: dict[float, list[CandidatePlan]] = {level: [] for level in levels}
    for level in levels:
        if search.has_time and (candidate := search.attempt_level(level, _SHARE_OF_A_FIRST_PLAN)):
            found[level].append(candidate)
            yield candidate
        elif not search.has_timed_out:
            del found[level]

    def rank_level(level: float) -> tuple[object, ...]:
        return min(((0, candidate.rank) for candidate in found[level]), default=(1,))

    yield from search.vary_choices()
    for share in (_SHARE_OF_A_TRIAL, 1.0):
        for level in sorted(found, key=rank_level):
            if found[level] or share == 1:
                yield from _improve_level(search, level, search.seconds_left * (1 - share), found[level])
                if not search.has_timed_out:
                    del found[level]


def _improve_level(
    search: Search, level: float, seconds_kept: float, found: list[CandidatePlan]
) -> Iterator[CandidatePlan]:
    """By the planner's own later plans if it has any, and otherwise by ever tighter bounds."""
    while search.has_time and (seconds := search.seconds_left - seconds_kept) > 0:
        if search.is_anytime:
            for later in search.follow_planner(level, seconds):
                found.append(later)
                yield later
            return
        bound = min((_TIGHTER * earlier.padded_end for earlier in found), default=None)
        candidate = search.attempt_level(level, seconds / search.seconds_left, bound)
        if candidate is None or (bound is not None and candidate.padded_end * _TIGHTER >= bound):
            return
        found.append(candidate)
        yield candidate
