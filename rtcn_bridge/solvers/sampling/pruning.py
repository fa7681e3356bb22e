"""Dropping the terms of a tuned policy that do not earn their place, so that a person can read the rules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...model.laws import Array, Flags
from ...model.question import Question
from .drafts import Arrays, Sample
from .policy import Choice, Policy


@dataclass(frozen=True)
class Pruner:
    """`judge` is a small part of `pool`, for a first look. Floors stay: the constraints demand them."""

    arrays: Arrays
    pool: Sample
    judge: Sample
    question: Question

    def prune_policy(self, policy: Policy, tries: int) -> Policy:
        """Drops rare terms wholesale, then tries doing without each of the first `tries` that are left."""
        if policy.in_sections(0).all():
            return policy
        failures = self.arrays.failures(policy, self.pool)
        allowed = failures + min(0.02 * failures, 2e-4 * self.pool.runs)
        for share in (0.1, 0.01, 0.0):
            lean = self._without_rare_terms(policy, share)
            if not share or self.arrays.failures(lean, self.pool) <= allowed:
                policy = lean
                break
        judged = self.arrays.failures(policy, self.judge)
        for rows in islice(_holds_and_waits(policy), tries):
            if self.question.seconds_left <= 0:
                break
            delays = policy.delays.copy()
            delays[rows] = -1.0
            lean = policy.with_delays(delays)
            failures = self.arrays.failures(lean, self.judge)
            if failures <= judged and self.arrays.failures(lean, self.pool) <= allowed:
                policy, judged = lean, failures
        return self._without_rare_terms(policy, 0.0)

    def _without_rare_terms(self, policy: Policy, share: float) -> Policy:
        """Without the holds and waits that move their point in at most `share` of the runs that succeed."""
        times = policy.run(self.judge.durations)
        times = times[:, ~self.arrays.failed_runs(times, self.judge)]
        kept, delays = np.ones(len(policy.delays), bool), policy.working_delays()
        for choice in policy.choices:
            span = policy.spans[choice.point]
            moments = times[choice.reads] + delays[span]
            kept[span] = _needed_rows(choice, moments, times[choice.point], share)
        return policy.select_terms(kept)


def _needed_rows(choice: Choice, moments: Array, fired: Array, share: float) -> Flags:
    """Which rows of `moments` the choice needs in order to fire as it did."""
    kept = np.ones(len(moments), bool)
    in_play = []
    for rows in reversed(choice.terms()[choice.floors :]):
        is_cap, moment = rows[0] < choice.floors + choice.caps, moments[rows].min(axis=0)
        if (moment <= fired if is_cap else moment >= fired).any():
            in_play.append((rows, is_cap))
        else:
            kept[rows] = False
    for rows, is_cap in in_play:
        kept[rows] = False
        moved = choice.select_terms(kept).fire(moments[kept]) != fired
        kept[rows] = moved.mean() > (0.0 if is_cap else share)
    return kept


def _holds_and_waits(policy: Policy) -> Iterator[list[int]]:
    for choice in policy.choices:
        start = policy.spans[choice.point].start
        for rows in choice.terms()[choice.floors + choice.caps :]:
            yield [start + row for row in rows]
