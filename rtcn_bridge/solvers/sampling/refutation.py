"""Showing that no rules can do it: Definition 2 of the paper, and its extension to rules that cannot foresee.

Rules that succeed with chance p succeed on all of k projections with a chance of at least p^k, if these differ
only in some factors, drawn afresh for each. Points that cannot depend on those factors then have one time in
all k. So the share of groups with no such common schedule is at most 1 - p^k. With k = 1 it is Definition 2.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ...model.expressions import TOLERANCE
from ...model.laws import Array
from ...model.network import Constraint, Network
from ...model.question import Answer, Basis, Conflict, Mode, Question, Verdict
from ...simulation.confidence import DOUBT, rate_at_least, rate_at_most
from ...simulation.runs import Flags, generator
from ..paths.refutation import refute_by_sampling
from ..precedence import Precedence
from .certificate import percent
from .effort import NAME, NUMBERS_AT_ONCE, Stream, runs_within
from .gaps import Gaps, Indices
from .projections import Schedules, earliest

_LARGEST = 60_000
_PILOT_GROUPS = 400
_WORK = 4e7  # For all the pilots, and again for the last test.
_OVERHEAD = 4000  # What a row costs however few runs it has, in runs.
_MOST_COPIES = 200


@dataclass(frozen=True)
class _Test:
    """Groups of `copies` projections that differ in the factors `redrawn`.

    Every root has one time throughout a group; with `link`, only the roots of the points `before` its end.
    Each of these is given with the next point towards that end and the constraint that orders the two.
    """

    copies: int = 1
    redrawn: frozenset[str] = frozenset()
    link: str | None = None
    before: Mapping[str, tuple[str, Constraint]] = field(default_factory=dict)

    def allowed(self, epsilon: float) -> float:
        """The share of groups that may have no schedule, if some rules meet ε."""
        return 1 - (1 - epsilon) ** self.copies


@dataclass
class _Finding:
    """Of `groups`, `failures` have no schedule. `cycles` counts the commonest reasons, each a set of gaps."""

    test: _Test
    groups: int
    failures: int = 0
    cycles: Counter[frozenset[int]] = field(default_factory=Counter)

    def promise(self, epsilon: float) -> float:
        """By how many standard deviations of one group the failures exceed what is allowed."""
        allowed = self.test.allowed(epsilon)
        return (self.failures / self.groups - allowed) / math.sqrt(allowed * (1 - allowed) + 1e-12)


def refute(network: Network, question: Question) -> Answer | None:
    """A "not controllable" at 99.9 % confidence, or None. The effort is bounded whatever the network."""
    if not network.can_be_sampled:
        return None
    if network.has_clocks or len(network.constraints) > _LARGEST:
        precedence = Precedence.of(network)
        return precedence and refute_by_sampling(precedence, question)
    gaps, epsilon = Gaps(network.with_deadline(question.deadline)), question.epsilon
    if not len(gaps) or epsilon >= 1:
        return None
    pilots = list(_affordable(gaps, _tests(gaps, question)))
    findings = []
    for number, (test, groups) in enumerate(pilots):
        if question.seconds_left <= 0:
            return None
        findings.append(_run(gaps, test, groups, generator(question.seed, Stream.PILOT, number)))
        if answer := _verdict(gaps, findings[-1], question, DOUBT / 2 / len(pilots)):
            return answer
    hopeful = [f for f in findings if rate_at_most(f.failures, f.groups, 0.02) > f.test.allowed(epsilon)]
    if not hopeful:
        return None
    test = max(hopeful, key=lambda finding: finding.promise(epsilon)).test
    groups = runs_within(_WORK, gaps.size * (test.copies + 2), 100, max(question.runs, 100_000))
    last = _run(gaps, test, groups, generator(question.seed, Stream.REFUTE))
    return _verdict(gaps, last, question, DOUBT / 2)


def _tests(gaps: Gaps, question: Question) -> Iterator[_Test]:
    yield _Test()
    if question.mode is Mode.WEAK:
        return
    # One tight constraint shows in a small group, and risk spread over many only in a large one.
    sizes = (math.ceil(share / max(question.epsilon, 1e-9)) for share in (0.4, 1.5, 3.5))
    copies = sorted({min(max(size, 2), _MOST_COPIES) for size in sizes})
    factors = frozenset(gaps.network.used_factors)
    uses = Counter(name for duration in gaps.durations.values() for name in duration.weights)
    unseen = factors if question.mode is Mode.STRONG else factors - set(uses)
    if unseen:
        yield from (_Test(size, unseen) for size in copies)
    if question.mode is Mode.DYNAMIC:
        capped = dict.fromkeys(gap.later for gap in gaps.gaps if gap.constraint and gap.later in gaps.links)
        for end in capped:
            if own := {name for name in gaps.durations[end].weights if uses[name] == 1}:
                yield _Test(min(copies[0], 16), unseen | own, end, _points_before(gaps, end))


def _affordable(gaps: Gaps, tests: Iterator[_Test]) -> Iterator[tuple[_Test, int]]:
    """The first tests, each with the number of groups for its pilot."""
    left = _WORK
    for test in tests:
        groups = runs_within(_WORK / 3, gaps.size * (test.copies + 2), 40, _PILOT_GROUPS)
        left -= gaps.size * (groups * (test.copies + 2) + _OVERHEAD)
        if left < 0 and test.copies > 1:
            return
        yield test, groups


def _margin(gaps: Gaps) -> float:
    """A lead that the tolerances of all the constraints together cannot undo."""
    return TOLERANCE * (len(gaps.network.points) + 1)


def _points_before(gaps: Gaps, end: str) -> dict[str, tuple[str, Constraint]]:
    """Points that come strictly before `end` in any run that succeeds, provided that links take time."""
    held: dict[str, list[tuple[str, Constraint]]] = {p: [(c.source, c)] for p, c in gaps.links.items()}
    for earlier, later, amount, constraint in gaps.gaps:
        if constraint and amount.support(gaps.network.factors)[0] >= (_margin(gaps) if later == end else 0):
            held.setdefault(later, []).append((earlier, constraint))
    before: dict[str, tuple[str, Constraint]] = {}
    queue = [end]
    for point in queue:
        for earlier, constraint in held.get(point, ()):
            if earlier not in before and earlier != end:
                before[earlier] = point, constraint
                queue.append(earlier)
    return before


def _run(gaps: Gaps, test: _Test, groups: int, rng: np.random.Generator) -> _Finding:
    finding = _Finding(test, groups)
    block = runs_within(NUMBERS_AT_ONCE / 2, gaps.size * test.copies, 1, groups)
    for done in range(0, groups, block):
        needs, counted = _draw(gaps, test, min(block, groups - done), rng)
        schedules = earliest(gaps, needs, TOLERANCE)
        runs = _verified(schedules, needs, np.flatnonzero(schedules.circular & counted))
        finding.failures += len(runs)
        for cycle, takers in islice(schedules.distinct_walks(schedules.on_cycle(runs), runs), 200):
            finding.cycles[frozenset(cycle.tolist())] += len(takers)
    return finding


def _draw(gaps: Gaps, test: _Test, groups: int, rng: np.random.Generator) -> tuple[Array, Flags]:
    """What each group needs of a common schedule, and the groups to which the argument applies."""
    runs = groups * test.copies
    values = {
        name: factor.draw(rng, runs)
        if name in test.redrawn
        else np.tile(factor.draw(rng, groups), test.copies)
        for name, factor in gaps.network.used_factors.items()
    }
    needs = gaps.needs(values, runs).reshape(len(gaps), test.copies, groups)
    if test.link is None:
        return needs.max(axis=1), np.ones(groups, bool)
    common = np.zeros(len(gaps.roots), bool)
    common[[0, *(gaps.place[point] for point in test.before)]] = True
    shared = common[gaps.tails] & common[gaps.heads]
    # A link that takes negative time would let a rule see the future.
    orderly = np.ones(runs, bool)
    for end, duration in gaps.durations.items():
        orderly &= duration.at(values) >= (_margin(gaps) if end == test.link else 0)
    return np.where(shared[:, None], needs.max(axis=1), needs[:, 0]), orderly.reshape(-1, groups).all(axis=0)


def _verified(schedules: Schedules, needs: Array, runs: Indices) -> Indices:
    """The runs whose cycle, added up afresh, needs more time than the tolerance and rounding explain."""
    excess = np.zeros(len(runs))
    for taken in schedules.trace(schedules.on_cycle(runs), runs):
        need = needs[taken, runs]
        excess += np.where(taken >= 0, need - TOLERANCE - 1e-13 * np.abs(need), 0)
    return runs[excess > 0]


def _verdict(gaps: Gaps, finding: _Finding, question: Question, doubt: float) -> Answer | None:
    test = finding.test

    def least_risk(failures: int) -> float:
        share = rate_at_least(failures, finding.groups, doubt) if failures else 0.0
        return 1 - (1 - share) ** (1 / test.copies)

    risk = least_risk(finding.failures)
    if risk <= question.epsilon:
        return None
    blamed: set[int] = set()
    explained = 0
    for cycle, count in finding.cycles.most_common():
        blamed |= cycle
        explained += count
        if (
            explained > test.allowed(question.epsilon) * finding.groups
            and least_risk(explained) > question.epsilon
        ):
            break
    if test.copies == 1:
        reason = (
            f"In about {percent(finding.failures / finding.groups)} of cases, and in at least {percent(risk)}, "
            "no schedule exists even with every duration known beforehand."
        )
    else:
        rules = "Fixed start times" if question.mode is Mode.STRONG else "Rules that cannot see the future"
        reason = f"{rules} fail in at least {percent(risk)} of cases, however they are chosen."
    conflict = Conflict(_constraints(gaps, test, blamed))
    return Answer(Verdict.NOT_CONTROLLABLE, NAME, Basis.SAMPLING, conflict=conflict, reason=reason)


def _constraints(gaps: Gaps, test: _Test, blamed: set[int]) -> tuple[Constraint, ...]:
    """The constraints behind the gaps, the links that lead to their points, and those that order the points."""
    found = [gaps.gaps[index].constraint for index in blamed]
    points = {point for index in blamed for point in gaps.gaps[index][:2]}
    roots = {gaps.root_of[point] for point in points} - {gaps.network.origin}
    for point in [point for point in test.before if gaps.root_of[point] in roots]:
        while point in test.before:
            points.add(point)
            point, constraint = test.before[point]
            found.append(constraint)
    found += [gaps.links[end] for point in points for end in gaps.chain(point)]
    named = set(map(id, found))
    return tuple(c for c in gaps.network.constraints if id(c) in named)
