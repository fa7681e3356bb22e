"""One server and one browser for each module. RTCN_BROWSER=firefox takes the system's Firefox."""

import os
import shutil

import pytest

from tests.page.serving import served
from tests.report.browser import CHROMIUM, chromium


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with served(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    api = pytest.importorskip("playwright.sync_api")
    if os.environ.get("RTCN_BROWSER") == "firefox":
        with api.sync_playwright() as playwright:
            path = shutil.which("firefox-esr") or shutil.which("firefox")
            folder = tmp_path_factory.mktemp("downloads")
            settings = {"browser.download.folderList": 2, "browser.download.dir": str(folder)}
            # Its list of downloads would take the keys.
            settings |= {"browser.download.alwaysOpenPanel": False, "browser.download.panel.shown": True}
            launched = playwright.firefox.launch(
                channel="moz-firefox", executable_path=path, firefox_user_prefs=settings
            )
            launched.downloads = folder  # Playwright cannot fetch them from a Firefox that is not its own.
            yield launched
    elif CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    else:
        with chromium() as launched:
            yield launched


@pytest.fixture
def tab(browser, server):
    from tests.page.users import opened, window

    with window(browser, server) as context:
        yield opened(context, server)
