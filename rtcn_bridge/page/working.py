"""The worker's own side: `python -m rtcn_bridge.page.working FOLDER` does what it is sent."""

from __future__ import annotations

import gc
import os
import pickle
import shutil
import sys
import threading
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO

import psutil

from ..model.errors import InternalError, RtcnError, TableError
from ..model.progress import Watcher
from ..parallel.forking import forks_allowed
from .worker import STOP, end_children

Call = tuple[bytes, threading.Event]


def main(folder: str) -> None:
    gc.set_threshold(1_000_000, 50, 100)  # A large plan is millions of objects that live long.
    requests, replies = _own_streams()
    calls: SimpleQueue[Call] = SimpleQueue()
    listening = threading.Thread(target=_listen, args=(requests, calls, folder), daemon=True)
    listening.start()

    def reply(message: object) -> None:
        with suppress(OSError):  # The server has gone, and `_listen` is about to end this process.
            replies.write(pickle.dumps(message))
            replies.flush()

    from .jobs import tidy, warm_up

    warm_up()
    while True:
        work, cancel = calls.get()
        try:
            with Watcher(reply, cancel).watching(), forks_allowed(listening):
                reply(pickle.loads(work)())
        except RtcnError as error:  # The server need not load the module of a reader's own kind of error.
            reply(error if isinstance(error, TableError) else RtcnError(str(error)))
        except Exception as error:
            reply(InternalError(f"internal error: {error!r}. Please report it."))
        tidy()


def _own_streams() -> tuple[BinaryIO, BinaryIO]:
    """Out of the way of solvers that print, and of the processes that they start."""
    streams = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    return streams


def _listen(requests: BinaryIO, calls: SimpleQueue[Call], folder: str) -> None:
    cancel = threading.Event()
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            if (message := pickle.load(requests)) == STOP:
                cancel.set()
            else:
                calls.put((message, cancel := threading.Event()))
    # The server was killed, so nobody else will clear up.
    end_children(psutil.Process())
    os.chdir(Path(folder).parent)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1])
