"""The file as a project: its settings, its outline and its dependencies."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from ...model import limits
from ...model.errors import InputError, located
from ...model.notes import Notes
from ...model.progress import strides
from ...model.source import Source
from ...project.calendars import ALWAYS, Calendar, moment_of
from ...project.outline import ALAP, ASAP, FNET, FS, MFO, Activity, Dependency, Project
from ...project.plan import ProjectPlan
from ...project.primavera import dates_of, hang_levels_of_effort
from .costs import read_amount
from .document import MOST_DEPENDENCIES, XmlProject, XmlTask
from .fields import Fields, Role
from .handovers import Recorded, is_plain, split_dependencies
from .order import in_outline_order, level_of
from .primavera import options_in
from .records import XmlRecord, is_elapsed
from .summaries import free_inner_summaries
from .tasks import DEPENDENCY_TYPES, TaskReader

_FS = DEPENDENCY_TYPES.index(FS)
_SIGNS_OF_WORK = ("Name", "Duration", "Start")

BRIDGED = "The inactive {} is left out. Finish-to-start links run through it, as in Project 2013 and later."
INACTIVE = "The inactive {} is left out with its links, as in Project 2010. Later versions link across it."
EXTERNAL = "A task in another project comes before {}. Its stored date is taken as certain."
DANGLING = "A link into {} names a task that is not in the file, so it is ignored."
FINISH_OF_SUMMARY = "A link or constraint on the finish of the summary {} is applied to every task under it."
FROM_FINISH = (
    "{} is scheduled from its finish. Starts are held at the dates that this gives, and the finish can slip; "
    "give it as the deadline to see how often it is kept."
)


@dataclass(eq=False, kw_only=True)
class XmlPlan(ProjectPlan):
    """A plan with the XML that it was read from, in UTF-8, and the links in that which levelling added.

    `rivals` are the user's links into each task beside which MS Project would allow none of ours.
    `unlisted_splits` are the tasks that MS Project's levelling has split, as only their stored dates show.
    """

    xml: bytes = field(repr=False)
    fields: Fields = field(repr=False)
    recorded: Mapping[str, Recorded] = field(default_factory=dict, repr=False)
    rivals: Mapping[str, Sequence[XmlRecord]] = field(default_factory=dict, repr=False)
    unlisted_splits: Collection[str] = field(default=(), repr=False)


def read_plan(
    xml: bytes,
    source: Source,
    status_date: datetime | None,
    warnings: Sequence[str],
) -> XmlPlan:
    notes = Notes()
    document = XmlProject(xml, notes)
    header = document.header
    document.calendars.choose_project_calendar(header.get("CalendarUID"))
    settings = next((row.primavera for row in document.rows if "progress" in (row.primavera or ())), None)
    outline = _Outline(document, notes, settings)
    activities = outline.activities
    name = header.get("Title") or header.get("Name") or Path(source.name).name
    start, finish = _project_dates(header, activities)
    if finish is not None:
        notes.add(FROM_FINISH, f"“{name}”", code="scheduled_from_finish")
    day = round(60 * _positive(header, "MinutesPerDay", 480))
    assigned = {name for row in activities for name in row.uses}
    project = Project(
        name,
        activities,
        document.calendars.project,
        start,
        day,
        week=round(60 * _positive(header, "MinutesPerWeek", day / 12)),
        month=round(day * _positive(header, "DaysPerMonth", 20)),
        finish=finish,
        status_date=moment_of(status_date) if status_date else header.moment("StatusDate"),
        primavera=options_in(settings, start) if settings else None,
        unmodelled=tuple(outline.tasks.unmodelled),
        stated_cost=sum(
            read_amount(outline.rows[row.id].record, "Cost") for row in activities if row.parent is None
        )
        or None,
        must_finish_by=settings.moment("must_finish_by") if settings else None,
        resources={
            name: document.workers[uid].availability
            for uid, name in outline.tasks.resource_names.items()
            if name in assigned
        },
    )
    _count_late_crews(project)
    warnings = (*warnings, *notes)
    return XmlPlan(
        project,
        source,
        warnings,
        xml=xml,
        fields=document.fields,
        recorded=outline.recorded,
        rivals=dict(outline.rival_dependencies())
        if project.resources and not settings
        else {},  # P6 allows several.
        unlisted_splits=outline.tasks.unlisted_splits,
    )


def _count_late_crews(project: Project) -> None:
    """Once the starts are computed, their elapsed delays become rests like any other."""
    if any(row.late_crews for row in project.activities):
        for row, span in zip(project.activities, dates_of(project).span, strict=True):
            if row.late_crews:
                row.gap, row.late_crews = span - row.remaining, ()


def _positive(header: XmlRecord, name: str, default: float) -> float:
    return number if (number := header.number(name)) >= 1 else default


def _project_dates(header: XmlRecord, activities: list[Activity]) -> tuple[int, int | None]:
    """The start, and the finish if the plan is scheduled from it."""
    finish = None
    if not header.flag("ScheduleFromStart", True):
        finish = header.moment("FinishDate") or max(row.stored_finish or 0 for row in activities) or None
    starts = (row.stored_start for row in activities if row.stored_start)
    start = header.moment("StartDate") or min(starts, default=finish)
    if start is None:
        raise InputError("the project has no start date. Add <StartDate>, such as 2027-03-01T08:00:00.")
    return start, finish


class _Outline:
    """The rows that are work, as activities. The tree is the order of the rows and their levels."""

    def __init__(self, document: XmlProject, notes: Notes, primavera: XmlRecord | None) -> None:
        self.notes, self.tasks = notes, TaskReader(document, notes)
        self.lags_on = primavera.get("lags_on") if primavera else None
        self.added_dependencies = 0
        build = document.header.get("BuildNumber", "").partition(".")[0]
        self.bridges = len(build) == 2 and build >= "15"
        self.rows: dict[str, XmlTask] = {}
        self.inactive: set[str] = set()
        self.external: set[str] = set()
        self.project_row: str | None = None
        parents = self._find_parents(in_outline_order(document.rows, notes))
        self.positions = {uid: position for position, uid in enumerate(parents)}
        if not parents:
            raise InputError("the plan has no active tasks. Add some, and save it as XML again.")
        summaries = set(parents.values())
        self.recorded = dict(self._take_our_dependencies())
        self.activities: list[Activity] = []
        for uid, parent in strides("Reading the tasks", parents.items()):
            row = self.rows[uid]
            try:
                self.activities.append(self._activity(row, parent, uid in summaries))
            except InputError as error:
                raise InputError(f"task {row}: {error}") from None
        self._pass_down_from_summaries()
        manual = (uid for uid in summaries if uid is not None and self.rows[uid].record.flag("Manual"))
        free_inner_summaries(self.activities, {self.positions[uid] for uid in manual})
        self._add_handovers()
        if primavera:
            kinds = ((self.rows[uid].primavera or XmlRecord()).get("type") for uid in parents)
            hang_levels_of_effort(
                self.activities, [i for i, kind in enumerate(kinds) if kind == "WBS_SUMMARY"]
            )

    def _find_parents(self, rows: list[XmlTask]) -> dict[str, str | None]:
        """Each row that is work, or has work under it, with its parent."""
        parents: dict[str, str | None] = {}
        above: list[tuple[float, str]] = []
        for row in rows:
            try:
                if not row.record.flag("IsNull") and not row.record.keys().isdisjoint(_SIGNS_OF_WORK):
                    parents[row.uid] = self._enter(row, above)
            except InputError as error:
                raise InputError(f"task {row}: {error}") from None
        # MS Project keeps UID 0 and level 0 for the whole project. Other tools give them to tasks.
        if [uid for uid in parents if uid not in self.external and level_of(self.rows[uid]) == 0] == ["0"]:
            self.project_row = "0"
        summaries = {parent for uid, parent in parents.items() if uid not in self.external}
        kept: set[str | None] = set()
        for uid, parent in reversed(parents.items()):
            is_work = uid not in summaries and uid not in self.inactive and uid not in self.external
            if uid in kept or (is_work and uid != self.project_row):
                kept |= {uid, parent}
        return {uid: parent for uid, parent in parents.items() if uid in kept}

    def _enter(self, row: XmlTask, above: list[tuple[float, str]]) -> str | None:
        """The row's parent. `above` holds the level and the UID of each row that could still be one."""
        uid, level = row.uid, level_of(row)
        if not uid or self.rows.setdefault(uid, row) is not row:
            raise InputError("its UID is missing, or is another task's too. Give it one of its own.")
        while above and above[-1][0] >= level:
            above.pop()
        parent = above[-1][1] if above else None
        if row.record.flag("ExternalTask") and not row.record.flag("IsSubproject"):
            self.external.add(uid)
            return parent
        if parent in self.inactive or not row.record.flag("Active", True):
            self.inactive.add(uid)
            self.notes.add(BRIDGED if self.bridges else INACTIVE, row, code="inactive_task")
        above.append((level, uid))
        limits.require_at_most(len(above), limits.NESTING, "outline levels")
        return parent

    def _take_our_dependencies(self) -> Iterator[tuple[str, Recorded]]:
        """Leave each row only the user's links."""
        for uid, row in self.rows.items():
            if text := row.custom.get(self.tasks.key(row, Role.ORDER)):
                with located(f"task {row}"):
                    row.dependencies, recorded = split_dependencies(row.dependencies, Recorded.read(text))
                yield uid, recorded

    def rival_dependencies(self) -> Iterator[tuple[str, list[XmlRecord]]]:
        for uid in self.positions:
            dependencies = (
                record for record in self.rows[uid].dependencies if not record.flag("CrossProject")
            )
            if rivals := [
                record
                for record in dependencies
                if record.get("PredecessorUID") in self.positions and not is_plain(record)
            ]:
                yield uid, rivals

    def _add_handovers(self) -> None:
        rows, positions = self.activities, self.positions
        for uid in self.recorded.keys() & positions.keys():
            task, (added, own, _) = rows[positions[uid]], self.recorded[uid]
            linked = {rows[dependency.source].id for dependency in task.dependencies}
            uids = (*added, *linked.intersection(own))
            for source in sorted(positions[uid] for uid in uids if uid in positions):
                shared = tuple(name for name in task.uses if name in rows[source].uses)
                task.dependencies.append(Dependency(source, *FS, 0, 0.0, ALWAYS, shared))

    def _activity(self, row: XmlTask, parent: str | None, is_summary: bool) -> Activity:
        activity = self.tasks.read(row, is_summary)
        self.tasks.read_cost(activity, row)
        activity.parent = None if parent is None else self.positions[parent]
        activity.is_listed = row.uid != self.project_row
        for uid, record in self._predecessors(row):
            calendar = self._lag_calendar(self.rows.get(uid, row), row)
            dependency = _dependency(record, self.positions.get(uid, -1), calendar)
            if uid in self.positions:
                activity.dependencies.append(dependency)
            elif uid in self.external or record.flag("CrossProject"):
                self._hold_for_external(activity, dependency, self.rows.get(uid))
            elif uid not in self.rows:
                self.notes.add(DANGLING, activity, code="missing_predecessor")
                activity.has_lost_link = True
        return activity

    def _lag_calendar(self, predecessor: XmlTask, successor: XmlTask) -> Calendar:
        """A task's own calendar or the project's, and never a resource's."""
        if self.lags_on == "PROJECT_DEFAULT":
            return self.tasks.calendars.project
        return self.tasks.own_calendar(predecessor if self.lags_on == "PREDECESSOR" else successor)

    def _count_dependencies(self, added: int) -> None:
        self.added_dependencies += added
        limits.require_at_most(
            self.added_dependencies, MOST_DEPENDENCIES, "links through summaries and inactive tasks"
        )

    def _predecessors(self, row: XmlTask) -> Iterator[tuple[str, XmlRecord]]:
        for record in row.dependencies:
            uids = [record.get("PredecessorUID", "")]
            if self.bridges and uids[0] in self.inactive and record.number("Type", _FS) == _FS:
                seen = set(uids)
                for uid in uids:
                    onward = self.rows[uid].dependencies if uid in self.inactive else []
                    self._count_dependencies(len(onward))
                    for before in onward:
                        source = before.get("PredecessorUID", "")
                        if before.number("Type", _FS) == _FS and source not in seen:
                            seen.add(source)
                            uids.append(source)
            for uid in uids:
                yield uid, record

    def _hold_for_external(self, task: Activity, dependency: Dependency, external: XmlTask | None) -> None:
        """The other project is not here, so the date that MS Project last saw is all that there is."""
        self.notes.add(EXTERNAL, task, code="external_predecessor")
        seen = external and external.record.moment("Finish" if dependency.from_finish else "Start")
        if external and seen:
            lag = dependency.lag + round(dependency.share * (external.record.seconds("Duration") or 0))
            date = dependency.calendar.advance(seen, lag)
        else:
            date = (task.stored_finish if dependency.to_finish else task.stored_start) or 0
        if dependency.to_finish:
            task.finish_floor = max(task.finish_floor or 0, date) or None
        else:
            task.start_floor = max(task.start_floor or 0, date) or None

    def _pass_down_from_summaries(self) -> None:
        """A summary's start is one point that its tasks wait for. All else has to be said of each task."""
        floors: dict[int | None, int] = {None: 0}
        for index, row in enumerate(self.activities):
            floors[index] = max(
                floors[row.parent], row.constraint_date if row.constraint in (FNET, MFO) else 0
            )
            if row.parent is None:
                continue
            summary, floor = self.activities[row.parent], floors[row.parent]
            inherited = [dependency for dependency in summary.dependencies if dependency.to_finish]
            row.dependencies += inherited
            self._count_dependencies(len(inherited))
            if floor and not row.is_summary and row.is_automatic:
                row.finish_floor = max(row.finish_floor or 0, floor)
            if inherited or floor:
                self.notes.add(FINISH_OF_SUMMARY, summary, code="summary_finish")
            if summary.constraint is ALAP and row.constraint is ASAP and not self.tasks.from_finish:
                row.constraint = ALAP
        for row in self.activities:
            if row.is_summary:
                row.dependencies = [dependency for dependency in row.dependencies if not dependency.to_finish]


def _dependency(record: XmlRecord, source: int, calendar: Calendar) -> Dependency:
    kind = DEPENDENCY_TYPES[record.code("Type", _FS, range(4))]
    lag, unit = record.number("LinkLag"), record.number("LagFormat")
    # The lag is in tenths of a minute whatever its unit, unless that is per cent.
    seconds, share = (0, lag / 100) if unit % 32 in (19, 20) else (round(lag * 6), 0.0)
    return Dependency(source, *kind, seconds, share, ALWAYS if is_elapsed(unit) else calendar)
