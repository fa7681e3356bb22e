import re
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtcn_bridge.model.errors import InputError
from rtcn_bridge.project.calendars import DAY, Calendar, merge_shifts
from tests.adapters.msproject.plans import (
    FIVE_DAYS,
    SEVEN_DAYS,
    STANDARD,
    assignment,
    at,
    calendar,
    exception,
    hours,
    period,
    plan_of,
    planned,
    resource,
    tags,
    task,
    warning,
    week_days,
    working,
)

HOUR = 3600
shifts = st.lists(st.tuples(st.integers(0, 24), st.integers(0, 24)), max_size=3).map(
    lambda pairs: merge_shifts((a * HOUR, b * HOUR) for a, b in pairs)
)


@given(
    st.lists(shifts, min_size=7, max_size=7).filter(any),
    st.dictionaries(st.integers(700, 720), shifts, max_size=9),
)
def test_the_closed_form_agrees_with_counting_hours(week, exceptions):
    days = Calendar("any", week, exceptions)
    worked = days.work(695 * DAY)
    for moment in range(695 * DAY, 730 * DAY, HOUR):
        day, second = divmod(moment, DAY)
        assert days.work(moment) == worked
        if any(a <= second < b for a, b in exceptions.get(day, week[day % 7])):
            assert days.latest(worked) == days.opening(moment) == moment
            worked += HOUR
            assert days.earliest(worked) == moment + HOUR
        else:
            assert days.opening(moment) == days.latest(worked) > moment


def finish_on(*calendars, days=5):
    return planned(plan_of(task(1, days), calendars="".join(calendars)))[1][1]


OLD_HOLIDAY = tags(WeekDay=tags(DayType=0) + period(2, 3) + working([]))
SHORT_WEEK = tags(WorkWeeks=tags(WorkWeek=period(1, 7) + tags(WeekDays=week_days({6: [(8, 12)]}))))


@pytest.mark.parametrize(
    ("calendars", "finish"),
    [
        ([STANDARD], at(5, 17)),
        ([calendar(1, FIVE_DAYS, exception(2, 3))], at(9, 17)),
        ([calendar(1, FIVE_DAYS, old_style=OLD_HOLIDAY)], at(9, 17)),
        ([calendar(1, FIVE_DAYS, exception(2, 3), old_style=OLD_HOLIDAY)], at(9, 17)),
        ([calendar(1, FIVE_DAYS, exception(2), exception(6, shifts=[(6, 14)]))], at(6, 14)),
        ([calendar(1, FIVE_DAYS, more=SHORT_WEEK)], at(8, 12)),
        ([calendar(1, {2: []}, base=2), calendar(2, FIVE_DAYS, exception(2), base=0)], at(10, 17)),
        (
            [calendar(1, None, exception(2, shifts=[(8, 16)]), base=2), calendar(2, FIVE_DAYS, exception(2))],
            at(5, 17),
        ),
        ([calendar(1, {day: [(0, 0)] for day in range(1, 8)})], at(3, 0)),
        ([calendar(1, {day: [(0, 24)] for day in range(1, 8)})], at(3, 0)),
        ([calendar(1, {day: [(0, 6), (22, 0)] for day in range(1, 8)})], at(6, 6)),
        ([calendar(1, {day: [(22, 6)] for day in range(1, 8)})], at(6, 6)),
        (
            [calendar(1, FIVE_DAYS, exception(2, shifts=[(8, 16)]), exception(1, 30, Type=6, DaysOfWeek=4))],
            at(5, 17),
        ),
    ],
)
def test_five_days_of_work(calendars, finish):
    assert finish_on(*calendars) == finish


@pytest.mark.parametrize(
    ("rule", "days"),
    [
        ({"Type": 7, "Period": 150}, ["2027-03-01", "2027-07-29", "2027-12-26"]),
        (
            {"Type": 6, "Period": 30, "DaysOfWeek": 4 + 32},
            ["2027-03-02", "2027-03-05", "2027-09-28", "2027-10-01"],
        ),
        ({"Type": 4, "Period": 11, "MonthDay": 31}, ["2027-03-31", "2028-02-29"]),
        ({"Type": 5, "Period": 6, "MonthItem": 8, "MonthPosition": 4}, ["2027-03-26", "2027-09-24"]),
        (
            {"Type": 5, "Period": 5, "MonthItem": 1, "MonthPosition": 0},
            ["2027-03-01", "2027-08-02", "2028-01-03"],
        ),
        ({"Type": 2, "Month": 11, "MonthDay": 25}, ["2027-12-25"]),
        ({"Type": 3, "Month": 10, "MonthItem": 7, "MonthPosition": 3}, ["2027-11-25"]),
    ],
)
def test_recurring_exceptions(rule, days):
    plan = plan_of(task(1, 1), calendars=calendar(1, SEVEN_DAYS, exception(1, 366, **rule)))
    assert [date.fromordinal(day).isoformat() for day in plan.project.calendar.exceptions] == days


def with_resources(*assignments, **more):
    calendars = STANDARD + calendar(2, None, exception(3), base=1) + calendar(3, SEVEN_DAYS)
    return plan_of(
        task(1, 6, **more),
        calendars=calendars,
        resources=resource(1, 1) + resource(2, 2) + resource(3, 3) + resource(4, 3, kind=0),
        assignments="".join(assignment(1, *given) for given in assignments),
    )


@pytest.mark.parametrize(
    ("assignments", "more", "finish"),
    [
        ([(2, 6)], {}, at(9, 17)),
        ([(3, 6)], {}, at(6, 17)),
        ([(4, 6)], {}, at(8, 17)),  # A material has no working time.
        ([(-65535, 6)], {}, at(8, 17)),
        ([(2, 6)], {"Type": 1}, at(8, 17)),
        ([(2, 6)], {"CalendarUID": 3}, at(9, 17)),
        ([(2, 6)], {"CalendarUID": 3, "IgnoreResourceCalendar": 1}, at(6, 17)),
        ([(1, 5), (2, 5)], {}, at(8, 17)),
        ([(1, 1), (2, 6)], {}, at(9, 17)),  # The one who is not on leave has long finished.
        ([(2, 6)], {"Duration": hours(48), "DurationFormat": 8}, at(3, 8)),
    ],
)
def test_task_and_resource_calendars(assignments, more, finish):
    assert planned(with_resources(*assignments, **more))[1] == (at(1), finish)


def test_a_calendar_of_listed_days_only():
    nothing = {day: [] for day in range(1, 8)}
    weekends = calendar(2, nothing, exception(6, 7, shifts=[(8, 16)]), exception(13, shifts=[(8, 16)]))
    plan = plan_of(task(1, 3, CalendarUID=2), calendars=STANDARD + weekends)
    assert planned(plan)[1] == (at(6), at(13, 16))
    assert "C2" in warning(plan, "calendar_without_week")


def test_a_missing_calendar_is_reported():
    plan = plan_of(task(1, 5, CalendarUID=9))
    assert planned(plan)[1] == (at(1), at(5, 17))
    assert "9" in warning(plan, "missing_calendar")


@pytest.mark.parametrize(
    ("calendars", "words"),
    [
        ([calendar(1, {day: [] for day in range(1, 8)})], "“C1” has no working time"),
        ([calendar(1, base=2), calendar(2, base=1)], "based on itself"),
        ([calendar(1, {2: [(8, 25)]})], "“C1”: <ToTime> is '25:00:00'"),
        ([calendar(1, FIVE_DAYS, *[exception(1, 60_000)] * 40)], "days of exceptions"),
    ],
)
def test_bad_calendars_are_refused(calendars, words):
    with pytest.raises(InputError, match=words):
        finish_on(*calendars)


@pytest.mark.parametrize("name", ["FromTime", "ToTime", "FromDate"])
def test_half_a_shift_or_half_a_period_is_refused(name):
    calendars = re.sub(f"<{name}>.*?</{name}>", "", calendar(1, FIVE_DAYS, exception(2)), count=1)
    with pytest.raises(InputError, match=f"calendar “C1”.*<{name}>"):
        plan_of(task(1, 1), calendars=calendars)
