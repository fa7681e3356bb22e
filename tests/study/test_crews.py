"""Levelling dated plans."""

import json
import random
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtcn_bridge
from rtcn_bridge.report.terminal import summary
from rtcn_bridge.solvers.levelling import Levelled
from tests.adapters.msproject.crews import CRANE, use, with_crane, with_random_crews, worker
from tests.adapters.msproject.plans import ALAP, MSO, SNET, at, hours, link, random_plan, read, task
from tests.project.test_primavera import activity, begun, project, random_project
from tests.support import DATA, ROOT, auditor, needs_shared

CLINIC = ROOT / "examples" / "clinic.xml"


def schedule(plan, level="keep", **options):
    return rtcn_bridge.schedule(plan, level=level, **{"runs": 300} | options)


def starts(result):
    return [task.start for task in result.tasks]


def order(result):
    return [(one.source, one.target) for one in result.order]


def said(result, words):
    return [text for text in result.warnings if words in text]


def dates(result):
    return result.finish.nominal, result.finish.sampled, [(t.start, t.finish) for t in result.tasks]


def overloaded(result):
    return {one.name for one in result.resources if one.overloaded}


def test_an_overload_is_said_unasked_and_keep_follows_the_plan_s_dates():
    plan = with_crane(task(1, 2, rule=SNET, on=at(2)), task(2, 3))
    plain = rtcn_bridge.schedule(plan, runs=300)
    assert starts(plain) == [at(2), at(1)] and plain.resources[0].overloaded == 1 and said(plain, "--level")
    kept = schedule(plan)
    assert starts(kept) == [at(4), at(1)] and order(kept) == [("2.end", "1.start")] and not overloaded(kept)
    assert (
        kept.tasks[0].rule
        == "Start when “T2”, which has Crane, finishes, but not before Tue 2 Mar 2027 08:00."
    )
    assert schedule(plan, mode="strong").tasks[0].rule.endswith(", after “T2”, which has Crane.")


def test_the_order_takes_the_place_of_a_levelling_delay():
    plan = with_crane(task(1, 2, LevelingDelay=3 * 14400), task(2, 3))
    plain, kept = schedule(plan, "off"), schedule(plan)
    assert said(plain, "--level keep to keep it") and 0 < plain.resources[0].overloaded < 1
    assert starts(kept) == starts(plain) == [at(4), at(1)] and not overloaded(kept)
    assert not said(kept, "--level keep")


@pytest.mark.parametrize("level", ["keep", "best"])
def test_work_under_way_keeps_its_resource(level):
    """The other is late, and much would be gained if it went first."""
    running = task(2, 5, ActualStart=at(2), ActualDuration=hours(8))
    result = schedule(with_crane(task(1, 1), running, task(3, 20, 1), users=[1, 2]), level)
    assert order(result) == [("2.end", "1.start")] and result.tasks[0].start == at(9)


def test_of_two_started_tasks_the_later_pauses():
    result = schedule(with_crane(*(task(uid, 3, ActualStart=at(uid)) for uid in (1, 2))))
    assert order(result) == [("1.end", "2.resume")] and result.finish.nominal == at(8, 17)
    assert result.tasks[1].rule == "Already started; the rest comes after “T1”, which has Crane."
    assert said(result, "has to wait for a resource")


@pytest.mark.parametrize("progress", ["RETAINED_LOGIC", "PROGRESS_OVERRIDE"])
def test_p6_levels_remaining_work_from_the_data_date(progress):
    rows = activity(1, 3, **begun(1, 1)), activity(2, 3, **begun(2, 1)), activity(3, 1)
    plan = project(*rows, progress=progress, resources=CRANE, assignments=use(1) + use(2) + use(3))
    assert [task.finish for task in schedule(plan).tasks] == [at(9, 17), at(11, 17), at(12, 17)]


def test_a_manual_task_moves_with_what_it_follows():
    manual = task(3, 1, 2, Manual=1, Start=at(3), Finish=at(3, 17))
    result = schedule(with_crane(task(1, 2), task(2, 2), manual, users=[1, 2]))
    assert starts(result) == [at(1), at(3), at(5)] and "T3" in said(result, "set by hand")[-1]


def test_a_manual_task_that_moves_is_named_in_a_pinned_plan_too(tmp_path):
    plan = with_crane(task(1, 2), task(2, 1, Manual=1, Start=at(2), Finish=at(2, 17)))
    assert said(schedule(plan, pin=True, output=tmp_path / "out.xml"), "moves the start of “T2”")


def test_a_task_that_starts_before_its_predecessor_does_not_hand_back_to_it():
    result = schedule(with_crane(task(1, 1, rule=SNET, on=at(4)), task(2, 6, link(1, "FF"))))
    assert order(result) == [("1.end", "2.start")] and not overloaded(result)


def test_one_order_that_misses_a_date_is_no_proof_that_all_do():
    plan = with_crane(task(1, 5), task(2, 1, rule=MSO, on=at(2)))
    kept = schedule(plan)
    assert kept.verdict == "undecided" and not overloaded(kept)
    best = schedule(plan, "best")
    assert best.verdict == "controllable" and order(best) == [("2.end", "1.start")]


def test_a_task_that_alone_needs_too_much_is_named():
    result = schedule(with_crane(task(1, 2), task(2, 2), users=[1, use(2, 1, 2)]))
    assert result.verdict == "not_controllable" and "“T2” alone needs 2 of Crane" in result.reason


def test_no_verdict_rests_on_a_capacity_at_its_least():
    periods = [(None, at(20), 2), (at(21), None, 1)]
    plan = with_crane(task(1, 2), users=[use(1, 1, 2)], resources=worker(1, "Crane", 2, periods))
    assert schedule(plan).verdict == "undecided"


@pytest.mark.parametrize(("last_day", "verdict"), [(4, "undecided"), (20, "controllable")])
def test_no_yes_if_work_can_outlast_its_resource(last_day, verdict):
    plan = with_crane(task(1, 2), task(2, 2), resources=worker(1, "Crane", 1, [(at(1), at(last_day), 1)]))
    assert schedule(plan).verdict == verdict


@pytest.mark.parametrize(("links", "verdict"), [((), "undecided"), ((1,), "controllable")])
def test_no_yes_if_a_summary_can_hold_what_another_task_needs(links, verdict):
    plan = with_crane(task(1, 0), task(2, 2, level=2), task(3, 2, *links), users=[1, 3])
    assert schedule(plan).verdict == verdict


def test_a_crash_shortens_what_the_order_makes_critical(tmp_path):
    risks = [{"task": str(uid), "crash_limit": "1d", "crash_cost": cost} for uid, cost in ((1, 5), (2, 9))]
    plan, out = with_crane(task(1, 2), task(2, 3)), tmp_path / "out.xml"
    result = rtcn_bridge.crash(plan, deadline=4, spread=0, risks=risks, level="keep", output=out)
    assert result.verdict == "controllable" and result.crash.cost == pytest.approx(5)
    assert starts(schedule(out, "off", spread=0)) == [at(1), at(2)]


@pytest.mark.parametrize("options", [{}, {"experience": True}, {"pin": True}])
def test_the_example_written_and_read_again_gives_the_same_date(tmp_path, options):
    out = tmp_path / "out.xml"
    kept = schedule(CLINIC, output=out, **options)
    again = schedule(out, "off", experience=options.get("experience"))
    assert len(kept.order) == 2 and not overloaded(again) and not again.import_check.mismatches
    assert dates(again) == dates(kept) and again.finish.proved == kept.finish.proved


def test_a_planned_finish_that_levelling_has_moved_says_so():
    plan = with_crane(task(1, 2), task(2, 3))
    assert "levelled" not in summary(schedule(plan, "off"))
    words = summary(schedule(plan))
    assert "on the levelled plan's" in words and "as planned, once levelled" in words


def test_the_report_shows_loads_and_the_order(tmp_path):
    plan, page = with_crane(task(1, 2), task(2, 3), resources=worker(1, "&lt;Crane&gt;")), tmp_path / "r.html"
    schedule(plan, "off", report=page)
    assert "Peak 2, capacity 1" in page.read_text() and "<Crane>" not in page.read_text()
    schedule(plan, report=page)
    assert "Peak 1, capacity 1, never" in page.read_text() and "which has &lt;Crane&gt;" in page.read_text()


@pytest.mark.parametrize("level", ["keep", "best"])
def test_the_auditor_finds_no_overload_in_the_converted_example(tmp_path, level):
    rtcn_bridge.convert(CLINIC, tmp_path / "off.json")
    assert "resources" not in json.loads((tmp_path / "off.json").read_text())
    rtcn_bridge.convert(CLINIC, tmp_path / "on.json", level=level)
    network = json.loads((tmp_path / "on.json").read_text())
    assert auditor().audit(network, schedule(CLINIC, level).to_dict(), 2000)["failure_rate"] < 0.06
    assert auditor().audit(network, schedule(CLINIC, "off").to_dict(), 200)["failure_rate"] == 1


def test_the_rules_of_a_levelled_plan_cover_the_points_of_its_network_without_the_order():
    plan = with_crane(task(1, 0), task(2, 2, level=2), task(3, 2, level=2), task(4, 1, 1), users=[2, 3])
    assert schedule(plan).rules.keys() == schedule(plan, "off").rules.keys() >= {"1.end"}


@settings(max_examples=25)
@given(st.integers(0, 10**9))
def test_keep_moves_nothing_that_is_not_overloaded_as_planned(seed):
    rng, tasks = random.Random(seed), []
    for uid, day in enumerate(rng.sample(range(1, 57, 7), 8), 1):  # A week each, in any order.
        tasks.append(task(uid, rng.randint(1, 5), rule=SNET, on=at(day)))
    plan = with_crane(*tasks)
    assert starts(schedule(plan)) == starts(schedule(plan, "off"))


@settings(max_examples=25)
@given(st.integers(0, 10**9), st.booleans())
def test_any_plan_is_levelled_and_comes_back_the_same(tmp_path_factory, seed, is_p6):
    plan = read(with_random_crews(random_project(seed).xml if is_p6 else random_plan(seed), seed))
    out, options = tmp_path_factory.mktemp("plan") / "out.xml", {"method": "paths", "spread": "40%,80%"}
    if plan.project.resources:
        kept = schedule(plan, output=out, **options)
        again = schedule(out, "off", **options)
        assert not overloaded(kept) and not overloaded(again) and dates(again) == dates(kept)


@needs_shared
@pytest.mark.parametrize("name", ["mpp_commercial_construction", "software_dev_pct_lag", "nursing_shifts"])
def test_a_real_plan_comes_back_the_same_with_no_overload_in_its_dates(tmp_path, name):
    kept = schedule(DATA / "msproject" / f"{name}.xml.gz", output=tmp_path / "out.xml")
    again = schedule(tmp_path / "out.xml", "off")
    assert dates(again) == dates(kept) and again.finish.proved == kept.finish.proved and not overloaded(again)
    rows = [row for row in again.evidence.model.project.activities if row.remaining and not row.is_summary]
    for one, other in combinations(rows, 2):
        if any(units + other.uses.get(name, 0) > 1 for name, units in one.uses.items()):
            assert one.stored_finish <= other.stored_start or other.stored_finish <= one.stored_start


@pytest.mark.parametrize("level", ["keep", "best"])
@pytest.mark.parametrize("tied", [task(3, 6, link(2, "FS", -3)), task(3, 3, link(2, "FF"))])
def test_the_order_does_not_count_on_a_link_that_a_crash_undoes(level, tied):
    """T3 begins with T2, and so after T1, only while T2 takes three days."""
    plan = with_crane(task(1, 3), task(2, 3, 1), tied, task(4, 6, 2), users=[1, 3])
    risks = [{"task": "2", "crash_limit": "2d", "crash_cost": 1}]
    result = rtcn_bridge.crash(plan, deadline=10, spread=0, risks=risks, level=level)
    assert result.verdict == "controllable" and not overloaded(result)
    assert order(result) == [("1.end", "3.start")] and result.tasks[2].start == at(4)


def test_an_order_that_lets_runs_overload_gets_no_yes_though_others_miss_a_deadline(monkeypatch):
    monkeypatch.setattr("rtcn_bridge.study.crews.find_order", lambda *_: Levelled())
    result = schedule(with_crane(task(1, 10), task(2, 1)), deadline=12.5, epsilon=0.2, runs=2000)
    assert result.simulation.failure_rate and result.verdict == "undecided"


def test_no_verdict_rests_on_where_a_late_task_is_planned():
    """Where it is planned, T1 is late whenever it overruns. Put before T2, it has days to spare."""
    plan = with_crane(task(1, 2, rule=ALAP, Deadline=at(11, 17)), task(2, 9))
    assert [schedule(plan, level).verdict for level in ("keep", "best")] == ["undecided", "controllable"]


@pytest.mark.parametrize("mode", ["dynamic", "strong"])
def test_a_manual_task_makes_way_for_a_pinned_one(tmp_path, mode):
    manual = task(3, 1, Manual=1, Start=at(22), Finish=at(22, 17))
    plan, out = with_crane(task(1, 10), task(2, 5, 1), manual, users=[2, 3]), tmp_path / "out.xml"
    assert said(schedule(plan, mode=mode, pin=True, output=out), "moves the start of “T3”")
    _, second, third = schedule(out, "off").tasks
    assert at(22) < second.finish <= third.start


def test_work_that_began_out_of_turn_is_levelled_afresh(tmp_path):
    schedule(with_crane(task(1, 3), task(2, 2)), output=tmp_path / "out.xml")
    result = schedule(tmp_path / "out.xml", observed={"2.start": at(1)}, now=at(2))
    assert result.verdict == "controllable" and order(result) == [("2.end", "1.start")]


def test_no_yes_if_a_running_task_holds_what_its_predecessor_needs():
    result = schedule(with_crane(task(1, 3), task(2, 2, 1)), observed={"2.start": at(1)}, now=at(2))
    assert result.verdict == "undecided" and "before a predecessor" in result.reason


def test_an_order_that_is_no_longer_needed_goes_even_if_it_helps(tmp_path):
    out = tmp_path / "out.xml"
    schedule(with_crane(task(1, 2, rule=ALAP, Deadline=at(11, 17)), task(2, 9)), "best", output=out)
    assert not schedule(read(out.read_bytes().replace(b"<MaxUnits>1", b"<MaxUnits>2"))).order


def test_no_verdict_counts_a_deadline_from_another_order_s_start():
    """Without an order, the lead puts T2 a month before the project's start."""
    plan = with_crane(task(1, 5), task(2, 1, link(1, "SF", -20)), task(3, 1, Deadline=at(2, 17)))
    assert [schedule(plan, level, deadline=at(19)).verdict for level in ("keep", "best")] == [
        "undecided",
        "controllable",
    ]
