"""Runs a plan at its own times: checks it as PDDL 2.1 defines, and records who reads and writes each fact."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from itertools import groupby, pairwise

from .events import BEFORE_ALL, Event, Events, Invariant, initial_state, static_state
from .formulas import Fact, Formula, State, Value, fact_text, record_reads
from .steps import ZERO, InvalidPlanError, Step, decimals, refusal
from .syntax import DURATION


class Use(Enum):
    """Two uses of a fact commute if they are of one kind, and that is not EXCLUSIVE."""

    READ = auto()
    ADD = auto()
    DELETE = auto()
    INCREASE = auto()
    EXCLUSIVE = auto()


@dataclass(slots=True)
class Touch:
    """What one event does to one fact. `found` is the value that it read, and `increase` what it added.

    `in_passing` says that it reads the fact only as one of several alternatives, for a conditional effect,
    or to limit its duration.
    `conditions` are the parts of its conditions that read the fact, and `for_its_value` says that more does.
    """

    event: Event
    use: Use
    reads: bool = False
    in_passing: bool = False
    value_read: Value = None
    assigned: Value = None
    increase: Fraction | None = None
    conditions: list[Formula] = field(default_factory=list)
    for_its_value: bool = False

    @property
    def writes(self) -> bool:
        return self.use is not Use.READ


def phases(touches: list[Touch]) -> list[list[Touch]]:
    """The touches in runs, within each of which the order does not matter."""
    runs: list[list[Touch]] = []
    for touch in touches:
        if runs and touch.use is runs[-1][0].use is not Use.EXCLUSIVE:
            runs[-1].append(touch)
        else:
            runs.append([touch])
    return runs


def invalid(culprit: Event | Step | None, fault: str, remedy: str = "") -> InvalidPlanError:
    remedy = remedy or "Check that the plan is whole, and belongs to this domain and problem."
    error = InvalidPlanError(f"the plan is not valid: {fault}. {remedy}")
    step = culprit.step if isinstance(culprit, Event) else culprit
    error.step, error.fault = step.number if step else None, fault
    return error


class History:
    """The run of a plan. Raises `InvalidPlanError` at the first fault, durations and interference aside.

    Attributes
    ----------
    touches
        By fact, in order of time, and within an instant readers first.
    allowed
        By step number, the least and the greatest duration that the domain allows.
    interference
        A case of two events that interfere at one instant, if there is one.
    is_disputed
        Whether every such case is a read in passing, which only some validators reject.
    passed_over
        By fact, the events that do not depend on it, though a validator meets it before the static fact
        that decides.
    """

    def __init__(self, events: Events) -> None:
        self.events = events
        self.touches: dict[Fact, list[Touch]] = defaultdict(list)
        self.allowed: dict[int, tuple[Fraction, Fraction]] = {}
        self.interference: InvalidPlanError | None = None
        self.is_disputed = True
        self.passed_over: dict[Fact, list[Event]] = defaultdict(list)
        self.reads_durations = events.problem.has_fluent(DURATION)
        self.static = static_state(events.problem)
        self._stated = initial_state(events.problem)
        self._changes: dict[Fact, list[tuple[Fraction, Value]]] = defaultdict(list)
        self.invariants = events.invariants
        for time, happening in groupby(events.in_order, lambda event: event.time):
            try:
                self._happen(time, list(happening))
            except InvalidPlanError:
                self._check_invariants(until=time)  # An earlier fault is the better one to name.
                raise
        self.invariants = [*events.invariants, *self._type_bounds()]
        self._check_invariants(until=None)
        for part in (part for goal in events.goals for part in goal.conjuncts()):
            self._require(part, self._current_value, None, "the goal needs")
        for constraint in events.trajectory:
            self._check_trajectory(constraint)

    def _initial(self, fact: Fact) -> Value:
        return self.events.steps[fact[1] - 1].length if fact[0] == DURATION else self._stated(fact)

    def _current_value(self, fact: Fact) -> Value:
        changes = self._changes.get(fact)
        return changes[-1][1] if changes else self._initial(fact)

    def after(self, time: Fraction) -> State:
        """The state once everything at `time` has happened."""
        return self._state(time, bisect_right)

    def before(self, event: Event) -> State:
        """The state that the event reads."""
        return self._state(event.time, bisect_left)

    def _state(self, time: Fraction, count: Callable[..., int]) -> State:
        def value(fact: Fact) -> Value:
            changes = self._changes.get(fact, [])
            done = count(changes, time, key=lambda change: change[0])
            return changes[done - 1][1] if done else self._initial(fact)

        return value

    def course(
        self, formula: Formula, begin: Fraction, end: Fraction | None
    ) -> tuple[list[Fact], list[tuple[Fraction, Value]]]:
        """The facts that a formula reads from `begin` until just before `end`, and the values it takes."""
        facts: dict[Fact, None] = {}
        values: dict[Fraction, Value] = {}
        waiting = {begin}
        while waiting:
            time = waiting.pop()
            read: dict[Fact, Value] = {}
            values[time] = formula.value(record_reads(self.after(time), read), self.static)
            for fact in [fact for fact in read if fact not in facts]:
                facts[fact] = None
                changes = (when for when, _ in self._changes.get(fact, []))
                waiting |= {t for t in changes if begin < t and (end is None or t < end) and t not in values}
        return sorted(facts, key=repr), sorted(values.items())

    def _happen(self, time: Fraction, events: list[Event]) -> None:
        touched: dict[Fact, list[Touch]] = defaultdict(list)
        for event in events:
            for fact, touch in self._touches_of(event).items():
                touched[fact].append(touch)
        for fact, touches in touched.items():
            touches.sort(key=lambda touch: (touch.writes, not touch.reads))
            self.touches[fact] += touches
            self._note_interference(fact, touches)
            if writes := [touch for touch in touches if touch.writes]:
                self._changes[fact].append((time, self._new_value(fact, writes)))

    def _note_interference(self, fact: Fact, touches: list[Touch]) -> None:
        for (*_, first), (second, *_) in pairwise(phases(touches)):
            if self.is_disputed and first.event.point != second.event.point:
                self.is_disputed = _meet_only_in_passing(touches)
                self.interference = invalid(
                    second.event if second.event.step else first.event,
                    f"{first.event.in_words} and {second.event.in_words} interfere over {fact_text(fact)}, "
                    f"and both are at {decimals(first.event.time)}",
                    "Move one of them by 0.001.",
                )
                self.interference.is_interference = True

    def _new_value(self, fact: Fact, writes: list[Touch]) -> Value:
        assigned = {touch.assigned for touch in writes if touch.assigned is not None}
        increases = [touch.increase for touch in writes if touch.increase is not None]
        event = writes[-1].event
        if len(assigned) + bool(increases) > 1:
            raise invalid(event, f"{fact_text(fact)} is changed in two ways at once, at {event.in_words}")
        if assigned:
            return _with_bounded_digits(assigned.pop())
        if self._current_value(fact) is None:
            raise invalid(event, f"{fact_text(fact)} has no value when it is changed at {event.in_words}")
        return _with_bounded_digits(self._current_value(fact) + sum(increases))

    def _touches_of(self, event: Event) -> dict[Fact, Touch]:
        conditions: dict[Fact, list[Formula]] = defaultdict(list)
        needed: dict[Fact, Value] = {}
        named: dict[Fact, Value] = {}
        who = f"{event.in_words} needs" if event.step else "a timed goal needs"
        for part in (part for condition in event.conditions for part in condition.conjuncts()):
            self._require(part, self._current_value, event, who)
            read: dict[Fact, Value] = {}
            part.value(record_reads(self._current_value, read), self.static)
            for fact in read:
                conditions[fact].append(part)
            if part.junction():
                part.look_up(record_reads(self._current_value, named), self.static)
            elif not any(fact[0] == DURATION for fact in read):
                needed |= read
        values: dict[Fact, Value] = {}
        amounts: dict[Fact, Value] = {}
        in_passing = record_reads(self._current_value, values)
        state = record_reads(in_passing, amounts)
        if event.duration and event.step:
            least, most = (self._require_defined(bound, state, event) for bound in event.duration)
            self.allowed[event.step.number] = Fraction(least), Fraction(most)
        touches: dict[Fact, Touch] = {}
        for effect, case in event.cases():
            case.look_up(record_reads(self._current_value, named), self.static)
            if case.value(in_passing, self.static):
                value = self._require_defined(case.of(effect.value), state, event)
                fact = case.of(effect.fluent).fact(state)
                _write(touches, event, fact, effect.kind.name, value)
        needed |= amounts
        for fact in {**conditions, **values}:
            touch = touches.setdefault(fact, Touch(event, Use.READ))
            touch.use = Use.EXCLUSIVE if touch.writes else Use.READ
            touch.reads, touch.in_passing, touch.value_read = (
                True,
                fact not in needed,
                self._current_value(fact),
            )
            touch.conditions, touch.for_its_value = conditions.get(fact, []), fact in values
        for fact in named:
            if fact not in touches or not touches[fact].reads:
                self.passed_over[fact].append(event)
        return touches

    @staticmethod
    def _require_defined(amount: Formula, state: State, event: Event) -> Value:
        if (value := amount.value(state)) is None:
            raise invalid(event, f"{event.in_words} needs {amount}, which has no value")
        return value

    def _require(self, part: Formula, state: State, event: Event | None, who: str) -> None:
        if value := part.value(state):
            return
        when = decimals(event.time) if event else "the end"
        fault = f"{who} {part}, which {'has no value' if value is None else 'is false'} at {when}"
        if event and self._is_given_at_the_same_time(part, event):
            raise invalid(event, fault, "What gives it happens at that very time, and must come earlier.")
        raise invalid(event, fault)

    def _is_given_at_the_same_time(self, part: Formula, event: Event) -> bool:
        if part.kind != "FLUENT_EXP":
            return False
        fact = part.fact(self._current_value)
        others = (other for other in self.events.in_order if other.time == event.time and other is not event)
        effects = (
            (effect, scope) for other in others for effect, scope in other.effects if not effect.forall
        )
        return any(scope.of(effect.fluent).fact(self._current_value) == fact for effect, scope in effects)

    def _check_invariants(self, until: Fraction | None) -> None:
        faults = []
        for invariant in self.invariants:
            end = min((t for t in (invariant.end, until) if t is not None), default=None)
            if end is None or invariant.begin < end:
                for part in invariant.condition.conjuncts():
                    values = self.course(part, invariant.begin, end)[1]
                    faults += [(time, invariant, part) for time, value in values if not value][:1]
        if faults:
            time, invariant, part = min(faults, key=lambda fault: fault[0])
            raise invalid(
                invariant.first,
                f"{invariant.owner} needs {part} throughout, which is false from {decimals(max(time, ZERO))}",
            )

    def _type_bounds(self) -> Iterator[Invariant]:
        """A bounded number, such as a resource, must stay within its bounds."""
        problem = self.events.problem
        make = problem.environment.expression_manager
        types = {fluent.name: fluent.type for fluent in problem.fluents}
        for name, *arguments in self._changes:
            low, high = (getattr(types[name], side, None) for side in ("lower_bound", "upper_bound"))
            if low is not None or high is not None:
                node = problem.fluent(name)(
                    *(problem.object(a) if isinstance(a, str) else a for a in arguments)
                )
                for less, more in ((low, node), (node, high)):
                    if less is not None and more is not None:
                        yield Invariant(self.events.scope.of(make.LE(less, more)), None, None, "the problem")

    def _check_trajectory(self, constraint: Formula) -> None:
        parts = constraint.arguments
        times = sorted({time for part in parts for time, _ in self.course(part, BEFORE_ALL, None)[1]})
        first, *rest = (
            [bool(part.value(self.after(time))) for time in times] for part in parts or [constraint]
        )
        if constraint.kind == "SOMETIME":
            holds = any(first)
        elif constraint.kind == "AT_MOST_ONCE":
            holds = sum(value for value, _ in groupby(first)) <= 1
        elif constraint.kind == "SOMETIME_BEFORE":
            holds = True not in first or any(rest[0][: first.index(True)])
        elif constraint.kind == "SOMETIME_AFTER":
            holds = all(any(rest[0][place:]) for place, value in enumerate(first) if value)
        elif constraint.kind == "BOOL_CONSTANT":
            holds = constraint.value(self._current_value)
        else:
            raise refusal(f"the constraint {constraint}")
        if not holds:
            raise invalid(None, f"it breaks the constraint {constraint}")


def _meet_only_in_passing(touches: list[Touch]) -> bool:
    """Whether the writes commute, and no event depends for sure on what another writes."""
    writers = [touch for touch in touches if touch.writes]
    values = {touch.assigned for touch in writers}
    commute = len(writers) == 1 or (len(values) == 1 and isinstance(values.pop(), bool | None))
    return commute and all(t.in_passing or all(t is w for w in writers) for t in touches if t.reads)


def _write(touches: dict[Fact, Touch], event: Event, fact: Fact, kind: str, value: Value) -> None:
    is_truth = isinstance(value, bool)
    use = Use.EXCLUSIVE if kind == "ASSIGN" else Use.INCREASE
    if kind == "ASSIGN" and is_truth:
        use = Use.ADD if value else Use.DELETE
    touch = touches.setdefault(fact, Touch(event, use))
    if touch.use is not use:
        touch.use = Use.EXCLUSIVE
    if kind != "ASSIGN":
        touch.increase = (touch.increase or Fraction(0)) + (value if kind == "INCREASE" else -value)
    elif is_truth:
        touch.assigned = bool(touch.assigned) or value  # Deletes come before adds.
    elif touch.assigned in (None, value):
        touch.assigned = value
    else:
        raise invalid(event, f"{fact_text(fact)} is given two values at {event.in_words}")


def _with_bounded_digits(value: Value) -> Value:
    """Exact products can double in length at every step. Planners work with floats."""
    if isinstance(value, str | bool) or max(map(int.bit_length, value.as_integer_ratio())) < 2000:
        return value
    if abs(value) > 10**300:
        raise invalid(None, "a fluent grows beyond any number that a planner can hold")
    return Fraction(float(value))
