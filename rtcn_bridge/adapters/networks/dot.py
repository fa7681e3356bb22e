"""A network as a Graphviz drawing. It is written, and never read."""

from __future__ import annotations

from ...model.expressions import Expression
from ...model.network import Constraint, Network
from ...model.notes import Note
from ..base import WriteJob, Written

_DRAWING_ONLY = Note("export_only", "The DOT file is a drawing, and cannot be read back as a network.")


def write(job: WriteJob) -> Written:
    network, result = job.network, job.result
    blamed = (
        {(item.constraint.source, item.constraint.target) for item in result.conflict_items}
        if result
        else set()
    )
    lines = ["digraph network {", "  rankdir=LR;"]
    for point in network.points:
        shape = "doublecircle" if point == network.origin else "box" if point in network.links else "ellipse"
        lines.append(f"  {_quote(point)} [shape={shape}];")
    for c in network.constraints:
        style = ", style=dashed" * (c.duration is not None) + ", color=red" * ((c.source, c.target) in blamed)
        lines.append(
            f"  {_quote(c.source)} -> {_quote(c.target)} [label={_quote(_label(c, network))}{style}];"
        )
    return Written("\n".join([*lines, "}", ""]).encode(errors="replace"), (_DRAWING_ONLY,))


def _label(c: Constraint, network: Network) -> str:
    def spell(bound: Expression | None, missing: str) -> str:
        if bound is None:
            return missing
        return " + ".join([f"{bound.constant:g}", *(f"{w:g} {name}" for name, w in bound.weights.items())])

    if c.duration is None:
        interval = f"[{spell(c.lower, '-∞')}, {spell(c.upper, '∞')}]"
    else:
        interval = "[{:g}, {:g}]".format(*c.duration.support(network.factors)).replace("inf", "∞")
    return " ".join(filter(None, (c.label, interval, c.clock and f"on {c.clock}")))


def _quote(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'
