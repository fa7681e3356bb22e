"""Every "cheapest" and every "no", against brute force on tiny networks."""

import math
import time

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import rtcn_bridge
from rtcn_bridge import NetworkBuilder
from rtcn_bridge.model.factors import Factor
from rtcn_bridge.model.laws import Normal, Triangular, Uniform
from rtcn_bridge.model.network import Crash
from rtcn_bridge.solvers.crashing.search import CrashSearch
from tests.solvers.crashing.brute_force import (
    finish,
    least_cost,
    least_cost_without_uncertainty,
    tiny_project,
)
from tests.support import DATA, ROOT, SHARED, codes, needs_shared

seeds = st.integers(0, 10_000)


@given(seeds, st.sampled_from(["dynamic", "strong", "weak"]), st.booleans())
def test_without_uncertainty_the_cost_is_the_linear_programmes_down_to_the_least_deadline(seed, mode, whole):
    tiny = tiny_project(seed, tasks=7, crashable=6, runs=1)
    least, free = finish(tiny, tiny.limits, 1), finish(tiny, 0 * tiny.limits, 1)
    for deadline in np.linspace(least, free, 4):
        result = rtcn_bridge.crash(tiny.network, deadline=deadline, mode=mode, whole_days=whole, runs=200)
        assert (result.verdict, result.basis) == ("controllable", "proof")
        expected = least_cost_without_uncertainty(tiny, deadline, whole_days=whole)
        assert result.crash.cost == pytest.approx(expected, abs=1e-4)
    assert rtcn_bridge.crash(tiny.network, deadline=least - 0.01, runs=200).verdict == "not_controllable"


@settings(max_examples=8)
@given(seeds, st.floats(0.15, 0.75))
def test_with_rare_risks_the_cost_is_within_3_percent_of_brute_force(seed, share):
    tiny = tiny_project(seed, tasks=3 + seed % 3, crashable=3, runs=600_000)
    least, free = finish(tiny, tiny.limits, 0.96), finish(tiny, 0 * tiny.limits, 0.95)
    assume(least < free - 1)
    deadline = least + share * (free - least)
    crash = rtcn_bridge.crash(tiny.network, deadline=deadline).crash
    assert crash.cost <= 1.03 * least_cost(tiny, deadline, 0.05)
    amounts = np.array([crash.amounts.get(f"{task}.end", 0.0) for task in range(len(tiny.limits))])
    assert finish(tiny, amounts, 0.949) <= deadline


@given(st.integers(4, 16), st.integers(0, 6), st.integers(0, 6), st.integers(0, 3))
def test_a_no_holds_for_every_amount_where_shorter_can_be_worse(opens, first, second, width):
    """Two tasks of 8 days in a row, from the origin, must end within a window."""
    builder = (
        NetworkBuilder()
        .link("origin", "a", 8, crash=Crash(first, 1))
        .link("a", "b", 8, crash=Crash(second + 1, 3))
    )
    result = rtcn_bridge.crash(builder.require("origin", "b", opens, opens + width).build(), runs=200)
    costs = [
        x + 3 * y for x in range(first + 1) for y in range(second + 2) if opens <= 16 - x - y <= opens + width
    ]
    assert result.verdict == ("controllable" if costs else "not_controllable")
    assert not costs or result.crash.cost == pytest.approx(min(costs), abs=1e-5)


def one_link(law, limit):
    return NetworkBuilder().link("origin", "done", law, crash=Crash(limit)).build()


@pytest.mark.parametrize("method", ["auto", "paths", "sampling"])
@pytest.mark.parametrize(
    ("law", "limit", "deadline", "enough"), [(Normal(10, 2), 8, 9, 4.313), (Triangular(1, 9, 10), 6, 8, 1.34)]
)
def test_a_limit_that_would_end_a_link_before_the_origin_does_not_hide_a_smaller_crash(
    law, limit, deadline, enough, method
):
    result = rtcn_bridge.crash(one_link(law, limit), deadline=deadline, method=method)
    assert (result.verdict, result.crash.cost) == ("controllable", pytest.approx(enough, rel=0.015))


def test_no_duration_is_shortened_to_below_zero():
    builder = (
        NetworkBuilder().link("origin", "a", 10).link("a", "b", (2, 10), crash=Crash(9)).link("b", "c", 10)
    )
    result = rtcn_bridge.crash(builder.build(), deadline=21)
    assert (result.verdict, result.crash.cost <= 2) == ("not_controllable", True)
    assert "crash_limit_cut" in codes(result.warnings)


@pytest.mark.parametrize("method", ["auto", "paths", "sampling"])
def test_a_rare_risk_is_covered_and_the_task_beside_it_is_left_alone(method):
    builder = NetworkBuilder()
    risk = builder.factor("risk", Factor(Uniform(18, 20), 0.02))
    builder.link("origin", "A", risk + 30, crash=Crash(25, 1)).link("origin", "B", 32, crash=Crash(20, 100))
    result = rtcn_bridge.crash(builder.build(), deadline=35, epsilon=0.01, method=method)
    assert result.crash.amounts == pytest.approx({"A": 14}, rel=0.01)


def test_of_two_rare_risks_the_cheaper_is_covered_and_the_dearer_given_up():
    builder = NetworkBuilder()
    for name, impact, cost in (("A", 9, 1), ("B", 4, 10)):
        risk = builder.factor(name, Factor(Uniform(impact, impact + 1), 0.04))
        builder.link("origin", name, risk + 20, crash=Crash(12, cost))
    # With B given up, A may fail in 1/96 of the other runs: a quarter of its strikes.
    assert rtcn_bridge.crash(builder.build(), deadline=20).crash.amounts == pytest.approx(
        {"A": 9.74}, rel=0.01
    )


def test_the_example_is_crashed_as_a_linear_programme_would():
    risks = [{"task": "*", "crash_limit": "20%", "crash_cost": 100}]
    result = rtcn_bridge.crash(ROOT / "examples" / "clinic.xml", spread=0, deadline=123.8, risks=risks)
    assert result.crash.cost == pytest.approx(2740)


def test_a_sweep_that_runs_out_of_time_prices_what_is_free_and_decides_nothing_else(monkeypatch):
    search = CrashSearch.__init__

    def run_out_of_time(*arguments, **options):
        search(*arguments, **options)
        monkeypatch.setattr(time, "monotonic", lambda: math.inf)

    monkeypatch.setattr(CrashSearch, "__init__", run_out_of_time)
    result = rtcn_bridge.sweep(one_link(Uniform(8, 10), 3), deadlines=[3, 9, 11], time_limit=1000)
    rows = [(row.verdict, row.cost) for row in result.trade_offs]
    assert rows == [("not_controllable", None), ("undecided", None), ("controllable", 0)]
    assert "not decided" in str(result)
    assert any("time limit" in warning for warning in result.warnings)


@settings(max_examples=3)
@given(seeds)
def test_the_costs_of_a_sweep_never_rise_with_the_deadline(seed):
    tiny = tiny_project(seed, tasks=4, crashable=4, runs=20_000)
    middle = (finish(tiny, tiny.limits, 0.96) + finish(tiny, 0 * tiny.limits, 0.95)) / 2
    rows = rtcn_bridge.sweep(
        tiny.network, deadlines=[middle + step for step in (0, 1e-3, 2e-3, 1)]
    ).trade_offs
    costs = [math.inf if row.cost is None else row.cost for row in rows]
    assert costs == sorted(costs, reverse=True)


@needs_shared
def test_sampling_is_used_where_the_proof_would_cost_far_more():
    plan = next((DATA / "msproject").glob("mpp_commercial_construction*"))
    risks = SHARED / "cases" / "tables" / "construction_risks.csv"
    result = rtcn_bridge.crash(plan, risks=risks, deadline="7 Aug 2001")
    assert (result.verdict, result.basis, result.crash.cost <= 6050) == ("controllable", "sampling", True)
