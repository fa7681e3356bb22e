"""Steps that have failed and facts that were sensed, and the plan under way once it is replayed with them."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Any

from ...model.errors import InputError, located
from ...model.observations import Observations
from .events import BoundStep
from .objects import exactly, replay_steps
from .reading import all_orderings, by_spelling
from .steps import MOST_SEPARATION, ORIGIN, ZERO, InvalidPlanError, Ordering, Step, decimals, earliest_steps
from .syntax import own_name
from .timed_plan import TimedPlan, list_own_order
from .under_way import UnderWay


class LatePlanError(InputError):
    """The rest of the plan cannot be replayed, since it misses a window at its planned durations."""


@dataclass(frozen=True)
class Setbacks:
    """The numbers of the `failed` steps, and the facts that were `sensed`, by the time."""

    failed: frozenset[int]
    sensed: Mapping[float, Mapping[str, Any]]

    @classmethod
    def of(cls, failed: Any, state: Any, now: float) -> Setbacks:
        """`state` has the facts that are sensed `now`, or by each time the facts that were sensed then."""
        items = (
            failed
            if isinstance(failed, Iterable) and not isinstance(failed, str)
            else str(failed or "").split(",")
        )
        texts = [text for item in items if (text := str(item).strip())]
        for text in (text for text in texts if not text.isdecimal()):
            raise InputError(f"the failed step '{text}' is no number. Give its place in the plan, such as 3.")
        try:
            state = json.loads(state) if isinstance(state, str) else state or {}
            is_by_time = any(isinstance(facts, Mapping) for facts in state.values())
            sensed = (
                {float(t): dict(facts) for t, facts in state.items()} if is_by_time else {now: dict(state)}
            )
        except (AttributeError, TypeError, ValueError):
            raise InputError(
                'the state is not understood. Give facts, such as {"(battery r1)": 12}.'
            ) from None
        if not all(0 <= time <= now for time in sensed):
            raise InputError("a state is sensed after now, or before the origin. Correct its time.")
        return cls(frozenset(map(int, texts)), {time: facts for time, facts in sensed.items() if facts})

    def end_failed_steps(self, seen: Observations, steps: Sequence[Step]) -> Observations:
        """One that is not observed to have ended does so now."""
        for number in self.failed:
            if not 0 < number <= len(steps) or steps[number - 1].start_point not in seen.times:
                raise InputError(
                    f"step {number} has failed, but is not observed to start. List '{number}.start'."
                )
        ends = {steps[number - 1].end_point: seen.now for number in self.failed}
        return replace(seen, times={**ends, **seen.times})

    def mark_steps(self, steps: Sequence[BoundStep]) -> list[BoundStep]:
        return [replace(b, step=replace(b.step, has_failed=b.step.number in self.failed)) for b in steps]

    def override_facts(self, problem: Any) -> Any:
        """The problem with a timed effect for each fact that was sensed."""
        from unified_planning.model import GlobalStartTiming

        if not self.sensed:
            return problem
        problem = problem.clone()
        for time, facts in self.sensed.items():
            for text, value in facts.items():
                with located(f"the state's '{text}'"):
                    fact = _parse_fact(problem, str(text))
                    timing = GlobalStartTiming(_takes_effect(problem, time))
                    problem.add_timed_effect(timing, fact, _parse_value(problem, fact, value))
        return problem

    def last_change(self, problem: Any) -> Fraction:
        return max((_takes_effect(problem, time) for time in self.sensed), default=ZERO)


def _takes_effect(problem: Any, time: float) -> Fraction:
    """After the events of that instant, even if they are moved apart."""
    if problem.discrete_time:
        return Fraction(math.floor(time) + 1)
    return Fraction(decimals(time)) + max(MOST_SEPARATION / 2, 2 * Fraction(problem.epsilon or 0))


def _parse_fact(problem: Any, text: str) -> Any:
    name, *arguments = re.findall(r"[^\s(),]+", text) or [""]
    fluents = by_spelling((own_name(fluent.name).lower(), fluent) for fluent in problem.fluents)
    objects = by_spelling((item.name.lower(), item) for item in problem.all_objects)
    if (fluent := fluents.get(name.lower())) is None:
        raise InputError(f"the domain has no predicate or function '{name}'. Correct the name.")
    items = [objects.get(argument.lower()) for argument in arguments]
    pairs = zip(fluent.signature, items, strict=False)
    if len(items) != fluent.arity or not all(item and p.type.is_compatible(item.type) for p, item in pairs):
        wanted = ", ".join(own_name(str(parameter.type)) for parameter in fluent.signature) or "nothing"
        raise InputError(f"it needs objects of the problem, of these types: {wanted}. Correct them.")
    return fluent(*items)


def _parse_value(problem: Any, fact: Any, value: Any) -> Any:
    kind, is_number = (
        fact.type,
        isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value),
    )
    if kind.is_bool_type() and isinstance(value, bool):
        return value
    if is_number and (kind.is_real_type() or (kind.is_int_type() and value == int(value))):
        number = int(value) if value == int(value) else exactly(value)
        if (kind.lower_bound is None or kind.lower_bound <= number) and (
            kind.upper_bound is None or number <= kind.upper_bound
        ):
            return number
    if kind.is_user_type() and isinstance(value, str) and problem.has_object(value):
        return problem.object(value)
    raise InputError(
        f"it cannot be {value!r}. Give {'true or false' if kind.is_bool_type() else f'a {kind}'}."
    )


def find_orderings(
    problem: Any, steps: Sequence[BoundStep], setbacks: Setbacks, seen: Observations
) -> list[Ordering]:
    """Those of the plan as it was made: for the problem as it is, or after the setbacks known by then."""
    times = sorted({*setbacks.sensed, *(seen.times[f"{number}.end"] for number in setbacks.failed)})
    for known in (*reversed(times), -1.0):
        earlier = Setbacks(
            frozenset(number for number in setbacks.failed if seen.times[f"{number}.end"] <= known),
            {time: facts for time, facts in setbacks.sensed.items() if time <= known},
        )
        try:
            return all_orderings(replay_steps(earlier.override_facts(problem), earlier.mark_steps(steps))[0])
        except InvalidPlanError:
            continue
    return list(list_own_order([bound.step for bound in steps]))


def carry_on(under_way: UnderWay, steps: Sequence[BoundStep], orderings: Sequence[Ordering]) -> TimedPlan:
    """The same steps in the same order, after all that has happened. It raises if they no longer work."""
    placed = [under_way.started.get(bound.step.number, bound).step for bound in steps]
    fixed = {point for b in under_way.started.values() for point in (b.step.start_point, b.step.end_point)}
    ahead = [o for o in orderings if (o.earlier if o.later == ORIGIN else o.later) not in fixed]
    soonest = under_way.now + max(MOST_SEPARATION, under_way.history.events.least_gap)
    not_before = {s.number: s.start if s.number in under_way.started else soonest for s in placed}
    moved = earliest_steps(placed, ahead, not_before)
    if moved is None:
        raise LatePlanError(
            "The rest of the plan is late even at its planned durations, so it was not replayed."
        )
    new = [replace(b, step=s) for b, s in zip(steps, moved, strict=True) if s.number not in under_way.started]
    ends = {number: bound.step.end for number, bound in under_way.running.items()}
    return under_way.join_steps(new, [ZERO] * len(new), ends, ends).plan


def take_in_setbacks(
    problem: Any, steps: Sequence[BoundStep], setbacks: Setbacks, seen: Observations
) -> tuple[UnderWay, list[BoundStep], list[Ordering]]:
    """What has happened, the steps and their orderings, for `carry_on`. `seen` has the failed steps' ends."""
    orderings, marked = find_orderings(problem, steps, setbacks, seen), setbacks.mark_steps(steps)
    changed = setbacks.override_facts(problem)
    return UnderWay(changed, marked, orderings, seen, setbacks.last_change(problem)), marked, orderings
