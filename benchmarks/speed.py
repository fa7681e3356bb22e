"""Speed and memory at the size of real programmes."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pmcontrols

import rtcn_bridge
from rtcn_bridge.graph.precedence import Precedence
from rtcn_bridge.simulation.forward import Watch
from rtcn_bridge.simulation.simulate import simulate

from .figures import Figure, at_most, faster_than
from .plans import PUBLIC_DATA, as_activities, as_network, as_project_xml, layered
from .timing import python, rtcn, seconds

SPREAD = "--spread=20%,50%"
_PEER = "`pmcontrols.pert`"
_READ_WITH_MPXJ = """
import sys
from rtcn_bridge.adapters.mpxj.convert import java
from rtcn_bridge.adapters.mpxj.runtime import start_java
start_java()
stream = java("java.util.zip.GZIPInputStream")(java("java.io.FileInputStream")(sys.argv[1]))
java("org.mpxj.primavera.PrimaveraXERFileReader")().read(stream)
"""


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:

        def plan(count: int) -> Path:
            path = Path(folder, f"{count}.xml")
            path.write_text(as_project_xml(layered(count)))
            return path

        yield _simulation()
        yield from _whole_process(plan(5000))
        yield from _more_tasks(plan(5000), plan(50_000), Path(folder, "out.xml"))
        yield from _more_runs(plan(1000))
        if (hotel := PUBLIC_DATA / "msproject" / "xer_hotel.xml.gz").is_file():
            yield at_most("The 4,229-task hotel on four calendars", rtcn("schedule", hotel).seconds,
                          "one calendar", rtcn("schedule", plan(4229)).seconds, 5)  # fmt: skip
    if (hotel := PUBLIC_DATA / "primavera" / "hotel.xer.gz").is_file():
        yield _reading(hotel)
    yield at_most("`rtcn --help`", rtcn("--help", tries=9).seconds,
                  "`import numpy`", python("-c", "import numpy", tries=9).seconds, 3)  # fmt: skip


def _reading(path: Path) -> Figure:
    ours = python("-c", "import sys, rtcn_bridge; rtcn_bridge.read(sys.argv[1])", path).seconds
    theirs = python("-c", _READ_WITH_MPXJ, path).seconds
    beside = f"MPXJ: {theirs:.3g} s"
    return Figure("Reading the hotel's `.xer`", f"{ours:.3g} s", beside, f"{ours / theirs:.1f}×", "", True)


def _simulation() -> Figure:
    tasks = layered(1000)
    network, activities = as_network(tasks), as_activities(tasks)
    rules, watch = Precedence.of(network).early_rules(), Watch(groups=[[end] for end in network.links])
    ours = seconds(lambda: simulate(network, rules, watch=watch), 7)
    peer = seconds(lambda: pmcontrols.pert(activities, n_sim=10_000))
    return faster_than("Simulation with criticality, 1,000 tasks × 10,000 runs", ours, _PEER, peer, 8)


def _whole_process(plan: Path) -> Iterator[Figure]:
    activities = as_activities(layered(5000))
    network = plan.with_suffix(".json")
    rtcn_bridge.convert(plan, network, spread="20%,50%")
    tries = [
        (
            rtcn("schedule", plan, SPREAD, "--runs", 20_000, tries=1).seconds,
            rtcn("schedule", network, "--runs", 20_000, tries=1).seconds,
            seconds(lambda: pmcontrols.pert(activities, n_sim=20_000), 1),
        )
        for _ in range(5)  # In turns, so that a slow spell of the machine falls on all alike.
    ]
    from_xml, from_network, peer = map(min, zip(*tries, strict=True))
    yield faster_than(
        "The whole `rtcn schedule` process, 5,000 tasks × 20,000 runs, from XML", from_xml, _PEER, peer, 8
    )
    yield faster_than("The same from a network file", from_network, _PEER, peer, 4)


def _more_tasks(small: Path, large: Path, output: Path) -> Iterator[Figure]:
    few, many = (rtcn("schedule", plan, SPREAD, "-o", output, tries=2) for plan in (small, large))
    yield at_most("50,000 tasks, from XML to written XML", many.seconds, "5,000 tasks", few.seconds, 12)
    yield Figure(
        "The same: peak memory", f"{many.mebibytes:.0f} MiB", "", "", "< 1 GiB", many.mebibytes < 1024
    )


def _more_runs(plan: Path) -> Iterator[Figure]:
    few, many = (rtcn("schedule", plan, SPREAD, "--runs", runs) for runs in (10_000, 100_000))
    yield at_most("100,000 runs of 1,000 tasks", many.seconds, "10,000 runs", few.seconds, 11)
    yield at_most("The same: peak memory", many.mebibytes, "10,000 runs", few.mebibytes, 1.5, "MiB")
