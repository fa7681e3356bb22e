"""Questions that are rare and heavy: a crash with fixed dates, and the largest levelling and STNU."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import rtcn_bridge

from .crews import with_resources
from .figures import Figure
from .networks import lanes
from .plans import PUBLIC_DATA, as_project_xml, layered
from .registers import RELEASE
from .timing import Usage, python

_LONGEST_SILENCE = 5

# Calls a verb, and writes down the crash's cost and the longest time between two reports of progress.
_WATCHED = """
import itertools, json, pathlib, sys, time
import rtcn_bridge
notes, verb, plan, options = sys.argv[1:]
heard = [time.perf_counter()]
result = getattr(rtcn_bridge, verb)(plan, progress=lambda _: heard.append(time.perf_counter()),
**json.loads(options))
silence = max(b - a for a, b in itertools.pairwise([*heard, time.perf_counter()]))
cost = result.crash.cost if result.crash and result.verdict == "controllable" else None
pathlib.Path(notes).write_text(json.dumps({"silence": silence, "cost": cost}))
"""


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield from _strong_crashes(folder)
        yield from _levelling(folder)
        rtcn_bridge.write(lanes(5000, slack=10), network := folder / "lanes.json")
        (_, ours), (_, theirs) = _beside_the_release(folder, "check", network)
        yield _silence("An STNU of 5,000 points", ours, theirs)


def _strong_crashes(folder: Path) -> Iterator[Figure]:
    (risks := folder / "crash.csv").write_text("task,crash_limit,crash_cost\n*,20%,100\n")
    (random := folder / "random.xml").write_text(as_project_xml(layered(500)))
    for what, plan, deadline in (
        ("a plan of 72 rows", PUBLIC_DATA / "msproject" / "mpp_inactive_flags.xml.gz", "2013-09-13 02:30"),
        ("500 tasks", random, "2027-10-14 09:35"),
    ):
        if not plan.is_file():
            continue
        options = {"risks": str(risks), "spread": "10%,30%", "mode": "strong", "deadline": deadline}
        (now, ours), (before, theirs) = _beside_the_release(folder, "crash", plan, **options)
        ratio = before.seconds / now.seconds
        yield Figure(
            f"A crash with fixed dates, {what}",
            f"{now.seconds:.1f} s, cost {ours['cost']:,.1f}",
            f"{RELEASE}: {before.seconds:.1f} s, cost {theirs['cost']:,.1f}",
            f"{ratio:.1f}× faster",
            "≥ 4×, at no higher cost",
            ratio >= 4 and ours["cost"] <= theirs["cost"],
        )


def _levelling(folder: Path) -> Iterator[Figure]:
    (plan := folder / "crews.xml").write_text(with_resources(as_project_xml(layered(50_000)), 50_000))
    written = str(folder / "levelled.xml")
    (now, ours), (before, theirs) = _beside_the_release(
        folder, "schedule", plan, level="keep", output=written
    )
    what = "Levelling 50,000 tasks on 30 resources"
    yield Figure(
        f"{what}: peak memory",
        f"{now.mebibytes:,.0f} MiB",
        f"{RELEASE}: {before.mebibytes:,.0f} MiB",
        f"{now.mebibytes / before.mebibytes:.2f}×",
        "< 1.2 GB",
        now.mebibytes * 2**20 < 1.2e9,
    )
    yield _silence(what, ours, theirs)


def _silence(what: str, ours: dict[str, Any], theirs: dict[str, Any]) -> Figure:
    return Figure(
        f"{what}: the longest time without progress",
        f"{ours['silence']:.1f} s",
        f"{RELEASE}: {theirs['silence']:.1f} s",
        "",
        f"< {_LONGEST_SILENCE} s",
        ours["silence"] < _LONGEST_SILENCE,
    )


def _beside_the_release(
    folder: Path, verb: str, plan: Path, **options: str
) -> Iterator[tuple[Usage, dict[str, Any]]]:
    """One whole process of ours, and then one of the release."""
    for release in (None, RELEASE):
        notes = folder / "notes.json"
        usage = python("-c", _WATCHED, notes, verb, plan, json.dumps(options), tries=1, release=release)
        yield usage, json.loads(notes.read_text())
        notes.unlink()
