"""The best of several orders, judged on runs that neither found them nor will certify them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...graph.arcs import ORIGIN, arcs_of
from ...graph.precedence import Precedence
from ...graph.projections import Adjacency, earliest
from ...model.expressions import TOLERANCE
from ...model.laws import Array, Flags
from ...model.network import Network
from ...model.progress import steps
from ...model.question import Mode, Question, Verdict
from ...model.rules import Rules
from ...model.streams import Stream, generator
from ...simulation.blocks import quantile
from ...simulation.reference import draw_factors, execute, failed_runs
from .. import solve_by
from .problem import Levelled, Problem
from .projections import decisive_durations

_VALUES_HELD = 6_000_000
_FINALISTS = 3
_UNSEEN = 0.004
_POINTS_FOR_FINALISTS = 600


class _Trial(NamedTuple):
    """`finish` is the 1 - ε quantile. `holds` says that it keeps ε, as far as was looked."""

    levelled: Levelled
    holds: bool
    risk: float
    finish: float
    proved: float | None = None
    sd: float = 0.0


def best_of(
    problem: Problem, kept: Levelled, orders: Iterable[Levelled], method: str, question: Question
) -> Levelled:
    """`kept`, unless one of those `found` is better."""
    distinct = {frozenset(candidate.order): candidate for candidate in orders}
    distinct.pop(frozenset(kept.order), None)
    others = list(distinct.values())
    if any(candidate.unmet is None for candidate in (kept, *others)):
        others = [candidate for candidate in others if candidate.unmet is None]
    if not others:
        return kept
    judge = _Judge(problem.network, method, question)
    if len(others) > 1:
        count = max(min(_FINALISTS, _POINTS_FOR_FINALISTS // len(problem.network.points)), 1)
        glances = [judge.try_early_rules(candidate) for candidate in steps("Comparing orders", others)]
        others = [trial.levelled for trial in judge.best_few(glances, count)]
    if kept.unmet and (others[0].unmet is None or not kept.order):
        return others[0] if len(others) == 1 else judge.best_few(judge.trials(others), 1)[0].levelled
    own, *trials = judge.trials([kept, *others])
    return judge.best_few(
        [own, *(candidate for candidate in trials if not judge.is_later(candidate, own))], 1
    )[0].levelled


class _Judge:
    def __init__(self, network: Network, method: str, question: Question) -> None:
        # A method draws by the seed, so with another none of these runs can come up again.
        seed = int(generator(question.seed, Stream.COMPARE_ORDERS).integers(2**62))
        self.network, self.method = network, method
        self.question = replace(question, seed=seed, minimize=question.minimize or "makespan")
        runs = 1 if network.is_certain else min(max(_VALUES_HELD // len(network.points), 200), 20_000)
        self.runs = runs if network.can_be_sampled else 0
        self.values = draw_factors(network, self.runs, seed, Stream.COMPARE_ORDERS) if self.runs else {}

    def try_early_rules(self, levelled: Levelled) -> _Trial:
        """Without a method: every point is as early as it can be."""
        network, question = self.network.ordered(levelled.order), self.question
        precedence = Precedence.of(network)
        if precedence and (question.mode is Mode.STRONG or not question.epsilon or not self.runs):
            durations = {end: float(d[0]) for end, d in decisive_durations(network, question).items()}
            times = precedence.earliest(durations)
            is_late = any(times[point] > due + TOLERANCE for point, due, _ in precedence.deadlines)
            return _Trial(levelled, not is_late, float(is_late), max(times.values()))
        if precedence:
            return self._summarise_trial(
                levelled, *self._run_rules(network, precedence.early_rules(), Mode.DYNAMIC)
            )
        return self._summarise_trial(levelled, *self._with_foresight(network))

    def _run_rules(self, network: Network, rules: Rules, mode: Mode) -> tuple[Flags, Array]:
        times = execute(network, rules, self.values, self.runs, mode)
        return failed_runs(network, times, self.values), np.max([*times.values()], axis=0)

    def _with_foresight(self, network: Network) -> tuple[Flags, Array]:
        arcs, count = arcs_of(network), len(network.points)
        if runs := min(self.runs, 1000):
            values = {name: drawn[:runs] for name, drawn in self.values.items()}
            gaps = np.array([arc.gap.at(values) + np.zeros(runs) for arc in arcs])
        else:
            gaps = arcs.planned[:, None]
        paces = [[network.clocks[c].pace if (c := arc.constraint.clock) else 1.0] for arc in arcs]
        from_origin = np.arange(1, count)
        adjacency = Adjacency(
            count, np.append(arcs.earlier, np.full(count - 1, ORIGIN)), np.append(arcs.later, from_origin)
        )
        gaps = np.vstack([gaps / paces, np.zeros((count - 1, gaps.shape[1]))])
        schedules = earliest(adjacency, gaps, TOLERANCE / 1000)
        return ~schedules.settled, schedules.times.max(axis=0)

    def _summarise_trial(self, levelled: Levelled, failed: Flags, makespans: Array) -> _Trial:
        question = self.question
        finish = quantile(makespans if failed.all() else makespans[~failed], 1 - question.epsilon)
        due = math.inf if question.deadline is None else question.deadline
        risk = float((failed | (makespans > due + TOLERANCE)).mean())
        # The mean tells apart orders whose quantile is the same whole number.
        finish += 1e-3 * float(makespans.mean())
        return _Trial(levelled, risk <= question.epsilon, risk, finish, sd=float(makespans.std()))

    def trials(self, orders: list[Levelled]) -> list[_Trial]:
        """With the rules that the method finds, if there is time for all."""
        tried = [
            self._trial(levelled) for levelled in steps("Trying the best orders", orders) if self._has_time
        ]
        return tried if self._has_time else [self.try_early_rules(levelled) for levelled in orders]

    @property
    def _has_time(self) -> bool:
        return self.question.seconds_left > 0

    def _trial(self, levelled: Levelled) -> _Trial:
        network, question = self.network.ordered(levelled.order), self.question
        answer = solve_by(self.method, network, question)
        holds = answer.verdict is Verdict.CONTROLLABLE
        if answer.rules is None or not self.runs:
            glance = self.try_early_rules(levelled)
            return _Trial(levelled, holds, 0.0 if holds else 1 + glance.risk, glance.finish, answer.proved)
        trial = self._summarise_trial(levelled, *self._run_rules(network, answer.rules, question.mode))
        return trial._replace(holds=holds, proved=answer.proved)

    def is_later(self, trial: _Trial, other: _Trial) -> bool:
        """By either date, where nothing else speaks for it."""
        is_safer = self.question.minimize == "risk" and trial.risk < other.risk - self._noise(other)
        if is_safer or not other.holds:
            return False
        # A gain that the result's own runs could not show is no reason to change the plan's order.
        unseen = min(6 * other.sd / math.sqrt(self.question.runs), _UNSEEN * other.finish)
        return trial.finish > other.finish - unseen or (trial.proved or math.inf) > (other.proved or math.inf)

    def _noise(self, trial: _Trial) -> float:
        return math.sqrt(max(trial.risk * (1 - trial.risk), 0) / max(self.runs, 1))

    def best_few(self, trials: list[_Trial], count: int) -> list[_Trial]:
        """Those that hold come first, by their dates, unless risk is what counts. The others go by risk."""
        safest = min(trials, key=lambda trial: trial.risk)

        def rank(trial: _Trial) -> tuple[bool, float, bool, float]:
            is_safe = trial.risk <= safest.risk + self._noise(safest)
            is_enough = is_safe or (trial.holds and self.question.minimize != "risk")
            finish = (trial.finish + (trial.proved or trial.finish)) / 2
            # A yes by sampling may not come again on the runs that count. A proof will.
            return not trial.holds, 0.0 if is_enough else trial.risk, trial.proved is None, finish

        best = sorted(trials, key=rank)[:count]
        # Foresight flatters an order that only just holds, so the safest stays in.
        safe = min(trials, key=lambda trial: (trial.risk, trial.finish))
        return best if count == 1 or safe in best else [*best[:-1], safe]
