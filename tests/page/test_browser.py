"""The whole path in a browser, by mouse and by keyboard."""

import html
import re
import shlex
from contextlib import closing

import pytest

from tests.page.serving import EXAMPLES, PATIENCE, served
from tests.page.users import (
    SAMPLES,
    Keyboard,
    Mouse,
    answered,
    assert_downloads_equal_their_commands,
    cell,
    dates,
    download,
    drop,
    expect,
    keys_for,
    opened,
    window,
)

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
        with tab.expect_file_chooser() as chooser:
            user.press("text=Choose a file")
        chooser.value.set_files(plan)
    expect(tab.locator("#check")).to_contain_text(re.compile(r"(\d+) of \1 tasks come out"))
    answered(tab, None)
    expect(tab.locator("#step-answer header a", has_text="Experience")).to_be_visible()
    expect(tab.locator("#finish")).to_contain_text(re.compile("P95.*Experience P95", re.S))

    (first,) = dates(tab, "P95")
    user.pick(task)
    expect(cell(tab, 2, "Task")).to_contain_text(task)
    for column, text in (("Driver", "storm"), ("Probability", "50%"), ("Pessimistic", "soon")):
        user.edit(2, column, text)
    expect(cell(tab, 2, "Pessimistic")).to_have_attribute("title", re.compile("soon"))
    assert tab.locator("#grid [aria-invalid=true]").count() == 1
    assert dates(tab, "P95")[0] == first
    user.edit(2, "Pessimistic", "20d")
    answered(tab, "the risks")
    assert len(set(dates(tab, "P95"))) == 2
    expect(tab.locator("#ranking")).to_contain_text("storm")
    user.show_columns("mitigation")
    expect(tab.locator("#grid")).to_contain_text("Probability after")
    user.edit(2, "Probability after", "10%")
    for column, text in (("Task", "*"), ("Crash limit", "40%"), ("Crash cost", "500")):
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

    user.press("text=Find the cheapest shortening")
    expect(tab.locator("#crash")).to_contain_text("at a cost of")
    assert_downloads_equal_their_commands(user, [plan], tmp_path / "crashed", ["shortened"])

    user.select("[name=milestone]", milestone)
    answered(tab, "the milestone")
    expect(tab.locator("#step-answer h3").first).to_contain_text(milestone)
    assert_downloads_equal_their_commands(user, [plan], tmp_path / "last", ["plan", "workbook", "report"])


def test_a_reload_keeps_the_edits_and_each_tab_has_its_own(browser, server):
    with window(browser, server) as context:
        first, second = opened(context, server), opened(context, server)
        drop(first, EXAMPLES / "clinic-risks.csv", EXAMPLES / "clinic.xml")
        drop(second, EXAMPLES / "handover.stnu")
        answered(first, None)
        Mouse(first).edit(2, "Pessimistic", "45d")
        answered(first, "the risks")
        Mouse(first).select("[name=level]", "Level them, in the plan's order")
        answered(first, "levelling")
        levelled = dates(first, "P95")
        assert levelled[0] != levelled[1]
        first.reload()
        expect(cell(first, 2, "Pessimistic")).to_have_text("45d")
        assert (first.input_value("[name=level]"), dates(first, "P95")) == ("keep", levelled)
        expect(first.locator("#command-plan")).to_contain_text("--level keep")

        with context.expect_page() as duplicated:  # It inherits the session's storage.
            first.evaluate("open(location.href)")
        expect(cell(duplicated.value, 2, "Pessimistic")).to_have_text("45d")
        Mouse(duplicated.value).edit(2, "Pessimistic", "50d")
        answered(duplicated.value, "the risks")
        first.reload()
        expect(cell(first, 2, "Pessimistic")).to_have_text("45d")
        second.reload()
        expect(second.locator("#check")).to_contain_text("handover.stnu")
        expect(second.locator("#levelling")).to_be_hidden()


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
        tab.click("text=Find the cheapest shortening")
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
    expect(cell(tab, 2, "Driver")).to_have_text(name)
    tab.select_option("[name=milestone]", label=f"{name}Clinic opens")
    answered(tab, "the milestone")
    Mouse(tab).edit(2, "Pessimistic", name)
    expect(tab.locator("#step-risks ul.fault")).to_contain_text("<img")
    expect(tab.locator("#grid thead th").last).to_have_text(name)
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


def test_two_months_on_an_xer(browser, server, tmp_path):
    march, weather = SAMPLES / "shed.xer", EXAMPLES / "weather.csv"
    (april := tmp_path / "shed-april.xer").write_bytes(
        march.read_bytes().replace(b"\t40\t40\t", b"\t64\t64\t", 1)
    )
    with window(browser, server) as context:
        user = Mouse(tab := opened(context, server))
        drop(tab, march, ("ranges.csv", b"task,optimistic,pessimistic,daily_cost\nA1*,90%,130%,400\n"))
        expect(cell(tab, 2, "Task")).to_have_text("A1*")
        drop(tab, SAMPLES / "shed-register.csv")
        tab.click("#keep-both")
        expect(cell(tab, 3, "Driver")).to_contain_text("Wrong tiles")
        drop(tab, weather)
        expect(tab.locator("#outdoors")).to_contain_text("weather.csv")
        user.show_columns("weather")
        user.edit(2, "Weather", "rain > 5")
        tab.click("#money summary")
        user.enter("[name=budget]", "20000")
        tab.click("#words summary")
        user.enter("[name=commentary]", "A wet March.")
        expect(tab.locator("#command-summary")).to_contain_text("A wet March.")
        expect(tab.locator("[data-slot=cost]:not(.stale) #budget")).to_contain_text("20,000")
        expect(tab.locator("[data-slot=ranking]:not(.stale) #ranking")).to_contain_text("Weather: rain > 5")
        first = dates(tab, "P95")[0]
        assert_downloads_equal_their_commands(user, [march, weather], tmp_path / "march", ["plan", "summary"])
        study = download(user, "study", tmp_path)

    with window(browser, server) as context:
        user = Mouse(tab := opened(context, server))
        drop(tab, study)
        answered(tab, None)
        assert (dates(tab, "P95"), tab.input_value("[name=budget]")) == ([first], "20000")
        drop(tab, april)
        answered(tab, "the plan")
        tab.click("#compare")
        expect(tab.locator("#change")).to_contain_text(re.compile("days later.*Durations", re.S))
        kinds, given = ["plan", "workbook", "report", "summary"], ["risks", "study", "earlier"]
        assert_downloads_equal_their_commands(user, [april, weather], tmp_path / "april", kinds, given)
        assert (tmp_path / "april" / "shed-april-robust.xer").read_bytes().startswith(b"ERMHDR")
