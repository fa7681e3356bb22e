"""Adds up the charges of a block of runs, as its pass comes to their points."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..model.costs import Charge
from .blocks import Draws
from .frames import Times


class Ledger:
    def __init__(self, charges: Sequence[Charge], draws: Draws, runs: int) -> None:
        self.total = np.zeros(runs)
        self._charges, self._draws = charges, draws
        self._starting, self._ending = defaultdict[str, list[int]](list), defaultdict[str, list[int]](list)
        for number, charge in enumerate(charges):
            self._starting[charge.start].append(number)
            for end in charge.ends:
                self._ending[end].append(number)
        self.points = {*self._starting, *self._ending}
        self._awaited = Counter({number: 1 + len(charge.ends) for number, charge in enumerate(charges)})
        self._starts: dict[int, Any] = {}
        self._ends: dict[int, Any] = {}

    def note_point(self, point: str, times: Times) -> None:
        for number in self._starting.get(point, ()):
            self._starts[number] = times.on(point, self._charges[number].clock)
            self._settle(number)
        for number in self._ending.get(point, ()):
            time = times.on(point, self._charges[number].clock)
            self._ends[number] = np.maximum(self._ends[number], time) if number in self._ends else time
            self._settle(number)

    def _settle(self, number: int) -> None:
        self._awaited[number] -= 1
        if not self._awaited[number]:
            charge = self._charges[number]
            cost = charge.daily * (self._ends.pop(number) - self._starts.pop(number)) + charge.fixed
            self.total += cost * self._draws.draw_cost(charge.spread) if charge.spread else cost
