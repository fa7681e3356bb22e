"""From what the user has observed, in their own names and dates, to the scenario of what remains."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime, time
from difflib import get_close_matches

from ...adapters.tables.observed import Observation
from ...execution import Remainder, remainder_of
from ...execution.tasks import find_awaited_progress, start_of, with_unseen_points
from ...graph.precedence import Precedence
from ...model.errors import InputError, located
from ...model.expressions import TOLERANCE
from ...model.network import Network
from ...model.notes import Note, Notes
from ...model.observations import Observations
from ...model.plan import Layout, PlacedTask
from ...model.question import Mode
from ...model.resources import Level
from ...model.result import When
from ...project.plan import ProjectPlan
from ...report import text
from ...risks.amounts import fold
from ...simulation.planned import earliest_planned_times, planned_times
from ..scenario import Scenario, parse_time
from .new_work import apply_new_work
from .risks import add_delay, lay_out
from .setbacks import apply_setbacks

_SERIAL_DAYS = 20_000  # From here on, a number in a dated plan is a date as a spreadsheet counts them.
_DRAWN = Note(
    "factors_drawn_together",
    "What has happened ties some factors to each other. They are drawn together, so the dates rest on "
    "sampling, and so does the verdict unless it holds in the worst case.",
)
_SEEMS_SLOW = (
    "Work that waits only for the progress of {} has not begun, so that progress may be slow. The dates do "
    "not allow for that, and are not proved. Enter the progress in the plan."
)
_RETAINED_LOGIC = (
    "By the plan's scheduling options, work still has to wait for the predecessors of {}, which began out of "
    "turn. Enter that progress in P6."
)
_PRESUMED = (
    "Nobody can tell whether a predecessor's progress or its own work has held the finish of {}. "
    "To be safe, the work is blamed."
)
_PROGRESS_UNKNOWN = (
    "Other tasks wait for the progress of {}, which is judged only by the time so far. If they are late "
    "because that work is slow, enter its progress in the plan."
)


def apply_progress(scenario: Scenario) -> Scenario:
    study = scenario.study
    if study.observed is None:
        return scenario
    now = scenario.parse_time(study.settings["now"], "now")
    observations = _collect_observations(scenario, study.observed.rows, now)
    if study.is_relaxed:
        observations = observations.presuming_nothing()
    if study.settings.has_setbacks:
        scenario, observations = apply_setbacks(scenario, observations)
        if scenario.setback:
            return scenario
    if scenario.plan and (plan := scenario.plan.having_reached(observations.times)) is not scenario.plan:
        assert scenario.layout.uncertainty is not None
        scenario = apply_new_work(lay_out(scenario, plan, scenario.layout.uncertainty))
        scenario = add_delay(scenario, scenario.delay) if scenario.delay else scenario
    with located(scenario.name):
        remainder = remainder_of(scenario.network, observations, has_capacities=study.level is not Level.OFF)
    assumptions = [
        _describe_state(scenario, remainder),
        *[_DRAWN] * (remainder.independent_draws is not None),
    ]
    assumptions += _note_unreported(scenario.layout, observations) if scenario.timeline else ()
    network = remainder.network.noting(assumptions=assumptions, warnings=study.observed.warnings)
    if isinstance(scenario.model, ProjectPlan):
        network = network.noting(unmodelled=_note_retained_logic(scenario.model, observations))
        slow = Notes()
        for task in find_awaited_progress(scenario.layout, observations):
            slow.add(_SEEMS_SLOW, f"“{task.title}”", code="successor_not_started")
        remainder, network = replace(remainder, signs_of_delay=tuple(slow)), network.noting(warnings=slow)
    tasks = _replan_tasks(scenario, network, remainder.observations) if scenario.tasks else ()
    layout = replace(scenario.layout, network=network, tasks=tasks)
    return replace(scenario, layout=layout, remainder=replace(remainder, network=network))


def _note_retained_logic(plan: ProjectPlan, observations: Observations) -> Notes:
    """P6 makes the rest of work that began out of turn wait. An observation cannot say how much is left."""
    notes, rows, times = Notes(), plan.project.activities, observations.times
    for row in rows if plan.project.primavera else ():
        if row.actual_start is None and f"{row.id}.start" in times and not row.is_level_of_effort:
            finish = 1 if f"{row.id}.end" in times else None
            for dependency in plan.dates.binding(replace(row, actual_start=1, actual_finish=finish)):
                awaited = f"{rows[dependency.source].id}.{'end' if dependency.from_finish else 'start'}"
                if awaited not in times and (finish or not dependency.to_finish) and dependency.lag >= 0:
                    notes.add(_RETAINED_LOGIC, row, code="observed_against_retained_logic")
    return notes


def _note_unreported(layout: Layout, observations: Observations) -> Notes:
    """What was assumed of the points in a dated plan that nobody reports."""
    notes, links, times = Notes(), layout.network.links, observations.times
    own = {task.work_end for task in layout.tasks} | set(layout.delayed.values())
    read_midway = {links[end].source for end in observations.unseen - own if end in links}
    for task in layout.tasks:
        if task.work_end in observations.presumed:
            notes.add(_PRESUMED, f"“{task.title}”", code="work_presumed_slow")
        if (
            (begin := links[task.work_end].source) in read_midway
            and begin in times
            and task.end_point not in times
        ):
            notes.add(_PROGRESS_UNKNOWN, f"“{task.title}”", code="progress_unknown")
    return notes


def _collect_observations(scenario: Scenario, rows: Iterable[Observation], now: When | None) -> Observations:
    names, present = _Names(scenario), None if now is None else scenario.time_of(now)
    if isinstance(now, datetime) and scenario.time_of(now) < 0:
        raise InputError(
            f"{scenario.name}: now is {now:%Y-%m-%d}, but the plan starts on "
            f"{scenario.start_at(0.0):%Y-%m-%d}. Give a later now, or leave it out."
        )
    times: dict[str, float] = {}
    for row in rows:
        with located(row.place):
            point = names.point(row.point)
            at = _time_of(scenario, row, point, names.ends, now)
            if abs(times.setdefault(point, at) - at) > TOLERANCE:
                raise InputError(f"'{row.point}' is listed twice, with different times. Keep one.")
            if scenario.timeline and (at < 0 or (present is not None and at > present + TOLERANCE)):
                fault = "before the plan starts" if at < 0 else "after now"
                raise InputError(f"'{row.point}' is observed at {row.time}, which is {fault}. Correct one.")
    for task in scenario.tasks:
        for point, when, is_settled, word in (
            (task.start_point, task.start, task.settled_start, "started"),
            (task.end_point, task.finish, task.settled_finish, "finished"),
        ):
            if is_settled and point not in times:
                times[point] = max(scenario.time_of(when), 0.0)
                if present is not None and times[point] > present + TOLERANCE:
                    raise InputError(
                        f"{scenario.name}: it has “{task.title}” {word} on {text.when(when)}, which is after "
                        "now. Give a later now, or leave it out."
                    )
    with located(scenario.name):
        if present is None:
            status = scenario.plan.status_date if scenario.plan else None
            present = max([0.0 if status is None else scenario.time_of(status), 0.0, *times.values()])
        observations = Observations(times, present)
        if scenario.timeline:
            return with_unseen_points(scenario.layout, observations)
        for task in scenario.tasks:
            if task.end_point in times and task.end_point not in scenario.network.links:  # A chosen duration.
                start_of(task, times)
    return observations


def _time_of(
    scenario: Scenario, row: Observation, point: str, ends: Mapping[str, str], now: When | None
) -> float:
    """A date alone is the start of that day's work, or for one of the `ends` its end."""
    if scenario.timeline and isinstance(row.time, float) and _SERIAL_DAYS < row.time < 5 * _SERIAL_DAYS:
        raise InputError(f"'{row.point}' is at {row.time:g}, which may be a date. Format it as one.")
    when = parse_time(row.time, f"'{row.point}'", has_dates=scenario.timeline is not None)
    assert when is not None
    if not isinstance(when, datetime) or when.time() != time.max:
        return scenario.time_of(when)
    if point not in ends:
        at = scenario.time_of(datetime.combine(when, time.min))
        return 0.0 if at < 0 <= scenario.time_of(when) else at
    if isinstance(now, datetime) and now.date() == when.date():
        when = now
    at, link = scenario.time_of(when), scenario.network.links.get(ends[point])
    if link and link.clock:
        clock = scenario.network.clocks[link.clock]
        return max(float(clock.earliest(clock.work(at))), scenario.time_of(datetime.combine(when, time.min)))
    return at


class _Names:
    """A point may be written in any letter case, and a task's by its name or Activity ID as well as its id.

    `ends` are the points that end a task or are a milestone, each with the end of that task's link.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._points, tasks = set(scenario.network.points), scenario.tasks
        self.ends = {task.end_point: task.work_end for task in tasks}
        self.ends |= {task.start_point: task.work_end for task in tasks if task.is_milestone}
        self._spellings: dict[str, set[str]] = {}
        for point in self._points:
            self._spellings.setdefault(_fold_name(point), set()).add(point)
        self._is_plan = bool(tasks)
        for task in tasks:
            for name in filter(None, (task.id, task.name, task.code)):
                for word, point in (("start", task.start_point), ("end", task.end_point)):
                    self._spellings.setdefault(_fold_name(f"{name}.{word}"), set()).add(point)

    def point(self, written: str) -> str:
        if written in self._points:
            return written
        matches = sorted(self._spellings.get(_fold_name(written), ()))
        if len(matches) > 1:
            raise InputError(f"'{written}' could be {' or '.join(matches[:5])}. Write one of those.")
        if matches or not self._is_plan:
            return matches[0] if matches else written
        if f"{_fold_name(written)}.start" in self._spellings:
            raise InputError(f"'{written}' is a task. Write '{written}.start' or '{written}.end'.")
        is_number = written.partition(".")[0].isdecimal()  # The nearest number is no better a guess.
        near = [] if is_number else get_close_matches(_fold_name(written), list(self._spellings)[:20_000], 1)
        remedy = "Write the id or name of a task that is no summary, and then .start or .end."
        raise InputError(
            f"'{written}' is observed, but there is no such point. "
            + (f"Did you mean '{near[0]}'?" if near else remedy)
        )


def _fold_name(name: str) -> str:
    return fold(name).replace("(", "").replace(")", "").replace(".finish", ".end")


def _describe_state(scenario: Scenario, remainder: Remainder) -> Note:
    observations, now = remainder.observations, scenario.finish_at(remainder.observations.now)
    when = f"{now:%Y-%m-%d %H:%M}" if isinstance(now, datetime) else f"time {now:g}"
    if scenario.plan:
        begun = [task for task in scenario.tasks if task.start_point in observations.times]
        over = sum(task.end_point in observations.times for task in begun)
        state = f"tasks finished: {over:,} of {len(scenario.tasks):,}; running: {len(begun) - over:,}"
    else:
        points = f"{len(observations.times) - 1:,} of {len(scenario.network.points) - 1:,}"
        state = f"points that have happened: {points}; links running: {len(remainder.running):,}"
    can_crash = any(scenario.network.links[end].crash for end in remainder.running)
    running = " What is running is not shortened." * can_crash
    return Note("what_remains", f"This is for what remains at {when} ({state}).{running}")


def _replan_tasks(scenario: Scenario, network: Network, observations: Observations) -> tuple[PlacedTask, ...]:
    """Each task is planned afresh from now, with the durations as planned where they still can be."""
    past = observations.times
    if precedence := Precedence.of(network):
        planned = planned_times(network, precedence.early_rules(foresight=True), Mode.WEAK)
    else:
        planned = earliest_planned_times(network) or {}

    def at(point: str, before: When) -> float:
        return past.get(point, max(planned.get(point, scenario.time_of(before)), observations.now))

    def place(task: PlacedTask) -> PlacedTask:
        start, finish = at(task.start_point, task.start), at(task.end_point, task.finish)
        begins, ends = scenario.start_at(start, task.id), scenario.finish_at(finish, task.id)
        if task.is_milestone and start == finish:
            begins = ends
        return replace(
            task,
            start=begins,
            finish=max(begins, ends),  # Without working time between, the evening comes before the morning.
            settled_start=task.start_point in past,
            settled_finish=task.end_point in past,
        )

    return tuple(map(place, scenario.tasks))
