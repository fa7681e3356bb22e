"""The DCMA checks, on plans whose faults can be counted by hand."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtcn_bridge
from rtcn_bridge.project.floats import total_floats
from rtcn_bridge.report.html import sections
from tests.adapters.msproject.plans import (
    MFO,
    STANDARD,
    assignment,
    at,
    calendar,
    hours,
    link,
    plan_of,
    random_plan,
    read,
    resource,
    task,
)
from tests.project.test_primavera import activity, project

DAY = 8 * 3600


def found(plan):
    return {c.name: {task.id: task.note for task in c.tasks} for c in plan.health() if c.tasks}


def check(plan, name):
    return next(check for check in plan.health() if check.name == name)


def test_a_sound_plan_passes_all_that_apply():
    plan = plan_of(task(1, 0), task(2, 44, 1), task(3, 5, 1), task(4, 0, 2, 3))
    assert {c.number: c.passed for c in plan.health()} == dict.fromkeys(range(1, 9), True) | {
        9: None,
        10: None,
        12: True,
    }


def test_each_fault_is_listed_with_its_tasks():
    plan = plan_of(
        task(1, 5),
        task(2, 50, link(1, days=-1)),
        task(3, 2, link(1, "SS", 3)),
        task(4, 1, 2, Deadline=at(1, 17)),
        resources=resource(1, 1),
        assignments="".join(assignment(uid, 1, days) for uid, days in ((1, 5), (2, 50), (4, 1))),
    )
    assert found(plan) == {
        "logic": {"3": "no successor"},
        "leads": {"2": "FS-1 d from T1"},
        "lags": {"3": "SS+3 d from T1"},
        "link_types": {"3": "SS+3 d from T1"},
        "high_float": {"3": "50 d"},
        "negative_float": dict.fromkeys("124", "-54 d"),
        "high_duration": {"2": "50 d"},
        "resources": {"3": "no resource or cost"},
    }
    assert (check(plan, "lags").count, check(plan, "lags").out_of) == (1, 3)


@pytest.mark.parametrize(("count", "passed"), [(21, True), (20, False)])
def test_one_lag_in_twenty_links_passes(count, passed):
    chain = [task(uid, 1, link(uid - 1, days=uid == 2)) for uid in range(2, count + 1)]
    assert check(plan_of(task(1, 1), *chain), "lags").passed is passed


def test_a_hard_constraint_breaks_the_critical_path():
    plan = plan_of(task(1, 3), task(2, 2, 1, rule=MFO, on=at(5, 17)), task(3, 1, 2))
    assert found(plan) == {
        "hard_constraints": {"2": "must finish on"},
        "critical_path": {"1": "600 d more here move the last task by 0 d"},
    }


def test_a_summarys_links_count_for_its_tasks():
    inside = task(3, 1, level=2), task(4, 2, level=2)
    assert found(plan_of(task(1, 1), task(2, 0, 1), *inside, task(5, 1, 2))) == {}


def test_dates_on_the_wrong_side_of_the_status_date():
    plan = plan_of(
        task(1, 2, ActualStart=at(1), ActualFinish=at(2, 17)),
        task(2, 2, 1),
        task(3, 2, 2, ActualStart=at(10), ActualDuration=hours(8)),
        StatusDate=at(8, 17),
    )
    assert found(plan)["invalid_dates"] == {"2": "forecast start 2027-03-03", "3": "actual start 2027-03-10"}


def test_a_level_of_effort_is_no_task_and_no_successor():
    effort = activity(4, 3, link(1, "SS"), link(2, "FF"), kind="LEVEL_OF_EFFORT")
    plan = project(activity(1, 1), activity(2, 1, 1), activity(3, 5, 1), effort, day=1)
    assert found(plan) == {"logic": {"2": "no successor"}}


def test_finished_work_is_not_judged():
    assert plan_of(task(1, 2, ActualStart=at(1), ActualFinish=at(2, 17))).health() is None


@given(st.data())
@settings(max_examples=25, deadline=None)
def test_float_is_the_longest_slip_that_leaves_the_finish(data):
    days = data.draw(st.lists(st.integers(1, 6), min_size=2, max_size=6))
    links = [data.draw(st.sets(st.integers(1, at))) if at else () for at in range(len(days))]

    def plan(slipping=None, slip=0):
        return plan_of(*(task(i + 1, n + slip * (i == slipping), *links[i]) for i, n in enumerate(days)))

    dates = plan().dates
    for index, slack in total_floats(dates).items():
        position = int(dates.project.activities[index].id) - 1
        ends = [plan(position, slack.total // DAY + more).dates.project_finish for more in (0, 1)]
        assert ends[0] == dates.project_finish < ends[1]


@pytest.mark.parametrize("seed", range(40))
def test_any_plan_can_be_judged(seed):
    for each in read(random_plan(seed)).health():
        assert len(each.tasks) <= each.count <= each.out_of


def test_it_is_in_the_result_and_the_report():
    result = rtcn_bridge.check(plan_of(task(1, 5), task(2, 1, 1, name="<b>"), task(3, 3, 1)), runs=100)
    logic = result.to_dict()["health"][0]
    assert (logic["passed"], logic["tasks"]) == (False, [{"id": "2", "name": "<b>", "note": "no successor"}])
    panel = sections(result, "health")["health"]
    assert "passes 8 of 9 checks" in panel and "&lt;b&gt; <small>no successor" in panel


def test_a_task_whose_constraint_overrides_a_link_has_negative_float():
    plan = plan_of(task(1, 5), task(2, 0, 1, rule=MFO, on=at(3, 17)))
    assert found(plan)["negative_float"] == {"1": "-2 d", "2": "-2 d"}


def test_work_round_the_clock_does_not_make_float_high():
    always = STANDARD + calendar(2, {day: [(0, 24)] for day in range(1, 8)})
    assert "high_float" not in found(plan_of(task(1, 20), task(2, 1, CalendarUID=2), calendars=always))
