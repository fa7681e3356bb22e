"""Make the task that `--milestone` names the one that the dates are about."""

from dataclasses import replace

from ...model.errors import located
from ..scenario import Scenario
from ..targets import find_subject


def choose_subject(scenario: Scenario) -> Scenario:
    if (milestone := scenario.study.settings["milestone"]) is None:
        return scenario
    with located(scenario.name):
        return replace(scenario, subject=find_subject(scenario.plan, scenario.layout, str(milestone)))
