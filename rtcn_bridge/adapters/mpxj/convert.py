"""A script that runtime.py runs once Java has started. Its argument is a folder.

It reads `input` there, and writes `plan.xml` and `reply.json`. It imports nothing of ours.
"""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path
from typing import Any


def java(name: str) -> Any:
    import jpype

    return jpype.JClass(name)


def _list_absences(project: Any) -> None:
    """MPXJ writes a resource's only period as its Max Units of today. With a second, it lists them both."""
    dates = java("org.mpxj.common.LocalDateTimeHelper")
    for table in (resource.getAvailability() for resource in project.getResources()):
        if table.size() == 1:
            start, end = table.get(0).getRange().getStart(), table.get(0).getRange().getEnd()
            if start and start.isAfter(dates.START_DATE_NA):
                table.add(0, java("org.mpxj.Availability")(dates.START_DATE_NA, start.minusMinutes(1), 0.0))
            elif end and end.isBefore(dates.END_DATE_NA.minusDays(1)):
                table.add(java("org.mpxj.Availability")(end.plusMinutes(1), dates.END_DATE_NA, 0.0))


def _convert() -> dict[str, Any]:
    reader = java("org.mpxj.mpp.MPPReader")()
    reader.setReadPresentationData(False)
    [project] = reader.readAll("input")
    _list_absences(project)
    about = project.getProjectProperties()
    about.setCurrentDate(about.getStatusDate() or about.getStartDate())  # The same input, the same output.
    writer = java("org.mpxj.mspdi.MSPDIWriter")()
    writer.setWriteTimephasedData(True)  # Only there do the gaps of a split task show.
    writer.write(project, "plan.xml")
    return {"skipped": list(map(_describe_error, project.getIgnoredErrors()))}


def _describe_error(error: Any) -> str:
    while cause := getattr(error, "getCause", lambda: None)():
        error = cause
    return " ".join(str(error).split())[:200]


def main() -> None:
    os.chdir(sys.argv[1])
    try:
        reply = _convert()
    except Exception as fault:  # MPXJ raises whatever a damaged file happens to cause.
        reply = {"fault": _describe_error(fault)}
    Path("reply.json").write_text(json.dumps(reply))


if __name__ == "__main__":
    main()
