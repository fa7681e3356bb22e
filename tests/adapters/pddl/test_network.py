"""A plan's network is sound for any durations and no larger than it must be. The written plan is valid."""

import subprocess
import sys
from dataclasses import replace

import pytest

import rtcn_bridge
from rtcn_bridge import InputError
from rtcn_bridge.graph.precedence import Precedence
from rtcn_bridge.risks import uncertainty_for
from tests.adapters.pddl.oracle import SAMPLE, faults, invalid_runs, read_texts, unsound_schedules
from tests.adapters.pddl.random_domains import random_case
from tests.support import DATA, codes, needs_shared

PLAN, DOMAIN, PROBLEM = (path.read_text() for path in SAMPLE.values())
WIDE = "95%,300%"


def requirements(plan, spread="20%"):
    network = plan.lay_out(uncertainty_for(plan, spread)).network
    return {(c.source, c.target): c for c in network.constraints if c.duration is None}


def tiny(actions, plan, init=""):
    """Each action is (name, duration, conditions, effects), over (p), (q), (x) and (y)."""
    body = "".join(
        f"(:durative-action {name} :parameters () :duration (= ?duration {duration}) "
        f":condition (and {needs}) :effect (and {does}))"
        for name, duration, needs, does in actions
    )
    domain = f"(define (domain d) (:predicates (p) (q)) (:functions (x) (y)) {body})"
    return plan.replace("|", "\n"), domain, f"(define (problem t) (:domain d) (:init {init}) (:goal (and)))"


def test_the_sample_has_exactly_the_orderings_that_it_needs():
    found = requirements(read_texts(PLAN, DOMAIN, PROBLEM))
    assert set(found) == {
        ("1.end", "3.start"), ("2.start", "3.start"), ("3.end", "2.end"), ("3.end", "4.start"),
        ("origin", "4.start"),
    }  # fmt: skip
    assert found["origin", "4.start"].upper.constant == 14.999
    assert found["1.end", "3.start"].lower.constant == 0.001
    assert found["1.end", "3.start"].label.startswith("step 3 (fire jug) needs (glazed jug)")
    assert "needs (hot) throughout" in found["3.end", "2.end"].label


@pytest.mark.parametrize("seed", range(32))
def test_random_plans_are_judged_as_kairos_does_and_stay_valid_for_any_durations(seed):
    domain, problem, text = random_case(seed, broken=seed % 4 == 3)
    if faults(domain, problem, text):
        with pytest.raises(InputError, match="not valid"):
            read_texts(text, domain, problem)
        return
    plan = read_texts(text, domain, problem)
    network = plan.lay_out(uncertainty_for(plan, WIDE)).network
    assert not list(unsound_schedules(plan, network, domain, problem, 8, seed))


@pytest.mark.parametrize("seed", range(100, 116))
def test_kairos_accepts_every_run_that_held_where_durations_are_read_and_bounded(tmp_path, seed):
    domain, problem, text = random_case(seed, rich=True)
    plan = read_texts(text, domain, problem)
    network = plan.lay_out(uncertainty_for(plan, WIDE)).network
    if network.unmodelled:
        assert rtcn_bridge.check(plan, spread=WIDE, runs=200).verdict != "controllable"
        return
    if all(part.is_constant for c in network.constraints if not c.duration for part in c.expressions):
        assert not list(unsound_schedules(plan, network, domain, problem, 4, seed))
    result = rtcn_bridge.check(plan, spread="15%", epsilon=0.5, runs=200)
    if result.rules:
        assert invalid_runs(result, domain, problem, 25)[1] == []
        rtcn_bridge.write(result, tmp_path / "out.plan")
        assert not faults(domain, problem, (tmp_path / "out.plan").read_text())


def test_the_check_for_soundness_notices_each_missing_ordering():
    plan = read_texts(PLAN, DOMAIN, PROBLEM)
    every = list(plan.orderings)
    for source, target in requirements(plan, WIDE):
        plan.orderings = [o for o in every if {o.earlier, o.later} != {source, target}]
        network = plan.lay_out(uncertainty_for(plan, WIDE)).network
        assert next(unsound_schedules(plan, network, DOMAIN, PROBLEM, 40), None), (source, target)


def test_readers_and_increases_are_not_ordered_among_themselves():
    actions = [("use", 3, "(at start (p))", "(at end (increase (x) 1)) (at end (q))")]
    assert not requirements(read_texts(*tiny(actions, "0: (use) [3]|1: (use) [3]", "(p) (= (x) 0)")))


def test_a_repeated_step_does_not_come_to_overlap_itself():
    found = requirements(read_texts(*tiny([("a", 3, "", "(at end (q))")], "0: (a) [3]|5: (a) [3]")))
    assert set(found) == {("1.end", "2.start")}


def test_a_duration_that_reads_a_fluent_waits_for_its_writer():
    actions = [("drain", 2, "", "(at end (assign (x) 7))"), ("fill", "(x)", "", "(at end (q))")]
    found = requirements(read_texts(*tiny(actions, "0: (drain) [2]|3: (fill) [7]", "(= (x) 1)")))
    assert set(found) == {("1.end", "2.start")}


def test_a_shared_level_orders_only_who_takes_over_from_whom():
    """Two cranes, three lifts: the third waits for the first, and the second stays free."""
    lifting = "(at start (decrease (x) 1)) (at end (increase (x) 1))"
    actions = [(name, 4, "", lifting) for name in "abc"]
    text, domain, problem = tiny(actions, "0: (a) [4]|1: (b) [4]|4: (c) [4]", "(= (x) 2)")
    problem = problem[:-1] + " (:constraints (always (>= (x) 0))))"
    plan = read_texts(text, domain, problem)
    assert set(requirements(plan)) == {("1.end", "3.start")}
    network = plan.lay_out(uncertainty_for(plan, WIDE)).network
    assert Precedence.of(network)
    assert not list(unsound_schedules(plan, network, domain, problem, 10))


def test_an_ordering_is_dropped_only_while_the_shortest_durations_imply_it():
    actions = [("a", 10, "", "(at start (q)) (at end (not (p)))"), ("b", 1, "(at end (q))", "")]
    plan = read_texts(*tiny(actions, "0: (a) [10]|1: (b) [1]", "(at 6 (p))"))
    assert ("origin", "1.end") not in requirements(plan, "20%")
    assert requirements(plan, "50%")["origin", "1.end"].lower.constant == 6.01


@pytest.mark.parametrize(("printed", "written"), [("0.333", "[0.333]"), ("0.33", "[0.333333333]")])
def test_a_rounded_duration_is_accepted_and_written_so_that_validators_accept_it(tmp_path, printed, written):
    actions = [("a", "(/ 1 3)", "", "(at end (p))"), ("b", 1, "(at start (p))", "")]
    text, domain, problem = tiny(actions, f"0: (a) [{printed}]|{float(printed) + 0.001:.3f}: (b) [1]")
    rtcn_bridge.schedule(read_texts(text, domain, problem), runs=200, output=tmp_path / "out.plan")
    assert written in (tmp_path / "out.plan").read_text()
    assert not faults(domain, problem, (tmp_path / "out.plan").read_text())


@pytest.mark.parametrize("mode", ["dynamic", "strong"])
def test_the_written_plan_is_valid_and_reads_back_with_the_same_steps(tmp_path, mode):
    out = tmp_path / "out.plan"
    result = rtcn_bridge.schedule(**SAMPLE, mode=mode, runs=500, output=out)
    assert result.verdict == "controllable"
    text = out.read_text()
    assert not faults(DOMAIN, PROBLEM, text)
    assert f"; step 3: {result.tasks[2].rule}" in text
    assert "robust finish" in text
    again = read_texts(text, DOMAIN, PROBLEM)
    assert [task.name for task in again.tasks] == [task.name for task in result.tasks]
    assert not again.warnings
    assert invalid_runs(result, DOMAIN, PROBLEM, 20)[1] == []


def test_a_name_cannot_break_out_of_a_comment(tmp_path):
    rows = [{"task": "fire", "optimistic": "100%", "pessimistic": "101%", "driver": "x\n0: (burn) [10]"}]
    result = rtcn_bridge.schedule(**SAMPLE, risks=rows, runs=200)
    rtcn_bridge.write(replace(result, warnings=("a\n0: (burn) [10]\r1: (burn) [10]",)), tmp_path / "out.plan")
    assert len(read_texts((tmp_path / "out.plan").read_text()).tasks) == 4


def test_a_conflict_reads_in_the_domains_words():
    result = rtcn_bridge.check(**SAMPLE, spread="40%", epsilon=0)
    assert result.verdict == "not_controllable"
    assert any("(fire jug) needs (hot)" in constraint["label"] for constraint in result.conflict)


def test_without_a_domain_the_plans_own_order_is_kept():
    plan = read_texts("0: (a) [4]\n1: (b) [2]\n4.001: (c) [1]\n")
    assert codes(plan.warnings) == ["no_domain"]
    assert set(requirements(plan)) == {
        ("1.start", "2.start"), ("origin", "2.start"), ("2.end", "1.end"), ("1.end", "3.start"),
    }  # fmt: skip
    assert rtcn_bridge.schedule(plan, spread=0, runs=200).makespan.proved == pytest.approx(5.001)


def test_a_plan_without_a_domain_does_not_load_unified_planning():
    script = "import sys, rtcn_bridge as r; r.read(sys.argv[1]); sys.exit('unified_planning' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script, SAMPLE["source"]], check=False).returncode == 0


@needs_shared
@pytest.mark.parametrize(
    "name", ["amazon-rosplan", "crew-planning-optic", "rovers-optic", "zenotravel-lpg", "turn-and-open-tfd"]
)
def test_planners_own_plans(tmp_path, name):
    """benchmarks/pddl.py does the same for all of them."""
    plan, domain, problem = (
        DATA / "pddl" / name / file for file in ("plan.txt", "domain.pddl", "problem.pddl")
    )
    read = rtcn_bridge.read(plan, domain=domain, problem=problem)
    texts = domain.read_text(), problem.read_text()
    certain = rtcn_bridge.schedule(read, spread=0, runs=200)
    assert certain.verdict == "controllable"
    assert certain.makespan.proved <= max(step.end for step in read.steps) + 1e-6
    result = rtcn_bridge.schedule(read, spread="20%", runs=200, output=tmp_path / "out.plan")
    assert not faults(*texts, (tmp_path / "out.plan").read_text())
    held, complaints = invalid_runs(result, *texts, 20)
    assert held >= 15
    assert not complaints
