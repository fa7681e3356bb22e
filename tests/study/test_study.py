"""A study is read once, remembers its question, and names the options that do nothing."""

import re
from collections import Counter

import pytest

import rtcn_bridge
from rtcn_bridge import InputError, NamedBytes
from rtcn_bridge.adapters.files import InputFile
from rtcn_bridge.options import OPTIONS, Options
from tests.adapters.msproject.plans import SNET, assignment, at, hours, tags, task, xml
from tests.support import ROOT, codes

CRANE = tags(Resource=tags(UID=1, ID=1, Name="Crane", Type=1, MaxUnits=1))
TASKS = task(1, 3), task(2, 2, 1), task(3, 4, 1)
PLAN = NamedBytes(
    "plan.xml", xml(*TASKS, resources=CRANE, assignments=assignment(2, 1, 2) + assignment(3, 1, 4))
)
NETWORK = ROOT / "examples/handover.stnu"
RISKS = "task,optimistic,likely,pessimistic,driver,probability,probability_after,crash_limit,crash_cost\n"
RISKS += "T3,1d,2d,4d,rain,30%,10%,,\nT2,,,,,,,1d,10\n"


@pytest.fixture
def files(tmp_path):
    contents = {
        "plan.xml": PLAN.data,
        "risks.csv": RISKS.encode(),
        "observed.csv": b"point,time\nT1.start,2027-03-01\n",
        "history.csv": (ROOT / "examples/history.csv").read_bytes(),
    }
    for name, data in contents.items():
        (tmp_path / name).write_bytes(data)
    return {name.partition(".")[0]: tmp_path / name for name in contents}


@pytest.mark.parametrize("verb", ["schedule", "crash", "sweep"])
def test_each_input_is_read_once(verb, files, tmp_path, monkeypatch):
    opened, open_file = Counter(), InputFile.open
    monkeypatch.setattr(InputFile, "open", lambda path: opened.update([path]) or open_file(path))
    outputs = {"output": tmp_path / "out.xml", "pin": True, "report": tmp_path / "out.html"}
    tables = {name: path for name, path in files.items() if name != "plan"}
    question = {"experience": True, "level": "best", "deadline": "2027-06-30", "runs": 500}
    result = getattr(rtcn_bridge, verb)(files["plan"], **tables, **outputs, **question)
    assert opened == dict.fromkeys(files.values(), 1)
    assert result.order
    assert "stored" not in codes(result.notes)


def test_a_later_write_asks_the_whole_question_again(tmp_path):
    question = {"method": "sampling", "runs": 3000, "seed": 4, "level": "keep", "spread": "5%,40%"}
    rtcn_bridge.schedule(PLAN, **question, pin=True, output=tmp_path / "at once.xml")
    rtcn_bridge.write(rtcn_bridge.schedule(PLAN, **question), tmp_path / "later.xml", pin=True)
    assert (tmp_path / "later.xml").read_bytes() == (tmp_path / "at once.xml").read_bytes()
    assert b"by sampling" in (tmp_path / "later.xml").read_bytes()


@pytest.mark.parametrize("table", ["risks", "history", "observed"])
def test_a_later_write_does_not_replace_an_input(table, files):
    before = files[table].read_bytes()
    with pytest.raises(InputError, match="overwrite"):
        rtcn_bridge.write(rtcn_bridge.check(PLAN, runs=500, **{table: files[table]}), files[table])
    assert files[table].read_bytes() == before


def test_nor_one_that_the_plan_was_read_with(files):
    with pytest.raises(InputError, match="overwrite"):
        rtcn_bridge.check(rtcn_bridge.read(PLAN, risks=files["risks"]), output=files["risks"])


def unused(notes):
    return [note.about["option"] for note in notes if note.code == "unused_option"]


@pytest.mark.parametrize(
    ("source", "option", "value"),
    [
        (PLAN, "select", "nope"),
        (PLAN, "domain", NETWORK),
        (PLAN, "to", "csv"),
        (NETWORK, "status_date", "2027-03-01"),
        (NETWORK, "level", "best"),
    ],
)
def test_an_option_that_does_nothing_is_named(source, option, value):
    assert unused(rtcn_bridge.check(source, runs=500).notes) == []
    assert unused(rtcn_bridge.check(source, runs=500, **{option: value}).notes) == [option]
    if OPTIONS[option].is_for_reading:
        assert unused(rtcn_bridge.check(rtcn_bridge.read(source, **{option: value}), runs=500).notes) == [
            option
        ]


@pytest.mark.parametrize(("name", "expected"), [("out.json", ["pin"]), ("out.csv", ["pin"]), ("out.xml", [])])
def test_pins_need_a_plan_to_go_into(name, expected, tmp_path):
    assert unused(rtcn_bridge.schedule(PLAN, runs=500, pin=True, output=tmp_path / name).notes) == expected


def test_an_unknown_keyword_is_refused():
    assert "minimize" not in Options.__annotations__
    with pytest.raises(TypeError, match="minimize"):
        rtcn_bridge.check(PLAN, minimize="risk")


def test_an_order_too_long_for_a_field_is_read_back_whole(tmp_path):
    uids = range(1001, 1071)
    crew = tags(Resource=tags(UID=1, ID=1, Name="Crew", Type=1, MaxUnits=len(uids)))
    whole_crew = tags(Assignment=tags(UID=1, TaskUID=1, ResourceUID=1, Units=len(uids), Work=hours(560)))
    tasks = *(task(uid, 2) for uid in uids), task(1, 1, rule=SNET, on=at(2))
    plan = xml(
        *tasks, resources=crew, assignments="".join(assignment(uid, 1, 2) for uid in uids) + whole_crew
    )
    result = rtcn_bridge.schedule(
        NamedBytes("plan.xml", plan), level="keep", runs=500, output=tmp_path / "out.xml"
    )
    assert max(map(len, re.findall("<Value>(.*?)</Value>", (tmp_path / "out.xml").read_text()))) <= 255
    assert (
        len(rtcn_bridge.check(tmp_path / "out.xml", runs=500).evidence.layout.handovers)
        == len(result.order)
        == 70
    )


def test_a_converted_plan_has_the_delay_of_its_order(tmp_path):
    question = {"level": "keep", "runs": 2000}
    rtcn_bridge.convert(PLAN, tmp_path / "n.json", level="keep", experience=True)
    direct = rtcn_bridge.schedule(PLAN, experience=True, **question)
    assert rtcn_bridge.schedule(tmp_path / "n.json", **question).makespan.proved == pytest.approx(
        direct.makespan.proved
    )
