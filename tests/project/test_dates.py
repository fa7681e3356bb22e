"""Planned dates, worked by hand. Each case also checks that the network's rules give the same dates."""

import pytest

from rtcn_bridge.model.plan import Uncertainty
from tests.adapters.msproject.plans import (
    ALAP,
    FNET,
    FNLT,
    MFO,
    MSO,
    SEVEN_DAYS,
    SNET,
    SNLT,
    STANDARD,
    assignment,
    at,
    calendar,
    hours,
    link,
    plan_of,
    planned,
    read,
    run,
    tags,
    task,
    warning,
    xml,
)


def dates_of(plan):
    dates = planned(plan)
    assert run(plan)[0] == dates
    return dates


@pytest.mark.parametrize(
    ("into", "start", "finish"),
    [
        (link(1), at(15), at(16, 17)),
        (link(1, "FS", 1.5), at(16, 13), at(18, 12)),
        (link(1, "FS", -2), at(11), at(12, 17)),
        (link(1, "FS", -5), at(8), at(9, 17)),
        (link(1, "FS", -7), at(4), at(5, 17)),
        (link(1, "FS", 3, elapsed=True), at(16), at(17, 17)),
        (link(1, percent=-40), at(11), at(12, 17)),
        (link(1, percent=40), at(17), at(18, 17)),
        (link(1, "SS"), at(8), at(9, 17)),
        (link(1, "SS", 6), at(16), at(17, 17)),
        (link(1, "SS", -1), at(5), at(8, 17)),
        (link(1, "SS", percent=60), at(11), at(12, 17)),
        (link(1, "FF"), at(11), at(12, 17)),
        (link(1, "FF", 3), at(16), at(17, 17)),
        (link(1, "FF", -4), at(5), at(8, 17)),
        (link(1, "FF", -9), at(1), at(2, 17)),
        (link(1, "SF"), at(4), at(8)),
        (link(1, "SF", 3), at(9), at(10, 17)),
    ],
)
def test_links(into, start, finish):
    assert dates_of(plan_of(task(1, 5, rule=SNET, on=at(8)), task(2, 2, into)))[2] == (start, finish)


@pytest.mark.parametrize(
    ("rule", "on", "start"),
    [
        (SNET, at(13), at(15)),
        (SNET, at(2), at(8)),
        (FNET, at(16, 17), at(15)),
        (MSO, at(10), at(10)),
        (MSO, at(3), at(3)),
        (MFO, at(11, 17), at(10)),
        (MFO, at(4, 17), at(3)),
        (SNLT, at(10), at(8)),
        (SNLT, at(3), at(3)),
        (FNLT, at(19, 17), at(8)),
        (FNLT, at(4, 17), at(3)),
        (ALAP, None, at(25)),
    ],
)
def test_constraints(rule, on, start):
    plan = plan_of(task(1, 5), task(2, 2, 1, rule=rule, on=on), task(3, 20))
    assert dates_of(plan)[2] == (start, at(start.day + 1, 17))


def test_a_late_task_leaves_room_for_its_successors_and_its_deadline():
    tasks = task(1, 2, rule=ALAP), task(2, 3, 1), task(3, 10), task(4, 1, rule=ALAP, Deadline=at(4, 17))
    dates = dates_of(plan_of(*tasks))
    assert (dates[1][0], dates[2][0], dates[4][0]) == (at(8), at(10), at(4))


def test_a_plan_scheduled_from_its_finish():
    tasks = task(1, 5, rule=ALAP), task(2, 2, 1, rule=ALAP), task(3, 1, rule=ALAP), task(4, 1, rule=0)
    dates = dates_of(plan_of(*tasks, ScheduleFromStart=0, FinishDate=at(26, 17)))
    assert [start for start, _ in dates.values()] == [at(18), at(25), at(26), at(18)]


def test_a_lag_runs_on_the_successors_own_calendar():
    tasks = task(1, 5), task(2, 1, link(1, "FS", 1), CalendarUID=2), task(3, 1, link(2, "FS", 1))
    dates = dates_of(plan_of(*tasks, calendars=STANDARD + calendar(2, SEVEN_DAYS)))
    assert (dates[2][0], dates[3][0]) == (at(7), at(9))


def test_a_milestone_stays_where_its_predecessor_ends():
    assert dates_of(plan_of(task(1, 5), task(2, 0, 1), task(3, 1, 2)))[2] == (at(5, 17), at(5, 17))


def test_a_first_milestone_waits_for_the_first_working_time():
    assert dates_of(plan_of(task(1, 0), task(2, 1, 1), StartDate=at(0, 0)))[1] == (at(1), at(1))


def test_summaries():
    plan = plan_of(
        task(0, 0, level=0, Summary=1),
        task(1, 2),
        task(2, 0, 1),
        task(3, 4, level=2),
        task(4, 0, level=2, rule=SNET, on=at(5)),
        task(5, 1, level=3),
        task(6, 1, 2),
        task(7, 1, link(2, "SS", 1)),
        task(8, 1, link(2, "FS", -1)),
    )
    assert {uid: start.day for uid, (start, _) in dates_of(plan).items()} == {
        1: 1,
        3: 3,
        5: 5,
        6: 9,
        7: 4,
        8: 8,
    }
    assert [(task.id, task.parent) for task in plan.tasks][:5] == [
        ("1", None), ("2", None), ("3", "2"), ("4", "2"), ("5", "4"),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("rule", "on", "start", "broken"),
    [
        (SNET, at(8), at(8), 0),
        (MSO, at(8), at(8), 0),
        (FNET, at(9, 17), at(8), 0),
        (MFO, at(9, 17), at(8), 0),
        (SNLT, at(1), at(2), 1),
        (FNLT, at(2, 17), at(2), 1),
        (ALAP, None, at(11), 0),
    ],
)
def test_constraints_on_a_summary(rule, on, start, broken):
    tasks = task(1, 1), task(2, 0, 1, rule=rule, on=on), task(3, 0, level=2), task(4, 2, level=3), task(5, 10)
    assert dates_of(plan_of(*tasks))[4][0] == start
    assert len(run(plan_of(*tasks))[1]) == broken


def test_a_manual_task_keeps_its_dates():
    plan = plan_of(task(1, 5), task(2, 2, 1, Manual=1, Start=at(4), Finish=at(6, 17)), task(3, 1, 2))
    assert dates_of(plan)[2] == (at(4), at(6, 17))
    assert dates_of(plan)[3][0] == at(8)
    assert "T2" in warning(plan, "manual_overlap")


@pytest.mark.parametrize(("build", "start"), [("14.0.1.1", at(1)), ("16.0.1.1", at(3))])
def test_an_inactive_task_is_bridged_as_the_saving_version_does(build, start):
    plan = plan_of(
        task(1, 2), task(2, 5, 1, Active=0), task(3, 5, 2, Active=0), task(4, 1, 3), BuildNumber=build
    )
    assert dates_of(plan) == {1: (at(1), at(2, 17)), 4: (start, start.replace(hour=17))}
    assert "T2" in warning(plan, "inactive_task")


def test_blank_rows_and_a_first_task_with_uid_0():
    assert list(planned(plan_of(task(0, 1), task(1, 9, IsNull=1), task(2, 1, 0)))) == [0, 2]


def test_links_to_other_projects_and_to_nothing():
    outside = link(7).replace("<LinkLag>", "<CrossProject>1</CrossProject><LinkLag>")
    plan = plan_of(
        task(1, 2, ExternalTask=1, Start=at(8), Finish=at(9, 17)),
        task(2, 1, link(1, "FS", 1)),
        task(3, 1, outside, Start=at(15)),
        task(4, 1, 99, Start=at(15)),
    )
    assert {uid: start for uid, (start, _) in dates_of(plan).items()} == {2: at(11), 3: at(15), 4: at(1)}
    assert "T2" in warning(plan, "external_predecessor")
    assert "T4" in warning(plan, "missing_predecessor")


def test_a_levelling_delay_and_a_split():
    def worked(first, last):
        return tags(TimephasedData=tags(Type=1, Start=at(first), Finish=at(last, 17), Value=hours(8)))

    plan = plan_of(
        task(1, 2),
        task(2, 1, 1, LevelingDelay=14400, LevelingDelayFormat=8),
        assignments=assignment(1, -65535, 0, worked(1, 1) + worked(4, 4), WorkContour=8),
    )
    assert dates_of(plan) == {1: (at(1), at(4, 17)), 2: (at(8), at(8, 17))}
    assert run(plan, {1: 2})[0] == {1: (at(1), at(8, 17)), 2: (at(10), at(10, 17))}


def in_progress(**header):
    return xml(
        task(1, 2, ActualStart=at(2), ActualFinish=at(4, 12)),
        task(
            2,
            5,
            1,
            ActualStart=at(4, 13),
            ActualDuration=hours(16),
            RemainingDuration=hours(24),
            Resume=at(10),
        ),
        task(3, 1, 2),
        **header,
    )


def test_finished_work_is_fact_and_only_the_rest_is_open():
    plan = read(in_progress())
    assert dates_of(plan) == {1: (at(2), at(4, 12)), 2: (at(4, 13), at(12, 17)), 3: (at(15), at(15, 17))}
    assert [(task.done, task.duration, bool(task.fixed)) for task in plan.tasks[:2]] == [
        (2, 0, True),
        (2, 3, False),
    ]
    assert run(plan, {2: 2})[0][2] == (at(4, 13), at(17, 17))
    placed = plan.lay_out(Uncertainty({}, {})).tasks
    assert [task.settled_start + task.settled_finish for task in placed] == [2, 1, 0]


@pytest.mark.parametrize(("in_file", "given"), [(at(16, 17), None), (at(2), at(16, 17))])
def test_a_status_date_holds_back_the_rules_but_not_the_planned_dates(in_file, given):
    plan = read(in_progress(StatusDate=in_file), status_date=given)
    assert planned(plan)[3][0] == at(15)
    assert run(plan)[0][3][0] == at(22)
    assert "T2" in warning(plan, "behind_status_date")


@pytest.mark.parametrize(
    ("progress", "remaining"),
    [
        ({"PercentComplete": 25, "Start": at(2)}, 3),
        ({"PercentComplete": 100, "Start": at(2), "RemainingDuration": hours(32)}, 0),
        ({"ActualStart": at(2), "RemainingDuration": hours(0)}, 4),
        ({"ActualStart": at(2), "ActualDuration": hours(8)}, 3),
    ],
)
def test_progress_as_other_tools_write_it(progress, remaining):
    plan = plan_of(task(1, 4, **progress))
    assert plan.tasks[0].duration == remaining
    assert dates_of(plan)[1] == (at(2), at(5, 17))


def test_the_placeholder_date_of_aspose_is_no_date():
    nothing = dict.fromkeys(("ActualStart", "ActualFinish", "Deadline"), "2000-01-01T00:00:00")
    assert run(plan_of(task(1, 1, **nothing))) == ({1: (at(1), at(1, 17))}, [])


def test_the_import_check_names_the_first_cause():
    plan = plan_of(
        task(1, 1, Start=at(1), Finish=at(2)),  # The same working moment.
        task(2, 1, 1, Start=at(4), Finish=at(4, 17)),
        task(3, 1, 2, Start=at(5), Finish=at(5, 17)),
        task(4, 1, Start=at(1), Finish=at(3, 17)),
    )
    check = plan.import_check()
    assert (check.compared, check.agreeing) == (4, 1)
    assert check.mismatches[0].computed == (at(2), at(2, 17))
    for mismatch, words in zip(check.mismatches, ("levelled", "follows a task", "split"), strict=True):
        assert words in mismatch.cause


def test_warnings_are_one_for_each_kind():
    plan = plan_of(*(task(uid, uid) for uid in range(1, 10)))
    assert warning(plan, "open_finish").about["count"] == 8
    assert len(plan.warnings) == 2
    assert not plan_of(task(1, 1), task(2, 1, 1)).warnings
