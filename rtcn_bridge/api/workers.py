"""Spreading work over processes or a Dask cluster. The order of results, and each result, stay the same."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ..model.errors import InputError, MissingExtraError
from ..simulation.blocks import Mapper
from .forking import can_fork, forked_map

_SECONDS_TO_CONNECT = 10


@contextmanager
def workers(jobs: int | None, cluster: str | None, *, is_large: bool = False) -> Iterator[Mapper]:
    """Unless told a number of `jobs`, only the runs of a network that `is_large` use a second core."""
    if cluster is not None:
        with _on_cluster(cluster) as mapper:
            yield mapper
    elif jobs is None:
        yield forked_map if is_large and can_fork() else map
    elif jobs > 1:
        with _on_processes(jobs) as mapper:
            yield mapper
    else:
        yield map


@contextmanager
def _on_processes(jobs: int) -> Iterator[Mapper]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    def spread(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterable[Any]:
        items = list(items)
        return pool.map(function, items) if len(items) > 1 else map(function, items)

    # A fork would copy the locks of a running Java machine or solver. Ctrl-C is for the parent to handle.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(jobs, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    try:
        yield spread
    except BaseException:
        for process in list(pool._processes.values()):
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _on_cluster(address: str) -> Iterator[Mapper]:
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtraError.naming("--cluster", "cluster") from None

    def spread(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterable[Any]:
        # Nothing is scattered, so the scheduler can give a lost worker's tasks to another.
        futures = [client.submit(function, item, pure=False) for item in items]
        return (future.result() for future in futures)

    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). Start one with: dask scheduler"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=3 * _SECONDS_TO_CONNECT)
        except TimeoutError:
            raise InputError(
                f"the cluster at {address} has no worker. Start one with: dask worker {address}"
            ) from None
        yield spread
