"""A P6 plan as MS Project XML. What that has no place for goes into two Text fields, so it reads back the
same.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain

from ...model.errors import InputError
from ...project.calendars import ALWAYS, DAY, FIRST_MOMENT, LAST_MOMENT, Calendar, Shifts
from ...project.outline import ALAP, ASAP, Activity, Cost, DependencyType
from ..msproject.assignments import percent
from ..msproject.fields import TEXTS
from ..msproject.primavera import ACTIVITY_ID, SETTINGS
from ..msproject.reader import XmlPlan, read_plan
from ..msproject.records import date_text, duration_text
from ..msproject.splice import escape_text
from ..msproject.tasks import CONSTRAINT_TYPES, DEPENDENCY_TYPES
from .activities import Stated
from .reader import PrimaveraPlan
from .resources import Resource

_FIELDS = dict(zip((ACTIVITY_ID, SETTINGS), list(TEXTS)[-2:], strict=True))
_DAYS, _ELAPSED_HOURS = 7, 6
_NO_LIMIT = 10_000


def as_ms_project(plan: PrimaveraPlan) -> XmlPlan:
    """The file is the plan as it was read. The plan that comes back has any changes since."""
    assert plan.source is not None
    stated = read_plan(_Converter(plan).write().encode(), plan.source, None, ())
    if [row.id for row in stated.project.activities] != [row.id for row in plan.project.activities]:
        raise InputError(
            "its outline cannot be written as MS Project XML. Write the plan's own format instead."
        )
    is_changed = plan.as_read or any(row.crashed for row in plan.project.activities) or plan.document.orders
    return replace(stated, project=plan.project, as_read=plan.as_read or plan.dates) if is_changed else stated


def _make(name: str, /, *inner: str, **children: object) -> str:
    cells = (
        f"<{key}>{escape_text(str(value))}</{key}>" for key, value in children.items() if value is not None
    )
    return f"<{name}>{''.join(cells)}{''.join(inner)}</{name}>\n"


def _date(moment: int | None) -> str | None:
    return date_text(moment) if moment else None


def _money(amount: float) -> str:
    return f"{100 * amount:.2f}"


class _Converter:
    def __init__(self, plan: PrimaveraPlan) -> None:
        self._document, self._dates = plan.document, plan.as_read or plan.dates
        self._project, self._rows = self._dates.project, self._dates.project.activities
        self._calendars = {self._project.calendar: 1}
        self._assignments = 0

    def write(self) -> str:
        project, totals = self._project, [row.cost for row in self._rows]
        for index in reversed(range(len(totals))):
            if (parent := self._rows[index].parent) is not None:
                totals[parent] = Cost.of_all([totals[parent], totals[index]])
        tasks = [self._write_task(index, row, totals[index]) for index, row in enumerate(self._rows)]
        resources = list(map(self._write_resource, self._document.resources.values()))
        fields = (
            _make("ExtendedAttribute", FieldID=key, FieldName=TEXTS[key], Alias=alias)
            for alias, key in _FIELDS.items()
        )
        body = _make(
            "Project",
            _make("ExtendedAttributes", *fields),
            _make("Calendars", *(_write_calendar(*pair) for pair in self._calendars.items())),
            _make("Tasks", *tasks),
            _make("Resources", *resources),
            _make("Assignments", *chain.from_iterable(map(self._write_assignments, project.leaves))),
            SaveVersion=14, Title=project.name, ScheduleFromStart=1, StartDate=_date(project.start),
            FinishDate=_date(self._dates.project_finish), CalendarUID=1, MinutesPerDay=project.day // 60,
            MinutesPerWeek=project.week // 60, DaysPerMonth=round(project.month / project.day),
            StatusDate=_date(project.status_date),
        )  # fmt: skip
        opening = (
            '<?xml version="1.0" encoding="UTF-8"?>\n<Project xmlns="http://schemas.microsoft.com/project">'
        )
        return opening + body.removeprefix("<Project>")

    def _number_calendar(self, calendar: Calendar) -> int:
        return self._calendars.setdefault(calendar, len(self._calendars) + 1)

    def _write_task(self, index: int, row: Activity, cost: Cost) -> str:
        dates, stated = self._dates, None if row.is_summary else self._document.stated[row.id]
        start, finish = row.stored_start or dates.start[index], row.stored_finish or dates.finish[index]
        left = row.remaining
        if row.is_summary or (row.is_level_of_effort and not left and not row.actual_finish):
            left = max(row.calendar.between(start, finish) - row.done, 0)
        assigned = sum(sum(a.cost) for a in stated.assignments if a.resource) if stated else 0.0
        inner = [*self._write_links(stated), *self._write_fields(index, row, stated)] if stated else []
        if base := row.baseline:
            length = None if base.duration is None else duration_text(base.duration)
            inner.append(
                _make(
                    "Baseline",
                    Number=0,
                    Start=_date(base.start),
                    Finish=_date(base.finish),
                    Duration=length,
                    Cost=_money(base.cost),
                )
            )
        return _make(
            "Task", *inner, UID=row.id, ID=index + 1, Name=row.name, Active=1, Manual=0, Type=1, WBS=row.wbs,
            OutlineLevel=1 + len(list(self._project.ancestors(index))), Start=_date(start),
            Finish=_date(finish),
            Duration=duration_text(row.done + left), DurationFormat=_DAYS,
            Resume=_date(dates.begin[index]) if row.actual_start and not row.actual_finish else None,
            Milestone=int(row.is_marked_milestone), Summary=int(row.is_summary),
            FixedCost=_money(sum(row.cost) - assigned),
            PercentComplete=100 if row.actual_finish else percent(row.done, row.done + left + 1),
            Cost=_money(sum(cost)), ActualStart=_date(row.actual_start),
            ActualFinish=_date(row.actual_finish),
            ActualDuration=duration_text(row.done), ActualCost=_money(cost.spent),
            RemainingDuration=duration_text(left),
            RemainingCost=_money(cost.left), ConstraintType=CONSTRAINT_TYPES.index(row.constraint),
            CalendarUID=self._number_calendar(stated.calendar) if stated else -1,
            ConstraintDate=None if row.constraint in (ASAP, ALAP) else _date(row.constraint_date),
            Deadline=_date(row.deadline), IgnoreResourceCalendar=int(not row.is_summary),
        )  # fmt: skip

    def _write_links(self, stated: Stated) -> Iterator[str]:
        for dependency in stated.dependencies:
            kind = DEPENDENCY_TYPES.index(DependencyType(dependency.from_finish, dependency.to_finish))
            unit = _ELAPSED_HOURS if dependency.calendar is ALWAYS else _DAYS
            source = self._rows[dependency.source].id
            yield _make(
                "PredecessorLink",
                PredecessorUID=source,
                Type=kind,
                LinkLag=dependency.lag // 6,
                LagFormat=unit,
            )

    def _write_fields(self, index: int, row: Activity, stated: Stated) -> Iterator[str]:
        settings: dict[str, object] = {
            "type": stated.kind,
            "mandatory": int(row.is_mandatory),
            "resume": _date(row.resume),
            "outside" if stated.is_held_from_outside else "START_NO_EARLIER_THAN": _date(row.start_floor),
            "START_NO_LATER_THAN": _date(row.start_deadline),
            "FINISH_NO_EARLIER_THAN": _date(row.finish_floor),
            "expected_finish": int(stated.has_expected_finish),
            "drivers": " ".join(f"{key}:{share:.8g}" for key, share in stated.drivers.items()),
            "units": row.units and row.units.day != self._project.day and " ".join(map(str, row.units)),
        }
        if index == self._project.leaves[0]:  # The project has no row of its own.
            settings = {**self._list_options(), **settings}
        text = "; ".join(f"{name}={value}" for name, value in settings.items() if value)
        for key, value in zip(_FIELDS.values(), (row.code, text), strict=True):
            yield _make("ExtendedAttribute", FieldID=key, Value=value)

    def _list_options(self) -> Mapping[str, object]:
        options = self._project.primavera
        assert options is not None
        return {
            "progress": options.out_of_sequence.name,
            "data_date": _date(options.data_date),
            "lags_on": self._document.lags_on,
            "lags_from_actual_start": int(options.lags_from_actual_start),
            "must_finish_by": _date(self._project.must_finish_by),
        }

    def _write_resource(self, resource: Resource) -> str:
        periods = resource.availability.periods if resource.availability else ()
        listed = (
            _make(
                "AvailabilityPeriod",
                AvailableFrom="1984-01-01T00:00:00" if start == FIRST_MOMENT else _date(start),
                AvailableTo="2049-12-31T23:59:00" if end == LAST_MOMENT else _date(end - 60),
                AvailableUnits=units,
            )
            for start, end, units in periods
        )
        return _make(
            "Resource", *[_make("AvailabilityPeriods", *listed)] * bool(periods), UID=resource.id,
            Name=resource.name,
            Type=int(not resource.is_material), MaxUnits=periods[-1].units if periods else _NO_LIMIT,
            CalendarUID=resource.calendar and self._number_calendar(resource.calendar),
        )  # fmt: skip

    def _write_assignments(self, index: int) -> Iterator[str]:
        row = self._rows[index]
        for resource, units, done, left, cost in self._document.stated[row.id].assignments:
            if resource:
                self._assignments += 1
                yield _make(
                    "Assignment", UID=self._assignments, TaskUID=row.id, ResourceUID=resource.id,
                    ActualCost=_money(cost.spent), ActualWork=duration_text(done), Cost=_money(sum(cost)),
                    Finish=_date(self._dates.finish[index]), RemainingCost=_money(cost.left),
                    RemainingWork=duration_text(left), Start=_date(self._dates.start[index]), Units=units,
                    Work=duration_text(done + left),
                )  # fmt: skip


def _write_calendar(calendar: Calendar, uid: int) -> str:
    week = (
        _make("WeekDay", _write_shifts(shifts), DayType=day, DayWorking=int(bool(shifts)))
        for day, shifts in enumerate(calendar.week, 1)
    )
    exceptions = (
        _make(
            "Exception",
            _make("TimePeriod", FromDate=_date(day * DAY), ToDate=_date(day * DAY + DAY - 60)),
            f"<Type>1</Type><DayWorking>{int(bool(shifts))}</DayWorking>{_write_shifts(shifts)}",
        )
        for day, shifts in calendar.exceptions.items()
    )
    parts = _make("WeekDays", *week), _make("Exceptions", *exceptions)
    return _make("Calendar", *parts, UID=uid, Name=calendar.name, IsBaseCalendar=1, BaseCalendarUID=-1)


def _write_shifts(shifts: Shifts) -> str:
    def spell(second: int) -> str:
        return f"{second // 3600 % 24:02}:{second // 60 % 60:02}:00"

    times = (_make("WorkingTime", FromTime=spell(start), ToTime=spell(end)) for start, end in shifts)
    return _make("WorkingTimes", *times) if shifts else ""
