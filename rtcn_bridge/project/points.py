"""The points of a project's network, and what holds each back: a date, or a lag after another point."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..graph.precedence import Precedence
from ..model.expressions import Expression
from ..model.network import Constraint, Network
from ..model.resources import Handover
from .axis import Axis
from .calendars import ALWAYS, Calendar
from .dates import PlannedDates

ORIGIN = "origin"
_NO_LAG = Expression(0.0)


def precedence_of(network: Network) -> Precedence:
    """A project's network is always a precedence network."""
    precedence = Precedence.of(network)
    assert precedence is not None
    return precedence


class Hold(NamedTuple):
    """Until `lag` of `calendar` after `point`, which as planned is `moment`. From the origin, a date."""

    moment: int
    point: str = ORIGIN
    lag: int = 0
    calendar: Calendar = ALWAYS


class Points:
    """The network as it grows. A summary's end and a task's progress points are added when first needed.

    Attributes
    ----------
    work
        By a task's position, the link for its remaining work.
    followers
        By a row's position, the tasks that never start before it ends.
    """

    def __init__(
        self,
        dates: PlannedDates,
        axis: Axis,
        *,
        keeps_every_hold: bool = False,
        started: frozenset[str] = frozenset(),
    ) -> None:
        self.keeps_every_hold, self._started = keeps_every_hold, started
        self.dates, self.axis, self.rows = dates, axis, dates.project.activities
        self.constraints: list[Constraint] = []
        self.events = {ORIGIN: "the project starts"}
        self.work: dict[int, Constraint] = {}
        self.followers: dict[int, list[int]] = {}
        self._floors = {ORIGIN: 0.0}  # No run has the point any earlier.
        self._ends: dict[int, Hold] = {}
        self._progress: dict[int, dict[int, str]] = {}

    def add(self, point: str, event: str, holds: Iterable[Hold]) -> None:
        """A point that happens when the last of `holds` is over."""
        self.events[point] = event
        date, floor, seen = None, -1.0, set()
        for moment, source, lag, calendar in holds:
            if source == ORIGIN:
                date = max(moment, date or moment)
            elif (source, lag, calendar) not in seen:
                seen.add((source, lag, calendar))
                floor = max(floor, self._floors[source])
                amount, clock = self.axis.amount(lag, calendar)
                lower = Expression(amount) if lag else _NO_LAG
                self.constraints.append(Constraint(source, point, lower, clock=clock))
        release = 0.0 if date is None else max(self.axis.time(date), 0.0)
        if release > (min(floor, 0.0) if self.keeps_every_hold else floor):
            self.constraints.append(Constraint(ORIGIN, point, Expression(release)))
        self._floors[point] = max(floor, release)

    def add_link(self, link: Constraint, event: str) -> None:
        self.constraints.append(link)
        self.events[link.target] = event
        self._floors[link.target] = self._floors[link.source]

    def merge_holds(self, point: str, event: str, holds: list[Hold]) -> Hold:
        """One hold for all of `holds`, with a point of its own only if it takes one."""
        last = max(holds, key=lambda hold: hold.moment)
        if len(holds) == 1 or all(hold.point == ORIGIN for hold in holds):
            return last
        self.add(point, event, holds)
        return Hold(last.moment, point)

    def event(self, index: int, at_finish: bool) -> Hold:
        """A hold until a row's start or finish. It is a date if that has happened already."""
        row = self.rows[index]
        if not at_finish:
            if row.is_summary:  # The first to start is a minimum. The one planned first is never before it.
                return self.event(self.dates.first[index], False)
            return Hold(self.dates.start[index], ORIGIN if row.actual_start else f"{row.id}.start")
        if not row.is_summary:
            return Hold(self.dates.finish[index], ORIGIN if row.actual_finish else f"{row.id}.end")
        if index not in self._ends:
            holds = [self.event(leaf, True) for leaf in self._last_tasks(index)]
            holds += [Hold(row.finish_floor)] if row.finish_floor else []
            self._ends[index] = self.merge_holds(f"{row.id}.end", f"all of “{row.title}” is finished", holds)
        return self._ends[index]

    def handovers(self) -> Iterator[Handover]:
        """Those that the plan has as dependencies, between tasks that are both unfinished."""
        for index, work in self.work.items():
            for dependency in self.rows[index].dependencies if self.rows[index].actual_finish is None else ():
                if dependency.passes and (point := self.event(dependency.source, True).point) != ORIGIN:
                    yield from (Handover(point, work.source, name) for name in dependency.passes)

    def _last_tasks(self, summary: int) -> list[int]:
        """The tasks under a summary that no other task under it is sure to follow."""
        project = self.dates.project
        inside, last, rows = project.rows_under(summary), [], list(project.children[summary])
        for index in rows:
            if not any(follower in inside for follower in self.followers.get(index, ())):
                if self.rows[index].is_summary:
                    rows += project.children[index]
                else:
                    last.append(index)
        return last

    def until(
        self, moment: int, index: int, from_finish: bool, calendar: Calendar, stretches: bool = False
    ) -> list[Hold]:
        """Holds that end at `moment` as planned, and that move with the start or the finish of a row.

        After that event it is a lag on `calendar`. Inside a task it is a share of its work, and so it is
        past its end if it `stretches`. Before the task's start nothing can be seen, and it is a date.
        """
        row, dates = self.rows[index], self.dates
        if row.is_summary and not from_finish:
            return self.until(moment, dates.first[index], False, calendar)
        planned = dates.finish[index] if from_finish else dates.start[index]
        stretches = stretches and not row.is_summary and dates.span[index] > 0
        if self._reaches(moment, planned) and not stretches:
            return [self.add_lag(self.event(index, from_finish), moment, calendar)]
        if row.is_summary:
            return self._inside_summary(moment, index, calendar)
        own = self.axis.shared or row.calendar
        if dates.span[index] and (work := own.between(dates.begin[index], moment)) > 0:
            holds = [self.add_lag(self._progress_point(index, work, own), moment, calendar)]
            if from_finish and moment > planned and self.work[index].target != f"{row.id}.end":
                holds.append(self.add_lag(self.event(index, True), moment, calendar))
            return holds
        if self._reaches(moment, dates.start[index]):
            return [self.add_lag(self.event(index, False), moment, calendar)]
        # Once that start is observed, the moment is past, whatever its date as planned.
        start = f"{row.id}.start"
        return [Hold(moment, start if start in self._started else ORIGIN)]

    def _inside_summary(self, moment: int, summary: int, calendar: Calendar) -> list[Hold]:
        """A lead on each task that could end the summary, and the progress of those that lead up to them."""
        dates = self.dates
        ends = {
            row: moment
            for row in dates.project.rows_under(summary)
            if not self.rows[row].is_summary and dates.begin[row] < moment <= dates.finish[row]
        }
        lead = calendar.between(moment, dates.finish[summary])
        for task in self._last_tasks(summary):
            ends[task] = min(calendar.advance(dates.finish[task], -lead), moment)
        return [hold for task, end in ends.items() for hold in self.until(end, task, True, calendar)]

    def _reaches(self, moment: int, planned: int) -> bool:
        return moment >= planned or self.axis.time(moment) == self.axis.time(planned)

    @staticmethod
    def add_lag(event: Hold, moment: int, calendar: Calendar) -> Hold:
        if event.point == ORIGIN:
            return Hold(moment)
        lag = calendar.between(event.moment, moment)
        return Hold(calendar.advance(event.moment, lag), event.point, lag, calendar)

    def _progress_point(self, index: int, work: int, calendar: Calendar) -> Hold:
        """The end of a link of its own beside the task's, so that no path meets the task's factor twice."""
        row, link, span = self.rows[index], self.work[index], self.dates.span[index]
        known = self._progress.setdefault(index, {span: link.target})
        if work not in known:
            assert link.duration is not None
            known[work] = point = f"{row.id}.progress{len(known)}"
            percent = f"{100 * (row.done + work) / (row.done + span):.3g}"
            event = f"“{row.title}” is {percent} % done"
            if work > span:
                event = f"{percent} % of the time that “{row.title}” took has passed since its start"
            part = link.duration * (work / span)
            label = f"{percent} % of {row.title}"
            self.add_link(Constraint(link.source, point, duration=part, label=label, clock=link.clock), event)
        return Hold(calendar.advance(self.dates.begin[index], work), known[work])
