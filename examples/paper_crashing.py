"""Experiment 2 of "Robust Temporal Constraint Network" (section 4.2): crashing a 3 × 12 grid.

python examples/paper_crashing.py [--seed 0] [--figure FILE.svg]
"""

import argparse
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from paper_figures import save, subplots
from scipy.stats import spearmanr

from rtcn_bridge import Network, NetworkBuilder, crash
from rtcn_bridge.model.laws import Triangular
from rtcn_bridge.model.network import Crash

ROWS, COLUMNS, PLANNED, RUNS = 3, 12, 3.0, 10_000
DEADLINE = PLANNED * (ROWS + COLUMNS - 2)
DURATION = Triangular(0.8 * PLANNED, PLANNED, 1.5 * PLANNED)
NODES = [(x, y) for x in range(COLUMNS) for y in range(ROWS)]
ARCS = [((x, y), head) for x, y in NODES for head in ((x + 1, y), (x, y + 1)) if head in NODES]


def grid() -> Network:
    """An activity on each arc, which can start once every arc into its tail has ended."""
    builder = NetworkBuilder()
    for i, (tail, head) in enumerate(ARCS):
        for before in [f"{j}.end" for j, arc in enumerate(ARCS) if arc[1] == tail] or ["origin"]:
            builder.require(before, f"{i}.start", lower=0)
        builder.link(f"{i}.start", f"{i}.end", DURATION, crash=Crash(limit=PLANNED / 2, cost=1))
        if head == NODES[-1]:
            builder.require(f"{i}.end", "finish", lower=0)
    return builder.build()


def criticality(durations: np.ndarray) -> np.ndarray:
    """The share of runs in which each arc is on the longest path. `durations` is [arc, run]."""
    since_start, to_finish = dict.fromkeys(NODES, 0.0), dict.fromkeys(NODES, 0.0)
    arcs = list(zip(ARCS, durations, strict=True))
    for (tail, head), took in arcs:
        since_start[head] = np.maximum(since_start[head], since_start[tail] + took)
    for (tail, head), took in reversed(arcs):
        to_finish[tail] = np.maximum(to_finish[tail], to_finish[head] + took)
    through = np.array([since_start[tail] + took + to_finish[head] for (tail, head), took in arcs])
    return (through > since_start[NODES[-1]] - 1e-9).mean(axis=1)


def draw_arcs(axes: Any, values: np.ndarray, title: str) -> None:
    bands = LineCollection(ARCS, array=values, cmap="Blues", linewidths=6, clim=(0, values.max()), zorder=2)
    axes.add_collection(LineCollection(ARCS, colors="0.7", linewidths=7, zorder=1))
    axes.add_collection(bands)
    axes.plot(*zip(*NODES, strict=True), "o", color="0.2", markersize=7, zorder=3)
    axes.set(title=title, ylim=(-0.5, ROWS - 0.5))
    axes.set_axis_off()
    axes.figure.colorbar(bands, ax=axes, location="bottom", shrink=0.6, aspect=30)


def draw(amounts: np.ndarray, critical: np.ndarray, path: str) -> None:
    figure, ((first, second), (third, fourth)) = subplots(2, 2, height=5.6)
    draw_arcs(first, amounts, "Amount crashed")
    draw_arcs(second, critical, "Criticality index, before crashing")
    third.hist(critical, bins=np.arange(0, 0.85, 0.05), edgecolor="white")
    third.set(title="Distribution of criticality", xlabel="Criticality index", ylabel="Arcs")
    fourth.plot(critical, amounts, "o", alpha=0.6)
    fourth.set(title="Amount against criticality", xlabel="Criticality index", ylabel="Amount crashed")
    save(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--figure", help="an .svg or .png file to draw")
    options = parser.parse_args()
    durations = DURATION.draw(np.random.default_rng(options.seed), len(ARCS) * RUNS).reshape(len(ARCS), RUNS)
    before = criticality(durations)

    print(f"{len(ARCS)} arcs, deadline {DEADLINE:g}, ε = 5%, {RUNS:,} runs")
    print("method     cost  arcs crashed  rank correlation with criticality: before  after")
    for method in ("paper", "paths"):
        plan = crash(grid(), deadline=DEADLINE, method=method, seed=options.seed).crash
        # Rounded, so that a solver's noise does not rank amounts that are equal.
        amounts = np.array([plan.amounts.get(f"{i}.end", 0.0) for i in range(len(ARCS))]).round(3)
        after = criticality(durations - amounts[:, None])
        ranks = "".join(f"{spearmanr(amounts, index).statistic:7.2f}" for index in (before, after))
        print(f"{method:8}{plan.cost:7.2f}{np.count_nonzero(amounts):14}{ranks:>51}")
        if options.figure and method == "paper":
            draw(amounts, before, options.figure)


if __name__ == "__main__":
    main()
