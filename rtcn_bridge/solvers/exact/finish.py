"""A makespan for given rules by the distribution bound. Over many links, intervals give away too much."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...model.expressions import Expression
from ...model.network import Constraint, Network
from ...model.question import Mode, Question, Verdict
from ...model.rules import Linear, Max, Min, Rule, Rules, terms
from .. import paths


def split_deadlines(network: Network) -> tuple[Network, list[Constraint]]:
    """The network without its constant upper bounds from the origin, and those bounds."""
    others, deadlines = [], []
    for c in network.constraints:
        if network.due_time(c) is not None:
            deadlines.append(replace(c, lower=None))
            c = replace(c, upper=None)
        elif c.target == network.origin and c.lower and c.lower.is_constant:  # A deadline, reversed.
            deadlines.append(replace(c, upper=None))
            c = replace(c, lower=None)
        others.append(c)
    return replace(network, constraints=tuple(others)), deadlines


def proved_finish(
    network: Network, rules: Rules, deadlines: Sequence[Constraint], spent: float, question: Question
) -> float:
    """A makespan that the rules keep, with the deadlines, but for what is left of ε; or infinity.

    With each wait replaced by one of its two parts, the rules are the early rules of a precedence network,
    in which no point is earlier than under the rules themselves.
    """
    epsilon = question.epsilon - spent
    has_foresight = any(term.factors or term.constant < 0 for rule in rules.values() for term in terms(rule))
    if epsilon <= 1e-3 * question.epsilon or has_foresight:
        return math.inf
    lags = (
        Constraint(source, point, Expression(delay))
        for point, rule in rules.items()
        for source, delay in _lags(network, rule)
    )
    slower = replace(network, constraints=(*network.links.values(), *lags, *deadlines))
    bounding = Question(epsilon, Mode.DYNAMIC, minimize="makespan", stop_at=question.stop_at)
    answer = paths.solve(slower, bounding)
    return math.inf if answer.proved is None or answer.verdict is not Verdict.CONTROLLABLE else answer.proved


def _lags(network: Network, rule: Rule) -> Iterator[tuple[str, float]]:
    if isinstance(rule, Max):
        for part in rule.parts:
            yield from _lags(network, part)
    elif isinstance(rule, Min):
        (end, delay), (start, patience) = (next(_lags(network, part)) for part in rule.parts)
        duration = network.links[end].duration
        assert duration is not None
        spread = sum(abs(weight) * network.factors[name].sd for name, weight in duration.weights.items())
        expires_first = patience < delay + duration.mean(network.factors) + spread
        yield (start, patience) if expires_first else (end, delay)
    elif isinstance(rule, Linear):
        yield next(iter(rule.times)), rule.constant
    else:
        yield network.origin, rule
