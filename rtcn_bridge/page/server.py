"""Serving the page on 127.0.0.1, until it has been closed for a while."""

from __future__ import annotations

import logging
import secrets
import signal
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Mapping

from waitress.server import create_server

from ..api.files import Role
from ..model.errors import InputError
from .guards import LARGEST_UPLOAD
from .routes import application
from .tabs import Tabs
from .uploads import read_from_disk

MINUTES_CLOSED = 5
_LOOPBACK = "127.0.0.1"


def serve(paths: Mapping[Role, str | list[str]], port: int, *, opens_browser: bool) -> None:
    """Each tab starts with the files at `paths`. Returns once nothing is left of any."""
    try:
        tabs = Tabs(read_from_disk(paths))
    except InputError as error:
        if sys.stderr is not None:
            raise
        tabs = Tabs({}, fault=str(error))  # After a double click, only the page can say it.
    try:
        listening = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"the port {port} cannot be used ({error.strerror}). Leave out --port, and a free one is taken."
        ) from None
    port, secret = listening.getsockname()[1], secrets.token_urlsafe(24)
    host = f"{_LOOPBACK}:{port}".removesuffix(":80")
    logging.getLogger("waitress").setLevel(logging.ERROR)
    server = create_server(
        application(tabs, host, secret), sockets=[listening], threads=8, max_request_body_size=LARGEST_UPLOAD
    )
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) is not signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    address = f"http://{host}/?secret={secret}"
    try:
        threading.Thread(target=server.run, daemon=True).start()
        print(address, flush=True)
        print(
            f"The page is there. Ctrl-C stops it, and so do {MINUTES_CLOSED} minutes with no tab open.",
            file=sys.stderr,
        )
        if opens_browser:  # A browser that runs in the terminal would hold this thread.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        _wait_until_closed(tabs, is_expected=opens_browser)
    except KeyboardInterrupt:
        pass
    finally:
        tabs.end()


def _wait_until_closed(tabs: Tabs, *, is_expected: bool) -> None:
    """A page that `is_expected` and never comes counts as closed: after a double click nobody can stop us."""
    began = time.monotonic()
    while True:
        time.sleep(0.5)
        tabs.tidy()
        if (closed := tabs.seconds_closed()) is None:
            closed = time.monotonic() - began if is_expected else 0
        if closed > MINUTES_CLOSED * 60:
            return
