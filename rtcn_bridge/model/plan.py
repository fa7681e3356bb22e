"""What project plans and PDDL plans share: tasks with durations, and a way to become a network."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any, Protocol, Self

from .errors import InputError
from .expressions import Expression
from .factors import Factor
from .health import HealthCheck
from .network import Crash, Network
from .register import Register, StatedRisk, Stoppage
from .resources import Order
from .source import Source

DELAY = "unplanned delay"
"""The name of the factor that experience adds, and the label of its links."""


class Titled:
    """A task whose `title`, in messages, tables and charts, is its name after any Activity ID."""

    __slots__ = ()
    name: str
    code: str | None

    @property
    def title(self) -> str:
        return f"{self.code} {self.name}" if self.code else self.name


@dataclass(frozen=True, slots=True)
class Task(Titled):
    """A task, or a step of a PDDL plan, as far as its uncertainty goes. Amounts are in the plan's unit.

    Attributes
    ----------
    duration
        The planned duration of the work that remains.
    done
        Duration already worked. It is fact; an estimate of the whole task is scaled to what remains.
    crashed
        How much an earlier crash took off. Uncertainty applies to `duration + crashed`.
    estimate
        The optimistic, likely and pessimistic duration of the whole task, if the file states them.
    fixed
        Why the duration cannot be made uncertain, if it cannot.
    group
        For a PDDL step, the action's name.
    elapsed
        Whether the duration counts nights and weekends too, so that its "day" is 24 hours.
    code
        What its users call it by, if that is not its id: P6's Activity ID.
    units
        If its calendar has a day of its own, these stand in for the plan's.
    """

    id: str
    name: str
    duration: float
    done: float = 0.0
    crashed: float = 0.0
    estimate: tuple[float, float, float] | None = None
    fixed: str | None = None
    wbs: str | None = None
    group: str | None = None
    parent: str | None = None
    is_summary: bool = False
    elapsed: bool = False
    code: str | None = None
    units: Mapping[str, float] | None = field(default=None, hash=False)


@dataclass(frozen=True)
class ListedRisk:
    """A risk in the plan's own register, with the ids of its tasks. It adds no uncertainty by itself.

    `probability` and `impact`, on the schedule, are the file's bands before any response, such as "VH".
    If the file has their scales, `chance` is the middle of its band, and `days` and `cost` are the ends of
    theirs.
    """

    id: str
    name: str
    tasks: tuple[str, ...]
    status: str | None = None
    is_opportunity: bool = False
    probability: str | None = None
    impact: str | None = None
    chance: float | None = None
    days: tuple[float, float] | None = None
    cost: tuple[float, float] | None = None


@dataclass(frozen=True)
class NewWork:
    """A step that a risk adds `after` some tasks, and `before` others or else before all their successors."""

    id: str
    name: str
    after: tuple[str, ...]
    before: tuple[str, ...] = ()


@dataclass(frozen=True)
class SlowSeason:
    """The days on which a driver acts on some `tasks`.

    Its `id` has a duration: the extra time for a day's work.
    """

    id: str
    driver: str
    tasks: tuple[str, ...]
    days: tuple[date, date]


@dataclass(frozen=True)
class Uncertainty:
    """Each leaf task's remaining duration as an expression in `factors`, by task id.

    `unmodelled` are stated risks that it does not hold, as for a network.
    `chosen` has the tasks that the executive ends, each with the least and the most stated for it.
    """

    factors: Mapping[str, Factor]
    durations: Mapping[str, Expression]
    crashes: Mapping[str, Crash] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    unmodelled: tuple[str, ...] = ()
    has_spread: bool = True  # Whether a task with no stated range is uncertain.
    register: Register | None = field(default=None, compare=False, repr=False)
    chosen: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    new_work: tuple[NewWork, ...] = ()  # Each has a duration too.
    stoppages: Mapping[str, tuple[Stoppage, ...]] = field(default_factory=dict)
    seasons: tuple[SlowSeason, ...] = ()

    def mitigating(self, risks: Iterable[StatedRisk]) -> Uncertainty:
        """With just these of the register's risks mitigated. The factors keep their names and their order."""
        chosen, factors, durations = set(risks), dict(self.factors), dict(self.durations)
        stoppages = dict(self.stoppages)
        for risk in self.register.responses if self.register else ():
            effect = risk.after if risk in chosen else risk.before
            assert effect and risk.before and risk.after
            own = risk.before.factors.keys() | risk.after.factors.keys()
            factors.update(effect.factors)
            for id_, part in effect.durations.items():
                whole = durations[id_]
                weights = {k: w for k, w in whole.weights.items() if k not in own or k in part.weights}
                constant = whole.constant if risk.is_driver else part.constant
                durations[id_] = Expression(constant, {**weights, **part.weights})
            stoppages.update(effect.stoppages)
        return replace(self, factors=factors, durations=durations, stoppages=stoppages)


class Timeline(Protocol):
    """Between a network's axis and local dates. `task` is an id, and names the calendar to show it on."""

    def time_of(self, moment: datetime) -> float: ...

    def start_date(self, time: float, task: str | None = None) -> datetime:
        """At the edge of two shifts, the start of the later one."""

    def finish_date(self, time: float, task: str | None = None) -> datetime:
        """At the edge of two shifts, the end of the earlier one."""


@dataclass(frozen=True, slots=True)
class PlacedTask(Titled):
    """A leaf task in a network. `start` and `finish` are as planned: dates in a dated plan, else numbers.

    `work_end` is the point that ends its link. That is `end_point`, unless the finish can be held.
    `settled_start` and `settled_finish` say that the planned date is fact, and stands as the robust one.
    """

    id: str
    name: str
    start: float | datetime
    finish: float | datetime
    work_end: str
    is_milestone: bool = False
    settled_start: bool = False
    settled_finish: bool = False
    code: str | None = None

    @property
    def start_point(self) -> str:
        return f"{self.id}.start"

    @property
    def end_point(self) -> str:
        return f"{self.id}.end"


@dataclass(frozen=True)
class Layout:
    """A plan as a network, with the way back to the user's tasks, words and dates.

    `events` words each point as a clause that can follow "when", such as "“Pour slab” finishes".
    `uncertainty` is what the plan was laid out with.
    `without_precautions` makes the network less the constraints that the plan may not need, if it has any.
    `delayed` is for a point that the unplanned delay comes after: the point at which that is over too.
    `handovers` are those that the plan itself holds, as links that levelling added.
    `advice` is for any verdict but "controllable": what the user might state differently.
    Events that must be a `separation` apart may be noted at one instant, and are then in the plan's order.
    """

    network: Network
    tasks: tuple[PlacedTask, ...]
    events: Mapping[str, str]
    timeline: Timeline | None = None
    without_precautions: Callable[[], Network] | None = field(default=None, compare=False, repr=False)
    uncertainty: Uncertainty | None = field(default=None, compare=False, repr=False)
    delayed: Mapping[str, str] = field(default_factory=dict)
    handovers: Order = ()
    advice: str | None = None
    separation: float = 0.0

    @property
    def register(self) -> Register | None:
        return self.uncertainty.register if self.uncertainty else None

    def with_delayed(self, points: Iterable[str]) -> set[str]:
        """The `points`, and those that bear their deadlines once the unplanned delay is counted."""
        return {each for point in points for each in (point, self.delayed.get(point, point))}


@dataclass(frozen=True)
class Mismatch:
    id: str
    name: str
    stored: tuple[datetime | None, datetime | None]
    computed: tuple[datetime, datetime]
    cause: str


@dataclass(frozen=True)
class ImportCheck:
    """How the computed starts and finishes compare with those stored in the file.

    Where any differ, `finishes` holds the plan's finish as stored and as computed.
    """

    compared: int
    mismatches: tuple[Mismatch, ...] = ()
    finishes: tuple[datetime, datetime] | None = None

    @property
    def agreeing(self) -> int:
        return self.compared - len(self.mismatches)


class Plan(ABC):
    """A plan as read from a file, before any uncertainty is put on it.

    Attributes
    ----------
    tasks
        In the file's order, summaries included.
    units
        How many of the plan's unit make a "minute", "hour", "day", "week" and "month". Empty if undated.
    read_with
        The options of its uncertainty that were given when it was read. They hold unless a verb has others.
    activity_codes
        By task id, the value of each of P6's activity codes that the task has.
    """

    name: str
    tasks: Sequence[Task]
    units: Mapping[str, float]
    warnings: tuple[str, ...]
    source: Source | None
    read_with: Mapping[str, Any] = {}
    activity_codes: Mapping[str, Mapping[str, str]] = {}
    listed_risks: Sequence[ListedRisk] = ()

    @abstractmethod
    def lay_out(self, uncertainty: Uncertainty) -> Layout:
        """The plan's network. With no uncertainty, the earliest time of each point is the plan's date."""

    def having_reached(self, times: Mapping[str, float]) -> Plan:
        """The plan less what it would ask in vain of the points that have happened at these times."""
        return self

    def as_read_with(self, options: Mapping[str, Any]) -> Self:
        """A copy whose `read_with` is `options`."""
        plan = copy(self)
        plan.read_with = options
        return plan

    @property
    def status_date(self) -> datetime | None:
        """The date before which no more work starts, if the plan has one."""
        return None

    @property
    def selectors(self) -> Mapping[str, Mapping[str, str | tuple[str, ...]]]:
        """By task id, what a table may pick it by as `kind=value`: codes, user fields and resources."""
        return self.activity_codes

    def import_check(self) -> ImportCheck | None:
        return None

    def health(self) -> tuple[HealthCheck, ...] | None:
        return None

    def shortened(self, amounts: Mapping[str, float]) -> Plan:
        """The plan with each task, by id, that much shorter and the amount added to its `crashed`."""
        raise InputError(
            "this kind of plan cannot hold shorter durations. Convert it to a network file first."
        )
