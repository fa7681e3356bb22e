"""Plan, check, and plan again with more or less padding, until a plan holds or the time is up."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

from unified_planning.engines.results import PlanGenerationResultStatus as Status
from unified_planning.model import MinimizeMakespan
from unified_planning.plans import TimeTriggeredPlan

from ..adapters.pddl.justification import find_needed_steps
from ..adapters.pddl.objects import at_domain_durations, bound_steps
from ..adapters.pddl.timed_plan import TimedPlan
from ..model.errors import InputError
from ..model.progress import stage
from ..model.question import Verdict
from ..model.result import Result
from ..parallel.forking import Fork, count_cores
from ..study.scenario import Scenario, parse_time
from ..study.settings import Settings
from ..study.steps import build_scenario
from ..study.study import make_study
from .anytime import find_more_plans
from .candidates import (
    CandidatePlan,
    Reading,
    SearchReport,
    describe_plan,
    status_after,
    timed_actions_of,
    without_a_plan,
)
from .catalogue import Catalogue
from .padding import WORST_CASE, Padder, Padding
from .planners import Planner
from .proposals import Proposal
from .whole_times import schedule_plan

_HIGHEST_LEVEL = 4
_PLAIN_LEVELS = (1.0, WORST_CASE)  # What a user would try by hand.
_FINEST_STEP = 0.07
_SHARE_OF_TIME = 0.85  # The rest is for planners that overshoot, and for the last check.
_SHARE_OF_A_RUN = 1 / 3
_SHARE_OF_A_HEAD_START = 1 / 2
_SHORTEST_RUN = 0.5
_LONGEST_PRUNING = 5.0
_UNTIMED_RUN = 10.0  # A padded problem may have no plan, and few planners can prove that.


class Search:
    """`options` are those of `schedule`. Plans are judged against `problem`; the planner sees `solvable`."""

    def __init__(
        self,
        planner: Planner,
        problem: Any,
        options: Mapping[str, Any],
        timeout: float | None,
        solvable: Any = None,
    ) -> None:
        self._stop_at = time.monotonic() + (math.inf if timeout is None else timeout * _SHARE_OF_TIME)
        self._shortest_check = max((timeout or 0) * (1 - _SHARE_OF_TIME) / 2, 0.1)
        self._planner, self._problem = planner, problem
        self._solvable = problem if solvable is None else solvable
        self._catalogue = Catalogue(problem, options.get("risks"), options.get("durations"))
        self._options = {**options, "durations": self._catalogue.log}
        self._settings = Settings.of(self._options)
        self._deadline = parse_time(self._settings["deadline"], "the deadline", has_dates=False)
        self._candidates: list[CandidatePlan] = []
        self._log: list[str] = []
        self._runs = 0
        self._status = Status.TIMEOUT
        self._untimed_limit: float | None = None
        self._solve_with: dict[str, Any] = {}
        self._attempts: list[tuple[Padding, float | None, CandidatePlan | None]] = []
        self._forks: ExitStack | None = None
        self._aside: dict[float, tuple[Padding, Fork]] = {}

    @property
    def seconds_left(self) -> float:
        return self._stop_at - time.monotonic()

    @property
    def has_time(self) -> bool:
        return self.seconds_left > _SHORTEST_RUN

    @property
    def has_timed_out(self) -> bool:
        """Whether the planner's last run might have found more in a longer time."""
        return self._status is Status.TIMEOUT

    @property
    def is_anytime(self) -> bool:
        return bool(self._planner.is_anytime)

    @contextmanager
    def padding_aside(self) -> Iterator[None]:
        """Within this, `run` gives each plain padding a fork and the whole time.

        `improve` takes their plans.
        """
        with ExitStack() as self._forks:
            yield

    def run(self, warm_start_plan: Any = None, **solve_with: Any) -> SearchReport:
        """A warm start that holds is the answer. Any other goes to the planner, with the problem as it is."""
        if warm_start_plan is None:
            return self._from(None, solve_with, solve_with)
        given = self._make_candidate("The warm start:", warm_start_plan, Padding())
        return self._from(given, {**solve_with, "warm_start_plan": warm_start_plan}, solve_with)

    def improve(self, first: SearchReport) -> Iterator[SearchReport]:
        """After `run`: each plan that holds and ends sooner than those before, and then the final report."""
        if first.best is None and first.status is not Status.UNSOLVABLE_PROVEN:
            self._collect_all_aside()
        if not self._candidates:
            yield first
            return
        best = self._best
        if best.holds:
            yield replace(self._report(""), status=Status.INTERMEDIATE)
        self._padder.learn(best.plan)
        for _ in find_more_plans(self):
            if self._best is not best and (best := self._best).holds:
                yield replace(self._report(""), status=Status.INTERMEDIATE)
        self._collect_all_aside()
        yield self._report("Other paddings gave none either.")

    def _from(
        self, given: CandidatePlan | None, at_first: dict[str, Any], solve_with: dict[str, Any]
    ) -> SearchReport:
        """`at_first` is what the planner is called with for the problem as it is."""
        self._solve_with = solve_with
        self._start_aside()
        if given and given.ends_the_search:
            return self._report("")
        self._solve_with, began = at_first, time.monotonic()
        share = 1 if self._planner.stops_at_first_plan else _SHARE_OF_A_RUN
        first = self._attempt("the problem as it is", self._solvable, self.make_padding(0), share)
        if first is None and self._could_use_more_time:
            first = self._attempt("the problem, for longer", self._solvable, self.make_padding(0), share=1)
        self._attempts += [(self.make_padding(0), None, first)]
        self._solve_with, first = solve_with, first or given
        if first is None:
            message = f"The planner found no plan, even at the planned durations. {self._log[-1]}"
            is_proved = self._status is Status.UNSOLVABLE_PROVEN
            result = without_a_plan(self._problem.name or "plan", self._options, message, is_proved=is_proved)
            return SearchReport(self._status, message, result, None, self._log, self._runs)
        self._untimed_limit = max(_UNTIMED_RUN, 3 * (time.monotonic() - began))
        if first.ends_the_search or any(other and other.holds for other in self.vary_choices()):
            return self._report("")
        return self._report(self._pad_until_it_holds(first))

    def _start_aside(self) -> None:
        if self._forks is None:
            return
        for level in _PLAIN_LEVELS:
            padding = self.make_padding(level)
            is_new = all(padding != other for other, _ in self._aside.values())
            if is_new and (fork := Fork.start(self._plan_aside, padding)):
                self._aside[level] = padding, self._forks.enter_context(closing(fork))
        if self._aside and count_cores() <= len(self._aside):  # Our own runs would slow them down.
            seconds_kept = self.seconds_left * (1 - _SHARE_OF_A_HEAD_START)
            with stage("Planning with padded durations"):
                for _, fork in self._aside.values():
                    fork.wait(max(self.seconds_left - seconds_kept, 0))

    def _plan_aside(self, padding: Padding) -> Proposal:
        problem = self._for_planner(self._padder.problem(self._solvable, padding, self._due), padding)
        return self._ask_planner(problem, share=1).unbind(problem)

    def _collect_aside(self, level: float) -> None:
        padding, fork = self._aside.pop(level)
        with stage(f"Planning with {_describe_level(level)}"):
            sent = fork.take_result()
        if sent is not None:
            proposal = sent.bind(self._for_planner(self._solvable, padding))
            candidate = self._judge_proposal(self._count_run(_describe_level(level)), proposal, padding)
            self._attempts.append((padding, self._due, candidate))

    def _collect_all_aside(self) -> None:
        for level in list(self._aside):
            self._collect_aside(level)

    @cached_property
    def _padder(self) -> Padder:
        return Padder(self._catalogue, self._planner, self._settings["spread"], self._settings.epsilon)

    @property
    def _best(self) -> CandidatePlan:
        return min(self._candidates, key=lambda candidate: candidate.rank)

    @property
    def _due(self) -> float | None:
        return self._deadline if isinstance(self._deadline, float) else None

    def _build_scenario(self, plan: TimedPlan) -> Scenario:
        return build_scenario(
            make_study(plan, self._settings.with_options(risks=self._catalogue.risks_of(plan)))
        )

    def make_padding(self, level: float) -> Padding:
        return self._padder.padding(level) if level else Padding()

    def vary_choices(self) -> Iterator[CandidatePlan | None]:
        """Plans that differ from the best in a way that padding does not bring about."""
        return iter(())

    def _for_planner(self, problem: Any, padding: Padding) -> Any:
        return problem

    def _pad_until_it_holds(self, first: CandidatePlan) -> str:
        """Bisects between padding that is too risky and padding that leaves no plan. Says why it ended."""
        self._padder.learn(first.plan)
        is_late = self._due is not None and (first.result.makespan.nominal or 0) > self._due
        if not is_late:
            self._attempts.append((self.make_padding(0), self._due, first))
        risky, too_much, level = 0.0, math.inf, 0.0 if is_late else 0.5
        while too_much - risky > _FINEST_STEP and level <= _HIGHEST_LEVEL:
            if not self.has_time:
                return "The time ran out."
            if (candidate := self.attempt_level(level)) is None:
                if self._status is Status.INTERNAL_ERROR:
                    return self._log[-1]
                too_much = level
            elif candidate.ends_the_search:
                return ""
            else:
                self._padder.learn(candidate.plan)
                risky = level
            level = (risky + too_much) / 2 if too_much < math.inf else max(2 * level, 0.5)
        if too_much < math.inf and self._could_use_more_time and self.attempt_level(too_much, share=1):
            too_much = math.inf
        if too_much:
            return "With more room for overruns, the planner found no better plan."
        return "The planner found none that meets it even at the planned durations."

    @property
    def _could_use_more_time(self) -> bool:
        return self.has_timed_out and _SHORTEST_RUN < self.seconds_left < math.inf

    def attempt_level(
        self, level: float, share: float = _SHARE_OF_A_RUN, bound: float | None = None
    ) -> CandidatePlan | None:
        """The planner's first plan with that padding, in a `share` of the time left, and by the `bound`."""
        padding = self.make_padding(level)
        due = min((time for time in (self._due, bound) if time is not None), default=None)
        for other, (own, fork) in list(self._aside.items()):
            is_same = (own, self._due) == (padding, due)
            if fork.wait(self._allot_time(share) if is_same else 0):
                self._collect_aside(other)
            elif is_same:  # It goes on, so its work is not lost.
                self._status = Status.TIMEOUT
                return None
        for *earlier, candidate in self._attempts:
            if earlier == [padding, due] and (candidate or share < 1):  # Rounding can make two levels one.
                return candidate
        words = _describe_level(level) if level or bound else "the deadline added"
        words += f", to end by {bound:g}" if bound else ""
        candidate = self._attempt(words, self._padder.problem(self._solvable, padding, due), padding, share)
        self._attempts.append((padding, due, candidate))
        return candidate

    def follow_planner(self, level: float, seconds: float) -> Iterator[CandidatePlan]:
        """The ever shorter plans of an anytime planner."""
        padding, stop_at = self.make_padding(level), time.monotonic() + seconds
        problem = self._for_planner(self._padder.problem(self._solvable, padding, self._due), padding)
        problem.clear_quality_metrics()
        problem.add_quality_metric(MinimizeMakespan(problem.environment))
        prefix, unjudged = self._count_run(f"{_describe_level(level)}, improving"), None
        try:
            with closing(
                self._planner.get_solutions(problem, timeout=seconds, **self._solve_with)
            ) as answers:
                for answer in answers:
                    unjudged = answer.plan or unjudged
                    # Plans may come faster than they are judged. Of those left, the last is the best.
                    if unjudged and time.monotonic() < stop_at:
                        yield from filter(
                            None, [self._judge_proposal(prefix, self._prune(unjudged, problem), padding)]
                        )
                        unjudged = None
        except Exception as error:  # As in _ask_planner.
            self._log_failure(Status.INTERNAL_ERROR, f"{prefix} the planner failed ({_one_line(error)}).")
            return
        if unjudged:
            yield from filter(None, [self._judge_proposal(prefix, self._prune(unjudged, problem), padding)])
        is_cut_short = time.monotonic() > stop_at - seconds / 10
        self._status = Status.TIMEOUT if is_cut_short else Status.UNSOLVABLE_INCOMPLETELY

    def _attempt(
        self, words: str, problem: Any, padding: Padding, share: float = _SHARE_OF_A_RUN
    ) -> CandidatePlan | None:
        with stage(f"Planning with {words}"):
            proposal = self._ask_planner(self._for_planner(problem, padding), share)
        return self._judge_proposal(self._count_run(words), proposal, padding)

    def _count_run(self, words: str) -> str:
        """How the run's lines in the log begin."""
        self._runs += 1
        return f"Run {self._runs}, with {words}:"

    def _allot_time(self, share: float) -> float | None:
        left = max(self.seconds_left, 0.01)
        return self._untimed_limit if math.isinf(left) else min(left, max(left * share, 2 * _SHORTEST_RUN))

    def _ask_planner(self, problem: Any, share: float) -> Proposal:
        try:
            answer = self._planner.solve(problem, timeout=self._allot_time(share), **self._solve_with)
        except Exception as error:  # A planner that crashes raises whatever its wrapper does.
            return Proposal(status=Status.INTERNAL_ERROR, failure=f"the planner failed ({_one_line(error)}).")
        if answer.plan is None:
            errors = (_one_line(m.message) for m in answer.log_messages or () if m.level.name == "ERROR")
            return Proposal(status=answer.status, failure=" ".join([f"{answer.status.name}.", *errors]))
        return self._prune(answer.plan, problem)

    def _prune(self, plan: Any, problem: Any) -> Proposal:
        return Proposal(plan, self._drop_needless_steps(plan, problem))

    def _judge_proposal(self, prefix: str, proposal: Proposal, padding: Padding) -> CandidatePlan | None:
        """Without the steps that the goal does not need, unless those are what makes it hold."""
        if proposal.plan is None:
            self._log_failure(proposal.status, f"{prefix} {proposal.failure}")
            return None
        lean = None
        if proposal.lean is not None:
            lean = self._make_candidate(f"{prefix} without needless steps,", proposal.lean, padding)
        if lean and lean.holds:
            return lean
        found = filter(None, (lean, self._make_candidate(prefix, proposal.plan, padding)))
        return min(found, key=lambda candidate: candidate.rank, default=None)

    def _drop_needless_steps(self, proposal: Any, problem: Any) -> Any:
        """None if there are none."""
        try:
            timed = timed_actions_of(proposal, problem)
            kept = find_needed_steps(problem, bound_steps(problem, timed), _LONGEST_PRUNING)
        except InputError:
            return None
        return (
            TimeTriggeredPlan([timed[k] for k in kept], problem.environment)
            if len(kept) < len(timed)
            else None
        )

    def _make_candidate(self, prefix: str, proposal: Any, padding: Padding) -> CandidatePlan | None:
        try:
            instances, plan, happened, numbers = self._read(proposal, padding)
        except InputError as error:
            self._log_failure(status_after(error), f"{prefix} {error}")
            return None
        result = self._judge_plan(plan, **happened)
        return self._log_candidate(
            prefix, CandidatePlan(instances, plan, result, self._find_end(proposal), numbers)
        )

    def _find_end(self, proposal: Any) -> float:
        return float(max((t + (d or 0) for t, _, d in timed_actions_of(proposal, self._problem)), default=0))

    def _read(self, proposal: Any, padding: Padding) -> Reading:
        timed = timed_actions_of(proposal, self._problem)
        instances = [instance for _, instance, _ in timed]
        return Reading(instances, at_domain_durations(self._problem, timed, list(map(padding.of, instances))))

    def _log_candidate(self, prefix: str, candidate: CandidatePlan) -> CandidatePlan:
        self._candidates.append(candidate)
        self._log.append(f"{prefix} {candidate.result.verdict.replace('_', ' ')}. {describe_plan(candidate)}")
        return candidate

    def _log_failure(self, status: Status, line: str) -> None:
        self._status = status
        self._log.append(line)

    def _judge_plan(self, plan: TimedPlan, **happened: Any) -> Result:
        for earlier in self._candidates:
            if earlier.plan.steps == plan.steps:
                return earlier.result
        limit = min(
            max(self.seconds_left / 2, self._shortest_check), self._settings["time_limit"] or math.inf
        )
        options: Any = {**self._options, "risks": self._catalogue.risks_of(plan), "time_limit": limit}
        return schedule_plan(self._problem, plan, options | happened)

    def _report(self, cause: str) -> SearchReport:
        best = self._best
        at = f"at ε = {best.result.epsilon:g}"
        if best.holds:
            message = f"Found a plan that holds {at}. {describe_plan(best)}"
            return SearchReport(Status.SOLVED_SATISFICING, message, best.result, best, self._log, self._runs)
        due = "" if self._deadline is None else f" with the deadline of {self._deadline:g}"
        message = f"No plan was found that holds {at}{due}. {cause} {describe_plan(best, 'The best plan')}"
        doubt = best.result.reason if best.result.verdict is Verdict.UNDECIDED else None
        message = " ".join(f"{message} {doubt or ''}".split())
        status = Status.UNSOLVABLE_INCOMPLETELY if self.has_time else Status.TIMEOUT
        return SearchReport(status, message, best.result, best, self._log, self._runs)


def _describe_level(level: float) -> str:
    return "worst-case durations" if level == WORST_CASE else f"durations padded at level {level:g}"


def _one_line(message: object) -> str:
    return " ".join(str(message).split())[:300]
