"""Real jobs, as whole processes: several calendars, a register and a report."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from .figures import Figure, at_most, faster_than
from .plans import PUBLIC_DATA, as_project_xml, as_register, layered
from .timing import Release, rtcn_in_turns

HOTEL = PUBLIC_DATA / "primavera" / "hotel.xer.gz"
HOTEL_RISKS = PUBLIC_DATA.parent / "cases" / "analyst" / "hotel_risks.csv"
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
    command += ("--report", folder / "report.html")
    ours, theirs = rtcn_in_turns(command, (RELEASE, *command), tries=1)
    yield faster_than("The same with its report", ours, RELEASE, theirs, 6)
