"""Showing that no rules meet the deadlines, since not even each projection's earliest schedule does."""

from __future__ import annotations

import math
from dataclasses import replace

from ...graph.precedence import Deadline, Precedence
from ...model.expressions import TOLERANCE, Expression
from ...model.network import DEADLINE, Constraint
from ...model.question import Answer, Basis, Conflict, Mode, Question, Verdict
from ...model.streams import Stream
from ...simulation.confidence import rate_at_least
from ...simulation.simulate import simulate


def refute_by_proof(precedence: Precedence, question: Question) -> Answer | None:
    """A deadline missed at the shortest durations; or, at ε = 0, at the longest that can occur together."""
    if not precedence.deadlines and question.deadline is None:
        return None
    factors = precedence.network.factors
    durations = {end: link.duration for end, link in precedence.network.links.items() if link.duration}
    cases = [({end: d.support(factors)[0] for end, d in durations.items()}, "even at the shortest durations")]
    if question.epsilon == 0 and not precedence.network.copulas:
        pull = dict.fromkeys(factors, 0.0)
        for duration in durations.values():
            for name, weight in duration.weights.items():
                pull[name] += weight
        # Of a factor known only by its deviations, nothing says that it comes near its ends.
        corner = {name: factor.support[pull[name] > 0] for name, factor in factors.items()}
        longest = {end: (d + 0.0).at(corner) for end, d in durations.items()}
        if precedence.network.can_be_sampled and not any(map(math.isnan, longest.values())):
            cases.append((longest, "in the worst case"))
    for lengths, when in cases:
        times = precedence.earliest(lengths, foresight=True)
        missed = max(_deadlines(precedence, question, times), key=lambda d: times[d.point] - d.due)
        shortfall = times[missed.point] - missed.due
        if shortfall > TOLERANCE * (len(times) + 1):  # Every constraint on the way may give its tolerance.
            path = (*precedence.longest_path(times, missed.point), missed.constraint)
            conflict = Conflict(path, shortfall if shortfall < math.inf else None)
            reason = f"It misses {_name_deadline(missed)} {when}."
            return Answer(Verdict.NOT_CONTROLLABLE, "paths", Basis.PROOF, conflict=conflict, reason=reason)
    return None


def refute_by_sampling(precedence: Precedence, question: Question) -> Answer | None:
    """Definition 2 of the paper: too many projections have no schedule at all."""
    network = precedence.network
    if not network.can_be_sampled or (not precedence.deadlines and question.deadline is None):
        return None
    # Only missed deadlines count. A link that ends too soon could have been started later.
    asked = network.with_deadline(question.deadline).constraints[len(network.constraints) :]
    deadlines = [*precedence.deadlines, *(Deadline(c.target, question.deadline or 0.0, c) for c in asked)]
    dues = (Constraint(network.origin, point, upper=Expression(due)) for point, due, _ in deadlines)
    unbounded = (c if c.duration else Constraint(c.source, c.target) for c in network.constraints)
    timed, rules = replace(network, constraints=(*dues, *unbounded)), precedence.early_rules(foresight=True)
    simulation = simulate(
        timed, rules, mode=Mode.WEAK, runs=question.runs, seed=question.seed, stream=Stream.REFUTE_DEADLINES
    )
    if rate_at_least(int(simulation.broke_a_bound.sum()), simulation.runs) <= question.epsilon:
        return None
    means = {end: link.duration.mean(network.factors) for end, link in network.links.items() if link.duration}
    times = precedence.earliest(means, foresight=True)
    missed = [deadlines[i] for i in sorted(simulation.broken, key=lambda i: -simulation.broken[i])]
    paths = [c for deadline in missed[:3] for c in precedence.longest_path(times, deadline.point)]
    blamed = {id(c): c for c in (*paths, *(deadline.constraint for deadline in missed))}
    reason = "Too many runs miss a deadline even though everything starts as early as it can."
    conflict = Conflict(tuple(blamed.values()))
    return Answer(Verdict.NOT_CONTROLLABLE, "sampling", Basis.SAMPLING, conflict=conflict, reason=reason)


def _deadlines(precedence: Precedence, question: Question, times: dict[str, float]) -> list[Deadline]:
    if question.deadline is None:
        return list(precedence.deadlines)
    last = max(reversed(times), key=times.__getitem__)
    bound = Constraint(precedence.network.origin, last, upper=Expression(question.deadline), label=DEADLINE)
    return [*precedence.deadlines, Deadline(last, question.deadline, bound)]


def _name_deadline(deadline: Deadline) -> str:
    label = deadline.constraint.label or f"the deadline of {deadline.point}"
    return label if label.startswith("the ") or "“" in label else f"“{label}”"
