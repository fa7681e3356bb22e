import gzip
import io
import json
import math

import networkx
import numpy as np
import pytest

from rtcn_bridge.adapters import read_file
from rtcn_bridge.adapters.base import ReadOptions
from rtcn_bridge.adapters.files import InputFile
from rtcn_bridge.model import limits
from rtcn_bridge.model.errors import InputError
from rtcn_bridge.model.laws import LogNormal, Normal, Uniform
from rtcn_bridge.model.question import Mode, Verdict
from rtcn_bridge.simulation.reference import draw_factors, execute, failed_runs
from tests.adapters.networks.cases import SAMPLES, bounds, edited, parse, ranges, sample, solve
from tests.support import codes

GRAPHML, PLAIN, STNU_JSON, PSTN_JSON, MIT, PSTNLIB = SAMPLES
HARBOUR = {("Z", "sail"): 5, ("sail", "Z"): -2, ("call", "dock"): 7, ("dock", "call"): 1, ("Z", "ready"): 30}


def with_edge(source, target, data):
    return edited(GRAPHML, "</graph>", f'<edge source="{source}" target="{target}">{data}</edge></graph>')


def plain(names, *edges):
    return "\n".join(["# KIND OF NETWORK", "STN", "# Time-Point Names", names, "# Ordinary Edges", *edges])


@pytest.mark.parametrize("name", [GRAPHML, PLAIN])
def test_edges_become_bounds_and_links_uniform_laws(name):
    network = parse(sample(name))
    assert (network.origin, bounds(network), network.warnings) == ("Z", HARBOUR, ())
    assert ranges(network) == {("sail", "dock"): (10, 20), ("call", "ready"): (3, 6)}
    assert "uniform_links" in codes(network.assumptions)


@pytest.mark.parametrize("name", [GRAPHML, PLAIN, STNU_JSON])
def test_the_harbour_needs_a_wait(name):
    network = parse(sample(name))
    assert solve(network).verdict is Verdict.CONTROLLABLE
    assert solve(network, Mode.STRONG).verdict is Verdict.NOT_CONTROLLABLE


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "windows-1252"])
def test_a_file_reads_the_same_however_it_is_saved(name, encoding, tmp_path):
    path = tmp_path / "mon réseau.dat"
    text = sample(name).replace("sail", "départ")
    path.write_bytes(gzip.compress(text.replace("\n", "\r\n").encode(encoding)))
    network = read_file(InputFile.open(path), ReadOptions())
    assert (network, network.source.format) == (parse(text), SAMPLES[name])


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        (GRAPHML, ' xmlns="http://graphml.graphdrawing.org/xmlns/graphml"', ""),
        (GRAPHML, "xmlns/graphml", "xmlns"),
        (GRAPHML, '<data key="NetworkType">STNU</data>', ""),
        (GRAPHML, ">30<", ">\n 3<!-- split -->0.0 <"),
        (GRAPHML, "<default>requirement", "<default>Normal"),
        (GRAPHML, '<node id="Z"/>', ""),
        (PLAIN, "# KIND OF NETWORK\nSTNU", "My harbour\n\n#kind of network:\n\n stnu "),
        (PLAIN, "Z 5 sail", "# a comment\n'Z'\t+5   'sail'\n\nZ 9 sail"),
        (PLAIN, "STNU", "STN"),
        (GRAPHML, 'key="Type"', 'key="type"'),
        (STNU_JSON, '"stcu"', '" STCU "'),
        (PLAIN, "-2", "−2"),
        (STNU_JSON, '"-inf"', "-Infinity"),
        (STNU_JSON, '"-inf"', "null"),
        (STNU_JSON, '"node_id": 1', '"node_id": "1"'),
        (STNU_JSON, '[{"node_id": 1}', '[{"node_id": 0}, {"node_id": 1.0}'),
        (PSTN_JSON, "N_9_2.5", "N_9._2.50"),
    ],
)
def test_other_spellings_give_the_same_network(name, old, new):
    assert parse(edited(name, old, new)) == parse(sample(name))


def test_graphml_with_numbered_keys_is_read_by_their_names():
    graph, saved = networkx.DiGraph(), io.BytesIO()
    graph.add_edges_from((*ends, {"Value": weight}) for ends, weight in HARBOUR.items())
    networkx.write_graphml(graph, saved)
    assert bounds(parse(saved.getvalue())) == HARBOUR


def test_no_node_may_precede_z_and_any_may_precede_another():
    assert solve(parse(plain("Z a", "Z -1 a"))).verdict is Verdict.NOT_CONTROLLABLE
    assert solve(parse(plain("z a", "z -1 a"))).verdict is Verdict.CONTROLLABLE


def test_a_node_without_edges_is_kept():
    assert parse(plain("a 'far off' b", "a 1 b")).points == ("Z", "a", "b", "far off")


def test_a_negative_loop_is_kept_and_another_dropped():
    assert solve(parse(plain("a", "a 0 a"))).verdict is Verdict.CONTROLLABLE
    network = parse(plain("a", "a -1 a"))
    assert (solve(network).verdict, len(network.warnings)) == (Verdict.NOT_CONTROLLABLE, 1)


@pytest.mark.parametrize(("wait", "start"), [(4, 6), (13, 15), (16, 18), (25, 22)])
def test_a_wait_holds_its_point_until_the_link_ends_or_the_time_is_up(wait, start):
    text = with_edge("call", "sail", f'<data key="LabeledValue">UC(dock):-{wait}</data>')
    network = parse(
        text.replace('<data key="Value">7<', '<data key="Value">99<').replace(
            'dock" target="call', 'dock" target="dock'
        )
    )
    times = execute(network, solve(network).rules, {"dock": np.array([20, 11]), "ready": 3}, 2, Mode.DYNAMIC)
    assert list(times["call"]) == pytest.approx([start, min(start, 13)])


def test_a_pstn_link_follows_the_lognormal_law_of_its_end():
    text = "LogNormalDistributionParameter[location=2.5, scale=0.2, shift=1]"
    law = f'<data key="LogNormalDistribution">\n{text}\n</data>'
    text = edited(GRAPHML, ">STNU<", ">PSTN<").replace('<data key="x">240</data>', law)
    assert {name: f.law for name, f in parse(text).factors.items()} == {
        "dock": LogNormal(2.5, 0.2, 1),
        "ready": Uniform(3, 6),
    }


def test_dream_redraws_negative_durations_and_fails_those_out_of_bounds():
    network = parse(sample(PSTN_JSON))
    assert [f.law for f in network.factors.values()] == [Normal(9000, 2500, low=0), Uniform(4000, 7000)]
    assert (network.origin, bounds(network)["1", "2"]) == ("0", 16000)
    assert ("3", "4") not in bounds(network)
    values = {"2": np.array([15999.0, 16001.0]), "4": 5000.0}
    times = execute(network, {"1": 0.0, "3": 20000.0}, values, 2, Mode.STRONG)
    assert list(failed_runs(network, times, values)) == [False, True]


@pytest.mark.parametrize(
    ("node", "constraint"),
    [
        ({"min_domain": "-inf", "max_domain": -5}, {"first_node": 1, "second_node": 2, "type": "stc"}),
        ({"min_domain": "-inf", "max_domain": "inf"}, {"first_node": 1, "second_node": 0, "type": "stcu"}),
    ],
)
def test_node_0_is_not_the_origin_where_a_node_can_precede_it(node, constraint):
    nodes = [{"node_id": 1, **node}, {"node_id": 2}]
    network = parse(
        json.dumps({"nodes": nodes, "constraints": [{**constraint, "min_duration": 1, "max_duration": 9}]})
    )
    assert (network.origin, bounds(network)["2", "0"]) == ("origin", 0)
    assert solve(network).verdict is Verdict.CONTROLLABLE


def test_mit_gives_a_variance_and_no_zero_point():
    network = parse(edited(MIT, '"sail"', '"origin"'))
    assert (network.origin, network.factors["ready"].law) == ("origin_", Normal(4.5, 0.5))
    assert str(network.links["dock"]) == "voyage"


def test_a_variance_may_be_the_square_of_any_time():
    assert parse(edited(MIT, "0.25", "1e16")).factors["ready"].law.sd == 1e8


def test_one_of_several_mit_networks_is_chosen_by_name_or_position():
    document = json.loads(sample(MIT))
    document["instances"].append({"short": document["instances"][0]["harbour"][:1]})
    text = json.dumps(document)
    assert parse(text, "short").points == parse(text, "2").points == ("origin", "sail", "dock")
    with pytest.raises(InputError, match=r"'harbour', 'short'.*--select"):
        parse(text)


@pytest.mark.parametrize("correlation", [-0.5, 0, 1])
def test_pstnlib_correlations_come_out_in_the_draws(correlation):
    network = parse(edited(PSTNLIB, "-0.5", str(correlation)))
    values = draw_factors(network, 100_000, seed=1)
    out, back = (network.links[end].duration.at(values) for end in "24")
    assert (out.mean(), back.mean()) == pytest.approx((30, 28), abs=0.05)
    assert np.cov(out, back).ravel() == pytest.approx([9, 12 * correlation, 12 * correlation, 16], abs=0.25)
    assert bounds(network).get(("2", "3"), math.inf) == math.inf


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        (PLAIN, "sail 10 20", "sail -1 20", "negative_lower_bound"),
        (PLAIN, "Edges\n5", "Edges\n4", "wrong_count"),
        (GRAPHML, '<data key="Value">30</data>', "", "unread_edge"),
        (PSTN_JSON, '"local_id": 0', '"executed": true', "executed_nodes"),
        (MIT, '"dock",\n       "type": "controllable"', '"Dock ", "type": "controllable"', "similar_names"),
        (PSTNLIB, "[30, 28]", "[30, 29]", "means_differ"),
    ],
)
def test_what_is_doubtful_gives_a_warning(name, old, new, code):
    assert codes(parse(edited(name, old, new)).warnings) == [code]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (GRAPHML, ">STNU<", ">CSTNU<", r"conditional network \(CSTNU\)"),
        (GRAPHML, ">STNU<", ">OSTNU<", "NetworkType is OSTNU"),
        (GRAPHML, '<node id="Z"/>', '<node id="Z"><data key="Obs">p</data></node>', "conditional"),
        (GRAPHML, '"directed"', '"undirected"', "undirected"),
        (GRAPHML, '<node id="Z"/>', '<node id="sail"/>', "no id of its own"),
        (
            GRAPHML,
            'source="call" target="dock"',
            'source="cal" target="dock"',
            "line 24.*'cal' is not a node",
        ),
        (GRAPHML, ">30<", ">1,5<", "'1,5' is not a number"),
        (
            GRAPHML,
            '<data key="Type">contingent</data><data key="Value">20',
            '<data key="Value">20',
            "edge back",
        ),
        (GRAPHML, ">-10<", ">10<", "make no contingent link"),
        (GRAPHML, "LC(ready)", "LC(call)", "make no contingent link"),
        (GRAPHML, "LC(ready):3", "LC(ready):7", r"\[7, 6\]"),
        (GRAPHML, '"Value">30', '"LabeledValue">UC(dock):-3', "waits for 'dock'"),
        (GRAPHML, "</graph>", "</graph><graph/>", "2 graphs"),
        (GRAPHML, "</graphml>", "", "not well-formed"),
        (PLAIN, "# Ordinary Edges", "# Edges", "'# Ordinary Edges' is missing"),
        (STNU_JSON, '"type": "stcu"', '"Type": "stcu"', "Write it as 'type'"),
        (STNU_JSON, '"-inf"', r'"\ud800"', r"'\\ud800' is not a number"),
        (PLAIN, "STNU", "CSTNU", "conditional"),
        (PLAIN, "call 3 6 ready", "", "states 2.*lists 1"),
        (PLAIN, "Z 5 sail", "Z sail 5", "line 12.*'X weight Y'"),
        (PLAIN, "Z 5 sail", "Z nan sail", "not a number"),
        (PLAIN, "3 6 ready", "3 6 dock", "two links"),
        (PLAIN, "3 6 ready", "3 6 Z", "ends at the origin"),
        (PLAIN, "3 6 ready", "3 inf ready", "finite"),
        (STNU_JSON, '"max_duration": 5', '"max": 5', "entry 1 of 'constraints'.*'max_duration' is missing"),
        (STNU_JSON, '"max_duration": 5', '"max_duration": NaN', "Give a number"),
        (STNU_JSON, '"stcu"', r'"\ud800"', r"type is '\\ud800'"),
        (STNU_JSON, '"stcu"', '"pstc"', "type is 'pstc'"),
        (STNU_JSON, '"first_node": 1', '"first_node": 9', "not under 'nodes'"),
        (PSTN_JSON, "N_9_2.5", "G_9_2.5", "'G_9_2.5' is not read"),
        (MIT, "0.25", "-1", "variance"),
        (MIT, "gaussian", "beta", "'beta' is not read"),
        (PSTNLIB, "-0.5", "-1.5", "impossible"),
        (PSTNLIB, '{"source": 3, "sink": 4}', '{"source": 2, "sink": 3}', "no pstc constraint"),
    ],
)
def test_a_fault_is_refused_by_name(name, old, new, message):
    with pytest.raises(InputError, match=message):
        parse(edited(name, old, new))


def test_cctp_is_refused_by_name():
    with pytest.raises(InputError, match="CCTP"):
        parse("<CCTP><NAME>Bus</NAME></CCTP>")


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_past_the_limit_is_refused(name, monkeypatch):
    monkeypatch.setattr(limits, "CONSTRAINTS", 2)
    with pytest.raises(InputError, match="which is the limit"):
        parse(sample(name))
