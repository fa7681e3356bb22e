"""One small result of every kind, each worked out once."""

import json
from dataclasses import replace
from functools import cache

import rtcn_bridge as rtcn
from rtcn_bridge.adapters.files import InputFile
from tests.adapters.msproject.plans import SEVEN_DAYS, STANDARD, at, calendar, hours, task, xml
from tests.support import ROOT

NAME = r"<b>x</b> [/red] $\frac$ =1+1 {{ 7*7 }} &amp; </script>"
NAMES = (NAME, "基础工程", "Фундамент", "صب الخرسانة", "W" * 150)
SAMPLES = ROOT / "formats" / "samples"


def network(*constraints, factors=None, name="ship.json", **more):
    factors = factors or {"trip": {"law": "uniform", "low": 10, "high": 20}}
    whole = {"format": "rtcn", "version": 1, "factors": factors, "constraints": constraints, **more}
    return InputFile(name, json.dumps(whole).encode())


def gap(source, target, **bounds):
    return {"from": source, "to": target, **bounds}


def trip(source="origin", target="arrive", factor="trip"):
    return gap(source, target, duration={"factors": {factor: 1}}, crash={"limit": 4, "cost": 250})


def ship(**more):
    """It arrives at a time uniform on [10, 20], and unloads at once."""
    return network(trip(), gap("arrive", "unload", lower=0, upper=5), **more)


def plan(*tasks, **settings):
    return InputFile("plan.xml", xml(*tasks, **settings))


def chain(names=("Dig", "Pour", "Build"), **settings):
    tasks = [task(uid, 5, *[uid - 1] * (uid > 1), name=name) for uid, name in enumerate(names, 1)]
    return plan(*tasks, **settings)


def lanes(conflict):
    """Five chains of 100 points. With `conflict`, three steps of one are to take less than they must."""
    steps = [gap(f"{k}.{i}", f"{k}.{i + 1}", lower=2, upper=9) for k in "abcde" for i in range(99)]
    return network(trip(), *steps, *[gap("c.50", "c.53", upper=5, label="hurry")] * conflict)


def surprise():
    """The crew must be ready 1 to 2 before an arrival that nobody can foresee."""
    return network(trip(), gap("ready", "arrive", lower=1, upper=2), gap("arrive", "unload", lower=0))


def named_network():
    factors = {name: {"law": "uniform", "low": 1, "high": 9} for name in NAMES}
    links = (trip(a, b, b) | {"label": b} for a, b in zip(("origin", *NAMES), NAMES, strict=False))
    return network(
        *links, gap(NAMES[-1], "end " + NAME, lower=0), factors=factors, unit=NAME, name="基础.json"
    )


def with_law(**law):
    return network(trip(), gap("arrive", "unload", lower=0), factors={"trip": law})


def under_way():
    done = task(1, 5, name="Dig", ActualStart=at(1), ActualFinish=at(5, 17))
    begun = task(2, 5, 1, name="Pour", ActualStart=at(8), ActualDuration=hours(16))
    return plan(done, begun, task(3, 5, 2, name="Build", Start=at(1), Finish=at(5, 17)), StatusDate=at(9, 17))


def two_calendars():
    tasks = task(1, 9, CalendarUID=2), task(2, 20, 1), task(3, 0, 2, Deadline=at(40, 17))
    return plan(*tasks, calendars=STANDARD + calendar(2, SEVEN_DAYS))


CRASHABLE = [{"task": "*", "crash_limit": "2d", "crash_cost": 1_250_000}]
_GROUND = {"task": "Dig", "driver": "Ground", "optimistic": "2d", "likely": "4d", "pessimistic": "12d"}
REGISTER = [
    {"task": "*", "optimistic": "90%", "pessimistic": "120%"},
    _GROUND
    | {"probability": 0.5, "probability_after": 0.2, "pessimistic_after": "6d", "mitigation_cost": 9000},
    {"task": "Build", "driver": "Rain", "pessimistic": "+20%"},
]
FINE = {"driver": "Fine", "probability": 0.2, "cost_optimistic": 9000, "cost_pessimistic": 40_000}
_DEVIATIONS = {"law": "deviations", "mean": 15, "low": 10, "high": 20, "forward": 3, "backward": 3}

KINDS = {
    "network": lambda: rtcn.schedule(ship()),
    "deadline": lambda: rtcn.schedule(ship(), deadline=18, epsilon=0.25),
    "conflict": lambda: rtcn.check(surprise(), epsilon=0),
    "undecided": lambda: rtcn.check(surprise(), method="conic"),
    "no simulation": lambda: rtcn.schedule(with_law(**_DEVIATIONS)),
    "long tail": lambda: rtcn.schedule(with_law(law="lognormal", mu=1, sigma=2), epsilon=1e-4),
    "huge times": lambda: rtcn.schedule(with_law(law="uniform", low=1e11, high=1.00001e11)),
    "tiny times": lambda: rtcn.schedule(with_law(law="uniform", low=1e-4, high=3e-4)),
    "two outcomes": lambda: rtcn.schedule(with_law(law="discrete", values=[1, 2], weights=[99, 1])),
    "weak": lambda: rtcn.schedule(ship(), method="paper"),
    "500 points": lambda: rtcn.check(lanes(False), epsilon=0, runs=200),
    "500 points in conflict": lambda: rtcn.check(lanes(True), epsilon=0),
    "network names": lambda: rtcn.schedule(named_network()),
    "plan": lambda: rtcn.schedule(ROOT / "examples/clinic.xml", runs=2000),
    "plan names": lambda: rtcn.crash(chain(NAMES, Title="基础"), deadline="2027-03-26", risks=CRASHABLE),
    "late plan": lambda: rtcn.schedule(chain(), deadline="2027-03-19"),
    "far deadline": lambda: rtcn.schedule(chain(), deadline="2045-01-01"),
    "certain": lambda: rtcn.schedule(chain(), spread="0"),
    "strong": lambda: rtcn.schedule(chain(), mode="strong"),
    "an hour": lambda: rtcn.schedule(plan(task(1, 1 / 8))),
    "decades": lambda: rtcn.schedule(plan(task(1, 4000), task(2, 3000, 1))),
    "a milestone": lambda: rtcn.schedule(plan(task(1, 0))),
    "under way": lambda: rtcn.schedule(under_way()),
    "two calendars": lambda: rtcn.schedule(two_calendars()),
    "register": lambda: rtcn.schedule(chain(), risks=REGISTER, confidence="P80", rank=True),
    "costs": lambda: rtcn.schedule(
        chain(), risks=[*REGISTER, FINE], overhead=2500, budget=110_000, deadline="2027-04-09", rank=True
    ),
    "subject": lambda: rtcn.schedule(
        chain(NAMES), milestone="1", deadline="2027-03-19", experience=True, rank=True
    ),
    "crash": lambda: rtcn.crash(ship(), deadline=18),
    "out of reach": lambda: rtcn.crash(chain(), deadline="2027-03-05", risks=CRASHABLE),
    "sweep": lambda: rtcn.sweep(ship(), epsilons=[0.5, 0.1, 0.09, 0], deadlines=[10, 17, 18, 20]),
    "dated sweep": lambda: rtcn.sweep(
        chain(), epsilons=[0.5, 0.01], deadlines=["2027-03-18", "2027-03-23"], risks=CRASHABLE, overhead=2e6
    ),
    "no evidence": lambda: replace(result("late plan"), evidence=None),
}


@cache
def result(kind):
    return KINDS[kind]()


def enlarged(count):
    """A result with so many tasks, of which every seventh is critical."""
    small = result("late plan")
    tasks = (
        replace(
            small.tasks[i % 3],
            id=str(i),
            name=f"Fit the second-fix joinery & ironmongery in room {i}",
            criticality=float(i % 7 == 0),
            rule="Start when “Fit the second-fix joinery & ironmongery in the room next door” finishes." * 2,
        )
        for i in range(count)
    )
    return replace(small, tasks=tuple(tasks), evidence=None)
