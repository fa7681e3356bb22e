"""The page in headless Chromium, at four widths."""

import re

import pytest

import rtcn_bridge
from rtcn_bridge.report.html import page
from tests.adapters.msproject import plans
from tests.adapters.msproject.plans import at, task
from tests.report.browser import CHROMIUM, DESKTOP, PAPER, PHONE, TABLET, chromium, faults, opened
from tests.report.results import KINDS, NAME, enlarged, result

pytest.importorskip("playwright")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
WIDTHS = DESKTOP, TABLET, PAPER, PHONE
ROWS = "#listing tbody tr:visible"


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def show(browser, tmp_path):
    def showing(found, **options):
        (tmp_path / "report.html").write_bytes(page(found))
        return opened(browser, tmp_path / "report.html", **options)

    return showing


@pytest.mark.parametrize("kind", KINDS)
def test_no_text_overlaps_or_is_cut(kind, show):
    with show(result(kind)) as tab:
        assert [fault for width in WIDTHS for fault in faults(tab, width)] == []


def test_the_measure_sees_overlap_and_overflow(show):
    with show(result("network")) as tab:
        tab.add_style_tag(
            content=".slots div { position: absolute; margin: 0 !important } h1 { width: 600px }"
        )
        found = faults(tab, PHONE)
    assert any(" / " in fault for fault in found)
    assert any(fault.startswith("off the page") for fault in found)


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_search_and_sort(width, show):
    tasks = result("plan").tasks
    with show(result("plan"), viewport={"width": width, "height": 800}) as tab:
        names = tab.locator(f"{ROWS} b")
        tab.get_by_role("button", name="Robust finish").click()
        assert names.all_inner_texts() == [t.name for t in sorted(tasks, key=lambda t: t.robust_finish)]
        tab.get_by_role("button", name="Robust finish").click()
        assert names.all_inner_texts() == [
            t.name for t in sorted(tasks, key=lambda t: t.robust_finish, reverse=True)
        ]
        tab.get_by_role("searchbox").fill("x-RÁY unit")
        wanted = [t.name for t in tasks if all(word in f"{t.name} {t.rule}" for word in ("X-ray", "unit"))]
        assert wanted and sorted(names.all_inner_texts()) == sorted(wanted)
        tab.get_by_role("searchbox").fill("no such thing")
        assert (names.count(), tab.inner_text("output")) == (0, "Nothing matches.")


def test_search_takes_a_name_as_typed(show):
    with show(result("plan names")) as tab:
        tab.get_by_role("searchbox").fill(NAME)
        assert tab.locator(f"{ROWS} b").first.inner_text() == NAME


def test_search_and_sort_reach_the_rows_that_are_not_shown(show):
    with show(enlarged(1200)) as tab:
        assert tab.inner_text("output") == "The first 100 of 1,200 rows."
        for _ in range(2):
            tab.locator("th button").first.click()
        assert tab.locator(f"{ROWS} b").first.inner_text().endswith("room 1199")
        tab.fill("input", "room 1123")
        assert tab.locator(f"{ROWS} em").all_inner_texts() == ["1123"]


@pytest.mark.parametrize("how", ["button", "printing", "no script"])
def test_every_row_can_be_seen(how, show):
    with show(enlarged(130), java_script_enabled=how != "no script") as tab:
        if how == "button":
            tab.click("#count button")
        elif how == "printing":
            assert tab.pdf().startswith(b"%PDF")
        assert tab.locator(ROWS).count() == 130


def test_the_fullest_summary_is_two_pages(browser, tmp_path):
    def version(days):
        names = {"name": "Second-fix joinery & ironmongery, west wing " * 3, "Deadline": at(90)}
        rows = [task(n, days if n == 2 else 3, *[n - 1] * (n > 1), **names) for n in range(1, 10)]
        return plans.xml(*rows, *[task(10, 1, 9)] * (days > 4), StatusDate=at(days))

    risk = {
        "probability": 0.3,
        "likely": "3d",
        "cost_likely": 9e6,
        "probability_after": 0.1,
        "owner": "Buying " * 9,
    }
    risks = [{"task": n, "driver": f"R{n} {'Steel is late again ' * 5}", **risk} for n in range(1, 10)]
    words = {"title": "Clinic " * 17, "commentary": "Weather, mostly. " * 57, "milestones": list(range(1, 9))}
    path = tmp_path / "summary.html"
    rtcn_bridge.compare(
        list(map(version, (3, 4, 8))), risks=risks, overhead=900, budget=2e7, runs=500, summary=path, **words
    )
    with opened(browser, path) as tab:
        assert [fault for width in WIDTHS for fault in faults(tab, width)] == []
        tab.emulate_media(media="print")
        assert len(re.findall(rb"/Type /Page\b", tab.pdf(prefer_css_page_size=True))) == 2
        assert "Buying" in tab.inner_text("main") and "--" not in tab.inner_text("main")


def test_schedule_health_prints_as_its_table(show):
    with show(rtcn_bridge.check(plans.xml(*(task(n, 50) for n in range(1, 30))), runs=100)) as tab:
        tab.pdf()
        tab.emulate_media(media="print")
        assert tab.locator("#health li").count() > 20 and tab.locator("#health li:visible").count() == 0
