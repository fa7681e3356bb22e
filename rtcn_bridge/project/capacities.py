"""A project's resources as a network holds them, with one capacity each, and what that leaves out."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce
from operator import and_

from ..model.network import Network
from ..model.notes import Note, Notes
from ..model.plan import Layout
from ..model.resources import Resource
from .calendars import FIRST_MOMENT, LAST_MOMENT, date_of
from .dates import PlannedDates
from .points import precedence_of

VARYING_CAPACITY = "The capacity of {} changes with time. Its lowest value is used."
NO_CAPACITY = "There is none of {} for the work that remains, so that load is not counted. Set Max Units."
ON_SUMMARY = "The resources on the summary {} are not counted in any load. Assign them to its tasks."
ON_LEVEL_OF_EFFORT = "The resources on the level of effort {} are not counted, as in P6's own levelling."
PLANNED_ABSENT = "Work on {} is planned outside the dates on which the resource is available."
SHARED_WITH_SUMMARY = (
    "A summary holds {} while other work may need it, and no order keeps those apart. "
    "Assign resources to the summary's tasks instead."
)
ABSENT = (
    "Work on {} can fall outside the dates on which the resource is available. "
    "Widen those dates, or put the absence in its calendar."
)


def _amounts(dates: PlannedDates) -> dict[str, set[float]]:
    """The capacities that each resource has from when the remaining work begins."""
    project = dates.project
    begins = (dates.begin[i] for i in project.leaves if project.activities[i].actual_finish is None)
    now = max(min(begins, default=project.start), project.status_date or 0) if project.resources else 0
    return {name: availability.amounts(now) for name, availability in project.resources.items()}


def capacities(dates: PlannedDates) -> dict[str, Resource]:
    return {name: Resource(min(amounts)) for name, amounts in _amounts(dates).items() if amounts}


def with_greatest_capacities(dates: PlannedDates, network: Network) -> Network:
    most = {name: Resource(max(amounts)) for name, amounts in _amounts(dates).items() if len(amounts) > 1}
    return replace(network, resources={**network.resources, **most}) if most else network


def _open_uses(dates: PlannedDates) -> Iterator[tuple[int, str, float]]:
    """Each row with work left, by position, with each resource that it holds and the units."""
    rows = dates.project.activities
    for index, row in enumerate(rows):
        work = (rows[i].remaining for i in (index, *dates.project.rows_under(index)))
        if row.uses and not row.is_level_of_effort and any(work):
            yield from ((index, name, units) for name, units in row.uses.items() if units)


def capacity_warnings(dates: PlannedDates) -> Iterator[Note]:
    notes, amounts, rows = Notes(), _amounts(dates), dates.project.activities
    for index, name, _ in _open_uses(dates):
        if rows[index].is_summary:
            notes.add(ON_SUMMARY, rows[index], code="resource_on_summary")
        elif not amounts[name]:
            notes.add(NO_CAPACITY, f"“{name}”", code="no_capacity")
        elif len(amounts[name]) > 1:
            notes.add(VARYING_CAPACITY, f"“{name}”", code="varying_capacity")
        elif _meets(dates.project.resources[name].absences(), dates.begin[index], dates.finish[index]):
            notes.add(PLANNED_ABSENT, f"{rows[index]} with “{name}”", code="resource_absent")
    for row in rows:
        if row.is_level_of_effort and row.actual_finish is None and any(row.uses.values()):
            notes.add(ON_LEVEL_OF_EFFORT, row, code="resource_on_level_of_effort")
    return iter(notes)


def find_unlevelled_overloads(dates: PlannedDates, layout: Layout) -> Iterator[Note]:
    """Why no yes can stand for a levelled plan: an overload that no order in its network prevents."""
    notes = Notes()
    for name in _shared_with_summaries(dates, layout):
        notes.add(SHARED_WITH_SUMMARY, f"“{name}”", code="resource_shared_with_summary")
    for subject in _during_absences(dates, layout):
        notes.add(ABSENT, subject, code="resource_may_be_absent")
    return iter(notes)


def _shared_with_summaries(dates: PlannedDates, layout: Layout) -> Iterator[str]:
    """The resources that a summary can hold at the same time as other work, beyond their capacity."""
    project, network = dates.project, layout.network
    rows, holders = project.activities, dict[str, dict[int, float]]()
    for index, name, units in _open_uses(dates):
        holders.setdefault(name, {})[index] = units
    if not any(rows[index].is_summary for held in holders.values() for index in held):
        return
    placed = zip(project.leaves, layout.tasks, strict=True)
    work = {index: network.links[task.work_end] for index, task in placed if rows[index].remaining}
    marks = {link.target: index for index, link in work.items()}
    bits = precedence_of(network).propagate_marks(marks, {link.source for link in work.values()})
    own, over = {}, {}  # Of each holder: its tasks, and those that are over before any of them begins.
    for index in {index for held in holders.values() for index in held}:
        tasks = [task for task in (index, *project.rows_under(index)) if task in work]
        own[index] = sum(1 << task for task in tasks)
        over[index] = reduce(and_, (bits[work[task].source] for task in tasks))
    for name, held in holders.items():
        for summary in (index for index in held if rows[index].is_summary):
            beside = (i for i in held if own[i] & ~over[summary] and own[summary] & ~over[i])
            load = sum(held[index] for index in beside)
            if name not in network.resources or network.resources[name].is_exceeded_by(load):
                yield name


def _during_absences(dates: PlannedDates, layout: Layout) -> Iterator[str]:
    timeline, rows = layout.timeline, dates.project.activities
    assert timeline is not None

    def time(moment: int) -> float:
        open_ends = {FIRST_MOMENT: -math.inf, LAST_MOMENT: math.inf}
        return open_ends.get(moment) or timeline.time_of(date_of(moment))

    absences = {
        name: [(time(start), time(end)) for start, end in availability.absences()]
        for name, availability in dates.project.resources.items()
    }
    if not any(absences.values()):
        return
    soonest, latest = _extremes(layout, 0), _extremes(layout, 1)
    work = {task.id: layout.network.links[task.work_end] for task in layout.tasks}
    for index, name, _ in _open_uses(dates):
        link = work.get(rows[index].id)
        if link and _meets(absences[name], soonest[link.source], latest[link.target]):
            yield f"{rows[index]} with “{name}”"


def _meets(absences: Iterable[tuple[float, float]], first: float, last: float) -> bool:
    return any(max(start, first) < min(end, last) for start, end in absences)


def _extremes(layout: Layout, side: int) -> dict[str, float]:
    """Each point's time with every duration at its least (`side` 0), crashed too, or at its most."""
    network, precedence = layout.network, precedence_of(layout.network)
    durations = {
        end: link.duration.support(network.factors)[side]
        - (link.crash.limit if link.crash and not side else 0)
        for end, link in network.links.items()
        if link.duration
    }
    return precedence.earliest({end: max(duration, 0.0) for end, duration in durations.items()})
