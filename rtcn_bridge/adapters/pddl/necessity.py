"""Whether an ordering is needed: whether the plan breaks if its two events, and no others, change places."""

from __future__ import annotations

from collections.abc import Sequence

from .formulas import Fact, Formula, State, Value
from .replay import History, Touch


class Necessity:
    def __init__(self, history: History) -> None:
        self._history = history
        self._goals: dict[Fact, list[Formula]] = {}
        events = history.events.in_order
        self._final = history.after(events[-1].time) if events else history.static
        for part in (part for goal in history.events.goals for part in goal.conjuncts()):
            if part.is_literal:
                self._goals.setdefault(part.fact(self._final), []).append(part)

    def of_pair(self, fact: Fact, first: Touch, second: Touch, following: Sequence[Sequence[Touch]]) -> bool:
        """`one` and `other` interfere. `following` has the next run of touches, unless `other` ends them."""
        if (
            first.writes
            and second.reads
            and self._relies(second, fact, self._undo_write(first, fact, second.value_read))
        ):
            return True
        if (
            first.reads
            and second.writes
            and self._relies(first, fact, _apply_write(second, first.value_read))
        ):
            return True
        if first.assigned is None or second.assigned is None:
            return False
        if following:  # Changed round, the two would leave another value.
            return any(t.reads and self._relies(t, fact, first.assigned) for t in following[0])
        return _breaks(self._goals.get(fact, ()), self._final, fact, first.assigned)

    def gives(self, write: Touch, fact: Fact, conditions: Sequence[Formula], state: State) -> bool:
        """Whether a condition would be false in `state`, had the write not happened."""
        return _breaks(conditions, state, fact, self._undo_write(write, fact, state(fact)))

    @staticmethod
    def takes(write: Touch, fact: Fact, conditions: Sequence[Formula], state: State) -> bool:
        """Whether a condition would be false in `state`, had the write happened already."""
        return _breaks(conditions, state, fact, _apply_write(write, state(fact)))

    def _undo_write(self, write: Touch, fact: Fact, value: Value) -> Value:
        if write.assigned is None:
            return value - write.increase
        return self._history.before(write.event)(fact)

    def _relies(self, reader: Touch, fact: Fact, value: Value) -> bool:
        if value == reader.value_read:
            return False
        state, event = self._history.before(reader.event), reader.event
        if reader.for_its_value and event.duration and event.step:
            least, most = (bound.value(_replace_fact(state, fact, value)) for bound in event.duration)
            if (least, most) != self._history.allowed[event.step.number] and (
                None in (least, most) or not least <= event.step.length <= most
            ):
                return True
        return _breaks(reader.conditions, state, fact, value)


def _apply_write(write: Touch, value: Value) -> Value:
    return write.assigned if write.increase is None or value is None else value + write.increase


def _replace_fact(state: State, fact: Fact, value: Value) -> State:
    return lambda asked: value if asked == fact else state(asked)


def _breaks(conditions: Sequence[Formula], state: State, fact: Fact, value: Value) -> bool:
    return not all(part.value(_replace_fact(state, fact, value)) for part in conditions)
