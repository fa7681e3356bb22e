"""A large plan's proof and runs on this machine's other cores. A fork shares the plan, so nothing is sent."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO

from ..model.progress import listener

_MOST_PROCESSES = 4


def can_fork() -> bool:
    """Not beside Java, or any thread but the progress bars': a child would inherit their locks."""
    alone = (threading.active_count() == 1 or listener.get() is not None) and "jpype" not in sys.modules
    return sys.platform == "linux" and alone and len(os.sched_getaffinity(0)) > 1


def forked_map(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    items = list(items)
    count = min(len(os.sched_getaffinity(0)), len(items), _MOST_PROCESSES)
    children: dict[int, tuple[int, BinaryIO]] = {}
    try:
        for turn in range(1, count):
            if child := _child(function, items[turn::count]):
                children[turn] = child
        for position, item in enumerate(items):
            try:
                yield pickle.load(children[position % count][1])
            except (
                KeyError,
                EOFError,
                pickle.UnpicklingError,
            ):  # Our own turn, or that of a child that died.
                yield function(item)
    finally:
        for process, pipe in children.values():
            pipe.close()
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)


def _child(function: Callable[[Any], Any], items: list[Any]) -> tuple[int, BinaryIO] | None:
    reading, writing = os.pipe()
    try:
        process = os.fork()
    except OSError:
        process = None
    if process == 0:
        try:
            listener.set(None)
            os.close(reading)
            with os.fdopen(writing, "wb") as pipe:
                for item in items:
                    pickle.dump(function(item), pipe)
                    pipe.flush()
        finally:
            os._exit(0)
    os.close(writing)
    if process is None:
        os.close(reading)
        return None
    return process, os.fdopen(reading, "rb")
