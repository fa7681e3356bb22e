"""Linear rules that can be executed: a point reads only the durations of links that are sure to be over."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ....graph.order import priority_order
from ....model.expressions import Expression
from ....model.laws import Array, Indices
from ....model.network import Constraint, Network
from ....model.rules import Linear, Max, Rule, Rules, after
from ..policy import LinearPolicy, Tie
from ..rows import Rows
from ..uncertainty import Exposure, UncertaintySet


class FixedPolicy(LinearPolicy):
    """Strong mode: every rule is a date."""

    def __init__(self, rows: Rows) -> None:
        super().__init__(rows)
        self._settle(rows.links.slopes, np.zeros((len(self.free_anchors), len(rows.links)), bool))

    def rules(self, weights: Array, means: Array) -> Rules:
        return {
            point: float(means[self.rows.index[point]]) for point in self.rows.network.controllable_points
        }


class PastPolicy(LinearPolicy):
    """Dynamic mode. A point that one predecessor alone holds back follows it, and needs no unknowns.

    Any other is a constant plus weighted durations, each read as the time of a link's end less that of its
    start. A point follows its `root` by a constant `lag`; roots are anchors and the ends of links.
    """

    def __init__(self, rows: Rows) -> None:
        super().__init__(rows)
        self.rank = _ranks(rows)
        self._follows: dict[int, Tie] = {}
        self._tie_rigid_points()
        while sum(self._follow(tie) for tie in self._sole_rows()):
            pass
        self.root, self.lag = np.arange(rows.size), np.zeros(rows.size)
        for point, tie in sorted(self._follows.items(), key=lambda item: self.rank[item[0]]):
            self.root[point], self.lag[point] = self.root[tie.earlier], self.lag[tie.earlier] + tie.mean
        ends, anchors = rows.links.later, self.free_anchors
        is_seen = rows.comes_before[:, anchors] & (self.rank[:, None] < self.rank[anchors])
        self._settle(rows.links.slopes, (is_seen[ends] & is_seen[self.root[rows.links.earlier]]).T)

    def _follow(self, tie: Tie) -> bool:
        can_follow = tie.mean >= 0 and not tie.slopes.any() and self.rank[tie.earlier] < self.rank[tie.later]
        if can_follow and self.anchor[tie.later] == tie.later and self._tie(tie):
            self._follows[tie.later] = tie
            return True
        return False

    def _tie_rigid_points(self) -> None:
        rows, no_slopes = self.rows, np.zeros(len(self.rows.uncertainty.names))
        for point in self.free_anchors.tolist():
            first = int(np.where(rows.is_rigid[point], self.rank, rows.size).argmin())
            if rows.comes_before[first, point]:
                self._follow(Tie(first, point, max(float(rows.least_gaps[first, point]), 0.0), no_slopes))

    def rules(self, weights: Array, means: Array) -> Rules:
        rows, links = self.rows, self.rows.links
        constants = means.copy()
        reads: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for k in np.flatnonzero(weights):
            point, link, weight = self.reader[k], self.signal[k], float(weights[k])
            constants[point] -= weight * (links.mean[link] + self.lag[links.earlier[link]])
            reads[point][links.later[link]] += weight
            reads[point][self.root[links.earlier[link]]] -= weight

        def rule(point: int) -> Rule:
            if point in self._follows:
                return self._lag_rule(self._follows[point].earlier, self._follows[point].mean)
            times = {rows.network.points[read]: w for read, w in reads[point].items() if read and w}
            return Linear(float(constants[point]), times) if times else float(constants[point])

        return {point: rule(rows.index[point]) for point in rows.network.controllable_points}

    def _lag_rule(self, point: int, lag: float) -> Rule:
        return after(self.rows.network.points[point], lag) if point else lag

    def with_predecessors(self, rules: Rules) -> Rules:
        """The same, but each anchor waits for its predecessors and, if only they hold it back, no longer.

        Wherever the linear rules keep every row these do too: the anchors that drop their linear rule
        come no later than it, and the others come exactly then.
        """
        rows, bounds = self.rows, self.rows.bounds
        waits: dict[int, dict[int, float]] = defaultdict(dict)
        needs_linear = set()
        for row in np.flatnonzero(self.anchor[bounds.earlier] != self.anchor[bounds.later]):
            earlier, later = bounds.earlier[row], bounds.later[row]
            anchor, read = int(self.anchor[later]), int(self.root[earlier])
            lag = float(self.lag[earlier] + bounds.mean[row] - self.lag[later])
            is_plain = self.root[later] == anchor and not bounds.slopes[row].any()
            if is_plain and self.rank[read] < self.rank[anchor] and (lag >= 0 or not read):
                waits[anchor][read] = max(lag, waits[anchor].get(read, 0.0))
            else:
                needs_linear.add(anchor)
        changed = dict(rules)
        for anchor in waits.keys() & set(self.free_anchors.tolist()):
            point = rows.network.points[anchor]
            parts = [self._lag_rule(read, lag) for read, lag in waits[anchor].items()]
            parts += [rules[point]] if anchor in needs_linear else []
            changed[point] = Max(tuple(parts)) if len(parts) > 1 else parts[0]
        return changed


def _ranks(rows: Rows) -> Indices:
    """Each point's place in an order that agrees with time and with the links. Rules read lower ranks."""
    starts: dict[int, list[int]] = {point: [] for point in range(rows.size)}
    for start, end in zip(rows.links.earlier.tolist(), rows.links.later.tolist(), strict=True):
        starts[end].append(start)
    earlier_points = [0, *rows.comes_before.sum(axis=0).tolist()[1:]]
    # Of points that coincide, one that nature sets goes first, so that the others can follow it.
    return np.argsort(priority_order(starts, lambda point: (earlier_points[point], not starts[point], point)))


def with_links_in_order(network: Network, budget: float) -> Network:
    """The network with rows that ask links not to run backwards, whose risks sum to at most `budget`.

    A normal duration can be negative, so nothing before it is certain to come before anything after it.
    Where that chance is small, paying for it lets rules read past the link.
    """
    asked, factors = [], network.factors
    for link in network.links.values():
        duration = link.duration
        if duration is not None and duration.support(factors)[0] < 0 < duration.mean(factors):
            own = UncertaintySet.of({name: factors[name] for name in duration.weights})
            slopes = np.array([list(duration.weights.values())], float)
            risk = float(Exposure(own, slopes).risks(np.array([duration.mean(factors)]))[0])
            asked.append((risk, Constraint(link.source, link.target, lower=Expression())))
    asked.sort(key=lambda pair: pair[0])
    count = np.searchsorted(np.cumsum([risk for risk, _ in asked]), budget, side="right")
    rows = tuple(row for _, row in asked[:count])
    return replace(network, constraints=network.constraints + rows) if rows else network
