"""The least loosening of bounds that makes a network controllable. See docs/methods/loosening.md."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...graph.precedence import Precedence
from ...model.laws import Array
from ...model.network import Network
from ...model.question import Question
from .bounds import Bound, greatest_at
from .conflicts import loosen_for_box

__all__ = ["Bound", "find_loosening"]

_MOST_TRIALS = 48
_MOST_HALVINGS = 12


def find_loosening(
    network: Network, bounds: Sequence[Bound], question: Question, holds: Callable[[Array], bool]
) -> Array | None:
    """How far to move each of the `bounds`, so that it `holds`. It is the least only at ε = 0."""
    for tail in _list_tails(network, question.epsilon):
        if network.has_clocks:
            amounts = _move_deadlines(network, bounds, question, tail)
        else:
            amounts = loosen_for_box(network, bounds, question, tail)
        if amounts is not None and holds(amounts):
            return _trim(amounts, bounds, question, holds) if question.epsilon else amounts
    return None


def _list_tails(network: Network, epsilon: float) -> Iterator[float]:
    """The chance that is left out at each end of each factor, from bold to sure."""
    count = max(len(network.used_factors), 1)
    yield from sorted(
        {epsilon * share for share in (1, 1 / 4, 1 / (2 * count), 1 / (20 * count))}, reverse=True
    )
    yield from [0.0] * (epsilon > 0)


def _move_deadlines(
    network: Network, bounds: Sequence[Bound], question: Question, tail: float
) -> Array | None:
    """Under calendars, each goes to where the early rules put its point if every link is that long."""
    if (precedence := Precedence.of(network)) is None:
        return None
    lengths = {end: greatest_at(c.duration, network, tail) for end, c in network.links.items() if c.duration}
    if not all(map(math.isfinite, lengths.values())):
        return None
    times = precedence.earliest(lengths)
    makespan = max(times.values())
    is_due = [bound.side == "upper" and bound.source == network.origin for bound in bounds]
    late = np.array([times.get(bound.target, makespan) - bound.value for bound in bounds]).clip(0) * is_due
    return late if (late <= [bound.limit for bound in bounds]).all() else None


def _trim(
    amounts: Array, bounds: Sequence[Bound], question: Question, holds: Callable[[Array], bool]
) -> Array:
    """By bisection: all together, and then each alone, the dearest first."""
    moved = sorted(np.flatnonzero(amounts).tolist(), key=lambda k: -amounts[k] * bounds[k].cost)
    groups = [moved] + [[k] for k in moved] * (len(moved) > 1)
    halvings = int(np.clip(_MOST_TRIALS // len(groups), 4, _MOST_HALVINGS))
    for group in groups[: _MOST_TRIALS // halvings]:
        chosen, too_little, enough = np.isin(np.arange(len(amounts)), group), 0.0, 1.0
        for halving in range(halvings):
            share = 0.0 if halving == 0 and len(group) < len(moved) else (too_little + enough) / 2
            if enough and question.seconds_left > 0:
                is_enough = holds(np.where(chosen, amounts * share, amounts))
                too_little, enough = (too_little, share) if is_enough else (share, enough)
        amounts = np.where(chosen, amounts * enough, amounts)
    return amounts
