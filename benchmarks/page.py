"""How long the page takes, in Chromium, from an edit in its grid to the new dates."""

from __future__ import annotations

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tests.page.serving import served
from tests.report.browser import CHROMIUM, chromium

from .figures import Figure
from .plans import PUBLIC_DATA
from .timing import rtcn

_EDITS = 5
# The page times itself, from the key to the frame with the new dates.
# Asking it again and again would slow it.
_WATCH = """() => void (window.drawn = new Promise((resolve) => {
  let began;
  const old = document.getElementById("comparison");
  addEventListener("keydown", (event) => (began = event.timeStamp), { once: true, capture: true });
  new MutationObserver((_, watching) => {
    if (old.isConnected || !document.querySelector("#comparison:not(.stale)")) return;
    watching.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - began)));
  }).observe(document.body, { childList: true, subtree: true });
}))"""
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
            tab.evaluate(_WATCH)
            tab.keyboard.press("Enter")
            times.append(tab.evaluate("window.drawn") / 1000)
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
