"""Pinned starts make another plan, which has a verdict and dates of its own."""

from __future__ import annotations

from dataclasses import replace

from ..model.notes import Note, Notes
from ..model.question import Mode
from ..model.result import Result
from ..project.pins import with_pins
from ..report import text
from .answering import answer_question
from .output import find_pinning_writer
from .scenario import Scenario
from .steps import build_scenario


def pin_starts(scenario: Scenario, result: Result) -> tuple[Scenario, Result]:
    """The scenario and the result that are to be written: with pins, if the study asks for them."""
    study, writer = scenario.study, find_pinning_writer(scenario.study)
    if not (study.settings["pin"] and writer and result.rules is not None):
        return scenario, result
    notes = Notes()
    plan = with_pins(scenario.project, result.tasks or (), notes)
    # Built afresh, as the file will be when it is read again.
    pinned = build_scenario(replace(study, model=plan, stated_model=plan, levelling=None, may_crash=False))
    if study.levelling:
        from .crews import keep_order

        pinned = keep_order(pinned, scenario)
    after = answer_question(pinned)
    if result.mode is Mode.STRONG and after.verdict is result.verdict and pinned.delay == scenario.delay:
        # The pins are its rules, or the mornings of their days, which can only bring the work forward.
        levelling = pinned.study.levelling
        return pinned, result.with_warnings(*(levelling.warnings if levelling else ()), *notes)
    warnings = (_compare_with_unpinned(pinned, after, result), *after.warnings, *notes)
    return pinned, replace(after, crash=result.crash, trade_offs=result.trade_offs, warnings=warnings)


def _compare_with_unpinned(scenario: Scenario, pinned: Result, unpinned: Result) -> Note:
    statement = "The verdict and dates are those of the plan as pinned, in which no task can start early."
    before, after = (result.finish and result.finish.sampled for result in (unpinned, pinned))
    if before and after and scenario.is_open_project:
        cost = scenario.count_working_days(scenario.time_of(before), scenario.time_of(after))
        statement += (
            f" The pins cost {text.days(cost)}: without them the sampled finish is {text.day(before)}."
        )
    if pinned.verdict is not unpinned.verdict:
        statement += f" Without the pins it is {unpinned.verdict.replace('_', ' ')}."
    advice = "Use --mode strong for fixed dates that hold together." * (pinned.mode is not Mode.STRONG)
    return Note("plan_as_pinned", statement, advice)
