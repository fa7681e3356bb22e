"""A simulator of small dated plans that shares no code with the product.

Time is in days from Monday 1 March 2027. A day's eight office hours are stretched to fill it.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

RUNS = 4000
SPREAD = (1.0, 1.0, 1.4)
NEW_WORK = (1, 2, 4)
SLOWDOWN, SEASON = (0.1, 0.5, 1.0), range(3, 12)
DAILY_COST = 100
IS_WET = np.random.default_rng(2).random((3, 306)) < np.array([[0.1], [0.2], [0.4]])
"""For each of three years, from 1 March on."""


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
    has_new_work: bool = False
    is_outdoors: bool = False
    has_season: bool = False


def time_of(date):
    hour = date.hour + date.minute / 60 + date.second / 3600
    office = np.clip(hour - 8, 0, 4) + np.clip(hour - 13, 0, 4)
    return (date.date() - datetime(2027, 3, 1).date()).days + office / 8


def advance(job, time, days):
    if job.works_weekends:
        return time + days
    work = count_days(time) + days
    weeks = np.ceil(work / 5 - 1e-9) - 1
    return np.where(days > 0, 7 * weeks + work - 5 * weeks, time)


def work_outdoors(job, time, days):
    """Day by day, each run in one of the years."""
    time, left = np.array(time, float), np.array(days, float)
    years = np.arange(RUNS) % len(IS_WET)
    slowdown = triangle(np.random.default_rng(3).random(RUNS), *SLOWDOWN)
    while (left > 1e-9).any():
        day = np.floor(time + 1e-9).astype(int)
        is_worked = (job.works_weekends | (day % 7 < 5)) & ~(job.is_outdoors & IS_WET[years, day])
        stretch = 1 + slowdown * (job.has_season & np.isin(day, SEASON))
        done = np.minimum((day + 1 - time) / stretch, left) * is_worked
        time = np.where(left - done > 1e-9, day + 1, time + done * stretch)
        left -= done
    return time


def count_days(time, works_weekends=False):
    return time if works_weekends else 5 * (time // 7) + np.minimum(time % 7, 5)


def open_at(job, time):
    return time if job.works_weekends else np.where(time % 7 > 5 - 1e-9, 7 * (time // 7 + 1), time)


def triangle(rank, low, mode, high):
    left, right = (high - low) * (mode - low), (high - low) * (high - mode)
    rising = rank * (high - low) < mode - low
    return np.where(rising, low + np.sqrt(rank * left), high - np.sqrt((1 - rank) * right))


def draw_durations(jobs, chance, crashed, correlation):
    rng = np.random.default_rng(1)
    strikes, rank = rng.random(RUNS) < chance, rng.random(RUNS)
    shared = 2 * np.sin(np.pi * correlation / 6)
    normals = np.sqrt(shared) * rng.normal(size=RUNS) + np.sqrt(1 - shared) * rng.normal(
        size=(len(jobs), RUNS)
    )
    return {"new work": (rng.random(RUNS) < 0.5) * triangle(rng.random(RUNS), *NEW_WORK)} | {
        uid: job.days * triangle(ndtr(normal), *SPREAD)
        + (strikes * triangle(rank, *job.impact) if job.impact else 0)
        - crashed.get(uid, 0)
        for (uid, job), normal in zip(jobs.items(), normals, strict=True)
    }


class Times(NamedTuple):
    """The successors wait for the `release`, which is after any new work. `paid` is in working days."""

    start: np.ndarray
    finish: np.ndarray
    release: np.ndarray
    paid: np.ndarray | float = 0.0


def simulate(jobs, *, now=0.0, chance=0.0, correlation=0.0, order=(), crashed=None, is_cautious=False):
    """Each job's times in each run. No execution ends sooner.

    If it `is_cautious`, a link to a finish holds the start instead, and the best execution ends no later.
    """
    durations, times = draw_durations(jobs, chance, crashed or {}, correlation), {}

    def place(uid):
        if uid in times:
            return times[uid]
        job = jobs[uid]
        if job.members:
            starts, _, releases, _ = zip(*map(place, job.members), strict=True)
            times[uid] = Times(np.min(starts, axis=0), *[np.max(releases, axis=0)] * 2)
            return times[uid]
        above = [other for other in jobs.values() if uid in other.members]
        start, finish = np.full(RUNS, max(now, *(j.not_before for j in (job, *above)))), np.zeros(RUNS)
        start = np.max([start, *(place(giver).finish for giver, taker in order if taker == uid)], axis=0)
        for holder, (source, kind, lag) in [(j, link) for j in (job, *above) for link in j.links]:
            since = place(source).release if kind[0] == "F" else place(source).start
            bound = advance(holder, since, np.full(RUNS, lag))
            if kind[1] == "F":
                finish = np.maximum(finish, bound)
            if kind[1] == "S" or is_cautious:
                start = np.maximum(start, bound)
        start = open_at(job, start) if job.started is None else np.full(RUNS, job.started)
        done = (work_outdoors if job.is_outdoors or job.has_season else advance)(job, start, durations[uid])
        finish = np.maximum(finish, done)
        if job.finished is not None:
            done = finish = np.full(RUNS, job.finished)
        paid = count_days(done, job.works_weekends) - count_days(start, job.works_weekends)
        times[uid] = Times(
            start, finish, advance(job, finish, durations["new work"] * job.has_new_work), paid
        )
        return times[uid]

    return {uid: place(uid) for uid in jobs}


def find_finishes(times):
    return np.max([own.release for own in times.values()], axis=0)


def add_costs(times, overhead=0, works_weekends=False):
    return DAILY_COST * sum(own.paid for own in times.values()) + overhead * count_days(
        find_finishes(times), works_weekends
    )


def failure_rate(jobs, times, deadline, over_budget=False):
    late = (find_finishes(times) > deadline + 1e-6) | over_budget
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
