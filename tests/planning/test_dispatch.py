"""Failures, sensed state and the protocol of `rtcn dispatch`."""

import json
import shutil
import subprocess
import sys

import jsonschema
import pytest

import rtcn_bridge
from rtcn_bridge.planning.dispatching import answer_line
from rtcn_bridge.planning.session import begin_session
from tests.planning.depot import ask, carry_out, write_files
from tests.planning.test_engines import AMPLE, needs_kairos
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

SCHEMA = json.loads((ROOT / "formats" / "dispatch.schema.json").read_text())
PICKING = {"1.start": 0, "1.end": 3.6, "2.start": 3.6}
TAKES = {"go": 4.0, "pick": 2.1, "charge": 5.0}


def takes(name):
    return TAKES[name[1:].split()[0]]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    plan, options = write_files(tmp_path_factory.mktemp("depot"))
    return plan, {**options, "runs": 1000}


@pytest.fixture(scope="module")
def session(files):
    return begin_session(*files)


@pytest.fixture(scope="module")
def replanning(files):
    return begin_session(files[0], {**files[1], "planner": "kairos", "timeout": AMPLE})


@pytest.mark.parametrize(
    ("setback", "verdict", "fact"),
    [
        ({"failed": [2]}, "not_controllable", "(held a)"),
        ({"failed": [2], "state": {"(held a)": True}}, "controllable", ""),
        ({"state": {"(power)": 8}}, "not_controllable", "(power)"),
        ({"state": {"(power)": 8.5}}, "controllable", ""),
    ],
)
def test_check_replays_the_plan_with_a_setback(files, setback, verdict, fact):
    result = rtcn_bridge.check(files[0], observed=PICKING, now=5, **setback, **files[1])
    assert result.verdict == verdict and fact in (result.reason or "")


def test_a_plan_is_run_to_its_end(session):
    reply, done = carry_out(session, takes)
    assert reply["finished"] and reply["risk"] == 0
    assert [start for start, *_ in done] == pytest.approx([0, 4, 6.1, 10.1], abs=0.05)
    jsonschema.validate(reply, SCHEMA)


@pytest.mark.parametrize(
    "line",
    [
        b"", b"[1]", b"\xff", b"{}", b'{"now": "1"}', b'{"now": NaN}', b'{"now": true}', b'{"now": 0.5}',
        b'{"now": 4, "hapened": {}}', b'{"now": 4, "happened": {"1.end": 3.6, "9.start": 4}}',
        b'{"now": 4, "happened": {"1.end": 5}}', b'{"now": 4, "happened": {"1.start": 1}}',
        b'{"now": 4, "happened": {"2.end": 4}}', b'{"now": 4, "failed": ["3"]}', b'{"now": 4, "failed": "1"}',
        b'{"now": 4, "failed": [1], "state": {"(fuel)": 1}}', b'{"now": 4, "state": {"(power)": true}}',
    ],
)  # fmt: skip
def test_a_bad_line_changes_nothing(session, line):
    begun, before = ask(session, now=1, happened={"1.start": 0})
    after, reply = answer_line(begun, line)
    assert list(reply) == ["error"] and ask(after, now=1, happened={"1.start": 0})[1] == before


def test_without_a_planner_a_failure_stops_the_plan_and_a_harmless_state_does_not(session):
    picking, _ = ask(session, now=4, happened=PICKING)
    _, reply = ask(picking, now=5, failed=["2"])
    assert (reply["start"], reply["risk"], reply["finished"]) == ([], 1, False)
    assert "(held a)" in reply["broken"][0]
    sensed, reply = ask(picking, now=5, state={"(power)": 20})
    assert (reply["risk"], reply["broken"], reply["replanned"]) == (0, [], False)
    assert ask(sensed, now=5.8, happened={"2.end": 5.7})[1]["start"][0]["task"] == "3"


def test_no_step_starts_once_its_window_is_lost(session):
    late = {**PICKING, "2.end": 5.7, "3.start": 5.8, "3.end": 59}
    _, reply = ask(session, now=59.1, happened=late)
    assert reply["start"] == [] and any("(open)" in text for text in reply["broken"])


@needs_kairos
def test_failed_picks_are_tried_again_and_a_low_battery_is_charged(replanning):
    outcomes = iter([{"(lies a near)": True, "(power)": 3}, None, {"(lies b far)": True}, None])
    reply, done = carry_out(replanning, takes, lambda name: next(outcomes) if "pick" in name else None)
    names = [name for _, name, *_ in done]
    assert reply["finished"] and names.count("(pick a near)") == names.count("(pick b far)") == 2
    assert names.index("(charge near)") < names.index("(go near far)")


@needs_kairos
def test_an_id_is_never_given_to_another_action(replanning):
    picking, _ = ask(replanning, now=4, happened=PICKING)
    again, reply = ask(picking, now=5, failed=[2], state={"(lies a near)": True})
    assert reply["replanned"]
    _, reply = ask(again, now=reply["ask_again"], happened=PICKING, failed=[2])
    assert not reply["replanned"] and reply["start"][0]["task"] == "5"


@needs_kairos
def test_a_lost_crate_gives_a_reason(replanning):
    reply, _ = carry_out(replanning, takes, lambda name: {} if "pick" in name else None)
    assert not reply["finished"] and reply["broken"] and reply["risk"] == 1


def test_a_network_is_dispatched_by_its_points():
    session = begin_session(ROOT / "examples" / "handover.stnu", {"runs": 500})
    _, reply = ask(session, now=0)
    assert {"point": "drive", "task": None, "name": "drive"} in reply["start"]
    assert "error" in ask(session, now=0, state={"(a)": 1})[1]


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_the_example_client(files):
    plan, options = files
    command = [sys.executable, "-m", "rtcn_bridge", "dispatch", plan, "--spread", "50%,200%"]
    command += [f"--{name}={value}" for name, value in options.items()]
    printed = subprocess.check_output(["node", ROOT / "examples" / "client.mjs", *command], text=True)
    assert float(printed.split()[-1]) == pytest.approx(24, abs=0.05) and printed.count("(") == 4
