"""Crashing as the user sees it: whole days, a deadline out of reach, and a plan that says what was proved."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from ..graph.precedence import Precedence
from ..model.errors import InputError
from ..model.expressions import TOLERANCE
from ..model.network import Amounts, Network
from ..model.notes import Note
from ..model.question import Answer, Mode, Question, Verdict
from ..model.result import CrashItem, CrashPlan, Result, TradeOff, When
from ..project.plan import ProjectPlan
from ..solvers import method
from ..solvers.crashing.reach import earliest_deadline, without_deadlines
from ..solvers.crashing.refutation import refute_every_crash
from ..solvers.declining import WEATHER
from .analyses import build_result
from .runs import Runs
from .scenario import Scenario
from .steps import apply_crash, rebuild, resume_at
from .verdict import settle_verdict

if TYPE_CHECKING:
    from ..solvers.crashing.search import CrashSearch

_PLANNED_LATER = Note(
    "planned_after_proof",
    "The shortened plan's own dates end after the proved finish, since a task that is tied by its finish is "
    "planned to start later once it is shorter. The proof is for the rules, which keep its old start.",
)


def crash_limits(network: Network) -> dict[str, float]:
    return {end: link.crash.limit for end, link in network.links.items() if link.crash and link.crash.limit}


def _list_slacks(network: Network) -> tuple[float, ...]:
    """Shares by which the earliest finish in reach may have to be later, to be shown to be met."""
    return (0,) if network.is_certain else (1e-4, 2e-3, 1e-2)


class Crasher:
    def __init__(self, scenario: Scenario) -> None:
        """The `scenario` has been levelled, if it is to be."""
        settings = scenario.study.settings
        whole_days, self._method = settings["whole_days"], settings["method"]
        if scenario.network.has_weather:
            is_sampled = self._method in ("auto", "sampling") and settings.question().mode is not Mode.STRONG
            if not (is_sampled and Precedence.of(scenario.network)):
                raise InputError(f"{scenario.name}: it cannot be crashed in this way. {WEATHER}")
            self._method = "auto"
        if not (limits := crash_limits(scenario.network)):
            raise InputError(
                f"{scenario.name}: nothing says how much shorter a task can be made. Add the columns "
                "crash_limit and crash_cost to the risks table (rtcn template writes one), "
                'or "crash" to the links of a network.'
            )
        if whole_days and max(limits.values()) < 1 - TOLERANCE:
            raise InputError(f"{scenario.name}: every crash_limit is below one day. Leave out --whole-days.")
        self._scenario = scenario = resume_at(apply_crash, scenario, may_crash=True)
        self._last: tuple[Amounts, Scenario] = {}, scenario
        self._answers: dict[When | None, Answer] = {}
        self._question = replace(settings.question(), minimize=None)
        self._search = self._start_search()
        self._problem = problem = self._search.problem
        self._limits, self.warnings = problem.amounts(problem.limits), problem.network.warnings

    def result(self, deadline: When | None) -> Result:
        answer, earliest = self._decide(deadline), None
        if answer.verdict is not Verdict.CONTROLLABLE and self._question.seconds_left > 0:
            answer, earliest = self._come_closest(deadline, answer)
        amounts, after = answer.crashed or {}, self._run(answer, deadline)
        items = self._list_items(amounts, after)
        result = build_result(after, deadline)
        is_later = (
            amounts and after.nominal is not None and after.nominal > (answer.proved or math.inf) + TOLERANCE
        )
        crash = CrashPlan(
            self._problem.cost(amounts), self._problem.network.with_parts(amounts), items, earliest
        )
        return replace(result, crash=crash).with_warnings(*self.warnings, *[_PLANNED_LATER] * bool(is_later))

    def price(self, deadline: When | None) -> TradeOff:
        """A search that the time limit cut short has no price, for that might not be the least."""
        runs = self._run(self._decide(deadline), deadline)
        answer, epsilon = settle_verdict(runs), self._question.epsilon
        if answer.crashed and self._question.seconds_left <= 0:
            return TradeOff(epsilon, Verdict.UNDECIDED, deadline)
        cost = self._problem.cost(answer.crashed or {}) if answer.verdict is Verdict.CONTROLLABLE else None
        sampled, proved = (
            None if t is None else runs.scenario.finish_at(t) for t in (runs.sampled, answer.proved)
        )
        total = None if cost is None else runs.sampled_cost
        return TradeOff(epsilon, answer.verdict, deadline, cost, sampled, proved, answer.basis, total)

    def reach(self) -> tuple[float, float] | None:
        """The earliest deadline that any crash can be shown to meet, and the earliest that needs no more."""
        if (earliest := self._find_earliest(self._at_limits)) is None:
            return None
        free = self._find_earliest(self._scenario.network)
        if free is None:  # The file's own deadlines call for a crash anyway.
            free = self._find_earliest(self._shorten(self._decide(None).crashed or {}).network)
        return earliest, max(free or earliest, earliest)

    @cached_property
    def _at_limits(self) -> Network:
        return self._shorten(self._limits).network

    def _find_earliest(self, network: Network) -> float | None:
        return earliest_deadline(network, self._method, self._question)

    def _ask(self, amounts: Amounts, deadline: When | None) -> Question:
        """A plan that is scheduled from its finish starts later once it is shorter, and so does its axis."""
        time = None if deadline is None else self._shorten(amounts).time_of(deadline)
        return replace(self._question, deadline=time)

    def _run(self, answer: Answer, deadline: When | None) -> Runs:
        amounts = answer.crashed or {}
        answer = replace(answer, crashed=amounts)
        return Runs(self._shorten(amounts), self._ask(amounts, deadline), answer)

    def _decide(self, deadline: When | None) -> Answer:
        if deadline not in self._answers:
            self._answers[deadline] = self._find_cheapest(deadline)
        return self._answers[deadline]

    def _find_cheapest(self, deadline: When | None) -> Answer:
        network, ask = self._problem.network, partial(self._ask, deadline=deadline)
        if refutation := refute_every_crash(network, self._at_limits, ask(self._limits)):
            return replace(
                refutation, reason=f"No shortening within the limits is enough. {refutation.reason}"
            )
        return self._search.cheapest(ask({}), ask)

    def _come_closest(self, deadline: When | None, failed: Answer) -> tuple[Answer, When | None]:
        """`failed`, with the amounts and the rules of the earliest finish in reach, and that finish."""
        if deadline is not None and (earliest := self._find_earliest(self._at_limits)) is not None:
            for slack in _list_slacks(self._at_limits):
                reachable = self._shorten(self._limits).finish_at(earliest * (1 + slack))
                answer = settle_verdict(self._run(self._decide(reachable), reachable))
                if answer.verdict is Verdict.CONTROLLABLE:
                    return replace(
                        failed, rules=answer.rules, crashed=answer.crashed, worst_case=answer.worst_case
                    ), reachable
        # The file's own deadlines are out of reach, so the earliest finish is that without them.
        free = without_deadlines(self._at_limits)
        if (precedence := Precedence.of(free)) is None or (earliest := self._find_earliest(free)) is None:
            return failed, None
        search = self._start_search(without_deadlines)
        for slack in _list_slacks(free):
            reachable = self._shorten(self._limits).finish_at(earliest * (1 + slack))
            ask = partial(self._ask, deadline=reachable)
            if (answer := search.cheapest(ask({}), ask)).verdict is Verdict.CONTROLLABLE:
                return replace(failed, rules=answer.rules, crashed=answer.crashed), reachable
        is_fixed = self._question.mode is Mode.STRONG
        rules = method("paths").solve(free, self._question).rules if is_fixed else precedence.early_rules()
        return replace(failed, rules=rules, crashed=self._limits), self._shorten(self._limits).finish_at(
            earliest
        )

    def _start_search(self, restate: Callable[[Network], Network] = lambda network: network) -> CrashSearch:
        from ..solvers.crashing.search import CrashSearch  # It loads SciPy.

        scenario, epsilon = self._scenario, self._question.epsilon
        is_drawn = scenario.remainder and scenario.remainder.independent_draws and epsilon
        return CrashSearch(
            restate(scenario.network),
            "sampling" if self._method == "auto" and is_drawn else self._method,
            epsilon,
            lambda amounts: restate(self._shorten(amounts).network),
            whole_days=scenario.study.settings["whole_days"],
        )

    def _shorten(self, amounts: Amounts) -> Scenario:
        if amounts != self._last[0]:
            self._last = dict(amounts), self._build_shortened(amounts)
        return self._last[1]

    def _build_shortened(self, amounts: Amounts) -> Scenario:
        scenario = self._scenario
        if not amounts:
            return scenario
        if not isinstance(scenario.model, ProjectPlan):  # Only a dated plan holds shorter durations itself.
            return resume_at(apply_crash, scenario, amounts=dict(amounts))
        by_task = {task.id: amounts[task.work_end] for task in scenario.tasks if task.work_end in amounts}
        return rebuild(scenario, model=scenario.model.shortened(by_task))

    def _list_items(self, amounts: Amounts, after: Runs) -> tuple[CrashItem, ...]:
        if not amounts:
            return ()
        scenario, precedence = self._scenario, Precedence.of(self._scenario.network)
        if precedence:
            question, answer = (
                replace(self._question, mode=Mode.DYNAMIC),
                Answer.undecided("paths", "", precedence.early_rules()),
            )
        else:
            question, answer = (
                self._question,
                method(self._method).solve(scenario.network, self._question),
            )
        before = Runs(scenario, question, answer)
        if scenario.plan:
            named = [(task.work_end, task.id, task.title) for task in scenario.tasks]
        else:
            named = [(end, end, link.label or end) for end, link in scenario.network.links.items()]
        unknown = [None] * len(named)
        rows = zip(named, before.criticality or unknown, after.criticality or unknown, strict=True)
        return tuple(
            CrashItem(task, name, amounts[end], self._problem.cost({end: amounts[end]}), earlier, later)
            for (end, task, name), earlier, later in rows
            if end in amounts
        )
