"""The paper's rows made executable and small. See docs/methods/conic.md."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from ....model.network import Network
from ....model.question import Answer, Mode, Question
from ...declining import Declined, OutOfTime, TooLarge, for_independent_factors
from ..policy import FactorPolicy
from ..programme import MAX_TERMS, MAX_TERMS_WITH_FORESIGHT, Programme
from ..rows import Rows, require_fit
from ..uncertainty import UncertaintySet
from ..witness import Witness
from .allocation import witnesses
from .least_risk import least_risk
from .past import FixedPolicy, PastPolicy, with_links_in_order

__all__ = ["solve"]

METHOD = "conic"
_TAIL_SHARES = (0.2, 0.6, 0.95)  # Of ε, for lognormal tails and for links that can run backwards.
_NOT_RULED_OUT = "That does not rule it out: try --method exact or --method sampling."


@for_independent_factors(METHOD)
def solve(network: Network, question: Question) -> Answer:
    """Linear rules with a proof, in any mode. Finding none is "undecided", never "not controllable"."""
    try:
        require_fit(network)
        return (
            _minimise_risk(network, question)
            if question.minimize == "risk"
            else _minimise_makespan(network, question)
        )
    except Declined as declined:
        return declined.answer(METHOD)


def _minimise_risk(network: Network, question: Question) -> Answer:
    witness = _best_witness(network.with_deadline(question.deadline), replace(question, deadline=None), False)
    best = least_risk(network, question, witness.rules if witness else None)
    if best is not None and best.risk <= question.epsilon:
        return Witness(best.rules, question.deadline).answer(METHOD, question)
    return Answer.undecided(METHOD, "No proof was found at this ε.", best and best.rules, _NOT_RULED_OUT)


def _minimise_makespan(network: Network, question: Question) -> Answer:
    best = _best_witness(network, question, timed=True)
    if best is None and question.deadline is None and _may_never_end(network, question.epsilon):
        best = _best_witness(network, question, timed=False)
    if best is not None and best.meets(question.deadline):
        return best.answer(METHOD, question)
    if question.seconds_left <= 0:
        raise OutOfTime
    if best is None:
        return Answer.undecided(METHOD, "No linear rules could be proved at this ε.", advice=_NOT_RULED_OUT)
    reason = f"Linear rules prove no makespan below {best.makespan:g}."
    return Answer.undecided(METHOD, reason, best.rules, _NOT_RULED_OUT)


def _may_never_end(network: Network, epsilon: float) -> bool:
    """Whether the constraints might be provable though no makespan is."""
    factors = network.used_factors.values()
    return any(math.isinf(max(f.deviations if epsilon else map(abs, f.support))) for f in factors)


def _best_witness(network: Network, question: Question, timed: bool) -> Witness | None:
    best = None
    try:
        for rows in _variants(network, question, timed):
            for witness in witnesses(_programme(rows, question.mode), question):
                if best is None or (witness.makespan or 0) < (best.makespan or 0):
                    best = witness
                if best.meets(question.deadline) and not (timed and question.minimize):
                    return best
    except (OutOfTime, TooLarge):
        if best is None:
            raise
    return best


def _variants(network: Network, question: Question, timed: bool) -> Iterator[Rows]:
    """The rows, once for each share of ε spent on tails that makes a difference."""
    seen = set()
    for share in _TAIL_SHARES:
        uncertainty = UncertaintySet.of(network.used_factors, share * question.epsilon)
        ordered, cut = network, float(uncertainty.cut.sum())
        if question.epsilon and question.mode is not Mode.STRONG:
            ordered = with_links_in_order(network, share * (question.epsilon - cut))
        if (key := (cut, len(ordered.constraints))) not in seen:
            seen.add(key)
            yield Rows(ordered, uncertainty, timed=timed)


def _programme(rows: Rows, mode: Mode) -> Programme:
    if mode is not Mode.WEAK:
        return Programme(PastPolicy(rows) if mode is Mode.DYNAMIC else FixedPolicy(rows), MAX_TERMS)
    try:
        return Programme(FactorPolicy(rows, foresight=True), MAX_TERMS_WITH_FORESIGHT)
    except TooLarge:
        return Programme(FactorPolicy(rows, foresight=False), MAX_TERMS)
