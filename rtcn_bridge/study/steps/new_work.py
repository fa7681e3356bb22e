"""Add the steps that risks bring with them. They are links of the network, and no part of the user's plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ...graph.reach import reachable
from ...model.errors import InputError
from ...model.expressions import TOLERANCE, Expression
from ...model.network import Constraint, Network
from ...model.notes import Notes
from ...model.plan import NewWork
from ...project.turns import nominal_times
from ..scenario import Scenario

_JOINS = (
    "What follows the new work {} waits for all the tasks before it, even in runs where the risk does "
    "not strike."
)
_INSIDE = (
    "The new work {} does not hold back tasks that must come before one of its own. Split the row to "
    "change that."
)


def apply_new_work(scenario: Scenario) -> Scenario:
    layout, notes = scenario.layout, Notes()
    if not (layout.uncertainty and layout.uncertainty.new_work):
        return scenario
    if scenario.timeline is None:
        raise InputError(
            f"{scenario.name}: 'after' adds work to a dated plan only. Use 'each' in the column 'applies'."
        )
    network, events = layout.network, dict(layout.events)
    for work in layout.uncertainty.new_work:
        start, end = f"{work.id}.start", f"{work.id}.end"
        last = next(task for task in reversed(layout.tasks) if task.id in work.after)
        clock = network.links[last.work_end].clock or scenario.main_clock
        added = [Constraint(f"{id_}.end", start, Expression()) for id_ in work.after]
        added.append(
            Constraint(
                start, end, duration=layout.uncertainty.durations[work.id], label=work.name, clock=clock
            )
        )
        added += _hold_successors(scenario, network, work, notes)
        before, network = nominal_times(network), replace(network, constraints=(*network.constraints, *added))
        if any(time > before.get(point, time) + TOLERANCE for point, time in nominal_times(network).items()):
            notes.add(_JOINS, f"“{work.name}”", code="new_work_joins")
        events |= {start: f"any “{work.name}” starts", end: f"any “{work.name}” is done"}
    return replace(scenario, layout=replace(layout, network=network, events=events)).with_notes(
        warnings=notes
    )


def _hold_successors(
    scenario: Scenario, network: Network, work: NewWork, notes: Notes
) -> Iterator[Constraint]:
    onward = defaultdict[str, list[Constraint]](list)
    for c in network.constraints:
        onward[c.source] += [c] * (c.lower is not None)
    ends, own_end = [f"{id_}.end" for id_ in work.after], f"{work.id}.end"
    earlier = reachable(ends, ((c.target, c.source) for c in network.constraints))
    if not work.before:
        tasks = {task.id for task in scenario.tasks}
        for c in _list_exits(ends, onward, earlier, tasks):
            if c.target not in earlier:
                yield replace(c, source=own_end)
            elif c.target.rpartition(".")[0] not in work.after:
                notes.add(_INSIDE, f"“{work.name}”", code="new_work_inside")
    for task in (task for task in scenario.tasks if task.id in work.before):
        if (start := network.links[task.work_end].source) in earlier:
            raise InputError(
                f"{scenario.name}: “{task.title}” cannot wait for “{work.name}”, which comes after it."
            )
        yield Constraint(own_end, start, Expression())


def _list_exits(
    ends: Sequence[str], onward: Mapping[str, list[Constraint]], earlier: set[str], tasks: set[str]
) -> Iterator[Constraint]:
    """The lags from these points, and from the summaries' points that lie among them."""
    points = list(ends)
    for point in points:
        for c in onward[point]:
            if c.target not in earlier or c.target.rpartition(".")[0] in tasks:
                yield c
            elif c.target not in points:
                points.append(c.target)
