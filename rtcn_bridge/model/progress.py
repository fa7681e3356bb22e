"""How long work says where it is. Nothing is shown unless a caller, such as the command line, listens."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

T = TypeVar("T")


class Listener(Protocol):
    def begin(self, description: str, total: int | None) -> int: ...
    def advance(self, work: int) -> None: ...
    def end(self, work: int) -> None: ...


listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def stage(description: str, total: int | None = None) -> Iterator[int]:
    watching = listener.get()
    work = watching.begin(description, total) if watching else 0
    try:
        yield work
    finally:
        if watching:
            watching.end(work)


def steps(description: str, items: Iterable[T], total: int | None = None) -> Iterator[T]:
    with stage(description, len(items) if isinstance(items, Collection) else total) as work:
        for item in items:
            yield item
            if watching := listener.get():
                watching.advance(work)
