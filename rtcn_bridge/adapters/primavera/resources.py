"""Resources with their limits, and each activity's assignments and expenses."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple
from unicodedata import normalize

from ...model.errors import located
from ...model.notes import Notes
from ...project.calendars import DAY, FIRST_MOMENT, LAST_MOMENT, Calendar
from ...project.outline import Activity, Cost
from ...project.resources import Availability, Period
from ..msproject.tasks import CREWS, NEGATIVE_UNITS
from .calendars import Calendars
from .records import Record, Tables

_NO_LIMIT = "No limit is stated for {}, so its load is not counted. Set Max Units/Time."


class Resource(NamedTuple):
    """One with no `availability` has no stated limit."""

    id: str
    name: str
    is_material: bool
    calendar: Calendar | None
    availability: Availability | None


class Assignment(NamedTuple):
    """`units` are held while the work `left`, in seconds, is done.

    It has no `resource` if it is for a role.
    """

    resource: Resource | None
    units: float
    done: int
    left: int
    cost: Cost


class Resources:
    """`used` are those that were assigned so far, by their ids."""

    def __init__(self, tables: Tables, calendars: Calendars, notes: Notes) -> None:
        self._calendars, self._notes = calendars, notes
        self._records, self._rates = tables.index("RSRC", "rsrc_id"), tables.group("RSRCRATE", "rsrc_id")
        self._assignments, self._expenses = (
            tables.group(name, "task_id") for name in ("TASKRSRC", "PROJCOST")
        )
        self._names = Counter(_name(record) for record in self._records.values() if not _is_material(record))
        self.used: dict[str, Resource] = {}

    def assign(self, task: Activity, key: str) -> list[Assignment]:
        """Gives the task its loads and its cost."""
        assignments = [self._read_assignment(task, record) for record in self._assignments.get(key, ())]
        for resource, units, *_ in assignments:
            if resource and resource.availability:
                task.uses[resource.name] = task.uses.get(resource.name, 0.0) + units
            elif resource and units and not resource.is_material and task.actual_finish is None:
                self._notes.add(_NO_LIMIT, f"“{resource.name}”", code="no_resource_limit")
        task.resources = tuple(dict.fromkeys(a.resource.name for a in assignments if a.resource))
        expenses = (Cost(e.number("act_cost"), _cost_left(e, task)) for e in self._expenses.get(key, ()))
        task.cost = Cost.of_all([*(assignment.cost for assignment in assignments), *expenses])
        return assignments

    def _read_assignment(self, task: Activity, record: Record) -> Assignment:
        resource = self._get(record)
        units = record.number("remain_qty_per_hr") or record.number("target_qty_per_hr")
        done, left = record.number("act_reg_qty") + record.number("act_ot_qty"), record.number("remain_qty")
        if min(units, left) < 0:
            self._notes.add(NEGATIVE_UNITS, task, code="negative_units")
        if min(units, left) < 0 or (done > 0 and left <= 0):
            units = 0.0
        spent, to_come = (
            record.number("act_reg_cost") + record.number("act_ot_cost"),
            _cost_left(record, task),
        )
        is_fixed = resource.is_material if resource else _is_material(record)
        cost = Cost(spent, to_come) if is_fixed else Cost(spent, 0.0, to_come)
        return Assignment(resource, units, max(round(3600 * done), 0), max(round(3600 * left), 0), cost)

    def _get(self, assignment: Record) -> Resource | None:
        key = assignment.key("rsrc_id") if "rsrc_id" in assignment else ""
        if key in self._records and key not in self.used:
            record = self._records[key]
            name, own = _name(record), self._calendars.get(record.get("clndr_id"))
            name += f" (UID {key})" * (self._names[name] > 1)
            with located(f"resource “{name}”"):
                periods = [] if _is_material(record) else list(_list_periods(self._rates.get(key, [])))
            availability = Availability(periods) if periods else None
            self.used[key] = Resource(
                key, name, _is_material(record), own.calendar if own else None, availability
            )
        return self.used.get(key)

    def follow_drivers(self, task: Activity, key: str, begin: int | None) -> dict[str, float]:
        """A resource-dependent activity ends with its last resource. Gives each one's share of its duration.

        P6 states the time until then on the activity's calendar. Here it is the longest on a resource's.
        """
        needs: dict[Calendar, tuple[int, str]] = {}
        for record in self._assignments.get(key, ()):
            resource = self._get(record)
            if resource and not resource.is_material and record.flag("rollup_dates_flag", True):
                calendar = resource.calendar or task.calendar
                if need := _count_time_needed(record, calendar, task, begin):
                    needs[calendar] = max((need, resource.id), needs.get(calendar, (0, "")))
        if needs.keys() <= {task.calendar}:
            return {}
        task.remaining, task.calendar = max(needs.values())[0], self._calendars.union(list(needs))
        if any(calendar != task.calendar for calendar in needs):
            task.crews = tuple((calendar, need) for calendar, (need, _) in needs.items())
            self._notes.add(CREWS, task, code="resource_calendars")
        return {resource: need / task.remaining for need, resource in needs.values()}


def _name(resource: Record) -> str:
    return normalize(
        "NFC",
        resource.get("rsrc_name") or resource.get("rsrc_short_name") or f"Resource {resource['rsrc_id']}",
    )


def _is_material(record: Record) -> bool:
    return record.get("rsrc_type") in ("RT_Mat", "Material")


def _cost_left(record: Record, task: Activity) -> float:
    return record.number("remain_cost", 0.0 if task.actual_start else record.number("target_cost"))


def _list_periods(rates: list[Record]) -> Iterator[Period]:
    """Each limit holds until the next. Of those for several shifts, the lowest counts."""
    dated = sorted(
        ((rate.moment("start_date") or FIRST_MOMENT) // DAY * DAY, max(rate.number("max_qty_per_hr"), 0.0))
        for rate in rates
        if "max_qty_per_hr" in rate
    )
    firsts = [next(same) for _, same in groupby(dated, lambda pair: pair[0])]
    for (start, units), (end, _) in zip(firsts, [*firsts[1:], (LAST_MOMENT, 0.0)], strict=False):
        yield Period(start, end, units)


def _count_time_needed(assignment: Record, calendar: Calendar, task: Activity, begin: int | None) -> int:
    """On its resource's calendar, from when the activity's remaining work begins."""
    if "act_end_date" in assignment:
        return 0
    units = assignment.number("remain_qty_per_hr") or assignment.number("target_qty_per_hr")
    work = assignment.seconds("remain_qty", may_be_negative=True) or 0
    time = round(work / units) if min(work, units) > 1e-6 else 0
    if time and not task.actual_start:
        return time + max(assignment.seconds("target_lag_drtn_hr_cnt", may_be_negative=True) or 0, 0)
    # Only the dates tell what is left of a lag, or how long a resource without units stays.
    end = assignment.stored_moment("reend_date")
    return calendar.between(begin, end) if begin and end and end > begin else time
