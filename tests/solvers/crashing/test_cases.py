import pytest

import rtcn_bridge
from benchmarks.plans import as_project_xml
from rtcn_bridge.adapters.rtcn import network_to_json
from rtcn_bridge.model.laws import Discrete, Uniform
from rtcn_bridge.model.network import Crash
from tests.networks import project
from tests.support import DATA, auditor, needs_shared


def days(count):
    return Discrete((count,), (1,))


DIG_THEN_POUR = project(
    {"dig": days(4), "pour": days(6)},
    [("dig", "pour")],
    crashes={"dig": Crash(2, 100), "pour": Crash(3, 400)},
)


def test_the_cheaper_task_is_shortened_to_its_limit_first():
    result = rtcn_bridge.crash(DIG_THEN_POUR, deadline=7)
    assert (result.verdict, result.method) == ("controllable", "paths")
    assert result.crash.amounts == pytest.approx({"dig.end": 2, "pour.end": 1})
    assert result.crash.cost == pytest.approx(600)


def test_a_deadline_already_met_costs_nothing():
    result = rtcn_bridge.crash(DIG_THEN_POUR, deadline=10)
    assert (result.verdict, result.crash.cost, result.crash.amounts) == ("controllable", 0, {})


def test_a_deadline_out_of_reach_gets_the_earliest_and_its_cost():
    result = rtcn_bridge.crash(DIG_THEN_POUR, deadline=4)
    assert (result.verdict, result.makespan.proved) == ("not_controllable", None)
    assert (result.crash.earliest, result.crash.cost) == pytest.approx((5, 1400))


def test_one_shared_task_beats_two_parallel_ones():
    """A day off both branches costs 6, and a day off the task behind them 5."""
    laws = {"a": days(5), "b": days(5), "c": Uniform(4, 6)}
    network = project(
        laws, [("a", "c"), ("b", "c")], crashes={"a": Crash(3, 3), "b": Crash(3, 3), "c": Crash(1, 5)}
    )
    crash = rtcn_bridge.crash(network, deadline=9).crash  # The 95th percentile is 10.9.
    assert crash.amounts == pytest.approx({"a.end": 0.9, "b.end": 0.9, "c.end": 1}, abs=0.01)
    assert [item.criticality_after for item in crash.items][-1] == 1


def test_whole_days_are_rounded_and_checked_again():
    network = project(
        {"a": Uniform(4, 6), "b": days(6)}, [("a", "b")], crashes={"a": Crash(1.5, 1), "b": Crash(3, 9)}
    )
    result = rtcn_bridge.crash(network, deadline=9.5, whole_days=True)
    assert result.crash.amounts == {"a.end": 1, "b.end": 2}
    assert result.makespan.proved == pytest.approx(8.9, abs=0.01)


def test_fixed_dates_can_be_crashed_too():
    network = project({"a": Uniform(4, 6), "b": days(6)}, [("a", "b")], crashes={"b": Crash(3, 1)})
    assert rtcn_bridge.crash(network, deadline=10, mode="strong").crash.cost == pytest.approx(1.9, abs=0.01)


def test_without_crash_data_the_columns_are_named():
    with pytest.raises(rtcn_bridge.InputError, match="crash_limit and crash_cost"):
        rtcn_bridge.crash(project({"a": days(1)}), deadline=0.5)


def test_a_sweep_prices_each_deadline():
    rows = rtcn_bridge.sweep(DIG_THEN_POUR, deadlines=[4, 6, 9, 11]).trade_offs
    assert [row.cost for row in rows] == pytest.approx([None, 1000, 100, 0])


def test_a_sweep_gives_the_finish_at_each_epsilon():
    rows = rtcn_bridge.sweep(project({"a": Uniform(0, 100)}), epsilons=["20%", 0.01]).trade_offs
    assert [row.proved for row in rows] == pytest.approx([80, 99], abs=0.2)
    assert [row.sampled for row in rows] == pytest.approx([80, 99], abs=1)


@needs_shared
def test_a_reference_project_costs_far_less_than_in_the_paper():
    network = rtcn_bridge.read(DATA / "reference" / "j301_1.json")
    result = rtcn_bridge.crash(network, deadline=38)
    assert result.crash.cost <= 0.6 * 19.618
    assert auditor().audit(network_to_json(network), result.to_dict(), 100_000, deadline=38)["within_epsilon"]


@pytest.mark.parametrize(("kind", "deadline"), [({"days": -3}, 16), ({"percent": -50}, 14.5)])
def test_a_progress_point_moves_with_the_task_that_is_shortened(tmp_path, kind, deadline):
    """Two tasks of 10 days overlap. One day off the first is enough, though four could be taken."""
    (tmp_path / "plan.xml").write_text(
        as_project_xml([(10, []), (10, [0])]).replace("<Type>1</Type>", lag(**kind))
    )
    risks = [{"task": "Task 1", "crash_limit": "4d", "crash_cost": 1}]
    result = rtcn_bridge.crash(tmp_path / "plan.xml", deadline=deadline, spread=0, risks=risks)
    assert (result.verdict, result.crash.cost) == ("controllable", pytest.approx(1, abs=0.01))


def lag(days=0, percent=0):
    amount, unit = (percent, 19) if percent else (days * 4800, 7)
    return f"<Type>1</Type><LinkLag>{amount}</LinkLag><LagFormat>{unit}</LagFormat>"


@pytest.mark.parametrize(("deadline", "verdict"), [(4, "not_controllable"), (7, "controllable")])
def test_a_link_that_can_take_no_time_leaves_nothing_to_crash(deadline, verdict):
    network = rtcn_bridge.NetworkBuilder().link("start", "end", (0, 6), crash=Crash(1, 1)).build()
    result = rtcn_bridge.crash(network, deadline=deadline)
    assert (result.verdict, result.crash.cost) == (verdict, 0)


def test_a_crash_for_fixed_dates_shares_the_risk_as_the_closed_form_does():
    """Two ranges of 10 days in series each hold with a chance of √0.95, and the cheaper task gives the
    rest.
    """
    crashes = {"a": Crash(5, 1), "b": Crash(5, 3)}
    network = project({"a": Uniform(10, 20), "b": Uniform(10, 20)}, [("a", "b")], crashes=crashes)
    result = rtcn_bridge.crash(network, deadline=36, mode="strong", method="paths")
    assert result.basis == "proof"
    assert result.crash.cost == pytest.approx(20 + 20 * 0.95**0.5 - 36, rel=0.003)
