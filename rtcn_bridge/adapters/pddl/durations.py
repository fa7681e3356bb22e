"""What a plan asks of its durations, where a condition reads one, or a fluent that one has changed."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from ...model.notes import Note
from .events import BEFORE_ALL, Event
from .formulas import Fact, Formula, LinearForm, State, record_reads
from .replay import History
from .steps import LEAST_SEPARATION, ZERO
from .syntax import DURATION

Slopes = dict[int, float]
"""By step number, how much an amount grows with that step's duration. NaN where that is not linear."""


@dataclass(frozen=True)
class DurationLimit:
    """`margin` plus the sum of slope × overrun must not fall below 0. See `Ordering` for `is_needed`."""

    margin: float
    slopes: Slopes
    why: str
    is_needed: bool


@dataclass(frozen=True)
class Unmodelled:
    """A way to fail that the network cannot hold. It matters if the duration of `step` is uncertain."""

    step: int
    reason: Note


class DurationEffects:
    """Follows each step's overrun into the fluents, in the plan's order.

    Attributes
    ----------
    knock_on
        By step number and in order of time, how the duration that the domain gives moves with earlier ones.
    unmodelled
        What depends on a duration, but not linearly.
    """

    def __init__(self, history: History) -> None:
        self.limits: list[DurationLimit] = []
        self.knock_on: dict[int, Slopes] = {}
        self.unmodelled: list[Unmodelled] = []
        self._history = history
        self._slopes: dict[Fact, list[tuple[Fraction, Slopes]]] = defaultdict(list)
        now = BEFORE_ALL
        for time, happening in groupby(history.events.in_order, lambda event: event.time):
            events = list(happening)
            for event in events:
                self._bound(event, now)
            if history.reads_durations:
                for event in events:
                    self._happen(event, now)
            now = time
        for goal in history.events.goals:
            self.keep(goal, now, "the goal")

    def changes(self, fact: Fact) -> bool:
        """Whether the fact ever depends on a duration."""
        return fact[0] == DURATION or fact in self._slopes

    def varies(self, formula: Formula, time: Fraction) -> bool:
        """Whether it depends on a duration, in the state after `time`."""
        if not self._history.reads_durations:
            return False
        read: dict[Fact, object] = {}
        formula.value(record_reads(self._history.after(time), read), self._history.static)
        return any(self._slopes_after(fact, time) for fact in read)

    def keep(self, condition: Formula, time: Fraction, owner: str, *, is_needed: bool = True) -> None:
        """Limits the durations so that the condition has the value that it has in the plan, after `time`."""
        if not self.varies(condition, time):
            return
        state = self._history.after(time)
        value = condition.value(state)
        if junction := condition.junction():
            needs_all, parts = junction
            if value is (not needs_all):  # One part decides, and best one that no duration can change.
                deciding = [part for part in parts if part.value(state) is value]
                is_needed &= sum(part.value(self._history.static) is None for part in parts) == 1
                parts = [min(deciding, key=lambda part: self.varies(part, time))]
            for part in parts:
                self.keep(part, time, owner, is_needed=is_needed)
        elif value is not None:
            self._keep_comparison(
                condition.of(condition.node, condition.negated == value), time, owner, is_needed
            )

    def _keep_comparison(self, part: Formula, time: Fraction, owner: str, is_needed: bool) -> None:
        state, why = self._history.after(time), f"{owner} needs {part}"
        form = part.margin(lambda formula: self._unknown(formula, time), state)
        slopes = self._formula_slopes(form, part, time)
        if not self._is_linear(slopes, why) or form is None:
            return
        margin = _planned_value(form, state)
        is_equality = part.kind == "EQUALS"
        if is_equality and not part.negated:
            self._limit(ZERO, _add_slopes({}, -1, slopes), why, is_needed)
        elif margin < 0:  # Unequal, and on the other side.
            margin, slopes = -margin, _add_slopes({}, -1, slopes)
        if (part.kind == "LT") != part.negated:
            margin -= min(margin, LEAST_SEPARATION)
        self._limit(margin, slopes, why, is_needed and not (is_equality and part.negated))

    def _limit(self, margin: Fraction, slopes: Slopes, why: str, is_needed: bool) -> None:
        if slopes and self._is_linear(slopes, why):
            self.limits.append(DurationLimit(float(margin), slopes, why, is_needed))

    def _is_linear(self, slopes: Slopes, what: str) -> bool:
        culprits = [number for number, slope in slopes.items() if math.isnan(slope)]
        for number in culprits:
            reason = Note(
                "nonlinear_duration",
                f"{what[0].upper()}{what[1:]}, which depends on the duration of "
                f"{self._history.events.steps[number - 1]} in a way that is not linear, so that risk is not "
                "counted.",
                "Make it linear, or state that duration as certain.",
            )
            self.unmodelled.append(Unmodelled(number, reason))
        return not culprits

    def _bound(self, event: Event, now: Fraction) -> None:
        """A range only guides the planner. But a limit that the plan can move binds an overrun too."""
        if not (event.duration and (step := event.step)):
            return
        lower, upper = event.duration
        least, most = self._history.allowed[step.number]
        if lower.node == upper.node:
            slopes = self._amount(lower, now)
            if slopes and self._is_linear(slopes, f"{step} takes {lower}"):
                self.knock_on[step.number] = slopes
            return
        if upper.value(self._history.static) is None:
            slopes = _add_slopes(self._amount(upper, now), -1, {step.number: 1.0})
            self._limit(max(most - step.length, ZERO), slopes, f"{step} may take at most {upper}", True)
        if moving := self._amount(lower, now):
            slopes = _add_slopes({step.number: 1.0}, -1, moving)
            self._limit(max(step.length - least, ZERO), slopes, f"{step} must take at least {lower}", False)

    def _happen(self, event: Event, now: Fraction) -> None:
        owner, state = str(event.step or "a timed goal"), self._history.after(now)
        for condition in event.conditions:
            self.keep(condition, now, owner)
        for effect, case in event.cases():
            self.keep(case, now, f"{owner}, to have the same effects,", is_needed=False)
            if case.value(state):
                fact, slopes = case.of(effect.fluent).fact(state), self._amount(case.of(effect.value), now)
                before = self._slopes_after(fact, event.time)
                if isinstance(state(fact), bool):
                    self.keep(case.of(effect.value), now, owner, is_needed=False)
                    continue
                if effect.kind.name != "ASSIGN":
                    slopes = _add_slopes(before, 1 if effect.kind.name == "INCREASE" else -1, slopes)
                if slopes or before:
                    self._slopes[fact].append((event.time, slopes))

    def _slopes_after(self, fact: Fact, time: Fraction) -> Slopes:
        if fact[0] == DURATION:
            return {fact[1]: 1.0}
        changes = self._slopes.get(fact, [])
        done = bisect_right(changes, time, key=lambda change: change[0])
        return changes[done - 1][1] if done else {}

    def _unknown(self, formula: Formula, time: Fraction) -> Fact | None:
        if formula.kind != "FLUENT_EXP":
            return None
        fact = formula.fact(self._history.after(time))
        return fact if self._slopes_after(fact, time) else None

    def _amount(self, amount: Formula, time: Fraction) -> Slopes:
        if not self.varies(amount, time):
            return {}
        form = amount.linear(lambda formula: self._unknown(formula, time), self._history.after(time))
        return self._formula_slopes(form, amount, time)

    def _formula_slopes(self, form: LinearForm | None, formula: Formula, time: Fraction) -> Slopes:
        """The slopes of `formula`, whose linear form over the facts is `form`."""
        if form is None:
            read: dict[Fact, object] = {}
            formula.value(record_reads(self._history.after(time), read))
            return {number: math.nan for fact in read for number in self._slopes_after(fact, time)}
        slopes: Slopes = {}
        for fact, weight in form.items():
            if isinstance(fact, tuple) and weight:
                slopes = _add_slopes(slopes, float(weight), self._slopes_after(fact, time))
        return slopes


def _planned_value(form: LinearForm, state: State) -> Fraction:
    return form[None] + sum(weight * state(fact) for fact, weight in form.items() if isinstance(fact, tuple))


def _add_slopes(slopes: Slopes, scale: float, more: Slopes) -> Slopes:
    total = dict(slopes)
    for number, slope in more.items():
        total[number] = total.get(number, 0.0) + scale * slope
    return {number: slope for number, slope in total.items() if slope}
