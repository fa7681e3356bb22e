"""The law `chosen`. Kairos judges each run against the domain's own bounds for the chosen steps."""

import json

import pytest
from click.testing import CliRunner

import rtcn_bridge
from rtcn_bridge.cli import app
from rtcn_bridge.simulation.reference import draw_factors, execute
from tests.adapters.pddl.oracle import faults, plan_text, read_texts
from tests.adapters.pddl.test_verdicts import case, chance_above, scheduled
from tests.support import DATA, ROOT, note_with

CHOSEN = [{"task": "hold", "law": "chosen"}]
WELD = ("weld", 10, "(over all (p))", "(at end (q))")


def holding(most=100, plan="0: (hold) [10.002]|0.001: (weld) [10]", effect="", **problem):
    takes = f"(and (>= ?duration 1) (<= ?duration {most}))"
    hold = ("hold", takes, "", f"(at start (p)) (at end (not (p))) {effect}")
    return case([hold, WELD], plan, **problem)


def complaints(result, domain, problem, runs=30):
    network, opened = result.evidence.network, domain.replace("(= ?duration 10)", "(>= ?duration 0)")
    times = execute(network, result.rules, draw_factors(network, runs, seed=1, stream=5), runs, result.mode)
    texts = (plan_text(result.evidence.model, {p: at[run] for p, at in times.items()}) for run in range(runs))
    return [found for text in texts if (found := faults(opened, problem, text))]


@pytest.mark.parametrize("mode", ["dynamic", "strong"])
def test_a_part_is_held_until_the_weld_is_done(tmp_path, mode):
    texts, out = holding(), tmp_path / "out.plan"
    result = scheduled(texts, risks=CHOSEN, epsilon=0, mode=mode, output=out, report=tmp_path / "r.html")
    assert (result.verdict, result.simulation.failure_rate, result.warnings) == ("controllable", 0, ())
    assert result.makespan.proved == pytest.approx(13.002, abs=1e-3)
    assert ("End at time 13.00" if mode == "strong" else "after step 2 (weld) ends") in result.tasks[0].rule
    assert not complaints(result, *texts[1:])
    assert not faults(*texts[1:], out.read_text())


def test_the_dispatcher_says_when_to_end_it():
    dispatcher = rtcn_bridge.Dispatcher(scheduled(holding(), risks=CHOSEN))
    for point, time in {"1.start": 0, "2.start": 0.001}.items():
        dispatcher.record(point, time)
    assert dispatcher.step(12).start == ()
    dispatcher.record("2.end", 12.5)
    assert dispatcher.step(12.501).start == ("1.end",)


def test_an_answer_that_is_not_yes_points_to_the_law():
    note = note_with("duration_left_to_chance", scheduled(holding()).warnings)
    assert "'hold'" in note.statement and "'chosen'" in note.advice
    assert not scheduled(holding(), spread=0).warnings
    assert not scheduled(holding(), risks=CHOSEN, deadline=5).warnings


@pytest.mark.parametrize(
    ("texts", "row"),
    [
        (holding(12), {}),
        (holding(), {"pessimistic": 12}),
        (holding(effect="(at end (increase (x) ?duration))", init="(= (x) 0)", goal="(<= (x) 12)"), {}),
    ],
)
def test_the_choice_is_bounded_by_the_domain_the_table_and_the_plan(texts, row):
    risks = [CHOSEN[0] | row]
    result = scheduled(texts, risks=risks, minimize="risk", epsilon=0.15)
    assert result.verdict == "controllable"
    assert result.simulation.failure_rate == pytest.approx(chance_above(1.2), abs=0.02)
    assert scheduled(texts, risks=risks, epsilon=0.01).verdict == "not_controllable"


def test_a_long_planned_hold_is_cut_to_what_is_needed(tmp_path):
    texts = holding(plan="0: (hold) [100]|0.001: (weld) [10]")
    result = scheduled(texts, risks=CHOSEN, deadline=14, output=tmp_path / "out.plan")
    assert result.makespan.nominal == pytest.approx(10.011, abs=0.01)
    assert "(hold) [10.0" in (tmp_path / "out.plan").read_text()


def test_a_no_does_not_rest_on_how_two_choices_share_a_limit():
    """The second hold could give the first its time."""
    plan = "0: (hold) [10.002]|0.001: (weld) [10]|11: (hold) [9]"
    texts = holding(
        plan=plan, effect="(at end (increase (x) ?duration))", init="(= (x) 0)", goal="(<= (x) 20)"
    )
    assert scheduled(texts, risks=CHOSEN).verdict == "undecided"
    assert scheduled(texts, risks=CHOSEN, spread=0).verdict == "controllable"


def test_a_later_row_overrides_and_a_driver_passes_by():
    rain = {"task": "*", "driver": "rain", "pessimistic": "+10%"}
    result = scheduled(holding(), risks=[{"task": "*", "pessimistic": "120%"}, *CHOSEN, rain], epsilon=0)
    assert result.makespan.proved == pytest.approx(13.002, abs=1e-3)
    assert (
        "1.end"
        in scheduled(holding(), risks=[*CHOSEN, {"task": "hold", "pessimistic": 11}]).evidence.network.links
    )


def test_a_duration_that_the_domain_fixes_is_certain():
    result = scheduled(holding(), risks=[{"task": "*", "law": "Chosen"}])
    assert result.makespan.proved == pytest.approx(10.002)
    assert "'weld'" in note_with("no_choice_of_duration", result.warnings)


@pytest.mark.parametrize(
    ("source", "row", "message"),
    [
        (lambda: ROOT / "examples" / "clinic.xml", {"task": "*"}, "only the duration of a PDDL action"),
        (lambda: read_texts(holding()[0]), {}, "without a domain nothing bounds it"),
        (lambda: read_texts(*holding()), {"driver": "rain", "pessimistic": 1}, "a driver cannot be chosen"),
        (lambda: read_texts(*holding()), {"optimistic": 200}, "no duration to choose"),
    ],
)
def test_what_cannot_be_chosen_is_refused(source, row, message):
    with pytest.raises(rtcn_bridge.InputError, match=message):
        rtcn_bridge.check(source(), risks=[CHOSEN[0] | row])


def test_the_shared_case(tmp_path):
    folder = DATA.parent / "cases" / "pddl" / "chosen_duration"
    if not folder.exists():
        pytest.skip("needs the shared cases")
    plan, domain, problem = (folder / name for name in ("plan.txt", "domain.pddl", "problem.pddl"))
    (risks := tmp_path / "risks.csv").write_text("task,law\nhold,chosen\n")
    arguments = ["check", plan, "--domain", domain, "--problem", problem, "--risks", risks, "--json"]
    assert json.loads(CliRunner().invoke(app, map(str, arguments)).stdout)["verdict"] == "controllable"
    result = rtcn_bridge.schedule(plan, domain=domain, problem=problem, risks=risks)
    assert not complaints(result, domain.read_text(), problem.read_text(), 200)


def test_a_chosen_end_without_its_start_is_refused():
    with pytest.raises(rtcn_bridge.InputError, match=r"List '1\.start' too"):
        scheduled(holding(), risks=CHOSEN, observed={"1.end": 3})
