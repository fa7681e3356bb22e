"""Proposals in order of safety, and the search for the first that is enough."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...model.laws import Array, Flags
from ...model.question import Question
from .problem import CrashProblem

_MOST_PROBES = 30
_FIRST_STEPS = 16  # The first step is this share of a long route.


class Route:
    """Leads from no crash to every limit, by way of the proposals `-below` to `above` and straight between.

    Proposal 0 is expected to be just enough. With `is_exact`, nothing cheaper than it can be.
    With `is_lean`, no proposal has an amount that does not help.
    """

    def __init__(
        self,
        problem: CrashProblem,
        propose: Callable[[int], Array | None],
        below: int,
        above: int,
        *,
        is_exact: bool = False,
        is_lean: bool = False,
    ) -> None:
        self._problem, self._propose, self.is_exact = problem, propose, is_exact
        self._is_lean, self._needed = is_lean, np.zeros(len(problem.limits), bool)
        self._first, self._last = -below - 1, above + 1
        self._stops = {self._first: 0 * problem.limits, self._last: problem.limits}

    @classmethod
    def around(cls, problem: CrashProblem, vector: Array, *, is_exact: bool = False) -> Route:
        """A little more of the same, in case the plan as written needs it."""
        return cls(problem, lambda number: vector * (1 + 1e-3 * number**3), 0, 8, is_exact=is_exact)

    def stop(self, number: int) -> Array:
        if number not in self._stops:
            vector = self._propose(number)
            self._stops[number] = np.clip(np.inf if vector is None else vector, 0, self._problem.limits)
            if self._is_lean and vector is not None and not np.allclose(vector, self._problem.limits):
                self._needed |= vector > 0
        return self._stops[number]

    def may_be_idle(self, vector: Array) -> Flags:
        """The amounts that are worth trying to do without."""
        return (vector > 0) & ~self._needed

    def first_enough(
        self, excess: Callable[[Array], float], precision: float, question: Question
    ) -> Array | None:
        """The cheapest vector found whose `excess` is not above 0. An excess of just 0 ends the search."""
        tried: dict[bytes, tuple[float, Array]] = {}

        def probe(vector: Array) -> float:
            if (key := vector.tobytes()) not in tried:
                tried[key] = excess(vector), vector
            return tried[key][0]

        def is_over() -> bool:
            return question.seconds_left <= 0 or any(
                is_sufficient == 0 for is_sufficient, _ in tried.values()
            )

        def is_enough(number: int) -> bool:
            return probe(self.stop(number)) <= 0

        if not (is_enough(0) and self.is_exact) and (leg := self._bracket_stops(is_enough, is_over)):
            low, high = map(self.stop, leg)
            prices = self._problem.prices
            for _ in range(_MOST_PROBES):
                if is_over() or abs(prices @ (high - low)) <= precision * (prices @ high):
                    break
                share = min(max(probe(low) / (probe(low) - probe(high)), 0.1), 0.9)
                between = low + share * (high - low)
                low, high = (low, between) if probe(between) <= 0 else (between, high)
        enough = (vector for is_sufficient, vector in tried.values() if is_sufficient <= 0)
        return min(enough, key=lambda vector: float(self._problem.prices @ vector), default=None)

    def _bracket_stops(
        self, is_enough: Callable[[int], bool], is_over: Callable[[], bool]
    ) -> tuple[int, int] | None:
        """Neighbouring stops of which only the second is enough: by steps that double, and then halve."""
        begins_enough = is_enough(0)
        end = self._first if begins_enough else self._last
        near, far = 0, int(math.copysign(max(abs(end) // _FIRST_STEPS, 1), end))
        while not is_over() and is_enough(far) == begins_enough:
            if far == end:
                return None
            near, far = far, min(2 * far, end, key=abs)
        while abs(far - near) > 1 and not is_over():
            middle = (near + far) // 2
            near, far = (middle, far) if is_enough(middle) == begins_enough else (near, middle)
        return None if is_over() else (min(near, far), max(near, far))
