"""Wall time and peak memory, each the best of a few tries."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

# Started by a small process, since a child's peak memory counts from that of the process that forked it.
_LAUNCHER = """
import os, subprocess, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - began, usage.ru_maxrss, os.waitstatus_to_exitcode(status))
"""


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


def python(*arguments: object, tries: int = 3) -> Usage:
    """A whole Python process."""
    usages = []
    for _ in range(tries):
        command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
        elapsed, peak, status = subprocess.check_output(command, text=True).split()
        if int(status) not in (0, 1, 3):
            raise RuntimeError(f"{arguments} exited with {status}")
        usages.append(Usage(float(elapsed), int(peak) / (2**20 if os.uname().sysname == "Darwin" else 2**10)))
    return min(usages)


def rtcn(*arguments: object, tries: int = 3) -> Usage:
    return python("-m", "rtcn_bridge", *arguments, tries=tries)
