"""A spread and a risks table for a network, whose links then stand for tasks."""

from __future__ import annotations

from dataclasses import replace

from ..model.errors import InputError
from ..model.network import Constraint, Network
from ..model.notes import Note
from ..model.plan import Layout, Plan, Task, Uncertainty
from . import Spread, Table, uncertainty_for
from .drivers import OWN_FACTOR

_SPREAD_UNUSED = Note(
    "unused_option", "The spread was not used: it is for links whose duration is a constant.", option="spread"
)


class LinksAsTasks(Plan):
    """A link's id is the point that ends it."""

    def __init__(self, network: Network, links: list[Constraint]) -> None:
        self.name, self.units, self.warnings, self.source = "network", {}, (), network.source
        self._network = network
        self.tasks = [
            Task(link.target, link.label or link.target, link.duration.nominal(network.factors))
            for link in links
            if link.duration is not None
        ]

    def lay_out(self, uncertainty: Uncertainty) -> Layout:
        """A link keeps its own law unless it is given another, and drivers are added to whichever it has."""
        network = self._network
        if taken := network.factors.keys() & uncertainty.factors.keys():
            raise InputError(
                f"the network already has a factor '{min(taken)}'. Give the driver another name."
            )

        def restate_link(c: Constraint) -> Constraint:
            if c.duration is None or c.target not in uncertainty.durations:
                return c
            stated = uncertainty.durations[c.target]
            if c.target + OWN_FACTOR not in stated.weights:
                stated = c.duration + (stated - c.duration.nominal(network.factors))
            return replace(c, duration=stated, crash=uncertainty.crashes.get(c.target, c.crash))

        factors = {**network.factors, **uncertainty.factors}
        network = replace(network, constraints=tuple(map(restate_link, network.constraints)), factors=factors)
        return Layout(
            network.noting(warnings=uncertainty.warnings, unmodelled=uncertainty.unmodelled), (), {}
        )


def with_stated_risks(network: Network, spread: Spread | None, risks: Table | None) -> Network:
    if risks is not None:
        plan = LinksAsTasks(network, list(network.links.values()))
        uncertainty = uncertainty_for(plan, "0", risks)
        logged = (note for note in map(Note.of, uncertainty.assumptions) if note.code == "durations_from_log")
        network = plan.lay_out(uncertainty).network.noting(assumptions=logged)
    if spread is not None:
        plan = LinksAsTasks(
            network, [c for c in network.links.values() if c.duration and c.duration.is_constant]
        )
        uncertainty = uncertainty_for(plan, spread, None)
        if not any(task.duration for task in plan.tasks):
            return network.noting(warnings=[_SPREAD_UNUSED])
        network = plan.lay_out(uncertainty).network.noting(assumptions=uncertainty.assumptions)
    return network
