"""Reading .xer files and P6 XML."""

from datetime import datetime

import pytest

import rtcn_bridge
from rtcn_bridge.model.errors import InputError
from rtcn_bridge.project.outline import OutOfSequence
from tests.support import DATA, ROOT, needs_shared, note_with

SAMPLES = ROOT / "formats/samples"
SHED = (SAMPLES / "shed.xer").read_text(encoding="utf-8")


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        path = tmp_path / "mon projet é.dat"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return rtcn_bridge.read(path, **options)

    return read


def test_an_xer_file_keeps_the_dates_and_the_meaning_that_it_has_in_p6(read, tmp_path, capfd):
    plan = read(SHED.replace("\n", " \r\n").encode("cp1252"))
    assert capfd.readouterr() == ("", "")
    assert (plan.import_check().agreeing, plan.import_check().compared) == (5, 5)
    assert "'SHED'" in note_with("several_projects", plan.warnings)
    assert (plan.tasks[2].name, plan.tasks[2].wbs) == ("Build the façade", "A110")

    result = rtcn_bridge.schedule(
        plan, risks=SAMPLES / "shed-risks.csv", runs=1000, output=tmp_path / "out.xml"
    )
    assert result.finish.nominal == datetime(2027, 3, 16, 16)
    due = {breach.due for breach in result.simulation.requirements}
    assert due == {datetime(2027, 3, 31, 16), datetime(2027, 4, 30, 16)}
    assert [task.name for task in rtcn_bridge.read(tmp_path / "out.xml").tasks] == [
        t.name for t in plan.tasks
    ]

    roof, supervision = rtcn_bridge.schedule(plan, runs=1000).tasks[-2:]
    assert supervision.robust_finish == roof.robust_finish > roof.finish


def test_a_chosen_project_waits_for_another_and_counts_its_lags_round_the_clock(read):
    plan = read(SHED, select="fence")
    assert (plan.import_check().agreeing, plan.import_check().compared) == (2, 2)
    assert "“B100 Set the posts”" in note_with("external_predecessor", plan.warnings)


def test_p6_xml_is_read_with_any_encoding(read):
    plan = read((SAMPLES / "shed-p6.xml").read_text(encoding="utf-8").encode("utf-16"))
    assert [(task.name, task.duration) for task in plan.tasks] == [
        ("Pour the slab", 4),
        ("Build the façade", 5),
    ]
    assert plan.import_check().agreeing == 2


def test_a_damaged_duration_is_not_passed_over_in_silence(read):
    with pytest.raises(InputError, match="activity “A100 Pour the slab”: target_drtn_hr_cnt is 'x'"):
        read(SHED.replace("\t32\t32\t", "\tx\tx\t"))


@pytest.mark.parametrize(
    ("data", "select", "message"),
    [
        (SHED, "barn", "no project 'barn'.*'SHED' .5 activities., 'FENCE'"),
        (SHED[: SHED.index("%T\tTASKPRED")], None, "cut short"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><APIBusinessObjects/>', None, "entities"),
    ],
    ids=["no such project", "cut", "entities"],
)
def test_a_bad_file_is_refused(read, data, select, message):
    with pytest.raises(InputError, match=f"mon projet é.dat: .*{message}"):
        read(data, select=select)


@needs_shared
def test_a_real_export_with_levels_of_effort_comes_out_at_its_stored_dates():
    check = rtcn_bridge.read(DATA / "primavera/small_52.xer").import_check()
    assert (check.agreeing, check.compared) == (52, 52)


CODED = SHED.replace(
    "%E",
    "%T\tACTVTYPE\n%F\tactv_code_type_id\tactv_code_type\n%R\t1\tTrade\n"
    "%T\tACTVCODE\n%F\tactv_code_id\tactv_code_type_id\tshort_name\n%R\t5\t1\tROOF\n"
    "%T\tTASKACTV\n%F\ttask_id\tactv_code_type_id\tactv_code_id\tproj_id\n%R\t104\t1\t5\t1\n"
    "%T\tPROJRISK\n%F\trisk_id\tproj_id\trisk_code\trisk_name\tpre_rsp_prblty\n%R\t7\t1\tR1\tRain\tH\n"
    "%T\tTASKRISK\n%F\ttask_id\trisk_id\n%R\t101\t7\n%E",
)


def test_codes_risks_and_decimal_commas_come_through_and_a_written_plan_gives_the_same_answer(read, tmp_path):
    plan = read(CODED.replace("\t32\t32\t", "\t31,5\t31,5\t"))
    assert plan.tasks[1].duration == 31.5 / 8
    assert plan.project.primavera[1:] == (OutOfSequence.RETAINED_LOGIC, False)
    assert plan.activity_codes == {"104": {"Trade": "ROOF"}}
    assert [(r.id, r.name, r.tasks, r.probability) for r in plan.listed_risks] == [
        ("R1", "Rain", ("101",), "H")
    ]
    result = rtcn_bridge.schedule(plan, runs=1000, output=tmp_path / "out.xml")
    assert rtcn_bridge.schedule(tmp_path / "out.xml", runs=1000).tasks == result.tasks


def test_p6_xml_with_decimal_commas_and_without_a_project_id(read):
    text = (SAMPLES / "shed-p6.xml").read_text(encoding="utf-8")
    plan = read(text.replace("Duration>32<", "Duration>30,5<").replace("<Id>SHED</Id>", ""))
    assert plan.tasks[0].duration == 30.5 / 8


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("PR_FS\t24", "PR_FS\t3d", "a link into activity “A110 .*lag_hr_cnt is '3d'"),
        ("PR_FS\t24", "PR_FS\t1,200", "decimals or thousands"),
        ("CS_MSOA\t2027-03-02", "CS_MSOA\t02/03/2027", "activity “A110 .*cstr_date"),
        ("PR_SS", "SS", "activity “A140 .*pred_type"),
    ],
)
def test_a_value_that_dates_depend_on_is_never_read_as_0(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(SHED.replace(old, new))


@needs_shared
def test_a_real_plan_under_way_is_simulated_at_its_stored_dates():
    result = rtcn_bridge.schedule(DATA / "saved/roads_in_progress.xer.gz", spread=0, runs=100)
    assert (result.import_check.agreeing, result.import_check.compared) == (1036, 1036)
    assert all((task.robust_start, task.robust_finish) == (task.start, task.finish) for task in result.tasks)
