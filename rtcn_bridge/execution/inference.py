"""What the finished and the running links say about the factors. docs/execution.md gives the argument."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..graph.order import ranks
from ..model.expressions import TOLERANCE, Expression
from ..model.factors import Factor
from ..model.laws import Deviations, Discrete, Normal, Uniform
from ..model.network import Constraint
from ..model.notes import Notes
from .conditioning import (
    Clue,
    condition_normals,
    condition_on_clues,
    condition_on_range,
    has_density,
    is_whole_normal,
    law_of_sum,
)
from .joint import draw_jointly

_PASSED = 1e-9  # A link that could have ended this soon after now would have been seen to.
_FEWEST_DRAWS = 500

_OUT_OF_RANGE = "These took a time that their laws rule out, which is taken as fact: {}."
_UNEXPLAINED = (
    "No values within the laws' ranges explain all that has happened. The nearest were taken for: {}."
)
_OVERDUE = (
    "These are still running, which their laws rule out: {}. That is taken as fact, and the time that they "
    "have left is a guess."
)
_NO_LAW_LEFT = "Nothing says when these will end, since they have outlasted their laws: {}."
_STATE_A_LAW = (
    "Say how long each may take in all, with a row in --risks whose pessimistic value is above its time so "
    "far, or widen its law."
)
_CONTRADICTED = "The finished links give different values for {}, on which the rest depends."
_TOO_SHARP = "Several finished links hold only risk events, and cannot tell what {} now is."
_DRAWN_TOGETHER = "What has happened says something of the rest of {}, and that was not taken into account."
_STATE_THE_REST = "Enter the progress in the plan, and state that risk for the work that is left."
_ADD_UNCERTAINTY = "Give each link some uncertainty of its own."
_TOO_FEW = "What has happened is too unlikely under the laws of {} to tell what they are now."


class Reading(NamedTuple):
    """A link, and the time or the work that it has taken: in all if it is finished, and otherwise so far."""

    link: Constraint
    amount: float

    @property
    def duration(self) -> Expression:
        assert self.link.duration is not None
        return self.link.duration


class Inference:
    """`factors` are as they now stand, and `rewrite_amount` puts an amount of the old ones in terms of them.

    `wanted` are the amounts that still matter. Factors that have come to depend on each other are drawn
    together, `rows` times.

    Attributes
    ----------
    lasting
        By its end, the whole duration of a running link to which its own law no longer applies.
    doubts, overdue
        What no law covers, and had to be guessed: in general, and of links that have outlasted their laws.
    times_left, outlasted
        The factors that stand for what those links have left, and the ones that they had.
    is_exact, ranges_hold
        Whether the factors are independent with these very laws; and whether at least their ranges are true.
    """

    def __init__(
        self,
        factors: Mapping[str, Factor],
        finished: Sequence[Reading],
        running: Sequence[Reading],
        wanted: Iterable[Expression],
        rows: int,
    ) -> None:
        self.factors, self._stated, self._rows = dict(factors), factors, rows
        self.lasting: dict[str, Expression] = {}
        self.warnings, self.doubts, self.overdue = Notes(), Notes(), Notes()
        self.times_left: set[str] = set()
        self.outlasted: set[str] = set()
        self.is_exact = self.ranges_hold = True
        self._solved: dict[str, Expression] = {}
        self._solved_in: dict[str, set[str]] = defaultdict(set)
        self._mixed: dict[str, Expression] = {}
        wanted = [amount for amount in wanted if amount.weights]
        self._solve(finished, Counter(name for amount in wanted for name in amount.weights))
        self._fix_at_their_ends(finished)
        self._wanted = {name for amount in wanted for name in self.rewrite_amount(amount).weights}
        clues = list(self._after_finished())
        self._after_running(running, clues, wanted)
        self._doubt_copulas([*finished, *(reading for reading in running if reading.amount > 0)])

    def _doubt_copulas(self, readings: Sequence[Reading]) -> None:
        """What a link shows of one factor of a copula is not carried over to the others."""
        members: dict[str, set[str]] = defaultdict(set)
        for name, factor in self._stated.items():
            if factor.copula and factor.copula.loading:
                members[factor.copula.name].add(name)
        shown = {name for reading in readings for name in reading.duration.weights}
        for copula, names in members.items():
            if len(names) > 1 and names & shown and names & self._wanted:
                self.doubts.add(
                    _DRAWN_TOGETHER, f"'{copula}'", code="copula_observed", advice=_STATE_THE_REST
                )

    def rewrite_amount(self, amount: Expression) -> Expression:
        return _substitute_values(_substitute_values(amount, self._solved), self._mixed)

    def _warn_out_of_range(self, reading: Reading) -> None:
        self.warnings.add(_OUT_OF_RANGE, f"'{reading.link}' ({reading.amount:g})", code="outside_law")

    def _warn_unexplained(self, factor: str) -> None:
        self.warnings.add(_UNEXPLAINED, f"'{factor}'", code="nearest_values")

    def _solve(self, finished: Sequence[Reading], wanted: Counter[str]) -> None:
        """Gaussian elimination: each finished link gives one factor in terms of the others."""
        uses = wanted + Counter(name for reading in finished for name in reading.duration.weights)
        for name in uses:
            if (ends := self.factors[name].support)[0] == ends[1]:
                self._solved[name] = Expression(ends[0])
        self._pivots: dict[str, float] = {}
        for reading in sorted(finished, key=lambda reading: len(reading.duration.weights)):
            low, high = reading.duration.support(self.factors)
            left = self.rewrite_amount(reading.duration - reading.amount)
            if not low - TOLERANCE <= reading.amount <= high + TOLERANCE:
                self._warn_out_of_range(reading)
            if left.weights:
                self._eliminate(left, reading, uses)
            elif abs(left.constant) > max(1e-3 * reading.duration.sd(self.factors), TOLERANCE):
                for name in (name for name in reading.duration.weights if self.factors[name].sd):
                    self._warn_unexplained(name)
                    if name in wanted:
                        self.doubts.add(
                            _CONTRADICTED,
                            f"'{name}'",
                            code="contradicting_observations",
                            advice=_ADD_UNCERTAINTY,
                        )
                        self.ranges_hold = False

    def _eliminate(self, zero: Expression, reading: Reading, uses: Counter[str]) -> None:
        def merit(name: str) -> tuple[bool, bool, int, float]:
            factor = self.factors[name]
            spread = abs(zero.weights[name]) * factor.sd
            return has_density(factor), not isinstance(factor.law, Discrete), -uses[name], spread

        name = max(zero.weights, key=merit)
        factor, weight = self.factors[name], zero.weights[name]
        value = _substitute_values(zero, {name: Expression()}) * (-1 / weight)
        window = 1e-5 * factor.sd if has_density(factor) else TOLERANCE / 4 / abs(weight)
        has_gaps = len(zero.weights) == 1 and factor.can_be_sampled and not has_density(factor)
        if has_gaps and Clue(factor, value, window).log_likelihood({}) == -math.inf:
            self._warn_out_of_range(reading)
        self._set(name, value)
        self._pivots[name] = window

    def _set(self, name: str, value: Expression) -> None:
        changed = {
            o: _substitute_values(self._solved[o], {name: value}) for o in self._solved_in.pop(name, ())
        }
        for solved, amount in (changed | {name: value}).items():
            self._solved[solved] = amount
            for free in amount.weights:
                self._solved_in[free].add(solved)

    def _fix_at_their_ends(self, readings: Sequence[Reading]) -> None:
        """A link at an end of its range shows all its factors, and so does one past the longest.

        One that was too quick is less to go by, and so is one that another link contradicts.
        """
        for reading in readings:
            low, high = reading.duration.support(self.factors)
            is_longest = reading.amount >= high - TOLERANCE
            if not is_longest and abs(reading.amount - low) > TOLERANCE:
                continue
            ends = {
                name: Expression(self.factors[name].support[(weight > 0) == is_longest])
                for name, weight in reading.duration.weights.items()
                if weight and name not in self._solved
            }
            others = {o for name in ends for o in self._solved_in[name]} - reading.duration.weights.keys()
            if all(self._can_be(other, _substitute_values(self._solved[other], ends)) for other in others):
                for name, end in ends.items():
                    self._set(name, end)
                    if reading.amount > high + TOLERANCE:
                        self._warn_unexplained(name)

    def _can_be(self, name: str, value: Expression) -> bool:
        (low, high), (least, most) = self.factors[name].support, value.support(self.factors)
        return least <= high + TOLERANCE and most >= low - TOLERANCE

    def _after_finished(self) -> Iterator[Clue]:
        """Weighs the free factors by the laws of the solved ones. Gives the clues that tie several."""
        every = (Clue(self.factors[name], self._solved[name], width) for name, width in self._pivots.items())
        clues = [clue for clue in every if clue.value.weights]
        for names, places in _groups([clue.value for clue in clues]):
            group, free = [clues[place] for place in places], {name: self.factors[name] for name in names}
            involved = [*free.values(), *(clue.factor for clue in group)]
            if self._wanted.isdisjoint(names):
                continue
            if not all(factor.can_be_sampled for factor in involved):
                self.is_exact = False
            elif all(map(is_whole_normal, involved)):
                for name, (factor, mixed) in condition_normals(free, group).items():
                    self.factors[name], self._mixed[name] = factor, mixed
            elif len(names) == 1:
                self._weigh(names[0], group)
            else:
                yield from group

    def _weigh(self, name: str, clues: Sequence[Clue]) -> None:
        weighed = condition_on_clues(name, self.factors[name], clues)
        if weighed is None:
            self._warn_unexplained(name)
            weighed = condition_on_clues(name, self.factors[name], clues, may_stray=True)
        self.factors[name] = weighed or self.factors[name]

    def _after_running(self, running: Sequence[Reading], clues: list[Clue], wanted: list[Expression]) -> None:
        ahead = [(reading, self.rewrite_amount(reading.duration - reading.amount)) for reading in running]
        ahead.sort(key=lambda pair: len(pair[1].weights))
        tying = [(reading, left - _PASSED) for reading, left in ahead if not self._settles(reading, left)]
        users: dict[str, list[Expression]] = defaultdict(list)
        for amount in map(self.rewrite_amount, wanted if tying else ()):
            for name in amount.weights:
                users[name].append(amount)
        for names, places in _groups([*(left for _, left in tying), *(clue.value for clue in clues)]):
            links = [tying[place] for place in places if place < len(tying)]
            group = [clues[place - len(tying)] for place in places if place >= len(tying)]
            if group or len(links) > 1 or not self._merges(links[0][1], users):
                self._draw(names, group, links)

    def _settles(self, reading: Reading, left: Expression) -> bool:
        """Takes in that the time `left` is above 0, unless that ties factors to each other."""
        low, high = left.support(self.factors)
        if low > _PASSED:
            return True
        if abs(high) <= TOLERANCE:
            self._at_longest(left)
            self.lasting[reading.link.target] = Expression(reading.amount)
        elif high < 0:
            self._assume_time_left(reading, left)
        elif not all(self.factors[name].can_be_sampled for name in left.weights):
            middle = high / 2 if high < math.inf else min(left.sd(self.factors), 1.0)
            self._add_time_left(reading, Factor(Deviations(middle, 0.0, high)))
            self.is_exact = False
        elif len(left.weights) > 1:
            return False
        else:
            ((name, weight),) = left.weights.items()
            edge = (_PASSED - left.constant) / weight
            if factor := condition_on_range(
                self.factors[name], *((edge,) if weight > 0 else (-math.inf, edge))
            ):
                self.factors[name] = factor
            else:
                self._assume_time_left(reading, left)
        return True

    def _at_longest(self, left: Expression) -> None:
        for name, weight in left.weights.items():
            if math.isfinite(end := self.factors[name].support[weight > 0]):
                self.factors[name] = Factor(Uniform(end, end))

    def _assume_time_left(self, reading: Reading, left: Expression) -> None:
        self._at_longest(left)
        sd = reading.duration.sd(self._stated)
        guess = Normal(0.0, max(sd if sd < math.inf else 0, reading.amount / 10), low=0.0)
        self.times_left.add(self._add_time_left(reading, Factor(guess)))
        self.outlasted.update(left.weights)
        self.warnings.add(_OVERDUE, f"'{reading.link}'", code="overdue")
        subject = f"'{reading.link}' ({reading.amount:g} so far)"
        self.overdue.add(_NO_LAW_LEFT, subject, code="unknown_time_left", advice=_STATE_A_LAW)

    def _add_time_left(self, reading: Reading, time_left: Factor) -> str:
        name = f"the time left until {reading.link.target}"
        while name in self.factors:
            name += "'"
        self.factors[name] = time_left
        self.lasting[reading.link.target] = Expression(reading.amount, {name: 1.0})
        return name

    def _merges(self, left: Expression, users: Mapping[str, list[Expression]]) -> bool:
        """Factors that only ever count as this sum become one, under the name of the first."""
        (first, scale), *others = left.weights.items()
        for amount in (amount for name in left.weights for amount in users[name]):
            share = amount.weights.get(first, 0.0) / scale
            if not all(math.isclose(amount.weights.get(name, 0.0), share * w) for name, w in others):
                return False
        weights = {name: weight / abs(scale) for name, weight in left.weights.items()}
        if (total := law_of_sum(weights, self.factors, -left.constant / abs(scale))) is None:
            return False
        self.factors[first] = total
        merged = {first: Expression(0.0, {first: weights[first]})} | {
            name: Expression() for name, _ in others
        }
        self._mixed = merged | {name: _substitute_values(old, merged) for name, old in self._mixed.items()}
        return True

    def _is_sharp(self, clue: Clue) -> bool:
        """Whether much of its weight lies on single values, which no draw from a density ever hits."""
        others = (self.factors[name].law for name in clue.value.weights)
        return not has_density(clue.factor) and not all(isinstance(law, Discrete) for law in others)

    def _draw(self, names: list[str], clues: list[Clue], links: list[tuple[Reading, Expression]]) -> None:
        factors, positive = {name: self.factors[name] for name in names}, [left for _, left in links]
        sharp = [clue for clue in clues if self._is_sharp(clue)]
        if len(sharp) > 1:
            self.doubts.add(_TOO_SHARP, f"'{names[0]}'", code="only_risk_events", advice=_ADD_UNCERTAINTY)
        share = min(max(400 / self._rows, 2e-3), 4e-2)  # Wide enough for the draws to come upon it.
        clues = [
            clue._replace(window=share * clue.factor.sd) if self._is_sharp(clue) else clue for clue in clues
        ]
        drawn = draw_jointly(factors, clues, positive, self._rows)
        if drawn is None and clues:
            self._warn_unexplained(names[0])
            drawn = draw_jointly(factors, clues, positive, self._rows, may_stray=True)
        if drawn is None:
            for reading, left in links:
                self._assume_time_left(reading, left)
            self.ranges_hold = False
            return
        self.factors |= drawn
        self.is_exact = False
        if drawn[names[0]].law.draws.independent < _FEWEST_DRAWS:  # type: ignore[attr-defined]
            self.doubts.add(_TOO_FEW, f"'{names[0]}'", code="unlikely_observations", advice="Widen them.")


def _substitute_values(amount: Expression, values: Mapping[str, Expression]) -> Expression:
    """Weights that cancel but for rounding are left out."""
    if all(weight and name not in values for name, weight in amount.weights.items()):
        return amount
    constant, terms = amount.constant, defaultdict(list)
    for name, weight in amount.weights.items():
        value = values.get(name) or Expression(0.0, {name: 1.0})
        constant += weight * value.constant
        for other, inner in value.weights.items():
            terms[other].append(weight * inner)
    kept = {name: sum(parts) for name, parts in terms.items() if abs(sum(parts)) > 1e-10 * abs(parts[0])}
    return Expression(constant, kept)


def _groups(amounts: Sequence[Expression]) -> Iterable[tuple[list[str], list[int]]]:
    """The factors that the amounts tie together, each group with the positions of its amounts."""
    firsts = [next(iter(amount.weights)) for amount in amounts]
    pairs = [(first, name) for first, amount in zip(firsts, amounts, strict=True) for name in amount.weights]
    names = dict.fromkeys(name for _, name in pairs)
    group_of = ranks(names, [*pairs, *(pair[::-1] for pair in pairs)])
    groups: dict[int, tuple[list[str], list[int]]] = defaultdict(lambda: ([], []))
    for name in names:
        groups[group_of[name]][0].append(name)
    for place, first in enumerate(firsts):
        groups[group_of[first]][1].append(place)
    return groups.values()
