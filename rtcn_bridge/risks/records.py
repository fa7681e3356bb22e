"""The record of what the table was taken to say, for the report and for mitigating one risk at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from ..model.expressions import Expression
from ..model.plan import Uncertainty
from ..model.register import Effect, Impact, StatedRisk, Stoppage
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
    seasons = {season.id: season.tasks for season in statements.seasons}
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
        yield replace(risk, impacts=tuple(_with_tasks_of(seasons, impact) for impact in risk.impacts))
    yield from _list_stoppages(statements, before, after)


def _with_tasks_of(seasons: Mapping[str, tuple[str, ...]], impact: Impact) -> Impact:
    return replace(impact, tasks=seasons.get(impact.tasks[0], impact.tasks)) if impact.tasks else impact


def describe_stoppage(stoppage: Stoppage) -> str:
    return stoppage if isinstance(stoppage, str) else f"{stoppage[0]} to {stoppage[1]}"


def _list_stoppages(statements: Statements, before: Uncertainty, after: Uncertainty) -> Iterator[StatedRisk]:
    """Rows with the same condition, or the same days, are one risk."""
    held: list[tuple[Stoppage | None, str, Row]] = [
        (row.weather, id_, row) for id_, row in statements.weather.items()
    ]
    held += [(row.days, id_, row) for id_, rows in statements.shutdowns.items() for row in rows]
    groups: dict[Stoppage, dict[Place, tuple[Row, list[str]]]] = defaultdict(dict)
    for stoppage, id_, row in held:
        if stoppage and stoppage in before.stoppages[id_]:
            groups[stoppage].setdefault(row.place, (row, []))[1].append(id_)
    for stoppage, group in groups.items():
        is_weather, rows = isinstance(stoppage, str), [row for row, _ in group.values()]
        costs = dict.fromkeys(row.mitigation_cost for row in rows if is_weather and row.weather_after)
        risk = StatedRisk(
            f"{'Weather' if is_weather else 'Shutdown'}: {describe_stoppage(stoppage)}",
            is_driver=False,
            law="",
            impacts=tuple(
                Impact(r.number, r.task, tuple(ids), ("",) * 3, None, r.table) for r, ids in group.values()
            ),
            mitigation_cost=sum(filter(None, costs)) if costs.keys() - {None} else None,
            stoppage=stoppage,
            owner=next((row.owner for row in rows if row.owner), None),
        )
        effects = (
            Effect({}, {}, {id_: side.stoppages[id_] for id_ in risk.tasks}) for side in (before, after)
        )
        yield replace(risk, before=next(effects), after=next(effects)) if costs else risk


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
        owner=next((row.owner for row in rows if row.owner), None),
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
