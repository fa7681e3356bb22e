import json

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtcn_bridge
from rtcn_bridge.adapters.rtcn import network_from_json, network_to_json
from rtcn_bridge.model.notes import Note
from tests.networks import random_project
from tests.support import ROOT, note_with

SAMPLE = ROOT / "formats" / "samples" / "network.json"
CLINIC = ROOT / "examples" / "clinic.xml"


def validate(written, name):
    jsonschema.validate(written, json.loads((ROOT / "formats" / f"{name}.schema.json").read_text()))


@given(st.integers(0, 10**6), st.booleans())
def test_write_then_read_changes_nothing(seed, clocks):
    network = random_project(seed, clocks=clocks)
    written = json.loads(json.dumps(network_to_json(network), allow_nan=False))
    assert network_from_json(written) == network
    if seed % 5 == 0:
        validate(written, "network")


def test_results_of_every_kind_match_their_schema(tmp_path):
    for result in (
        rtcn_bridge.schedule(CLINIC, runs=500),
        rtcn_bridge.check(CLINIC, deadline="2027-03-01", runs=500),
        rtcn_bridge.crash(SAMPLE, deadline=7),
        rtcn_bridge.sweep(SAMPLE, epsilons=[0.1]),
        rtcn_bridge.schedule(SAMPLE, method="paper"),
        rtcn_bridge.schedule(random_project(3, clocks=True)),
    ):
        rtcn_bridge.write(result, tmp_path / "result.json")
        validate(json.loads((tmp_path / "result.json").read_text()), "result")


def test_a_stored_result_of_version_1_opens_as_its_network():
    stored = SAMPLE.with_name("result.json")
    validate(json.loads(stored.read_text()), "result")
    assert rtcn_bridge.read(stored) == rtcn_bridge.read(SAMPLE)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_the_file_reads_alike_however_it_was_saved(tmp_path, encoding):
    text = SAMPLE.read_text().replace("cake", "gâteau")
    (tmp_path / "clean.json").write_text(text, "utf-8")
    (tmp_path / "mon réseau.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert rtcn_bridge.read(tmp_path / "mon réseau.txt") == rtcn_bridge.read(tmp_path / "clean.json")


def test_a_slip_in_the_name_of_a_point_is_warned_of(tmp_path):
    (tmp_path / "plan.json").write_text(SAMPLE.read_text().replace('"from": "iced"', '"from": "Iced "'))
    assert "'iced', 'Iced '" in note_with("similar_names", rtcn_bridge.read(tmp_path / "plan.json").warnings)


def test_one_stray_byte_does_not_garble_every_name(tmp_path):
    text = SAMPLE.read_text().replace("the party", "праздник").encode().replace(b"cake", b"cak\xe9")
    (tmp_path / "plan.json").write_bytes(text)
    network = rtcn_bridge.read(tmp_path / "plan.json")
    assert network.constraints[-1].label == "праздник begins"
    assert note_with("damaged_text", network.warnings).about["count"] == 1


def test_a_guessed_code_page_keeps_plain_letters(tmp_path):
    (tmp_path / "plan.json").write_bytes(SAMPLE.read_text().replace("the party", "出港準備").encode("cp932"))
    assert rtcn_bridge.read(tmp_path / "plan.json").points == rtcn_bridge.read(SAMPLE).points


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"low": 1, "high": 2', '"low": 2, "high": 1', "factor 'driving'.*swapped"),
        ('"upper"', '"uper"', "constraint 6.*Did you mean 'upper'"),
        ('"upper"', '"max"', "constraint 6.*no bound"),
        ('"uniform"', '"even"', "driving: the law is missing or unknown"),
        ('{"icing": 1}', '{"iceing": 1}', "'iceing', which is not defined"),
        ('"lower": 0.5', '"lower": "soon"', "entry 2, lower"),
        ('"lower": 0.5', '"lower": NaN', "let it cool"),
        ('"version": 1', '"version": 5', "Upgrade"),
        ("]}", "", "line 13"),
    ],
)
def test_each_fault_is_named(tmp_path, old, new, message):
    (tmp_path / "bad.json").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(rtcn_bridge.InputError, match=f"bad.json: .*{message}"):
        rtcn_bridge.read(tmp_path / "bad.json")


JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.sampled_from(["origin", "baked", "normal", ""]),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["law", "factors", "x"]), inner)
    ),
    max_leaves=3,
)


@given(st.data())
def test_any_value_anywhere_gives_an_answer_or_our_own_error(data):
    written = place = json.loads(SAMPLE.read_text())
    while True:
        key = data.draw(st.sampled_from(list(place) if isinstance(place, dict) else range(len(place))))
        if not isinstance(place[key], dict | list) or data.draw(st.integers(0, 4)) == 0:
            break
        place = place[key]
    place[key] = data.draw(JUNK)
    try:
        result = rtcn_bridge.check(network_from_json(written), runs=200)
    except rtcn_bridge.InputError as error:
        assert str(error)
    else:
        assert json.dumps(result.to_dict(), allow_nan=False)


def test_a_spread_and_a_risks_table_apply_to_the_links_of_a_network():
    fixed = network_from_json({"constraints": [{"from": "origin", "to": "done", "duration": 10}]})
    assert rtcn_bridge.check(fixed).makespan.worst_case == 10
    assert rtcn_bridge.check(fixed, spread="20%").makespan.worst_case == pytest.approx(12)
    rows = [{"task": "baked", "pessimistic": "+1", "driver": "cold oven"}]
    assert rtcn_bridge.check(SAMPLE, risks=rows).makespan.worst_case == pytest.approx(9.75)


def test_the_stored_sample_of_version_2_opens_whole():
    path = SAMPLE.with_name("resources.json")
    written, result = json.loads(path.read_text()), rtcn_bridge.schedule(path, epsilon=0, runs=100)
    validate(written, "network")
    validate(result.to_dict(), "result")
    assert network_to_json(rtcn_bridge.read(path)) == written and result.makespan.proved == 11


def test_notes_are_stored_as_plain_strings():
    network = network_from_json({"constraints": [{"from": "origin", "to": "done", "duration": 10}]})
    stored = network_to_json(network.noting(assumptions=[Note("spread", "A spread.", "State it.")]))
    assert [(type(text), text) for text in stored["assumptions"]] == [(str, "A spread. State it.")]
    assert note_with("stored", network_from_json(stored).assumptions) == "A spread. State it."
