"""A project as a `Plan`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Self

from ..model.errors import InputError
from ..model.health import HealthCheck
from ..model.plan import ImportCheck, Layout, ListedRisk, Plan, Task, Uncertainty
from ..model.source import Source
from .calendars import DAY, date_of
from .capacities import capacity_warnings
from .dates import PlannedDates
from .health import health
from .layout import LayoutBuilder
from .outline import Activity, Project, TimeUnits
from .primavera import dates_of
from .primavera_layout import PrimaveraLayoutBuilder
from .review import import_check, review

_TICK = 6  # MS Project keeps durations in tenths of a minute.


@dataclass(eq=False)
class ProjectPlan(Plan):
    """`as_read` holds the dates of the plan in the file, if this one has been changed since.

    If it `is_observed`, tasks may run out of turn, so its layout keeps the holds that others would imply.
    `started` are the points that are observed to have happened, where a lead reaches back past one.
    """

    project: Project = field(repr=False)
    source: Source | None
    reading_warnings: tuple[str, ...] = field(repr=False)
    as_read: PlannedDates | None = field(default=None, repr=False)
    activity_codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict, repr=False)
    listed_risks: Sequence[ListedRisk] = field(default=(), repr=False)
    is_observed: bool = field(default=False, repr=False, kw_only=True)
    started: frozenset[str] = field(default=frozenset(), repr=False, kw_only=True)
    user_fields: Mapping[str, Mapping[str, str]] = field(default_factory=dict, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        project = self.project
        self.dates = dates_of(project)
        self.name = project.name
        self.tasks = tuple(self._task(row) for row in project.activities if row.is_listed)
        self.warnings = (*self.reading_warnings, *review(self.dates), *capacity_warnings(self.dates))
        self.units = _count_units(TimeUnits(project.day, project.week, project.month), project.day)

    def day_of(self, row: Activity) -> int:
        return DAY if row.elapsed else self.project.day

    def _task(self, row: Activity) -> Task:
        day, three = self.day_of(row), row.estimate
        parent = None if row.parent is None else self.project.activities[row.parent]
        return Task(
            row.id,
            row.name,
            row.remaining / day,
            done=row.done / day,
            crashed=row.crashed / day,
            estimate=three and (three[0] / day, three[1] / day, three[2] / day),
            fixed=_why_fixed(row),
            wbs=row.wbs,
            parent=parent.id if parent and parent.is_listed else None,
            is_summary=row.is_summary,
            elapsed=row.elapsed,
            code=row.code,
            units=row.units and _count_units(row.units, self.project.day),
        )

    def lay_out(self, uncertainty: Uncertainty) -> Layout:
        builder = PrimaveraLayoutBuilder if self.project.primavera else LayoutBuilder
        return builder(
            self.dates, uncertainty, keeps_every_hold=self.is_observed, started=self.started
        ).build()

    def having_reached(self, times: Mapping[str, float]) -> Plan:
        rows = self.project.activities
        early = (d for row in rows for d in row.dependencies if d.to_finish or self.dates.lag(d) < 0)
        started = frozenset(f"{rows[d.source].id}.start" for d in early).intersection(times)
        if started == self.started:
            return self
        plan = copy(self)
        plan.started = started
        return plan

    @cached_property
    def selectors(self) -> Mapping[str, Mapping[str, str | tuple[str, ...]]]:
        return {
            row.id: {
                "Resource": row.resources,
                **self.user_fields.get(row.id, {}),
                **self.activity_codes.get(row.id, {}),
            }
            for row in self.project.activities
            if row.resources or row.id in self.user_fields or row.id in self.activity_codes
        }

    @property
    def status_date(self) -> datetime | None:
        return None if self.project.status_date is None else date_of(self.project.status_date)

    def import_check(self) -> ImportCheck | None:
        return self._import_check

    @cached_property
    def _import_check(self) -> ImportCheck | None:
        """If the plan was levelled elsewhere, its stored dates are those that it has with its order."""
        check = import_check(self.as_read or self.dates)
        if (
            check
            and check.mismatches
            and any(d.is_handover for r in self.project.activities for d in r.dependencies)
        ):
            return max(check, import_check(self.dates) or check, key=lambda each: each.agreeing)
        return check

    def health(self) -> tuple[HealthCheck, ...] | None:
        return self._health

    @cached_property
    def _health(self) -> tuple[HealthCheck, ...] | None:
        return health(self.as_read or self.dates)

    def shortened(self, amounts: Mapping[str, float]) -> Self:
        leaves = {self.project.activities[index].id: index for index in self.project.leaves}
        if unknown := amounts.keys() - leaves.keys():
            raise InputError(
                f"there is no task with the UID {min(unknown)} to shorten. Name a task, not a summary."
            )
        return self.with_rows({id: self._shorter(leaves[id], amount) for id, amount in amounts.items()})

    def _shorter(self, index: int, amount: float) -> Activity:
        task, begin = self.project.activities[index], self.dates.begin[index]
        cut = min(math.ceil(amount * self.day_of(task) / _TICK - 1e-3) * _TICK, task.remaining)
        if cut <= 0:
            return task
        # The whole task ends that much sooner, for that is what was proved, so no crew may outlast it.
        end = task.calendar.advance(begin, self.dates.span[index] - cut)
        return replace(
            task,
            remaining=task.remaining - cut,
            crashed=task.crashed + cut,
            crews=tuple((calendar, min(work, calendar.between(begin, end))) for calendar, work in task.crews),
            finish_floor=None if task.manual_start else task.finish_floor,
        )

    def with_rows(self, changed: Mapping[str, Activity]) -> Self:
        """The plan with these rows, by id, in place of its own, and its dates computed again."""
        rows = [changed.get(row.id, row) for row in self.project.activities]
        return replace(
            self, project=replace(self.project, activities=rows), as_read=self.as_read or self.dates
        )


@lru_cache(maxsize=256)
def _count_units(units: TimeUnits, day: int) -> Mapping[str, float]:
    return {unit: seconds / day for unit, seconds in {"minute": 60, "hour": 3600, **units._asdict()}.items()}


def _why_fixed(row: Activity) -> str | None:
    if row.actual_finish is not None:
        return "it is finished"
    return "it is a level of effort" if row.is_level_of_effort else None
