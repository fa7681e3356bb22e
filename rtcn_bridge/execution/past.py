"""What has happened, held against the network."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches

from ..model.errors import InputError
from ..model.expressions import TOLERANCE
from ..model.network import Constraint, Network
from ..model.observations import Observations


def complete_observations(network: Network, observations: Observations) -> Observations:
    """With the origin, and both ends of any link that takes no time. Refuses what is impossible."""
    times, known = {network.origin: 0.0, **observations.times}, set(network.points)
    for point in times:
        if point not in known:
            near = get_close_matches(point, network.points[:20_000], 1)
            remedy = f"Did you mean '{near[0]}'?" if near else "Use the names in the result's rules."
            raise InputError(f"'{point}' is observed, but there is no such point. {remedy}")
    if times[network.origin]:
        raise InputError(
            f"'{network.origin}' is observed at {times[network.origin]:g}. It is the origin: count from it."
        )
    twins: dict[str, list[str]] = {}
    for end, link in network.links.items():
        if link.duration and link.duration.support(network.factors) == (0, 0):
            twins.setdefault(end, []).append(link.source)
            twins.setdefault(link.source, []).append(end)
    for point in (reached := list(times)):
        fresh = [twin for twin in twins.get(point, ()) if twin not in times]
        times |= dict.fromkeys(fresh, times[point])
        reached += fresh
    for end, link in network.links.items():
        if end in times and link.source not in times:
            raise InputError(f"'{end}' is observed, but its link has not begun. List '{link.source}' too.")
        if end in times and times[end] < times[link.source] - TOLERANCE:
            raise InputError(
                f"'{end}' is observed at {times[end]:g}, before its link began with '{link.source}' "
                f"at {times[link.source]:g}. Correct one of the two."
            )
    return replace(observations, times=times)


def overloads(network: Network, times: Mapping[str, float]) -> Iterator[tuple[str, Constraint]]:
    """Each resource that has been over its capacity, with the claim that put it there."""
    changes = []
    for claim in network.claims:
        if claim.source in times:
            begun = times[claim.source] + TOLERANCE
            changes.append((begun, 1, claim))
            changes += [(max(times[claim.target], begun), -1, claim)] if claim.target in times else []
    loads = dict.fromkeys(network.resources, 0.0)
    for _, sign, claim in sorted(changes, key=lambda change: change[:2]):
        for name, units in (claim.uses or {}).items():
            loads[name] += sign * units
            if sign * units > 0 and network.resources[name].is_exceeded_by(loads[name]):
                yield name, claim
