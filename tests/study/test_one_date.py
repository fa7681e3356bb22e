"""The sampled percentile leads, and under it stands the guarantee."""

import numpy as np
import pytest
from scipy import stats

import rtcn_bridge
from rtcn_bridge import NamedBytes, NetworkBuilder, check, schedule
from rtcn_bridge.model.laws import Triangular
from rtcn_bridge.report import opening, text
from rtcn_bridge.simulation.confidence import most_failures
from tests.adapters.msproject.plans import at, link, task, xml
from tests.support import codes

CHAIN = NamedBytes("plan.xml", xml(task(1, 20), task(2, 20, 1), task(3, 20, 2)))
POINTS = ("optimistic", "likely", "pessimistic")
TWO_IMPACTS = [
    {"task": uid, "driver": "R", "probability": 0.5, **dict(zip(POINTS, impact, strict=True))}
    for uid, impact in ((1, (20, 20, 20)), (3, (5, 10, 60)))
]


@pytest.mark.parametrize(("runs", "rate"), [(100, 0.01), (1000, 0.05), (10_000, 0.2), (90_000, 0.001)])
def test_the_order_statistic_is_the_binomial_one(runs, rate):
    allowed = most_failures(runs, rate)
    assert stats.binom.cdf(allowed, runs, rate) <= 0.001 < stats.binom.cdf(allowed + 1, runs, rate)


@pytest.mark.parametrize("seed", range(4))
def test_no_deadline_moves_the_date(seed):
    dates = {check(CHAIN, seed=seed, deadline=due).finish.sampled for due in (None, at(85), at(200))}
    assert len(dates) == 1


def test_the_headline_and_the_file_have_that_date(tmp_path):
    result = schedule(CHAIN, risks=TWO_IMPACTS, confidence="P80", output=tmp_path / "out.xml")
    assert text.day(result.finish.sampled) in opening.headline(result)
    assert result.finish.sampled == result.simulation.quantiles["p80"]
    written = (tmp_path / "out.xml").read_text()
    assert "RTCN Robust finish (P80)" in written
    assert f"P80 finish {result.finish.sampled:%Y-%m-%d}" in written
    schedule(tmp_path / "out.xml", confidence="P50", output=tmp_path / "out.xml")
    assert (tmp_path / "out.xml").read_text().count("RTCN Robust finish") == 1
    assert "(P80)" not in (tmp_path / "out.xml").read_text()


def test_impacts_are_run_as_they_were_stated(tmp_path):
    result = schedule(CHAIN, risks=TWO_IMPACTS, spread=0, confidence="P80", runs=50_000, rank=True)
    true = 60 + 20 + float(Triangular(5, 10, 60).quantile(0.6))
    assert result.makespan.sampled == pytest.approx(true, abs=0.4)
    assert true <= result.makespan.certified <= true + 0.6
    assert [(risk.name, round(risk.saves)) for risk in result.risks] == [
        ("R", round(result.makespan.sampled - 60))
    ]
    rtcn_bridge.convert(CHAIN, tmp_path / "n.json", risks=TWO_IMPACTS, spread=0)
    assert schedule(tmp_path / "n.json", confidence="P80", runs=50_000).makespan == result.makespan


@pytest.mark.parametrize("method", ["paths", "exact", "conic", "paper"])
def test_no_proof_takes_them_as_independent(method):
    """Independent, they would strike together a quarter of the time, and meet this."""
    result = check(CHAIN, risks=TWO_IMPACTS, spread=0, confidence="P70", deadline=88, method=method)
    assert result.verdict == "undecided"


def ferry():
    return NetworkBuilder().link("origin", "a", Triangular(1, 2, 9)).link("b", "c", Triangular(1, 2, 9))


@pytest.mark.parametrize(
    "asked",
    [
        {"source": CHAIN, "risks": TWO_IMPACTS},
        {"source": CHAIN, "risks": TWO_IMPACTS, "mode": "strong"},
        {"source": CHAIN, "experience": True, "confidence": "P80"},
        {"source": ferry().require("a", "b", 0, 3).build()},
        {"source": ferry().require("a", "b", 0, 3).build(), "method": "sampling"},
    ],
)
def test_a_deadline_at_the_certified_finish_is_met(asked):
    result = schedule(**asked)
    finishes = result.finish or result.makespan
    assert finishes.sampled <= finishes.certified <= (finishes.proved or finishes.certified)
    assert check(**asked, deadline=finishes.certified).verdict == "controllable"


def test_only_a_yes_is_certified():
    assert check(CHAIN, deadline=at(80)).makespan.certified is None


def test_the_outside_view_can_be_left_out_and_has_a_floor():
    assert schedule(CHAIN, history="none").experience is None
    late = schedule(
        CHAIN, observed={"1.start": 0, "1.end": 20, "2.start": 20, "2.end": 40, "3.start": 40}, now=58
    )
    assert late.contingency["experience"] >= 0.6 * 0.2 * 60 - 1


def test_equal_tasks_swing_alike_whatever_the_seed():
    swings = []
    for seed in range(3):
        evidence = schedule(CHAIN, risks=TWO_IMPACTS, seed=seed).evidence
        swings += [
            np.array([cause.low, cause.high]) - evidence.finishes.mean() for cause in evidence.influences()
        ]
    law, ranks = Triangular(18, 20, 26), np.linspace(0, 0.1, 1000)
    true = np.array([law.quantile(ranks).mean(), law.quantile(1 - ranks).mean()]) - law.expectation
    assert len(swings) == 9
    assert np.allclose(swings, true, atol=0.02)


def test_a_crash_out_of_reach_buys_only_what_helps():
    plan = NamedBytes("plan.xml", xml(task(1, 20), task(2, 2), task(3, 0, 1, link(2), Deadline=at(5))))
    result = rtcn_bridge.crash(plan, risks=[{"task": "1; 2", "crash_limit": "1d", "crash_cost": 10}])
    assert (result.verdict, [item.id for item in result.crash.items]) == ("not_controllable", ["1"])


def test_several_tables_are_read_as_one():
    ranges = NamedBytes("ranges.csv", b"task,optimistic,pessimistic\nT1,19,30\n")
    register = NamedBytes("register.csv", b"Risk,Probability,Min,Max,Activities\nRain,30%,1d,9d,T2\n")
    both = schedule(CHAIN, risks=[ranges, register])
    rows = [{"task": "T1", "optimistic": 19, "pessimistic": 30}]
    rows += [{"task": "T2", "optimistic": 1, "pessimistic": 9, "driver": "Rain", "probability": 0.3}]
    assert both.makespan == schedule(CHAIN, risks=rows).makespan
    with pytest.raises(rtcn_bridge.TableError) as error:
        schedule(CHAIN, risks=[ranges, NamedBytes("other.csv", b"task,pessimistic\nT9,3\n")])
    assert [(cell.table, cell.row) for cell in error.value.cells] == [("other.csv", 2)]


@pytest.mark.parametrize("table", [b"task,duration\nT1,33\n", b"task,likely,mean,sd\nT1,20,25,4\n"])
def test_unread_durations_leave_no_yes(table):
    assert check(CHAIN, risks=NamedBytes("log.csv", table)).verdict == "undecided"


def test_days_on_a_group_are_warned_of_and_a_zero_is_no_change():
    assert "time_on_summary" in codes(
        check(CHAIN, risks=[{"task": "T*", "driver": "R", "likely": 2}]).warnings
    )
    with_zero, without = (
        {"task": "T1", "optimistic": "-5%", "likely": x, "pessimistic": "+15%"} for x in ("0%", "")
    )
    assert check(CHAIN, risks=[with_zero]).makespan == check(CHAIN, risks=[without]).makespan
