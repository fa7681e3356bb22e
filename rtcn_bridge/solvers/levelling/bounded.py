"""The search where there are upper bounds: schedules for long durations, chained.

An order from the longest durations always holds. Where there is none, shorter durations are tried.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from ...graph.arcs import arcs_of
from ...model.laws import Array
from ...model.progress import steps
from ...model.question import Question
from ...model.streams import Stream, generator
from .chaining import chain_claims
from .posting import post_precedences
from .problem import Levelled, Problem
from .projections import gaps_at

_CHANCES = (0.1, 0.25, 0.5, 0.75, 0.95)
_EFFORT = 0.15
_CLAIMS_RESTARTED = 600  # Without the solver, for each projection.
_FEW = 0.2
_MOST_FOR_THE_SOLVER = 500  # Claims.


def has_solver() -> bool:
    return find_spec("ortools") is not None


def orders_within_bounds(problem: Problem, question: Question) -> Iterator[Levelled]:
    timed = replace(problem, network=problem.network.with_deadline(question.deadline))
    is_empty = True
    # If no schedule meets the deadline, the soonest order is still worth having.
    for asked in (timed,) if question.deadline is None else (timed, problem):
        for schedule in _schedules(asked, question) if is_empty else ():
            is_empty = False
            yield chain_claims(problem, schedule)


def without_few_bounds(problem: Problem) -> Problem:
    """Less its upper bounds between points, if they are so few that an order may keep them by luck."""
    network = problem.network
    bounds = {id(c) for c in network.constraints if c.upper is not None and c.source != network.origin}
    if len(bounds) > _FEW * len(problem.claims):
        return problem
    constraints = tuple(replace(c, upper=None) if id(c) in bounds else c for c in network.constraints)
    return replace(problem, network=replace(network, constraints=constraints))


def _schedules(problem: Problem, question: Question) -> Iterator[dict[str, float]]:
    network, rng = problem.network, generator(question.seed, Stream.ORDER_SEARCH)
    rare = question.epsilon / max(len(network.links), 1)
    chances = [0.0, rare, *(chance for chance in _CHANCES if chance > rare)]
    rungs: dict[bytes, tuple[float, Array]] = {}
    for chance in chances:
        gaps = gaps_at(network, chance)
        rungs.setdefault(gaps.tobytes(), (chance, gaps))
    ladder = [gaps for _, gaps in rungs.values()]
    uses_solver = has_solver() and len(problem.claims) <= _MOST_FOR_THE_SOLVER
    if uses_solver:
        from .satisfying import solve_schedules
    successes, restarts = 0, 3 if uses_solver else min(_CLAIMS_RESTARTED // len(problem.claims) + 2, 30)
    for gaps in steps("Searching for an order", [*ladder, arcs_of(network).planned]):
        no_costs = np.zeros((1, len(gaps)))
        schedules = solve_schedules(problem, [gaps], no_costs, question, _EFFORT) if uses_solver else []
        for _ in range(0 if schedules else restarts):
            if schedule := post_precedences(problem, gaps, question, 100 + 8 * len(problem.claims), rng):
                schedules.append(schedule)
        yield from schedules
        if gaps is ladder[0] and not schedules and uses_solver and len(ladder) > 1:
            # Some tasks can have all the time that they may need, even if not all can.
            costs = np.outer([-np.log1p(-chance) for chance, _ in rungs.values()], np.ones(len(gaps)))
            yield from solve_schedules(problem, ladder, costs, question, 4 * _EFFORT)
        successes += bool(schedules)
        if successes >= 4 or question.seconds_left <= 0:
            return
