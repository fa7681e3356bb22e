"""Put the plan's costs, and those of the risks table and the options, on the network."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...model.costs import Charge, Costs
from ...model.errors import InputError, located
from ...model.factors import Factor
from ...model.notes import Note
from ...model.plan import PlacedTask
from ...project.calendars import date_of
from ...project.outline import Activity
from ...project.plan import ProjectPlan
from ...risks.costs import StatedCosts, fit_spread, read_costs
from ..scenario import Scenario

_OTHER_TOTAL = 0.001


def apply_costs(scenario: Scenario) -> Scenario:
    study, settings = scenario.study, scenario.study.settings
    if not isinstance(plan := scenario.model, ProjectPlan):
        if settings["budget"] is not None:
            raise InputError(f"{study.name}: --budget needs an MS Project or Primavera plan. Leave it out.")
        return scenario
    with located(study.name):
        stated, rows = read_costs(plan, study.risks), plan.project.activities
        overhead, damages = settings["overhead"] or 0.0, settings["damages"] or 0.0
        if not (any(stated[:4]) or overhead or damages or any(any(row.cost) for row in rows)):
            if settings["budget"] is not None:
                raise InputError(
                    "--budget needs costs, and the plan has none. Give them in the risks table, or "
                    "--overhead."
                )
            return scenario
        if damages and scenario.deadline is None and not scenario.network.deadlines:
            raise InputError("--damages count from a deadline, and there is none. Give --deadline.")
        charges, planned = _list_charges(scenario, stated)
    spent = sum(row.cost.spent for row in rows)
    risks, bought = _price_risks(scenario, stated)
    bought += sum(
        row.crashed / plan.day_of(row) * stated.crash.get(row.id, 0.0) for row in rows if row.crashed
    )
    varying = tuple(charge for charge in charges if charge.daily or charge.spread)
    certain = spent + bought + sum(charge.fixed for charge in charges if not (charge.daily or charge.spread))
    days = scenario.count_working_days(0.0, scenario.time_of(date_of(plan.dates.project_finish)))
    costs = Costs(
        spent + bought + planned + overhead * days, spent, certain, varying, risks, overhead, damages
    )
    unread = [note for note in map(Note.of, scenario.network.warnings) if note.code == "unread_cost"]
    return replace(scenario, costs=costs).with_notes(
        warnings=_compare_totals(plan), unmodelled=unread if settings["budget"] is not None else ()
    )


def _list_charges(scenario: Scenario, stated: StatedCosts) -> tuple[list[Charge], float]:
    """And what they come to as planned."""
    plan, placed, charges, planned = scenario.project, {task.id: task for task in scenario.tasks}, [], 0.0
    for index, row in enumerate(plan.project.activities):
        if not (
            row.cost.left or row.id in stated.fixed or row.id in stated.daily or row.id in stated.spreads
        ):
            continue
        charge, days = _find_span(scenario, index, row, placed)
        before_crash = days + row.crashed / plan.day_of(row)
        daily = row.cost.work / before_crash if before_crash > 1e-9 else 0.0
        fixed = stated.fixed.get(row.id, row.cost.fixed)
        if row.id in stated.daily:
            daily = stated.daily[row.id] * (plan.project.day / row.units.day if row.units else 1)
        elif not daily:
            fixed += row.cost.work
        planned += (cost := fixed + daily * days)
        if not charge.ends:
            charge, daily, fixed = charge._replace(ends=(charge.start,)), 0.0, cost
        spread = fit_spread(stated.spreads[row.id], cost) if row.id in stated.spreads else None
        charges.append(
            charge._replace(daily=daily, fixed=1.0 if spread and not cost else fixed, spread=spread)
        )
    return charges, planned


def _find_span(
    scenario: Scenario, index: int, row: Activity, placed: Mapping[str, PlacedTask]
) -> tuple[Charge, float]:
    """The points between which it is paid for, and the days between them as planned."""
    dates, network = scenario.project.dates, scenario.network
    rows = dates.project.activities
    left = [
        i
        for i in (index, *dates.project.rows_under(index))
        if not rows[i].is_summary and rows[i].actual_finish is None
    ]
    if not left:
        return Charge(network.origin, (), None, 0.0), 0.0
    first = min(left, key=dates.begin.__getitem__)
    work, is_span = placed[rows[first].id].work_end, row.is_summary or row.is_level_of_effort
    link = (scenario.remainder.whole if scenario.remainder else network).links[work]
    clock = (
        scenario.main_clock if row.is_summary else link.clock or (scenario.main_clock if is_span else None)
    )
    if clock and network.clocks[clock].weather:  # A crew that waits for the weather is still paid.
        plain = replace(network.clocks[clock], weather=None)
        clock = next(name for name, other in network.clocks.items() if other == plain)
    times = [scenario.time_of(date_of(moment)) for moment in (dates.begin[first], dates.finish[index])]
    begin, end = network.clocks[clock].work(times) if clock else times
    if not is_span:
        return Charge(link.source, (work,), clock, 0.0), dates.span[index] / scenario.project.day_of(row)
    return Charge(link.source, tuple(placed[rows[i].id].end_point for i in left), clock, 0.0), float(
        end - begin
    )


def _price_risks(scenario: Scenario, stated: StatedCosts) -> tuple[dict[str, tuple[Factor, ...]], float]:
    """By the name of its factor, what each risk costs; and the price of the responses that are counted."""
    register, chosen = scenario.layout.register, scenario.study.responses
    is_mitigated = bool(register and register.is_mitigated)
    bought = (register.responses if is_mitigated else ()) if chosen is None and register else chosen or ()
    timed = {risk.name.casefold(): risk for risk in register.risks if risk.is_driver} if register else {}
    risks, price = {}, sum(risk.mitigation_cost or 0.0 for risk in bought)
    for name, own in stated.risks.items():
        risk = timed.get(name.casefold())
        is_after = risk in bought if risk else is_mitigated and chosen is None
        source = risk or own
        chance = (
            source.probability_after
            if is_after and source.probability_after is not None
            else source.probability
        )
        risks[risk.name if risk else name] = tuple(Factor(law, chance, 0.0) for law in own.laws)
        price += own.mitigation_cost if is_after and not risk else 0.0
    return risks, price


def _compare_totals(plan: ProjectPlan) -> Iterator[Note]:
    ours, stated = sum(sum(row.cost) for row in plan.project.activities), plan.project.stated_cost
    if stated and abs(ours - stated) > _OTHER_TOTAL * abs(stated):
        yield Note(
            "cost_differs", f"The plan's costs add up to {ours:,.0f} here, and to {stated:,.0f} in the file."
        )
