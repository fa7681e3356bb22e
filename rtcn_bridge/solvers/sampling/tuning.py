"""Dynamic rules: several drafts are tuned briefly, the best of them further, and the winner is simplified."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count, islice

import numpy as np

from ...model.expressions import TOLERANCE
from ...model.laws import Array
from ...model.network import Network
from ...model.question import Mode, Question
from ...model.rules import Rule, Rules
from ...simulation.runs import draw_factors, execute, generator
from .descent import Course, Descent, finish_at
from .drafts import Layout, Sample, draft
from .effort import NUMBERS_AT_ONCE, Stream, runs_within
from .gaps import Gaps
from .policy import Policy
from .projections import earliest

LARGEST = 700
"""The most points for which rules are tuned."""

WORK = 20_000
"""Steps of descent times controllable points."""


class Tuner:
    """Tunes on the projections that have a schedule, since no rules succeed on the others."""

    def __init__(self, network: Network, question: Question, work: float = WORK) -> None:
        gaps = Gaps(network)
        self.layout, self.question = Layout(gaps), question
        self.steps = runs_within(work, len(gaps.roots) + 2, 200, 1500)
        runs = runs_within(NUMBERS_AT_ONCE / 2, gaps.size, 2000, 60_000)
        values = draw_factors(network, runs, question.seed, Stream.TUNE)
        feasible = np.flatnonzero(earliest(gaps.arcs, gaps.needs(values, runs), TOLERANCE / 1000).settled)
        self.ceiling = len(feasible) / runs
        self.pool = self.layout.sample(values, runs).take(feasible)
        judged = runs_within(self.steps * 8, 1, 2000, 10_000)
        self.judge = self.pool.take(np.arange(min(len(feasible), judged)))
        self.rng = generator(question.seed, Stream.BATCH)

    @cached_property
    def _descent(self) -> Descent:
        spreads = np.vstack([self.judge.durations, self.judge.amounts]).std(axis=1)
        spreads = spreads[spreads > TOLERANCE]
        spread = float(np.median(spreads)) if len(spreads) else TOLERANCE
        return Descent(self.layout, self.pool, spread, self.rng, self.question)

    def _failures(self, policy: Policy, sample: Sample | None = None) -> int:
        sample = sample or self.judge
        return int(self.layout.failed(policy.run(sample.durations), sample).sum())

    def _drafts(self, spread: float, hints: Sequence[Rules]) -> Iterator[Policy]:
        """Descent cannot change which point may read which, so the drafts differ above all in their order."""
        layout = self.layout
        certain, mean = layout.certain_gaps(), layout.gaps_in(self.pool.mean())
        for rules in hints:
            yield draft(layout, certain, mean, self._mean_times(rules), -spread, spread)
        yield draft(layout, certain, mean, mean[0], -spread, -spread)
        for number in count():
            # Rules must mostly hedge against long durations, so every other draft suits a long projection.
            runs = self.rng.integers(self.pool.runs, size=1 if number % 2 else 10)
            one = layout.gaps_in(self.pool.take(runs[[self.pool.durations[:, runs].sum(axis=0).argmax()]]))
            latest = np.minimum(-one[:, 0], one[0].max() + spread - one.max(axis=1))
            lateness = self.rng.uniform(0, 0.7) if number % 3 == 2 else 0.0
            when = one[0] + lateness * (latest - one[0])
            yield draft(layout, certain, one, when, -spread, self.rng.uniform(-0.5, 1.5) * spread)

    def _mean_times(self, rules: Rules) -> Array:
        network, runs = self.layout.gaps.network, 200
        values = draw_factors(network, runs, self.question.seed, Stream.TUNE)
        times = execute(network, rules, values, runs, Mode.DYNAMIC)
        return np.array([times[point].mean() for point in network.points])

    def safest(self, enough: float, hints: Sequence[Rules]) -> Policy | None:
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
        best = field[0].keeping(field[0].marks(0))
        if self._failures(best, self.pool) * self.judge.runs <= tolerable * self.pool.runs:
            return best
        entrants = max(self.steps // 120, 1)
        field += islice(drafts, entrants - 1)
        finalists = min(entrants, 3)
        rounds = (
            (entrants, Course(65, 1.0, 0.25)),
            (finalists, Course(self.steps // 4 // finalists, 0.35, 0.08)),
            (1, Course(self.steps // 4, 0.2, 0.02)),
        )
        least = self._failures(best)
        for places, course in rounds:
            results = []
            for policy in field[:places]:
                if self.question.seconds_left <= 0 or least < tolerable:
                    break
                tuned = descent.follow(policy, course)
                results.append((self._failures(tuned), tuned))
                if results[-1][0] < least:
                    least, best = results[-1]
            field = [policy for _, policy in sorted(results, key=lambda result: result[0])]
        return best

    def hastened(self, policy: Policy, risk: float) -> Policy:
        """Tuned for the soonest finish that holds, with every constraint, but for a chance of `risk`."""
        risk = 1 - (1 - risk) / self.ceiling
        if risk <= 0 or policy.marks(0).all():
            return policy

        def finish(candidate: Policy) -> float:
            times = candidate.run(self.pool.durations)
            return finish_at(risk, times, self.layout.failed(times, self.pool))

        tried, descent = [policy], self._descent
        for course in (Course(self.steps // 6, 0.7, 0.1), Course(self.steps // 8, 0.15, 0.02)):
            tried.append(descent.follow(tried[-1], course, risk))
        return min(tried, key=finish)

    def rules(self, policy: Policy) -> dict[str, Rule]:
        """Without the terms that decide no successful run, or save none."""
        policy = self._without_idle_terms(replace(policy, delays=self._rounded(policy)))
        least = self._failures(policy, self.pool) if len(policy.delays) else 0
        for rows in islice(self._optional_terms(policy), self.steps // 10):
            if self.question.seconds_left <= 0:
                break
            delays = policy.delays.copy()
            delays[rows] = -1.0
            trimmed = policy.with_delays(delays)
            if (
                self._failures(trimmed) <= self._failures(policy)
                and (n := self._failures(trimmed, self.pool)) <= least
            ):
                policy, least = trimmed, n
        return self._without_idle_terms(policy).rules(self.layout.points)

    def _rounded(self, policy: Policy) -> Array:
        """Tuned delays to a thousandth of the spread or so. Bounds keep their digits."""
        digits = 3 - int(np.floor(np.log10(self._descent.spread)))
        return np.where(policy.marks(0, 1), policy.delays, np.round(policy.delays, digits))

    @staticmethod
    def _optional_terms(policy: Policy) -> Iterator[list[int]]:
        for choice in policy.choices:
            start = policy.spans[choice.point].start
            for rows in choice.terms()[choice.floors + choice.caps :]:
                yield [start + row for row in rows]

    def _without_idle_terms(self, policy: Policy) -> Policy:
        sample = self.pool.take(np.arange(min(self.pool.runs, 2 * self.judge.runs)))
        times = policy.run(sample.durations)
        times = times[:, ~self.layout.failed(times, sample)]
        kept = np.ones(len(policy.delays), bool)
        for choice in policy.choices:
            span = policy.spans[choice.point]
            moments = (
                times[choice.reads] + np.where(policy.delays[span] < 0, -np.inf, policy.delays[span])[:, None]
            )
            deciding = (np.abs(moments - times[choice.point]) <= TOLERANCE / 100).any(axis=1)
            for rows in reversed(choice.terms()):
                if (
                    rows[0] < choice.floors
                ):  # Floors are few, and one may decide a run too rare to be sampled.
                    break
                before = moments[rows]
                moments[rows] = np.inf if rows[0] < choice.floors + choice.caps else -np.inf
                if deciding[rows].any() and (choice.fire(moments) != times[choice.point]).any():
                    moments[rows] = before
                else:
                    kept[span][rows] = False
        return policy.keeping(kept)
