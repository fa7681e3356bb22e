"""From MS Project XML to written XML, at two sizes, with records as long as MS Project writes them."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from .figures import Figure
from .plans import as_project_xml, layered
from .timing import Usage, rtcn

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


def with_full_records(count: int) -> str:
    """Each task has some 70 elements and an assignment to nobody, as in a plan that MS Project saved."""
    assignments = "".join(
        f"<Assignment><TaskUID>{uid}</TaskUID><ResourceUID>-65535</ResourceUID>{_FILLING}</Assignment>\n"
        for uid in range(1, count + 1)
    )
    xml = as_project_xml(layered(count)).replace("</DurationFormat>", f"</DurationFormat>{_FILLING}")
    return xml.replace("</Tasks>", f"</Tasks><Assignments>{assignments}</Assignments>")


def _schedule(count: int) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "plan.xml")
        plan.write_bytes(with_full_records(count).encode())
        return rtcn("schedule", plan, "-o", Path(folder, "written.xml"), tries=1)


def measure() -> Iterator[Figure]:
    few, many = _schedule(5_000), _schedule(50_000)
    title, ratio = "50,000 tasks with MS Project's full records", many.seconds / few.seconds
    beside = f"5,000 tasks: {few.seconds:.1f} s"
    yield Figure(title, f"{many.seconds:.1f} s", beside, f"{ratio:.1f}×", "≤ 12×", ratio <= 12)
    yield Figure(
        f"{title}: peak memory", f"{many.mebibytes:.0f} MiB", "", "", "< 1 GiB", many.mebibytes < 1024
    )
