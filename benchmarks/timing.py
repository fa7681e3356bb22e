"""Wall time and peak memory, each the best of a few tries."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

_ROOT = Path(__file__).parents[1]
# Started by a small process, since a child's peak memory counts from that of the process that forked it.
_LAUNCHER = """
import os, subprocess, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - began, usage.ru_maxrss, os.waitstatus_to_exitcode(status))
"""


class Release(str):
    """A commit."""


class Usage(NamedTuple):
    seconds: float
    mebibytes: float


def seconds(call: Callable[[], object], tries: int = 3) -> float:
    times = []
    for _ in range(tries):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return min(times)


@cache
def _unpack_release(commit: str) -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    archive = subprocess.check_output(["git", "archive", commit, "rtcn_bridge"], cwd=_ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder.name, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder.name], check=True)
    return folder


def python(*arguments: object, tries: int = 3, release: str | None = None) -> Usage:
    """A whole Python process. It imports the package as it is here, or as it was at the commit `release`."""
    usages, folder = [], _unpack_release(release).name if release else _ROOT
    environment = {**os.environ, "PYTHONPATH": str(folder), "PYTHONSAFEPATH": "1"}
    for _ in range(tries):
        command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
        elapsed, peak, status = subprocess.check_output(command, text=True, env=environment).split()
        if int(status) not in (0, 1, 3):
            raise RuntimeError(f"{arguments} exited with {status}")
        usages.append(Usage(float(elapsed), int(peak) / (2**20 if os.uname().sysname == "Darwin" else 2**10)))
    return min(usages)


def rtcn_in_turns(*commands: Sequence[object], tries: int = 3) -> list[float]:
    """Each one's seconds. A slow spell of the machine falls on all alike. A `Release` may come first."""

    def run(first: object, *rest: object) -> float:
        if isinstance(first, Release):
            return rtcn(*rest, tries=1, release=first).seconds
        return rtcn(first, *rest, tries=1).seconds

    rounds = [[run(*command) for command in commands] for _ in range(tries)]
    return [min(times) for times in zip(*rounds, strict=True)]


def rtcn(*arguments: object, tries: int = 3, release: str | None = None) -> Usage:
    return python("-m", "rtcn_bridge", *arguments, tries=tries, release=release)
