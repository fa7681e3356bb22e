"""The planned dates as Primavera P6 computes them. See formats/primavera.md."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from .calendars import ALWAYS
from .dates import PlannedDates, opening, start_cap, start_for
from .outline import ALAP, FF, SS, Activity, Dependency, OutOfSequence, PrimaveraOptions, Project


class PrimaveraDates(PlannedDates):
    """All remaining work is placed by its links, from the data date on, whether it has started or not.

    A finished activity takes no time. Its `begin` is when the logic that passes through it lets go.
    """

    tolerance = 120  # P6 rounds to minutes, and adds one on a start-to-finish link.

    @cached_property
    def options(self) -> PrimaveraOptions:
        assert self.project.primavera is not None
        return self.project.primavera

    def follows_dependencies(self, task: Activity) -> bool:
        return task.actual_finish is None

    def overrides_dependencies(self, task: Activity) -> bool:
        return task.is_mandatory

    def binding(self, task: Activity) -> Sequence[Dependency]:
        """The dependencies that still hold an activity back."""
        rule = self.options.out_of_sequence
        if task.is_level_of_effort:
            starts = [
                dependency
                for dependency in task.dependencies
                if not dependency.to_finish and task.actual_start is None
            ]
            finishes = [
                dependency
                for dependency in task.dependencies
                if dependency.to_finish and task.actual_finish is None
            ]
            return [*sorted(starts, key=self.bound)[:1], *finishes]
        if task.actual_start is None or rule is OutOfSequence.RETAINED_LOGIC:
            return task.dependencies
        if task.actual_finish is not None:
            return ()
        if rule is OutOfSequence.PROGRESS_OVERRIDE:
            return [
                dependency
                for dependency in task.dependencies
                if dependency.to_finish or dependency.is_handover
            ]
        return task.dependencies

    def floors(self, task: Activity) -> list[int]:
        """The dates before which its remaining work does not begin."""
        floors = [self.options.data_date]
        if task.actual_finish is not None:
            passes = self.options.out_of_sequence is OutOfSequence.RETAINED_LOGIC
            return [*floors, task.start_floor] if passes and task.start_floor else floors
        if task.actual_start is not None:
            return [*floors, task.resume or 0, task.start_floor or 0]
        is_held = any(
            not (dependency.to_finish or dependency.is_handover) for dependency in task.dependencies
        )
        return floors + (task.start_floors() or ([] if is_held else [self.project_start]))

    def has_happened(self, dependency: Dependency) -> bool:
        """Whether the start or the finish that it reads has an actual date."""
        return self._actual(dependency) is not None

    def _actual(self, dependency: Dependency) -> int | None:
        source = self.project.activities[dependency.source]
        return source.actual_finish if dependency.from_finish else source.actual_start

    def lag(self, dependency: Dependency) -> int:
        """What is left of it at the data date."""
        actual = self._actual(dependency)
        if actual is None or not dependency.lag:
            return dependency.lag
        return max(dependency.lag - max(dependency.calendar.between(actual, self.options.data_date), 0), 0)

    def counts_from_actual(self, dependency: Dependency) -> bool:
        """Whether its lag runs from the actual date, rather than from the predecessor's remaining work."""
        if self.project.activities[dependency.source].actual_finish is not None:
            return self.options.out_of_sequence is OutOfSequence.ACTUAL_DATES
        return self.options.lags_from_actual_start and self.has_happened(dependency)

    def bound(self, dependency: Dependency) -> int:
        actual = self._actual(dependency)
        if actual is None:
            return super().bound(dependency)
        if self.counts_from_actual(dependency):
            return dependency.calendar.advance(actual, dependency.lag)
        return dependency.calendar.advance(self.begin[dependency.source], self.lag(dependency))

    def _schedule(self) -> None:
        self._forward({})
        if any(task.constraint is ALAP for task in self.project.activities):
            self._forward(dict(self._late_starts()))

    def _place_task(self, index: int, task: Activity, late_start: int | None) -> None:
        starts, finishes = self.floors(task), task.finish_floors()
        for dependency in self.binding(task):
            (finishes if dependency.to_finish else starts).append(self.bound(dependency))
        if task.actual_finish is not None:
            self.start[index], self.finish[index] = task.actual_start or 0, task.actual_finish
            self.begin[index] = max([*starts, *finishes[len(task.finish_floors()) :]])
            return
        if not task.is_level_of_effort:
            starts += (start_for(task, finish) for finish in finishes)
        begin = max(*starts, late_start or 0)
        if task.is_mandatory and (cap := start_cap(task)) is not None:
            begin, finishes = max(cap, self.options.data_date), task.finish_floors()
        begin = opening(task, begin)
        self.start[index] = min(task.actual_start or begin, begin)
        self._work(index, task, begin, finishes)

    def _late_starts(self) -> Iterator[tuple[int, int]]:
        """“As late as possible” uses up free float only: it delays no successor."""
        rows, limits = self.project.activities, dict[int, list[tuple[bool, int]]]()
        for index in reversed(self.project.order):
            if index < 0 or (task := rows[index]).is_summary or task.is_level_of_effort:
                continue
            begin = self.begin[index]
            finish = self.finish[index] if task.actual_finish is None else begin
            if task.constraint is ALAP and task.actual_start is None:
                ends = limits.get(index) or [(True, self.project_finish)]
                latest = min(start_for(task, end) if at_finish else end for at_finish, end in ends)
                work = task.calendar.work(latest)
                if not task.opens:
                    latest = task.calendar.earliest(work)
                elif task.calendar.opening(latest) > latest:  # It cannot wait for the next shift.
                    latest = task.calendar.earliest(work - 60)
                if latest > begin:
                    begin, finish = latest, task.calendar.advance(latest, self.span[index])
                    yield index, begin
            for dependency in self.binding(task):
                held = finish if dependency.to_finish else begin
                limits.setdefault(dependency.source, []).append(
                    (dependency.from_finish, dependency.calendar.retreat(held, dependency.lag))
                )


def dates_of(project: Project) -> PlannedDates:
    """The dates by the rules of the program that the plan comes from."""
    return PrimaveraDates(project) if project.primavera else PlannedDates(project)


def hang_levels_of_effort(rows: Sequence[Activity], wbs_summaries: Sequence[int]) -> None:
    """Such an activity takes its dates from its neighbours and delays none, so its links all point to it."""
    for index, row in enumerate(rows):
        if any(rows[dependency.source].is_level_of_effort for dependency in row.dependencies):
            dependencies, row.dependencies = row.dependencies, []
            for dependency in dependencies:
                is_chained = row.is_level_of_effort and dependency.source not in wbs_summaries
                if is_chained or not rows[dependency.source].is_level_of_effort:
                    row.dependencies.append(dependency)
                elif not row.is_level_of_effort:
                    turned = Dependency(
                        index,
                        dependency.to_finish,
                        dependency.from_finish,
                        -dependency.lag,
                        0,
                        dependency.calendar,
                    )
                    rows[dependency.source].dependencies.append(turned)
    for index in wbs_summaries:
        beside = (i for i, row in enumerate(rows) if row.parent == rows[index].parent)
        rows[index].dependencies = [
            Dependency(source, *kind, 0, 0, ALWAYS)
            for source in beside
            if not rows[source].is_level_of_effort
            for kind in (SS, FF)
        ]
    for row in rows:
        if row.is_level_of_effort and any(dependency.to_finish for dependency in row.dependencies):
            row.remaining = 0
