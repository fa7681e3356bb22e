"""What is said before, and in, the headline. The clinic is planned to end on Wed 28 Jul 2027."""

from datetime import datetime
from pathlib import Path

import pytest

import rtcn_bridge
from rtcn_bridge.report.html import fragment, page
from rtcn_bridge.report.opening import headline

CLINIC = Path(__file__).parents[2] / "examples" / "clinic.xml"


def test_a_deadline_missed_as_planned_is_named_in_the_headline():
    result = rtcn_bridge.check(CLINIC, deadline="2027-07-21", runs=500)
    assert headline(result).endswith("As planned, the deadline is already missed by 5 working days.")
    assert result.to_dict()["obstacle"]["kind"] == "missed_as_planned"


def test_a_status_date_that_causes_the_no_is_named_in_the_headline():
    assert rtcn_bridge.check(CLINIC, runs=500).verdict == "controllable"
    result = rtcn_bridge.check(CLINIC, status_date="2027-03-01", runs=500)
    assert result.obstacle.kind == "status_date"
    assert "The status date, Mon 1 Mar 2027, delays the work for the deadline of “Clinic" in headline(result)
    assert result.to_dict()["status_date"].startswith("2027-03-01")
    assert "Status date: Mon 1 Mar 2027." in " ".join(str(result).split())
    assert b"Status date: Mon 1 Mar 2027." in page(result)


@pytest.mark.parametrize("status_date", [None, "2026-12-01"])
@pytest.mark.parametrize("likely", ["100%", "+40%"])
def test_a_no_that_comes_from_the_ranges_blames_nothing_else(status_date, likely):
    risks = [{"task": "*", "optimistic": "-10%", "likely": likely, "pessimistic": "+60%"}]
    result = rtcn_bridge.check(CLINIC, risks=risks, status_date=status_date, runs=500)
    assert (result.verdict, result.obstacle) == ("not_controllable", None)


def test_a_doubtful_import_is_said_before_the_answer(tmp_path):
    assert "Doubtful" not in str(rtcn_bridge.check(CLINIC, runs=500))
    moved = tmp_path / "moved.xml"
    moved.write_bytes(CLINIC.read_bytes().replace(b"<Finish>2027-07-28T", b"<Finish>2027-08-04T"))
    result = rtcn_bridge.check(moved, runs=500)
    assert result.import_check.finishes == (datetime(2027, 8, 4, 17), datetime(2027, 7, 28, 17))
    for shown in (" ".join(str(result).split()), page(result).decode(), fragment(result)):
        assert f"for {len(result.import_check.mismatches)} of 41 tasks" in shown
        assert shown.index("The finish is 7 calendar days earlier") < shown.index("P95 finish")
