"""Orders against brute force, and against the runs themselves."""

import json
import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtcn_bridge
from rtcn_bridge import NetworkBuilder
from rtcn_bridge.model.errors import CancelledError
from rtcn_bridge.model.factors import Factor
from rtcn_bridge.model.laws import Discrete, Normal, Uniform
from rtcn_bridge.model.question import Question
from rtcn_bridge.simulation.reference import draw_factors, execute, failed_runs
from rtcn_bridge.solvers.levelling import Problem, bounded, chaining
from rtcn_bridge.solvers.levelling.keeping import NO_ORDER, keep_order
from tests.solvers.levelling.projects import Project, pairs_of
from tests.support import DATA, ROOT, auditor, codes, needs_shared

SEEDS = st.integers(0, 10_000)
CRANE = {"crane": 1}
AWKWARD = (0, 3, (2, 5), Uniform(-2, 4), Normal(3, 3), Factor(Uniform(1, 9), 0.3), Discrete((0, 4), (1, 1)))


def overloading_successes(network, result, runs=2000):
    """How many runs count as a success and yet overload, by looking at the load whenever a claim begins."""
    values = draw_factors(network, runs, 7)
    times = execute(network, result.rules, values, runs, result.mode)
    overloads = np.zeros(runs, bool)
    for name, resource in network.resources.items():
        claims = [(times[c.source], times[c.target], c.uses.get(name, 0)) for c in network.claims]
        for now in (start + 1e-6 for start, _, _ in claims):
            load = sum(units * ((start <= now) & (now < end)) for start, end, units in claims)
            overloads |= load > resource.capacity + 1e-6
    return np.count_nonzero(overloads & ~failed_runs(network.ordered(result.order), times, values))


def awkward_network(seed):
    """With lengths of 0 and below, parts of a unit, chains of links, leads and upper bounds."""
    rng = np.random.default_rng(seed)
    builder = NetworkBuilder().resource("a", 1.5).resource("b", 1)
    for task in range(rng.integers(2, 7)):
        start, end, law = f"{task}.start", f"{task}.end", AWKWARD[rng.integers(len(AWKWARD))]
        uses = {"a": rng.choice([0, 0.5, 1, 1.5]), "b": rng.choice([0, 1 / 3, 1])}
        builder.require("origin", start, 20)
        if rng.random() < 0.25:
            builder.link(start, f"{task}.half", law).link(f"{task}.half", end, (1, 2)).claim(start, end, uses)
        else:
            builder.link(start, end, law, uses=uses)
        for earlier in (earlier for earlier in range(task) if rng.random() < 0.25):
            builder.require(f"{earlier}.end", start, rng.choice([0, 2, -2]), 40 if seed % 5 == 0 else None)
    return builder.build()


@given(SEEDS, st.sampled_from(["keep", "best"]), st.sampled_from(["dynamic", "strong", "weak"]))
def test_no_run_that_succeeds_overloads(seed, level, mode):
    network = awkward_network(seed)
    result = rtcn_bridge.check(network, level=level, mode=mode, runs=500, epsilon=0.2)
    assert result.verdict == "controllable"
    assert overloading_successes(network, result) == 0


def test_a_unit_does_not_come_back_early_through_a_task_that_ends_before_it_starts():
    builder = NetworkBuilder().resource("crane").link("a", "a'", 10, uses=CRANE)
    builder.link("b", "b'", Uniform(-8, 1), uses=CRANE).link("c", "c'", 1, uses=CRANE)
    network = builder.require("a'", "b", 0).require("b'", "c", 0).build()
    result = rtcn_bridge.schedule(network, level="keep")
    assert ("b", "c") in [(one.source, one.target) for one in result.order]
    assert overloading_successes(network, result) == 0 and result.resources[0].overloaded == 0


@settings(max_examples=15)
@given(SEEDS)
def test_best_is_close_to_trying_every_order_and_never_worse_than_keep(seed):
    project = Project(seed, 4 + seed % 3)
    network, durations = project.builder().build(), project.durations()
    best, kept = (rtcn_bridge.schedule(network, level=level) for level in ("best", "keep"))
    least = min(project.finish(order, durations) for order in project.every_order())
    assert project.finish(pairs_of(best), durations) <= 1.01 * least
    assert best.makespan.proved <= kept.makespan.proved and best.makespan.sampled <= kept.makespan.sampled


@given(SEEDS, st.floats(0.6, 1.1))
def test_no_order_contradicts_a_no(seed, tightness):
    project = Project(seed, 4)
    durations = project.durations()
    least = min(project.finish(order, durations) for order in project.every_order())
    result = rtcn_bridge.check(project.builder().build(), level="keep", deadline=tightness * least, runs=1000)
    assert (
        result.verdict != ("not_controllable" if tightness > 1 else "controllable")
        or abs(tightness - 1) < 0.01
    )


def test_keep_leaves_dates_that_fit_as_they_are():
    builder = NetworkBuilder().resource("crew", 2)
    for name, start, days in (("a", 0, 4), ("b", 0, 9), ("c", 5, 3), ("d", 9, 2), ("e", 9, 1)):
        builder.require("origin", name, start).link(name, f"{name}'", (days - 1, days + 1), uses={"crew": 1})
    result = rtcn_bridge.schedule(builder.build(), level="keep")
    assert result.makespan.nominal == 11
    assert {(one.source, one.target) for one in result.order} == {("a'", "c"), ("c'", "d"), ("b'", "e")}


def test_best_puts_first_what_has_a_deadline_or_a_long_way_to_go():
    def crane():
        builder = NetworkBuilder().resource("crane").link("long", "long'", (10, 20), uses=CRANE)
        return builder.link("short", "short'", (1, 2), uses=CRANE)

    far = rtcn_bridge.schedule(crane().link("short'", "done", 30).build())
    assert far.makespan.worst_case == 32
    due = crane().link("long'", "done", 30).require("origin", "short'", upper=3).build()
    for minimize in ("makespan", "risk"):
        assert rtcn_bridge.schedule(due, minimize=minimize).makespan.worst_case == 52


@pytest.mark.parametrize("has_solver", [False, True])
def test_upper_bounds_can_call_for_another_order_than_the_plans(has_solver, monkeypatch):
    if has_solver:
        pytest.importorskip("ortools")
    monkeypatch.setattr(bounded, "has_solver", lambda: has_solver)
    builder = NetworkBuilder().resource("crane")
    builder.link("pour", "poured", (2, 7), uses=CRANE).link("lift", "lifted", (1, 2), uses=CRANE)
    network = builder.require("origin", "lift", 1).require("pour", "lift", -4, 5).build()
    kept, best = (rtcn_bridge.check(network, level=level, runs=1000) for level in ("keep", "best"))
    assert kept.verdict == "undecided" and kept.reason
    assert best.verdict == "controllable" and [one.source for one in best.order] == ["lifted"]


def test_without_an_order_the_answer_is_undecided():
    builder = NetworkBuilder().resource("crane").link("a", "a'", 5, uses=CRANE).link("b", "b'", 5, uses=CRANE)
    result = rtcn_bridge.check(builder.require("a", "b", -1, 1).build())
    assert result.verdict == "undecided" and NO_ORDER.unmet in result.reason
    assert result.makespan.proved is None and result.simulation.failure_rate == 1


def test_the_search_repeats_by_its_seed_and_can_be_cut_short_or_cancelled():
    network = Project(3, 12).builder().build()
    assert rtcn_bridge.schedule(network, seed=4) == rtcn_bridge.schedule(network, seed=4)
    hurried = rtcn_bridge.schedule(network, time_limit=1e-9)
    assert "order_search_timed_out" in codes(hurried.warnings)
    assert not any(load.overloaded for load in hurried.resources)
    stop = threading.Event()
    with pytest.raises(CancelledError):
        rtcn_bridge.schedule(
            network, cancel=stop, progress=lambda now: now.stage == "Trying orders" and stop.set()
        )


def test_without_the_extra_best_is_still_better_than_keep():
    script = """
import sys
sys.modules["numba"] = sys.modules["ortools"] = None
import rtcn_bridge
from tests.solvers.levelling.projects import Project
network = Project(3, 8).builder().build()
best, kept = (rtcn_bridge.schedule(network, level=level, runs=1000) for level in ("best", "keep"))
assert best.makespan.proved < 0.97 * kept.makespan.proved and best.warnings[0].code == "short_order_search"
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


@needs_shared
def test_the_auditor_finds_no_overload():
    path = DATA / "resources" / "j301_1.json"
    result = rtcn_bridge.schedule(path, level="keep", runs=1000)
    assert auditor().audit(json.loads(path.read_text()), result.to_dict(), 2000)["failure_rate"] == 0


@pytest.mark.parametrize("seed", range(10))
def test_forgetting_the_points_that_nothing_reads_changes_no_order(seed, monkeypatch):
    rng, builder = np.random.default_rng(seed), NetworkBuilder().resource("crane", 3).resource("crew", 2)
    for task in range(30):
        uses = {"crane": int(rng.integers(1, 3)), "crew": 1} if task % 3 else CRANE
        builder.link(f"{task}.start", f"{task}.end", AWKWARD[rng.integers(len(AWKWARD))], uses=uses)
        if task and rng.random() < 0.6:
            builder.require(f"{rng.integers(task)}.{rng.choice(['start', 'end'])}", f"{task}.start", 0)
    problem = Problem(builder.build())
    whole = keep_order(problem, Question())
    monkeypatch.setattr(chaining, "_POINTS_BETWEEN_SWEEPS", 1)
    assert whole.order and keep_order(problem, Question()) == whole
