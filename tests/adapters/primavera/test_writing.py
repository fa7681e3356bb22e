"""The answer in the user's own P6 file, with MPXJ as the second reader."""

import gzip
import json
import subprocess
import sys

import pytest
from openpyxl import load_workbook

import rtcn_bridge
from rtcn_bridge.project.calendars import date_of
from rtcn_bridge.project.outline import DependencyType
from tests.adapters.msproject.plans import at
from tests.adapters.primavera.test_reading import SHED
from tests.adapters.primavera.test_values import SHED_XML, table, with_activities
from tests.support import DATA, ROOT, needs_mpxj, needs_shared

CREW = with_activities(
    "clndr_id target_drtn_hr_cnt remain_drtn_hr_cnt",
    *["1 40 40"] * 2,
    more=table("RSRC", "rsrc_id rsrc_name", "1 Crane")
    + table("RSRCRATE", "rsrc_id max_qty_per_hr", "1 1")
    + table(
        "TASKRSRC",
        "taskrsrc_id proj_id task_id rsrc_id remain_qty remain_qty_per_hr",
        "1 1 1 1 40 1",
        "2 1 2 1 40 1",
    ),
)
CRASH = {"risks": [{"task": "Resource=Crane", "crash_limit": "2d", "crash_cost": 1}], "deadline": at(12, 16)}
QUESTIONS = {"level": {"level": "keep"}, "pin": {"pin": True}, "crash": {"level": "keep", **CRASH}}


def answer(source, output, question="", **more):
    verb = rtcn_bridge.crash if question == "crash" else rtcn_bridge.schedule
    return verb(source, runs=500, output=output, **QUESTIONS.get(question, {}), **more)


def view_in_mpxj(*paths):
    command = [sys.executable, "-m", "tests.adapters.primavera.mpxj_view", *map(str, paths)]
    return json.loads(subprocess.check_output(command, cwd=ROOT).splitlines()[-1])


@pytest.mark.parametrize(("encoding", "newline"), [("cp1252", "\r\n"), ("utf-8", "\n"), ("utf-16", "\r\n")])
def test_every_line_stays_and_a_second_run_replaces_the_first(tmp_path, encoding, newline):
    text, first, second = SHED.replace("\n", newline), tmp_path / "first.xer", tmp_path / "second.xer"
    answer(text.encode(encoding), first)
    lines = iter(first.read_bytes().decode(encoding).splitlines(keepends=True))
    assert all(line in lines for line in text.splitlines(keepends=True))
    answer(first, second)
    assert second.read_bytes() == first.read_bytes()
    answer(first, second, confidence="P80")
    assert "(P95)" not in second.read_text(encoding) and "RTCN Robust finish (P80)" in second.read_text(
        encoding
    )


@pytest.mark.parametrize("suffix", ["xer", "xml"])
@pytest.mark.parametrize("question", QUESTIONS)
def test_a_written_plan_gives_the_same_answer(tmp_path, question, suffix):
    result = answer(CREW.encode(), path := tmp_path / f"out.{suffix}", question)
    again = rtcn_bridge.schedule(path, runs=500, level=QUESTIONS[question].get("level"))
    assert (again.finish.nominal, again.order) == (result.finish.nominal, result.order)
    assert again.makespan.sampled == pytest.approx(result.makespan.sampled, rel=0.01)
    assert question != "crash" or result.crash.cost > 0


@pytest.mark.parametrize(
    ("text", "to"), [(SHED, "xer"), (SHED_XML, "p6"), (SHED, "msproject")], ids=["xer", "p6", "msproject"]
)
def test_a_risk_adjusted_plan_ends_at_the_percentile(tmp_path, text, to):
    result = answer(text.encode(), path := tmp_path / "out", to=to, risk_adjusted=True, confidence="P80")
    finish = rtcn_bridge.schedule(path, spread=0, runs=10).finish.nominal
    assert abs((finish - result.finish.sampled).total_seconds()) <= 180


def test_the_workbook_has_a_sheet_for_p6(tmp_path):
    result = answer(SHED.encode(), tmp_path / "out.xlsx")
    names, titles, first, *_ = load_workbook(tmp_path / "out.xlsx")["TASK"].values
    assert (names[0], first[0]) == ("task_code", "A100")
    assert first[titles.index("RTCN Finish (P50)")] < result.tasks[0].robust_finish


@needs_mpxj
def test_mpxj_finds_our_fields_links_and_constraints(tmp_path):
    answer(
        CREW.replace("\tDig\t", "\tDig\tTT_Task\t").replace("task_name", "task_name\ttask_type").encode(),
        tmp_path / "a.xer",
        "crash",
    )
    pinned = answer(SHED_XML.encode(), tmp_path / "b.xml", "pin", to="p6")
    crashed, xml = (view["1"] for view in view_in_mpxj(tmp_path / "a.xer", tmp_path / "b.xml"))
    assert (
        crashed["A2"]["links"] == [["A1", "FS", 0]]
        and crashed["A1"]["remaining"] + crashed["A2"]["remaining"] < 80
    )
    assert crashed["A2"]["fields"]["RTCN Levelled after"] == "+A1;"
    assert xml["A110"]["constraint"] == f"{pinned.tasks[1].start:%Y-%m-%dT%H:%M}"
    assert (
        xml["A110"]["fields"]["RTCN Robust finish (P95)"] == f"{pinned.tasks[1].robust_finish:%Y-%m-%dT%H:%M}"
    )


@needs_mpxj
@needs_shared
def test_we_read_each_real_file_as_mpxj_does(tmp_path):
    """MPXJ guesses no code page, so only plain names are compared.

    It gives a finished task time left, too.
    """
    paths = []
    for source in [*DATA.glob("*/*.xer*"), *DATA.glob("p6/*.xml.gz")]:
        paths.append(tmp_path / source.name.removesuffix(".gz"))
        paths[-1].write_bytes((gzip.decompress if source.suffix == ".gz" else bytes)(source.read_bytes()))
    for path, projects in zip(paths, view_in_mpxj(*paths), strict=True):
        plan = rtcn_bridge.read(path)
        theirs, rows = projects[plan.document.project], plan.project.activities
        assert {row.code for row in rows} - {None} == theirs.keys()
        for row in (row for row in rows if row.code):
            other, links = theirs[row.code], plan.document.stated[row.id].dependencies
            ours = sorted(
                (rows[d.source].code, str(DependencyType(*d[1:3])), round(d.lag / 3600, 1)) for d in links
            )
            assert ours == [
                (code, kind, round(lag, 1)) for code, kind, lag in other["links"] if code in theirs
            ]
            assert not row.name.isascii() or row.name.split() == other["name"].split()
            assert sum(row.cost) == pytest.approx(other["cost"], abs=0.05)
            if not (row.is_marked_milestone or row.is_level_of_effort):
                dates = [t and f"{date_of(t):%Y-%m-%dT%H:%M}" for t in (row.actual_start, row.actual_finish)]
                assert dates == other["actuals"]
                assert row.actual_finish or row.remaining / 3600 == pytest.approx(
                    other["remaining"], abs=0.01
                )
