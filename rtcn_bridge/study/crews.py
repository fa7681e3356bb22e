"""Levelling a dated plan. The order becomes links in the plan, which is then proved and written."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..model.expressions import TOLERANCE
from ..model.network import Network
from ..model.resources import Level
from ..model.streams import Stream
from ..project.capacities import find_unlevelled_overloads
from ..project.ordering import note_moved_tasks, with_manual_tasks_moved, with_order, without_order
from ..project.plan import ProjectPlan
from ..project.points import precedence_of
from ..project.turns import Turns, nominal_times
from ..simulation.blocks import quantile
from ..simulation.simulate import simulate
from ..solvers.levelling import Levelled, Problem, find_order
from ..solvers.levelling.chaining import chain_claims
from .scenario import Scenario
from .steps import apply_order, build_scenario, rebuild, resume_at
from .study import Levelling

_LOCAL_REPAIRS = 2
_COMPARING_RUNS = 2000
_OUT_OF_SEQUENCE = (
    "A task is running before a predecessor that needs the same resource, and no link can make that wait "
    "for it. Remove the link that no longer holds, or enter the progress in the plan."
)


def level_project(scenario: Scenario) -> Scenario:
    unordered = _with_plan(scenario, without_order(scenario.project))
    candidates = list(_list_candidates(scenario, unordered))
    chosen, levelled = (
        candidates[0] if len(candidates) == 1 else min(candidates, key=lambda pair: _rate(*pair))
    )
    return _record_order(chosen, unordered.project, levelled, is_sized=chosen is scenario)


def keep_order(pinned: Scenario, scenario: Scenario) -> Scenario:
    """The `pinned` plan with the order of the levelled `scenario`, which is not to be sought again."""
    spaced = _with_plan(pinned, with_manual_tasks_moved(pinned.project))
    secured = _add_lost_links(spaced, _turns(scenario), scenario.network)
    return _record_order(secured, without_order(pinned.project), Levelled(), is_sized=secured is pinned)


def _record_order(
    scenario: Scenario, unordered: ProjectPlan, levelled: Levelled, *, is_sized: bool
) -> Scenario:
    if scenario.study.settings["experience"] and not is_sized:
        # With the delay that the levelled plan will get when it is read again.
        scenario = build_scenario(scenario.study)
    unmet = (
        levelled.unmet or " ".join(find_unlevelled_overloads(scenario.project.dates, scenario.layout)) or None
    )
    warnings = (*levelled.warnings, *note_moved_tasks(unordered, scenario.project))
    levelling = Levelling(scenario.study.level, scenario.layout.handovers, unmet, warnings)
    return resume_at(apply_order, scenario, levelling=levelling)


def _list_candidates(scenario: Scenario, unordered: Scenario) -> Iterator[tuple[Scenario, Levelled]]:
    turns, study = _turns(unordered), scenario.study
    planned = turns.as_planned(scenario.project.dates)
    problem, question = Problem(unordered.network, planned, turns.settled, turns.loose), unordered.question()
    levels = dict.fromkeys((Level.KEEP, study.level))
    orders = [find_order(problem, level, study.settings["method"], question) for level in levels]
    kept = _with_links(unordered, turns, problem, replace(orders[0], warnings=orders[-1].warnings), planned)
    if orders[-1].order == orders[0].order:
        yield kept
    else:
        best = _with_links(unordered, turns, problem, orders[-1], None)
        # The search has already compared the two, but on a network that links can change.
        if not all(
            linked.order == searched.order and _is_as_searched(candidate, unordered, searched)
            for (candidate, linked), searched in zip((kept, best), orders, strict=True)
        ):
            yield kept
        yield best
    if scenario.layout.handovers and orders[0] != Levelled():
        # If one is still needed, the order in the file may be better than any that its dates lead back to.
        own = _turns(scenario)
        problem = Problem(scenario.network, own.as_planned(scenario.project.dates), own.settled, own.loose)
        yield _with_links(scenario, own, problem, chain_claims(problem, problem.dates), problem.dates)


def _is_as_searched(scenario: Scenario, unordered: Scenario, levelled: Levelled) -> bool:
    """Whether the plan with the order as links has the dates of its network with the order as lags."""
    linked, searched = map(nominal_times, (scenario.network, unordered.network.ordered(levelled.order)))
    return scenario.start_at(0.0) == unordered.start_at(0.0) and all(
        abs(linked[point] - searched[point]) <= TOLERANCE for point in linked.keys() & searched.keys()
    )


def _with_links(
    scenario: Scenario, turns: Turns, problem: Problem, levelled: Levelled, dates: Mapping[str, float] | None
) -> tuple[Scenario, Levelled]:
    """With the `levelled` order as links, or else with the nearest order that a plan can hold."""
    among: set[int] = set()
    repairs = 0
    while in_cycles := turns.find_tasks_in_cycles(pairs := turns.pairs(levelled.order)):
        if repairs > _LOCAL_REPAIRS + 1:  # Work that is observed to be running cannot be given a later turn.
            pairs = {pair: names for pair, names in pairs.items() if not in_cycles.issuperset(pair)}
            order = tuple(h for h in levelled.order if turns.pairs((h,)).keys() <= pairs.keys())
            levelled = replace(levelled, order=order, unmet=_OUT_OF_SEQUENCE)
            break
        dates = dates or turns.as_ordered(levelled.order)
        among |= in_cycles if repairs < _LOCAL_REPAIRS else set(turns.dates.project.order)
        repairs += 1
        linked = turns.as_linked(dates, among)
        settled = frozenset(point for point in problem.settled if linked[point] == dates[point])
        if repairs > _LOCAL_REPAIRS + 1:  # Keep only what the dates satisfy, which cannot form a cycle.
            settled = frozenset()
        levelled = replace(
            chain_claims(replace(problem, settled=settled), linked), warnings=levelled.warnings
        )
    ordered = _with_plan(scenario, with_order(scenario.project, pairs))
    if ordered is scenario:
        return scenario, levelled
    return _add_lost_links(ordered, turns, scenario.network.ordered(levelled.order)), levelled


def _add_lost_links(scenario: Scenario, turns: Turns, network: Network) -> Scenario:
    """With a link wherever the `network` of those `turns` kept two tasks apart, and the scenario does not."""
    while lost := _turns(scenario).find_lost_handovers(turns, network):
        scenario = _with_plan(scenario, with_order(scenario.project, lost))
    return scenario


def _rate(scenario: Scenario, levelled: Levelled) -> tuple[object, ...]:
    """On the real calendars. An order that keeps the deadlines comes before one that ends sooner."""
    question = scenario.question()
    rules, seed = precedence_of(scenario.network).early_rules(), question.seed
    runs = simulate(scenario.network, rules, runs=_COMPARING_RUNS, seed=seed, stream=Stream.COMPARE_PLANS)
    risk = runs.failures(question.deadline) / runs.runs
    finish = scenario.finish_at(quantile(runs.makespans, 1 - question.epsilon))
    return (
        levelled.unmet is not None,
        risk if question.minimize == "risk" else max(risk, question.epsilon),
        finish,
    )


def _with_plan(scenario: Scenario, plan: ProjectPlan) -> Scenario:
    return scenario if plan is scenario.model else rebuild(scenario, model=plan)


def _turns(scenario: Scenario) -> Turns:
    return Turns(scenario.project.dates, scenario.layout)
