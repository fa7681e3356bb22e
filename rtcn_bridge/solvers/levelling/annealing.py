"""The search on a precedence network: simulated annealing over sequences of jobs.

First each sequence is packed into a tight schedule of typical durations, which then is chained and scored on
a small sample. Then the best are varied without packing, on a larger one.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from statistics import NormalDist

import numpy as np

from ...graph.precedence import Precedence
from ...model.laws import Array, Indices
from ...model.progress import steps
from ...model.question import Question
from ...model.streams import Stream, generator
from . import kernels
from .chaining import chain_claims
from .jobs import Jobs, Lists, Timing
from .problem import Levelled, Problem
from .projections import decisive_durations, reads_the_runs, sampled_durations

# Effort is counted in entries of the jobs' lists, so that it is the same on every machine.
_EFFORT = 2.8e7 if kernels.ARE_COMPILED else 1.5e5
_STEPS_FOR_A_PAIR = 50
_STEPS_FOR_A_ROUND = 120  # For each job. Longer rounds gain less than fresh starts do.
_MOST_ROUNDS = 8
_FEW_RUNS, _MANY_RUNS = 128, 1024
_VALUES_HELD = 4_000_000
_JUSTIFIED = 0.3
_LATENESS_WEIGHT = 10.0
_SURE = 6.0  # Standard deviations to spare, beyond which a deadline is as good as met.


def anneal_orders(problem: Problem, precedence: Precedence, question: Question) -> Iterator[Levelled]:
    """The best order of each round."""
    jobs, rng = Jobs(problem, precedence), generator(question.seed, Stream.ORDER_SEARCH)
    network, movable = problem.network, int(jobs.has_needs.sum())
    size = len(jobs.roots) + len(jobs.before.items) + 2 * len(jobs.units)
    total = int(min(_EFFORT / size, _STEPS_FOR_A_PAIR * movable**2)) + 1
    rounds = min(max(total // (_STEPS_FOR_A_ROUND * movable), 1), _MOST_ROUNDS)
    packer = _Packer(jobs, jobs.timing(decisive_durations(network, question), question.deadline))

    def scorer(runs: int) -> _Scorer:
        if not reads_the_runs(network, question):
            return _Scorer(jobs, packer.timing, question)
        durations = sampled_durations(network, max(min(runs, _VALUES_HELD // size), 32), rng)
        return _Scorer(jobs, jobs.timing(durations, question.deadline), question)

    own = np.array([problem.dates.get(root, math.inf) for root in jobs.roots])
    fine = scorer(_MANY_RUNS)
    for _ in steps("Searching for an order", range(rounds)):
        rough = scorer(_FEW_RUNS)
        starts = [
            packer.pack_sequence(packer.sequence_by(keys), justified=True) for keys in (packer.urgency, own)
        ]
        sequence = _anneal(
            min(starts, key=rough.score),
            packer.draw_neighbour,
            rough.score,
            total // rounds,
            0.006,
            question,
            rng,
        )
        sequence = _anneal(
            sequence, packer.shift_job, fine.score, total // rounds // 12, 0.0003, question, rng
        )
        yield fine.order(problem, sequence)
        if question.seconds_left <= 0:
            return


def _anneal(
    sequence: Indices,
    vary: Callable[[Indices, np.random.Generator], Indices],
    score: Callable[[Indices], float],
    count: int,
    heat: float,
    question: Question,
    rng: np.random.Generator,
) -> Indices:
    """`heat` is the first temperature, as a share of the score. It cools by steps, or by a time limit."""
    best, least = sequence, score(sequence)
    current, allowed = least, question.seconds_left
    heat *= abs(least) * min(1.0, 60 / len(sequence))
    for step in steps("Trying orders", range(count)):
        if (left := question.seconds_left) <= 0:
            break
        varied = vary(sequence, rng)
        if np.array_equal(varied, sequence):
            continue
        spent = max(step / count, 0.0 if left > allowed / 2 or left == math.inf else 1 - left / allowed)
        if (varied_score := score(varied)) <= current + heat * 0.04**spent * rng.exponential():
            sequence, current = varied, varied_score
            if varied_score < least:
                best, least = varied, varied_score
    return best


class _Packer:
    """Sequences, and their schedules in one projection."""

    def __init__(self, jobs: Jobs, timing: Timing) -> None:
        self.jobs, self.timing = jobs, timing
        gaps, self.lengths, tails, lateness = (np.ascontiguousarray(part[:, 0]) for part in timing)
        earlier, later = jobs.before.items, jobs.before.owners
        turned = np.argsort(earlier, kind="stable")
        after = Lists(np.searchsorted(earlier[turned], np.arange(len(jobs.roots) + 1)), later[turned])
        self.forward = jobs.before, gaps, np.zeros(len(tails))
        self.slack = 1e-9 * float(tails.sum() + gaps.sum())
        self.room = np.zeros((2, len(jobs.capacities), 2 * np.bincount(jobs.needs.items).max() + 2))
        self.movable = jobs.has_needs & ~jobs.cannot_wait
        # Seen from the finish, a job begins where its claim ends.
        back_gaps = (gaps + self.lengths[later] - self.lengths[earlier])[turned]
        self.backward = after, back_gaps, np.maximum(tails - self.lengths, 0)
        earliest = self._unconstrained_times(self.forward, range(len(tails)))
        to_go = np.maximum(tails, lateness + (earliest + tails).max()) - self.lengths
        self.urgency = -self._unconstrained_times((after, back_gaps, to_go), range(len(tails))[::-1])

    @staticmethod
    def _unconstrained_times(way: tuple[Lists, Array, Array], jobs: range) -> Array:
        (first, before), gaps, times = way[0], way[1], way[2].copy()
        for job in jobs:
            entries = slice(first[job], first[job + 1])
            times[job] = (times[before[entries]] + gaps[entries]).max(initial=times[job])
        return times

    def _arrange_jobs(self, wanted: Indices, before: Lists) -> Indices:
        sequence = np.empty_like(wanted)
        kernels.arrange(wanted, *before, sequence)
        return sequence

    def sequence_by(self, keys: Array) -> Indices:
        """Jobs without needs go only when another draws them, so that they stand in no move's way."""
        keys = np.where(self.movable, keys, np.where(self.jobs.has_needs, -np.inf, np.inf))
        return self._arrange_jobs(keys.argsort(kind="stable"), self.jobs.before)

    def _starts(self, sequence: Indices, way: tuple[Lists, Array, Array]) -> Array:
        jobs, starts = self.jobs, way[2].copy()
        kernels.place(
            sequence, *way[0], way[1], self.lengths, *jobs.needs, jobs.units, jobs.capacities, self.slack,
            self.room[0], self.room[1], starts,
        )  # fmt: skip
        return starts

    def pack_sequence(self, sequence: Indices, *, justified: bool) -> Indices:
        """By the starts of its schedule; if `justified`, after that is pushed to its finish and back."""
        starts = self._starts(sequence, self.forward)
        if justified:
            latest_first = self._arrange_jobs(
                (-starts - self.lengths).argsort(kind="stable"), self.backward[0]
            )
            late = -self._starts(latest_first, self.backward) - self.lengths
            starts = self._starts(self.sequence_by(late), self.forward)
        return self.sequence_by(starts)

    def shift_job(self, sequence: Indices, rng: np.random.Generator) -> Indices:
        """With one job moved, more often a little than far."""
        keys, count = np.empty(len(sequence)), len(sequence)
        keys[sequence] = np.arange(count)
        for _ in range(1 + (rng.random() < 0.3)):
            which, way, far = rng.random(3)
            keys[sequence[int(which * count)]] += math.copysign(1.5 + (count / 2) ** far, way - 0.5) - 0.5
        return self.sequence_by(keys)

    def draw_neighbour(self, sequence: Indices, rng: np.random.Generator) -> Indices:
        return self.pack_sequence(self.shift_job(sequence, rng), justified=rng.random() < _JUSTIFIED)


class _Scorer:
    """What a sequence comes to once it is chained, on a fixed sample. Less is better."""

    def __init__(self, jobs: Jobs, timing: Timing, question: Question) -> None:
        self.jobs = jobs
        self.gaps, self.lengths, self.tails, self.lateness = (part.astype(np.float32) for part in timing)
        self.has_deadlines = bool(np.isfinite(timing.lateness).any())
        self.span = float(timing.tails.mean(axis=1).max())  # What a standard deviation of safety is worth.
        self.minds_risk = question.minimize == "risk"
        self.z = -NormalDist().inv_cdf(min(max(question.epsilon, 1e-4), 0.999))
        shape = len(jobs.capacities), np.bincount(jobs.needs.items).max() + 2
        self.room = np.zeros(shape, np.intp), np.zeros(shape)
        self.passed = np.zeros((2 * len(jobs.units) + len(jobs.capacities), 4))
        runs = timing.tails.shape[1]
        self.outcome = np.zeros((2, runs), np.float32)
        # With runs enough beyond the quantile, it is read from those around it, whatever the law's shape.
        beyond = int(question.epsilon * runs)
        half = min(beyond, runs - beyond) // 2
        self.around = slice(runs - beyond - half, runs - beyond + half) if half >= 12 else None

    def _chain(self, sequence: Indices) -> int:
        jobs = self.jobs
        self.outcome.fill(-np.inf)
        return kernels.chain(
            sequence, *jobs.before, self.gaps, self.lengths, self.tails, self.lateness, *jobs.needs,
            jobs.units, jobs.capacities, *self.room, self.outcome, self.passed,
        )  # fmt: skip

    def _quantile(self, values: Array) -> float:
        if self.around:
            return float(np.sort(values)[self.around].mean())
        mean, sd = _moments(values)
        return mean + self.z * sd

    def score(self, sequence: Indices) -> float:
        self._chain(sequence)
        finish = self._quantile(self.outcome[0])
        if not self.has_deadlines:
            return finish
        mean, sd = _moments(self.outcome[1])
        if self.minds_risk and sd > 1e-5 * finish:
            return finish + self.span * max(mean / sd + _SURE, 0)
        return finish + _LATENESS_WEIGHT * max(self._quantile(self.outcome[1]) + 0.15 * sd, 0)

    def order(self, problem: Problem, sequence: Indices) -> Levelled:
        roots, wishes = self.jobs.roots, defaultdict(list)
        for taker, giver, resource, units in self.passed[: self._chain(sequence)].tolist():
            wish = roots[int(giver)] if giver else None, units
            wishes[roots[int(taker)], self.jobs.resources[int(resource)]].append(wish)
        return chain_claims(problem, {roots[job]: float(turn) for turn, job in enumerate(sequence)}, wishes)


def _moments(values: Array) -> tuple[float, float]:
    mean = float(values.sum()) / len(values)
    centred = values - mean
    return mean, math.sqrt(float(centred @ centred) / len(values))
