import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from rtcn_bridge.adapters.networks.tightening import tighten
from rtcn_bridge.model.builder import NetworkBuilder
from rtcn_bridge.model.clocks import Clock
from rtcn_bridge.model.errors import InputError
from rtcn_bridge.model.laws import Deviations, LogNormal, Normal, Triangular, Uniform
from rtcn_bridge.model.network import Crash
from rtcn_bridge.model.question import Mode, Verdict
from rtcn_bridge.model.rules import Min, after
from rtcn_bridge.simulation.reference import draw_factors, execute, failed_runs
from tests.adapters.networks.cases import (
    SAMPLES,
    WRITERS,
    bounds,
    edited,
    parse,
    random_case,
    ranges,
    result_of,
    sample,
    solve,
    write,
)
from tests.support import codes, note_with

INTERVAL_WRITERS = WRITERS[:4]
HARBOUR_RULES = {"sail": 2.0, "call": Min((after("dock"), after("sail", 13)))}


def notes_of(network, to):
    return write(network, to).notes


@st.composite
def stnus(draw):
    step = draw(st.sampled_from([1, 0.25]))
    names = draw(st.permutations(["Z", "0", "7", "a b", "c'", "<d>"]))[: draw(st.integers(2, 6))]
    builder = NetworkBuilder(names[0])
    for place, name in enumerate(names[1:], 1):
        builder.point(name)
        if draw(st.booleans()):
            low = draw(st.integers(0, 5))
            builder.link(
                names[draw(st.integers(0, place - 1))],
                name,
                (low * step, (low + draw(st.integers(0, 6))) * step),
            )
    for _ in range(draw(st.integers(0, 4))):
        source, target = draw(st.permutations(names))[:2]
        lower = draw(st.integers(-6, 4))
        builder.require(source, target, lower * step, (lower + draw(st.integers(0, 12))) * step)
    return builder.build()


@settings(max_examples=60)
@given(stnus(), st.sampled_from(Mode))
def test_every_verdict_survives_writing_with_or_without_its_result(network, mode):
    answer = solve(network, mode)
    for to in INTERVAL_WRITERS:
        converted = parse(write(network, to).data)
        again = solve(converted, mode)
        assert again.verdict is answer.verdict
        for source, found in ((network, answer), (converted, again)):
            written = write(source, to, result_of(found.rules, mode, verdict=found.verdict))
            assert solve(parse(written.data), mode).verdict is answer.verdict


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.sampled_from([1, 1000]), st.booleans())
def test_tightened_bounds_and_waits_hold_in_every_run_of_any_rules(seed, per_unit, has_origin):
    network, rules = random_case(seed, clock=None)
    values = draw_factors(network, 200, seed)
    times = execute(network, rules, values, 200, Mode.DYNAMIC)
    found = tighten(network, result_of(rules), per_unit, has_origin=has_origin)
    for (source, target), steps in found.as_edges().items():
        assert (times[target] - times[source]).max() <= steps / per_unit + 1e-8
        assert has_origin or "origin" not in (source, target)
    for wait in found.waits:
        until = np.minimum(times[wait.end], times[wait.start] + wait.length / per_unit)
        assert (times[wait.point] >= until - 1e-8).all()


@pytest.mark.parametrize(("name", "to"), SAMPLES.items())
def test_a_file_written_in_its_own_format_loses_nothing(name, to):
    network = parse(sample(name))
    written = write(network, to)
    assert (parse(written.data), written.notes) == (network, ())


@pytest.mark.parametrize(("name", "to"), SAMPLES.items())
def test_a_network_without_its_file_fails_as_often_in_its_own_format(name, to):
    network = parse(sample(name))
    again = parse(write(replace(network, source=None), to).data)
    assert (bounds(again), ranges(again)) == (bounds(network), ranges(network))
    first, second = (
        [n.links[end].duration.at(draw_factors(n, 9, seed=0)) for end in network.links]
        for n in (network, again)
    )
    assert np.allclose(first, second)


def test_graphml_comes_back_with_its_wait_its_result_and_all_that_it_had():
    network = parse(sample("harbour.stnu"))
    data = write(network, "graphml", result_of(HARBOUR_RULES)).data
    root = etree.fromstring(data)
    wait = root.find(".//{*}edge[@source='call'][@target='sail']")
    assert [item.text for item in wait] == ["derived", "UC(dock):-13"]
    assert json.loads(root.findtext(".//{*}data[@key='RTCNResult']"))["rules"]["sail"] == 2
    assert root.findtext(".//{*}data[@key='nEdges']") == str(len(root.findall(".//{*}edge")))
    assert "Harbour café" in data.decode() and "<!-- One link in each" in data.decode()
    assert bounds(parse(data))["Z", "sail"] == 2


def test_graphml_holds_a_wait_that_is_longer_than_the_network_demands():
    network = parse(sample("harbour.stnu"))
    result = result_of({**HARBOUR_RULES, "call": Min((after("dock"), 17.5))})
    data = write(network, "graphml", result).data
    assert b">UC(dock):-15<" in data
    assert bounds(parse(data))["call", "dock"] == 5
    assert write(parse(data), "graphml", result).data == data


def test_plain_text_keeps_its_lines_and_has_its_result_beside_it():
    text = edited("harbour.plainstnu", "Z 5 sail", "# tide\nZ 5 sail").replace("\n", "\r\n")
    written = write(parse(text), "plain", result_of(HARBOUR_RULES))
    assert b"# tide\r\nZ 2 sail\r\n" in written.data
    assert parse(written.data).warnings == ()
    assert json.loads(written.beside[".result.json"])["verdict"] == "controllable"


def test_z_is_added_to_a_file_that_had_none():
    for name, old, new in (("harbour.plainstnu", "Z", "zero"), ("harbour.stnu", '"Z"', '"zero"')):
        network = parse(edited(name, old, new))
        again = parse(write(network, SAMPLES[name], result_of(solve(network).rules)).data)
        assert (bounds(again)["sail", "Z"], again.warnings) == (-2, ())


@pytest.mark.parametrize(
    ("name", "rules", "fixed"),
    [
        ("survey.heatlab.json", {"1": 0.0, "3": 17000.25}, ("0", "3", 17000.25)),
        ("harbour.mit.json", {"sail": 1.0, "call": 15.0}, ("sail", "call", 14)),
        ("flights.pstnlib.json", {"1": 0.0, "3": 44.5}, ("0", "3", 44.5)),
    ],
)
def test_json_comes_back_with_fixed_times_and_the_same_failures(name, rules, fixed):
    network = parse(json.dumps({**json.loads(sample(name)), "owner": "Zoë"}))
    data = write(network, SAMPLES[name], result_of(rules, Mode.STRONG, epsilon=0.5)).data
    document, again = json.loads(data), parse(data)
    assert (document["owner"], document["rtcn_result"]["rules"]) == ("Zoë", rules)
    source, target, gap = fixed
    assert (bounds(again)[source, target], bounds(again)[target, source]) == (gap, -gap)
    values = draw_factors(network, 2000, seed=0)
    times = execute(network, rules, values, 2000, Mode.STRONG)
    assert (failed_runs(network, times, values) == failed_runs(again, times, values)).all()


def test_only_the_selected_mit_network_is_changed():
    document = json.loads(sample("harbour.mit.json"))
    document["instances"].insert(0, {"faulty": [{}]})
    network = parse(json.dumps(document), select="harbour")
    faulty, harbour = json.loads(write(network, "mit", result_of(HARBOUR_RULES)).data)["instances"]
    assert faulty == {"faulty": [{}]}
    assert len(harbour["harbour"]) == 5


@pytest.mark.parametrize(
    "result", [result_of(HARBOUR_RULES, verdict=Verdict.UNDECIDED), result_of(HARBOUR_RULES, Mode.WEAK)]
)
def test_rules_that_are_no_witness_tighten_nothing(result):
    network = parse(sample("harbour.stnu"))
    written = write(network, "graphml", result)
    assert parse(written.data) == network
    assert codes(written.notes) == ["not_tightened"]


def test_a_network_that_was_changed_is_written_as_it_now_is():
    network = parse(sample("harbour.stnu"))
    assert ranges(parse(write(network.crashed({"dock": 4}), "graphml").data))["sail", "dock"] == (6, 16)


def test_fractions_are_scaled_and_graphml_gives_them_back():
    network = NetworkBuilder("Z").link("Z", "a", (0.25, 1.5)).link("a", "b", LogNormal(1, 0.5, 2)).build()
    again = parse(write(network, "graphml").data)
    assert ranges(again)["Z", "a"] == (0.25, 1.5)
    assert vars(again.factors["b"].law) == pytest.approx({"mu": 1, "sigma": 0.5, "shift": 2})
    short = replace(network, constraints=network.constraints[:1])
    assert ranges(parse(write(short, "plain").data)) == {("Z", "a"): (25, 150)}
    assert note_with("times_scaled", notes_of(short, "plain")).about["scale"] == 100


@pytest.mark.parametrize(
    ("to", "duration", "code"),
    [
        ("plain", Triangular(1, 2, 4), "law_dropped"),
        ("plain", (1 / 3, 1), "times_rounded"),
        ("plain", (0, 3e9), "time_too_large"),
        ("graphml", Normal(10, 1), "law_cut"),
        ("graphml", Deviations(10, forward=1, backward=1), "law_cut"),
        ("heatlab", Normal(10, 1), "law_changed"),
        ("heatlab", Normal(10, 1, 8, 12), "law_dropped"),
        ("mit", Normal(10, 1, low=0), "law_changed"),
        ("pstnlib", (1, 2), "law_changed"),
    ],
)
def test_a_lost_law_is_noted(to, duration, code):
    assert code in codes(notes_of(NetworkBuilder().link("a", "b", duration).build(), to))


@pytest.mark.parametrize("to", INTERVAL_WRITERS)
def test_all_else_that_is_lost_is_noted(to):
    builder = NetworkBuilder(unit="hours")
    rain = builder.factor("rain", Uniform(1, 2))
    builder.link("a", "b", rain, crash=Crash(1)).link("b", "c", rain * 2).require("a", "c", rain, rain + 9)
    network = builder.build()
    losses = {"unit_dropped", "crash_dropped", "random_bounds_fixed", "shared_factor_dropped"}
    assert losses <= {*codes(notes_of(network, to))}
    assert bounds(parse(write(network, to).data)) == {("a", "c"): 10, ("c", "a"): -2}


@pytest.mark.parametrize("to", WRITERS)
def test_a_name_stays_text(to):
    name = '<b>x</b>[/red]$\\frac$=1+1&"é):-3'
    assert name in parse(write(NetworkBuilder().link("a", name, (1, 2)).build(), to).data).links


def test_names_that_plain_text_cannot_hold_stay_apart():
    network = NetworkBuilder().link("a b", "a_b", (1, 2)).require("Z", "#a'", 1).build()
    assert set(parse(write(network, "plain").data).points) == {"Z", "a_b_", "a_b", "Z_", "_a_"}
    assert "'a b' as 'a_b_'" in note_with("points_renamed", notes_of(network, "plain"))


@pytest.mark.parametrize("to", WRITERS)
def test_a_network_on_calendars_is_refused(to):
    network = (
        NetworkBuilder().link("a", "b", (1, 2), clock="days").build(clocks={"days": Clock(((0, 8),), 24, 24)})
    )
    with pytest.raises(InputError, match=r"calendars.*RTCN JSON"):
        write(network, to)
