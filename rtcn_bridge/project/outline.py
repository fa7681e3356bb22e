"""The rows of a project plan and their dependencies. Times are moments, and amounts are seconds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from graphlib import CycleError
from typing import NamedTuple

from ..graph.order import topological_order
from ..model.errors import InputError
from ..model.plan import Titled
from .calendars import Calendar
from .resources import Availability


class ConstraintType(Enum):
    ASAP = "as soon as possible"
    ALAP = "as late as possible"
    MSO = "must start on"
    MFO = "must finish on"
    SNET = "start no earlier than"
    SNLT = "start no later than"
    FNET = "finish no earlier than"
    FNLT = "finish no later than"


ASAP, ALAP, MSO, MFO, SNET, SNLT, FNET, FNLT = ConstraintType
CAPS_START = (MSO, SNLT)
CAPS_FINISH = (MFO, FNLT)
HARD = CAPS_START + CAPS_FINISH


class OutOfSequence(Enum):
    """What P6 does with the links into work that has begun before its predecessors allowed."""

    RETAINED_LOGIC = "retained logic"
    PROGRESS_OVERRIDE = "progress override"
    ACTUAL_DATES = "actual dates"


class PrimaveraOptions(NamedTuple):
    """How P6 schedules a project."""

    data_date: int
    out_of_sequence: OutOfSequence = OutOfSequence.RETAINED_LOGIC
    lags_from_actual_start: bool = False


class DependencyType(NamedTuple):
    """The end of the predecessor that is read, and the end of the successor that is held."""

    from_finish: bool
    to_finish: bool

    def __str__(self) -> str:
        return "".join("F" if is_finish else "S" for is_finish in self)


FF, FS, SF, SS = (DependencyType(read, held) for read in (True, False) for held in (True, False))


class Dependency(NamedTuple):
    """Stored on the successor. The lag is `lag` plus `share` of the predecessor's duration, on `calendar`.

    One that levelling added `passes` resources on. Nothing but a constraint's planned date overrides that.
    """

    source: int
    from_finish: bool
    to_finish: bool
    lag: int
    share: float
    calendar: Calendar
    passes: tuple[str, ...] | None = None

    @property
    def is_handover(self) -> bool:
        return self.passes is not None


class TimeUnits(NamedTuple):
    """The working time that each word stands for."""

    day: int
    week: int
    month: int


class Baseline(NamedTuple):
    """A task's dates as moments, and its duration in seconds if that is stated."""

    start: int
    finish: int
    duration: int | None
    cost: float = 0.0


class Cost(NamedTuple):
    """What was `spent`, and what is to come: `fixed`, and for `work`, which grows with the time taken."""

    spent: float = 0.0
    fixed: float = 0.0
    work: float = 0.0

    @classmethod
    def of_all(cls, costs: Iterable[Cost]) -> Cost:
        return cls(*map(math.fsum, zip(*costs, strict=True)))

    @property
    def left(self) -> float:
        return self.fixed + self.work


_NO_COST = Cost()


@dataclass(slots=True, eq=False)
class Activity(Titled):
    """A task or a summary. `parent` and the dependencies' sources are positions in the project's list.

    Attributes
    ----------
    is_listed
        False for the row that stands for the whole project.
    gap
        Working time during which nobody works on it: splits, and the delays of its assignments.
    crews
        Where resources keep different calendars: each one's calendar and the time that it needs on it.
    start_floor, finish_floor
        Dates that the constraint does not state, such as those that come from another project.
    delay
        The levelling delay, which is counted on `delay_calendar`.
    code
        P6's Activity ID.
    waits_for_shift
        Whether it starts in working time even if it takes none, as P6's start milestones do.
    is_marked_milestone
        Whether the file calls it a milestone, as MS Project allows whatever its duration.
    is_mandatory
        Whether P6 lets its constraint override its links.
    has_lost_link
        Whether a link into it names a task that is not in the file.
    uses
        The units of each work resource, by name, that its remaining work holds.
    was_levelled
        Whether MS Project's levelling has delayed it, or one of its assignments.
    late_crews
        Where no start is stored to count an assignment's elapsed delay from: its calendar, that delay,
        and the time that it needs after it.
    units
        Those of its own calendar, in P6.
    resources
        The names of all that are assigned to it, with or without a limit.
    """

    id: str
    name: str
    calendar: Calendar
    wbs: str | None = None
    parent: int | None = None
    is_summary: bool = False
    is_listed: bool = True
    elapsed: bool = False
    remaining: int = 0
    done: int = 0
    gap: int = 0
    crashed: int = 0
    estimate: tuple[int, int, int] | None = None
    crews: tuple[tuple[Calendar, int], ...] = ()
    dependencies: list[Dependency] = field(default_factory=list)
    constraint: ConstraintType = ASAP
    constraint_date: int = 0
    deadline: int | None = None
    start_floor: int | None = None
    finish_floor: int | None = None
    manual_start: int | None = None
    actual_start: int | None = None
    actual_finish: int | None = None
    resume: int | None = None
    delay: int = 0
    delay_calendar: Calendar | None = None
    stored_start: int | None = None
    stored_finish: int | None = None
    code: str | None = None
    start_deadline: int | None = None
    waits_for_shift: bool = False
    is_mandatory: bool = False
    is_level_of_effort: bool = False
    has_lost_link: bool = False
    uses: dict[str, float] = field(default_factory=dict)
    was_levelled: bool = False
    late_crews: tuple[tuple[Calendar, int, int], ...] = ()
    is_marked_milestone: bool = False
    units: TimeUnits | None = None
    resources: tuple[str, ...] = ()
    baseline: Baseline | None = None
    cost: Cost = _NO_COST

    @property
    def opens(self) -> bool:
        """Work waits for working time, and most milestones do not."""
        return self.remaining > 0 or self.waits_for_shift

    @property
    def is_automatic(self) -> bool:
        """Whether dependencies and constraints, rather than the user or the past, set its start."""
        return self.manual_start is None and self.actual_start is None

    @property
    def fixed_begin(self) -> int:
        """When the remaining work of a started or manual task begins, unless it waits for a resource."""
        return self.resume or self.calendar.advance(self.actual_start or self.manual_start or 0, self.done)

    def start_floors(self) -> list[int]:
        """The dates before which it does not start."""
        floors = [self.constraint_date] if self.constraint in (SNET, MSO) else []
        return floors if self.start_floor is None else [*floors, self.start_floor]

    def finish_floors(self) -> list[int]:
        floors = [self.constraint_date] if self.constraint in (FNET, MFO) else []
        return floors if self.finish_floor is None else [*floors, self.finish_floor]

    def __str__(self) -> str:
        return f"“{self.title}”" if self.code else f"“{self.name}” (UID {self.id})"


@dataclass(frozen=True)
class Project:
    """`activities` are in outline order. With `finish`, the plan is scheduled back from that date.

    `day`, `week` and `month` are the working time that those words stand for. With `primavera`, it is
    scheduled by P6's rules. `unmodelled` says what the file asks that could not be read into it.
    """

    name: str
    activities: Sequence[Activity]
    calendar: Calendar
    start: int
    day: int
    week: int
    month: int
    finish: int | None = None
    status_date: int | None = None
    primavera: PrimaveraOptions | None = None
    unmodelled: tuple[str, ...] = ()
    resources: Mapping[str, Availability] = field(default_factory=dict)
    must_finish_by: int | None = None
    stated_cost: float | None = None

    @cached_property
    def children(self) -> dict[int, list[int]]:
        children: dict[int, list[int]] = {}
        for index, activity in enumerate(self.activities):
            if activity.parent is not None:
                children.setdefault(activity.parent, []).append(index)
        return children

    @cached_property
    def leaves(self) -> list[int]:
        return [index for index, activity in enumerate(self.activities) if not activity.is_summary]

    def rows_under(self, summary: int) -> range:
        last = summary
        while last in self.children:
            last = self.children[last][-1]
        return range(summary + 1, last + 1)

    def ancestors(self, index: int) -> Iterator[int]:
        while (parent := self.activities[index].parent) is not None:
            yield (index := parent)

    def all_dependencies(self, index: int) -> list[Dependency]:
        """A task's own dependencies, and those of the summaries above it."""
        rows = (index, *self.ancestors(index))
        return [dependency for row in rows for dependency in self.activities[row].dependencies]

    @cached_property
    def waits_for(self) -> dict[int, list[int]]:
        """The rows that each must come after. A summary stands twice: `i` opens it, and `~i` closes it."""
        before: dict[int, list[int]] = {}
        for index, activity in enumerate(self.activities):
            before[index] = [self._finish_entry(dependency.source) for dependency in activity.dependencies]
            if activity.parent is not None:
                before[index].append(activity.parent)
            if activity.is_summary:
                before[~index] = [self._finish_entry(child) for child in self.children[index]]
        return before

    @cached_property
    def order(self) -> list[int]:
        """Each row after all that it `waits_for`."""
        try:
            return topological_order(self.waits_for)
        except CycleError as cycle:
            raise self._cycle_error(cycle.args[1]) from None

    def _finish_entry(self, index: int) -> int:
        return ~index if self.activities[index].is_summary else index

    def _cycle_error(self, cycle: list[int]) -> InputError:
        names = [str(self.activities[max(entry, ~entry)]) for entry in cycle]
        shown = names if len(names) <= 8 else [*names[:6], f"{len(names) - 7} more", names[-1]]
        return InputError(
            f"the links form a circle: {' → '.join([*shown, names[0]])}. Remove one of these links. "
            "A link to or from a summary counts for every task under it."
        )
