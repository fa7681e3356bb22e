"""The one place where a method's answer becomes the verdict.

A yes must hold for the study as stated, and survive the runs. A no must hold on the study's one relaxation:
no order, no precaution, the least delay.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

from ..execution import Remainder
from ..execution.overdue import Exposure, exposure
from ..graph.precedence import Precedence
from ..model.errors import InternalError
from ..model.expressions import TOLERANCE
from ..model.factors import Factor
from ..model.laws import Uniform
from ..model.network import Network
from ..model.progress import stage
from ..model.question import Answer, Basis, Conflict, Mode, Verdict
from ..model.streams import Stream
from ..project.ordering import without_late_starts, without_order
from ..project.plan import ProjectPlan
from ..report import text
from ..simulation.confidence import rate_at_least, rate_at_most
from ..simulation.losses import lost_arcs, sure_arcs
from ..simulation.simulate import simulate
from ..solvers import method
from ..solvers.levelling.problem import excessive_claims
from ..solvers.levelling.refutation import describe_excess, refute_by_excess, refute_by_work
from ..solvers.paths.refutation import refute_by_sampling
from .certificate import bound_makespan
from .runs import Runs
from .scenario import Scenario
from .steps import rebuild

YES, NO = Verdict.CONTROLLABLE, Verdict.NOT_CONTROLLABLE

_FALSE_ALARM_RATE = 1e-7  # The chance that sound rules look contradicted.
_AMPLE_DRAWS = 50_000  # So many that a certificate on them needs no allowance for their own noise.
_ONE_ORDER = "That is for the order that was found, and does not show that every order fails."
_TIED = "What has happened ties some factors to each other, and {} runs did not decide it. More --runs may."
_NO_LAW = "A factor known only by its deviations cannot be conditioned on what has happened. Give it a law."
_PRESUMED = (
    "It fails if their own work has held some tasks' finishes, but may hold if their predecessors have. "
    "Enter the progress in the plan to settle it."
)


def settle_verdict(runs: Runs) -> Answer:
    with stage("Checking the answer"):
        return _Verdict(runs).settle()


def is_certified_by_runs(runs: Runs) -> bool:
    """Whether the rules meet the deadline that was asked for, by the runs that `certified` comes from."""
    simulation, question = runs.simulation, runs.question
    if simulation is None or question.deadline is None or runs.answer.crashed is not None:
        return False
    is_close = simulation.failures(question.deadline) <= question.epsilon * simulation.runs
    may_sample = runs.scenario.study.settings["method"] in ("auto", "sampling")
    return is_close and may_sample and bound_makespan(runs) <= question.deadline + TOLERANCE


def add_certificate(runs: Runs, answer: Answer) -> Answer:
    """The settled `answer`, with the earliest finish that is guaranteed."""
    question, remainder = runs.question, runs.scenario.remainder
    if answer.verdict is not YES:
        return answer
    if remainder and (
        remainder.doubts or remainder.signs_of_delay
    ):  # The yes holds, but how long it takes is a guess.
        return replace(answer, certified=question.deadline)
    known = min((time for time in (answer.proved, question.deadline) if time is not None), default=math.inf)
    # Other rules than these would be found for a deadline at that time, and might not be shown to meet it.
    is_repeatable = runs.has_early_rules or (question.deadline is None and question.minimize == "makespan")
    may_sample = runs.scenario.study.settings["method"] in ("auto", "sampling")
    if answer.proved is None or (is_repeatable and may_sample):
        known = min(known, max(bound_makespan(runs, answer.proved or math.inf), runs.sampled or 0.0))
    return replace(answer, certified=known if known < math.inf else None)


class _Verdict:
    def __init__(self, runs: Runs) -> None:
        self.runs, self.scenario, self.question = runs, runs.scenario, runs.question
        self.levelling, self.may_crash = runs.scenario.study.levelling, runs.scenario.study.may_crash

    def settle(self) -> Answer:
        answer, remainder = self.runs.answer, self.scenario.remainder
        if self.scenario.setback:
            return answer
        if remainder and remainder.broken:
            more = f", along with {len(remainder.broken) - 1:,} more" if len(remainder.broken) > 1 else ""
            reason = f"The constraint '{remainder.broken[0]}' is broken already{more}."
            return self._check_precautions(_say_no(answer, Conflict(remainder.broken), reason))
        if answer.verdict is Verdict.UNDECIDED and is_certified_by_runs(self.runs):
            answer = _say_yes_by_sampling(answer)
        if self.levelling and (self.levelling.order or answer.verdict is not NO):
            answer = self._check_order(answer)
        elif answer.verdict is NO and (remainder is None or (remainder.is_exact and not remainder.doubts)):
            return self._check_precautions(answer)
        if remainder and (remainder.doubts or not remainder.is_exact):
            answer = self._check_remainder(answer, remainder)
        return self._check_budget(self._check_yes(answer) if answer.verdict is YES else answer)

    def _check_budget(self, answer: Answer) -> Answer:
        """Only the runs show costs. A no stands if no other rules, order or crash could cost less."""
        runs, epsilon, budget = self.runs, self.question.epsilon, self.scenario.study.settings["budget"]
        if budget is None or answer.verdict is NO:
            return answer
        if runs.costs is None:
            return _withdraw(answer, "Nothing was simulated, so the budget could not be checked.")
        count, failures, remainder = len(runs.costs), runs.joint_failures, self.scenario.remainder
        is_exact = remainder is None or (remainder.is_exact and not remainder.doubts)
        if rate_at_most(failures, count) <= epsilon and is_exact:
            return replace(answer, basis=Basis.SAMPLING, proved=None) if answer.verdict is YES else answer
        reason = (
            f"The budget of {text.number(budget)} and the deadlines hold together in "
            f"{text.percent(1 - failures / count)} of runs."
        )
        is_least = runs.has_early_rules and not (self.may_crash or (self.levelling and self.levelling.order))
        if is_least and is_exact and rate_at_least(failures, count) > epsilon:
            return replace(answer, verdict=NO, basis=Basis.SAMPLING, reason=reason, proved=None, advice=None)
        return _withdraw(replace(answer, proved=None), reason) if answer.verdict is YES else answer

    @cached_property
    def _relaxation(self) -> Scenario:
        """Before any crash, and with each task wherever an order could put it."""
        study, model = self.scenario.study, self.scenario.study.stated_model
        if self.levelling and isinstance(model, ProjectPlan):
            model = without_late_starts(without_order(model))
        settings = study.settings.with_options(milestone=None)
        return rebuild(self.scenario, model=model, settings=settings, amounts={}, is_relaxed=True)

    @cached_property
    def _shortest(self) -> Network:
        """The network of the relaxation, with every link as short as a crash can make it."""
        return _crash_to_limits(self._relaxation.network) if self.may_crash else self._relaxation.network

    @property
    def _cannot_fail(self) -> bool:
        """However long things take."""
        precedence, question = Precedence.of(self.scenario.network), self.question
        has_no_deadline = precedence is not None and not precedence.deadlines and question.deadline is None
        return has_no_deadline and question.mode is not Mode.STRONG

    def _check_yes(self, answer: Answer) -> Answer:
        """No "controllable" reaches the user without passing here."""
        question, simulation, remainder = self.question, self.runs.simulation, self.scenario.remainder
        weighed = remainder.doubts if remainder else ()
        if reason := " ".join(note for note in self.scenario.network.unmodelled if note not in weighed):
            return _withdraw(replace(answer, proved=None, worst_case=None), reason)
        if remainder and remainder.signs_of_delay:
            if not self._cannot_fail:
                return _give_up(answer, " ".join(remainder.signs_of_delay))
            answer = replace(answer, proved=None)
        if simulation is None:
            return answer
        bounds = [time for time in (answer.proved, question.deadline) if time is not None]
        failures = simulation.failures(min(bounds, default=None))
        if failures and rate_at_least(failures, simulation.runs, _FALSE_ALARM_RATE) > question.epsilon:
            finding = f"{failures:,} of {simulation.runs:,} fresh runs fail"
            if answer.basis is Basis.PROOF:
                raise InternalError(
                    f"{self.scenario.name}: internal error: the method {answer.method} proved a risk of at "
                    f"most {question.epsilon:g}, but {finding}. No answer is given. "
                    "Please report this with the file."
                )
            return _withdraw(answer, f"One sample agreed, but {finding}.")
        # Under an order that is enough, only runs that fail anyway overload.
        if self.levelling and (unnoticed := self.runs.overloads.unnoticed):
            rate = unnoticed + simulation.failures(question.deadline) / simulation.runs
            if rate > question.epsilon:
                share = text.percent(max(self.runs.overloads.shares.values()))
                return _withdraw(
                    answer, f"The order does not hold: {share} of runs overload. Please report this."
                )
        return answer

    def _check_precautions(self, answer: Answer) -> Answer:
        """A no must not rest on a constraint or an observation that was added only to be safe."""
        layout, remainder = self.scenario.layout, self.scenario.remainder
        is_presumed = remainder is not None and bool(remainder.observations.presumed)
        if not (layout.without_precautions or is_presumed):
            return answer
        with stage("Checking which orderings are needed"):
            relaxed: Answer = method("auto").solve(self._shortest, replace(self.question, minimize=None))
        if relaxed.verdict is NO:
            return replace(answer, conflict=relaxed.conflict or answer.conflict)
        optional = set(map(str, layout.network.constraints)) - set(map(str, self._shortest.constraints))
        suspects = (*(answer.conflict.constraints if answer.conflict else ()), *layout.network.constraints)
        example = next((f" One is that {c}." for c in suspects if str(c) in optional), "")
        reason = f"The plan's order of events cannot be kept, but it may not need all of that order.{example}"
        return _withdraw(replace(answer, conflict=None, advice=None), _PRESUMED if is_presumed else reason)

    def _check_order(self, answer: Answer) -> Answer:
        """A yes needs an order that is enough. A no must hold however the resources are shared."""
        assert self.levelling is not None
        network = self.scenario.network
        excessive = excessive_claims(network)
        unmet = describe_excess(network, *excessive[0]) if excessive else self.levelling.unmet
        if answer.verdict is YES and not unmet:
            return answer
        if refutation := self._refute_every_order():
            return replace(refutation, rules=answer.rules, crashed=answer.crashed, warnings=answer.warnings)
        if unmet:
            return _give_up(answer, unmet)
        reason = " ".join(filter(None, (answer.reason, _ONE_ORDER if self.levelling.order else None)))
        return replace(_give_up(answer, reason), advice=answer.advice, worst_case=answer.worst_case)

    def _refute_every_order(self) -> Answer | None:
        assert self.levelling is not None
        question, network = replace(self.question, minimize=None), self._relaxation.network
        if self.may_crash:
            from ..solvers.crashing.problem import with_usable_limits

            network = with_usable_limits(network, question.epsilon, whole_days=False)
        shortest = _crash_to_limits(network) if self.may_crash else network
        if refutation := refute_by_excess(shortest, question):
            return refutation
        is_from_finish = (
            isinstance(plan := self.scenario.model, ProjectPlan) and plan.project.finish is not None
        )
        if is_from_finish or self._relaxation.start_at(0.0) != self.scenario.start_at(0.0):
            return None  # Each order has a start of its own, from which the deadline is counted.
        with stage("Checking whether any order can do it"):
            if (refutation := refute_by_work(shortest, question)) or not self.levelling.order:
                return refutation
            if self.may_crash:
                from ..solvers.crashing.refutation import refute_every_crash

                refutation = refute_every_crash(network, shortest, question)
            else:
                refutation = method("auto").solve(network, question)
        if refutation is None or refutation.verdict is not NO:
            return None
        reason = f"{refutation.reason or ''} That is so even with unlimited resources.".strip()
        return replace(refutation, reason=reason, worst_case=None)

    def _check_remainder(self, answer: Answer, remainder: Remainder) -> Answer:
        """In mid-execution, a verdict stands only as far as the network of what remains is the truth."""
        if answer.verdict is NO and (refutation := self._refute_remainder(answer, remainder)):
            return refutation
        if remainder.doubts:
            if self._cannot_fail and answer.verdict is YES:
                return replace(answer, proved=None, worst_case=None)
            if remainder.times_left and (sure := self._confirm_whenever_they_end(answer, remainder)):
                return replace(sure, proved=None, worst_case=None)
            return _give_up(answer, " ".join(remainder.doubts))
        if confirmation := self._confirm_on_joint_draws(remainder):
            return self._check_order(confirmation) if self.levelling else confirmation
        simulation = self.runs.simulation
        return _give_up(
            answer, _TIED.format(f"{simulation.runs:,}") if simulation else answer.reason or _NO_LAW
        )

    def _confirm_whenever_they_end(self, answer: Answer, remainder: Remainder) -> Answer | None:
        """A yes that does not rest on the guess of how long the overdue links have left."""
        question, simulation = self.question, self.runs.simulation
        if answer.verdict is not YES or answer.rules is None:
            return None
        network = self.scenario.network.with_deadline(question.deadline)
        exposed = exposure(network, answer.rules, remainder.times_left | remainder.outlasted)
        if exposed is Exposure.NONE:
            return answer if remainder.is_exact else self._confirm_on_joint_draws(remainder)
        if remainder.outlasted:
            return None
        if not question.epsilon:  # The guess has no longest value, so its range holds the truth.
            return answer
        if exposed is Exposure.LARGER_IS_SAFER and remainder.is_exact and simulation:
            at_once = dict.fromkeys(remainder.times_left, Factor(Uniform(0.0, 0.0)))
            worst, runs = replace(network, factors={**network.factors, **at_once}), simulation.runs
            fresh = simulate(
                worst,
                answer.rules,
                mode=question.mode,
                runs=runs,
                seed=question.seed,
                stream=Stream.PRESENT_RISK,
            )
            if rate_at_most(fresh.failures(), runs) <= question.epsilon:
                return replace(answer, method="sampling", basis=Basis.SAMPLING)
        return None

    def _confirm_on_joint_draws(self, remainder: Remainder) -> Answer | None:
        """A yes that rests on the ranges alone, or on runs in which the factors are drawn together."""
        answer, epsilon, simulation = self.runs.answer, self.question.epsilon, self.runs.simulation
        is_yes, draws = answer.verdict is YES, remainder.independent_draws
        if is_yes and not epsilon:
            return answer
        if simulation is None and is_yes and answer.crashed is None:
            sure: Answer = method("auto").solve(self.scenario.network, replace(self.question, epsilon=0.0))
            return sure if sure.verdict is YES else None
        if simulation is None or draws is None:
            return None
        runs = int(1 / (1 / simulation.runs + 1 / draws))
        failures = -(-simulation.failures(self.question.deadline) * runs // simulation.runs)
        is_certified = is_yes and answer.basis is Basis.SAMPLING and draws >= _AMPLE_DRAWS
        if not (is_certified or rate_at_most(failures, runs) <= epsilon or is_certified_by_runs(self.runs)):
            return None
        return _say_yes_by_sampling(answer)

    def _refute_remainder(self, answer: Answer, remainder: Remainder) -> Answer | None:
        """A no that rests on the ranges alone, or on such runs, however the plan is ordered or shortened."""
        if not remainder.ranges_hold:
            return None
        network, question = self._shortest, replace(self.question, mode=Mode.WEAK, minimize=None)
        if (precedence := Precedence.of(network)) is None and self.may_crash:  # Shorter is not always safer.
            return None
        arcs = list(sure_arcs(network.with_deadline(question.deadline)))
        if lost := lost_arcs(arcs, {network.origin: 0.0}, 0.0):
            reason = f"'{lost[0].constraint}' can no longer be met, however the durations fall."
            return _say_no(answer, answer.conflict or Conflict((lost[0].constraint,)), reason)
        if remainder.doubts or remainder.independent_draws is None:
            return None
        # The draws are a sample themselves, so the runs must fail by more than their noise.
        noise = 3 * (question.epsilon * (1 - question.epsilon) / remainder.independent_draws) ** 0.5
        question = replace(question, epsilon=question.epsilon + noise)
        no = (
            refute_by_sampling(precedence, question)
            if precedence
            else method("sampling").refute(network, question)
        )
        return no and replace(no, rules=answer.rules, crashed=answer.crashed, warnings=answer.warnings)


def _crash_to_limits(network: Network) -> Network:
    return network.crashed({end: link.crash.limit for end, link in network.links.items() if link.crash})


def _say_yes_by_sampling(answer: Answer) -> Answer:
    yes = Answer(YES, "sampling", Basis.SAMPLING, answer.rules, warnings=answer.warnings)
    return replace(yes, worst_case=answer.worst_case, crashed=answer.crashed)


def _say_no(answer: Answer, conflict: Conflict, reason: str) -> Answer:
    no = replace(answer, verdict=NO, basis=Basis.PROOF, conflict=conflict)
    return replace(no, reason=reason, advice=None, proved=None, worst_case=None, omega=None)


def _withdraw(answer: Answer, reason: str) -> Answer:
    """Undecided, with the method's figures."""
    return replace(answer, verdict=Verdict.UNDECIDED, basis=None, reason=reason)


def _give_up(answer: Answer, reason: str) -> Answer:
    """Undecided, with nothing of the method's but its rules."""
    undecided = Answer.undecided(answer.method, reason, answer.rules)
    return replace(undecided, crashed=answer.crashed, warnings=answer.warnings)
