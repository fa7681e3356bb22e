"""The ranking and the responses, against closed forms and against running the plan again."""

import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtcn_bridge as rtcn
from rtcn_bridge.simulation import replay
from tests.adapters.msproject.plans import task
from tests.report.results import chain, gap, network, plan, trip, two_calendars
from tests.support import DATA, SHARED, needs_shared


def risk(name, uid, probability, low, high=None, **more):
    ends = {"optimistic": f"{low}d", "pessimistic": f"{high or low}d"}
    return {"task": str(uid), "driver": name, "probability": probability, "law": "uniform", **ends, **more}


def savings(result):
    return {risk.name: risk.saves for risk in result.risks}


def again_without(source, rows, name, **options):
    left = [row for row in rows if row.get("driver") != name]
    return rtcn.schedule(source, risks=left, **options).makespan.sampled


def test_a_rare_disaster_ranks_by_the_confidence():
    """Half the time 10 to 20 days, whose P80 is 16. A disaster one time in ten moves that to its P88.9."""
    rows = [risk("common", 1, 0.5, 10, 20), risk("rare", 2, 0.1, 100)]
    asked = {"risks": rows, "spread": "0", "rank": True, "runs": 40_000}
    at_p80 = rtcn.schedule(chain(), confidence="P80", **asked)
    assert [(r.name, r.probability) for r in at_p80.risks] == [("common", 0.5), ("rare", 0.1)]
    assert savings(at_p80) == pytest.approx({"common": 17.78, "rare": 1.78}, abs=0.15)
    assert savings(rtcn.schedule(chain(), **asked)) == pytest.approx({"rare": 81, "common": 0}, abs=10.5)


def test_float_absorbs_a_risk_unless_its_task_is_the_subject():
    source = plan(task(1, 30, name="Long"), task(2, 5, name="Short"))
    asked = {"risks": [risk("flood", 2, 1, 4, 8)], "spread": "0", "rank": True, "confidence": 50}
    assert savings(rtcn.schedule(source, **asked)) == {"flood": 0}
    assert savings(rtcn.schedule(source, milestone="Short", **asked))["flood"] == pytest.approx(6, abs=0.1)


def test_an_opportunity_saves_less_than_nothing():
    rows = [{"task": "1", "driver": "luck", "optimistic": "-2d", "likely": "-2d", "pessimistic": "-2d"}]
    assert savings(rtcn.schedule(chain(), risks=rows, rank=True))["luck"] == pytest.approx(-2, abs=1e-4)


RISKS = st.tuples(st.integers(1, 2), st.sampled_from([0.1, 0.5, 1]), st.integers(0, 5), st.integers(6, 20))


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.lists(RISKS, min_size=1, max_size=3), st.sampled_from([chain, two_calendars]))
def test_each_saving_is_that_of_a_new_run_without_the_risk(drawn, source):
    rows = [risk(f"R{i}", *values) for i, values in enumerate(drawn)]
    asked = {"epsilon": 0.2, "runs": 500, "method": "sampling"}  # No proof caps the sampled finish.
    result = rtcn.schedule(source(), risks=rows, rank=True, **asked)
    again = {
        name: result.makespan.sampled - again_without(source(), rows, name, **asked)
        for name in savings(result)
    }
    assert savings(result) == pytest.approx(again, abs=1e-4)


def test_a_plan_too_large_to_replay_at_once_ranks_alike(monkeypatch):
    result = rtcn.schedule(chain(), risks=[risk("a", 1, 0.5, 1, 9), risk("b", "*", 0.3, 1, 4)], runs=12_000)
    remembered = rtcn.rank(result)
    monkeypatch.setattr(replay, "_VALUES_AT_ONCE", 1)
    assert result.risks is None
    assert rtcn.rank(result).risks == remembered.risks


def test_fixed_dates_are_ranked_by_the_plans_logic():
    asked = {"risks": [risk("rain", 1, 1, 4, 8)], "rank": True, "runs": 2000}
    fixed, free = rtcn.schedule(chain(), mode="strong", **asked), rtcn.schedule(chain(), **asked)
    assert fixed.risks == free.risks
    assert abs((fixed.dynamic_finish - free.finish.sampled).total_seconds()) < 3600
    assert "Fixed dates cost" in " ".join(str(fixed).split())


def test_a_networks_event_is_ranked():
    factors = {
        "trip": {"law": "uniform", "low": 10, "high": 20},
        "strike": {"law": "discrete", "values": [50], "weights": [1], "probability": 0.5},
    }
    source = network(trip(), gap("arrive", "load", lower=0), trip("load", "done", "strike"), factors=factors)
    assert savings(rtcn.schedule(source, rank=True)) == pytest.approx({"strike": 69 - 19.5}, abs=0.15)


@pytest.mark.parametrize("milestone", [None, "Pour"])
def test_the_unplanned_delay_is_ranked_and_said_to_be_held(milestone):
    asked = {"risks": [risk("rain", 1, 0.1, 1, 2)], "experience": True, "milestone": milestone}
    result = rtcn.schedule(chain(), rank=True, **asked)
    assert [risk.name for risk in result.risks] == ["unplanned delay", "rain"]
    assert result.risks[0].saves > 3
    assert "unplanned delay is held at its size" in " ".join(str(result).split())


@pytest.mark.parametrize("mitigated", [False, True])
def test_a_response_saves_what_the_closed_form_says(mitigated):
    """P80 of 10 to 20 days is 16 at a chance of a half, and 12 at a quarter. The other is always 3."""
    rows = [
        risk("ground", 1, 0.5, 10, 20, probability_after=0.25, mitigation_cost=2000),
        risk("sure", 2, 1, 3),
    ]
    asked = {"risks": rows, "spread": "0", "confidence": "P80", "runs": 40_000}
    result = rtcn.schedule(chain(), rank=True, mitigated=mitigated, **asked)
    (response,) = result.mitigation.responses
    assert (response.saves, response.cost_a_day) == pytest.approx((4, 500), rel=0.06)
    assert {r.name: r.mitigation_saves for r in result.risks} == {"ground": response.saves, "sure": None}
    assert savings(result)["ground"] == pytest.approx(12 if mitigated else 16, abs=0.3)
    before, after = (rtcn.schedule(chain(), mitigated=m, **asked).finish.sampled for m in (False, True))
    assert (result.mitigation.before.date(), result.mitigation.after.date()) == (before.date(), after.date())


@needs_shared
def test_the_rare_insolvency_does_not_head_the_construction_risks():
    source = rtcn.read(DATA / "msproject" / "mpp_commercial_construction.xml.gz")
    with (SHARED / "cases" / "tables" / "construction_risks.csv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table))
    result = rtcn.schedule(source, risks=rows, epsilon=0.2, rank=True)
    order = [risk.name[:3] for risk in result.risks]
    assert max(order.index("R04"), order.index("R02")) < order.index("R06")
    for name in ("R04 Steel mill late", "R06 Glazier insolvent"):
        again = again_without(source, rows, name, epsilon=0.2)
        assert savings(result)[name] == pytest.approx(result.makespan.sampled - again, abs=0.5)
