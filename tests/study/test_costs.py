"""Costs against closed forms, and the ranking against reruns."""

import csv
import random
from itertools import product

import numpy as np
import pytest

import rtcn_bridge
from rtcn_bridge.model.costs import list_joint_pairs
from rtcn_bridge.model.lessons import PastProject
from rtcn_bridge.risks.experience import Overruns
from tests.adapters.msproject import plans
from tests.adapters.msproject.plans import at, task
from tests.study import oracle
from tests.study.test_pairs import draw_jobs, write_plan
from tests.support import DATA, ROOT, SHARED, needs_shared

ONE = plans.xml(task(1, 10, Cost=50_000, FixedCost=50_000))
UNIFORM = {"task": 1, "optimistic": 10, "pessimistic": 20, "law": "uniform", "daily_cost": 100}
FINE = {"driver": "Fine", "probability": 0.5, "cost_likely": 5000}


def test_fixed_daily_and_overhead_costs_add_up(tmp_path):
    result = rtcn_bridge.schedule(ONE, risks=[UNIFORM], overhead=50, samples=tmp_path / "runs.csv")
    assert result.cost.planned == 500 + 10 * 150
    assert result.cost.quantiles == pytest.approx({"p50": 2750, "p80": 3200, "p95": 3425}, rel=0.01)
    for row in list(csv.DictReader((tmp_path / "runs.csv").read_text("utf-8-sig").splitlines()))[:20]:
        assert float(row["cost"]) == pytest.approx(500 + 150 * float(row["makespan"]), abs=0.01)


def test_a_plan_with_no_budget_has_no_outside_view_of_cost():
    cost = rtcn_bridge.schedule(plans.xml(task(1, 10)), risks=[{"task": 1, "likely": 10}, FINE]).cost
    assert (cost.planned, cost.sampled, cost.experience) == (0, 5000, None)
    assert rtcn_bridge.schedule(ONE, risks=[UNIFORM, FINE]).cost.experience


@pytest.mark.parametrize("option", ["samples", "summary", "save"])
def test_a_file_about_one_plan_is_refused_for_many(option, tmp_path):
    name = {"samples": "runs.csv", "summary": "summary.html", "save": "study.json"}[option]
    with pytest.raises(rtcn_bridge.InputError, match="for one plan"):
        list(rtcn_bridge.check_many([ONE, ONE], **{option: tmp_path / name}))


@pytest.mark.parametrize(("epsilon", "verdict"), [(0.8, "controllable"), (0.7, "not_controllable")])
def test_the_budget_is_part_of_the_verdict(epsilon, verdict):
    """The date is met in half the runs, and the fine strikes in half."""
    result = rtcn_bridge.check(ONE, risks=[UNIFORM, FINE], budget=3000, deadline=15, epsilon=epsilon)
    assert result.verdict == verdict
    assert (result.cost.chance, result.cost.joint_chance) == pytest.approx((0.5, 0.25), abs=0.02)


def test_a_risk_costs_money_in_the_runs_where_it_costs_time():
    rows = [{**FINE, "task": 1, "likely": "5d"}]
    evidence = rtcn_bridge.schedule(
        ONE, risks=rows, spread=0, damages=10, deadline=at(12, 17), runs=500
    ).evidence
    assert set(zip(evidence.makespans.round(), evidence.costs.round(), strict=True)) == {
        (10, 500),
        (15, 5570),
    }


def test_a_plan_without_costs_shows_none():
    result = rtcn_bridge.schedule(plans.xml(task(1, 10)), runs=100)
    assert "cost" not in result.to_dict() and "Cost" not in str(result)


def test_each_saving_equals_a_rerun(tmp_path):
    rng, plan = np.random.default_rng(0), ROOT / "examples" / "clinic.xml"
    ids = [row.id for row in rtcn_bridge.read(plan).tasks if row.duration > 4 and not row.is_summary]
    rows = [
        {
            "task": str(rng.choice(ids)),
            "driver": f"R{n}",
            "probability": 0.4,
            "probability_after": 0.1,
            "optimistic": -n % 3 - 1,
            "pessimistic": 9 * n + 5,
            "cost_likely": 900,
        }
        for n in range(5)
    ]
    options = {"runs": 2000, "overhead": 100, "method": "sampling", "confidence": "P80"}
    result = rtcn_bridge.schedule(plan, risks=rows, report=tmp_path / "report.html", **options)
    assert 'id="budget"' in (tmp_path / "report.html").read_text()
    for risk in (*result.risks, *result.mitigation.responses):
        chance = getattr(risk, "probability_after", 1e-12)
        other = rtcn_bridge.schedule(
            plan,
            risks=[row | {"probability": chance} if row["driver"] == risk.name else row for row in rows],
            **options,
        )
        runs = [np.quantile(r.evidence.makespans, 0.8, method="inverted_cdf") for r in (result, other)]
        assert risk.saves == pytest.approx(runs[0] - runs[1], abs=1e-4)
        assert risk.saves_cost == pytest.approx(result.cost.sampled - other.cost.sampled, abs=2)


@pytest.mark.parametrize(("price", "bought", "cost"), [(250, ("R",), 350), (900, (), 500)])
def test_a_response_is_bought_if_it_is_cheaper_than_the_days(price, bought, cost):
    risk = {
        "task": 1,
        "driver": "R",
        "probability": 0.5,
        "likely": "4d",
        "probability_after": 0,
        "mitigation_cost": price,
    }
    rows = [risk, {"task": 1, "crash_limit": "6d", "crash_cost": 100}]
    result = rtcn_bridge.crash(ONE, risks=rows, spread=0, deadline=9, responses=True, runs=1000)
    assert result.crash.responses == bought and result.crash.cost == pytest.approx(cost, rel=0.02)


@needs_shared
def test_the_outside_view_holds_on_projects_left_out_of_their_own_fit():
    rows = csv.DictReader((DATA / "outcomes" / "costs.tsv").read_text().splitlines(), delimiter="\t")
    past = [PastProject("", float(row["planned_cost"]), float(row["actual_cost"])) for row in rows]
    views = [Overruns.of(past[:n] + past[n + 1 :], "") for n in range(len(past))]
    p80, p95 = (
        np.mean([p.actual <= p.planned * v.ratio(share) for p, v in zip(past, views, strict=True)])
        for share in (0.8, 0.95)
    )
    assert 0.75 <= p80 <= 0.87 and p95 >= 0.92


@needs_shared
@pytest.mark.parametrize("table", ["register", "new_work", "correlation"])
def test_the_analysts_tables_are_read(table):
    plan = next((DATA / "msproject").glob("mpp_commercial_construction*"))
    result = rtcn_bridge.schedule(plan, risks=SHARED / "cases" / "analyst" / f"{table}.csv", runs=1000)
    assert result.verdict == "controllable" and (
        table != "register" or result.cost.sampled > result.cost.planned
    )


@pytest.mark.parametrize("seed", range(6))
def test_an_independent_simulator_agrees_on_the_cost_and_the_joint_chance(seed):
    jobs = draw_jobs(random.Random(seed))
    for job in jobs.values():
        job.works_weekends, job.links = False, [link for link in job.links if link[1][1] == "S"]
    times = oracle.simulate(jobs, correlation=0.6)
    costs, finishes = oracle.add_costs(times, overhead=50), oracle.find_finishes(times)
    due, budget = int(np.ceil(np.median(finishes))), round(np.quantile(costs, 0.7))
    rows = [{"task": uid, "daily_cost": oracle.DAILY_COST} for uid, job in jobs.items() if not job.members]
    options = {"spread": "0,40%", "overhead": 50, "budget": budget, "deadline": at(due, 17)}
    cost = rtcn_bridge.check(
        write_plan(jobs), risks=[*rows, {"task": "*", "correlation": 0.6}], **options
    ).cost
    assert list(cost.quantiles.values()) == pytest.approx(np.quantile(costs, [0.5, 0.8, 0.95]), rel=0.01)
    assert cost.joint_chance == pytest.approx(np.mean((finishes <= due) & (costs <= budget)), abs=0.03)


def test_each_pair_on_the_curve_is_just_enough():
    makespans, costs = np.random.default_rng(0).random((2, 5000))
    for finish, budget in list_joint_pairs(makespans, costs, 0.8):
        assert np.sum((makespans <= finish) & (costs <= budget)) == 4000
        assert finish * budget == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize(("overhead", "cheapest"), [(50, 10), (200, 7), (400, 4)])
def test_a_sweep_marks_the_cheapest_finish(overhead, cheapest):
    """Three days can be had for 100 each, and three more for 300."""
    rows = [{"task": n, "crash_limit": "3d", "crash_cost": price} for n, price in ((1, 100), (2, 300))]
    plan = plans.xml(task(1, 5), task(2, 5, 1))
    result = rtcn_bridge.sweep(plan, risks=rows, spread=0, overhead=overhead, deadlines=[4, 7, 10], runs=200)
    totals = [price + overhead * days for days, price in ((4, 1200), (7, 300), (10, 0))]
    assert [row.total_cost for row in result.trade_offs] == pytest.approx(totals, abs=2)
    assert [row.deadline for row in result.trade_offs if row.is_cheapest] == [cheapest]
    assert "(cheapest)" in str(result)


@pytest.mark.parametrize("seed", [*range(4), 20])  # In the last, the cheapest is three changes away.
def test_the_mix_of_responses_is_that_of_trying_every_subset(seed):
    """Each risk is certain and adds days to one of two parallel tasks, so that every mix has a closed
    form.
    """
    rng = np.random.default_rng(seed)
    owners, days, prices = rng.integers(2, size=7), rng.integers(1, 6, 7), rng.integers(50, 600, 7)
    rows = [{"task": n + 1, "crash_limit": "4d", "crash_cost": 100 + 40 * n} for n in range(2)]
    rows += [
        {
            "task": int(o) + 1,
            "driver": f"R{n}",
            "likely": int(d),
            "likely_after": "0",
            "mitigation_cost": int(p),
        }
        for n, (o, d, p) in enumerate(zip(owners, days, prices, strict=True))
    ]

    def price(bought):
        late = [max(days[(owners == n) & ~bought].sum() - 2, 0) for n in range(2)]
        return prices[bought].sum() + 100 * late[0] + 140 * late[1] if max(late) <= 4 else np.inf

    least = min(price(np.array(bought)) for bought in product((False, True), repeat=7))
    result = rtcn_bridge.crash(
        plans.xml(task(1, 10), task(2, 10)), risks=rows, spread=0, deadline=12, responses=True, runs=200
    )
    assert result.crash.cost == pytest.approx(least, rel=0.02)


@pytest.mark.parametrize(
    ("deadline", "others", "verdict"),
    [(12, 0, "controllable"), (10, 0, "not_controllable"), (10, 7, "undecided")],
)
def test_a_no_holds_for_every_mix_of_responses(deadline, others, verdict):
    """B's response does harm. A's alone gives the earliest finish, on day 11."""
    risks = [(1, "A", 5, "0"), (2, "B", 1, "6"), *((1, f"R{n}", 1, "0") for n in range(others))]
    rows = [
        dict(zip(("task", "driver", "likely", "likely_after"), risk, strict=True), mitigation_cost=10)
        for risk in risks
    ]
    result = rtcn_bridge.crash(
        plans.xml(task(1, 10), task(2, 10)), risks=rows, spread=0, deadline=deadline, responses=True, runs=200
    )
    assert (result.verdict, result.basis is None) == (verdict, verdict == "undecided")
    assert not any("before mitigation" in note for note in result.assumptions)
    assert verdict != "controllable" or result.crash.responses == ("A",)


@needs_shared
@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("harbour_pointe.xer", 6_115_282.54), ("wk2.xer", 3_703_684), ("mpp_ru_aliased_estimates", 184_540),
        ("three_point", 52_595), ("mpp_bid_fnlt", 49_870), ("mpp_levelled_deadline_missed", 33_759.6),
        ("mpp_es_cronograma", 21_300), ("mpp_resource_calendars", 11_476.67), ("mpp_mso_one_task", 5000),
    ],
)  # fmt: skip
def test_the_planned_cost_is_that_which_mpxj_gives(name, total):
    [path] = (path for path in DATA.glob(f"*/{name}*") if {".xer", ".xml"} & {*path.suffixes})
    assert rtcn_bridge.check(path, runs=20, brief=True).cost.planned == round(total)
