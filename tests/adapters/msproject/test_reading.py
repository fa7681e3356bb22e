"""Files as people save them, broken files, and three-point estimates."""

import codecs
import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtcn_bridge.adapters.base import ReadOptions
from rtcn_bridge.adapters.msproject import read_converted, records
from rtcn_bridge.graph.precedence import Precedence
from rtcn_bridge.model import limits
from rtcn_bridge.model.errors import InputError
from rtcn_bridge.model.source import Source
from tests.adapters.msproject.plans import (
    SEVEN_DAYS,
    STANDARD,
    aliases,
    assignment,
    at,
    calendar,
    custom,
    exception,
    hours,
    link,
    plan_of,
    planned,
    read,
    resource,
    respelled,
    stretched,
    task,
    warning,
    xml,
)
from tests.support import ROOT

PLAIN = xml(task(1, 2, name="Maçonnerie"), task(2, 1, 1))


def test_the_sample():
    plan = read((ROOT / "formats/samples/msproject.xml").read_bytes())
    assert planned(plan) == {1: (at(1), at(3, 17)), 2: (at(9), at(15, 17))}


def test_the_example_has_its_own_dates_and_no_warning():
    plan = read((ROOT / "examples/clinic.xml").read_bytes())
    assert (plan.import_check().agreeing, plan.warnings) == (41, ())


@pytest.mark.parametrize("data", respelled(PLAIN).values(), ids=respelled(PLAIN))
def test_any_way_of_saving_gives_the_same_plan(data):
    assert (read(data).tasks, planned(read(data))) == (read(PLAIN).tasks, planned(read(PLAIN)))


def test_records_that_straddle_the_chunks(monkeypatch):
    data = codecs.BOM_UTF8 + (ROOT / "examples/clinic.xml").read_bytes()
    whole = planned(read(data))
    monkeypatch.setattr(records, "_CHUNK", 37)
    assert planned(read(data)) == whole


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (PLAIN[:-200], "not well-formed"),
        (PLAIN.replace(b"<Project ", b'<!DOCTYPE Project [<!ENTITY a "b">]><Project '), "entities"),
        (xml(), "no active tasks"),
        (xml(task(0, 0, level=0)), "no active tasks"),
        (xml(task(1, 1), StartDate=None), "no start date"),
        (xml(task(1, 1), task(1, 2)), "UID"),
        (xml(task(1, 1, 3), task(2, 1, 1), task(3, 1, 2)), "circle: “T2” .* → “T3” .* → “T1” .* → “T2”"),
        (xml(task(1, 1, 1)), "circle"),
        (xml(task(1, 0), task(2, 1, 1, level=2)), "circle"),
        (xml(task(1, 1, Duration="5 days")), "task “T1” .*<Duration> is '5 days'"),
        (xml(task(1, 1, Duration="-PT8H")), "0 or more"),
        (xml(task(1, 1, Deadline="03/04/2027")), "<Deadline> is '03/04/2027'"),
        (xml(task(1, 1, rule=9)), "from 0 to 7"),
        (xml(task(1, 1, ActualStart=at(3), ActualFinish=at(2))), "before its actual start"),
        (xml(task(1, 5_000_000)), "outside the years"),
        (xml(*(task(uid, 1, level=uid) for uid in range(1, 200))), "outline levels"),
        (xml(task(1, 1, "<a>" * 300 + "</a>" * 300)), "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_are_refused(data, words):
    with pytest.raises(InputError, match=f"^plan.xml: .*{words}"):
        read(data)


def test_limits(monkeypatch):
    monkeypatch.setattr(records, "RECORD_BYTES", 2**20)
    with pytest.raises(InputError, match="one record is larger than 1 MiB"):
        plan_of(task(1, 1, "<a/>" * 2**19))
    monkeypatch.setattr(limits, "TASKS", 2)
    with pytest.raises(InputError, match="more than 2 tasks"):
        plan_of(task(1, 1), task(2, 1), task(3, 1))


RICH = xml(
    task(1, 0, rule=4, on=at(2), Deadline=at(20), Manual=0, Start=at(1), Finish=at(9)),
    task(2, 2, custom(103, hours(8)), custom(105, hours(30)), level=2, CalendarUID=2, LevelingDelay=600),
    task(3, 3, link(2, "FF", -1), level=2, ActualStart=at(1), PercentComplete=10, Resume=at(4), Active=1),
    task(4, 1, link(1, percent=50), rule=1, DurationFormat=7, Start=at(1), Finish=at(9), Manual=0),
    calendars=STANDARD + calendar(2, SEVEN_DAYS, exception(1, 99, Type=5, Period=1, MonthItem=3), base=1),
    resources=resource(1, 1) + resource(2, 2),
    assignments=assignment(4, 1, 1, Delay=0) + assignment(4, 2, 1),
    ScheduleFromStart=1,
    FinishDate=at(30),
    StatusDate=at(2),
).decode()
VALUES = list(re.finditer(r"(?<=>)[^<>\n]+(?=</)", RICH))
ODD = ["", "0", "1", "2", "8", "-1", "1e15", "-1e15", "1e-9", "nan", "PT0H", "PT80000000H", "00:00:00", "NA"]
ODD += ["1900-01-01T00:00:00", "9999-12-31T23:59:59", "9999-12-31T24:00:00"]


@settings(max_examples=200)
@given(
    st.dictionaries(
        st.integers(0, len(VALUES) - 1), st.sampled_from(ODD) | st.text("PTH0159-:.", max_size=6), max_size=3
    )
)
def test_odd_values_give_a_plan_or_our_own_error(changes):
    text = RICH
    for position in sorted(changes, reverse=True):
        text = text[: VALUES[position].start()] + changes[position] + text[VALUES[position].end() :]
    with suppress(InputError):
        plan = read(text.encode())
        plan.import_check()
        layout = plan.lay_out(stretched(plan))
        assert all(task.start <= task.finish for task in layout.tasks)
        assert Precedence.of(layout.network)


def estimate_of(days_by_field, named=None):
    fields = (custom(field, hours(8 * days)) for field, days in days_by_field.items())
    return plan_of(task(1, 5, *fields), fields=aliases(named or {}))


@pytest.mark.parametrize(
    ("days_by_field", "named", "estimate"),
    [
        ({103: 3, 104: 4, 105: 9}, None, (3, 4, 9)),
        ({103: 3, 105: 9}, None, (3, 5, 9)),
        ({103: 6, 105: 9}, None, (6, 6, 9)),
        ({103: 3, 104: 4, 105: 9}, {103: "Curing time"}, None),
        ({103: 3, 104: 4, 105: 9}, {103: "Optimistic Dur."}, (3, 4, 9)),
        ({103: 9, 104: 4, 275: 3}, {103: "Worst case", 104: "Most likely", 275: "Best case"}, (3, 4, 9)),
        ({104: 9, 105: 4, 275: 3}, {104: "Pesimista", 105: "Más probable", 275: "Optimista"}, (3, 4, 9)),
    ],
)
def test_three_point_estimates(days_by_field, named, estimate):
    assert estimate_of(days_by_field, named).tasks[0].estimate == estimate


def test_an_estimate_far_from_the_plan_is_reported():
    assert "T1" in warning(estimate_of({103: 1, 104: 2, 105: 3}), "duration_outside_estimate")


@pytest.mark.parametrize("days_by_field", [{103: 9, 104: 4, 105: 3}, {103: 3}, {105: 9}])
def test_an_estimate_out_of_order_is_reported(days_by_field):
    plan = estimate_of(days_by_field)
    assert plan.tasks[0].estimate is None
    assert "T1" in warning(plan, "invalid_estimate")


@pytest.mark.parametrize(
    ("lags_on", "start"), [("PREDECESSOR", at(8)), ("SUCCESSOR", at(9)), ("PROJECT_DEFAULT", at(9))]
)
def test_a_plan_from_primavera(lags_on, start):
    data = xml(
        task(1, 5, custom(336, f"progress=RETAINED_LOGIC; lags_on={lags_on}"), CalendarUID=2),
        task(2, 1, link(1, "FS", 1), Start=at(22)),
        fields=aliases({336: "P6 Settings"}),
        calendars=STANDARD + calendar(2, SEVEN_DAYS),
    )
    plan = read_converted(data, Source("a.xer", "mpxj", b""), ReadOptions())
    assert planned(plan)[2][0] == start
    assert "P6" in plan.import_check().mismatches[0].cause
