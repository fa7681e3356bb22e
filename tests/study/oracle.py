"""A simulator of small dated plans that shares no code with the product.

Time is in days from Monday 1 March 2027. A day's eight office hours are stretched to fill it.
"""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

RUNS = 4000
SPREAD = (1.0, 1.0, 1.4)


@dataclass
class Job:
    """`links` are (predecessor, type, lag). One whose `members` are listed is a summary."""

    days: float = 0
    links: list = field(default_factory=list)
    members: list = field(default_factory=list)
    works_weekends: bool = False
    not_before: int = 0
    deadline: int | None = None
    has_crew: bool = False
    started: float | None = None
    finished: float | None = None
    impact: tuple | None = None


def time_of(date):
    hour = date.hour + date.minute / 60 + date.second / 3600
    office = np.clip(hour - 8, 0, 4) + np.clip(hour - 13, 0, 4)
    return (date.date() - datetime(2027, 3, 1).date()).days + office / 8


def advance(job, time, days):
    if job.works_weekends:
        return time + days
    work = 5 * (time // 7) + np.minimum(time % 7, 5) + days
    weeks = np.ceil(work / 5 - 1e-9) - 1
    return np.where(days > 0, 7 * weeks + work - 5 * weeks, time)


def open_at(job, time):
    return time if job.works_weekends else np.where(time % 7 > 5 - 1e-9, 7 * (time // 7 + 1), time)


def triangle(rank, low, mode, high):
    left, right = (high - low) * (mode - low), (high - low) * (high - mode)
    rising = rank * (high - low) < mode - low
    return np.where(rising, low + np.sqrt(rank * left), high - np.sqrt((1 - rank) * right))


def draw_durations(jobs, chance, crashed):
    rng = np.random.default_rng(1)
    strikes, rank = rng.random(RUNS) < chance, rng.random(RUNS)
    return {
        uid: job.days * triangle(rng.random(RUNS), *SPREAD)
        + (strikes * triangle(rank, *job.impact) if job.impact else 0)
        - crashed.get(uid, 0)
        for uid, job in jobs.items()
    }


def simulate(jobs, *, now=0.0, chance=0.0, order=(), crashed=None, is_cautious=False):
    """Each job's start and finish in each run. No execution ends sooner.

    If it `is_cautious`, a link to a finish holds the start instead, and the best execution ends no later.
    """
    durations, times = draw_durations(jobs, chance, crashed or {}), {}

    def place(uid):
        if uid in times:
            return times[uid]
        job = jobs[uid]
        if job.members:
            starts, finishes = zip(*map(place, job.members), strict=True)
            times[uid] = np.min(starts, axis=0), np.max(finishes, axis=0)
            return times[uid]
        above = [other for other in jobs.values() if uid in other.members]
        start, finish = np.full(RUNS, max(now, *(j.not_before for j in (job, *above)))), np.zeros(RUNS)
        handovers = [(job, (giver, "FS", 0)) for giver, taker in order if taker == uid]
        for holder, (source, kind, lag) in [(j, link) for j in (job, *above) for link in j.links] + handovers:
            bound = advance(holder, place(source)[kind[0] == "F"], np.full(RUNS, lag))
            if kind[1] == "F":
                finish = np.maximum(finish, bound)
            if kind[1] == "S" or is_cautious:
                start = np.maximum(start, bound)
        start = open_at(job, start) if job.started is None else np.full(RUNS, job.started)
        finish = np.maximum(finish, advance(job, start, durations[uid]))
        times[uid] = start, finish if job.finished is None else np.full(RUNS, job.finished)
        return times[uid]

    return {uid: place(uid) for uid in jobs}


def failure_rate(jobs, times, deadline):
    late = np.max([finish for _, finish in times.values()], axis=0) > deadline + 1e-6
    for uid, job in jobs.items():
        late |= job.deadline is not None and times[uid][1] > job.deadline + 1e-6
    return late.mean()


def overloads(jobs, times):
    """Whether two jobs that have not finished ever have the one crew at once."""
    spans = [times[uid] for uid, job in jobs.items() if job.has_crew and job.finished is None]
    return any(
        (np.minimum(first[1], second[1]) - np.maximum(first[0], second[0]) > 1e-6).any()
        for i, first in enumerate(spans)
        for second in spans[:i]
    )
