"""Weather, correlation and new work, against closed forms and a day-by-day simulator."""

import random
from datetime import date, timedelta
from itertools import product

import numpy as np
import pytest
from scipy.stats import spearmanr

import rtcn_bridge
from rtcn_bridge import InputError
from rtcn_bridge.adapters.tables.weather import read_weather
from rtcn_bridge.model.lookup import Lookup
from rtcn_bridge.simulation.reference import draw_factors
from tests.adapters.msproject import plans
from tests.adapters.msproject.plans import at, task
from tests.support import DATA, ROOT, SHARED, codes, needs_shared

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


WINTER = {"task": 2, "driver": "Winter", "likely": "+100%", "from": "2027-03-15", "to": "2027-03-19"}


@pytest.mark.parametrize(
    ("season", "lost"), [(("03-15", "03-19"), 2.5), (("03-01", "03-12"), 0), (("01-01", "12-31"), 10)]
)
def test_a_driver_acts_only_in_its_season(season, lost, tmp_path):
    row = WINTER | {"from": f"2027-{season[0]}", "to": f"2027-{season[1]}"}
    row |= {"probability": 0.5, "likely_after": "+0%", "mitigation_cost": 7}
    result = rtcn_bridge.schedule(CHAIN, risks=[row], rank=True, output=tmp_path / "out.json", **EXACT)
    assert result.contingency["sampled"] == pytest.approx(lost, abs=0.5)
    assert result.risks[0].working_days == result.mitigation.responses[0].working_days == pytest.approx(lost)
    assert np.mean(result.evidence.makespans > result.makespan.nominal + 0.1) == pytest.approx(
        0.5 * bool(lost), abs=0.04
    )
    assert rtcn_bridge.schedule(tmp_path / "out.json").makespan.sampled == pytest.approx(
        result.makespan.sampled
    )


@pytest.mark.parametrize("change", [{"likely": "5d"}, {"likely": "80%"}, {"driver": None}, {"to": None}])
def test_a_season_that_cannot_be_modelled_is_refused(change):
    with pytest.raises(rtcn_bridge.TableError):
        rtcn_bridge.schedule(CHAIN, risks=[WINTER | change])


def test_the_released_sample_of_a_season_opens():
    assert rtcn_bridge.schedule(
        ROOT / "formats" / "samples" / "season.json"
    ).makespan.sampled == pytest.approx(12.5)


@pytest.mark.parametrize("mitigated", [False, True])
def test_weather_a_shutdown_and_a_correlation_are_ranked_as_by_reruns(mitigated, tmp_path):
    rows = {
        "Weather: rain > 4": {
            "task": 2,
            "weather": "rain > 4",
            "weather_after": "rain > 8",
            "mitigation_cost": 90,
        },
        "Shutdown: 2027-03-03 to 2027-03-04": {"task": 1, "from": "2027-03-03", "to": "2027-03-04"},
        "Correlation of all": {"task": "*", "correlation": 0.9, "group": "all"},
    }
    options = {
        "weather": as_csv(invent_record(0)),
        "spread": "50%",
        "history": "none",
        "mitigated": mitigated,
    }

    def finish(rows, **changes):
        return rtcn_bridge.schedule(CHAIN, risks=rows, **options | changes).makespan.sampled

    result = rtcn_bridge.schedule(CHAIN, risks=[*rows.values()], report=tmp_path / "report.html", **options)
    assert {risk.name for risk in result.risks} == rows.keys()
    for risk in result.risks:
        others = [row for name, row in rows.items() if name != risk.name]
        assert (
            risk.saves == pytest.approx(result.makespan.sampled - finish(others), abs=0.05) and risk.saves > 0
        )
    [response] = result.mitigation.responses
    before, after = (finish([*rows.values()], mitigated=side) for side in (False, True))
    assert (response.saves, response.cost) == (pytest.approx(before - after), 90) and before > after


def test_new_work_is_critical_only_where_it_strikes():
    plan = plans.xml(task(1, 10), task(2, 13), task(3, 1, 1, 2))
    row = {
        "task": 1,
        "driver": "Rework",
        "probability": 0.4,
        "optimistic": 0,
        "pessimistic": 12,
        "law": "uniform",
    }
    result = rtcn_bridge.schedule(plan, risks=[row | {"applies": "after"}], **EXACT)
    assert result.new_work[0].criticality == pytest.approx(0.4 * 0.75, abs=0.03)


def test_a_crash_in_weather_is_as_cheap_as_any_in_whole_days():
    """A day off the work outdoors is dearer, but saves about two."""
    options = {"weather": as_csv(invent_record(0)), "deadline": at(38, 17), **EXACT}

    def holds(first, second):
        plan = plans.xml(task(1, 10 - first), task(2, 10 - second, 1), task(3, 5, 2))
        return (
            rtcn_bridge.check(plan, risks=[{"task": 2, "weather": "rain > 4"}], **options).verdict
            == "controllable"
        )

    least = min(100 * a + 150 * b for a in range(6) for b in [next((b for b in range(8) if holds(a, b)), 99)])
    rows = [
        {"task": 1, "crash_limit": 5, "crash_cost": 100},
        {"task": 2, "crash_limit": 7, "crash_cost": 150, "weather": "rain > 4"},
    ]
    result = rtcn_bridge.crash(CHAIN, risks=rows, whole_days=True, **options)
    assert result.verdict == "controllable" and 0 < least <= result.crash.cost <= 1.15 * least
    assert holds(*(round(result.crash.amounts.get(f"{n}.end", 0)) for n in (1, 2)))


@pytest.mark.parametrize(
    "respell",
    [
        lambda day, rain: f"{day.toordinal() - date(1899, 12, 30).toordinal()},{rain}",
        lambda day, rain: f"{day:%Y%m%d},{rain} mm",
    ],
)
def test_a_record_reads_alike_however_it_was_saved(respell):
    record = {day: values["rain"] for day, values in invent_record(0, years=1).items()}
    tables = (
        ["date,rain", ",(mm)", *(respell(*pair) for pair in record.items()), "Total,99"],
        ["year,month,day,rain", *(f"{d.year},{d.month},{d.day},{rain}" for d, rain in record.items())],
    )
    for lines in tables:
        read = read_weather("\n".join(lines).encode())
        assert (read.years, read.columns["rain"].tolist()) == ([2001], list(record.values()))
    with pytest.raises(InputError):
        read_weather(b"date,rain\n")


@needs_shared
def test_the_analysts_winter_is_read():
    plan = next((DATA / "msproject").glob("mpp_commercial_construction*"))
    result = rtcn_bridge.schedule(
        plan, risks=SHARED / "cases" / "analyst" / "winter.csv", rank=True, runs=1000
    )
    assert result.risks[0].name == "Winter"


@pytest.mark.parametrize(
    ("second", "dated"),
    [
        *product([{"likely": "+20%"}, {"likely": "0"}], [(0, 1), (0,), (1,)]),
        ({"driver": "Frost", "likely": "+50%"}, (0, 1)),
    ],
)
def test_a_season_that_covers_everything_changes_nothing(second, dated):
    plain = [{"task": "*", "driver": "Winter", "likely": "+100%"}, {"task": 2, "driver": "Winter"} | second]
    rows = [
        row | {"from": "2027-01-01", "to": "2027-12-31"} if n in dated else row for n, row in enumerate(plain)
    ]
    finishes = (rtcn_bridge.schedule(CHAIN, risks=risks, **EXACT).finish.sampled for risks in (plain, rows))
    assert abs(next(finishes) - next(finishes)) <= timedelta(minutes=1)


def test_a_weather_row_that_replaces_another_is_named():
    rows = [{"task": "*", "weather": "rain > 5"}, {"task": 2, "weather": "wind > 5"}]
    assert "weather_replaced" in codes(
        rtcn_bridge.check(CHAIN, weather=as_csv(invent_record(0)), risks=rows, **EXACT).notes
    )
