"""The plans that lie between two updates: the older one, with each kind of change applied in turn."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from ..graph.reach import reachable
from .outline import Activity, Dependency, Project

_LENGTH = ("remaining", "gap", "crashed", "crews", "estimate", "cost")
_PROGRESS = ("actual_start", "actual_finish", "done", "resume")
_LOGIC = (
    "constraint", "constraint_date", "start_floor", "finish_floor", "manual_start", "delay", "delay_calendar",
    "is_mandatory", "is_level_of_effort", "waits_for_shift",
)  # fmt: skip
_CONSTRAINT = ("constraint", "constraint_date", "is_mandatory", "deadline", "start_deadline")
_CALENDAR = ("calendar", "units", "elapsed")


def name_row(row: Activity) -> str:
    return row.code or row.id


class Update:
    """`matches` has, by the position of a row in the `new` project, its position in the `old` one."""

    def __init__(self, old: Project, new: Project) -> None:
        self.old, self.new = old, new
        self.matches: dict[int, int] = {}
        keys: tuple[Callable[[Activity], Any], ...] = (
            lambda row: (name_row(row), row.name),
            lambda row: row.code,
            lambda row: row.name,
            lambda row: None if row.code else row.id,
        )
        for key in keys:
            before, after = (
                _index(old.activities, set(self.matches.values()), key),
                _index(new.activities, set(self.matches), key),
            )
            self.matches |= {place: before[name] for name, place in after.items() if name in before}
        self._places = {before: after for after, before in self.matches.items()}
        self.added = [new.activities[i] for i in new.leaves if i not in self.matches]
        self.removed = [old.activities[i] for i in old.leaves if i not in self._places]

    @cached_property
    def _pairs(self) -> list[tuple[Activity, Activity]]:
        return [
            (self.old.activities[old], self.new.activities[new]) for new, old in sorted(self.matches.items())
        ]

    @property
    def rewritten(self) -> list[Activity]:
        """Those whose actual dates were already there, and have been changed."""
        dates = (
            ((a.actual_start, b.actual_start), (a.actual_finish, b.actual_finish), b) for a, b in self._pairs
        )
        return [row for *ends, row in dates if any(was and was != now for was, now in ends)]

    @property
    def relinked(self) -> list[Activity]:
        def list_links(row: Activity, places: Mapping[int, int]) -> set[tuple[Any, ...]]:
            return _list_links([d._replace(source=places.get(d.source, -1)) for d in row.dependencies])

        kept = {place: place for place in self.matches}
        return [new for old, new in self._pairs if list_links(old, self._places) != list_links(new, kept)]

    @property
    def constrained(self) -> list[Activity]:
        return [new for old, new in self._pairs if _differ(old, new, _CONSTRAINT)]

    def list_stages(self) -> Iterator[tuple[str, list[Activity], Project | None]]:
        """Each cause, the tasks behind it, and the project with it and those before; None if it is no
        cause.
        """
        old, new, rows = self.old, self.new, list(self.old.activities)
        begun = self._take_over(
            rows, lambda a, b: _PROGRESS + _LENGTH * bool(a.actual_start or b.actual_start)
        )
        options = old.primavera and old.primavera._replace(
            data_date=(new.primavera or old.primavera).data_date
        )
        project = replace(old, activities=list(rows), status_date=new.status_date, primavera=options)
        yield (
            "progress",
            begun,
            project if begun or old.status_date != new.status_date or options != old.primavera else None,
        )
        resized = self._take_over(rows, lambda a, b: _LENGTH)
        yield "durations", resized, replace(project, activities=list(rows)) if resized else None
        rows = [self._move_row(place, rows) for place in range(len(new.activities))]
        scope = [*self.added, *self.removed]
        yield "scope", scope, replace(project, activities=list(rows)) if scope else None
        relinked = [row for place, row in enumerate(new.activities) if self._is_relinked(rows[place], row)]
        for place, row in enumerate(new.activities):
            lags = {d[:5]: d for d in rows[place].dependencies}
            links = [lags.get(d[:5], d) for d in row.dependencies]
            rows[place] = replace(
                rows[place], dependencies=links, **{name: getattr(row, name) for name in _LOGIC}
            )
        is_other = relinked or (project.start, project.finish, project.primavera) != (
            new.start,
            new.finish,
            new.primavera,
        )
        project = replace(
            project, activities=rows, start=new.start, finish=new.finish, primavera=new.primavera
        )
        yield "logic", relinked, project if is_other else None
        moved = [
            b
            for a, b in zip(rows, new.activities, strict=True)
            if _differ(a, b, _CALENDAR) or a.dependencies != b.dependencies
        ]
        yield (
            "calendars",
            [row for row in moved if not row.is_summary],
            new if moved or old.day != new.day else None,
        )

    def _take_over(
        self, rows: list[Activity], fields: Callable[[Activity, Activity], Sequence[str]]
    ) -> list[Activity]:
        changed = []
        for after, before in sorted(self.matches.items()):
            row, later = rows[before], self.new.activities[after]
            if _differ(row, later, names := fields(row, later)):
                rows[before] = replace(row, **{name: getattr(later, name) for name in names})
                changed.append(later)
        return changed

    def _move_row(self, place: int, rows: Sequence[Activity]) -> Activity:
        """Into the new outline. A link that comes or goes with a task is a change of scope."""
        row = self.new.activities[place]
        if place not in self.matches:
            return row
        before = rows[self.matches[place]]
        kept = [
            d._replace(source=self._places[d.source]) for d in before.dependencies if d.source in self._places
        ]
        bridged = self._find_sources(before, rows, self._places)
        replaced = self._find_sources(row, self.new.activities, self.matches)
        links = [d for d in kept if d.source not in replaced or d[:5] in _list_links(row.dependencies)]
        linked = {d.source for d in kept}
        links += [
            d
            for d in row.dependencies
            if d.source not in linked and self.matches.get(d.source, -1) in {-1, *bridged}
        ]
        return replace(before, id=row.id, code=row.code, parent=row.parent, dependencies=links, uses=row.uses)

    def _find_sources(self, row: Activity, rows: Sequence[Activity], matched: Mapping[int, int]) -> set[int]:
        """The rows that it follows by way of tasks that only one of the two projects has."""
        if not (first := [d.source for d in row.dependencies if d.source not in matched]):
            return set()
        links = (
            (i, d.source) for i, other in enumerate(rows) if i not in matched for d in other.dependencies
        )
        return reachable(first, links)

    @staticmethod
    def _is_relinked(before: Activity, after: Activity) -> bool:
        return _list_links(before.dependencies) != _list_links(after.dependencies) or _differ(
            before, after, _LOGIC
        )


def _index(rows: Sequence[Activity], taken: set[int], key: Callable[[Activity], Any]) -> dict[Any, int]:
    """The rows that are not `taken`, by each key that only one of them has."""
    keys = {
        place: (row.is_summary, key(row)) for place, row in enumerate(rows) if place not in taken and key(row)
    }
    counts = Counter(keys.values())
    return {name: place for place, name in keys.items() if counts[name] == 1}


def _differ(before: Activity, after: Activity, names: Sequence[str]) -> bool:
    return any(getattr(before, name) != getattr(after, name) for name in names)


def _list_links(dependencies: Sequence[Dependency]) -> set[tuple[Any, ...]]:
    return {dependency[:5] for dependency in dependencies}
