"""Weather, correlation and new work, against closed forms and a day-by-day simulator."""

import random
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.stats import spearmanr

import rtcn_bridge
from rtcn_bridge import InputError
from rtcn_bridge.model.lookup import Lookup
from rtcn_bridge.simulation.reference import draw_factors
from tests.adapters.msproject import plans
from tests.adapters.msproject.plans import at, task
from tests.support import DATA, codes, needs_shared

CHAIN = plans.xml(task(1, 10), task(2, 10, 1), task(3, 5, 2))
EXACT = {"spread": 0, "runs": 2000, "history": "none"}


def invent_record(seed, years=3):
    rng, days = random.Random(seed), (date(2001, 1, 1) + timedelta(n) for n in range(365 * years))
    return {day: {"rain": rng.randint(0, 9), "wind": rng.randint(0, 9)} for day in days}


def as_csv(record):
    rows = "".join(f"{day:%d/%m/%Y},{v['rain']},{v['wind']}\n" for day, v in record.items())
    return f"Station 7\n\ndate,rain (mm),wind [m/s]\n{rows}".encode()


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_lookup_equals_a_search(side):
    edges = np.cumsum(np.random.default_rng(0).choice([1 / 24, 1 / 3, 2.5], 500))
    values = np.concatenate([edges, np.nextafter(edges, 0), np.linspace(-9, 999, 999), [np.inf, -np.inf]])
    assert (
        Lookup(edges, counts_equal=side == "right").count_below(values)
        == np.searchsorted(edges, values, side)
    ).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_day_by_day_simulator_agrees(seed, tmp_path):
    rng, record = random.Random(seed), invent_record(seed)
    kinds = {
        "rain > 6": lambda v: v["rain"] > 6,
        "wind >= 8 or rain > 4 and wind < 2": lambda v: v["wind"] >= 8 or (v["rain"] > 4 and v["wind"] < 2),
        "": lambda v: False,
    }
    jobs = [(rng.randint(20, 90), rng.random() < 0.5, rng.choice(list(kinds))) for _ in range(5)]
    rows = [
        task(n, days, *[n - 1] * (n > 1), **({"CalendarUID": 2} if always else {}))
        for n, (days, always, _) in enumerate(jobs, 1)
    ]
    plan = plans.xml(*rows, calendars=plans.STANDARD + plans.calendar(2, plans.SEVEN_DAYS))
    options = {
        "weather": as_csv(record),
        "risks": [{"task": n, "weather": job[2]} for n, job in enumerate(jobs, 1)],
        **EXACT,
    }
    expected = set()
    for year in range(3):
        day = date(2027, 2, 28)
        for left, always, kind in jobs:
            while left:
                day += timedelta(1)
                then = date(
                    2001 + (year + day.year - 2027) % 3,
                    day.month,
                    min(day.day, 28) if day.month == 2 else day.day,
                )
                left -= (always or day.weekday() < 5) and not kinds[kind](record[then])
        expected.add(day)
    result = rtcn_bridge.schedule(plan, output=tmp_path / "out.json", **options)
    assert {
        result.evidence.layout.timeline.finish_date(t).date() for t in set(result.evidence.makespans)
    } == expected
    assert (result.verdict, result.finish.proved) == ("controllable", None)
    assert result.finish.nominal == rtcn_bridge.schedule(plan, **EXACT).finish.nominal
    assert rtcn_bridge.schedule(tmp_path / "out.json", runs=2000).makespan.sampled == pytest.approx(
        result.makespan.sampled
    )
    assert (
        rtcn_bridge.check(plan, deadline=max(expected) - timedelta(1), **options).verdict
        == "not_controllable"
    )


def test_by_month_the_days_lost_are_negative_binomial():
    """25 days of work, with half the days lost, take 50 on average. That is ten weeks."""
    months = [{"month": month, "wet": "50%"} for month in range(1, 13)]
    result = rtcn_bridge.schedule(
        CHAIN, weather=months, risks=[{"task": "*", "weather": "wet"}], confidence="P50", **EXACT
    )
    assert date(2027, 5, 6) <= result.finish.sampled.date() <= date(2027, 5, 10)


def test_a_shutdown_is_waited_out():
    rows = [{"task": 2, "from": "2027-03-17", "to": "2027-03-23"}]
    assert rtcn_bridge.schedule(CHAIN, risks=rows, **EXACT).finish.sampled.date() == date(2027, 4, 9)


@pytest.mark.parametrize("condition", ["snow > 1", "__import__('os')", "(rain > 1 or wind > 2) and rain < 5"])
def test_a_condition_is_parsed_or_refused(condition):
    with pytest.raises(InputError):
        rtcn_bridge.schedule(
            CHAIN, weather=as_csv(invent_record(0)), risks=[{"task": 1, "weather": condition}]
        )


@needs_shared
@pytest.mark.parametrize(("start", "days"), [((1, 4), 166), ((4, 5), 183), ((7, 5), 203)])
def test_seattle(start, days):
    begin = date(2027, *start)
    plan = plans.xml(task(1, 80), task(2, 60, 1)).replace(b"2027-03-01", begin.isoformat().encode())
    rows = [{"task": 2, "weather": "PRCP > 0.1 or TMAX < 35"}]
    result = rtcn_bridge.schedule(
        plan, weather=DATA / "weather" / "seattle.csv.gz", risks=rows, confidence="P80"
    )
    assert abs(np.busday_count(begin, result.finish.sampled.date()) + 1 - days) <= 1


def test_ranks_correlate_as_asked_and_no_range_moves():
    rows = [{"task": 1, "correlation": 0.6, "group": "g"}, {"task": 2, "correlation": 0.6, "group": "G"}]
    network = rtcn_bridge.schedule(CHAIN, risks=rows, runs=500).evidence.network
    first, second, third = draw_factors(network, 40_000, 0).values()
    assert [spearmanr(first, other)[0] for other in (second, third)] == pytest.approx([0.6, 0], abs=0.02)
    assert np.quantile(first, [0.1, 0.9]) == pytest.approx(np.quantile(third, [0.1, 0.9]), abs=0.005)


def test_new_work_delays_a_group_once():
    rows = [{"task": "1; 2", "driver": "Strike", "probability": 0.3, "likely": "5d", "applies": "after"}]
    result = rtcn_bridge.schedule(CHAIN, risks=rows, rank=True, **EXACT)
    assert (result.makespan.sampled, result.risks[0].saves, len(result.tasks)) == (30, 5, 3)
    assert result.tasks[1].robust_finish == at(26, 17) and "new_work_joins" not in codes(result.notes)
