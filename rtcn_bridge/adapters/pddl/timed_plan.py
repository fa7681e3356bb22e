"""A timed plan with the orderings that it needs, and its network."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import groupby, pairwise, product
from pathlib import Path

from ...model import limits
from ...model.errors import InputError
from ...model.expressions import Expression
from ...model.network import Constraint, Network
from ...model.notes import Note
from ...model.plan import Layout, PlacedTask, Plan, Task, Uncertainty
from ...model.result import Result
from .choices import Choices
from .deordered_plan import DeorderedPlan
from .durations import DurationLimit
from .links import Links
from .reduction import reduce_orderings
from .sharing import separate_shared_uses
from .steps import (
    MOST_SEPARATION,
    ORIGIN,
    SEPARATION,
    ZERO,
    Ordering,
    Step,
    add_separations,
    decimals,
    earliest_steps,
    point_times,
    strongest,
)

_NO_DOMAIN = Note(
    "no_domain",
    "No domain was given, so the plan's own order of starts and ends is kept, which is usually far stricter "
    "than it needs to be. Deadlines inside the problem, and ends that must coincide, cannot be seen.",
    "Give --domain and --problem.",
)
_LONGEST_SEPARATION = Fraction(1, 10)  # The widest separation that a planner is known to use.


class TimedPlan(DeorderedPlan):
    """A deordered plan that can be laid out as a network, and given new start times."""

    @classmethod
    def in_its_own_order(cls, file_name: str, steps: Sequence[Step]) -> TimedPlan:
        tasks = [task_of(step, None if step.duration else "it takes no time") for step in steps]
        orderings = strongest(replace(ordering, is_needed=False) for ordering in list_own_order(steps))
        return cls(Path(file_name).name, steps, tasks, orderings, warnings=(_NO_DOMAIN,))

    def lay_out(self, uncertainty: Uncertainty) -> Layout:
        links = Links(self, uncertainty)
        orderings, choices = list(self.orderings), links.choices
        orderings += separate_shared_uses(
            self.sharing, self.steps, orderings, links.loose_ends, self.separation
        )
        orderings = strongest(orderings) if self.sharing else orderings
        planned = self._as_early_as_possible(orderings, choices)
        orderings = [ordering for ordering in orderings if not self._has_kept(ordering)]
        ends = [max((step.end for step in steps), default=ZERO) for steps in (planned, self.steps)]
        notes = []
        if ends[0] < ends[1] * Fraction(99, 100) and not (self.past or any(t.crashed for t in self.tasks)):
            sooner, given = map(decimals, ends)
            text = (
                f"Planned times start each step as early as it can, which ends at {sooner} and not {given}."
            )
            notes = [Note("steps_start_early", text)]
        network = self._network(links, orderings, choices.limits)
        network = replace(network, assumptions=(*choices.assumptions, *notes))
        network = network.noting(warnings=links.warnings, unmodelled=links.unmodelled)
        needed = [o for o in orderings if o.is_needed], [limit for limit in choices.limits if limit.is_needed]
        is_cautious = len(needed[0]) < len(orderings) or len(needed[1]) < len(choices.limits)
        events = {ORIGIN: "the plan begins"}
        for step in planned:
            events[step.start_point], events[step.end_point] = f"{step} starts", f"{step} ends"
        placed = (
            PlacedTask(str(s.number), s.name, float(s.start), float(s.end), s.end_point, not s.length)
            for s in planned
        )
        relaxed = partial(self._network, links, *needed) if is_cautious else None
        if choices.is_cautious:  # Another choice could change any duration or limit, so none is sure.
            relaxed = partial(Network, tuple(map(_constraint, needed[0])) + _spans(self.steps))
        return Layout(
            network,
            tuple(placed),
            events,
            without_precautions=relaxed,
            advice=choices.advice,
            separation=float(max(self.separation, MOST_SEPARATION)),
        )

    def having_reached(self, times: Mapping[str, float]) -> Plan:
        if self.past:
            return self
        known = point_times(self.steps)
        exact = {point: Fraction(decimals(time)) for point, time in times.items() if point in known}
        exact |= {
            s.end_point: exact[s.start_point] for s in self.steps if not s.length and s.start_point in exact
        }
        past = add_separations({ORIGIN: ZERO, **exact}, self.orderings, self.steps, self.separation)
        return replace(self, past=past).as_read_with(self.read_with)

    def _has_kept(self, ordering: Ordering) -> bool:
        earlier, later = self.past.get(ordering.earlier), self.past.get(ordering.later)
        return earlier is not None and later is not None and later - earlier >= ordering.gap

    def _network(
        self, links: Links, orderings: Sequence[Ordering], bounds: Sequence[DurationLimit]
    ) -> Network:
        shortest = {}
        met: set[Ordering] = set()
        inside = {(o.earlier, o.later): o for o in orderings}
        for number, link in links.by_step.items():
            shortest[number], is_positive = links.least_duration(link)
            # A step's own start and end need only be distinct.
            own = inside.get((link.source, link.target))
            if own and (float(own.gap) <= shortest[number] or (is_positive and own.gap <= self.separation)):
                met.add(own)
        kept = reduce_orderings(self.steps, [o for o in orderings if o not in met], shortest, self.separation)
        kept = strongest(
            [*kept, *(o for o in orderings if self.keeps_every_date and ORIGIN in (o.earlier, o.later))]
        )
        constraints = (*links.by_step.values(), *map(_constraint, kept), *links.bounds(bounds))
        return Network(constraints, links.factors, source=self.source)

    def _as_early_as_possible(self, orderings: Sequence[Ordering], choices: Choices) -> list[Step]:
        steps = [
            replace(step, duration=Fraction(task.duration)) if task.crashed else step
            for step, task in zip(self.steps, self.tasks, strict=True)
        ]
        return self._settle_steps(steps, {}, [*orderings, *choices.orderings], (), choices.by_step) or steps

    def shortened(self, amounts: Mapping[str, float]) -> Plan:
        cuts = ((task, amounts.get(task.id, 0.0)) for task in self.tasks)
        return replace(
            self, tasks=[replace(t, duration=t.duration - cut, crashed=t.crashed + cut) for t, cut in cuts]
        )

    def retimed(self, result: Result | None, *, exactly: bool) -> tuple[list[Step], bool]:
        """Valid steps, and whether they start as the result's rules say at the planned durations.

        Where those starts break an ordering, the steps start as early as they can. A rounded duration
        stays as it was printed if validators accept that, unless it is wanted `exactly`.
        """
        steps = list(self.steps)
        for number, exact in self.exact.items():
            if exactly or abs(exact - steps[number - 1].length) > SEPARATION:
                steps[number - 1] = replace(steps[number - 1], duration=exact)
        wanted = {step.number: step.start for step in steps}
        layout = result and result.evidence and result.evidence.layout
        choices = Choices(self, layout.uncertainty.chosen if layout and layout.uncertainty else {})
        ends: list[Ordering] = []
        if result and result.evidence and result.evidence.point_times:
            times = result.evidence.point_times
            wanted = {step.number: self._round_down(times[step.start_point][0]) for step in steps}
            for point in (choice.step.end_point for choice in choices.by_step.values()):
                ends.append(Ordering(ORIGIN, point, self._round_down(times[point][0]), "its rule says so"))
        # Times are summed as they will be printed, or a third of a unit would make steps overlap.
        lengths = [steps] if exactly else [list(map(_as_printed, steps)), steps]
        for not_before, lasting in product((wanted, {}), lengths):
            orderings = [*self.orderings, *choices.orderings, *(ends if not_before else ())]
            settled = self._settle_steps(lasting, not_before, orderings, self.same_effects, choices.by_step)
            if settled is not None:
                return settled, not_before is wanted
        return list(self.steps), False

    def _round_down(self, time: float) -> Fraction:
        rounded = Fraction(math.floor(time * 10**6 + 1e-3), 10**6)
        return Fraction(math.floor(rounded)) if self.is_discrete else rounded

    def _settle_steps(
        self,
        steps: list[Step],
        not_before: Mapping[int, Fraction],
        orderings: Sequence[Ordering],
        same_effects: Sequence[Sequence[str]],
        elastic: Collection[int],
    ) -> list[Step] | None:
        """The earliest steps that keep apart what is in `sharing`. None if there are none.

        unified-planning's validator refuses `same_effects` at one instant, so they too are moved apart.
        """
        settled = None
        while (moved := earliest_steps(steps, orderings, not_before, elastic)) is not None:
            times = point_times(moved)
            separating = [
                o for group in self.sharing for o in group.separating_orderings(times, self.separation)
            ]
            if not separating:
                settled = moved
                if not (separating := list(self._separating_same_effects(times, same_effects))):
                    break
            orderings = [*orderings, *separating]
        return settled

    def _separating_same_effects(
        self, times: Mapping[str, Fraction], groups: Sequence[Sequence[str]]
    ) -> Iterator[Ordering]:
        planned = point_times(self.steps) if groups else {}
        for group in groups:
            together = defaultdict(list)
            for point in group:
                together[times[point]].append(point)
            for first, second in (pair for points in together.values() for pair in pairwise(points)):
                if gap := min(planned[second] - planned[first], self.separation):
                    yield Ordering(first, second, gap, "both set one fact")


def task_of(step: Step, fixed: str | None) -> Task:
    return Task(str(step.number), step.name, float(step.length), fixed=fixed, group=step.action)


def _constraint(ordering: Ordering) -> Constraint:
    if abs(ordering.gap) > limits.MAGNITUDE:
        raise InputError(f"{ordering.why}: that time is beyond {limits.MAGNITUDE:g}. Use a larger unit.")
    if ordering.later == ORIGIN:
        return Constraint(
            ORIGIN, ordering.earlier, upper=Expression(float(-ordering.gap)), label=ordering.why
        )
    return Constraint(ordering.earlier, ordering.later, Expression(float(ordering.gap)), label=ordering.why)


def _as_printed(step: Step) -> Step:
    return replace(step, duration=Fraction(decimals(step.duration))) if step.duration else step


def _spans(steps: Sequence[Step]) -> tuple[Constraint, ...]:
    return tuple(Constraint(step.start_point, step.end_point, Expression()) for step in steps)


def list_own_order(steps: Sequence[Step]) -> Iterator[Ordering]:
    """Each instant's events follow those of the one before: its ends, then its starts, tied together."""
    events = [(step.start, True, step.start_point, f"the start of {step}") for step in steps]
    events += [(step.end, False, step.end_point, f"the end of {step}") for step in steps if step.length]
    events.sort(key=lambda event: event[:2])
    previous, last_time = [(ORIGIN, "time 0")], ZERO
    for (time, are_starts), group in groupby(events, lambda event: event[:2]):
        points = [event[2:] for event in group]
        if are_starts:
            for (first, words), (second, other_words) in pairwise(points):
                why = f"the plan has {words} together with {other_words}"
                yield from (Ordering(first, second, ZERO, why), Ordering(second, first, ZERO, why))
            points = points[:1]
            if time - last_time > _LONGEST_SEPARATION:  # It may be waiting for a time window.
                yield Ordering(ORIGIN, points[0][0], time, f"the plan has {points[0][1]} wait until then")
        limits.require_at_most(len(previous) * len(points), limits.CONSTRAINTS, "orderings between steps")
        for (first, words), (second, other_words) in product(previous, points):
            yield Ordering(
                first, second, min(time - last_time, SEPARATION), f"the plan has {words} before {other_words}"
            )
        previous, last_time = points, time
