"""Dynamic rules: several drafts are tuned briefly, the best of them further, and the winner is simplified."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count, islice, pairwise

import numpy as np

from ...graph.projections import earliest
from ...model.expressions import TOLERANCE
from ...model.laws import Array
from ...model.network import Network
from ...model.question import Mode, Question
from ...model.rules import Rule, Rules
from ...model.streams import Stream, generator
from ...simulation.reference import draw_factors, execute
from .descent import Annealing, Descent, finish_at
from .drafts import Arrays, draft
from .effort import NUMBERS_AT_ONCE, runs_within
from .gaps import Gaps
from .policy import Policy
from .pruning import Pruner

LARGEST = 700
"""The most points for which rules are tuned."""

WORK = 18_000
"""Steps of descent times controllable points."""


class Tuner:
    """Tunes on the projections that have a schedule, since no rules succeed on the others."""

    def __init__(self, network: Network, question: Question, work: float = WORK) -> None:
        gaps = Gaps(network)
        self.arrays, self.question = Arrays(gaps), question
        self.steps = runs_within(work, len(gaps.roots) + 2, 200, 1500)
        runs = runs_within(NUMBERS_AT_ONCE / 2, gaps.size, 2000, 60_000)
        values = draw_factors(network, runs, question.seed, Stream.TUNE)
        feasible = np.flatnonzero(earliest(gaps.arcs, gaps.needs(values, runs), TOLERANCE / 1000).settled)
        self.ceiling = len(feasible) / runs
        self.pool = self.arrays.sample(values, runs).take(feasible)
        judged = runs_within(self.steps * 8, 1, 2000, 10_000)
        self.judge = self.pool.take(np.arange(min(len(feasible), judged)))
        self.rng = generator(question.seed, Stream.BATCH)

    @cached_property
    def _descent(self) -> Descent:
        spreads = np.vstack([self.judge.durations, self.judge.amounts]).std(axis=1)
        spreads = spreads[spreads > TOLERANCE]
        spread = float(np.median(spreads)) if len(spreads) else TOLERANCE
        return Descent(self.arrays, self.pool, spread, self.rng, self.question)

    def _drafts(self, spread: float, hints: Sequence[Rules]) -> Iterator[Policy]:
        """Descent cannot change which point may read which, so the drafts differ above all in their order."""
        arrays = self.arrays
        certain, mean = arrays.certain_gaps(), arrays.gaps_in(self.pool.mean())
        for rules in hints:
            yield draft(arrays, certain, mean, self._mean_times(rules), -spread, spread)
        yield draft(arrays, certain, mean, mean[0], -spread, -spread)
        for number in count():
            # Rules must mostly hedge against long durations, so every other draft suits a long projection.
            runs = self.rng.integers(self.pool.runs, size=1 if number % 2 else 10)
            single_run = arrays.gaps_in(
                self.pool.take(runs[[self.pool.durations[:, runs].sum(axis=0).argmax()]])
            )
            latest = np.minimum(-single_run[:, 0], single_run[0].max() + spread - single_run.max(axis=1))
            lateness = self.rng.uniform(0, 0.7) if number % 3 == 2 else 0.0
            when = single_run[0] + lateness * (latest - single_run[0])
            yield draft(arrays, certain, single_run, when, -spread, self.rng.uniform(-0.5, 1.5) * spread)

    def _mean_times(self, rules: Rules) -> Array:
        network, runs = self.arrays.gaps.network, 200
        values = draw_factors(network, runs, self.question.seed, Stream.TUNE)
        times = execute(network, rules, values, runs, Mode.DYNAMIC)
        return np.array([times[point].mean() for point in network.points])

    def minimise_risk(self, enough: float, hints: Sequence[Rules]) -> Policy | None:
        """The policy that fails least, or the first that fails at a rate of `enough` or less.

        `hints` are rules from other methods, whose order of points is tried first.
        """
        if not self.ceiling:
            return None
        descent = self._descent
        negligible = 0.003 * min(self.ceiling, 1 - self.ceiling)
        tolerable = max(enough - (1 - self.ceiling), negligible) / self.ceiling * self.judge.runs
        drafts = self._drafts(descent.spread, hints)
        field = [next(drafts)]
        best = field[0].select_terms(field[0].in_sections(0))
        if self.arrays.failures(best, self.pool) * self.judge.runs <= tolerable * self.pool.runs:
            return best
        entrants = max(self.steps // 120, 1)
        field += islice(drafts, entrants - 1)
        finalists = min(entrants, 3)
        rounds = (
            (entrants, Annealing(65, 1.0, 0.25)),
            (finalists, Annealing(self.steps // 4 // finalists, 0.35, 0.08)),
            (1, Annealing(self.steps // 4, 0.2, 0.02)),
        )
        least = self.arrays.failures(best, self.judge)
        for places, annealing in rounds:
            results = []
            for policy in field[:places]:
                if self.question.seconds_left <= 0 or least < tolerable:
                    break
                tuned = descent.follow(policy, annealing)
                results.append((self.arrays.failures(tuned, self.judge), tuned))
                if results[-1][0] < least:
                    least, best = results[-1]
            field = [policy for _, policy in sorted(results, key=lambda result: result[0])]
        return best

    def minimise_makespan(self, policy: Policy, risk: float) -> Policy:
        """Tuned for the soonest finish that holds, with every constraint, but for a chance of `risk`."""
        risk = 1 - (1 - risk) / self.ceiling
        if risk <= 0 or policy.in_sections(0).all():
            return policy

        def finish(candidate: Policy) -> float:
            times = candidate.run(self.pool.durations)
            return finish_at(risk, times, self.arrays.failed_runs(times, self.pool))

        tried = [policy]
        for widest, narrowest in pairwise((0.8, 0.5, 0.25, 0.1, 0.05, 0.02, 0.01)):
            annealing = Annealing(self.steps // 20, widest, narrowest)
            tried.append(self._descent.follow(tried[-1], annealing, 0.93 * risk))
        return min(tried, key=finish)

    def rules(self, policy: Policy) -> dict[str, Rule]:
        """In as few terms as serve, with tuned delays rounded to about a thousandth of the spread."""
        digits = 3 - int(np.floor(np.log10(self._descent.spread)))
        delays = np.where(policy.in_sections(0, 1), policy.delays, policy.delays.round(digits))
        pruner = Pruner(self.arrays, self.pool, self.judge, self.question)
        return pruner.prune_policy(policy.with_delays(delays), self.steps // 10).rules(self.arrays.points)
