"""Real jobs, as whole processes: several calendars, a register and a report."""

from __future__ import annotations

import gzip
import re
import tempfile
from collections.abc import Callable, Iterator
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
    tables = re.split(rb"(?m)^(?=%T)", gzip.decompress(HOTEL.read_bytes()))
    (free := folder / "free.xer").write_bytes(b"".join(map(_clear_costs, tables)))
    (costs := folder / "costs.csv").write_text(
        "task,daily_cost,cost_optimistic,cost_pessimistic\n*,500,90%,130%\n"
    )
    priced = (*command, "--risks", costs, "--overhead", 9000, "--budget", 7e7)
    without, own, full = rtcn_in_turns(("schedule", free, *command[2:]), command, priced)
    yield at_most("The same with the file's own costs", own, "with none", without, 1.25)
    yield at_most(
        "The same with a cost and its range on every task, and a budget", full, "with none", without, 1.25
    )
    (later := folder / "later.xer").write_bytes(b"".join(map(_edit_plan, tables)))
    one, both = rtcn_in_turns(command, ("compare", HOTEL, later, *command[2:]), tries=2)
    yield at_most("Comparing two versions of the hotel", both, "`schedule`", one, 8)


def _change_cells(table: bytes, change: Callable[[int, str, bytes], bytes]) -> bytes:
    """`change` gets each cell of an .xer table, after the number of its row and the name of its column."""
    lines = [line.split(b"\t") for line in table.splitlines()]
    for number, cells in enumerate(lines):
        if cells[0] == b"%R":
            cells[:] = (
                change(number, name.decode(), cell) for name, cell in zip(lines[1], cells, strict=False)
            )
    return b"".join(b"\t".join(cells) + b"\r\n" for cells in lines)


def _clear_costs(table: bytes) -> bytes:
    return _change_cells(table, lambda _, name, cell: b"0" if name.endswith("_cost") else cell)


def _edit_plan(table: bytes) -> bytes:
    """A later data date, and other durations, lags and calendars."""

    def edit(number: int, name: str, cell: bytes) -> bytes:
        if name == "last_recalc_date":
            return b"2012-06-10 08:00"
        if name in ("remain_drtn_hr_cnt", "lag_hr_cnt") and float(cell or 0) and not number % 20:
            return b"%g" % (float(cell) + 16)
        return cell.replace(b"16:00", b"15:00").replace(b"17:00", b"16:00") if name == "clndr_data" else cell

    return _change_cells(table, edit)
