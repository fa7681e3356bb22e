"""The page in a browser, worked by mouse or by keyboard."""

import os
import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.page.serving import PATIENCE, ROOT, until

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=PATIENCE * 1000)
SAMPLES = ROOT / "formats" / "samples"


@contextmanager
def window(browser, server):
    """No page in it may log an error, which a breach of its policy is, or ask anything of another address."""
    context, noise = browser.new_context(), []
    context.set_default_timeout(PATIENCE * 1000)
    context.on("console", lambda message: noise.append(message.text))
    context.on("weberror", lambda error: noise.append(str(error.error)))
    context.on("request", lambda sent: sent.url.startswith(f"{server.origin}/") or noise.append(sent.url))
    yield context
    context.close()
    assert noise == []


def opened(context, server):
    tab = context.new_page()
    tab.goto(server.address)
    tab.wait_for_selector("body[data-work]")
    return tab


def titles(tab):
    return tab.locator("#grid thead th").all_text_contents()[1:]


def cell(tab, row, title):
    """Rows count as the page shows them."""
    tab.locator("#grid").get_by_role("columnheader", name=title, exact=True).wait_for()
    return tab.locator(f"#grid [data-y='{row - 2}'] td").nth(titles(tab).index(title))


def open_cell(tab, row, title):
    cell(tab, row, title).dblclick()
    if tab.context.browser.browser_type.name != "chromium":  # Firefox's driver sends two single clicks.
        cell(tab, row, title).dispatch_event("dblclick")


def read_grid(tab):
    """The filled cells of each filled row."""
    rows = tab.locator("#grid [data-y]").evaluate_all(
        "rows => rows.map(row => [...row.cells].slice(1).map(c => c.matches('.grey') ? '' : c.textContent))"
    )
    headings = titles(tab)
    return [
        {title: text for title, text in zip(headings, row, strict=True) if text} for row in rows if any(row)
    ]


def paste(tab, text="", html=""):
    script = """([text, html]) => {
      const pasting = new Event("paste", { bubbles: true, cancelable: true });
      pasting.clipboardData = { getData: kind => ({ "text/plain": text, "text/html": html })[kind] };
      document.activeElement.dispatchEvent(pasting);
    }"""
    tab.evaluate(script, [text, html])


def drop(tab, *paths):
    """Each is a path, or a name with its bytes."""
    files = [(file.name, file.read_bytes()) if hasattr(file, "name") else file for file in paths]
    script = """files => {
      const dropping = new Event("drop", { bubbles: true, cancelable: true });
      const make = ([name, bytes]) => new File([Uint8Array.from(bytes, c => c.charCodeAt())], name);
      dropping.dataTransfer = { types: ["Files"], files: files.map(make) };
      document.body.dispatchEvent(dropping);
    }"""
    tab.evaluate(script, [(name, data.decode("latin-1")) for name, data in files])


def answered(tab, change):
    expect(tab.locator("#comparison:not(.stale) + p")).to_contain_text(
        f"What changed: {change}." if change else "Change anything"
    )


def dates(tab, name):
    """Now and before."""
    cells = tab.locator("#comparison tr", has=tab.get_by_role("rowheader", name=name, exact=True)).locator(
        "td"
    )
    return [text.splitlines()[0] for text in cells.all_inner_texts()]


class Mouse:
    def __init__(self, tab):
        self.tab = tab

    def press(self, selector):
        self.tab.click(selector)

    def enter(self, selector, keys):
        self.tab.click(selector, position={"x": 18, "y": 18}, click_count=3)
        self.tab.keyboard.press("Control+a")
        self.tab.keyboard.type(keys)
        self.tab.click("#about-choices")

    def select(self, selector, label):
        self.tab.select_option(selector, label=label)

    def show_columns(self, group):
        self.tab.select_option("#more", group)

    def pick(self, task):
        self.tab.click("#grid >> text=Pick a task")
        self.tab.get_by_role("listbox").get_by_role("option", name=task).click()

    def edit(self, row, column, text):
        self.tab.bring_to_front()
        open_cell(self.tab, row, column)
        self.tab.locator("#cell").fill(text)
        self.tab.click("#about-risks")
        expect(self.tab.locator("#cell.editing")).to_have_count(0)


class Keyboard(Mouse):
    def reach(self, selector):
        target = self.tab.locator(selector)
        for _ in range(150):
            if target.evaluate("target => target.contains(document.activeElement)"):
                return
            is_in_grid = self.tab.evaluate("document.activeElement.closest('#grid') !== null")
            is_behind = target.evaluate(
                "target => target.compareDocumentPosition(document.activeElement) === 4"
            )
            self.tab.keyboard.press("Shift+Tab" if is_behind else "Escape" if is_in_grid else "Tab")
        pytest.fail(f"the keyboard does not reach {selector}")

    def press(self, selector):
        self.reach(selector)
        self.tab.keyboard.press("Space")

    def enter(self, selector, keys):
        self.reach(selector)
        # From behind, a date is entered at its last part.
        while self.tab.locator(selector).evaluate("target => target === document.activeElement"):
            self.tab.keyboard.press("Shift+Tab")
        self.reach(selector)
        self.tab.keyboard.type(f"{keys}\n")

    def select(self, selector, label):
        self.reach(selector)
        self.tab.keyboard.type(label[:6])

    def pick(self, task):
        self.press("#add-row")
        expect(self.tab.locator("#cell.editing")).to_be_focused()
        self.tab.keyboard.type(task[:-1].lower())
        expect(self.tab.locator("#picker [aria-selected=true]")).to_contain_text(task)
        self.tab.keyboard.press("Enter")
        expect(self.tab.locator("#hint")).to_contain_text("Row 3,")

    def edit(self, row, column, text):
        self.reach("#cell")
        for key in (
            "Control+ArrowUp",
            "Home",
            *["ArrowDown"] * (row - 2),
            *["ArrowRight"] * titles(self.tab).index(column),
        ):
            self.tab.keyboard.press(key)
        self.tab.keyboard.type(f"{text}\n")
        expect(self.tab.locator("#hint")).to_contain_text(f"Row {row + 1}, {column}")


def download(user, kind, folder):
    with user.tab.expect_download() as started:
        user.press(f"#download-{kind}")
    path = folder / started.value.suggested_filename
    if own := getattr(user.tab.context.browser, "downloads", None):
        until(
            lambda: (
                (own / path.name).exists()
                and (own / path.name).stat().st_size
                and not any(own.glob("*.part"))
            )
        )
        shutil.move(own / path.name, path)
    else:
        started.value.save_as(path)
    return path


def assert_downloads_equal_their_commands(user, files, folder, kinds, given=("risks",)):
    """The commands get the user's own `files`, and the downloads that are `given`."""
    (saved := folder / "saved").mkdir(parents=True)
    for file in files:
        shutil.copy(file, folder)
    for kind in given:
        download(user, kind, folder)
    for kind in kinds:
        downloaded = download(user, kind, saved)
        _, *arguments = shlex.split(user.tab.inner_text(f"#command-{kind}"))
        command, environment = [sys.executable, "-m", "rtcn_bridge", *arguments], {"PYTHONPATH": str(ROOT)}
        done = subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True)
        assert done.returncode in (0, 1, 3), done.stderr
        assert downloaded.read_bytes() == (folder / downloaded.name).read_bytes(), kind


def keys_for(date, context):
    """The order of a date's fields is that of the machine's language."""
    blank = context.new_page()
    blank.set_content("<input type=date>")
    blank.locator("input").press_sequentially("01022003")
    year, month, day = date.split("-")
    keys = {"2003-01-02": month + day + year, "2003-02-01": day + month + year}.get(
        blank.input_value("input")
    )
    blank.close()
    return keys or f"{year}\t{month}{day}"
