"""Put the stated uncertainty on the model, and lay it out as a network."""

from __future__ import annotations

from dataclasses import replace

from ...model.errors import located
from ...model.factors import Factor
from ...model.network import Network
from ...model.notes import Note
from ...model.plan import Layout, Plan, Uncertainty
from ...risks import uncertainty_for
from ...risks.delay import with_delay
from ...risks.links import with_stated_risks
from ..scenario import Scenario

_BOUGHT = Note("chosen_mitigation", "The values after mitigation are used only for the responses bought.")
_NO_TABLE = Note(
    "unused_option",
    "Mitigation did nothing: a network holds no responses.",
    "Give --mitigated to convert.",
    option="mitigated",
)


def apply_risks(scenario: Scenario) -> Scenario:
    study, model, base = scenario.study, scenario.model, scenario.base
    with located(study.name):
        if isinstance(model, Network):
            network = with_stated_risks(model, study.settings["spread"], study.risks)
            is_idle = bool(study.risks and study.risks.is_mitigated and not study.risks.rows)
            return replace(
                scenario,
                model=network,
                layout=Layout(network.noting(warnings=(*study.warnings, *[_NO_TABLE] * is_idle)), (), {}),
            )
        if base and base.plan and base.layout.uncertainty and base.plan.tasks == model.tasks:
            uncertainty = base.layout.uncertainty
        else:
            uncertainty = uncertainty_for(model, study.settings["spread"], study.risks)
    if study.responses is not None:
        notes = (_BOUGHT if Note.of(n).code == "before_mitigation" else n for n in uncertainty.assumptions)
        uncertainty = replace(uncertainty.mitigating(study.responses), assumptions=tuple(notes))
    return lay_out(scenario, model, uncertainty)


def add_delay(scenario: Scenario, delay: Factor) -> Scenario:
    with located(scenario.name):
        return replace(scenario, layout=with_delay(scenario.layout, delay, scenario.main_clock), delay=delay)


def lay_out(scenario: Scenario, plan: Plan, uncertainty: Uncertainty) -> Scenario:
    with located(scenario.name):
        layout = replace(plan.lay_out(uncertainty), uncertainty=uncertainty)
    if scenario.study.is_relaxed and layout.without_precautions:
        layout = replace(layout, network=layout.without_precautions())
    return replace(scenario, model=plan, layout=layout).with_notes(
        warnings=(*scenario.study.warnings, *plan.warnings, *uncertainty.warnings),
        assumptions=uncertainty.assumptions,
        unmodelled=uncertainty.unmodelled,
    )
