"""The order of the plan's own dates."""

from __future__ import annotations

import numpy as np

from ...graph.arcs import ORIGIN, arcs_of
from ...model.question import Question
from .chaining import chain_claims
from .posting import post_precedences
from .problem import Levelled, Problem

NO_ORDER = Levelled(
    unmet="No order was found in which the tasks can share the resources and keep their bounds."
)


def keep_order(problem: Problem, question: Question) -> Levelled:
    """A network's own dates are the earliest, with every factor as planned."""
    network = problem.network
    if precedence := problem.precedence:
        dates = dict(problem.dates)
        if any(claim.source not in dates for claim in problem.claims):
            planned = {
                end: c.duration.nominal(network.factors) for end, c in network.links.items() if c.duration
            }
            dates = {**precedence.earliest(planned, foresight=True), **dates}
        return chain_claims(problem, dates)
    arcs = arcs_of(network)
    # A plan that misses its deadlines still has an order, and the user is better off for seeing it.
    for gaps in (arcs.planned, np.where(arcs.is_link | (arcs.later != ORIGIN), arcs.planned, -np.inf)):
        if schedule := post_precedences(problem, gaps, question, 2000 + 20 * len(problem.claims)):
            return chain_claims(problem, schedule)
    return NO_ORDER
