"""A network as a scheduling tool sees one: tasks, with at most one dependency between two, and no circles."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from graphlib import CycleError

from ...graph.arcs import arcs_of
from ...graph.order import topological_order
from ...model.errors import InputError
from ...model.expressions import TOLERANCE
from ...model.network import Network
from ...model.notes import Note
from ...model.plan import Layout
from ...project.outline import FS, SS, DependencyType


@dataclass(eq=False)
class ExportedTask:
    """`points` are its start and its finish in the network."""

    id: str
    name: str
    points: tuple[str, str]
    duration: float = 0.0
    start: float = 0.0
    not_before: float = 0.0
    deadline: float | None = None
    estimate: tuple[float, float, float] | None = None
    dependencies: list[ExportedDependency] = field(default_factory=list)


@dataclass(frozen=True)
class ExportedDependency:
    before: ExportedTask
    after: ExportedTask
    kind: DependencyType
    lag: float

    def earliest(self, start_before: float, scaled: Callable[[float], float] = float) -> float:
        """The earliest start that it allows."""
        read = start_before + scaled(self.before.duration) * self.kind.from_finish
        return read + scaled(self.lag) - scaled(self.after.duration) * self.kind.to_finish

    def __str__(self) -> str:
        return f"{self.before.name} → {self.after.name} ({self.kind})"


@dataclass(frozen=True)
class ExportedPlan:
    """`in_order` has each task after its predecessors."""

    tasks: list[ExportedTask]
    in_order: list[ExportedTask]
    losses: tuple[str, ...]


def export_plan(network: Network, layout: Layout | None) -> ExportedPlan:
    """A plan has dates of its own, so what does not fit is dropped. A network has none, so it is refused."""
    if network.has_clocks:
        raise _cannot_hold("the clocks of a network")
    tasks = list(_steps(layout) if layout else _links_and_points(network))
    if not tasks:
        raise InputError("there is no task to write. Check that the plan is not empty.")
    ends = {point: (t, is_end) for t in tasks for point, is_end in zip(t.points, (False, True), strict=True)}
    dropped = _add_dependencies(network, ends)
    if layout:
        in_order = sorted(tasks, key=lambda task: task.start)
        dropped += _drop_backward_dependencies(in_order)
    else:
        in_order = _sort_tasks(tasks)
    for task in in_order:
        dropped += _place(task)
    if dropped and not layout:
        raise _cannot_hold(f"'{dropped[0]}' (an upper bound, or a second link between two tasks)")
    if not dropped:
        return ExportedPlan(tasks, in_order, ())
    loss = (
        f"{len(dropped):,} of the plan's orderings do not fit MS Project's links and were dropped, such as "
        f"'{dropped[0]}'. The planned starts are kept, but a delay there will not spread as it should."
    )
    return ExportedPlan(tasks, in_order, (Note("orderings_not_exported", loss, count=len(dropped)),))


def _cannot_hold(what: str) -> InputError:
    return InputError(f"MS Project XML cannot hold {what}. Write the network as .json instead.")


def _steps(layout: Layout) -> Iterator[ExportedTask]:
    for task in layout.tasks:
        if not isinstance(task.start, float | int) or not isinstance(task.finish, float | int):
            raise _cannot_hold("this plan's calendars")
        points = task.start_point, task.end_point
        yield ExportedTask(task.id, task.name, points, task.finish - task.start, task.start)


def _links_and_points(network: Network) -> Iterator[ExportedTask]:
    """A contingent link is a task, and any other point a milestone."""
    begun = Counter(link.source for link in network.links.values())
    starts = {point for point in network.controllable_points if begun[point] == 1}
    for point in network.points[1:]:
        link = network.links.get(point)
        if link and link.duration:
            planned = link.duration.nominal(network.factors)
            low, high = link.duration.support(network.factors)
            if planned < 0:
                raise _cannot_hold(f"the negative duration of '{link}'")
            is_bounded = 0 <= low <= planned <= high < math.inf and low < high
            yield ExportedTask(
                point,
                link.label or point.removesuffix(".end"),  # A task named "dig.end" would read as an event.
                (link.source if link.source in starts else point, point),
                planned,
                estimate=(low, planned, high) if is_bounded else None,
            )
        elif point not in starts:
            yield ExportedTask(point, point, (point, point))


def _add_dependencies(network: Network, ends: dict[str, tuple[ExportedTask, bool]]) -> list[str]:
    """Turns constraints into dependencies, start dates and deadlines. Gives those that are none of these."""
    dropped = []
    for end, link in network.links.items():
        if end in ends and link.source in ends and ends[link.source][0] is not ends[end][0]:
            (source, from_finish), (task, _) = ends[link.source], ends[end]
            task.dependencies.append(ExportedDependency(source, task, FS if from_finish else SS, 0.0))
    for arc in arcs_of(network):
        if arc.is_link and (arc.is_upper or arc.later in ends):
            continue  # It is a task's duration.
        gap = arc.gap.nominal(network.factors)
        before, from_finish = ends.get(arc.earlier, (None, False))
        after, to_finish = ends.get(arc.later, (None, False))
        kind = DependencyType(from_finish, to_finish)
        if after and arc.earlier == network.origin:
            after.not_before = max(after.not_before, gap - after.duration * to_finish)
        elif before and arc.later == network.origin:
            due = before.duration * (not from_finish) - gap
            before.deadline = due if before.deadline is None else min(before.deadline, due)
        elif before and after and before is not after:
            after.dependencies.append(ExportedDependency(before, after, kind, gap))
        elif not (before and after) or ExportedDependency(before, after, kind, gap).earliest(0.0) > TOLERANCE:
            dropped.append(str(arc.constraint))  # It is not met by the task's own duration either.
    return dropped


def _drop_backward_dependencies(in_order: list[ExportedTask]) -> list[str]:
    """An action that runs inside another is linked to it both ways, which is a circle to MS Project."""
    dropped: list[str] = []
    placed: set[ExportedTask] = set()
    for task in in_order:
        dropped += [str(dependency) for dependency in task.dependencies if dependency.before not in placed]
        task.dependencies = [dependency for dependency in task.dependencies if dependency.before in placed]
        placed.add(task)
    return dropped


def _sort_tasks(tasks: list[ExportedTask]) -> list[ExportedTask]:
    successors: dict[ExportedTask, list[ExportedTask]] = {}
    for task in tasks:
        successors.setdefault(task, [])
        for dependency in task.dependencies:
            successors.setdefault(dependency.before, []).append(task)
    try:
        return topological_order(successors)[::-1]
    except CycleError as cycle:
        first, second = cycle.args[1][:-3:-1]
        raise _cannot_hold(
            f"an upper bound between tasks, or a circle of links, as at '{first.name}' and '{second.name}'"
        ) from None


def _place(task: ExportedTask) -> list[str]:
    """Keeps the tightest dependency on each predecessor, and holds the start by a date where those do not."""

    def allows(dependency: ExportedDependency) -> float:
        return dependency.earliest(dependency.before.start)

    kept: dict[ExportedTask, ExportedDependency] = {}
    dropped = []
    for dependency in sorted(
        task.dependencies, key=lambda dependency: (-allows(dependency), dependency.kind != FS)
    ):
        tightest = kept.setdefault(dependency.before, dependency)
        if tightest.kind != dependency.kind and (tightest.kind != FS or tightest.lag < dependency.lag):
            dropped.append(str(dependency))
    task.dependencies = list(kept.values())
    driven = max([task.not_before, *map(allows, task.dependencies)])
    if task.start > driven + TOLERANCE:
        task.not_before = task.start
    task.start = max(task.start, driven)
    return dropped
