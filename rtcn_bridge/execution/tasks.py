"""In a dated plan, people report starts and finishes. Its other points are worked out, or left unseen."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..graph.precedence import Precedence
from ..model.errors import InputError
from ..model.expressions import TOLERANCE
from ..model.network import Constraint, Network
from ..model.observations import Observations
from ..model.plan import Layout, PlacedTask


def with_unseen_points(layout: Layout, observations: Observations) -> Observations:
    network, now = layout.network, observations.now
    precedence = Precedence.of(network)
    assert precedence is not None
    times = {network.origin: 0.0, **observations.times}
    reported = {point for task in layout.tasks for point in (task.start_point, task.end_point)}
    unseen = set(network.points) - reported - times.keys()

    for point in precedence.order:
        lags = precedence.lags.get(point) if point in unseen else None
        is_known = lags is not None and all(lag.source in times for lag in lags)
        if is_known and (time := _release_time(precedence, point, times)) <= now:
            times[point] = time
    for task in layout.tasks:
        begin, end = network.links[task.work_end].source, times.get(task.end_point)
        if end is not None:
            start = start_of(task, times)
            times[begin] = max(min(times.get(begin, start), end), start)
            times.setdefault(task.work_end, end)
        if begin not in times:
            unseen.discard(begin)
    seen, presumed = _seen_work(layout, precedence, Observations(times, now, frozenset(unseen)))
    for delayed in layout.delayed.values():
        if (source := network.links[delayed].source) in times:
            times[delayed] = times[source]
    return Observations(times, now, frozenset(unseen - seen), True, frozenset(presumed))


def find_awaited_progress(layout: Layout, past: Observations) -> list[PlacedTask]:
    """The running tasks whose progress is all that something waits for, and could have been made by now."""
    network, precedence = layout.network, Precedence.of(layout.network)
    assert precedence is not None
    running = {
        begin: task
        for task in layout.tasks
        if (begin := network.links[task.work_end].source) in past.times and task.end_point not in past.times
    }
    soonest, latest = _possible_times(layout, precedence, past)
    awaited = {}
    for point, lags in precedence.lags.items():
        if point in past.times or _release_time(precedence, point, soonest) > past.now + TOLERANCE:
            continue
        for lag in lags:
            link = network.links.get(lag.source) if lag.source in past.unseen else None
            task = running.get(link.source) if link else None
            if task and lag.source != task.work_end:
                least, most = (precedence.reach(lag, times) for times in (soonest, latest))
                if least < min(past.now, most) - TOLERANCE:
                    awaited[task.id] = task
    return list(awaited.values())


def _seen_work(layout: Layout, precedence: Precedence, past: Observations) -> tuple[set[str], set[str]]:
    """The ends of held tasks' work that are taken to come with their finishes; and those only presumed to.

    While something else holds a task's finish, that finish says nothing about its work. Where nobody can
    tell whether the hold is over, the work is blamed, if it can take so long.
    """
    network, seen, presumed = layout.network, set(), set()
    soonest, latest = _possible_times(layout, precedence, past)
    for task in layout.tasks:
        if (work := network.links[task.work_end]).source not in past.times or work.target not in past.unseen:
            continue
        until = past.times.get(task.end_point, past.now) - TOLERANCE
        if _release_time(precedence, task.end_point, latest, work.target) < until:
            seen.add(work.target)
        elif _release_time(precedence, task.end_point, soonest, work.target) < until:
            least, most = _range(network, work)
            if least < _work_done(network, work, past, until) < most:
                presumed.add(work.target)
    return seen | presumed, presumed


def _possible_times(layout: Layout, precedence: Precedence, past: Observations) -> list[dict[str, float]]:
    """The soonest and the latest time of each unseen point. Any other yet to come is at infinity."""
    network, ranges = layout.network, {}
    tasks = {network.links[task.work_end].source: task for task in layout.tasks}
    for end in past.unseen & network.links.keys():
        link = network.links[end]
        ranges[end] = _range(network, link)
        if link.source in past.times and (task := tasks.get(link.source)):
            # A progress point comes at a fixed share of its task's work.
            part, whole = (_mean(network, each_link) for each_link in (link, network.links[task.work_end]))
            least, most = _work_range(network, task, past)
            ranges[end] = (least * part / whole, most * part / whole) if part and whole else ranges[end]
    fixed = {point: math.inf for point in network.points if point not in past.unseen} | dict(past.times)
    return [precedence.earliest({end: r[side] for end, r in ranges.items()}, fixed=fixed) for side in (0, 1)]


def _work_range(network: Network, task: PlacedTask, past: Observations) -> tuple[float, float]:
    """Of a task that has begun, whether or not it has kept to its law."""
    work = network.links[task.work_end]
    least, most = _range(network, work)
    worked = _work_done(network, work, past, past.times.get(task.end_point, past.now))
    is_held = task.work_end != task.end_point
    if task.end_point in past.times:
        return min(least, worked) if is_held else worked, worked
    return least if is_held else max(least, worked), most if worked < most else math.inf


def _mean(network: Network, link: Constraint) -> float:
    assert link.duration is not None
    return link.duration.mean(network.factors)


def _release_time(precedence: Precedence, point: str, times: Mapping[str, float], but_for: str = "") -> float:
    """When the last hold on the point is over."""
    return max(
        (precedence.reach(lag, times) for lag in precedence.lags[point] if lag.source != but_for), default=0.0
    )


def _range(network: Network, link: Constraint) -> tuple[float, float]:
    assert link.duration is not None
    return link.duration.support(network.factors)


def _work_done(network: Network, link: Constraint, past: Observations, until: float) -> float:
    start = past.times[link.source]
    if link.clock is None:
        return until - start
    clock = network.clocks[link.clock]
    return float(clock.work(until) - clock.work(start))


def start_of(task: PlacedTask, times: dict[str, float]) -> float:
    """Of a finished task."""
    end = times[task.end_point]
    if task.start_point not in times and not task.is_milestone:
        raise InputError(
            f"“{task.title}” is observed to end, but not to start. List '{task.start_point}' too."
        )
    if times.setdefault(task.start_point, end) > end + TOLERANCE:
        raise InputError(
            f"“{task.title}” is observed to end before it starts. "
            f"Correct '{task.start_point}' or '{task.end_point}'."
        )
    return times[task.start_point]
