"""HEATlab's JSON, in its STNU and its PSTN dialect: see formats/heatlab.md."""

from __future__ import annotations

import math

from ..model.builder import unused_name
from ..model.errors import InputError, located
from ..model.expressions import TOLERANCE
from ..model.laws import Law, Normal, Uniform
from ..model.network import Network
from .base import ReadOptions
from .files import InputFile
from .networks import fields
from .networks.fields import Record
from .networks.reading import Draft, parse_number, some_of

_NAME_SCALE = 1000  # Numbers in a law's name are seconds, and all others milliseconds.
_NAME = "rtcn_name"


def recognises(file: InputFile) -> bool:
    return fields.has_keys(file, "nodes", "constraints")


def read(file: InputFile, options: ReadOptions) -> Network:
    names = _names(file.json)
    zero = names["0"]
    draft = Draft(unused_name("origin", set(names.values())))
    undomained = _add_nodes(draft, file.json, names)
    for place, record in fields.records(file.json, "constraints"):
        with located(place):
            _add_constraint(draft, record, names)
    if _comes_first(zero, undomained, draft.build()):
        draft.origin = zero
    else:
        for point in undomained:
            draft.require(zero, point, 0)
        draft.assume(f"Node '{zero}' need not come first here, so times count from a point before all nodes.")
    return draft.finish(file, "heatlab")


def _names(document: Record) -> dict[str, str]:
    """Each node's point, by its id. Node 0 is there without being listed."""
    names: dict[str, str] = {}
    for place, node in fields.records(document, "nodes"):
        with located(place):
            node_id = fields.name(node, "node_id")
            if node_id in names:
                raise InputError(f"the node_id {node_id} stands twice. Give each node its own.")
            names[node_id] = fields.label(node, _NAME) or node_id
    names.setdefault("0", fields.label(document, _NAME) or "0")
    if len(set(names.values())) < len(names):
        raise InputError(f"two nodes have the same '{_NAME}'. Give each its own.")
    return names


def _add_nodes(draft: Draft, document: Record, names: dict[str, str]) -> list[str]:
    """Add the domains. Returns the nodes that state no least time, which may not precede node 0."""
    undomained, executed = [], []
    for place, node in fields.records(document, "nodes"):
        point = names[fields.name(node, "node_id")]
        with located(place):
            low, high = fields.bounds(
                {"min_domain": None, "max_domain": None} | node, "min_domain", "max_domain"
            )
        if point == names["0"] and low <= 0 <= high:
            continue
        if "min_domain" not in node:
            undomained.append(point)
        if node.get("executed") and low != high:
            executed.append(point)
        draft.require(names["0"], point, low, high)
    if executed:
        draft.warnings.append(
            f"Marked as executed but at no one time, and so read as still to come: {some_of(executed)}."
        )
    return undomained


def _add_constraint(draft: Draft, record: Record, names: dict[str, str]) -> None:
    source, target = (fields.listed(record, key, names, "nodes") for key in ("first_node", "second_node"))
    low, high = fields.bounds(record, "min_duration", "max_duration")
    if record.get("distribution") is not None:
        law = _law(fields.name(fields.child(record, "distribution"), "name"))
        draft.link(source, target, law)
        least, most = law.support
        low = low if low > least + TOLERANCE else -math.inf
        draft.require(source, target, low, high if high < most - TOLERANCE else math.inf)
        draft.assume(
            "As in DREAM, a negative duration is drawn again, and one outside its constraint's bounds "
            "is a failure. Durations are not rounded to whole units."
        )
        return
    kind = str(record.get("type", "stc")).lower()
    if kind == "stcu":
        draft.interval_link(source, target, low, high)
    elif kind == "stc":
        draft.require(source, target, low, high)
    else:
        raise InputError(f"its type is '{kind[:40]}'. Give stc or stcu, or add a 'distribution'.")


def _law(name: str) -> Law:
    letter, *numbers = name.upper().split("_")
    if letter not in ("N", "U") or len(numbers) != 2:
        raise InputError(f"the distribution '{name[:40]}' is not read. Write N_mean_sd or U_low_high.")
    first, second = (parse_number(number) * _NAME_SCALE for number in numbers)
    return Normal(first, second, low=0.0) if letter == "N" else Uniform(max(first, 0.0), second)


def _comes_first(zero: str, undomained: list[str], network: Network) -> bool:
    """Whether the file itself puts every point at or after `zero`, so that it can be the origin."""
    later: dict[str, list[str]] = {zero: list(undomained)}
    for earlier, point in network.forced_orders():
        later.setdefault(earlier, []).append(point)
    reached, stack = {zero}, [zero]
    while stack:
        fresh = set(later.get(stack.pop(), ())) - reached
        reached |= fresh
        stack += fresh
    return zero not in network.links and reached.issuperset(network.points[1:])
