"""Axes, the slots of the marks, and the charts as files."""

import warnings
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import combinations, pairwise

import matplotlib
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from lxml import etree
from matplotlib.backends.backend_agg import FigureCanvasAgg

import rtcn_bridge as rtcn
from rtcn_bridge.report import axes, charts
from rtcn_bridge.report.figures import chart_file
from rtcn_bridge.report.marks import Mark
from tests.report.results import NAME, result


@settings(max_examples=150)
@given(st.floats(-1e6, 1e6), st.floats(-3, 9))
@example(-100_001.0, -3.0)
def test_a_number_tick_stands_at_its_value(low, exponent):
    scale = axes.Scale(low, low + 10**exponent)
    axis = axes.fit_horizontal(scale, axes.number_ticks(scale))
    assert all(axis.sets) and len(axis.ticks) >= 2
    for tick in axis.ticks:
        assert scale.at(float(tick.label.replace(",", ""))) == pytest.approx(tick.at, abs=0.02)


@settings(max_examples=150)
@given(st.datetimes(datetime(1980, 1, 1), datetime(2150, 1, 1)), st.floats(-2, 4.5))
def test_dates_have_ticks_from_minutes_to_decades(first, exponent):
    scale = axes.Scale(axes.to_number(first), axes.to_number(first + timedelta(days=10**exponent)))
    axis = axes.fit_horizontal(scale, axes.date_ticks(scale))
    assert all(axis.sets) and len(axis.ticks) >= 2
    assert len({tick.label for tick in axis.ticks}) == len(axis.ticks)


@settings(max_examples=100)
@given(st.lists(st.floats(0, 100), min_size=1, max_size=7))
def test_slots_stay_apart_and_on_the_chart_wherever_the_marks_are(positions):
    marks = [Mark("p50", "P50", 0, 0, "", at=at) for at in sorted(positions)]
    slots = charts.LineChart("", None, None, (), marks=marks).slots
    assert slots[0] >= 7 and slots[-1] <= 93
    assert all(b - a >= 13.98 for a, b in pairwise(slots))


def test_a_week_tick_falls_on_its_day_of_working_time():
    answer = result("plan")
    chart = charts.finish_chart(answer)
    planned = next(mark for mark in chart.marks if mark.kind == "nominal")
    for tick in chart.x.ticks:
        day = datetime.strptime(f"{tick.label} 2027", "%d %b %Y")
        assert (tick.at >= planned.at) == (day > answer.finish.nominal)


@pytest.mark.parametrize(("suffix", "start"), [(".svg", b"<?xml"), (".png", b"\x89PNG"), (".pdf", b"%PDF")])
def test_a_chart_file_is_the_same_each_time_and_leaves_matplotlib_alone(suffix, start, tmp_path):
    before = dict.copy(matplotlib.rcParams)
    rtcn.write(result("network"), tmp_path / f"chart{suffix}")
    written = (tmp_path / f"chart{suffix}").read_bytes()
    assert written.startswith(start)
    assert written == chart_file(result("network"), suffix)
    assert dict.copy(matplotlib.rcParams) == before


def test_the_svg_refers_only_to_what_it_defines():
    root = etree.fromstring(chart_file(result("sweep"), ".svg"))
    used = {
        name.removeprefix("url(").strip("#)")
        for name in root.xpath("//@clip-path | //@*[local-name()='href']")
    }
    assert used and used <= set(root.xpath("//@id"))


@pytest.mark.parametrize("kind", ["certain", "far deadline", "huge times", "dated sweep", "network names"])
def test_a_figure_has_no_text_that_collides_is_cut_or_lacks_a_font(kind, caplog):
    with warnings.catch_warnings(action="error"):
        figure = result(kind).plot()
        FigureCanvasAgg(figure).draw()
    texts = list(figure.texts)
    for panel in figure.axes:
        texts += [*panel.texts, *panel.get_xticklabels(), *panel.get_yticklabels(), panel.xaxis.label]
    boxes = [text.get_window_extent() for text in texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not [record for record in caplog.records if "font cache" not in record.message]


def test_a_figure_shows_the_users_words_as_typed():
    figure = replace(result("network names"), file="Цех $^$.json").plot()
    assert figure.get_suptitle() == "Цех $^$.json"
    assert figure.axes[0].get_xlabel() == f"Finish, in {NAME}"
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_sweep_plots_its_trade_offs():
    titles = [panel.get_title("left") for panel in result("sweep").plot().axes]
    assert titles == ["Finish against risk", "Cost against deadline"]


def test_without_a_simulation_a_network_is_drawn():
    drawn = {label.get_text() for label in result("no simulation").plot().axes[0].texts}
    assert set(result("no simulation").evidence.network.points) <= drawn
