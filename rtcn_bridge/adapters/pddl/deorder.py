"""The orderings that keep a plan valid whatever its durations. formats/pddl.md gives the argument."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise, product

from ...model import limits
from .ample import Levels
from .durations import DurationEffects
from .events import BEFORE_ALL, Event, Invariant
from .formulas import Fact, Formula, fact_text
from .necessity import Necessity
from .replay import History, Touch, Use, phases
from .sharing import Sharing
from .steps import (
    LEAST_SEPARATION,
    MOST_SEPARATION,
    ORIGIN,
    SEPARATION,
    ZERO,
    Ordering,
    Step,
    decimals,
    strongest,
)
from .syntax import IN_TIME, JUST_AFTER


class Deordering:
    """`separation` is the gap asked for between ordered events, where the plan itself leaves that much.

    `durations` is whole once `orderings` has been called.
    """

    def __init__(self, history: History) -> None:
        self._history = history
        self._problem = history.events.problem
        self._is_schedule = hasattr(self._problem, "activities")
        self._least_gap = history.events.least_gap
        self.durations = DurationEffects(history)
        self._levels = Levels(history, self.durations)
        self._necessity = Necessity(history)
        self._touches = dict(history.touches)
        # Chance keeps events apart, but not by a stated gap.
        self._ample = [] if self._least_gap else self._levels.find_ample_facts()
        for fact in self._ample:
            self._touches[fact] = [replace(t, use=Use.INCREASE, reads=False) for t in self._writes(fact)]
        self._phases = {fact: phases(touches) for fact, touches in self._touches.items()}
        meetings = [pair for touches in history.touches.values() for pair in pairwise(phases(touches))]
        pairs = sum(len(first) * len(second) for first, second in meetings)
        limits.require_at_most(pairs, limits.CONSTRAINTS, "orderings between steps")
        gaps = (second[0].event.time - first[-1].event.time for first, second in meetings)
        planners_own = min((gap for gap in gaps if gap), default=SEPARATION)
        self.separation = self._least_gap or min(max(planners_own, SEPARATION), MOST_SEPARATION)

    def orderings(self) -> list[Ordering]:
        """Where two reasons order the same points, the more telling one comes first and is kept."""
        orderings = [*self._order_interference(with_reader=True)]
        for invariant in self._history.invariants:
            orderings += self._protect_invariant(invariant, invariant.condition, is_needed=True)
        for constraint in self._history.events.trajectory:
            keeping = self._preserve_first_state if constraint.kind == "SOMETIME" else self._preserve_states
            orderings += keeping(constraint)
        return strongest(
            [
                *orderings,
                *self._order_interference(with_reader=False),
                *self._within_steps(),
                *self._repeats(),
            ]
        )

    def sharing(self) -> list[Sharing]:
        """The uses of each fact that may come in any order, but not at one instant."""
        history, groups = self._history, []
        for fact in dict.fromkeys([*self._ample, *history.passed_over]):
            if self._writes(fact):
                uses = {touch.event: touch for touch in history.touches[fact]}
                for event in history.passed_over.get(fact, ()):
                    uses[event] = Touch(event, Use.EXCLUSIVE if event in uses else Use.READ)
                groups.append(Sharing(fact_text(fact), sorted(uses.values(), key=lambda t: t.event.time)))
        return groups

    def same_effects(self) -> list[list[Event]]:
        """Groups of events that set one fact to one value, and so are left unordered."""
        runs = (run for runs in self._phases.values() for run in runs if len(run) > 1)
        return [[touch.event for touch in run] for run in runs if run[0].use in (Use.ADD, Use.DELETE)]

    def _order(
        self, earlier: Event, later: Event, why: str, *, apart: bool = False, is_needed: bool = False
    ) -> Ordering:
        """Without `apart` the two may coincide, though a gap that the plan has is kept against rounding."""
        planned = later.time - earlier.time
        if apart:
            gap = max(min(planned or self.separation, self.separation), LEAST_SEPARATION, self._least_gap)
        else:
            gap = ZERO if self._is_schedule else min(planned, self.separation)
        return Ordering(earlier.point, later.point, earlier.offset + gap - later.offset, why, is_needed)

    def _order_interference(self, *, with_reader: bool) -> Iterator[Ordering]:
        for fact, runs in self._phases.items():
            for place, (before, after) in enumerate(pairwise(runs)):
                for first, second in product(before, after):
                    if (first.reads or second.reads) == with_reader:
                        is_needed = self._necessity.of_pair(fact, first, second, runs[place + 2 : place + 3])
                        why = _explain_ordering(fact, first, second)
                        yield self._order(first.event, second.event, why, apart=True, is_needed=is_needed)

    def _protect_invariant(
        self, invariant: Invariant, condition: Formula, *, is_needed: bool
    ) -> Iterator[Ordering]:
        first, last = invariant.first, invariant.last
        if first and last and last.time <= first.time:
            if first.step and first.step.length:
                yield self._order(last, first, f"{invariant.owner} has no time to need {condition}")
            return
        static = self._history.static
        for part in condition.conjuncts():
            if part.value(static):
                continue
            # An alternative that holds throughout is all that needs protecting.
            alternatives = [a for a in (part.junction() or (False, []))[1] if a.value(static) is None]
            for alternative in alternatives:
                _, values = self._history.course(alternative, invariant.begin, invariant.end)
                if all(value for _, value in values):
                    is_alone = is_needed and len(alternatives) == 1
                    yield from self._protect_invariant(invariant, alternative, is_needed=is_alone)
                    break
            else:
                yield from self._protect_conjunct(invariant, part, is_needed=is_needed)

    def _protect_conjunct(
        self, invariant: Invariant, part: Formula, *, is_needed: bool
    ) -> Iterator[Ordering]:
        begin, end, first, last = invariant.begin, invariant.end, invariant.first, invariant.last
        if self._levels.always_holds(part, self._history.after(begin)):
            return
        need = f"{invariant.owner} needs {part} throughout"
        facts, values = self._history.course(part, begin, end)
        for time, _ in values:
            self.durations.keep(part, time, invariant.owner, is_needed=is_needed)
        inside: dict[Fact, list[Touch]] = {}
        for fact in facts:
            writes = self._writes(fact)
            before = [touch for touch in writes if touch.event.time <= begin]
            after = [touch for touch in writes if end is not None and touch.event.time >= end]
            if part.is_literal:
                before, after = self._decisive_writes(fact, not part.negated, before, after)
            elif between := writes[len(before) : len(writes) - len(after)]:
                inside[fact] = between
            for touch in phases(before)[-1] if before else ():
                if first:
                    why = f"{need}, and gets it from {touch.event.in_words}"
                    gives = is_needed and self._necessity.gives(
                        touch, fact, [part], self._history.after(begin)
                    )
                    yield self._order(touch.event, first, why, is_needed=gives)
            for touch in phases(after)[0] if after else ():
                if last:
                    why, state = (
                        f"{need}, which lasts until {touch.event.in_words}",
                        self._history.before(last),
                    )
                    takes = is_needed and self._necessity.takes(touch, fact, [part], state)
                    yield self._order(last, touch.event, why, is_needed=takes)
        if inside:
            is_steady = not any(map(self.durations.changes, facts))
            shared = self._sharing_margin(part, inside, begin, end, need) if is_steady else None
            for ordering in self._in_sequence(inside, need, apart=False) if shared is None else shared:
                yield replace(ordering, is_needed=ordering.is_needed and is_needed)

    def _decisive_writes(
        self, fact: Fact, wanted: bool, before: list[Touch], after: list[Touch]
    ) -> tuple[list[Touch], list[Touch]]:
        """For a literal, the one write that made it hold, and the writes from the first that undoes it."""
        since = max((place + 1 for place, touch in enumerate(before) if touch.assigned != wanted), default=0)
        held_from_the_first = not since and self._history.after(BEFORE_ALL)(fact) == wanted
        until = next((place for place, touch in enumerate(after) if touch.assigned != wanted), len(after))
        return [] if held_from_the_first else before[since : since + 1], after[until:]

    def _sharing_margin(
        self, part: Formula, inside: dict[Fact, list[Touch]], begin: Fraction, end: Fraction | None, need: str
    ) -> list[Ordering] | None:
        """For a linear inequality under increases alone: what uses up margin follows what gave it."""
        state = self._history.after(begin)

        def changing_fact(formula: Formula) -> Fact | None:
            return fact if formula.kind == "FLUENT_EXP" and (fact := formula.fact(state)) in inside else None

        if part.kind == "EQUALS" or any(t.increase is None for touches in inside.values() for t in touches):
            return None
        if (weights := part.margin(changing_fact, state)) is None or not inside.keys() <= weights.keys():
            return None
        gains: dict[Event, Fraction] = defaultdict(Fraction)
        for fact, touches in inside.items():
            for touch in touches:
                gains[touch.event] += weights[fact] * (touch.increase or ZERO)
        spare = weights[None] + sum(weights[fact] * state(fact) for fact in inside)
        if (part.kind == "LT") != part.negated:  # Strict: keep back the least margin that the plan has.
            states = (self._history.after(time) for time, _ in self._history.course(part, begin, end)[1])
            spare -= weights[None] + min(sum(weights[fact] * s(fact) for fact in inside) for s in states)
        # With room for one at a time there is no choice of whom to wait for.
        is_single = len(sizes := set(map(abs, gains.values()))) == 1 and spare < 2 * min(sizes)
        return [
            self._order(
                giver, taker, f"{need}, so {taker.in_words} waits for {giver.in_words}", is_needed=is_single
            )
            for giver, taker in _handovers(spare, gains)
        ]

    def _in_sequence(self, writes: dict[Fact, list[Touch]], why: str, *, apart: bool) -> Iterator[Ordering]:
        """Keeps the sequence of states over these facts: the same order, and together what was together."""
        events = sorted({t.event: None for touches in writes.values() for t in touches}, key=lambda e: e.time)
        for first, second in pairwise(events):
            together = first.time == second.time
            if together:
                yield self._order(second, first, f"{why}, so {first.in_words} and {second.in_words} coincide")
            order = f"{why}, so {second.in_words} does not come before {first.in_words}"
            yield self._order(first, second, order, apart=apart and not together)

    def _preserve_states(self, constraint: Formula) -> Iterator[Ordering]:
        writes: dict[Fact, list[Touch]] = {}
        for part in constraint.arguments:
            facts, values = self._history.course(part, BEFORE_ALL, None)
            writes |= {fact: self._writes(fact) for fact in facts}
            for time, _ in values:
                self.durations.keep(part, time, f"the constraint {constraint}", is_needed=False)
        is_pair = constraint.kind == "SOMETIME_BEFORE" and [len(w) for w in writes.values() if w] == [1, 1]
        is_needed = is_pair and all(part.is_literal for part in constraint.arguments)
        for ordering in self._in_sequence(writes, f"the problem needs {constraint}", apart=True):
            yield replace(ordering, is_needed=is_needed)

    def _preserve_first_state(self, constraint: Formula) -> Iterator[Ordering]:
        """Keeps the first time at which the condition holds: what gives it precedes what ends it."""
        [condition] = constraint.arguments
        time = next(time for time, value in self._history.course(condition, BEFORE_ALL, None)[1] if value)
        state = self._history.after(time)
        givers: dict[Event, tuple[Formula, bool]] = {}
        enders: dict[Event, bool] = {}
        due = None
        for part, is_alone in condition.grounds(state, self._history.static):
            self.durations.keep(part, time, "the problem", is_needed=False)
            for fact in self._history.course(part, time, time)[0]:
                writes = self._writes(fact)
                if fact[0].startswith(IN_TIME):
                    due = writes[0].event.time - JUST_AFTER
                    continue
                before = [touch for touch in writes if touch.event.time <= time]
                after = writes[len(before) :]
                if part.is_literal:
                    before, after = self._decisive_writes(fact, not part.negated, before, after)
                is_needed = is_alone and part.is_literal and len({t.assigned for t in writes}) == len(writes)
                givers |= {touch.event: (part, is_needed) for run in phases(before)[-1:] for touch in run}
                enders |= {touch.event: is_needed for run in phases(after)[:1] for touch in run}
        for giver, (wanted, is_needed) in givers.items():
            if due is not None:
                why = f"the problem needs {wanted} by {decimals(due)}, and gets it from {giver.in_words}"
                yield Ordering(giver.point, ORIGIN, giver.offset - max(due, giver.time), why, is_needed)
            for ender, also in enders.items():
                why = (
                    f"the problem needs {wanted} at some time, so {giver.in_words} precedes {ender.in_words}"
                )
                yield self._order(giver, ender, why, apart=True, is_needed=is_needed and also)

    def _writes(self, fact: Fact) -> list[Touch]:
        return [touch for touch in self._touches.get(fact, []) if touch.writes]

    def _within_steps(self) -> Iterator[Ordering]:
        """An event a set time after a start, that the plan has before the end, stays before the end."""
        for event in self._history.events.in_order:
            step = event.step
            if step and event.point == step.start_point and event.offset > 0 and event.time <= step.end:
                gap = event.offset + min(step.end - event.time, self.separation)
                yield Ordering(event.point, step.end_point, gap, f"{event.in_words} comes before its end")

    def _repeats(self) -> Iterator[Ordering]:
        if getattr(self._problem, "self_overlapping", True):
            return
        durative: list[Step] = [step for step in self._history.events.steps if step.duration]
        for _, same in groupby(sorted(durative, key=lambda s: (s.name, s.start)), lambda step: step.name):
            for first, second in pairwise(same):
                if first.end <= second.start:
                    gap = min(second.start - first.end, self.separation)
                    why = f"{second} repeats step {first.number}, and does not overlap it"
                    yield Ordering(first.end_point, second.start_point, gap, why, is_needed=False)


def _handovers(spare: Fraction, gains: dict[Event, Fraction]) -> Iterator[tuple[Event, Event]]:
    """Who takes margin from whom: a step first from itself, then from what has lain unused the longest."""
    left: dict[Event | None, Fraction] = {None: spare}
    givers: deque[Event | None] = deque([None])
    own: dict[Step | None, list[Event | None]] = defaultdict(list)
    for event, gain in sorted(gains.items(), key=lambda item: (item[0].time, item[1] < 0)):
        if gain > 0:
            left[event] = gain
            givers.append(event)
            own[event.step].append(event)
        while gain < 0:
            giver = own[event.step].pop() if own[event.step] else givers[0]
            taken = min(left[giver], -gain)
            left[giver] -= taken
            gain += taken
            if giver and taken:
                yield giver, event
            if giver is givers[0] and not left[giver]:
                givers.popleft()


def _explain_ordering(fact: Fact, first: Touch, second: Touch) -> str:
    if not (first.reads or second.reads):
        earlier, later = first.event.in_words, second.event.in_words
        return f"{earlier} changes {fact_text(fact)}, and {later} does so afterwards"
    reader = second if second.reads and first.writes else first
    text = f"(not {fact_text(fact)})" if reader.value_read is False else fact_text(fact)
    verb = "needs" if isinstance(reader.value_read, bool) else "reads"
    need = f"{reader.event.step or 'a timed goal'} {verb} {text}"
    if reader is second:
        return f"{need}, and gets it from {first.event.in_words}"
    change = "set again" if second.assigned == first.value_read else "changed"
    return f"{need} before it is {change} at {second.event.in_words}"
