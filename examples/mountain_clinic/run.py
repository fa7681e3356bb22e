"""The fastest plan is too risky. Find the one that holds, and carry it out with the dispatcher.

Run as: python examples/mountain_clinic/run.py [aries|kairos]
"""

import math
import sys
from pathlib import Path

from unified_planning.io import PDDLReader
from unified_planning.shortcuts import OneshotPlanner, PlanValidator, get_environment

import rtcn_bridge

HERE = Path(__file__).parent
PARAMS = {"epsilon": 0.05, "risks": HERE / "risks.csv"}
TODAY = {"load": 6.5, "drive": 24.0, "unload": 4.5}  # What the steps turn out to take.


def carry_out(result: rtcn_bridge.Result) -> None:
    """Play the executive: start what the dispatcher says, and tell it of each end."""
    dispatcher = rtcn_bridge.Dispatcher(result)
    names = {task.id: task.name for task in result.tasks}
    now, running = 0.0, {}
    while not (step := dispatcher.step(now)).finished:
        for point in step.start:
            task = point.removesuffix(".start")
            print(f"{now:7.2f}  start {names[task]}")
            dispatcher.record(point, now)
            running[task] = now + TODAY[names[task].strip("()").split()[0]]
        if not step.start:
            now = min([*running.values(), math.inf if step.ask_again is None else step.ask_again])
            for task in [task for task, end in running.items() if end <= now]:
                dispatcher.record(f"{task}.end", running.pop(task))
    print(f"{now:7.2f}  done, with {len(step.broken)} constraints broken")


def main(planner_name: str = "aries") -> None:
    get_environment().credits_stream = None
    rtcn_bridge.register()
    reader = PDDLReader()
    problem = reader.parse_problem(str(HERE / "domain.pddl"), str(HERE / "problem.pddl"))

    fastest = reader.parse_plan(problem, str(HERE / "fastest.plan"))
    with PlanValidator(name="rtcn", params=PARAMS) as validator:
        checked = validator.validate(problem, fastest)
    print(
        f"Over the pass: {checked.status.name}, failing in {checked.rtcn.simulation.failure_rate:.0%} of runs"
    )

    with OneshotPlanner(name=f"rtcn[{planner_name}]", params=PARAMS) as planner:
        found = planner.solve(problem, timeout=60)
    print(found.log_messages[0].message)
    if found.plan is None:
        sys.exit(1)
    carry_out(found.rtcn)


if __name__ == "__main__":
    main(*sys.argv[1:2])
