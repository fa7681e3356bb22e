"""The page keeps what the user stated, and speaks of its own controls."""

import re

import pytest

import rtcn_bridge
from tests.adapters.msproject import plans
from tests.page.serving import EXAMPLES, served
from tests.page.users import (
    SAMPLES,
    Mouse,
    answered,
    assert_downloads_equal_their_commands,
    cell,
    dates,
    download,
    drop,
    expect,
    opened,
    window,
)

CLINIC, RISKS, SHED = EXAMPLES / "clinic.xml", EXAMPLES / "clinic-risks.csv", SAMPLES / "shed.xer"
PDDL = [SAMPLES / "pddl" / name for name in ("pottery.plan", "domain.pddl", "problem.pddl")]


def load(tab, *files):
    drop(tab, *files)
    tab.wait_for_selector("[data-slot=ranking]:not(.stale)", state="attached")
    answered(tab, None)
    expect(tab.locator("body")).to_have_attribute("data-work", "")


def test_a_status_date_and_a_project_carry_over_to_a_later_version(tab):
    both = SHED.read_bytes()
    load(tab, ("two.xer", both))
    expect(tab.locator("#check #project")).to_contain_text("FENCE")
    tab.click("#reading summary")
    Mouse(tab).enter("[name=select]", "FENCE")
    expect(tab.locator("#project")).to_have_count(0)
    answered(tab, None)
    tab.fill("[name=status_date]", "2027-04-05")
    answered(tab, "the status date")
    drop(tab, ("later.xer", both + b"\n"))
    answered(tab, "the plan")
    assert [tab.input_value(f"[name={name}]") for name in ("select", "status_date")] == [
        "FENCE",
        "2027-04-05",
    ]
    assert len(set(dates(tab, "P95"))) == 1


def test_a_file_dropped_by_mistake_loses_nothing_and_a_study_keeps_it_all(tab, server, tmp_path):
    load(tab, CLINIC, RISKS)
    Mouse(tab).enter("[name=spread]", "5%,60%")
    tab.fill("[name=deadline]", "2027-08-20")
    expect(tab.locator("#command-plan")).to_contain_text("--deadline")
    tab.wait_for_selector("#comparison:not(.stale)")
    stated = tab.inner_text("#command-plan"), dates(tab, "P95")[0]
    study = download(Mouse(tab), "study", tmp_path)
    drop(tab, EXAMPLES / "handover.stnu")
    expect(tab.locator("#check")).to_contain_text("handover")
    other = opened(tab.context, server)
    for page, file in ((tab, CLINIC), (other, study)):
        drop(page, file)
        expect(page.locator("#command-plan")).to_have_text(stated[0])
        expect(page.locator("#comparison:not(.stale)")).to_contain_text(stated[1])
    assert f"{rtcn_bridge.schedule(study).finish.sampled:%b %Y}" in stated[1]


@pytest.mark.parametrize("files", [[CLINIC], PDDL], ids=["status date", "pddl"])
def test_the_report_is_the_commands(files, tab, tmp_path):
    load(tab, *files)
    if files != PDDL:
        tab.click("#reading summary")
        tab.fill("[name=status_date]", "2027-02-01")
        answered(tab, "the status date")
    assert_downloads_equal_their_commands(Mouse(tab), files, tmp_path, ["report"], given=())


def test_a_file_that_cannot_be_read_holds_up_no_other(tab):
    load(tab, *PDDL)
    drop(tab, ("letter.pdf", b"%PDF-1.7\n\0\1"))
    expect(tab.locator("#step-plan .fault")).to_contain_text("letter.pdf")
    drop(tab, ("tomorrow.pddl", PDDL[2].read_bytes()))
    expect(tab.locator("#check")).to_contain_text("tomorrow.pddl")
    expect(tab.locator("#step-plan .fault")).to_have_count(0)


def test_our_own_workbook_is_recognised(tab, tmp_path):
    load(tab, CLINIC, RISKS)
    drop(tab, download(Mouse(tab), "workbook", tmp_path))
    expect(tab.locator("#step-risks .fault")).to_contain_text("workbook of results")
    expect(cell(tab, 2, "Task")).to_have_text("Obtain the building permit")


def test_the_deadline_that_fails_is_shown(tab):
    load(tab, CLINIC, RISKS)
    tab.fill("[name=deadline]", "2027-12-20")
    answered(tab, "the deadline")
    assert "27 Aug 2027" in dates(tab, "Deadline")[0]


def test_a_deadline_out_of_reach_opens_with_that_also_beside_a_milestone(tab):
    load(tab, SHED, SAMPLES / "shed-risks.csv")
    Mouse(tab).select("[name=milestone]", "A100 Pour the slab")
    tab.fill("[name=deadline]", "2027-03-04")
    expect(tab.locator("#command-plan")).to_contain_text("--deadline")
    tab.click("text=Find the cheapest shortening")
    expect(tab.locator("#step-crash header")).to_contain_text(re.compile(r"^\s*Not on time"))


def test_whole_days_under_experience_cut_no_task_in_vain(tab):
    load(tab, CLINIC, RISKS)
    for switch in ("experience", "whole_days"):
        tab.click(f"[name={switch}]")
    tab.click("text=Find the cheapest shortening")
    expect(tab.locator("#crash")).to_contain_text("at a cost of")
    assert int(re.search(r"cost of ([\d,]+)", tab.inner_text("#crash"))[1].replace(",", "")) <= 42_100


def test_warnings_and_faults_are_in_their_places_and_name_no_flag(tab):
    crew = plans.tags(Resource=plans.tags(UID=1, ID=1, Name="Fitters, row 2", Type=1, MaxUnits=1))
    work = plans.assignment(1, 1, 5) + plans.assignment(2, 1, 5)
    load(tab, ("plan.xml", plans.xml(plans.task(1, 5), plans.task(2, 5), resources=crew, assignments=work)))
    expect(tab.locator("#notes li", has_text="Fitters, row 2").locator("a")).to_have_attribute(
        "href", "#levelling"
    )
    expect(tab.locator("#step-risks .doubtful")).to_have_count(0)
    drop(tab, ("register.csv", b"Risk,Activities,Probability,Max\nFire,1,1,9d\nFlood,2,3,9d\n"))
    expect(tab.locator("#step-risks .fault")).to_contain_text("Write the chance with a % sign")
    drop(tab, ("outdoors.csv", b"task,weather\n1,rain > 5\n"))
    expect(tab.locator("#bar")).to_contain_text("Give “Weather record”")
    assert "--" not in "".join(
        tab.locator("#bar, #step-answer, #step-risks, #step-choices").all_text_contents()
    )


def test_a_ranking_that_was_cancelled_can_be_finished(browser, tmp_path):
    """The first ranking is replaced by one that never ends."""
    script = """if True:
        import functools, time
        from rtcn_bridge.cli import main
        from rtcn_bridge.page.tab import Tab
        run, slow = Tab._run_job, [functools.partial(time.sleep, 600)]
        def run_slowly(tab, job):
            job.work = slow.pop() if job.place == "ranking" and slow else job.work
            return run(tab, job)
        Tab._run_job = run_slowly
        main()
    """
    with (
        served(tmp_path, CLINIC, "--risks", RISKS, launch=("-c", script)) as server,
        window(browser, server) as context,
    ):
        tab = opened(context, server)
        expect(tab.locator("#work")).to_contain_text("Ranking")
        tab.click("#work button")
        expect(tab.locator("#bar")).to_contain_text("not ranked")
        tab.reload()
        tab.click("#again")
        expect(tab.locator("[data-slot=ranking]:not(.stale) #ranking")).to_be_visible()


def test_with_no_console_the_page_says_that_a_file_is_missing(browser, tmp_path):
    launch = ("-c", "import sys; sys.stderr = None; from rtcn_bridge.cli import main; main()")
    with served(tmp_path, "missing.xml", launch=launch) as server, window(browser, server) as context:
        expect(opened(context, server).locator("#step-plan .fault")).to_contain_text("missing.xml")
