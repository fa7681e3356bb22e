"""Numbers so ample that no order of the plan's events can break a condition on them."""

from __future__ import annotations

from fractions import Fraction

from .durations import DurationEffects
from .events import BEFORE_ALL, Event
from .formulas import Fact, Formula, State
from .replay import History, Touch
from .steps import ZERO


class Levels:
    """The least and the most that each number which is only increased and decreased can come to."""

    def __init__(self, history: History, durations: DurationEffects) -> None:
        self._history = history
        self._changes: dict[Fact, dict[Event, Fraction]] = {}
        self._ranges: dict[Fact, tuple[Fraction, Fraction]] = {}
        for fact, touches in history.touches.items():
            writes = [touch for touch in touches if touch.writes]
            if writes and all(t.assigned is None for t in writes) and not durations.changes(fact):
                changes = self._changes[fact] = {touch.event: touch.increase or ZERO for touch in writes}
                first = history.after(BEFORE_ALL)(fact)
                self._ranges[fact] = (
                    first + sum(min(change, ZERO) for change in changes.values()),
                    first + sum(max(change, ZERO) for change in changes.values()),
                )
        self._durations = durations

    def find_ample_facts(self) -> list[Fact]:
        """Those that events read, but only in conditions which hold whichever other events have happened."""
        readers = {fact: [t for t in self._history.touches[fact] if t.reads] for fact in self._ranges}
        return [fact for fact, touches in readers.items() if touches and all(map(self._is_safe, touches))]

    def _is_safe(self, read: Touch) -> bool:
        state = self._history.before(read.event)
        return not read.for_its_value and all(
            self.always_holds(p, state, read.event) for p in read.conditions
        )

    def always_holds(self, part: Formula, state: State, reader: Event | None = None) -> bool:
        """Whether an inequality holds at the worst levels. A `reader` does not see its own change."""
        is_steady = True

        def level(formula: Formula) -> Fact | None:
            nonlocal is_steady
            if formula.kind != "FLUENT_EXP":
                return None
            if (fact := formula.fact(state)) in self._ranges:
                return fact
            is_written = any(touch.writes for touch in self._history.touches.get(fact, ()))
            is_steady &= not (is_written or self._durations.changes(fact))
            return None

        form = part.margin(level, state) if part.kind in ("LE", "LT") else None
        if form is None or not is_steady or part.has_nested_fluents:
            return False
        margin = form[None]
        for fact, weight in form.items():
            if isinstance(fact, tuple):
                own = self._changes[fact].get(reader, ZERO) if reader else ZERO
                least, most = self._ranges[fact]
                margin += weight * (least - min(own, ZERO) if weight > 0 else most - max(own, ZERO))
        return margin > 0 if (part.kind == "LT") != part.negated else margin >= 0
