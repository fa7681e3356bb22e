"""Between a project's tasks and the claims in its network: whose turn it is, and what an order comes to."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property

from ..graph.order import ranks
from ..model.network import Constraint, Network
from ..model.plan import Layout
from ..model.resources import Order
from .calendars import date_of
from .dates import PlannedDates
from .ordering import Pairs, is_under_way
from .points import precedence_of

_JUST_AFTER = 1e-7


def nominal_times(network: Network) -> dict[str, float]:
    """The earliest, with every duration as planned."""
    links = ((end, link.duration) for end, link in network.links.items() if link.duration)
    return precedence_of(network).earliest(
        {end: duration.nominal(network.factors) for end, duration in links}
    )


class Turns:
    """For a plan with these `dates` and this `layout`. A turn is a time, by the point that begins a claim."""

    def __init__(self, dates: PlannedDates, layout: Layout) -> None:
        self.dates, self.layout, self.network = dates, layout, layout.network
        links = zip(dates.project.leaves, (self.network.links[t.work_end] for t in layout.tasks), strict=True)
        self.claims: dict[int, Constraint] = {index: link for index, link in links if link.uses}

    @cached_property
    def settled(self) -> frozenset[str]:
        """Work under way keeps its resources, as far as there are enough and nothing else holds it back."""
        loads, settled = dict.fromkeys(self.network.resources, 0.0), set()
        for index in sorted(self._under_way, key=self.dates.start.__getitem__):
            claim, own = self.claims[index], f"{self.dates.project.activities[index].id}.start"
            uses, resources = claim.uses or {}, self.network.resources
            fits = not any(loads[n] and resources[n].is_exceeded_by(loads[n] + uses[n]) for n in uses)
            if fits and {*precedence_of(self.network).sources(claim.source)} <= {own, self.network.origin}:
                settled.add(claim.source)
                loads |= {name: loads[name] + units for name, units in uses.items()}
        return frozenset(settled)

    @cached_property
    def loose(self) -> frozenset[tuple[str, str]]:
        """The pairs of points that only the planned durations tie, as under a lead or a link to a finish.

        With other durations, after a crash or an edit, the plan's links no longer put them in that order.
        """
        project = self.dates.project
        positions = {row.id: index for index, row in enumerate(project.activities)}
        firm = {
            (dependency.source, dependency.from_finish, dependency.to_finish, index)
            for index, row in enumerate(project.activities)
            for dependency in row.dependencies
            if dependency.lag >= 0 and dependency.share >= 0
        }

        def is_firm(source: str, target: str) -> bool:
            (giver, _, read), (taker, _, held) = source.rpartition("."), target.rpartition(".")
            if giver not in positions or taker not in positions:  # Such as the origin.
                return True
            first, second = positions[giver], positions[taker]
            ended = [first, *project.ancestors(first)] if read == "end" else []
            holding = [second, *project.ancestors(second)]
            if first in holding or (held == "end" and second in ended):
                return True
            events = [(first, False)] if read == "start" else [(row, True) for row in ended]
            return any((*event, held == "end", row) in firm for event in events for row in holding)

        lags = ((c.source, c.target) for c in self.network.constraints if c.duration is None)
        return frozenset(pair for pair in lags if not is_firm(*pair))

    @cached_property
    def _under_way(self) -> list[int]:
        running = {index for index, claim in self.claims.items() if claim.source == self.network.origin}
        return [index for index in self.claims if index in running or is_under_way(self.dates, index)]

    def as_planned(self, planned: PlannedDates) -> dict[str, float]:
        """By the dates of the plan before any levelling was taken out of it, with the claims' ends too."""
        timeline, turns = self.layout.timeline, {}
        assert timeline is not None
        for index, claim in self.claims.items():
            task, begin, finish = (
                planned.project.activities[index],
                planned.begin[index],
                planned.finish[index],
            )
            if planned.project.primavera and task.actual_start is None:  # P6 levels by its dates alone.
                begin, finish = max(begin, task.stored_start or 0), max(finish, task.stored_finish or 0)
            turns[claim.source] = timeline.time_of(date_of(begin))
            turns[claim.target] = timeline.time_of(date_of(finish))
        return self._under_way_first(turns)

    def as_ordered(self, order: Order) -> dict[str, float]:
        return self._under_way_first(nominal_times(self.network.ordered(order)))

    def _under_way_first(self, turns: dict[str, float]) -> dict[str, float]:
        """Even before a task that should have had its turn already, but has not begun."""
        waiting = self.claims.keys() - self._under_way
        first = min((turns[self.claims[index].source] for index in waiting), default=math.inf)
        for place, index in enumerate(
            sorted(self._under_way, key=self.dates.start.__getitem__, reverse=True)
        ):
            point = self.claims[index].source
            turns[point] = min(turns[point], first - (place + 1) * _JUST_AFTER)
        return turns

    def pairs(self, order: Order) -> dict[tuple[int, int], list[str]]:
        task_at = {p: index for index, claim in self.claims.items() for p in (claim.source, claim.target)}
        pairs: dict[tuple[int, int], dict[str, None]] = {}
        for handover in order:
            pairs.setdefault((task_at[handover.source], task_at[handover.target]), {})[handover.resource] = (
                None
            )
        return {pair: list(names) for pair, names in pairs.items()}

    def find_tasks_in_cycles(self, pairs: Pairs) -> set[int]:
        """The entries of the project's `order` that would be in a circle, with a dependency for each pair.

        A task can begin before one that it is linked to, as under a finish-to-finish link. The network then
        lets it hand a resource back, but no plan can hold that.
        """
        before = self.dates.project.waits_for
        arcs = [(source, entry) for entry, sources in before.items() for source in sources]
        rank = ranks(before, [*arcs, *pairs])
        circles = {rank[source] for source, target in pairs if rank[source] == rank[target]}
        return {entry for entry in before if rank[entry] in circles}

    def as_linked(self, turns: Mapping[str, float], among: set[int]) -> dict[str, float]:
        """The turns, with each of the entries `among` put after those of them that it is linked to."""
        project, later = self.dates.project, dict(turns)
        reached: dict[int, float] = {}
        for entry in (entry for entry in project.order if entry in among):
            turn = max(
                (reached.get(dependency, -math.inf) for dependency in project.waits_for[entry]),
                default=-math.inf,
            )
            if claim := self.claims.get(entry):
                turn = later[claim.source] = max(turns[claim.source], turn + _JUST_AFTER)
                later[claim.target] += turn - turns[claim.source]
            reached[entry] = turn
        return later

    def find_lost_handovers(self, other: Turns, network: Network) -> dict[tuple[int, int], list[str]]:
        """The tasks that share a resource and follow one another in the `other`'s `network`, but not here.

        An order counts on the plan's own links, and new dates can break one that held.
        """
        had, has = other._predecessor_bits(network), self._predecessor_bits(self.network)
        users: dict[str, int] = dict.fromkeys(self.network.resources, 0)
        for index, claim in self.claims.items():
            for name in claim.uses or ():
                users[name] |= 1 << index
        lost = {}
        for index, claim in self.claims.items():
            sharing = 0
            for name in claim.uses or ():
                sharing |= users[name]
            missing = had.get(index, 0) & sharing & ~has[index]
            sources = [i for i in self.claims if missing >> i & 1] if missing else []
            for source in sources:
                if not any(has[later] >> source & 1 for later in sources):
                    lost[source, index] = [name for name in claim.uses or () if users[name] >> source & 1]
        return lost

    def _predecessor_bits(self, network: Network) -> dict[int, int]:
        """For each claim, a bit at the position of every task whose work is sure to be over by its start."""
        marks = {claim.target: index for index, claim in self.claims.items()}
        bits = precedence_of(network).propagate_marks(marks, {claim.source for claim in self.claims.values()})
        return {index: bits[claim.source] for index, claim in self.claims.items()}
