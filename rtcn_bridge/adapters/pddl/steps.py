"""Steps, the orderings between their starts and ends, and the earliest times that keep those. All exact."""

from __future__ import annotations

import operator
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ...graph.paths import push_later
from ...model import limits
from ...model.errors import InputError

ORIGIN = "origin"
ZERO = Fraction(0)
ENDLESS = Fraction(limits.MAGNITUDE)
MOST_STEPS = 20_000
MOST_LINES = 500_000
MOST_BYTES = 8 * 2**20  # Of a domain or a problem, which unified-planning parses slowly.

SEPARATION = Fraction(1, 1000)
"""What validators ask for between two events that interfere, and how far off they let a duration be."""

MOST_SEPARATION = 10 * SEPARATION  # VAL's default tolerance.
LEAST_SEPARATION = SEPARATION / 100  # Well above the tolerance to which a constraint counts as met.


class InvalidPlanError(InputError):
    """The plan is not valid even at its own durations. `step` numbers the one to blame, if any."""

    step: int | None = None
    is_interference = False
    fault = ""


def refusal(feature: str) -> InputError:
    return InputError(
        f"the plan cannot be re-timed soundly with {feature}. Model it without, "
        "or leave out the domain and the problem to keep the plan's own order of events."
    )


@dataclass(frozen=True)
class Step:
    """`number` counts from 1. `rounding` is the value of the last printed digit of the duration.

    Of a step that `has_failed`, only the start has happened.
    """

    number: int
    action: str
    arguments: tuple[str, ...]
    start: Fraction
    duration: Fraction | None
    rounding: Fraction = ZERO
    has_failed: bool = False

    @property
    def name(self) -> str:
        return f"({' '.join((self.action, *self.arguments))})"

    @property
    def line(self) -> str:
        """As a plan file has it."""
        duration = "" if self.duration is None else f" [{decimals(self.duration, 3)}]"
        return f"{decimals(self.start, 3)}: {self.name}{duration}"

    @property
    def length(self) -> Fraction:
        return self.duration or ZERO

    @property
    def end(self) -> Fraction:
        return self.start + self.length

    @property
    def start_point(self) -> str:
        return f"{self.number}.start"

    @property
    def end_point(self) -> str:
        return f"{self.number}.end"

    def __str__(self) -> str:
        return f"step {self.number} {self.name}"


@dataclass(frozen=True, slots=True)
class Ordering:
    """`later` - `earlier` >= `gap`. A deadline has the origin as `later`, and a negative gap.

    One that `is_needed` cannot be reversed without breaking the plan. Others are precautions.
    """

    earlier: str
    later: str
    gap: Fraction
    why: str
    is_needed: bool = True


def strongest(orderings: Iterable[Ordering]) -> list[Ordering]:
    """One ordering for each pair of points: the widest, and of those the first."""
    kept: dict[tuple[str, str], Ordering] = {}
    for ordering in orderings:
        pair = ordering.earlier, ordering.later
        if pair[0] != pair[1]:
            known = kept.setdefault(pair, ordering)
            if ordering.gap > known.gap or (ordering.is_needed and not known.is_needed):
                widest, narrower = (ordering, known) if ordering.gap > known.gap else (known, ordering)
                is_as_wide = widest.gap - narrower.gap <= MOST_SEPARATION
                kept[pair] = replace(
                    widest, is_needed=widest.is_needed or (narrower.is_needed and is_as_wide)
                )
    return list(kept.values())


def point_times(steps: Iterable[Step]) -> dict[str, Fraction]:
    times = {ORIGIN: ZERO}
    for step in steps:
        times[step.start_point], times[step.end_point] = step.start, step.end
    return times


def earliest_starts(
    steps: Sequence[Step], orderings: Iterable[Ordering], not_before: Mapping[int, Fraction]
) -> dict[int, Fraction] | None:
    """The least starts, by step number, that keep the orderings at the steps' durations. None if none do."""
    moved = earliest_steps(steps, orderings, not_before)
    return None if moved is None else {step.number: step.start for step in moved}


def earliest_steps(
    steps: Sequence[Step],
    orderings: Iterable[Ordering],
    not_before: Mapping[int, Fraction],
    elastic: Collection[int] = (),
) -> list[Step] | None:
    """The steps at those starts. Those numbered in `elastic` also end as soon as the orderings allow."""
    anchors = {ORIGIN: (0, ZERO)}
    planned = {0: Fraction(-1)}
    for step in steps:
        anchors[step.start_point], planned[step.number] = (step.number, ZERO), step.start
        anchors[step.end_point] = step.number, step.length
        if step.number in elastic:
            anchors[step.end_point], planned[-step.number] = (-step.number, ZERO), step.end
    rank = {anchor: place for place, anchor in enumerate(sorted(planned, key=planned.__getitem__))}
    arcs = [(number, -number, ZERO) for number in elastic]
    for ordering in orderings:
        (first, first_offset), (second, second_offset) = anchors[ordering.earlier], anchors[ordering.later]
        arcs.append((first, second, first_offset + ordering.gap - second_offset))
    arcs.sort(key=lambda arc: rank[arc[0]])
    starts = {anchor: max(not_before.get(anchor, ZERO), ZERO) for anchor in planned}
    # One sweep follows every forward arc, so a path needs one more for each backward turn. A deadline
    # is checked afterwards, since to miss it would move the origin, and with that every step again.
    turns = {second for first, second, _ in arcs if rank[second] < rank[first]}
    if not push_later(starts, [arc for arc in arcs if arc[1]], operator.add, len(turns) + 2):
        return None
    if any(starts[first] + gap > 0 for first, second, gap in arcs if not second):
        return None
    return [
        replace(
            step,
            start=starts[step.number],
            duration=starts[-step.number] - starts[step.number] if step.number in elastic else step.duration,
        )
        for step in steps
    ]


def add_separations(
    times: Mapping[str, Fraction], orderings: Iterable[Ordering], steps: Iterable[Step], separation: Fraction
) -> dict[str, Fraction]:
    """A log has a step start just as another ends. Each ordering that lacks only its separation is mended."""
    moved, most = dict(times), max(separation, MOST_SEPARATION)
    between = (o for o in orderings if o.earlier in times and o.later in times and o.later != ORIGIN)
    arcs = [
        (o.earlier, o.later, o.gap)
        for o in between
        if times[o.later] - times[o.earlier] >= max(o.gap - most, min(o.gap, ZERO))
    ]
    for step in (step for step in steps if step.start_point in times and step.end_point in times):
        arcs.append((step.start_point, step.end_point, ZERO))
        if step.duration is None:
            arcs.append((step.end_point, step.start_point, ZERO))
    arcs.sort(key=lambda arc: times[arc[0]])
    return moved if push_later(moved, arcs, operator.add, len(moved) + 1) else dict(times)


def decimals(number: Fraction | float, at_least: int = 0) -> str:
    """To nine places and with no exponent, which some plan parsers refuse."""
    whole, part = divmod(abs(round(Fraction(number) * 10**9)), 10**9)
    digits = f"{part:09d}".rstrip("0").ljust(at_least, "0")
    return f"{'-' if number < 0 else ''}{whole}.{digits}".rstrip(".")
