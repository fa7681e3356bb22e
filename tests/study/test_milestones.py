"""Milestones, the subject and the confidence. Plans start on Monday 1 March 2027."""

import json
from datetime import datetime

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

import rtcn_bridge as rtcn
from rtcn_bridge.cli.commands import app
from tests.adapters.msproject.plans import at, task
from tests.report.results import chain, plan, ship, under_way
from tests.support import ROOT

EVEN = [{"task": "Dig*", "optimistic": "10d", "pessimistic": "20d", "law": "uniform"}]


def gated(**more):
    """The gate is reached after 10 to 20 working days, evenly, and is due after 18."""
    tasks = (
        task(1, 10, name="Dig"),
        task(2, 0, 1, name="Gate", Deadline=at(24, 17)),
        task(3, 30, 2, name="Build"),
    )
    return rtcn.schedule(plan(*tasks), risks=EVEN, spread="0", **more)


def phases():
    """Two such tasks side by side, so that the later has the median 10 + 10 / √2, or 17.07 days."""
    rows = task(1, 0, name="Ground", Deadline=at(24, 17)), task(2, 10, name="Dig east", level=2)
    return plan(*rows, task(3, 10, name="Dig west", level=2), task(4, 30, 1, name="Build"))


def near(date, day, hour):
    return abs((date - datetime(2027, 3, day, hour)).total_seconds()) < 5400


def test_a_milestone_has_the_percentiles_of_its_task():
    (gate,) = gated(runs=40_000).to_dict()["milestones"]
    assert (gate["id"], gate["name"], gate["finish"], gate["deadline"]) == (
        "2",
        "Gate",
        "2027-03-12T17:00:00",
        "2027-03-24T17:00:00",
    )
    assert gate["chance"] == pytest.approx(0.8, abs=0.01)
    assert gate["p50"][:10] in ("2027-03-19", "2027-03-22")
    assert near(datetime.fromisoformat(gate["p95"]), 26, 12)


def test_a_subject_changes_the_headline_and_not_the_verdict():
    whole, about = gated(), gated(milestone="gate")
    assert (about.verdict, about.makespan, about.milestones) == (
        whole.verdict,
        whole.makespan,
        whole.milestones,
    )
    assert about.subject.sampled == whole.milestones[0].p95
    assert about.contingency["subject"] == 10
    assert str(about).splitlines()[1].startswith("“Gate” by Fri 26 Mar 2027")
    assert "\nNot on time at P95" in str(about)


def test_a_summary_finishes_with_the_last_of_its_tasks(tmp_path):
    asked = {"risks": EVEN, "spread": "0", "confidence": "P50", "runs": 40_000}
    result = rtcn.schedule(phases(), milestone="Ground", output=tmp_path / "out.xlsx", **asked)
    assert result.contingency["subject"] == 8
    assert [row.chance for row in result.milestones] == pytest.approx([0.64], abs=0.01)
    book = load_workbook(tmp_path / "out.xlsx")
    heading, row = book["Summary tasks"].values
    assert dict(zip(heading, row, strict=True))["p50"] == result.subject.p50
    assert dict(book["Percentiles"].values)[50] == result.subject.p50
    assert dict(book["Summary"].values)["Options"] == "confidence P50; milestone Ground; runs 40000; spread 0"


def test_a_summary_that_one_task_ends_keeps_its_deadline():
    rows = task(1, 0, name="Ground", Deadline=at(24, 17)), task(2, 10, name="Dig", level=2)
    (row,) = rtcn.schedule(plan(*rows), risks=EVEN).milestones
    assert (row.name, row.chance) == ("Ground", pytest.approx(0.8, abs=0.02))


def test_a_subject_bears_the_unplanned_delay_as_its_deadline_does():
    whole, about = gated(experience=True), gated(experience=True, milestone="Gate")
    assert about.milestones == whole.milestones
    assert about.subject.chance < gated().milestones[0].chance - 0.05


@pytest.mark.parametrize(
    ("source", "named", "message"),
    [
        (chain, "Pur", "nearest name is .Pour"),
        (lambda: chain(["Dig", "Dig"]), "Dig", "Give the id of one: 1, 2"),
        (under_way, "Dig", "no work left"),
        (ship, "arrive", "MS Project or Primavera"),
    ],
)
def test_a_subject_that_cannot_be_one_is_refused(source, named, message):
    with pytest.raises(rtcn.InputError, match=message):
        rtcn.schedule(source(), milestone=named)


@pytest.mark.parametrize("given", ["P80", "p 80", "80%", "80 %", "0,8", 80, 0.8])
def test_a_confidence_is_an_epsilon(given):
    assert rtcn.check(ship(), confidence=given, runs=100) == rtcn.check(ship(), epsilon=0.2, runs=100)


@pytest.mark.parametrize("given", ["P0", "P101", "high", "", "-80", "nan"])
def test_a_bad_confidence_is_refused(given):
    with pytest.raises(rtcn.InputError, match="P80"):
        rtcn.check(ship(), confidence=given)


def test_the_command_takes_one_of_the_two():
    def run(*options):
        return CliRunner().invoke(app, ["check", str(ROOT / "examples/handover.stnu"), "--json", *options])

    assert json.loads(run("--confidence", "P80").stdout)["epsilon"] == 0.2
    assert run("--confidence", "P80", "--epsilon", "0.05").exit_code == 2


def test_an_epsilon_above_a_half_is_queried():
    assert "Did you mean --confidence P80?" in rtcn.check(ship(), epsilon="80%").warnings[0]
    assert not rtcn.check(ship(), confidence="P20").warnings


@pytest.mark.parametrize("mode", ["dynamic", "strong"])
def test_pins_fall_on_mornings_unless_tasks_last_hours(mode, tmp_path):
    def pins(source):
        result = rtcn.schedule(source, mode=mode, runs=500, output=tmp_path / "out.xml", pin=True)
        return {
            f"{task.start:%H:%M}" for task in rtcn.schedule(tmp_path / "out.xml", spread="0").tasks
        }, result

    times, result = pins(chain())
    assert times == {"08:00"}
    assert any("The pins cost" in warning for warning in result.warnings) == (mode == "dynamic")
    assert len(pins(plan(task(1, 0.25), task(2, 0.25, 1)))[0]) == 2


def test_a_task_marked_as_a_milestone_is_one_whatever_its_duration():
    result = rtcn.schedule(plan(task(1, 5, Milestone=1), task(2, 5, 1)), runs=500, rank=True)
    assert [row.id for row in result.milestones] == ["1"]
    assert (result.risks, result.warnings[-1][:20]) == ((), "No risks were ranked")
