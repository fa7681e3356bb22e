"""How slips travel through the network, and what holds for every plan."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtcn_bridge.graph.precedence import Precedence
from rtcn_bridge.model.errors import InputError
from rtcn_bridge.model.network import Crash
from rtcn_bridge.model.plan import Uncertainty
from rtcn_bridge.project.calendars import moment_of
from rtcn_bridge.project.outline import HARD, ConstraintType
from tests.adapters.msproject.plans import (
    FNLT,
    MFO,
    MSO,
    SNET,
    SNLT,
    STANDARD,
    at,
    hours,
    link,
    plan_of,
    planned,
    random_plan,
    read,
    run,
    stretched,
    task,
    warning,
)


@pytest.mark.parametrize(
    ("into", "start", "finish"),
    [
        (link(1, "FS", 1), at(16), at(17, 17)),
        (link(1, "FS", -1), at(11), at(12, 17)),  # When four fifths are done.
        (link(1, percent=20), at(17), at(18, 17)),
        (link(1, "SS", 1), at(2), at(3, 17)),
        (link(1, "SS", percent=20), at(3), at(4, 17)),
        (link(1, "FF"), at(9), at(12, 17)),  # It starts at three fifths, and cannot close before the other.
    ],
)
def test_a_predecessor_that_takes_twice_as_long(into, start, finish):
    assert run(plan_of(task(1, 5), task(2, 2, into)), {1: 2})[0][2] == (start, finish)


def test_a_lead_on_a_summary_follows_the_task_that_is_running_then():
    phase = task(1, 0), task(2, 5, level=2), task(3, 0, 2, level=2)
    assert run(plan_of(*phase, task(4, 1, link(1, "FS", -1))), {2: 2})[0][4][0] == at(11)


def test_a_lead_past_the_predecessors_start_holds_its_date():
    plan = plan_of(task(1, 5), task(2, 1, 1), task(3, 1, link(2, "FS", -3)))
    assert run(plan, {1: 2})[0][3][0] == planned(plan)[3][0] == at(4)
    assert "T3" in warning(plan, "lead_past_start")


@pytest.mark.parametrize(
    ("late_side", "words"),
    [
        ({"Deadline": at(9, 17)}, "the deadline"),
        ({"rule": FNLT, "on": at(9, 17)}, "“finish no later than”"),
        ({"rule": MFO, "on": at(9, 17)}, "“must finish on”"),
        ({"rule": SNLT, "on": at(9)}, "“start no later than”"),
        ({"rule": MSO, "on": at(9)}, "“must start on”"),
    ],
)
def test_a_late_side_date_is_a_requirement(late_side, words):
    plan = plan_of(task(1, 5), task(2, 1, 1, **late_side))
    assert run(plan, {1: 1.2})[1] == []
    assert run(plan, {1: 1.21})[1] == [f"{words} of “T2” (UID 2)"]


def test_a_constraint_that_overrides_a_link_fails_unless_the_link_is_kept_too():
    plan = plan_of(task(1, 5), task(2, 1, 1, rule=MSO, on=at(5)))
    assert run(plan)[1] == ["the link from “T1” (UID 1) to “T2” (UID 2), which is set to “must start on”"]
    assert run(plan, {1: 0.8})[1] == []


@pytest.mark.parametrize(
    "tasks",
    [
        (task(1, 5, ActualStart=at(1), ActualFinish=at(5, 17)), task(2, 1, 1, rule=MSO, on=at(5))),
        (task(1, 0, rule=SNET, on=at(8)), task(2, 1, level=2, rule=FNLT, on=at(5, 17))),
    ],
)
def test_a_constraint_that_overrides_a_fixed_date_always_fails(tasks):
    assert planned(plan_of(*tasks))[2][0] == at(5)
    (label,) = run(plan_of(*tasks), {2: 0.5})[1]
    assert "T2" in label


def test_a_deadline_on_the_whole_project_and_one_missed_in_the_past():
    plan = plan_of(
        task(0, 0, level=0, Deadline=at(5, 17)),
        task(1, 2, ActualStart=at(1), ActualFinish=at(2, 17), Deadline=at(1, 17)),
        task(2, 3, 1),
    )
    assert (run(plan)[1], run(plan, {2: 1.1})[1]) == ([], ["the deadline of “T0” (UID 0)"])
    assert "T1" in warning(plan, "missed_in_past")


def test_work_begun_out_of_sequence_still_slips_with_its_predecessor():
    plan = plan_of(task(1, 5), task(2, 3, 1, ActualStart=at(1), ActualDuration=hours(8)))
    assert run(plan, {1: 2})[0][2] == (at(1), at(4, 17))
    assert "T2" in warning(plan, "out_of_sequence")


def test_a_plain_plan_has_two_points_a_task_and_no_clock():
    plan = plan_of(task(1, 0), task(2, 2, level=2), task(3, 3, 2, level=2), task(4, 1, 1))
    network = plan.lay_out(Uncertainty({}, {}, {"3": Crash(1, 50)})).network
    assert set(network.points) == {"origin"} | {f"{uid}.{end}" for uid in "234" for end in ("start", "end")}
    assert (len(network.constraints), network.has_clocks, network.unit) == (6, False, "day")
    assert (network.links["3.end"].crash, network.links["3.end"].label) == (Crash(1, 50), "T3")


def test_the_timeline_rounds_a_bound_on_the_finish_up():
    timeline = plan_of(task(1, 9)).lay_out(Uncertainty({}, {})).timeline
    assert timeline.time_of(at(7, 12)) == 5
    assert (timeline.finish_date(5), timeline.start_date(5)) == (at(5, 17), at(8))
    assert timeline.finish_date(5.0001) == at(8).replace(minute=1)
    assert timeline.finish_date(5.0001, "1") == at(5, 17)
    assert timeline.finish_date(1e300).year == 9999


seeds = st.integers(0, 10**9)


@settings(max_examples=150)
@given(seeds)
def test_with_no_uncertainty_the_rules_give_the_planned_dates(seed):
    plan = read(random_plan(seed))
    assert run(plan)[0] == planned(plan)


@given(seeds)
def test_no_path_meets_a_factor_twice(seed):
    plan = read(random_plan(seed))
    layout = plan.lay_out(stretched(plan))
    precedence, met = Precedence.of(layout.network), {}
    assert not precedence.has_leads
    assert set(layout.events) == set(layout.network.points)
    for point in precedence.order:
        met[point] = set().union(*(met[source] for source in precedence.sources(point)))
        if link := layout.network.links.get(point):
            assert not met[point] & link.duration.weights.keys()
            met[point] |= link.duration.weights.keys()


@settings(max_examples=100)
@given(seeds)
def test_every_run_keeps_the_plain_links_and_the_early_side_dates(seed):
    plan, rng = read(random_plan(seed)), random.Random(seed)
    project, rows = plan.project, plan.project.activities
    dates, broken = run(plan, {uid: rng.choice([0.5, 1, 2]) for uid in range(16)})

    def moment(index, at_finish):
        under = [rows[i] for i in (index, *project.rows_under(index)) if not rows[i].is_summary]
        return (max if at_finish else min)(moment_of(dates[int(row.id)][at_finish]) for row in under)

    for index in (index for index in project.leaves if rows[index].is_automatic):
        own = rows[index].calendar
        if (kind := rows[index].constraint) in (ConstraintType.SNET, ConstraintType.FNET):
            assert own.between(rows[index].constraint_date, moment(index, kind is ConstraintType.FNET)) >= -60
        for into in project.all_dependencies(index):
            source = rows[into.source]
            excused = kind in HARD and broken
            if into.lag >= 0 and not into.share and not excused:
                bound = into.calendar.advance(moment(into.source, into.from_finish), into.lag)
                assert own.between(bound, moment(index, into.to_finish)) >= -60, (source, rows[index])


def test_a_crash_does_not_move_the_start_of_a_plan_scheduled_from_its_finish():
    plan = plan_of(task(1, 5), task(2, 5, 1), ScheduleFromStart=0, FinishDate=at(26, 17))
    shorter = plan.shortened({"2": 2})
    assert planned(shorter)[1][0] == at(17)
    assert run(shorter)[0] == {1: (at(15), at(19, 17)), 2: (at(22), at(24, 17))}
    assert shorter.lay_out(Uncertainty({}, {})).timeline.time_of(at(15)) == 0


def test_a_shortened_plan_starts_nothing_later_than_the_crash_that_was_proved():
    plan = plan_of(task(1, 10), task(2, 4, link(1, "FF")), task(3, 1, link(2, "SS")), calendars=STANDARD)
    shorter = plan.shortened({"2": 2})
    assert (shorter.tasks[1].duration, shorter.tasks[1].crashed) == (2, 2)
    assert planned(shorter)[2] == (at(11), at(12, 17))
    assert run(shorter)[0][3] == run(plan)[0][3]
    with pytest.raises(InputError, match="no task with the UID 9"):
        plan.shortened({"9": 1})
