"""The outside view of one dated plan: when it ends if it overruns as past projects did."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..project.calendars import date_of
from ..project.points import precedence_of
from .scenario import Scenario


@dataclass(frozen=True)
class ReferenceClassForecast:
    """For a `scenario` that has work left."""

    scenario: Scenario

    def time_at(self, share: float) -> float:
        """When it ends with this chance. A crash brings that forward, but does not shrink the overrun."""
        history = self.scenario.study.history
        assert history is not None
        overrun = history.overrun(share, *self._work)
        return max(float(self.scenario.add_working_days(self._finish, overrun)), self._now)

    def _time(self, moment: int) -> float:
        return self.scenario.time_of(date_of(moment))

    @cached_property
    def _finish(self) -> float:
        """As planned, but with no work left before the status date."""
        scenario = self.scenario
        if scenario.remainder:
            return max(scenario.time_of(task.finish) for task in scenario.tasks)
        dates, network = scenario.project.dates, scenario.network
        planned, status = self._time(max(dates.finish)), dates.project.status_date
        if status is None or status <= self._first_unfinished:
            return planned
        durations = {
            end: c.duration.nominal(network.factors) for end, c in network.links.items() if c.duration
        }
        return max(planned, *precedence_of(network).earliest(durations).values())

    @cached_property
    def _first_unfinished(self) -> int:
        dates = self.scenario.project.dates
        rows = dates.project.activities
        return min(dates.begin[i] for i in dates.project.leaves if rows[i].actual_finish is None)

    @cached_property
    def _now(self) -> float:
        """The status date; failing that, the last progress recorded; failing that, the plan's start."""
        if remainder := self.scenario.remainder:
            return remainder.observations.now
        dates = self.scenario.project.dates
        start = min(dates.start[index] for index in dates.project.leaves)
        actuals = (row.actual_finish or row.actual_start or start for row in dates.project.activities)
        now = self._time(max(dates.project.status_date or max(actuals), start))
        return now if now < self._finish else self._time(self._first_unfinished)

    @cached_property
    def _work(self) -> tuple[float, float]:
        """The working days that are left, and those of the whole project, both before any crash."""
        dates = self.scenario.project.dates
        times = map(self._time, (min(dates.start), max(dates.before_crash.finish), max(dates.finish)))
        now, finish, start, uncrashed, crashed = self.scenario.work_until([self._now, self._finish, *times])
        saved = max(uncrashed - crashed, 0.0)
        return float(max(finish - now, 0.0) + saved), float(finish - start + saved)
