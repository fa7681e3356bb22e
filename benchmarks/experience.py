"""How often each kind of date held on finished projects. It also fits the built-in figures.

The projects are those of Batselier and Vanhoucke, "Construction and evaluation framework for a real-life
project database" (2015), which are not distributed with this package.
"""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise, product
from pathlib import Path
from statistics import fmean

import numpy as np

import rtcn_bridge
from rtcn_bridge.model.lessons import PastProject
from rtcn_bridge.risks.experience import PUBLISHED, Overruns

from .figures import Figure

OUTCOMES = Path(__file__).parent.parent.parent / "shared" / "data" / "outcomes"
_PERCENTS = (50, 80, 95)
_HISTORIES = 4000


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    for count in (5, 10, 50):
        yield _simulated("lognormal", rng.lognormal(0.1, 0.25, (_HISTORIES, count + 1)))
    if not OUTCOMES.is_dir():
        return
    with (OUTCOMES / "history.tsv").open() as table:
        rows = csv.DictReader(table, delimiter="\t")
        past = [PastProject(row["project"], float(row["planned"]), float(row["actual"])) for row in rows]
    for count in (5, 10, 50):
        yield _simulated("real", rng.choice([p.actual / p.planned for p in past], (_HISTORIES, count + 1)))
    yield _fit(past)
    yield from _leave_one_out(past)
    yield from _by_stage(past)
    yield from _planned()
    yield _half_way()


def _held(measure: str, held: Sequence[bool], claim: str, target: str = "", met: bool = True) -> Figure:
    return Figure(
        measure, f"{sum(held):,} of {len(held):,}", claim, f"{100 * fmean(held):.1f} %", target, met
    )


def _simulated(kind: str, histories: np.ndarray) -> Figure:
    held = [
        bool(following <= Overruns.of((PastProject("", 1, ratio) for ratio in past), "").ratio(0.95))
        for following, *past in histories
    ]
    measure = f"P95 from a history of {histories.shape[1] - 1} {kind} ratios"
    return _held(measure, held, "95 %", "at least 93 %", fmean(held) >= 0.93)


def _fit(past: Sequence[PastProject]) -> Figure:
    fitted, built_in = (
        f"{o.projects} projects, middle {o.middle:.4f}, above {o.above:.4f}, below {o.below:.4f}"
        for o in (Overruns.of(past, ""), PUBLISHED)
    )
    return Figure(
        "The fit, beside the built-in figures", fitted, built_in, "", "the same", fitted == built_in
    )


def _leave_one_out(past: list[PastProject]) -> Iterator[Figure]:
    views = [Overruns.of(past[:index] + past[index + 1 :], "") for index in range(len(past))]
    for percent in _PERCENTS:
        held = [
            p.actual <= p.planned * view.ratio(percent / 100) for p, view in zip(past, views, strict=True)
        ]
        least, most = 91 if percent == 95 else percent - 8, min(percent + 8, 100)
        measure, met = (
            f"Finished by the P{percent} from experience, leave-one-out",
            least <= 100 * fmean(held) <= most,
        )
        yield _held(measure, held, f"{percent} %", f"{least} to {most} %", met)


def _by_stage(past: list[PastProject]) -> Iterator[Figure]:
    """Each status report, with its own project left out of the fit. The peer scales only what is left."""
    with (OUTCOMES / "reports.tsv").open() as table:
        reports = [
            (row["project"], float(row["status"]), float(row["forecast"]), float(row["actual"]))
            for row in csv.DictReader(table, delimiter="\t")
        ]
    views = {name: Overruns.of([p for p in past if p.name != name], "") for name, *_ in reports}
    for (low, high), percent in product(pairwise((0, 0.5, 0.9, math.inf)), (80, 95)):
        stage = [
            (views[name], now, end, actual) for name, now, end, actual in reports if low <= now / end < high
        ]
        held, plain = (
            [
                actual <= end + view.overrun(percent / 100, end - now, end * has_floor)
                for view, now, end, actual in stage
            ]
            for has_floor in (True, False)
        )
        measure = f"Reports from {low:.0%} of the way, finished by the P{percent} from experience"
        yield _held(measure, held, f"{sum(plain)} without the floor", "no fewer", sum(held) >= sum(plain))


def _with_outcomes(stage: str) -> Iterator[tuple[rtcn_bridge.Plan, datetime]]:
    for path in sorted((OUTCOMES / "plans").glob(f"*-{stage}.xml.gz")):
        finished = rtcn_bridge.check(path.with_name(path.name.replace(stage, "finished")), runs=1)
        yield rtcn_bridge.read(path), finished.finish.nominal


def _planned() -> Iterator[Figure]:
    plans, ends = zip(*_with_outcomes("planned"), strict=True)
    plain, counted = (
        list(zip((rtcn_bridge.schedule(plan, experience=counts) for plan in plans), ends, strict=True))
        for counts in (False, True)
    )
    for percent in _PERCENTS:
        held = [end <= result.simulation.quantiles[f"p{percent}"] for result, end in plain]
        yield _held(f"Finished by the default spread's P{percent}", held, f"{percent} %")
    yield _held(
        "Finished by the default spread's proved date", [e <= r.finish.proved for r, e in plain], "95 %"
    )
    yield _held("Finished by its worst case", [end <= r.finish.worst_case for r, end in plain], "100 %")
    held = [end <= result.finish.proved for result, end in counted]
    yield _held("Finished by the proved date with --experience", held, "95 %", "at least 14", sum(held) >= 14)
    length = fmean(result.makespan.proved / result.makespan.nominal for result, _ in counted)
    yield Figure(
        "That date over the planned duration, mean", "", "", f"{length:.3f}", "at most 1.7", length <= 1.7
    )
    gap = max(result.makespan.proved / result.makespan.sampled for result, _ in counted)
    yield Figure(
        "That date over the sampled P95, greatest", "", "", f"{gap:.3f}", "at most 1.02", gap <= 1.02
    )


def _half_way() -> Figure:
    results = ((rtcn_bridge.check(plan), end) for plan, end in _with_outcomes("half-way"))
    held = [end <= result.experience.quantiles["p95"] for result, end in results]
    return _held(
        "Half-way, finished by the P95 from experience", held, "95 %", "at least 11", sum(held) >= 11
    )
