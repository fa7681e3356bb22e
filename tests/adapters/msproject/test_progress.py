"""Assignments, progress and outlines as MS Project and other tools write them."""

import pytest

import rtcn_bridge
from rtcn_bridge.model.plan import Uncertainty
from rtcn_bridge.model.question import Verdict
from tests.adapters.msproject.plans import (
    FIVE_DAYS,
    FNLT,
    OFFICE,
    STANDARD,
    assignment,
    at,
    calendar,
    custom,
    exception,
    hours,
    plan_of,
    planned,
    resource,
    run,
    tags,
    task,
    warning,
)
from tests.support import note_with

ROUND_THE_CLOCK = calendar(2, {day: [(0, 24)] for day in range(1, 8)})
RESOURCES = resource(1, 1) + resource(2, 1) + resource(3, 1, kind=0) + resource(4, 2)


def phased(first, last, days):
    return tags(TimephasedData=tags(Type=1, Start=at(first), Finish=at(last, 17), Value=hours(8 * days)))


def staffed(*tasks, by):
    return plan_of(*tasks, resources=RESOURCES, assignments=by, calendars=STANDARD + ROUND_THE_CLOCK)


@pytest.mark.parametrize(
    "assignments",
    [
        assignment(1, 1, 2, Delay=9600),
        assignment(1, 1, 2, phased(3, 4, 2), Delay=9600, WorkContour=8),
        assignment(1, 1, 2, phased(1, 2, 0) + phased(3, 4, 2), Delay=9600, WorkContour=8),
        assignment(1, 1, 1) + assignment(1, 2, 1, LevelingDelay=14400, LevelingDelayFormat=7),
        assignment(1, 1, 2, phased(1, 1, 1) + phased(2, 3, 0) + phased(4, 4, 1), WorkContour=0),
        assignment(1, 1, 2, phased(1, 1, 1) + phased(4, 4, 1), WorkContour=3),
        assignment(1, 1, 2) + assignment(1, 3, 9, phased(1, 4, 9), WorkContour=8),
    ],
    ids=["delay", "phased delay", "delay as a rest", "levelling", "flat split", "contour", "material"],
)
def test_a_task_ends_with_its_last_assignment_and_its_rests_keep_their_length(assignments):
    plan = staffed(task(1, 2), by=assignments)
    assert planned(plan)[1] == (at(1), at(4, 17))
    assert run(plan, {1: 1.5})[0][1][1] == at(5, 17)
    assert planned(plan.shortened({"1": 1}))[1][1] == at(3, 17)


@pytest.mark.parametrize(
    "stale",
    [assignment(1, 1, 6), assignment(1, 1, 2, phased(1, 5, 5), Finish=at(2, 17))],
    ids=["units", "days"],
)
def test_an_assignment_that_is_out_of_date_does_not_stretch_a_task(stale):
    assert planned(staffed(task(1, 2, Start=at(1)), by=stale))[1][1] == at(2, 17)


def stopped(resume, stop=(2, 17)):
    return {"ActualStart": at(1), "ActualDuration": hours(16), "Stop": at(*stop), "Resume": at(resume)}


@pytest.mark.parametrize(
    ("row", "assignments", "finish", "if_doubled"),
    [
        (task(1, 15, Type=1, **stopped(17)), None, 19, 24),
        (task(1, 4, **stopped(3)), assignment(1, -65535, 4, phased(3, 3, 0) + phased(4, 5, 2)), 5, 9),
        (
            task(1, 5, **stopped(2, stop=(2, 0))),
            assignment(1, 1, 4, ActualWork=hours(8)) + assignment(1, 4, 2, ActualWork=hours(16)),
            4,
            9,
        ),
    ],
    ids=["a fixed duration holds its rest", "a rest after Resume", "the robot has finished"],
)
def test_only_the_work_that_remains_is_uncertain(row, assignments, finish, if_doubled):
    plan = staffed(row, by=assignments)
    assert planned(plan)[1][1] == at(finish, 17)
    assert run(plan, {1: 2})[0][1][1] == at(if_doubled, 17)


def test_a_crash_shortens_a_task_on_two_calendars_by_all_of_its_amount():
    plan = staffed(task(1, 4), by=assignment(1, 1, 2, Delay=4800) + assignment(1, 4, 4))
    assert planned(plan)[1][1] == at(3, 17)
    assert planned(plan.shortened({"1": 0.5}))[1][1] == at(3, 13).replace(hour=12)


def test_only_the_nearest_manual_summary_holds_a_task():
    outer, inner = ({"Manual": 1, "Start": at(day), "Finish": at(day, 17)} for day in (8, 2))
    plan = plan_of(
        task(1, 0, **outer), task(2, 0, level=2, **inner), task(3, 1, level=3), task(4, 1, level=2)
    )
    assert [start for start, _ in planned(plan).values()] == [at(2), at(8)]


def test_a_subproject_is_one_task_with_its_own_start():
    plan = plan_of(task(1, 2, Start=at(-6), IsSubproject=1, Summary=1))
    assert planned(plan)[1] == (at(-6), at(-5, 17))


def test_a_monthly_exception_beats_a_weekly_one():
    days = exception(1, 90, OFFICE, Type=4, MonthDay=5), exception(1, 90, Type=6, DaysOfWeek=32)
    assert planned(plan_of(task(1, 10), calendars=calendar(1, FIVE_DAYS, *days)))[1][1] == at(15, 17)


@pytest.mark.parametrize("is_finished", [False, True])
def test_actual_dates_in_a_plan_that_is_0_per_cent_done_are_planned_dates(is_finished):
    def claims(day):
        return {"ActualStart": at(day), "ActualFinish": at(day, 17) if is_finished else None}

    plan = plan_of(task(1, 1, PercentComplete=0, **claims(1)), task(2, 1, 1, PercentComplete=0, **claims(2)))
    assert run(plan, {1: 2})[0][2] == (at(3), at(3, 17))
    assert "T2" in warning(plan, "actuals_without_progress")


def test_rows_out_of_outline_order_are_put_in_it():
    plan = plan_of(
        task(1, 0, OutlineNumber=1, Summary=1),
        task(2, 0, 1, OutlineNumber=2, Summary=0),
        task(3, 5, level=2, OutlineNumber=1.1, Summary=0),
    )
    assert planned(plan)[2][0] == at(5, 17)
    assert "T2" in warning(plan, "rows_reordered")


def test_an_estimate_that_cannot_be_read_is_not_taken_as_0():
    plan = plan_of(task(1, 2, custom(103, "a day"), custom(104, hours(16)), custom(105, hours(24))))
    assert plan.tasks[0].estimate is None
    assert "T1" in warning(plan, "unreadable_duration_field")


@pytest.mark.parametrize(
    ("row", "code"),
    [
        (task(1, 1, rule=FNLT), "unchecked_constraint"),
        (task(1, 1, Duration=None), "unknown_duration"),
        (task(1, 1, 9, Start=at(8)), "unexplained_start"),
        (task(1, 1, 9, Start=at(1)), None),
    ],
)
def test_no_yes_stands_on_what_the_file_leaves_out(row, code):
    plan = plan_of(row, task(2, 1))
    result = rtcn_bridge.check(plan, deadline=at(30), runs=100)
    assert result.verdict is (Verdict.UNDECIDED if code else Verdict.CONTROLLABLE)
    assert not code or note_with(code, plan.lay_out(Uncertainty({}, {})).network.unmodelled) in result.reason
