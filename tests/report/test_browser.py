"""The page in headless Chromium, at four widths."""

import pytest

from rtcn_bridge.report.html import page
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
