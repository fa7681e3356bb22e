"""A saved study, and the causes of a shift between two updates."""

import json
import shutil

import pytest
from click.testing import CliRunner

import rtcn_bridge
from rtcn_bridge import InputError, NamedBytes
from rtcn_bridge.cli import app
from tests.adapters.msproject import plans
from tests.adapters.msproject.plans import at, hours, link, task
from tests.support import DATA, ROOT, codes, needs_shared

FIRST, LAST = task(1, 10), task(3, 5, 2)
BASE = plans.xml(FIRST, task(2, 10, 1), LAST)
EDITS = {
    "progress": plans.xml(task(1, 10, ActualStart=at(8), ActualDuration=hours(8)), task(2, 10, 1), LAST),
    "durations": plans.xml(FIRST, task(2, 15, 1), LAST),
    "scope": plans.xml(FIRST, task(4, 5, 1), task(2, 10, 4), LAST),
    "logic": plans.xml(FIRST, task(2, 10, link(1, "FS", 5)), LAST),
    "calendars": plans.xml(
        FIRST,
        task(2, 10, 1, CalendarUID=2),
        LAST,
        calendars=plans.STANDARD + plans.calendar(2, plans.SEVEN_DAYS),
    ),
}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "plan.xml").write_bytes(BASE)
    (tmp_path / "risks.csv").write_text("task,driver,probability,likely\n3,Late steel,50%,10d\n")
    options = {"risks": tmp_path / "risks.csv", "confidence": "P80", "runs": 1000, "deadline": at(60)}
    return tmp_path / "study.toml", rtcn_bridge.schedule(
        tmp_path / "plan.xml", save=tmp_path / "study.toml", **options
    )


@pytest.mark.parametrize("cause", EDITS)
@pytest.mark.parametrize("order", [1, -1])
def test_one_kind_of_change_gets_the_whole_shift(cause, order):
    [change] = rtcn_bridge.compare([BASE, EDITS[cause]][::order], runs=1000).changes
    assert change.shift and {name: days for name, days in change.causes.items() if days} == {
        cause: change.shift
    }


def test_a_plan_against_itself_shows_nothing():
    [change] = rtcn_bridge.compare([BASE, BASE], runs=500).changes
    assert not any(
        [change.shift, *change.causes.values(), *change.tasks.values(), change.added, change.removed]
    )


def test_a_study_gives_the_same_result_from_another_folder(study, tmp_path_factory):
    moved = shutil.copytree(study[0].parent, tmp_path_factory.mktemp("other") / "copy")
    again = rtcn_bridge.schedule(moved / "study.toml")
    assert (again.finish, again.deadline, again.epsilon) == (study[1].finish, study[1].deadline, 0.2)
    assert rtcn_bridge.schedule(moved / "study.toml", epsilon=0.05).epsilon == 0.05
    (moved / "risks.csv").write_text("task,pessimistic\n1,20d\n")
    assert "file_changed" in codes(rtcn_bridge.check(moved / "study.toml").notes)
    (moved / "risks.csv").unlink()
    with pytest.raises(InputError, match=r"risks\.csv"):
        rtcn_bridge.check(moved / "study.toml")


def test_a_row_whose_task_has_gone_does_not_stop_next_month(study):
    assert "task_gone" in codes(rtcn_bridge.schedule(study[0], update=plans.xml(FIRST)).notes)


@pytest.mark.parametrize("line", ['output = "x.xml"', 'planner_command = "sh"', 'mitigated = "no"'])
def test_a_study_names_no_command_and_no_file_to_write(study, line):
    study[0].write_text(study[0].read_text().replace("[options]", f"[options]\n{line}"))
    with pytest.raises(InputError):
        rtcn_bridge.check(study[0])


def test_the_command_compares_studies_and_writes_the_summary(study):
    folder = study[0].parent
    rtcn_bridge.schedule(
        folder / "plan.xml", confidence="P80", runs=1000, deadline=at(60), save=folder / "first.toml"
    )
    words = [
        "compare",
        folder / "first.toml",
        study[0],
        "--json",
        "--summary",
        folder / "two.html",
        "--title",
        "<b>",
    ]
    [change] = json.loads(CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout)[
        "changes"
    ]
    assert change["causes"]["risks"] == change["shift"] > 7 and change["risks_opened"] == ["Late steel"]
    assert (
        "&lt;b&gt;" in (folder / "two.html").read_text() and "Late steel" in (folder / "two.html").read_text()
    )


def test_the_released_sample_opens():
    assert rtcn_bridge.schedule(ROOT / "formats" / "samples" / "study.toml").epsilon == 0.2


@needs_shared
def test_the_causes_of_real_updates_add_up():
    comparison = rtcn_bridge.compare(sorted(DATA.glob("updates/*.xer.gz")), runs=1000)
    assert len(comparison.changes) == 4 and "Progress" in str(comparison)
    for change in comparison.changes:
        assert sum(change.causes.values()) == pytest.approx(change.shift) and not change.causes["risks"]


def test_a_task_with_float_moves_nothing_beside_a_cause_that_does():
    """It would, by noise, if it took its random numbers from the others."""
    newer = plans.xml(task(9, 2), FIRST, task(2, 15, 1), LAST)
    [change] = rtcn_bridge.compare([BASE, newer], runs=300).changes
    assert (
        change.added == ("9",) and change.causes["scope"] == 0 and change.causes["durations"] == change.shift
    )


def test_the_cost_is_split_by_the_same_causes():
    newer = plans.xml(FIRST, task(2, 15, 1), LAST, task(9, 2, Cost=70_000, FixedCost=70_000))
    comparison = rtcn_bridge.compare([BASE, newer], spread=0, overhead=100, runs=100)
    costs = {cause: cost for cause, cost in comparison.changes[0].cost_causes.items() if cost}
    assert costs == pytest.approx({"durations": 500, "scope": 700}) and "1,200 higher" in str(comparison)


def test_links_constraints_and_renamed_milestones_are_listed():
    older = plans.xml(FIRST, task(2, 10, 1), task(3, 0, 2, name="Done"))
    newer = plans.xml(
        task(1, 10, Deadline=at(40)), task(2, 10, link(1, "FS", 5)), task(3, 0, 2, name="Handed over")
    )
    [change] = rtcn_bridge.compare([older, newer], spread=0, runs=100).changes
    assert (change.relinked, change.constrained, change.milestones) == (("2",), ("1",), {"Handed over": 7})


def test_a_plan_shows_its_variance_from_its_baseline(tmp_path):
    plan = plans.xml(task(1, 10, Baseline=plans.tags(Number=0, Start=at(1), Finish=at(5, 17))))
    comparison = rtcn_bridge.compare([plan, plan], runs=100, summary=tmp_path / "two.html")
    assert comparison.to_dict()["updates"][1]["baseline"] == {"finish": "2027-03-05T17:00:00", "variance": 7}
    assert "7 calendar days after its baseline" in (tmp_path / "two.html").read_text()


def test_a_study_holds_the_files_that_were_given_in_memory(tmp_path):
    table = NamedBytes("risks.csv", 'task,driver,likely\r\n3,Façade "late",10d\r\n'.encode("cp1252"))
    first = rtcn_bridge.schedule(
        NamedBytes("plan.xml", BASE), risks=table, runs=300, save=tmp_path / "a.toml"
    )
    assert rtcn_bridge.schedule(tmp_path / "a.toml").finish == first.finish
    (tmp_path / "next.xml").write_bytes(EDITS["durations"])
    later = rtcn_bridge.schedule(tmp_path / "a.toml", update=tmp_path / "next.xml", save=tmp_path / "b.toml")
    (tmp_path / "a.toml").unlink()
    assert rtcn_bridge.schedule(tmp_path / "b.toml").finish == later.finish != first.finish
    with pytest.raises(InputError, match=r"next\.xml"):  # In memory, it has no folder to look in.
        rtcn_bridge.check(NamedBytes(str(tmp_path / "b.toml"), (tmp_path / "b.toml").read_bytes()))


def test_the_released_sample_that_holds_its_files_opens():
    result = rtcn_bridge.schedule(ROOT / "formats" / "samples" / "whole-study.toml", rank=True)
    assert (result.epsilon, len(result.risks)) == (0.2, 2)


@pytest.mark.parametrize(
    "options", [{"commentary": "Late.\n" * 11}, {"milestones": list("123456789")}, {"milestones": "Nope"}]
)
def test_what_the_summary_cannot_hold_is_refused(options, tmp_path):
    with pytest.raises(InputError):
        rtcn_bridge.check(BASE, summary=tmp_path / "two.html", runs=100, **options)


def test_a_study_keeps_the_options_of_its_own_verb(tmp_path):
    table = b"task,driver,likely,likely_after,mitigation_cost,crash_limit\n2,R,5d,0,3,\n1,,,,,4d\n"
    options = {"risks": NamedBytes("risks.csv", table), "spread": 0, "runs": 200, "save": tmp_path / "a.toml"}
    for verb, own in (
        (rtcn_bridge.crash, {"responses": True, "deadline": 24}),
        (rtcn_bridge.sweep, {"deadlines": [28]}),
    ):
        first = verb(NamedBytes("plan.xml", BASE), **options, **own)
        again = verb(tmp_path / "a.toml")
        assert (again.verdict, again.crash, again.trade_offs) == (
            "controllable",
            first.crash,
            first.trade_offs,
        )


def test_studies_are_compared_at_one_confidence(tmp_path):
    for name in ("P20", "P95"):
        rtcn_bridge.check(
            NamedBytes("plan.xml", BASE), confidence=name, runs=200, save=tmp_path / f"{name}.toml"
        )
    comparison = rtcn_bridge.compare([tmp_path / "P20.toml", tmp_path / "P95.toml"])
    assert comparison.changes[0].shift == 0 and "other_confidence" in codes(comparison.warnings)


@pytest.mark.parametrize("is_in_memory", [False, True])
def test_a_study_keeps_the_prices_of_loosening(tmp_path, is_in_memory):
    trip, prices = tmp_path / "trip.json", tmp_path / "prices.csv"
    rtcn_bridge.write(rtcn_bridge.NetworkBuilder().link("origin", "arrive", (10, 20)).build(), trip)
    prices.write_text("from,to,cost\n*,*,7\n")
    loosen = NamedBytes("own.csv", prices.read_bytes()) if is_in_memory else prices
    rtcn_bridge.relax(trip, deadline=18, epsilon=0, loosen=loosen, save=tmp_path / "study.toml")
    assert rtcn_bridge.relax(tmp_path / "study.toml").relaxation.cost == pytest.approx(14)
