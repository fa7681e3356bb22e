"""The cheapest mix of risk responses and shortening that meets the deadlines."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import chain, combinations

from ..model.errors import InputError
from ..model.notes import Note
from ..model.progress import steps
from ..model.question import Verdict
from ..model.register import StatedRisk
from ..model.result import CrashPlan, Result
from .answering import answer_question
from .scenario import Scenario
from .steps import rebuild

_ALL_SUBSETS = 8
_NOT_LEAST = Note("responses_not_least", "Not every mix of responses was tried, so a cheaper one may exist.")
_NOT_REFUTED = Note(
    "responses_not_refuted", "No mix of responses that was tried is enough, but another may be."
)
_Mix = frozenset[StatedRisk]


def find_cheapest_mix(scenario: Scenario, crash: Callable[[Scenario], Result]) -> Result:
    register = scenario.layout.register
    if register and register.is_mitigated:
        raise InputError(
            "--responses chooses among the responses, and --mitigated takes them all. Give one of the two."
        )
    offered = [risk for risk in register.responses if risk.mitigation_cost is not None] if register else []
    if not offered:
        raise InputError(
            "--responses needs risks with values after mitigation, and a mitigation_cost for each."
        )
    can_crash = any(link.crash for link in scenario.network.links.values())

    @cache
    def judge(mix: _Mix) -> tuple[float, Result]:
        chosen = tuple(risk for risk in offered if risk in mix)
        result = (crash if can_crash else answer_question)(rebuild(scenario, responses=chosen))
        plan = result.crash or CrashPlan(0.0, {})
        plan = replace(plan, cost=plan.cost + _price(mix), responses=tuple(risk.name for risk in chosen))
        return plan.cost if result.verdict is Verdict.CONTROLLABLE else math.inf, replace(result, crash=plan)

    best, previous = min(frozenset(offered), _Mix(), key=lambda mix: judge(mix)[0]), None
    while best != previous:  # A response can do harm, so a mix may hold where all together fail.
        previous = best
        for mix in steps("Trying responses", sorted(_list_neighbours(best, offered), key=_price)):
            if (
                _price(mix) < judge(best)[0]
                and scenario.question().seconds_left > 0
                and judge(mix)[0] < judge(best)[0]
            ):
                best = mix
    is_partial = len(offered) > _ALL_SUBSETS or scenario.question().seconds_left <= 0
    result = judge(best)[1]
    if result.verdict is Verdict.NOT_CONTROLLABLE and (
        is_partial
        or any(judge(mix)[1].verdict is Verdict.UNDECIDED for mix in _list_neighbours(best, offered))
    ):
        undecided = replace(result, verdict=Verdict.UNDECIDED, basis=None, conflict=None, conflict_items=())
        return undecided.with_warnings(_NOT_REFUTED)
    return result.with_warnings(*[_NOT_LEAST] * is_partial)


def _price(mix: _Mix) -> float:
    return math.fsum(risk.mitigation_cost or 0.0 for risk in mix)


def _list_neighbours(mix: _Mix, offered: list[StatedRisk]) -> Iterator[_Mix]:
    """With few responses, every other mix. With more, those that differ by one."""
    count = len(offered)
    sizes = range(1, 1 + (count if count <= _ALL_SUBSETS else 1))
    return (
        mix.symmetric_difference(flipped)
        for flipped in chain.from_iterable(combinations(offered, n) for n in sizes)
    )
