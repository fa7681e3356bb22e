"""What the page says, against figures worked by hand."""

import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from lxml import html

import rtcn_bridge as rtcn
from rtcn_bridge.model.notes import Note
from rtcn_bridge.report import opening
from rtcn_bridge.report.html import page
from tests.adapters.msproject.plans import task
from tests.report.results import KINDS, NAME, NAMES, enlarged, gap, network, plan, result, trip
from tests.support import ROOT


def tree(answer):
    return html.fromstring(page(result(answer) if isinstance(answer, str) else answer).decode())


def words(root, path):
    return [" ".join(" ".join(node.itertext()).split()) for node in root.xpath(path)]


def rows(root, section):
    return [words(row, "td") for row in root.xpath(f"//*[@id='{section}']//tbody/tr")]


def share(cell):
    return float(cell.split()[-2]) / 100


def style(node, name):
    return float(re.search(rf"{name}:([\d.]+)%", node.get("style"))[1])


@pytest.mark.parametrize("kind", KINDS)
def test_every_result_opens_with_its_answer_and_keeps_its_notes(kind):
    answer, root = result(kind), tree(kind)
    assert words(root, "//h1") == [opening.headline(answer)]
    statements = {" ".join(note.statement.split()) for note in answer.notes}
    assert statements <= set(words(root, "//*[@id='notes']//li"))
    assert not re.search(r"\b(None|nan|inf)\b(?! found)", words(root, "//main")[0])
    assert all(link.startswith(("#", "data:")) for link in root.xpath("//@href | //@src"))
    assert all(root.xpath(f"//*[@id='{link[1:]}']") for link in root.xpath("//a/@href"))


def test_the_chances_are_those_of_a_uniform_arrival():
    planned, deadline = words(tree("deadline"), "//*[@id='chances']//li")
    assert planned.startswith("The planned finish By time 15")
    assert deadline.startswith("The deadline By time 18")
    assert (share(planned), share(deadline)) == pytest.approx((0.5, 0.8), abs=0.02)


def test_the_marks_lie_on_the_curve_of_a_uniform_arrival():
    root = tree("network")
    times = {name.split()[0]: float(time) for name, time, _ in rows(root, "finish")}
    expected = {"Planned": 15, "P50": 15, "P80": 18, "P95": 19.5, "Proved": 19.5, "Worst": 20}
    assert times == pytest.approx(expected, abs=0.15)
    ticks = {tick.text: style(tick, "left") for tick in root.xpath("//*[@class='ticks']/*[@class='many']")}
    dots = root.xpath("//i[contains(@class, 'dot')]")
    for dot, time in zip(dots, times.values(), strict=True):
        along = (style(dot, "left") - ticks["10"]) / (ticks["20"] - ticks["10"])
        assert along == pytest.approx((time - 10) / 10, abs=0.001)
        assert style(dot, "bottom") / 100 == pytest.approx(along, abs=0.02)


def test_the_tornado_of_a_uniform_arrival_reaches_the_middles_of_its_outer_tenths():
    (bar,) = words(tree("network"), "//*[@class='tornado']/li")
    name, low, high = bar.replace("−", "-").split()
    assert name == "trip"
    assert (float(low), float(high)) == pytest.approx((-4.5, 4.5), abs=0.15)


def test_a_far_deadline_is_marked_past_a_break():
    root = tree("far deadline")
    assert words(root, "//*[@class='slots']/div")[-1] == "Deadline 1 Jan 2045"
    (edge,) = root.xpath("//*[@class='canvas']/i[@class='break']")
    assert style(edge, "left") < style(root.xpath("//i[@class='dot red']")[0], "left") < 100


def test_the_latest_run_is_not_called_p100():
    answer = rtcn.schedule(ROOT / "examples" / "clinic.xml", epsilon=0, spread="1%", runs=200)
    assert b"Latest run" in page(answer) and b">P100<" not in page(answer)


def test_the_files_own_deadline_is_marked():
    assert "Deadline 9 Apr 2027" in words(tree("two calendars"), "//*[@class='slots']/div")


def test_gantt_bars_span_the_planned_days():
    """Three tasks from Monday 08:00 to Friday 17:00, a week apart."""
    bars = tree("late plan").xpath("//*[@class='gantt']//i[@class='planned']")
    week = style(bars[1], "left") - style(bars[0], "left")
    assert [7 * style(bar, "width") / week for bar in bars] == pytest.approx([4 + 9 / 24] * 3, abs=0.01)


def test_the_drawing_marks_the_conflict_and_nothing_else():
    root = tree("conflict")
    assert sorted(words(root, "//*[@class='network']//small[contains(@class, 'red')]")) == [
        "1 to 2 after ready",
        "takes 10 to 20 from origin",
    ]
    assert len(root.xpath("//div[contains(@class, 'arc') and contains(@class, 'red')]")) == 2
    assert words(root, "//*[@class='point']/b") == ["unload"]


def test_a_large_network_shows_its_conflict_and_the_surroundings():
    root = tree("500 points in conflict")
    assert words(root, "//*[@class='point red']/b") == ["c.50", "c.51", "c.52", "c.53"]
    assert words(root, "//*[@class='point']/b") == ["c.49", "c.54"]
    assert root.xpath("//*[@class='overview']//path[@class='red']/@d")[0].count("M") == 4
    assert "6 of the 502 points" in words(root, "//*[@id='conflict']")[0]


def test_a_conflict_too_long_to_draw_is_listed():
    steps = [gap(f"p{i}", f"p{i + 1}", lower=1) for i in range(100)]
    root = tree(rtcn.check(network(trip(), *steps, gap("p0", "p100", upper=99)), epsilon=0))
    assert len(root.xpath("//ul[@class='conflict']/li")) == 101
    assert "the two ends of the conflict" in words(root, "//*[@id='conflict']")[0]


def test_a_crash_lists_amount_and_cost():
    """19.5 must become 18, at 250 a unit."""
    ((_, amount, cost, *_),) = rows(tree("crash"), "crash")
    assert (float(amount), float(cost)) == pytest.approx((1.5, 375), rel=0.05)


def test_a_crash_with_a_report_lies_on_its_cost_curve(tmp_path):
    """Each unit costs the same, so the curve is a straight line."""
    answer = rtcn.crash(network(trip()), deadline=18, report=tmp_path / "r.html")
    assert [row.cost for row in answer.trade_offs if row.deadline == 18] == [answer.crash.cost]
    root = html.fromstring((tmp_path / "r.html").read_text("utf-8"))
    curve, (own,) = (
        [
            (style(dot, "left"), style(dot, "bottom"))
            for dot in root.xpath(f"//*[@id='cost']//i[@class='dot {c}']")
        ]
        for c in ("blue", "red")
    )
    assert len(curve) > 3
    assert own[1] == pytest.approx(np.interp(own[0], *zip(*curve, strict=True)), abs=1)


def test_a_sweep_has_both_tables():
    root = tree("sweep")
    assert [float(row[2]) for row in rows(root, "risk")] == pytest.approx([15, 19, 19.1, 20], abs=0.1)
    costs = {due: cost for due, cost, _ in rows(root, "cost")}
    assert costs["10"] in ("Out of reach", "Not decided")
    assert [float(costs[due]) for due in ("17", "18", "20")] == pytest.approx([625, 375, 0], rel=0.05)


def test_a_plan_under_way_shows_what_is_done_and_what_was_read_differently():
    root = tree("under way")
    assert len(root.xpath("//*[@class='gantt']//i[@class='ink']")) == 1
    assert words(root, "//*[@id='criticality']//*[@class='name']") == ["Pour", "Build"]
    assert "Stored: Mon 1 Mar 2027 08:00 to Fri 5 Mar 2027 17:00" in words(root, "//*[@id='notes']")[0]


def test_rules_that_prove_nothing_say_so():
    assert "not shown to keep" in words(tree("late plan"), "//*[@id='rules']")[0]
    assert "not shown to keep" not in words(tree("strong"), "//*[@id='rules']")[0]
    assert "cannot be followed" in words(tree("weak"), "//header")[0]


def test_a_broken_link_is_named_by_its_tasks():
    assert "“Dig” finishes before “Pour” starts" in words(tree("strong"), "//*[@id='chances']")[0]


def test_one_long_path_does_not_hide_its_rival():
    path = [task(uid, 1, *[uid - 1] * (uid > 1)) for uid in range(1, 21)]
    listed = words(tree(rtcn.schedule(plan(*path, task(21, 19, name="Rival")))), "//*[@id='criticality']//li")
    assert listed[-2] == "and 9 more tasks, just as critical"
    assert listed[-1].startswith("Rival")
    assert share(listed[0]) + share(listed[-1]) == pytest.approx(1, abs=0.002)


def test_namesakes_are_told_apart_by_their_summaries():
    tasks = [task(1, 0, name="East"), task(2, 3, name="Paint", level=2), task(3, 3, name="Tile", level=2)]
    tasks += [task(4, 0, name="West"), task(5, 3, name="Paint", level=2)]
    assert words(tree(rtcn.schedule(plan(*tasks), runs=500)), "//*[@id='listing']//small") == ["East", "West"]


@pytest.mark.parametrize(
    ("kind", "sections"),
    [("plan names", "crash tornado criticality gantt rules"), ("network names", "network tornado")],
)
def test_names_appear_as_typed(kind, sections):
    root = tree(kind)
    for section in sections.split():
        listed = root.get_element_by_id(section).text_content()
        assert all(name in listed for name in NAMES)
    assert not root.xpath("//b[.='x']")
    assert len(root.xpath("//script")) == 1


def test_control_characters_and_folders_stay_out():
    written = page(replace(result("network"), file="/home/ann/a\x1b\udcff.json", warnings=(NAME + "\0",)))
    assert rb"a\x1b\udcff.json" in written
    assert not re.search(rb"/home|[\0\x1b]", written)


def test_only_the_terminal_gives_a_notes_advice():
    answer = replace(result("network"), warnings=(Note("few_runs", "Too few runs.", "Raise --runs."),))
    assert words(tree(answer), "//ul[@class='warnings']/li") == ["Too few runs."]
    assert "Too few runs. Raise --runs." in str(answer)


def test_the_same_input_gives_the_same_bytes():
    assert page(KINDS["late plan"]()) == page(result("late plan"))


def test_5000_tasks_are_all_listed():
    written = page(enlarged(5000))
    root = html.fromstring(written.decode())
    assert len(written) < 5_000_000
    assert len(root.xpath("//*[@id='listing']/tbody/tr")) == 5000
    assert "the 40 most critical of 5,000 tasks" in words(root, "//*[@id='gantt']")[0]


def test_50000_tasks_keep_the_critical_ones_and_say_so():
    written = page(enlarged(50_000))
    root = html.fromstring(written.decode())
    listed = [int(node.text) for node in root.xpath("//*[@id='listing']//em")]
    assert len(written) < 5_000_000
    assert set(range(0, 50_000, 7)) <= set(listed)
    assert f"{len(listed):,} most critical of 50,000 tasks" in words(root, "//*[@id='rules']/p")[0]


def test_the_page_needs_no_matplotlib(tmp_path):
    code = "import sys, rtcn_bridge as r; r.schedule(sys.argv[1], report=sys.argv[2], runs=200); "
    code += "sys.exit('matplotlib' in sys.modules)"
    subprocess.run(
        [sys.executable, "-c", code, "examples/clinic.xml", tmp_path / "r.html"], cwd=ROOT, check=True
    )
    assert b"Riverside clinic" in (tmp_path / "r.html").read_bytes()


def test_a_notebook_shows_the_summary():
    answer = result("network names")
    shown = html.fromstring(answer._repr_html_())
    assert opening.headline(answer) in shown.text_content()
    assert not shown.xpath("//style | //script | //b[.='x']")
    assert "Controllable:" in str(answer)
    assert repr(answer) == "<Result for 基础.json: controllable, ε = 0.05>"
