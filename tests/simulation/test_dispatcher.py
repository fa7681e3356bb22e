import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtcn_bridge
from rtcn_bridge.model.builder import NetworkBuilder
from rtcn_bridge.model.errors import InputError
from rtcn_bridge.model.laws import Uniform
from rtcn_bridge.model.question import Basis, Mode, Verdict
from rtcn_bridge.model.result import Evidence, Finishes, Result
from rtcn_bridge.model.rules import Linear, Max, Min, after
from rtcn_bridge.simulation.dispatcher import Dispatcher
from rtcn_bridge.simulation.reference import breaches, draw_factors, end_of, execute
from tests.adapters.networks.cases import DAYS, random_case
from tests.support import ROOT


def carry_out(network, rules, values, delay=lambda point: 0.0):
    """An executive that asks only when told to or when something happens. Returns times and alarms."""
    dispatcher, now, pending, alarms = Dispatcher(network, rules), 0.0, {}, {}
    for _ in range(1000):
        step = dispatcher.step(now)
        for constraint in step.broken:
            alarms.setdefault(id(constraint), now)
        if step.finished:
            return dict(dispatcher.times), alarms
        for point in step.start:
            pending.setdefault(point, now + delay(point))
        for point in step.running:
            link = network.links[point]
            pending.setdefault(
                point,
                float(end_of(link, dispatcher.times[link.source], link.duration.at(values), network.clocks)),
            )
        now = min([*pending.values(), step.ask_again or math.inf])
        for point in [point for point, time in pending.items() if time <= now]:
            dispatcher.record(point, pending.pop(point))
    raise AssertionError("the dispatcher never finished")


@settings(max_examples=300)
@given(st.integers(0, 10**6))
def test_it_reproduces_the_simulator_and_raises_no_false_alarm(seed):
    network, rules = random_case(seed, "days")
    draws = draw_factors(network, 1, seed)
    expected = execute(network, rules, draws, 1, Mode.DYNAMIC)
    times, alarms = carry_out(network, rules, {name: value[0] for name, value in draws.items()})
    if not any(runs[0] for _, runs in breaches(network, expected, draws)):
        assert times == pytest.approx({point: time[0] for point, time in expected.items()}, abs=1e-9)
    real = {point: np.array([time]) for point, time in times.items()}
    broken = {id(constraint) for constraint, runs in breaches(network, real, draws) if runs[0]}
    assert broken <= set(alarms)
    assert bool(alarms) == bool(broken)


def test_no_rule_starts_a_point_before_what_it_needs():
    """The door's end stands between the two, and nobody can make that wait."""
    builder = NetworkBuilder().link("origin", "moved", (1, 30)).link("origin", "shut", (20, 20))
    network = builder.require("moved", "shut", 0).require("shut", "ship", 0).build()
    dispatcher = Dispatcher(network, {"ship": 21.0})
    dispatcher.record("shut", 20)
    assert dispatcher.step(25).start == ()
    dispatcher.record("moved", 26)
    assert dispatcher.step(26).start == ("ship",)


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_a_late_executive_is_never_left_waiting(seed):
    network, rules = random_case(seed, "days")
    draws = draw_factors(network, 1, seed)
    rng = np.random.default_rng(seed)
    values = {name: value[0] for name, value in draws.items()}
    times, _ = carry_out(network, rules, values, lambda point: rng.choice([0, 0.5, 7]))
    assert set(times) == set(network.points)


def dig_and_pour():
    builder = NetworkBuilder().link("dig", "dug", (2, 4)).require("dug", "pour", 1)
    return builder.require("origin", "pour", upper=9, label="the truck leaves").build()


def test_a_wait_ends_with_the_event_or_at_its_limit():
    network = NetworkBuilder().link("origin", "arrive", (10, 20)).require("go", "arrive", -1, 7).build()
    rules = {"go": Min((after("arrive"), 13.0))}
    assert Dispatcher(network, rules).step(0).ask_again == 13
    assert carry_out(network, rules, {"arrive": 11})[0]["go"] == 11
    assert carry_out(network, rules, {"arrive": 19})[0]["go"] == 13


def test_after_a_late_start_a_fixed_date_waits_for_its_predecessor():
    times, alarms = carry_out(
        dig_and_pour(), {"dig": 0.0, "pour": 5.0}, {"dug": 4}, lambda p: 3.0 * (p == "dig")
    )
    assert (times["dug"], times["pour"], alarms) == (7, 8, {})


def test_a_late_start_waits_for_the_next_shift():
    network = NetworkBuilder().point("go").build(clocks=DAYS, openings={"go": "days"})
    dispatcher = Dispatcher(network, {"go": Max((7.0,), "days")})
    assert dispatcher.step(7.5).start == ("go",)
    assert (dispatcher.step(9).start, dispatcher.step(9).ask_again) == ((), 12)


def test_a_lost_deadline_is_named_as_soon_as_it_is_out_of_reach():
    """Digging takes 2 at best and pouring comes 1 later, so after time 6 the truck is missed."""
    dispatcher = Dispatcher(dig_and_pour(), {"dig": 0.0, "pour": after("dug", 1)})
    step = dispatcher.step(6)
    assert (step.start, step.broken) == (("dig",), ())
    assert step.ask_again == pytest.approx(6, abs=1e-4)
    assert [str(c) for c in dispatcher.step(step.ask_again).broken] == ["the truck leaves"]


def test_a_link_that_overruns_is_reported():
    dispatcher = Dispatcher(dig_and_pour(), {"dig": 0.0, "pour": after("dug", 1)})
    dispatcher.record("dig", 0)
    assert [str(c) for c in dispatcher.step(4.5).broken] == ["dig → dug"]


def test_a_random_bound_is_lost_only_past_its_loosest_value():
    builder = NetworkBuilder()
    network = builder.require("origin", "go", upper=builder.factor("tide", Uniform(3, 6))).build()
    dispatcher = Dispatcher(network, {"go": 1.0})
    assert (len(dispatcher.step(5).broken), len(dispatcher.step(7).broken)) == (0, 1)


def test_a_result_brings_its_network_rules_and_deadline():
    network = dig_and_pour()
    result = Result(
        "site.json", Verdict.CONTROLLABLE, Basis.PROOF, 0.0, Mode.STRONG, "exact", Finishes(),
        deadline=5.0, rules={"dig": 0.0, "pour": 5.0}, evidence=Evidence(network, network),
    )  # fmt: skip
    assert [str(c) for c in Dispatcher(result).step(3).broken] == ["the deadline"]
    with pytest.raises(InputError, match="read the future"):
        Dispatcher(replace(result, mode=Mode.WEAK))
    with pytest.raises(InputError, match="no rules"):
        Dispatcher(replace(result, rules=None))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"dig": 0.0, "pour": Linear(1.0, factors={"dug": 1.0})}, "read the future"),
        ({"dig": 0.0}, "no rule for the point 'pour'"),
        ({"dig": 0.0, "pour": after("lunch")}, "reads 'lunch'"),
        ({"dig": after("pour"), "pour": after("dug")}, "circle"),
    ],
)
def test_rules_that_cannot_be_followed_are_refused(rules, message):
    with pytest.raises(InputError, match=message):
        Dispatcher(dig_and_pour(), rules)


@pytest.mark.parametrize(
    ("point", "time", "message"),
    [
        ("lunch", 1, "no point"),
        ("origin", 1, "already"),
        ("dug", 1, "not begun"),
        ("dig", math.nan, "cannot"),
    ],
)
def test_impossible_reports_are_refused(point, time, message):
    with pytest.raises(InputError, match=message):
        Dispatcher(dig_and_pour(), {"dig": 0.0, "pour": 5.0}).record(point, time)


def test_work_out_of_turn_in_a_dated_plan_is_a_risk_as_check_has_it():
    """The brief should have waited two days for the survey."""
    plan, observed = ROOT / "examples" / "clinic.xml", {"2.start": 0, "3.start": 1}
    asking = {"deadline": rtcn_bridge.schedule(plan, epsilon=0.3, runs=2000).makespan.sampled, "runs": 4000}
    dispatcher = Dispatcher(rtcn_bridge.check(plan, **asking))
    for point, time in observed.items():
        dispatcher.record(point, time)
    checked = rtcn_bridge.check(plan, observed=observed, now=1, **asking).simulation.failure_rate
    assert 0.05 < checked < 0.5 and dispatcher.chance_of_failure(1) == pytest.approx(checked, abs=0.03)


def test_time_cannot_run_back():
    dispatcher = Dispatcher(dig_and_pour(), {"dig": 0.0, "pour": 5.0})
    dispatcher.record("dig", 2)
    with pytest.raises(InputError, match="Give the present"):
        dispatcher.step(1)
