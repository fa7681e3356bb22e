"""The steps that the executive ends, and the room that the domain and the plan leave it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from ...model import limits
from ...model.errors import InputError
from ...model.expressions import Expression
from ...model.network import Constraint
from ...model.notes import Note
from .deordered_plan import DeorderedPlan
from .durations import DurationLimit
from .steps import ENDLESS, SEPARATION, ZERO, Ordering, Step, decimals

_MOST_NAMED = 3


@dataclass(frozen=True)
class Choice:
    """`reasons` say what narrows the domain's range."""

    step: Step
    least: Fraction
    most: Fraction
    reasons: tuple[str, ...] = ()

    @property
    def is_bounded(self) -> bool:
        return self.most < ENDLESS / 2

    @property
    def constraint(self) -> Constraint:
        lower, upper = Expression(float(self.least)), Expression(float(self.most))
        step = self.step
        return Constraint(
            step.start_point, step.end_point, lower, upper if self.is_bounded else None, label=str(self)
        )

    @property
    def orderings(self) -> Iterator[Ordering]:
        yield Ordering(self.step.start_point, self.step.end_point, self.least, str(self))
        if self.is_bounded:
            yield Ordering(self.step.end_point, self.step.start_point, -self.most, str(self))

    def narrow_to(self, least: Fraction, most: Fraction, reason: str) -> Choice:
        if least <= self.least and self.most <= most:
            return self
        return Choice(self.step, max(self.least, least), min(self.most, most), (*self.reasons, reason))

    def __str__(self) -> str:
        room = f"{decimals(self.least)} to {decimals(self.most)}" if self.is_bounded else None
        since = f", since {' and '.join(self.reasons[-2:])}" if self.reasons else ""
        return f"{self.step} may take {room or f'{decimals(self.least)} or more'}{since}"


class Choices:
    """`stated` is `Uncertainty.chosen`.

    Attributes
    ----------
    limits
        The plan's limits on the other steps' durations.
    is_cautious
        Whether a choice was narrowed by more than the plan may need.
    """

    def __init__(self, plan: DeorderedPlan, stated: Mapping[str, tuple[float, float]]) -> None:
        self._plan, self._stated = plan, stated
        self.by_step: dict[int, Choice] = {}
        self.limits: list[DurationLimit] = []
        self.is_cautious = False
        for step in plan.steps:
            if str(step.number) in stated and (plan.ranges is None or step.number in plan.ranges):
                self.by_step[step.number] = self._choice(step, *stated[str(step.number)])
        for limit in plan.limits:
            self._share(limit)
        moving = (number for slopes in plan.knock_on.values() for number in slopes)
        for number in self.by_step.keys() & {*moving, *(item.step for item in plan.unmodelled)}:
            length = plan.steps[number - 1].length
            self.by_step[number] = self.by_step[number].narrow_to(length, length, "later steps read that")
            self.is_cautious = True
        for choice in (choice for choice in self.by_step.values() if choice.least > choice.most):
            raise InputError(f"there is no duration to choose: {choice}. Widen its row in the risks table.")

    def _choice(self, step: Step, low: float, high: float) -> Choice:
        ranges = self._plan.ranges
        if ranges is None and high == math.inf:
            raise InputError(
                f"the duration of {step} is chosen, and without a domain nothing bounds it. Give --domain "
                "and --problem, or an optimistic and a pessimistic value."
            )
        least, most = (ZERO, ENDLESS) if ranges is None else ranges[step.number]
        choice = Choice(step, max(least, min(SEPARATION, step.length, most)), most)
        return choice.narrow_to(_exact(low), _exact(min(high, limits.MAGNITUDE)), "the risks table says so")

    def _share(self, limit: DurationLimit) -> None:
        """Where several steps are in one limit, those that are chosen leave all the margin to the others."""
        others = {number: slope for number, slope in limit.slopes.items() if number not in self.by_step}
        for number in limit.slopes.keys() - others.keys():
            choice, slope = self.by_step[number], limit.slopes[number]
            is_alone = len(limit.slopes) == 1
            bound = choice.step.length - _exact(limit.margin / slope if is_alone else 0)
            ends = (bound, ENDLESS) if slope > 0 else (ZERO, bound)
            self.by_step[number] = choice.narrow_to(*ends, limit.why)
            self.is_cautious |= self.by_step[number] != choice and not (is_alone and limit.is_needed)
        if others:
            self.is_cautious |= others != limit.slopes
            self.limits.append(replace(limit, slopes=others))

    @property
    def orderings(self) -> list[Ordering]:
        return [ordering for choice in self.by_step.values() for ordering in choice.orderings]

    @property
    def assumptions(self) -> list[Note]:
        names = _name_steps([choice.step for choice in self.by_step.values()])
        return [Note("chosen_duration", f"The executive ends {names}, when the rules say.")] if names else []

    @property
    def warnings(self) -> list[Note]:
        steps = (step for step in self._plan.steps if str(step.number) in self._stated)
        names = _name_steps([step for step in steps if step.number not in self.by_step])
        warning = f"The domain leaves no choice in the duration of {names}, so it is taken as certain."
        return [Note("no_choice_of_duration", warning)] if names else []

    @property
    def advice(self) -> Note | None:
        plan = self._plan
        left = [n for n in plan.ranges or () if n not in self.by_step and not plan.tasks[n - 1].fixed]
        if not left:
            return None
        return Note(
            "duration_left_to_chance",
            f"The domain gives a range for the duration of {_name_steps([plan.steps[n - 1] for n in left])}, "
            "which was left to chance.",
            "If the executive decides when such an action ends, give it the law 'chosen' in the risks table.",
        )


def _exact(amount: float) -> Fraction:
    return Fraction(decimals(amount))


def _name_steps(steps: list[Step]) -> str:
    names = [f"'{action}'" for action in dict.fromkeys(step.action for step in steps)]
    return ", ".join(names[:_MOST_NAMED]) + " and others" * (len(names) > _MOST_NAMED)
