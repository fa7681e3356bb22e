"""`relax`, against trying every loosening in whole numbers."""

from itertools import product

import numpy as np
import pytest

import rtcn_bridge
from rtcn_bridge import NetworkBuilder
from rtcn_bridge.model.question import Mode, Question
from rtcn_bridge.solvers.exact import solve
from tests.planning.depot import write_files
from tests.support import ROOT

PAIRS = (("a", "b"), ("origin", "b"))


def build(links, bounds):
    builder = NetworkBuilder().link("origin", "a", links[0]).link("s", "b", links[1])
    for pair, lower, upper in zip(PAIRS, bounds[::2], bounds[1::2], strict=True):
        builder.require(*pair, lower, upper)
    return builder.build()


@pytest.mark.parametrize("mode", ["dynamic", "strong", "weak"])
@pytest.mark.parametrize("seed", range(6))
def test_the_cost_is_the_least(mode, seed):
    rng = np.random.default_rng(seed)
    links = [tuple(np.cumsum(rng.integers(1, 3, 2)).tolist()) for _ in range(2)]
    bounds = np.concatenate([np.cumsum(rng.integers(0, 3, 2)) + shift for shift in (0, 2)])
    costs, signs = rng.integers(1, 4, 4), np.array([-1, 1, -1, 1])
    prices = [
        {"from": a, "to": b, "bound": side, "cost": int(cost), "limit": 4}
        for ((a, b), side), cost in zip(product(PAIRS, ("lower", "upper")), costs, strict=True)
    ]
    result = rtcn_bridge.relax(build(links, bounds.tolist()), epsilon=0, mode=mode, loosen=prices, runs=200)
    moves = sorted(product(range(5), repeat=4), key=lambda move: costs @ move)
    question = Question(0.0, Mode(mode))
    least = next(
        m
        for m in moves
        if solve(build(links, (bounds + signs * m).tolist()), question).verdict == "controllable"
    )
    assert result.verdict == "controllable" and result.relaxation.cost == pytest.approx(costs @ least)


def test_above_epsilon_zero_the_deadline_moves_to_the_quantile():
    result = rtcn_bridge.relax(
        NetworkBuilder().link("origin", "end", (10, 20)).build(), deadline=12, epsilon=0.2
    )
    assert result.to_dict()["relaxation"]["changes"][0]["new"] == pytest.approx(18, abs=0.15)


def test_only_the_window_of_a_pddl_plan_moves(tmp_path):
    plan, files = write_files(tmp_path)
    result = rtcn_bridge.relax(
        plan, risks=[{"task": "pick", "pessimistic": 30}], spread=0, epsilon=0, **files
    )
    assert max(change.new for change in result.relaxation.changes) == pytest.approx(67.75, abs=0.05)
    assert {change.source for change in result.relaxation.changes} == {"origin"}


def test_a_dated_plan_gets_a_later_deadline_and_a_report(tmp_path):
    plan = ROOT / "examples" / "clinic.xml"
    soonest = rtcn_bridge.schedule(plan, runs=1000).finish
    result = rtcn_bridge.relax(plan, deadline=soonest.nominal, runs=1000, report=tmp_path / "report.html")
    assert result.verdict == "controllable" and soonest.nominal < result.deadline <= soonest.worst_case
    assert 'id="loosening"' in (tmp_path / "report.html").read_text()


def test_a_network_is_drawn_as_dot(tmp_path):
    rtcn_bridge.write(NetworkBuilder().link("origin", 'say "hi"', (1, 2)).build(), tmp_path / "network.dot")
    assert '"origin" -> "say \\"hi\\""' in (tmp_path / "network.dot").read_text()
