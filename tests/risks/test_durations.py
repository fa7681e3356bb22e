"""What the table, the plan's estimates and the spread make of each task."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtcn_bridge.adapters.tables.risks import read_table
from rtcn_bridge.model.errors import InputError
from rtcn_bridge.model.laws import LAWS
from rtcn_bridge.model.plan import Task
from rtcn_bridge.risks import applying_to, parse_spread, task_of_factor, uncertainty_for
from tests.risks.plans import DAY, Listed, days, house, row
from tests.support import codes, note_with


def stated(*rows, plan=None, spread=0):
    return uncertainty_for(plan or house(), spread, read_table(rows))


def varying(uncertainty):
    return {id_ for id_, duration in uncertainty.durations.items() if not duration.is_constant}


@pytest.mark.parametrize(
    ("spread", "sides"),
    [
        ("10%,30%", (0.1, 0.3)),
        ("-10 %, +30 %", (0.1, 0.3)),
        ("12,5%;150%", (0.125, 1.5)),
        ("±20%", (0.2, 0.2)),
        ("0", (0, 0)),
        (0.2, (0.2, 0.2)),
        ((0, "30%"), (0, 0.3)),
    ],
)
def test_spellings_of_the_spread(spread, sides):
    assert parse_spread(spread) == sides


@pytest.mark.parametrize(
    "spread", ["", "20", "150%", "10%,-5%", "1%,2%,3%", "2d", float("nan"), (10, 30), [None]]
)
def test_a_bad_spread_is_refused(spread):
    with pytest.raises(InputError, match="10%,30%"):
        parse_spread(spread)


def test_the_default_spread_is_said_to_be_assumed():
    assumed, given = uncertainty_for(house()), uncertainty_for(house(), "10%,30%")
    assert days(assumed, "2") == days(given, "2") == (9, 13)
    assert note_with("assumed_spread", assumed.assumptions).about["count"] == 3
    assert codes(given.assumptions) == ["spread"]
    assert [task_of_factor(name) for name in assumed.factors] == ["2", "3", "5"]


def test_the_table_beats_the_file_which_beats_the_spread():
    estimate = (7 * DAY, 10 * DAY, 20 * DAY)
    plan = Listed(*(Task(id_, id_, 10 * DAY, estimate=estimate) for id_ in "abc"), Task("d", "d", 10 * DAY))
    found = stated(row("a", "8d", "", "15d"), plan=plan, spread="20%")
    assert [days(found, id_) for id_ in "abcd"] == [(8, 15), (7, 20), (7, 20), (8, 12)]
    counts = {note.code: note.about["count"] for note in found.assumptions}
    assert counts == {"ranges_from_table": 1, "ranges_from_plan": 2, "spread": 1}


@pytest.mark.parametrize(
    "cell",
    [
        "15d",
        "15",
        15,
        "120h",
        "3 weeks",
        "3W",
        "7200 min",
        "0.75 mo",
        "150%",
        "+50%",
        "+5d",
        "+ 5",
        "15,0 days?",
    ],
)
def test_spellings_of_an_amount(cell):
    assert days(stated(row("Dig", "−20%", "", cell)), "2") == (8, 15)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("8", "", "15"), (8, 10, 15)),
        (("12", "", "15"), (12, 12, 15)),
        (("5", "", "8"), (5, 8, 8)),
        (("", "", "15"), (10, 10, 15)),
        (("8", "", ""), (8, 10, 10)),
        (("", "20", ""), (18, 20, 26)),
        (("11d", "110%", "+10%"), (11, 11, 11)),
    ],
)
def test_missing_values(cells, expected):
    found = stated(row("Dig", *cells), spread=None)
    law = found.factors["2.duration"].law
    assert np.array([law.low, law.mode, law.high]) / DAY == pytest.approx(expected)
    assert found.durations["2"].nominal(found.factors) == 10 * DAY


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        ("Triangular", 11),
        ("Beta-PERT", 10.5),
        ("uniform", 11.5),
        ("normal", 11.5),
        ("discrete", 10.9),
        ("deviations", 10),
    ],
)
def test_bounded_laws_keep_to_the_range(law, mean):
    found = stated(row("Dig", 8, 10, 15, law=law))
    assert days(found, "2") == (8, 15)
    assert found.durations["2"].mean(found.factors) == pytest.approx(mean * DAY)


def test_a_lognormal_peaks_at_likely_and_passes_pessimistic_5_times_in_100():
    found = stated(row("Dig", 8, 10, 15, law="lognormal"))
    law, grid = found.factors["2.duration"].law, np.linspace(8, 15, 7001)
    assert grid[np.diff(law.survival(grid * DAY)).argmin()] == pytest.approx(10, abs=0.002)
    assert law.survival(15 * DAY) == pytest.approx(0.05)
    assert note_with("law_definition", found.assumptions).about["law"] == "lognormal"


def test_a_law_alone_reshapes_the_range_that_stands():
    found = stated(row("Dig", 8, 10, 15), row("*", law="uniform"), spread="20%")
    assert {factor.law.name for factor in found.factors.values()} == {"uniform"}
    assert (days(found, "2"), days(found, "5")) == ((8, 15), (4, 6))


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("2", "2"),
        (2.0, "2"),
        ("POUR  FAC\u0327ADE", "3"),
        ("Groundwork", "23"),
        ("1.2", "3"),
        ("1.*", "23"),
        ("*", "235"),
        ("*o*f", "5"),
        ("ground*", "23"),
        ("'Roof", "5"),
    ],
)
def test_ways_to_name_tasks(text, ids):
    assert varying(stated(row(text, "90%", "", "120%"))) == set(ids)


def test_many_patterns_match_as_few_do():
    plan = Listed(*(Task(str(n), f"Floor {n} slab", DAY) for n in range(300)))
    rows = [row(f"*r {n}* slab", "", "", "120%") for n in range(10, 300, 7)]
    expected = {str(n) for n in range(300) if any(str(n).startswith(str(m)) for m in range(10, 300, 7))}
    assert varying(stated(*rows, plan=plan)) == expected


def steps():
    names = ["(drive t1 a b)", "(drive t2 a b)", "(drive-slowly t1 b a)"]
    return Listed(*(Task(str(n), s, 10, group=s[1:].split()[0]) for n, s in enumerate(names, 1)), units={})


@pytest.mark.parametrize(
    ("text", "ids"),
    [("DRIVE", "12"), ("drive*", "123"), ("(drive t1 *)", "1"), ("drive(t2, a, b)", "2"), ("* t1 *", "13")],
)
def test_ways_to_name_steps(text, ids):
    found = stated(row(text, 8, "", 15), plan=steps())
    assert varying(found) == set(ids)
    assert found.durations[ids[0]].support(found.factors) == (8, 15)


def test_rows_for_actions_that_a_plan_lacks_can_be_left_out():
    table = applying_to(read_table([row("fly", 1, 2, 3), row("drive", 8, 10, 15)]), steps().tasks)
    assert varying(uncertainty_for(steps(), 0, table)) == {"1", "2"}


def test_a_later_row_overrides_only_what_it_states():
    found = stated(
        row("*", "50%", "", "200%", law="pert", crash_limit="1d", crash_cost=80),
        row("Dig", 8, "", 15),
        row("Dig", crash_limit="25%"),
        row("Roof"),
    )
    assert (days(found, "2"), days(found, "5")) == ((8, 15), (2.5, 10))
    assert [factor.law.name for factor in found.factors.values()] == ["triangular", "pert", "pert"]
    assert (found.crashes["2"].limit, found.crashes["2"].cost) == (2.5 * DAY, 80 / DAY)


def test_a_driver_is_one_factor_with_a_weight_for_each_task():
    found = stated(
        row("*", "95%", "", "120%", driver="Weather"),
        row("Roof", "-1d", "", "4d", driver="weather"),
        row("Dig", 0, driver="weather"),
    )
    assert list(found.factors) == ["Weather"]
    assert task_of_factor("Weather") is None
    assert [days(found, id_) for id_ in "235"] == [(10, 10), (19, 24), (4, 9)]
    assert found.factors["Weather"].planned == 0


def test_a_driver_may_help_one_task_as_it_hurts_another():
    found = stated(row("Roof", "+1d", "", "-2d", driver="wind"), row("Dig", "-1d", "", "+2d", driver="wind"))
    assert (found.durations["5"].weights, found.durations["2"].weights) == ({"wind": -1}, {"wind": 1})
    assert "falling_impact" in codes(found.warnings)


def test_a_risk_event_gives_a_named_milestone_a_duration():
    found = stated(row("Ground ready", "5d", "", "9d", driver="appeal", probability="20%"))
    assert days(found, "4") == (0, 9)
    assert found.durations["4"].mean(found.factors) == pytest.approx(0.2 * (5 + 5 + 9) / 3 * DAY)
    assert varying(stated(row("Groundwork", likely="5d", driver="strike", probability=0.2))) == {"2", "3"}


def test_only_remaining_work_is_uncertain():
    plan = Listed(Task("a", "a", 4 * DAY, done=6 * DAY), Task("b", "b", 0, done=DAY, fixed="it is finished"))
    assert days(stated(row("*", 8, "", 15), plan=plan), "a") == (3.2, 6)
    assert days(stated(row("a", "", "", "+50%", driver="x"), plan=plan), "a") == (4, 6)
    assert days(stated(row("a", "", "", "5d", driver="x"), plan=plan), "a") == (4, 9)
    assert codes(stated(row("b", 8, "", 15), plan=plan).warnings) == ["row_without_effect"]


def test_a_crashed_task_keeps_the_uncertainty_of_its_whole_work():
    plan = Listed(Task("a", "a", 8 * DAY, crashed=2 * DAY))
    found = stated(row("a", crash_limit="30%", crash_cost="$1,200.00/day"), plan=plan, spread="10%,30%")
    assert days(found, "a") == (7, 11)
    assert (found.crashes["a"].limit, found.crashes["a"].cost) == (DAY, 1200 / DAY)
    cut = stated(plan=plan, spread="90%")
    assert days(cut, "a") == (0, 17)
    assert "range_cut_at_zero" in codes(cut.warnings)


def test_an_elapsed_task_counts_days_of_24_hours():
    plan = Listed(Task("a", "cure", 3 * DAY, elapsed=True))
    assert days(stated(row("cure", "48h", "3ed", "1 week"), plan=plan), "a") == (2, 7)


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([row("Dig", 8, "", 15, crash_limit="9d", crash_cost=1)], "crash_limit_cut"),
        ([row("Dig", crash_limit="1d")], "no_crash_cost"),
        ([row("Dig", crash_cost=5)], "no_crash_limit"),
        ([row("Dig", "", "", "30%")], "range_below_plan"),
        ([row("Dig", "10%", "", "30%", driver="rain")], "driver_only_shortens"),
        ([row("Dig", 8)], "no_pessimistic"),
        ([row("Dig", 8, 10, 15, law="normal")], "normal_centred"),
        ([row("Groundwork", 8, 10, 25)], "time_on_summary"),
        ([row("Ground ready", "", "", "+30%")], "row_without_effect"),
        ([row("2", 8, 10, 15, name="Roof")], "name_mismatch"),
        ([row("2", 1, driver="x", probability=0.5), row("3", 2, driver="x")], "empty_driver_cell"),
    ],
)
def test_a_likely_mistake_is_a_warning_with_its_row(rows, code):
    assert note_with(code, stated(*rows).warnings).about["rows"] == [len(rows)]


def test_an_unread_column_is_named():
    warnings = stated(row("Dig", 8, 10, 15, colour="red")).warnings
    assert note_with("unread_column", warnings).about["columns"] == ["colour"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            [row("Pour facad", 1, 2, 3)],
            "row 1, task: no task matches 'Pour facad'. The nearest name is 'Pour façade'",
        ),
        ([row("99")], "Unique ID"),
        ([row("x*")], "no task matches"),
        ([row("", 1, 2, 3)], "names no task"),
        ([row("Dig", 15, 10, 8)], "15, 10, 8 days.*swapped"),
        ([row("Dig", "-10%", "", "30%")], r"not \+30%"),
        ([row("Dig", "-12d", "", "15d")], "below 0"),
        ([row("Dig", "8 parsecs")], "row 1, optimistic: .*unknown unit"),
        ([row("Dig", "8-10")], "not understood"),
        ([row("Dig", "1e99")], "too large"),
        ([row("Dig", "8ed")], "elapsed"),
        ([row("Dig", 8, 10, 15, law="weibull")], "no law 'weibull'"),
        ([row("Dig", 10, 10, 15, law="lognormal")], "strictly between"),
        ([row("Dig", 8, 10, 15, probability=0.5)], "no driver"),
        ([row("Dig", 1, driver="x", probability=20)], "20%"),
        ([row("Dig", 1, driver="x", probability="120%")], "probability of 120%"),
        ([row("Dig", driver="x")], "does not say"),
        ([row("Dig", 3, 2, 1, driver="x")], "do not rise"),
        ([row("Dig", 1, driver="2.duration")], "Rename"),
        ([row("Dig", 1, 2, 3, driver="x"), row("Roof", 4, 2, 1, driver="x")], "row 2, .*do not rise"),
        (
            [row("2", 1, driver="x", probability=0.5), row("3", 1, driver="x", probability=0.2)],
            "one probability",
        ),
        ([row("2", 1, driver="x", law="pert"), row("3", 1, driver="x", law="uniform")], "one law"),
        (
            [row("Roof", "-3d", "", 0, driver="x"), row("Roof", "-3d", "", 0, driver="y")],
            "'x' and 'y'.*-1 days",
        ),
        ([row("Dig", crash_limit="-2d")], "negative crash limit"),
        ([row("Dig", crash_cost="-5")], "negative"),
        ([row("Dig", crash_cost="5 or so")], "not a cost"),
    ],
)
def test_a_bad_row_is_refused_by_name(rows, message):
    with pytest.raises(InputError, match=f"^the risks table: .*{message}"):
        stated(*rows)


def test_an_undated_plan_has_no_days():
    with pytest.raises(InputError, match="time units, not days"):
        stated(row("drive", "8d"), plan=steps())


_NUMBERS = st.sampled_from(["0", "1", "2,5", "1.200", "10", "90", "130", "1e-320", "1e15", "1 000", "٣", "."])
_AMOUNTS = st.tuples(
    st.sampled_from(["", "", "+", "-"]), _NUMBERS, st.sampled_from(["", "%", "%", "d", "h", "ew"])
)
_CELLS = st.one_of(st.just(""), _AMOUNTS.map("".join), _AMOUNTS.map("".join), st.integers(0, 30), st.floats())
_ROWS = st.fixed_dictionaries(
    {"task": st.sampled_from(["*", "a", "b", "c", "d", "s"])},
    optional={
        **dict.fromkeys(["optimistic", "likely", "pessimistic", "crash_limit"], _CELLS),
        "law": st.sampled_from(list(LAWS)),
        "driver": st.sampled_from(["x", "X", "y"]),
        "probability": st.sampled_from(["", "", 0, 0.3, 1]),
    },
)


@given(st.lists(_ROWS, max_size=3), st.sampled_from([None, 0, "100%", "0,50%"]))
def test_any_rows_keep_the_planned_durations_and_allow_none_below_zero(rows, spread):
    plan = Listed(
        Task("s", "s", 0, is_summary=True),
        Task("a", "a", 30, done=20, crashed=10, estimate=(20, 60, 90), parent="s"),
        Task("b", "b", 0, parent="s"),
        Task("c", "c", 80, elapsed=True),
        Task("d", "d", 5, fixed="it is continuous"),
    )
    try:
        found = uncertainty_for(plan, spread, read_table(rows))
    except InputError:
        return
    for task in plan.tasks[1:]:
        duration, crash = found.durations[task.id], found.crashes.get(task.id)
        assert duration.nominal(found.factors) == pytest.approx(task.duration)
        assert duration.support(found.factors)[0] - (crash.limit if crash else 0) >= -1e-6
    assert found.durations["d"].is_constant


@given(st.text(max_size=12) | st.text("0123456789.,' +-e%dh", max_size=12))
def test_any_text_is_an_amount_or_our_own_error(text):
    for column in ("pessimistic", "crash_limit", "crash_cost"):
        try:
            found = stated({"task": "Dig", column: text})
        except InputError:
            continue
        assert 0 <= days(found, "2")[0] <= 10
