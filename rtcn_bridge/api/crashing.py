"""Crashing as the user sees it: whole days, a deadline out of reach, and a plan that says what was proved."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from ..model.errors import InputError
from ..model.expressions import TOLERANCE
from ..model.network import Crash, Network
from ..model.plan import Plan
from ..model.question import Answer, Basis, Question, Verdict
from ..model.result import CrashItem, CrashPlan, Result, When
from ..simulation.blocks import quantile
from ..simulation.simulate import simulate
from ..solvers import method
from ..solvers.precedence import Precedence
from .case import Case
from .options import Settings
from .results import Findings

_TRIES_TO_ROUND_DOWN = 4000  # Divided by the number of links.


def crash_limits(network: Network) -> dict[str, float]:
    return {end: link.crash.limit for end, link in network.links.items() if link.crash and link.crash.limit}


class Crasher:
    def __init__(self, case: Case, settings: Settings, *, whole_days: bool = False) -> None:
        self._case, self._settings, self._whole_days = case, settings, whole_days
        self._method = method(settings.method)
        if not hasattr(self._method, "crash"):
            raise InputError(f"the method {settings.method} cannot crash. Use paths, sampling or paper.")
        self._network = _with_whole_limits(case.network) if whole_days else case.network
        if not crash_limits(case.network):
            raise InputError(
                f"{case.name}: nothing says how much shorter a task can be made. Add the columns crash_limit and "
                'crash_cost to the risks table (rtcn template writes one), or "crash" to the links of a network.'
            )
        if not crash_limits(self._network):
            raise InputError(f"{case.name}: every crash_limit is below one day. Leave out --whole-days.")

    def result(self, deadline: When | None) -> Result:
        case = self._case
        question = self._settings.question(None if deadline is None else case.time_of(deadline), None)
        shortened, answer = self.meet(question)
        earliest = None
        if answer.verdict is not Verdict.CONTROLLABLE:
            shortened, answer, earliest = self._as_close_as_possible(question, answer)
        after = Findings(shortened, question, answer, deadline, map)
        amounts = answer.crashed or {}
        items = self._items(amounts, question, after)
        plan = CrashPlan(
            self.cost(amounts), amounts, items, None if earliest is None else case.finish_at(earliest)
        )
        check = case.model.import_check() if isinstance(case.model, Plan) else None
        return replace(after.result(), crash=plan, import_check=check)

    def cost(self, amounts: Mapping[str, float]) -> float:
        crashes = {end: self._network.links[end].crash for end in amounts}
        return math.fsum(crash.cost * amounts[end] for end, crash in crashes.items() if crash)

    def meet(self, question: Question) -> tuple[Case, Answer]:
        """The shortened case, and the answer for it."""
        aim = question
        for _ in range(4):
            found: Answer = self._method.crash(self._network, aim)
            amounts = {end: amount for end, amount in (found.crashed or {}).items() if amount > 0}
            if found.verdict is not Verdict.CONTROLLABLE:
                break
            if self._whole_days:
                amounts = self._rounded(amounts, found, question)
            shortened = self._shortened(amounts)
            if (
                not self._whole_days
                and aim is question
                and shortened.network == self._network.crashed(amounts)
            ):
                return shortened, replace(found, crashed=amounts)
            # Leads and percent lags move with a task's duration, so the plan as written is judged afresh.
            judged = method(found.method).solve(shortened.network, question)
            if judged.verdict is Verdict.CONTROLLABLE:
                return shortened, replace(judged, crashed=amounts)
            found = Answer.undecided(found.method, "The amounts found do not hold once they are in the plan.")
            if aim.deadline is None or question.deadline is None:
                break
            reached = self.finish(shortened.network, question) or question.deadline
            aim = replace(aim, deadline=aim.deadline - 1.2 * max(reached - question.deadline, 1e-3 * reached))
        return self._case, replace(found, crashed=None, rules=None)

    def earliest(self, question: Question) -> float | None:
        """The makespan that holds with every task at its limit, both as planned and as written back."""
        limits = crash_limits(self._network)
        networks = [self._network.crashed(limits), self._shortened(limits).network]
        finishes = [
            self.finish(network, question) for network in networks[: 1 + (networks[0] != networks[1])]
        ]
        return max((finish for finish in finishes if finish is not None), default=None)

    def finish(self, network: Network, question: Question) -> float | None:
        answer = self._method.solve(network, replace(question, deadline=None, minimize="makespan"))
        if answer.verdict is not Verdict.CONTROLLABLE or answer.proved is not None:
            return answer.proved  # type: ignore[no-any-return]
        runs = simulate(
            network, answer.rules, mode=question.mode, runs=question.runs, seed=question.seed, stream=91
        )
        margin = 5 * math.sqrt(question.epsilon / question.runs)  # Room for the certificate's own doubt.
        return quantile(runs.makespans, min(1 - question.epsilon + margin, 1 - question.epsilon / 4))

    def _as_close_as_possible(self, question: Question, failed: Answer) -> tuple[Case, Answer, float | None]:
        limits = crash_limits(self._network)
        at_limits = self._shortened(limits)
        utmost = self._method.solve(at_limits.network, question)
        if utmost.verdict is Verdict.CONTROLLABLE:
            note = "No cheaper amounts were found to hold, so every task is at its limit."
            return at_limits, replace(utmost, crashed=limits, warnings=(*utmost.warnings, note)), None
        # Where points may have to wait for each other, shorter is not always better, and a "no" here shows nothing.
        if utmost.verdict is Verdict.UNDECIDED or Precedence.of(self._network) is None:
            utmost = failed if utmost.verdict is not Verdict.UNDECIDED else utmost
        reason = f"Even with every task shortened to its limit: {utmost.reason or failed.reason}"
        earliest = self.earliest(question)
        for slack in (1e-4, 2e-3) if earliest is not None and question.deadline is not None else ():
            reachable = earliest * (1 + slack) if self._is_uncertain else earliest
            shortened, answer = self.meet(replace(question, deadline=reachable))
            if answer.verdict is Verdict.CONTROLLABLE:
                closest = replace(
                    utmost, rules=answer.rules, crashed=answer.crashed, worst_case=answer.worst_case
                )
                return shortened, replace(closest, reason=reason), answer.proved or reachable
        if utmost.rules is None:
            return self._case, replace(utmost, reason=reason), earliest
        return at_limits, replace(utmost, crashed=limits, reason=reason), earliest

    @property
    def _is_uncertain(self) -> bool:
        return any(factor.sd for factor in self._network.used_factors.values())

    def _rounded(self, amounts: Mapping[str, float], found: Answer, question: Question) -> dict[str, float]:
        """Up; then, where a proof makes each try cheap and safe, down again as far as that holds."""
        whole = {end: float(math.ceil(amount - TOLERANCE)) for end, amount in amounts.items()}
        if found.basis is Basis.PROOF and found.method == "paths":
            by_waste = sorted(whole, key=lambda end: self.cost({end: amounts[end] - whole[end]}))
            for end in by_waste[: _TRIES_TO_ROUND_DOWN // len(self._network.links)]:
                fewer = {**whole, end: max(whole[end] - 1, 0.0)}
                if (
                    method("paths").solve(self._network.crashed(fewer), question).verdict
                    is Verdict.CONTROLLABLE
                ):
                    whole = fewer
        return {end: amount for end, amount in whole.items() if amount}

    def _shortened(self, amounts: Mapping[str, float]) -> Case:
        case = self._case
        if not amounts:
            return case
        network = case.network.crashed(amounts)
        if isinstance(case.model, Network) or case.layout is None:
            return Case(case.name, network, network, None)
        if type(case.model).shortened is Plan.shortened:  # Its file cannot hold shorter durations.
            return replace(case, network=network, layout=replace(case.layout, network=network))
        plan = case.model.shortened(
            {t.id: amounts[t.work_end] for t in case.layout.tasks if t.work_end in amounts}
        )
        object.__setattr__(plan, "read_with", case.model.read_with)
        return Case.of(plan, self._settings)

    def _items(
        self, amounts: Mapping[str, float], question: Question, after: Findings
    ) -> tuple[CrashItem, ...]:
        if not amounts:
            return ()
        case = self._case
        unhurried = replace(question, deadline=None)
        before = Findings(case, unhurried, self._method.solve(case.network, unhurried), None, map)
        if case.layout:
            named = [(task.work_end, task.id, task.name) for task in case.layout.tasks]
        else:
            named = [(end, end, str(link)) for end, link in case.network.links.items()]
        unknown = [None] * len(named)
        rows = zip(named, before.criticality or unknown, after.criticality or unknown, strict=True)
        return tuple(
            CrashItem(task, name, amounts[end], self.cost({end: amounts[end]}), earlier, later)
            for (end, task, name), earlier, later in rows
            if end in amounts
        )


def _with_whole_limits(network: Network) -> Network:
    constraints = (
        replace(c, crash=Crash(math.floor(c.crash.limit + TOLERANCE), c.crash.cost)) if c.crash else c
        for c in network.constraints
    )
    return replace(network, constraints=tuple(constraints))
