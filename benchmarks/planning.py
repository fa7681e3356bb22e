"""The planner's loop: laws from logs, the anytime search beside plain padding, and `rtcn dispatch`."""

import re
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rtcn_bridge.adapters.inputs import open_input
from rtcn_bridge.adapters.pddl.domains import load_problem
from rtcn_bridge.parallel.forking import forks_allowed
from rtcn_bridge.planning.files import read_solvable, run_search
from rtcn_bridge.planning.padding import WORST_CASE
from rtcn_bridge.planning.planners import choose_planner
from rtcn_bridge.planning.search import Search
from rtcn_bridge.planning.session import begin_session
from tests.adapters.pddl.oracle import faults, with_open_durations
from tests.planning.depot import ask, carry_out
from tests.risks.test_logs import SHAPES, measure_coverage
from tests.support import DATA

from .figures import Figure

_TIMEOUT = 10
_NOT_IPC = ("amazon-rosplan", "drones-optic")
_OTHER_SHAPES = {
    "gamma, shape 0.5": lambda rng, size: rng.gamma(0.5, 8, size),
    "lognormal, sigma 1": lambda rng, size: rng.lognormal(1, 1, size),
    "lognormal, sigma 1.5": lambda rng, size: rng.lognormal(1, 1.5, size),
}
_WAREHOUSE = DATA.parent / "cases" / "warehouse"


def measure() -> Iterator[Figure]:
    yield from measure_logs()
    yield measure_replies()
    if DATA.exists():
        yield measure_warehouse()
        yield from measure_ipc_instances()


def measure_logs() -> Iterator[Figure]:
    for shape, draw in (SHAPES | _OTHER_SHAPES).items():
        for rows in (10, 30, 300) if shape in SHAPES else (10, 30):
            held, ratio = measure_coverage(draw, rows, logs=100)
            is_met = held >= 0.93 and (rows < 300 or abs(ratio - 1) < 0.05)
            name = f"Logs of {rows} rows, {shape}: fresh runs by the certified finish"
            yield Figure(name, f"{held:.1%}", "the true P95", f"{ratio:.3f}", "93 %", is_met)


def measure_replies() -> Figure:
    lines = (f"{4.01 * n:.2f}: (work w{n}) [4]\n" for n in range(100))
    session, times, happened = begin_session("".join(lines).encode(), {"deadline": 440}), [], {}
    for step in session.result.tasks:
        happened = {f"{step.id}.start": step.start}
        happened |= {f"{t.id}.end": t.finish for t in session.result.tasks if t.finish <= step.start}
        began = time.perf_counter()
        session, reply = ask(session, now=step.start, happened=happened)
        times.append(1000 * (time.perf_counter() - began))
        assert "error" not in reply, reply
    slowest = max(times[1:])
    return Figure(
        "`dispatch`, 100 steps: the slowest reply", f"{slowest:.0f} ms", "", "", "50 ms", slowest < 50
    )


def measure_ipc_instances() -> Iterator[Figure]:
    """Few deadlines leave room for the default spread, so those instances are run at a narrow one too."""
    folders = (path.parent for kind in ("pddl", "ipc") for path in DATA.glob(f"{kind}/*/domain.pddl"))
    for folder in sorted((folder for folder in folders if folder.name not in _NOT_IPC), key=lambda f: f.name):
        yield measure_anytime(folder, "10%,30%")
        if re.search(r"\(at \d", (folder / "problem.pddl").read_text()):
            yield measure_anytime(folder, "3%")


def measure_anytime(folder: Path, spread: str) -> Figure:
    """Each of the three has the same time once the files are read, and forks as the command does."""
    files = [str(folder / f"{name}.pddl") for name in ("domain", "problem")]
    judged, solvable = load_problem(*map(open_input, files))[0], read_solvable(*files)[0]

    options = {"runs": 2000, "spread": spread}

    def time_search(level: float | None) -> tuple[float, float]:
        began = time.monotonic()
        search = Search(choose_planner("kairos", None), judged, options, _TIMEOUT, solvable)
        if level is None:
            with search.padding_aside():
                best = run_search(search, None, is_anytime=True).best
        else:
            best = search.attempt_level(level, share=1)
        return best.result.makespan.sampled if best and best.holds else np.inf, time.monotonic() - began

    with forks_allowed():
        ours, padded, worst = map(time_search, (None, 1, WORST_CASE))
    texts = [
        f"{'none' if end == np.inf else f'{end:.5g}'} in {took:.0f} s" for end, took in (ours, padded, worst)
    ]
    peer = min(padded[0], worst[0])
    ratio = f"{ours[0] / peer:.3f}" if peer < np.inf else ""
    beside = f"padded: {texts[1]}; worst case: {texts[2]}"
    return Figure(
        f"`--anytime`, {folder.name} at {spread}: P95", texts[0], beside, ratio, "1", ours[0] <= peer
    )


def measure_warehouse(runs: int = 200) -> Figure:
    """A failed pick leaves the pallet where it lay. So Kairos must accept the run without those."""
    files = {name: _WAREHOUSE / f"{name}.pddl" for name in ("domain", "problem")}
    options = {**files, "spread": "10%", "runs": 1000, "planner": "kairos", "timeout": 3}
    session, outcomes = begin_session(_WAREHOUSE / "two_doors.plan", options), Counter[str]()
    domain, problem = with_open_durations(files["domain"].read_text()), files["problem"].read_text()
    for seed in range(runs):
        reply, done = _run_warehouse(session, problem, np.random.default_rng(seed))
        # Ends are rounded as starts are, or a step that follows at once could seem to start too early.
        steps = ((round(t, 6), round(t + d, 6), name) for t, name, d, sensed in done if sensed is None)
        text = "".join(f"{start:.6f}: {name} [{end - start:.6f}]\n" for start, end, name in steps)
        goal = problem if reply["finished"] else re.sub(r"\(:goal.*", "(:goal (and)))", problem, flags=re.S)
        is_explained = reply["finished"] or reply["broken"]
        kind = "at the goal" if reply["finished"] else "stopped with a reason"
        outcomes["rejected" if faults(domain, goal, text) or not is_explained else kind] += 1
    listed = ", ".join(f"{count} {kind}" for kind, count in outcomes.items())
    return Figure(
        f"`dispatch`: {runs} warehouse runs", listed, "", "", "none rejected", not outcomes["rejected"]
    )


def _run_warehouse(session: object, problem: str, rng: np.random.Generator) -> tuple[dict, list]:
    def takes(name: str) -> float:
        action, *words = name.strip("()").split()
        way = re.search(rf"\(dist {' '.join(words[1:])}\) (\d+)", problem)
        planned = (
            int(way[1]) if action == "move" else {"pick": 4, "charge": 10, "open-door": 12, "ship": 6}[action]
        )
        return planned * rng.triangular(0.9, 1, 1.1)

    def fails(name: str) -> dict | None:
        action, *words = name.strip("()").split()
        if action == "pick" and rng.random() < 0.1:
            return {f"(lies {words[1]} {words[2]})": True, f"(empty {words[0]})": True}
        return None

    return carry_out(session, takes, fails)
