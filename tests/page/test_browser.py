"""The whole path in Chromium, by mouse and by keyboard."""

import html
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest

from tests.page.serving import EXAMPLES, PATIENCE, ROOT, served
from tests.report.browser import CHROMIUM, chromium

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
expect.set_options(timeout=PATIENCE * 1000)
SAMPLES = ROOT / "formats" / "samples"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with served(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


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


@pytest.fixture
def tab(browser, server):
    with window(browser, server) as context:
        yield opened(context, server)


def opened(context, server):
    tab = context.new_page()
    tab.goto(server.address)
    tab.wait_for_selector("body[data-work]")
    return tab


def cell(tab, row, column):
    """Rows count as the page shows them, and columns from 0."""
    return tab.locator(f"#grid .viewports > .rgCol [data-rgrow='{row - 2}'][data-rgcol='{column}']")


def drop(tab, *paths):
    files = [(path.name, list(path.read_bytes())) for path in paths]
    script = """files => {
      const dataTransfer = new DataTransfer();
      for (const [name, bytes] of files) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    }"""
    tab.evaluate(script, files)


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
        self.tab.keyboard.type(keys)
        self.tab.click("#about-choices")

    def select(self, selector, label):
        self.tab.select_option(selector, label=label)

    def show_columns(self, view):
        self.tab.click(f"#views [value={view}]")

    def pick(self, task):
        self.tab.click("#grid >> text=Pick a task")
        self.tab.get_by_role("listbox").get_by_role("option", name=task).click()

    def edit(self, row, column, text):
        cell(self.tab, row, column).dblclick()
        self.tab.locator("#grid input").fill(text)
        self.tab.click("#about-risks")
        expect(self.tab.locator("#grid input")).to_have_count(0)


class Keyboard(Mouse):
    def reach(self, selector):
        target = self.tab.locator(selector)
        for _ in range(150):
            if target.evaluate("target => target.contains(document.activeElement)"):
                return
            is_in_grid = self.tab.evaluate("document.activeElement.closest('#grid') !== null")
            self.tab.keyboard.press("Escape" if is_in_grid else "Tab")
        pytest.fail(f"the keyboard does not reach {selector}")

    def press(self, selector):
        self.reach(selector)
        self.tab.keyboard.press("Space")

    def enter(self, selector, keys):
        self.reach(selector)
        self.tab.keyboard.type(f"{keys}\n")

    def select(self, selector, label):
        self.reach(selector)
        self.tab.keyboard.type(label[:6])

    def show_columns(self, view):
        self.reach("#views :checked")
        while not self.tab.is_checked(f"#views [value={view}]"):
            self.tab.keyboard.press("ArrowRight")

    def pick(self, task):
        self.press("#add-row")
        expect(self.tab.locator("#grid input")).to_be_focused()
        self.tab.keyboard.type(task[:-1].lower())
        expect(self.tab.locator("#picker [aria-selected=true]")).to_contain_text(task)
        self.tab.keyboard.press("Enter")
        expect(self.tab.locator("#hint")).to_contain_text("Row 3,")

    def edit(self, row, column, text):
        self.reach("#grid")
        hint, titles = (
            self.tab.locator("#hint"),
            self.tab.locator("#grid .rgCol .rgHeaderCell").all_inner_texts(),
        )
        while True:
            expect(hint).to_contain_text("Row")
            said = hint.inner_text()
            at, title = re.match(r"Row (\d+), ([^(:]*\w)", said).groups()
            down, right = row - int(at), column - titles.index(title)
            if not (down or right):
                break
            way = "Down" if down > 0 else "Up" if down else "Right" if right > 0 else "Left"
            self.tab.keyboard.press(f"Arrow{way}")
            expect(hint).not_to_have_text(said)
        self.tab.keyboard.type(text[0])
        expect(self.tab.locator("#grid input")).to_be_focused()
        self.tab.keyboard.type(f"{text[1:]}\n")
        expect(hint).to_contain_text(f"Row {row + 1},")


def download(user, kind, folder):
    with user.tab.expect_download() as started:
        user.press(f"#download-{kind}")
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def assert_downloads_equal_their_commands(user, plan, folder, kinds):
    (saved := folder / "saved").mkdir(parents=True)
    shutil.copy(plan, folder)
    download(user, "risks", folder)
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


PLANS = {
    "example": (EXAMPLES / "clinic.xml", "Board and plaster", "Contract signed", "2027-08-12"),
    "xer": (SAMPLES / "shed.xer", "A110", "A100 Pour the slab", "2027-03-16"),
}


@pytest.mark.parametrize("hand", [Mouse, Keyboard])
@pytest.mark.parametrize("kind", PLANS)
def test_the_whole_path(kind, hand, tab, tmp_path):
    user, (plan, task, milestone, deadline) = hand(tab), PLANS[kind]
    if kind == "example":
        user.press("text=Try the example")
    else:
        pytest.importorskip("mpxj")
        with tab.expect_file_chooser() as chooser:
            user.press("text=Choose a file")
        chooser.value.set_files(plan)
    expect(tab.locator("#check")).to_contain_text(re.compile(r"(\d+) of \1 tasks come out"))
    answered(tab, None)
    expect(tab.locator("#step-answer header a", has_text="Experience")).to_be_visible()
    expect(tab.locator("#finish")).to_contain_text(re.compile("P95.*Experience P95", re.S))

    (first,) = dates(tab, "P95")
    user.pick(task)
    expect(cell(tab, 2, 0)).to_contain_text(task)
    for column, text in ((1, "storm"), (2, "50%"), (5, "soon")):
        user.edit(2, column, text)
    expect(cell(tab, 2, 5)).to_have_attribute("title", re.compile("soon"))
    assert tab.locator("#grid [aria-invalid=true]").count() == 1
    assert dates(tab, "P95")[0] == first
    user.edit(2, 5, "20d")
    answered(tab, "the risks")
    assert len(set(dates(tab, "P95"))) == 2
    expect(tab.locator("#ranking")).to_contain_text("storm")
    user.show_columns("mitigation")
    expect(tab.locator("#grid")).to_contain_text("Probability after")
    user.edit(2, 2, "10%")
    user.show_columns("ranges")
    expect(tab.locator("#grid")).to_contain_text("Crash limit")
    for column, text in ((0, "*"), (6, "40%"), (7, "500")):
        user.edit(3, column, text)
    tab.wait_for_selector("[data-slot=ranking]:not(.stale) #mitigation")

    user.enter("#confidence", "80")
    expect(tab.locator("#comparison:not(.stale)")).to_contain_text("Experience P80")
    for switch, change in (("mitigated", "mitigation"), ("experience", "experience")):
        user.press(f"[name={switch}]")
        answered(tab, change)
        assert len(set(dates(tab, "P80"))) == 2
    user.press("[name=experience]")
    expect(tab.locator("#step-answer h3").first).to_contain_text("if tasks keep to their ranges")
    user.enter("[name=deadline]", keys_for(deadline, tab.context))
    answered(tab, "the deadline")
    expect(tab.locator("#command-plan")).to_contain_text(f"--deadline {deadline}")

    user.press("text=What does it cost?")
    expect(tab.locator("#crash")).to_contain_text("at a cost of")
    assert_downloads_equal_their_commands(user, plan, tmp_path / "crashed", ["shortened"])

    user.select("[name=milestone]", milestone)
    answered(tab, "the milestone")
    expect(tab.locator("#step-answer h3").first).to_contain_text(milestone)
    assert_downloads_equal_their_commands(user, plan, tmp_path / "last", ["plan", "workbook", "report"])


def test_a_reload_keeps_the_edits_and_each_tab_has_its_own(browser, server):
    with window(browser, server) as context:
        first, second = opened(context, server), opened(context, server)
        drop(first, EXAMPLES / "clinic-risks.csv", EXAMPLES / "clinic.xml")
        drop(second, EXAMPLES / "handover.stnu")
        answered(first, None)
        Mouse(first).edit(2, 5, "45d")
        answered(first, "the risks")
        Mouse(first).select("[name=level]", "Level them, in the plan's order (keep)")
        answered(first, "levelling")
        levelled = dates(first, "P95")
        assert levelled[0] != levelled[1]
        first.reload()
        expect(cell(first, 2, 5)).to_have_text("45d")
        assert (first.input_value("[name=level]"), dates(first, "P95")) == ("keep", levelled)
        expect(first.locator("#command-plan")).to_contain_text("--level keep")

        with context.expect_page() as duplicated:  # It inherits the session's storage.
            first.evaluate("open(location.href)")
        expect(cell(duplicated.value, 2, 5)).to_have_text("45d")
        Mouse(duplicated.value).edit(2, 5, "50d")
        answered(duplicated.value, "the risks")
        first.reload()
        expect(cell(first, 2, 5)).to_have_text("45d")
        second.reload()
        expect(second.locator("#check")).to_contain_text("handover.stnu")
        expect(second.locator("#levelling")).to_be_hidden()


@pytest.mark.parametrize("is_editing", [False, True])
def test_rows_are_pasted_removed_and_brought_back(is_editing, tab):
    tab.click("text=Try the example")
    answered(tab, None)
    cell(tab, 2, 0).click()
    expect(tab.locator("#grid input")).to_be_focused()
    if not is_editing:
        tab.keyboard.press("Escape")
        expect(tab.locator("#grid input")).to_have_count(0)
    script = """text => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", text);
      const pasting = new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true });
      document.activeElement.dispatchEvent(pasting);
    }"""
    tab.evaluate(script, "".join(f"Services\tcause {n}\t10%\t\t\t{n}d\r\n" for n in range(1, 8)))
    answered(tab, "the risks")
    expect(cell(tab, 8, 5)).to_have_text("7d")
    cell(tab, 5, 5).click()
    expect(tab.locator("#hint")).to_contain_text("Row 5")
    tab.evaluate(script, "9d\r\n")
    expect(cell(tab, 5, 5)).to_have_text("9d")
    expect(cell(tab, 6, 5)).to_have_text("5d")
    cell(tab, 3, 1).click()
    expect(tab.locator("#hint")).to_contain_text("Row 3")
    tab.click("#remove-rows")
    expect(cell(tab, 3, 1)).to_have_text("cause 3")
    tab.click("#undo")
    expect(cell(tab, 3, 1)).to_have_text("cause 2")
    drop(tab, EXAMPLES / "clinic-risks.csv")
    expect(cell(tab, 2, 0)).to_have_text("Obtain the building permit")
    tab.click("#bring-back")
    expect(cell(tab, 3, 1)).to_have_text("cause 2")


def test_no_key_is_lost_however_fast_a_row_is_typed(tab):
    tab.click("text=Try the example")
    answered(tab, None)
    cell(tab, 2, 0).click()
    expect(tab.locator("#grid input")).to_be_focused()
    for key in "permit\t\t\t15d\t20d\t35d\n":
        tab.keyboard.press({"\t": "Tab", "\n": "Enter"}.get(key, key))
    for column, text in ((0, "Obtain the building permit"), (3, "15d"), (4, "20d"), (5, "35d")):
        expect(cell(tab, 2, column)).to_have_text(text)


def test_a_cell_that_is_still_open_is_kept_where_it_was_typed(tab, tmp_path):
    def begin(row, text):
        cell(tab, row, 5).dblclick()
        expect(tab.locator("#grid input")).to_be_focused()
        tab.locator("#grid input").fill(text)

    def table():
        return download(Mouse(tab), "risks", tmp_path).read_text("utf-8")

    drop(tab, EXAMPLES / "clinic-risks.csv", EXAMPLES / "clinic.xml")
    answered(tab, None)
    begin(2, "41d")
    tab.keyboard.press("ArrowDown")
    expect(tab.locator("#hint")).to_contain_text("Row 3, Pessimistic")
    begin(3, "42d")
    Mouse(tab).show_columns("mitigation")
    Mouse(tab).show_columns("ranges")
    expect(cell(tab, 3, 5)).to_have_text("42d")
    begin(4, "143%")
    assert "143%" in table()
    begin(5, "144%")
    drop(tab, EXAMPLES / "clinic-risks.csv")
    expect(cell(tab, 2, 5)).to_have_text("35d")
    assert "144%" not in table()
    tab.click("#bring-back")
    for row, text in enumerate(("41d", "42d", "143%", "144%"), 2):
        expect(cell(tab, row, 5)).to_have_text(text)


def test_an_answer_that_is_not_for_what_is_on_screen_is_pale(browser, server):
    with closing(browser.new_context()) as context:  # Not a `window`, since a failed request is logged.
        context.set_default_timeout(PATIENCE * 1000)
        tab = opened(context, server)
        foot, command = expect(tab.locator("#bar ul")), expect(tab.locator("#command-plan"))
        tab.click("text=Try the example")
        answered(tab, None)
        tab.fill("[name=deadline]", "2027-08-10")
        answered(tab, "the deadline")
        tab.locator("[name=deadline]").press("Backspace")
        foot.to_have_css("opacity", "0.5")
        for key in ("Tab", "Backspace") * 2:
            tab.keyboard.press(key)
        command.not_to_contain_text("--deadline")
        foot.to_have_css("opacity", "1")

        Mouse(tab).enter("#confidence", "150")
        expect(tab.locator("#unfinished")).to_be_visible()
        foot.to_have_css("opacity", "0.5")

        tab.route("**/question?*", lambda route: route.abort())
        tab.fill("#confidence", "80")
        expect(tab.locator("#trouble")).to_contain_text("lost its program")
        foot.to_have_css("opacity", "0.5")
        tab.unroute("**/question?*")
        tab.click("text=What does it cost?")
        command.to_contain_text("--confidence 80%")
        foot.to_have_css("opacity", "1")
        expect(tab.locator("#unfinished")).to_be_hidden()


def test_names_stay_text(tab, tmp_path):
    name = "<img src=x onerror=alert(1)><b id=bold>"
    plan = (EXAMPLES / "clinic.xml").read_text("utf-8")
    for known in ("Riverside clinic fit-out", "Clinic opens", "Board and plaster"):
        plan = plan.replace(known, html.escape(name + known))
    (tmp_path / "a&amp;b's.xml").write_text(plan, "utf-8")
    (tmp_path / "risks.csv").write_text(f"task,driver,pessimistic,{name}\n{name}Board*,{name},5d,{name}\n")
    drop(tab, tmp_path / "a&amp;b's.xml", tmp_path / "risks.csv")
    expect(tab.locator("#ranking")).to_contain_text(name)
    expect(cell(tab, 2, 1)).to_have_text(name)
    tab.select_option("[name=milestone]", label=f"{name}Clinic opens")
    answered(tab, "the milestone")
    Mouse(tab).edit(2, 5, name)
    expect(tab.locator("#step-risks ul.fault")).to_contain_text("<img")
    Mouse(tab).show_columns("notes")
    expect(tab.locator("#grid .rgHeaderCell").last).to_have_text(name)
    assert tab.locator("img, #bold").count() == 0
    assert tab.title().startswith(name)
    assert shlex.split(tab.inner_text("#command-plan"))[2] == "a&amp;b's.xml"


def test_long_work_shows_its_progress_and_can_be_cancelled(browser, tmp_path):
    with served(tmp_path, EXAMPLES / "clinic.xml") as server, window(browser, server) as context:
        tab = opened(context, server)
        expect(tab.locator("#criticality")).to_be_visible()
        server.workers()[0].suspend()  # So the work is long on any machine.
        Mouse(tab).enter("#confidence", "80")
        expect(tab.locator("#work progress")).to_be_visible()
        tab.click("#work button")
        expect(tab.locator("#bar")).to_contain_text("Cancelled")
        assert server.workers() == []
        tab.click("#again")
        answered(tab, "the confidence")
