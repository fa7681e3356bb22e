import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from rtcn_bridge.adapters import msproject
from rtcn_bridge.adapters.base import WriteJob
from rtcn_bridge.adapters.files import InputFile
from rtcn_bridge.adapters.msproject.fields import DATES, DURATIONS, TEXTS
from rtcn_bridge.model.notes import Notes
from rtcn_bridge.model.plan import Uncertainty
from rtcn_bridge.model.question import Basis, Mode, Verdict
from rtcn_bridge.model.result import Finishes, Result, TaskResult
from rtcn_bridge.project.pins import with_pins
from tests.adapters.msproject.plans import (
    FNLT,
    SNET,
    aliases,
    assignment,
    at,
    custom,
    hours,
    plan_of,
    planned,
    random_plan,
    read,
    resource,
    respelled,
    run,
    tags,
    task,
    warning,
    xml,
)

ODD_TEXT = "<b>x</b> [/red] $\\frac$ =1+1 & {0}"
PLAIN = xml(
    task(0, 0, level=0),
    task(1, 2, custom(336, "mine"), tags(Baseline=tags(Number=0, Start=at(1))), name="Maçonnerie"),
    task(2, 1, 1),
)


def answer(plan, stretch=None):
    """A result whose robust dates are those of one run."""
    robust, _ = run(plan, stretch)
    tasks = tuple(
        TaskResult(str(uid), "", *dates, *robust[uid], at(3), 0.25, ODD_TEXT)
        for uid, dates in planned(plan).items()
    )
    finish = Finishes(proved=at(9, 17))
    return Result(
        "", Verdict.CONTROLLABLE, Basis.PROOF, 0.05, Mode.STRONG, "paths", Finishes(), finish, tasks=tasks
    )


def write(plan, result=None, pin=False):
    notes = Notes()
    plan = with_pins(plan, result.tasks, notes) if pin else plan
    layout = plan.lay_out(Uncertainty({}, {}))
    written = msproject.write(WriteJob(plan, layout.network, layout, result))
    return replace(written, notes=(*notes, *written.notes))


def scheduled(data, **options):
    plan = read(data)
    return write(plan, answer(plan, {1: 2}), **options)


def by_alias(data):
    """Each task's custom fields that have an alias."""
    root = etree.fromstring(data)
    named = {
        field.findtext("{*}FieldID"): field.findtext("{*}Alias")
        for field in root.iterfind("{*}ExtendedAttributes/{*}ExtendedAttribute")
    }
    return [
        {
            named[field.findtext("{*}FieldID")]: field.findtext("{*}Value")
            for field in row.iterfind("{*}ExtendedAttribute")
            if named.get(field.findtext("{*}FieldID"))
        }
        for row in root.iter("{*}Task")
    ]


def test_the_answer_goes_into_fields_with_aliases():
    project, first, second = by_alias(scheduled(PLAIN).data)
    verdict = "controllable by proof at a risk of 5 %, strong mode; certified 2027-03-09 17:00"
    assert project["RTCN Verdict"] == first["RTCN Verdict"] == verdict
    assert second == {
        "RTCN Robust start (P95)": "2027-03-05T08:00:00",
        "RTCN Robust finish (P95)": "2027-03-05T17:00:00",
        "RTCN Latest safe start (P95)": "2027-03-03T08:00:00",
        "RTCN Criticality": "0.2500",
        "RTCN Rule": ODD_TEXT,
    }


def test_nothing_else_changes_and_a_field_in_use_is_avoided():
    written = scheduled(PLAIN).data
    ours = rb"<ExtendedAttributes>.*</ExtendedAttributes>"
    ours += rb"|<ExtendedAttribute><FieldID>(?!188744016).*?</ExtendedAttribute>"
    assert re.sub(ours, b"", written) == PLAIN
    assert b"</ExtendedAttribute><Baseline>" in written
    assert write(read(PLAIN)).data == PLAIN


@pytest.mark.parametrize("data", respelled(PLAIN).values(), ids=respelled(PLAIN))
def test_any_way_of_saving_is_written_back_and_a_second_run_reuses_its_fields(data):
    written = scheduled(data, pin=True).data
    assert by_alias(written) == by_alias(scheduled(PLAIN).data)
    assert (read(written).tasks, planned(read(written))[2][0]) == (read(PLAIN).tasks, at(5))
    assert scheduled(written).data == written


@pytest.mark.parametrize("fields", ["<ExtendedAttributes/>", aliases({}), aliases({274: None})])
def test_definitions_that_hold_nothing(fields):
    written = scheduled(xml(task(1, 1), fields=fields)).data
    assert len(by_alias(written)[0]) == written.count(b"<FieldID>") / 2 == 6


def test_a_file_with_few_free_fields():
    def taken(*kinds):
        return aliases({int(field) - 188743680: "taken" for kind in kinds for field in kind})

    assert len(by_alias(scheduled(xml(task(1, 1), fields=taken(DATES))).data)[0]) == 6
    assert "“RTCN Rule”" in scheduled(xml(task(1, 1), fields=taken(TEXTS))).notes[0]
    assert (
        read(write(plan_of(task(1, 2), fields=taken(DURATIONS)).shortened({"1": 1})).data).tasks[0].crashed
        == 1
    )
    in_notes = write(plan_of(task(1, 2), fields=taken(DURATIONS, TEXTS)).shortened({"1": 1}))
    assert read(in_notes.data).tasks[0].crashed == 1 and in_notes.notes[0].code == "field_in_notes"


def test_a_long_rule_is_cut_to_what_a_field_holds():
    plan = plan_of(task(1, 1))
    result = answer(plan)
    result = replace(result, tasks=(replace(result.tasks[0], rule="\x00&" * 200),))
    assert len(by_alias(write(plan, result).data)[0]["RTCN Rule"]) == 255


def test_pinning_leaves_stricter_constraints_alone():
    data = xml(
        task(1, 2, ActualStart=at(1)),
        task(2, 1, 1, Deadline=at(30), LevelingDelay=600),
        task(3, 1, 1, rule=SNET, on=at(4)),
        task(4, 1, 1, rule=FNLT, on=at(30)),
        task(5, 1, 1, Manual=1, Start=at(3), Finish=at(3, 17)),
    )
    written = scheduled(data, pin=True)
    assert [start for start, _ in planned(read(written.data)).values()] == [
        at(1),
        at(5),
        at(5),
        at(3),
        at(3),
    ]
    assert [re.search("T\\d", note)[0] for note in written.notes] == ["T1", "T4", "T5"]
    assert (
        b"<ConstraintType>4</ConstraintType><ConstraintDate>2027-03-05T08:00:00</ConstraintDate><Deadline>"
        in written.data
    )


CRASHABLE = xml(
    task(1, 10, Start=at(1), Finish=at(12, 17), Work=hours(80), RemainingDuration=hours(80)),
    task(2, 1, 1, Start=at(15), Finish=at(15, 17)),
    resources=resource(1, 1),
    assignments=assignment(1, 1, 10, tags(TimephasedData=tags(Type=1, Value=hours(80))), Finish=at(12, 17)),
    FinishDate=at(15, 17),
)


def test_a_crashed_plan_reads_back_as_it_was_proved():
    shorter = read(CRASHABLE).shortened({"1": 2.5})
    written = write(shorter).data
    assert by_alias(written) == [
        {"RTCN Duration before crash": "PT80H0M0S", "RTCN Crashed by": "PT20H0M0S"},
        {},
    ]
    assert (written.count(b"<Work>PT60H0M0S"), b"Timephased" in written) == (2, False)
    assert b"<FinishDate>2027-03-11T12:00:00" in written
    again = read(written)
    assert again.tasks == shorter.tasks
    assert (again.tasks[0].duration, again.tasks[0].crashed, again.import_check().agreeing) == (7.5, 2.5, 2)
    assert read(scheduled(written).data).tasks == shorter.tasks
    assert read(write(again.shortened({"1": 1})).data).tasks[0].crashed == 3.5


def test_a_crash_is_forgotten_if_the_duration_was_changed_since():
    written = write(read(CRASHABLE).shortened({"1": 2})).data
    plan = read(written.replace(b"<Duration>PT64H", b"<Duration>PT40H"))
    assert (plan.tasks[0].duration, plan.tasks[0].crashed) == (5, 0)
    assert "T1" in warning(plan, "stale_crash")


@given(st.integers(0, 10**9))
def test_any_shortened_plan_reads_back_with_its_dates(seed):
    plan = read(random_plan(seed))
    shorter = plan.shortened({task.id: task.duration / 3 for task in plan.tasks if not task.is_summary})
    again = read(write(shorter).data)
    assert (again.tasks, planned(again)) == (shorter.tasks, planned(shorter))


def test_the_reader_takes_only_its_own_files():
    assert not msproject.recognises(InputFile("a.xml", b"<graphml/>"))
