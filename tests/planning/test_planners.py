"""Scaling, planners that are commands, needless steps and the anytime search."""

import json
import shlex
import subprocess
import sys
import time
from fractions import Fraction

import pytest
from unified_planning import shortcuts as up
from unified_planning.engines import PlanGenerationResult
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.io import PDDLReader
from unified_planning.model.scheduling import SchedulingProblem

import rtcn_bridge
from rtcn_bridge import InputError
from rtcn_bridge.planning.engines import RtcnPlanner
from rtcn_bridge.planning.files import plan_from_files, plan_text
from rtcn_bridge.planning.scaling import ScaledProblem
from tests.adapters.pddl.oracle import faults
from tests.planning.depot import DOMAIN, PLAN, PROBLEM, write_files
from tests.planning.stubs import StubPlanner
from tests.planning.test_engines import AMPLE, PLANNERS, needs_kairos, patient_connection  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

DETOUR = """0: (go gate near) [3.5]
3.51: (go near gate) [3.5]
7.02: (go gate near) [3.5]
10.53: (charge near) [5]
10.53: (pick a near) [2]
15.54: (go near far) [4.25]
19.8: (pick b far) [2]
21.81: (go far near) [4.25]
"""
ROADS = """(define (domain roads) (:requirements :durative-actions) (:predicates (there))
 (:durative-action lane :parameters () :duration (= ?duration 10) :condition () :effect (at end (there)))
 (:durative-action road :parameters () :duration (= ?duration 14) :condition () :effect (at end (there))))"""
TRIP = "(define (problem trip) (:domain roads) (:init) (:goal (there)))"


def plan_depot(folder, timeout=AMPLE, **options):
    files = write_files(folder)[1].values()
    return plan_from_files(*files, began=time.monotonic(), timeout=timeout, runs=500, **options)


def command(script):
    return f"{shlex.quote(sys.executable)} -c {shlex.quote(script)} {{domain}} {{problem}} {{plan}}"


def test_scaling_keeps_which_plans_are_valid():
    scaled = ScaledProblem(PDDLReader().parse_problem_string(DOMAIN, PROBLEM))
    assert scaled.factor == 100 and not any("REAL" in feature for feature in scaled.problem.kind.features)
    text = (
        "0: (go gate near) [350]\n351: (pick a near) [200]\n552: (go near far) [425]\n{}: (pick b far) [200]"
    )
    with up.PlanValidator(name="up_time_triggered_validator") as validator:
        validator.skip_checks = True
        for start, is_valid in ((978, True), (5900, False)):
            plan = PDDLReader().parse_plan_string(scaled.problem, text.format(start))
            assert bool(validator.validate(scaled.problem, plan)) == is_valid
    assert scaled.restore_plan(plan).timed_actions[2][::2] == (Fraction("5.52"), Fraction("4.25"))


def test_an_amount_that_is_the_same_in_every_case_is_scaled_to_a_number():
    domain = """(define (domain pipes) (:requirements :typing :fluents :durative-actions) (:types pipe)
     (:predicates (sent)) (:functions (speed ?p - pipe)) (:durative-action push :parameters (?p - pipe)
      :duration (= ?duration (/ 1 (speed ?p))) :condition () :effect (at end (sent))))"""
    problem = """(define (problem two) (:domain pipes) (:objects a b - pipe)
     (:init (= (speed a) 2) (= (speed b) {})) (:goal (sent)))"""
    alike, unlike = (
        ScaledProblem(PDDLReader().parse_problem_string(domain, problem.format(b))) for b in (2, 5)
    )
    assert alike.problem.action("push").duration.lower.constant_value() == alike.factor / 2
    assert unlike.problem.action("push").duration.lower.is_fluent_exp()


@pytest.mark.parametrize("planner", PLANNERS)
def test_each_planner_solves_a_problem_with_fractions_under_a_log(tmp_path, planner):
    log = [{"action": "pick", "duration": 2 + n / 50} for n in range(50)]
    result = plan_depot(tmp_path, planner=planner, durations=log)
    assert result.verdict == "controllable" and not faults(DOMAIN, PROBLEM, plan_text(result))
    assert next(n for n in result.notes if n.code == "durations_from_log").about["rows_by_action"] == {
        "pick": 50
    }


@pytest.mark.parametrize(
    "script", [f"print({DETOUR!r})", f"import sys; open(sys.argv[3], 'w').write({DETOUR!r})"]
)
def test_a_command_is_a_planner_and_its_needless_steps_go(tmp_path, script):
    result = plan_depot(tmp_path, planner_command=command(script))
    assert [task.name for task in result.tasks] == [
        f"({line.split('(')[1].split(')')[0]})" for line in PLAN.splitlines()
    ]
    assert not faults(DOMAIN, PROBLEM, plan_text(result))


def test_a_command_shows_its_error_and_has_no_shell(tmp_path):
    failing = command("import sys; sys.exit('unknown requirement :fluents')")
    with pytest.raises(InputError, match="unknown requirement :fluents"):
        plan_depot(tmp_path, planner_command=f"{failing} ; touch {tmp_path}/made")
    assert not (tmp_path / "made").exists()
    for bad in ("no-such-planner {domain} {problem}", sys.executable, "'"):
        with pytest.raises(InputError):
            plan_depot(tmp_path, planner_command=bad)


def test_a_command_is_ended_at_the_timeout(tmp_path):
    result = plan_depot(tmp_path, timeout=0.5, planner_command=command("import time; time.sleep(9999)"))
    assert result.verdict == "undecided"


class Shortest(StubPlanner):
    """Takes the way that is shortest at the durations that it is given."""

    name = "shortest"

    def _solve(self, problem, heuristic=None, timeout=None, output_stream=None):
        length, name = min((a.duration.lower.constant_value(), a.name) for a in problem.actions)
        if any(length >= timing.delay for timing in problem.timed_effects):
            return PlanGenerationResult(Status.UNSOLVABLE_PROVEN, None, self.name)
        plan = PDDLReader().parse_plan_string(problem, f"0: ({name}) [{float(length)}]")
        return PlanGenerationResult(Status.SOLVED_SATISFICING, plan, self.name)


def test_anytime_goes_on_to_the_plan_that_ends_soonest_at_epsilon():
    """The lane's P95 is 30 - 20 √0.05 = 25.5."""
    problem = PDDLReader().parse_problem_string(ROADS, TRIP)
    params = {"spread": 0, "risks": [{"task": "lane", "pessimistic": 30}], "runs": 2000}
    found = list(RtcnPlanner[Shortest](**params).get_solutions(problem, timeout=AMPLE))
    assert [one.status for one in found] == [Status.INTERMEDIATE] * 2 + [Status.SOLVED_SATISFICING]
    assert [one.rtcn.makespan.sampled for one in found] == pytest.approx([25.5, 14, 14], abs=0.7)
    for anytime, name in (("false", "(lane)"), ("true", "(road)")):
        assert RtcnPlanner[Shortest](**params, anytime=anytime).solve(problem).rtcn.tasks[0].name == name


# It fails on the true durations. With padded ones it answers only once the other padded run has begun.
MEETING = """
import re, sys, time
from pathlib import Path
lane = float(re.search(r"\\(= \\?duration ([\\d.]+)", Path(sys.argv[1]).read_text())[1])
if lane > 25 and not Path(FOLDER, str(lane)).exists():
    Path(FOLDER, str(lane)).touch()
    while len(list(Path(FOLDER).iterdir())) < 2:
        time.sleep(0.01)
    print("0: (road) [14]" if lane == 30 else f"0: (lane) [{lane}]")
"""
ON_TWO_CORES = "import os; os.sched_getaffinity = lambda _: {0, 1}; from rtcn_bridge.cli import main; main()"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_the_anytime_command_runs_the_plain_paddings_side_by_side(tmp_path):
    texts = {"domain.pddl": ROADS, "problem.pddl": TRIP, "risks.csv": "task,pessimistic\nlane,30\n"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    (met := tmp_path / "met").mkdir()
    domain, problem, risks = (str(tmp_path / name) for name in texts)
    planner = command(MEETING.replace("FOLDER", repr(str(met))))
    words = ["plan", domain, problem, "--risks", risks, "--spread=0", "--runs=500", "--anytime", "--json"]
    printed = subprocess.check_output(
        [sys.executable, "-c", ON_TWO_CORES, *words, "--planner-command", planner]
    )
    assert [task["name"] for task in json.loads(printed)["tasks"]] == ["(road)"]
    assert sorted(float(path.name) for path in met.iterdir()) == pytest.approx([25.53, 30], abs=0.01)


@needs_kairos
def test_anytime_follows_the_planner_own_later_plans():
    rtcn_bridge.register()
    params = {"spread": 0, "risks": [{"task": "lane", "pessimistic": 30}], "runs": 500}
    with up.AnytimePlanner(name="rtcn[kairos]", params=params) as engine:
        *_, last = engine.get_solutions(PDDLReader().parse_problem_string(ROADS, TRIP), timeout=AMPLE)
    assert last.status is Status.SOLVED_SATISFICING and last.rtcn.makespan.sampled == 14


def test_an_activity_is_moved_to_the_steady_machine():
    pytest.importorskip("up_aries")
    problem, machine = SchedulingProblem("shop"), up.UserType("machine")
    quick, steady = (problem.add_object(name, machine) for name in ("quick", "steady"))
    lasts = problem.add_fluent("lasts", up.IntType(), m=machine)
    problem.set_initial_value(lasts(quick), 10)
    problem.set_initial_value(lasts(steady), 14)
    activity = problem.add_activity("cut")
    activity.set_fixed_duration(lasts(activity.add_parameter("m", machine)))
    rtcn_bridge.register()
    risks = [{"task": "cut quick", "pessimistic": 30}, {"task": "cut steady", "pessimistic": 15}]
    with up.OneshotPlanner(
        name="rtcn[aries]", params={"risks": risks, "deadline": 20, "runs": 500}
    ) as planner:
        assert planner.solve(problem, timeout=AMPLE).rtcn.tasks[0].name == "(cut steady)"
