"""Replay a PDDL plan under way with the steps that have failed and the facts that were sensed."""

from __future__ import annotations

from dataclasses import replace

from ...model.errors import InputError, located
from ...model.observations import Observations
from ...model.question import Answer, Basis, Verdict
from ..scenario import Scenario
from .risks import apply_risks


def apply_setbacks(scenario: Scenario, seen: Observations) -> tuple[Scenario, Observations]:
    from ...adapters.pddl.reading import bound_by_name
    from ...adapters.pddl.setbacks import LatePlanError, Setbacks, carry_on, take_in_setbacks
    from ...adapters.pddl.steps import InvalidPlanError
    from ...adapters.pddl.timed_plan import TimedPlan

    plan, settings = scenario.model, scenario.study.settings
    with located(scenario.name):
        if not isinstance(plan, TimedPlan) or not hasattr(plan.problem, "actions"):
            raise InputError("--failed and --state need a PDDL plan, with its --domain and --problem.")
        setbacks = Setbacks.of(settings["failed"], settings["state"], seen.now)
        seen, steps = setbacks.end_failed_steps(seen, plan.steps), bound_by_name(plan.problem, plan.steps)
        try:
            replayed = carry_on(*take_in_setbacks(plan.problem, steps, setbacks, seen))
        except InvalidPlanError as error:
            reason = f"The plan no longer works: {error.fault}."
            return replace(
                scenario, setback=Answer(Verdict.NOT_CONTROLLABLE, "replay", Basis.PROOF, reason=reason)
            ), seen
        except LatePlanError as error:
            return replace(scenario, setback=Answer.undecided("replay", str(error))), seen
    replayed = replace(replayed, name=plan.name, source=plan.source, warnings=plan.warnings)
    return apply_risks(replace(scenario, model=replayed)), seen
