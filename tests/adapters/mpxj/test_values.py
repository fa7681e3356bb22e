"""Values that MPXJ would lose or misread, and activities whose resources decide their dates."""

import re

import pytest

import rtcn_bridge
from rtcn_bridge.adapters.files import InputFile
from rtcn_bridge.adapters.mpxj.tables import gaps
from rtcn_bridge.adapters.mpxj.values import repair_xer, repair_xml
from rtcn_bridge.model.errors import InputError
from tests.adapters.mpxj.test_mpxj import SAMPLES, SHED, needs_mpxj
from tests.adapters.msproject.plans import at, planned, run

SHED_XML = (SAMPLES / "shed-p6.xml").read_text(encoding="utf-8")


def mended(text):
    return (repair_xer if text.startswith("ERMHDR") else repair_xml)(InputFile("plan", text.encode()))


def table(name, columns, *rows):
    lines = (f"%T {name}", f"%F {columns}", *(f"%R {row}" for row in rows))
    return "".join(line.replace(" ", "\t").replace("~", " ") + "\n" for line in lines)


def with_activities(columns, *rows, more=""):
    """In the shed's first project. Calendar 1 has five days and calendar 2 seven, each from 8 to 16."""
    columns = f"proj_id wbs_id task_id task_code task_name {columns}"
    tasks = table("TASK", columns, *(f"1 10 {n} A{n} Dig {row}" for n, row in enumerate(rows, 1)))
    return SHED[: SHED.index("%T\tTASK\n")] + tasks + more + "%E\n"


@pytest.mark.parametrize("date", ["2027-03-02T08:00", "2027-3-2 8:00", "2027-03-02T08:00:00.000Z"])
def test_a_date_is_given_the_one_spelling_that_mpxj_reads(date):
    assert mended(SHED.replace("2027-03-02 08:00", date))[0] == mended(SHED)[0]
    usual = SHED_XML.replace("2027-04-30T16:00:00", "2027-03-02T08:00:00")
    assert mended(SHED_XML.replace("2027-04-30T16:00:00", date))[0] == mended(usual)[0]


def test_so_are_a_time_and_a_signed_lag():
    assert mended(SHED_XML.replace(">08:00:00<", ">8:00<"))[0] == mended(SHED_XML)[0]
    assert mended(SHED.replace("PR_FS\t24", "PR_FS\t+24"))[0] == mended(SHED)[0]


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (SHED, "102\t101\t1", "102\t101.0\t1", "a link into activity “A110 .*pred_task_id"),
        (SHED, "101\t1\t1\tPR_FS", "101\t\t1\tPR_FS", "a link into activity “A110 .*proj_id"),
        (SHED, "PR_SS", "", "activity “A140 .*pred_type"),
        (SHED, "CS_MEOB\t2027-03-31 16:00", "CS_MEOB\t", "“A110 .*secondary constraint"),
        (SHED_XML, "ActivityObjectId>101<", "ActivityObjectId>A100<", "a link into activity “A110"),
        (SHED_XML, ">08:00:00<", ">8.00<", "calendar “Five days”: Start is '8.00'"),
        (SHED_XML, ">08:00:00<", "><", "calendar “Five days”: a shift"),
    ],
    ids=["key", "no project", "no type", "no date", "XML key", "time", "half a shift"],
)
def test_what_would_drop_a_link_a_shift_or_a_constraint_is_refused(text, old, new, message):
    with pytest.raises(InputError, match=message):
        mended(text.replace(old, new))


@pytest.mark.parametrize("damage", [(r"\(0\|\|CalendarData.*", ""), (r"\(0\|\|4.*", ""), ("16:00", "16.00")])
def test_a_damaged_calendar_is_warned_of_by_activity(damage):
    assert not list(gaps(mended(SHED)[1], "1"))
    (note,) = gaps(mended(re.sub(*damage, SHED, count=1))[1], "1")
    assert note.code == "damaged_calendar" and "“A110 " in note and "A100" not in note


def test_progress_that_lacks_a_part_is_warned_of_and_no_duration_becomes_0():
    columns = "status_code act_start_date target_drtn_hr_cnt remain_drtn_hr_cnt"
    text = with_activities(columns, "TK_Active 2027-03-01 40 \t", "TK_Complete 2027-03-01 40 0")
    data, tables = mended(text.replace("16:00\t2027-03-01 08:00\tY", "16:00\t\tY"))
    assert b"\t40\t40\n" in data
    remainder, data_date, status = gaps(tables, "1")
    assert remainder.code == "missing_remaining_duration" and "“A1 Dig”" in remainder
    assert (data_date.code, status.code) == ("missing_data_date", "missing_actual_date") and "A2" in status


def test_the_table_that_p6_never_shows_does_not_decide_the_code_page():
    junk = (
        table("POBS", "pobs_name", *(f"Категория~номер~{n}" for n in range(50))).encode("cp1251")
        + b"%R\t\x81\n"
    )
    file = InputFile("plan.xer", SHED.encode("cp1252").replace(b"%T\tPROJECT", junk + b"%T\tPROJECT"))
    assert repair_xer(file)[0] == mended(SHED)[0]
    assert "windows-1252" in file.warnings[0]


@needs_mpxj
def test_a_resource_dependent_activity_ends_with_its_last_driving_resource(tmp_path):
    """P6 states its duration on the activity's calendar, so that is not what a resource needs."""
    resources = table("RSRC", "rsrc_id clndr_id rsrc_name rsrc_type", "1 1 Ann RT_Labor", "2 2 Bo RT_Labor")
    assignments = table(
        "TASKRSRC",
        "proj_id taskrsrc_id task_id rsrc_id remain_qty remain_qty_per_hr "
        "target_lag_drtn_hr_cnt rollup_dates_flag",
        *(
            "1 1 1 1 160 2 0 Y",
            "1 2 2 1 48 1 0 Y",
            "1 3 2 2 56 1 0 Y",
            "1 4 3 2 40 1 16 Y",
            "1 5 4 2 80 1 0 N",
        ),
    )
    rows = ("TT_Rsrc 2 96 96", "TT_Rsrc 2 64 64", "TT_Rsrc 1 40 40", "TT_Rsrc 1 48 48")
    columns = "task_type clndr_id target_drtn_hr_cnt remain_drtn_hr_cnt"
    (tmp_path / "a.xer").write_text(with_activities(columns, *rows, more=resources + assignments))
    plan = rtcn_bridge.read(tmp_path / "a.xer")
    assert planned(plan) == {uid: (at(1), at(day, 16)) for uid, day in {1: 12, 2: 8, 3: 7, 4: 8}.items()}
    assert run(plan)[0] == planned(plan)
    assert run(plan, {1: 1.5})[0][1][1] == at(19, 16)
    rtcn_bridge.schedule(plan, runs=100, output=tmp_path / "out.xml")
    assert planned(rtcn_bridge.read(tmp_path / "out.xml")) == planned(plan)
