"""The report's charts as a matplotlib figure, for a file or a notebook. No global setting is touched."""

from __future__ import annotations

import io
import re
import textwrap
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc

from ..model.errors import InputError
from ..model.result import Result
from . import charts, text
from .charts import LineChart
from .drawing import Drawing, draw_network
from .opening import headline_parts
from .outline import title_of

_COLOURS = {
    "ink": "#1c2733",
    "grey": "#5d6b7a",
    "blue": "#1f5fa8",
    "green": "#1b7549",
    "red": "#b3362b",
    "amber": "#b06a0a",
}
_PALE, _GRID = "#cfdff1", "#dfe4ea"
_FONT = "DejaVu Sans"  # It comes with matplotlib.
_UNDATED = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}, ".png": {}}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        return _save_figure(self, ".png", dpi=100)


def figure(result: Result) -> Figure:
    """The trade-offs if the result has any; else the finish curve; else the network with its conflict."""
    shown = [chart for chart in (charts.risk_chart(result), charts.cost_chart(result)) if chart]
    if not shown and (curve := charts.finish_chart(result)):
        shown = [curve]
    if not shown and (network := draw_network(result)):
        return _draw_network(network, result)
    if not shown:
        raise InputError(
            f"{result.file}: nothing was simulated, so there is no curve to draw. Ask for an .html report."
        )
    drawing = _Figure(figsize=(9, 4.8 * len(shown)), facecolor="white")
    drawing.set_layout_engine("constrained", hspace=0.08, h_pad=0.1, w_pad=0.1)
    title = textwrap.fill(text.printable(title_of(result)), 80, max_lines=2)
    if fonts := _find_fonts(title):
        drawing.suptitle(title, x=0.99, ha="right", **_style("grey", fonts=fonts))
    for panel, chart in zip(drawing.subplots(len(shown), squeeze=False).flat, shown, strict=True):
        _draw_chart(panel, chart)
    return drawing


def chart_file(result: Result, suffix: str) -> bytes:
    """`figure` as ".svg", ".png" or ".pdf". The same result gives the same bytes."""
    data = _save_figure(figure(result), suffix, dpi=160)
    if suffix != ".svg":
        return data
    # matplotlib salts the names of clip paths and markers at random, unless a global setting says otherwise.
    names: dict[bytes, bytes] = {}
    salted = rb'(?:(?<=id=")|(?<=#))[pm][0-9a-f]{10}\b'
    return re.sub(salted, lambda match: names.setdefault(match[0], b"shape%d" % len(names)), data)


def _save_figure(drawing: Figure, suffix: str, dpi: int) -> bytes:
    buffer = io.BytesIO()
    drawing.savefig(buffer, format=suffix[1:], dpi=dpi, metadata=_UNDATED[suffix])
    return buffer.getvalue()


def _draw_network(network: Drawing, result: Result) -> Figure:
    """A row for each point with the constraints that end there, and beside the rows an arc for each."""
    heights = list(accumulate((1.4 + len(point.arcs) for point in network.points), initial=0.0))
    drawing = _Figure(figsize=(9, 0.9 + 0.2 * heights[-1]), facecolor="white", layout="constrained")
    panel = drawing.subplots()
    panel.set(xlim=(-25, 100), ylim=(heights[-1], -1))
    panel.set_axis_off()

    def write(x: float, y: float, words: str, colour: str, **style: Any) -> None:
        words = textwrap.shorten(text.printable(words), 95)
        if fonts := _find_fonts(words):
            panel.text(x, y, words, va="center", **_style(colour, 9, fonts), **style)

    panel.set_title(headline_parts(result)[0], loc="left", weight="bold", **_style("ink", 13))
    for y, point in zip(heights, network.points, strict=False):
        colour = "red" if point.in_conflict else "ink"
        panel.plot(0, y, "s" if point.is_contingent else "o", color=_COLOURS[colour], zorder=3)
        write(3, y, point.name, colour, weight="bold")
        for line, arc in enumerate(point.arcs, 1):
            colour, start = "red" if arc.in_conflict else "grey", heights[arc.source]
            write(5, y + line, arc.words, colour)
            style: dict[str, Any] = {"color": _COLOURS[colour], "linestyle": "--" if arc.is_link else "-"}
            panel.add_patch(
                Arc((0, (y + start) / 2), 0.48 * arc.bulge, abs(y - start), theta1=90, theta2=270, **style)
            )
    return drawing


def _draw_chart(panel: Axes, chart: LineChart) -> None:
    panel.set(xlim=(0, 100), ylim=(0, 100), facecolor="white", axisbelow=True)
    panel.spines[["top", "right", "left"]].set_visible(False)
    panel.spines["bottom"].set_color(_COLOURS["grey"])
    panel.tick_params(length=0, pad=6)
    panel.grid(color=_GRID, linewidth=0.7)
    for side, axis in ((panel.xaxis, chart.x), (panel.yaxis, chart.y)):
        side.set_ticks([t.at for t in axis.ticks], [t.label for t in axis.ticks], **_style("grey"))
        fonts = _find_fonts(axis.title)  # A title that no font can show is left out.
        side.set_label_text(
            axis.title if fonts else axis.title.partition(",")[0], **_style("grey", fonts=fonts)
        )
    panel.set_title(
        chart.title, loc="left", pad=68 if chart.marks else 12, weight="bold", **_style("ink", 13)
    )
    for bar in chart.bars:
        panel.bar(
            bar.left, bar.height, bar.width, align="edge", color=_PALE, edgecolor="white", linewidth=0.6
        )
    for line, size in zip(chart.lines, (8, 5.5, 4), strict=False):  # Both show where they coincide.
        xs, ys = zip(*line.points, strict=True)
        style: dict[str, Any] = {
            "color": _COLOURS[line.colour],
            "marker": "o" if line.dotted else "",
            "markersize": size,
        }
        panel.plot(xs, ys, linewidth=2, label=line.name, clip_on=False, **style)
    for mark, slot in zip(chart.marks, chart.slots, strict=True):
        leader: dict[str, Any] = {"color": _COLOURS[mark.colour], "linewidth": 0.9, "clip_on": False}
        panel.plot([mark.at, mark.at, slot], [0, 101, 110], **leader)
        panel.text(slot, 111, f"{mark.name}\n{mark.label}", ha="center", va="bottom", **_style(mark.colour))
    for edge in chart.breaks:
        panel.text(
            edge, 0, "//", ha="center", va="center", bbox={"color": "white", "pad": 0}, **_style("grey")
        )
    if len(chart.lines) > 1:
        panel.legend(frameon=False, labelcolor=_COLOURS["ink"], prop={"family": _FONT, "size": 10})


def _style(colour: str, size: int = 10, fonts: Sequence[str] = ()) -> dict[str, Any]:
    as_typed = {"parse_math": False, "usetex": False}
    return {"color": _COLOURS[colour], "size": size, "family": list(fonts) or _FONT, **as_typed}


def _find_fonts(words: str) -> list[str]:
    """Installed fonts that together have every letter of the user's words, or none."""
    families, missing = [], set(map(ord, words)) - {ord("\n")}
    installed = {
        font.name
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400) and "Last Resort" not in font.name
    }
    for family in (_FONT, *sorted(installed)):
        font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))
        if covered := {code for code in missing if font.get_char_index(code)}:
            families.append(family)
            if not (missing := missing - covered):
                return families
    return []
