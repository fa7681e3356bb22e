"""The parts of a result for a risk analyst: milestones, the ranking of risks, and their responses."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

from .plan import Titled


@dataclass(frozen=True)
class Milestone(Titled):
    """A milestone, or a task with a deadline. `finish` is as planned, and `chance` that of the `deadline`."""

    id: str
    name: str
    finish: datetime
    p50: datetime | None = None
    p80: datetime | None = None
    p95: datetime | None = None
    deadline: datetime | None = None
    chance: float | None = None
    code: str | None = None


@dataclass(frozen=True)
class Subject(Milestone):
    """The task that the curve, the ranking and the headline are about. `sampled` is its finish at 1 - ε."""

    sampled: datetime | None = None
    planned_finish_chance: float | None = None


@dataclass(frozen=True)
class BaselineFinish:
    """`variance` is the number of calendar days by which the plan now ends after that `finish`."""

    finish: datetime
    variance: int


@dataclass(frozen=True)
class RankedRisk:
    """A risk, and how much earlier the sampled finish is without it, and with it alone mitigated.

    Both are in the unit of the makespan. For a dated plan, `working_days` is what it `saves` in those.
    Where there are costs, `saves_cost` is how much lower the sampled cost is.
    """

    name: str
    probability: float
    saves: float
    mitigation_saves: float | None = None
    working_days: float | None = None
    title: str | None = None
    saves_cost: float | None = None
    owner: str | None = None


@dataclass(frozen=True)
class AddedWork:
    """The new work of a risk. `criticality` is the share of runs in which it strikes on a critical path."""

    name: str
    criticality: float


@dataclass(frozen=True)
class Response:
    """What mitigating one risk alone `saves`, as in `RankedRisk`, and its `cost` if the table gives one.

    `cost_a_day` is for each working day saved, or each unit of time. It is None if nothing is saved.
    """

    name: str
    probability: float
    probability_after: float
    saves: float
    working_days: float | None
    cost: float | None
    cost_a_day: float | None
    title: str | None = None
    saves_cost: float | None = None


@dataclass(frozen=True)
class Mitigation:
    """The sampled finish `before` and `after` all the `responses`, of which the greatest is first.

    `is_counted` says that the rest of the result is after them.
    """

    before: float | datetime
    after: float | datetime
    cost: float | None
    responses: tuple[Response, ...]
    is_counted: bool
