"""Real jobs, as whole processes: several calendars, a register and a report."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import rtcn_bridge

from .figures import Figure, at_most, faster_than
from .plans import PUBLIC_DATA, as_project_xml, as_register, layered
from .timing import Release, rtcn_in_turns

HOTEL = PUBLIC_DATA / "primavera" / "hotel.xer.gz"
HOTEL_RISKS = PUBLIC_DATA.parent / "cases" / "analyst" / "hotel_risks.csv"
SEATTLE = PUBLIC_DATA / "weather" / "seattle.csv.gz"
RELEASE = Release("430114c")


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _measure_random_plan(Path(folder))
        if HOTEL.is_file():
            yield from _measure_hotel(Path(folder))


def _measure_random_plan(folder: Path) -> Iterator[Figure]:
    one, thirty, risks = folder / "one.xml", folder / "thirty.xml", folder / "risks.csv"
    one.write_text(as_project_xml(layered(5000)))
    thirty.write_text(as_project_xml(layered(5000), calendars=30))
    risks.write_text(as_register(5000, 500))
    plain, many = rtcn_in_turns(("schedule", one), ("schedule", thirty), tries=5)
    yield at_most("5,000 tasks on 30 calendars", many, "one calendar", plain, 2)
    command = ("schedule", one, "--risks", risks)
    alone, report = rtcn_in_turns(command, (*command, "--report", folder / "report.html"), tries=2)
    yield at_most("A report with 500 risks and their responses, 5,000 tasks", report, "`schedule`", alone, 15)


def _measure_hotel(folder: Path) -> Iterator[Figure]:
    command = ("schedule", HOTEL, "--risks", HOTEL_RISKS)
    ours, theirs = rtcn_in_turns(command, (RELEASE, *command), tries=2)
    yield faster_than("The hotel from `.xer`, with its register", ours, RELEASE, theirs, 3)
    yield from _measure_additions(folder, command)
    command += ("--report", folder / "report.html")
    ours, theirs = rtcn_in_turns(command, (RELEASE, *command), tries=1)
    yield faster_than("The same with its report", ours, RELEASE, theirs, 6)


def _measure_additions(folder: Path, command: tuple[object, ...]) -> Iterator[Figure]:
    tasks = [task.code for task in rtcn_bridge.read(HOTEL).tasks if task.code and not task.is_summary]
    conditions = ("PRCP > 0.1 or TMAX < 35", "PRCP > 0.5")
    rows = (f"{code},{conditions[number % 2]}\n" for number, code in enumerate(tasks[::2]))
    (outdoors := folder / "outdoors.csv").write_text("task,weather\n" + "".join(rows))
    plain, wet = rtcn_in_turns(command, (*command, "--risks", outdoors, "--weather", SEATTLE), tries=2)
    yield at_most("The same with 69 years of weather on half its tasks", wet, "without", plain, 3)
