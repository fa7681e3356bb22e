"""How the two experiments draw: plainly, and to the same bytes each time."""

from typing import Any

import matplotlib
from matplotlib.figure import Figure

matplotlib.rcParams.update(
    {
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "rtcn",
    }
)


def subplots(rows: int, columns: int, height: float) -> tuple[Figure, Any]:
    figure = Figure(figsize=(9, height), layout="constrained")
    return figure, figure.subplots(rows, columns)


def save(figure: Figure, path: str) -> None:
    figure.savefig(path, metadata={"Date": None} if path.endswith(".svg") else None)
