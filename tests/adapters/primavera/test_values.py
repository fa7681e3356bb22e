"""Odd values, and activities whose resources decide their dates."""

import random
import re

import pytest

import rtcn_bridge
from rtcn_bridge.model.errors import InputError
from tests.adapters.msproject.plans import at, planned, run
from tests.adapters.primavera.test_reading import CODED, SAMPLES, SHED
from tests.support import SHARED, codes, needs_shared, note_with

SHED_XML = (SAMPLES / "shed-p6.xml").read_text(encoding="utf-8")


def read(text):
    return rtcn_bridge.read(text.encode())


def dates(text):
    plan = read(text)
    return planned(plan), [(row.constraint_date, row.deadline) for row in plan.project.activities]


def table(name, columns, *rows):
    lines = (f"%T {name}", f"%F {columns}", *(f"%R {row}" for row in rows))
    return "".join(line.replace(" ", "\t").replace("~", " ") + "\n" for line in lines)


def with_activities(columns, *rows, more=""):
    """In the shed's first project. Calendar 1 has five days and calendar 2 seven, each from 8 to 16."""
    columns = f"proj_id wbs_id task_id task_code task_name {columns}"
    tasks = table("TASK", columns, *(f"1 10 {n} A{n} Dig {row}" for n, row in enumerate(rows, 1)))
    return SHED[: SHED.index("%T\tTASK\n")] + tasks + more + "%E\n"


@pytest.mark.parametrize("date", ["2027-03-02T08:00", "2027-3-2 8:00", "2027-03-02T08:00:00.000Z"])
def test_a_date_may_have_other_spellings(date):
    assert dates(SHED.replace("2027-03-02 08:00", date)) == dates(SHED)
    usual = SHED_XML.replace("2027-04-30T16:00:00", "2027-03-02T08:00:00")
    assert dates(SHED_XML.replace("2027-04-30T16:00:00", date)) == dates(usual)


def test_so_are_a_time_and_a_signed_lag():
    assert dates(SHED_XML.replace(">08:00:00<", ">8:00<")) == dates(SHED_XML)
    assert dates(SHED.replace("PR_FS\t24", "PR_FS\t+24")) == dates(SHED)


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (SHED, "102\t101\t1", "102\t101.0\t1", "a link into activity “A110 .*pred_task_id"),
        (SHED, "PR_SS", "", "activity “A140 .*pred_type"),
        (SHED, "CS_MEOB\t2027-03-31 16:00", "CS_MEOB\t", "“A110 .*secondary constraint"),
        (SHED_XML, "ActivityObjectId>101<", "ActivityObjectId>A100<", "a link into activity “A110"),
        (SHED_XML, ">08:00:00<", ">8.00<", "calendar “Five days”: Start is '8.00'"),
        (SHED_XML, ">08:00:00<", "><", "calendar “Five days”: a shift"),
    ],
    ids=["key", "no type", "no date", "XML key", "time", "half a shift"],
)
def test_what_would_drop_a_link_a_shift_or_a_constraint_is_refused(text, old, new, message):
    with pytest.raises(InputError, match=message):
        read(text.replace(old, new))


@pytest.mark.parametrize("damage", [(r"\(0\|\|CalendarData.*", ""), (r"\(0\|\|4.*", ""), ("16:00", "16.00")])
def test_a_damaged_calendar_is_warned_of_by_activity(damage):
    note = note_with("damaged_calendar", read(re.sub(*damage, SHED, count=1)).warnings)
    assert "“A110 " in note and "A100" not in note


def test_progress_that_lacks_a_part_is_warned_of_and_no_duration_becomes_0():
    columns = "status_code act_start_date target_drtn_hr_cnt remain_drtn_hr_cnt"
    text = with_activities(columns, "TK_Active 2027-03-01 40 \t", "TK_Complete 2027-03-01 40 0")
    plan = read(text.replace("16:00\t2027-03-01 08:00\tY", "16:00\t\tY"))
    assert plan.tasks[1].duration == 5
    assert {"missing_remaining_duration", "missing_data_date", "missing_actual_date"} <= {
        *codes(plan.warnings)
    }


def test_the_table_that_p6_never_shows_does_not_decide_the_code_page():
    junk = table("POBS", "pobs_name", *(f"Категория~номер~{n}" for n in range(50))).encode("cp1251")
    plan = rtcn_bridge.read(SHED.encode("cp1252").replace(b"%T\tPROJECT", junk + b"%R\t\x81\n%T\tPROJECT"))
    assert plan.tasks[2].name == "Build the façade"


def test_a_day_is_that_of_the_activitys_calendar(tmp_path):
    """The slab's calendar says 10 hours, so 8d are 80 hours: ten of its shifts."""
    plan = read(SHED.replace("CA_Base\t8\t56", "CA_Base\t10\t56"))
    options = {
        "risks": [{"task": "A100", "optimistic": "8d", "likely": "8d", "pessimistic": "8d"}],
        "spread": 0,
    }
    result = rtcn_bridge.schedule(plan, runs=100, output=tmp_path / "out.xml", **options)
    assert result.tasks[0].robust_finish == at(10, 16) and "day_unlike_shifts" in codes(result.warnings)
    assert rtcn_bridge.schedule(tmp_path / "out.xml", runs=100, **options).tasks == result.tasks


@pytest.mark.parametrize("text", [CODED, SHED_XML], ids=["xer", "p6"])
def test_damage_gives_a_plan_or_an_input_error(text):
    rng, outcomes = random.Random(1), set()
    junk = [
        "",
        "-1",
        "1e400",
        "x",
        "\n",
        "\t",
        "9" * 30,
        "10",
        "101",
        "(" * 999,
        "0000-00-00",
        "9999-12-31",
        "²",
    ]
    for _ in range(400):
        parts = re.split(r"([\t\n|<>])", text)
        for _ in range(rng.randint(1, 3)):
            parts[rng.randrange(len(parts))] = rng.choice(junk)
        try:
            outcomes.add(bool(read("".join(parts)).tasks))
        except InputError:
            outcomes.add(False)
    assert outcomes == {True, False}


def test_the_scales_of_p6_xml_fill_in_the_template(tmp_path):
    def element(name, **children):
        return f"<{name}>{''.join(f'<{k}>{v}</{k}>' for k, v in children.items())}</{name}>"

    bands = {1: ("Probability", 10), 2: ("Probability", 30), 3: ("Schedule", 40), 4: ("Schedule", 80)}
    levels = (
        element("RiskThresholdLevel", ObjectId=n, RiskThresholdObjectId=kind, **{f"{kind}Range": start})
        for n, (kind, start) in bands.items()
    )
    risk = element("Risk", ObjectId=7, Id="R1", Name="Rain") + element(
        "ActivityRisk", RiskObjectId=7, ActivityObjectId=101
    )
    risk += "".join(element("RiskImpact", RiskObjectId=7, RiskThresholdLevelObjectId=n) for n in (1, 3))
    text = SHED_XML.replace("<Project>", "".join(levels) + "<Project>").replace(
        "</Project>", risk + "</Project>"
    )
    rtcn_bridge.template(text.encode(), tmp_path / "risks.csv")
    assert "A100,,,,5d,7.5d,10d,,R1 Rain,20%" in (tmp_path / "risks.csv").read_text("utf-8-sig")


@needs_shared
@pytest.mark.parametrize(
    ("name", "verdict", "day"),
    [
        ("twice_assigned", "controllable", 12), ("no_remaining_column", None, 19),
        ("rate_future1", "undecided", 5),
        ("no_rate", "controllable", None), ("ignore_external", "controllable", 8),
        ("levelled_in_p6", "controllable", 12),
        ("ignore_external_late", "controllable", 12), ("start_after_data_date", "controllable", 15),
        ("negative_units", None, None), ("suspend_outside_actuals", None, None), ("code_colour", None, None),
    ],
)  # fmt: skip
def test_the_shared_cases(name, verdict, day):
    result = rtcn_bridge.schedule(SHARED / "cases" / "p6" / f"{name}.xer", spread=0, level="keep", runs=100)
    assert verdict in (None, result.verdict) and day in (None, result.finish.sampled.day)
    assert name != "levelled_in_p6" or not result.import_check.mismatches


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
