import gzip
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtcn_bridge
from rtcn_bridge import InputError
from rtcn_bridge.adapters.pddl.plan_text import looks_like_pddl, parse_plan
from rtcn_bridge.adapters.pddl.steps import MOST_STEPS
from rtcn_bridge.risks import uncertainty_for
from tests.adapters.pddl.oracle import SAMPLE, read_texts
from tests.support import note_with

TWO_STEPS = "0.000: (go a b) [2.500]\n2.501: (stop)\n"


def summary(text):
    return [(step.start, step.name, step.duration) for step in parse_plan(text)[0]]


@pytest.mark.parametrize(
    "text",
    [
        TWO_STEPS,
        "0: (go a b)[2.5]\n2.501: (stop)",
        "; Version LPG-td-1.4\n\n0.0000:   (GO A B) [2.5000])\n2.5010:   (STOP))\n",
        "Plan computed:\n   Time: (ACTION) [action Duration; action Cost]\n"
        " 0.0000: (go a b) [D:2.50; C:0.10]\n 2.5010: (stop)\nSolution number: 1\n",
        "\x1b[01;34mNo limits\x1b[00m\nb (5 | 0)\n\x1b[00m0.000: (go a b)  [2.500]\n2.501: (stop)\n",
        "0e0 :\t( go  a\tb ) [ 25E-1 ] ; first\n; between\n\n2.501: (stop) ; (not a step) [3]\n",
        "TimeTriggeredPlan:\n    0.0: go(a, b) [2.5]\n    2.501: stop()",
        "TimeTriggeredPlan:\n    0.0: go(a, b) [2.5]\n    2.501: stop",
        "0.000: (go a b) [2.500]\n[warning] low on memory\n2.501: (stop)\n",
    ],
)
def test_every_dialect_gives_the_same_steps(text):
    assert looks_like_pddl(text)
    assert summary(text) == [(0, "(go a b)", Fraction("2.5")), (Fraction("2.501"), "(stop)", None)]
    assert not parse_plan(text)[1]


@pytest.mark.parametrize(
    "between",
    [
        "\n * All goal deadlines now no later than 9\n",
        "; Plan found with metric 3\n",
        "; cost = 3\n",
        "Rescheduled Plan:\n",
    ],
)
def test_the_last_of_several_plans_is_read(between):
    text = "0.000: (slow) [9.000]\n9.001: (stop)\n" + between + TWO_STEPS + "b (1.000 | 2.000)(G)(G"
    assert summary(text) == summary(TWO_STEPS)
    assert note_with("several_plans", parse_plan(text)[1]).about["count"] == 2


def test_lines_out_of_time_order_are_one_plan():
    assert [start for start, _, _ in summary("5: (a) [1]\n; note\n0: (b) [1]\n")] == [5, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO_STEPS + "3.000: (go b", "line 3.*not a whole step"),
        (TWO_STEPS + "3.000: (go b a) [2.", "line 3.*not a whole step"),
        (TWO_STEPS + "3.000:", "line 3.*not a whole step"),
        (TWO_STEPS + "3.000 (go b a) [2.5]", "line 3.*not a whole step"),
        (TWO_STEPS + "(go b a) [2.5]", "line 3.*not a whole step"),
        ("0.0 (go b a) [2.5]\n" + TWO_STEPS, "line 1.*not a whole step"),
        ("0: (a) [1] 2: (b) [1]", "line 1.*not a whole step"),
        ("0: () [1]", "not a whole step"),
        ("0,5: (a) [1]", "'0,5' is not a number"),
        ("0: (a) [nan]", "'nan' is not a number"),
        ("0: (a) [1e999999999]", "is not a number"),
        ("0: (a) [1e99]", "from 0 to"),
        ("-1: (a) [1]", "from 0 to"),
        ("(go a b)\n(stop)\n; cost = 2", "no start times"),
        ("Number of literals: 12\nProblem Unsolvable\n", "holds no plan"),
        ("(define (domain d))", "domain, not a plan.*--domain"),
        ("0: (a) [1]\n" * (MOST_STEPS + 1), "more than 20,000 steps"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read_texts(text)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-le"),
        lambda text: ("; Töpferei\n" + text).encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").upper().encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_all_three_files_read_the_same_however_they_are_saved(tmp_path, save):
    copies = {name: tmp_path / f"{name} é.dat" for name in SAMPLE}
    for name, path in copies.items():
        path.write_bytes(save(SAMPLE[name].read_text()))
    assert rtcn_bridge.read(**copies).orderings == rtcn_bridge.read(**SAMPLE).orderings


def test_a_plan_is_found_behind_a_long_log():
    chatter = "b (5.000 | 0.000)" * 5000 + "\n"
    assert len(read_texts(chatter + TWO_STEPS + chatter).tasks) == 2


PIECES = st.sampled_from(
    [
        *"()[];:,.-+eE \t\n\r\x0c\x85\u2028\x1b\0٣²é",
        "0",
        "1.5",
        "1e9",
        "D:",
        "C:",
        "go",
        "; Plan found",
        *TWO_STEPS.splitlines(True),
    ]
)


@settings(max_examples=200)
@given(st.lists(PIECES | st.text(max_size=3), max_size=25).map("".join), st.integers(0, len(TWO_STEPS)))
def test_any_text_gives_a_plan_that_writes_back_or_our_own_error(noise, place):
    try:
        plan = read_texts(TWO_STEPS[:place] + noise + TWO_STEPS[place:])
        plan.lay_out(uncertainty_for(plan))
    except InputError:
        return
    if hasattr(plan, "steps"):
        again = parse_plan("".join(f"{step.line}\n" for step in plan.steps))[0]
        assert [step.name for step in again] == [step.name for step in plan.steps]
