"""Drops the steps that the goal does not need, by greedy action elimination (Nakhost and Müller 2010)."""

from __future__ import annotations

import time
from collections import ChainMap, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from ...model.errors import InputError
from .events import BoundStep, Event, initial_state
from .formulas import Fact, Formula, Value
from .objects import replay_steps
from .replay import History, Touch


def find_needed_steps(problem: Any, steps: Sequence[BoundStep], seconds: float) -> list[int]:
    """Their places. A step goes, with those that then fail, if the rest is valid at the same times.

    The `seconds` are the processor's, so that a busy machine gives the same plan.
    """
    kept, stop_at = list(range(len(steps))), time.thread_time() + seconds
    if any(_rewards_more_steps(metric) for metric in problem.quality_metrics):
        return kept
    try:
        trial = _Trial(replay_steps(problem, list(steps))[0])
    except InputError:
        return kept
    for place in sorted(kept, key=lambda place: steps[place].step.start):
        if place in kept and time.thread_time() < stop_at and (lost := trial.drop(kept.index(place) + 1)):
            fewer = [p for number, p in enumerate(kept, 1) if number not in lost]
            left = [replace(steps[p], step=replace(steps[p].step, number=n)) for n, p in enumerate(fewer, 1)]
            try:
                trial, kept = _Trial(replay_steps(problem, left)[0]), fewer
            except InputError:
                continue
    return kept


def _rewards_more_steps(metric: Any) -> bool:
    return hasattr(metric, "goals") or bool(metric.is_maximize_expression_on_final_state())


class _Trial:
    """A quick guess at a replay without some steps. A condition is evaluated only if its facts differ."""

    def __init__(self, history: History) -> None:
        self._initial, self._goals = initial_state(history.events.problem), history.events.goals
        self._instants = [list(events) for _, events in groupby(history.events.in_order, lambda e: e.time)]
        self._touches: dict[Event, list[tuple[Fact, Touch]]] = defaultdict(list)
        for fact, touches in history.touches.items():
            for touch in touches:
                self._touches[touch.event].append((fact, touch))
        self._invariants: dict[Event | None, list[Formula]] = defaultdict(list)
        for invariant in history.events.invariants:
            self._invariants[invariant.first].append(invariant.condition)

    def drop(self, number: int) -> set[int] | None:
        """That step and those that depend on it, or None if the goal does."""
        lost, place = {number}, 0
        state: dict[Fact, Value] = {}
        while place < len(self._instants):
            events = [e for e in self._instants[place] if not (e.step and e.step.number in lost)]
            changes = self._find_changes(events, state)
            failed = next((event for event in events if not self._can_happen(event, state, changes)), None)
            if failed is None:
                state |= changes
                place += 1
            elif failed.step is None:
                return None
            else:
                lost.add(failed.step.number)
                if failed.time > failed.step.start:  # Its start must be undone.
                    state, place = {}, 0
        return lost if self._hold(self._goals, state) else None

    def _find_changes(self, events: Sequence[Event], state: dict[Fact, Value]) -> dict[Fact, Value]:
        changes: dict[Fact, Value] = {}
        for fact, touch in (pair for event in events for pair in self._touches[event]):
            if touch.increase is not None:
                changes[fact] = (self._look_up(fact, ChainMap(changes, state)) or 0) + touch.increase
            elif touch.assigned is not None:
                changes[fact] = touch.assigned
        return changes

    def _can_happen(self, event: Event, state: dict[Fact, Value], changes: dict[Fact, Value]) -> bool:
        touches = self._touches[event]
        differs = any(
            touch.reads and self._look_up(fact, state) != touch.value_read for fact, touch in touches
        )
        if differs and not self._hold(event.conditions, state):
            return False
        return self._hold(self._invariants[event], ChainMap(changes, state))

    def _look_up(self, fact: Fact, state: Any) -> Value:
        return state[fact] if fact in state else self._initial(fact)

    def _hold(self, conditions: Iterable[Formula], state: Any) -> bool:
        return all(condition.value(lambda fact: self._look_up(fact, state)) for condition in conditions)
