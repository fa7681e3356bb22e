"""What unified-planning expects of an engine."""

from fractions import Fraction
from itertools import pairwise

import pytest
from unified_planning import shortcuts as up
from unified_planning.engines import PlanGenerationResult
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.model.scheduling import SchedulingProblem
from unified_planning.plans import Schedule, TimeTriggeredPlan
from unified_planning.test.examples import get_example_problems

from rtcn_bridge import InputError
from rtcn_bridge.planning.engines import RtcnEngine, RtcnPlanner
from tests.planning.stubs import StubPlanner

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

PARAMS = {"runs": 500, "deadline": 12, "spread": 0, "risks": [{"task": "risky", "pessimistic": 40}]}


class Cheapest(StubPlanner):
    """Takes the one action whose cost and duration add up to the least."""

    name = "cheapest"

    def __init__(self, weight=1):
        super().__init__()
        self.weight, self.warm_starts = weight, []

    def _solve(self, *_):
        raise NotImplementedError

    def _solve_with_params(self, problem, warm_start_plan=None, **_):
        self.warm_starts.append(warm_start_plan)
        (metric,) = problem.quality_metrics

        def price(action):
            return metric.get_action_cost(action).constant_value() + action.duration.lower.constant_value()

        return PlanGenerationResult(
            Status.SOLVED_SATISFICING, only(min(problem.actions, key=price)), self.name
        )


def only(action):
    return TimeTriggeredPlan([(Fraction(0), action(), Fraction(action.duration.lower.constant_value()))])


@pytest.fixture
def routes():
    problem = up.Problem("routes")
    problem.add_goal(there := problem.add_fluent("there", default_initial_value=False))
    for name, duration in (("risky", 5), ("safe", 10)):
        action = up.DurativeAction(name)
        action.set_fixed_duration(duration)
        action.add_effect(up.EndTiming(), there, True)
        problem.add_action(action)
    problem.add_quality_metric(up.MinimizeActionCosts(dict.fromkeys(problem.actions, 1)))
    return problem


def names(result):
    return [instance.action.name for _, instance, _ in result.plan.timed_actions]


def test_a_padded_action_keeps_its_cost(routes):
    assert names(RtcnPlanner[Cheapest](**PARAMS).solve(routes)) == ["safe"]


def test_a_warm_start_that_holds_is_the_answer(routes):
    result = RtcnPlanner[Cheapest](**PARAMS).solve(routes, warm_start_plan=only(routes.action("safe")))
    assert (names(result), result.metrics["planner_runs"]) == (["safe"], "0")


@pytest.mark.parametrize("is_valid", [True, False])
def test_any_other_warm_start_goes_to_the_planner_for_the_problem_as_it_is(routes, is_valid):
    planner = RtcnPlanner[Cheapest](**PARAMS)
    given = only(routes.action("risky")) if is_valid else TimeTriggeredPlan([])
    assert names(planner.solve(routes, warm_start_plan=given)) == ["safe"]
    assert planner.engine.warm_starts == [given, None]


def test_params_may_be_strings(routes):
    params = {
        "epsilon": "0.1",
        "runs": "300",
        "seed": "7",
        "time_limit": "1e4",
        "deadline": "12",
        "spread": "5%",
    }
    planner = RtcnPlanner[Cheapest](planner_params='{"weight": 2}', **params)
    result = planner.solve(routes).rtcn
    assert (result.simulation.runs, result.simulation.seed, planner.engine.weight) == (300, 7, 2)
    with pytest.raises(InputError, match="'runs' is 'many'"):
        RtcnEngine(runs="many")


def test_its_own_examples_get_their_labels_and_are_repaired_to_valid_plans():
    engine, judged = RtcnEngine(spread=0, runs=10), []
    for name, case in get_example_problems().items():
        for plan in (*case.valid_plans, *case.invalid_plans):
            if engine.supports_plan(plan.kind) and engine.supports(case.problem.kind):
                is_valid = any(plan is valid for valid in case.valid_plans)
                assert engine.validate(case.problem, plan).status.name == (
                    "VALID" if is_valid else "INVALID"
                ), name
                if is_valid:
                    repaired = engine.repair(case.problem, plan).plan
                    assert repaired.kind == plan.kind and engine.validate(case.problem, repaired), name
                judged.append(name)
    assert "sched:symbolic" in judged


def test_a_repaired_schedule_has_whole_times_that_leave_room():
    problem = SchedulingProblem("two")
    first, second = (problem.add_activity(name, duration=5) for name in "ab")
    problem.add_constraint(up.LE(first.end, second.start))
    given = Schedule([first, second], {first.start: 3, first.end: 8, second.start: 20, second.end: 25})
    repaired = RtcnEngine(spread="30%", mode="strong", epsilon=0, runs=100).repair(problem, given).plan
    times = [repaired.get(point).constant_value() for a in (first, second) for point in (a.start, a.end)]
    assert times == [0, 5, 7, 12]


def relay(**time_model):
    """The second leg starts once the first has ended. Each takes more than 5 and less than 8."""
    problem = up.Problem("relay")
    legs = [problem.add_fluent(f"run{n}", default_initial_value=n == 0) for n in range(3)]
    for before, after in pairwise(legs):
        action = up.DurativeAction(f"to_{after.name}")
        action.set_open_duration_interval(5, 8)
        action.add_condition(up.StartTiming(), before)
        action.add_effect(up.EndTiming(), after, True)
        problem.add_action(action)
    problem.add_goal(legs[-1])
    for name, value in time_model.items():
        setattr(problem, name, value)
    return problem


@pytest.mark.parametrize("mode", ["dynamic", "strong"])
@pytest.mark.parametrize("time_model", [{}, {"epsilon": Fraction(1)}, {"discrete_time": True}], ids=str)
@pytest.mark.parametrize("engine", ["repairer", "planner"])
def test_a_returned_plan_keeps_the_problems_model_of_time(engine, time_model, mode):
    problem, params = relay(**time_model), {"mode": mode, "spread": "5%", "epsilon": 0, "runs": 100}
    if problem.discrete_time:  # A spread would give durations that are not whole.
        params["spread"] = 0
    first, second = problem.actions
    sloppy = TimeTriggeredPlan(
        [(Fraction(0), first(), Fraction(5)), (Fraction("5.01"), second(), Fraction(8))]
    )
    if engine == "repairer":
        result = RtcnEngine(**params).repair(problem, sloppy)
    else:
        result = RtcnPlanner[Cheapest](**params).solve(problem, warm_start_plan=sloppy)
    (start, _, one), (later, _, other) = result.plan.timed_actions
    assert 5 < one < 8 and 5 < other < 8
    longest = one * Fraction("1.05") if mode == "strong" and params["spread"] else one
    assert later - start - longest >= (1 if time_model else Fraction(1, 10**4)) - Fraction(1, 10**6)
    if problem.discrete_time:
        assert all(time.denominator == 1 for time in (start, one, later, other))


def test_a_repaired_schedule_parts_interfering_events_by_a_whole_unit():
    problem = SchedulingProblem("shared")
    flag = problem.add_fluent("flag", default_initial_value=True)
    reader, writer = (problem.add_activity(name, duration=5) for name in ("reader", "writer"))
    reader.add_condition(reader.start, flag)
    writer.add_effect(writer.start, flag, False)
    given = Schedule([reader, writer], {reader.start: 0, reader.end: 5, writer.start: 9, writer.end: 14})
    repaired = RtcnEngine(runs=100).repair(problem, given).plan
    assert [repaired.get(activity.start).constant_value() for activity in (reader, writer)] == [0, 1]
