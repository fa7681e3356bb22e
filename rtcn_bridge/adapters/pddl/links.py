"""A timed plan's links, and the bounds that its conditions put on their durations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ...model.expressions import Expression
from ...model.laws import Discrete
from ...model.network import Constraint
from ...model.notes import Note
from ...model.plan import Uncertainty
from .choices import Choices
from .deordered_plan import DeorderedPlan
from .durations import DurationLimit

_DISCRETE = Note(
    "discrete_time",
    "The problem's time is discrete, and durations that are not whole numbers would put steps between its "
    "instants.",
    "Set discrete_time to False, or state the durations as certain.",
)


class Links:
    """`by_step` has each step's link, by its number; or its bounds, if the executive ends it."""

    def __init__(self, plan: DeorderedPlan, uncertainty: Uncertainty) -> None:
        self.factors = uncertainty.factors
        self.choices = Choices(plan, uncertainty.chosen)
        self._plan, self._has_spread = plan, uncertainty.has_spread
        self._durations = {
            step.number: Expression(task.duration) if task.fixed else uncertainty.durations[task.id]
            for step, task in zip(plan.steps, plan.tasks, strict=True)
        }
        for number, slopes in plan.knock_on.items():
            self._durations[number] += self._overrun(slopes)
        # A bound or a link that reads another step's duration would not see that step being shortened.
        read = {number for limit in plan.limits if len(limit.slopes) > 1 for number in limit.slopes}
        read |= {number for slopes in plan.knock_on.values() for number in slopes}
        read |= {unmodelled.step for unmodelled in plan.unmodelled}
        self.by_step: dict[int, Constraint] = {}
        self.warnings = self.choices.warnings
        for step, task in zip(plan.steps, plan.tasks, strict=True):
            crash = None if task.fixed else uncertainty.crashes.get(task.id)
            if crash and step.number in read:
                crash = None
                warning = f"'{step.action}' is never shortened, since an effect reads its duration."
                self.warnings.append(Note("action_not_crashed", warning, action=step.action))
            duration = self._durations[step.number]
            self.by_step[step.number] = Constraint(
                step.start_point, step.end_point, duration=duration, crash=crash, label=str(step)
            )
        self.by_step |= {number: choice.constraint for number, choice in self.choices.by_step.items()}

    @property
    def unmodelled(self) -> list[Note]:
        """One reason for each action. With certain durations, nothing is left out."""
        plan = self._plan
        reasons: dict[str, Note] = {}
        varying = {number for number in self._durations if self._overrun({number: 1.0}) != Expression()}
        for item in plan.unmodelled:
            if item.step in varying or (self._has_spread and plan.tasks[item.step - 1].fixed):
                reasons.setdefault(plan.steps[item.step - 1].action, item.reason)
        is_whole = all(d.is_constant and d.constant.is_integer() for d in self._durations.values())
        can_shorten = any(link.crash for link in self.by_step.values())
        return [*reasons.values(), *[_DISCRETE] * (plan.is_discrete and (can_shorten or not is_whole))]

    @property
    def loose_ends(self) -> set[str]:
        """The ends that fall at any given time with a chance of 0, whatever the other durations are."""
        uses = Counter(name for duration in self._durations.values() for name in duration.weights)
        return {
            self.by_step[number].target
            for number, duration in self._durations.items()
            if any(uses[name] == 1 for name in self._with_density(duration))
        }

    def least_duration(self, link: Constraint) -> tuple[float, bool]:
        """The least that a link can take, crashed to its limit, and whether it is surely above 0."""
        duration = link.duration or link.lower or Expression()
        least = duration.support(self.factors)[0] - (link.crash.limit if link.crash else 0.0)
        return least, least > 0 or (least == 0 and bool(self._with_density(duration)))

    def bounds(self, limits: Sequence[DurationLimit]) -> Iterator[Constraint]:
        """Each limit that can be broken, as a bound on the last step in it. The others make it random."""
        steps = self._plan.steps
        negative = (
            DurationLimit(
                float(steps[n - 1].length), {n: 1.0}, f"{steps[n - 1]} cannot take less than 0", True
            )
            for n in self._plan.knock_on
        )
        tightest: dict[frozenset[tuple[int, float]], DurationLimit] = {}
        for limit in sorted([*limits, *negative], key=lambda limit: limit.margin):
            tightest.setdefault(frozenset(limit.slopes.items()), limit)
        for limit in tightest.values():
            number = max(limit.slopes, key=lambda number: steps[number - 1].end)
            link, slope = self.by_step[number], limit.slopes[number]
            cut = max(slope, 0.0) * link.crash.limit if link.crash else 0.0
            if (self._overrun(limit.slopes) + limit.margin).support(self.factors)[0] >= cut:
                continue
            others = self._overrun({n: weight for n, weight in limit.slopes.items() if n != number})
            bound = (others + limit.margin) * (-1 / slope) + float(steps[number - 1].length)
            plain = Constraint(link.source, link.target, label=limit.why)
            yield replace(plain, lower=bound) if slope > 0 else replace(plain, upper=bound)

    def _overrun(self, slopes: Mapping[int, float]) -> Expression:
        total = Expression()
        for number, slope in slopes.items():
            total += (self._durations[number] - float(self._plan.steps[number - 1].length)) * slope
        return total

    def _with_density(self, duration: Expression) -> list[str]:
        factors = ((name, self.factors[name]) for name, weight in duration.weights.items() if weight)
        return [
            name for name, f in factors if f.probability == 1 and f.sd > 0 and not isinstance(f.law, Discrete)
        ]
