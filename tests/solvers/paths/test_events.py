"""The proof under a register, against every outcome of small networks and against many runs of larger
ones.
"""

import math
from itertools import product

import numpy as np
import pytest

from rtcn_bridge.graph.precedence import Precedence
from rtcn_bridge.model.factors import Factor
from rtcn_bridge.model.laws import Discrete, Triangular
from rtcn_bridge.model.question import Mode, Question
from rtcn_bridge.simulation.reference import draw_factors, execute, failed_runs
from rtcn_bridge.solvers import paths
from rtcn_bridge.solvers.paths import sharing
from tests.networks import due, project


def crossing(rng, layers, width):
    """Task names, and links from two tasks of each layer to each task of the next."""
    names = [[f"{layer}-{k}" for k in range(width)] for layer in range(layers)]
    links = [
        (str(earlier), name)
        for layer in range(1, layers)
        for name in names[layer]
        for earlier in rng.choice(names[layer - 1], 2, replace=False)
    ]
    return [name for layer in names for name in layer], links


def strike(rng, names, events, most=3):
    """Most events strike one task, and some several, on one path or side by side."""
    loads = {name: {} for name in names}
    for event in events:
        for name in rng.choice(names, min(rng.choice([1, 1, 1, 2, 3]), most), replace=False):
            loads[name][event] = float(rng.choice([1, 1, 1, 0.5, -0.3]))
    return loads


@pytest.mark.parametrize("seed", range(8))
def test_no_proof_has_more_risk_than_epsilon_over_all_outcomes(seed):
    rng = np.random.default_rng(seed)
    names, links = crossing(rng, 4, 3)
    sizes = {f"e{k}": (*np.sort(rng.uniform(2, 14, 2)).tolist(), rng.uniform(0.03, 0.6)) for k in range(8)}
    network = project(
        {name: Discrete((rng.uniform(15, 20),), (1,)) for name in names},
        links,
        factors={event: Factor(Discrete((a, b), (3, 1)), p) for event, (a, b, p) in sizes.items()},
        loads=strike(rng, names, sizes),
        extra=[due("2-0.end", 85)] * (seed % 2),
    )
    outcomes = list(product(*([(0, 1 - p), (a, 0.75 * p), (b, 0.25 * p)] for a, b, p in sizes.values())))
    amounts, chances = np.array(outcomes).T
    values = draw_factors(network, len(outcomes), seed=0) | dict(zip(sizes, amounts, strict=True))
    times = execute(network, Precedence.of(network).early_rules(), values, len(outcomes), Mode.DYNAMIC)
    makespans = np.where(failed_runs(network, times, values), math.inf, np.max([*times.values()], axis=0))
    for epsilon in (0.02, 0.2, 0.5):
        proved = paths.solve(network, Question(epsilon=epsilon)).proved
        assert proved or seed % 2
        if proved:
            assert chances.prod(axis=0) @ (makespans > proved) <= epsilon


def register(seed, most=3):
    rng = np.random.default_rng(seed)
    names, links = crossing(rng, 6, 4)
    events = {f"e{k}": Factor(Triangular(4, 8, 20), rng.uniform(0.05, 0.5)) for k in range(10)}
    laws = {name: Triangular(*rng.uniform(8, 12) * np.array([0.9, 1, 1.3])) for name in names}
    return project(laws, links, factors=events, loads=strike(rng, names, events, most))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("most", "slack"), [(1, 1.025), (3, 1.05)], ids=["one task each", "several"])
def test_ten_events_on_crossing_paths_are_proved_just_above_the_runs(seed, most, slack):
    network, runs = register(seed, most), 50_000
    answer = paths.solve(network, Question(epsilon=0.2))
    times = execute(network, answer.rules, draw_factors(network, runs, seed=1), runs, Mode.DYNAMIC)
    truth = np.quantile(np.max([*times.values()], axis=0), 0.8)
    assert truth <= answer.proved <= slack * truth


def test_a_step_taken_from_another_box_is_the_one_that_would_be_computed(monkeypatch):
    shared = paths.solve(register(0), Question()).proved
    monkeypatch.setattr(sharing, "_NUMBERS_HELD", 0)
    assert paths.solve(register(0), Question()).proved == shared
