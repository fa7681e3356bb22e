"""The record of what the table was taken to say, for the report and for mitigating one risk at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from ..model.expressions import Expression
from ..model.plan import Uncertainty
from ..model.register import Effect, Impact, StatedRisk
from .amounts import fold
from .drivers import OWN_FACTOR
from .ranges import DEFAULT_LAW
from .statements import Statements
from .table import Place, Row


def stated_risks(
    rows: Sequence[Row], statements: Statements, before: Uncertainty, after: Uncertainty
) -> Iterator[StatedRisk]:
    """In the order of their first rows."""
    reached: dict[Place, list[str]] = defaultdict(list)
    for standing in (statements.ranges, *statements.drivers.values()):
        for id_, row in standing.items():
            reached[row.place].append(id_)
    groups: dict[str | Place, list[Row]] = defaultdict(list)
    for row in rows:
        if any(row.points):
            groups[fold(row.driver) if row.driver else row.place].append(row)
    sides = [_list_copulas(uncertainty) for uncertainty in (before, after)]
    for key, group in groups.items():
        risk = _risk([row for row in group if reached[row.place]] or group, group, reached)
        factors = {id_ + OWN_FACTOR for id_ in risk.tasks}
        if isinstance(key, str):
            factors = {row.driver or "" for row in group} & before.factors.keys()
            risk = replace(risk, name=min(factors, default=risk.name), factor=min(factors, default=None))
            factors |= {name for side in sides for name in side.get(risk.name, ())}
        if factors and any(row.has_response and reached[row.place] for row in group):
            risk = replace(risk, before=_effect(risk, factors, before), after=_effect(risk, factors, after))
        yield risk


def _list_copulas(uncertainty: Uncertainty) -> Mapping[str, list[str]]:
    members = defaultdict(list)
    for name, factor in uncertainty.factors.items():
        if factor.copula and factor.is_driver:
            members[factor.copula.name].append(name)
    return members


def _risk(standing: Sequence[Row], rows: Sequence[Row], reached: Mapping[Place, list[str]]) -> StatedRisk:
    first = rows[0]
    costs = dict.fromkeys(row.mitigation_cost for row in rows if row.mitigation_cost is not None)
    return StatedRisk(
        name=first.driver or first.name or first.task,
        is_driver=bool(first.driver),
        law=next((row.law for row in standing if row.law), DEFAULT_LAW),
        impacts=tuple(
            Impact(
                row.number,
                row.task,
                tuple(reached[row.place]),
                _values(row),
                _values(row.with_mitigation()) if any(row.points_after) else None,
                row.table,
            )
            for row in rows
        ),
        title=next((row.title for row in rows if row.title), None),
        probability=next((row.probability for row in standing if row.probability is not None), 1.0),
        probability_after=next((p for row in standing if (p := row.probability_after) is not None), None),
        mitigation_cost=sum(costs) if costs else None,  # One that is repeated on each row counts once.
    )


def _values(row: Row) -> tuple[str, ...]:
    return tuple(str(amount or "") for amount in row.points)


def _effect(risk: StatedRisk, factors: Collection[str], uncertainty: Uncertainty) -> Effect:
    def part(whole: Expression) -> Expression:
        weights = {name: weight for name, weight in whole.weights.items() if name in factors}
        return Expression(0.0 if risk.is_driver else whole.constant, weights)

    return Effect(
        {name: uncertainty.factors[name] for name in sorted(factors) if name in uncertainty.factors},
        {id_: part(uncertainty.durations[id_]) for id_ in risk.tasks},
    )
