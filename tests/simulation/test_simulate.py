import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import rtcn_bridge
from rtcn_bridge.graph.precedence import Precedence
from rtcn_bridge.model.expressions import Expression
from rtcn_bridge.model.factors import Factor
from rtcn_bridge.model.laws import Discrete, Triangular, Uniform
from rtcn_bridge.model.network import Constraint, Network
from rtcn_bridge.model.question import Mode
from rtcn_bridge.model.rules import Min, after
from rtcn_bridge.model.streams import Stream
from rtcn_bridge.simulation.backward import latest_safe_times
from rtcn_bridge.simulation.blocks import Block, Draws, quantile
from rtcn_bridge.simulation.confidence import rate_at_least, rate_at_most
from rtcn_bridge.simulation.forward import Watch
from rtcn_bridge.simulation.reference import execute, failed_runs
from rtcn_bridge.simulation.simulate import simulate
from tests.networks import WEEKDAYS, due, project, random_project


def run_early(network, **options):
    return simulate(network, Precedence.of(network).early_rules(), **options)


@pytest.mark.parametrize(("failures", "runs"), [(0, 10_000), (1, 10), (500, 10_000), (99_000, 100_000)])
def test_confidence_bounds_are_clopper_and_pearsons(failures, runs):
    assert rate_at_most(failures, runs) == pytest.approx(stats.beta.ppf(0.999, failures + 1, runs - failures))
    expected = stats.beta.ppf(0.001, failures, runs - failures + 1) if failures else 0
    assert rate_at_least(failures, runs) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("mode", [2, 3, 9, 10])
def test_quick_triangular_draws_follow_the_law(mode):
    draws = Draws({"x": Factor(Triangular(2, mode, 10))}, Counter(x=1), Block(0, Stream.RESULT, 0, 200_001))
    values = draws["x"]
    assert stats.kstest(values, stats.triang((mode - 2) / 8, 2, 8).cdf).pvalue > 0.001
    assert 2 <= values.min() < values.max() <= 10


@given(st.integers(0, 99), st.sampled_from([0, 0.001, 0.05, 0.2, 0.5, 0.8, 0.95, 1]), st.booleans())
def test_quantiles_are_order_statistics(seed, share, tied):
    values = np.random.default_rng(seed).random(5000)
    values = values.round(1) if tied else np.sort(values) if seed < 30 else values
    assert quantile(values, share) == np.quantile(values, share, method="inverted_cdf")


def redraw(simulation):
    """The first block's draws, in the order in which its pass made them."""
    program = simulation.program
    links = (instruction.link for instruction in program.instructions.values() if instruction.link)
    names = dict.fromkeys(name for link in links for name in link.duration.weights)
    draws = Draws(program.network.factors, program.uses, simulation.blocks[0])
    return {name: draws.draw_scaled(name, 1.0, 0.0) for name in names}


@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_the_fast_pass_agrees_run_by_run_with_the_plain_one(seed, clocks, foresight):
    network = random_project(seed, clocks=clocks).with_deadline(30)
    rules = Precedence.of(network).early_rules(foresight=foresight)
    mode = Mode.WEAK if foresight else Mode.DYNAMIC
    fast = simulate(network, rules, mode=mode, runs=300, watch=Watch(frozenset(network.points), 0.9))
    values = redraw(fast)
    times = execute(network, rules, values, 300, mode)
    assert fast.makespans == pytest.approx(np.max(list(times.values()), axis=0), abs=1e-4)
    assert (fast.failed == failed_runs(network, times, values)).all()
    assert fast.quantiles == pytest.approx({p: quantile(t, 0.9) for p, t in times.items()}, abs=1e-4)


def test_criticality_is_the_chance_of_being_the_longer_branch():
    """U(0, 1) exceeds U(0, 2) one time in four."""
    network = project({"a": Uniform(0, 1), "b": Uniform(0, 2), "c": Uniform(1, 2)}, [("a", "c"), ("b", "c")])
    watch = Watch(groups=[[f"{name}.end"] for name in "abc"])
    assert run_early(network, runs=40_000, watch=watch).criticality == pytest.approx(
        [0.25, 0.75, 1], abs=0.01
    )


def test_branches_that_tie_are_both_critical():
    fixed = {
        name: Discrete((days,), (1,)) for name, days in {"a": 0.1, "b": 0.2, "c": 0.3, "d": 0.25}.items()
    }
    watch = Watch(groups=[[f"{name}.end"] for name in fixed])
    assert run_early(project(fixed, [("a", "b")]), watch=watch).criticality == (1, 1, 1, 0)


def test_a_wait_is_followed_and_a_broken_bound_is_counted():
    link = Constraint("origin", "a", duration=Expression(0, {"x": 1}))
    network = Network((link, Constraint("a", "b", Expression(-2))), {"x": Factor(Uniform(0, 10))})
    simulation = simulate(network, {"b": Min((after("a"), 5.0))}, runs=30_001)
    assert simulation.runs == 30_001
    assert simulation.broken[1] == simulation.failures() == pytest.approx(9000, rel=0.03)


def test_the_order_in_which_blocks_are_run_changes_nothing():
    def backwards(function, blocks):
        return [function(block) for block in blocks[::-1]][::-1]

    network = random_project(5)
    assert (
        run_early(network, runs=25_000).makespans
        == run_early(network, runs=25_000, mapper=backwards).makespans
    ).all()


def test_latest_safe_starts_match_the_closed_form():
    """Two U(0, 1) in series exceed 2 - sqrt(0.1) one time in twenty."""
    laws = {"a": Uniform(0, 1), "b": Uniform(0, 1), "c": Uniform(0, 1)}
    network = project(laws, [("a", "b")], extra=[due("c.end", 4)])
    latest = latest_safe_times(
        network, Precedence.of(network).order, ["a.start", "b.start", "c.start"],
        finish_by=10, epsilon=0.05, runs=40_000, seed=0,
    )  # fmt: skip
    assert latest == pytest.approx(
        {"a.start": 8 + math.sqrt(0.1), "b.start": 9.05, "c.start": 3.05}, abs=0.01
    )


def test_a_latest_safe_start_steps_back_over_a_weekend():
    work = Constraint("start", "end", duration=Expression(2.0), clock="week")
    network = Network((work,), clocks={"week": WEEKDAYS}, openings={"start": "week"})
    monday_evening, friday_morning = 7 + 16 / 24, 4 + 8 / 24
    latest = latest_safe_times(
        network, network.points, ["start"], finish_by=monday_evening, epsilon=0.05, runs=10, seed=0
    )
    assert latest["start"] == pytest.approx(friday_morning)


def test_the_widest_task_has_the_strongest_influence():
    network = project({"a": Uniform(0, 1), "b": Triangular(0, 5, 10), "c": Uniform(0, 0.1)}, [("a", "b")])
    first, second = rtcn_bridge.schedule(network).evidence.influences()[:2]
    assert (first.name, second.name) == ("b", "a")
    assert first.correlation == pytest.approx(math.sqrt(50 / 51), abs=0.02)
    assert (first.low, first.high) == pytest.approx((0.5 + 2 / 3 * 5**0.5, 10.5 - 2 / 3 * 5**0.5), abs=0.1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("constant", [0.1, 0.7, 3.3, 17.9])
def test_a_constant_factor_has_no_influence(constant):
    network = project({"a": Uniform(constant, constant), "b": Triangular(0, 5, 10)}, [("a", "b")])
    assert [cause.name for cause in rtcn_bridge.schedule(network).evidence.influences()] == ["b"]
