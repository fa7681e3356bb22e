"""One factor's law, given its range or what finished links say of it; and the law of a sum."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..model.expressions import Expression
from ..model.factors import Factor
from ..model.laws import Array, Discrete, Law, Normal, Pert, Tabulated, Triangular, Truncated, Uniform
from ..model.laws.conditioned import slices

_LEAST_CHANCE = 1e-9  # Of a range. Below it, a truncated law would lose its digits.
_CELLS = 2048
_MOST_VALUES = 4096
_STRAY = 1e-12  # The weight of a value just outside its range, where nothing inside explains the facts.


class Clue(NamedTuple):
    """A finished link, solved for one `factor`: that one is within `window` of `value`, in the others."""

    factor: Factor
    value: Expression
    window: float

    def log_likelihood(self, values: Mapping[str, Any], *, may_stray: bool = False) -> Array:
        x, (low, high) = self.value.at(values), self.factor.support
        law = self.factor.law
        if isinstance(law, Triangular) and self.factor.probability == 1 and law.low < law.mode < law.high:
            # The usual law of a task, worked out several times faster.
            height = np.minimum((x - low) / (law.mode - low), (high - x) / (high - law.mode))
            chance = height * (4 * self.window / (high - low))
        else:
            chance = self.factor.survival(x - self.window) - self.factor.survival(x + self.window)
        with np.errstate(divide="ignore"):
            inside = np.log(np.maximum(chance, 0))
        if not may_stray:
            return inside
        sd, mean = self.factor.sd, self.factor.mean
        distance = abs(x - np.clip(x, max(low, mean - 5 * sd), min(high, mean + 5 * sd))) / sd
        return np.maximum(inside, math.log(_STRAY * self.window / sd) - distance)


def has_density(factor: Factor) -> bool:
    return factor.probability == 1 and factor.can_be_sampled and not isinstance(factor.law, Discrete)


def is_whole_normal(factor: Factor) -> bool:
    return has_density(factor) and isinstance(factor.law, Normal) and factor.support == (-math.inf, math.inf)


def condition_on_range(factor: Factor, low: float = -math.inf, high: float = math.inf) -> Factor | None:
    """The factor, given that it is above `low` and at most `high`. None if it all but never is.

    >>> between(Factor(Uniform(10, 20)), low=15).law
    Uniform(low=15, high=20)
    """
    law, chance = factor.law, float(factor.law.survival(low) - factor.law.survival(high))
    is_thin = chance < (1e-190 if isinstance(law, Normal | Discrete) else _LEAST_CHANCE)
    struck = 0.0 if is_thin else factor.probability * chance
    spared = (1 - factor.probability) * (low < 0 <= high)
    if not struck:
        return Factor(Uniform(0.0, 0.0)) if spared else None
    return _replace_law(factor, _truncate_law(law, low, high), struck / (struck + spared))


def _replace_law(factor: Factor, law: Law, probability: float = 1.0) -> Factor:
    """It is still planned as before, unless that value is ruled out."""
    replacement = Factor(law, probability)
    low, high = replacement.support
    is_possible = low < factor.nominal <= high or (factor.nominal == 0 and probability < 1)
    return replace(replacement, planned=factor.nominal if is_possible else replacement.mean)


def _truncate_law(law: Law, low: float, high: float) -> Law:
    if isinstance(law, Discrete):
        values, weights = law.atoms
        kept = (low < values) & (values <= high)
        return Discrete(tuple(values[kept].tolist()), tuple(weights[kept].tolist()))
    low, high = max(low, law.support[0]), min(high, law.support[1])
    if (low, high) == law.support:
        return law
    if isinstance(law, Uniform | Normal | Truncated):
        return replace(law, low=low, high=high)
    if isinstance(law, Triangular) and low >= law.mode and high == law.high:
        return Triangular(low, low, high)
    return Truncated(law, low, high)


def condition_on_clues(
    name: str, factor: Factor, clues: Sequence[Clue], *, may_stray: bool = False
) -> Factor | None:
    """Bayes' rule, for clues that read this factor alone. None if no value fits them all."""

    def log_likelihood(x: Any) -> Array:
        parts = (clue.log_likelihood({name: np.asarray(x, float)}, may_stray=may_stray) for clue in clues)
        return np.asarray(sum(parts))

    low, high = (-math.inf, math.inf) if may_stray else _range_left(name, clues)
    is_discrete = isinstance(factor.law, Discrete)
    if not (is_discrete or may_stray) and all(
        isinstance(clue.factor.law, Uniform) and has_density(clue.factor) for clue in clues
    ):
        return condition_on_range(factor, low - 1e-9, high + 1e-9)
    if isinstance(factor.law, Discrete):
        values, masses = factor.law.atoms
    else:
        low, high = max(low, factor.law.support[0]), min(high, factor.law.support[1])
        edges = _posterior_edges(factor.law, low, high, log_likelihood)
        if spikes := [edge for clue in clues for edge in _edges_around_atoms(name, clue)]:
            edges = np.unique(np.clip(np.append(edges, spikes), *factor.law.support))
            low, high = min(low, edges[0]), max(high, edges[-1])
        values, masses = (edges[1:] + edges[:-1]) / 2, np.maximum(-np.diff(factor.law.survival(edges)), 0)
    with np.errstate(divide="ignore"):
        logs = np.log(np.append(factor.probability * masses, 1 - factor.probability))
    logs += log_likelihood(np.append(values, 0.0))
    if logs.max() == -math.inf:
        return None
    weights = np.exp(logs - logs.max())
    weights, struck, spared = weights[:-1], float(weights[:-1].sum()), float(weights[-1])
    if not struck:
        return Factor(Uniform(0.0, 0.0))
    law: Law
    if is_discrete:
        law = Discrete(tuple(values.tolist()), tuple(weights.tolist()))
    else:
        law = Tabulated.of(edges, np.append(weights[::-1].cumsum()[::-1], 0.0), low, high)
    return _replace_law(factor, law, struck / (struck + spared))


def _range_left(name: str, clues: Iterable[Clue]) -> tuple[float, float]:
    ranges = [
        sorted((end - clue.value.constant) / clue.value.weights[name] for end in clue.factor.support)
        for clue in clues
    ]
    return max(low for low, _ in ranges), min(high for _, high in ranges)


def _edges_around_atoms(name: str, clue: Clue) -> Iterator[float]:
    """The edges of a thin cell wherever the clue's factor would take a value with a chance of its own."""
    law = clue.factor.law
    for atom in (*(law.values if isinstance(law, Discrete) else ()), *[0.0] * (clue.factor.probability < 1)):
        for side in (-1, 1):
            yield (atom + side * clue.window - clue.value.constant) / clue.value.weights[name]


def _posterior_edges(law: Law, low: float, high: float, log_likelihood: Any) -> Array:
    """The edges of cells that hold all but a negligible part of the law, once the clues have weighed it."""
    outermost = law.quantile([1e-14, 1 - 1e-14])
    low, high = max(low, outermost[0]), min(high, outermost[1])
    if not low < high:
        return np.array([low])

    def edges(count: int) -> Array:
        # Even cells follow the clues. Quantiles follow the law, where a long tail makes those too coarse.
        above, beyond = law.survival([low, high])
        quantiles = law.quantile(1 - above + (above - beyond) * np.linspace(0, 1, count // 2)[1:-1])
        return np.unique(np.clip(np.append(np.linspace(low, high, count), quantiles), low, high))

    coarse = edges(_CELLS // 8)
    with np.errstate(divide="ignore"):
        logs = np.log(np.maximum(-np.diff(law.survival(coarse)), 0))
    logs += log_likelihood((coarse[1:] + coarse[:-1]) / 2)
    kept = np.flatnonzero(logs >= logs.max() - 30)
    low, high = coarse[max(kept[0] - 1, 0)], coarse[min(kept[-1] + 2, len(coarse) - 1)]
    return edges(_CELLS)


def condition_normals(
    factors: Mapping[str, Factor], clues: Sequence[Clue]
) -> dict[str, tuple[Factor, Expression]]:
    """For normal factors and clues: under each name an independent factor, and the old one in the new."""
    names = list(factors)
    known = [*(Clue(factors[name], Expression(0.0, {name: 1.0}), 0.0) for name in names), *clues]
    rows = np.array([[c.value.weights.get(name, 0.0) / c.factor.sd for name in names] for c in known])
    wanted = np.array([(c.factor.mean - c.value.constant) / c.factor.sd for c in known])
    covariance = np.linalg.inv(rows.T @ rows)
    root = np.linalg.cholesky(covariance)
    mixing = root / root.diagonal()
    means = np.linalg.solve(mixing, covariance @ rows.T @ wanted)
    return {
        name: (
            Factor(
                Normal(float(means[i]), float(root[i, i])), planned=0.0 if factors[name].is_driver else None
            ),
            Expression(0.0, dict(zip(names, mixing[i, : i + 1].tolist(), strict=False))),
        )
        for i, name in enumerate(names)
    }


def law_of_sum(weights: Mapping[str, float], factors: Mapping[str, Factor], above: float) -> Factor | None:
    """The weighted sum as one factor, given that it is `above` this. None if no factor can hold it."""
    total = Expression(0.0, weights)
    planned, parts = total.nominal(factors), {name: factors[name] for name in weights}
    if all(map(is_whole_normal, parts.values())):
        return condition_on_range(
            Factor(Normal(total.mean(factors), total.sd(factors)), planned=planned), above
        )
    if all(isinstance(part.law, Discrete) for part in parts.values()):
        if math.prod(len(_atoms(part)[0]) for part in parts.values()) > _MOST_VALUES:
            return None
        values, masses = _atoms_of_sum(weights, parts)
        return condition_on_range(
            Factor(Discrete(tuple(values.tolist()), tuple(masses.tolist())), planned=planned), above
        )
    smooth = [name for name, part in parts.items() if has_density(part)]
    if not smooth:
        return None
    name = max(smooth, key=lambda name: abs(weights[name]) * parts[name].sd)
    widest, weight = parts.pop(name), weights[name]
    values, masses = _atoms_of_sum(weights, parts)
    edges = slices(_CELLS // 8)[1:-1]
    outermost = weight * widest.quantile(edges[[0, -1]])
    first, last = max(outermost.min() + values.min(), above), outermost.max() + values.max()
    if not first < last:
        return None
    guide = np.interp(edges, masses.cumsum(), values) + np.sort(weight * widest.quantile(edges))
    nodes = np.unique(np.clip(np.append(np.linspace(first, last, _CELLS // 4), guide), first, last))
    tails = _survival_at_many(widest, (nodes[:, None] - values) / weight) @ masses
    tails = np.minimum.accumulate(tails if weight > 0 else 1 - tails)
    if tails[0] < 1e-4:  # So far out, the slices are too coarse.
        return None
    low, high = total.support(factors)
    law = Tabulated.of(nodes, np.append(tails[:-1], 0.0), max(low, above), high)
    return Factor(law, planned=planned if planned > above else None)


def _survival_at_many(factor: Factor, x: Array) -> Array:
    if not isinstance(factor.law, Pert):
        return factor.survival(x)
    grid = np.linspace(*factor.support, 4 * _CELLS)  # Its own function is slow, and smooth.
    return np.interp(x, grid, factor.survival(grid))


def _atoms(factor: Factor) -> tuple[Array, Array]:
    if isinstance(factor.law, Discrete):
        values, masses = factor.law.atoms
    else:
        edges = slices(_CELLS // 8)
        values, masses = factor.law.quantile((edges[1:] + edges[:-1]) / 2), np.diff(edges)
    if factor.probability == 1:
        return values, masses
    return np.append(values, 0.0), np.append(factor.probability * masses, 1 - factor.probability)


def _atoms_of_sum(weights: Mapping[str, float], parts: Mapping[str, Factor]) -> tuple[Array, Array]:
    """Rising. Where there would be too many, those in each slice are gathered at their mean."""
    values, masses = np.zeros(1), np.ones(1)
    for name, part in parts.items():
        own, chances = _atoms(part)
        values, masses = np.add.outer(values, weights[name] * own).ravel(), np.outer(masses, chances).ravel()
        order = values.argsort()
        values, masses = values[order], masses[order]
        if len(values) > _MOST_VALUES:
            places = slices(_CELLS // 4).searchsorted(masses.cumsum() - masses / 2)
            moments, masses = np.bincount(places, masses * values), np.bincount(places, masses).astype(float)
            values, masses = moments[masses > 0] / masses[masses > 0], masses[masses > 0]
    return values, masses
