"""The answer as the user gets it, and its JSON form."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from datetime import datetime
from enum import Enum, StrEnum
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from .analysis import AddedWork, BaselineFinish, Milestone, Mitigation, RankedRisk, Subject
from .costs import CostResult
from .health import HealthCheck
from .laws import Array
from .loosening import Relaxation
from .network import Constraint, Network
from .notes import Note
from .plan import ImportCheck, Layout, Plan, Titled
from .question import Basis, Mode, Verdict
from .register import Register
from .resources import Level, Order, ResourceLoad
from .rules import Rules, rule_to_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..execution import Remainder

When = float | datetime
T = TypeVar("T", float, datetime)


@dataclass(frozen=True)
class Finishes(Generic[T]):
    """As planned; the 1 - ε quantile under the rules; a bound proved at ε; the bound at ε = 0.

    `certified` is the earliest that is guaranteed: by the proof, or by fresh runs at 99.9 % confidence.
    """

    nominal: T | None = None
    sampled: T | None = None
    proved: T | None = None
    worst_case: T | None = None
    certified: T | None = None


@dataclass(frozen=True)
class Experience:
    """The outside view: when the plan ends if it runs as `projects` past ones did against their plans.

    `quantiles` are by "p50", "p80" and "p95". `finish` is at 1 - ε, and there is none at ε = 0.
    `counted` says that the verdict and the other dates allow for it.
    """

    projects: int
    source: str
    counted: bool
    quantiles: Mapping[str, datetime]
    finish: datetime | None


@dataclass(frozen=True)
class Breach:
    """A requirement, and the share of runs that break it. `due` is set for a deadline."""

    label: str
    rate: float
    due: When | None = None


@dataclass(frozen=True)
class SimulationSummary:
    """`failure_rate_at_most` holds with 99.9 % confidence. `quantiles` are of the finish, by "p50" and so on.

    `requirements` lists every deadline and the other constraints that broke, the most broken first.
    """

    runs: int
    failure_rate: float
    failure_rate_at_most: float
    seed: int = 0
    quantiles: Mapping[str, When] = field(default_factory=dict)
    planned_finish_chance: float | None = None
    requirements: tuple[Breach, ...] = ()


@dataclass(frozen=True, slots=True)
class TaskResult(Titled):
    """`start` and `finish` are as planned. The robust ones are the 1 - ε quantiles, or the fixed start."""

    id: str
    name: str
    start: When
    finish: When
    robust_start: When | None = None
    robust_finish: When | None = None
    latest_safe_start: When | None = None
    criticality: float | None = None
    rule: str | None = None
    code: str | None = None


@dataclass(frozen=True)
class CrashItem:
    """One shortened link. `id` is the task's in a plan, and otherwise the point that ends the link."""

    id: str
    name: str
    amount: float
    cost: float
    criticality_before: float | None = None
    criticality_after: float | None = None


@dataclass(frozen=True)
class CrashPlan:
    """`amounts` are by the point that ends the link. `earliest` is set when the deadline is out of reach.

    The `cost` includes that of the risk `responses` that were bought.
    """

    cost: float
    amounts: Mapping[str, float]
    items: tuple[CrashItem, ...] = ()
    earliest: When | None = None
    responses: tuple[str, ...] = ()


@dataclass(frozen=True)
class TradeOff:
    """One row of a sweep: the finish at an ε, or the cost of a deadline.

    Where the plan has costs, `total_cost` is the sampled cost at completion, with that of the crash.
    """

    epsilon: float
    verdict: Verdict
    deadline: When | None = None
    cost: float | None = None
    sampled: When | None = None
    proved: When | None = None
    basis: Basis | None = None
    total_cost: float | None = None
    is_cheapest: bool = False


@dataclass(frozen=True)
class Influence:
    """The mean makespan when a task or driver is in its lowest tenth, and in its highest."""

    name: str
    is_driver: bool
    low: float
    high: float
    correlation: float


@dataclass(frozen=True)
class ConflictItem:
    """A constraint in a conflict. An uncertain link comes with the `range` and `mean` of its duration."""

    constraint: Constraint
    range: tuple[float, float] | None = None
    mean: float = 0.0


class ObstacleKind(StrEnum):
    MISSED_AS_PLANNED = "missed_as_planned"
    STATUS_DATE = "status_date"


@dataclass(frozen=True)
class Obstacle:
    """What stands in a deadline's way before anything slips.

    `amount` is the time by which the plan misses it, or by which the status date delays the work for it.
    """

    kind: ObstacleKind
    label: str
    amount: float


@dataclass(frozen=True)
class Evidence:
    """What stands behind a result. Writers and reports use it; the JSON form leaves it out.

    `model` is the plan or network as solved: after a crash, the shortened one.
    `makespans` has one entry a run. `point_times` gives each point's planned and robust time on the axis.
    In mid-execution there is a `remainder`, and `network` is that of what remains.
    `finishes` are the runs of the subject, or else the makespans. Once the risks are ranked, those that have
    responses give the runs `before_and_after` them. `inputs` are the files and options.
    """

    model: Plan | Network
    network: Network
    layout: Layout | None = None
    makespans: Array | None = None
    point_times: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    finishes: Array | None = None
    before_and_after: tuple[Array, Array] | None = None
    remainder: Remainder | None = None
    inputs: tuple[tuple[str, str], ...] = ()
    costs: Array | None = None  # Each run's total.

    def influences(self) -> Sequence[Influence]:
        """The strongest first. It draws the runs again."""
        return ()

    def summaries(self) -> Sequence[Milestone]:
        """The finish of each summary task that has work left. It runs the plan again."""
        return ()

    def chosen_milestones(self) -> Sequence[Milestone]:
        """Those that the option `milestones` names. It runs the plan again."""
        return ()

    def drivers(self) -> Mapping[str, Array]:
        """Each driver's draw in each run."""
        return {}

    def waterfall(self) -> Sequence[tuple[str, When]]:
        """The finish as planned, and then with the ranges, the risks and the responses.

        It runs the plan again.
        """
        return ()

    def medians(self) -> Mapping[str, tuple[When, When]]:
        """Each task's P50 start and finish, by its id. It runs the plan again."""
        return {}

    def finish_at(self, finishes: Array, share: float) -> When:
        """That percentile of such runs."""
        return float(np.quantile(finishes, share))

    @property
    def register(self) -> Register | None:
        """The risks table as it was read, for a plan that has one."""
        return self.layout.register if self.layout else None


@dataclass(frozen=True)
class Result:
    """Can the plan be carried out with a risk of at most `epsilon`, how soon, and by which rules?

    `conflict_items` cannot all be kept, and `shortfall` is the time that they lack.
    `conflict` holds the same constraints as the result file writes them.
    """

    file: str
    verdict: Verdict
    basis: Basis | None
    epsilon: float
    mode: Mode
    method: str
    makespan: Finishes[float]
    finish: Finishes[datetime] | None = None
    unit: str | None = None
    deadline: When | None = None
    reason: str | None = None
    simulation: SimulationSummary | None = None
    omega: float | None = None
    conflict: tuple[Mapping[str, Any], ...] | None = None
    shortfall: float | None = None
    crash: CrashPlan | None = None
    trade_offs: tuple[TradeOff, ...] | None = None
    import_check: ImportCheck | None = None
    tasks: tuple[TaskResult, ...] | None = None
    rules: Rules | None = field(default=None, repr=False)
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    evidence: Evidence | None = field(default=None, compare=False, repr=False)
    conflict_items: tuple[ConflictItem, ...] = field(default=(), compare=False, repr=False)
    status_date: datetime | None = None
    obstacle: Obstacle | None = None
    experience: Experience | None = None
    contingency: Mapping[str, float] | None = None
    milestones: tuple[Milestone, ...] | None = None
    subject: Subject | None = None
    risks: tuple[RankedRisk, ...] | None = None
    level: Level | None = None
    order: Order | None = None
    resources: tuple[ResourceLoad, ...] | None = None
    mitigation: Mitigation | None = None
    dynamic_finish: datetime | None = None
    now: When | None = None
    health: tuple[HealthCheck, ...] | None = None
    relaxation: Relaxation | None = None
    cost: CostResult | None = None
    new_work: tuple[AddedWork, ...] | None = None
    baseline: BaselineFinish | None = None

    @property
    def notes(self) -> tuple[Note, ...]:
        """Every warning and assumption, each with its `code`."""
        return tuple(map(Note.of, (*self.warnings, *self.assumptions)))

    def with_warnings(self, *warnings: str) -> Result:
        """These come after its own, and none stands twice."""
        return replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *warnings))))

    def __repr__(self) -> str:
        return f"<Result for {self.file}: {self.verdict}, ε = {self.epsilon:g}>"

    def __str__(self) -> str:
        from ..report.terminal import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from ..report.html import fragment

        return fragment(self)

    def plot(self) -> Figure:
        """A matplotlib figure of the trade-offs if there are any, and otherwise of the finish curve."""
        from ..report.figures import figure

        return figure(self)

    def to_dict(self) -> dict[str, Any]:
        """The result file: see formats/result.md."""
        written: dict[str, Any] = {"format": "rtcn-result", "version": 1}
        for name in (f.name for f in fields(self) if f.compare):
            value = getattr(self, name)
            if name == "rules" and value is not None:
                written[name] = {point: rule_to_json(rule) for point, rule in value.items()}
            elif name == "relaxation" and value is not None:
                written[name] = {
                    "cost": value.cost,
                    "changes": [to_plain(c.to_dict()) for c in value.changes],
                }
            elif name == "order" and value is not None:
                written[name] = [{"from": h.source, "to": h.target, "resource": h.resource} for h in value]
            elif (
                value is not None or name in ("basis", "simulation") or (name == "experience" and self.finish)
            ):
                written[name] = to_plain(value)
        written["notes"] = [note.to_dict() for note in self.notes]
        if self.import_check:
            written["import_check"]["agreeing"] = self.import_check.agreeing
        return written


def to_plain(value: Any) -> Any:
    if isinstance(value, Enum):
        return value.value
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if is_dataclass(value):
        return {f.name: to_plain(getattr(value, f.name)) for f in fields(value)}
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items()}
    return [to_plain(item) for item in value]
