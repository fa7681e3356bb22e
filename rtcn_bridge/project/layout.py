"""A project as a precedence network. With no uncertainty, its earliest times are the planned dates."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..model.expressions import Expression
from ..model.network import Constraint, Network
from ..model.notes import Note
from ..model.plan import Layout, PlacedTask, Uncertainty
from ..model.progress import strides
from .axis import Axis
from .calendars import ALWAYS, DAY, Calendar, date_of
from .capacities import capacities
from .dates import PlannedDates
from .outline import CAPS_FINISH, CAPS_START, HARD, SNLT, Activity, Dependency
from .points import ORIGIN, Hold, Points
from .review import find_unmodelled

_NO_TIME = Expression()
_SEVERAL_CALENDARS = Note(
    "several_calendars",
    "The plan has several calendars, so times given as numbers are calendar days from its start.",
)


@dataclass(slots=True)
class Holds:
    """What holds a task's start and its finish, and the rows that are sure to end before it starts."""

    start: list[Hold] = field(default_factory=list)
    finish: list[Hold] = field(default_factory=list)
    follows: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class _Gate:
    """What holds every task under a summary, and the positions of those tasks."""

    hold: Hold
    follows: list[int]
    rows: range


class LayoutBuilder:
    """By MS Project's rules."""

    def __init__(
        self,
        dates: PlannedDates,
        uncertainty: Uncertainty,
        *,
        keeps_every_hold: bool = False,
        started: frozenset[str] = frozenset(),
    ) -> None:
        self.dates, self.project, self.uncertainty = dates, dates.project, uncertainty
        self.rows = dates.project.activities
        self.axis = Axis(dates, self._shared_calendar())
        self.points = Points(dates, self.axis, keeps_every_hold=keeps_every_hold, started=started)
        self.resources = capacities(dates)
        self.openings: dict[str, str] = {}
        self.gates: dict[int | None, _Gate] = {}
        self.behind_gate: set[int] = set()

    def _shared_calendar(self) -> Calendar | None:
        if self.uncertainty.stoppages or self.uncertainty.seasons:  # They go by calendar days.
            return None
        used: set[Calendar] = set()
        for index, row in enumerate(self.rows):
            if self._waits(index):
                used.update(
                    dependency.calendar
                    for dependency in row.dependencies
                    if dependency.lag or dependency.share
                )
                if not row.is_summary and row.actual_finish is None and self._uses_calendar(row):
                    if row.elapsed:
                        return None
                    used.add(row.calendar)
        return None if len(used) > 1 else next(iter(used), self.project.calendar)

    def _waits(self, index: int) -> bool:
        """Whether the dependencies into a row are laid out."""
        return self.rows[index].actual_finish is None

    def _uses_calendar(self, task: Activity) -> bool:
        return task.waits_for_shift or self._takes_time(task)

    def _takes_time(self, task: Activity) -> bool:
        return (
            bool(task.remaining or task.crashed)
            or self.uncertainty.durations.get(task.id, _NO_TIME) != _NO_TIME
        )

    def build(self) -> Layout:
        for index in strides("Laying the plan out", self.project.order):
            if index < 0:
                self._add_requirements(~index, self.rows[~index])
            elif (row := self.rows[index]).is_summary:
                self._add_gate(index, row)
            elif row.actual_finish is not None:
                self._add_finished(index, row)
            else:
                self._add_task(index, row)
                self._add_requirements(index, row)
        network = Network(
            tuple(self.points.constraints),
            self.uncertainty.factors,
            ORIGIN,
            unit="day",
            clocks=self.axis.clocks,
            openings=self.openings,
            assumptions=() if self.axis.shared else (_SEVERAL_CALENDARS,),
            unmodelled=tuple(find_unmodelled(self.dates)),
            resources=self.resources,
        )
        tasks = tuple(map(self._place_task, strides("Laying the plan out", self.project.leaves)))
        return Layout(network, tasks, self.points.events, self.axis, handovers=tuple(self.points.handovers()))

    def _place_task(self, index: int) -> PlacedTask:
        task = self.rows[index]
        return PlacedTask(
            task.id,
            task.name,
            date_of(self.dates.start[index]),
            date_of(self.dates.finish[index]),
            self.points.work[index].target,
            is_milestone=not (task.remaining or task.done or task.is_level_of_effort),
            settled_start=task.actual_start is not None,
            settled_finish=task.actual_finish is not None,
            code=task.code,
        )

    def _calendar(self, row: Activity) -> Calendar:
        return self.axis.shared or row.calendar

    def _add_gate(self, index: int, summary: Activity) -> None:
        holds = Holds([Hold(max(date, self.dates.release)) for date in summary.start_floors()])
        for dependency in summary.dependencies:
            self._add_holds(holds, dependency, self.dates.bound(dependency), summary)
        outer = self.gates.get(summary.parent)
        if not holds.start:
            if outer:
                self.gates[index] = outer
            return
        if outer:
            holds.start.append(outer.hold)
            holds.follows += outer.follows
        hold = self.points.merge_holds(f"{summary.id}.start", f"“{summary.name}” can start", holds.start)
        self.gates[index] = _Gate(hold, holds.follows, self.project.rows_under(index))

    def _add_finished(self, index: int, task: Activity) -> None:
        start, finish = self.dates.start[index], self.dates.finish[index]
        self.points.add(f"{task.id}.start", f"“{task.title}” starts", [Hold(start)])
        took = Expression(self.axis.time(finish) - self.axis.time(start))
        work = Constraint(f"{task.id}.start", f"{task.id}.end", duration=took, label=task.title)
        self.points.work[index] = work
        self.points.add_link(work, f"“{task.title}” finishes")

    def _add_task(self, index: int, task: Activity) -> None:
        points, holds = self.points, self._holds(index, task)
        begin, end = f"{task.id}.start", f"{task.id}.end"
        if task.actual_start is None:
            points.add(begin, f"“{task.title}” starts", holds.start)
        else:
            points.add(begin, f"“{task.title}” starts", [Hold(self.dates.start[index])])
            holds.start.append(Hold(self.dates.start[index], begin))
            begin = f"{task.id}.resume"
            points.add(begin, f"the rest of “{task.title}” starts", holds.start)
        clock = self.axis.clock(task.calendar) if self._uses_calendar(task) and not task.elapsed else None
        if clock and self._waits_for_working_time(task):
            self.openings[begin] = clock
        points.work[index] = work = Constraint(
            begin,
            f"{task.id}.work" if holds.finish else end,
            duration=self._duration(index, task),
            crash=self.uncertainty.crashes.get(task.id),
            label=task.title,
            clock=clock if self._takes_time(task) else None,
            uses=self._uses(task),
        )
        if holds.finish:
            points.add_link(work, f"the work on “{task.title}” is done")
            points.add(end, f"“{task.title}” finishes", [Hold(0, work.target), *holds.finish])
        else:
            points.add_link(work, f"“{task.title}” {'finishes' if task.remaining else 'is reached'}")
        for source in () if points.keeps_every_hold else holds.follows:
            points.followers.setdefault(source, []).append(index)

    def _uses(self, task: Activity) -> dict[str, float] | None:
        if not task.uses or task.is_level_of_effort or not self._takes_time(task):
            return None
        return {name: units for name, units in task.uses.items() if units and name in self.resources} or None

    def _waits_for_working_time(self, task: Activity) -> bool:
        """Whether its start waits for working time. A date that the user gave stands as it is."""
        if not task.opens or task.calendar == ALWAYS:
            return False
        if task.actual_start is not None:
            return self.dates.follows_dependencies(task) and task.actual_finish is None
        return task.manual_start is None or task.calendar.opening(task.manual_start) == task.manual_start

    def _duration(self, index: int, task: Activity) -> Expression:
        day = DAY if task.elapsed else self.project.day
        duration = self.uncertainty.durations.get(task.id) or Expression(task.remaining / day)
        rest = self.dates.span[index] - task.remaining
        return duration + rest / day if rest else duration

    def _holds(self, index: int, task: Activity) -> Holds:
        dates = self.dates
        begin, finish = dates.begin[index], dates.finish[index]
        holds, dependencies, gate = Holds(), task.dependencies, self.gates.get(task.parent)
        floors = task.start_floors() if task.is_automatic else [task.fixed_begin]
        if gate and (task.actual_start or dates.delay[index] or dates.gate[task.parent] > begin):
            dependencies, gate = self.project.all_dependencies(index), None
            floors += (
                date for row in self.project.ancestors(index) for date in self.rows[row].start_floors()
            )
        if task.constraint in HARD and task.is_automatic:
            label = f"“{task.constraint.value}” of {task}, against a date from a summary or another project"
            self._fail_always(index, begin, max(floors, default=begin), label)
            self._fail_always(index, finish, task.finish_floor or finish, label)
        for dependency in dependencies:
            self._follow(holds, dependency, index, task)
        if gate:
            self._pass_gate(holds, gate, index)
        dependencies = [dependency for dependency in dependencies if not dependency.is_handover]
        if task.is_automatic and (
            any(dependency.from_finish and dependency.to_finish for dependency in dependencies)
            or not (dependencies or gate or floors)
        ):
            floors.append(dates.release)
        self._hold_dates(holds, index, task, floors)
        return holds

    def _hold_dates(self, holds: Holds, index: int, task: Activity, floors: list[int]) -> None:
        dates, calendar = self.dates, self._calendar(task)
        begin, finish = dates.begin[index], dates.finish[index]
        for date in task.finish_floors():
            holds.finish.append(Hold(min(date, finish)))
            floors.append(self._start_for(index, task, date))
        for date in floors:
            holds.start.append(Hold(min(calendar.advance(date, dates.delay[index]), begin)))
        self._hold_planned_dates(holds, index, task)
        if self.project.status_date is not None:
            holds.start.append(Hold(self.project.status_date))
        if holds.finish and not self._takes_time(task):
            holds.finish = [hold for hold in holds.finish if hold not in holds.start]

    def _pass_gate(self, holds: Holds, gate: _Gate, index: int) -> None:
        self.behind_gate.add(index)
        follows = () if self.points.keeps_every_hold else holds.follows
        if any(source in gate.rows and source in self.behind_gate for source in follows):
            return  # It follows a task that has waited for the same gate.
        holds.start.append(gate.hold)
        holds.follows += gate.follows

    def _follow(self, holds: Holds, dependency: Dependency, index: int, task: Activity) -> None:
        """Add what the dependency asks. Where the plan itself breaks it, keep the planned overlap."""
        dates, calendar = self.dates, self._calendar(task)
        bound = dates.bound(dependency)
        planned = dates.finish[index] if dependency.to_finish else dates.begin[index]
        if dependency.is_handover and bound > planned:
            self._add_holds(holds, dependency, planned, task)
        elif bound > planned:
            if dates.follows_dependencies(task) and calendar.between(planned, bound):
                self._require_dependency(dependency, planned, index)
                holds.start.append(Hold(dates.begin[index]))
            held = self.points.until(planned, dependency.source, dependency.from_finish, calendar)
            (holds.finish if dependency.to_finish else holds.start).extend(held)
        elif dates.delay[index] and not dependency.to_finish:
            delayed = min(calendar.advance(bound, dates.delay[index]), planned)
            holds.start += self._holds_until(delayed, dependency, calendar)
            # In another week, a lag on another calendar may take longer.
            if dependency.lag > 0 and dependency.calendar != calendar:
                self._add_holds(holds, dependency, bound, task)
        else:
            self._add_holds(holds, dependency, bound, task)
        if dependency.to_finish and dates.follows_dependencies(task) and not task.is_level_of_effort:
            start = calendar.advance(self._start_for(index, task, bound), dates.delay[index])
            holds.start += self._holds_until(min(start, dates.begin[index]), dependency, calendar)

    def _holds_until(self, moment: int, dependency: Dependency, calendar: Calendar) -> list[Hold]:
        stretches = dependency.share > 0
        return self.points.until(moment, dependency.source, dependency.from_finish, calendar, stretches)

    def _add_holds(self, holds: Holds, dependency: Dependency, bound: int, row: Activity) -> None:
        held = holds.finish if dependency.to_finish else holds.start
        if dependency.lag >= 0 and not dependency.share:
            point = self.points.event(dependency.source, dependency.from_finish).point
            held.append(Hold(bound, point, dependency.lag, dependency.calendar))
            # A handover saves no point, so that a levelled plan's rules fit its network without the order.
            if dependency.from_finish and not dependency.to_finish and not dependency.is_handover:
                holds.follows.append(dependency.source)
            return
        if not dependency.to_finish and not row.is_summary and self._waits_for_working_time(row):
            bound = row.calendar.opening(bound)
        held += self._holds_until(bound, dependency, self._calendar(row))

    def _start_for(self, index: int, task: Activity, finish: int) -> int:
        # A crashed task starts when it would have done before the crash, for that is what was proved.
        return self._calendar(task).retreat(finish, self.dates.span[index] + task.crashed)

    def _hold_planned_dates(self, holds: Holds, index: int, task: Activity) -> None:
        """Hold by a date whatever nothing else explains, such as a start that is as late as possible."""
        calendar, begin, finish = self._calendar(task), self.dates.begin[index], self.dates.finish[index]
        reached = max((hold.moment for hold in holds.start), default=0)
        if index in self.behind_gate:
            reached = max(reached, self.gates[task.parent].hold.moment)
        if reached < begin and (
            calendar.between(reached, begin) or not (self.axis.shared or self._waits_for_working_time(task))
        ):
            before_crash = self.dates.before_crash.begin[index]
            holds.start.append(Hold(min(calendar.retreat(begin, task.crashed), before_crash)))
        if holds.finish and not self.axis.shared:
            done = calendar.advance(begin, self.dates.span[index])
            if max([done, *(hold.moment for hold in holds.finish)]) < finish:
                holds.finish.append(Hold(finish))

    def _require_dependency(self, dependency: Dependency, planned: int, index: int) -> None:
        """A constraint that overrides a dependency is met only in runs where the predecessor is early."""
        due = dependency.calendar.retreat(planned, self.dates.lag(dependency))
        source, task = self.rows[dependency.source], self.rows[index]
        label = f"the link from {source} to {task}, which is set to “{task.constraint.value}”"
        if self.points.event(dependency.source, dependency.from_finish).point == ORIGIN:
            self._fail_always(index, planned, self.dates.bound(dependency), label)
        else:
            self._require(dependency.source, dependency.from_finish, due, label)

    def _fail_always(self, index: int, planned: int, floor: int, label: str) -> None:
        """A constraint that overrides a fixed date fails in every run, by the time that it lacks."""
        calendar = self._calendar(self.rows[index])
        if (lacking := calendar.between(planned, floor)) > 0:
            self._require(index, False, calendar.advance(self.dates.start[index], -lacking), label)

    def _add_requirements(self, index: int, row: Activity) -> None:
        if row.deadline is not None:
            is_projects = row.parent is None and row.deadline == self.project.must_finish_by
            self._require(
                index,
                True,
                row.deadline,
                "the project's Must Finish By date" if is_projects else f"the deadline of {row}",
            )
        if row.start_deadline is not None:
            due = (
                row.calendar.opening(row.start_deadline)
                if self._waits_for_working_time(row)
                else row.start_deadline
            )
            self._require(index, False, due, f"“{SNLT.value}” of {row}")
        if row.constraint in HARD:
            due = row.constraint_date
            if row.constraint in CAPS_START and (row.is_summary or self._waits_for_working_time(row)):
                due = row.calendar.opening(due)
            self._require(index, row.constraint in CAPS_FINISH, due, f"“{row.constraint.value}” of {row}")

    def _require(self, index: int, at_finish: bool, due: int, label: str) -> None:
        point = self.points.event(index, at_finish).point
        if point != ORIGIN:  # What has already happened can no longer fail.
            upper = Expression(self.axis.time(due))
            self.points.constraints.append(Constraint(ORIGIN, point, upper=upper, label=label))
