"""What a scheduler should know before trusting an answer: dates that differ, and logic that misleads."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from itertools import chain

from ..model.notes import Note, Notes
from ..model.plan import ImportCheck, Mismatch
from .calendars import date_of
from .dates import PlannedDates
from .outline import ALAP, ASAP, CAPS_FINISH, CAPS_START, HARD, Activity, Dependency

_WARNINGS = {
    "open_finish": (
        "No task waits for the finish of {}. A slip there moves nothing else, so add any missing links."
    ),
    "dangling_finish": "Only the start of {} has a successor, so a slip of the finish moves nothing else.",
    "open_start": "Nothing holds back {}. They all start with the project, so add any missing links.",
    "hard_constraint": (
        "A hard constraint, which hides a slip in the planned dates, is set on {}. "
        "Here the task slips with its predecessors, and a run that misses the date fails."
    ),
    "late_constraint": (
        "A late-side constraint is set on {}. It moves nothing, as in P6, and a run that misses it fails."
    ),
    "overridden_dependency": (
        "A constraint overrides a link into {}. The planned dates follow the constraint, "
        "and a run fails unless the link is kept too."
    ),
    "lead": "A link into {} has a lead. The task waits until that share of the predecessor's work is done.",
    "lead_past_start": (
        "The lead into {} reaches back past its predecessor's start, which nobody can foresee. "
        "The planned date is held, and a slip of the predecessor does not move it."
    ),
    "out_of_sequence": (
        "Progress has broken a link into {}. Completed work is kept, and the rest keeps its planned overlap."
    ),
    "manual_start": (
        "The start of {} is set by hand. It is held as the earliest start, and late predecessors move it."
    ),
    "manual_overlap": "The dates set by hand for {} break a link. The planned overlap is kept.",
    "as_late_as_possible": (
        "“As late as possible” leaves no float to absorb a slip of {}. The planned start is held."
    ),
    "levelling_delay": "The levelling delay of {} is kept at its planned length, however tasks slip.",
    "missed_in_past": (
        "A deadline or constraint of {} was missed by work already done. That is not counted as a failure."
    ),
    "summary_start": "The link from the start of {} is read as from the task that is planned to start first.",
    "behind_status_date": (
        "The status date holds back work on {}, which is planned before it and not done. "
        "The robust dates allow for that, and the planned ones do not."
    ),
}
_P6_OUT_OF_SEQUENCE = "Progress has broken a link into {}. What remains is scheduled with P6's option “%s”."
_UNEXPLAINED_START = (
    "A link into {} names a task that is not in the file, and nothing else explains the stored start. "
    "Save the plan with that task, or remove the link."
)


def review(dates: PlannedDates) -> Iterator[Note]:
    """The warnings on a plan's logic."""
    notes, texts = Notes(), dict(_WARNINGS)
    if options := dates.project.primavera:
        texts["p6_out_of_sequence"] = _P6_OUT_OF_SEQUENCE % options.out_of_sequence.value
    for code, row in chain(_review_rows(dates), _find_open_ends(dates)):
        notes.add(texts[code], row, code=code)
    return iter(notes)


def _review_rows(dates: PlannedDates) -> Iterator[tuple[str, Activity]]:
    """The code of each warning, with the row that it is about."""
    for index, row in enumerate(dates.project.activities):
        if _has_missed(dates, index, row):
            yield "missed_in_past", row
        for dependency in () if row.is_level_of_effort else row.dependencies:
            source = dates.project.activities[dependency.source]
            if not dependency.from_finish and source.is_summary:
                yield "summary_start", source
            if row.actual_start is None and dates.lag(dependency) < 0:
                yield "lead_past_start" if _leads_past_start(dates, dependency) else "lead", row
        if row.constraint in HARD and row.actual_finish is None:
            yield "hard_constraint" if dates.overrides_dependencies(row) else "late_constraint", row
        if not (row.is_summary or row.is_level_of_effort):
            for code in _review_task(dates, index, row):
                yield code, row


def find_unmodelled(dates: PlannedDates) -> Iterator[str]:
    """Why no yes can stand: something that could make the plan fail is not known."""
    yield from dates.project.unmodelled
    notes = Notes()
    for index, row in enumerate(dates.project.activities):
        if row.has_lost_link and _shift(dates, row, row.stored_start, dates.start[index]) > 0:
            notes.add(_UNEXPLAINED_START, row, code="unexplained_start")
    yield from notes


def _review_task(dates: PlannedDates, index: int, task: Activity) -> Iterator[str]:
    if task.actual_start and dates.project.primavera:
        if _began_early(dates, task):
            yield "p6_out_of_sequence"
    elif (not task.is_automatic or dates.overrides_dependencies(task)) and _breaks_a_dependency(
        dates, index, task
    ):
        if task.actual_start:
            yield "out_of_sequence"
        else:
            yield "overridden_dependency" if task.is_automatic else "manual_overlap"
    if task.actual_finish is not None:
        return
    if task.actual_start is None:
        if task.manual_start is not None:
            yield "manual_start"
        elif task.constraint is ALAP:
            yield "as_late_as_possible"
        if dates.delay[index]:
            yield "levelling_delay"
    status = dates.project.status_date
    if status is not None and task.calendar.between(dates.begin[index], status) > 0:
        yield "behind_status_date"


def _began_early(dates: PlannedDates, task: Activity) -> bool:
    """Whether a start or a finish has happened while one that it waits for still has not."""
    for dependency in task.dependencies:
        source = dates.project.activities[dependency.source]
        awaited = source.actual_finish if dependency.from_finish else source.actual_start
        if (
            awaited is None
            and not dependency.is_handover
            and (task.actual_finish or not dependency.to_finish)
        ):
            return True
    return False


def _breaks_a_dependency(dates: PlannedDates, index: int, task: Activity) -> bool:
    for dependency in dates.project.all_dependencies(index):
        if dependency.is_handover and task.actual_start:
            continue
        planned = dates.finish[index] if dependency.to_finish else dates.start[index]
        if task.calendar.between(planned, dates.bound(dependency)) > 0:
            return True
    return False


def _leads_past_start(dates: PlannedDates, dependency: Dependency) -> bool:
    if dates.project.activities[dependency.source].actual_start is not None:
        return False
    return dependency.calendar.between(dates.bound(dependency), dates.start[dependency.source]) > 0


def _has_missed(dates: PlannedDates, index: int, row: Activity) -> bool:
    if row.deadline is None and row.constraint not in HARD:
        return False
    rows = dates.project.activities
    limits = []
    if rows[dates.first.get(index, index)].actual_start and row.constraint in CAPS_START:
        limits.append((row.constraint_date, dates.start[index]))
    if all(rows[i].is_summary or rows[i].actual_finish for i in (index, *dates.project.rows_under(index))):
        dues = (row.deadline, row.constraint_date if row.constraint in CAPS_FINISH else None)
        limits += ((due, dates.finish[index]) for due in dues if due is not None)
    return any(row.calendar.between(due, actual) > 0 for due, actual in limits)


def _find_open_ends(dates: PlannedDates) -> Iterator[tuple[str, Activity]]:
    rows, finish = dates.project.activities, dates.project_finish
    dependencies = [
        d for row in rows if not row.is_level_of_effort for d in row.dependencies if not d.is_handover
    ]
    awaited, followed = {d.source for d in dependencies if d.from_finish}, {d.source for d in dependencies}
    starts = []
    for index, row in enumerate(rows):
        if row.parent in awaited:
            awaited.add(index)
        if row.is_summary or row.is_level_of_effort or row.actual_finish is not None:
            continue
        if index not in awaited and row.remaining and not row.deadline and dates.finish[index] < finish:
            yield "dangling_finish" if index in followed else "open_finish", row
        is_linked = any(not dependency.is_handover for dependency in row.dependencies)
        is_held = is_linked or row.parent in dates.gate or row.start_floor
        if row.is_automatic and row.constraint is ASAP and not is_held:
            starts.append(row)
    for row in starts if len(starts) > 1 else ():
        yield "open_start", row


def import_check(dates: PlannedDates) -> ImportCheck | None:
    """Compare each task whose dates are computed with those in the file, to the working minute."""
    project = dates.project
    compared, differing = 0, {}
    for index in project.leaves:
        task = project.activities[index]
        if task.manual_start or task.actual_finish or not (task.stored_start or task.stored_finish):
            continue
        compared += 1
        shifts = (
            _shift(dates, task, task.stored_start, dates.start[index]),
            _shift(dates, task, task.stored_finish, dates.finish[index]),
        )
        if any(shifts):
            differing[index] = shifts[0]
    moved = {row for index in differing for row in (index, *project.ancestors(index))}
    mismatches = []
    for index, shift in differing.items():
        task = project.activities[index]
        stored = _date(task.stored_start), _date(task.stored_finish)
        computed = date_of(dates.start[index]), date_of(dates.finish[index])
        mismatches.append(Mismatch(task.id, task.title, stored, computed, _cause(dates, index, shift, moved)))
    finishes = _finishes(dates, set(differing)) if differing else None
    return ImportCheck(compared, tuple(mismatches), finishes) if compared else None


def _finishes(dates: PlannedDates, differing: set[int]) -> tuple[datetime, datetime]:
    """The plan's finish as stored and as computed."""
    rows, computed = dates.project.activities, {i: dates.finish[i] for i in dates.project.leaves}
    stored = computed | {i: rows[i].stored_finish or computed[i] for i in differing}
    return date_of(max(stored.values())), date_of(max(computed.values()))


def _shift(dates: PlannedDates, task: Activity, stored: int | None, computed: int) -> int:
    """How much later the file has it, in working time."""
    shift = 0 if stored is None else task.calendar.between(computed, stored)
    return shift if abs(shift) >= dates.tolerance else 0


def _date(moment: int | None) -> datetime | None:
    return None if moment is None else date_of(moment)


def _cause(dates: PlannedDates, index: int, start_shift: int, moved: set[int]) -> str:
    project, task = dates.project, dates.project.activities[index]
    dependencies = project.all_dependencies(index)
    is_moved_by_links = (
        start_shift or project.primavera or any(dependency.to_finish for dependency in dependencies)
    )
    if is_moved_by_links and any(dependency.source in moved for dependency in dependencies):
        return "it follows a task whose dates differ"
    if project.primavera:
        return _primavera_cause(dates, index)
    if not start_shift:
        work = "duration" if task.actual_start is None else "remaining duration"
        return (
            f"its {work} does not fill its stored dates: a split or a contour that the file "
            "has no time-phased work for, or another calendar"
        )
    if task.constraint in HARD:
        return f"“{task.constraint.value}” wins over its links here, and the plan may be set to let links win"
    if task.constraint is ALAP:
        return "it is as late as possible, so it moves with the tasks after it"
    if task.delay:
        return "it was levelled"
    if start_shift > 0:
        return "no link or constraint holds it that late: it was levelled or moved, or another tool saved it"
    return "its stored start is before its links and constraints allow: the plan was not recalculated"


def _primavera_cause(dates: PlannedDates, index: int) -> str:
    task = dates.project.activities[index]
    if task.is_level_of_effort:
        return "it is a level of effort, which P6 stretches over the activities around it"
    if task.constraint is ALAP:
        return "it is as late as possible, so it moves with the activities after it"
    if _shift(dates, task, task.stored_finish, dates.finish[index]) > 0:
        return "no link or constraint holds it that late: P6 levelled it, or it was not rescheduled"
    return "its stored dates are before its links and the data date allow: it was not rescheduled in P6"
