"""Programs written against earlier releases, and the files that they stored, keep working."""

import json
import pickle
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import rtcn_bridge
from tests.compatibility import snapshots

STORED, VERSION_2 = RELEASES = [Path(__file__).with_name(name) for name in ("0.1.0", "version-2")]
NAMED_IN_THE_DOCS = {
    "adapters.rtcn.schema": ("Constraint", "NetworkFile"),
    "api.options": ("Options",),
    "execution": ("remainder_of",),
    "model.laws": ("Deviations", "Discrete", "LogNormal", "Normal", "Pert", "Triangular", "Uniform"),
    "model.network": ("Crash",),
    "model.result": ("Result",),
    "planning.engines": ("RtcnEngine", "RtcnPlanner"),
    "solvers.exact": ("control",),
}


def stored(name, release=STORED):
    return json.loads((release / name).read_text("utf-8"))


@pytest.mark.parametrize("module", NAMED_IN_THE_DOCS)
def test_what_the_docs_imported_is_still_there(module):
    found = import_module(f"rtcn_bridge.{module}")
    assert [name for name in NAMED_IN_THE_DOCS[module] if not hasattr(found, name)] == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_no_name_argument_default_or_flag_is_lost(release):
    now, then = snapshots.interface(), stored("interface.json", release)
    assert then.keys() <= now.keys()
    assert [(name, part) for name, parts in then.items() for part in parts if part not in now[name]] == []


@pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release in RELEASES for name in stored("contents.json", release)],
)
def test_a_stored_file_opens_whole(release, name, tmp_path):
    assert (
        snapshots.contents(release / name, tmp_path / "read.json") == stored("contents.json", release)[name]
    )


def test_a_stored_order_and_history_give_the_dates_that_they_gave():
    then = stored("levelled.result.json", VERSION_2)
    now = rtcn_bridge.schedule(VERSION_2 / "levelled.xml", level="keep", history=VERSION_2 / "history.csv")
    assert now.to_dict()["order"] == then["order"] != []
    assert now.to_dict()["finish"]["nominal"] == then["finish"]["nominal"]
    assert now.to_dict()["experience"]["quantiles"] == then["experience"]["quantiles"]


def test_a_result_can_be_pickled_and_then_ranked_and_written(tmp_path):
    result = rtcn_bridge.schedule(VERSION_2 / "levelled.xml", experience=True, runs=500, progress=lambda _: 0)
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result
    assert rtcn_bridge.rank(copy).risks == rtcn_bridge.rank(result).risks != ()
    rtcn_bridge.write(copy, tmp_path / "out.xml")
    assert b"RTCN Rule" in (tmp_path / "out.xml").read_bytes()


@pytest.mark.parametrize("name", ["annotated.xml", "pinned.xml", "crashed.xml"])
def test_a_stored_plan_takes_a_new_answer_in_place_of_the_old(name, tmp_path):
    path = Path(shutil.copy(STORED / name, tmp_path))
    rtcn_bridge.schedule(path, epsilon=0.5, runs=500, output=path)
    assert path.read_bytes() != (STORED / name).read_bytes()
    assert path.read_bytes().count(b"<FieldID>") == (STORED / name).read_bytes().count(b"<FieldID>")


def test_a_conflict_reads_as_it_did():
    path, then = STORED / "conflict.result.json", stored("conflict.result.json")["conflict"]
    alone, (of_many,) = rtcn_bridge.check(path, epsilon=0), rtcn_bridge.check_many([path], epsilon=0)
    for result in (alone, of_many, pickle.loads(pickle.dumps(of_many))):
        assert result.conflict == tuple(then)
        assert json.loads(json.dumps(result.conflict)) == result.to_dict()["conflict"] == then
        assert [item.constraint.target for item in result.conflict_items] == [c["to"] for c in then]
        assert "dig (origin → dug: takes 3 to 11)" in str(result)


def test_a_plan_keeps_the_spread_that_it_was_read_with():
    plain = rtcn_bridge.read(STORED / "annotated.xml")
    plan = rtcn_bridge.read(plain, spread="50%")
    assert (plain.read_with, plan.read_with) == ({}, {"spread": "50%", "risks": None})
    assert rtcn_bridge.check(plan, runs=500) == rtcn_bridge.check(plain, spread="50%", runs=500)
    assert rtcn_bridge.check(plan, runs=500) != rtcn_bridge.check(plain, runs=500)
