"""Exact dynamic controllability of networks of 500 points and more: the verdict, with rules or a conflict."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from rtcn_bridge import read
from rtcn_bridge.model.builder import NetworkBuilder
from rtcn_bridge.model.network import Network
from rtcn_bridge.model.question import Question, Verdict
from rtcn_bridge.solvers import exact

from .figures import Figure
from .plans import PUBLIC_DATA

PUBLISHED = {
    "dc_500nodes_050ctgs_5lanes_001_SQRT_CTG_DENSE": Verdict.CONTROLLABLE,
    "notDC002": Verdict.NOT_CONTROLLABLE,
    "notDC020": Verdict.NOT_CONTROLLABLE,
}
SECONDS = 5


def measure() -> Iterator[Figure]:
    for name, verdict in PUBLISHED.items():
        if (path := PUBLIC_DATA / "stnu" / "graphml" / f"{name}.stnu.gz").is_file():
            network = read(path)
            assert isinstance(network, Network)
            yield _timed(f"`{name}` of the CSTNU Tool", network, verdict)
    for points in (500, 2500):
        yield _timed(f"{points:,} points in five lanes", lanes(points, slack=10), Verdict.CONTROLLABLE)
        yield _timed("The same with tighter windows", lanes(points, slack=-10), Verdict.NOT_CONTROLLABLE)


def _timed(name: str, network: Network, expected: Verdict) -> Figure:
    began = time.process_time()
    answer = exact.solve(network, Question(epsilon=0.0))
    seconds = time.process_time() - began
    found = "verdict and conflict" if answer.conflict else "verdict and rules"
    met = answer.verdict is expected and seconds < SECONDS
    return Figure(f"{name}: {found}", f"{seconds:.2f} s", "", "", f"< {SECONDS} s", met)


def lanes(points: int, slack: int, count: int = 5) -> Network:
    """Parallel workers, a tenth of whose steps are links, tied to each other by windows around one schedule.

    The less `slack` the windows have, the less likely the network is to be controllable.
    """
    rng = np.random.default_rng(0)
    builder, times = NetworkBuilder(), {}
    for lane in range(count):
        previous, now = "origin", 0
        for step in range(points // count):
            point, gap = f"{lane}.{step}", int(rng.integers(20, 80))
            if step % 10 == 5:
                builder.link(previous, point, (gap - 10, gap + 10))
            else:
                builder.require(previous, point, gap - 20, gap + 40)
            previous, now = point, now + gap
            times[point] = now
    for _ in range(2 * points):
        step = rng.integers(points // count - 3)
        a, b = (f"{lane}.{step + rng.integers(4)}" for lane in rng.choice(count, 2, replace=False))
        builder.require(a, b, upper=times[b] - times[a] + int(rng.integers(slack, slack + 100)))
    return builder.build()
