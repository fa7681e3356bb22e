"""A large plan's proof and runs on this machine's other cores. A fork shares the plan, so nothing is sent.

Only the command forks. A program that calls the library may have threads, locks or children of its own.
"""

from __future__ import annotations

import os
import pickle
import select
import signal
import sys
import threading
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from operator import call
from typing import Any, BinaryIO, TypeVar

from ..model.progress import listener

_T = TypeVar("_T")
_MOST_PROCESSES = 4
_SECONDS_TO_TIDY = 1.0
_own_threads: ContextVar[Collection[threading.Thread]] = ContextVar("own_threads", default=())


@contextmanager
def forks_allowed(*beside: threading.Thread) -> Iterator[None]:
    """Lets this thread fork. The threads `beside` it must hold no lock while it does."""
    token = _own_threads.set((threading.current_thread(), *beside))
    try:
        yield
    finally:
        _own_threads.reset(token)


def count_cores() -> int:
    return len(os.sched_getaffinity(0))


def can_fork() -> bool:
    return (
        sys.platform == "linux"
        and count_cores() > 1
        # A child would inherit the locks of any other thread, Java's included.
        and all(thread in _own_threads.get() for thread in threading.enumerate())
        and "jpype" not in sys.modules
        # Only then does a child keep its process id until we have waited for it.
        and signal.getsignal(signal.SIGCHLD) == signal.SIG_DFL
    )


def forked_map(function: Callable[[Any], Any], items: Iterable[Any]) -> Generator[Any, None, None]:
    items = list(items)
    count = min(count_cores(), len(items), _MOST_PROCESSES) if can_fork() else 1
    children: dict[int, tuple[int, BinaryIO]] = {}
    try:
        for turn in range(1, count):
            if child := _child(function, items[turn::count]):
                children[turn] = child
        for position, item in enumerate(items):
            try:
                yield pickle.load(children[position % count][1])
            except (KeyError, EOFError, pickle.UnpicklingError):  # Our own turn, or the child died.
                yield function(item)
    finally:
        for process, pipe in children.values():
            pipe.close()
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)


@contextmanager
def started_beside(function: Callable[[], _T]) -> Iterator[Callable[[], _T]]:
    """Runs `function` in a child while the caller goes on. Gives a call that waits for its outcome."""
    with closing(forked_map(call, (lambda: None, function))) as outcomes:
        next(outcomes)
        yield lambda: next(outcomes)


class Fork:
    """One piece of work that goes on beside ours."""

    def __init__(self, process: int, pipe: BinaryIO) -> None:
        self._process, self._pipe = process, pipe

    @classmethod
    def start(cls, function: Callable[[Any], Any], item: Any) -> Fork | None:
        child = _child(function, [item]) if can_fork() else None
        return cls(*child) if child else None

    def wait(self, seconds: float | None) -> bool:
        """Whether it is done within that time."""
        return bool(select.select([self._pipe], [], [], seconds)[0])

    def take_result(self) -> Any:
        """None if it died."""
        try:
            return pickle.load(self._pipe)
        except (EOFError, pickle.UnpicklingError):
            return None

    def close(self) -> None:
        """It is interrupted first, so that it can end the programs that it started."""
        os.kill(self._process, signal.SIGINT)
        self.wait(_SECONDS_TO_TIDY)
        self._pipe.close()
        os.kill(self._process, signal.SIGKILL)
        os.waitpid(self._process, 0)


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
