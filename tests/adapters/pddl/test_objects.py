"""unified-planning's own problems and plans, with the features that PDDL files cannot have."""

from fractions import Fraction

import pytest
from unified_planning import shortcuts as up
from unified_planning.model import TimepointKind
from unified_planning.model.scheduling import SchedulingProblem
from unified_planning.plans import PlanKind, Schedule, SequentialPlan, STNPlan, STNPlanNode, TimeTriggeredPlan

import rtcn_bridge
import rtcn_bridge.planning
from rtcn_bridge import InputError
from rtcn_bridge.adapters.pddl.objects import at_domain_durations
from rtcn_bridge.risks import uncertainty_for
from tests.support import codes


def bounds(problem, plan, spread="50%"):
    read = rtcn_bridge.read(problem, plan)
    network = read.lay_out(uncertainty_for(read, spread)).network
    return {
        (c.source, c.target): ("<=", c.upper.constant) if c.upper else (">=", c.lower.constant)
        for c in network.constraints
        if c.duration is None
    }


@pytest.fixture
def lamp():
    """`on` takes 4 and lights the lamp at its end. `off` takes 2 and puts it out at its start."""
    problem = up.Problem("lamp")
    lit = problem.add_fluent("lit", default_initial_value=False)
    on, off = up.DurativeAction("on"), up.DurativeAction("off")
    on.set_fixed_duration(4)
    on.add_effect(up.EndTiming(), lit, True)
    off.set_fixed_duration(2)
    off.add_effect(up.StartTiming(), lit, False)
    problem.add_actions([on, off])
    problem.epsilon = Fraction(1, 10)
    return problem, lit, on, off


def timed(*steps):
    return TimeTriggeredPlan([(Fraction(t), a(), a.duration.lower.constant_value()) for t, a in steps])


def test_a_timed_goal_bounds_what_gives_it_and_what_undoes_it(lamp):
    problem, lit, on, off = lamp
    problem.add_timed_goal(up.ClosedTimeInterval(up.GlobalStartTiming(7), up.GlobalStartTiming(9)), lit)
    found = bounds(problem, timed((0, on), (12, off)))
    assert found == {("origin", "1.end"): ("<=", 6.9), ("origin", "2.start"): (">=", 9.1)}
    with pytest.raises(InputError, match=r"timed goal needs \(lit\) throughout, which is false from 8"):
        rtcn_bridge.read(problem, timed((0, on), (8, off)))


def test_a_timed_goal_that_lasts_to_the_end(lamp):
    problem, lit, on, off = lamp
    problem.add_timed_goal(up.OpenTimeInterval(up.GlobalStartTiming(7), up.GlobalEndTiming()), lit)
    found = bounds(problem, timed((0, off), (1, on)))
    assert found == {("1.start", "2.end"): (">=", 0.1), ("origin", "2.end"): ("<=", 6.9)}
    with pytest.raises(InputError, match="false from 90"):
        rtcn_bridge.read(problem, timed((0, on), (90, off)))


def test_a_state_invariant_on_two_fluents_keeps_their_order(lamp):
    problem, lit, on, off = lamp
    candle = problem.add_fluent("candle", default_initial_value=True)
    off.clear_effects()
    off.add_effect(up.StartTiming(), candle, False)
    problem.add_state_invariant(up.Or(lit, candle))
    assert bounds(problem, timed((0, on), (5, off))) == {("1.end", "2.start"): (">=", 0.1)}


def test_an_effect_inside_an_action_counts_from_its_start_and_stays_before_its_end(lamp):
    problem, lit, on, off = lamp
    on.clear_effects()
    on.add_effect(up.StartTiming(3), lit, True)
    found = bounds(problem, timed((0, on), (5, off)))
    assert found == {("1.start", "2.start"): (">=", 3.1), ("1.start", "1.end"): (">=", 3.1)}


def test_an_effect_before_the_end_cannot_be_foreseen_so_the_duration_is_fixed(lamp):
    problem, lit, on, off = lamp
    on.clear_effects()
    on.add_effect(up.EndTiming() - 1, lit, True)
    assert bounds(problem, timed((0, on), (5, off))) == {("1.start", "2.start"): (">=", 3.1)}
    assert rtcn_bridge.read(problem, timed((0, on))).tasks[0].fixed


def test_a_read_at_the_instant_of_a_change_is_moved_before_it(lamp):
    problem, lit, on, off = lamp
    problem.set_initial_value(lit, True)
    on.clear_effects()
    on.add_condition(up.StartTiming(), lit)
    assert bounds(problem, timed((0, off), (0, on))) == {("2.start", "1.start"): (">=", 0.1)}
    assert codes(rtcn_bridge.read(problem, timed((0, off), (0, on))).warnings) == ["events_moved_apart"]


def test_a_fluent_as_an_argument_is_followed():
    room = up.UserType("room")
    problem = up.Problem("nested")
    hall, attic = problem.add_object("hall", room), problem.add_object("attic", room)
    where = problem.add_fluent("where", room, default_initial_value=hall)
    safe = problem.add_fluent("safe", r=room, default_initial_value=True)
    watch, climb, flood = (up.DurativeAction(name) for name in ("watch", "climb", "flood"))
    for action, duration in ((watch, 10), (climb, 2), (flood, 1)):
        action.set_fixed_duration(duration)
    watch.add_condition(up.OpenTimeInterval(up.StartTiming(), up.EndTiming()), safe(where))
    climb.add_effect(up.EndTiming(), where, attic)
    flood.add_effect(up.StartTiming(), safe(hall), False)
    problem.add_actions([watch, climb, flood])
    assert set(bounds(problem, timed((0, watch), (1, climb), (5, flood)))) == {("2.end", "3.start")}


def test_a_converted_stn_plan_gains_the_ordering_from_the_end_that_it_lost(lamp):
    problem, _, on, off = lamp
    stn = timed((0, on), (5, off)).convert_to(PlanKind.STN_PLAN, problem)
    assert bounds(problem, stn)["1.end", "2.start"] == (">=", 0.1)


def test_an_stn_plans_own_constraints_are_kept(lamp):
    problem, _, on, off = lamp
    off.clear_effects()
    (a, b), (c, d) = (
        [STNPlanNode(kind, step) for kind in (TimepointKind.START, TimepointKind.END)]
        for step in (on(), off())
    )
    begin, end = STNPlanNode(TimepointKind.GLOBAL_START), STNPlanNode(TimepointKind.GLOBAL_END)
    stn = STNPlan([(a, 4, 4, b), (c, 2, 2, d), (b, 1, 3, c), (begin, 0, 20, end)])
    assert bounds(problem, stn) == {
        ("1.end", "2.start"): (">=", 1), ("2.start", "1.end"): (">=", -3), ("origin", "2.end"): ("<=", 20),
    }  # fmt: skip


@pytest.fixture
def workshop():
    problem = SchedulingProblem("workshop")
    benches = problem.add_resource("benches", 2)
    jobs = [problem.add_activity(name, duration) for name, duration in (("saw", 4), ("sand", 6), ("oil", 3))]
    for job in jobs:
        job.uses(benches)

    def schedule(*starts):
        ends = {
            job.end: start + job.duration.lower.constant_value()
            for job, start in zip(jobs, starts, strict=True)
        }
        return Schedule(jobs, {job.start: start for job, start in zip(jobs, starts, strict=True)} | ends)

    return problem, jobs, schedule


def test_a_schedule_hands_a_resource_on_and_keeps_its_constraints(workshop):
    problem, (saw, sand, oil), schedule = workshop
    oil.add_deadline(12)
    sand.add_release_date(1)
    problem.add_constraint(up.Or(up.LE(oil.end, sand.start), up.LE(sand.start + 2, oil.start)))
    assert bounds(problem, schedule(0, 1, 4)) == {
        ("1.end", "3.start"): (">=", 0),
        ("2.start", "3.start"): (">=", 2),
        ("origin", "2.start"): (">=", 1),
        ("origin", "3.end"): ("<=", 12),
    }
    result = rtcn_bridge.schedule(problem, schedule(0, 1, 4), spread="50%", epsilon=0, runs=200)
    assert result.makespan.proved == pytest.approx(10.5)  # Sawing for 6, then oiling for 4.5.
    problem.add_constraint(up.LT(sand.end, saw.start))
    with pytest.raises(InputError, match="breaks the constraint"):
        rtcn_bridge.read(problem, schedule(0, 1, 4))


def test_a_schedule_that_overbooks_is_refused(workshop):
    problem, _, schedule = workshop
    with pytest.raises(InputError, match=r"\(<= 0 \(benches\)\) throughout, which is false from 3"):
        rtcn_bridge.read(problem, schedule(0, 0, 3))


def test_a_plan_without_times_is_refused(lamp):
    with pytest.raises(InputError, match="TimeTriggeredPlan"):
        rtcn_bridge.read(lamp[0], SequentialPlan([]))


def validated(problem, plan, **params):
    rtcn_bridge.planning.register()
    with up.PlanValidator(name="rtcn", params={"runs": 200, **params}) as validator:
        return validator.validate(problem, plan).status.name


@pytest.mark.parametrize(("duration", "status"), [(5, "INVALID"), (6, "VALID"), (8, "INVALID")])
def test_an_open_interval_leaves_out_its_ends(lamp, duration, status):
    problem, _, on, _ = lamp
    on.set_open_duration_interval(5, 8)
    steps = [(Fraction(0), on(), Fraction(duration))]
    assert validated(problem, TimeTriggeredPlan(steps)) == status
    assert 5 < at_domain_durations(problem, steps).steps[0].duration < 8


@pytest.mark.parametrize(("start", "status"), [("4.01", "INVALID"), ("5", "VALID")])
def test_events_that_interfere_are_epsilon_apart(lamp, start, status):
    problem, _, on, off = lamp
    problem.epsilon = 1
    plan = timed((0, on), (start, off))
    assert validated(problem, plan) == status
    assert at_domain_durations(problem, plan.timed_actions).steps[1].start == 5


@pytest.mark.parametrize(
    ("start", "spread", "status"), [("5", 0, "VALID"), ("5.5", 0, "INVALID"), ("5", "10%", "UNKNOWN")]
)
def test_discrete_time_takes_only_whole_numbers(lamp, start, spread, status):
    problem, _, on, off = lamp
    problem.epsilon, problem.discrete_time = None, True
    plan = timed((0, on), (start, off))
    assert validated(problem, plan, spread=spread) == status
    assert at_domain_durations(problem, plan.timed_actions).steps[1].start == 5


def test_a_duration_that_is_kept_fixed_proves_nothing(lamp):
    problem, lit, on, _ = lamp
    on.add_effect(up.EndTiming() - 1, lit, False)
    assert validated(problem, timed((0, on))) == "UNKNOWN"
    assert validated(problem, timed((0, on)), spread=0) == "VALID"


def test_a_planners_rounding_does_not_make_steps_overlap(lamp):
    problem, lit, on, off = lamp
    on.set_fixed_duration(Fraction(2, 3))
    off.clear_effects()
    off.add_condition(up.OpenTimeInterval(up.StartTiming(), up.EndTiming()), lit)
    third = Fraction("0.666666667")
    steps = [(third, on(), third), (Fraction("1.333333333"), off(), Fraction(2))]
    assert at_domain_durations(problem, steps).steps[1].start == Fraction(2, 3)
