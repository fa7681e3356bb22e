"""A script that runtime.py runs once Java has started. Its argument is a folder.

It reads `input` and `request.json` there, and writes `plan.xml` and `reply.json`. It imports nothing of ours.
"""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# The Text fields that hold what MS Project has no place for, by number. msproject/primavera.py reads them.
_ACTIVITY_ID, _SETTINGS = 29, 30
_ALIASES = {_ACTIVITY_ID: "P6 Activity ID", _SETTINGS: "P6 Settings"}
_Note = tuple[str, ...]  # The code, the statement and any advice.


class Refusal(Exception):
    """A message for the user."""


def java(name: str) -> Any:
    import jpype

    return jpype.JClass(name)


def _projects(kind: str, warnings: list[_Note]) -> list[Any]:
    if kind == "mpp":
        reader = java("org.mpxj.mpp.MPPReader")()
        reader.setReadPresentationData(False)
        return list(reader.readAll("input"))
    if kind == "pmxml":
        return list(java("org.mpxj.primavera.PrimaveraPMFileReader")().readAll("input"))
    try:
        return _xer_projects(lenient=False)
    except java("java.lang.Exception"):
        damaged = (
            "The file has damaged values, which were read as empty. None is a duration, a lag, a constraint "
            "or an actual date, but look at the import check."
        )
        warnings.append(("damaged_values", damaged))
        return _xer_projects(lenient=True)


def _xer_projects(lenient: bool) -> list[Any]:
    reader = java("org.mpxj.primavera.PrimaveraXERFileReader")()
    reader.setCharset(java("java.nio.charset.StandardCharsets").UTF_8)
    reader.setIgnoreErrors(lenient)
    return list(reader.readAll("input"))


def _activities(project: Any) -> list[Any]:
    """MPXJ marks a subproject as a summary, though its tasks are in another file."""
    return [task for task in project.getTasks() if not task.getSummary() or task.getExternalProject()]


def _names(project: Any) -> list[str]:
    about = project.getProjectProperties()
    names = (about.getProjectID(), about.getName(), about.getProjectTitle(), about.getUniqueID())
    return [str(name) for name in names if name is not None] or ["unnamed"]


def _choose(projects: list[Any], select: str | None, warnings: list[_Note]) -> Any:
    """The one asked for, or else the largest of those that were exported for their own sake."""
    sizes = [(project, len(_activities(project))) for project in projects]
    filled = [(project, size) for project, size in sizes if size]
    listed = ", ".join(f"'{_names(project)[0]}' ({size:,} activities)" for project, size in filled[:20])
    if not filled:
        raise Refusal("it holds no project with any tasks. Save or export a project, not only its resources.")
    if select is not None:
        wanted = select.strip().casefold()
        filled = [entry for entry in filled if wanted in map(str.casefold, _names(entry[0]))]
        if not filled:
            raise Refusal(f"it holds no project '{select}' with activities. Choose from: {listed}.")
    chosen, _ = max(filled, key=lambda pair: (bool(pair[0].getProjectProperties().getExportFlag()), pair[1]))
    if len(filled) > 1:
        several = f"The file holds several projects: {listed}. Only '{_names(chosen)[0]}' was read."
        warnings.append(("several_projects", several, "Choose another with --select."))
    return chosen


class Primavera:
    """Keeps what P6 says and a plain conversion would lose. P6's rules themselves are applied on reading."""

    def __init__(self, project: Any, held: dict[str, list[str]], not_driving: list[str]) -> None:
        self._project = project
        self._about = project.getProjectProperties()
        self._held = set(held.get(str(self._about.getUniqueID()), ()))
        self._not_driving = set(not_driving)

    def record(self) -> Iterator[_Note]:
        """Edits the project, and gives the warnings."""
        about = self._about
        for number, alias in _ALIASES.items():
            field = java("org.mpxj.TaskField").valueOf(f"TEXT{number}")
            self._project.getCustomFields().getOrCreate(field).setAlias(alias)
        options = self._options()
        for task in _activities(self._project):
            self._stored_dates(task)
            settings = options | self._settings(task) | self._drivers(task)
            options = {}  # The project has no row of its own, so its first activity holds them.
            task.setText(_SETTINGS, "; ".join(f"{name}={value}" for name, value in settings.items() if value))
            task.setText(_ACTIVITY_ID, task.getActivityID())
            task.setWBS(task.getActivityID() or task.getWBS())
            self._nearest_terms(task)
        about.setStartDate(about.getPlannedStart() or about.getStartDate())
        if due := about.getMustFinishBy():
            for top in self._project.getChildTasks():
                top.setDeadline(min(due, top.getDeadline() or due))
            date = str(due).replace("T", " ")
            yield "must_finish_by", f"The project's Must Finish By date, {date}, counts as a deadline."

    def _options(self) -> dict[str, Any]:
        about = self._about
        return {
            "progress": about.getSchedulingProgressedActivities() or "RETAINED_LOGIC",
            "data_date": about.getStatusDate(),
            "lags_on": about.getRelationshipLagCalendar(),
            "lags_from_actual_start": int(not about.getComputeStartToStartLagFromEarlyStart()),
        }

    def _settings(self, task: Any) -> dict[str, Any]:
        settings = {
            "type": task.getActivityType() or "TASK_DEPENDENT",
            "mandatory": int(_constraint(task) in ("MUST_START_ON", "MUST_FINISH_ON")),
            "resume": task.getSuspendDate() and task.getResume(),
            "outside": task.getExternalEarlyStart(),
            "expected_finish": int(task.getExpectedFinish() is not None),
        }
        if task.getActivityID() in self._held and not settings["outside"]:
            settings["outside"] = task.getRemainingEarlyStart() or task.getEarlyStart() or task.getStart()
        if second := task.getSecondaryConstraintType():
            settings[str(second.name())] = task.getSecondaryConstraintDate()
        return settings

    def _drivers(self, task: Any) -> dict[str, str]:
        """A resource-dependent activity ends with its last resource, and P6 states the time until then on the
        activity's calendar. That becomes the longest time on a resource's, and each resource has its share.
        """
        if str(task.getActivityType()) != "RESOURCE_DEPENDENT" or task.getActualFinish():
            return {}
        needs: dict[int, tuple[float, int]] = {}  # By calendar: the most hours, and whose they are.
        for assignment in task.getResourceAssignments():
            resource = assignment.getResource()
            drives = str(assignment.getUniqueID()) not in self._not_driving
            if drives and resource and str(resource.getType()) != "MATERIAL":
                calendar = resource.getCalendar() or task.getEffectiveCalendar()
                if hours := self._hours_needed(assignment, calendar, task):
                    need, key = (hours, int(resource.getUniqueID())), int(calendar.getUniqueID())
                    needs[key] = max(need, needs.get(key, need))
        if needs.keys() <= {int(task.getEffectiveCalendar().getUniqueID())}:
            return {}
        longest, _ = max(needs.values())
        unit = java("org.mpxj.TimeUnit").HOURS
        task.setRemainingDuration(java("org.mpxj.Duration").getInstance(longest, unit))
        return {"drivers": " ".join(f"{uid}:{need / longest:.8g}" for need, uid in needs.values())}

    def _hours_needed(self, assignment: Any, calendar: Any, task: Any) -> float:
        """On its resource's calendar, from when the activity's remaining work begins."""
        if assignment.getActualFinish():
            return 0.0
        work = self._hours(assignment.getRemainingWork())
        per_cent = float(assignment.getRemainingUnits() or assignment.getUnits() or 0)
        if work > 0 and per_cent > 0 and not task.getActualStart():
            return 100 * work / per_cent + max(self._hours(assignment.getDelay()), 0)
        # Only the dates tell what is left of a lag, or how long a resource without units stays.
        begin, end = task.getRemainingEarlyStart(), assignment.getRemainingEarlyFinish()
        if begin and end and end.isAfter(begin):
            return self._hours(calendar.getWork(begin, end, java("org.mpxj.TimeUnit").HOURS))
        return 100 * work / per_cent if work > 0 and per_cent > 0 else 0.0

    def _hours(self, duration: Any) -> float:
        hours = java("org.mpxj.TimeUnit").HOURS
        return float(duration.convertUnits(hours, self._about).getDuration()) if duration else 0.0

    def _stored_dates(self, task: Any) -> None:
        """The early dates are what P6's scheduler gave, so they are what the import check compares with."""
        if not task.getActualFinish() and task.getEarlyStart() and task.getEarlyFinish():
            task.setStart(task.getActualStart() or task.getEarlyStart())
            task.setFinish(task.getEarlyFinish())

    def _nearest_terms(self, task: Any) -> None:
        """Fill in the fields of MS Project's that mean the same, and that MPXJ leaves empty or wrong."""
        if _constraint(task) in ("START_ON", "FINISH_ON"):
            task.setConstraintType(java("org.mpxj.ConstraintType").valueOf(f"MUST_{_constraint(task)}"))
        if task.getExternalLateFinish():
            task.setDeadline(task.getExternalLateFinish())
        if str(self._about.getRelationshipLagCalendar()) == "TWENTY_FOUR_HOUR":
            for relation in list(task.getPredecessors()):
                self._make_elapsed(relation, task)
        if task.getActualFinish():
            return
        for assignment in task.getResourceAssignments():
            if assignment.getRemainingUnits():  # P6 keeps one rate as planned, and one for the rest.
                assignment.setUnits(assignment.getRemainingUnits())
        done, left = task.getActualDuration(), task.getRemainingDuration()
        if task.getActualStart():
            task.setResume(task.getRemainingEarlyStart() or task.getResume() or self._about.getStatusDate())
            if done and left:
                task.setDuration(java("org.mpxj.Duration").add(done, left, self._about))
        elif left and left.getDuration():
            task.setDuration(left)

    def _make_elapsed(self, relation: Any, task: Any) -> None:
        units = java("org.mpxj.TimeUnit")
        if hours := self._hours(relation.getLag()):
            elapsed = java("org.mpxj.Duration").getInstance(hours, units.ELAPSED_HOURS)
            self._project.getRelations().remove(relation)
            task.addPredecessor(java("org.mpxj.Relation$Builder")().from_(relation).lag(elapsed))


def _constraint(task: Any) -> str | None:
    return task.getConstraintType() and str(task.getConstraintType().name())


def _convert(
    kind: str, select: str | None, held: dict[str, list[str]], not_driving: list[str]
) -> dict[str, Any]:
    warnings: list[_Note] = []
    project = _choose(_projects(kind, warnings), select, warnings)
    if kind != "mpp":
        warnings += Primavera(project, held, not_driving).record()
    if skipped := list(project.getIgnoredErrors()):
        damaged = f"MPXJ skipped {len(skipped):,} damaged items; the first: {_describe_error(skipped[0])}."
        warnings.append(("damaged_values", damaged))
    about = project.getProjectProperties()
    about.setCurrentDate(about.getStatusDate() or about.getStartDate())  # The same input, the same output.
    writer = java("org.mpxj.mspdi.MSPDIWriter")()
    writer.setWriteTimephasedData(kind == "mpp")  # Only there do the gaps of a split task show.
    writer.write(project, "plan.xml")
    stands_in = kind != "mpp" and project.getBaseline() is None
    return {"warnings": warnings, "project": str(about.getUniqueID()), "baseline_stands_in": stands_in}


def _describe_error(error: Any) -> str:
    while cause := getattr(error, "getCause", lambda: None)():
        error = cause
    return " ".join(str(error).split())[:200]


def main() -> None:
    os.chdir(sys.argv[1])
    request = json.loads(Path("request.json").read_text())
    try:
        reply = _convert(**request)
    except Refusal as refusal:
        reply = {"refusal": str(refusal)}
    except Exception as fault:  # MPXJ raises whatever a damaged file happens to cause.
        reply = {"fault": _describe_error(fault)}
    Path("reply.json").write_text(json.dumps(reply))


if __name__ == "__main__":
    main()
