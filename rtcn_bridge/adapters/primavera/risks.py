"""The project's own register. P6 XML may hold the scales that turn its bands into numbers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ...model.plan import ListedRisk
from .records import Record, Tables

_KINDS = ("probability", "schedule", "cost")


def list_risks(tables: Tables, project: str, ids: Mapping[str, str], day: int) -> Iterator[ListedRisk]:
    """`ids` are ours by the file's task_id."""
    tasks, impacts = tables.group("TASKRISK", "risk_id"), tables.group("RISKIMPACT", "risk_id")
    levels = tables.index("RISKLEVEL", "level_id")
    for risk in tables.group("PROJRISK", "proj_id").get(project, ()):
        key = risk.get("risk_id", "")
        own = (levels[i["level_id"]] for i in impacts.get(key, ()) if i.get("level_id") in levels)
        bands = {kind: level for level in own if (kind := _find_kind(tables, level))}
        chance, hours, cost = (
            _find_band(tables, bands[kind], kind) if kind in bands else None for kind in _KINDS
        )
        yield ListedRisk(
            risk.get("risk_code", key),
            risk.get("risk_name", ""),
            tuple(ids[link["task_id"]] for link in tasks.get(key, ()) if link.get("task_id") in ids),
            status=risk.get("status_code", "").removeprefix("RS_").lower() or None,
            is_opportunity="Opport" in risk.get("risk_to_type", ""),  # An .xer has RT_Opport.
            probability=risk.get("pre_rsp_prblty") or bands.get("probability", Record()).get("code"),
            impact=risk.get("pre_rsp_schd_prblty") or bands.get("schedule", Record()).get("code"),
            chance=chance and sum(chance) / 2,
            days=hours and (hours[0] * 3600 / day, hours[1] * 3600 / day),
            cost=cost,
        )


def _find_kind(tables: Tables, level: Record) -> str | None:
    """A scale in percentages of the project's duration or cost gives no amounts."""
    stated = (
        tables.index("RISKSCALE", "scale_id").get(level.get("scale_id", ""), Record()).get("kind", "").lower()
    )
    kinds = (kind for kind in _KINDS if kind in level and (kind in stated or not stated))
    return None if "percent" in stated else next(kinds, None)


def _find_band(tables: Tables, level: Record, kind: str) -> tuple[float, float]:
    """A level states where its band begins. The highest ends at certainty, or at twice its beginning."""
    starts = [
        other.number(kind) for other in tables.group("RISKLEVEL", "scale_id")[level.get("scale_id", "")]
    ]
    low, whole = level.number(kind), 100.0 if max(starts) > 1 else 1.0
    high = min(
        (start for start in starts if start > low), default=whole if kind == "probability" else 2 * low
    )
    return (low / whole, high / whole) if kind == "probability" else (low, high)
