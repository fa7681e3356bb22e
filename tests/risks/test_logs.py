"""Durations that are learnt from a log hold on fresh executions."""

import numpy as np
import pytest

import rtcn_bridge
from rtcn_bridge import InputError
from rtcn_bridge.model.laws import Triangular

SHAPES = {
    "skewed": lambda rng, size: 3 + rng.lognormal(0, 0.7, size),
    "two humps": lambda rng, size: rng.normal(np.where(rng.random(size) < 0.15, 12, 4), 0.4),
}
STEPS = 4
PLAN = "".join(f"{4.01 * n:.2f}: (pick p{n}) [4]\n" for n in range(STEPS)).encode()


def measure_coverage(draw, rows, logs):
    """The share of fresh executions that end by the guaranteed finish, and that over their P95."""
    rng = np.random.default_rng(rows)
    fresh = draw(rng, (50_000, STEPS)).sum(axis=1)
    logged = ([{"action": "pick", "duration": d} for d in draw(rng, rows).tolist()] for _ in range(logs))
    finishes = [rtcn_bridge.schedule(PLAN, durations=log, runs=4000).makespan.certified for log in logged]
    return np.mean([(fresh <= finish).mean() for finish in finishes]), np.mean(finishes) / np.quantile(
        fresh, 0.95
    )


@pytest.mark.parametrize("rows", [10, 30, 300])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_guaranteed_finish_holds_on_fresh_executions(shape, rows):
    held, ratio = measure_coverage(SHAPES[shape], rows, logs=20)
    assert held >= 0.93 and (rows < 300 or abs(ratio - 1) < 0.05)


def test_ratios_apply_to_every_step_and_a_stated_range_wins():
    plan = b"0: (go a) [10]\n10.01: (go b) [20]\n"
    log = [{"action": "go", "start": 5, "end": 5 + 3 + n / 10**4, "planned": 2} for n in range(400)]
    assert rtcn_bridge.schedule(plan, durations=log).makespan.sampled == pytest.approx(45.5, abs=0.3)
    stated = rtcn_bridge.schedule(plan, durations=log, risks={"go b": Triangular(1, 1.001, 1.002)})
    assert stated.makespan.sampled == pytest.approx(16.2, abs=0.2)


def test_a_learnt_law_survives_the_network_file(tmp_path):
    log = [{"action": "pick", "duration": d} for d in (3, 4, 4.5, 5, 11, 12)]
    rtcn_bridge.convert(PLAN, tmp_path / "plan.json", durations=log)
    direct, stored = rtcn_bridge.schedule(PLAN, durations=log), rtcn_bridge.schedule(tmp_path / "plan.json")
    assert stored.makespan.sampled == pytest.approx(direct.makespan.sampled)


@pytest.mark.parametrize("log", [b"action,duration\npick,-1\n", b"action,duration\n", b"what,when\npick,3\n"])
def test_a_bad_log_is_refused(log):
    with pytest.raises(InputError):
        rtcn_bridge.check(PLAN, durations=log)
