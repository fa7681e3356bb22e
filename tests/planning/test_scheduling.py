"""`rtcn[PLANNER]` on a `SchedulingProblem`."""

import numpy as np
import pytest
from unified_planning import shortcuts as up
from unified_planning.engines import PlanGenerationResult
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.model.scheduling import SchedulingProblem
from unified_planning.plans import Schedule

import rtcn_bridge
from rtcn_bridge.planning.activities import shared_resources
from rtcn_bridge.planning.engines import RtcnEngine, RtcnPlanner
from tests.planning.stubs import StubPlanner

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

LENGTHS = {"a": 5, "b": 6, "c": 4, "d": 7, "e": 3}


class OneByOne(StubPlanner):
    """Puts the activities end to end, as they are listed."""

    name = "one-by-one"

    def _solve(self, problem, heuristic=None, timeout=None, output_stream=None):
        times, now = {}, 0
        for activity in problem.activities:
            times[activity.start] = now
            times[activity.end] = now = now + activity.duration.lower.constant_value()
        return PlanGenerationResult(Status.SOLVED_SATISFICING, Schedule(problem.activities, times), self.name)


def workshop():
    problem = SchedulingProblem("workshop")
    crew = problem.add_resource("crew", capacity=2)
    for name, length in LENGTHS.items():
        problem.add_activity(name, duration=length).uses(crew, 1)
    problem.add_constraint(up.LE(problem.get_activity("a").end, problem.get_activity("e").start))
    return problem


def times_of(problem, schedule):
    return np.array(
        [[schedule.get(p).constant_value() for p in (a.start, a.end)] for a in problem.activities]
    )


@pytest.mark.parametrize("mode", ["dynamic", "strong"])
def test_the_schedule_keeps_the_capacity_and_is_levelled(mode):
    problem, params = workshop(), {"mode": mode, "spread": "10%,30%", "runs": 1000, "deadline": 19}
    found = RtcnPlanner[OneByOne](**params).solve(problem)
    assert found.status is Status.SOLVED_SATISFICING and found.metrics["verdict"] == "controllable"
    starts, ends = times_of(problem, found.plan).T
    assert list(ends - starts) == list(LENGTHS.values()) and ends[0] <= starts[4]
    if mode == "strong":  # The times themselves leave room.
        ends = starts + 1.2 * (ends - starts)
    else:
        assert ends.max() == 13  # The 25 days of work, shared by two.
    assert max(((starts <= t) & (t < ends)).sum() for t in starts) == 2
    assert RtcnEngine(**params).validate(problem, found.plan)


def test_a_deadline_that_no_schedule_found_meets_is_undecided():
    found = RtcnPlanner[OneByOne](deadline=13, runs=1000).solve(workshop())
    assert found.plan is None and found.status is Status.UNSOLVABLE_INCOMPLETELY
    assert found.metrics["verdict"] == "undecided"


def test_only_what_is_borrowed_and_returned_counts_as_a_resource():
    problem = workshop()
    fuel = problem.add_resource("fuel", capacity=9)
    problem.activities[0].add_decrease_effect(problem.activities[0].start, fuel, 4)
    shared = shared_resources(problem)
    assert {name: one.capacity for name, one in shared.resources.items()} == {"crew": 2}
    assert [sum(map(len, a.effects.values())) for a in shared.unlimited.activities] == [1, 0, 0, 0, 0]


def test_aries_is_made_to_choose_the_mode_that_leaves_room():
    pytest.importorskip("up_aries")
    problem = SchedulingProblem("either")
    slow, steady = (problem.add_activity(name, duration=10) for name in ("slow", "steady"))
    problem.add_constraint(up.Or(up.LE(slow.end, steady.start), up.LE(steady.end, slow.start)))
    steady.add_deadline(21)
    rtcn_bridge.register()
    params = {"spread": 0, "risks": [{"task": "slow", "pessimistic": 30}], "runs": 1000}
    with up.OneshotPlanner(name="rtcn[aries]", params=params) as planner:
        found = planner.solve(problem, timeout=60)
    assert times_of(problem, found.plan).tolist() == [[10, 20], [0, 10]]
