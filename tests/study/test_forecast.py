import json
import subprocess
import sys

import pytest

import rtcn_bridge
from rtcn_bridge.risks.delay import DELAY
from rtcn_bridge.risks.experience import PUBLISHED
from tests.adapters.msproject.plans import MSO, SEVEN_DAYS, STANDARD, at, calendar, plan_of, task, xml
from tests.support import ROOT, auditor

P95 = PUBLISHED.ratio(0.95)
EVERY_DAY = calendar(1, SEVEN_DAYS)
CRASHABLE = [{"task": "*", "crash_limit": "40%", "crash_cost": 10}]


def chain(*first_rows, **settings):
    """100 days of work, on a calendar that works every day."""
    return plan_of(*(first_rows or [task(1, 40)]), task(2, 60, 1), calendars=EVERY_DAY, **settings)


def days(result, when):
    return result.evidence.layout.timeline.time_of(when)


def done(uid, length):
    return task(uid, length, ActualStart=at(1), ActualFinish=at(length, 17), PercentComplete=100)


def test_the_outside_view_is_the_planned_duration_times_the_ratio():
    result = rtcn_bridge.check(chain(), epsilon="20%")
    view = result.experience
    assert (view.projects, view.counted, view.finish) == (92, False, view.quantiles["p80"])
    assert days(result, view.quantiles["p95"]) == pytest.approx(100 * P95, abs=0.01)
    assert DELAY not in result.evidence.network.factors
    assert rtcn_bridge.check(chain(), epsilon=0).experience.finish is None


@pytest.mark.parametrize(("status", "waited"), [(None, 0), (at(40, 17), 0), (at(50, 17), 10)])
def test_under_way_it_applies_to_what_remains(status, waited):
    result = rtcn_bridge.check(chain(done(1, 40), StatusDate=status))
    assert days(result, result.experience.finish) == pytest.approx(40 + waited + 60 * P95, abs=0.01)


def test_a_finished_plan_has_none_and_a_network_is_refused():
    assert rtcn_bridge.check(plan_of(done(1, 3)), experience=True).to_dict()["experience"] is None
    assert "experience" not in rtcn_bridge.check(ROOT / "examples/handover.stnu").to_dict()
    with pytest.raises(rtcn_bridge.InputError, match="applies to an MS Project or Primavera plan"):
        rtcn_bridge.check(ROOT / "examples/handover.stnu", experience=True)


def test_both_views_are_shown_and_written(tmp_path):
    result = rtcn_bridge.schedule(chain(), output=tmp_path / "out.xml", report=tmp_path / "out.html")
    for shown in (" ".join(str(result).split()), (tmp_path / "out.html").read_text("utf-8")):
        for words in ("if tasks keep to their ranges", "Experience P95", "Belgian", "promise that date"):
            assert words in shown
    assert f"by experience {result.experience.finish:%Y-%m-%d}" in (tmp_path / "out.xml").read_text("utf-8")
    assert "go by the later date" in " ".join(str(rtcn_bridge.check(chain(), spread="0,300%")).split())


@pytest.mark.parametrize("mode", ["dynamic", "weak", "strong"])
def test_counted_it_moves_the_proof_and_the_last_finish_but_no_start(mode):
    plain, counted = (rtcn_bridge.schedule(chain(), mode=mode, experience=flag) for flag in (False, True))
    assert 100 * P95 * 0.995 < counted.makespan.proved < 100 * P95 * (1.25 if mode == "strong" else 1.03)
    assert counted.makespan.nominal == 100 and counted.experience.counted
    assert days(counted, counted.tasks[1].robust_finish) == pytest.approx(counted.makespan.sampled, abs=0.01)
    assert mode == "strong" or counted.rules["2.start"] == plain.rules["2.start"]


def test_an_early_deadline_bears_the_whole_delay_and_a_fixed_first_start_none():
    def verdict(day):
        first = task(1, 40, rule=MSO, on=at(1), Deadline=at(day, 17))
        return rtcn_bridge.check(chain(first), spread=0, experience=True).verdict

    assert (verdict(95), verdict(108)) == ("not_controllable", "controllable")  # The P95 delay is 63 days.


def test_on_several_calendars_the_proof_is_tight_with_a_deadline():
    rows = task(1, 40, Deadline=at(200, 17)), task(2, 20, 1, CalendarUID=2), task(3, 40, 2)
    plan = plan_of(*rows, calendars=STANDARD + calendar(2, SEVEN_DAYS))
    result = rtcn_bridge.schedule(plan, experience=True, runs=100_000)
    assert result.makespan.proved == pytest.approx(days(result, result.experience.finish), rel=0.03)
    assert result.makespan.proved < 1.02 * result.makespan.sampled
    assert result.experience.finish.weekday() < 5


def test_risks_that_reach_the_outside_view_get_no_delay():
    plain, counted = (rtcn_bridge.check(chain(), spread="0,130%", experience=flag) for flag in (False, True))
    assert counted.makespan == plain.makespan
    assert any("No unplanned delay" in note for note in counted.assumptions)


def test_a_crash_keeps_the_delay_and_so_does_the_written_plan(tmp_path):
    options = {"risks": CRASHABLE, "experience": True, "deadline": 150}
    before = rtcn_bridge.check(chain(), **options)
    crashed = rtcn_bridge.crash(chain(), output=tmp_path / "short.xml", **options)
    again = rtcn_bridge.check(tmp_path / "short.xml", seed=1, **options)
    assert (before.verdict, crashed.verdict, again.verdict) == ("not_controllable", *["controllable"] * 2)
    assert len({result.evidence.network.factors[DELAY] for result in (before, crashed, again)}) == 1
    assert sum(crashed.crash.amounts.values()) == pytest.approx(100 * P95 - 150, abs=3)


def test_every_verb_counts_it(tmp_path):
    (path := tmp_path / "plan.xml").write_bytes(xml(task(1, 40, Deadline=at(170)), task(2, 60, 1)))
    options = {"experience": True, "history": ROOT / "examples/history.csv"}
    result = rtcn_bridge.schedule(path, **options)
    assert result.experience.projects == 8
    assert next(rtcn_bridge.check_many([path], **options)).makespan == result.makespan
    assert rtcn_bridge.check(rtcn_bridge.read(path, **options)).makespan == result.makespan
    assert rtcn_bridge.sweep(path, epsilons="5%", **options).trade_offs[0].proved == result.finish.proved
    rtcn_bridge.schedule(path, pin=True, output=tmp_path / "pinned.xml", **options)
    assert "with unplanned delay" in (tmp_path / "pinned.xml").read_text("utf-8")
    rtcn_bridge.convert(path, tmp_path / "network.json", **options)
    assert rtcn_bridge.check(tmp_path / "network.json").makespan.proved == pytest.approx(
        result.makespan.proved
    )
    network = json.loads((tmp_path / "network.json").read_text("utf-8"))
    assert auditor().audit(network, result.to_dict(), deadline=result.makespan.proved)["within_epsilon"]


def test_the_outside_view_loads_no_scipy():
    script = (
        "import sys, rtcn_bridge; rtcn_bridge.check('examples/clinic.xml', history='examples/history.csv'); "
        "sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0
