"""A yes does not stand on an input whose risks or bounds were not read."""

import json

import pytest
from openpyxl import Workbook

import rtcn_bridge as rtcn
from tests.adapters.msproject.plans import plan_of, task
from tests.support import ROOT

NETWORK = rtcn.NetworkBuilder().link("origin", "1", 5).build()


def verdict(document, tmp_path):
    (path := tmp_path / "in.json").write_text(json.dumps(document))
    return rtcn.check(path, runs=200).verdict


def sample(name):
    return json.loads((ROOT / "formats/samples" / name).read_text())


@pytest.mark.parametrize(
    ("added", "expected"),
    [
        ({"deadline": 1}, "undecided"),
        ({"limits": [{"by": 1}]}, "undecided"),
        ({"owner": "Ana"}, "controllable"),
    ],
)
def test_an_unknown_key_with_a_number(added, expected, tmp_path):
    assert verdict(sample("network.json") | added, tmp_path) == expected


@pytest.mark.parametrize(("latest", "expected"), [(3, "controllable"), (9, "undecided")])
def test_an_executed_node_needs_its_time(latest, expected, tmp_path):
    nodes = [{"node_id": 1, "min_domain": 3, "max_domain": latest, "executed": True}]
    edge = {"first_node": 0, "second_node": 1, "min_duration": 0, "max_duration": 20}
    assert verdict({"nodes": nodes, "constraints": [edge]}, tmp_path) == expected


def test_two_means_for_one_link(tmp_path):
    document = sample("flights.pstnlib.json")
    document["correlations"][0]["mean"][0] += 50
    (path := tmp_path / "in.json").write_text(json.dumps(document))
    assert "two means" in rtcn.read(path).unmodelled[0]
    assert any("two means" in note for note in rtcn.convert(path, tmp_path / "out.stnu"))


@pytest.mark.parametrize("model", [NETWORK, plan_of(task(1, 5))], ids=["network", "plan"])
@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ({"likely": 5, "P90": 30}, "undecided"),
        ({"pessimistic": 6, "correlation matrix": 0.8}, "undecided"),
        ({"likely": 5, "score": 12, "cost impact": 900, "max cost": 2000}, "controllable"),
        ({"pessimistic": 6, "budget": 900}, "controllable"),
        ({"likely": 5, "owner": "Ana"}, "controllable"),
        ({"crash_limit": 1, "budget": 900}, "controllable"),
    ],
)
def test_a_column_that_was_not_read(model, row, expected):
    assert rtcn.check(model, risks=[{"task": "1", **row}], deadline=10, runs=200).verdict == expected


def test_ranges_on_a_second_sheet(tmp_path):
    book = Workbook()
    for sheet, longest in ((book.active, 6), (book.create_sheet("Phase 2"), 9)):
        sheet.append(["task", "pessimistic"])
        sheet.append(["1", longest])
    book.save(path := tmp_path / "risks.xlsx")
    result = rtcn.check(NETWORK, risks=path, runs=200)
    assert (result.verdict, result.makespan.worst_case) == ("controllable", 9)
