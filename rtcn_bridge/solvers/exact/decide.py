"""Puts the checks together: the worst case first, then a refutation, then shrunk intervals."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from ...model.network import Network
from ...model.question import Answer, Basis, Conflict, Mode, Question, Verdict
from ...model.rules import Rules
from ..declining import Declined
from .box import Box, Tails
from .checks import BoxWitness, Check, Dynamic, Need, Strong
from .finish import proved_finish, split_deadlines
from .refute import MOST_CORNER_FACTORS, Refuter
from .shrink import Shrinker, is_within
from .weak import Weak

METHOD = "exact"
_MANY_LINKS = 60
"""Beyond this, intervals cannot beat the distribution bound, and foresight is not tried for speed alone."""


class _Proved(NamedTuple):
    """The rules keep every constraint, and the makespan, but for a chance of `risk`."""

    rules: Rules
    makespan: float
    risk: float

    @classmethod
    def of(cls, witness: BoxWitness) -> _Proved:
        return cls(witness.rules, witness.makespan, witness.box.risk())


def _finite(makespan: float) -> float | None:
    return makespan if makespan < math.inf else None


class Decision:
    """One question about one network, whose deadline is already among its constraints."""

    def __init__(self, network: Network, question: Question) -> None:
        self._network, self._question = network, question
        self._unmet: list[Need] = []
        self._every_corner_holds = False

    def answer(self) -> Answer:
        question = self._question
        sure = self._for_the_worst_case()
        conflict = None if sure else self._conflict()
        if sure:
            is_uncertain = bool(self._network.used_factors)
            shrinks = question.epsilon > 0 and question.minimize == "makespan" and is_uncertain
        else:
            shrinks = not conflict if question.epsilon > 0 else question.minimize == "risk"
        best = self._best_proof(sure) if shrinks else sure
        rules = best.rules if best else None
        if conflict:
            reason = self._explain_conflict(conflict)
            return Answer(
                Verdict.NOT_CONTROLLABLE, METHOD, Basis.PROOF, rules, conflict=conflict, reason=reason
            )
        if best is None or not is_within(best.risk, question.epsilon):
            return self._explain_undecided(best).answer(METHOD, rules)
        proved = min(best.makespan, proved_finish(self._network, best.rules, (), best.risk, question))
        worst_case = _finite(sure.makespan) if sure else None
        return Answer(Verdict.CONTROLLABLE, METHOD, Basis.PROOF, rules, _finite(proved), worst_case)

    @cached_property
    def _weak(self) -> Weak:
        return Weak(self._network)

    @cached_property
    def _causal_checks(self) -> list[Check]:
        """Fixed dates see factors cancel or add up, which the search for waits does not."""
        network = self._network
        if self._question.mode is Mode.STRONG:
            return [Strong(network)]
        dynamic = Dynamic(network)
        names = [name for c in network.constraints for part in c.expressions for name in part.weights]
        tangled = len(names) > len(network.used_factors) or any(
            link.floor < 0 or network.points[link.start] in network.links for link in dynamic.graph.links
        )
        return [dynamic, Strong(network)] if tangled else [dynamic]

    def _may_use_foresight(self, has_rules: bool) -> bool:
        is_large = len(self._network.links) > _MANY_LINKS
        can_foresee = self._question.mode is Mode.WEAK and bool(self._network.used_factors)
        return can_foresee and not (has_rules and is_large)

    def _for_the_worst_case(self) -> _Proved | None:
        witnesses: list[BoxWitness] = []

        def attempt(check: Check) -> None:
            if not witnesses or self._question.minimize:
                outcome = check(Box(Tails(self._network.factors)))
                if isinstance(outcome, BoxWitness):
                    witnesses.append(outcome)
                else:
                    self._unmet = outcome or self._unmet

        for check in self._causal_checks:
            attempt(check)
        if self._may_use_foresight(bool(witnesses)) and (witnesses or not self._early_conflict):
            attempt(self._weak)
        best = min(witnesses, key=lambda witness: round(witness.makespan, 6), default=None)
        return _Proved(best.rules, best.makespan, 0.0) if best else None

    @cached_property
    def _refuter(self) -> Refuter:
        return Refuter(self._network)

    @cached_property
    def _early_conflict(self) -> Conflict | None:
        """What can be refuted quickly, once no causal rules are found."""
        refuter, mode = self._refuter, self._question.mode
        conflict = refuter.for_every_value()
        if conflict or self._question.epsilon > 0:
            return conflict
        if mode is Mode.STRONG:
            conflict = refuter.refute_strong()
        if mode is not Mode.WEAK:
            conflict = conflict or refuter.refute_dynamic()
        return conflict or refuter.by_projection(self._unmet)

    def _conflict(self) -> Conflict | None:
        if self._early_conflict or self._question.epsilon > 0:
            return self._early_conflict
        conflict = self._refuter.by_projection(self._unmet) if self._question.mode is Mode.WEAK else None
        if not conflict and self._weak.core:
            conflict, self._every_corner_holds = self._refuter.by_corners(self._weak.core)
        return conflict

    def _best_proof(self, sure: _Proved | None) -> _Proved | None:
        question = self._question

        def rank(proof: _Proved) -> tuple[float, float]:
            is_enough = question.minimize != "risk" and is_within(proof.risk, question.epsilon)
            return 0 if is_enough else proof.risk, round(proof.makespan, 6)

        candidates = [sure] if sure else []
        for proof in self._with_shrunk_intervals(candidates):
            if question.minimize == "risk" or is_within(proof.risk, question.epsilon):
                candidates.append(proof)
                if question.minimize is None:
                    break
        return min(candidates, key=rank, default=None)

    def _with_shrunk_intervals(self, so_far: list[_Proved]) -> Iterator[_Proved]:
        question = self._question
        if question.mode is not Mode.STRONG and question.minimize != "risk":
            yield from self._with_the_distribution_bound()
            if len(self._network.links) > _MANY_LINKS and any(proof.risk for proof in so_far):
                return
        for check in self._causal_checks:
            yield from self._shrink_intervals(check, self._tails(merge=True))
        if self._may_use_foresight(bool(so_far)):
            yield from self._shrink_intervals(self._weak, self._tails(merge=False))

    def _shrink_intervals(self, check: Check, tails: Tails) -> Iterator[_Proved]:
        shrinker = Shrinker(check, tails, self._question)
        if witness := shrinker.least_risk():
            yield (proof := _Proved.of(witness))
            if self._question.minimize == "makespan" and is_within(proof.risk, self._question.epsilon):
                yield _Proved.of(shrinker.minimise_makespan(witness))

    def _with_the_distribution_bound(self) -> Iterator[_Proved]:
        """Intervals for the other constraints, and the rest of ε for the deadlines and the makespan."""
        question = self._question
        others, deadlines = split_deadlines(self._network)
        witness = Shrinker(Dynamic(others), self._tails(merge=True), question).least_risk()
        if witness:
            makespan = proved_finish(others, witness.rules, deadlines, witness.box.risk(), question)
            if makespan < math.inf:
                yield _Proved(witness.rules, makespan, question.epsilon)

    def _tails(self, *, merge: bool) -> Tails:
        question, factors = self._question, self._network.used_factors
        negligible = 1e-8 if question.minimize == "risk" else 1e-3 * question.epsilon
        return Tails(factors, max(negligible / (2 * len(factors) or 1), 1e-15), merge=merge)

    def _explain_conflict(self, conflict: Conflict) -> str:
        if self._question.epsilon > 0 or not self._network.used_factors:
            return "These constraints cannot all be kept, whatever the durations."
        if conflict.shortfall is None:
            return "A law here has no limit, so some outcome breaks any rules. Give an ε above 0."
        return {
            Mode.STRONG: "No fixed start times keep these constraints for every duration.",
            Mode.DYNAMIC: "No rules that read only the past keep these constraints for every duration.",
            Mode.WEAK: "For some durations no schedule keeps these constraints.",
        }[self._question.mode]

    def _explain_undecided(self, best: _Proved | None) -> Declined:
        question = self._question
        if question.seconds_left <= 0:
            return Declined("The time ran out before rules were found. Raise --time-limit.")
        if best:
            return Declined(
                f"The least risk that could be proved for any rules is {100 * best.risk:.3g} %, above ε."
            )
        if question.epsilon > 0:
            return Declined(
                "No rules hold on intervals that leave out a chance of only ε.", "Try --method sampling."
            )
        if question.mode is Mode.WEAK and self._every_corner_holds:
            return Declined(
                "Every outcome has a schedule, but the rules are too large to write.", "Try --method paper."
            )
        if question.mode is Mode.WEAK and len(self._network.used_factors) > MOST_CORNER_FACTORS:
            return Declined(
                f"Every corner is tried only up to {MOST_CORNER_FACTORS} factors, and neither rules nor an "
                "outcome without a schedule were found.",
                "Try --method paper.",
            )
        return Declined(
            "No rules were found, but the conflict proves nothing: it is within rounding, or it rests on "
            "factors that are shared or may skip values, or on a negative duration.",
            "Try --method conic.",
        )
