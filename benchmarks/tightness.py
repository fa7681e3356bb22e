"""The proved makespan over the true 95th percentile, and what crashing with a proof costs."""

from __future__ import annotations

import csv
import time
from collections.abc import Iterator
from statistics import fmean

import numpy as np

import rtcn_bridge
from rtcn_bridge.model.network import Network
from rtcn_bridge.model.question import Question
from rtcn_bridge.simulation.simulate import simulate
from rtcn_bridge.solvers import paths

from .figures import Figure
from .plans import PUBLIC_DATA, as_network, layered, with_drivers, with_events

REFERENCE = PUBLIC_DATA / "reference"


def measure() -> Iterator[Figure]:
    if REFERENCE.is_dir():
        rows = list(csv.DictReader((REFERENCE / "projects.tsv").read_text().splitlines(), delimiter="\t"))
        networks = [rtcn_bridge.read(REFERENCE / f"{row['case']}.json") for row in rows]
        ratios = [
            _ratio(network, truth=float(row["true_p95"])) for network, row in zip(networks, rows, strict=True)
        ]
        yield _tightness("Proved makespan, the six reference projects", ratios, "1,000,000", 1.005)
        ratios = [_ratio(with_drivers(network), runs=400_000) for network in networks]
        yield _tightness("The same with three shared drivers", ratios, "400,000", 1.03)
        yield _crash_cost(
            [pair for pair in zip(networks, rows, strict=True) if pair[1]["paper_crash_cost"] != "-"]
        )
        hotel = rtcn_bridge.schedule(PUBLIC_DATA / "msproject" / "xer_hotel.xml.gz").makespan
        if hotel.proved:
            yield _tightness(
                "Proved makespan, the hotel on four calendars", [hotel.proved / hotel.sampled], "10,000"
            )
        yield _under_a_register()
    with_25 = [with_events(as_network(layered(150, seed)), 25, seed) for seed in range(6)]
    ratios = [_ratio(network, runs=400_000) for network in with_25]
    yield _tightness("Proved makespan, six random plans of 150 tasks with 25 risk events", ratios, "400,000")
    for count in (2000, 5000):
        ratios = [_ratio(as_network(layered(count)), runs=100_000)]
        yield _tightness(f"Proved makespan, a random plan of {count:,} tasks", ratios, "100,000", 1.012)
    narrow = [_ratio(as_network(layered(2000, width=10)), runs=100_000)]
    yield _tightness("The same, 2,000 tasks in layers of only 10", narrow, "100,000")
    yield _crash_time()


def _ratio(network: Network, truth: float | None = None, runs: int = 0) -> float:
    answer = paths.solve(network, Question())
    return answer.proved / (truth or np.quantile(simulate(network, answer.rules, runs=runs).makespans, 0.95))


def _under_a_register() -> Figure:
    plan = next((PUBLIC_DATA / "msproject").glob("mpp_commercial_construction*"))
    risks = PUBLIC_DATA.parent / "cases" / "analyst" / "ranges_and_risks.csv"
    makespan = rtcn_bridge.schedule(plan, risks=risks, confidence="P80", runs=1_000_000).makespan
    what = "Proved P80, 126 tasks with ranges and 14 risk events"
    return _tightness(what, [makespan.proved / makespan.sampled], "1,000,000", 1.015, percentile=80)


def _tightness(
    what: str, ratios: list[float], runs: str, most: float | None = None, percentile: int = 95
) -> Figure:
    spread = f"{min(ratios):.4f} to {max(ratios):.4f}" if len(ratios) > 1 else ""
    met = min(ratios) >= 1 and fmean(ratios) <= (most or np.inf)
    target = "never below" + (f"; ≤ {most}" if most else "")
    return Figure(
        what,
        spread,
        f"the {percentile}th percentile of {runs} runs",
        f"{fmean(ratios):.4f}",
        target,
        bool(met),
    )


def _crash_cost(cases: list[tuple[Network, dict[str, str]]]) -> Figure:
    shares = []
    for network, row in cases:
        result = rtcn_bridge.crash(network, deadline=float(row["nominal"]), method="paths")
        shares.append(
            result.crash.cost / float(row["paper_crash_cost"]) if result.basis == "proof" else np.inf
        )
    return Figure(
        "Crash cost by `paths`, four reference projects",
        f"{min(shares):.2f} to {max(shares):.2f}",
        "the paper's cost",
        f"{fmean(shares):.2f}",
        "each ≤ 0.72; mean ≤ 0.60",
        max(shares) <= 0.72 and fmean(shares) <= 0.6,
    )


def _crash_time() -> Figure:
    network = as_network(layered(1000))
    deadline = rtcn_bridge.check(network, runs=200).makespan.nominal
    began = time.perf_counter()
    result = rtcn_bridge.crash(network, deadline=deadline)
    elapsed = time.perf_counter() - began
    met = result.verdict == "controllable" and elapsed < 30
    return Figure(
        "Crashing 1,000 tasks back to their planned finish", f"{elapsed:.1f} s", "", "", "< 30 s", met
    )
