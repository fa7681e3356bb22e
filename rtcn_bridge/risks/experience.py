"""The outside view: how long a project takes against its plan, by how past ones did."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

from ..model.errors import InputError
from ..model.lessons import PastProject

FEWEST_PROJECTS = 5
_LEAST_EXPOSED = 0.2  # Of a project's whole duration. Real projects still slip when little is left.
_GREATEST_RATIO = 100.0  # Far out, the tail of a handful of projects outruns any calendar.


@dataclass(frozen=True)
class Overruns:
    """What the next project's ratio of actual to planned duration will be. See docs/experience.md.

    `middle` is the median of the past ratios' logarithms. Those on each side of it are taken to fall off
    exponentially, and lie `above` and `below` it on average.
    """

    projects: int
    source: str
    middle: float
    above: float
    below: float
    warnings: tuple[str, ...] = ()
    costs: Overruns | None = None  # The same for their costs, if those are known.

    @classmethod
    def of(cls, past: Iterable[PastProject], source: str, warnings: Iterable[str] = ()) -> Overruns:
        logs = [math.log(project.actual / project.planned) for project in past]
        middle = median(logs)
        above, below = (sum(max(side * (x - middle), 0) for x in logs) / (len(logs) // 2) for side in (1, -1))
        return cls(len(logs), source, middle, above, below, tuple(warnings))

    def overrun(self, share: float, left: float, whole: float) -> float:
        """What a project stays within with a chance of `share`, beyond the time that it has `left`."""
        excess = self.ratio(share) - 1
        return excess * (max(left, _LEAST_EXPOSED * whole) if excess > 0 else left)

    def ratio(self, share: float) -> float:
        """The ratio that the next project stays within, with a chance of `share`, between 0 and 1."""
        count = self.projects // 2
        if share < 0.5:
            return math.exp(self.middle - _predictive_quantile(count * self.below, count, 2 * share))
        # A few punctual projects do not show that overruns are over: add a typical one, if that is later.
        total, beyond = count * self.above, 2 * (1 - share)
        reach = max(
            _predictive_quantile(total, count, beyond),
            _predictive_quantile(total + PUBLISHED.above, count + 1, beyond),
        )
        return math.exp(min(self.middle + reach, math.log(_GREATEST_RATIO)))


def _predictive_quantile(total: float, count: int, chance: float) -> float:
    """What the next exponential draw exceeds with this chance, after `count` that sum to `total`.

    It holds whatever their true mean, so it is wider for a smaller count.
    """
    return total * math.expm1(-math.log(chance) / count)


def require_enough(count: int, remedy: str) -> None:
    if count < FEWEST_PROJECTS:
        raise InputError(
            f"only {count} finished project{'s' * (count != 1)} can be used, and fewer than "
            f"{FEWEST_PROJECTS} say too little about how late the next can be. {remedy}"
        )


PUBLISHED = Overruns(
    92,
    "Batselier and Vanhoucke 2015, mostly Belgian construction",
    middle=0.0700,
    above=0.1772,
    below=0.0701,
)
"""Fitted by benchmarks/experience.py."""

PUBLISHED_COSTS = Overruns(91, PUBLISHED.source, middle=0.0082, above=0.1188, below=0.1257)
"""Of those projects that state their costs."""
