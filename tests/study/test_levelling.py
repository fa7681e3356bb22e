"""`level` in each verb, and what a verdict may say under one order."""

import json
import pickle

import pytest

import rtcn_bridge
from rtcn_bridge import InputError, NetworkBuilder
from rtcn_bridge.model.factors import Factor
from rtcn_bridge.model.laws import Uniform
from rtcn_bridge.model.network import Crash

CRANE = {"crane": 1}


def two_lifts(first=(4, 6), second=(4, 6), **crash):
    builder = NetworkBuilder().resource("crane").link("a", "a'", first, uses=CRANE, label="Beams", **crash)
    return builder.link("b", "b'", second, uses=CRANE, label="Roof", **crash)


def test_off_gives_the_share_of_runs_that_overload():
    network = two_lifts().require("origin", "b", 5.5).build()
    result = rtcn_bridge.schedule(network, level="off")
    assert result.verdict == "controllable" and result.order == ()
    assert result.resources[0].overloaded == pytest.approx(0.25, abs=0.02)
    assert any("--level" in warning and "crane" in warning for warning in result.warnings)


def test_the_result_file_has_the_order_and_the_network_as_it_was_asked(tmp_path):
    network = two_lifts().build()
    rtcn_bridge.schedule(network, level="keep", output=tmp_path / "out.json")
    written = json.loads((tmp_path / "out.json").read_text())
    assert written["order"] == [{"from": "a'", "to": "b", "resource": "crane"}]
    assert written["resources"] == [{"name": "crane", "capacity": 1, "overloaded": 0}]
    assert written["rules"]["b"] == {"times": {"a'": 1}} and written["network"]["version"] == 2
    assert rtcn_bridge.read(tmp_path / "out.json") == network


def test_a_network_without_resources_says_nothing_of_them():
    written = rtcn_bridge.check(two_lifts().build().without_resources(), level="best").to_dict()
    assert not {"level", "order", "resources"} & written.keys()


def test_convert_keeps_resources_or_their_order_or_says_that_it_does_not(tmp_path):
    network = two_lifts().build()
    for level, version in ((None, 2), ("keep", 2), ("off", 1)):
        rtcn_bridge.convert(network, tmp_path / "n.json", level=level)
        written = json.loads((tmp_path / "n.json").read_text())
        assert written["version"] == version and ("uses" in written["constraints"][0]) == (version == 2)
        assert len(written["constraints"]) == 2
    for level, worst_case in ((None, 6), ("keep", 12)):
        notes = rtcn_bridge.convert(network, tmp_path / "n.stnu", level=level)
        assert any("resources are not written" in note for note in notes)
        assert rtcn_bridge.schedule(tmp_path / "n.stnu", epsilon=0).makespan.proved == worst_case


def test_resources_survive_networkx_and_pickling():
    network = two_lifts().claim("a", "b'", {"crane": 0.5}).build()
    assert pickle.loads(pickle.dumps(network)) == network
    back = rtcn_bridge.from_networkx(rtcn_bridge.to_networkx(network))
    assert back.resources == network.resources and sorted(map(repr, back.claims)) == sorted(
        map(repr, network.claims)
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: NetworkBuilder().link("a", "b", 1, uses={"van": 1}).build(), "'van', which is not defined"),
        (lambda: two_lifts().link("c", "d", 1, uses={"crane": -1}).build(), "uses -1 of 'crane'"),
        (lambda: NetworkBuilder().resource("van", float("nan")), "capacity is nan"),
        (lambda: two_lifts().resource("crane"), "defined twice"),
        (lambda: rtcn_bridge.check(two_lifts().build(), level="on"), "off, keep, best"),
    ],
)
def test_each_fault_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("deadline", "verdict", "words"),
    [
        (12, "controllable", None),
        (11, "not_controllable", "In no order"),
        (3, "not_controllable", "In no order"),
    ],
)
def test_a_no_comes_from_the_sum_of_the_work(deadline, verdict, words):
    result = rtcn_bridge.check(
        two_lifts().build(), deadline=deadline
    )  # The sum is above 11 one time in eight.
    assert result.verdict == verdict and (words is None or words in result.reason)


def test_a_no_without_capacities_stands_and_one_order_shows_nothing():
    network = two_lifts(5, 1).link("b'", "done", 20).build()
    assert "unlimited resources" in rtcn_bridge.check(network, deadline=20).reason
    kept = rtcn_bridge.check(network, deadline=22, level="keep")
    assert kept.verdict == "undecided" and kept.conflict is None and kept.rules
    assert rtcn_bridge.check(network, deadline=22).verdict == "controllable"


def test_a_task_that_alone_exceeds_a_capacity_is_named():
    def with_tower(duration):
        return rtcn_bridge.check(
            two_lifts().link("c", "c'", duration, uses={"crane": 2}, label="Tower").build()
        )

    result = with_tower((1, 2))
    assert (result.verdict, result.basis) == ("not_controllable", "proof") and "Tower" in result.reason
    assert result.conflict[0]["uses"] == {"crane": 2} and result.simulation.failure_rate == 1
    assert with_tower(0).verdict == "controllable"
    assert with_tower(Factor(Uniform(1, 2), 0.01)).verdict == "undecided"


def test_a_crash_is_for_one_order_and_says_so():
    network = two_lifts(5, 5, crash=Crash(2, 10)).build()
    result = rtcn_bridge.crash(network, deadline=7)
    assert result.verdict == "controllable" and result.crash.cost == pytest.approx(30, abs=1e-3)
    assert result.order and any("Another order may be cheaper" in warning for warning in result.warnings)
    assert rtcn_bridge.crash(network, deadline=5.5).verdict == "not_controllable"
    # In the other order no crash is needed at all.
    tail = two_lifts(5, 1, crash=Crash(1, 10)).link("b'", "done", 20).build()
    assert rtcn_bridge.crash(tail, deadline=22, level="keep").verdict == "undecided"
    assert rtcn_bridge.crash(tail, deadline=22).crash.cost == 0


def test_sweeps_and_many_files_keep_the_capacities(tmp_path):
    network = two_lifts(5, 5, crash=Crash(2, 10)).build()
    rows = rtcn_bridge.sweep(network, epsilons="50%,1%", deadlines="8,5", runs=1000).trade_offs
    assert [row.proved for row in rows[:2]] == pytest.approx([10, 10])
    assert rows[2].cost == pytest.approx(20, abs=1e-3) and rows[3].verdict == "not_controllable"
    rtcn_bridge.write(network, tmp_path / "n.json")
    for level, finish in (("off", 5), (None, 10)):
        [result] = rtcn_bridge.check_many([tmp_path / "n.json"], level=level)
        assert result.makespan.proved == pytest.approx(finish)
