"""How long work says where it is, and learns that it is no longer wanted.

Nothing is shown unless a caller, such as the command line, listens.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from itertools import count, islice
from typing import Protocol, TypeVar

from .errors import CancelledError

T = TypeVar("T")

_FEW_ITEMS, _STRIDES = 20_000, 40


@dataclass(frozen=True)
class Progress:
    """The `stage` that the work is in, and how many of its `total` steps are `done`, where they are known."""

    stage: str
    done: int = 0
    total: int | None = None


class Signal(Protocol):
    """Such as a `threading.Event`."""

    def is_set(self) -> bool: ...


class Listener(Protocol):
    def begin(self, description: str, total: int | None) -> int: ...
    def advance(self, work: int) -> None: ...
    def end(self, work: int) -> None: ...


listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_cancel: ContextVar[Signal | None] = ContextVar("cancel", default=None)


class _Reporter:
    """Tells a callback of the innermost stage."""

    def __init__(self, callback: Callable[[Progress], object]) -> None:
        self._callback, self._numbers = callback, count()
        self._stages: dict[int, Progress] = {}

    def begin(self, description: str, total: int | None) -> int:
        work = next(self._numbers)
        self._stages[work] = Progress(description, 0, total)
        self._callback(self._stages[work])
        return work

    def advance(self, work: int) -> None:
        self._stages[work] = replace(self._stages[work], done=self._stages[work].done + 1)
        self._callback(self._stages[work])

    def end(self, work: int) -> None:
        del self._stages[work]
        if self._stages:
            self._callback(self._stages[max(self._stages)])


class Watcher:
    """A caller's `progress` callback and `cancel` signal. Without either, that of an outer caller holds."""

    def __init__(self, progress: Callable[[Progress], object] | None, cancel: Signal | None) -> None:
        self._listener, self._cancel = progress and _Reporter(progress), cancel

    @contextmanager
    def watching(self) -> Iterator[None]:
        listening = listener.set(self._listener or listener.get())
        cancelling = _cancel.set(_cancel.get() if self._cancel is None else self._cancel)
        try:
            yield
        finally:
            _cancel.reset(cancelling)
            listener.reset(listening)

    def over(self, items: Iterator[T]) -> Iterator[T]:
        """Watches the making of each item, and not what the caller does between them."""
        while True:
            with self.watching():
                try:
                    item = next(items)
                except StopIteration:
                    return
            yield item


def stop_if_cancelled() -> None:
    if (signal := _cancel.get()) is not None and signal.is_set():
        raise CancelledError("the work was cancelled.")


@contextmanager
def stage(description: str, total: int | None = None) -> Iterator[int]:
    watching = listener.get()
    work = watching.begin(description, total) if watching else 0
    try:
        stop_if_cancelled()
        yield work
    finally:
        if watching:
            watching.end(work)


def steps(description: str, items: Iterable[T], total: int | None = None) -> Iterator[T]:
    watching = listener.get()
    with stage(description, len(items) if isinstance(items, Collection) else total) as work:
        for item in items:
            stop_if_cancelled()
            yield item
            if watching and watching is listener.get():
                watching.advance(work)


def strides(description: str, items: Iterable[T], total: int = 0) -> Iterable[T]:
    """`steps` for items that each take next to no time. Many make one step, and a few make no stage.

    `total` is a guess, for items that have no length.
    """
    total = len(items) if isinstance(items, Collection) else total
    return items if total <= _FEW_ITEMS else _in_strides(description, iter(items), total)


def _in_strides(description: str, items: Iterator[T], total: int) -> Iterator[T]:
    for _ in steps(description, range(_STRIDES)):
        yield from islice(items, total // _STRIDES)
    yield from items
