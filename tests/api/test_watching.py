"""Files in memory, the progress callback and cancelling."""

import gzip
import io
import multiprocessing
import threading

import pytest

import rtcn_bridge
from rtcn_bridge import CancelledError, InputError, NamedBytes, Progress
from rtcn_bridge.model import limits
from rtcn_bridge.model.progress import Watcher, strides
from tests.support import ROOT

EXAMPLES = ROOT / "examples"
CLINIC, RISKS, HANDOVER = EXAMPLES / "clinic.xml", EXAMPLES / "clinic-risks.csv", EXAMPLES / "handover.stnu"
FORMS = {
    "bytes": lambda path: path.read_bytes(),
    "packed": lambda path: gzip.compress(path.read_bytes()),
    "stream": lambda path: io.BytesIO(path.read_bytes()),
    "named": lambda path: NamedBytes(path.name, path.read_bytes()),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_files_in_memory_give_the_answer_of_their_paths(form):
    tables = {"risks": RISKS, "history": EXAMPLES / "history.csv"}
    expected = rtcn_bridge.schedule(CLINIC, runs=200, **tables)
    found = rtcn_bridge.schedule(form(CLINIC), runs=200, **{key: form(path) for key, path in tables.items()})
    assert (found.finish, found.tasks) == (expected.finish, expected.tasks)
    assert found.experience.finish == expected.experience.finish


def test_a_pddl_plan_is_read_from_memory():
    plan, domain, problem = (
        (ROOT / "formats/samples/pddl" / name).read_bytes()
        for name in ("pottery.plan", "domain.pddl", "problem.pddl")
    )
    assert rtcn_bridge.read(plan, domain=domain, problem=problem).tasks


def test_a_stream_serves_twice_and_gives_its_name():
    with HANDOVER.open("rb") as stream:
        assert [found.file for found in rtcn_bridge.check_many([stream, stream])] == [str(HANDOVER)] * 2


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (NamedBytes("a.xml", b" "), "a.xml: the file is empty"),
        (b"x" * 101, "input: it is larger than"),
        (io.BytesIO(b"x" * 101), "larger than"),
        (gzip.compress(b"x" * 101, mtime=0), "larger than"),
        (gzip.compress(b"x" * 50, mtime=0)[:-3], "cut short"),
        (io.StringIO("{}"), "it is text"),
    ],
)
def test_bytes_are_refused_as_files_are(given, message, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    with pytest.raises(InputError, match=message):
        rtcn_bridge.read(given)


def test_progress_names_each_stage_and_counts_its_steps():
    seen = []
    rtcn_bridge.schedule(HANDOVER, runs=30_000, progress=seen.append)
    assert seen[0] == Progress("Reading")
    assert [(now.done, now.total) for now in seen if now.stage == "Simulating"][-4:] == [
        (done, 3) for done in range(4)
    ]
    seen.clear()
    rtcn_bridge.schedule(HANDOVER, runs=100)
    assert seen == []


@pytest.mark.parametrize("stage", ["Reading", "Finding what to shorten", "Simulating", "Writing"])
def test_a_cancelled_verb_writes_nothing(stage, tmp_path):
    cancel = threading.Event()
    with pytest.raises(CancelledError):
        rtcn_bridge.crash(
            CLINIC,
            risks=RISKS,
            deadline="2028-01-01",
            runs=200,
            output=tmp_path / "crashed.xml",
            progress=lambda now: now.stage == stage and cancel.set(),
            cancel=cancel,
        )
    assert list(tmp_path.iterdir()) == []


def test_cancelling_many_checks_ends_their_processes():
    cancel, others = threading.Event(), multiprocessing.active_children()
    results = rtcn_bridge.check_many([HANDOVER] * 4, runs=100, jobs=2, cancel=cancel, progress=lambda _: None)
    assert next(results).verdict
    cancel.set()
    assert rtcn_bridge.check(HANDOVER, runs=100).verdict  # The signal is not that of other calls.
    with pytest.raises(CancelledError):
        next(results)
    assert multiprocessing.active_children() == others


def test_a_brief_result_has_the_dates_and_is_completed_later(tmp_path):
    full, brief = (rtcn_bridge.schedule(CLINIC, risks=RISKS, runs=300, brief=b) for b in (False, True))
    assert (brief.verdict, brief.finish, brief.milestones) == (full.verdict, full.finish, full.milestones)
    assert not any(task.latest_safe_start for task in brief.tasks)
    assert rtcn_bridge.rank(brief) == rtcn_bridge.rank(full)
    for name, result in (("full.csv", full), ("brief.csv", brief)):
        rtcn_bridge.write(result, tmp_path / name)
    assert (tmp_path / "brief.csv").read_bytes() == (tmp_path / "full.csv").read_bytes()


@pytest.mark.parametrize("guess", [100, 25_000, 60_000])
def test_a_long_loop_is_told_in_strides_and_loses_no_item_to_a_wrong_guess(guess):
    seen = []
    with Watcher(seen.append, None).watching():
        assert list(strides("Counting", iter(range(50_001)), guess)) == list(range(50_001))
    assert [now.done for now in seen] == (list(range(41)) if guess > 100 else [])
