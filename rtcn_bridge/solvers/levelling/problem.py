"""What is to be levelled, and what comes of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ...graph.precedence import Precedence
from ...model.network import Constraint, Network
from ...model.resources import Order

NAME = "levelling"


@dataclass(frozen=True)
class Levelled:
    """No run that keeps the constraints and the `order` overloads a resource, unless `unmet` says why."""

    order: Order = ()
    unmet: str | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Problem:
    """`dates` are a plan's own times for the starts of its claims. `settled` starts cannot wait any more.

    No order may count on a constraint between a `loose` pair of points, for a change of plan can undo it.
    """

    network: Network
    dates: Mapping[str, float] = field(default_factory=dict)
    settled: frozenset[str] = frozenset()
    loose: frozenset[tuple[str, str]] = frozenset()

    @cached_property
    def claims(self) -> list[Constraint]:
        return lasting_claims(self.network)

    @cached_property
    def needs(self) -> list[dict[str, float]]:
        """Of each claim, for the resources that can run short. One that asks too much gets it all."""
        resources = self.network.resources
        asked = [{name: units for name, units in (c.uses or {}).items() if units} for c in self.claims]
        totals = dict.fromkeys(resources, 0.0)
        for uses in asked:
            for name, units in uses.items():
                totals[name] += units
        scarce = {
            name: resource.capacity
            for name, resource in resources.items()
            if resource.capacity and resource.is_exceeded_by(totals[name])
        }
        return [{name: min(uses[name], scarce[name]) for name in uses if name in scarce} for uses in asked]

    @cached_property
    def precedence(self) -> Precedence | None:
        """None unless the network is a precedence network, and stays one under an order."""
        network = self.network
        begins_by_nature = any(
            c.source in network.links and c.source not in self.settled for c in self.claims
        )
        return None if begins_by_nature and not network.has_clocks else Precedence.of(network)

    def pace(self, clock: str | None) -> float:
        """The searches count on the axis alone. Only the proof needs the calendars themselves."""
        return 1.0 if clock is None else self.network.clocks[clock].pace


def lasting_claims(network: Network) -> list[Constraint]:
    """A claim that never takes any time holds nothing."""
    return [
        c
        for c in network.claims
        if c.source != c.target and (c.duration is None or c.duration.support(network.factors)[1] > 0)
    ]


def excessive_claims(network: Network) -> list[tuple[Constraint, str]]:
    """Each claim that alone needs more of a resource than there is, with that resource."""
    return [
        (claim, name)
        for claim in lasting_claims(network)
        for name, units in (claim.uses or {}).items()
        if network.resources[name].is_exceeded_by(units)
    ]
