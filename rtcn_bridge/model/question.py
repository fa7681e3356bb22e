"""What is asked of a method, and what it answers."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from .network import Constraint
from .progress import stop_if_cancelled
from .rules import Rules


class Mode(StrEnum):
    """What a start may depend on: the past, nothing, or the whole future."""

    DYNAMIC = "dynamic"
    STRONG = "strong"
    WEAK = "weak"


class Verdict(StrEnum):
    CONTROLLABLE = "controllable"
    NOT_CONTROLLABLE = "not_controllable"
    UNDECIDED = "undecided"  # A method that finds no rules has shown nothing.


class Basis(StrEnum):
    PROOF = "proof"
    SAMPLING = "sampling"


@dataclass(frozen=True)
class Question:
    """`deadline` bounds the makespan, beside any deadlines in the network.

    `minimize` is None when any rules that hold will do. `stop_at` is a reading of `time.monotonic()`,
    after which a method returns the best that it has.
    """

    epsilon: float = 0.05
    mode: Mode = Mode.DYNAMIC
    deadline: float | None = None
    minimize: Literal["makespan", "risk"] | None = None
    runs: int = 10_000
    seed: int = 0
    solver: Literal["clarabel", "ecos"] | None = None
    stop_at: float = math.inf

    @property
    def seconds_left(self) -> float:
        """Every search asks this as it goes, so it is also where one is cancelled."""
        stop_if_cancelled()
        return self.stop_at - time.monotonic()


@dataclass(frozen=True)
class Conflict:
    """Constraints that cannot all be kept, and by how much time they fall short, where that is known."""

    constraints: tuple[Constraint, ...]
    shortfall: float | None = None


@dataclass(frozen=True)
class Answer:
    """A method's finding.

    Attributes
    ----------
    rules
        The witness of "controllable". With another verdict, the best that were found, if any.
    proved
        A makespan that holds, together with every constraint, with probability at least 1 - ε.
    worst_case
        The same at ε = 0, where it comes cheaply.
    crashed
        How much shorter each link is made, by the point that ends it. The rules are for the crashed network.
    reason
        One or two sentences for a person, on any verdict but "controllable".
    advice
        Which other method might decide.
    certified
        Once the verdict is settled: `proved`, or a makespan that fresh runs show to hold, if that is earlier.
    """

    verdict: Verdict
    method: str
    basis: Basis | None = None
    rules: Rules | None = None
    proved: float | None = None
    worst_case: float | None = None
    omega: float | None = None
    conflict: Conflict | None = None
    crashed: Mapping[str, float] | None = None
    reason: str | None = None
    warnings: tuple[str, ...] = ()
    advice: str | None = None
    certified: float | None = None

    @classmethod
    def undecided(
        cls, method: str, reason: str, rules: Rules | None = None, advice: str | None = None
    ) -> Answer:
        return cls(Verdict.UNDECIDED, method, reason=reason, rules=rules, advice=advice)

    @property
    def explanation(self) -> str | None:
        return f"{self.reason} {self.advice}" if self.advice else self.reason
