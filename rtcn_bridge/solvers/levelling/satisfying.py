"""Schedules that overload nothing, from OR-Tools' CP-SAT, which finds them even where they are rare."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from ortools.sat.python import cp_model

from ...graph.arcs import ORIGIN, arcs_of
from ...model.laws import Array
from ...model.question import Question
from .problem import Problem

_TICKS = 200  # In a typical gap, unless all are whole numbers.
_MOST_TICKS = 10**9
_PARTS = 10_000  # Of a capacity.
_KEPT = 3


def solve_schedules(
    problem: Problem, ladder: Sequence[Array], costs: Array, question: Question, effort: float
) -> list[dict[str, float]]:
    """The last few schedules found, the best first. `effort` is in the solver's own repeatable seconds.

    Each gap may be any of its values in the `ladder`, at that rung's row of `costs`. The least cost counts
    first, and then the makespan. Times are rounded to a grid, so they only propose an order.
    """
    network, arcs = problem.network, arcs_of(problem.network)
    rungs = np.array(ladder) / [problem.pace(arc.constraint.clock) for arc in arcs]
    scale = _scale(rungs[:, arcs.later != ORIGIN])
    ticks = np.rint(np.clip(rungs * scale, -_MOST_TICKS, _MOST_TICKS)).astype(int)
    horizon = int(np.maximum(ticks.max(axis=0), 0).sum()) + len(problem.claims) + 1
    model, cost = cp_model.CpModel(), []
    times = [model.new_int_var(0, horizon if point else 0, "") for point in range(len(network.points))]
    for k, arc in enumerate(arcs):
        if arc.is_link and arc.is_upper:
            continue
        prices: dict[int, int] = {}
        for gap, price in zip(ticks[:, k].tolist(), costs[:, k].tolist(), strict=True):
            prices[gap] = min(prices.get(gap, _MOST_TICKS), round(100 * price))
        chosen = [model.new_bool_var("") for _ in prices] if len(prices) > 1 else [1]
        if len(prices) > 1:
            model.add_exactly_one(chosen)
            cost.append(
                sum(is_chosen * price for is_chosen, price in zip(chosen, prices.values(), strict=True))
            )
        gap = sum(is_chosen * gap for is_chosen, gap in zip(chosen, prices, strict=True))
        between = times[arcs.later[k]] - times[arcs.earlier[k]]
        model.add(between == gap if arc.is_link else between >= gap)
    _add_capacities(model, problem, times, ticks, horizon)
    makespan = model.new_int_var(0, horizon, "")
    model.add_max_equality(makespan, times)
    model.minimize(sum(cost) * (horizon // 10 + 1) + makespan)
    solver, collector = cp_model.CpSolver(), _Collector(times)
    solver.parameters.num_workers, solver.parameters.random_seed = 1, question.seed % 2**31
    solver.parameters.max_deterministic_time, solver.parameters.linearization_level = effort, 0
    solver.parameters.max_time_in_seconds = max(question.seconds_left, 0.0)
    solver.parameters.catch_sigint_signal = False
    solver.solve(model, collector)
    return [
        {point: time / scale for point, time in zip(network.points, schedule, strict=True)}
        for schedule in collector.schedules[: -_KEPT - 1 : -1]
    ]


def _scale(gaps: Array) -> float:
    sizes = np.abs(gaps[np.isfinite(gaps) & (gaps != 0)])
    if not len(sizes) or (np.median(sizes) <= 100 * _TICKS and (sizes % 1 == 0).all()):
        return 1.0
    return float(10.0 ** math.ceil(math.log10(_TICKS / np.median(sizes))))


def _add_capacities(
    model: cp_model.CpModel, problem: Problem, times: list[cp_model.IntVar], ticks: Array, horizon: int
) -> None:
    arcs, intervals = arcs_of(problem.network), []
    row = {id(arc.constraint): k for k, arc in enumerate(arcs) if arc.is_link and not arc.is_upper}
    for claim in problem.claims:
        start, end = times[arcs.number[claim.source]], times[arcs.number[claim.target]]
        lengths = ticks[:, row[id(claim)]].tolist() if id(claim) in row else [0, horizon]
        if min(lengths) < 1:  # What takes no time here may take some in another projection.
            end, last = model.new_int_var(0, horizon + 1, ""), end
            model.add_max_equality(end, [last, start + 1])
        length = model.new_int_var(max(min(lengths), 1), max(*lengths, 1), "")
        intervals.append(model.new_interval_var(start, length, end, ""))
    for name, resource in problem.network.resources.items():
        users = [
            (interval, need[name])
            for interval, need in zip(intervals, problem.needs, strict=True)
            if name in need
        ]
        are_whole = all(units % 1 == 0 for _, units in users) and resource.capacity <= _PARTS
        parts = 1 if are_whole else _PARTS * 3 / resource.capacity
        if users:
            demands = [math.ceil(units * parts - 1e-9) for _, units in users]
            model.add_cumulative(
                [interval for interval, _ in users], demands, int(resource.capacity * parts + 1e-9)
            )


class _Collector(cp_model.CpSolverSolutionCallback):
    def __init__(self, times: list[cp_model.IntVar]) -> None:
        super().__init__()
        self._times = times
        self.schedules: list[list[int]] = []

    def on_solution_callback(self) -> None:
        self.schedules.append([self.value(time) for time in self._times])
