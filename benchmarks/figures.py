"""One row of the benchmarks' output."""

from typing import NamedTuple


class Figure(NamedTuple):
    measure: str
    ours: str
    beside: str
    ratio: str
    target: str
    met: bool


def faster_than(what: str, ours: float, other: str, theirs: float, least: float) -> Figure:
    beside, ratio = f"{other}: {theirs:.3g} s", f"{theirs / ours:.1f}× faster"
    return Figure(what, f"{ours:.3g} s", beside, ratio, f"≥ {least}×", theirs >= least * ours)


def at_most(what: str, ours: float, other: str, theirs: float, most: float, unit: str = "s") -> Figure:
    beside, ratio = f"{other}: {theirs:.3g} {unit}", f"{ours / theirs:.2f}×"
    return Figure(what, f"{ours:.3g} {unit}", beside, ratio, f"≤ {most}×", ours <= most * theirs)
