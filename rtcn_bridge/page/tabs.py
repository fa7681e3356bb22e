"""The browser's tabs, each with a plan of its own, and whether any is still open."""

from __future__ import annotations

import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from .state import Place, State
from .tab import Tab
from .uploads import Offer

_SECONDS_WARM = 30  # A reload comes back long before.
_SECONDS_SILENT = 8 * 3600  # A browser that crashes says no goodbye, but nor does a tab that sleeps.
_CLOSED_TABS_KEPT = 10


class Tabs:
    """Each new tab starts from the files `first`, or shows the `fault` that kept them from being read."""

    def __init__(self, first: Offer, clock: Callable[[], float] = time.monotonic, fault: str = "") -> None:
        self._first, self._clock, self._lock = first, clock, threading.Lock()
        self._faults: dict[Place, str] = {"plan": fault} if fault else {}
        self._tabs: dict[str, Tab] = {}
        self._closes_at: dict[str, float] = {}

    def open(self, earlier: str, *, is_copy: bool = False) -> str:
        """The key of a new tab, or after a reload the `earlier` one. A duplicated tab goes its own way."""
        tab = self.get(earlier)
        if tab and not is_copy:
            tab.wake()
            return earlier
        if tab:
            with tab.changed:
                state = replace(tab.state, waiting=dict(tab.state.waiting), faults=dict(tab.state.faults))
            tab = Tab(state)
        else:
            tab = Tab(State(faults=dict(self._faults)))
            tab.offer(self._first)
        tab.wake()
        key = secrets.token_hex(16)
        with self._lock:
            self._tabs[key], self._closes_at[key] = tab, self._clock() + _SECONDS_SILENT
        return key

    def get(self, key: str) -> Tab | None:
        with self._lock:
            if key in self._tabs:
                self._closes_at[key] = self._clock() + _SECONDS_SILENT
            return self._tabs.get(key)

    def close(self, key: str) -> None:
        with self._lock:
            if key in self._tabs:
                self._closes_at[key] = self._clock()

    def seconds_closed(self) -> float | None:
        """Since the last tab was closed: negative while one is open, and None if there never was one."""
        with self._lock:
            return self._clock() - max(self._closes_at.values()) if self._closes_at else None

    def tidy(self) -> None:
        with self._lock:
            closed = [key for key, at in self._closes_at.items() if self._clock() - at > _SECONDS_WARM]
            resting = [self._tabs[key] for key in closed]
            for key in sorted(closed, key=self._closes_at.__getitem__)[:-_CLOSED_TABS_KEPT]:
                del self._tabs[key], self._closes_at[key]
        for tab in resting:
            tab.rest()

    def end(self) -> None:
        with self._lock:
            tabs = list(self._tabs.values())
        for tab in tabs:
            tab.cancel()
