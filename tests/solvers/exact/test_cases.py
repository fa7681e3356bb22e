"""Cases worked by hand."""

import math
from statistics import NormalDist

import pytest

from rtcn_bridge.model.builder import NetworkBuilder
from rtcn_bridge.model.laws import Deviations, Discrete, LogNormal, Normal, Triangular, Uniform
from rtcn_bridge.model.question import Conflict, Mode, Question
from rtcn_bridge.model.rules import Max, Min, after
from rtcn_bridge.solvers import exact
from rtcn_bridge.solvers.exact import search, weak
from tests.networks import random_project
from tests.solvers.exact.reference import failure_rate

YES, NO, UNKNOWN = "controllable", "not_controllable", "undecided"


def ask(builder, epsilon=0.0, mode=Mode.DYNAMIC, **more):
    return exact.solve(builder.build(), Question(epsilon, mode, **more))


def verdicts(builder, epsilon=0.0):
    return [ask(builder, epsilon, mode).verdict for mode in (Mode.STRONG, Mode.DYNAMIC, Mode.WEAK)]


def baking(duration=(30, 50)):
    return NetworkBuilder().link("origin", "baked", duration)


def with_a_wait():
    """Lay the table at most 12 before the cake is done, at most 2 after, and by 45."""
    return baking().require("lay", "baked", -2, 12).require("origin", "lay", upper=45)


def with_foresight():
    return baking().require("lay", "baked", 3, 5)


def test_a_wait_ends_with_the_link_or_when_the_link_can_no_longer_be_too_late():
    answer = ask(with_a_wait())
    assert answer.rules == {"lay": Min((after("baked"), 38.0))}
    assert (answer.proved, answer.worst_case) == (50, 50)
    assert verdicts(with_a_wait()) == [NO, YES, YES]


def test_foresight_lets_a_rule_go_before_what_it_reads():
    assert verdicts(with_foresight()) == [NO, NO, YES]
    assert ask(with_foresight(), mode=Mode.WEAK).rules == {"lay": Max((0.0, after("baked", -5)))}


def test_a_conflict_names_only_what_is_to_blame_and_the_time_lacking():
    builder = with_foresight().require("baked", "eat", 10)
    conflict = ask(builder).conflict
    assert conflict.constraints == builder.build().constraints[:2]
    assert conflict.shortfall == 3  # With that much more room, the table is laid on seeing the cake.


def test_a_missed_deadline_is_short_by_the_whole_path():
    builder = baking().link("ice", "iced", (5, 10)).require("baked", "ice", 15)
    conflict = ask(builder, deadline=70).conflict
    assert (len(conflict.constraints), conflict.shortfall) == (4, 5)


def test_plain_precedence_gives_plain_rules_without_implied_terms():
    builder = baking().require("baked", "cool", 0).require("cool", "ice", 5).require("baked", "ice", 2)
    assert ask(builder).rules == {"cool": after("baked"), "ice": after("cool", 5)}


def test_points_that_must_coincide_do_not_read_each_other():
    builder = (
        baking().require("baked", "a", 0, 0).require("a", "b", 0, 0).link("b", "c", 0).require("c", "a", 0)
    )
    assert failure_rate(builder.build(), ask(builder), Mode.DYNAMIC) == 0


def test_control_takes_an_interval_for_each_link():
    network, rules = with_foresight().build(), {"lay": Min((after("baked"), 37.0))}
    assert exact.control(network, {"baked": (40, 42)}) == rules
    assert exact.control(network, factors={"baked": (40, 42)}) == rules
    assert exact.control(network, {"baked": (40, 43)}) == Conflict(network.constraints, 1)


@pytest.mark.parametrize(
    ("builder", "mode", "least"), [(with_a_wait, Mode.STRONG, 0.3), (with_foresight, Mode.DYNAMIC, 0.9)]
)
def test_the_least_risk_is_found_exactly(builder, mode, least):
    assert ask(builder(), least + 1e-4, mode).verdict == YES
    assert ask(builder(), least - 1e-4, mode).verdict == UNKNOWN
    answer = ask(builder(), 0.05, mode, minimize="risk")
    assert answer.verdict == UNKNOWN
    assert failure_rate(builder().build(), answer, mode, runs=20_000) == pytest.approx(least, abs=0.012)


def test_the_cheaper_tail_is_cut():
    """One unit off the wide link costs 1 %, and off the narrow one 50 %."""
    builder = (
        baking((0, 100))
        .link("baked", "iced", (0, 2))
        .require("origin", "a", 0, 0)
        .require("a", "iced", upper=101)
    )
    assert ask(builder, 0.0101).verdict == YES


def test_a_rare_value_is_cut_whole_and_the_next_one_kept():
    builder = baking(Discrete((30, 40, 90), (50, 46, 4))).require("lay", "baked", 1, 11)
    assert ask(builder, 0.04).verdict == YES
    assert ask(builder, 0.039).verdict == UNKNOWN


@pytest.mark.parametrize("mode", list(Mode))
def test_the_makespan_of_one_link_is_its_quantile(mode):
    answer = ask(baking(Normal(40, 4)), 0.05, mode, minimize="makespan")
    assert 0 <= answer.proved - NormalDist(40, 4).inv_cdf(0.95) < 0.1
    assert answer.worst_case is None


def test_normal_factors_of_one_link_add_up_as_a_normal():
    builder = NetworkBuilder()
    duration = builder.factor("oven", Normal(20, 3)) + builder.factor("dough", Normal(20, 4))
    builder.link("origin", "baked", duration).require("lay", "baked", 1, 1 + 2 * 1.97 * 5)
    assert ask(builder, 0.05).verdict == YES
    assert ask(builder, 0.048).verdict == UNKNOWN


def test_many_links_get_a_makespan_near_the_true_one():
    builder = NetworkBuilder()
    for i in range(100):
        builder.link(f"s{i}", f"e{i}", Triangular(8, 10, 15)).require(f"e{i}", f"s{i + 1}", 0, 3)
    true = NormalDist(1100, math.sqrt(100 * 39 / 18)).inv_cdf(0.95)
    answer = ask(builder, 0.05, minimize="makespan")
    assert true <= answer.proved <= 1.005 * true
    assert answer.worst_case == 1500
    assert ask(builder, 0.05, deadline=1.005 * true).verdict == YES


def test_an_unbounded_link_can_be_awaited_but_not_beaten():
    builder = baking(LogNormal(3, 1)).require("baked", "ice", 0, 1)
    assert (ask(builder).rules, ask(builder).proved) == ({"ice": after("baked")}, None)
    assert [ask(builder, mode=mode, deadline=1e6).verdict for mode in Mode] == [NO] * 3
    assert verdicts(NetworkBuilder().link("start", "end", Normal(40, 4))) == [NO, NO, YES]


def test_a_link_that_may_be_negative_starts_late_enough():
    assert ask(NetworkBuilder().link("start", "end", (-2, 5))).rules == {"start": 2.0}


def test_a_clash_for_every_value_refutes_at_any_epsilon():
    answer = ask(baking(), 0.9, deadline=25)
    assert (answer.verdict, answer.conflict.shortfall) == (NO, 5)
    assert ask(baking(), 0.05, deadline=31).verdict == UNKNOWN


def test_a_link_outside_the_conflict_may_give_the_duration_away():
    builder = NetworkBuilder()
    heat = builder.factor("heat", Uniform(30, 50))
    builder.link("origin", "baked", heat).link("origin", "risen", heat * 0.1).require("lay", "baked", 3, 5)
    assert verdicts(builder) == [NO, UNKNOWN, YES]


def test_a_shared_factor_cancels():
    builder = NetworkBuilder()
    heat = builder.factor("heat", Uniform(30, 50))
    builder.link("a", "a done", heat).link("b", "b done", heat).require("a done", "b done", 1, 1)
    assert verdicts(builder) == [YES, YES, YES]


@pytest.mark.parametrize("law", [Discrete((30, 50), (1, 1)), Deviations(40, 30, 50)])
def test_a_law_that_may_skip_values_refutes_nothing(law):
    assert ask(baking(law).require("lay", "baked", 3, 5)).verdict == UNKNOWN


def test_a_random_bound_is_hedged_unless_it_is_foreseen():
    builder = NetworkBuilder()
    tide = builder.factor("tide", Uniform(0, 4))
    builder.require("origin", "sail", tide, tide + 3)
    assert verdicts(builder) == [NO, NO, YES]
    assert verdicts(builder, 0.26) == [YES, YES, YES]


def test_rounding_is_no_conflict():
    builder = NetworkBuilder().require("origin", "a", 2 / 3).require("a", "b", 2 / 3).require("b", "c", 2 / 3)
    answer = ask(builder, deadline=2)
    assert failure_rate(builder.build().with_deadline(2), answer, Mode.DYNAMIC) == 0
    assert ask(builder, deadline=2 - 1e-4).verdict == NO


@pytest.mark.parametrize("start", [1e6, 1.7e9, 1.7e12, 1e14])
def test_rules_survive_floats_at_large_times(start):
    builder = NetworkBuilder().require("origin", "go", start).link("go", "there", (0.1, 7.7))
    builder.require("there", "back", 0.3, 5.1).require("call", "there", -3.3, 2.9)
    assert failure_rate(builder.build(), ask(builder), Mode.DYNAMIC) == 0


def test_a_long_chain_needs_no_recursion_and_no_table(monkeypatch):
    monkeypatch.setattr(search, "MOST_POINTS_PRUNED", 100)
    builder = NetworkBuilder()
    for i in range(1500):
        builder.link(f"s{i}", f"e{i}", (1, 2)).require(f"e{i}", f"s{i + 1}", 1, 2)
    assert ask(builder).proved == 4500


def test_too_much_work_is_undecided(monkeypatch):
    monkeypatch.setattr(weak, "_MOST_STEPS", 0)
    assert "Every outcome has a schedule" in ask(with_foresight(), mode=Mode.WEAK).reason
    monkeypatch.setattr(search, "_MOST_STEPS", -1e3)
    assert "too large" in ask(with_foresight()).reason


def test_calendars_are_declined():
    answer = exact.solve(random_project(3, clocks=True), Question())
    assert answer.verdict == UNKNOWN
    assert "paths" in answer.advice
