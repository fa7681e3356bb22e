"""The verbs on networks in mid-execution."""

import json
from itertools import product

import pytest

import rtcn_bridge
from rtcn_bridge import InputError, check, schedule
from rtcn_bridge.adapters.rtcn import network_to_json
from rtcn_bridge.model.laws import Deviations, LogNormal, Triangular, Uniform
from rtcn_bridge.model.network import Crash
from rtcn_bridge.model.resources import Resource
from tests.execution.cases import bound, in_series, link, network
from tests.networks import WEEKDAYS
from tests.support import auditor, codes, note_with

TRIP, UNLOADING = Uniform(10, 20), Uniform(4, 8)
DELIVERY = network(
    link("go", "a", "x"), bound("a", "b", 1, 3), link("b", "c", "y"), x=Triangular(10, 14, 20), y=UNLOADING
)


@pytest.mark.parametrize(
    ("method", "mode"),
    [
        *product(("auto", "paths", "exact", "conic", "sampling"), ("dynamic", "strong", "weak")),
        ("paper", "weak"),
    ],
)
def test_every_method_starts_nothing_before_now_and_keeps_the_past(method, mode):
    whole = network(link("go", "a", "x"), bound("go", "b", 1), link("b", "c", "y"), x=TRIP, y=UNLOADING)
    result = schedule(whole, observed={"go": 2}, now=17, method=method, mode=mode, deadline=26, runs=2000)
    assert result.verdict == "controllable"
    assert (result.now, result.rules["go"]) == (17, 2)
    assert 17 - 1e-6 <= result.evidence.point_times["b"][0] <= 19
    assert result.makespan.sampled >= 24.7


def test_now_is_the_last_time_observed_unless_it_is_given():
    assert schedule(DELIVERY, observed={"go": 1, "a": 12}).now == 12
    assert schedule(DELIVERY, observed={}).makespan == schedule(DELIVERY).makespan


def test_a_link_that_is_known_to_be_late_can_make_fixed_dates_possible():
    verdicts = [
        check(DELIVERY, observed={"go": 0}, now=now, mode="strong", epsilon=0).verdict for now in (5, 18.5)
    ]
    assert verdicts == ["not_controllable", "controllable"]


@pytest.mark.parametrize("method", ["auto", "paths", "conic", "sampling", "paper"])
@pytest.mark.parametrize("observed", [{"b": 16}, {"b": 12.5}, {}])
def test_a_broken_constraint_is_a_no_that_names_it_and_still_has_rules(observed, method):
    result = schedule(DELIVERY, observed={"go": 0, "a": 12, **observed}, now=16, method=method, runs=500)
    assert (result.verdict, result.basis) == ("not_controllable", "proof")
    assert result.conflict == ({"from": "a", "to": "b", "lower": 1, "upper": 3},)
    assert "'a → b' is broken already" in result.reason
    assert result.simulation.failure_rate == 1
    assert result.makespan.proved is None


def test_a_start_before_what_it_should_follow_is_broken():
    assert check(DELIVERY, observed={"go": 0, "b": 5}).verdict == "not_controllable"


def test_a_random_bound_in_the_past_is_still_a_risk():
    whole = network(link("origin", "a", "x"), bound("a", "b", 0, "t"), x=TRIP, t=Uniform(0, 10))
    result = check(whole, observed={"a": 12, "b": 15}, epsilon=0.4, runs=40_000)
    assert (result.verdict, result.simulation.failure_rate) == ("controllable", pytest.approx(0.3, abs=0.01))
    assert check(whole, observed={"a": 12, "b": 15}, epsilon=0.2).verdict == "not_controllable"


def test_a_random_bound_is_known_once_a_link_has_shown_its_factor():
    whole = network(link("origin", "a", "x"), bound("a", "b", "x", "x"), x=TRIP)
    assert check(whole, observed={"a": 12}, mode="strong", epsilon=0).rules == {"b": pytest.approx(24)}


def test_a_time_out_of_range_is_fact_and_shows_the_shared_factor():
    result = schedule(in_series("x", "x", x=TRIP), observed={"a": 25})
    assert (result.verdict, result.makespan.sampled) == ("controllable", pytest.approx(50))
    assert "'origin → a' (25)" in note_with("outside_law", result.warnings)


def test_a_time_that_no_values_explain_pulls_the_shared_factor_its_way():
    result = schedule(in_series("s+x", "s", s=Uniform(0, 10), x=Uniform(1, 2)), observed={"a": 30})
    assert 39 < result.makespan.sampled <= 40
    assert "nearest_values" in codes(result.warnings)


def test_links_that_contradict_each_other_leave_it_undecided():
    whole = network(link("origin", "a", "x"), link("origin", "b", "x"), link("b", "c", "x"), x=TRIP)
    for deadline in (31, 50):
        result = check(whole, observed={"a": 12, "b": 18}, deadline=deadline)
        assert result.verdict == "undecided"
        assert "'x'" in note_with("contradicting_observations", result.evidence.remainder.doubts)


@pytest.mark.parametrize(
    ("deadline", "verdict"),
    [(None, "controllable"), (100, "undecided"), (30, "undecided"), (28, "not_controllable")],
)
def test_a_link_that_has_outlasted_its_law_supports_only_what_holds_whenever_it_ends(deadline, verdict):
    result = schedule(in_series("x", "y", x=TRIP, y=UNLOADING), now=25, deadline=deadline)
    assert (result.verdict, result.makespan.proved) == (verdict, None)
    assert result.makespan.sampled > 29
    assert "overdue" in codes(result.warnings)


def test_a_link_at_the_very_end_of_its_range_ends_now():
    result = schedule(in_series(10, "y", y=UNLOADING), now=10, epsilon=0)
    assert (result.makespan.proved, result.warnings) == (pytest.approx(18), ())


@pytest.mark.parametrize("observed", [{}, {"a": 25}])
def test_a_link_that_takes_its_longest_shows_the_factor_that_it_shares(observed):
    whole = in_series("x+y", "x", x=TRIP, y=Uniform(0, 5))
    result = schedule(whole, observed=observed, now=25)
    assert (result.makespan.proved, result.warnings) == (pytest.approx(45), ())


def test_a_link_past_its_longest_is_no_better_news_than_one_just_within():
    whole = in_series("x+y", "x", x=TRIP, y=Uniform(0, 5))
    assert check(whole, observed={"a": 26}, deadline=45.8, epsilon=0.2).verdict == "not_controllable"


def test_one_late_link_does_not_overrule_what_another_has_shown():
    whole = in_series("x+y", "x", x=TRIP, y=Uniform(0, 5), z=Uniform(0, 1))
    whole = network(*whole.constraints, link("origin", "d", "x+z"), **whole.factors)
    assert schedule(whole, observed={"a": 26, "d": 12}).makespan.sampled < 26 + 12.5


@pytest.mark.parametrize(
    ("more", "verdict"),
    [
        ([bound("a", "b", 1), bound("origin", "q", None, 32.9)], "controllable"),
        ([bound("a", "b", 1, 3), bound("origin", "q", None, 32.9)], "controllable"),
        ([bound("q", "a", -7.9)], "controllable"),  # Even if it ends now, 97.5 % of runs hold.
        ([bound("q", "a", -7.2)], "undecided"),
        ([bound("a", "p", 0), bound("origin", "q", None, 100)], "undecided"),
        ([link("origin", "c", "x+30"), bound("origin", "c", None, 100)], "undecided"),
    ],
)
def test_a_yes_stands_if_it_does_not_depend_on_the_overdue_link(more, verdict):
    links = link("origin", "a", "x"), bound("origin", "p", 0), link("p", "q", "y")
    result = schedule(network(*links, *more, x=TRIP, y=UNLOADING), now=25)
    assert (result.verdict, result.makespan.proved) == (verdict, None)
    assert (
        verdict == "controllable"
        or note_with("unknown_time_left", result.evidence.remainder.doubts).statement in result.reason
    )


def test_a_factor_without_a_law_is_judged_by_its_range():
    whole = in_series("x", 1, x=Deviations(12, 10, 20, 1, 1))
    assert check(whole, deadline=17).verdict == "controllable"
    assert [check(whole, now=15, deadline=due).verdict for due in (15.5, 17, 21)] == [
        "not_controllable",
        "undecided",
        "controllable",
    ]


def test_a_link_on_a_clock_has_lasted_only_while_that_ran():
    builder = rtcn_bridge.NetworkBuilder().link("go", "a", (1, 3), clock="days")
    result = schedule(builder.build(clocks={"days": WEEKDAYS}), observed={"go": 4}, now=7.9, epsilon=0.5)
    assert result.makespan.sampled == pytest.approx(8.5, abs=0.01)  # Friday and Monday, and half of Tuesday.


@pytest.mark.parametrize(
    ("observed", "now", "message"),
    [
        ({"gone": 1}, None, "'gone' is observed, but there is no such point. Did you mean 'go'"),
        ({"a": 12}, None, "'a' is observed, but its link has not begun. List 'go'"),
        ({"go": 5, "a": 3}, None, "'a' is observed at 3, before its link began"),
        ({"go": 5}, 4, "'go' is observed at 5, but now is 4"),
        ({"go": -1}, 4, "'go' cannot have happened at -1"),
        ({"go": float("nan")}, 4, "'go': 'nan' is no finite number"),
        ({"go": "2027-01-04"}, None, "'go'.* this file has no dates"),
        ({"origin": 3}, None, "'origin' is observed at 3"),
        ({}, -2, "now is -2"),
        ({}, "soon", "now: 'soon'"),
    ],
)
def test_an_impossible_observation_is_refused_by_name(observed, now, message):
    with pytest.raises(InputError, match=message):
        check(DELIVERY, observed=observed, now=now)


def test_only_what_has_not_begun_is_crashed():
    whole = network(
        link("origin", "a", "x", crash=Crash(5, 1)), link("a", "c", 10, crash=Crash(5, 100)), x=TRIP
    )
    result = rtcn_bridge.crash(whole, now=15, deadline=27, epsilon=0)
    assert result.crash.amounts == {"c": pytest.approx(3, abs=0.01)}
    assert rtcn_bridge.Dispatcher(result).chance_of_failure(15) == 0
    assert rtcn_bridge.crash(whole, now=15, deadline=24, epsilon=0).verdict == "not_controllable"


def test_a_crash_with_tied_factors_is_certified_by_sampling():
    links = link("origin", "a", "s+x"), link("a", "c", "5+s", crash=Crash(4, 1))
    result = rtcn_bridge.crash(network(*links, s=Uniform(0, 1), x=Uniform(0, 1)), now=1.5, deadline=6)
    assert (result.verdict, result.basis) == ("controllable", "sampling")
    assert 1.841 <= result.crash.cost <= 1.87


def test_a_sweep_is_for_what_remains():
    rows = rtcn_bridge.sweep(in_series("x", 1, x=TRIP), now=15, epsilons="20%,10%").trade_offs
    assert [row.proved for row in rows] == pytest.approx([20, 20.5], abs=0.02)


CRANE = network(
    link("long.start", "long.end", "x", uses={"crane": 1}),
    link("urgent.start", "urgent.end", 2, uses={"crane": 1}),
    link("urgent.end", "done", 30),
    resources={"crane": Resource(1)},
    x=TRIP,
)


@pytest.mark.parametrize("level", ["best", "keep"])
def test_a_running_link_keeps_its_resource(level):
    result = schedule(CRANE, observed={"long.start": 1}, now=3, epsilon=0, level=level)
    assert [(step.source, step.target) for step in result.order] == [("long.end", "urgent.start")]
    assert (result.verdict, result.makespan.proved) == ("controllable", pytest.approx(53))
    assert check(CRANE, observed={"long.start": 1}, now=3, deadline=40).verdict != "controllable"


def test_an_overload_in_the_past_is_broken_unless_capacities_are_off():
    observed = {"long.start": 1, "urgent.start": 2, "urgent.end": 4}
    assert "the capacity of crane" in check(CRANE, observed=observed).reason
    assert check(CRANE, observed=observed, level="off").verdict == "controllable"
    assert (
        check(CRANE, observed={"urgent.start": 2, "urgent.end": 4, "long.start": 4}).verdict == "controllable"
    )


def test_an_overload_by_a_link_that_has_since_finished_is_blamed_on_it(tmp_path):
    observed = {"urgent.start": 0, "long.start": 1, "urgent.end": 2, "long.end": 16}
    result = check(CRANE, observed=observed, report=tmp_path / "report.html")
    assert result.verdict == "not_controllable"
    assert [item.constraint.target for item in result.conflict_items] == ["long.end"]


def test_the_dispatcher_counts_an_overload_after_a_start_out_of_turn():
    dispatcher = rtcn_bridge.Dispatcher(CRANE, {"urgent.start": 0.0, "long.start": 2.0})
    assert dispatcher.chance_of_failure() == 0
    dispatcher.record("long.start", 0)
    assert dispatcher.chance_of_failure() == 1


@pytest.mark.parametrize("now", [12, 16])
def test_what_remains_can_be_written_and_audited(tmp_path, now):
    asked = {"observed": {"go": 0}, "now": now}
    notes = rtcn_bridge.convert(DELIVERY, tmp_path / "left.json", **asked)
    written, result = json.loads((tmp_path / "left.json").read_text()), schedule(DELIVERY, **asked)
    assert (written["version"], any("discrete" in note for note in notes)) == (1, now == 12)
    again = schedule(tmp_path / "left.json")
    assert again.verdict == "controllable"
    assert again.makespan.sampled == pytest.approx(result.makespan.sampled, rel=0.005)
    audited = auditor().audit(written, result.to_dict())
    assert audited["within_epsilon"]
    assert audited["makespan_quantile"] == pytest.approx(result.makespan.sampled, rel=0.005)
    assert auditor().audit(network_to_json(DELIVERY), result.to_dict())["runs"]


def test_a_file_that_loses_a_tail_or_a_tie_never_says_yes(tmp_path):
    for whole in (in_series("x", 1, x=LogNormal(2.5, 0.3)), in_series("s+x", "s", s=UNLOADING, x=UNLOADING)):
        rtcn_bridge.convert(whole, tmp_path / "left.json", now=12)
        assert check(tmp_path / "left.json", deadline=1000, epsilon=0).verdict == "undecided"
