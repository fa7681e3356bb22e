"""A study as a network, with the way back to the user's tasks and dates."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..adapters.dates import parse_date
from ..execution import Remainder
from ..model import limits
from ..model.costs import Charge, Costs
from ..model.errors import InputError, located
from ..model.factors import Factor
from ..model.laws import Array
from ..model.network import Network
from ..model.plan import Layout, PlacedTask, Plan, Timeline
from ..model.question import Answer, Question
from ..model.result import When
from ..options import Time
from ..project.plan import ProjectPlan
from .study import Study
from .targets import Target


@dataclass(frozen=True)
class Scenario:
    """What the steps make of a `study`. A bare network has a `layout` too, without tasks.

    Attributes
    ----------
    model
        The study's, as a writer is to get it: a network has the stated risks and the crash in it.
    layout
        Its network carries every warning and assumption. In mid-execution it is that of the `remainder`.
    delay
        The unplanned delay, if experience is counted and calls for one.
    setback
        The answer, if a failed step or a sensed fact leaves nothing to ask a method.
    base
        While the steps run, a scenario of the same tasks whose uncertainty and delay they can take over.
    """

    study: Study
    model: Plan | Network
    layout: Layout
    delay: Factor | None = None
    remainder: Remainder | None = None
    subject: Target | None = None
    setback: Answer | None = None
    costs: Costs | None = None
    base: Scenario | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        return self.study.name

    @property
    def network(self) -> Network:
        return self.layout.network

    @property
    def tasks(self) -> tuple[PlacedTask, ...]:
        return self.layout.tasks

    @property
    def timeline(self) -> Timeline | None:
        return self.layout.timeline

    @property
    def plan(self) -> Plan | None:
        return self.model if isinstance(self.model, Plan) else None

    @property
    def charges(self) -> tuple[Charge, ...]:
        return self.costs.charges if self.costs else ()

    @property
    def project(self) -> ProjectPlan:
        assert isinstance(self.model, ProjectPlan)
        return self.model

    @cached_property
    def is_open_project(self) -> bool:
        """Whether it is a dated plan with work left."""
        return isinstance(self.model, ProjectPlan) and not all(task.settled_finish for task in self.tasks)

    @cached_property
    def deadline(self) -> When | None:
        return self.parse_time(self.study.settings["deadline"], "the deadline")

    def question(self) -> Question:
        return self.study.settings.question(None if self.deadline is None else self.time_of(self.deadline))

    def with_network(self, network: Network) -> Scenario:
        return replace(self, layout=replace(self.layout, network=network))

    def with_notes(self, **notes: Iterable[str]) -> Scenario:
        return self.with_network(self.network.noting(**notes))

    def finish_at(self, time: float, task: str | None = None) -> When:
        return self.timeline.finish_date(time, task) if self.timeline else time

    def start_at(self, time: float, task: str | None = None) -> When:
        return self.timeline.start_date(time, task) if self.timeline else time

    def time_of(self, when: When) -> float:
        if isinstance(when, datetime):
            assert self.timeline is not None
            return self.timeline.time_of(when)
        return when

    def parse_time(self, given: Time | None, what: str) -> When | None:
        with located(self.name):
            return parse_time(given, what, has_dates=self.timeline is not None)

    @cached_property
    def main_clock(self) -> str | None:
        """Of several calendars, the one on which most work was planned. No crash changes which."""
        if not self.network.has_clocks:
            return None
        work = Counter[str]()
        planned = {row.id: row.remaining + row.crashed for row in self.project.project.activities}
        for task in self.tasks:
            if clock := self.network.links[task.work_end].clock:
                work[clock] += planned[task.id]
        main, clocks = max(work, key=work.__getitem__, default=None), self.network.clocks
        return main and next(
            name for name in (main, *clocks) if clocks[name] == replace(clocks[main], weather=None)
        )

    def work_until(self, times: ArrayLike) -> Array:
        """In working days of the main calendar."""
        clock = self.main_clock
        return self.network.clocks[clock].work(times) if clock else np.asarray(times, float)

    def count_working_days(self, start: float, end: float) -> float:
        return float(np.diff(self.work_until([start, end]))[0])

    def add_working_days(self, times: ArrayLike, days: ArrayLike) -> Array:
        clock = self.main_clock
        return self.network.clocks[clock].advance(times, days) if clock else np.add(times, days)


def parse_time(given: Time | None, what: str, *, has_dates: bool) -> When | None:
    """A number in the network's unit, or a date. A date alone means the end of that day."""
    if given is None:
        return None
    text = str(given).strip()
    is_packed_date = has_dates and re.fullmatch(r"(19|20|21)\d{6}", text)
    with located(what):
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
            raise InputError(
                f"'{text}' could be {text.replace(',', '')} or {text.replace(',', '.')}. Write one."
            )
        try:
            number = math.nan if is_packed_date else float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if abs(number) <= limits.MAGNITUDE:
            return number
        if not has_dates:
            raise InputError(
                f"'{text}' is no finite number, and this file has no dates. Give one in its unit."
            )
        return parse_date(given if isinstance(given, date) else text, end_of_day=True)
