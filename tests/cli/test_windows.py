"""What Windows does differently, as far as it can be imitated."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rtcn_bridge
from rtcn_bridge.cli import paths

from .test_commands import CLINIC, COMMAND, NETWORK, rtcn

WITHOUT_POSIX = """
import os, signal, sys
import click, numpy, rtcn_bridge.api  # The libraries must see the platform that they were built for.
from rtcn_bridge.parallel import forking
for name in "fork register_at_fork sched_getaffinity getuid killpg setsid WNOHANG".split():
    delattr(os, name)
del signal.SIGKILL, signal.SIGCHLD, signal.SIGALRM
sys.modules.update(dict.fromkeys(["fcntl", "resource", "pwd", "termios"]))
import lxml.etree, jinja2, openpyxl
sys.platform = "win32"
assert not forking.can_fork()
from rtcn_bridge.cli import main
main()
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in ("plan1.json", "plan2.json", "plan[1].json"):
        shutil.copy(NETWORK, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def checked(*names):
    return [json.loads(line)["file"] for line in rtcn("check", *names, "--json").stdout.splitlines()]


def test_wildcards_are_expanded_and_a_real_name_wins(folder):
    assert checked("plan?.json") == ["plan1.json", "plan2.json"]
    assert checked("plan[1].json") == checked("plan[1].*") == ["plan[1].json"]
    assert "*.xer: no file has such a name" in rtcn("check", "*.xer").stderr


def test_a_pattern_for_one_file_must_match_one_and_never_names_an_output(folder):
    several = rtcn("schedule", "*.json")
    assert several.exit_code == 2
    assert "matches 3 files" in several.stderr
    assert rtcn("schedule", "*1.json", "-o", "*2.json").exit_code == 0
    assert (folder / "plan2.json").read_bytes() == NETWORK.read_bytes()


def test_the_home_folder_and_variables_are_filled_in(folder, monkeypatch):
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setattr(sys, "platform", "win32")
    assert paths.matches("~/*2.json") == paths.matches("$HOME/plan2.json") == [str(folder / "plan2.json")]


@pytest.mark.parametrize("page", ["ascii", "cp850", "cp1252"])
def test_a_stream_without_our_characters_gets_plain_ones(page):
    def shown(*arguments):
        run = subprocess.run(
            [*COMMAND, *arguments], capture_output=True, env=os.environ | {"PYTHONIOENCODING": page}
        )
        text = (run.stdout + run.stderr).decode(page)
        assert "\\u" not in text
        return text.replace("ε", "epsilon").replace("“", '"').replace("”", '"')

    assert "at most epsilon?" in " ".join(shown("check", "--help").split())
    assert '"Clinic opens"' in shown("check", CLINIC, "--runs", "300", "--milestone", "Clinic opens")
    assert "a->b: cannot be read" in shown("check", "a→b").replace("→", "->")


@pytest.fixture(params=["locked", "read-only"])
def unwritable(request, tmp_path, monkeypatch):
    path = tmp_path / "answer.csv"
    path.write_text("mine")
    if request.param == "read-only":
        path.chmod(0o444)
        return path
    replace = Path.replace

    def refuse(draft, target):
        if target == path:
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", refuse)
    return path


def test_one_unwritable_output_costs_neither_the_summary_nor_the_others(unwritable, tmp_path):
    run = rtcn("check", CLINIC, "--runs", 500, "-o", unwritable, "--report", tmp_path / "page.html")
    assert run.exit_code == 2
    assert "Controllable" in run.stdout
    assert f"Wrote {tmp_path / 'page.html'}." in run.stdout
    assert f"{unwritable}: cannot be written" in run.stderr
    assert unwritable.read_text() == "mine"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["answer.csv", "page.html"]


def test_the_error_carries_the_result(unwritable, tmp_path):
    with pytest.raises(rtcn_bridge.OutputError) as raised:
        rtcn_bridge.check(CLINIC, runs=500, output=unwritable, report=tmp_path / "page.html")
    assert raised.value.written == (str(tmp_path / "page.html"),)
    rtcn_bridge.write(raised.value.result, tmp_path / "other.csv")
    assert "Clinic opens" in (tmp_path / "other.csv").read_text(encoding="utf-8-sig")


def test_a_plan_is_answered_and_written_without_posix_calls(tmp_path):
    outputs = ["-o", tmp_path / "out.xml", "--report", tmp_path / "page.html"]
    command = [sys.executable, "-c", WITHOUT_POSIX, "schedule", CLINIC, "--runs", "500", *outputs]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    assert len(list(tmp_path.iterdir())) == 2
