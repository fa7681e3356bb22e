"""What is observed in a table keeps every hold that the same progress in the file keeps."""

import pytest

from rtcn_bridge import NamedBytes, check, schedule
from tests.adapters.msproject.plans import SNET, at, hours, link, task, xml
from tests.support import codes

FIRST_DONE = {
    "ActualStart": at(1),
    "ActualFinish": at(2, 17),
    "ActualDuration": hours(16),
    "PercentComplete": 100,
}


def plan(*tasks, **header):
    return NamedBytes("plan.xml", xml(*tasks, **header))


def ends_alike(tasks, uid, now=None, **header):
    """`tasks` is given the progress of task `uid`, which ran on the first two days."""
    observed = {f"{uid}.start": at(1), f"{uid}.end": at(2, 17)}
    in_file = schedule(plan(*tasks(FIRST_DONE), **header), spread=0)
    in_table = schedule(plan(*tasks({}), **header), spread=0, observed=observed, now=now)
    assert in_table.finish.certified == in_file.finish.certified
    return in_table.finish.certified


def test_a_summary_still_waits_for_its_predecessor():
    def tasks(progress):
        return task(1, 10), task(2, 0, 1, Summary=1), task(3, 2, level=2, **progress), task(4, 3, 3, level=2)

    assert ends_alike(lambda p: (task(1, 10, ActualStart=at(1)), *tasks(p)[1:]), 3) == at(17, 17)


def test_a_constraint_that_the_predecessor_implied_still_holds():
    def tasks(progress):
        return task(1, 2, rule=SNET, on=at(22), **progress), task(2, 3, 1, rule=SNET, on=at(15))

    assert ends_alike(tasks, 1) == at(17, 17)


def test_the_status_date_still_holds():
    assert ends_alike(lambda progress: (task(1, 2, **progress), task(2, 3, 1)), 1, StatusDate=at(15)) == at(
        17, 17
    )


def test_a_summary_ends_with_a_task_whose_successor_ran_early():
    def tasks(progress):
        inside = task(2, 10, level=2, ActualStart=at(1)), task(3, 2, 2, level=2, **progress)
        return task(1, 0, Summary=1), *inside, task(4, 1, 1)

    assert ends_alike(tasks, 3) == at(15, 17)


def test_no_observations_leave_the_date_by_experience_alone():
    progress = {"ActualStart": at(1), "ActualDuration": hours(16), "RemainingDuration": hours(64)}
    stalled = plan(task(1, 10, **progress), task(2, 5, 1), StatusDate=at(22))
    assert check(stalled, observed={}).experience == check(stalled).experience


@pytest.mark.parametrize(("day", "is_telling"), [(3, False), (9, True)])
def test_a_successor_that_has_not_started_may_show_that_work_is_slow(day, is_telling):
    half_way = plan(task(1, 10), task(2, 10, link(1, "FS", -5)))
    asked = {"observed": {"1.start": at(1)}, "now": at(day), "spread": "10%,100%"}
    result = schedule(half_way, **asked)
    assert ("successor_not_started" in codes(result.warnings)) == is_telling
    assert (result.finish.proved is None) == (result.finish.certified is None) == is_telling
    assert (check(half_way, deadline=at(90), **asked).verdict == "undecided") == is_telling
