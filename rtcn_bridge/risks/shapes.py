"""One draw for impacts that are not multiples of one another.

Durations are linear in independent factors, so a risk strikes as one only if it is one factor. Its impacts
are therefore raised, by as little as we can find, until they are multiples of one shape. A law's quantiles
rise with each of its three values, so no task is then ever shorter than stated.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from .ranges import Range


def fit_upper_shape(changes: Mapping[str, Range]) -> tuple[Range, dict[str, float]]:
    """A shape, and for each task the weight at which it is nowhere below that task's rising change."""
    counts = Counter(changes.values())
    delays = [change for change in counts if change.high > 0]
    covers = [*_covers(list(counts), []), *_covers(delays, [gain for gain in counts if gain.high <= 0])]
    shape, weights = min(
        covers, key=lambda cover: sum(cover[0]) * sum(n * cover[1][change] for change, n in counts.items())
    )
    return shape, {id_: weights[change] for id_, change in changes.items()}


def fit_lower_shape(changes: Mapping[str, Range]) -> tuple[Range, dict[str, float]]:
    """The same, but nowhere above."""
    shape, weights = fit_upper_shape({id_: _mirror_range(change) for id_, change in changes.items()})
    return _mirror_range(shape), weights


def _covers(rising: list[Range], gains: list[Range]) -> Iterator[tuple[Range, dict[Range, float]]]:
    """Any positive weights have a shape that covers `rising`, so a few likely ones are tried."""
    if not rising:
        return
    largest = max(rising, key=_size)
    for weights in (
        {change: _size(change) / _size(largest) for change in rising},
        {change: _ratio(change, largest) for change in rising},
        {change: _largest_change(change) / _largest_change(largest) for change in rising},
    ):
        if min(weights.values()) > 0:
            shape = Range(*(max(change[point] / weights[change] for change in rising) for point in range(3)))
            yield shape, weights | {gain: _weight_of_gain(gain, shape) for gain in gains}


def _mirror_range(change: Range) -> Range:
    return Range(-change.high, -change.likely, -change.low)


def _size(change: Range) -> float:
    return sum(map(abs, change))


def _largest_change(change: Range) -> float:
    return max(map(abs, change))


def _ratio(change: Range, base: Range) -> float:
    """The weight that leaves `base` as it is, where any does."""
    return max((value / unit for value, unit in zip(change, base, strict=True) if unit > 0), default=0.0)


def _weight_of_gain(gain: Range, shape: Range) -> float:
    """A task that gains while others lose, gains most when they lose most."""
    return max(value / unit for value, unit in zip(reversed(gain), shape, strict=True) if unit > 0)
