"""Options in pairs, on random small plans: each works with the other, or is refused by name.

A new option gets a line in `OPTIONS`. RTCN_CASES=5000 tries more cases than CI has time for.
"""

import math
import os
import random
from datetime import date, timedelta
from itertools import combinations, pairwise, permutations

import pytest

import rtcn_bridge
from rtcn_bridge import InputError, NamedBytes
from tests.adapters.msproject import plans
from tests.adapters.msproject.plans import at, tags
from tests.study import oracle
from tests.study.oracle import Job

OPTIONS = {
    "confidence": {"confidence": "P80"},
    "experience": {"experience": True},
    "no history": {"history": "none"},
    "keep": {"level": "keep"},
    "best": {"level": "best"},
    "pin": {"pin": True},
    "strong": {"mode": "strong"},
    "sampling": {"method": "sampling"},
    "milestone": {"milestone": "*"},
    "status date": {"status_date": at(4)},
    "risk": {},
    "mitigated": {"mitigated": True},
    "observed": {},
    "crash": {},
    "correlation": {},
    "new work": {},
    "weather": {},
    "season": {},
    "overhead": {"overhead": 50},
    "budget": {},
    "risk-adjusted": {"risk_adjusted": True},
}
REFUSED = {
    ("experience", "no history"): ("--experience", "--history none"),
    ("strong", "weather"): ("strong", "weather"),
    ("pin", "weather"): ("--pin", "weather"),
    ("observed", "weather"): ("--observed", "weather"),
    ("strong", "season"): ("strong", "weather"),
    ("observed", "season"): ("--observed", "season"),
    ("pin", "risk-adjusted"): ("--pin", "--risk-adjusted"),
}
PAIRS = list(combinations(OPTIONS, 2))
CASES = int(os.environ.get("RTCN_CASES", len(PAIRS)))
IMPACTS = [(2, 2, 2), (1, 2, 6)]


def draw_jobs(rng):
    jobs, uid = {}, 0
    kinds = rng.choice([["FS"], ["FS", "SS"], ["FS", "FS", "SS", "FF", "SF"]])
    has_two_calendars = rng.random() < 0.3

    def add(sources):
        nonlocal uid
        uid += 1
        job = jobs[uid] = Job(rng.randint(3, 6), has_crew=rng.random() < 0.4)
        job.works_weekends = has_two_calendars and not job.has_crew and rng.random() < 0.5
        job.not_before = rng.choice([0, 0, 0, 2, 9, 15])
        for source in rng.sample(sources, min(len(sources), rng.choice([0, 1, 1, 2]))):
            kind = "FS" if jobs[source].members else rng.choice(kinds)
            job.links.append((source, kind, rng.choice([0, 0, 1, 2])))
            if kind == "SF":  # MS Project would start it before the project, where the oracle has no time.
                job.not_before = job.not_before or 1
        return uid

    closed = []
    for _ in range(rng.randint(3, 5)):
        if closed and rng.random() < 0.3:
            uid += 1
            summary = jobs[number := uid] = Job(links=[(rng.choice(closed), "FS", 0)])
            for _ in range(2):
                summary.members.append(add(summary.members[:]))
            closed += [number, *summary.members]
        else:
            closed.append(add(closed))
    for job in [job for job in jobs.values() if job.has_crew][3:]:
        job.has_crew = False
    return jobs


def write_plan(jobs):
    tasks, assignments = [], ""
    for uid, job in jobs.items():
        details = {"level": 1 + any(uid in other.members for other in jobs.values())}
        details |= {"Summary": 1} if job.members else {"CalendarUID": 2} if job.works_weekends else {}
        details |= {"rule": plans.SNET, "on": at(job.not_before + 1)} if job.not_before else {}
        details |= {"Deadline": at(job.deadline, 17)} if job.deadline else {}
        tasks.append(plans.task(uid, job.days, *(plans.link(*link) for link in job.links), **details))
        assignments += plans.assignment(uid, 1, job.days) * job.has_crew
    crew = tags(Resource=tags(UID=1, ID=1, Name="Crew", Type=1, MaxUnits=1))
    calendars = plans.STANDARD + plans.calendar(2, plans.SEVEN_DAYS)
    return NamedBytes(
        "plan.xml", plans.xml(*tasks, calendars=calendars, resources=crew, assignments=assignments)
    )


def write_weather():
    days = (date(2001, 1, 1) + timedelta(number) for number in range(3 * 365))
    since_march = ((day, (day - date(day.year, 3, 1)).days) for day in days)
    rows = (
        f"{day},{int(number >= 0 and oracle.IS_WET[day.year - 2001, number])}" for day, number in since_march
    )
    return NamedBytes("weather.csv", "\n".join(["date,rain", *rows]).encode())


def observe(jobs, rng):
    """A task starts on the first day, whatever should have come before. If it takes three days, it ends."""
    observed = {}
    for uid in rng.sample([uid for uid, job in jobs.items() if not job.members and not job.impact], 1):
        jobs[uid].started, observed[f"{uid}.start"] = 0, at(1)
        if jobs[uid].days == 3:
            jobs[uid].finished, observed[f"{uid}.end"] = 3, at(3, 17)
    return {"observed": observed, "now": at(4)}


def draw_case(seed):
    """The plan, the verb's options, and the oracle's."""
    rng, chosen = random.Random(seed), PAIRS[seed % len(PAIRS)]
    jobs, known, rows = draw_jobs(rng), {}, []
    leaves = [uid for uid, job in jobs.items() if not job.members]
    options = {"spread": "0,40%", "runs": 2000, **OPTIONS[chosen[0]], **OPTIONS[chosen[1]]}
    if {"risk", "mitigated"} & {*chosen}:
        known["chance"] = 0.1 if "mitigated" in chosen else 0.4
        for uid, impact in zip(rng.sample(leaves, 2), IMPACTS, strict=True):
            jobs[uid].impact = impact
            values = dict(zip(("optimistic", "likely", "pessimistic"), impact, strict=True))
            rows.append({"task": uid, "driver": "R", "probability": 0.4, "probability_after": 0.1, **values})
    if "crash" in chosen:
        rows += [{"task": uid, "crash_limit": "1d", "crash_cost": uid} for uid in leaves]
    if "correlation" in chosen:
        known["correlation"] = 0.6
        rows.append({"task": "*", "correlation": 0.6})
    if "new work" in chosen:
        jobs[uid := rng.choice(leaves)].has_new_work = True
        values = dict(zip(("optimistic", "likely", "pessimistic"), oracle.NEW_WORK, strict=True))
        rows.append({"task": uid, "driver": "N", "probability": 0.5, "applies": "after", **values})
    if "weather" in chosen:
        options["weather"] = write_weather()
        for uid in rng.sample(leaves, 2):
            jobs[uid].is_outdoors = True
            rows.append({"task": uid, "weather": "rain > 0"})
    if "season" in chosen:
        jobs[uid := rng.choice(leaves)].has_season = True
        values = dict(
            zip(("optimistic", "likely", "pessimistic"), (f"+{x:.0%}" for x in oracle.SLOWDOWN), strict=True)
        )
        days = {"from": at(oracle.SEASON[0] + 1).date(), "to": at(oracle.SEASON[-1] + 1).date()}
        rows.append({"task": uid, "driver": "S", **values, **{k: day.isoformat() for k, day in days.items()}})
    if "observed" in chosen:
        options |= observe(jobs, rng)
    if {"observed", "status date"} & {*chosen}:
        known["now"] = 3
    times = oracle.simulate(jobs, **known)
    if rng.random() < 0.3:
        uid = rng.choice(list(jobs))
        jobs[uid].deadline = math.ceil(times[uid][1].max()) + rng.randint(-1, 4)
    if "budget" in chosen:
        rows += [{"task": uid, "daily_cost": oracle.DAILY_COST} for uid in leaves]
        mean = oracle.add_costs(times, options.get("overhead", 0)).mean()
        options["budget"] = round(mean * rng.choice([1, 1.05, 1.1, 1.15, 1.5]))
    if "crash" in chosen or rng.random() < 0.6:
        finish = oracle.find_finishes(times).mean()
        options["deadline"] = at(math.ceil(finish * rng.choice([0.95, 1.05, 1.1, 1.2, 1.5, 2])), 17)
    return jobs, chosen, options | {"risks": rows or None}, known


def noise(epsilon):
    return 4.5 * math.sqrt(epsilon * (1 - epsilon) / oracle.RUNS)


def pass_budget(times, options, crashed, *, is_cautious=False):
    """Of two calendars, either may be the one that the overhead counts on."""
    price = sum(uid * days for uid, days in crashed.items())
    costs = oracle.add_costs(times, options.get("overhead", 0), works_weekends=is_cautious)
    return costs + price > options.get("budget", math.inf)


def hold_yes(jobs, result, options, known):
    order = [
        tuple(int(point.partition(".")[0]) for point in (h.source, h.target)) for h in result.order or ()
    ]
    crashed = {int(item.id): item.amount for item in result.crash.items} if result.crash else {}
    times = oracle.simulate(jobs, order=order, crashed=crashed, **known)
    over_budget, most = pass_budget(times, options, crashed), result.epsilon + noise(result.epsilon)
    for due in filter(None, (result.deadline, result.finish.certified, result.finish.proved)):
        assert oracle.failure_rate(jobs, times, oracle.time_of(due), over_budget) <= most
    has_tied_finish = any(kind[1] == "F" for job in jobs.values() for _, kind, _ in job.links)
    if result.level in ("keep", "best") and not has_tied_finish:
        assert not oracle.overloads(jobs, times)


def hold_no(jobs, result, options, known):
    """Against every order of the crew, with every task as short as it can be made."""
    crew = [uid for uid, job in jobs.items() if job.has_crew and job.finished is None]
    deadline = oracle.time_of(result.deadline) if result.deadline else math.inf
    crashed = {uid: 1 for uid, job in jobs.items() if result.crash and job.started is None}
    for sequence in permutations(crew) if result.level in ("keep", "best") else [()]:
        order = list(pairwise(sequence))
        try:
            times = oracle.simulate(jobs, order=order, crashed=crashed, is_cautious=True, **known)
        except RecursionError:  # The order goes against the links.
            continue
        if not order or not oracle.overloads(jobs, times):
            over_budget = pass_budget(times, options, crashed, is_cautious=True)
            assert oracle.failure_rate(jobs, times, deadline, over_budget) > result.epsilon - noise(
                result.epsilon
            )


@pytest.mark.parametrize("seed", range(CASES))
def test_a_pair_of_options(seed, tmp_path, record_property):
    jobs, chosen, options, known = draw_case(seed)
    verb, written = rtcn_bridge.crash if "crash" in chosen else rtcn_bridge.schedule, tmp_path / "out.xml"
    try:
        result = verb(write_plan(jobs), output=written, **options)
    except InputError as refusal:
        assert all(flag in str(refusal) for flag in REFUSED.get(chosen, ["no refusal"])), refusal
        record_property("verdict", "refused")
        return
    record_property("verdict", result.verdict.value)
    if result.verdict == "controllable":
        hold_yes(jobs, result, options, known)
    elif result.verdict == "not_controllable" and not {"experience", "strong", "pin"} & {*chosen}:
        hold_no(jobs, result, options, known)
    if written.exists() and "risk-adjusted" not in chosen:  # Its durations include the risks.
        again = rtcn_bridge.schedule(written, **{**options, "pin": False})
        assert {again.verdict, result.verdict} != {"controllable", "not_controllable"}
        if not {"strong", "best", "sampling"} & {*chosen}:  # These search again, and may find something else.
            assert again.finish.nominal == result.finish.nominal
            assert again.makespan.sampled == pytest.approx(result.makespan.sampled, rel=0.01)
            assert again.verdict == result.verdict or "crash" in chosen
