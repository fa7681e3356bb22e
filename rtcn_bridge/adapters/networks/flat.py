"""A network reduced to what the field's formats can hold, with a note for each thing that is lost."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ...model.errors import InputError
from ...model.expressions import Expression
from ...model.factors import Factor
from ...model.laws import Law, LogNormal, Normal, Uniform
from ...model.network import Network
from ...model.notes import Note
from .reading import some_of

_TAIL = 0.0005  # Cut from each side of a law that has no bounds.


@dataclass(frozen=True, slots=True)
class FlatLink:
    """`law` is None where the duration follows none of the laws that these formats know."""

    source: str
    target: str
    label: str | None
    duration: Expression
    law: Law | None
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class Requirement:
    source: str
    target: str
    label: str | None
    lower: float
    upper: float


class Flat:
    """Constant bounds, and links taken one at a time. A writer calls the `note_` methods that apply to it."""

    def __init__(self, network: Network) -> None:
        if network.has_clocks:
            raise InputError(
                "the plan runs on several calendars, which this format cannot hold. Write it as RTCN JSON."
            )
        self.network = network
        self.notes: list[Note] = []
        factors = network.factors
        self.links = [
            FlatLink(
                c.source, c.target, c.label, d, _law(d, factors), *_interval(d, factors, is_duration=True)
            )
            for c in network.constraints
            if (d := c.duration) is not None
        ]
        bounded = [c for c in network.constraints if c.duration is None]
        self.requirements = [
            Requirement(
                c.source,
                c.target,
                c.label,
                -math.inf if c.lower is None else _interval(c.lower, factors)[1],
                math.inf if c.upper is None else _interval(c.upper, factors)[0],
            )
            for c in bounded
        ]
        random = [str(c) for c in bounded if not all(part.is_constant for part in c.expressions)]
        self.note(
            "random_bounds_fixed",
            "Random bounds were fixed at their tightest, so verdicts can differ",
            random,
        )
        self.note(
            "crash_dropped",
            "Crash limits and costs were dropped",
            [str(c) for c in network.constraints if c.crash],
        )
        self.notes += (
            Note("unmodelled_dropped", f"The format cannot record why this network gets no yes: {reason}")
            for reason in network.unmodelled
        )
        if network.unit:
            self.notes.append(
                Note("unit_dropped", f"The format states no unit; the network's was {network.unit}.")
            )

    def note(self, code: str, loss: str, names: list[str]) -> None:
        """Records what the format loses, if any `names` are affected."""
        if names:
            self.notes.append(Note(code, f"{loss}: {some_of(names)}.", count=len(names)))

    def note_intervals(self, keeps_law: Callable[[FlatLink], bool] = lambda link: False) -> None:
        """For a format that gives a link only as an interval, unless it `keeps_law`."""
        lost = [link for link in self.links if not isinstance(link.law, Uniform) and not keeps_law(link)]
        is_cut = {
            link.target: not all(map(math.isfinite, link.duration.support(self.network.factors)))
            for link in lost
        }
        self.note(
            "law_dropped",
            "Only the range of a law was kept, so verdicts can differ, for the links that end at",
            [end for end, cut in is_cut.items() if not cut],
        )
        self.note(
            "law_cut",
            f"A law with no bounds was cut to its middle {1 - 2 * _TAIL:.1%} and only that range was kept, "
            "so verdicts can differ, for the links that end at",
            [end for end, cut in is_cut.items() if cut],
        )

    def note_shared_factors(self) -> None:
        uses = Counter(
            name for link in self.links for name, weight in link.duration.weights.items() if weight
        )
        shared = [name for name, count in uses.items() if count > 1]
        self.note(
            "shared_factor_dropped",
            "Links that shared a factor are now independent, so verdicts can differ",
            shared,
        )

    def note_labels(self) -> None:
        self.note(
            "labels_dropped",
            "Constraints lost their labels",
            [c.label for c in self.network.constraints if c.label],
        )


def _law(duration: Expression, factors: Mapping[str, Factor]) -> Law | None:
    shift = duration.constant
    parts = [(weight, factors[name]) for name, weight in duration.weights.items() if weight]
    low, high = duration.support(factors)
    if low == high:
        return Uniform(low, high)
    if any(factor.probability != 1 for _, factor in parts):
        return None
    if len(parts) > 1:
        if all(is_whole_normal(factor.law) for _, factor in parts):
            return Normal(duration.mean(factors), math.hypot(*(weight * f.sd for weight, f in parts)))
        return None
    weight, law = parts[0][0], parts[0][1].law
    if isinstance(law, Uniform):
        return Uniform(low, high)
    if isinstance(law, Normal):
        return Normal(shift + weight * law.mean, abs(weight) * law.sd, low, high)
    if isinstance(law, LogNormal) and weight > 0:
        return LogNormal(law.mu + math.log(weight), law.sigma, low)
    return None


def is_whole_normal(law: Law | None) -> bool:
    return isinstance(law, Normal) and math.isinf(law.low) and math.isinf(law.high)


def _interval(
    amount: Expression, factors: Mapping[str, Factor], *, is_duration: bool = False
) -> tuple[float, float]:
    low, high = amount.support(factors)
    if math.isfinite(low) and math.isfinite(high):
        return low, high
    law = _law(amount, factors)
    parts = [(1.0, Factor(law))] if law else [(w, factors[name]) for name, w in amount.weights.items() if w]
    least = most = 0.0 if law else amount.constant
    for weight, factor in parts:
        ends = [weight * end for end in _middle(factor)]
        least, most = least + min(ends), most + max(ends)
    if not math.isfinite(most - least):
        raise InputError(
            "a factor has neither bounds nor deviations, so it has no range to write. Give it some."
        )
    return (0.0 if is_duration and math.isinf(low) and least < 0 <= most else least), most


def _middle(factor: Factor) -> tuple[float, float]:
    low, high = factor.support
    if math.isfinite(low) and math.isfinite(high):
        return low, high
    if factor.can_be_sampled:
        return float(factor.quantile(_TAIL)), float(factor.quantile(1 - _TAIL))
    forward, backward = (deviation * math.sqrt(-2 * math.log(_TAIL)) for deviation in factor.deviations)
    return max(low, factor.mean - backward), min(high, factor.mean + forward)
