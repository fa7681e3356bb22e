import math
import time
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rtcn_bridge.model.expressions import Expression
from rtcn_bridge.model.factors import Factor
from rtcn_bridge.model.laws import Deviations, LogNormal, Normal, Uniform
from rtcn_bridge.model.network import Network
from rtcn_bridge.model.question import Mode, Question, Verdict
from rtcn_bridge.model.rules import Max, after, terms
from rtcn_bridge.simulation.simulate import simulate
from rtcn_bridge.solvers.cones import conic, paper
from tests.networks import due, project, random_project
from tests.solvers.cones.cases import (
    after_a_trip,
    assert_sound_and_never_later,
    assert_survives,
    audit,
    between,
    in_series,
    link,
    random_network,
    reference,
)
from tests.support import needs_shared

SOONEST = Question(minimize="makespan")
SAFEST = Question(minimize="risk")
seeds, modes = st.integers(0, 10**6), st.sampled_from(Mode)


def ladder(law, rungs):
    """Two tasks side by side, then two more that wait for both, and so on."""
    links = [(f"{a}{i}", f"{b}{i + 1}") for i in range(rungs - 1) for a in "xy" for b in "xy"]
    return project({f"{side}{i}": law for i in range(rungs) for side in "xy"}, links)


@pytest.mark.parametrize(
    ("constraints", "provable"),
    [
        ([between("arrive", "unload", 0, 10)], [Mode.DYNAMIC, Mode.STRONG, Mode.WEAK]),
        ([between("arrive", "unload", 0, 1)], [Mode.DYNAMIC, Mode.WEAK]),
        ([between("arrive", "unload", 2, 2)], [Mode.DYNAMIC, Mode.WEAK]),
        ([between("open", "arrive", 1, 2)], [Mode.WEAK]),
        ([between("origin", "arrive", upper=12)], []),
        ([between("a", "b", 2), between("a", "b", upper=1)], []),
    ],
)
@pytest.mark.parametrize("epsilon", [0, 0.05])
def test_each_mode_proves_only_what_it_can_see_and_never_says_no(constraints, provable, epsilon):
    for mode in Mode:
        verdict = conic.solve(after_a_trip(*constraints), Question(epsilon, mode)).verdict
        assert verdict is (Verdict.CONTROLLABLE if mode in provable else Verdict.UNDECIDED)


def test_a_random_bound_is_not_observed():
    bound = Expression(0.0, {"tide": 1.0})
    network = Network((between("origin", "sail", bound, bound + 1),), {"tide": Factor(Uniform(10, 20))})
    assert [conic.solve(network, Question(0, mode)).proved for mode in Mode] == [None, None, 20]


def test_a_chain_follows_its_predecessors_and_spends_all_of_epsilon_on_its_end():
    answer = conic.solve(in_series([Deviations(10, 0, 30, forward=1, backward=2)] * 4), SOONEST)
    assert answer.rules == {"0.start": 0, **{f"{i + 1}.start": after(f"{i}.end") for i in range(3)}}
    assert answer.proved == pytest.approx(40 + 2 * math.sqrt(-2 * math.log(0.05)), abs=1e-3)


def test_epsilon_moves_to_the_row_that_needs_it():
    """A deadline that fails 4 times in 100 cannot be proved with an even share of 5 %."""
    laws = {name: Normal(100, 1) for name in "abcdef"}
    links = [(name, "f") for name in "abcde"]
    deadline = 100 + stats.norm.isf(0.04)
    network = project(laws, links, extra=[due("a.end", deadline)])
    answer = conic.solve(network, SOONEST)
    assert answer.verdict is Verdict.CONTROLLABLE
    assert_survives(network, answer, SOONEST)
    assert conic.solve(network, Question(0.039)).verdict is Verdict.UNDECIDED


@pytest.mark.parametrize("law", [Uniform(5, 15), Normal(10, 2), LogNormal(2.3, 0.2)])
def test_reading_the_past_is_no_worse_than_fixed_dates(law):
    network = ladder(law, 9)
    fixed, reading = (conic.solve(network, replace(SOONEST, mode=m)) for m in (Mode.STRONG, Mode.DYNAMIC))
    assert all(isinstance(rule, float) for rule in fixed.rules.values())
    assert not any(term.factors for rule in reading.rules.values() for term in terms(rule))
    assert reading.proved <= fixed.proved + 1e-6
    assert_survives(network, reading, SOONEST)


def test_a_lognormal_tail_is_cut_and_paid_for():
    network = after_a_trip(law=LogNormal(2, 1))
    law = stats.lognorm(1, scale=math.exp(2))
    assert law.isf(0.05) <= conic.solve(network, SOONEST).proved <= law.isf(0.045)
    assert conic.solve(network, Question(0, deadline=1e9)).verdict is Verdict.UNDECIDED


def test_a_missed_deadline_keeps_the_rules_and_says_what_was_proved():
    answer = conic.solve(after_a_trip(between("arrive", "unload", 1)), Question(0, deadline=20))
    assert (answer.verdict, answer.proved) == (Verdict.UNDECIDED, None)
    assert answer.rules == {"unload": after("arrive", 1)}
    assert "21" in answer.reason


@pytest.mark.parametrize(("method", "mode"), [(conic, Mode.DYNAMIC), (paper, Mode.WEAK)])
def test_what_cannot_be_done_is_declined_with_the_method_to_use(method, mode):
    question, law = Question(mode=mode), Uniform(1, 2)
    for network, cause in [
        (random_project(3, clocks=True), "calendars"),
        (ladder(law, 100), "terms"),
        (in_series([law] * 1500), "points"),
    ]:
        answer = method.solve(network, question)
        assert answer.verdict is Verdict.UNDECIDED
        assert cause in answer.reason
        assert "--method paths" in answer.advice


@pytest.mark.parametrize("question", [SOONEST, SAFEST])
def test_a_spent_time_limit_is_undecided(question):
    answer = conic.solve(ladder(Uniform(1, 2), 3), replace(question, stop_at=time.monotonic()))
    assert answer.verdict is Verdict.UNDECIDED
    assert "time limit" in answer.reason


def test_least_risk_starts_as_soon_as_the_predecessors_allow():
    network = ladder(Uniform(5, 15), 2)
    answer = conic.solve(network, replace(SAFEST, deadline=22))
    assert answer.verdict is Verdict.UNDECIDED
    assert answer.rules["x1.start"] == Max((after("x0.end"), after("y0.end")))


def test_least_risk_in_strong_mode_shares_the_slack_by_risk():
    """20 + 20 + slack 6, with equal deviations of 2: each gets 3, and holds with Φ(1.5)."""
    network = in_series([Normal(20, 2)] * 2).with_deadline(46)
    answer = conic.solve(network, replace(SAFEST, mode=Mode.STRONG))
    failed = simulate(network, answer.rules, mode=Mode.STRONG, runs=40_000).failed.mean()
    assert failed == pytest.approx(1 - stats.norm.cdf(1.5) ** 2, abs=0.01)


def test_least_risk_needs_no_distribution():
    factors = {"trip": Factor(Deviations(15, forward=1, backward=1))}
    network = Network((link("origin", "arrive", "trip"), between("open", "arrive", 0, 8)), factors)
    answer = conic.solve(network, SAFEST)
    assert answer.verdict is Verdict.CONTROLLABLE
    assert max(answer.rules["open"].parts) == pytest.approx(11, abs=0.3)


@settings(max_examples=40)
@given(seeds, modes)
def test_proofs_survive_simulation_and_a_larger_epsilon_is_never_later(seed, mode):
    assert_sound_and_never_later(
        conic, random_network(seed), replace(SOONEST, mode=mode), (0, 0.01, 0.05, 0.3)
    )


@settings(max_examples=30)
@given(seeds, modes, st.sampled_from([0, 0.05]))
def test_least_risk_proofs_survive_simulation(seed, mode, epsilon):
    network, question = random_network(seed), replace(SAFEST, epsilon=epsilon, mode=mode, deadline=40)
    answer = conic.solve(network, question)
    if answer.verdict is Verdict.CONTROLLABLE:
        assert_survives(network, answer, question)


@settings(max_examples=10)
@given(seeds, st.sampled_from([1e-3, 6e4]))
def test_the_unit_of_time_makes_no_difference(seed, scale):
    network = random_network(seed, bounded=True)

    def scaled(c):
        parts = {name: getattr(c, name) for name in ("lower", "upper", "duration")}
        return replace(c, **{name: part * scale for name, part in parts.items() if part is not None})

    proved = conic.solve(network, SOONEST).proved
    other = conic.solve(replace(network, constraints=tuple(map(scaled, network.constraints))), SOONEST)
    assert other.proved == (None if proved is None else pytest.approx(proved * scale, rel=5e-3, abs=1e-6))


@needs_shared
@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("j301_1", 45.83, 1.02 * 50.648), ("j601_1", 90.85, 1.02 * 100.356), ("drivers", 207.46, 220)],
)
def test_known_projects_lie_between_the_truth_and_the_paper(name, least, most):
    network = reference(name)
    answer = conic.solve(network, SOONEST)
    assert least <= answer.proved <= most
    assert audit(network, answer, SOONEST)["within_epsilon"]
