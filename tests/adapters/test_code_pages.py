import pytest

import rtcn_bridge
from rtcn_bridge.adapters.files import InputFile
from rtcn_bridge.adapters.tables.risks import read_table
from tests.adapters.languages import NAMES, names_in, table
from tests.support import ROOT, SHARED, codes, needs_shared, note_with


@pytest.mark.parametrize("language", NAMES)
def test_six_names_tell_their_code_page(language):
    page, names = names_in(language)
    file = InputFile("risks.csv", table(names).encode(page))
    assert file.text == table(names).replace("\r", "")
    assert codes(file.warnings) == ["guessed_encoding"]


@pytest.mark.parametrize("language", NAMES)
def test_one_name_is_enough_beside_the_plan(language, tmp_path):
    page, names = names_in(language)
    for name in names:
        (tmp_path / "risks.csv").write_bytes(table([name]).encode(page))
        assert read_table(tmp_path / "risks.csv", names).rows[0].task == name


def test_a_few_names_are_found_in_much_markup():
    page, names = names_in("Polish")
    text = "".join(f"<Task>{'<Start>2027-01-04</Start>' * 2000}<Name>{name}</Name></Task>" for name in names)
    assert InputFile("plan.xml", text.encode(page)).text == text


@pytest.mark.parametrize("pattern", ["Tetőfedés", "tető*"])
def test_a_table_read_before_its_plan_is_read_again_by_the_plans_names(tmp_path, pattern):
    plan, risks = tmp_path / "plan.xml", tmp_path / "risks.csv"
    clinic = (ROOT / "examples/clinic.xml").read_text(encoding="utf-8")
    plan.write_text(clinic.replace("Tender the works", "Tetőfedés"), encoding="utf-8")
    risks.write_bytes(f"task,optimistic,pessimistic\n{pattern},-5%,+5%\n".encode("cp1250"))
    results = [
        *rtcn_bridge.check_many([plan], risks=risks, runs=300),
        rtcn_bridge.check(rtcn_bridge.read(plan, risks=risks), runs=300),
    ]
    assert all("windows-1250" in note_with("guessed_encoding", result.warnings) for result in results)


@needs_shared
def test_the_sample_tables_are_read():
    paths = sorted((SHARED / "cases/tables").glob("cp*.csv"))
    assert paths
    for path in paths:
        lines = path.read_text(encoding=path.name.partition("-")[0]).splitlines()[1:]
        assert [row.task for row in read_table(path).rows] == [line.partition(",")[0] for line in lines]


@pytest.mark.parametrize(
    "text", ["£\tU.K.£\t€\t¥", "Concrete, 40 m³", "Pipe Ø 200", "Level\xa01", "Nº 1", "§ 5"]
)
def test_a_few_signs_are_no_reason_to_leave_windows_1252(text):
    assert InputFile("risks.csv", text.encode("cp1252")).text == text
