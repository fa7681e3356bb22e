"""Verdicts in mid-execution, against brute force: the runs of the whole model that look the same by now."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtcn_bridge
from rtcn_bridge.execution import condition_on_range
from rtcn_bridge.graph.precedence import Precedence
from rtcn_bridge.model.factors import draw_together
from rtcn_bridge.model.question import Mode
from rtcn_bridge.simulation.reference import execute, failed_runs
from tests.execution.cases import bound, link, network
from tests.networks import random_factor

RUNS = 100_000


def under_way(seed):
    """Two links that have run from the origin until now, two to come, and the runs in which that is so."""
    rng = np.random.default_rng(seed)
    laws = {name: random_factor(rng) for name in "wxyzs"}
    x, y, z, w = (f"{name}+s" if rng.random() < 0.4 else name for name in "xyzw")
    links = link("origin", "a", x), link("origin", "b", y), link("c", "d", z), link("e", "f", w)
    whole = network(*links, bound("a", "c", 0), bound("b", "e", 0), bound("d", "e", 0), **laws)
    values = draw_together(whole.factors, rng, RUNS)
    first = np.minimum(*(whole.links[end].duration.at(values) for end in "ab"))
    now = float(np.quantile(first, rng.uniform(0, 0.8))) * 0.999
    return whole, now, {name: drawn[first > now] for name, drawn in values.items()}, int((first > now).sum())


def assert_true_verdicts(seed, method, mode):
    whole, now, values, runs = under_way(seed)
    if runs < RUNS / 10:
        return
    finishes = execute(whole, Precedence.of(whole).early_rules(), values, runs, Mode.DYNAMIC)["f"]
    for share in (0.85, 0.93, 0.999):
        due = whole.with_deadline(float(np.quantile(finishes, share)))
        result = rtcn_bridge.schedule(due, now=now, epsilon=0.1, method=method, mode=mode, runs=4000)
        if result.verdict == "not_controllable" and mode != "strong":
            assert share < 0.9
        elif result.verdict == "controllable":
            times = execute(due, result.rules, values, runs, Mode.DYNAMIC)
            late = times["f"] > (result.makespan.proved or np.inf) + 1e-6
            assert (failed_runs(due, times, values) | late).mean() <= 0.1 + 1.2 / runs**0.5


@settings(max_examples=20)
@given(
    st.integers(0, 10**6), st.sampled_from(["auto", "exact", "conic"]), st.sampled_from(["dynamic", "strong"])
)
def test_no_verdict_is_wrong(seed, method, mode):
    assert_true_verdicts(seed, method, mode)


@given(st.integers(0, 10**6), st.floats(0.05, 0.95))
def test_a_conditioned_factor_has_the_moments_and_deviations_of_its_draws(seed, share):
    rng = np.random.default_rng(seed)
    factor = random_factor(rng)
    drawn = factor.draw(rng, RUNS)
    low = float(np.quantile(drawn, share)) * 0.999
    kept, conditioned = drawn[drawn > low], condition_on_range(factor, low)
    assert conditioned.mean == pytest.approx(kept.mean(), abs=5 * kept.std() / len(kept) ** 0.5 + 1e-9)
    for side, deviation in zip((1, -1), conditioned.deviations, strict=True):
        for distance in (1.5, 2.5, 3.5):
            beyond = side * (kept - conditioned.mean) > distance * deviation + 1e-9
            assert beyond.mean() <= np.exp(-(distance**2) / 2)
