"""P6's rules, in the planned dates and in runs. The plans are as the conversion writes them."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtcn_bridge
from rtcn_bridge.project.calendars import moment_of
from rtcn_bridge.risks.matching import TaskIndex
from tests.adapters.msproject.plans import (
    ALAP,
    CALENDARS,
    FNLT,
    MSO,
    SEVEN_DAYS,
    STANDARD,
    aliases,
    at,
    calendar,
    custom,
    hours,
    link,
    plan_of,
    planned,
    run,
    task,
    warning,
)


def p6(**values):
    return custom(336, "; ".join(f"{name}={value}" for name, value in values.items()))


def activity(uid, days, *links, kind="TASK_DEPENDENT", says=None, **more):
    return task(uid, days, *links, custom(335, f"A{uid}"), p6(type=kind, **says or {}), **more)


def project(*activities, day=8, progress="RETAINED_LOGIC", options=None, **more):
    options = f"progress={progress}; data_date={at(day).isoformat()}; {options or ''}; type="
    first = activities[0].replace("type=", options, 1)
    return plan_of(
        first, *activities[1:], fields=aliases({335: "P6 Activity ID", 336: "P6 Settings"}), **more
    )


def begun(day, done):
    return {"ActualStart": at(day), "ActualDuration": hours(8 * done)}


def done(day):
    return {"ActualStart": at(day), "ActualFinish": at(day, 17)}


DESIGN = activity(1, 10, **begun(1, 5))  # Its rest takes from the 8th to the 12th.


def test_the_data_date_holds_what_is_not_done_and_the_lag_that_has_passed_is_gone():
    plan = project(activity(1, 1, **done(3)), activity(2, 1, 1), activity(3, 1, link(1, "FS", 3)))
    assert (planned(plan)[2][0], planned(plan)[3][0]) == (at(8), at(9))


@pytest.mark.parametrize(
    ("progress", "as_planned", "if_late"),
    [("RETAINED_LOGIC", 15, 22), ("PROGRESS_OVERRIDE", 8, 8), ("ACTUAL_DATES", 8, 8)],
)
def test_logic_through_an_activity_that_finished_out_of_sequence(progress, as_planned, if_late):
    plan = project(DESIGN, activity(2, 1, 1, **done(3)), activity(3, 1, 2), progress=progress)
    assert planned(plan)[3][0] == at(as_planned)
    assert run(plan, {1: 2})[0][3][0] == at(if_late)
    note = warning(plan, "p6_out_of_sequence")
    assert "“A2 T2”" in note and progress.lower().replace("_", " ") in note


@pytest.mark.parametrize(
    ("progress", "if_late"), [("RETAINED_LOGIC", 22), ("PROGRESS_OVERRIDE", 8), ("ACTUAL_DATES", 22)]
)
def test_the_rest_of_an_activity_that_began_out_of_sequence(progress, if_late):
    plan = project(DESIGN, activity(2, 2, 1, **begun(3, 1)), progress=progress)
    assert run(plan, {1: 2})[0][2] == (at(3), at(if_late, 17))


@pytest.mark.parametrize(
    ("options", "as_planned", "if_late"), [(None, 16, 23), ("lags_from_actual_start=1", 9, 9)]
)
def test_start_to_start_from_started_work_counts_the_lag_that_is_left(options, as_planned, if_late):
    plan = project(
        DESIGN, activity(2, 3, 1, **begun(4, 1)), activity(3, 1, link(2, "SS", 3)), options=options
    )
    assert planned(plan)[3][0] == at(as_planned)
    assert run(plan, {1: 2})[0][3][0] == at(if_late)


@pytest.mark.parametrize(("kind", "as_planned", "if_late"), [("START", 8, 15), ("FINISH", 6, 13)])
def test_only_a_start_milestone_waits_for_its_calendar(kind, as_planned, if_late):
    plan = project(
        activity(1, 5),
        activity(2, 0, 1, kind=f"{kind}_MILESTONE"),
        activity(3, 1, 2, CalendarUID=2),
        day=1,
        calendars=STANDARD + calendar(2, SEVEN_DAYS),
    )
    assert planned(plan)[3][0] == at(as_planned)
    assert run(plan, {1: 2})[0][3][0] == at(if_late)


@pytest.mark.parametrize(
    ("constraint", "start"),
    [
        ({"rule": FNLT, "on": at(3, 17)}, 8),
        ({"rule": MSO, "on": at(3)}, 8),
        ({"says": {"START_NO_LATER_THAN": at(3)}}, 8),
        ({"rule": MSO, "on": at(3), "says": {"mandatory": 1}}, 3),
    ],
)
def test_only_a_mandatory_constraint_overrides_a_link_and_each_is_a_requirement(constraint, start):
    plan = project(activity(1, 5), activity(2, 1, 1, **constraint), day=1)
    assert planned(plan)[2][0] == at(start)
    assert "“A2 T2”" in run(plan)[1][0]
    assert run(plan, {1: 0.4})[1] == []


def test_as_late_as_possible_uses_only_free_float():
    late = activity(3, 1, rule=ALAP), activity(4, 1, 3, rule=ALAP)
    plan = project(activity(1, 20), activity(2, 5), *late, activity(5, 1, 2, 4), day=1)
    assert [planned(plan)[uid][0] for uid in (3, 4, 5)] == [at(4), at(5), at(8)]


def test_as_late_as_possible_delays_nothing_through_finished_work():
    chain = activity(2, 1, rule=ALAP), activity(3, 1, 2, **done(3)), activity(4, 1, 3)
    assert planned(project(activity(1, 20), *chain))[4][0] == at(9)


def test_the_percentage_done_changes_no_date():
    plan = project(activity(1, 2, PercentComplete=50), activity(2, 2, ActualStart=at(8), PercentComplete=50))
    assert list(planned(plan).values()) == [(at(8), at(9, 17))] * 2


def test_a_level_of_effort_stretches_and_delays_nothing():
    plan = project(
        activity(1, 2),
        activity(2, 30, link(1, "SS"), kind="LEVEL_OF_EFFORT"),
        activity(3, 1, 1, link(2, "FF")),
        day=1,
    )
    assert planned(plan)[2] == (at(1), at(3, 17))
    assert run(plan, {1: 2})[0][2] == (at(1), at(5, 17))


def test_a_level_of_effort_can_follow_another():
    spans = link(2, "SS"), link(2, "FF")
    follower = activity(4, 9, link(3, "SS"), link(3, "FF"), kind="LEVEL_OF_EFFORT")
    plan = project(
        activity(1, 1), activity(2, 2, 1), activity(3, 9, *spans, kind="LEVEL_OF_EFFORT"), follower, day=1
    )
    assert planned(plan)[4] == (at(2), at(3, 17))
    assert run(plan, {2: 2})[0][4] == (at(2), at(5, 17))


@pytest.mark.parametrize(("progress", "day"), [("RETAINED_LOGIC", 16), ("PROGRESS_OVERRIDE", 8)])
def test_another_projects_date_passes_through_finished_work(progress, day):
    early = activity(1, 1, says={"outside": at(16).isoformat()}, **done(3))
    plan = project(early, activity(2, 1, 1), progress=progress)
    assert planned(plan)[2][0] == run(plan)[0][2][0] == at(day)


def test_a_lead_as_long_as_its_predecessor_does_not_reach_into_the_weekend_before():
    plan = project(
        activity(1, 1),
        activity(2, 1, 1),
        activity(3, 5, link(2, "FS", -1), CalendarUID=2),
        day=5,
        options="lags_on=PREDECESSOR",
        calendars=STANDARD + calendar(2, SEVEN_DAYS),
    )
    assert planned(plan)[3][0] == run(plan)[0][3][0] == planned(plan)[2][0] == at(8)


def test_a_lead_passes_through_finished_work_to_the_hour():
    early = activity(2, 1, link(1, "FS", -0.5, elapsed=True), **done(3))
    plan = project(activity(1, 2), early, activity(3, 1, 2, CalendarUID=3), calendars=CALENDARS)
    assert planned(plan)[3][0] == run(plan)[0][3][0] == at(9, 20)


def test_a_milestone_takes_no_time_whatever_duration_it_has():
    assert planned(project(activity(1, 5, kind="START_MILESTONE"), activity(2, 1, 1)))[2][0] == at(8)


def test_a_wbs_summary_spans_its_wbs():
    inside = activity(2, 9, kind="WBS_SUMMARY", level=2), activity(3, 2, level=2), activity(4, 1, 3, level=2)
    plan = project(activity(5, 9), task(1, 0), *inside, day=1)
    assert run(plan, {3: 2})[0][2] == (at(1), at(5, 17))


def test_once_ms_project_has_saved_the_plan_its_rules_apply():
    plan = project(activity(1, 1), BuildNumber="16.0.1")
    assert (planned(plan)[1][0], plan.tasks[0].code) == (at(1), "A1")


def test_a_risks_table_names_an_activity_by_its_id_before_any_name():
    plan = project(activity(1, 1, name="A2"), activity(2, 1))
    assert [task.id for task in TaskIndex(plan.tasks).require_tasks("A2")] == ["2"]


def test_the_result_and_the_report_show_activity_ids(tmp_path):
    plan = project(activity(1, 5), activity(2, 1, 1))
    result = rtcn_bridge.schedule(plan, runs=100, report=tmp_path / "report.html")
    assert [(task.id, task.code, task.name) for task in result.tasks] == [
        ("1", "A1", "T1"),
        ("2", "A2", "T2"),
    ]
    assert "“A1 T1”" in result.tasks[1].rule
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("T1") == page.count("A1 T1") > 0


def random_project(seed):
    rng, activities = random.Random(seed), []
    several = rng.random() < 0.5
    for uid in range(1, 13):
        links = [
            link(before, rng.choice(["FS", "FS", "SS", "FF", "SF"]), rng.choice([0, 0, 1, 6, -1]))
            for before in rng.sample(range(1, uid), min(rng.randint(0, 2), uid - 1))
        ]
        kind = rng.choice([*["TASK_DEPENDENT"] * 6, "START_MILESTONE", "FINISH_MILESTONE", "LEVEL_OF_EFFORT"])
        days = 0 if "MILESTONE" in kind else rng.choice([1, 3, 8])
        more = rng.choice([{}, {}, done(rng.randint(1, 5)), begun(rng.randint(1, 5), 0.5) if days else {}])
        if rng.random() < 0.25:
            more |= {"rule": rng.randrange(8), "on": at(rng.randint(1, 30), rng.choice([8, 17]))}
            more["says"] = {"mandatory": rng.randint(0, 1)}
        if rng.random() < 0.1:
            more["says"] = more.get("says", {}) | {"outside": at(rng.randint(1, 30)).isoformat()}
        more["CalendarUID"] = rng.randint(1, 3) if several else -1
        activities.append(activity(uid, days, *links, kind=kind, **more))
    progress = rng.choice(["RETAINED_LOGIC", "RETAINED_LOGIC", "PROGRESS_OVERRIDE", "ACTUAL_DATES"])
    options = f"lags_on=PREDECESSOR; lags_from_actual_start={rng.randint(0, 1)}"
    return project(
        *activities, day=rng.choice([6, 8]), progress=progress, options=options, calendars=CALENDARS
    )


@settings(max_examples=150)
@given(st.integers(0, 10**9))
def test_with_no_uncertainty_the_rules_give_the_planned_dates(seed):
    plan = random_project(seed)
    assert run(plan)[0] == planned(plan)


@settings(max_examples=100)
@given(st.integers(0, 10**9))
def test_a_run_gives_the_dates_that_p6_would_with_its_durations(seed):
    """Leads, and starts that look ahead, are left out: a run cannot foresee what P6 is told."""
    plan, rng = random_project(seed), random.Random(seed)
    rows = plan.project.activities
    for row in rows:
        row.dependencies = [into for into in row.dependencies if into.lag >= 0 and not into.to_finish]
        row.constraint, row.is_mandatory, row.is_level_of_effort = type(row.constraint).ASAP, False, False
    plan = plan.with_rows({})
    stretch = {int(row.id): rng.choice([0.5, 1, 2]) for row in rows}
    dates = run(plan, stretch)[0]
    for row in rows:
        row.remaining = round(row.remaining * stretch[int(row.id)])
    for row, (_, finish) in zip(rows, planned(plan.with_rows({})).values(), strict=True):
        assert row.calendar.between(moment_of(finish), moment_of(dates[int(row.id)][1])) == 0, row
