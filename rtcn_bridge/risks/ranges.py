"""From an optimistic, a likely and a pessimistic value to a law."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from ..model.errors import InputError
from ..model.laws import (
    LAWS,
    Deviations,
    Discrete,
    Empirical,
    Law,
    LogNormal,
    Normal,
    Pert,
    Triangular,
    Uniform,
)
from .amounts import fold, quote

DEFAULT_LAW = "triangular"
CHOSEN = "chosen"
TRIGEN = "trigen"
READINGS = {
    TRIGEN: "A trigen law is a triangle that passes the optimistic and the pessimistic value 10 times in "
    "100 each, but takes no duration below 0.",
    "normal": "A normal law is centred on its range, whose ends lie 3 standard deviations out and cut it.",
    "lognormal": "A lognormal law starts at the optimistic value, peaks at the likely one, and exceeds the "
    "pessimistic one 5 times in 100.",
    "discrete": "A discrete law takes its three values with chances of 30 %, 40 % and 30 %.",
    "deviations": "With the law 'deviations' only the range is known, and the likely value is the mean.",
}
"""How the three values are read, for the laws whose name does not say."""

_NAMES = (*(name for name in LAWS if name != Empirical.name), TRIGEN, CHOSEN)
_OTHER_NAMES = {
    "triangle": "triangular",
    "triang": "triangular",
    "tri": "triangular",
    "trigen1090": TRIGEN,
    "beta": "pert",
    "betapert": "pert",
    "gaussian": "normal",
}
_BEYOND_TRIGEN = 0.1
_Z95 = 1.6448536269514722


class Range(NamedTuple):
    low: float
    likely: float
    high: float

    @classmethod
    def around(cls, default: float, low: float | None, likely: float | None, high: float | None) -> Range:
        """`likely` defaults to `default`, or the nearer end of the range, and a missing end to `likely`."""
        if likely is None:
            ends = -math.inf if low is None else low, math.inf if high is None else high
            likely = sorted((default, *ends))[1]
        return cls(likely if low is None else low, likely, likely if high is None else high)

    def times(self, scale: float) -> Range:
        return Range(self.low * scale, self.likely * scale, self.high * scale)

    def in_order(self) -> Range | None:
        """The same, or None if it is out of order by more than rounding: 110% of 10d may not equal 11d."""
        slack = 1e-9 * max(abs(self.low), abs(self.high))
        if not self.low - slack <= self.likely <= self.high + slack:
            return None
        return Range(min(self.low, self.likely), self.likely, max(self.high, self.likely))


def law_named(text: str) -> str:
    name = re.sub(r"[\W_]", "", fold(text))
    name = _OTHER_NAMES.get(name, name)
    if name not in _NAMES:
        raise InputError(f"there is no law {quote(text)}. Choose from: {', '.join(_NAMES)}.")
    return name


def fit_p10_p90(values: Range, floor: float) -> Range:
    """The triangle whose P10, mode and P90 these are. Its lower tail stops at `floor`."""
    low, likely, high = values

    def tail_width(gap: float, width: float) -> float:
        tail = _BEYOND_TRIGEN * width  # (side - gap)² = tail × side
        return gap + tail / 2 + math.sqrt(gap * tail + tail**2 / 4)

    least, greatest = low, high
    for _ in range(100):  # Each round takes more than half off the error.
        width = greatest - least
        least = max(likely - tail_width(likely - low, width), min(floor, low))
        greatest = likely + tail_width(high - likely, width)
    return Range(least, likely, greatest)


def fit(law: str, values: Range, floor: float = -math.inf) -> Law:
    if law == TRIGEN:
        return Triangular(*fit_p10_p90(values, floor))
    low, likely, high = values
    if low == high or law == "triangular":
        return Triangular(low, likely, high)
    if law == "pert":
        return Pert(low, likely, high)
    if law == "uniform":
        return Uniform(low, high)
    if law == "normal":
        return Normal((low + high) / 2, (high - low) / 6, low, high)
    if law == "discrete":
        return Discrete(tuple(values), (0.3, 0.4, 0.3))  # Swanson's rule.
    if law == "deviations":
        return Deviations(likely, low, high)
    return _lognormal(low, likely, high)


def _lognormal(low: float, likely: float, high: float) -> LogNormal:
    if not low < likely < high:
        raise InputError(
            "a lognormal law needs a likely value strictly between the optimistic and the pessimistic. "
            "Give one, or choose another law."
        )
    # The mode is exp(mu - sigma²) and the 95th percentile exp(mu + z sigma), both above `low`.
    sigma = math.sqrt(_Z95**2 / 4 + math.log((high - low) / (likely - low))) - _Z95 / 2
    return LogNormal(math.log(likely - low) + sigma**2, sigma, low)
