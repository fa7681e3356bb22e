"""Plans whose verdict hangs on one feature. A duration is triangular, from 90 % to 130 %, unless stated."""

import time

import pytest

import rtcn_bridge
from rtcn_bridge.planning.files import plan_from_files
from rtcn_bridge.report.terminal import summary
from tests.adapters.pddl.oracle import faults, invalid_runs, read_texts
from tests.support import codes


def case(actions, plan, init="", goal="", constraints=""):
    """Each action is (name, duration, conditions, effects). Nothing changes (yes) or (no)."""
    body = "".join(
        f"(:durative-action {name} :parameters () "
        f":duration {takes if isinstance(takes, str) else f'(= ?duration {takes})'} "
        f":condition (and {needs}) :effect (and {does}))"
        for name, takes, needs, does in actions
    )
    domain = (
        "(define (domain d) (:requirements :adl :fluents :durative-actions :duration-inequalities "
        ":timed-initial-literals :constraints) "
        f"(:predicates (p) (q) (r) (yes) (no)) (:functions (x) (y)) {body})"
    )
    rest = f"(:goal (and {goal})) {constraints and f'(:constraints {constraints})'}"
    return plan.replace("|", "\n"), domain, f"(define (problem t) (:domain d) (:init (yes) {init}) {rest})"


def scheduled(texts, **options):
    return rtcn_bridge.schedule(read_texts(*texts), **{"runs": 4000, **options})


def assert_holds(texts, tmp_path, **options):
    """Every run holds, and Kairos accepts those and the written plan."""
    result = scheduled(texts, output=tmp_path / "out.plan", **options)
    assert (result.verdict, result.simulation.failure_rate) == ("controllable", 0)
    assert invalid_runs(result, *texts[1:], 10) == (10, [])
    assert not faults(*texts[1:], (tmp_path / "out.plan").read_text())
    return result


def chance_above(share):
    return (1.3 - share) ** 2 / (0.4 * 0.3)


CHARGE = ("charge", 20, "", "(at end (assign (x) 11))")
CHARGE_THEN_DRIVE = "0: (charge) [20]|20.01: (drive) [10]"


@pytest.mark.parametrize(
    "takes",
    [
        "(and (= ?duration 10) (<= ?duration (x)))",
        "(and (at start (<= ?duration (x))) (= ?duration 10))",
        "(and (>= ?duration 10) (<= ?duration (x)))",
        "(and (<= ?duration 50) (<= ?duration (x)))",
    ],
)
def test_a_limit_on_a_duration_orders_what_it_reads_and_bounds_an_overrun(tmp_path, takes):
    texts = case([CHARGE, ("drive", takes, "", "(at end (q))")], CHARGE_THEN_DRIVE, "(= (x) 2)")
    result = scheduled(texts, epsilon=0.4, output=tmp_path / "out.plan")
    assert result.verdict == "controllable"
    assert result.simulation.failure_rate == pytest.approx(chance_above(1.1), abs=0.03)
    assert not faults(*texts[1:], (tmp_path / "out.plan").read_text())
    assert scheduled(texts).verdict == "not_controllable"


def test_a_limit_at_the_end_reads_the_state_at_the_end():
    """As PDDL 2.1 defines. Kairos reads it at the start."""
    drive = ("drive", "(and (at end (= ?duration (y))) (at end (<= ?duration (x))))", "", "")
    texts = case([CHARGE, drive], "0: (charge) [20]|15: (drive) [10]", "(= (x) 2) (= (y) 10)")
    assert ("1.end", "2.end") in {(o.earlier, o.later) for o in read_texts(*texts).orderings}
    assert scheduled(texts, spread=0).verdict == "controllable"
    assert scheduled(texts).verdict == "not_controllable"  # It overruns 11 one time in three.
    with pytest.raises(rtcn_bridge.InputError, match=r"end of step 2 .* needs \(<= \?duration \(x\)\)"):
        read_texts("0: (charge) [20]\n5: (drive) [10]", *texts[1:])


def test_an_alternative_that_is_read_and_increased_as_another_step_increases_it_is_moved_apart(tmp_path):
    """PDDL 2.1 calls that interference, and Kairos does not."""
    both = ("both", 5, "(at start (or (not (p)) (> (x) 3)))", "(at start (increase (x) 1)) (at end (p))")
    texts = case(
        [both, ("add", 5, "", "(at start (increase (x) 1))")], "0: (add) [5]|0: (both) [5]", "(= (x) 0)"
    )
    assert not faults(*texts[1:], texts[0])
    assert "events_moved_apart" in codes(assert_holds(texts, tmp_path).warnings)


def test_a_step_that_is_noted_as_starting_just_as_another_ends_breaks_nothing():
    texts = case([CHARGE, ("drive", 10, "(at start (> (x) 5))", "")], CHARGE_THEN_DRIVE, "(= (x) 2)")
    observed = {"1.start": 0, "1.end": 21, "2.start": 21}
    assert scheduled(texts, observed=observed).verdict == "controllable"
    assert scheduled(texts, observed=observed | {"2.start": 20.995}).verdict == "not_controllable"


def test_a_plan_that_breaks_the_inequality_is_invalid():
    texts = case(
        [("drive", "(and (= ?duration 10) (<= ?duration (x)))", "", "")], "0: (drive) [10]", "(= (x) 2)"
    )
    with pytest.raises(rtcn_bridge.InputError, match=r"needs \(<= \?duration \(x\)\)"):
        read_texts(*texts)


def test_a_duration_that_uses_fuel_runs_out_in_a_third_of_runs():
    drive = ("drive", 10, "(at end (>= (x) 0))", "(at start (decrease (x) ?duration))")
    texts = case([drive], "0: (drive) [10]", "(= (x) 11)")
    result = scheduled(texts)
    assert result.verdict == "not_controllable"
    assert result.simulation.failure_rate == pytest.approx(1 / 3, abs=0.03)
    assert invalid_runs(result, *texts[1:], 30)[1] == []


def test_two_durations_that_use_one_tank_add_up():
    """Each is symmetric about 10, so together they pass 20 in half of the runs."""
    drive = ("drive", 10, "", "(at end (decrease (x) (/ ?duration 2)))")
    texts = case([drive], "0: (drive) [10]|11: (drive) [10]", "(= (x) 10)", "(>= (x) 0)")
    result = scheduled(texts, spread="20%", epsilon=0.6)
    assert result.simulation.failure_rate == pytest.approx(0.5, abs=0.03)
    assert invalid_runs(result, *texts[1:], 30)[1] == []


def test_an_overrun_passes_into_a_duration_that_reads_what_it_used():
    actions = [
        ("drive", 10, "", "(at end (increase (x) ?duration))"),
        ("fill", "(= ?duration (* 2 (x)))", "", ""),
    ]
    texts = case(actions, "0: (drive) [10]|11: (fill) [20]", "(= (x) 0)")
    network = scheduled(texts, spread="10%").evidence.network
    assert network.links["2.end"].duration.support(network.factors) == pytest.approx((16, 24))


@pytest.mark.parametrize(
    ("goal", "spread", "verdict"),
    [("(<= (x) 500)", None, "undecided"), ("(<= (x) 500)", 0, "controllable"), ("", None, "controllable")],
)
def test_what_is_not_linear_is_undecided_if_it_matters(goal, spread, verdict):
    heat = ("heat", 10, "", "(at end (increase (x) (* ?duration ?duration)))")
    result = scheduled(case([heat], "0: (heat) [10]", "(= (x) 0)", goal), spread=spread)
    assert result.verdict == verdict
    assert ("not linear" in (result.reason or "")) == (verdict == "undecided")


@pytest.mark.parametrize("condition", ["(imply (no) (p))", "(or (p) (yes))", "(not (and (no) (p)))"])
def test_a_fact_behind_a_static_condition_orders_nothing(tmp_path, condition):
    actions = [
        ("slow", 11.5, "", "(at end (p))"),
        ("make", 11, "", "(at end (q))"),
        ("send", 1, f"(at start (q)) (at start {condition})", ""),
    ]
    assert_holds(case(actions, "0: (slow) [11.5]|0: (make) [11]|11.01: (send) [1]"), tmp_path)


FLIGHTS = [("a", 10, "", "(at end (p))"), ("b", 10, "", "(at end (q))")], "0: (a) [10]|0: (b) [10]"


@pytest.mark.parametrize(
    "constraint",
    ["(within 1000 (and (p) (q)))", "(sometime (and (p) (q)))", "(at end (p))", "(within 1 (and))"],
)
def test_only_the_moment_at_which_a_condition_first_holds_is_bound(tmp_path, constraint):
    assert_holds(case(*FLIGHTS, constraints=constraint), tmp_path)


def test_within_includes_its_bound(tmp_path):
    texts = case(*FLIGHTS, constraints="(within 10 (p))")
    assert_holds(texts, tmp_path, spread=0)
    result = scheduled(texts)
    assert result.verdict == "not_controllable"
    assert result.simulation.failure_rate == pytest.approx(chance_above(1), abs=0.03)


def test_a_constraint_at_the_end_is_a_goal():
    with pytest.raises(rtcn_bridge.InputError, match=r"goal needs \(r\)"):
        read_texts(*case(*FLIGHTS, constraints="(and (always (yes)) (at end (r)))"))


@pytest.mark.parametrize("condition", ["(at end (r))", "(and (at end (r)) (at end (yes)))"])
def test_a_conditional_effect_may_be_a_conjunction(tmp_path, condition):
    actions = [
        ("a", 5, "", f"(when {condition} (and (at end (p)) (at end (q))))"),
        ("b", 3, "(at start (p)) (at start (q))", ""),
    ]
    result = assert_holds(case(actions, "0: (a) [5]|5.01: (b) [3]", "(r)"), tmp_path)
    assert result.makespan.nominal == pytest.approx(8.01)


@pytest.mark.parametrize("spread", [None, 0])
@pytest.mark.parametrize(
    ("needs", "does"),
    [
        ("(at end (>= (x) 1))", "(at end (decrease (x) 1))"),
        ("(at start (>= (x) 1))", "(at start (decrease (x) 1)) (at end (increase (x) 1))"),
    ],
)
def test_an_ample_number_keeps_its_users_apart_but_not_in_order(tmp_path, needs, does, spread):
    actions = [("a", 10, needs, does), ("b", 10, f"{needs} (over all (p))", does)]
    texts = case(actions, "0: (a) [10]|0.001: (b) [10]", "(= (x) 100) (p) (at 13.5 (not (p)))")
    assert_holds(texts, tmp_path, spread=spread)


def test_a_number_that_could_run_out_keeps_its_order():
    actions = [
        ("a", 10, "", "(at end (increase (x) 1))"),
        ("b", 1, "(at start (>= (x) 1))", "(at start (decrease (x) 1))"),
    ]
    texts = case(actions, "0: (a) [10]|11: (b) [1]", "(= (x) 0)")
    assert scheduled(texts, deadline=10.5, spread=0).verdict == "not_controllable"


@pytest.mark.parametrize(("init", "verdict"), [("", "not_controllable"), ("(q)", "undecided")])
def test_a_no_rests_only_on_orderings_that_are_needed(init, verdict):
    """With (q), b need not wait for a."""
    actions = [("a", 10, "", "(at end (p))"), ("b", 10, "(at start (or (p) (q)))", "(at end (not (q)))")]
    result = scheduled(case(actions, "0: (a) [10]|11: (b) [10]", init), deadline=15)
    assert result.verdict == verdict
    assert ("step 2 (b) needs (p)" in result.reason) == (verdict == "undecided")


@pytest.mark.parametrize("opens", [28800, 12345674])
@pytest.mark.parametrize("seed", range(3))
def test_times_are_valid_as_printed(opens, seed):
    texts = case(
        [("deliver", 600, "(at start (p))", "")], f"{opens}.001: (deliver) [600]", f"(at {opens} (p))"
    )
    result = scheduled(texts, seed=seed)
    assert result.tasks[0].rule == f"Start at time {opens}.001."
    assert result.tasks[0].latest_safe_start >= opens + 0.001
    assert f"{opens:,}.001" in summary(result)


def test_a_plan_in_thirds_is_found_and_valid_as_printed(tmp_path):
    pytest.importorskip("up_kairos")
    hops = [
        (name, "(= ?duration (/ 2 3))", f"(over all ({needs}))", f"(at end ({gives}))")
        for name, needs, gives in (("a", "yes", "p"), ("b", "p", "q"), ("c", "q", "r"))
    ]
    _, domain, problem = case(hops, "", goal="(r)")
    (tmp_path / "d.pddl").write_text(domain)
    (tmp_path / "p.pddl").write_text(problem)
    files = [str(tmp_path / name) for name in ("d.pddl", "p.pddl", "out.plan")]
    result = plan_from_files(
        *files[:2], planner="kairos", timeout=600, began=time.monotonic(), output=files[2]
    )
    assert result.verdict == "controllable"
    written = (tmp_path / "out.plan").read_text()
    assert not faults(domain, problem, written)
    assert len(read_texts(written, domain, problem).steps) == 3


def test_steps_that_write_what_they_name_before_a_static_fact_do_not_coincide(tmp_path):
    actions = [(name, 5, "(at start (or (p) (yes)))", "(at start (p))") for name in "ab"]
    assert_holds(case(actions, "0: (a) [5]|1: (b) [5]"), tmp_path)
