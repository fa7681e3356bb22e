"""Rules and constraints, arranged so that a block of runs needs one pass and holds few vectors."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from ..graph.order import execution_order
from ..graph.precedence import Lag
from ..model.network import Constraint, Network
from ..model.question import Mode
from ..model.rules import Linear, Max, Rule, Rules, points_read, terms
from .frames import Frame


@dataclass(slots=True)
class Instruction:
    """Sets one point: by its `link`; or as the last of `release` and `lags`; or else by its `rule`.

    `checks` are the positions of the constraints that can be judged once the point is known,
    and `spent` the points that nothing reads afterwards.
    """

    point: str
    link: Constraint | None = None
    lags: tuple[Lag, ...] = ()
    release: float | None = None
    opening: str | None = None
    rule: Rule | None = None
    may_be_negative: bool = False
    may_be_last: bool = True
    checks: tuple[int, ...] = ()
    spent: tuple[str, ...] = ()

    @property
    def sources(self) -> list[str]:
        if self.link:
            return [self.link.source]
        return [lag.source for lag in self.lags] if self.rule is None else points_read(self.rule)


class Program:
    def __init__(self, network: Network, rules: Rules, mode: Mode) -> None:
        self.network, self.mode = network, mode
        self.frames: dict[str, Frame] = {}
        self.uses: Counter[str] = Counter()
        self.instructions = {network.origin: Instruction(network.origin, release=0.0)}
        order = execution_order(network, rules)[1:]
        # Fixed dates go first, so that a constraint into one is judged as soon as its source is known.
        for point in sorted(order, key=lambda point: not isinstance(rules.get(point), float | int)):
            link = network.links.get(point)
            self.instructions[point] = self._for_link(link) if link else self._for_rule(point, rules[point])
        self._place_checks()

    @cached_property
    def is_monotone(self) -> bool:
        """Whether a shorter duration never makes a point later."""
        return all(instruction.rule is None for instruction in self.instructions.values())

    def _for_link(self, link: Constraint) -> Instruction:
        assert link.duration is not None
        self.uses.update(link.duration.weights.keys())
        shortest = link.duration.support(self.network.factors)[0]
        if shortest >= 0:
            self.instructions[link.source].may_be_last = False
        if link.clock is not None and shortest > 0 and not self.network.clocks[link.clock].weather:
            self.frames[link.target] = Frame(link.clock, opens=False)
        return Instruction(link.target, link, may_be_negative=shortest < 0)

    def _for_rule(self, point: str, rule: Rule) -> Instruction:
        parts, opening = (rule.parts, rule.clock) if isinstance(rule, Max) else ((rule,), None)
        dates, lags = [], []
        for part in parts:
            if isinstance(part, float | int):
                dates.append(part)
            elif isinstance(part, Linear) and not part.factors and list(part.times.values()) == [1]:
                delay = part.constant if self.mode is Mode.WEAK else max(part.constant, 0.0)
                lags.append(Lag(next(iter(part.times)), delay, part.clock if delay else None))
            else:
                self.uses.update(name for term in terms(rule) for name in term.factors)
                return Instruction(point, rule=rule, may_be_negative=True)
        for lag in lags:
            if lag.amount >= 0:
                self.instructions[lag.source].may_be_last = False
        if opening is not None:
            self.frames[point] = Frame(opening, opens=True)
        elif self.frames and not dates and not any(lag.amount for lag in lags):
            frames = {self.frames.get(lag.source) for lag in lags}
            if len(frames) == 1 and (frame := frames.pop()):
                self.frames[point] = frame
        least = max([*dates, *(lag.amount for lag in lags)])
        return Instruction(
            point, None, tuple(lags), max(dates, default=None), opening, may_be_negative=least < 0
        )

    def _place_checks(self) -> None:
        position = {point: i for i, point in enumerate(self.instructions)}
        last_read = dict(position)
        for point, instruction in self.instructions.items():
            last_read.update(dict.fromkeys(instruction.sources, position[point]))
        checks: dict[int, list[int]] = {}
        lag_between = {
            (lag.source, point): lag
            for point, instruction in self.instructions.items()
            for lag in instruction.lags
        }
        for index, c in enumerate(self.network.constraints):
            if c.duration is None and not self._is_kept_by_rule(c, lag_between.get((c.source, c.target))):
                at = max(position[c.source], position[c.target])
                checks.setdefault(at, []).append(index)
                self.uses.update(name for bound in c.expressions for name in bound.weights)
                for point in (c.source, c.target):
                    last_read[point] = max(last_read[point], at)
        spent: dict[int, list[str]] = {}
        for point, at in last_read.items():
            spent.setdefault(at, []).append(point)
        held = widest = 0
        for at, instruction in enumerate(self.instructions.values()):
            instruction.checks, instruction.spent = tuple(checks.get(at, ())), tuple(spent.get(at, ()))
            held += 1 - len(instruction.spent)
            widest = max(widest, held)
        # Which term set a point is kept as one bit a run, a 64th of a vector.
        self.vectors_held = widest + len(lag_between) / 64 + sum(count > 1 for count in self.uses.values())

    def _is_kept_by_rule(self, constraint: Constraint, lag: Lag | None) -> bool:
        if constraint.upper is not None or constraint.lower is None or constraint.lower.weights:
            return constraint.lower is constraint.upper is None
        lower = constraint.lower.constant
        if lag is not None:
            return lag.amount >= lower and (lag.clock == constraint.clock or lower <= 0 <= lag.amount)
        release = self.instructions[constraint.target].release
        from_origin = constraint.source == self.network.origin and constraint.clock is None
        return from_origin and (-math.inf if release is None else release) >= lower
