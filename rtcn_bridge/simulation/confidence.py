"""Clopper–Pearson bounds on a rate, written out because importing SciPy takes longer than most runs."""

import math
from functools import lru_cache

import numpy as np

from ..model.laws import Array, Indices

SIGNIFICANCE = 0.001
"""The chance that a one-sided bound is wrong."""


def rate_at_most(failures: int, runs: int, significance: float = SIGNIFICANCE) -> float:
    """The greatest rate at which so few failures still have a chance of `significance`."""
    if failures >= runs:
        return 1.0
    # Counts more than ten standard deviations below `failures` add nothing to the binomial tail.
    counts = np.arange(max(0, failures - int(10 * math.sqrt(failures)) - 30), failures + 1)
    ways = _log_ways(runs, counts)
    low, high = failures / runs, 1.0
    for _ in range(48):
        rate = (low + high) / 2
        chance = np.exp(ways + counts * math.log(rate) + (runs - counts) * math.log1p(-rate)).sum()
        low, high = (rate, high) if chance > significance else (low, rate)
    return high


def rate_at_least(failures: int, runs: int, significance: float = SIGNIFICANCE) -> float:
    return 1 - rate_at_most(runs - failures, runs, significance)


@lru_cache(maxsize=64)
def most_failures(runs: int, rate: float) -> int:
    """The most failures that still show a rate of at most `rate`, or -1 if not even none would."""
    mean = runs * rate
    counts = np.arange(max(0, int(mean - 10 * math.sqrt(mean)) - 30), int(mean) + 1)
    chances = np.exp(_log_ways(runs, counts) + counts * math.log(rate) + (runs - counts) * math.log1p(-rate))
    return int(counts[0]) - 1 + int(np.count_nonzero(chances.cumsum() <= SIGNIFICANCE))


def _log_ways(runs: int, counts: Indices) -> Array:
    return np.array([math.lgamma(runs + 1) - math.lgamma(k + 1) - math.lgamma(runs - k + 1) for k in counts])
