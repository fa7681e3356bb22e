"""Kairos's validator as the judge of plans, and schedules that a network allows."""

import re

import numpy as np
import pytest
from scipy import optimize, sparse

from rtcn_bridge.adapters import read_file
from rtcn_bridge.adapters.base import ReadOptions
from rtcn_bridge.adapters.files import InputFile
from rtcn_bridge.simulation.reference import draw_factors, execute, failed_runs
from tests.support import ROOT

_FOLDER = ROOT / "formats" / "samples" / "pddl"
SAMPLE = {
    "source": _FOLDER / "pottery.plan",
    "domain": _FOLDER / "domain.pddl",
    "problem": _FOLDER / "problem.pddl",
}


def read_texts(plan, domain=None, problem=None):
    files = (
        text and InputFile(name, text.encode()) for name, text in (("d.pddl", domain), ("p.pddl", problem))
    )
    return read_file(InputFile("plan.txt", plan.encode()), ReadOptions(*files))


def faults(domain, problem, plan):
    """What `kairos validate` has against the plan: nothing, if it is valid."""
    kairos = pytest.importorskip("kairos")
    report = kairos.validate_plan(domain, problem, kairos.parse_plan(plan), kairos.ValidateOptions())
    if report.status == kairos.ValidationStatus.VALID:
        return []
    return [str(d) for d in report.diagnostics if d.severity == kairos.Severity.ERROR] or [str(report.status)]


def with_open_durations(domain):
    """An inequality beside an equality is a limit, and stays."""
    domain = re.sub(r";.*", "", domain)
    pieces, position = [], 0
    for found in re.finditer(r"(?i):duration\s*\(", domain):
        depth, end = 1, found.end()
        while depth:
            depth += {"(": 1, ")": -1}.get(domain[end], 0)
            end += 1
        opened, count = re.subn(r"\(and \(= \?duration \d+\)", "(and", domain[found.start() : end])
        pieces += [domain[position : found.start()], opened if count else ":duration (>= ?duration 0)"]
        position = end
    return "".join(pieces) + domain[position:]


def plan_text(plan, times):
    lines = []
    for step in plan.steps:
        start, end = times[step.start_point], times[step.end_point]
        duration = "" if step.duration is None else f" [{max(end - start, 0):.10f}]"
        lines.append(f"{max(start, 0):.10f}: {step.name}{duration}\n")
    return "".join(lines)


def extreme_times(network, rng, horizon):
    """A corner of all the times that the network allows, for any durations. None if it allows none.

    At a corner as many constraints as possible are only just met, which is where a missing one shows.
    """
    column = {point: place for place, point in enumerate(network.points)}
    rows, bounds = sparse.lil_array((len(network.constraints), len(column))), []
    for row, c in enumerate(network.constraints):
        rows[row, column[c.target]], rows[row, column[c.source]] = 1, -1
        if c.duration is not None:
            bounds.append(c.duration.support(network.factors))
        else:
            bounds.append((c.lower.constant if c.lower else -np.inf, c.upper.constant if c.upper else np.inf))
    found = optimize.milp(
        rng.normal(size=len(column)),
        constraints=optimize.LinearConstraint(rows.tocsr(), *np.transpose(bounds)),
        bounds=optimize.Bounds(0, [0] + [horizon] * (len(column) - 1)),
    )
    return dict(zip(column, found.x, strict=True)) if found.success else None


def unsound_schedules(plan, network, domain, problem, draws, seed=0):
    """The validator's complaints about corners of the network, with the plan that each is about."""
    rng, open_domain = np.random.default_rng(seed), with_open_durations(domain)
    horizon = 3 * float(max(step.end for step in plan.steps)) + 10
    for _ in range(draws):
        times = extreme_times(network, rng, horizon)
        assert times is not None, "the network refuses the plan's own times"
        instants = {point: round(time, 7) for point, time in times.items()}
        if any(next(group.separating_orderings(instants, plan.separation), None) for group in plan.sharing):
            continue  # Ends that are left to chance meet at a corner, but in no run.
        if found := faults(open_domain, problem, text := plan_text(plan, times)):
            yield found, text


def invalid_runs(result, domain, problem, runs):
    """Runs the rules. Gives how many runs kept the network's constraints, and the complaints about those."""
    network, open_domain = result.evidence.network, with_open_durations(domain)
    values = draw_factors(network, runs, seed=1, stream=5)
    times = execute(network, result.rules, values, runs, result.mode)
    held = np.flatnonzero(~failed_runs(network, times, values))
    texts = (plan_text(result.evidence.model, {p: at[run] for p, at in times.items()}) for run in held)
    return len(held), [found for text in texts if (found := faults(open_domain, problem, text))]
