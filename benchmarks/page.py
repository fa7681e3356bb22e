"""How long the page takes, in Chromium, from an edit in its grid to the new dates."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from tests.page.serving import served
from tests.report.browser import CHROMIUM, chromium

from .figures import Figure
from .plans import PUBLIC_DATA
from .timing import rtcn

_EDITS = 5
_PESSIMISTIC = "#grid [data-y='0'] td:nth-of-type(4)"


def _seconds_an_edit(plan: Path, risks: Path, folder: str) -> list[float]:
    times = []
    with served(tempfile.mkdtemp(dir=folder), plan, "--risks", risks) as server, chromium() as browser:
        tab = browser.new_page()
        tab.set_default_timeout(300_000)
        tab.goto(server.address)
        for edit in range(_EDITS):
            tab.wait_for_selector("[data-slot=ranking]:not(.stale) section")
            tab.dblclick(_PESSIMISTIC)
            tab.fill("#cell", f"+{41 + edit}%")
            shown = tab.query_selector("#comparison")
            began = time.perf_counter()
            tab.keyboard.press("Enter")
            is_new = "old => !old.isConnected && document.querySelector('#comparison:not(.stale)')"
            while not tab.evaluate(f"old => Boolean(({is_new})(old))", shown):
                time.sleep(0.02)
            times.append(time.perf_counter() - began)
    return times


def measure() -> Iterator[Figure]:
    plans = PUBLIC_DATA / "msproject"
    if not (CHROMIUM and plans.is_dir()):
        return
    with tempfile.TemporaryDirectory() as folder:
        one_range = Path(folder, "risks.csv")
        one_range.write_text("task,optimistic,pessimistic\n*,-10%,+30%\n")
        table = PUBLIC_DATA.parent / "cases" / "tables" / "construction_risks.csv"
        for title, plan, risks, target in (
            ("the commercial construction plan", plans / "mpp_commercial_construction.xml.gz", table, 1),
            ("the 4,229-task hotel", plans / "xer_hotel.xml.gz", one_range, 1.5),
        ):
            ours = statistics.median(_seconds_an_edit(plan, risks, folder))
            command = rtcn("schedule", plan, "--risks", risks, tries=2).seconds
            yield Figure(
                f"The page, from an edit to the new dates: {title}",
                f"{ours:.2f} s",
                f"`rtcn schedule`: {command:.2f} s",
                f"{ours / command:.2f}×",
                f"≤ {target} s",
                ours <= target,
            )
