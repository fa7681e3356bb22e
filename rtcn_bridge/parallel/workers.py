"""Spreading work over processes or a Dask cluster. The order of results, and each result, stay the same."""

from __future__ import annotations

import signal
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

from ..model.errors import InputError, InternalError, MissingExtraError
from ..simulation.blocks import Mapper
from .forking import can_fork, forked_map

if TYPE_CHECKING:
    from concurrent.futures import Executor

_SECONDS_TO_CONNECT = 10
_MOST_JOBS_ON_WINDOWS = 61  # Python refuses a larger pool there.

Function = Callable[[Any], Any]


def _give_up(_: object) -> NoReturn:
    raise InternalError("a worker died twice on the same runs. It may have too little memory.")


@contextmanager
def start_workers(
    jobs: int | None, cluster: str | None, *, is_large: bool = False, if_fatal: Function = _give_up
) -> Iterator[Mapper]:
    """Unless told a number of `jobs`, only the command uses more cores, and only if the network `is_large`.

    A worker that dies takes other items down with the one that killed it, so a lost item is tried again
    alone. If that kills a worker too, `if_fatal(item)` stands for its outcome.
    """
    if cluster is not None:
        with _on_cluster(cluster, if_fatal) as mapper:
            yield mapper
    elif jobs is not None and jobs > 1:
        with _on_processes(jobs, if_fatal) as mapper:
            yield mapper
    else:
        yield forked_map if jobs is None and is_large and can_fork() else map


@contextmanager
def _on_processes(jobs: int, if_fatal: Function) -> Iterator[Mapper]:
    from concurrent.futures import BrokenExecutor

    pools = ExitStack()
    pool = pools.enter_context(_pool(jobs))

    def spread(function: Function, items: Iterable[Any]) -> Iterator[Any]:
        nonlocal pool
        left = deque(items)
        if len(left) == 1:
            yield function(left.pop())
        is_retry = False
        while left:
            try:
                for outcome in pool.map(function, [left[0]] if is_retry else list(left)):
                    left.popleft()
                    yield outcome
            except BrokenExecutor:
                pools.close()
                pool = pools.enter_context(_pool(jobs))
                if not is_retry:
                    is_retry = True
                    continue
                yield if_fatal(left.popleft())
            is_retry = False

    with pools:
        yield spread


@contextmanager
def _pool(jobs: int) -> Iterator[Executor]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # A fork would copy the locks of a running Java machine or solver. Ctrl-C is for the parent to handle.
    context = multiprocessing.get_context("spawn")
    jobs = min(jobs, _MOST_JOBS_ON_WINDOWS) if sys.platform == "win32" else jobs
    pool = ProcessPoolExecutor(jobs, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool
    except BaseException:
        for process in list(pool._processes.values()):
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _on_cluster(address: str, if_fatal: Function) -> Iterator[Mapper]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise MissingExtraError.naming("--cluster", "cluster") from None

    def spread(function: Function, items: Iterable[Any]) -> Iterator[Any]:
        # Nothing is scattered, so the scheduler can give a lost worker's tasks to another.
        items = list(items)
        futures = [client.submit(function, item, pure=False) for item in items]
        for item, future in zip(items, futures, strict=True):
            if isinstance(future.exception(), KilledWorker):
                for other in futures:
                    other.exception()  # Waits until it has ended.
                future = client.submit(function, item, pure=False)
            yield if_fatal(item) if isinstance(future.exception(), KilledWorker) else future.result()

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
