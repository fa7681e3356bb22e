"""Mitigation, the trigen law, and risks whose impacts differ from task to task."""

import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

import rtcn_bridge as rtcn
from rtcn_bridge.adapters.tables.risks import read_table
from rtcn_bridge.cli.commands import app
from rtcn_bridge.risks import uncertainty_for
from tests.adapters.msproject.plans import plan_of, task, xml
from tests.risks.plans import DAY, days, house, row

RESPONSES = [
    row("Dig", 8, 10, 20, pessimistic_after=12),
    row("Roof", 4, 5, 9, optimistic_after=5, pessimistic_after=5),
    row("Dig", 1, 2, 4, driver="Rock", probability="40%", probability_after="0"),
    row("Roof", 2, 4, 8, driver="Rock"),
    row("3", "", 6, driver="Rain", probability="50%", likely_after=0),
]


def stated(*rows, mitigated=False):
    return uncertainty_for(house(), 0, replace(read_table(rows), is_mitigated=mitigated))


def means(found):
    return [found.durations[id_].mean(found.factors) / DAY for id_ in "235"]


def test_each_response_can_be_had_alone_with_the_same_factors():
    before, after = stated(*RESPONSES), stated(*RESPONSES, mitigated=True)
    dig, roof, rock, rain = responses = before.register.responses
    assert means(before) == pytest.approx([38 / 3 + 0.4 * 7 / 3, 23, 6 + 0.4 * 14 / 3])
    assert means(after) == pytest.approx([10, 20, 5])
    assert means(before.mitigating([rock])) == pytest.approx([38 / 3, 23, 6])
    assert means(after.mitigating([dig, roof, rain])) == pytest.approx(
        [10 + 0.4 * 7 / 3, 20, 5 + 0.4 * 14 / 3]
    )
    for one, other in ((before.mitigating(responses), after), (after.mitigating(()), before)):
        assert (list(one.factors.items()), one.durations) == (list(other.factors.items()), other.durations)


def test_mitigated_reaches_every_verb_and_the_command(tmp_path):
    (plan := tmp_path / "plan.xml").write_bytes(xml(task(1, 10)))
    (risks := tmp_path / "risks.csv").write_text(
        "Risk,Activities,Probability,Delay,Probability after\nRock,1,30%,5d,2%"
    )
    options = {"risks": risks, "spread": 0}
    rtcn.convert(plan, tmp_path / "net.json", mitigated=True, **options)
    sources = (rtcn.read(plan, mitigated=True, **options), tmp_path / "net.json")
    assert rtcn.schedule(plan, **options).makespan.sampled == pytest.approx(15)
    assert [rtcn.schedule(source).makespan.sampled for source in sources] == pytest.approx([10, 10])
    assert rtcn.schedule(sources[0], mitigated=False).makespan.sampled == pytest.approx(15)
    arguments = ["schedule", str(plan), "--risks", str(risks), "--spread", "0", "--mitigated", "--json"]
    assert json.loads(CliRunner().invoke(app, arguments).stdout)["makespan"]["sampled"] == pytest.approx(10)


@pytest.mark.parametrize("values", [(8, 10, 16), (10, 10, 14), (8, 12, 12)])
def test_trigen_passes_each_end_one_time_in_ten(values):
    factor = stated(row("Dig", *values, law="Trigen")).factors["2.duration"]
    assert factor.quantile([0.1, 0.9]) / DAY == pytest.approx(values[::2])
    assert factor.law.typical == values[1] * DAY


@pytest.mark.parametrize("more", [{}, {"driver": "Retest"}])
def test_trigen_takes_no_duration_below_zero(more):
    found = stated(row("Ground ready", 1, 5, 30, law="trigen", **more))
    (factor,) = found.factors.values()
    assert (days(found, "4")[0], factor.quantile(0.9) / DAY) == pytest.approx((0, 30))


@pytest.mark.parametrize(
    ("deadline", "verdict"), [(47, "controllable"), (42.5, "controllable"), (35, "not_controllable")]
)
def test_different_impacts_strike_as_one(deadline, verdict):
    """Apart, two strikes of 4 % would miss 10 days in 7.8 % of runs. The worst case is 10 + 30 + 2."""
    plan = plan_of(task(1, 5), task(2, 5, 1))
    risks = [
        {"risk": "Rock", "activities": 1, "probability": "4%", "min": "10d", "likely": "20d", "max": "30d"},
        {"risk": "Rock", "activities": 2, "min": "2d", "likely": "2d", "max": "2d"},
    ]
    assert rtcn.check(plan, risks=risks, spread=0, deadline=10).verdict == "controllable"
    result = rtcn.check(plan, risks=risks, spread=0, deadline=deadline, epsilon=0)
    assert result.verdict == verdict
