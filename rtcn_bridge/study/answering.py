"""Ask a method about a scenario."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import replace

from ..graph.precedence import Precedence
from ..model.errors import located
from ..model.expressions import TOLERANCE
from ..model.progress import stage
from ..model.question import Answer, Mode, Question, Verdict
from ..model.result import Result
from ..parallel.forking import forked_map, started_beside
from ..parallel.workers import start_workers
from ..simulation.blocks import Mapper
from ..simulation.waits import with_waits
from ..solvers import solve_by
from .analyses import Depth, build_result, deepen
from .levelling import level_resources
from .runs import Runs
from .scenario import Scenario
from .verdict import is_certified_by_runs

_POINTS_WORTH_A_FORK = 4000
_PROVING = "Finding and proving rules"


def answer_question(scenario: Scenario) -> Result:
    if scenario.setback:
        return build_result(Runs(scenario, scenario.question(), scenario.setback), scenario.deadline)
    scenario = level_resources(scenario)
    settings, question = scenario.study.settings, scenario.question()
    is_large = len(scenario.network.points) >= _POINTS_WORTH_A_FORK
    is_brief = settings["brief"] and settings["output"] is None and settings["report"] is None
    depth = Depth.FULL if not is_brief else Depth.DATES if settings["brief"] == "dates" else Depth.BRIEF
    with start_workers(settings["jobs"], settings["cluster"], is_large=is_large) as mapper:
        expects_early_rules = settings["method"] in ("auto", "paths") and question.mode is not Mode.STRONG
        if mapper is forked_map and expects_early_rules and (precedence := Precedence.of(scenario.network)):
            return _answer_while_proving(scenario, question, precedence, depth)
        return build_result(run_method(scenario, mapper), scenario.deadline, depth)


def run_method(scenario: Scenario, mapper: Mapper = map) -> Runs:
    question = scenario.question()
    return _try_soonest_rules(Runs(scenario, question, _solve(scenario, question), mapper))


def _solve(scenario: Scenario, question: Question) -> Answer:
    with located(scenario.name), stage(_PROVING):
        network = (
            scenario.remainder.without_broken_constraints(scenario.network)
            if scenario.remainder
            else scenario.network
        )
        answer = solve_by(scenario.study.settings["method"], network, question)
    if answer.rules and scenario.plan and question.mode is Mode.DYNAMIC and answer.method != "paths":
        return replace(answer, rules=with_waits(network, answer.rules))
    return answer


def _try_soonest_rules(runs: Runs) -> Runs:
    """Where a deadline is undecided, the rules that `schedule` certifies without it may still meet it."""
    question, scenario = runs.question, runs.scenario
    if runs.answer.verdict is not Verdict.UNDECIDED or question.deadline is None or runs.has_early_rules:
        return runs
    if not question.epsilon or question.seconds_left <= 0 or is_certified_by_runs(runs):
        return runs
    soonest = _solve(scenario, replace(question, deadline=None, minimize="makespan"))
    if soonest.proved is not None and soonest.proved <= question.deadline + TOLERANCE / 2:
        return replace(runs, answer=soonest)
    other = replace(runs, answer=replace(runs.answer, rules=soonest.rules))
    return other if is_certified_by_runs(other) else runs


def _answer_while_proving(
    scenario: Scenario, question: Question, precedence: Precedence, depth: Depth
) -> Result:
    """The rules are all but sure to be the early ones, so they are run while a child process proves them."""
    rules = precedence.early_rules()
    runs = Runs(
        scenario,
        question,
        Answer.undecided("paths", "", rules),
        forked_map,
        watches_tasks=depth > Depth.DATES,
    )

    def prove() -> tuple[Answer, bool]:
        answer = _solve(scenario, question)
        return (replace(answer, rules=None), True) if answer.rules == rules else (answer, False)

    with started_beside(prove) as await_proof:
        _ = runs.simulation
        with started_beside(runs.work_ahead) if depth is Depth.FULL else nullcontext(dict) as await_parts:
            _ = scenario.plan and scenario.plan.health()
            with stage(_PROVING):
                answer, has_early_rules = await_proof()
            if has_early_rules:
                runs.answer = replace(answer, rules=rules)
                result = build_result(runs, scenario.deadline, min(depth, Depth.BRIEF))
                vars(runs).update(await_parts())
                return deepen(result, depth)
    return build_result(Runs(scenario, question, answer, forked_map), scenario.deadline, depth)
