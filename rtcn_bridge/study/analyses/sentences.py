"""A rule as one sentence for a person."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from itertools import permutations

from ...model.expressions import TOLERANCE, Expression
from ...model.plan import PlacedTask
from ...model.rules import Linear, Max, Min, Rule, Rules, after
from ...report import text
from ..scenario import Scenario

_MOST_NAMED = 8
_IDLE_WEIGHT = 1e-5


class Sentences:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._events = scenario, scenario.layout.events
        self._handed: dict[str, dict[str, list[str]]] = {}
        for h in levelling.order if (levelling := scenario.study.levelling) else scenario.layout.handovers:
            self._handed.setdefault(h.target, {}).setdefault(h.source, []).append(h.resource)
        self._titles = {task.end_point: task.title for task in scenario.tasks} if self._handed else {}

    def describe_task(self, task: PlacedTask, rules: Rules) -> str | None:
        """When to start it; and when to end it, if that is the executive's choice."""
        if task.settled_start or task.settled_finish:
            return "Finished." if task.settled_finish else self._describe_running(task, rules)
        points = {"Start": task.start_point, "End": task.work_end}
        sentences = (
            self._describe_rule(rules[p], task.id, verb, p) for verb, p in points.items() if p in rules
        )
        return " ".join(sentences) or None

    def _describe_running(self, task: PlacedTask, rules: Rules) -> str:
        if task.work_end in rules:
            return f"Already started. {self._describe_rule(rules[task.work_end], task.id, 'End')}"
        givers = self._givers(self._scenario.network.links[task.work_end].source)
        return f"Already started; the rest comes{_after(givers)}." if givers else "Already started."

    def _givers(self, point: str) -> dict[str, str]:
        """By the point that frees them, the tasks whose resources the work at `point` waits for."""
        return {
            source: f"“{self._titles.get(source, source)}”, which has {_join(names, 'and')}"
            for source, names in self._handed.get(point, {}).items()
        }

    def _describe_rule(self, rule: Rule, task: str, verb: str = "Start", point: str = "") -> str:
        if isinstance(rule, Linear) and rule.factors:
            return f"{verb} at a time that depends on durations not yet known: a bound, not a rule to follow."
        parts = [_drop_idle_terms(part) for part in (_flatten(rule) if isinstance(rule, Max) else (rule,))]
        dates = [part for part in parts if isinstance(part, float | int)]
        waits = [part for part in parts if not isinstance(part, float | int)]
        givers = self._givers(point)
        handed = [source for source in givers if source in self._titles and after(source) in waits]
        waits = [wait for wait in waits if wait not in [after(source) for source in handed]]
        clauses = [f"{givers.pop(source)}, finishes" for source in handed]
        clauses += (self._clause(wait, task) for wait in self._without_earlier_progress(waits))
        clauses = list(dict.fromkeys(clauses))
        order = f",{_after(givers)}" if givers else ""
        if not clauses:
            return f"{verb} {self._at(max(dates), task)}{order}."
        if len(clauses) > _MOST_NAMED:
            clauses[_MOST_NAMED - 1 :] = [f"{len(clauses) - _MOST_NAMED + 1} more predecessors allow it"]
        release = f", but not before {self._when(max(dates), task)}" if dates and max(dates) > 0 else ""
        return f"{verb} when {_join(clauses, 'and')}{release}{order}."

    def _without_earlier_progress(self, waits: Sequence[Rule]) -> Sequence[Rule]:
        """Of two progress points in one task, waiting for the later says it all."""
        network = self._scenario.network
        tasks: dict[tuple[str, str | None], list[tuple[Rule, Expression]]] = {}
        for wait in waits if len(waits) > 1 else ():
            if isinstance(wait, Linear) and not wait.constant and list(wait.times.values()) == [1]:
                link = network.links.get(next(iter(wait.times)))
                if link and link.duration:
                    tasks.setdefault((link.source, link.clock), []).append((wait, link.duration))
        implied = [
            wait
            for points in tasks.values()
            for (wait, earlier), (_, later) in permutations(points, 2)
            if (later - earlier).support(network.factors)[0] > 0
        ]
        return [wait for wait in waits if wait not in implied]

    def _clause(self, rule: Rule, task: str) -> str:
        rule = _drop_idle_terms(rule)
        if isinstance(rule, Max):
            return _join(list(dict.fromkeys(self._clause(part, task) for part in _flatten(rule))), "and")
        if isinstance(rule, Min):
            choices = list(dict.fromkeys(self._clause(part, task) for part in _flatten(rule)))
            return f"either {_join(choices, 'or')}" if len(choices) > 1 else choices[0]
        if not isinstance(rule, Linear):
            return f"it is {self._when(rule, task)}"
        if list(rule.times.values()) != [1]:
            terms = (
                f"{'−+'[w > 0]} {abs(w):.4g} × the time when {self._event(p)}" for p, w in rule.times.items()
            )
            return f"it is {_in_full(rule.constant)} {' '.join(terms)}"
        event = self._event(next(iter(rule.times)))
        return f"{self._span(rule)} gone by after {event}" if rule.constant > 0 else event

    def _event(self, point: str) -> str:
        return self._events.get(point) or (
            "the plan begins" if point == self._scenario.network.origin else f"{point} happens"
        )

    def _span(self, wait: Linear) -> str:
        if self._scenario.timeline is None:
            return f"{_in_full(wait.constant)} has"
        kind = "calendar" if self._scenario.network.has_clocks and wait.clock is None else "working"
        days = f"{wait.constant:.3g}" if wait.constant < 100 else f"{wait.constant:.0f}"
        return f"{days} {kind} {'day has' if days == '1' else 'days have'}"

    def _when(self, time: float, task: str) -> str:
        when = self._scenario.start_at(time, task)
        if not isinstance(when, datetime):
            return f"time {_in_full(when)}"
        return text.when(when) if self._is_short else text.day(when)

    @cached_property
    def _is_short(self) -> bool:
        tasks = self._scenario.tasks
        return text.is_brief(min(task.start for task in tasks), max(task.finish for task in tasks))

    def _at(self, time: float, task: str) -> str:
        return f"{'on' if self._scenario.timeline else 'at'} {self._when(time, task)}"


def _flatten(rule: Max | Min) -> Iterator[Rule]:
    for part in rule.parts:
        yield from _flatten(part) if isinstance(part, Max | Min) and type(part) is type(rule) else [part]


def _drop_idle_terms(rule: Rule) -> Rule:
    """A cone solver leaves weights that are all but 0, or all but 1."""
    if not isinstance(rule, Linear) or rule.factors or set(rule.times.values()) == {1}:
        return rule
    times = {
        p: 1.0 if abs(w - 1) < _IDLE_WEIGHT else w for p, w in rule.times.items() if abs(w) >= _IDLE_WEIGHT
    }
    return replace(rule, times=times) if times else rule.constant


def _in_full(time: float) -> str:
    """To the tolerance of a constraint, so that a separation survives beside a large time."""
    return f"{time:.6f}".rstrip("0").rstrip(".") if abs(time) >= TOLERANCE else f"{time:.6g}"


def _after(givers: dict[str, str]) -> str:
    named = list(givers.values())
    if len(named) > _MOST_NAMED:
        named[_MOST_NAMED - 1 :] = [f"{len(named) - _MOST_NAMED + 1} more tasks"]
    return f" after {', and after '.join(named)}"


def _join(clauses: list[str], word: str) -> str:
    return clauses[0] if len(clauses) == 1 else f"{', '.join(clauses[:-1])} {word} {clauses[-1]}"
