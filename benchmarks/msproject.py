"""From MS Project XML to written XML, at two sizes, with records as long as MS Project writes them."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .figures import Figure
from .plans import Tasks, layered

_DATE = "2027-03-01T08:00:00"
_NO_TIME = "PT0H0M0S"
_ZEROS = """Type IsNull ResumeValid EffortDriven Recurring OverAllocated Estimated Milestone Summary
DisplayAsSummary Critical IsSubproject IsSubprojectReadOnly ExternalTask StartVariance FinishVariance
WorkVariance FreeSlack TotalSlack StartSlack FinishSlack FixedCost FixedCostAccrual PercentComplete
PercentWorkComplete Cost OvertimeCost ActualCost ActualOvertimeCost RemainingCost RemainingOvertimeCost ACWP
CV ConstraintType LevelAssignments LevelingCanSplit LevelingDelay IgnoreResourceCalendar HideBar Rollup BCWS
BCWP PhysicalPercentComplete EarnedValueMethod IsPublished CommitmentType Manual"""
_WORK = """Work OvertimeWork ActualDuration ActualWork ActualOvertimeWork RegularWork RemainingWork
RemainingOvertimeWork"""
_DATES = "CreateDate Start Finish ManualStart ManualFinish EarlyStart EarlyFinish LateStart LateFinish"
_FILLING = "".join(
    f"\t\t\t<{name}>{value}</{name}>\r\n"
    for names, value in ((_ZEROS, 0), (_WORK, _NO_TIME), (_DATES, _DATE))
    for name in names.split()
)


def save_as_xml(tasks: Tasks, path: Path, *, verbose: bool) -> None:
    """With `verbose`, each task has some 70 elements and an assignment to nobody, as in a saved plan."""
    filling = _FILLING if verbose else ""
    with path.open("w", newline="") as file:
        file.write(f'<Project xmlns="http://schemas.microsoft.com/project"><StartDate>{_DATE}</StartDate>')
        file.write("<Calendars><Calendar><UID>1</UID></Calendar></Calendars><Tasks>")
        for uid, (days, predecessors) in enumerate(tasks, 1):
            file.write(f"<Task><UID>{uid}</UID><Name>Task {uid}</Name><OutlineLevel>1</OutlineLevel>")
            file.write(f"<Duration>PT{8 * days}H0M0S</Duration>{filling}")
            for before in predecessors:
                file.write(
                    f"<PredecessorLink><PredecessorUID>{before + 1}</PredecessorUID></PredecessorLink>"
                )
            file.write("</Task>\r\n")
        file.write("</Tasks><Assignments>")
        for uid in range(1, len(tasks) + 1) if verbose else ():
            file.write(f"<Assignment><TaskUID>{uid}</TaskUID><ResourceUID>-65535</ResourceUID>")
            file.write(f"{filling}</Assignment>\r\n")
        file.write("</Assignments></Project>")


def _schedule(count: int, verbose: bool) -> tuple[float, float]:
    """The whole process's CPU time in seconds, and its peak memory in MiB."""
    with tempfile.TemporaryDirectory() as folder:
        plan, written = Path(folder, "plan.xml"), Path(folder, "written.xml")
        save_as_xml(layered(count), plan, verbose=verbose)
        command = [sys.executable, "-m", "rtcn_bridge", "schedule", str(plan), "-o", str(written)]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure() -> Iterator[Figure]:
    for verbose, kind in ((False, "short records"), (True, "MS Project's full records")):
        (small, _), (large, peak) = _schedule(5_000, verbose), _schedule(50_000, verbose)
        title = f"50,000 tasks from XML to written XML, {kind}"
        beside = f"5,000 tasks: {small:.1f} s"
        yield Figure(
            title, f"{large:.1f} s", beside, f"{large / small:.1f}×", "at most 12×", large <= 12 * small
        )
        yield Figure(f"{title}: peak memory", f"{peak:.0f} MiB", "", "", "under 1 GiB", peak < 1024)
