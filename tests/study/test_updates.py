"""A saved study, and the causes of a shift between two updates."""

import json
import shutil

import pytest
from click.testing import CliRunner

import rtcn_bridge
from rtcn_bridge import InputError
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
