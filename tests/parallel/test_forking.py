"""Who forks. Each case has a process of its own, since pytest's may have threads."""

import os
import pty
import subprocess
import sys

import pytest

import rtcn_bridge
from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

PRELUDE = """
import os, signal, sys, threading
from unittest.mock import Mock
import rtcn_bridge
from rtcn_bridge.parallel import forking
from rtcn_bridge.study import answering
from rtcn_bridge.cli import main
from rtcn_bridge.model.progress import listener

answering._POINTS_WORTH_A_FORK = 0
os.sched_getaffinity = lambda _: {0, 1}
os.fork = Mock(wraps=os.fork)

def command():
    sys.argv = ["rtcn", "check", "examples/clinic.xml", "--runs=500"]
    try:
        main()
    except SystemExit as stop:
        assert stop.code == 0
"""
IGNORE_CHILDREN = "signal.signal(signal.SIGCHLD, signal.SIG_IGN)"
START_A_THREAD = "threading.Thread(target=threading.Event().wait, daemon=True).start()"
LIBRARY = "assert rtcn_bridge.check('examples/clinic.xml', runs=500).verdict == 'controllable'"


def forks(*lines, stderr=None):
    script = "\n".join([PRELUDE, *lines, "print(os.fork.call_count)"])
    return int(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, stderr=stderr).split()[-1])


def test_the_library_never_forks():
    assert not forks(LIBRARY, "listener.set(Mock())", LIBRARY, IGNORE_CHILDREN, LIBRARY)


def test_the_command_forks_though_its_parent_ignored_children():
    """To signal a child that is gone, or to wait for one, would be an internal error."""
    assert forks(IGNORE_CHILDREN, "command()")


@pytest.mark.parametrize(("before", "expected"), [("", True), (START_A_THREAD, False)])
def test_the_command_forks_beside_its_progress_bars_and_no_other_thread(before, expected):
    ours, theirs = pty.openpty()
    with os.fdopen(ours), os.fdopen(theirs):
        hidden = "from rtcn_bridge.cli import bars; bars._SECONDS_HIDDEN = None"  # Nobody reads the terminal.
        assert bool(forks(hidden, before, "command()", stderr=theirs)) == expected


def test_the_work_of_a_fork_that_dies_is_done_again():
    assert forks(
        "parent = os.getpid()",
        "square = lambda n: os._exit(1) if n == 3 and os.getpid() != parent else n * n",
        "with forking.forks_allowed():",
        "    assert list(forking.forked_map(square, range(7))) == [0, 1, 4, 9, 16, 25, 36]",
    )


def test_dates_come_first_and_the_rest_is_as_ever(monkeypatch):
    monkeypatch.setattr("rtcn_bridge.study.answering._POINTS_WORTH_A_FORK", 0)
    monkeypatch.setattr("rtcn_bridge.parallel.workers.can_fork", lambda: True)
    options = {"risks": ROOT / "examples" / "clinic-risks.csv", "runs": 500}
    whole = rtcn_bridge.schedule(ROOT / "examples" / "clinic.xml", rank=True, **options)
    first = rtcn_bridge.schedule(ROOT / "examples" / "clinic.xml", brief="dates", **options)
    assert (first.finish, first.milestones, first.tasks[0].rule) == (whole.finish, whole.milestones, None)
    assert rtcn_bridge.rank(first) == whole
