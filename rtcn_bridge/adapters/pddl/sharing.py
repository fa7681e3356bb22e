"""Events that may come in any order, as on an ample number, but that PDDL does not let coincide."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, product

from ...graph.reach import reachable
from .events import Event
from .replay import Touch, phases
from .steps import LEAST_SEPARATION, ORIGIN, Ordering, Step


@dataclass(frozen=True)
class Sharing:
    """`touches` are the uses of the fact `name`, in the plan's order."""

    name: str
    touches: Sequence[Touch]

    def orderings(self, loose: Collection[str], separation: Fraction) -> Iterator[Ordering]:
        """The plan's order, among the events whose points are not `loose`."""
        for before, after in pairwise(phases([t for t in self.touches if t.event.point not in loose])):
            for first, second in product(before, after):
                if first.event.point != second.event.point:
                    yield self._order_pair(first.event, second.event, separation)

    def separating_orderings(self, times: Mapping[str, Fraction], separation: Fraction) -> Iterator[Ordering]:
        """The plan's order, among the events that these times of the points would put at one instant."""
        together = defaultdict(list)
        for touch in self.touches:
            together[times[touch.event.point] + touch.event.offset].append(touch)
        for touches in together.values():
            yield from Sharing(self.name, touches).orderings((), separation)

    def _order_pair(self, first: Event, second: Event, separation: Fraction) -> Ordering:
        gap = max(min(second.time - first.time or separation, separation), LEAST_SEPARATION)
        why = f"{first.in_words} and {second.in_words} both use {self.name}, so they are kept apart"
        return Ordering(first.point, second.point, first.offset + gap - second.offset, why, is_needed=False)


def separate_shared_uses(
    groups: Sequence[Sharing],
    steps: Sequence[Step],
    orderings: Sequence[Ordering],
    loose: Collection[str],
    separation: Fraction,
) -> list[Ordering]:
    """Orderings for the events that chance does not keep apart. `loose` ends have a density of their own.

    Two such ends never coincide. One meets another event only if a rule can fire at it: through an
    ordering without a gap, or a wait, which comes of an ordering into the end of some later step.
    """
    mixed = [g for g in groups if any(touch.event.point not in loose for touch in g.touches)]
    ends = {step.end_point for step in steps if step.duration}
    own = {(step.start_point, step.end_point) for step in steps}
    while mixed:
        added = [ordering for group in mixed for ordering in group.orderings(loose, separation)]
        between = [o for o in (*orderings, *added) if ORIGIN not in (o.earlier, o.later)]
        between = [o for o in between if (o.earlier, o.later) not in own]
        backwards = [(o.later, o.earlier) for o in between] + [(end, start) for start, end in own]
        triggers = reachable({o.earlier for o in between if o.later in ends or o.gap < 0}, backwards)
        triggers |= {o.earlier for o in between if not o.gap}
        if not triggers.intersection(loose):
            return added
        loose = set(loose) - triggers
    return []
