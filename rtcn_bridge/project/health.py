"""The checks of the DCMA's 14-point assessment that need no baseline. See docs/health.md."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from ..model.errors import InputError
from ..model.health import FlaggedTask, HealthCheck
from .calendars import date_of
from .dates import PlannedDates
from .floats import Float, total_floats
from .outline import FS, HARD, Activity, Dependency, DependencyType

_LONG = 44  # Working days, which is two months.
_TEST_DELAY = 600
_PASSED_ON = 0.95  # Of the test's delay. Holidays and other calendars take or add a little.

Findings = Iterable[tuple[Activity, str]]


def health(dates: PlannedDates) -> tuple[HealthCheck, ...] | None:
    """None if no work remains."""
    rows, day = dates.project.activities, dates.project.day
    floats = {
        index: total_float
        for index, total_float in total_floats(dates).items()
        if _is_task(dates, rows[index])
    }
    if not floats:
        return None
    tasks = {index: rows[index] for index in sorted(floats)}
    working = [task for task in tasks.values() if task.remaining]
    slack = [(task, floats[index].total) for index, task in tasks.items()]
    hard = ((t, t.constraint.value) for t in tasks.values() if t.constraint in HARD)
    days = {task: task.units.day if task.units else day for task in tasks.values()}
    high = ((task, _days(time, days[task])) for task, time in slack if time > _LONG * days[task])
    negative = ((task, _days(time, days[task])) for task, time in slack if time <= -dates.tolerance)
    lengths = ((task, _length(dates, index, task)) for index, task in tasks.items())
    long = ((task, _days(length, days[task])) for task, length in lengths if length > _LONG * days[task])
    unstaffed = ((task, "no resource or cost") for task in working if not _is_loaded(task))
    is_staffed, has_status = any(map(_is_loaded, working)), dates.project.status_date is not None
    leaves = [index for index in dates.project.leaves if _is_task(dates, rows[index])]
    return (
        _check(1, "logic", 0.05, len(tasks), _open_ends(dates, leaves, tasks)),
        *_dependency_checks(dates),
        _check(5, "hard_constraints", 0.05, len(tasks), hard),
        _check(6, "high_float", 0.05, len(tasks), high),
        _check(7, "negative_float", 0, len(tasks), negative),
        _check(8, "high_duration", 0.05, len(working), long),
        _check(9, "invalid_dates", 0, len(leaves) * has_status, _invalid_dates(dates, leaves)),
        _check(10, "resources", 0, len(working) * is_staffed, unstaffed),
        _critical_path_test(dates, floats),
    )


def _is_task(dates: PlannedDates, leaf: Activity) -> bool:
    """In P6, a row with no Activity ID is an empty part of the WBS."""
    return not leaf.is_level_of_effort and not (dates.project.primavera and leaf.code is None)


def _is_loaded(task: Activity) -> bool:
    return bool(task.uses or task.resources or any(task.cost))


def _check(number: int, name: str, limit: float, out_of: int, findings: Findings) -> HealthCheck:
    if not out_of:
        return HealthCheck(number, name, 0, 0, limit, None)
    notes: dict[Activity, list[str]] = {}
    for task, note in findings:
        notes.setdefault(task, []).append(note)
    count = sum(map(len, notes.values()))
    tasks = tuple(FlaggedTask(task.id, task.title, "; ".join(remark)) for task, remark in notes.items())
    return HealthCheck(number, name, count, out_of, limit, count / out_of <= limit, tasks)


def _days(time: int, day: int) -> str:
    return f"{round(time / day, 2):g} d"


def _length(dates: PlannedDates, index: int, task: Activity) -> int:
    if task.elapsed:
        return dates.project.calendar.between(dates.begin[index], dates.finish[index])
    return task.baseline.duration if task.baseline and task.baseline.duration else task.remaining


def _own_dependencies(row: Activity) -> list[Dependency]:
    return (
        []
        if row.is_level_of_effort
        else [dependency for dependency in row.dependencies if not dependency.is_handover]
    )


def _open_ends(dates: PlannedDates, leaves: list[int], tasks: Mapping[int, Activity]) -> Findings:
    """A summary's links count for its tasks. The plan may have one first task, and one last."""
    rows = dates.project.activities
    leading = {dependency.source for row in rows for dependency in _own_dependencies(row)}
    following = set()
    for index, row in enumerate(rows):
        if row.parent in leading:
            leading.add(index)
        if row.parent in following or _own_dependencies(row):
            following.add(index)
    first = min(leaves, key=lambda index: (dates.start[index], index in following, dates.finish[index]))
    last = max(leaves, key=lambda index: (dates.finish[index], index not in leading, dates.start[index]))
    for index, task in tasks.items():
        lacks = ["predecessor"] * (index not in following and index != first)
        lacks += ["successor"] * (index not in leading and index != last)
        if lacks:
            yield task, f"no {' or '.join(lacks)}"


def _dependency_checks(dates: PlannedDates) -> Iterator[HealthCheck]:
    """Each link counts, and is listed under the task that it leads to."""
    rows, day = dates.project.activities, dates.project.day
    is_open = [not row.is_summary and row.actual_finish is None for row in rows]
    for index in reversed(range(len(rows))):
        if is_open[index] and (parent := rows[index].parent) is not None:
            is_open[parent] = True
    dependencies = [
        (row, dependency)
        for index, row in enumerate(rows)
        if is_open[index]
        for dependency in _own_dependencies(row)
    ]

    def describe_dependency(dependency: Dependency) -> str:
        lag = (
            f"{dependency.share:+.0%}"
            if dependency.share
            else f"{round(dependency.lag / day, 2):+g} d"
            if dependency.lag
            else ""
        )
        kind = DependencyType(dependency.from_finish, dependency.to_finish)
        return f"{kind}{lag} from {rows[dependency.source].title}"

    leads = (
        (row, describe_dependency(dependency))
        for row, dependency in dependencies
        if (dependency.share or dependency.lag) < 0
    )
    lags = (
        (row, describe_dependency(dependency))
        for row, dependency in dependencies
        if (dependency.share or dependency.lag) > 0
    )
    others = (
        (row, describe_dependency(dependency))
        for row, dependency in dependencies
        if (dependency.from_finish, dependency.to_finish) != FS
    )
    yield _check(2, "leads", 0, len(dependencies), leads)
    yield _check(3, "lags", 0.05, len(dependencies), lags)
    yield _check(4, "link_types", 0.1, len(dependencies), others)


def _invalid_dates(dates: PlannedDates, leaves: list[int]) -> Findings:
    status = dates.project.status_date or 0
    for index in leaves:
        task = dates.project.activities[index]
        ends = (
            ("start", task.actual_start, task.stored_start or dates.start[index]),
            ("finish", task.actual_finish, task.stored_finish or dates.finish[index]),
        )
        for end, actual, forecast in ends:
            late = task.calendar.between(status, actual or forecast)
            if (late if actual else -late) >= dates.tolerance:
                kind = "actual" if actual else "forecast"
                yield task, f"{kind} {end} {date_of(actual or forecast):%Y-%m-%d}"
                break


def _critical_path_test(dates: PlannedDates, floats: Mapping[int, Float]) -> HealthCheck:
    """Lengthen the first of the most critical tasks. The last task should move as far as it does."""
    project, rows = dates.project, list(dates.project.activities)
    working = [index for index in floats if rows[index].remaining]
    not_made = _check(12, "critical_path", 0, 0, ())
    if not working or project.finish is not None:
        return not_made
    least = min(floats[index].of_finish for index in working)
    critical = (index for index in working if floats[index].of_finish < least + dates.tolerance)
    first = min(critical, key=lambda index: (dates.begin[index], index))
    task = rows[first]
    longer = dates.span[first] + _TEST_DELAY * project.day
    rows[first] = replace(task, remaining=longer, gap=0, start_floor=dates.start[first])
    try:
        delayed = type(dates)(replace(project, activities=rows))
    except InputError:  # Past the year 9999.
        return not_made
    end = max(dates.finish[index] for index in floats)
    moved = max(delayed.finish[index] - end for index in floats if dates.finish[index] == end)
    put_in = task.calendar.between(dates.finish[first], delayed.finish[first])
    came_out = task.calendar.between(end, end + moved)
    note = f"{_days(put_in, project.day)} more here move the last task by {_days(came_out, project.day)}"
    return _check(12, "critical_path", 0, 1, [] if came_out >= _PASSED_ON * put_in > 0 else [(task, note)])
