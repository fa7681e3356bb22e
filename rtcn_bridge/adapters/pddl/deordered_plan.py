"""What reading a timed plan gives: its steps, their orderings and the limits on their durations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Self

from ...model.plan import Plan, Task
from ...model.source import Source
from .durations import DurationLimit, Slopes, Unmodelled
from .sharing import Sharing
from .steps import SEPARATION, Ordering, Step


@dataclass(eq=False)
class DeorderedPlan(Plan):
    """Any times that keep `orderings` make a valid plan, but for the durations that the domain states.

    Attributes
    ----------
    exact
        By step number, the duration that the domain gives, where the plan has it rounded.
    same_effects
        Groups of points, in the plan's order, that set one fact to one value.
    sharing
        Events that need only be kept apart.
    limits, knock_on, unmodelled
        As `DurationEffects` has them.
    is_discrete
        Whether times must be whole numbers.
    ranges
        By step number, the least and the greatest duration, where the domain leaves room. None without one.
    past
        Times at which the points that have happened were found valid. What those keep is no constraint.
    problem
        unified-planning's, if there is one, for replaying the plan after a setback.
    keeps_every_date
        Whether to lay out the windows that others imply too, since those others may be moved.
    """

    name: str
    steps: Sequence[Step]
    tasks: Sequence[Task]
    orderings: Sequence[Ordering]
    separation: Fraction = SEPARATION
    exact: Mapping[int, Fraction] = field(default_factory=dict)
    same_effects: Sequence[Sequence[str]] = ()
    units: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    source: Source | None = None
    sharing: Sequence[Sharing] = ()
    limits: Sequence[DurationLimit] = ()
    knock_on: Mapping[int, Slopes] = field(default_factory=dict)
    unmodelled: Sequence[Unmodelled] = ()
    is_discrete: bool = False
    ranges: Mapping[int, tuple[Fraction, Fraction]] | None = None
    past: Mapping[str, Fraction] = field(default_factory=dict)
    problem: Any = field(default=None, repr=False)
    keeps_every_date: bool = False

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"problem": None}  # Another process would have another environment.
