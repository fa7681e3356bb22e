"""What a scheduler reads first."""

import re
from dataclasses import replace

import numpy as np
import pytest

import rtcn_bridge as rtcn
from rtcn_bridge.report import conflicts
from rtcn_bridge.report.html import sections
from tests.adapters.msproject.plans import at, task
from tests.report.results import KINDS, plan, result
from tests.report.test_page import rows, tree, words

DATED = ["plan", "late plan", "strong", "under way", "two calendars", "out of reach", "subject", "register"]


@pytest.mark.parametrize("kind", DATED)
def test_a_dated_plan_keeps_the_methods_words_for_the_details(kind):
    first, _, details = str(result(kind)).partition("\nDetails: ")
    root = tree(kind)
    for opening in (first, words(root, "//header")[0]):
        assert not re.search("ontrollable|ε|the method", opening)
        assert re.search(r"working days? of contingency|before the planned", " ".join(opening.split()))
    assert "ε = " in details
    assert not root.xpath("//header//*[@class='green']")


def test_the_contingency_counts_working_days():
    """Ten days that always take 15, from Monday 1 March."""
    late = [{"task": "1", "optimistic": "15d", "likely": "15d", "pessimistic": "15d"}]
    summary = " ".join(str(rtcn.schedule(plan(task(1, 10)), risks=late)).split())
    assert "P95 finish Fri 19 Mar 2027:" in summary
    assert (
        "5 working days of contingency on the planned Fri 12 Mar 2027, which no simulated run meets"
        in summary
    )


def test_only_a_short_plan_shows_the_time_of_day():
    assert not re.search(r"\d\d:\d\d", str(result("plan")))
    assert re.search(r"P95 finish Mon 1 Mar 2027 09:\d\d:", str(result("an hour")))


def test_a_conflict_is_the_path_to_the_deadline_missed_most():
    steps = [task(uid, 5, *[uid - 1] * (uid > 1), name=f"Step {uid}") for uid in range(1, 30)]
    end, side = (
        task(30, 9, 29, name="End", Deadline=at(200, 17)),
        task(31, 5, name="Side", Deadline=at(8, 12)),
    )
    answer = rtcn.check(plan(*steps, end, side), runs=1000)
    path = conflicts.find_path(answer)
    assert [step.task.id for step in path.steps] == [str(uid) for uid in range(1, 31)]
    assert "runs through 30 tasks, from “Step 1” to “End”" in " ".join(str(answer).split())
    assert "Step 17" not in str(answer).partition("Tasks that matter")[0]


def test_the_report_says_what_it_was_told():
    root = tree("register")
    assert "confidence P80" in words(root, "//*[@id='inputs']/dl")[0]
    ground, _, ranges = rows(root, "inputs")
    assert ground == ["Ground Row 2: Dig", "50 % then 20 %", "triangular", "2d", "4d", "12d then 6d"]
    assert ranges[0].endswith("Dig; Pour; Build")
    assert len(root.xpath("//*[@id='mitigation']//polyline")) == 2
    assert [item.split()[0] for item in words(root, "//*[@id='ranking']//li")] == ["Ground", "Rain"]
    assert (
        "Tue 9 Mar 2027 17:00"
        in words(tree(rtcn.check(result("under way").evidence.model)), "//*[@id='inputs']")[0]
    )


def test_tasks_with_activity_ids_are_all_listed_by_them():
    answer = result("late plan")
    coded = replace(answer, tasks=tuple(replace(task, code=f"A{task.id}0") for task in answer.tasks))
    assert words(tree(coded), "//*[@id='listing']//td/b") == ["A10 Dig", "A20 Pour", "A30 Build"]


@pytest.mark.parametrize("kind", KINDS)
def test_sections_stand_alone(kind):
    answer = sections(result(kind), "header", "finish", "ranking", "milestones", "inputs")
    assert "<h1" in answer["header"]
    assert bool(answer["ranking"]) == bool(result(kind).risks)
    assert not re.search(r"\b(None|nan|inf)\b", str(result(kind)))


def test_one_day_has_one_contingency_and_rules_give_days():
    answer = rtcn.schedule(plan(task(1, 20), task(2, 20, 1)), mode="strong")
    for key in ("sampled", "proved", "worst_case"):
        days = np.busday_count(answer.finish.nominal.date(), getattr(answer.finish, key).date())
        assert answer.contingency[key] == days
    assert answer.tasks[0].rule == "Start on Mon 1 Mar 2027."


def test_the_opening_says_when_its_dates_count_on_mitigation():
    risk = [{"task": "1", "likely": "5d", "driver": "Rock", "probability": 0.5, "probability_after": 0.4}]
    for mitigated in (False, True):
        summary = " ".join(
            str(
                rtcn.schedule(plan(task(1, 20)), risks=risk, mitigated=mitigated, rank=True, spread=0)
            ).split()
        )
        assert ("These dates are after mitigation" in summary) is mitigated
        assert "The response leaves the finish at P95 on Fri 2 Apr 2027." in summary


def test_a_deadline_that_is_already_missed_is_missed_by_one_figure():
    summary = " ".join(str(rtcn.check(plan(task(1, 20)), deadline="19 Mar 2027")).split())
    assert "already missed by 5 working days" in summary
    assert "too long" not in summary
