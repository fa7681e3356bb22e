"""Work resources as they are read, and the records that a later run relies on."""

import pytest

import rtcn_bridge
from rtcn_bridge.adapters.msproject.fields import NAMES
from rtcn_bridge.model.errors import InputError
from rtcn_bridge.model.plan import Uncertainty
from tests.adapters.msproject.crews import CRANE, use, with_crane, worker
from tests.adapters.msproject.plans import (
    aliases,
    at,
    custom,
    hours,
    link,
    planned,
    read,
    respelled,
    tags,
    task,
    warning,
)

NO_FREE_FIELD = aliases({int(field) - 188743680: f"mine {name}" for field, name in NAMES.items()})


def claims(plan):
    network = plan.lay_out(Uncertainty({}, {})).network
    capacities = {name: resource.capacity for name, resource in network.resources.items()}
    return capacities, {claim.source: claim.uses for claim in network.claims}


def test_only_work_resources_count_and_only_for_work_that_remains():
    others = worker(2, "Sand", Type=0) + worker(3, "Fee", IsCostResource=1) + worker(0, None)
    plan = with_crane(
        task(1, 2, ActualStart=at(1), ActualFinish=at(2, 17)),
        task(2, 4, ActualStart=at(3), ActualDuration=hours(8)),
        task(3, 2),
        task(4, 0),
        resources=worker(1, "Crane", 2.5) + others,
        users=[1, 2, use(3, 1, 0.5), use(3, 1, 1), 4, *(use(3, uid) for uid in (2, 3, 0, -65535))],
    )
    assert claims(plan) == ({"Crane": 2.5}, {"2.resume": {"Crane": 1}, "3.start": {"Crane": 1.5}})
    for spelling, data in respelled(plan.xml).items():
        assert claims(read(data)) == claims(plan), spelling


def test_namesakes_stay_apart_and_a_peak_beats_stale_units():
    plan = with_crane(
        task(1, 2), resources=CRANE + worker(2, "Crane"), users=[use(1, 1, PeakUnits=0.25), use(1, 2)]
    )
    assert claims(plan)[1] == {"1.start": {"Crane (UID 1)": 0.25, "Crane (UID 2)": 1}}


def test_a_capacity_that_changes_is_taken_at_its_least_from_now_on():
    periods = [(at(-60), at(-1), 1), (at(0), at(9), 3), (at(10), "2049-12-31T23:59:00", 2)]
    plan = with_crane(task(1, 2), resources=worker(1, "Crane", 3, periods))
    assert claims(plan)[0] == {"Crane": 2}
    assert "“Crane”" in warning(plan, "varying_capacity")


def test_a_negative_load_frees_nothing_and_a_negative_capacity_is_refused():
    plan = with_crane(task(1, 2), task(2, 2), users=[use(1, 1, -1), use(2)])
    assert "“T1” (UID 1)" in warning(plan, "negative_units")
    assert claims(plan)[1] == {"2.start": {"Crane": 1}}
    with pytest.raises(InputError, match="resource 1: <MaxUnits> is '-1'"):
        with_crane(task(1, 2), resources=worker(1, "Crane", -1))


@pytest.mark.parametrize("stored", [{}, {"Start": at(5)}])
def test_an_elapsed_levelling_delay_counts_from_the_start_whether_that_is_stored_or_not(stored):
    """From Friday morning, three elapsed days hold one working day."""
    late = use(2, Work=hours(8), LevelingDelay=3 * 14400, LevelingDelayFormat=8)
    plan = with_crane(task(1, 4), task(2, 1, 1, **stored), users=[late])
    assert planned(plan)[2] == (at(5), at(8, 17))


def split(**levelled):
    """Two days of work, whose stored dates take three."""
    dates = {"Start": at(1), "Finish": at(3, 17)}
    return with_crane(task(1, 2, **dates), task(2, 1, **levelled), users=[use(1, Work=hours(16), **dates), 2])


def test_stored_dates_show_a_split_only_in_a_levelled_plan(tmp_path):
    assert planned(split())[1] == (at(1), at(2, 17))
    plan = split(LevelingDelay=3 * 14400)
    assert planned(plan)[1] == (at(1), at(3, 17)) and "T1" in warning(plan, "split_task")
    risks = [{"task": "1", "crash_limit": "1d", "crash_cost": 1}]
    rtcn_bridge.crash(plan, deadline=3, spread=0, risks=risks, level="keep", output=tmp_path / "out.xml")
    again = rtcn_bridge.read(tmp_path / "out.xml")  # With no levelling delay left in it.
    assert planned(again) == {1: (at(1), at(2, 17)), 2: (at(3), at(3, 17))}
    assert not again.import_check().mismatches


@pytest.mark.parametrize("notes", [None, "Mind the &lt;gap&gt;\nand the step", "<![CDATA[a < b]]>"])
def test_with_no_free_field_the_records_go_in_the_notes(tmp_path, notes):
    plan = with_crane(task(1, 2), task(2, 4, Notes=notes), fields=NO_FREE_FIELD)
    risks, out = [{"task": "2", "crash_limit": "2d", "crash_cost": 1}], tmp_path / "out.xml"
    result = rtcn_bridge.crash(plan, deadline=5, spread=0, risks=risks, level="keep", output=out)
    assert warning(result, "field_in_notes")
    first = out.read_text()
    again = rtcn_bridge.read(out)
    assert again.tasks[1].crashed == 1 and again.project.activities[1].dependencies[0].is_handover
    assert f"<Notes>{notes or 'RTCN'}" in first
    rtcn_bridge.schedule(out, spread=0, output=out)
    assert out.read_text() == first


def levelled_text(plan, path, **options):
    rtcn_bridge.schedule(plan, level="keep", runs=200, output=path, **options)
    return path.read_text()


def test_a_later_run_replaces_our_links_and_leaves_the_user_s(tmp_path):
    out = tmp_path / "out.xml"
    text = levelled_text(with_crane(task(1, 2), task(2, 3), task(3, 1, 2)), out)
    assert text.count("<PredecessorLink>") == 2 and "<Value>UID 1;</Value>" in text
    assert levelled_text(out, out) == text
    roomy = read(text.replace("<MaxUnits>1", "<MaxUnits>2").encode())
    text = levelled_text(roomy, out)
    assert text.count("<PredecessorLink>") == 1 and link(2) in text and "UID 1;" not in text


def test_a_link_of_ours_that_the_user_changed_is_theirs(tmp_path):
    out = tmp_path / "out.xml"
    text = levelled_text(with_crane(task(1, 2), task(2, 3)), out)
    edited = text.replace("<MaxUnits>1", "<MaxUnits>2").replace(tags(LinkLag=0), tags(LinkLag=4800))
    assert tags(LinkLag=4800) in levelled_text(read(edited.encode()), out)


def test_the_user_s_link_that_progress_broke_is_neither_doubled_nor_removed(tmp_path):
    out = tmp_path / "out.xml"
    text = levelled_text(with_crane(task(1, 2), task(2, 3, 1, ActualStart=at(1))), out)
    assert text.count("<PredecessorLink>") == 1 and "<Value>UID (1);</Value>" in text
    assert rtcn_bridge.schedule(out, runs=200).resources[0].overloaded == 0
    roomy = read(text.replace("<MaxUnits>1", "<MaxUnits>2").encode())
    assert link(1) in levelled_text(roomy, out)


@pytest.mark.parametrize(
    ("own", "written", "record", "start"),
    [
        (link(1, "SS", 1), link(1), "UID 1/SS/4800/7;", 3),
        (link(1, "FF"), link(1), "UID 1/FF/0/7;", 3),
        (link(1, "FS", percent=-50), link(1), "UID 1/FS/-50/19;", 3),
        (link(1, "SS", 3), link(1, "SS", 3), "UID (1);", 4),
        (link(1, "FF", 4), link(1, "FF", 4), "UID (1);", 4),
    ],
)
def test_a_pair_of_tasks_gets_one_link_and_a_later_run_has_both(tmp_path, own, written, record, start):
    out, plan = tmp_path / "out.xml", with_crane(task(1, 2), task(2, 3, own))
    first = rtcn_bridge.schedule(plan, level="keep", runs=200, output=out)
    text, again = out.read_text(), rtcn_bridge.schedule(out, runs=200)
    assert text.count("<PredecessorLink>") == 1 and written in text and f"<Value>{record}</Value>" in text
    assert warning(first, "second_dependency")
    assert again.rules == first.rules and again.tasks[1].start == at(start)
    assert levelled_text(out, out) == text
    text = levelled_text(read(text.replace("<MaxUnits>1", "<MaxUnits>2").encode()), out)
    assert text.count("<PredecessorLink>") == 1 and own in text and "UID " not in text


def test_two_links_for_a_pair_become_one(tmp_path):
    second = task(2, 3, link(1, "SS"), 1, custom(51, "UID 1;"))
    plan = with_crane(task(1, 2), second, fields=aliases({51: "RTCN Levelled after"}))
    text = levelled_text(plan, tmp_path / "out.xml")
    assert text.count("<PredecessorLink>") == 1 and link(1) in text and "UID 1/SS/0/7;" in text


@pytest.mark.parametrize(
    ("users", "resources", "code", "subject"),
    [
        ([use("1x")], CRANE, "assignment_without_task", "'1x'"),
        ([use(None)], CRANE, "assignment_without_task", "''"),
        ([use(1, "1.0")], CRANE, "assignment_without_resource", "“T1” (UID 1)"),
        ([1], worker("l", "Crane"), "assignment_without_resource", "“T1” (UID 1)"),
        ([use(1, None)], worker(None, "Crane"), "assignment_without_resource", "“T1” (UID 1)"),
    ],
)
def test_an_assignment_that_names_nothing_is_warned_of(users, resources, code, subject):
    assert subject in warning(with_crane(task(1, 2), users=users, resources=resources), code)


def test_two_resources_with_one_uid_are_refused_where_it_matters_which_is_meant():
    unused = worker(2, "Pump") + worker(2, "Sand", Type=0)
    assert claims(with_crane(task(1, 2), resources=CRANE + CRANE + unused))[0] == {"Crane": 1}
    with pytest.raises(InputError, match="two resources have the UID 1"):
        with_crane(task(1, 2), resources=CRANE + worker(1, "Sand", Type=0))
