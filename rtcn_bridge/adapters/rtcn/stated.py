"""A law that comes of what has happened has no name in the file, so it is written as a discrete one."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...model.factors import Factor
from ...model.laws import LAWS, Discrete, Joint
from ...model.laws.conditioned import slices
from ...model.network import Network
from ...model.notes import Notes

_SLICES = 1000
_ROUNDED = (
    "The file has no name for the laws of {}, so they are discrete. Chances are right to 0.05 % for each."
)
_REMEDY = "Ask the first file again, with --observed."


def with_stated_laws(network: Network) -> Network:
    derived = {name: factor for name, factor in network.factors.items() if factor.law.name not in LAWS}
    if not derived:
        return network
    notes, lost = Notes(), Notes()
    for name, factor in derived.items():
        notes.add(_ROUNDED, f"'{name}'", code="law_discretised")
        if isinstance(factor.law, Joint):
            remark = "The file does not hold how {} depend on each other."
            lost.add(remark, f"'{name}'", code="dependence_dropped", advice=_REMEDY)
        elif not all(map(math.isfinite, factor.support)):
            remark = "The file does not hold the whole tails of {}."
            lost.add(remark, f"'{name}'", code="tails_dropped", advice=_REMEDY)
    factors = {**network.factors, **{name: _discrete(factor) for name, factor in derived.items()}}
    return replace(network, factors=factors).noting(assumptions=notes, unmodelled=lost)


def _discrete(factor: Factor) -> Factor:
    """The middle of each slice, and the ends of the range for the sake of the worst case."""
    edges = slices(_SLICES)
    values, weights = factor.law.quantile((edges[1:] + edges[:-1]) / 2), np.diff(edges)
    values[[0, -1]] = np.where(np.isfinite(factor.law.support), factor.law.support, values[[0, -1]])
    law = Discrete(tuple(values.tolist()), tuple(float(f"{weight:.6g}") for weight in weights))
    return replace(factor, law=law, planned=factor.nominal)
