"""Dated plans and PDDL plans in mid-execution. Day 1 is Monday 1 March 2027."""

from datetime import date

import numpy as np
import pytest

import rtcn_bridge
from rtcn_bridge import InputError, schedule
from rtcn_bridge.adapters.dates import parse_date
from rtcn_bridge.adapters.tables.observed import read_observed
from tests.adapters.msproject.crews import with_crane
from tests.adapters.msproject.plans import at, hours, link, plan_of, task
from tests.support import ROOT, codes

UP_TO_TWICE = [{"task": "*", "optimistic": "100%", "pessimistic": "200%", "law": "uniform"}]
WORST = {"risks": UP_TO_TWICE, "epsilon": 0, "runs": 500}


def dig_and_pour(*more, **pour):
    return plan_of(task(1, 4, name="Dig"), task(2, 2, 1, name="Pour slab", **pour), *more)


def test_a_day_alone_starts_in_the_morning_and_ends_in_the_evening():
    observed = {"dig.start": "2 March 2027", "Dig.Finish": date(2027, 3, 8)}
    result = schedule(dig_and_pour(), observed=observed, **WORST)
    dig, pour = result.tasks
    assert (dig.start, dig.robust_finish, dig.rule) == (at(2), at(8, 17), "Finished.")
    assert (pour.start, result.finish.nominal, result.finish.proved) == (at(9), at(10, 17), at(12, 17))
    assert (result.now, result.warnings) == (at(8, 17), ())


def test_a_running_task_has_lasted_its_working_days():
    """After 6 days of U(4, 8), the median is 7."""
    asked = {"observed": {"1.start": at(1)}, "now": "2027-03-08", "risks": UP_TO_TWICE, "epsilon": 0.5}
    dig = schedule(dig_and_pour(), **asked).tasks[0]
    assert dig.rule == "Already started."
    assert at(9, 16) < dig.robust_finish < at(10, 9)


def test_now_alone_says_that_nothing_has_begun():
    result = schedule(dig_and_pour(), now=at(10), **WORST)
    assert (result.tasks[0].start, result.finish.nominal) == (at(10), at(17, 17))
    assert result.experience.quantiles["p50"] > at(17, 17)


def test_the_files_own_progress_has_happened_too():
    done = task(1, 4, ActualStart=at(1), ActualFinish=at(4, 17), PercentComplete=100)
    begun = task(2, 4, 1, ActualStart=at(5), ActualDuration=hours(8), RemainingDuration=hours(24))
    plan = plan_of(done, begun, task(3, 1, 2))
    result = schedule(plan, observed={"2.end": at(11, 17)}, **WORST)
    assert ([one.rule for one in result.tasks[:2]], result.finish.proved) == (["Finished."] * 2, at(15, 17))
    with pytest.raises(InputError, match=r"finished on .*4 Mar 2027.*, which is after now"):
        schedule(plan, now=at(3))


def test_nobody_has_to_report_a_summary_or_a_task_half_done():
    plan = plan_of(
        task(1, 0, Summary=1),
        task(2, 4, level=2),
        task(3, 1, level=2),
        task(4, 4, link(1, days=3)),
        task(5, 30, link(4, "SS", percent=50)),
    )
    observed = {"2.start": at(1), "2.end": at(4, 17), "3.start": at(1), "3.end": at(1, 17)}
    assert schedule(plan, observed=observed, now=at(8), **WORST).tasks[2].start == at(10)
    late = schedule(plan, observed=observed | {"4.start": at(10), "5.start": at(12)}, now=at(17), **WORST)
    assert (late.verdict, late.tasks[2].robust_finish > at(19)) == ("controllable", True)
    assert not {"outside_law", "overdue", "observed_out_of_order"} & set(codes(late.warnings))


@pytest.mark.parametrize("first", [{"1.end": 3}, {}])
def test_a_held_finish_that_has_not_come_shows_slow_work_once_the_hold_is_over(first):
    """After 18 days of U(10, 20) the median is 19. The first task has finished, or must be half done."""
    observed = {"1.start": 0, "2.start": 0, **first}
    plan = plan_of(task(1, 2 if first else 10), task(2, 10, link(1, "FF", percent=-50)))
    result = schedule(plan, observed=observed, now=18, risks=UP_TO_TWICE, epsilon=0.5)
    assert at(25, 16) < result.tasks[1].robust_finish < at(26, 9)
    assert result.makespan.proved >= 19 and not any("To be safe" in note for note in result.assumptions)


def test_where_the_hold_may_be_over_the_work_is_blamed_but_not_for_a_no():
    """The first task is half done after U(15, 30) days. The second has a deadline on day 19."""
    plan = plan_of(task(1, 30), task(2, 10, link(1, "FF", percent=-50), Deadline=at(25, 17)))
    risks = [*UP_TO_TWICE, {"task": "1", "optimistic": "100%", "pessimistic": "122%", "law": "uniform"}]
    asked = {"observed": {"1.start": 0, "2.start": 0}, "now": 18, "risks": risks}
    work, half = np.random.default_rng(0).uniform((10, 15), (20, 18.3), (100_000, 2)).T
    finish = np.maximum(work, half)
    risk = (finish[finish > 18] > 19).mean()
    assert 0.3 < risk < 0.4
    bold, doubtful, safe = (schedule(plan, epsilon=epsilon, **asked) for epsilon in (0.6, 0.2, 0.05))
    assert (bold.verdict, doubtful.verdict, safe.verdict) == ("controllable", "undecided", "not_controllable")
    assert "“T2”" in next(note for note in bold.assumptions if "To be safe" in note)
    assert "Enter the progress" in doubtful.reason
    assert risk <= bold.simulation.failure_rate


def test_it_says_so_where_a_successor_waits_for_progress_that_nobody_reports():
    plan = plan_of(task(1, 4, name="Dig"), task(2, 2, link(1, "SS", percent=50)))

    def said(**observed):
        result = schedule(plan, observed={"1.start": 0, **observed}, now=5, **WORST)
        return any("progress of “Dig”" in note for note in result.assumptions)

    assert said() and not said(**{"1.end": 5})


def test_work_out_of_order_is_fact_but_a_missed_deadline_is_a_no():
    result = schedule(dig_and_pour(), observed={"1.start": at(1), "2.start": at(2)}, **WORST)
    assert (result.verdict, result.finish.proved) == ("controllable", at(10, 17))
    assert "observed_out_of_order" in codes(result.warnings)
    assert rtcn_bridge.Dispatcher(result).chance_of_failure() == 0
    observed = {"1.start": at(1), "1.end": at(5, 17), "2.start": at(8), "2.end": at(10, 17)}
    missed = schedule(dig_and_pour(task(3, 1, 2), Deadline=at(9, 17)), observed=observed, **WORST)
    assert (missed.verdict, missed.tasks[2].start) == ("not_controllable", at(11))
    assert "Pour slab" in missed.reason


@pytest.mark.parametrize(
    ("observed", "message"),
    [
        ({"Dig.end": at(4)}, "“Dig” is observed to end, but not to start"),
        ({"1.start": at(4), "1.end": at(2)}, "“Dig” is observed to end before it starts"),
        ({"1.start": at(-9)}, "before the plan starts"),
        ({"1.start": at(30)}, "after now"),
        ({"1.start": "03/04/2027"}, "could be 4 March 2027 or 3 April 2027"),
        ({"1.start": 46447}, "may be a date"),
    ],
)
def test_an_impossible_date_is_refused(observed, message):
    with pytest.raises(InputError, match=message):
        schedule(dig_and_pour(), observed=observed, now=at(20))


@pytest.mark.parametrize("level", ["keep", "best"])
def test_a_task_that_took_its_turn_early_keeps_the_crane(level):
    plan = with_crane(task(1, 1), task(2, 3, link(1, "SS")), task(3, 2), task(4, 9, 1), users=[1, 2, 3])
    result = schedule(plan, observed={"3.start": at(1)}, now=at(2), level=level, **WORST)
    assert (result.verdict, result.resources[0].overloaded) == ("controllable", 0)
    assert all(step.target != "3.start" for step in result.order)
    assert result.tasks[0].robust_start >= at(4, 16)


def test_two_tasks_that_share_the_crane_now_are_no_yes():
    plan = with_crane(task(1, 3), task(2, 3), task(3, 2))
    result = schedule(plan, observed={"1.start": at(1), "2.start": at(1)}, now=at(2), level="keep", **WORST)
    assert result.verdict != "controllable"


def test_a_crash_and_pins_are_for_what_remains(tmp_path):
    risks = [UP_TO_TWICE[0] | {"crash_limit": "1d", "crash_cost": 10}]
    asked = {"observed": {"1.start": at(1)}, "now": at(8), "risks": risks, "epsilon": 0, "runs": 500}
    crashed = rtcn_bridge.crash(dig_and_pour(), deadline=at(15, 17), **asked)
    assert [(item.name, round(item.amount, 2)) for item in crashed.crash.items] == [("Pour slab", 1)]
    result = schedule(dig_and_pour(), **asked | {"observed": {"1.start": at(3)}})
    notes = rtcn_bridge.write(result, tmp_path / "pinned.xml", pin=True)
    assert any("not written as progress" in note for note in notes)
    assert b"2027-03-18" in (tmp_path / "pinned.xml").read_bytes()


def test_a_plan_file_cannot_hold_what_remains(tmp_path):
    with pytest.raises(InputError, match="cannot hold what has happened"):
        rtcn_bridge.convert(dig_and_pour(), tmp_path / "left.xml", now=at(3))


def test_a_pddl_step_is_named_by_its_number_or_its_action():
    folder = ROOT / "examples" / "mountain_clinic"
    plan = rtcn_bridge.read(
        folder / "fastest.plan", domain=folder / "domain.pddl", problem=folder / "problem.pddl"
    )
    first = min(schedule(plan, runs=100).tasks, key=lambda step: step.start)
    results = [
        schedule(plan, observed={f"{name}.start": 0.5}, now=first.finish, runs=500)
        for name in (first.id, first.name)
    ]
    assert results[0] == results[1]
    step = next(step for step in results[0].tasks if step.id == first.id)
    assert (step.start, step.rule, results[0].rules[f"{first.id}.start"]) == (0.5, "Already started.", 0.5)
    assert step.finish > first.finish


def test_a_date_with_two_readings_is_read_as_the_others_in_its_table():
    table = read_observed(b"point,time\n1.start,02/04/2027\n1.end,25/04/2027\n")
    assert parse_date(table.rows[0].time, end_of_day=False).month == 4


@pytest.mark.parametrize(
    ("observed", "now", "message"),
    [
        ({"Dig": at(1)}, None, "'Dig' is a task. Write 'Dig.start' or 'Dig.end'"),
        ({"Pour slap.start": at(1)}, None, "Did you mean 'pour slab.start'"),
        ({"7.start": at(1)}, None, "no such point. Write the id or name of a task"),
        ({}, "2026-03-01", "now is 2026-03-01, but the plan starts on 2027-03-01"),
    ],
)
def test_a_slip_is_refused_in_the_plans_own_terms(observed, now, message):
    with pytest.raises(InputError, match=message):
        schedule(dig_and_pour(), observed=observed, now=now)


def test_a_task_done_over_a_weekend_does_not_finish_before_it_starts():
    dig = schedule(dig_and_pour(), observed={"1.start": at(6), "1.end": at(7)}, **WORST).tasks[0]
    assert dig.start <= dig.finish
