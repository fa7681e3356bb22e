"""A plan part-way through: the state that it has reached, and its started steps joined with new ones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from ...model.observations import Observations
from .events import BoundStep, Events
from .objects import replay_steps
from .reading import all_orderings, deorder_history, nearest_allowed
from .replay import History, invalid
from .steps import (
    ORIGIN,
    SEPARATION,
    ZERO,
    InvalidPlanError,
    Ordering,
    Step,
    add_separations,
    decimals,
    earliest_steps,
)
from .timed_plan import TimedPlan


@dataclass(frozen=True)
class Joined:
    """`steps` are those of `plan`. `numbers` has each started step's number among them, by its old one."""

    plan: TimedPlan
    steps: Sequence[BoundStep]
    numbers: Mapping[int, int]

    @cached_property
    def points(self) -> dict[str, str]:
        """The name of each point of a started step, by its old one."""
        points = {ORIGIN: ORIGIN}
        for old, number in self.numbers.items():
            step = self.plan.steps[number - 1]
            before = replace(step, number=old)
            points |= {before.start_point: step.start_point, before.end_point: step.end_point}
        return points


class UnderWay:
    """Raises `InvalidPlanError` if what has happened is not valid, durations aside.

    What was sensed takes effect a moment after it was reported, so `now` is `not_before` that.

    Attributes
    ----------
    observed
        As given, but that events which must be apart and were noted at one instant are moved apart.
    started, running
        The steps by number, at the times that they had. One that is running lasts past `now`.
    history
        All that has happened by `now`.
    """

    def __init__(
        self,
        problem: Any,
        steps: Sequence[BoundStep],
        orderings: Sequence[Ordering] | None,
        seen: Observations,
        not_before: Fraction = ZERO,
    ) -> None:
        self.problem, self._planned = problem, {bound.step.number: bound.step for bound in steps}
        times = {point: Fraction(decimals(time)) for point, time in seen.times.items()}
        if orderings is None:
            orderings = _orderings_among(problem, steps, times)
        self.observed = add_separations(
            times, orderings, self._planned.values(), Fraction(problem.epsilon or 0)
        )
        self.now = max([not_before, Fraction(decimals(seen.now)), *self.observed.values()])
        placed = [replace(bound, step=self._place_step(bound.step)) for bound in steps]
        self.started = {b.step.number: b for b in placed if b.step.start_point in times}
        self.running = {n: b for n, b in self.started.items() if b.step.end_point not in times}
        self.history = History(Events(problem, placed, {}).until(self.now))

    def _place_step(self, step: Step) -> Step:
        start = self.observed.get(step.start_point, self.now + 1)
        if step.duration is None:
            return replace(step, start=start)
        end = self.observed.get(step.end_point, max(start + step.duration, self.now + SEPARATION))
        return replace(step, start=start, duration=end - start)

    def join_steps(
        self,
        new: Sequence[BoundStep],
        extras: Sequence[Fraction],
        ends: Mapping[int, Fraction],
        expected: Mapping[int, Fraction],
    ) -> Joined:
        """The started steps, and the `new` ones in their order of events, as early as they can be.

        The planner was given the new steps longer by `extras`, and has the running ones reach their `ends`.
        Without padding, those are `expected` then.
        """
        numbers, added = _number_steps(list(self.started), len(new))
        by_number = dict(zip(added, new, strict=True))
        for old, bound in self.started.items():
            end = ends.get(old, bound.step.end)
            lasting = replace(bound.step, duration=end - bound.step.start) if old in ends else bound.step
            by_number[numbers[old]] = replace(bound, step=lasting)
        in_order = [replace(b, step=replace(b.step, number=n)) for n, b in sorted(by_number.items())]
        history, bounds = replay_steps(self.problem, in_order)

        steps = {bound.step.number: bound.step for bound in bounds}
        for number, extra in zip(added, extras, strict=True):
            if extra:
                steps[number] = replace(steps[number], duration=steps[number].length - extra)
        for number, exact in nearest_allowed(history, [steps[number] for number in added]).items():
            steps[number] = replace(steps[number], duration=exact)
        running = {numbers[old]: min(end, expected.get(old, end)) for old, end in ends.items()}
        orderings = all_orderings(history)
        orderings += (Ordering(ORIGIN, steps[n].end_point, end, "it runs on") for n, end in running.items())
        not_before = {n: steps[n].start for n in numbers.values()} | dict.fromkeys(added, self.now)
        moved = earliest_steps(list(steps.values()), orderings, not_before, running)
        if moved is None:
            raise invalid(None, "its order cannot be kept at the domain's durations")

        history = History(
            Events(self.problem, [replace(b, step=s) for b, s in zip(bounds, moved, strict=True)], {})
        )
        observed = {moved[n - 1].start_point: moved[n - 1].start for n in numbers.values()}
        observed |= {moved[n - 1].end_point: moved[n - 1].end for n in numbers.values() if n not in running}
        plan = replace(self._as_planned(history, numbers, running), past={ORIGIN: Fraction(0), **observed})
        return Joined(plan, bounds, numbers)

    def _as_planned(
        self, history: History, numbers: Mapping[int, int], running: Mapping[int, Fraction]
    ) -> TimedPlan:
        """The orderings come from the real times. But a law is about the planned duration."""
        plan = deorder_history(history)
        tasks, exact = list(plan.tasks), dict(plan.exact)
        for old, number in numbers.items():
            if number in history.allowed:
                least, most = history.allowed[number]
                planned = min(max(self._planned[old].length, least), most)
                tasks[number - 1] = replace(tasks[number - 1], duration=float(planned))
                if number in running:
                    exact[number] = planned
        for number, slopes in plan.knock_on.items():
            lengths = {n: plan.steps[n - 1].length for n in (number, *slopes)}
            change = sum(Fraction(w) * (exact.get(n, lengths[n]) - lengths[n]) for n, w in slopes.items())
            exact[number] = exact.get(number, lengths[number]) + change
        return replace(plan, tasks=tasks, exact=exact)


def _orderings_among(
    problem: Any, steps: Sequence[BoundStep], times: Mapping[str, Fraction]
) -> list[Ordering]:
    """For a plan that does not solve the problem: what its steps need, as far as they have come."""
    planned = (
        time
        for step in (bound.step for bound in steps)
        for point, time in ((step.start_point, step.start), (step.end_point, step.end))
        if point in times
    )
    try:
        return all_orderings(History(Events(problem, steps, {}).until(max(planned, default=Fraction(0)))))
    except InvalidPlanError:
        return []


def _number_steps(started: Sequence[int], count: int) -> tuple[dict[int, int], list[int]]:
    """Started steps keep their numbers, unless the plan is now too short. `count` new ones fill the gaps."""
    total = len(started) + count
    free = iter(sorted(set(range(1, total + 1)).difference(started)))
    return {old: old if old <= total else next(free) for old in started}, list(free)
