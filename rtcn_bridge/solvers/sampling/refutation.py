"""Showing that no rules can do it: Definition 2 of the paper, and its extension to rules that cannot foresee.

Take groups of k projections that differ only in some factors, drawn afresh for each. Rules that succeed with
chance p succeed on a whole group with a chance of at least p^k, and points that cannot depend on those
factors have one time throughout it. So at most a share 1 - p^k of the groups lack such a common schedule.
With k = 1 that is Definition 2.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ...graph.precedence import Precedence
from ...graph.projections import Schedules, earliest
from ...model.expressions import TOLERANCE
from ...model.factors import draw_together
from ...model.laws import Array, Flags, Indices
from ...model.network import Constraint, Network
from ...model.progress import steps
from ...model.question import Answer, Basis, Conflict, Mode, Question, Verdict
from ...model.streams import Stream, generator
from ...simulation.confidence import SIGNIFICANCE, rate_at_least, rate_at_most
from ..paths.refutation import refute_by_sampling
from .certificate import percent
from .effort import NAME, NUMBERS_AT_ONCE, runs_within
from .gaps import AFTER_THE_ORIGIN, Gaps

_LARGEST = 60_000
_PILOT_GROUPS = 400
_WORK = 4e7  # For all the pilots, and again for the last test.
_OVERHEAD = 4000  # What a row costs however few runs it has, in runs.
_MOST_COPIES = 200


@dataclass(frozen=True)
class _Test:
    """Groups of `copies` projections that differ in the factors `redrawn`.

    Every root has one time throughout a group; with `link`, only those that must come before that link ends.
    """

    copies: int = 1
    redrawn: frozenset[str] = frozenset()
    link: str | None = None

    def allowed_share(self, epsilon: float) -> float:
        """The share of groups that may have no schedule, if some rules meet ε."""
        return 1 - (1 - epsilon) ** self.copies


@dataclass
class _Tally:
    """Of `groups`, `failures` have no schedule. `cycles` counts the commonest reasons, each a set of gaps."""

    test: _Test
    groups: int
    failures: int = 0
    cycles: Counter[frozenset[int]] = field(default_factory=Counter)

    def excess(self, epsilon: float) -> float:
        """By how many standard deviations of one group the failures exceed what is allowed."""
        allowed = self.test.allowed_share(epsilon)
        return (self.failures / self.groups - allowed) / math.sqrt(allowed * (1 - allowed) + 1e-12)


def refute(network: Network, question: Question) -> Answer | None:
    """A "not controllable" at 99.9 % confidence, or None. The effort is bounded whatever the network."""
    if not network.can_be_sampled:
        return None
    if network.has_clocks or len(network.constraints) > _LARGEST:
        precedence = Precedence.of(network)
        return refute_by_sampling(precedence, question) if precedence else None
    gaps, epsilon = Gaps(network.with_deadline(question.deadline)), question.epsilon
    if not len(gaps) or epsilon >= 1:
        return None
    pilots = list(_affordable_size(gaps, _tests(gaps, question)))
    tallies = []
    for number, (test, groups) in enumerate(pilots):
        if question.seconds_left <= 0:
            return None
        tallies.append(_run(gaps, test, groups, generator(question.seed, Stream.PILOT, number)))
        if answer := _verdict(gaps, tallies[-1], question, SIGNIFICANCE / 2 / len(pilots)):
            return answer
    promising = [
        f for f in tallies if rate_at_most(f.failures, f.groups, 0.02) > f.test.allowed_share(epsilon)
    ]
    if not promising:
        return None
    test = max(promising, key=lambda tally: tally.excess(epsilon)).test
    groups = runs_within(_WORK, gaps.size * (test.copies + 2), 100, max(question.runs, 100_000))
    last = _run(gaps, test, groups, generator(question.seed, Stream.REFUTE))
    return _verdict(gaps, last, question, SIGNIFICANCE / 2)


def _tests(gaps: Gaps, question: Question) -> Iterator[_Test]:
    yield _Test()
    if question.mode is Mode.WEAK:
        return
    # One tight constraint shows in a small group, and risk spread over many only in a large one.
    sizes = (math.ceil(share / max(question.epsilon, 1e-9)) for share in (0.4, 1.5, 3.5))
    copies = sorted({min(max(size, 2), _MOST_COPIES) for size in sizes})
    factors = frozenset(gaps.network.used_factors)
    uses = Counter(name for duration in gaps.durations.values() for name in duration.weights)
    tied = {name for names in gaps.network.copulas.values() for name in names}  # Each tells of the others.
    unseen = factors if question.mode is Mode.STRONG else factors - set(uses) - tied
    if unseen:
        yield from (_Test(size, unseen) for size in copies)
    if question.mode is Mode.DYNAMIC:
        # A link that nothing asks to end late needs no foresight.
        stated = (arc for arc in gaps.gaps if arc.constraint is not AFTER_THE_ORIGIN)
        for end in dict.fromkeys(end for arc in stated for end in gaps.chain(arc.later)):
            if own := {name for name in gaps.durations[end].weights if uses[name] == 1} - tied:
                yield _Test(min(copies[0], 16), unseen | own, end)


def _affordable_size(gaps: Gaps, tests: Iterator[_Test]) -> Iterator[tuple[_Test, int]]:
    """The first tests, each with the number of groups for its pilot."""
    left = _WORK
    for test in tests:
        groups = runs_within(_WORK / 3, gaps.size * (test.copies + 2), 40, _PILOT_GROUPS)
        left -= gaps.size * (groups * (test.copies + 2) + _OVERHEAD * (2 if test.link else 1))
        if left < 0 and test.copies > 1:
            return
        yield test, groups


def _run(gaps: Gaps, test: _Test, groups: int, rng: np.random.Generator) -> _Tally:
    tally = _Tally(test, groups)
    block = runs_within(NUMBERS_AT_ONCE / 2, gaps.size * test.copies, 1, groups)
    for done in steps("Looking for runs with no schedule", range(0, groups, block)):
        drawn = _Groups(gaps, test, min(block, groups - done), rng)
        schedules = earliest(gaps.arcs, drawn.needs, TOLERANCE)
        runs = _verify_cycles(schedules, drawn.needs, np.flatnonzero(schedules.circular & drawn.counted))
        tally.failures += len(runs)
        for cycle, takers in islice(schedules.distinct_walks(schedules.on_cycle(runs), runs), 200):
            tally.cycles[frozenset(cycle.tolist()) | drawn.ordering_gaps(cycle, takers[0])] += len(takers)
    return tally


class _Groups:
    """`needs` is what each group asks of a common schedule. The argument applies to those `counted`."""

    def __init__(self, gaps: Gaps, test: _Test, groups: int, rng: np.random.Generator) -> None:
        self._gaps, self._shape = gaps, (test.copies, groups)
        runs = groups * test.copies
        factors = gaps.network.used_factors
        if test.copies == 1:
            values = draw_together(factors, rng, runs)
        else:
            values = draw_together({n: f for n, f in factors.items() if n in test.redrawn}, rng, runs)
            shared = draw_together({n: f for n, f in factors.items() if n not in test.redrawn}, rng, groups)
            values |= {name: np.tile(draws, test.copies) for name, draws in shared.items()}
        needs = gaps.needs(values, runs).reshape(len(gaps), *self._shape)
        self.needs: Array = needs.max(axis=1)
        self.counted: Flags = np.ones(groups, bool)
        self._leads: Schedules | None = None
        if test.link is not None:
            self._share_only_what_precedes(test.link, needs, values)

    def _share_only_what_precedes(self, end: str, needs: Array, values: Mapping[str, Array]) -> None:
        """A group's runs look alike until the link first ends, so what must come before that is shared."""
        gaps, columns = self._gaps, np.arange(self._shape[1])
        offsets = gaps.offsets(values)[end].reshape(self._shape)
        back, self._number = gaps.arcs.reverse_from(gaps.place[end])
        self._leads = earliest(back, needs[:, offsets.argmin(axis=0), columns], TOLERANCE)
        self._common = self._leads.times[self._number] + offsets.min(axis=0) > TOLERANCE
        # The link may take no time, yet the point that starts it cannot wait to see that.
        self._common[[0, gaps.place[end]]] = True
        shared = self._common[gaps.arcs.earlier] & self._common[gaps.arcs.later]
        self.needs = np.where(shared, self.needs, needs[:, offsets.argmax(axis=0), columns])
        for duration in gaps.durations.values():  # A link that ran backwards would show a rule the future.
            is_forward = np.broadcast_to(duration.at(values) >= 0, offsets.size)
            self.counted &= is_forward.reshape(self._shape).all(axis=0)

    def ordering_gaps(self, cycle: Indices, group: int) -> set[int]:
        """The gaps that put the roots on a cycle before the link's end."""
        if self._leads is None:
            return set()
        roots = self._gaps.arcs.later[cycle]
        starts = self._number[roots[self._common[roots, group] & (roots > 0)]]
        starts = starts[starts > 0]
        steps = self._leads.trace(starts, np.full(len(starts), group), np.arange(len(self._number)) == 0)
        return {index for taken in steps for index in taken.tolist() if index >= 0}


def _verify_cycles(schedules: Schedules, needs: Array, runs: Indices) -> Indices:
    """The runs whose cycle, added up afresh, is short by more than tolerance and rounding explain."""
    excess = np.zeros(len(runs))
    for taken in schedules.trace(schedules.on_cycle(runs), runs):
        need = needs[taken, runs]
        excess += np.where(taken >= 0, need - TOLERANCE - 1e-13 * np.abs(need), 0)
    return runs[excess > 0]


def _verdict(gaps: Gaps, tally: _Tally, question: Question, significance: float) -> Answer | None:
    test = tally.test

    def least_risk(failures: int) -> float:
        share = rate_at_least(failures, tally.groups, significance) if failures else 0.0
        return 1 - (1 - share) ** (1 / test.copies)

    risk = least_risk(tally.failures)
    if risk <= question.epsilon:
        return None
    blamed: set[int] = set()
    explained = 0
    for cycle, count in tally.cycles.most_common():
        blamed |= cycle
        explained += count
        is_too_many = explained > test.allowed_share(question.epsilon) * tally.groups
        if is_too_many and least_risk(explained) > question.epsilon:
            break
    if test.copies == 1:
        reason = (
            f"In about {percent(tally.failures / tally.groups)} of cases (at least {percent(risk)}) "
            "no schedule exists, even with every duration known beforehand."
        )
    else:
        rules = "Fixed start times" if question.mode is Mode.STRONG else "Rules that cannot see the future"
        reason = f"{rules} fail in at least {percent(risk)} of cases, however they are chosen."
    conflict = Conflict(_constraints(gaps, blamed))
    return Answer(Verdict.NOT_CONTROLLABLE, NAME, Basis.SAMPLING, conflict=conflict, reason=reason)


def _constraints(gaps: Gaps, blamed: set[int]) -> tuple[Constraint, ...]:
    """The constraints behind the gaps, and the links that lead to their points."""
    named = set()
    for index in blamed:
        earlier, later, _, constraint, _ = gaps.gaps[index]
        named |= {id(constraint), *(id(gaps.links[end]) for p in (earlier, later) for end in gaps.chain(p))}
    return tuple(c for c in gaps.network.constraints if id(c) in named)
