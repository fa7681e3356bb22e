import json
import runpy
import subprocess
import sys
from fractions import Fraction
from importlib.util import find_spec
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from unified_planning import shortcuts as up
from unified_planning.engines import PlanGenerationResult
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines.mixins import OneshotPlannerMixin
from unified_planning.environment import Environment
from unified_planning.io import PDDLReader, PDDLWriter
from unified_planning.plans import TimeTriggeredPlan

import rtcn_bridge
from rtcn_bridge import InputError
from rtcn_bridge.cli import app
from rtcn_bridge.planning.engines import RtcnPlanner
from tests.adapters.pddl.oracle import faults
from tests.planning.stubs import StubPlanner
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

EXAMPLE = ROOT / "examples" / "mountain_clinic"
DOMAIN, PROBLEM = EXAMPLE / "domain.pddl", EXAMPLE / "problem.pddl"
PARAMS = {"risks": EXAMPLE / "risks.csv", "runs": 2000}
AMPLE = 3600  # Seconds. These searches end by themselves, however busy the machine.
needs_kairos = pytest.mark.skipif(not find_spec("up_kairos"), reason="needs the planners extra")
PLANNERS = [
    pytest.param(
        "aries", marks=pytest.mark.skipif(not find_spec("up_aries"), reason="needs the planners extra")
    ),
    pytest.param("kairos", marks=needs_kairos),
]


@pytest.fixture(scope="module")
def problem():
    up.get_environment().credits_stream = None
    rtcn_bridge.register()
    return PDDLReader().parse_problem(str(DOMAIN), str(PROBLEM))


@pytest.fixture(autouse=True)
def patient_connection(monkeypatch):
    """Aries gives its server two seconds to start, and on a busy machine then reports a failure."""
    if find_spec("up_aries"):
        import grpc

        ready = grpc.channel_ready_future
        monkeypatch.setattr(
            grpc, "channel_ready_future", lambda to: SimpleNamespace(result=lambda _: ready(to).result(120))
        )


@pytest.fixture
def fastest(problem):
    return PDDLReader().parse_plan(problem, str(EXAMPLE / "fastest.plan"))


def require_valid(problem, plan):
    with up.PlanValidator(name="up_time_triggered_validator") as validator:
        assert validator.validate(problem, plan)
    writer = PDDLWriter(problem)
    assert not faults(writer.get_domain(), writer.get_problem(), writer.get_plan(plan))


def validated(problem, plan, **params):
    with up.PlanValidator(name="rtcn", params={**PARAMS, **params}) as validator:
        return validator.validate(problem, plan)


def solved(problem, planner, timeout=AMPLE, **params):
    with up.OneshotPlanner(name=f"rtcn[{planner}]", params={**PARAMS, **params}) as engine:
        return engine.solve(problem, timeout=timeout)


def test_registering_changes_no_default():
    environment = Environment()
    before = list(environment.factory.preference_list)
    rtcn_bridge.register(environment)
    rtcn_bridge.register(environment)
    assert "rtcn" in environment.factory.engines
    assert environment.factory.preference_list == before


@needs_kairos
def test_up_ini_as_the_guide_gives_it(tmp_path):
    ini = (ROOT / "docs/reference/planning.md").read_text().split("```ini\n")[1].split("```")[0]
    (tmp_path / "up.ini").write_text(ini)
    (tmp_path / "main.py").write_text(
        "from unified_planning.shortcuts import *\n"
        "get_environment().credits_stream = None\n"
        "print(PlanRepairer(name='rtcn').name, OneshotPlanner(name='rtcn[kairos]').name)\n"
    )
    ran = subprocess.run([sys.executable, tmp_path / "main.py"], capture_output=True, text=True, check=True)
    assert ran.stdout.split() == ["rtcn", "rtcn[kairos]"]


def test_the_validator_weighs_the_risk(problem, fastest):
    """The crossing is triangular (28, 30, 100) and has about 54.3 minutes: 45.7² / (72 × 70) = 41 % fail."""
    result = validated(problem, fastest)
    assert (result.status.name, result.metrics["verdict"]) == ("INVALID", "not_controllable")
    assert result.rtcn.simulation.failure_rate == pytest.approx(0.414, abs=0.04)
    assert validated(problem, fastest, epsilon="50%").status.name == "VALID"
    assert validated(problem, fastest, epsilon=0.414, method="paths").status.name == "UNKNOWN"


def test_the_validator_names_the_step_of_a_plan_that_is_not_valid_at_all(problem, fastest):
    plan = TimeTriggeredPlan(fastest.timed_actions[1:])
    result = validated(problem, plan)
    assert (result.status.name, result.metrics["verdict"]) == ("INVALID", "not_controllable")
    assert result.inapplicable_action is plan.timed_actions[1][1]
    assert "needs (aboard vaccine van1)" in result.rtcn.reason


def test_a_misspelt_parameter_or_row_is_an_error(problem, fastest):
    with pytest.raises(InputError, match="no parameter 'epsilom'"):
        validated(problem, fastest, epsilom=0.1)
    with pytest.raises(InputError, match="no task matches 'driev'"):
        validated(problem, fastest, risks=[{"task": "driev", "pessimistic": 30}])


def test_the_repairer_moves_a_late_plan_forward(problem, fastest):
    late = TimeTriggeredPlan(
        [(start + 20, step, duration) for start, step, duration in fastest.timed_actions]
    )
    with up.PlanRepairer(name="rtcn", params={"spread": "20%", "mode": "strong", "epsilon": 0}) as repairer:
        result = repairer.repair(problem, late)
    assert result.status is Status.SOLVED_SATISFICING
    assert [start for start, _, _ in result.plan.timed_actions] == pytest.approx([0, 6, 42], abs=0.01)
    require_valid(problem, result.plan)


def test_the_repairer_gives_no_plan_that_does_not_hold(problem, fastest):
    with up.PlanRepairer(name="rtcn", params=PARAMS) as repairer:
        result = repairer.repair(problem, fastest)
    assert (result.status, result.plan) == (Status.UNSOLVABLE_INCOMPLETELY, None)
    assert result.metrics["verdict"] == "not_controllable"


def test_a_repaired_plan_parts_two_steps_that_set_one_fact(problem):
    twins = up.Problem("twins")
    done = twins.add_fluent("done", default_initial_value=False)
    for name in "ab":
        action = up.DurativeAction(name)
        action.set_fixed_duration(Fraction(1, 3))
        action.add_effect(up.EndTiming(), done, True)
        twins.add_action(action)
    plan = TimeTriggeredPlan([(Fraction(n), a(), Fraction("0.333")) for n, a in enumerate(twins.actions)])
    with up.PlanRepairer(name="rtcn", params={"runs": 200}) as repairer:
        repaired = repairer.repair(twins, plan).plan
    with up.PlanValidator(name="up_time_triggered_validator") as validator:
        assert validator.validate(twins, repaired)


@pytest.mark.parametrize("planner", PLANNERS)
def test_the_slower_plan_that_holds_is_found(problem, planner):
    result = solved(problem, planner)
    assert result.status is Status.SOLVED_SATISFICING
    assert [step.action.name for _, step, _ in result.plan.timed_actions] == [
        "load",
        "drive",
        "drive",
        "unload",
    ]
    assert (result.metrics["verdict"], result.rtcn.basis) == ("controllable", "proof")
    assert int(result.metrics["planner_runs"]) > 1
    require_valid(problem, result.plan)


@pytest.mark.parametrize("planner", PLANNERS)
def test_one_ground_action_is_avoided_and_a_deadline_is_passed_on(problem, planner):
    """By the depot's own road the van would be quickest, but that one road is risky."""
    roads = problem.clone()
    depot, clinic = roads.object("depot"), roads.object("clinic")
    roads.set_initial_value(roads.fluent("pass")(depot, clinic), False)
    roads.set_initial_value(roads.fluent("road")(depot, clinic), True)
    rows = [{"task": "drive * depot clinic", "optimistic": 22, "pessimistic": 150}]
    result = solved(roads, planner, risks=rows, spread="5%", deadline=62)
    assert [task.name for task in result.rtcn.tasks][1:3] == [
        "(drive van1 depot valley)",
        "(drive van1 valley clinic)",
    ]
    require_valid(roads, result.plan)


@pytest.mark.parametrize("planner", PLANNERS)
def test_an_impossible_deadline_is_reported(problem, planner, monkeypatch):
    """The timeout is for the runs with the deadline. The first run must have time to find its plan."""
    solve, ample = OneshotPlannerMixin.solve, iter([AMPLE])

    def patient_at_first(engine, asked, timeout, **more):
        return solve(
            engine, asked, timeout=timeout if "rtcn" in engine.name else next(ample, timeout), **more
        )

    monkeypatch.setattr(OneshotPlannerMixin, "solve", patient_at_first)
    result = solved(problem, planner, timeout=8, deadline=20)
    assert result.status in (Status.UNSOLVABLE_INCOMPLETELY, Status.TIMEOUT)
    assert result.plan is None
    assert result.metrics["verdict"] != "controllable"
    assert next(ample, None) is None
    assert "deadline of 20" in result.log_messages[0].message


def test_a_planner_that_insists_on_a_risky_plan_or_crashes_solves_nothing(problem, fastest):
    class Stubborn(StubPlanner):
        name = "stubborn"
        supported_kind = staticmethod(lambda: problem.kind)

        def __init__(self, plan):
            super().__init__()
            self.plan = plan

        def _solve(self, *_):
            if self.plan is None:
                raise OSError("socket closed")
            return PlanGenerationResult(Status.SOLVED_OPTIMALLY, self.plan, self.name)

    result = RtcnPlanner[Stubborn](planner_params={"plan": fastest}, **PARAMS).solve(problem)
    assert (result.status, result.plan) == (Status.UNSOLVABLE_INCOMPLETELY, None)
    assert result.rtcn.verdict == "not_controllable"
    crashed = RtcnPlanner[Stubborn](planner_params={"plan": None}).solve(problem)
    assert (crashed.status, crashed.metrics["verdict"]) == (Status.INTERNAL_ERROR, "undecided")
    assert "socket closed" in crashed.log_messages[0].message


@needs_kairos
def test_the_example_runs_through_the_dispatcher(capsys):
    runpy.run_path(str(EXAMPLE / "run.py"))["main"]("kairos")
    assert "59.00  done, with 0 constraints broken" in capsys.readouterr().out


def rtcn_plan(*arguments):
    return CliRunner().invoke(app, ["plan", *map(str, arguments), "--runs=500", f"--timeout={AMPLE}"])


@needs_kairos
def test_the_command_writes_a_valid_plan(tmp_path):
    ran = rtcn_plan(DOMAIN, PROBLEM, "--risks", PARAMS["risks"], "--json", "-o", tmp_path / "out.plan")
    assert (ran.exit_code, json.loads(ran.stdout)["verdict"]) == (0, "controllable")
    assert "(drive van1 depot valley)" in (tmp_path / "out.plan").read_text()
    assert not faults(DOMAIN.read_text(), PROBLEM.read_text(), (tmp_path / "out.plan").read_text())
    assert rtcn_plan(DOMAIN, PROBLEM, "--planner", "nobody").exit_code == 2


@needs_kairos
def test_the_command_ends_without_a_word_from_the_planner():
    command = [sys.executable, "-m", "rtcn_bridge", "plan", DOMAIN, PROBLEM, "--spread=0", "--runs=100"]
    ran = subprocess.run([*command, f"--timeout={AMPLE}"], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")


@needs_kairos
def test_the_command_plans_with_an_effect_that_reads_the_duration(tmp_path):
    domain = """(define (domain d) (:requirements :fluents :durative-actions) (:functions (charge))
        (:durative-action fill :parameters () :duration (= ?duration (/ (- 10 (charge)) 2))
          :condition (at start (< (charge) 10)) :effect (at end (increase (charge) (* 2 ?duration)))))"""
    problem = "(define (problem p) (:domain d) (:init (= (charge) 3)) (:goal (= (charge) 10)))"
    (tmp_path / "d").write_text(domain)
    (tmp_path / "p").write_text(problem)
    ran = rtcn_plan(tmp_path / "d", tmp_path / "p", "--spread", 0)  # Any overrun would miss the exact goal.
    assert ran.exit_code == 0
    assert ran.stdout.endswith("0.000: (fill) [3.500]\n")


@needs_kairos
def test_a_planners_rounding_of_thirds_loses_no_plan(tmp_path):
    hops = "".join(
        f"""(:durative-action hop{n} :parameters () :duration (= ?duration (/ 2 3))
          :condition (over all (s{n - 1})) :effect (at end (s{n})))"""
        for n in (1, 2, 3)
    )
    (tmp_path / "d").write_text(
        f"(define (domain d) (:requirements :durative-actions) (:predicates (s0) (s1) (s2) (s3)) {hops})"
    )
    (tmp_path / "p").write_text("(define (problem p) (:domain d) (:init (s0)) (:goal (s3)))")
    ran = rtcn_plan(tmp_path / "d", tmp_path / "p", "-o", tmp_path / "out.plan")
    assert ran.exit_code == 0
    assert not faults(*((tmp_path / name).read_text() for name in ("d", "p", "out.plan")))
