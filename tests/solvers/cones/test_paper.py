import math
import os
import subprocess
import sys
import time
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtcn_bridge.model.errors import InputError
from rtcn_bridge.model.laws import Deviations, LogNormal, Normal, Uniform
from rtcn_bridge.model.network import Crash
from rtcn_bridge.model.question import Mode, Question, Verdict
from rtcn_bridge.solvers.cones import backends, paper
from tests.solvers.cones import transcription
from tests.solvers.cones.cases import (
    after_a_trip,
    assert_sound_and_never_later,
    assert_survives,
    audit,
    between,
    in_series,
    random_network,
    reference,
)
from tests.support import ROOT, needs_shared

WEAK = Question(mode=Mode.WEAK)
HAS_ECOS = "ecos" in backends.solvers_for(WEAK)
needs_ecos = pytest.mark.skipif(not HAS_ECOS, reason="ECOS is not installed")
both_solvers = pytest.mark.parametrize("solver", ["clarabel", pytest.param("ecos", marks=needs_ecos)])


@both_solvers
def test_a_series_ends_at_its_mean_plus_omega_deviations(solver):
    """Eight constraints and the edge to T. The factors are known only by their deviations."""
    network = in_series([Deviations(10, 0, 30, forward=1, backward=2)] * 4)
    answer = paper.solve(network, replace(WEAK, solver=solver))
    assert answer.omega == pytest.approx(math.sqrt(-2 * math.log(0.05 / 18)))
    assert answer.proved == pytest.approx(40 + answer.omega * 2)


@both_solvers
def test_the_worst_case_reads_the_future(solver):
    answer = paper.solve(after_a_trip(between("open", "arrive", 1, 1)), Question(0, Mode.WEAK, solver=solver))
    assert (answer.proved, answer.worst_case, answer.omega) == (20, 20, None)
    assert answer.rules["open"].constant == -1
    assert answer.rules["open"].factors == {"trip": 1}


def test_a_deadline_takes_the_place_of_the_makespan():
    network = in_series([Uniform(5, 15)] * 9)
    free = paper.solve(network, WEAK)
    met, missed = (paper.solve(network, replace(WEAK, deadline=free.proved + d)) for d in (0, -0.01))
    assert (met.verdict, met.omega) == (Verdict.CONTROLLABLE, free.omega)
    assert (missed.verdict, missed.proved) == (Verdict.UNDECIDED, None)
    assert f"{free.proved:g}" in missed.reason


def test_constraints_can_be_proved_where_no_makespan_can():
    network = after_a_trip(between("arrive", "unload", 0, 1), law=LogNormal(2, 0.3))
    answer = paper.solve(network, replace(WEAK, epsilon=0))
    assert (answer.verdict, answer.proved) == (Verdict.CONTROLLABLE, None)


def test_finding_no_rules_is_undecided():
    answer = paper.solve(after_a_trip(between("origin", "arrive", upper=12)), WEAK)
    assert (answer.verdict, answer.rules) == (Verdict.UNDECIDED, None)


def test_other_modes_and_a_spent_time_limit_are_declined():
    network = in_series([Uniform(1, 2)] * 3)
    assert "--method conic" in paper.solve(network, Question()).advice
    assert "time limit" in paper.solve(network, replace(WEAK, stop_at=time.monotonic())).reason


@needs_ecos
def test_ecos_steps_in_when_clarabel_fails(monkeypatch):
    def failing(solver, question, form):
        return (
            backends.SolverOutput()
            if solver == "clarabel"
            else backends.solve_with_cvxpy(solver, question, form)
        )

    monkeypatch.setattr(paper, "solve_with_cvxpy", failing)
    assert paper.solve(after_a_trip(), WEAK).proved == pytest.approx(20)


def test_ecos_need_not_be_installed(monkeypatch):
    monkeypatch.setattr(backends, "find_spec", lambda name: None)
    assert paper.solve(after_a_trip(), WEAK).proved == pytest.approx(20)
    with pytest.raises(InputError, match="pip install ecos"):
        paper.solve(after_a_trip(), replace(WEAK, solver="ecos"))


@pytest.mark.parametrize(
    ("deadline", "amounts"), [(30, {}), (28.5, {"1.end": 1.5}), (27, {"1.end": 2, "0.end": 1})]
)
def test_crashing_takes_the_cheaper_link_to_its_limit_first(deadline, amounts):
    """The worst case is 10 + 20."""
    network = in_series([Uniform(6, 10), Uniform(12, 20)], [Crash(3, cost=400), Crash(2, cost=100)])
    answer = paper.crash(network, Question(0, Mode.WEAK, deadline))
    assert answer.crashed == pytest.approx(amounts)
    assert answer.proved == pytest.approx(deadline)


def test_crashing_pays_for_the_margin_and_knows_its_reach():
    network = in_series([Normal(100, 3), Normal(100, 4)], [Crash(15), Crash(15)])
    answer = paper.crash(network, replace(WEAK, deadline=200))
    assert sum(answer.crashed.values()) == pytest.approx(5 * answer.omega, rel=1e-4)
    assert paper.crash(network, replace(WEAK, deadline=180)).verdict is Verdict.UNDECIDED


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@given(st.integers(0, 10**6))
def test_the_optimum_is_that_of_the_programme_written_out_in_full(seed):
    network = random_network(seed, bounded=True)
    answer = paper.solve(network, replace(WEAK, deadline=1e6))
    if network.used_factors and answer.omega:
        assert answer.proved == pytest.approx(transcription.least_makespan(network, answer.omega), abs=1e-3)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_proofs_survive_simulation_and_a_larger_epsilon_is_never_later(seed):
    assert_sound_and_never_later(paper, random_network(seed), WEAK, (0, 0.01, 0.2))


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_crashed_networks_survive_simulation(seed):
    network = random_network(seed)
    question = replace(WEAK, deadline=(paper.solve(network, WEAK).proved or 30) - 0.1)
    answer = paper.crash(network, question)
    if answer.verdict is Verdict.CONTROLLABLE:
        assert answer.proved <= question.deadline
        assert all(0 < amount <= network.links[end].crash.limit for end, amount in answer.crashed.items())
        assert_survives(network, answer, question)


@needs_shared
@both_solvers
@pytest.mark.parametrize(
    ("name", "epsilon", "makespan"),
    [("j301_1", 0.05, 50.648), ("tide", 0.05, 36.832), ("tide", 0.01, 37.539), ("tide", 0.001, None)],
)
def test_known_makespans(name, epsilon, makespan, solver):
    network, question = reference(name), Question(epsilon, Mode.WEAK, solver=solver)
    answer = paper.solve(network, question)
    assert answer.proved == pytest.approx(makespan, abs=1e-3)
    assert makespan is None or audit(network, answer, question)["within_epsilon"]


@needs_shared
def test_known_crash_cost():
    network, question = reference("j301_1"), replace(WEAK, deadline=38)
    answer = paper.crash(network, question)
    assert (answer.omega, sum(answer.crashed.values())) == pytest.approx((4.0146, 19.618), abs=1e-3)
    assert audit(network, answer, question)["within_epsilon"]


@pytest.mark.parametrize(
    ("script", "options", "expected"),
    [("paper_density.py", ["--networks", "1"], "holds at 8 of 8"), ("paper_crashing.py", [], "30.66")],
)
def test_the_experiments_run_and_draw(script, options, expected, tmp_path):
    figure = tmp_path / "figure.svg"
    command = [sys.executable, ROOT / "examples" / script, *options, "--figure", figure]
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    assert expected in subprocess.check_output(command, encoding="utf-8", env=environment)
    assert "<svg" in figure.read_text("utf-8")


def test_clarabel_alone_solves_programmes_on_which_it_first_stalls(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    experiment, rng = import_module("paper_density"), np.random.default_rng(0)
    networks = [
        experiment.random_network(d, rng, free_lengths=True)
        for d in experiment.DENSITIES[:4]
        for _ in range(10)
    ]
    for network, epsilon in ((networks[30], 0.05), (networks[32], 0.01), (networks[37], 0.01)):
        assert paper.solve(network, replace(WEAK, epsilon=epsilon, solver="clarabel")).proved is not None
